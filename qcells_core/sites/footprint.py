"""The footprint of a network: everything within reach of a site, with the holes filled."""

from __future__ import annotations

import numpy as np
import shapely
from scipy import ndimage
from scipy.spatial import cKDTree

from ..arithmetic import corners_of
from ..arrays import Bools, Floats
from ..job import SERIAL, Job

_QUARTER_SEGMENTS = 32
_MAX_PIXELS = 30_000_000
_PROBES = 24
_BATCH = 500


def footprint(xy: Floats, reach: Floats, job: Job = SERIAL) -> shapely.Geometry:
    """The union of the disks of radius ``reach`` (n,) round ``xy`` (n, 2), without holes."""
    on_rim, near_rim = _rim(xy, reach)
    xy, reach = xy[near_rim], reach[near_rim]
    tree = cKDTree(xy, balanced_tree=False, compact_nodes=False)
    # The tree's own order keeps neighbours together, which makes each batch's union small.
    outer = tree.indices[on_rim[near_rim][tree.indices]]
    batches = [(xy[rows], reach[rows]) for rows in np.array_split(outer, len(outer) // _BATCH + 1)]
    union = shapely.union_all(list(job.here().map(_union_of_exposed, (tree, float(reach.min())), batches)))
    return shapely.union_all(shapely.polygons(shapely.get_exterior_ring(shapely.get_parts(union))))


def _rim(xy: Floats, reach: Floats) -> list[Bools]:
    """By a coarse raster: the sites whose disk may touch the outer edge, and those that may overlap these."""
    # At a third of the reach, a site's disk holds its own pixel and the eight round it.
    pixel = reach.min() / 3
    margin = int(reach.max() / pixel) + 2
    low, high = corners_of(xy)
    shape = (high - low) / pixel + 2 * margin + 1
    if shape.prod() > _MAX_PIXELS:
        return [np.ones(len(xy), bool)] * 2
    cells = tuple(((xy[:, axis] - low[axis]) / pixel).astype(int) + margin for axis in (0, 1))
    occupied = np.zeros(shape.astype(int), bool)
    occupied[cells] = True
    gaps, _ = ndimage.label(~ndimage.maximum_filter(occupied, 3), np.ones((3, 3)))
    return [ndimage.maximum_filter(gaps == gaps[0, 0], 2 * deep - 1)[cells] for deep in (margin, 3 * margin)]


def _union_of_exposed(shared: tuple[cKDTree, float], batch: tuple[Floats, Floats]) -> shapely.Geometry:
    """The union of those disks whose circle is not hidden under other disks."""
    (tree, least_reach) = shared
    (xy, reach) = batch
    angles = np.linspace(0, 2 * np.pi, _PROBES, endpoint=False)
    probes = xy[:, None] + reach[:, None, None] * np.stack([np.cos(angles), np.sin(angles)], axis=-1)
    between_probes = reach * np.pi / _PROBES
    exposed = tree.query(probes)[0].max(axis=1) + between_probes > least_reach
    # Edges touch the true circle from outside, so that nothing within reach is left out.
    radius = reach[exposed] / np.cos(np.pi / (4 * _QUARTER_SEGMENTS))
    return shapely.union_all(shapely.buffer(shapely.points(xy[exposed]), radius, quad_segs=_QUARTER_SEGMENTS))
