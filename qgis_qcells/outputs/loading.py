"""How results arrive in the project: named, styled, described and in their run's group."""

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

from ..translation import tr
from .appearance import Appearance
from .destinations import Destination
from .run_group import RunGroup

_LIVE_POST_PROCESSORS: list[_PostProcessor] = []
"""The context deletes each. Until then its Python half must live, or it would silently do nothing."""


def load_on_completion(
    context: QgsProcessingContext, results: list[tuple[Destination, str, Appearance]], group: RunGroup
) -> None:
    """Have Processing load each (destination, address, appearance) that asks for it, the first on top."""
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
        group.expect(rank, appearance.record)
        processor = _PostProcessor(appearance, destination.project, rank, group)
        details.setPostProcessor(processor)
        _LIVE_POST_PROCESSORS.append(processor)


class _PostProcessor(QgsProcessingLayerPostProcessorInterface):
    def __init__(self, appearance: Appearance, project: QgsProject, rank: int, group: RunGroup) -> None:
        super().__init__()
        self._look = appearance
        self._project = project
        self._rank = rank
        self._group = group

    def postProcessLayer(
        self, layer: QgsMapLayer, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> None:
        self._look.in_colours_of(self._project).apply(layer)
        self._group.take(layer, self._rank, self._project, context)
