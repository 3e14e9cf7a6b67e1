"""A legend of what the map draws, fitted to its room."""

from __future__ import annotations

import contextlib
import re
import textwrap

from qgis.core import (
    QgsCoordinateTransform,
    QgsCsException,
    QgsExpressionContextUtils,
    QgsFeatureRequest,
    QgsLayerTreeLayer,
    QgsLayoutItemLegend,
    QgsLayoutItemMap,
    QgsLegendRenderer,
    QgsLegendStyle,
    QgsLineSymbol,
    QgsMapLayer,
    QgsMapLayerLegendUtils,
    QgsPrintLayout,
    QgsRenderContext,
    QgsRuleBasedRenderer,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QRectF, Qt

from .labels import SMALLEST_PT, font, literal, place, text_format
from .runs import OUTLINE

_BORDER = {"line_color": OUTLINE["outline_color"], "line_width": OUTLINE["outline_width"]}
# QGIS heads a raster's classes with such as "Band 1: reliability (Gray)".
_BAND = re.compile(r"^\w+ \d+: (.+?)(?: \(Gray\))?$")
_LINE_CHARACTERS = 44
# A raster with more classes, such as a colour for each server, is only named.
_MOST_CLASSES = 24


def add_legend(
    layout: QgsPrintLayout, box: QRectF, frame: QgsLayoutItemMap, layers: list[QgsMapLayer]
) -> None:
    """List the classes of these layers that the frame shows now. Every page of an atlas has the same."""
    legend = QgsLayoutItemLegend(layout)
    legend.setTitle("")
    legend.setLinkedMap(frame)
    legend.setAutoUpdateModel(False)
    legend.setBackgroundEnabled(False)
    legend.setBoxSpace(0)
    legend.setStyleMargin(QgsLegendStyle.Style.Hidden, QgsLegendStyle.Side.Top, 3)
    root = legend.model().rootGroup()
    root.removeAllChildren()
    outlined = frame.layerStyleOverrides()
    for layer in sorted(layers, key=lambda layer: layer.id() in outlined):
        drawn = _drawn_classes(layer, frame) if isinstance(layer, QgsVectorLayer) else None
        if drawn is None or any(drawn):
            node = root.addLayer(layer)
            if layer.id() in outlined:
                QgsMapLayerLegendUtils.setLegendNodeCustomSymbol(node, 0, QgsLineSymbol.createSimple(_BORDER))
            _list_classes(legend, node, drawn)
    size_pt = 9.0
    while _height(legend, size_pt) > box.height() and size_pt > SMALLEST_PT:
        size_pt -= 0.5
    place(layout, legend, "legend", box)


def _drawn_classes(layer: QgsVectorLayer, frame: QgsLayoutItemMap) -> list[bool]:
    """For each entry of its legend, whether it is ticked and a feature in the frame has it.

    QGIS's own filter would also drop the rules that match nothing on purpose, as the key to the bands does.
    """
    if layer.renderer() is None:
        return []
    renderer = layer.renderer().clone()
    items = renderer.legendSymbolItems()
    unticked = set[str]()
    for item in items:
        key = item.ruleKey()
        if item.parentRuleKey() in unticked or (
            item.isCheckable() and not renderer.legendSymbolItemChecked(key)
        ):
            unticked.add(key)
    unseen = {item.ruleKey() for item in items if item.isCheckable()} - unticked
    if isinstance(renderer, QgsRuleBasedRenderer):
        unseen -= {
            rule.ruleKey() for rule in renderer.rootRule().descendants() if rule.filterExpression() == "FALSE"
        }
    request = QgsFeatureRequest()
    with contextlib.suppress(QgsCsException):
        onto = QgsCoordinateTransform(frame.crs(), layer.crs(), frame.layout().project())
        request.setFilterRect(onto.transformBoundingBox(frame.extent()))
    context = QgsRenderContext()
    context.setRendererScale(frame.scale())
    context.expressionContext().appendScopes(QgsExpressionContextUtils.globalProjectLayerScopes(layer))
    renderer.startRender(context, layer.fields())
    is_shown = False
    for feature in layer.getFeatures(request):
        is_shown = True
        context.expressionContext().setFeature(feature)
        unseen -= set(renderer.legendKeysForFeature(feature, context))
        if not unseen:
            break
    renderer.stopRender(context)
    absent = unticked | unseen
    kept = {
        item.ruleKey(): item.parentRuleKey() for item in items if is_shown and item.ruleKey() not in absent
    }
    return [item.ruleKey() in kept or item.ruleKey() in kept.values() for item in items]


def _list_classes(legend: QgsLayoutItemLegend, node: QgsLayerTreeLayer, drawn: list[bool] | None) -> None:
    model = legend.model()
    name = node.layer().name()
    if _shown(name) != name:
        node.setCustomProperty("legend/title-label", _shown(name))
    entries = model.layerOriginalLegendNodes(node)
    if drawn is not None:
        kept = [row for row in range(len(entries)) if row >= len(drawn) or drawn[row]]
    else:
        kept = list(range(len(entries))) if len(entries) <= _MOST_CLASSES else []
    for row in kept:
        label = entries[row].data(Qt.ItemDataRole.EditRole) or ""
        shown = _shown(_BAND.sub(r"\1", label) if drawn is None else label)
        if shown != label:
            QgsMapLayerLegendUtils.setLegendNodeUserLabel(node, row, shown)
    if len(kept) < len(entries):
        QgsMapLayerLegendUtils.setLegendNodeOrder(node, kept)
    model.refreshLayerLegend(node)


def _shown(label: str) -> str:
    return literal(textwrap.fill(label, _LINE_CHARACTERS))


def _height(legend: QgsLayoutItemLegend, size_pt: float) -> float:
    """Set the type and the symbols to this size, and measure."""
    for part, bold in ((QgsLegendStyle.Style.Subgroup, True), (QgsLegendStyle.Style.SymbolLabel, False)):
        style = legend.style(part)
        if hasattr(style, "setTextFormat"):
            style.setTextFormat(text_format(size_pt, bold=bold))
        else:
            style.setFont(font(size_pt, bold=bold))
        legend.setStyle(part, style)
    legend.setSymbolWidth(size_pt * 0.7)
    legend.setSymbolHeight(size_pt * 0.4)
    legend.setStyleMargin(QgsLegendStyle.Style.Symbol, QgsLegendStyle.Side.Top, size_pt * 0.12)
    return QgsLegendRenderer(legend.model(), legend.legendSettings()).minimumSize().height()
