"""The settings of the process that the engine changes."""

from __future__ import annotations

import ctypes
import gc
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

import numpy as np

_BLOCK_BYTES = 2**25
# The numbers that ``mallopt`` knows them by.
_TRIM_THRESHOLD, _TOP_PAD, _MMAP_THRESHOLD = -1, -2, -3


def keep_freed_memory() -> None:
    """Have glibc reuse freed blocks of up to 32 MB for the rest of the process, and not map them anew.

    Otherwise page faults on temporary arrays take a third of a field's time. Other allocators keep their
    settings, as does a glibc that the environment tunes already. ``QCELLS_KEEP_MEMORY=0`` turns all this off.

    Each call also frees one untouched block of the calling thread's heap, for which NumPy asks Linux for huge
    pages. That spares a fresh thread, or a heap that results have filled, most of its faults.
    """
    if os.environ.get("QCELLS_KEEP_MEMORY") != "0":
        _tune_glibc()
        np.empty(_BLOCK_BYTES - 2**14, np.uint8)


@cache
def _tune_glibc() -> None:
    is_tuned = "glibc.malloc" in os.environ.get("GLIBC_TUNABLES", "") or any(
        name.startswith(("MALLOC_TRIM", "MALLOC_TOP", "MALLOC_MMAP")) for name in os.environ
    )
    if (
        sys.platform == "linux"
        and not is_tuned
        and hasattr(libc := ctypes.CDLL(None), "gnu_get_libc_version")
    ):
        libc.mallopt(_MMAP_THRESHOLD, _BLOCK_BYTES)
        libc.mallopt(_TRIM_THRESHOLD, 2 * _BLOCK_BYTES)
        # A thread's memory comes in heaps of 64 MB. Without a pad the last is unmapped each time it is empty.
        libc.mallopt(_TOP_PAD, _BLOCK_BYTES)


@contextmanager
def without_collecting() -> Iterator[None]:
    """Pause the garbage collector, which would take four fifths of the time to make a mass of geometries."""
    if not gc.isenabled():
        # Another thread may have paused it, and may resume it at any moment.
        yield
        return
    gc.disable()
    try:
        yield
    finally:
        gc.enable()
