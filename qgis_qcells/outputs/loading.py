"""How results arrive in the project: named, styled, described and in order."""

from __future__ import annotations

from qgis.core import (
    QgsMapLayer,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingLayerPostProcessorInterface,
    QgsProcessingUtils,
    QgsProject,
)
from qgis.PyQt import sip

from qcells_core.symbols.renderers import FIRST_GROUP_KEY

from ..translation import tr
from .appearance import Appearance
from .destinations import Destination

_LIVE_POST_PROCESSORS: list[_PostProcessor] = []
"""The context deletes each. Until then its Python half must live, or it would silently do nothing."""


def load_on_completion(
    context: QgsProcessingContext, results: list[tuple[Destination, str, Appearance]]
) -> None:
    """Have Processing load each (destination, address, appearance) that asks for it, the first on top."""
    loaded: dict[int, str] = {}
    _LIVE_POST_PROCESSORS[:] = [
        processor for processor in _LIVE_POST_PROCESSORS if not sip.isdeleted(processor)
    ]
    for rank, (destination, address, appearance) in enumerate(results):
        if destination.project is None:
            continue
        output = destination.output
        hint = (
            QgsProcessingUtils.LayerHint.Vector if output.is_vector else QgsProcessingUtils.LayerHint.Raster
        )
        title = destination.title or appearance.title or tr(output.label)
        context.addLayerToLoadOnCompletion(
            address, QgsProcessingContext.LayerDetails(title, destination.project, output.name.upper(), hint)
        )
        details = context.layerToLoadOnCompletionDetails(address)
        if hasattr(details, "layerSortKey"):
            details.layerSortKey = len(results) - rank
        processor = _PostProcessor(appearance, destination.project, rank, loaded)
        details.setPostProcessor(processor)
        _LIVE_POST_PROCESSORS.append(processor)


class _PostProcessor(QgsProcessingLayerPostProcessorInterface):
    """``loaded`` holds the IDs of one run's layers that are in the project so far, by their rank."""

    def __init__(
        self, appearance: Appearance, project: QgsProject, rank: int, loaded: dict[int, str]
    ) -> None:
        super().__init__()
        self._look = appearance
        self._project = project
        self._rank = rank
        self._loaded = loaded

    def postProcessLayer(
        self, layer: QgsMapLayer, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> None:
        self._look.apply(layer)
        if not hasattr(QgsProcessingContext.LayerDetails(), "layerSortKey"):
            self._move_into_place(layer)
        self._loaded[self._rank] = layer.id()
        if (node := self._project.layerTreeRoot().findLayer(layer.id())) is not None:
            node.setCustomProperty("expandedLegendNodes", [FIRST_GROUP_KEY])

    def _move_into_place(self, layer: QgsMapLayer) -> None:
        """Before 3.32 QGIS loads layers in the order of their addresses."""
        root = self._project.layerTreeRoot()
        node = root.findLayer(layer.id())
        above = [rank for rank in self._loaded if rank < self._rank]
        if node is None or not self._loaded:
            return
        neighbour = root.findLayer(self._loaded[max(above) if above else min(self._loaded)])
        if neighbour is not None:
            group = neighbour.parent()
            group.insertChildNode(group.children().index(neighbour) + bool(above), node.clone())
            node.parent().removeChildNode(node)
