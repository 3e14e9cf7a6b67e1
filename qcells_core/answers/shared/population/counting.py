"""Where people live: in the pixels of a raster, at weighted points, or spread evenly over zones."""

from __future__ import annotations

import copy
import math
from abc import ABC, abstractmethod
from functools import cached_property

import numpy as np
import shapely

from ....arrays import Bools, Bounds, Floats, Geometries, Ints
from ....job import SERIAL, Job
from ....runs import least_of_each, runs
from ....sites.region import polygons_only, prepared

# Moves a point that lies exactly on a shared border into just one of the two polygons.
_NUDGE_M = np.array([1e-6, 6.18e-7])
_MOST_PEOPLE = 1e15
# Those of 32 bits, also as a conversion to 32-bit floats rounds them.
_LARGEST_INTEGERS = (2**31 - 1, 2**31, 2**32 - 1, 2**32)
_BATCH = 256
_POINTS_AT_ONCE = 2**16


class Population(ABC):
    """People in the plane. ``notes`` may grow as they are read, so collect it last."""

    notes: list[str]
    grain_m: float = math.inf
    """The least width over which people are spread evenly."""

    @abstractmethod
    def inside(self, polygons: Geometries, job: Job = SERIAL) -> Floats:
        """(n,): the people in each valid polygon. Polygons that tile an area add up to its total."""

    @abstractmethod
    def samples(self, bounds: Bounds, spacing_m: float) -> tuple[Floats, Floats]:
        """(m, 2) points in the box, about ``spacing_m`` apart or closer, and the people (m,) at each.

        At one spacing, boxes that tile an area share out the points of the whole.
        """


class PointPopulation(Population):
    """``counts`` (n,) people at the points ``xy`` (n, 2). Its samples are those points, at any spacing."""

    def __init__(self, xy: Floats, counts: Floats) -> None:
        order = np.flatnonzero(counts > 0)
        order = order[np.argsort(xy[order, 0], kind="stable")]
        self.xy = xy[order] + _NUDGE_M
        self.counts = counts[order]
        self.notes = []

    def only(self, kept: Bools) -> PointPopulation:
        """The same points, with nobody at those of ``xy`` that are not kept."""
        population = copy.copy(self)
        population.counts = self.counts * kept
        return population

    def off_borders(self, polygons: Geometries, tolerance_m: float, job: Job = SERIAL) -> PointPopulation:
        """The same people, with each point on a border moved into one of the polygons that meet there.

        Whatever is cut from these polygons then holds each such point once, with no rule of its own.
        """
        point, polygon, within = self._on_borders(polygons, tolerance_m, job)
        # A point that lies in two is in a sliver between them, or in nested ones, which the smallest shares.
        area = shapely.area(polygons)[polygon]
        chosen = least_of_each(point, np.where(within, area, area + area.max(initial=0)))
        chosen = chosen[np.bincount(point, within)[point[chosen]] != 1]
        xy = self.xy.copy()
        for batch in runs(len(chosen), _BATCH):
            job.advance(1)
            rows = point[chosen[batch]]
            boxes = shapely.box(*(xy[rows] - 2 * tolerance_m).T, *(xy[rows] + 2 * tolerance_m).T)
            around = polygons_only(shapely.intersection(polygons[polygon[chosen[batch]]], boxes))
            places, found = shapely.get_coordinates(shapely.point_on_surface(around), return_index=True)
            xy[rows[found]] = places
        # The boxes are centred on nudged points. A second nudge could push one out of a sharp corner.
        return PointPopulation(xy - _NUDGE_M, self.counts)

    def inside(self, polygons: Geometries, job: Job = SERIAL) -> Floats:
        people = np.zeros(len(polygons))
        for row, (polygon, bounds) in enumerate(zip(polygons, shapely.bounds(polygons), strict=True)):
            if row % _BATCH == 0:
                job.advance(row / len(polygons))
            xy, counts = self.samples(bounds, 0)
            if len(xy):
                people[row] = counts[shapely.contains_xy(prepared(polygon), *xy.T)].sum()
        return people

    def samples(self, bounds: Bounds, spacing_m: float) -> tuple[Floats, Floats]:
        rows = self._rows_in(bounds)
        return self.xy[rows], self.counts[rows]

    def _rows_in(self, bounds: Bounds) -> Ints:
        first, stop = np.searchsorted(self._x, [bounds[0], bounds[2]])
        return first + np.flatnonzero(in_box(self.xy[first:stop], bounds))

    def _on_borders(self, polygons: Geometries, tolerance_m: float, job: Job) -> tuple[Ints, Ints, Bools]:
        """Each pair of a point and a polygon whose border it is on, and whether it lies within."""
        pairs = [(np.zeros(0, int), np.zeros(0, int), np.zeros(0, bool))]
        boxes = shapely.bounds(polygons) + tolerance_m * np.array([-1, -1, 1, 1])
        for row in np.flatnonzero(shapely.area(polygons) > 0):
            near = self._rows_in(boxes[row])
            border = prepared(polygons[row].boundary) if len(near) else None
            for batch in runs(len(near), _POINTS_AT_ONCE):
                job.advance(row / len(polygons))
                on = near[batch][shapely.dwithin(border, shapely.points(self.xy[near[batch]]), tolerance_m)]
                if len(on):
                    within = shapely.contains_xy(prepared(polygons[row]), *self.xy[on].T)
                    pairs.append((on, np.full(len(on), row), within))
        point, polygon, within = map(np.concatenate, zip(*pairs, strict=True))
        return point, polygon, within

    @cached_property
    def _x(self) -> Floats:
        return np.ascontiguousarray(self.xy[:, 0])


class ZonePopulation(Population):
    """``counts`` (n,) people, each spread evenly over its valid polygon of ``zones``."""

    def __init__(self, zones: Geometries, counts: Floats) -> None:
        areas = shapely.area(zones)
        kept = (counts > 0) & (areas > 0)
        self.zones = zones[kept]
        self.density = counts[kept] / areas[kept]
        self.notes = []
        self._tree = shapely.STRtree(self.zones)
        self.grain_m = float((4 * areas[kept] / shapely.length(self.zones)).min(initial=math.inf))

    def inside(self, polygons: Geometries, job: Job = SERIAL) -> Floats:
        batches = [polygons[start : start + _BATCH] for start in range(0, len(polygons), _BATCH)]
        return np.concatenate([np.zeros(0), *job.map(_people_in, self, batches)])

    def samples(self, bounds: Bounds, spacing_m: float) -> tuple[Floats, Floats]:
        points = [np.zeros((0, 2))]
        people = [np.zeros(0)]
        # Whole squares of one lattice, so that no sample depends on the box.
        corners = np.floor(np.reshape(bounds, (2, 2)) / spacing_m) + np.array([[0], [1]])
        window = shapely.box(*(corners * spacing_m).ravel())
        rows = np.sort(self._tree.query(window))
        for zone, density in zip(
            shapely.intersection(self.zones[rows], window), self.density[rows], strict=True
        ):
            if zone.area:
                xy, areas = _in_squares(polygons_only(np.array([zone]))[0], spacing_m)
                points.append(xy)
                people.append(areas * density)
        xy = np.concatenate(points)
        within = in_box(xy, bounds)
        return xy[within], np.concatenate(people)[within]


def is_no_count(values: Floats) -> Bools:
    """Which values cannot be people, and so stand for missing data."""
    return (values < 0) | (values > _MOST_PEOPLE) | np.isin(values, _LARGEST_INTEGERS)


def in_box(xy: Floats, bounds: Bounds) -> Bools:
    """Which points lie in the box, less its upper and right edges."""
    return np.asarray(((xy >= bounds[:2]) & (xy < bounds[2:])).all(axis=1))


def _people_in(population: ZonePopulation, polygons: Geometries) -> Floats:
    polygon, zone = population._tree.query(polygons)
    shared = shapely.area(shapely.intersection(polygons[polygon], population.zones[zone]))
    return np.bincount(polygon, shared * population.density[zone], len(polygons))


def _in_squares(zone: shapely.Geometry, side_m: float) -> tuple[Floats, Floats]:
    """The centroid (m, 2) and the area (m,) of the zone's part in each square of a lattice."""
    low, high = np.floor(np.reshape(zone.bounds, (2, 2)) / side_m)
    on_border = np.zeros((high - low + 1).astype(int), bool)
    border = shapely.get_coordinates(shapely.segmentize(zone.boundary, side_m / 2)) / side_m - low
    for offset in ((-0.25, -0.25), (-0.25, 0.25), (0.25, -0.25), (0.25, 0.25)):
        on_border[tuple((border + offset).clip(0, high - low).astype(int).T)] = True
    centres = (np.argwhere(~on_border) + low + 0.5) * side_m
    centres = centres[shapely.contains_xy(prepared(zone), *centres.T)]
    corners = np.argwhere(on_border) + low
    cut = shapely.intersection(shapely.box(*corners.T * side_m, *(corners.T + 1) * side_m), zone)
    cut = cut[shapely.area(cut) > 0]
    xy = np.concatenate([centres, shapely.get_coordinates(shapely.centroid(cut))])
    return xy, np.append(np.full(len(centres), side_m**2), shapely.area(cut))
