"""Masts set on the terrain: moved to their summits, and with their heights above the ground."""

from __future__ import annotations

import math

import numpy as np

from ..arrays import Floats
from ..errors import QCellsError
from ..propagation.terrain.surface import Surface
from ..runs import runs
from ..sites.merging import chain
from .columns import Columns

_LEAST_GAIN_M = 1.0
_LEAST_HEIGHT_M = 1.0
_PLACES_AT_ONCE = 500_000
_SEARCH_STEPS = (4, 24)


def on_summits(
    terrain: Surface, xy: Floats, scale: Floats, radius_m: float, merge_m: float, columns: Columns
) -> Floats:
    """The (n, 2) rows, each mast moved as one to the highest ground within the radius."""
    mast = chain(xy, merge_m, scale)
    first = np.unique(mast, return_index=True)[1]
    steps = int(np.clip(math.ceil(4 * radius_m / terrain.pixels.pixel_m), *_SEARCH_STEPS))
    offsets = np.mgrid[-steps : steps + 1, -steps : steps + 1].reshape(2, -1).T / steps
    lengths = np.hypot(*offsets.T)
    # Of equal heights the nearest wins, and the mast's own place comes first.
    offsets = radius_m * offsets[np.argsort(lengths, kind="stable")[: (lengths <= 1).sum()]]
    moves = np.zeros((len(first), 2))
    gains = np.zeros(len(first))
    for run in runs(len(first), _PLACES_AT_ONCE // len(offsets)):
        places = xy[first[run], None] + offsets * scale[first[run], None, None]
        heights = terrain.at(*places.reshape(-1, 2).T).reshape(len(places), -1).round(2)
        gains[run] = heights.max(axis=1) - heights[:, 0]
        moves[run] = offsets[heights.argmax(axis=1)]
    moved = gains >= _LEAST_GAIN_M
    if moved.any():
        columns.note(
            moved[mast],
            f"higher ground within {radius_m:g} m",
            "They were moved there (summit_radius): in the median by "
            f"{np.median(np.hypot(*moves[moved].T)):.0f} m, and {np.median(gains[moved]):.0f} m up; at most "
            f"{gains.max():.0f} m up.",
        )
    return xy + (moves * moved[:, None])[mast] * scale[first][mast, None]


def above_ground(terrain: Surface, xy: Floats, heights_m: Floats, columns: Columns, *, told: bool) -> Floats:
    """Heights above the sea less the ground; NaN where none is left. Unless ``told``, only a name said so."""
    above_m = heights_m - terrain.at(*xy.T)
    buried = above_m < _LEAST_HEIGHT_M
    if buried.sum() > (above_m >= _LEAST_HEIGHT_M).sum():
        finding = "Read as heights above the sea, most antennas would be under the ground."
        if told:
            raise QCellsError(f"{finding} Check height_above, and the units of height and of the terrain.")
        columns.notes.append(f"{finding} They were used as heights above the ground, despite their name.")
        return heights_m
    above_m[buried] = np.nan
    if not np.isnan(above_m).all():
        cure = (
            ""
            if told
            else " Their name says so; if it is wrong, give height_above (--height-above) as ground."
        )
        columns.notes.append(
            "The heights are above the sea, so the terrain was taken off, which leaves "
            f"{np.nanmedian(above_m):.0f} m in the median.{cure}"
        )
    columns.note(buried, "an antenna under the ground", "It counts as an empty height.")
    return above_m
