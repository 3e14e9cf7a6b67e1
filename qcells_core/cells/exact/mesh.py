"""A triangle mesh over one tile whose vertices know which cell they lie in."""

from __future__ import annotations

import numpy as np
from scipy.spatial import Delaunay

from ...arrays import Bools, Bounds, Floats, Ints
from ..disks.index import as_xy
from .layout import RING_RATIO, Layout
from .probes import Probe

NOBODY = -1
"""The label of a place that is in no cell."""
NEXT = [1, 2, 0]
"""Edge i of a triangle runs from its corner i to corner ``NEXT[i]``."""
_TURNS = np.array([[0, 1, 2], [1, 2, 0], [2, 0, 1]])
# SciPy's own options, then no check of the outer planes and depth first, which together save a third.
_QHULL = "Qbb Qc Qz Q12 Q5 Q7"
# A triangle's height over its longest edge.
_SLIVER = 0.1

# The triangles that replace one, by which of its edges are split (a bit each). Corners are 0 to 2, and
# 3 to 5 are the new vertices on edges 0 to 2.
_CHILDREN = {
    1: [(0, 3, 2), (3, 1, 2)],
    2: [(1, 4, 0), (4, 2, 0)],
    4: [(2, 5, 1), (5, 0, 1)],
    3: [(3, 1, 4), (0, 3, 4), (0, 4, 2)],
    6: [(4, 2, 5), (1, 4, 5), (1, 5, 0)],
    5: [(5, 0, 3), (2, 5, 3), (2, 3, 1)],
    7: [(0, 3, 5), (3, 1, 4), (5, 4, 2), (3, 4, 5)],
}
# With two edges split there is a choice of diagonal. Eight further on stand those that use the other one.
_CHILDREN |= {
    11: [(3, 1, 4), (3, 4, 2), (0, 3, 2)],
    14: [(4, 2, 5), (4, 5, 0), (1, 4, 0)],
    13: [(5, 0, 3), (5, 3, 1), (2, 5, 1)],
}
# (16, 4, 3), in which triangles of zeros pad. The second child's first and last corners end the diagonal.
_TABLE = np.array([[*_CHILDREN.get(bits, ()), *[(0, 0, 0)] * 4][:4] for bits in range(16)])


def label_of(server: Ints, margin: Floats) -> Ints:
    """The cell that each place lies in."""
    return np.where(margin > 0, server, NOBODY)


def edge_key(one: Ints, other: Ints) -> Ints:
    """One number for the edge between two vertices, in either direction."""
    return (np.minimum(one, other) << 32) | np.maximum(one, other)


def edge_ends(key: Ints) -> tuple[Ints, Ints]:
    """The lower and the higher vertex of each edge."""
    return key >> 32, key & 0xFFFFFFFF


def look_up(keys: Ints, wanted: Ints) -> tuple[Ints, Bools]:
    """Where each wanted key is among the sorted ``keys``, and whether it is there at all."""
    if not len(keys):
        return np.zeros(wanted.shape, int), np.zeros(wanted.shape, bool)
    place = keys[:-1].searchsorted(wanted)
    return place, keys[place] == wanted


def cross(one: Floats, other: Floats) -> Floats:
    """The cross product of plane vectors that are held as complex numbers."""
    return one.real * other.imag - one.imag * other.real


class Mesh:
    """Points are complex numbers. The first ``n_masts`` vertices are masts, and come first in a triangle.

    Attributes:
        point, margin, server, label, scale: (v,) for each vertex.
        triangles: (t, 3) anticlockwise, with those that have been split.
        alive: (t,) whether each is still whole.
    """

    def __init__(self, probe: Probe, layout: Layout, tile: Bounds, masts: Ints) -> None:
        self._probe = probe
        self._layout = layout
        self.tile = tile
        self.n_masts = len(masts)
        seeds, inner_rings, self.sharpness = layout.seeds(tile, masts)
        self.point = seeds[:, 0] + 1j * seeds[:, 1]
        self.margin = np.empty(0)
        self.scale = np.empty(0)
        self.label = np.empty(0, np.int64)
        self.server = np.empty(0, np.int64)
        self._sides = np.empty(0, np.int8)
        low, high = np.array(tile[:2]), np.array(tile[2:])
        centred = (seeds - (low + high) / 2) / (high - low).max()
        triangles = Delaunay(centred, qhull_options=_QHULL).simplices.astype(np.int64)
        a, b, c = self.point[triangles.T]
        self.triangles = _lowest_first(triangles[cross(b - a, c - a) != 0])
        self.alive = np.ones(len(self.triangles), bool)
        fans = np.arange(len(self.triangles))
        rings_of = np.append(inner_rings, 0)
        for ring in range(rings_of.max()):
            fans = fans[rings_of.take(self.triangles[fans, 0], mode="clip") > ring]
            spokes = np.sort(edge_key(self.triangles[fans, 0], self.triangles[fans, 1]))
            fans = self._cut(spokes, np.full(len(spokes), 1 / RING_RATIO), fans)
        self.triangles, self.alive = self.triangles[self.alive], self.alive[self.alive]
        self._read_new_points()

    def touching(self, triangles: Ints, keys: Ints) -> Ints:
        """Which of ``triangles`` (t, 3) have one of the edges ``keys``, sorted (e,)."""
        maybe = np.flatnonzero(self._ends_among(triangles, keys) > 1)
        suspects = triangles.take(maybe, axis=0)
        return maybe[look_up(keys, edge_key(suspects, suspects[:, NEXT]))[1].any(axis=1)]

    def with_long_edges(self, keys: Ints, shares: Floats) -> tuple[Ints, Floats, Ints]:
        """These splits, and one of the longest edge of each sliver beside them, lest it only get thinner.

        Last come the numbers of the triangles that have any of those edges.
        """
        numbers = np.flatnonzero((self._ends_among(self.triangles, keys) > 0) & self.alive)
        around = self.triangles.take(numbers, axis=0)
        beside = self.touching(around, keys)
        triangles = around.take(beside, axis=0)
        edges = self.point[triangles[:, NEXT]] - self.point[triangles]
        length = np.abs(edges)
        flat = cross(edges[:, 0], edges[:, 1]) < _SLIVER * length.max(axis=1) ** 2
        if flat.any():
            one, other, _ = turned(triangles[flat], length[flat].argmax(axis=1)).T
            keys, first = np.unique(np.append(keys, edge_key(one, other)), return_index=True)
            shares, beside = np.append(shares, np.full(len(one), 0.5))[first], self.touching(around, keys)
        return keys, shares, numbers[beside]

    def split(self, keys: Ints, shares: Floats, gone: Ints) -> Ints:
        """Put a vertex on each edge of the sorted ``keys``, a share of the way from its lower vertex.

        ``gone`` are the triangles that have those edges. Returns the numbers of the new ones.
        """
        fresh = self._cut(keys, shares, gone)
        self._read_new_points()
        return fresh

    def _cut(self, keys: Ints, shares: Floats, gone: Ints) -> Ints:
        parents = self.triangles[gone]
        (low, high) = edge_ends(keys)
        first_new = len(self.point)
        self.point = np.append(self.point, self.point[low] + shares * (self.point[high] - self.point[low]))
        place, is_split = look_up(keys, edge_key(parents, parents[:, NEXT]))
        vertices = np.hstack([parents, first_new + place])
        pattern = is_split @ [1, 2, 4]
        two = np.flatnonzero(_TABLE[pattern + 8, 0, 0])
        ends = vertices[two[:, None], _TABLE[[pattern[two], pattern[two] + 8], 1, ::2]]
        usual, other = np.abs(self.point[ends[..., 0]] - self.point[ends[..., 1]])
        pattern[two[other < usual]] += 8
        corners = _TABLE.take(pattern, axis=0).reshape(-1, 3)
        children = np.flatnonzero(corners[:, 0] != corners[:, 1])
        fresh = _lowest_first(vertices.take(corners.take(children, axis=0) + 6 * (children // 4)[:, None]))
        self.alive[gone] = False
        self.alive = np.append(self.alive, np.ones(len(fresh), bool))
        self.triangles = np.concatenate([self.triangles, fresh])
        return np.arange(len(self.alive) - len(fresh), len(self.alive))

    def border(self) -> tuple[Ints, Ints]:
        """Both vertices of each edge on the tile's border."""
        triangles = self.triangles[self.alive]
        start, stop = triangles.ravel(), triangles[:, NEXT].ravel()
        on_border = self._on_border(start, stop)
        return start[on_border], stop[on_border]

    def edges(self, triangles: Ints) -> tuple[Ints, Ints]:
        """The lower and the higher vertex of each edge between two of ``triangles``, or on the border."""
        start, stop = triangles.ravel(), triangles[:, NEXT].ravel()
        # An inner edge is met in both directions, but one on the border only once.
        taken = (start < stop) | self._on_border(start, stop)
        start, stop = start[taken], stop[taken]
        return np.minimum(start, stop), np.maximum(start, stop)

    def _ends_among(self, triangles: Ints, keys: Ints) -> Ints:
        """(t,): how many corners of each triangle end one of the edges ``keys``."""
        marked = np.zeros(len(self.point), np.int8)
        marked[np.concatenate(edge_ends(keys))] = 1
        corners = marked.take(triangles)
        return corners[:, 0] + corners[:, 1] + corners[:, 2]

    def _on_border(self, one: Ints, other: Ints) -> Bools:
        return (self._sides[one] & self._sides[other]) > 0

    def _read_new_points(self) -> None:
        points = self.point[len(self.label) :]
        server, margin = self._probe.at(as_xy(points))
        self.margin = np.append(self.margin, margin)
        self.server = np.append(self.server, server)
        self.label = np.append(self.label, label_of(server, margin))
        self.scale = np.append(self.scale, self._layout.scale_at(as_xy(points)))
        (left, bottom, right, top) = self.tile
        x = points.real
        y = points.imag
        sides = (x == left) + 2 * (y == bottom) + 4 * (x == right) + 8 * (y == top)
        self._sides = np.append(self._sides, sides.astype(np.int8))


def turned(triangles: Ints, first: Ints) -> Ints:
    """The same triangles (t, 3), each starting from its corner ``first`` (t,)."""
    return triangles.take(_TURNS.take(first, axis=0) + np.arange(0, triangles.size, 3)[:, None])


def _lowest_first(triangles: Ints) -> Ints:
    return turned(triangles, triangles.argmin(axis=1))
