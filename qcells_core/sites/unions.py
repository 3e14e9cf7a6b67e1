"""The union of many overlapping polygons, in pieces that are each quick to compute."""

from __future__ import annotations

import numpy as np
import shapely

from ..arrays import Bounds, Floats, Geometries
from ..job import SERIAL, Job
from .region import polygons_only

_PER_TILE = 200


def union_in_tiles(polygons: Geometries, bounds: Bounds, job: Job = SERIAL) -> Geometries:
    """The union within ``bounds``, as pieces that do not overlap: one for each box of a tiling."""
    polygons = polygons[~shapely.is_empty(polygons)]
    tree = shapely.STRtree(polygons)
    tiles = shapely.box(*tiles_for(polygons, bounds).T)
    work = [(tile, polygons[np.sort(tree.query(tile))]) for tile in tiles]
    return polygons_only(np.array(list(job.here().map(_union_in, None, work))))


def tiles_for(polygons: Geometries, bounds: Bounds) -> Floats:
    """(t, 4) boxes that tile ``bounds``, each with few of the polygons, none of which is empty."""
    boxes = shapely.bounds(polygons)
    centres = np.clip((boxes[:, :2] + boxes[:, 2:]) / 2, bounds[:2], bounds[2:])
    tiles = []
    stack = [(np.array(bounds), centres)]
    while stack:
        box, inside = stack.pop()
        axis = int(np.argmax(box[2:] - box[:2]))
        middle = float(np.median(inside[:, axis])) if len(inside) > _PER_TILE else box[axis]
        if not box[axis] < middle < box[axis + 2]:
            tiles.append(box)
            continue
        low, high = box.copy(), box.copy()
        low[axis + 2] = high[axis] = middle
        stack += [(low, inside[inside[:, axis] < middle]), (high, inside[inside[:, axis] > middle])]
    return np.array(tiles)


def _union_in(_: None, work: tuple[shapely.Geometry, Geometries]) -> shapely.Geometry:
    tile, polygons = work
    return shapely.intersection(shapely.union_all(polygons), tile)
