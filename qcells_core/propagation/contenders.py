"""The transmitters that come within a margin of the strongest, without trying each at every point."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints
from ..job import checkpoint

_LINKS_AT_ONCE = 2**15
_ROUNDING = 1e-9


class Contenders(NamedTuple):
    """What comes within a margin of the strongest transmitter at each of m points.

    Attributes:
        counts: (m,) how many do, the strongest included.
        rows: (kept, m) the strongest of them in order, the first of equals first, and then -1.
    """

    counts: Ints
    rows: Ints


def contenders(
    weakness: Callable[[Ints, Floats, Floats], Floats],
    over_disk: Callable[[Ints, float, float, float], tuple[Floats, Floats]],
    n_rows: int,
    points: Floats,
    ratio: float,
    kept: int,
) -> Contenders:
    """Those of ``n_rows`` transmitters that are at most ``ratio`` times as weak as the strongest.

    ``weakness(rows, x, y)`` falls as the power rises. ``over_disk(rows, x, y, radius)`` bounds it from below
    and above. Loose bounds cost time, and never change the result.
    """
    found = Contenders(np.zeros(len(points), int), np.full((kept, len(points)), -1))
    x, y = np.ascontiguousarray(points.T)
    for places, rows in patches(over_disk, n_rows, x, y, ratio):
        weak = weakness(rows[:, None], x[places], y[places])
        count = found.counts[places] = (weak <= ratio * weak.min(axis=0)).sum(axis=0)
        for rank in range(kept):
            best = weak.argmin(axis=0)
            found.rows[rank, places] = np.where(rank < count, rows[best], -1)
            weak[best, np.arange(len(places))] = np.inf
    return found


def patches(
    over_disk: Callable[[Ints, float, float, float], tuple[Floats, Floats]],
    n_rows: int,
    x: Floats,
    y: Floats,
    ratio: float,
    rank: int = 1,
) -> Iterator[tuple[Ints, Ints]]:
    """Points that lie together, and the rows that may come within the ratio of the ``rank``-th strongest.

    Patches are halved until few do.
    """
    stack = [(np.arange(len(x)), np.arange(n_rows))] if len(x) else []
    while stack:
        checkpoint()
        places, rows = stack.pop()
        xs = x[places]
        ys = y[places]
        width = np.ptp(xs)
        height = np.ptp(ys)
        radius = np.hypot(width, height) / 2 + _ROUNDING
        least, most = over_disk(rows, xs.min() + width / 2, ys.min() + height / 2, radius)
        to_beat = most.min() if rank == 1 else np.sort(most)[:rank][-1]
        rows = rows[least <= ratio * to_beat * (1 + _ROUNDING)]
        if len(places) * len(rows) <= _LINKS_AT_ONCE or len(places) == 1:
            yield places, rows
        else:
            order = np.argpartition(xs if width > height else ys, len(places) // 2)
            stack += [(half, rows) for half in np.split(places[order], [len(places) // 2])]
