"""The mean reliability on the boundary of a cell: the paper's U, in (26) and (27)."""

from __future__ import annotations

from typing import Any

import numpy as np
import shapely

from ...arrays import Floats, Geometries
from ...field import Field
from ...job import Job
from ...runs import ragged
from .probes import batch_size

_POLYGONS_AT_ONCE = 512
_SAMPLES = 128
# A boundary drawn on a limit of range or level strays this far from it, and is read from the inside.
_RANGE_SLACK = 2e-3


def edge_reliability(field: Field, sites: Floats, polygons: Geometries, job: Job) -> Floats:
    """(k,): the mean by length, or NaN without a boundary. ``sites`` are the (n, 2) transmitters."""
    size = batch_size(_POLYGONS_AT_ONCE, field.model)
    polygons = np.asarray(polygons, object)
    # West to east in strips, so that a block's polygons share their part of the field.
    corner = np.nan_to_num(shapely.bounds(polygons)[:, :2])
    strip = np.argsort(np.argsort(corner[:, 1])) // int(np.sqrt(size * len(polygons)) + 1)
    order = np.lexsort((corner[:, 0], strip))
    blocks = [order[first : first + size] for first in range(0, len(order), size)]
    means = np.empty(len(polygons))
    shared = (field, sites)
    for rows, values in zip(blocks, job.map(_means, shared, [polygons[b] for b in blocks]), strict=True):
        means[rows] = values
    return means


def _means(shared: tuple[Field, Floats], polygons: Geometries) -> Floats:
    field, sites = shared
    parts, polygon_of_part = shapely.get_parts(polygons, return_index=True)
    rings, part_of_ring = shapely.get_rings(parts, return_index=True)
    corners, ring = shapely.get_coordinates(rings, return_index=True)
    means = np.full(len(polygons), np.nan)
    if not len(corners):
        return means
    # Equal steps along each ring, which is exact to high order on a smooth closed curve.
    walked = np.append(0, np.cumsum(np.hypot(*np.diff(corners, axis=0).T) * (ring[1:] == ring[:-1])))
    owner = polygon_of_part[part_of_ring]
    length = shapely.length(rings)
    total = np.bincount(owner, length, len(polygons))
    count = np.ceil(_SAMPLES * length / np.maximum(total[owner], 1e-300)).astype(int)
    sample, place = ragged(count)
    step = length[sample] / count[sample]
    along = walked[np.searchsorted(ring, sample)] + (place + 0.5) * step
    points = np.stack([np.interp(along, walked, corners[:, axis]) for axis in (0, 1)], axis=1)

    reading: Any = field.unlimited.at(points, want=("reliability", "server"))
    inward = points + _RANGE_SLACK * (sites[reading.server] - points)
    values = reading.reliability * (field.propagation.failed_limit(reading.server, *inward.T) < 0)
    return np.divide(
        np.bincount(owner[sample], values * step, len(polygons)), total, out=means, where=total > 0
    )
