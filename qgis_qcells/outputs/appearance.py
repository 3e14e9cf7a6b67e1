"""What a layer of a result looks like: its style, record, field aliases and metadata."""

from __future__ import annotations

import contextlib
import re
from collections.abc import Iterable
from dataclasses import dataclass, replace

from qgis.core import (
    QgsEditorWidgetSetup,
    QgsMapLayer,
    QgsProject,
    QgsRasterLayer,
    QgsRenderContext,
    QgsVectorLayer,
)
from qgis.PyQt.QtXml import QDomDocument

from qcells_core.answers.catalogue import ALIASES, title_of
from qcells_core.errors import QCellsError
from qcells_core.files.records import Record, property_name, record_from_text, record_to_text
from qcells_core.outputs.decimals import number_format
from qcells_core.outputs.metadata import abstract_of, history_of
from qcells_core.outputs.styles import qml, symbology
from qcells_core.symbols.groups import COLOURS_KEY, operators_of

from ..translation import tr
from .operators import colours_in

_DRAWING = QgsMapLayer.StyleCategory.Symbology | QgsMapLayer.StyleCategory.Labeling
_RENDERER = re.compile(r"<(renderer-v2|rasterrenderer)\b.*</\1>", re.DOTALL)
_ATTRIBUTE = re.compile(r'(\w+)="([^"]*)"')
# QGIS makes up the IDs at each import, and a raster's opacity and band are carried over to a new style.
_NO_CHANGE_OF_STYLE = ("id", "uuid", "opacity", "band", "render", "checkstate")


@dataclass(frozen=True)
class Appearance:
    """What a loaded layer needs: its record, and the title of its algorithm."""

    record: Record
    algorithm: str

    @property
    def title(self) -> str:
        """Its name, if the record tells."""
        return tr(title_of(self.record))

    def in_colours_of(self, project: QgsProject) -> Appearance:
        """With the colours that its operators have in this project. Call it on the main thread."""
        if not (names := operators_of(self.record)):
            return self
        return replace(self, record=self.record | {COLOURS_KEY: colours_in(project, names)})

    def apply(self, layer: QgsMapLayer) -> None:
        """Style and describe a new layer."""
        if self.record:
            _apply_style(layer, self.record)
        self._describe(layer)

    def renew(self, layer: QgsMapLayer, file: str) -> list[str]:
        """Update a layer whose ``file`` was written again, keeping what the user set. Returns notes."""
        old = record_of(layer, file)
        notes = []
        if title_of(old) and layer.name() == tr(title_of(old)):
            layer.setName(self.title or layer.name())
        if symbology(old) != symbology(self.record):
            restyled = _is_restyled(layer, old)
            if restyled and self._suits(layer, old):
                notes.append(tr("{layer} keeps your style. Check that its legend suits the new result."))
            else:
                _apply_style(layer, self.record)
                if restyled:
                    notes.append(tr("{layer} has a new style, because yours does not suit the new result."))
        layer.removeCustomProperty(property_name(file))
        self._describe(layer)
        return [note.format(layer=layer.name()) for note in notes]

    def _suits(self, layer: QgsMapLayer, old: Record) -> bool:
        """Whether a style that was made for the old result can show this one."""
        if any(old.get(key) != self.record.get(key) for key in ("content", "groups")):
            return False
        if not isinstance(layer, QgsVectorLayer) or layer.renderer() is None:
            return True
        used = layer.renderer().usedAttributes(QgsRenderContext())
        return all(layer.fields().lookupField(name) >= 0 for name in used if name in old.get("fields", ()))

    def _describe(self, layer: QgsMapLayer) -> None:
        if self.record:
            layer.setCustomProperty(property_name(), record_to_text(self.record))
        for name in ALIASES.keys() & self.record.get("fields", ()):
            position = layer.fields().indexOf(name)
            if layer.attributeAlias(position) in ("", ALIASES[name]):
                layer.setFieldAlias(position, tr(ALIASES[name]))
        if isinstance(layer, QgsVectorLayer):
            _round_numbers(layer, self.record.get("fields", ()))
        metadata = layer.metadata()
        metadata.setTitle(self.title or layer.name())
        metadata.setType("dataset")
        metadata.setCrs(layer.crs())
        metadata.setAbstract(abstract_of(self.record))
        metadata.setHistory([history_of(self.record), self.algorithm])
        layer.setMetadata(metadata)
        layer.triggerRepaint()


def style_of(layer: QgsMapLayer) -> QDomDocument:
    """All of a layer's style, as ``importNamedStyle`` takes it."""
    document = QDomDocument()
    layer.exportNamedStyle(document)
    return document


def _round_numbers(layer: QgsVectorLayer, names: Iterable[str]) -> None:
    """In the table and the form alone. A form would write the rounded number back, so it is locked."""
    form = layer.editFormConfig()
    for name in names:
        position = layer.fields().indexOf(name)
        settings = number_format(name)
        if settings and position >= 0 and layer.editorWidgetSetup(position).isNull():
            layer.setEditorWidgetSetup(position, QgsEditorWidgetSetup("Range", settings))
            form.setReadOnly(position, True)
    layer.setEditFormConfig(form)


def _apply_style(layer: QgsMapLayer, record: Record) -> None:
    """Give the layer the symbols of this record. A raster of ours keeps its opacity and its band."""
    ours = isinstance(layer, QgsRasterLayer) and any(
        key.startswith(property_name()) for key in layer.customPropertyKeys()
    )
    before = layer.renderer().clone() if ours else None
    document = QDomDocument()
    document.setContent(qml(record))
    drawn = document.elementsByTagName("rasterrenderer").item(0).toElement()
    if before is not None and not drawn.isNull():
        drawn.setAttribute("opacity", str(before.opacity()))
        drawn.setAttribute("band", str(min([*before.usesBands()[:1], layer.bandCount()])))
    layer.importNamedStyle(document, _DRAWING)
    layer.emitStyleChanged()


def record_of(layer: QgsMapLayer, file: str | None = None) -> Record:
    """That of the result that the layer was styled for, or an empty one."""
    with contextlib.suppress(QCellsError):
        return record_from_text(
            layer.customProperty(property_name(file)) or layer.customProperty(property_name()) or ""
        )
    return {}


def _is_restyled(layer: QgsMapLayer, record: Record) -> bool:
    """Whether the user has changed the symbols that this record gave the layer."""
    theirs = style_of(layer)
    _apply_style(layer, record)
    ours = style_of(layer)
    layer.importNamedStyle(theirs, _DRAWING)
    return _symbols(theirs) != _symbols(ours)


def _symbols(style: QDomDocument) -> list[list[tuple[str, str]]]:
    found = _RENDERER.search(style.toString())
    return [
        sorted(pair for pair in _ATTRIBUTE.findall(line) if pair[0] not in _NO_CHANGE_OF_STYLE)
        for line in (found[0].splitlines() if found else [])
    ]
