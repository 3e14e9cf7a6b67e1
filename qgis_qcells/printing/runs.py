"""What the layer tree holds of a run, and what is drawn with it."""

from __future__ import annotations

import contextlib

from qgis.core import (
    QgsFeatureRenderer,
    QgsFillSymbol,
    QgsLayerTreeGroup,
    QgsLayerTreeNode,
    QgsMapLayer,
    QgsMapLayerStyle,
    QgsProject,
    QgsRasterLayer,
    QgsRenderContext,
    QgsSimpleFillSymbolLayer,
    QgsSingleBandGrayRenderer,
    QgsSingleSymbolRenderer,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import Qt

from qcells_core.errors import QCellsError
from qcells_core.files.records import Record, property_name, record_from_text

from ..outputs.run_group import RECORD_KEY, SCENARIO_KEY

OUTLINE = {"style": "no", "outline_color": "#555555", "outline_width": "0.2", "joinstyle": "round"}


def layers_of(group: QgsLayerTreeGroup, *, ticked: bool = False) -> list[QgsMapLayer]:
    """Those that can be drawn, from the top. The group itself need not be ``ticked``."""
    layers = []
    for node in group.children():
        if ticked and not node.itemVisibilityChecked():
            continue
        if isinstance(node, QgsLayerTreeGroup):
            layers += layers_of(node, ticked=ticked)
        elif (layer := node.layer()) is not None and layer.isValid() and layer.isSpatial():
            layers.append(layer)
    return layers


def record_of(holder: QgsLayerTreeGroup | QgsMapLayer) -> Record:
    """That of a layer, or of a group's top ticked result, or an empty one."""
    if isinstance(holder, QgsLayerTreeGroup):
        # A layer's record follows a second run onto its file.
        records = filter(None, map(record_of, layers_of(holder, ticked=True)))
        return next(records, None) or _read(holder.customProperty(RECORD_KEY))
    keys = sorted(key for key in holder.customPropertyKeys() if key.partition("_")[0] == property_name())
    return _read(holder.customProperty(keys[0])) if keys else {}


def scenario_of(node: QgsLayerTreeNode | None) -> str:
    """The name of the scenario whose run holds this node, if any."""
    return "" if node is None else node.customProperty(SCENARIO_KEY) or scenario_of(node.parent())


def drawn_layers(project: QgsProject, results: list[QgsMapLayer]) -> list[QgsMapLayer]:
    """The results among the visible layers that no run made, from the top. None of those may hide them."""
    others = [
        layer
        for layer in layers_of(project.layerTreeRoot(), ticked=True)
        if layer not in results and not record_of(layer)
    ]
    under = [layer for layer in others if _is_backdrop(layer) and not _is_plain_fill(layer)]
    return [layer for layer in others if layer not in under] + results + under


def quiet_styles(layers: list[QgsMapLayer]) -> dict[str, str]:
    """By layer ID, styles that do not tint the results: plain polygons as outlines, and grey rasters pale."""
    outline = QgsSingleSymbolRenderer(QgsFillSymbol.createSimple(OUTLINE))
    styles = {layer.id(): restyled(layer, outline) for layer in layers if _is_plain_fill(layer)}
    for layer in layers:
        if isinstance(layer, QgsRasterLayer) and isinstance(layer.renderer(), QgsSingleBandGrayRenderer):
            pale = layer.clone()
            # To the lightest quarter of the greys. Transparency would show the seams of a PDF's tiles.
            pale.brightnessFilter().setContrast(-50)
            pale.brightnessFilter().setBrightness(90)
            styles[layer.id()] = _style_of(pale)
    return styles


def restyled(layer: QgsVectorLayer, renderer: QgsFeatureRenderer) -> str:
    """A style for one map, with other symbols and the layer's own labels."""
    stand_in = QgsVectorLayer("Polygon", layer.name(), "memory")
    stand_in.setRenderer(renderer.clone())
    if layer.labelsEnabled():
        stand_in.setLabeling(layer.labeling().clone())
        stand_in.setLabelsEnabled(True)
    return _style_of(stand_in)


def _style_of(layer: QgsMapLayer) -> str:
    style = QgsMapLayerStyle()
    style.readFromLayer(layer)
    return style.xmlData()


def _is_plain_fill(layer: QgsMapLayer) -> bool:
    return (
        _is_backdrop(layer)
        and isinstance(layer, QgsVectorLayer)
        and isinstance(layer.renderer(), QgsSingleSymbolRenderer)
    )


def _is_backdrop(layer: QgsMapLayer) -> bool:
    """Whether it covers the ground, as a raster or a filled polygon does."""
    if not isinstance(layer, QgsVectorLayer):
        return True
    symbols = layer.renderer().symbols(QgsRenderContext()) if layer.renderer() else []
    return any(
        isinstance(part, QgsSimpleFillSymbolLayer)
        and part.brushStyle() == Qt.BrushStyle.SolidPattern
        and part.color().alphaF() * symbol.opacity() * layer.opacity() > 0.5
        for symbol in symbols
        for part in symbol.symbolLayers()
    )


def _read(text: str | None) -> Record:
    with contextlib.suppress(QCellsError):
        record = record_from_text(text or "")
        # That of imported or generated sites has no model, and is read as if it were one.
        return {} if record.get("content") == "model" else record
    return {}
