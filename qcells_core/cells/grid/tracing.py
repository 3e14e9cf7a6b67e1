"""From pixels to polygons, by way of their corners.

The *weight* of a lattice point is NE − NW − SE + SW over the four pixels round it, each being 1 in the cell
and 0 outside. It is ±1 at a corner, ±2 where two pixels touch diagonally, and 0 elsewhere. Weights add up, so
those of separate tiles cancel along their seams.
"""

from __future__ import annotations

import numpy as np
import shapely
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import breadth_first_order, connected_components

from ...arrays import Geometries, Ints
from ...runs import opens_run, ragged


def corners_of(owner: Ints, x: Ints, y: Ints) -> Ints:
    """(4, c): the owner, x, y and weight of the corners of pixels, which are sorted by owner, y and x."""
    opens = opens_run(owner) | opens_run(y) | opens_run(x - np.arange(len(x)))
    west = x[opens]
    east = x[np.roll(opens, -1)] + 1
    south = y[opens]
    corners = [
        np.tile(owner[opens], 4),
        np.concatenate([west, east, west, east]),
        np.concatenate([south, south, south + 1, south + 1]),
        np.repeat([1, -1, -1, 1], len(west)),
    ]
    return _summed(np.array(corners, np.int32))


def traced(pixel_m: float, corners: Ints) -> tuple[Ints, Geometries]:
    """The ascending owners of any number of ``corners_of``, joined, and a valid (multi)polygon for each."""
    corners = _summed(corners)
    owner, x, y, weight = corners.repeat(np.abs(corners[3]), axis=1)
    after = _successors(owner, x, y, weight)
    ring = _cycles(after)
    # A ring that meets itself at a point becomes two that touch there, as valid polygons need.
    twice = np.flatnonzero((np.diff(ring) == 0) & (np.diff(x) == 0) & (np.diff(y) == 0))
    after[twice], after[twice + 1] = after[twice + 1], after[twice]
    ring = _cycles(after)

    first = np.unique(ring, return_index=True)[1]
    is_hole = np.bincount(ring, (x - x[first][ring]).astype(float) * (y[after] - y)) < 0
    part = _parts(owner, x, y, ring, after)
    order = _walk(after, first)
    rings = shapely.linearrings(np.column_stack([x[order], y[order]]) * pixel_m, indices=ring[order])
    shells_first = np.lexsort((is_hole, part))
    parts = shapely.polygons(rings[shells_first], indices=part[shells_first])
    owners, cell, counts = np.unique(
        owner[first[shells_first[opens_run(part[shells_first])]]], return_inverse=True, return_counts=True
    )
    cells = shapely.multipolygons(parts, indices=cell)
    cells[counts == 1] = parts[counts[cell] == 1]
    return owners, cells


def _key(owner: Ints, major: Ints, minor: Ints) -> Ints:
    """One integer that sorts as the three do."""
    key = owner.astype(np.int64)
    for values in (major, minor):
        key = key * (int(np.ptp(values)) + 1) + (values - values.min())
    return key


def _summed(corners: Ints) -> Ints:
    """One corner for each owner and point whose weights do not cancel, sorted by owner, x and y."""
    if not corners.size:
        return corners
    key = _key(*corners[:3])
    order = np.argsort(key)
    first = np.flatnonzero(opens_run(key[order]))
    weight = np.add.reduceat(corners[3, order], first)
    summed = corners[:, order[first[weight != 0]]]
    summed[3] = weight[weight != 0]
    return summed


def _successors(owner: Ints, x: Ints, y: Ints, weight: Ints) -> Ints:
    """The next corner along each one's ring, with the cell on the left and diagonal pixels kept apart.

    Along any line of the lattice, the first corner and the second end one edge, the third and the fourth
    the next. A ring leaves a positive corner along x, and a negative one along y.
    """
    place = np.arange(len(owner))
    # Of the two corners at a point of weight −2, the first along y is the second along x.
    along_x = np.argsort(2 * _key(owner, y, x) + ((place % 2 == 1) == (weight < 0)))
    after = np.empty_like(place)
    after[along_x] = along_x[place ^ 1]
    return np.where(weight > 0, after, place ^ 1)


def _graph(after: Ints) -> csr_matrix:
    size = len(after)
    return csr_matrix((np.ones(size), after, np.arange(size + 1)), (size, size))


def _cycles(after: Ints) -> Ints:
    """The ring of each corner, numbered in order of their first corners."""
    return connected_components(_graph(after), directed=False)[1]


def _walk(after: Ints, first: Ints) -> Ints:
    """All corners, ring after ring."""
    onward = np.arange(len(after))
    onward[first] = np.roll(first, -1)
    return breadth_first_order(_graph(onward[after]), first[0], return_predecessors=False)


def _parts(owner: Ints, x: Ints, y: Ints, ring: Ints, after: Ints) -> Ints:
    """The polygon of each ring. The two ends of a row of pixels lie on rings of the same one."""
    start = np.flatnonzero(y[after] != y)
    edge, step = ragged(np.abs(y[after[start]] - y[start]))
    row = np.minimum(y[start], y[after[start]])[edge] + step
    start = start[edge]
    ends = ring[start[np.argsort(_key(owner[start], row, x[start]))]].reshape(-1, 2)
    size = ring.max() + 1
    return connected_components(csr_matrix((np.ones(len(ends)), ends.T), (size, size)), directed=False)[1]
