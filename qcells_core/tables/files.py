"""Local files, and the wording of messages about them."""

from __future__ import annotations

import os
import re
import struct
import zipfile
import zlib
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import Any

from ..errors import QCellsError
from ..paths import expanded
from . import limits

BLOCK_BYTES = 1 << 18
LONGEST_NAME = 255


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


@dataclass(frozen=True)
class ReadOptions:
    """What the user says about a file. Each is as in ``read_sites``, and None is found out."""

    x: str | None = None
    y: str | None = None
    layer: str | None = None
    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None

    def __post_init__(self) -> None:
        for option in ("x", "y", "layer"):
            if not isinstance(value := getattr(self, option), str | None):
                raise QCellsError(f"{option} is {value!r}. Give a name, as text.")
        if self.decimal not in (None, ".", ","):
            raise QCellsError(f'decimal is {self.decimal!r}. Give "." or ",", or leave it out.')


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
        raise damaged(name, error) from error


def damaged(name: str, cause: object) -> QCellsError:
    """The refusal of a broken file."""
    return QCellsError(f"{name} is damaged or cut short ({cause}). Fetch or save it again.")


def listing(names: Iterable[object], most: int = 20) -> str:
    """Names in quotes, for a message."""
    quoted = [f'"{" ".join(str(name).split())[:60]}"' for name in names]
    return ", ".join(quoted[:most]) + (f" and {len(quoted) - most:,} more" if len(quoted) > most else "")


def choose_part(name: str, noun: str, parts: Collection[str], wanted: str | None) -> str:
    """The sheet or layer that the user named, in whatever case; or else the only one."""
    if wanted is None:
        if len(parts) > 1:
            raise QCellsError(
                f"{name} has several {noun}s: {listing(parts)}. Give layer (--layer) to choose one."
            )
        return next(iter(parts))
    for part in (wanted, *parts):
        if part in parts and part.casefold() == wanted.casefold():
            return part
    raise QCellsError(f'{name} has no {noun} "{wanted}". Give layer (--layer) as one of {listing(parts)}.')
