"""The map, with its scale bar and north arrow."""

from __future__ import annotations

import base64
import contextlib
import math

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCsException,
    QgsDistanceArea,
    QgsLayoutItem,
    QgsLayoutItemMap,
    QgsLayoutItemPicture,
    QgsLayoutItemScaleBar,
    QgsLayoutMeasurement,
    QgsMapLayer,
    QgsPointXY,
    QgsPrintLayout,
    QgsProject,
    QgsRectangle,
    QgsScaleBarSettings,
    QgsUnitTypes,
)
from qgis.PyQt.QtCore import QRectF
from qgis.PyQt.QtGui import QColor

from qcells_core.errors import QCellsError

from ..translation import tr
from .labels import place, text_format
from .runs import quiet_styles

_WGS84 = "EPSG:4326"
_SCALE_ERROR = 0.01
_LEAST_WIDTH_M = 500
_KILOMETRES_FROM_M = 8000
_ARROW = b"""<svg xmlns="http://www.w3.org/2000/svg" width="40" height="40" viewBox="0 0 40 40">
<circle cx="20" cy="20" r="20" fill="#fff" fill-opacity="0.85"/>
<path d="M20 16 26 35 20 31 14 35Z" fill="#222"/>
<path d="M16.5 13V5L23.5 13V5" fill="none" stroke="#222" stroke-width="1.5" stroke-linejoin="bevel"/></svg>"""


def add_map(
    layout: QgsPrintLayout, box: QRectF, layers: list[QgsMapLayer], results: list[QgsMapLayer]
) -> QgsLayoutItemMap:
    """A map of the ``layers`` that frames the ``results``, whatever is ticked later."""
    project = layout.project()
    frame = QgsLayoutItemMap(layout)
    place(layout, frame, "map", box)
    frame.setLayers(layers)
    frame.setKeepLayerSet(True)
    frame.setKeepLayerStyles(True)
    frame.setLayerStyleOverrides(quiet_styles([layer for layer in layers if layer not in results]))
    frame.setFrameEnabled(True)
    frame.setFrameStrokeWidth(QgsLayoutMeasurement(0.2))
    crs = _true_to_scale(project, results)
    frame.setCrs(crs)
    extent = _extent(project, results, crs)
    extent.grow(max(0.02 * max(extent.width(), extent.height()), (_LEAST_WIDTH_M - extent.width()) / 2))
    frame.zoomToExtent(extent)
    layout.setReferenceMap(frame)
    _add_scale_bar(layout, frame, box)
    if crs.isValid():
        arrow = QgsLayoutItemPicture(layout)
        arrow.setPicturePath(
            f"base64:{base64.b64encode(_ARROW).decode()}", QgsLayoutItemPicture.Format.FormatSVG
        )
        place(layout, arrow, "north arrow", QRectF(box.right() - 14, box.top() + 2, 12, 12))
        arrow.setLinkedMap(frame)
        arrow.setNorthMode(QgsLayoutItemPicture.NorthMode.TrueNorth)
    return frame


def _add_scale_bar(layout: QgsPrintLayout, frame: QgsLayoutItemMap, box: QRectF) -> None:
    bar = QgsLayoutItemScaleBar(layout)
    bar.setStyle("Single Box")
    bar.setLinkedMap(frame)
    far = frame.extent().width() >= _KILOMETRES_FROM_M and frame.crs().isValid()
    bar.setUnits(
        QgsUnitTypes.DistanceUnit.DistanceKilometers if far else QgsUnitTypes.DistanceUnit.DistanceMeters
    )
    bar.setUnitLabel("km" if far else "m")
    bar.setNumberOfSegments(2)
    bar.setNumberOfSegmentsLeft(0)
    bar.setSegmentSizeMode(QgsScaleBarSettings.SegmentSizeMode.SegmentSizeFitWidth)
    bar.setMinimumBarWidth(20)
    bar.setMaximumBarWidth(52)
    bar.setHeight(1.5)
    bar.setLabelBarSpace(1)
    bar.setTextFormat(text_format(8))
    bar.setBackgroundEnabled(True)
    bar.setBackgroundColor(QColor(255, 255, 255, 215))
    bar.setReferencePoint(QgsLayoutItem.ReferencePoint.LowerLeft)
    place(layout, bar, "scale bar", QRectF(box.left() + 2, box.bottom() - 2, 1, 1))
    bar.update()


def _extent(
    project: QgsProject, layers: list[QgsMapLayer], crs: QgsCoordinateReferenceSystem
) -> QgsRectangle:
    boxes = []
    for layer in layers:
        if getattr(layer, "featureCount", lambda: 1)():
            with contextlib.suppress(QgsCsException):
                boxes.append(
                    QgsCoordinateTransform(layer.crs(), crs, project).transformBoundingBox(layer.extent())
                )
    if not boxes:
        raise QCellsError(
            tr("“{layer}” is empty, so there is no map to print. Tick another layer of the run.").format(
                layer=layers[0].name()
            )
        )
    for box in boxes[1:]:
        boxes[0].combineExtentWith(box)
    return boxes[0]


def _true_to_scale(project: QgsProject, results: list[QgsMapLayer]) -> QgsCoordinateReferenceSystem:
    """The project's CRS or the results', unless it stretches the place, as degrees do. Then its UTM zone."""
    own = results[0].crs()
    if not own.isValid():
        return own
    globe = QgsCoordinateReferenceSystem(_WGS84)
    centre = _extent(project, results, globe).center()
    ruler = QgsDistanceArea()
    ruler.setSourceCrs(globe, project.transformContext())
    ruler.setEllipsoid("EPSG:7030")
    steps = [QgsPointXY(centre.x() + east, centre.y() + north) for east, north in ((1e-3, 0), (0, 1e-3))]
    for crs in (project.crs(), own):
        if crs.isValid() and not crs.isGeographic():
            onto = QgsCoordinateTransform(globe, crs, project).transform
            metres = QgsUnitTypes.fromUnitToUnitFactor(
                crs.mapUnits(), QgsUnitTypes.DistanceUnit.DistanceMeters
            )
            with contextlib.suppress(QgsCsException):
                scales = [
                    metres * onto(centre).distance(onto(to)) / ruler.measureLine(centre, to) for to in steps
                ]
                if all(abs(scale - 1) < _SCALE_ERROR for scale in scales):
                    return crs
    zone = math.floor((centre.x() + 180) / 6) % 60 + 1
    return QgsCoordinateReferenceSystem(f"EPSG:{(32600 if centre.y() >= 0 else 32700) + zone}")
