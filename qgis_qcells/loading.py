"""How results arrive in the project: named, styled, described and in order."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from qgis.core import (
    QgsExpression,
    QgsMapLayer,
    QgsPalLayerSettings,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingLayerPostProcessorInterface,
    QgsProcessingUtils,
    QgsProject,
    QgsTextFormat,
    QgsVectorLayer,
    QgsVectorLayerSimpleLabeling,
)
from qgis.PyQt import sip
from qgis.PyQt.QtXml import QDomDocument

from qcells_core.study.records import Record
from qcells_core.study.styles import qml
from qcells_core.version import __version__

from .destinations import Destination
from .labels import ALIASES, KIND_TITLES, TITLES
from .translation import tr

_FINISHERS: list[_Finisher] = []
"""The context deletes each. Until then its Python half must live, or it would silently do nothing."""


@dataclass(frozen=True)
class Appearance:
    """What a loaded layer needs: its record, the names that our fields got, and its algorithm."""

    record: Record
    names: dict[str, str]
    algorithm: str

    @property
    def title(self) -> str:
        """Its name, where the record tells more than the output's label does."""
        content = self.record.get("content", "")
        return KIND_TITLES[self.record["kind"]] if content == "cells" else TITLES.get(content, "")

    def apply(self, layer: QgsMapLayer) -> None:
        """Give the layer its style, its record, its field aliases and its metadata."""
        if self.record:
            document = QDomDocument()
            document.setContent(qml(self.record))
            layer.importNamedStyle(document)
        if "model" in self.record:
            for ours, name in self.names.items():
                if ours in ALIASES:
                    layer.setFieldAlias(layer.fields().indexOf(name), ALIASES[ours])
        if self.record.get("content") == "suggestions":
            _label_picks(layer, self.names)
        metadata = layer.metadata()
        metadata.setTitle(self.title or layer.name())
        metadata.setType("dataset")
        metadata.setCrs(layer.crs())
        made = tr("Made by Q Cells {version}: {algorithm}.").format(
            version=__version__, algorithm=self.algorithm
        )
        metadata.setAbstract(" ".join([made, *_model_lines(self.record.get("model"))]))
        metadata.setHistory([made])
        layer.setMetadata(metadata)
        layer.triggerRepaint()


def load_on_completion(
    context: QgsProcessingContext, results: list[tuple[Destination, str, Appearance]]
) -> None:
    """Have Processing load each (destination, address, appearance) that asks for it, the first on top."""
    loaded: dict[int, str] = {}
    _FINISHERS[:] = [finisher for finisher in _FINISHERS if not sip.isdeleted(finisher)]
    for rank, (destination, address, look) in enumerate(results):
        if destination.project is None:
            continue
        output = destination.output
        hint = (
            QgsProcessingUtils.LayerHint.Vector if output.is_vector else QgsProcessingUtils.LayerHint.Raster
        )
        title = destination.title or look.title or tr(output.label)
        context.addLayerToLoadOnCompletion(
            address, QgsProcessingContext.LayerDetails(title, destination.project, output.name.upper(), hint)
        )
        details = context.layerToLoadOnCompletionDetails(address)
        if hasattr(details, "layerSortKey"):
            details.layerSortKey = len(results) - rank
        finisher = _Finisher(look, destination.project, rank, loaded)
        details.setPostProcessor(finisher)
        _FINISHERS.append(finisher)


class _Finisher(QgsProcessingLayerPostProcessorInterface):
    """``loaded`` holds the IDs of one run's layers that are in the project so far, by their rank."""

    def __init__(self, look: Appearance, project: QgsProject, rank: int, loaded: dict[int, str]) -> None:
        super().__init__()
        self._look, self._project, self._rank, self._loaded = look, project, rank, loaded

    def postProcessLayer(
        self, layer: QgsMapLayer, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> None:
        self._look.apply(layer)
        if not hasattr(QgsProcessingContext.LayerDetails(), "layerSortKey"):
            self._move_into_place(layer)
        self._loaded[self._rank] = layer.id()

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


def _label_picks(layer: QgsVectorLayer, names: dict[str, str]) -> None:
    """Write each suggested site's rank and gain beside it."""
    field, places, unit = ("gain_pop", 0, tr("people")) if "gain_pop" in names else ("gain_km2", 2, "km²")
    rank, gain = (QgsExpression.quotedColumnRef(names[name]) for name in ("priority", field))
    settings = QgsPalLayerSettings()
    settings.isExpression, settings.dist = True, 3.5
    settings.fieldName = (
        f"concat({rank}, if({gain} < 0, ': ', ': +'), format_number({gain}, {places}), ' ', "
        f"{QgsExpression.quotedString(unit)})"
    )
    text = QgsTextFormat()
    text.buffer().setEnabled(True)
    settings.setFormat(text)
    layer.setLabeling(QgsVectorLayerSimpleLabeling(settings))
    layer.setLabelsEnabled(True)


def _model_lines(model: dict[str, Any] | None) -> list[str]:
    if model is None:
        return []
    flat = model | {"fading": "{p},{q}".format(**model["fading"])}
    settings = (
        f"{name} = {f'{v:g}' if isinstance(v, float) else v}" for name, v in flat.items() if v is not None
    )
    return [tr("The model: {settings}.").format(settings="; ".join(settings))]
