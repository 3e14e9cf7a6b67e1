"""A legend of what the map draws, fitted to its room."""

from __future__ import annotations

import textwrap

from qgis.core import (
    QgsLayerTreeLayer,
    QgsLayoutItemLegend,
    QgsLayoutItemMap,
    QgsLegendRenderer,
    QgsLegendStyle,
    QgsMapLayer,
    QgsMapLayerLegendUtils,
    QgsPrintLayout,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QRectF, Qt

from .labels import SMALLEST_PT, font, literal, place, text_format

_LINE_CHARACTERS = 44
# A raster with more classes, such as a colour for each server, is only named.
_MOST_CLASSES = 24


def add_legend(
    layout: QgsPrintLayout, box: QRectF, frame: QgsLayoutItemMap, layers: list[QgsMapLayer]
) -> None:
    """List the classes of these layers that are ticked, and on each page only those in the frame."""
    legend = QgsLayoutItemLegend(layout)
    legend.setTitle("")
    legend.setLinkedMap(frame)
    legend.setAutoUpdateModel(False)
    legend.setBackgroundEnabled(False)
    legend.setBoxSpace(0)
    root = legend.model().rootGroup()
    root.removeAllChildren()
    for layer in layers:
        _list_classes(legend, root.addLayer(layer))
    size_pt = 9.0
    while _height(legend, size_pt) > box.height() and size_pt > SMALLEST_PT:
        size_pt -= 0.5
    legend.setLegendFilterByMapEnabled(True)
    place(layout, legend, "legend", box)


def _list_classes(legend: QgsLayoutItemLegend, node: QgsLayerTreeLayer) -> None:
    model = legend.model()
    name = node.layer().name()
    if _shown(name) != name:
        node.setCustomProperty("legend/title-label", _shown(name))
    entries = model.layerOriginalLegendNodes(node)
    renderer = node.layer().renderer()
    if isinstance(node.layer(), QgsVectorLayer):
        unticked = set[str]()
        for item in renderer.legendSymbolItems() if renderer else []:
            if item.parentRuleKey() in unticked or not renderer.legendSymbolItemChecked(item.ruleKey()):
                unticked.add(item.ruleKey())
        keys = [item.ruleKey() for item in renderer.legendSymbolItems()] if renderer else []
        kept = [row for row in range(len(entries)) if row >= len(keys) or keys[row] not in unticked]
    else:
        kept = list(range(len(entries))) if len(entries) <= _MOST_CLASSES else []
    for row in kept:
        label = entries[row].data(Qt.ItemDataRole.EditRole) or ""
        if _shown(label) != label:
            QgsMapLayerLegendUtils.setLegendNodeUserLabel(node, row, _shown(label))
    if len(kept) < len(entries):
        QgsMapLayerLegendUtils.setLegendNodeOrder(node, kept)
    model.refreshLayerLegend(node)


def _shown(label: str) -> str:
    return literal(textwrap.fill(label, _LINE_CHARACTERS))


def _height(legend: QgsLayoutItemLegend, size_pt: float) -> float:
    """Set the type and the symbols to this size, and measure."""
    parts = QgsLegendStyle.Style
    for part, bold in ((parts.Subgroup, True), (parts.SymbolLabel, False)):
        style = legend.style(part)
        if hasattr(style, "setTextFormat"):
            style.setTextFormat(text_format(size_pt, bold=bold))
        else:
            style.setFont(font(size_pt, bold=bold))
        legend.setStyle(part, style)
    legend.setSymbolWidth(size_pt * 0.7)
    legend.setSymbolHeight(size_pt * 0.4)
    legend.setStyleMargin(parts.Symbol, QgsLegendStyle.Side.Top, size_pt * 0.12)
    return QgsLegendRenderer(legend.model(), legend.legendSettings()).minimumSize().height()
