"""What the ground adds to the loss all round a mast, on radials.

The inner ring ends at half the reach. The outer one has steps twice as long, and is made only when needed.
"""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from ...arrays import Bounds, Floats
from ...job import checkpoint
from . import p1812
from .land_cover import CLUTTER_HEIGHTS_M
from .radials import paths_along
from .store import STORE, Make, Table
from .surface import Surface, bilinear

_PER_DB = 100
# Radials end this many steps apart.
_SPREAD = 1.25
# Few enough to stay in the processor's cache, and enough for threads to seldom wait for the interpreter.
_POINTS_AT_ONCE = 45_000
_SURVEY_DIRECTIONS = 24
_SURVEY_STEPS = 100


class Antenna(NamedTuple):
    """A place in the plane, the plane's scale there, and a height above the ground."""

    x: float
    y: float
    scale: float
    height_m: float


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

    def prepare(self, links: Iterable[tuple[Antenna, float]], low: Floats, high: Floats) -> None:
        """Make the rings of these antennas and frequencies that meet the box between two corners."""
        wanted = []
        for antenna, mhz in links:
            sides = np.array([low - antenna[:2], antenna[:2] - high]) / antenna.scale
            span = np.hypot(*sides.max(axis=0).clip(0)), np.hypot(*sides.min(axis=0))
            wanted += [self._entry(antenna, mhz, ring) for ring in self._rings_between(*span)]
        STORE.prepare(wanted)

    def excess_db(self, antenna: Antenna, mhz: float, distance_m: Floats, turns: Floats) -> Floats:
        """(m,) at these distances and bearings, the latter from 0 to 1. Beyond the reach it means nothing."""
        rings = self._rings_between(distance_m.min(), distance_m.max())
        if len(rings) == 2:
            excess = self._read(antenna, mhz, 1, distance_m, turns)
            inner = np.flatnonzero(distance_m <= self.reach_m / 2)
            excess[inner] = self._read(antenna, mhz, 0, distance_m.take(inner), turns.take(inner))
            return excess
        return self._read(antenna, mhz, rings[0], distance_m, turns) if rings else np.zeros_like(distance_m)

    def survey_db(self, places: list[Antenna], mhz: float) -> Floats:
        """What the ground adds to the level-ground loss between these places and masts all round them.

        Those masts have the places' ``height_m``, and stand in the outer half of the reach.
        """
        key = (self._identity, tuple(places), mhz)

        def make() -> dict[Hashable, Table]:
            x = np.linspace(0, self.reach_m, _SURVEY_STEPS + 1)
            turns = np.arange(_SURVEY_DIRECTIONS) / _SURVEY_DIRECTIONS
            ground = np.hstack([self._along(self.terrain, place, x, turns) for place in places])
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

    def _entry(self, antenna: Antenna, mhz: float, ring: int) -> tuple[Hashable, Make]:
        key = (self._identity, antenna, mhz, ring, self._wedge(antenna))
        return key, partial(self._make, antenna, mhz, ring)

    def _read(self, antenna: Antenna, mhz: float, ring: int, distance_m: Floats, turns: Floats) -> Floats:
        table = STORE.get(*self._entry(antenna, mhz, ring))
        row = distance_m * (1 / (self.step_m * 2**ring))
        row -= self._first(ring)
        np.clip(row, 0, len(table) - 1.001, out=row)
        column = turns * (self._radials * 0.999999)
        if len(wedge := self._wedge(antenna)) != self._radials:
            column -= wedge.start % self._radials
            column += (column < 0) * np.float32(self._radials)
        return bilinear(table, row, column) * (1 / _PER_DB)

    def _make(self, antenna: Antenna, mhz: float, ring: int) -> dict[Hashable, Table]:
        """A row for each step and a column for each radial, the first again at the end; for each band."""
        x = np.arange(self._steps + 1) * (self.step_m * 2.0**ring)
        first = self._first(ring)
        wedge = self._wedge(antenna)
        shape = (len(x) - first, len(wedge) + 1)
        tables = {each: np.zeros(shape, np.int16) for each in {mhz, *self.frequencies.get(antenna[:2], ())}}
        parts = max(len(x) * len(wedge) // _POINTS_AT_ONCE, 1)
        for radials in np.array_split(np.arange(len(wedge)), parts):
            checkpoint()
            # One more column is level ground, or else a spare.
            turns = (wedge.start + np.append(radials, radials[-1])) % self._radials / self._radials
            ground = self._along(self.terrain, antenna, x, turns)
            ground[:, -1] = 0
            clutter = None
            if self.clutter is not None:
                clutter = CLUTTER_HEIGHTS_M.take(self._along(self.clutter, antenna, x, turns).astype(np.intp))
            path = paths_along(x, ground, clutter, antenna.height_m, self.receiver_m, first=max(first, 1))
            for each, table in tables.items():
                loss = p1812.diffraction_db(path, each)
                loss = (
                    p1812.excess_db(path, loss, each) if self.by_p1812 else np.maximum(loss - loss[:, -1:], 0)
                )
                table[-len(loss) :, radials[0] : radials[-1] + 1] = _packed(loss[:, :-1])
        for table in tables.values():
            table[:, -1] = table[:, 0]
        return {self._entry(antenna, each, ring)[0]: table for each, table in tables.items()}

    @staticmethod
    def _along(surface: Surface, antenna: Antenna, x: Floats, turns: Floats) -> Floats:
        reach = (x * antenna.scale).astype(np.float32)[:, None]
        east, north = (way(2 * np.pi * turns).astype(np.float32) for way in (np.sin, np.cos))
        return surface.around(antenna.x, antenna.y, reach * east, reach * north)


def _packed(loss_db: Floats) -> Table:
    return (np.minimum(loss_db, 300) * _PER_DB + 0.5).astype(np.int16)
