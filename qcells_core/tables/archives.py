"""What is packed in a ZIP or gzip file."""

from __future__ import annotations

import gzip
import re
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from typing import Any

from ..errors import QCellsError
from . import limits
from .files import Content, damaged, legible, listing

TABLE_SUFFIXES = (".csv", ".tsv", ".psv", ".xlsx", ".xlsm", ".xls", ".ods")
LAYER_SUFFIXES = (
    *(".shp", ".gpkg", ".geojson", ".geojsonl", ".geojsons", ".kml", ".kmz", ".tab", ".mif", ".fgb"),
    *(".parquet", ".geoparquet", ".gml", ".gpx", ".sqlite"),
)
VAGUE_SUFFIXES = (".txt", ".json", ".dat", ".dbf")
"""In an archive these are mostly a read-me or a part of something else."""
OFFICE_PARTS = {"[content_types].xml", "xl/workbook.xml", "content.xml"}
"""A ZIP with one of these is a document, and stays packed."""


def unpack(path: Path, layer: str | None) -> tuple[Content, str | None, list[str]]:
    """The data in a file, out of any ZIP or gzip; what is left of ``layer`` to choose; and notes."""
    if path.is_dir():
        raise QCellsError(f"{path} is a folder. Give the file in it that holds the data.")
    content = Content(legible(path.name), lambda: path.open("rb"), path)
    notes: list[str] = []
    for _ in range(4):
        start = content.start(4)
        if start.startswith(b"\x1f\x8b"):
            content = _gunzipped(content)
        elif start in (b"PK\x03\x04", b"PK\x05\x06"):
            inside = members(content)
            if not OFFICE_PARTS.isdisjoint(map(str.lower, inside)):
                return content, layer, notes
            content, layer = _choose_member(content.name, inside, layer, notes)
        else:
            return content, layer, notes
    raise QCellsError(f"{path.name} holds archives within archives. Unpack it first.")


def _gunzipped(packed: Content) -> Content:
    @contextmanager
    def opened() -> Iterator[Any]:
        with packed.open() as raw, gzip.GzipFile(fileobj=raw) as stream:
            yield stream

    return Content(re.sub(r"(?i)\.gz(ip)?$", "", packed.name), opened)


def _or_damaged(name: str, opener: Callable[[Any], Any], source: Any) -> Any:
    """zipfile reports some broken headers as errors of its caller."""
    try:
        return opener(source)
    except QCellsError:
        raise
    except (ValueError, NotImplementedError, OverflowError) as error:
        raise damaged(name, error) from error


@contextmanager
def _archive(packed: Content) -> Iterator[zipfile.ZipFile]:
    with packed.open() as raw, _or_damaged(packed.name, zipfile.ZipFile, raw) as archive:
        yield archive


def members(packed: Content) -> dict[str, Content]:
    """The files in a ZIP, by name."""
    if packed.path is None:
        for _ in packed.blocks():  # Seeking its directory unpacks all of it, so hold it to the limit first.
            pass
    with _archive(packed) as archive:
        entries = [entry for entry in archive.infolist() if not entry.filename.endswith("/")]
    if len(entries) > limits.MAX_MEMBERS:
        raise QCellsError(
            f"{packed.name} holds more than {limits.MAX_MEMBERS:,} files, which is the limit. Unpack "
            "it first."
        )
    # zipfile never yields more than an entry declares.
    limits.check_bytes(packed.name, sum(entry.file_size for entry in entries))
    return {entry.filename.replace("\\", "/"): _member(packed, entry) for entry in entries}


def _member(packed: Content, entry: zipfile.ZipInfo) -> Content:
    @contextmanager
    def opened() -> Iterator[Any]:
        if entry.flag_bits & 0x41:
            raise QCellsError(f"{packed.name} is protected by a password. Unpack it first.")
        # The other methods unpack without bound on memory, or not at all.
        if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise QCellsError(f"{packed.name} is packed by an unusual method. Unpack it first.")
        with _archive(packed) as archive, _or_damaged(packed.name, archive.open, entry) as stream:
            yield stream

    return Content(entry.filename.replace("\\", "/"), opened)


def _choose_member(
    name: str, inside: dict[str, Content], layer: str | None, notes: list[str]
) -> tuple[Content, str | None]:
    visible = [key for key in inside if not re.search(r"(^|/)(__MACOSX/|\.[^./]|~\$)", key)]
    data = [key for key in visible if key.lower().endswith((*TABLE_SUFFIXES, *LAYER_SUFFIXES, ".gz", ".zip"))]
    vague = [
        key
        for key in visible
        if key.lower().endswith(VAGUE_SUFFIXES)
        and not re.search(r"(?i)read.?me|licen[cs]e|lisez|liesmich", key)
    ]
    found = data or vague or visible
    if layer is not None:
        found, layer = _named_members(layer, found, visible)
    elif len(found) == 1:
        stem = found[0].rpartition(".")[0]
        if others := [key for key in vague if key.rpartition(".")[0] != stem]:
            notes.append(f"Read {found[0]} from {name}. For {listing(others)}, give layer (--layer).")
    if not found:
        raise QCellsError(f"{name} is an empty archive. Give the file that holds the data.")
    if len(found) > 1:
        raise QCellsError(
            f"{name} holds several files: {listing(found)}. Give layer (--layer) to choose one."
        )
    stem = found[0].rpartition(".")[0].casefold()
    parts = tuple(
        inside[key] for key in visible if key != found[0] and key.rpartition(".")[0].casefold() == stem
    )
    return Content(found[0], inside[found[0]].open, parts=parts), layer


def _named_members(layer: str, likely: list[str], visible: list[str]) -> tuple[list[str], str | None]:
    """The members that ``layer`` names, and what is left of it, as the sheet in book.xlsx/Sheet1."""
    wanted = layer.casefold()
    spellings = {key: (key.casefold(), PurePosixPath(key).name.casefold()) for key in [*likely, *visible]}
    for key, (path, name) in spellings.items():
        if key == layer:
            return [key], None
        if wanted.startswith((f"{path}/", f"{name}/")):
            return [key], layer.rpartition("/")[2]
    named = [key for key in visible if wanted in spellings[key]]
    named = named or [key for key in likely if PurePosixPath(key).stem.casefold() == wanted]
    return (named, None) if named else (likely, layer)
