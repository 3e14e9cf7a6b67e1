"""The footprint of a network: everything within reach of a site, with the holes filled."""

from __future__ import annotations

import numpy as np
import shapely
from scipy import ndimage
from scipy.spatial import cKDTree

from ..arrays import Bools, Floats
from ..job import SERIAL, Job

_QUARTER_SEGMENTS = 32
_MAX_PIXELS = 30_000_000
_PROBES = 24
_BATCH = 500


def footprint(xy: Floats, reach: Floats, job: Job = SERIAL) -> shapely.Geometry:
    """The union of the disks of radius ``reach`` (n,) round ``xy`` (n, 2), without holes."""
    tree = cKDTree(xy, balanced_tree=False, compact_nodes=False)
    outer = np.flatnonzero(~_deep_inside(xy, reach))
    # The tree's own order keeps neighbours together, which makes each batch's union small.
    outer = tree.indices[np.isin(tree.indices, outer)]
    batches = [(xy[rows], reach[rows]) for rows in np.array_split(outer, len(outer) // _BATCH + 1)]
    union = shapely.union_all(list(job.here().map(_union_of_exposed, (tree, float(reach.min())), batches)))
    return shapely.union_all(shapely.polygons(shapely.get_exterior_ring(shapely.get_parts(union))))


def _deep_inside(xy: Floats, reach: Floats) -> Bools:
    """Sites whose disk surely misses the outer edge, judged on a coarse raster."""
    # At a third of the reach, a site's disk holds its own pixel and the eight round it.
    pixel = reach.min() / 3
    margin = int(reach.max() / pixel) + 2
    shape = np.ptp(xy, axis=0) / pixel + 2 * margin + 1
    if shape.prod() > _MAX_PIXELS:
        return np.zeros(len(xy), bool)
    cells = tuple(((xy - xy.min(axis=0)) / pixel).astype(int).T + margin)
    occupied = np.zeros(shape.astype(int), bool)
    occupied[cells] = True
    gaps, _ = ndimage.label(~ndimage.maximum_filter(occupied, 3), np.ones((3, 3)))
    return ~ndimage.maximum_filter(gaps == gaps[0, 0], 2 * margin - 1)[cells]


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
