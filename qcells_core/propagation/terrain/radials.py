"""From profiles that start at one mast to the path to each of their points.

Seen from the mast a point at the distance x has the slope y = (its height − the antenna's) / x. Against
u = 1 / x, straight rays stay straight. With e = y − the receiver's y and Δ = u − the receiver's u, the
obstruction is then the largest e · max(S, −e) / Δ of the points between, S being their largest e.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from ...arrays import Floats, Ints
from .p1812 import EARTH_RADIUS_M, Path, diffraction_db, excess_db, free_space_db

_CLEAR = -1e6
_LEAST_HEIGHT_M = 0.1
# Fewer make calls so short that threads wait for the interpreter.
_POINTS_AT_ONCE = 400_000


def paths_along(
    x: Floats,
    ground: Floats,
    clutter: Floats | None,
    site_m: Floats | float,
    receiver_m: float,
    *,
    first: int = 1,
    exact: bool = False,
) -> Path:
    """The paths (n, r) to the points ``x[first:]`` of r radials.

    Args:
        x: (n + 1,) distances from the mast, in equal steps from 0.
        ground: (n + 1, r) heights, which set the precision.
        clutter: The same for what stands on the ground.
        site_m: The antenna's height above the ground, or (r,) each radial's; ``receiver_m`` is one number.
        exact: Whether each point counts by itself. Else those far from both ends count in runs, through the
            one that the mast sees highest, which takes n log n steps instead of n².
    """
    site_m = np.maximum(site_m, _LEAST_HEIGHT_M).astype(ground.dtype)
    receiver_m = max(receiver_m, _LEAST_HEIGHT_M)
    distance = x[1:, None].astype(ground.dtype)
    u = 1 / distance
    level = ground - ground[0]
    bare = (level[1:] - site_m) * u
    curved = bare - distance * (0.5 / EARTH_RADIUS_M)
    if clutter is not None:
        curved += clutter[1:] * u

    ends = slice(first - 1, None)
    length = distance[ends]
    sag = length * (0.5 / EARTH_RADIUS_M)
    receiver = bare[ends] + receiver_m * u[ends]
    sunk = receiver - sag
    shadow = _highest_before(curved)[ends] - sunk
    least = np.full_like(sunk, -_CLEAR)
    for rows, slope, near in _points_between(curved, u, first, 0 if exact else 3):
        below = np.subtract(sunk[rows], slope, out=slope)
        below *= np.maximum(below, shadow[rows])
        below /= np.subtract(near, u[ends][rows], out=near)
        _fold(np.minimum, least[rows], below)
    obstruction = -least

    forward = np.maximum(shadow, 0)
    backward = np.maximum(obstruction, 0) * u[ends] / np.maximum(shadow, 1e-9)
    bend = np.arctan(sunk + forward) + np.arctan(backward - receiver - sag) + 2 * sag

    start, end = _fitted_line(x.astype(ground.dtype), level)
    lower_start, lower_end = _lowering(bare, receiver, u, first, exact)
    above_start = site_m - np.minimum(start[ends] - lower_start, 0)
    above_end = receiver_m + np.maximum(level[first:] - end[ends] + lower_end, 0)
    return Path(length, float(x[1]), receiver * length, obstruction, above_start, above_end, bend)


def _highest_before(slope: Floats) -> Floats:
    """(n, r): the largest of the earlier rows."""
    return _accumulated(np.maximum, np.concatenate([np.full_like(slope[:1], _CLEAR), slope[:-1]]))


def _accumulated(step: np.ufunc, values: Floats) -> Floats:
    """``step.accumulate`` in place. Down columns NumPy's own is slow, and stops other threads."""
    if len(values) > 1:
        _accumulated(step, step(values[:-1:2], values[1::2], out=values[1::2]))
        step(values[1:-1:2], values[2::2], out=values[2::2])
    return values


def _fold(step: np.ufunc, held: Floats, turns: Floats) -> None:
    step(held, turns[0] if len(turns) == 1 else step.reduce(turns), out=held)


def _fitted_line(x: Floats, level: Floats) -> tuple[Floats, Floats]:
    """(n, r) each: the two ends of the line that fits the ground best, up to each point."""
    before, after = x[:-1, None], x[1:, None]
    step = after - before
    area = _accumulated(np.add, (level[1:] + level[:-1]) * step) / after
    moment = level[1:] * (step * (2 * after + before)) + level[:-1] * (step * (after + 2 * before))
    moment = _accumulated(np.add, moment) / (after * after)
    return 2 * area - moment, moment - area


def _lowering(bare: Floats, receiver: Floats, u: Floats, first: int, exact: bool) -> tuple[Floats, Floats]:
    """(n, r) each: how far ground that rises above the line of sight lowers the smooth earth's ends."""
    height = np.zeros_like(receiver)
    backward = np.zeros_like(receiver)
    own = u[first - 1 :]
    for rows, slope, near in _points_between(bare, u, first, 0 if exact else 1):
        slope -= receiver[rows]
        _fold(np.maximum, height[rows], slope / near)
        slope /= np.subtract(near, own[rows], out=near)
        _fold(np.maximum, backward[rows], slope)
    backward *= own
    forward = np.maximum(_highest_before(bare)[first - 1 :] - receiver, 0)
    height /= forward + backward + 1e-12
    return height * forward, height * backward


def _points_between(
    slope: Floats, u: Floats, first: int, fineness: int
) -> Iterator[tuple[slice, Floats, Floats]]:
    """A few turns at a time, a point between the mast and each of these rows: its y and u, both scratch."""
    size = 1
    slopes = [slope]
    nears = [np.broadcast_to(u, slope.shape)]
    while fineness and 2 * size * (fineness + 1) <= len(slope):
        size *= 2
        before, after = slopes[-1][:-1:2], slopes[-1][1::2]
        # The earlier point has the larger u, so this picks as ``where`` would, but more quickly.
        nears.append(np.maximum(nears[-1][:-1:2] * (before > after), nears[-1][1::2]))
        slopes.append(np.maximum(before, after))
    all_slopes, all_nears = np.concatenate(slopes), np.concatenate(nears)
    turns = _turns(len(slope), first, fineness)
    together = max(_POINTS_AT_ONCE // slope[first - 1 :].size, 1)
    for start in range(0, len(turns), together):
        first_row = turns[start][0]
        runs = np.array([each[first_row:] for _, each in turns[start : start + together]])
        yield slice(first_row, None), all_slopes.take(runs, axis=0), all_nears.take(runs, axis=0)


@lru_cache(maxsize=16)
def _turns(count: int, first: int, fineness: int) -> list[tuple[int, Ints]]:
    """For each turn: the first row that still has points to look at, and the run that each row takes.

    Runs of 1, 2, 4, … points are numbered size after size. One is at most 1 / ``fineness`` as long as its
    distance from the receiver, and as long as its distance from the mast.
    """
    offsets = np.cumsum([0, *(count >> level for level in range(count.bit_length()))])
    row = np.arange(first - 1, count)
    end = row.copy()
    turns = []
    while end.any():
        busy = int(np.argmax(end > 0))
        level = np.zeros(len(row), int)
        for size in 2 ** np.arange(1, count.bit_length() if fineness else 0):
            level += (end % size == 0) & (size * fineness <= row - end) & (2 * size <= end)
        # A row that is done takes its first point again.
        turns.append((busy, np.where(end > 0, offsets[level] + (end >> level) - 1, 0)))
        end = np.maximum(end - (1 << level), 0)
    return turns


def profile_losses(
    x: Floats, ground: Floats, clutter: Floats | None, site_m: float, receiver_m: float, mhz: float
) -> tuple[Floats, Floats]:
    """(n,) each: P.1812's diffraction loss and whole loss to each later point of one (n + 1,) profile."""
    on_ground = None if clutter is None else clutter[:, None]
    path = paths_along(x, ground[:, None], on_ground, site_m, receiver_m, exact=True)
    diffraction = diffraction_db(path, mhz, _smooth_obstruction(x, path))
    loss = free_space_db(path.length_m**2 + path.rise_m**2, mhz) + excess_db(path, diffraction, mhz)
    return diffraction[:, 0], loss[:, 0]


def _smooth_obstruction(x: Floats, path: Path) -> Floats:
    """(n, 1): that of the smooth earth on the points of the profile itself, as the Recommendation has it."""
    inner = x[None, 1:]
    length = path.length_m
    between = inner < length
    gap = np.where(between, length - inner, 1)
    line = path.site_m + (path.receiver_m - path.site_m) * inner / length
    above = np.where(between, inner * gap / (2 * EARTH_RADIUS_M) - line, _CLEAR) / inner
    shadow = above.max(axis=1, keepdims=True)
    return (above * np.maximum(shadow, -above) * inner * length / gap).max(axis=1, keepdims=True)
