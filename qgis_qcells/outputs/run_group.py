"""The group that holds one run's layers in the Layers panel, and the message that gives its totals."""

from __future__ import annotations

import json
from html import escape
from typing import TYPE_CHECKING, Any

import qgis.utils
from qgis.core import (
    Qgis,
    QgsLayerTree,
    QgsLayerTreeGroup,
    QgsLayerTreeNode,
    QgsMapLayer,
    QgsProcessingContext,
    QgsProcessingUtils,
    QgsProject,
    QgsRenderContext,
    QgsSimpleFillSymbolLayer,
    QgsVectorLayer,
    QgsWkbTypes,
)
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QLabel, QSizePolicy, QWidget

from qcells_core.answers.catalogue import content_of
from qcells_core.files.records import FIT_KEY, Record, record_to_text
from qcells_core.symbols.renderers import FIRST_GROUP_KEY

from ..parameters import SITES
from .operator_box import COUNTS, OperatorBox

if TYPE_CHECKING:
    from ..run import Run
    from .appearance import Appearance

SCENARIO_KEY = "qcells/scenario"
"""The name of the run's scenario, or nothing."""
TOTALS_KEY = "qcells/totals"
"""A JSON list of short sentences."""
RECORD_KEY = "qcells/record"
"""The record of the run's first output, as JSON."""
SITES_KEY = "qcells/sites"
"""JSON: the run's row ``filters`` in words, and the parameters that differ ``after`` a compared change."""
_MOST_SENTENCES = 9
_MARGINS_PX = 280
_MESSAGE_NAME = "qcellsTotals"
_LIVE_WIDGETS: list[QWidget] = []
"""The message's. The bar does not keep their Python halves alive."""


def run_groups(parent: QgsLayerTreeGroup) -> list[QgsLayerTreeGroup]:
    """The groups of runs at any depth, from the top of the Layers panel down."""
    found = []
    for group in parent.findGroups():
        found += [group] if _is_run(group) else run_groups(group)
    return found


class RunGroup:
    """Made in the run's thread. ``take`` and ``renew`` belong to the main one.

    Nodes are looked up afresh each time, since the user may remove or move them between two calls.
    """

    def __init__(self, run: Run, totals: list[str], looks: list[Appearance]) -> None:
        self._scenario = (run["scenario"] if run.takes("scenario") else None) or ""
        self._totals = totals
        record = looks[0].record if looks else {}
        self._record = {key: value for key, value in record.items() if key != FIT_KEY}
        # "Coverage (cells and reliability map)" is too long for the Layers panel.
        title = looks[0].title if len(looks) == 1 else ""
        self._title = (title or run.algorithm.displayName()).partition(" (")[0]
        source = run.sources.get(SITES.name)
        self._whose = self._scenario or (source.name if source else "")
        self._sites = _address(run.parameters.get(SITES.name.upper()))
        self._rows = {
            # A run that needed no network is not made to read one.
            "filters": run.study.filters if "study" in vars(run) else [],
            "after": json.loads(run["after"]) if run.takes("after") else {},
        }
        self._contents: dict[int, str] = {}
        self._ranks: dict[str, int] = {}
        self._renewed: list[str] = []

    def expect(self, rank: int, record: Record) -> None:
        """Note a layer that is to be loaded. The lowest rank goes on top."""
        self._contents[rank] = record.get("content", "")

    def take(self, layer: QgsMapLayer, rank: int, project: QgsProject, context: QgsProcessingContext) -> None:
        """Move a layer that Processing has just loaded into the group."""
        root = project.layerTreeRoot()
        node = root.findLayer(layer.id())
        # A new layer of sites is an input of later runs, and no result.
        if node is None or self._contents[rank] == "sites":
            return
        group = self._group(root) or self._new_group(root, context)
        shown = rank == self._useful_rank() and not self._renewed
        moved = node.clone()
        moved.setItemVisibilityChecked(shown)
        moved.setExpanded(shown)
        moved.setCustomProperty("expandedLegendNodes", [FIRST_GROUP_KEY])
        above = sum(self._ranks.get(each.layerId(), -1) < rank for each in group.findLayers())
        group.insertChildNode(min(above, len(group.children())), moved)
        node.parent().removeChildNode(node)
        if shown and _fills_the_map(layer):
            for earlier in run_groups(root):
                if earlier is not group:
                    earlier.setItemVisibilityChecked(False)
                    earlier.setExpanded(False)
        self._ranks[layer.id()] = rank
        self._announce(project)

    def renew(self, layers: list[QgsMapLayer], project: QgsProject) -> None:
        """These layers, which were loaded already, show this run's result now."""
        self._renewed = [layer.id() for layer in layers]
        if group := self._group(project.layerTreeRoot()):
            old = group.customProperty(SCENARIO_KEY)
            if old and self._scenario and group.name().startswith(f"{old}: "):
                group.setName(self._scenario + group.name().removeprefix(old))
            self._describe(group)
        if layers:
            self._announce(project)

    def _useful_rank(self) -> int | None:
        drawn = [rank for rank, name in self._contents.items() if content_of({"content": name}).style]
        # With several operators, their count says more at a glance than the cells of one.
        return min(drawn, key=lambda rank: (self._contents[rank] != COUNTS, rank), default=None)

    def _group(self, root: QgsLayerTreeGroup) -> QgsLayerTreeGroup | None:
        nodes = (root.findLayer(each) for each in (*self._ranks, *self._renewed))
        return next((node.parent() for node in nodes if node is not None and _is_run(node.parent())), None)

    def _new_group(self, root: QgsLayerTreeGroup, context: QgsProcessingContext) -> QgsLayerTreeGroup:
        name = first = f"{self._whose}: {self._title}" if self._whose else self._title
        taken = [group.name() for group in run_groups(root)]
        for number in range(2, len(taken) + 2):
            name = f"{first} ({number})" if name in taken else name
        sites = QgsProcessingUtils.mapLayerFromString(self._sites, context, False) if self._sites else None
        node = root.findLayer(sites.id()) if sites is not None else None
        # The run's own layers stand wherever Processing put them, and are about to move.
        own = (
            QgsProcessingUtils.mapLayerFromString(each, context, False)
            for each in context.layersToLoadOnCompletion()
        )
        loaded = {layer.id() for layer in own if layer is not None}
        parent, position = (root, 0) if node is None else _place_under(_uncovered(node, root, loaded), loaded)
        group = parent.insertGroup(position, name)
        self._describe(group)
        return group

    def _describe(self, group: QgsLayerTreeGroup) -> None:
        group.setCustomProperty(SCENARIO_KEY, self._scenario)
        group.setCustomProperty(TOTALS_KEY, json.dumps(self._totals))
        group.setCustomProperty(SITES_KEY, json.dumps(self._rows))
        group.setCustomProperty(RECORD_KEY, record_to_text(self._record))

    def _announce(self, project: QgsProject) -> None:
        """The totals stay until they are closed, or the next run's replace them."""
        if qgis.utils.iface is None or not self._totals:
            return
        bar = qgis.utils.iface.messageBar()
        for item in bar.items():
            if item.objectName() == _MESSAGE_NAME:
                bar.popWidget(item)
        group = self._group(project.layerTreeRoot())
        title = self._title if group is None else group.name()
        shown = self._totals[:_MOST_SENTENCES] + ["…"] * (len(self._totals) > _MOST_SENTENCES)
        # The bar's own text shows one line, and cuts the second in half.
        label = QLabel(f"<b>{escape(title)}</b> &nbsp; {escape(' '.join(shown))}")
        label.setWordWrap(True)
        label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        label.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Preferred)
        # Left to itself, it asks for the height of a narrow column.
        label.setFixedHeight(
            label.heightForWidth(max(qgis.utils.iface.mapCanvas().width() - _MARGINS_PX, _MARGINS_PX))
        )
        item = bar.createMessage(label)
        box = OperatorBox(lambda: self._group(project.layerTreeRoot()))
        if box.isEnabled():
            item.layout().addWidget(box)
        _LIVE_WIDGETS[:] = [item, label, box]
        item.setObjectName(_MESSAGE_NAME)
        bar.pushWidget(item, Qgis.MessageLevel.Success, 0)


def _address(value: Any) -> str:
    """The ID, name or source of the layer that a parameter's value means."""
    if isinstance(value, QgsMapLayer):
        return str(value.id())
    value = getattr(value, "source", value)
    value = value.staticValue() if hasattr(value, "staticValue") else value
    return value if isinstance(value, str) else ""


def _is_run(node: QgsLayerTreeNode) -> bool:
    return bool(node.customProperty(RECORD_KEY))


def _uncovered(sites: QgsLayerTreeNode, root: QgsLayerTreeGroup, loaded: set[str]) -> QgsLayerTreeNode:
    """The sites' node, moved to the top if terrain or districts above it would hide the result too."""
    nodes = root.findLayers()
    if not any(
        each.isVisible()
        and each.layerId() not in loaded
        and not _is_run(each.parent())
        and _fills_the_map(each.layer())
        for each in nodes[: nodes.index(sites)]
    ):
        return sites
    moved = sites.clone()
    root.insertChildNode(0, moved)
    sites.parent().removeChildNode(sites)
    return moved


def _place_under(sites: QgsLayerTreeNode, loaded: set[str]) -> tuple[QgsLayerTreeGroup, int]:
    """Below the sites and the points, lines and outlines that follow them, which a result would hide."""
    node = sites
    while node.parent().parent() is not None and (_is_run(node.parent()) or not node.parent().isVisible()):
        node = node.parent()
    siblings = node.parent().children()
    position = siblings.index(node) + 1
    for each in siblings[position:]:
        if not QgsLayerTree.isLayer(each) or (each.layerId() not in loaded and _fills_the_map(each.layer())):
            break
        position += 1
    return node.parent(), position


def _fills_the_map(layer: QgsMapLayer | None) -> bool:
    """Whether it is a raster, or polygons with a fill."""
    if not isinstance(layer, QgsVectorLayer):
        return True
    if layer.geometryType() != QgsWkbTypes.GeometryType.PolygonGeometry or layer.renderer() is None:
        return False
    return any(
        part.brushStyle() != Qt.BrushStyle.NoBrush and part.color().alpha() > 0
        if isinstance(part, QgsSimpleFillSymbolLayer)
        else part.layerType() != "SimpleLine"
        for symbol in layer.renderer().symbols(QgsRenderContext())
        for part in symbol.symbolLayers()
    )
