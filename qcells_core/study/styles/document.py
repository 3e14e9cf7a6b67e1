"""Whole QGIS styles: the symbols of a content, and the record of what made the layer."""

from __future__ import annotations

import re
from pathlib import Path

from ..formats import PathLike, style_path
from ..records import Record, property_name, record_to_text, records_in_style, style_beside
from .builders import Renderer, options, renderer_xml, tag
from .contents import STYLES

_SYMBOLOGY = re.compile(r"<(renderer-v2|pipe)[ >].*</\1>", re.DOTALL)


def qml(record: Record) -> str:
    """The text of a .qml file. A content that has no style gets one that only holds the record."""
    return _document(_symbology(record), {property_name(): record_to_text(record)})


def renderer_for(record: Record) -> Renderer | None:
    """How the shapes of this record are drawn, if it has a vector style."""
    style = _style(record)
    return style if isinstance(style, Renderer) else None


def write_style(record: Record | None, final: PathLike, staged: Path, *, drawn: bool = True) -> list[str]:
    """Write the .qml of the output ``final`` beside ``staged``, where that output is for now. Returns notes.

    Files that differ only in extension share a .qml, and the others' records stay in it. Their symbols
    stay too if this output has none: it is not ``drawn``, or has no record.
    """
    final = Path(final).expanduser().resolve()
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
    found = _SYMBOLOGY.search(before) if others else None
    theirs = found.group() if found else ""
    ours = _symbology(record) if record and drawn else ""
    own = {} if record is None else {property_name(final): record_to_text(record)}
    style_path(staged).write_text(_document(ours or theirs, others | own), encoding="utf-8")
    if ours and theirs and ours != theirs:
        return [
            f"{style_path(final).name} now styles {final.name}, and no longer suits the file of the same "
            "name in another format. Give the two different names to keep both styles."
        ]
    return []


def _namesake_exists(path: Path, extension: str) -> bool:
    endings = (extension, extension.upper(), f"shp.{extension}")
    return extension.isalnum() and any(style_path(path).with_suffix(f".{end}").exists() for end in endings)


def _style(record: Record) -> Renderer | str:
    style = STYLES.get(record.get("content", ""))
    return style(record) if style else ""


def _symbology(record: Record) -> str:
    style = _style(record)
    return renderer_xml(style) if isinstance(style, Renderer) else style


def _document(symbology: str, records: dict[str, str]) -> str:
    categories = "Symbology|CustomProperties" if symbology else "CustomProperties"
    properties = tag("customproperties", options(records))
    root = tag("qgis", symbology, properties, version="3.22.0", styleCategories=categories)
    return f"<!DOCTYPE qgis>\n{root}\n"
