"""Put several new files in the place of old ones: all of them or none, and never some of each."""

from __future__ import annotations

import contextlib
import os
import shutil
import sys
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from ..errors import QCellsError
from .formats import SHAPEFILE_PARTS, extension_of

# A virus scanner or an indexer opens each new file for a moment, in which Windows will not move it.
_PAUSES_S = (0.02, 0.1, 0.3, 0.6) if sys.platform == "win32" else ()


@dataclass(frozen=True)
class Move:
    """``new`` takes the place ``final``, or None empties it. What was there is kept as ``old``."""

    final: Path
    new: Path | None
    old: Path


def swap(moves: Sequence[Move]) -> None:
    """Make the moves. After an OSError all is as it was; a QCellsError says where the old files are."""
    vacated: list[Move] = []
    placed: list[Move] = []
    try:
        # All old files go first, so that not even a power cut leaves a shapefile with parts of each.
        for move in moves:
            if os.path.isfile(move.final) and not _keep_by_link(move):
                _rename(move.final, move.old)
                vacated.append(move)
        for move in moves:
            if move.new is not None:
                _rename(move.new, move.final)
                placed.append(move)
    except OSError as error:
        displaced = [move for move in dict.fromkeys(vacated + placed) if os.path.exists(move.old)]
        if not _undo(placed, displaced):
            raise _half_done(error, placed, displaced) from error
        raise


def _keep_by_link(move: Move) -> bool:
    """Keep the old file without leaving its name vacant, where that is safe. The new one gets its mode."""
    if move.new is None:
        return False
    with contextlib.suppress(OSError):  # FAT disks have neither modes nor links.
        shutil.copymode(move.final, move.new)
        # Windows cannot remove a link to an open file, and old parts must not lie beside new ones.
        if sys.platform != "win32" and extension_of(move.final) not in (".shp", *SHAPEFILE_PARTS):
            os.link(move.final, move.old)
            return True
    return False


def _undo(placed: list[Move], displaced: list[Move]) -> bool:
    """Whether all is as it was. No old file comes back while a new one is in place."""
    for steps in ([(m.final, m.new) for m in placed], [(m.old, m.final) for m in displaced]):
        failed = False
        for source, target in steps:
            try:
                _rename(source, Path(str(target)))
            except OSError:
                failed = True
        if failed:
            return False
    return True


def _half_done(error: OSError, placed: list[Move], displaced: list[Move]) -> QCellsError:
    new = [str(move.final) for move in placed if not os.path.exists(str(move.new))]
    old = [move.old for move in displaced if os.path.exists(move.old)]
    message = f"The outputs could not be put in place ({error.strerror or error}), and undoing that failed."
    if new:
        message += f" These files are from this run, and may lack their other parts: {', '.join(new)}."
    if old:
        folders = ", ".join(dict.fromkeys(str(file.parent) for file in old))
        message += f" The previous {', '.join(file.name for file in old)} can be moved back from {folders}."
    return QCellsError(f"{message} Check the disk, close the files in other programs, and run again.")


def _rename(source: Path, target: Path) -> None:
    for pause in _PAUSES_S:
        with contextlib.suppress(PermissionError):
            os.replace(source, target)
            return
        time.sleep(pause)
    os.replace(source, target)
