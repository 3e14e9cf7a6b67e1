"""Locks between runs, be they threads or processes. The system frees those of a run that is killed."""

from __future__ import annotations

import contextlib
import os
import sys
import threading
import time
from collections.abc import Iterator
from pathlib import Path

from ..paths import resolved

if sys.platform != "win32":
    import fcntl

_WINDOWS_LOCK = ".qcells-lock"
_PAUSE_S = 0.02
_MOST_DENIALS = 10
# Both are shared by the whole process: one thread at a time holds folders, whichever they are.
_PROCESS_LOCK = threading.RLock()
_LOCKED_FOLDERS: set[Path] = set()


@contextlib.contextmanager
def folder_lock(*folders: Path) -> Iterator[None]:
    """Wait until no other run reads or swaps its outputs in these folders, and keep the others waiting.

    A thread may take a lock that it holds. On a disk that has no locks, only threads are kept apart.
    """
    with _PROCESS_LOCK, contextlib.ExitStack() as stack:
        for folder in sorted(set(map(resolved, folders)) - _LOCKED_FOLDERS):
            with contextlib.suppress(OSError):
                _take(folder, stack)
            _LOCKED_FOLDERS.add(folder)
            stack.callback(_LOCKED_FOLDERS.remove, folder)
        yield


@contextlib.contextmanager
def run_lock(file: Path) -> Iterator[None]:
    """Make a file that shows, until the block ends, that its run is alive."""
    with file.open("wb") as stream:
        if sys.platform != "win32":
            with contextlib.suppress(OSError):  # Some network disks have no locks.
                fcntl.flock(stream, fcntl.LOCK_EX)
        yield


def is_run_locked(file: Path) -> bool:
    """Whether the run that made this file with ``run_lock`` may still be alive."""
    try:
        if sys.platform == "win32":
            return is_open(file)
        with file.open("rb+") as stream:
            fcntl.flock(stream, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        return not isinstance(error, FileNotFoundError)
    return False


def is_open(file: Path) -> bool:
    """Whether a program holds the file so that it cannot be replaced, which only Windows lets it do."""
    if sys.platform != "win32" or not os.path.isfile(file):
        return False
    try:
        os.rename(file, file)
    except OSError as error:
        return isinstance(error, PermissionError)
    return False


def _take(folder: Path, stack: contextlib.ExitStack) -> None:
    if sys.platform != "win32":
        descriptor = os.open(folder, os.O_RDONLY)
        stack.callback(os.close, descriptor)
        fcntl.flock(descriptor, fcntl.LOCK_EX)
        # A child forked meanwhile shares the descriptor, so closing it would not be enough.
        stack.callback(fcntl.flock, descriptor, fcntl.LOCK_UN)
        return
    # Nobody can remove an open file, so whoever makes this one has the lock until closing it.
    file = folder / _WINDOWS_LOCK
    denials = 0
    while denials < _MOST_DENIALS:
        _remove_unless_open(file)
        try:
            stream = file.open("xb")
        except FileExistsError:
            denials = 0 if is_open(file) else denials + 1
        except PermissionError:
            denials += 1  # The file is on its way out, or the folder is read-only.
        else:
            stack.callback(_remove_unless_open, file)
            stack.enter_context(stream)
            return
        time.sleep(_PAUSE_S)


def _remove_unless_open(file: Path) -> None:
    with contextlib.suppress(OSError):
        file.unlink()
