"""The stretches of its Voronoi edges that a cell reaches, where it touches its neighbours.

A place on a wall is named by s = asinh(distance along the wall / distance of the wall). The cells on both
sides try the same multiples of one step of s, and so end a shared stretch at the very same vertex.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import shapely

from ...arrays import Bools, Floats, Geometries, Ints
from ...runs import ragged
from .probes import Probe

_SAMPLE_STEP = 1 / 8
# Shorter than this share of its distance, an edge is rounding at a corner of four cells.
_SHORTEST = 1e-7


class Stretches(NamedTuple):
    """Covered parts of walls, anticlockwise round each cell: the cell (r,) and both ends (r, 2)."""

    cell: Ints
    first: Floats
    last: Floats


class Walls:
    """The edges of the convex ``polygons`` (k,) round the sites ``xy`` (k, 2)."""

    def __init__(self, polygons: Geometries, xy: Floats) -> None:
        rings = shapely.get_exterior_ring(polygons)
        corners, owner = shapely.get_coordinates(
            np.where(shapely.is_ccw(rings), rings, shapely.reverse(rings)), return_index=True
        )
        # Three cells give one corner with different last bits, which would leave hairline gaps.
        size = np.maximum(np.abs(corners).max(axis=1), np.hypot(*(corners - xy[owner]).T))
        corners = _rounded(corners, 2**12 * np.spacing(1.1 * size))
        offset = corners[:-1] - xy[owner[:-1]]
        along = np.diff(corners, axis=0)
        length = np.hypot(*along.T)
        edges = np.flatnonzero((owner[:-1] == owner[1:]) & (length > _SHORTEST * np.hypot(*offset.T)))
        key = _key(owner[edges], np.arctan2(offset[edges, 1], offset[edges, 0]))
        edges = edges[np.argsort(key)]
        self._key = np.sort(key)
        self._cell = owner[edges]
        self._corners = np.stack([corners[edges], corners[edges + 1]])
        self._site = xy[self._cell]
        self._along = along[edges] / length[edges, None]
        self._normal = self._along[:, ::-1] * (1, -1)
        self._distance = (offset[edges] * self._normal).sum(axis=1)
        self._bearing = np.arctan2(self._normal[:, 1], self._normal[:, 0])
        self._s = np.arcsinh(((self._corners - self._site) * self._along).sum(axis=2) / self._distance)
        self._last = np.searchsorted(self._cell, np.arange(len(xy)), side="right") - 1

    def log_distance(self, cell: Ints, angle: Floats) -> Floats:
        """(m,): how far the wall of each cell is in the direction beside it."""
        edge = np.searchsorted(self._key, _key(cell, angle), side="right") - 1
        edge = np.where((edge < 0) | (self._cell[edge] != cell), self._last[cell], edge)
        return np.log(self._distance[edge] / np.maximum(np.cos(angle - self._bearing[edge]), 1e-15))

    def covered(self, probe: Probe, reach: Floats) -> Stretches:
        """The stretches that are covered, and within each cell's ``reach`` (k,) of its site."""

        def is_covered(edge: Ints, s: Floats) -> Bools:
            near = self._distance[edge] * np.cosh(s) < reach[self._cell[edge]]
            return near & (probe.at(self._place(edge, s))[1] > 0)

        lowest = np.floor(self._s[0] / _SAMPLE_STEP)
        count = (np.ceil(self._s[1] / _SAMPLE_STEP) - lowest).astype(int) + 1
        edge, place = ragged(count)
        s = (lowest[edge] + place) * _SAMPLE_STEP
        inside = is_covered(edge, np.clip(s, *self._s[:, edge]))
        opens = place == 0
        closes = place == count[edge] - 1
        points = self._corners[closes.astype(int), edge]

        turns = np.flatnonzero((inside[:-1] != inside[1:]) & ~closes[:-1])
        wall, leaving = edge[turns], inside[turns]
        good = s[turns + ~leaving]
        step = np.where(leaving, _SAMPLE_STEP, -_SAMPLE_STEP)
        for _ in range(int(np.log2(_SAMPLE_STEP / probe.gap)) if len(turns) else 0):
            step = step / 2
            good = good + step * is_covered(wall, np.clip(good + step, *self._s[:, wall]))
        # Both sides round to one grid, which takes out the last bits in which their sums differ.
        kinks = _rounded(self._place(wall, good), 2**32 * np.spacing(1.1 * self._distance[wall]))
        for side, at_corner in enumerate([good <= self._s[0, wall], good >= self._s[1, wall]]):
            kinks[at_corner] = self._corners[side, wall[at_corner]]

        first, last = points, points.copy()
        first[turns[~leaving] + 1] = kinks[~leaving]
        last[turns[leaving]] = kinks[leaving]
        starts = inside & (opens | ~np.roll(inside, 1))
        stops = inside & (closes | ~np.roll(inside, -1))
        return Stretches(self._cell[edge[starts]], first[starts], last[stops])

    def _place(self, edge: Ints, s: Floats) -> Floats:
        heading = self._normal[edge] + np.sinh(s)[:, None] * self._along[edge]
        return self._site[edge] + self._distance[edge, None] * heading


def _rounded(points: Floats, grid: Floats) -> Floats:
    return np.round(points / grid[:, None]) * grid[:, None]


def _key(cell: Ints, angle: Floats) -> Floats:
    """One number that sorts by cell and then by angle."""
    return 8.0 * cell + np.mod(angle, 2 * np.pi)
