"""The settings of the process that the engine changes."""

from __future__ import annotations

import gc
import os
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np


def keep_freed_memory() -> None:
    """Have glibc reuse freed blocks of up to 32 MB for the rest of the process, and not map them anew.

    Otherwise page faults on temporary arrays take a third of a field's time. Freeing one untouched block of
    that size raises its threshold, as any program's large array would. Other allocators ignore this, and the
    environment variable ``QCELLS_KEEP_MEMORY=0`` leaves it out.

    On later calls the block comes from the calling thread's heap, and NumPy asks Linux for huge pages there.
    That spares a fresh thread, or a heap that results have filled, most of its faults.
    """
    if os.environ.get("QCELLS_KEEP_MEMORY") != "0":
        np.empty(2**25 - 2**14, np.uint8)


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
