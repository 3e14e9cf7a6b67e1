"""People in a raster of any CRS, counted exactly and a strip at a time, with no resampling."""

from __future__ import annotations

import math

import numpy as np
import shapely

from ....arrays import Bounds, Floats, Geometries, Ints
from ....errors import QCellsError
from ....job import SERIAL, Job
from ....runs import ragged
from ....sites.plane import Plane
from ....sites.rasters import RasterFile
from ..pieces import spread_over
from .counting import Population, in_box, is_no_count

_STRIP_PIXELS = 2**21
_STRIP_ROWS = 256
_LONGEST_EDGE_M = 500.0
# Stand in for random numbers: their multiples fill the unit interval evenly.
_EVEN_STEPS = np.array([0.7548776662, 0.5698402910])
# Common codes for missing data, which a pixel's people may also number.
_NODATA_CODES = (9999, 32767, 65535, 99999, 999999)
_PROBES = 2**16
_PROBES_PER_POLYGON = 16


class RasterPopulation(Population):
    """The people of each pixel, spread evenly over it."""

    def __init__(self, pixels: RasterFile, plane: Plane, near: Floats) -> None:
        """``near`` (2,) is a point of the plane where the pixels have their usual size."""
        self.pixels = pixels
        self.plane = plane
        self.notes = []
        self._crs = pixels.crs or plane.source
        # Longitudes may run from 0 to 360, or past 180.
        self._turns = (0, -360, 360) if self._crs and self._crs.is_geographic else (0,)
        here = self.pixels.to_pixels(plane.points_out(near[None], self._crs)) + np.array(
            [[0, 0], [1, 0], [0, 1]]
        )
        corners = self._to_plane(here)
        self.grain_m = float(np.linalg.norm(corners[1:] - corners[0], axis=1).max())
        if not self.grain_m > 0 or not math.isfinite(self.grain_m):
            raise QCellsError("The population raster's CRS does not reach the sites. Check that CRS.")

    def inside(self, polygons: Geometries, job: Job = SERIAL) -> Floats:
        """By Green's theorem: along the boundary, the sum of each row up to there, times the step down."""
        start, end, owner, sign = self._edges(polygons)
        people = np.zeros(len(polygons))
        top, bottom = np.minimum(start[:, 1], end[:, 1]), np.maximum(start[:, 1], end[:, 1])
        left, right = np.minimum(start[:, 0], end[:, 0]), np.maximum(start[:, 0], end[:, 0])
        if not len(owner):
            return people
        first, last = _span(top.min(), bottom.max(), self.pixels.height)
        step = int(
            np.clip(_STRIP_PIXELS // max(min(right.max() - left.min(), self.pixels.width), 1), 1, _STRIP_ROWS)
        )
        for row in range(first, last, step):
            job.advance((row - first) / (last - first))
            height = min(step, last - row)
            here = np.flatnonzero((top < row + height) & (bottom > row))
            column, stop = _span(
                left[here].min(initial=np.inf), right[here].max(initial=0), self.pixels.width
            )
            if column < stop:
                values = self._read(row, column, height, stop - column)
                sums = _along_edges(values, start[here] - [column, row], end[here] - [column, row])
                people += np.bincount(owner[here], sums * sign[here], len(polygons))
        # What is left of a difference of row sums, where nobody lives.
        return np.where(people > 1e-7, people, 0.0)

    def samples(self, bounds: Bounds, spacing_m: float) -> tuple[Floats, Floats]:
        """Small pixels are pooled, and large ones are split."""
        pool = max(int(spacing_m / self.grain_m), 1)
        split = max(math.ceil(self.grain_m / spacing_m - 0.01), 1)
        outline = self.plane.shapes_out(np.array([shapely.box(*bounds)]), self._crs)
        size = np.array([self.pixels.width, self.pixels.height])
        windows = []
        for part in shapely.get_parts(outline):
            for turn in self._turns:
                corners = self.pixels.to_pixels(shapely.get_coordinates(part) + np.array([turn, 0]))
                low, high = corners.min(axis=0).clip(0, size), corners.max(axis=0).clip(0, size)
                if (low < high).all():
                    windows.append((low, high))
        if len(windows) > 1 and max(w[0][0] for w in windows) < min(w[1][0] for w in windows) + pool + 1:
            # Both sides of the 180th meridian lie next to each other in this raster.
            windows = [(np.min(windows, axis=(0, 1)), np.max(windows, axis=(0, 1)))]
        points = [np.zeros((0, 2))]
        people = [np.zeros(0)]
        for low, high in windows:
            column, first = (low // pool * pool).astype(int).tolist()
            stop, last = np.minimum(np.ceil(high / pool) * pool, size).astype(int).tolist()
            step = pool * max(_STRIP_PIXELS // ((stop - column) * pool * split**2), 1)
            for row in range(first, last, step):
                values = self._read(row, column, min(step, last - row), stop - column)
                corner = [column, row]
                places, counts = (
                    _pooled(values, pool, corner)
                    if split == 1
                    else _split(values, split, low - corner, high - corner)
                )
                xy = self._to_plane(places + corner)
                within = in_box(xy, bounds)
                points.append(xy[within])
                people.append(counts[within])
        return np.concatenate(points), np.concatenate(people)

    def reach(self, polygons: Geometries) -> Floats:
        """(n,): the share of each polygon, all of some area, that lies on the raster, by sampling."""
        parts, polygon = shapely.get_parts(polygons, return_index=True)
        area = shapely.area(parts)
        parts, polygon, area = parts[area > 0], polygon[area > 0], area[area > 0]
        xy, part = spread_over(parts, _PROBES_PER_POLYGON + _PROBES * area / area.sum())
        xy = self.plane.points_out(xy, self._crs)
        extent = (0, 0, self.pixels.width, self.pixels.height)
        with np.errstate(invalid="ignore"):
            on = np.any(
                [in_box(self.pixels.to_pixels(xy + np.array([t, 0])), extent) for t in self._turns], axis=0
            )
        return np.bincount(polygon, area * np.bincount(part, on) / np.bincount(part)) / shapely.area(polygons)

    def _edges(self, polygons: Geometries) -> tuple[Floats, Floats, Ints, Floats]:
        """The ends (m, 2) of the edges that are not level, in pixels, with their polygon and their sense."""
        if self._crs and self.plane.crs and self._crs.wkt != self.plane.crs.wkt:
            # Every polygon alike, so that a shared edge bends the same way for both its sides.
            polygons = shapely.segmentize(polygons, _LONGEST_EDGE_M)
        parts, polygon = shapely.get_parts(self.plane.shapes_out(polygons, self._crs), return_index=True)
        rings, part = shapely.get_rings(parts, return_index=True)
        xy, ring = shapely.get_coordinates(rings, return_index=True)
        if not np.isfinite(xy).all():
            raise QCellsError(
                "The area reaches beyond the population raster's CRS. Check that CRS, or give a smaller area."
            )
        outer = np.diff(part, prepend=-1) > 0
        sense = np.where(outer == shapely.is_ccw(rings), 1.0, -1.0) * np.sign(
            np.linalg.det(self.pixels.matrix)
        )
        copies = [self.pixels.to_pixels(xy + np.array([turn, 0])) for turn in self._turns]
        copies = [c for c in copies if len(c) and c[:, 0].max() > 0 and c[:, 0].min() < self.pixels.width]
        places = np.concatenate([xy[:0], *copies])
        ring = np.tile(ring, len(copies))
        edge = (ring[1:] == ring[:-1]) & (places[1:, 1] != places[:-1, 1])
        edge[len(xy) - 1 :: max(len(xy), 1)] = False
        ring = ring[1:][edge]
        return places[:-1][edge], places[1:][edge], polygon[part[ring]], sense[ring]

    def _read(self, row: int, column: int, height: int, width: int) -> Floats:
        values = self.pixels.read(row, column, height, width)
        wrong = is_no_count(values) | (values == self.pixels.unmarked)
        if (values[wrong] < 0).any():
            self._note("negative values that are not marked as nodata. They count as nobody.")
        if (values[wrong] > 0).any():
            self._note(
                "values that are not marked as nodata, but are the largest of their type or too large for "
                "people. They count as nobody."
            )
        values = np.where(wrong | np.isnan(values), 0.0, values)
        repeated = values[:, 1:][(values[:, 1:] >= min(_NODATA_CODES)) & (values[:, 1:] == values[:, :-1])]
        for code in np.intersect1d(repeated, _NODATA_CODES):
            self._note(
                f"runs of pixels of exactly {code:.0f}, which count as people. If that stands for missing "
                "data, mark it as nodata."
            )
        return values

    def _note(self, finding: str) -> None:
        if (note := f"The population raster has {finding}") not in self.notes:
            self.notes.append(note)

    def _to_plane(self, places: Floats) -> Floats:
        return self.plane.points_in(self.pixels.to_map(places), self._crs)


def _span(low: float, high: float, size: int) -> tuple[int, int]:
    return math.floor(np.clip(low, 0, size)), math.ceil(np.clip(high, 0, size))


def _along_edges(values: Floats, start: Floats, end: Floats) -> Floats:
    """(m,): the integral over y, along each edge, of the sum of ``values`` to the left of it."""
    height, width = values.shape
    before = np.cumsum(values, axis=1) - values
    step = end - start
    enter, leave = np.sort(((np.array([[0], [height]]) - start[:, 1]) / step[:, 1]).clip(0, 1), axis=0)
    edges = [np.arange(len(start))] * 2
    cuts = [enter, leave]
    for axis, size in enumerate((width, height)):
        low, high = np.sort(start[:, axis] + np.array([enter, leave]) * step[:, axis], axis=0)
        first, last = (np.floor(low) + 1).clip(0, size + 1), np.ceil(high).clip(0, size + 1)
        counts = (last - first).clip(0).astype(int)
        edge, place = ragged(counts)
        edges.append(edge)
        cuts.append((first[edge] + place - start[edge, axis]) / step[edge, axis])
    edge = np.concatenate(edges)
    cut = np.concatenate(cuts)
    order = np.lexsort((cut, edge))
    edge, cut = edge[order], cut[order]
    joined = edge[1:] == edge[:-1]
    edge = edge[1:][joined]
    share = np.diff(cut)[joined]
    middle = (cut[1:] + cut[:-1])[joined] / 2
    x, y = (start[edge] + middle[:, None] * step[edge]).T
    row, column = y.clip(0, height - 1).astype(int), x.clip(0, width - 1).astype(int)
    to_left = before[row, column] + values[row, column] * (x - column).clip(0, 1)
    return np.bincount(edge, to_left * share * step[edge, 1], len(start))


def _pooled(values: Floats, pool: int, corner: list[int]) -> tuple[Floats, Floats]:
    """A pixel centre (m, 2) and the sum (m,) of each inhabited block of ``pool`` × ``pool`` pixels.

    The pixel is drawn by its people. A centre of mass would favour the middle of a village, and so its mast.
    """
    row, column = np.nonzero(values)
    order = np.lexsort((column // pool, row // pool))
    row, column = row[order], column[order]
    block = np.array([column + corner[0], row + corner[1]]) // pool
    first = np.flatnonzero(np.diff(block, axis=1, prepend=-1).any(axis=0))
    counts = values[row, column]
    total = np.add.reduceat(counts, first)
    running = np.cumsum(counts)
    draw = (0.5 + _EVEN_STEPS @ block[:, first]) % 1
    chosen = np.searchsorted(running, running[first] - counts[first] + draw * total)
    chosen = chosen.clip(first, np.append(first[1:], len(counts)) - 1)
    return np.column_stack([column[chosen], row[chosen]]) + 0.5, total


def _split(values: Floats, split: int, low: Floats, high: Floats) -> tuple[Floats, Floats]:
    """The centres (m, 2) and people (m,) of ``split`` × ``split`` parts of each pixel, within a window."""
    row, column = np.nonzero(values)
    corners = np.column_stack([column, row]) * split
    first = np.maximum(corners, np.floor(low * split)).astype(int)
    counts = (np.minimum(corners + split, np.ceil(high * split)).astype(int) - first).clip(0)
    pixel, place = ragged(counts.prod(axis=1))
    places = first[pixel] + np.column_stack(np.divmod(place, counts[pixel, 1])) + 0.5
    return places / split, values[row, column][pixel] / split**2
