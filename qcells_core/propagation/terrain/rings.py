"""What the ground adds to the loss all round a mast, on radials.

The inner ring ends at half the reach. The outer one has steps twice as long, and is made only when needed.
"""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from ...arithmetic import within
from ...arrays import Bounds, Floats
from ...job import checkpoint
from . import p1812
from .land_cover import CLUTTER_HEIGHTS_M
from .radials import paths_along
from .store import STORE, Table
from .surface import Surface, blended, cell_of

_PER_DB = 100
# Radials end this many steps apart.
_SPREAD = 1.25
# Few enough to stay in the processor's cache, and enough for threads to seldom wait for the interpreter.
_POINTS_AT_ONCE = 400_000
_SURVEY_DIRECTIONS = 24
_SURVEY_STEPS = 100


class Antenna(NamedTuple):
    """A place in the plane, the plane's scale there, and a height above the ground."""

    x: float
    y: float
    scale: float
    height_m: float


Link = tuple[Antenna, float]
"""With the frequency in MHz."""


class _Key(NamedTuple):
    """The name of one table in the store."""

    identity: Hashable
    antenna: Antenna
    mhz: float
    ring: int
    wedge: range


@dataclass(frozen=True, eq=False)
class Rings:
    """The ground's part of the loss: above free space by P.1812, or else above diffraction on level ground.

    Attributes:
        clutter: Its classes stand on the ground, under P.1812.
        frequencies: Those that share each mast's geometry, under its x and y.
        focus: A box that holds all the points that will be read. Only the radials towards it are made.
    """

    terrain: Surface
    clutter: Surface | None
    by_p1812: bool
    receiver_m: float
    step_m: float
    reach_m: float
    frequencies: Mapping[tuple[float, float], tuple[float, ...]] = field(default_factory=dict)
    focus: Bounds | None = None

    def prepare(self, links: Iterable[Link], low: Floats, high: Floats) -> None:
        """Make the rings of these antennas and frequencies that meet the box between two corners."""
        alike: dict[Hashable, dict[Antenna, _Key]] = {}
        for antenna, mhz in links:
            x, y = ((low[k] - antenna[k], antenna[k] - high[k]) for k in range(2))
            span = math.hypot(max(*x, 0), max(*y, 0)), math.hypot(min(x), min(y))
            for ring in self._rings_between(*(end / antenna.scale for end in span)):
                if (key := self._key(antenna, mhz, ring)) not in STORE:
                    alike.setdefault((ring, self._bands(key)), {}).setdefault(antenna, key)
        # Small rings and wedges are made side by side, in longer calls.
        for some in alike.values():
            batch: list[_Key] = []
            radials = 0
            for key in some.values():
                radials += len(key.wedge)
                if batch and radials * (self._steps + 1) > 1.5 * _POINTS_AT_ONCE:
                    STORE.prepare(batch, self._make)
                    batch, radials = [], len(key.wedge)
                batch.append(key)
            STORE.prepare(batch, self._make)

    def excess_db(self, links: Sequence[Link], distance_m: Floats, turns: Floats) -> Floats:
        """(k, m) at each link's distances and bearings from 0 to 1. Beyond the reach it means nothing."""
        needed = list(
            map(self._rings_between, distance_m.min(axis=1).tolist(), distance_m.max(axis=1).tolist())
        )
        excess = np.zeros_like(distance_m)
        for ring in (1, 0):
            if some := [k for k, rings in enumerate(needed) if ring in rings]:
                own_m = distance_m[some]
                found = self._read([links[k] for k in some], ring, own_m, turns[some])
                excess[some] = found if ring else np.where(own_m <= self.reach_m / 2, found, excess[some])
        return excess

    def survey_db(self, places: list[Antenna], mhz: float) -> Floats:
        """What the ground adds to the level-ground loss between these places and masts all round them.

        Those masts have the places' ``height_m``, and stand in the outer half of the reach.
        """
        key = (self._identity, tuple(places), mhz)

        def make() -> dict[Hashable, Table]:
            x = np.linspace(0, self.reach_m, _SURVEY_STEPS + 1)
            ways = np.outer(x, 1j * np.exp(-2j * np.pi * np.arange(_SURVEY_DIRECTIONS) / _SURVEY_DIRECTIONS))
            starts = [complex(place.x, place.y) for place in places]
            middle = starts[len(starts) // 2]
            ends = np.hstack([ways + (start - middle) for start in starts]).astype(np.complex64)
            ground = self.terrain.around(middle.real, middle.imag, ends.real, ends.imag)
            ground = np.hstack([ground, 0 * ground[:, :1]])
            path = paths_along(x, ground, None, self.receiver_m, places[0].height_m, first=_SURVEY_STEPS // 2)
            loss = p1812.diffraction_db(path, mhz)
            return {key: _packed(np.maximum(loss[:, :-1] - loss[:, -1:], 0))}

        return STORE.get(key, make) / _PER_DB

    @cached_property
    def _identity(self) -> Hashable:
        clutter = self.clutter and self.clutter.pixels.identity
        settings = (self.by_p1812, self.receiver_m, self.step_m, self.reach_m)
        return hash((self.terrain.pixels.identity, clutter, *settings))

    @cached_property
    def _steps(self) -> int:
        return math.ceil(self.reach_m / 2 / self.step_m) + 1

    @cached_property
    def _radials(self) -> int:
        return 8 * math.ceil(2 * math.pi * self._steps / _SPREAD / 8)

    def _first(self, ring: int) -> int:
        """The first step that the ring's table holds."""
        return ring * max((self._steps - 2) // 2, 1)

    def _rings_between(self, least_m: float, most_m: float) -> list[int]:
        half = self.reach_m / 2
        return [0] * bool(least_m <= half) + [1] * bool(most_m > half and least_m <= self.reach_m)

    def _wedge(self, antenna: Antenna) -> range:
        """The radials that are made, clockwise. They may start before north, or end after it."""
        count = self._radials
        if self.focus is not None:
            west, south, east, north = self.focus
            dx, dy = (west + east) / 2 - antenna.x, (south + north) / 2 - antenna.y
            radius = math.hypot(east - west, north - south) / 2
            if (distance := math.hypot(dx, dy)) > radius:
                middle, half = math.atan2(dx, dy), math.asin(radius / distance)
                first, last = ((middle + side * half) * count / math.tau for side in (-1, 1))
                return range(math.floor(first) - 1, math.ceil(last) + 2)
        return range(count)

    def _key(self, antenna: Antenna, mhz: float, ring: int) -> _Key:
        return _Key(self._identity, antenna, mhz, ring, self._wedge(antenna))

    def _bands(self, key: _Key) -> frozenset[float]:
        return frozenset({key.mhz, *self.frequencies.get(key.antenna[:2], ())})

    def _read(self, links: list[Link], ring: int, distance_m: Floats, turns: Floats) -> Floats:
        row = distance_m * (1 / (self.step_m * 2**ring))
        row -= self._first(ring)
        np.clip(row, 0, self._steps - self._first(ring) - 0.001, out=row)
        column = turns * (self._radials * 0.999999)
        keys = [self._key(*link, ring) for link in links]
        if self.focus is not None:
            column -= np.array([[key.wedge.start % self._radials] for key in keys], np.float32)
            column += (column < 0) * np.float32(self._radials)
        places = cell_of(row, column, np.array([[len(key.wedge) + 1] for key in keys], np.int32))
        corners = np.empty((len(keys), 4, places.shape[1]), np.int16)
        for k, key in enumerate(keys):
            table = STORE.get(key, partial(self._make, [key]))
            starts = np.array([[0], [1], [table.shape[1]], [table.shape[1] + 1]])
            table.take(places[k] + starts, mode="clip", out=corners[k])
        return blended(corners.swapaxes(0, 1), row, column) * (1 / _PER_DB)

    def _make(self, keys: list[_Key]) -> dict[Hashable, Table]:
        """A row for each step and a column for each radial, the first again at the end; for each band.

        The keys share their ring and their bands.
        """
        x = np.arange(self._steps + 1) * (self.step_m * 2.0 ** keys[0].ring)
        first = self._first(keys[0].ring)
        ends = np.cumsum([len(key.wedge) for key in keys])
        losses = {mhz: np.zeros((len(x) - first, ends[-1]), np.int16) for mhz in self._bands(keys[0])}
        owner = np.repeat(np.arange(len(keys)), np.diff(ends, prepend=0))
        turns = np.concatenate([key.wedge for key in keys]) % self._radials / self._radials
        for radials in np.array_split(np.arange(ends[-1]), max(len(x) * ends[-1] // _POINTS_AT_ONCE, 1)):
            checkpoint()
            present, own, counts = np.unique(owner[radials], return_inverse=True, return_counts=True)
            antennas = np.array([keys[k].antenna for k in present])
            xy, scale, height_m = antennas[:, :2], antennas[:, 2], antennas[:, 3]
            reach = np.outer(x, scale).astype(np.float32).take(own, axis=1)
            ways = [reach * way(2 * np.pi * turns[radials]).astype(np.float32) for way in (np.sin, np.cos)]
            # One more column for each antenna is level ground.
            level = np.zeros((len(x), len(antennas)), np.float32)
            ground = np.hstack([self.terrain.around_each(xy, counts, *ways), level])
            clutter = None
            if self.clutter is not None:
                classes = np.hstack([self.clutter.around_each(xy, counts, *ways), level])
                clutter = CLUTTER_HEIGHTS_M.take(classes.astype(np.intp))
            path = paths_along(
                x, ground, clutter, np.r_[height_m[own], height_m], self.receiver_m, first=max(first, 1)
            )
            for mhz, table in losses.items():
                loss = p1812.diffraction_db(path, mhz)
                if self.by_p1812:
                    loss = p1812.excess_db(path, loss, mhz)[:, : len(own)]
                else:
                    loss = within(loss[:, : len(own)] - loss[:, len(own) :].repeat(counts, axis=1))
                table[-len(loss) :, radials[0] : radials[-1] + 1] = _packed(loss)
        return {
            key._replace(mhz=mhz): np.hstack([part, part[:, :1]])
            for mhz, table in losses.items()
            for key, part in zip(keys, np.split(table, ends[:-1], axis=1), strict=True)
        }


def _packed(loss_db: Floats) -> Table:
    return (np.minimum(loss_db, 300) * _PER_DB + 0.5).astype(np.int16)
