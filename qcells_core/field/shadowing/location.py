"""``p_location`` at points and on grids, for the carriers of one group."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

from ...arrays import Bools, Floats, Ints
from ...job import SERIAL, Job
from ...radio import Model
from ...radio.shadowing import own_db
from ...runs import runs
from ...sites.grid import Grid
from ...sites.merging import chain
from ...sites.transmitters import Transmitters
from ..reading import Reading
from .heard import Heard, loads_of
from .kernel import Levels, chances
from .lattice import interpolated

MASTS = 32
"""So many of the strongest masts count one by one at each place."""
FEWER_POINTS = 16
"""A reading is dear, so answers that sample the field take this many times fewer points."""
_POINTS_AT_ONCE = 4096
# So many draws tell the side of the target wherever they put the chance further from it than their doubt.
_FEW_DRAWS, _SOME_DRAWS = 61, 251
_DOUBTS = (0.08, 0.03)
_FEW_CARRIERS = 4
_FARTHEST_M = 1e9
_SAME_MAST_M = 10.0
# Noise or limits that differ by less than this between masts are taken as those of the strongest.
_ALIKE = 1.03


class Hearing(Protocol):
    """A field that tells what places receive."""

    model: Model
    propagation: Any
    transmitters: Transmitters
    is_smooth: bool

    def hear(self, points: Floats, count: int) -> Heard:
        """The ``count`` strongest masts at finite (m, 2) points."""


class Shadowing:
    """The chance that any of these carriers covers. Their masts within 10 m of each other share a draw.

    With ``only``, no more than so many of the strongest masts exist at each place.
    """

    def __init__(self, fields: Sequence[Any], only: int | None = None) -> None:
        self.fields: Sequence[Hearing] = fields
        self.model = fields[0].model
        self._only = only

    def at(self, points: ArrayLike, *, want: object = None, job: Job = SERIAL) -> Reading:
        """``p_location`` at (m, 2) points; NaN for one that is not finite."""
        xy = np.asarray(points, dtype=float).reshape(-1, 2)
        values = np.full(len(xy), np.nan)
        placed = np.flatnonzero((np.abs(xy) < _FARTHEST_M).all(axis=1))
        if len(placed) > _POINTS_AT_ONCE:
            placed = placed[KDTree(xy[placed], 256, balanced_tree=False).indices]
        items = [xy[placed[run]] for run in runs(len(placed), _POINTS_AT_ONCE)]
        values[placed] = np.concatenate([np.zeros(0), *job.map(Shadowing._read, self, items)])
        return Reading(p_location=values)

    def on_grid(self, grid: Grid, *, want: object = None) -> Reading:
        """``p_location`` at the pixel centres."""
        if self.fields[0].is_smooth:
            has_kinks = bool(self.model.max_range) or any(f.propagation.has_patterns for f in self.fields)
            values = interpolated(lambda xy: self.at(xy).p_location, self._width_at, grid, has_kinks)
        else:
            values = self.at(grid.centres()).p_location.reshape(grid.height, -1)
        return Reading(p_location=values.astype(np.float32))

    def covers(self, points: Floats) -> Bools:
        """(m,): whether ``p_location`` exceeds its target at finite (m, 2) points."""
        return self._sharp_at_target(points) > self.model.target

    def covers_grid(self, grid: Grid) -> Bools:
        """(height, width): the same at the pixel centres of smooth fields."""
        target = self.model.target
        return interpolated(self._sharp_at_target, self._width_at, grid, True, target) > target

    def servers(self, points: Floats) -> tuple[Ints, Ints, Floats]:
        """(k, m) each, at finite (m, 2) points: a carrier, a transmitter, and its chance to serve and cover.

        The chances add up to ``p_location``, which carriers that cover together share. 0 pads.
        """
        heard = [field.hear(points, MASTS) for field in self.fields]
        ranks = self._ranks(heard)
        # Each of several carriers has only a share of the place, and so of the error.
        count = self._count if len(heard) == 1 else _SOME_DRAWS if len(heard) <= _FEW_CARRIERS else _FEW_DRAWS
        total, found = self._chances(heard, ranks, points, count, by_server=True)
        chance = np.vstack([np.take_along_axis(f.T, r, 0) for f, r in zip(found, ranks, strict=True)])
        chance *= np.vstack([each.peak > 0 for each in heard])
        chance *= total / chance.sum(axis=0).clip(1e-300)
        carrier = np.broadcast_to(np.arange(len(heard)).repeat(MASTS)[:, None], chance.shape)
        return carrier, np.vstack([each.row for each in heard]), chance

    def of(self, heard: list[Heard], points: Floats, count: int | None = None) -> Floats:
        """(m,): ``p_location`` at the points that receive this, from a prime ``count`` of draws."""
        return self._chances(heard, self._ranks(heard), points, count or self._count)[0]

    def _sharp_at_target(self, points: Floats) -> Floats:
        """(m,): ``p_location``, from a few draws where it is far from its target."""
        if not len(points):
            return np.zeros(0)
        heard = [field.hear(points, MASTS) for field in self.fields]
        chance = self.of(heard, points, _FEW_DRAWS)
        near = np.arange(len(points))
        stages = [(_DOUBTS[0] * len(heard) ** 0.5, _SOME_DRAWS), (_DOUBTS[1], self._count)]
        for doubt, count in stages[: 1 + (self._count > _SOME_DRAWS)]:
            near = near[np.abs(chance[near] - self.model.target) < doubt]
            if len(near):
                some = [Heard(*(part[:, near] for part in each)) for each in heard]
                chance[near] = self.of(some, points[near], count)
        return chance

    def _read(self, points: Floats) -> Floats:
        heard = [field.hear(points, self._only or MASTS) for field in self.fields]
        return self.of([each._replace(rest=0 * each.rest) for each in heard] if self._only else heard, points)

    @cached_property
    def _count(self) -> int:
        """The less the strongest mast decides, the more draws it takes."""
        if len(self.fields) > 1 or own_db(self.model) > 7:
            return 1021
        return 251 if self.model.median.stringency >= 2 else 509

    def _chances(
        self, heard: list[Heard], ranks: list[Ints], points: Floats, count: int, by_server: bool = False
    ) -> tuple[Floats, list[Floats]]:
        carriers = [_levels(*each, points) for each in zip(self.fields, heard, strict=True)]
        if len(carriers) > 1:
            size = 2 * len(ranks[0])
            carriers = [_by_rank(*each, size) for each in zip(carriers, ranks, strict=True)]
        return chances([field.model for field in self.fields], carriers, count, by_server)

    def _ranks(self, heard: list[Heard]) -> list[Ints]:
        """For each carrier, the (k, m) ranks of its masts among all, by their strongest carrier."""
        if len(heard) == 1:
            return [np.indices(heard[0].row.shape)[0]]
        mast = np.vstack(
            [masts.take(each.row, mode="clip") for masts, each in zip(self._masts, heard, strict=True)]
        )
        peak = np.vstack([h.peak * f.propagation.unit for h, f in zip(heard, self.fields, strict=True)])
        mast = np.where(peak > 0, mast, -1 - np.arange(len(mast))[:, None])
        order = np.argsort(-peak, axis=0, kind="stable")
        keys = np.take_along_axis(mast, order, 0) * mast.shape[1] + np.arange(mast.shape[1])
        _, first, same = np.unique(keys.ravel(), return_index=True, return_inverse=True)
        opens = np.zeros(keys.shape, int)
        opens.ravel()[first] = 1
        ranks = np.empty_like(order)
        np.put_along_axis(
            ranks, order, (opens.cumsum(axis=0) - 1).ravel()[first][same].reshape(keys.shape), 0
        )
        # Further down, a mast takes a draw by its rank in its own carrier, which keeps the tables small.
        count = len(heard[0].row)
        return [
            np.where(each < count, each, count + np.arange(count)[:, None])
            for each in np.split(ranks, len(heard))
        ]

    @cached_property
    def _masts(self) -> list[Ints]:
        """For each carrier's transmitters, a number that those on one mast share."""
        each = [field.transmitters for field in self.fields]
        xy, scale = (np.concatenate([getattr(own, name) for own in each]) for name in ("xy", "scale"))
        joined = np.split(chain(xy, _SAME_MAST_M, scale), np.cumsum([len(own) for own in each[:-1]]))
        for position, (own, labels) in enumerate(zip(each, joined, strict=True)):
            # Two masts of one carrier stay two, though a third carrier's mast stands between them.
            apart = ~np.isin(own.mast, own.mast[np.unique(labels, return_index=True)[1]])
            labels[apart] = (position + 1) * len(xy) + own.mast[apart]
        return joined

    def _width_at(self, points: Floats) -> Floats:
        """About the distance over which the nearest mast's level changes by its own shadowing."""
        nearest = np.min([field.transmitters.tree.query(points)[0] for field in self.fields], axis=0)
        return nearest * np.clip(own_db(self.model) / (3 * self.model.alpha), 0.04, 0.6)


def with_location(
    field: Any, want: tuple[str, ...], read: Callable[[Any, tuple[str, ...]], Reading]
) -> Reading:
    """A field's reading with ``p_location``. A covered place has a server, whatever its median level."""
    chance = read(Shadowing([field, *field.beside]), ()).p_location
    others = tuple(name for name in want if name != "p_location")
    reading = read(field, others) if others else Reading()
    if "server" in want and (lacking := (reading.server < 0) & (chance > field.model.target)).any():
        reading.server[lacking] = read(field.unlimited, ("server",)).server[lacking]
    return replace(reading, p_location=chance)


def _levels(field: Hearing, heard: Heard, points: Floats) -> Levels:
    own = field.transmitters
    model = field.model
    rows = heard.row.clip(0, len(own) - 1)

    def of_rows(values: Floats) -> Floats:
        return values.take(rows[:1] if values.max() <= _ALIKE * values.min() else rows)

    reached = heard.peak[:1] > 0
    if model.max_range is not None:
        distance2 = sum((points[:, axis] - own.xy[rows, axis]) ** 2 for axis in (0, 1))
        reached = (distance2 <= (model.max_range * own.scale[rows]) ** 2) & (heard.peak > 0)
    load = loads_of(own, model, rows) + np.zeros(len(points))
    noise = of_rows(field.propagation.noise(np.arange(len(own))))
    floor = of_rows(field.propagation.least_power())
    n_rest = np.full((1, len(points)), len(own.first_of_mast) - len(rows))
    return Levels(*(each.T for each in (*heard[1:], load, noise, floor, reached * 1.0, n_rest)))


def _by_rank(levels: Levels, ranks: Ints, size: int) -> Levels:
    """With a column for each of ``size`` ranks."""
    columns = []
    for values in levels:
        spread = np.zeros((len(values), size))
        np.put_along_axis(spread, ranks.T, values, 1)
        columns.append(values if values.shape[1] == 1 else spread)
    return Levels(*columns)
