"""Local files, and what is packed inside them."""

from __future__ import annotations

import gzip
import os
import re
import struct
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import Any

from ..errors import QCellsError
from ..paths import expanded
from . import limits

BLOCK_BYTES = 1 << 18
LONGEST_NAME = 255
TABLE_SUFFIXES = (".csv", ".tsv", ".psv", ".xlsx", ".xlsm", ".xls", ".ods")
LAYER_SUFFIXES = (
    *(".shp", ".gpkg", ".geojson", ".geojsonl", ".geojsons", ".kml", ".kmz", ".tab", ".mif", ".fgb"),
    *(".parquet", ".geoparquet", ".gml", ".gpx", ".sqlite"),
)
VAGUE_SUFFIXES = (".txt", ".json", ".dat", ".dbf")
"""In an archive these are mostly a read-me or a part of something else."""


@dataclass(frozen=True)
class Content:
    """Bytes that can be read any number of times: a file, or something packed in one."""

    name: str
    open: Callable[[], AbstractContextManager[Any]]
    path: Path | None = None
    """Where it lies on disk, unless it is packed."""
    parts: tuple[Content, ...] = ()
    """Members of the same archive that differ only in their suffix, such as a shapefile's."""

    @property
    def suffix(self) -> str:
        return PurePosixPath(self.name).suffix.lower()

    def start(self, size: int = 4096) -> bytes:
        with self.open() as stream:
            return stream.read(size)

    def blocks(self) -> Iterator[bytes]:
        """All the bytes, up to the limit on unpacked size."""
        size = 0
        with self.open() as stream:
            while block := stream.read(BLOCK_BYTES):
                size += len(block)
                limits.check_bytes(self.name, size)
                yield block


def local_path(path: str | os.PathLike[str]) -> Path:
    """The path of a file or folder that exists on this computer."""
    if not isinstance(path, (str, os.PathLike)):
        raise QCellsError(f"Give the path of a file to read, not a {type(path).__name__}.")
    text = os.fsdecode(path)
    if re.match(r"[A-Za-z][\w+.-]+://|(https?|ftp|s3|gs):[/\\]|[/\\]vsi[a-z0-9_]+[/\\?]", text):
        raise QCellsError(f"{text} is not a local file. Download it, and give the path of the copy.")
    text = os.fspath(expanded(text))
    if not os.path.exists(text):
        if len(text) > LONGEST_NAME:
            raise QCellsError(
                f"The file {text[:60]}…{text[-40:]} does not exist, or its path of {len(text):,} characters "
                "is too long for this system. Check it, or give the file a shorter name or folder."
            )
        raise QCellsError(f"The file {text} does not exist. Check the name and the folder.")
    if not os.path.isfile(text) and not os.path.isdir(text):
        raise QCellsError(f"{text} is a pipe or a device. Save the data as a file first.")
    return Path(text)


def legible(text: str) -> str:
    """A file name or an argument, with the bytes that the system's locale could not decode read as UTF-8."""
    return re.sub(
        "[\udc80-\udcff]+",
        lambda run: run[0].encode("ascii", "surrogateescape").decode("utf-8", "replace"),
        text,
    )


@contextmanager
def readable(name: str) -> Iterator[None]:
    """Turn the ways in which a file or an archive can be broken into one refusal."""
    try:
        yield
    except PermissionError as error:
        raise QCellsError(
            f"{name} may not be read. Close it in other programs, or check its rights."
        ) from error
    except (OSError, EOFError, zlib.error, zipfile.BadZipFile, struct.error) as error:
        raise _damaged(name, error) from error


def _damaged(name: str, error: Exception) -> QCellsError:
    return QCellsError(f"{name} is damaged or cut short ({error}). Fetch or save it again.")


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
            if is_workbook(inside) or "content.xml" in inside:
                return content, layer, notes
            content, layer = _choose_member(content.name, inside, layer, notes)
        else:
            return content, layer, notes
    raise QCellsError(f"{path.name} holds archives within archives. Unpack it first.")


def is_workbook(names: Iterable[str]) -> bool:
    """Whether these members of a ZIP make an Office document."""
    return any(name.lower() in ("[content_types].xml", "xl/workbook.xml") for name in names)


def _gunzipped(packed: Content) -> Content:
    @contextmanager
    def opened() -> Iterator[Any]:
        with packed.open() as raw, gzip.GzipFile(fileobj=raw) as stream:
            yield stream

    return Content(re.sub(r"(?i)\.gz(ip)?$", "", packed.name), opened)


@contextmanager
def _archive(packed: Content) -> Iterator[zipfile.ZipFile]:
    with packed.open() as raw:
        try:
            archive = zipfile.ZipFile(raw)
        except QCellsError:
            raise
        except (ValueError, NotImplementedError, OverflowError) as error:
            raise _damaged(packed.name, error) from error
        with archive:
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
        with _archive(packed) as archive:
            try:
                stream = archive.open(entry)
            except (ValueError, NotImplementedError, OverflowError) as error:
                raise _damaged(packed.name, error) from error
            with stream:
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
        for key in [*found, *visible]:
            spellings = [key.casefold(), PurePosixPath(key).name.casefold()]
            if key == layer:
                found = [key]
                layer = None
                break
            if layer.casefold().startswith(tuple(f"{spelling}/" for spelling in spellings)):
                found = [key]
                layer = layer.rpartition("/")[2]
                break
        else:
            wanted = layer.casefold()
            named = [key for key in visible if wanted in (key.casefold(), PurePosixPath(key).name.casefold())]
            named = named or [key for key in found if PurePosixPath(key).stem.casefold() == wanted]
            if named:
                found = named
                layer = None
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


def listing(names: Iterable[object], most: int = 20) -> str:
    """Names in quotes, for a message."""
    quoted = [f'"{" ".join(str(name).split())[:60]}"' for name in names]
    return ", ".join(quoted[:most]) + (f" and {len(quoted) - most:,} more" if len(quoted) > most else "")
