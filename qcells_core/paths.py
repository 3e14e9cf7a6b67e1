"""Paths as users type them, and whether two of them name one file."""

from __future__ import annotations

import os
from pathlib import Path


def expanded(path: str | os.PathLike[str]) -> Path:
    """The path with a leading ``~`` or ``~user`` as that home folder. Any other ``~name`` is a plain name.

    >>> expanded("~cells.gpkg").name
    '~cells.gpkg'
    """
    path = Path(path)
    if not str(path).startswith("~") or "\0" in str(path):
        return path
    first, *rest = path.parts
    # Windows makes up a home folder for any name.
    home = os.path.expanduser(first)
    return Path(home, *rest) if first == "~" or os.path.isdir(home) else path


def resolved(path: str | os.PathLike[str]) -> Path:
    """The absolute path, through any links."""
    path = expanded(path)
    # Windows would follow a file that another run is just moving aside, so only its folder is asked.
    if not os.path.islink(path) and not os.path.isdir(path):
        return _real(path.parent) / path.name
    return _real(path)


def same_file(one: Path, other: Path) -> bool:
    """Whether both exist and are one file, under whatever name or link."""
    try:
        stats = os.stat(one), os.stat(other)
    except (OSError, ValueError):
        return False
    if all(stat.st_ino for stat in stats):
        return os.path.samestat(*stats)
    # WebDAV and sshfs drives number every file 0, and one folder may be reached by two addresses.
    marks = {
        (resolved(path).name.casefold(), stat.st_size, stat.st_mtime_ns)
        for path, stat in zip((one, other), stats, strict=True)
    }
    return len(marks) == 1


def _real(path: Path) -> Path:
    try:
        return Path(os.path.realpath(path))
    except OSError:  # Not every Windows drive can tell.
        return Path(os.path.abspath(path))
