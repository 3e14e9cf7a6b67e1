"""Zones cut into small, simple pieces, over which areas and people add up and the field is sampled."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from scipy.spatial import KDTree

from ...arrays import Floats, Geometries, Ints
from ...cells.channel import Channel
from ...job import SERIAL, Job
from ...runs import ragged, runs
from ...sites.plane import Plane
from ...sites.region import prepared

_MOST_VERTICES = 400
_MOST_MASTS = 24
# Over this, the plane's scale is the same throughout a piece.
_LONGEST_M = 50_000.0
_MOST_HALVINGS = 40
# A sliver fills its box badly however often it is halved.
_LEAST_FILL = 0.15
_FILL_HALVINGS = 6
_HALVED_AT_ONCE = 64
GOLDEN = (5**0.5 - 1) / 2


@dataclass(frozen=True)
class Pieces:
    """(n,) polygons with their ``zone`` and true area, in an order that keeps neighbours together."""

    polygons: Geometries
    zone: Ints
    area_km2: Floats

    @classmethod
    def of(cls, zones: Geometries, channels: Sequence[Channel], plane: Plane, job: Job = SERIAL) -> Pieces:
        """Halve valid polygons until each piece has few vertices and few masts."""
        masts = KDTree(np.concatenate([channel.transmitters.masts.xy for channel in channels]))
        polygons, zone = parts_of(zones, np.arange(len(zones)))
        total = shapely.area(polygons).sum()
        done = [polygons[:0]]
        owners = [zone[:0]]
        for halvings in range(_MOST_HALVINGS):
            bounds = shapely.bounds(polygons)
            middle = (bounds[:, :2] + bounds[:, 2:]) / 2
            sides = bounds[:, 2:] - bounds[:, :2]
            longest = sides.max(axis=1)
            halve = (
                (shapely.get_num_coordinates(polygons) > _MOST_VERTICES)
                | (masts.query_ball_point(middle, longest / 2, p=np.inf, return_length=True) > _MOST_MASTS)
                | ((longest > _LONGEST_M) & (plane.crs is not None))
                | ((shapely.area(polygons) < _LEAST_FILL * sides.prod(axis=1)) & (halvings < _FILL_HALVINGS))
            )
            done.append(polygons[~halve])
            owners.append(zone[~halve])
            polygons, zone = polygons[halve], zone[halve]
            if not len(polygons):
                break
            share = 1 - shapely.area(polygons).sum() / total
            batches = [polygons[rows] for rows in runs(len(polygons), _HALVED_AT_ONCE)]
            halves = np.concatenate(list(job.step(share, share).map(halved, None, batches)))
            polygons, zone = parts_of(halves, zone.repeat(2))
        polygons = np.concatenate([*done, polygons])
        zone = np.concatenate([*owners, zone])
        order = KDTree(shapely.bounds(polygons)[:, :2]).indices
        return cls(polygons[order], zone[order], plane.area_km2(polygons[order]))


def spread_over(polygons: Geometries, counts: Floats) -> tuple[Floats, Ints]:
    """About ``counts`` (n,) points (m, 2) of a golden-ratio lattice in each polygon, and their polygon."""
    bounds = shapely.bounds(polygons)
    sides = bounds[:, 2:] - bounds[:, :2]
    fill = np.maximum(shapely.area(polygons) / sides.prod(axis=1), _LEAST_FILL / 2)
    in_box = np.ceil(counts / fill).astype(int)
    owner, place = ragged(in_box)
    x = bounds[owner, 0] + sides[owner, 0] * (place + 0.5) / in_box[owner]
    y = bounds[owner, 1] + sides[owner, 1] * ((place + 0.5) * GOLDEN % 1)
    inside = shapely.contains_xy(prepared(polygons)[owner], x, y)
    missed = np.flatnonzero(np.bincount(owner[inside], minlength=len(polygons)) == 0)
    spare = shapely.get_coordinates(shapely.point_on_surface(polygons[missed]))
    return np.concatenate([np.column_stack([x, y])[inside], spare]), np.concatenate([owner[inside], missed])


def parts_of(shapes: Geometries, zone: Ints) -> tuple[Geometries, Ints]:
    """The single polygons of the shapes, each with its shape's ``zone``."""
    for _ in range(2):  # A collection may hold multipolygons.
        shapes, owner = shapely.get_parts(shapes, return_index=True)
        zone = zone[owner]
    kept = shapely.area(shapes) > 0
    return shapes[kept], zone[kept]


def halved(_: None, polygons: Geometries) -> Geometries:
    """(2n,): the two halves of each polygon, cut across the longer side of its box."""
    bounds = shapely.bounds(polygons)
    rows = np.arange(len(bounds))
    axis = np.argmax(bounds[:, 2:] - bounds[:, :2], axis=1)
    low, high = bounds.copy(), bounds.copy()
    low[rows, axis + 2] = high[rows, axis] = (bounds[rows, axis] + bounds[rows, axis + 2]) / 2
    boxes = np.column_stack([shapely.box(*low.T), shapely.box(*high.T)])
    return shapely.intersection(polygons[:, None], boxes).ravel()
