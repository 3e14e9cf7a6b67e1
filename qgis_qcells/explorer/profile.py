"""The path from a transmitter to the clicked place: the ground above, and the signal below."""

from __future__ import annotations

from typing import Any

import numpy as np
from qgis.PyQt.QtCore import QPointF, QRectF, Qt
from qgis.PyQt.QtGui import QColor, QPainter, QPaintEvent, QPen, QPolygonF
from qgis.PyQt.QtWidgets import QWidget

from qcells_core.arrays import Floats
from qcells_core.symbols.colours import ABOVE, INK, OTHER, PAPER, UNCOVERED
from qcells_core.views.explorer import Place
from qcells_core.views.explorer.place import Ground

from ..translation import tr

_GROUND = "#c9b28f"
_CLUTTER = "#4f8a4c"
_GROUND_LINES = 6
_LEVEL_LINES = 3.5


class Profile(QWidget):
    """Qt draws it, since QGIS need not have matplotlib."""

    def __init__(self) -> None:
        super().__init__()
        self.setObjectName("profile")
        self.setAccessibleName(tr("Path profile"))
        self.setToolTip(
            tr("The ground, the line of sight and its first Fresnel zone; the signal and its lowest limit.")
        )
        self.place: Place | None = None
        self._lowest_dbm: float | None = None

    def set_place(self, place: Place, lowest_dbm: float | None) -> None:
        """Draw the path to this place."""
        self.place = place
        self._lowest_dbm = lowest_dbm
        lines = _LEVEL_LINES + 1.6 + (_GROUND_LINES + 0.5 if place.ground else 0)
        self.setFixedHeight(round(lines * self.fontMetrics().height()))
        self.setVisible(bool(np.isfinite(place.levels).any()))
        self.update()

    def paintEvent(self, _: QPaintEvent) -> None:
        place = self.place
        if place is None or place.chosen is None:
            return
        line = self.fontMetrics().height()
        left = self.fontMetrics().horizontalAdvance("−100 dBm")
        box = QRectF(left, 0.4 * line, self.width() - left - 6, _GROUND_LINES * line)
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.fillRect(self.rect(), QColor(PAPER))
            font = painter.font()
            font.setPointSizeF(0.85 * font.pointSizeF())
            painter.setFont(font)
            if place.ground:
                _draw_ground(painter, box, place.ground)
                box.translate(0, box.height() + 0.5 * line)
            box.setHeight(_LEVEL_LINES * line)
            # Next to the mast the level soars, and would flatten the rest.
            shown = np.r_[place.levels[len(place.levels) // 20 :], self._lowest_dbm or np.nan]
            plot = _Plot(painter, box, shown, "dBm" if place.has_levels else "dB")
            if self._lowest_dbm is not None:
                plot.line(np.full(2, self._lowest_dbm), UNCOVERED, Qt.PenStyle.DashLine)
            plot.line(np.r_[np.nan, place.levels], ABOVE[-1])
            painter.setPen(QColor(INK))
            below = QRectF(box.left(), box.bottom(), box.width(), 1.2 * line)
            painter.drawText(below, Qt.AlignmentFlag.AlignLeft, tr("site"))
            painter.drawText(below, Qt.AlignmentFlag.AlignRight, f"{place.chosen.distance_m / 1000:.3g} km")


class _Plot:
    """Values at equal steps across a box, whose scale holds all of ``shown``."""

    def __init__(self, painter: QPainter, box: QRectF, shown: Floats, unit: str) -> None:
        self._painter = painter
        self._box = box
        shown = shown[np.isfinite(shown)] if np.isfinite(shown).any() else np.zeros(1)
        self.low, self._high = 10 * np.floor(shown.min() / 10 - 0.1), 10 * np.ceil(shown.max() / 10 + 0.1)
        painter.setPen(QPen(QColor(OTHER), 0.5))
        painter.drawRect(box)
        painter.setPen(QColor(INK))
        beside = QRectF(0, box.top(), box.left() - 3, box.height())
        for value, end in ((self._high, Qt.AlignmentFlag.AlignTop), (self.low, Qt.AlignmentFlag.AlignBottom)):
            text = f"{value + 0:,.0f} {unit}".replace("-", "−")
            painter.drawText(beside, Qt.AlignmentFlag.AlignRight | end, text)

    def points(self, values: Floats) -> list[QPointF]:
        box = self._box
        x = np.linspace(box.left(), box.right(), len(values))
        y = np.interp(values, [self.low, self._high], [box.bottom(), box.top()])
        return [QPointF(*point) for point in np.column_stack([x, y])[np.isfinite(values)].tolist()]

    def line(self, values: Floats, colour: str, style: Any = Qt.PenStyle.SolidLine) -> None:
        self._painter.setPen(QPen(QColor(colour), 1.3, style))
        self._painter.drawPolyline(QPolygonF(self.points(values)))

    def fill(self, lower: Floats, upper: Floats, colour: str) -> None:
        self._painter.setPen(Qt.PenStyle.NoPen)
        self._painter.setBrush(QColor(colour))
        self._painter.drawPolygon(QPolygonF(self.points(lower) + self.points(upper)[::-1]))
        self._painter.setBrush(Qt.BrushStyle.NoBrush)


def _draw_ground(painter: QPainter, box: QRectF, ground: Ground) -> None:
    sight = ground.sight
    height = ground.height_m + sight.bulge
    plot = _Plot(painter, box, np.r_[height, height + ground.clutter_m, sight.line + sight.fresnel], "m")
    plot.fill(np.full(2, plot.low), height, _GROUND)
    plot.fill(height, height + ground.clutter_m, _CLUTTER)
    plot.fill(sight.line - sight.fresnel, sight.line + sight.fresnel, "#40" + ABOVE[-1][1:])
    plot.line(sight.line, ABOVE[-1])
    painter.setPen(QPen(QColor(INK), 2.5))
    for foot, top in zip(plot.points(height[[0, -1]]), plot.points(sight.line[[0, -1]]), strict=True):
        painter.drawLine(foot, top)
