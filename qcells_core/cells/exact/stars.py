"""Cells under equal powers and plain antennas, where the reliability falls along every ray from the site."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from ...arrays import Floats, Geometries, Ints
from ...memory import keep_freed_memory
from ...sites.shapes import simple_polygons
from ..disks.index import as_xy
from .probes import Probe
from .rays import Rays, Spans
from .walls import Walls

_GUIDING_NEIGHBOURS = 6
# Radians. A narrower opening between two stretches of wall is closed by a straight line.
_NARROWEST_SPAN = 1e-6
# In gaps. Beside a close neighbour the cell all but fills its Q cell, and no vertex may err to the outside.
_INSET = 0.2


@dataclass(frozen=True)
class Stars:
    """The cells of some sites.

    Attributes:
        tree: All the sites.
        rows: (k,) the sites to draw.
        reach: (k,) the distance at which each cell stops in any case.
        rho: The model's distance ratio, for first guesses.
    """

    probe: Probe
    tree: cKDTree
    rows: Ints
    reach: Floats
    rho: float

    def clear_of_walls(self) -> Geometries:
        """(k,): the polygons, for a model under which no cell comes near its Voronoi edges."""
        count = len(self.rows)
        _, _, points, cell = self._trace(self._whole(np.arange(count)), None, np.zeros((2, count)))
        return _polygons(points, cell)

    def within(self, voronoi: Geometries) -> Geometries:
        """(k,): the polygons, given the Voronoi cells (k,), whose edges they may reach and share."""
        xy = self.tree.data[self.rows]
        walls = Walls(voronoi, xy)
        stretches = walls.covered(self.probe, self.reach)
        first, last = ((ends - xy[stretches.cell]) @ [1, 1j] for ends in (stretches.first, stretches.last))
        after, openings = _openings(stretches.cell, first, last)
        sizes = (first.conj() * last).imag, np.abs(last - first)
        straight = np.array([np.bincount(stretches.cell, size, len(xy)) for size in sizes])
        free = np.setdiff1d(np.arange(len(xy)), stretches.cell)
        spans = Spans(*map(np.concatenate, zip(openings, self._whole(free), strict=True)))
        span, is_first, points, cell = self._trace(spans, walls, straight)

        # Each stretch gives its two ends, and then comes the curve that starts from the second.
        keep = ~is_first | (span >= len(after))
        number = np.arange(len(stretches.cell))
        follows = np.concatenate([after, np.zeros(len(free), int)])[span[keep]]
        cell = np.concatenate([stretches.cell, stretches.cell, cell[keep]])
        order = np.argsort(
            cell * (len(number) + 1) + np.concatenate([number, number, follows]), kind="stable"
        )
        points = np.concatenate([stretches.first, stretches.last, points[keep]])[order]
        cell = cell[order]
        moves = np.append(True, (points[1:] != points[:-1]).any(axis=1) | (cell[1:] != cell[:-1]))
        return _polygons(points[moves], cell[moves])

    def _whole(self, cell: Ints) -> Spans:
        start = np.zeros(len(cell))
        return Spans(cell, start, start + 2 * np.pi, np.full((len(cell), 2), np.nan))

    def _trace(self, spans: Spans, walls: Walls | None, straight: Floats) -> tuple[Ints, Ints, Floats, Ints]:
        """For each vertex on the spans: its span, whether it is that span's first, its place and its cell."""
        if not len(spans.cell):
            return spans.cell, np.empty(0, bool), np.empty((0, 2)), spans.cell
        keep_freed_memory()
        xy = self.tree.data[self.rows]
        log_reach = np.log(self.reach)

        def ceiling(cell: Ints, angle: Floats) -> Floats:
            limit = log_reach[cell]
            return limit if walls is None else np.minimum(limit, walls.log_distance(cell, angle))

        rays = Rays(self.probe, self.rows, xy, self._guess, ceiling, walls is not None)
        span, angle, log_radius = rays.trace(spans, straight)
        cell = spans.cell[span]
        radius = np.exp(np.minimum(log_radius - _INSET * self.probe.gap, ceiling(cell, angle)))
        points = xy.take(cell, axis=0)
        points[:, 0] += radius * np.cos(angle)
        points[:, 1] += radius * np.sin(angle)
        return span, np.append(True, span[1:] != span[:-1]), points, cell

    def _guess(self, cell: Ints, angle: Floats) -> Floats:
        """The log radius if the weights of the nearest interferers simply added up."""
        if self.tree.n == 1:
            return np.log(self.reach[cell])
        xy = self.tree.data[self.rows]
        others = self.tree.query(xy, list(range(2, min(self.tree.n, _GUIDING_NEIGHBOURS + 1) + 1)))[1]
        offset = self.tree.data[others.T] - xy
        squared = (offset**2).sum(axis=2)
        x, y = ((offset[..., axis] / squared).astype(np.float32).take(cell, axis=1) for axis in (0, 1))
        turn = angle.astype(np.float32)
        ahead = x * np.cos(turn) + y * np.sin(turn)
        # One over the distance to each interferer's disk.
        nearness = ahead + np.sqrt(ahead * ahead + (x * x + y * y) * (max(self.rho, 1.01) ** 2 - 1))
        nearest = nearness.max(axis=0)
        blend = np.square(np.square(nearness / nearest)).sum(axis=0)
        return -(np.log(nearest) + np.log(blend) / 4).astype(float)


def _polygons(points: Floats, cell: Ints) -> Geometries:
    """One polygon for each cell, from its vertices (v, 2) in turn. The last may repeat the first."""
    counts = np.bincount(cell)
    spots = np.ascontiguousarray(points).view(complex)[:, 0]
    ends = np.cumsum(counts)
    first = spots[ends - counts]
    is_open = spots[ends - 1] != first
    return simple_polygons(as_xy(np.insert(spots, ends[is_open], first[is_open])), counts + is_open)


def _openings(cell: Ints, first: Floats, last: Floats) -> tuple[Ints, Spans]:
    """The stretches that a curve follows, and the span from each to the cell's next stretch.

    ``first`` and ``last`` (r,) are the ends of the stretches, as complex offsets from their sites.
    """
    number = np.arange(len(cell))
    opening = np.searchsorted(cell, cell)
    following = np.where(number + 1 == np.searchsorted(cell, cell, side="right"), opening, number + 1)
    extent = np.mod(np.angle(first[following] / last) + _NARROWEST_SPAN, 2 * np.pi) - _NARROWEST_SPAN
    # A stretch that is alone in its cell leaves all the rest open, however short it is.
    extent = np.where(following == number, 2 * np.pi - np.abs(np.angle(last / first)), extent)
    after = np.flatnonzero(extent > _NARROWEST_SPAN)
    start = np.angle(last[after])
    ends = np.log(np.abs([last[after], first[following[after]]])).T
    return after, Spans(cell[after], start, start + extent[after], ends)
