"""What the explorer puts on the canvas. None of it is a layer, so nothing waits for QGIS to render."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely
from qgis.core import QgsGeometry, QgsMapLayer, QgsPointXY, QgsWkbTypes
from qgis.gui import QgsMapCanvas, QgsRubberBand
from qgis.PyQt import sip
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QColor, QImage, QPixmap, QTransform
from qgis.PyQt.QtWidgets import QGraphicsPixmapItem

from qcells_core.sites.crs import Crs
from qcells_core.symbols.colours import INK, KINDS, PAPER
from qcells_core.views.explorer import Frame, Trial, Window

_SELECTION_COLOUR = KINDS["refined"].colour
# The rendered map lies at -10, and the marks of QGIS's own tools from 0 up.
_ABOVE_THE_MAP = -5
_STALE_OPACITY = 0.45


def window_of(canvas: QgsMapCanvas, crs: Crs | None) -> Window:
    """What the canvas shows, in the screen's own pixels."""
    settings = canvas.mapSettings()
    size = settings.outputSize()
    ratio = settings.devicePixelRatio()
    width, height = round(size.width() * ratio), round(size.height() * ratio)
    # Going by the rounded size keeps the pixels square.
    ends = ((0.0, 0.0), (width / ratio, 0.0), (0.0, height / ratio))
    first, second, third = (
        (p.x(), p.y()) for p in (settings.mapToPixel().toMapCoordinatesF(*at) for at in ends)
    )
    return Window(first, second, third, width, height, crs)


class Overlay:
    """The picture of the cells, the chosen cell and place, and the trial sites."""

    def __init__(self, canvas: QgsMapCanvas) -> None:
        self._canvas = canvas
        self._window: Window | None = None
        # An item of Qt's own paints without Python, and so never waits for a worker's lock on it.
        self.picture = QGraphicsPixmapItem()
        self.picture.setShapeMode(QGraphicsPixmapItem.ShapeMode.BoundingRectShape)
        self.picture.setTransformationMode(Qt.TransformationMode.SmoothTransformation)
        self.picture.setZValue(_ABOVE_THE_MAP)
        canvas.scene().addItem(self.picture)
        self.chosen = {
            "circles": self._line(_SELECTION_COLOUR, 1),
            "links": self._line(INK, 1, Qt.PenStyle.DotLine),
            "cell": self._line(_SELECTION_COLOUR, 3),
            "others": self._marker(QgsRubberBand.IconType.ICON_CIRCLE, 11, PAPER, _SELECTION_COLOUR),
            "site": self._marker(QgsRubberBand.IconType.ICON_CIRCLE, 13, _SELECTION_COLOUR, PAPER),
        }
        self.chosen["cell"].setFillColor(QColor("#30" + _SELECTION_COLOUR[1:]))
        self.place = {
            "path": self._line(INK, 2),
            "beam": self._line(_SELECTION_COLOUR, 3),
            "place": self._marker(QgsRubberBand.IconType.ICON_CIRCLE, 9, INK, PAPER),
        }
        self.trials = {
            "moves": self._line(INK, 1, Qt.PenStyle.DashLine),
            "gone": self._marker(QgsRubberBand.IconType.ICON_X, 11, INK, INK, 3),
            "new": self._marker(QgsRubberBand.IconType.ICON_FULL_DIAMOND, 15, PAPER, INK),
        }
        self.chosen["site"].setZValue(1)

    def show(self, frame: Frame | None) -> None:
        """Replace the cells, or take them away. Until a frame has a picture, the last one stays, paler."""
        if frame is None:
            self._window = None
            self.picture.setPixmap(QPixmap())
        elif frame.picture is not None:
            self._window = frame.scene.window
            height, width = frame.picture.shape
            image = QImage(frame.picture.data, width, height, QImage.Format.Format_ARGB32_Premultiplied)
            # The image only borrows the array's memory.
            self.picture.setPixmap(QPixmap.fromImage(image.copy()))
        self.picture.setOpacity(_STALE_OPACITY if frame and frame.picture is None else 1)
        self.follow()
        for name, band in self.place.items():
            _set_shape(band, frame.place.shapes.get(name) if frame and frame.place else None)
        for name, band in self.chosen.items():
            _set_shape(band, getattr(frame.selection, name) if frame and frame.selection else None)

    def show_trials(self, trials: Sequence[Trial], layer: QgsMapLayer | None) -> None:
        """Mark the trials, whose coordinates are the layer's."""
        moves = [(trial.was, trial.now) for trial in trials if trial.change == "moved"]
        shapes = {
            "moves": shapely.MultiLineString(moves),
            "gone": shapely.MultiPoint([trial.was for trial in trials if trial.change in ("moved", "off")]),
            "new": shapely.MultiPoint([trial.now for trial in trials if trial.now]),
        }
        for name, band in self.trials.items():
            _set_shape(band, shapes[name], layer)

    def follow(self) -> None:
        """Keep the picture on its ground while the map moves, until the next one is ready."""
        if self._window:
            rows, columns = self._window.shape
            to_pixel = self._canvas.mapSettings().mapToPixel().transform
            corners = self._window.place(np.array([0, 0, rows]), np.array([0, columns, 0]))
            start, right, below = (to_pixel(QgsPointXY(*corner)) for corner in corners.tolist())
            across, down = (right - start) / columns, (below - start) / rows
            # Rounding lets Qt see a picture that only needs copying.
            terms = (across.x(), across.y(), down.x(), down.y(), start.x(), start.y())
            self.picture.setTransform(QTransform(*(round(term, 6) for term in terms)))

    def remove(self) -> None:
        """Take every item off the canvas for good."""
        for item in (self.picture, *self.chosen.values(), *self.place.values(), *self.trials.values()):
            self._canvas.scene().removeItem(item)
            sip.delete(item)

    def _line(self, colour: str, width: int, style: Any = Qt.PenStyle.SolidLine) -> QgsRubberBand:
        band = QgsRubberBand(self._canvas, QgsWkbTypes.GeometryType.LineGeometry)
        band.setStrokeColor(QColor(colour))
        band.setWidth(width)
        band.setLineStyle(style)
        return band

    def _marker(self, icon: int, size: int, fill: str, stroke: str, width: int = 2) -> QgsRubberBand:
        band = self._line(stroke, width)
        band.setIcon(icon)
        band.setIconSize(size)
        band.setFillColor(QColor(fill))
        return band


def _set_shape(band: QgsRubberBand, shape: shapely.Geometry | None, layer: QgsMapLayer | None = None) -> None:
    if shape is None or shape.is_empty or not np.isfinite(shapely.get_coordinates(shape)).all():
        band.reset()
        band.hide()
    else:
        geometry = QgsGeometry()
        geometry.fromWkb(shape.wkb)
        band.setToGeometry(geometry, layer)
        band.show()
