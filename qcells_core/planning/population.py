"""Where people live: in the pixels of a raster, at weighted points, or spread evenly over zones."""

from __future__ import annotations

from abc import ABC, abstractmethod
from functools import cached_property

import numpy as np
import shapely

from ..arrays import Bools, Bounds, Floats, Geometries
from ..job import SERIAL, Job

# Moves a point that lies exactly on a shared border into just one of the two polygons.
_NUDGE_M = np.array([1e-6, 6.18e-7])
_BATCH = 256


class Population(ABC):
    """People in the plane. ``notes`` may grow as they are read, so collect it last."""

    notes: list[str]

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
        self.xy, self.counts, self.notes = xy[order] + _NUDGE_M, counts[order], []

    def inside(self, polygons: Geometries, job: Job = SERIAL) -> Floats:
        people = np.zeros(len(polygons))
        for row, (polygon, bounds) in enumerate(zip(polygons, shapely.bounds(polygons), strict=True)):
            if row % _BATCH == 0:
                job.advance(row / len(polygons))
            xy, counts = self.samples(bounds, 0)
            if len(xy):
                people[row] = counts[shapely.contains_xy(polygon, *xy.T)].sum()
        return people

    def samples(self, bounds: Bounds, spacing_m: float) -> tuple[Floats, Floats]:
        strip = slice(*np.searchsorted(self._x, [bounds[0], bounds[2]]))
        within = in_box(self.xy[strip], bounds)
        return self.xy[strip][within], self.counts[strip][within]

    @cached_property
    def _x(self) -> Floats:
        return np.ascontiguousarray(self.xy[:, 0])


class ZonePopulation(Population):
    """``counts`` (n,) people, each spread evenly over its valid polygon of ``zones``."""

    def __init__(self, zones: Geometries, counts: Floats) -> None:
        areas = shapely.area(zones)
        kept = (counts > 0) & (areas > 0)
        self.zones, self.density, self.notes = zones[kept], counts[kept] / areas[kept], []
        self._tree = shapely.STRtree(self.zones)

    def inside(self, polygons: Geometries, job: Job = SERIAL) -> Floats:
        batches = [polygons[start : start + _BATCH] for start in range(0, len(polygons), _BATCH)]
        return np.concatenate([np.zeros(0), *job.map(_people_in, self, batches)])

    def samples(self, bounds: Bounds, spacing_m: float) -> tuple[Floats, Floats]:
        points, people = [np.zeros((0, 2))], [np.zeros(0)]
        for row in np.sort(self._tree.query(shapely.box(*bounds).buffer(spacing_m))):
            zone = self.zones[row]
            low = np.floor(np.maximum(bounds[:2], zone.bounds[:2]) / spacing_m)
            high = np.floor(np.minimum(bounds[2:], zone.bounds[2:]) / spacing_m)
            x, y = (axis.ravel() for axis in np.meshgrid(*map(np.arange, low, high + 1)))
            squares = shapely.box(x * spacing_m, y * spacing_m, (x + 1) * spacing_m, (y + 1) * spacing_m)
            tree = shapely.STRtree(squares)
            whole = tree.query(zone, "contains_properly")
            cut = shapely.intersection(squares[np.setdiff1d(tree.query(zone, "intersects"), whole)], zone)
            pieces = np.concatenate([squares[np.sort(whole)], cut[shapely.area(cut) > 0]])
            points.append(shapely.get_coordinates(shapely.centroid(pieces)))
            people.append(shapely.area(pieces) * self.density[row])
        xy = np.concatenate(points)
        within = in_box(xy, bounds)
        return xy[within], np.concatenate(people)[within]


def in_box(xy: Floats, bounds: Bounds) -> Bools:
    """Which points lie in the box, less its upper and right edges."""
    return (xy >= bounds[:2]).all(axis=1) & (xy < bounds[2:]).all(axis=1)


def _people_in(population: ZonePopulation, polygons: Geometries) -> Floats:
    polygon, zone = population._tree.query(polygons)
    shared = shapely.area(shapely.intersection(polygons[polygon], population.zones[zone]))
    return np.bincount(polygon, shared * population.density[zone], len(polygons))
