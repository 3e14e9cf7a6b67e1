"""Refines a tile's mesh until each triangle holds one gentle piece of boundary, or one tiny junction.

The mesh settles only which cells meet where. The boundary's own points are roots: one on each edge whose ends
lie in different cells, and one in the middle of each piece. Whatever contradicts the mesh splits an edge.

A mast is a vertex of every cell round it, because the wedges of its sectors all end there.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...arrays import Bools, Floats, Ints
from ...job import checkpoint
from ..disks.index import as_xy
from .mesh import NEXT, NOBODY, Mesh, cross, edge_ends, edge_key, label_of, look_up, turned
from .probes import Probe
from .roots import find_roots

_MOST_ROUNDS = 30
# A mesh stops growing at this many times its seeds and spare triangles, over the root of the finest edge.
# Only rounding asks for more: on a plateau right at the target, or so far away that all masts tie.
_MOST_GROWTH = 4
_SPARE_TRIANGLES = 400
# Lengths as shares of the local scale.
_LONGEST_EDGE = 0.75
_NARROWEST_CELL = 0.01
# A piece needs no middle point below this many times the finest edge.
_STRAIGHT_BELOW = 2.5
# How far the margin may bulge between two vertices one local scale apart, in units of its fall.
_BULGE = 1.0
# In gaps. The last step is taken but not checked, and leaves a small share of itself.
_ROOT_TOLERANCE = 6
# A crossing keeps off the vertices, so that boundaries touch only where they are meant to.
_CLEAR = 1e-5


class Pieces(NamedTuple):
    """The pieces of boundary in triangles that two cells share. Each is (p,), except ``corners``.

    Attributes:
        corners: (p, 3) the triangle, starting from the corner that is alone in its cell.
        inner: That corner's label.
        outer: The label of the other two.
        start: Where the piece leaves edge 0.
        stop: Where it meets edge 2.
        breadth: The breadth of the narrower cell.
    """

    corners: Ints
    inner: Ints
    outer: Ints
    start: Floats
    stop: Floats
    breadth: Floats


class Contour:
    """The boundaries within one mesh, among ``n_labels`` cells.

    Attributes:
        bend: (t,) complex: how far the middle of each triangle's piece lies from the middle of its chord.
    """

    def __init__(self, mesh: Mesh, probe: Probe, n_labels: int) -> None:
        self.mesh = mesh
        self.probe = probe
        self._keys = np.empty(0, np.int64)
        self._crossings = np.empty(0, complex)
        self._area, self._perimeter = np.zeros((2, n_labels + 1))
        self._wishes: list[tuple[Ints, Floats]] = []
        self.bend = np.zeros(len(mesh.triangles), complex)
        fresh = mesh.triangles
        most_triangles = _MOST_GROWTH * (len(fresh) + _SPARE_TRIANGLES) / np.sqrt(probe.finest)
        for rounds_left in range(_MOST_ROUNDS, -1, -1):
            may_split = rounds_left > 0 and len(mesh.triangles) < most_triangles
            checkpoint()
            self._measure(fresh, 1)
            self._examine(fresh, may_split=may_split)
            keys, shares = self._wished()
            if not len(keys) or not may_split:
                break
            stays, gone, fresh = mesh.split(keys, shares)
            self._measure(gone, -1)
            self._wishes = []
            self.bend = np.append(self.bend[stays], np.zeros(len(fresh)))

    def labels(self, triangles: Ints) -> Ints:
        """(t, 3): the labels of the corners, where a mast takes that of the corner before it."""
        labels = self.mesh.label[triangles]
        labels[:, 0] = np.where(triangles[:, 0] < self.mesh.n_masts, labels[:, 2], labels[:, 0])
        return labels

    def crossing(self, one: Ints, other: Ints) -> Floats:
        """Where the boundary crosses the edges between these vertices."""
        low = np.minimum(one, other)
        points = self.mesh.point[low]
        apart = low >= self.mesh.n_masts
        points[apart] = self._crossings[look_up(self._keys, edge_key(one, other)[apart])[0]]
        return points

    def pieces(self, triangles: Ints) -> tuple[Ints, Pieces]:
        """Which of the triangles two cells share, and the pieces of boundary in them."""
        labels = self.labels(triangles)
        alike = labels == labels[:, NEXT]
        which = np.flatnonzero(alike.sum(axis=1) == 1)
        alone = (alike[which].argmax(axis=1) + 2) % 3
        corners = turned(triangles[which], alone)
        (inner, outer, _) = turned(labels[which], alone).T
        start, stop = (self.crossing(corners[:, 0], corners[:, side]) for side in (1, 2))
        return which, Pieces(corners, inner, outer, start, stop, self._breadth(corners[:, 0], inner, outer))

    def _measure(self, triangles: Ints, sign: int) -> None:
        """Keep up each cell's rough area and perimeter, which set how finely it is drawn."""
        labels, (a, b, c) = self.mesh.label[triangles.T], self.mesh.point[triangles.T]
        area = np.abs(cross(b - a, c - a)) * (sign / 6)
        size = len(self._area)
        self._area += np.bincount(labels.ravel() % size, np.tile(area, 3), size)
        mixed = np.flatnonzero((labels[0] != labels[1]) | (labels[0] != labels[2]))
        labels = labels[:, mixed]
        a = a[mixed]
        b = b[mixed]
        c = c[mixed]
        # A corner that is alone is cut off along half the far edge; two that are alike share that length.
        far = np.abs([b - c, c - a, a - b]) * (sign / 2)
        after, before = [1, 2, 0], [2, 0, 1]
        length = np.where(labels == labels[after], far[before] / 2, far)
        length = np.where(labels == labels[before], far[after] / 2, length)
        self._perimeter += np.bincount(labels.ravel() % size, length.ravel(), size)

    def _breadth(self, vertex: Ints, *labels: Ints) -> Floats:
        """2 area / perimeter of the narrowest of these cells, within limits set by the vertex's scale."""
        breadth = scale = self.mesh.scale[vertex]
        for label in labels:
            own = 2 * self._area[label] / np.maximum(self._perimeter[label], 1e-9 * scale)
            breadth = np.where(label == NOBODY, breadth, np.minimum(breadth, own))
        return np.maximum(breadth, _NARROWEST_CELL * scale)

    def _wish(self, one: Ints, other: Ints, share: Floats | float = 0.5) -> None:
        """Ask for a vertex a share of the way from ``one`` to ``other``."""
        self._wishes.append((edge_key(one, other), np.where(one < other, share, 1 - share)))

    def _wished(self) -> tuple[Ints, Floats]:
        keys, shares = map(np.concatenate, zip(*self._wishes, strict=True))
        keys, first = np.unique(keys, return_index=True)
        return keys, shares[first]

    def _wish_smaller(self, triangles: Ints, breadth: Floats) -> None:
        ends = triangles[:, NEXT]
        length = np.abs(self.mesh.point[triangles] - self.mesh.point[ends])
        long = length > np.maximum(0.6 * length.max(axis=1), self.probe.finest * breadth)[:, None]
        self._wish(triangles[long], ends[long])

    def _examine(self, fresh: Ints, *, may_split: bool) -> None:
        """Find the boundary in the newest triangles, cheap checks first: one that will go needs no more."""
        place = np.arange(len(self.bend) - len(fresh), len(self.bend))
        for check in (self._check_vertices, self._find_crossings):
            check(fresh)
            if may_split:
                stays = np.ones(len(fresh), bool)
                stays[self.mesh.touching(fresh, self._wished()[0])] = False
                fresh, place = fresh[stays], place[stays]
        which, pieces = self.pieces(fresh)
        self.bend[place[which]] = self._find_bends(pieces)

    def _check_vertices(self, triangles: Ints) -> None:
        mesh = self.mesh
        one, other = mesh.edges(triangles)
        span = 2 * np.abs(mesh.point[one] - mesh.point[other]) / (mesh.scale[one] + mesh.scale[other])
        # Between two vertices that are only just alike there may be a lobe or a gap.
        least = np.minimum(np.abs(mesh.margin[one]), np.abs(mesh.margin[other]))
        across = span * mesh.sharpness
        unsure = (mesh.label[one] == mesh.label[other]) & (least < _BULGE * self.probe.fall * across**2)
        coarse = (span > _LONGEST_EDGE) | (unsure & (across > 0.1) & (one >= mesh.n_masts))
        self._wish(one[coarse], other[coarse])

        # An edge from a mast must lie in one cell all the way.
        mast, tip = one[one < mesh.n_masts], other[one < mesh.n_masts]
        if len(mast):
            spoke = mesh.point[tip] - mesh.point[mast]
            near = label_of(*self.probe.at(as_xy(mesh.point[mast] + 0.02 * spoke)))
            long = np.abs(spoke) > self.probe.finest * self._breadth(mast, near, mesh.label[tip])
            changes = long & (near != mesh.label[tip])
            self._wish(mast[changes], tip[changes], 0.4)

        labels = self.labels(triangles)
        junction = (labels != labels[:, NEXT]).all(axis=1)
        self._wish_smaller(triangles[junction], self._breadth(triangles[junction, 0], *labels[junction].T))

    def _find_crossings(self, triangles: Ints) -> None:
        mesh = self.mesh
        start = triangles.ravel()
        stop = triangles[:, NEXT].ravel()
        crossed = (mesh.label[start] != mesh.label[stop]) & (np.minimum(start, stop) >= mesh.n_masts)
        keys = np.unique(edge_key(start[crossed], stop[crossed]))
        keys = keys[~look_up(self._keys, keys)[1]]
        one, other = edge_ends(keys)
        inner, outer = mesh.label[one], mesh.label[other]
        origin = mesh.point[one]
        along = mesh.point[other] - mesh.point[one]
        breadth, here = self._breadth(one, inner, outer), self._lead(one, inner, outer)
        with np.errstate(all="ignore"):
            fall = here - self._lead(other, inner, outer)
            guess = np.where(np.isfinite(fall) & (fall > 0), here / fall, 0.5)
        # A vertex that lies all but on the boundary looks like the root, even if the edge crosses farther on.
        guess = guess.clip(0.15, 0.85)
        share, stray = self._boundary(origin, along, inner, outer, guess, fall, breadth)
        stray &= (np.abs(along) > self.probe.finest * breadth) & (np.abs(share - 0.5) < 0.499)
        # First in line, as a midpoint might miss the thin cell that was found.
        self._wishes.insert(0, (keys[stray], share[stray]))
        at = np.searchsorted(self._keys, keys)
        self._keys = np.insert(self._keys, at, keys)
        self._crossings = np.insert(self._crossings, at, origin + share.clip(_CLEAR, 1 - _CLEAR) * along)

    def _find_bends(self, pieces: Pieces) -> Floats:
        """(p,): the bend of each piece, sought from the lone corner through the middle of the chord."""
        bends = np.zeros(len(pieces.inner), complex)
        gap = self.probe.gap
        a, b, c = self.mesh.point[pieces.corners.T]
        size = np.maximum(np.abs(b - c), np.abs(pieces.stop - pieces.start))
        which = np.flatnonzero(size > _STRAIGHT_BELOW * self.probe.finest * pieces.breadth)
        corners, inner, outer, start, stop, breadth = (column[which] for column in pieces)
        a, b, c = a[which], b[which], c[which]
        toward_b, toward_c = np.abs(start - a) / np.abs(b - a), np.abs(stop - a) / np.abs(c - a)
        guess = (toward_b + toward_c) / 2
        sideways = toward_c / (toward_b + toward_c)
        along = b + sideways * (c - b) - a
        fall = self._lead(corners[:, 0], inner, outer) / guess
        share, stray = self._boundary(a, along, inner, outer, guess, fall, breadth)
        bend = (share - guess) * along
        chord = np.maximum(np.abs(stop - start), 1e-300)
        sagitta = np.abs(cross(bend, stop - start)) / chord
        # A search that runs nearly along the chord says nothing about the curve beside it.
        matters = (sagitta > gap * breadth) | (chord > 2 * _STRAIGHT_BELOW * self.probe.finest * breadth)
        askew = matters & (np.abs(bend) > 0.15 * chord)
        rough = stray | askew | (sagitta > self.probe.sagitta * breadth)
        # The boundary runs out through the far edge and back, so that edge needs a vertex in between.
        leaves = (share >= 1) & ~stray & (np.abs(b - c) > self.probe.finest * breadth)
        self._wish(corners[leaves, 1], corners[leaves, 2], sideways[leaves].clip(0.1, 0.9))
        self._wish_smaller(corners[rough & ~leaves], breadth[rough & ~leaves])
        bends[which] = np.where(stray, 0, bend)
        return bends

    def _lead(self, vertex: Ints, inner: Ints, outer: Ints) -> Floats:
        """At these vertices, the quantity that is positive in ``inner`` and negative in ``outer``."""
        lead = np.where(inner == NOBODY, -1, 1) * self.mesh.margin[vertex]
        pair = np.flatnonzero((inner != NOBODY) & (outer != NOBODY))
        if len(pair):
            lead[pair] = self.probe.lead(inner[pair], outer[pair], as_xy(self.mesh.point[vertex[pair]]))
        return lead

    def _boundary(
        self,
        origin: Floats,
        along: Floats,
        inner: Ints,
        outer: Ints,
        guess: Floats,
        fall: Floats,
        breadth: Floats,
    ) -> tuple[Floats, Bools]:
        """The share of ``along`` at which ``inner`` gives way to ``outer``, or a third cell turned up."""
        slack = min(_ROOT_TOLERANCE * self.probe.gap, self.probe.sagitta)
        tolerance = np.minimum(slack * breadth / np.abs(along), 0.1)
        cell = np.maximum(inner, outer)
        sign = np.where(inner == NOBODY, -1.0, 1.0)
        is_pair = np.minimum(inner, outer) != NOBODY
        pairs = np.flatnonzero(is_pair)
        rims = np.flatnonzero(~is_pair)

        def between_cells(some: Ints, share: Floats) -> Floats:
            rows = pairs[some]
            return self.probe.lead(inner[rows], outer[rows], as_xy(origin[rows] + share * along[rows]))

        def at_rim(some: Ints, share: Floats) -> Floats:
            rows = rims[some]
            server, margin = self.probe.at(as_xy(origin[rows] + share * along[rows]))
            # The offset keeps the search from settling on the rim of another server's cell.
            foreign = np.where(margin > 0, np.nan, margin - 0.05)
            return sign[rows] * np.where(server == cell[rows], margin, foreign)

        share = np.empty(len(origin))
        stray = np.empty(len(origin), bool)
        for rows, function in ((pairs, between_cells), (rims, at_rim)):
            share[rows], _, stray[rows] = find_roots(
                function, guess[rows], fall[rows], low=0.0, high=1.0, tolerance=tolerance[rows], doubt=0.3
            )
        if len(pairs):
            found = label_of(*self.probe.at(as_xy(origin[pairs] + share[pairs] * along[pairs])))
            stray[pairs] = (found != inner[pairs]) & (found != outer[pairs])
        return share, stray
