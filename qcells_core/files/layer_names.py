"""The name that a layer gets in a GeoPackage, and the names that it may not take."""

from __future__ import annotations

import string
from collections.abc import Callable, Iterable
from pathlib import Path

from ..errors import QCellsError
from .formats import PathLike, extension_of, stem_of
from .geopackage import STYLE_TABLE, has_content, layer_types, stored_style
from .records import record_from_text, records_in_style
from .staging import is_part_of

# GDAL takes no layer name that starts with one of these.
_PUNCTUATION = string.punctuation.replace("_", "")


def default_layer_name(path: PathLike) -> tuple[str, list[str]]:
    """The file's name, as far as the format allows, and notes.

    >>> default_layer_name("(old) cells.gpkg")[0]
    'old) cells'
    """
    stem = stem_of(path)
    name = stem.lstrip(_PUNCTUATION) or "layer"
    if name == stem or extension_of(path) != ".gpkg":
        return stem, []
    return name, [
        f"The layer in {Path(path).name} is named {name!r}, since no name may start with {stem[0]!r}."
    ]


def _ascii_lower(name: str) -> bytes:
    return name.encode().lower()


def existing_layer(path: Path, name: str, fold: Callable[[str], object] = _ascii_lower) -> str | None:
    """The file's own spelling of this layer, if it has it. SQLite ignores the case of ASCII letters."""
    layers = layer_types(path) if has_content(path) else {}
    return next((layer for layer in layers if fold(layer) == fold(name)), None)


def check_layer(path: Path, name: str, inputs: Iterable[tuple[Path, str | None]], *, overwrite: bool) -> None:
    """Refuse a name that a GeoPackage does not take, or whose layer must not be replaced.

    Each input is a file and, if known, its layer.
    """
    if name.startswith(tuple(_PUNCTUATION)):
        raise QCellsError(
            f"A GeoPackage takes no layer name that starts with {name[0]!r}, as {name!r} does. "
            "Start it with a letter, a digit or an underscore."
        )
    if name.lower().startswith(("gpkg", "sqlite_", "rtree_")) or name.lower() == STYLE_TABLE:
        raise QCellsError(f"A GeoPackage keeps the layer name {name!r} for itself. Give the layer another.")
    if (old := existing_layer(path, name)) is None:
        return
    types = layer_types(path)
    if types[old] not in ("features", "attributes"):
        raise QCellsError(f"{old!r} in {path} is a raster. Give the layer another name.")
    for file, layer in inputs:
        if is_part_of(file, path) and (
            layer.lower() == old.lower() if layer else _may_be_input(path, old, types)
        ):
            raise QCellsError(
                f"The layer {old!r} in {path} would replace its own input. "
                "Give the output another file or layer name."
            )
    if not overwrite:
        raise QCellsError(
            f"The layer {old!r} exists in {path}. "
            "Give overwrite (--overwrite) to replace it, or another name."
        )


def _may_be_input(path: Path, name: str, layers: Iterable[str]) -> bool:
    """Where the input's layer is not known, only a result that lies beside other data is not it."""
    results = {
        layer: any(
            record_from_text(text).get("content") != "sites"
            for text in records_in_style(stored_style(path, layer)).values()
        )
        for layer in layers
    }
    return not results[name] or all(results.values())
