"""Whole QGIS styles: the symbols of a content, and the record of what made the layer."""

from __future__ import annotations

import contextlib
import json
import re
from pathlib import Path

from ..answers.catalogue import ALIASES, content_of
from ..files.formats import PathLike, style_path
from ..files.geopackage import store_style
from ..files.records import Record, property_name, record_to_text, records_in_style, style_beside
from ..paths import resolved
from ..symbols.renderers import Renderer, options, renderer_xml, tag
from .decimals import number_format
from .metadata import store_metadata, write_metadata

_SYMBOLOGY = re.compile(r"<(renderer-v2|labeling|pipe)[ >].*?</\1>", re.DOTALL)


def qml(record: Record) -> str:
    """The text of a .qml file. A content that has no style gets one that only holds the record."""
    return _document(symbology(record), {property_name(): record_to_text(record)})


def symbology(record: Record) -> str:
    """The part of a style that draws: symbols and labels, or a raster's colours."""
    style = _style(record)
    labelling = content_of(record).labels
    labels = labelling(record) if labelling else ""
    return renderer_xml(style) + labels if isinstance(style, Renderer) else style


def store_description(path: Path, layer: str, record: Record | None) -> None:
    """Put a layer's style and metadata into its GeoPackage. None only removes an earlier style of ours."""
    store_style(path, layer, qml(record) if record else None)
    if record:
        store_metadata(path, layer, record)


def renderer_for(record: Record) -> Renderer | None:
    """How the shapes of this record are drawn, if it has a vector style."""
    style = _style(record)
    return style if isinstance(style, Renderer) else None


def write_style(record: Record | None, final: PathLike, staged: Path, *, drawn: bool = True) -> list[str]:
    """Write the .qml and .qmd of the output ``final`` beside ``staged``, where it is for now. Returns notes.

    Files that differ only in extension share a .qml, and the others' records stay in it. It holds the
    symbols of one vector layer and the colours of one raster. A table is not ``drawn``, and leaves both.
    """
    final = resolved(final)
    before = style_beside(staged) or style_beside(final)
    earlier = records_in_style(before)
    if record is None and not earlier:
        return []
    if before and not earlier and not drawn:
        return [f"{style_path(final).name} is a style of yours, so the model is not recorded in it."]
    others = {
        name: text
        for name, text in earlier.items()
        if name not in (property_name(), property_name(final))
        and any(_namesake_exists(path, name.partition("_")[2]) for path in (final, staged))
    }
    theirs = _parts(before) if others else {}
    ours = _parts(symbology(record)) if record and drawn else {}
    clash = any(name in theirs and theirs[name] != part for name, part in ours.items())
    if "renderer-v2" in ours:
        theirs.pop("labeling", None)
    records = others | ({} if record is None else {property_name(final): record_to_text(record)})
    style_path(staged).write_text(_document("".join((theirs | ours).values()), records), encoding="utf-8")
    write_metadata(_readable(records), final, staged)
    if clash:
        return [
            f"{style_path(final).name} now styles {final.name}, and no longer suits the file of the same "
            "name in another format. Give the two different names to keep both styles."
        ]
    return []


def _namesake_exists(path: Path, extension: str) -> bool:
    endings = (extension, extension.upper(), f"shp.{extension}")
    return extension.isalnum() and any(style_path(path).with_suffix(f".{end}").exists() for end in endings)


def _style(record: Record) -> Renderer | str:
    style = content_of(record).style
    return style(record) if style else ""


def _parts(style: str) -> dict[str, str]:
    """The elements that draw. A vector layer reads only its own, and so does a raster."""
    return {found[1]: found[0] for found in _SYMBOLOGY.finditer(style)}


def _readable(records: dict[str, str]) -> dict[str, Record]:
    """Those of a shared style that still make sense: a damaged one must not stop another file's writing."""
    readable = {}
    for name, text in records.items():
        with contextlib.suppress(ValueError):
            if isinstance(record := json.loads(text), dict):
                readable[name] = record
    return readable


def _document(drawing: str, records: dict[str, str]) -> str:
    fields = dict.fromkeys(
        name for record in _readable(records).values() for name in record.get("fields", ())
    )
    aliases = [tag("alias", field=name, name=ALIASES[name]) for name in fields if name in ALIASES]
    formats = {name: settings for name in fields if (settings := number_format(name))}
    widgets = [
        tag("field", tag("editWidget", tag("config", options(settings)), type="Range"), name=name)
        for name, settings in formats.items()
    ]
    # A form would write the rounded number back.
    locked = [tag("field", name=name, editable=0) for name in formats]
    labelled = "labeling" in _parts(drawing)
    held = {
        "Symbology": drawing,
        "Labeling": labelled,
        "Fields": aliases,
        "Forms": widgets,
        "CustomProperties": True,
    }
    root = tag(
        "qgis",
        drawing,
        tag("fieldConfiguration", *widgets),
        tag("editable", *locked),
        tag("aliases", *aliases),
        tag("customproperties", options(records)),
        version="3.22.0",
        styleCategories="|".join(category for category, there in held.items() if there),
        labelsEnabled=int(labelled),
    )
    return f"<!DOCTYPE qgis>\n{root}\n"
