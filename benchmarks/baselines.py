"""The plain ways to get the same results. They are fixed, and share no code with the product."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
import shapely
from scipy.spatial import Delaunay

from qcells_core.arrays import Floats, Ints

_PAIRS_AT_ONCE = 50_000


def delaunay_neighbours(xy: Floats) -> tuple[Ints, Ints]:
    """Where each site's neighbours start, and the neighbours."""
    return Delaunay(xy).vertex_neighbor_vertices


def by_hand(
    xy: Floats, delaunay: tuple[Ints, Ints], rho: float, sites: Iterable[int], *, segments: int = 32
) -> list[shapely.Geometry]:
    """Q cells: the intersection of one buffered disk for each Delaunay neighbour."""
    starts, neighbours = delaunay
    cells = []
    for site in sites:
        offsets = xy[neighbours[starts[site] : starts[site + 1]]] - xy[site]
        centres, radii = xy[site] - offsets / (rho**2 - 1), rho * np.hypot(*offsets.T) / (rho**2 - 1)
        cells.append(
            shapely.intersection_all(shapely.buffer(shapely.points(centres), radii, quad_segs=segments))
        )
    return cells


def all_pairs(xy: Floats, points: Floats, alpha: float) -> Floats:
    """Reliability at 0 dB under Rayleigh fading, from every site at every point, in float64."""
    (x, y), step = np.ascontiguousarray(xy.T), max(_PAIRS_AT_ONCE // len(xy), 1)
    result = np.empty(len(points))
    for start in range(0, len(points), step):
        chunk = points[start : start + step]
        squared = (chunk[:, :1] - x) ** 2 + (chunk[:, 1:] - y) ** 2
        weights = (squared.min(axis=1, keepdims=True) / squared) ** (alpha / 2)
        # The server's own factor is 1/2.
        with np.errstate(over="ignore"):
            result[start : start + step] = 2 / (1 + weights).prod(axis=1)
    return result


def exact_area(xy: Floats, site: int, rho: float, reliability: float, rays: int = 360) -> float:
    """The area of one exact cell at α = 4, by bisection along rays with every site interfering."""
    angle = np.linspace(0, 2 * np.pi, rays, endpoint=False)
    heading = np.column_stack([np.cos(angle), np.sin(angle)])
    offsets = np.delete(xy, site, axis=0) - xy[site]
    distance = np.hypot(*offsets.T)
    near = np.argsort(distance)[:200]
    cosine = heading @ (offsets[near] / distance[near, None]).T
    low, high = np.zeros(rays), (distance[near] / (cosine + np.sqrt(rho**2 - 1 + cosine**2))).min(axis=1)
    for _ in range(16):
        middle = (low + high) / 2
        covered = all_pairs(xy, xy[site] + middle[:, None] * heading, 4) > reliability
        low, high = np.where(covered, middle, low), np.where(covered, high, middle)
    return float(np.pi * np.mean(((low + high) / 2) ** 2))
