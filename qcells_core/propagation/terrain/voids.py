"""Voids filled from ever coarser means of what is known. No value depends on the window that is read."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ...arrays import Floats

# How often the voids of each level are smoothed. The last level has one value for 256 × 256 pixels.
_SWEEPS = (8, 8, 8, 4, 2, 1, 0, 0, 0)
Known = Callable[[int, int, int, int, int], Floats]
"""For a level, row, column, height and width: the means of pools of 2^level pixels each way, or NaN."""


def filled(
    known: Known, far: Callable[[], float], level: int, row: int, column: int, height: int, width: int
) -> Floats:
    """A window with no voids. Where nothing near is known, it has the value that ``far`` gives."""
    if level == len(_SWEEPS):
        return np.full((height, width), far(), np.float32)
    rim = _SWEEPS[level]
    top, left = row - rim, column - rim
    values = known(level, top, left, height + 2 * rim, width + 2 * rim)
    inner = values[rim : rim + height, rim : rim + width]
    if not np.isnan(inner).any():
        return inner
    void = np.isnan(values)
    down, across = np.nonzero(void)
    # A pixel lies a quarter of a coarse one from the middle of that.
    above, lower = np.divmod((down + top) / 2 - 0.25, 1)
    before, further = np.divmod((across + left) / 2 - 0.25, 1)
    first_row, first_column = int(above.min()), int(before.min())
    i, j = (above - first_row).astype(np.intp), (before - first_column).astype(np.intp)
    coarse = filled(known, far, level + 1, first_row, first_column, int(i.max()) + 2, int(j.max()) + 2)
    upper, under = (coarse[k, j] * (1 - further) + coarse[k, j + 1] * further for k in (i, i + 1))
    values[void] = upper * (1 - lower) + under * lower
    for _ in range(rim):
        around = (values[:-2, 1:-1] + values[2:, 1:-1]) + (values[1:-1, :-2] + values[1:-1, 2:])
        np.copyto(values[1:-1, 1:-1], (around + values[1:-1, 1:-1]) / 5, where=void[1:-1, 1:-1])
    return inner


def coarsened(block: Floats, level: int) -> Floats:
    """The mean of what is known in each pool of 2^level pixels each way, or NaN."""
    pools = block.reshape(len(block) >> level, 1 << level, -1, 1 << level)
    count = (~np.isnan(pools)).sum(axis=(1, 3))
    return np.nansum(pools, axis=(1, 3), dtype=float) / np.where(count, count, np.nan)
