"""The uncovered ground, split into places.

Above ρ = 1 it is one web, wide between three or more masts and narrow on the line between two. So it is cut
along the lines of the Gabriel graph, which join two masts that have no third inside the circle on that line.
Each mesh of that graph is the basin of one point that is locally farthest from all masts.
"""

from __future__ import annotations

import numpy as np
import shapely
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components
from scipy.spatial import Delaunay, KDTree

from ...arrays import Floats, Geometries, Ints
from ...job import SERIAL, Job
from ...runs import least_of_each, runs
from ...sites.region import Region
from ..shared.cover import breadth, outside

# Thinner than this share of its mesh, a piece is a seam between two drawn cells.
_SEAM = 2e-4
# A piece joins a larger one across a cut that is at least this share of its own outline.
_OPEN_SIDE = 0.15
_SCRAP = 0.25
_SAME_MAST = 1e-3
_AT_ONCE = 512


def gaps_between(
    masts: Floats, reach_m: float, covered: Geometries, region: Region, job: Job = SERIAL
) -> Geometries:
    """Polygons that tile what ``covered`` leaves of the region.

    Args:
        masts: (n, 2) positions, which may repeat.
        reach_m: How far the network's sites are apart at most. Empty land is cut at about this pitch.
    """
    meshes = _meshes(_with_fillers(masts, reach_m, region), region, job.step(0, 0.15))
    meshes = region.clip(meshes, job.step(0.15, 0.2))[0]
    meshes = meshes[shapely.area(meshes) > 0]
    pieces, mesh = shapely.get_parts(outside(meshes, covered, job.step(0.2, 0.75)), return_index=True)
    pieces = pieces[breadth(pieces) > _SEAM * breadth(meshes)[mesh]]
    return _dissolved(pieces, _merge_labels(pieces, job.step(0.75, 0.9)), job.step(0.9, 1))


def _with_fillers(masts: Floats, reach_m: float, region: Region) -> Floats:
    """The masts, and filler points in the empty land round them, lest a whole coast be one mesh."""
    masts = np.unique(masts, axis=0)
    # Masts of different carriers that all but coincide are one corner.
    masts = np.delete(
        masts, KDTree(masts).query_pairs(_SAME_MAST * reach_m / 10, output_type="ndarray")[:, 1], axis=0
    )
    pitch = reach_m * np.array([1, 3**0.5 / 2])
    near = np.unique(np.round(masts / pitch), axis=0)[:, None] + np.mgrid[-3:4, -3:4].reshape(2, -1).T
    column, row = np.unique(near.reshape(-1, 2), axis=0).T
    fillers = np.column_stack([column + row % 2 / 2, row]) * pitch
    fillers = fillers[KDTree(masts).query(fillers)[0] > 1.1 * reach_m]
    extent = np.vstack([fillers, np.reshape(region.bounds, (2, 2))])
    low, high = extent.min(axis=0), extent.max(axis=0)
    corners = shapely.get_coordinates(shapely.box(*(2 * low - high), *(2 * high - low)))[:4]
    return np.vstack([masts, fillers, corners])


def _meshes(points: Floats, region: Region, job: Job) -> Geometries:
    """The Gabriel graph's faces near the region: triangles, joined across sides facing obtuse angles."""
    triangulation = Delaunay(points - points.mean(axis=0))
    corners = points[triangulation.simplices]
    one, other = np.roll(corners, 1, axis=1) - corners, np.roll(corners, 2, axis=1) - corners
    # The slack joins the two halves of a lattice's square, whose angles are right but for rounding.
    obtuse = (one * other).sum(axis=2) < 1e-6 * np.linalg.norm(one, axis=2) * np.linalg.norm(other, axis=2)
    triangle, corner = np.nonzero(obtuse & (triangulation.neighbors >= 0))
    mesh = _components(len(corners), triangle, triangulation.neighbors[triangle, corner])
    triangles = shapely.polygons(corners)
    wanted = np.isin(mesh, mesh[shapely.intersects(triangles, shapely.box(*region.bounds))])
    wanted &= shapely.area(triangles) > 0
    return _dissolved(triangles[wanted], mesh[wanted], job)


def _merge_labels(pieces: Geometries, job: Job) -> Ints:
    """(n,) labels that join each scrap, which a cut has taken off a larger piece, to that piece."""
    one, other = shapely.STRtree(pieces).query(pieces)
    area, outline = shapely.area(pieces), shapely.boundary(pieces)
    smaller = area[one] < _SCRAP * area[other]
    one, other = one[smaller], other[smaller]
    items = [(outline[one[rows]], outline[other[rows]]) for rows in runs(len(one), _AT_ONCE)]
    shared = np.concatenate([np.zeros(0), *job.here().map(_shared_length, None, items)])
    best = least_of_each(one, -shared)
    best = best[shared[best] > _OPEN_SIDE * shapely.length(outline[one[best]])]
    return _components(len(pieces), one[best], other[best])


def _shared_length(_: None, outlines: tuple[Geometries, Geometries]) -> Floats:
    return shapely.length(shapely.intersection(*outlines))


def _components(count: int, one: Ints, other: Ints) -> Ints:
    return connected_components(
        coo_matrix((np.ones(len(one)), (one, other)), (count, count)), directed=False
    )[1]


def _dissolved(polygons: Geometries, labels: Ints, job: Job) -> Geometries:
    order = np.argsort(labels, kind="stable")
    sets = np.split(polygons[order], np.flatnonzero(np.diff(labels[order])) + 1) if len(order) else []
    items = [sets[rows] for rows in runs(len(sets), _AT_ONCE)]
    return np.concatenate([polygons[:0], *job.here().map(_unions, None, items)])


def _unions(_: None, sets: list[Geometries]) -> Geometries:
    return np.array([some[0] if len(some) == 1 else shapely.union_all(some) for some in sets], object)
