"""Refines a tile's mesh until each triangle holds one piece of boundary, or one junction of three cells.

The mesh settles only which cells meet where. The boundary's own points are roots: one on each edge whose ends
lie in different cells, one at each junction, and more along each piece. Whatever contradicts the mesh splits
an edge.

A mast is a vertex of every cell round it, because the wedges of its sectors all end there.
"""

from __future__ import annotations

import numpy as np

from ...arrays import Floats, Ints
from ...job import checkpoint
from ..disks.index import as_xy
from .curves import Faults, Pieces, follow, weights
from .mesh import NEXT, NOBODY, Mesh, cross, edge_ends, edge_key, label_of, look_up, turned
from .probes import Probe
from .searches import Lines, beside_ties, find_junctions, find_rims, find_walls

_MOST_ROUNDS = 45
# As a share of the triangles that wait for their boundary.
_FEW_WISHES = 0.05
# A mesh stops growing at this many times its seeds and spare triangles, over the root of the finest edge.
# Only rounding asks for more: on a plateau right at the target, or so far away that all masts tie.
_MOST_GROWTH = 4
_SPARE_TRIANGLES = 400
# Lengths as shares of the local scale.
_LONGEST_EDGE = 0.75
_NARROWEST_CELL = 0.01
# How far the margin may bulge between two vertices one local scale apart, in units of its fall.
_BULGE = 1.0
# See ``find_roots``: a parabola along the edge knows the slope well.
_DOUBT = 0.05
# A crossing keeps off the vertices, so that boundaries touch only where they are meant to.
_CLEAR = 1e-5


class Contour:
    """The boundaries within one mesh, among ``n_labels`` cells."""

    def __init__(self, mesh: Mesh, probe: Probe, n_labels: int) -> None:
        self.mesh = mesh
        self.probe = probe
        # The crossed edges in order: where each is crossed, and how fast the lead falls along it there.
        self._keys = np.empty(0, np.int64)
        self._crossings = np.empty(0, complex)
        self._falls = np.empty(0)
        self._area, self._perimeter = np.zeros((2, n_labels + 1))
        self._wishes: list[tuple[Ints, Floats]] = []
        self._pieces: list[Pieces] = []
        fresh = np.arange(len(mesh.triangles))
        self._waiting = gone = fresh[:0]
        most_triangles = _MOST_GROWTH * (len(fresh) + _SPARE_TRIANGLES) / np.sqrt(probe.finest)
        for rounds_left in range(_MOST_ROUNDS, -1, -1):
            may_split = rounds_left > 0 and mesh.alive.sum() < most_triangles
            checkpoint()
            self._measure(gone, fresh)
            self._examine(fresh, may_split=may_split)
            keys, shares = self._wished()
            if not len(keys) or not may_split:
                break
            keys, shares, gone = mesh.with_long_edges(keys, shares)
            fresh = mesh.split(keys, shares, gone)
            self._hand_down(keys, shares)
            self._wishes = []

    def labels(self, triangles: Ints) -> Ints:
        """(t, 3): the labels of the corners, where a mast takes that of the corner before it."""
        labels = self.mesh.label[triangles]
        labels[:, 0] = np.where(triangles[:, 0] < self.mesh.n_masts, labels[:, 2], labels[:, 0])
        return labels

    def pieces(self) -> Pieces:
        """Every piece of boundary, with those along the tile's border."""
        mesh = self.mesh
        inner = Pieces.joined(self._pieces)
        one, other = mesh.border()
        crossed = mesh.label[one] != mesh.label[other]
        stop = mesh.point[other]
        stop[crossed] = self._crossing(one[crossed], other[crossed])[0]
        start = np.concatenate([mesh.point[one], stop[crossed]])
        stop = np.concatenate([stop, mesh.point[other[crossed]]])
        label = mesh.label[np.concatenate([one, other[crossed]])]
        nobody, ones = np.full(len(label), NOBODY), np.ones(len(label))
        border = Pieces(nobody, start, stop, stop, label, nobody, start, stop, ones, ones, 0j * ones)
        return Pieces.joined([inner.take(np.flatnonzero(mesh.alive[inner.triangle])), border])

    def _crossing(self, one: Ints, other: Ints) -> tuple[Floats, Floats]:
        """Where the boundary crosses the edges between these vertices, and the lead's fall by the metre."""
        low = np.minimum(one, other)
        points, falls = self.mesh.point[low], np.full(len(low), np.nan)
        apart = np.flatnonzero(low >= self.mesh.n_masts)
        place = look_up(self._keys, edge_key(one[apart], other[apart]))[0]
        points[apart], falls[apart] = self._crossings[place], self._falls[place]
        return points, falls

    def _keep(self, keys: Ints, crossings: Floats, falls: Floats) -> None:
        keys = np.concatenate([self._keys, keys])
        order = np.argsort(keys, kind="stable")
        self._keys = keys[order]
        self._crossings = np.concatenate([self._crossings, crossings])[order]
        self._falls = np.concatenate([self._falls, falls])[order]

    def _hand_down(self, keys: Ints, shares: Floats) -> None:
        """Give the crossing of each edge that was just split to the part that has it."""
        mesh = self.mesh
        place, known = look_up(self._keys, keys)
        if not known.any():
            return
        new = len(mesh.point) - len(keys) + np.flatnonzero(known)
        place, (low, high) = place[known], edge_ends(keys[known])
        beyond = np.abs((self._crossings[place] - mesh.point[low]) / (mesh.point[high] - mesh.point[low]))
        beyond -= shares[known]
        kept, dropped = np.where(beyond > 0, high, low), np.where(beyond > 0, low, high)
        same = (mesh.label[new] == mesh.label[dropped]) & (np.abs(beyond) > 0.01)
        self._keep(edge_key(kept, new)[same], self._crossings[place[same]], self._falls[place[same]])

    def _measure(self, gone: Ints, fresh: Ints) -> None:
        """Keep up each cell's rough area and perimeter, which set how finely it is drawn."""
        corners = self.mesh.triangles.take(np.append(gone, fresh), axis=0).T
        labels, (a, b, c) = self.mesh.label[corners], self.mesh.point[corners]
        sign = np.repeat([-1.0, 1.0], [len(gone), len(fresh)])
        area = np.abs(cross(b - a, c - a)) * (sign / 6)
        size = len(self._area)
        self._area += np.bincount(labels.ravel() % size, np.tile(area, 3), size)
        mixed = np.flatnonzero((labels[0] != labels[1]) | (labels[0] != labels[2]))
        labels = labels[:, mixed]
        a = a[mixed]
        b = b[mixed]
        c = c[mixed]
        # A corner that is alone is cut off along half the far edge; two that are alike share that length.
        far = np.abs([b - c, c - a, a - b]) * (sign[mixed] / 2)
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
        """Find the boundary in the newest triangles, cheap checks first: one that will go needs no more.

        The dear checks wait until the cheap ones ask for little, and then take many triangles at once.
        """
        mesh = self.mesh
        triangles = mesh.triangles.take(fresh, axis=0)
        self._check_vertices(triangles)
        labels = self.labels(triangles)
        mixed = fresh[(labels[:, 0] != labels[:, 1]) | (labels[:, 0] != labels[:, 2])]
        self._find_crossings(mesh.triangles[mixed], rims=False)
        self._waiting = np.append(self._waiting[mesh.alive[self._waiting]], mixed)
        if may_split and len(self._wished()[0]) > _FEW_WISHES * len(self._waiting):
            return

        def staying(numbers: Ints) -> Ints:
            going = mesh.touching(mesh.triangles[numbers], self._wished()[0])
            return np.delete(numbers, going) if may_split else numbers

        numbers, self._waiting = staying(self._waiting), fresh[:0]
        self._find_crossings(mesh.triangles[numbers], rims=True)
        self._follow(staying(numbers))

    def _follow(self, numbers: Ints) -> None:
        labels = self.labels(self.mesh.triangles[numbers])
        alike = labels == labels[:, NEXT]
        two = alike.any(axis=1)
        straight = self._between_two(numbers[two], labels[two], (alike[two].argmax(axis=1) + 2) % 3)
        if not two.all():
            straight = Pieces.joined([straight, self._among_three(numbers[~two], labels[~two])])
        pieces, faults = follow(self.probe, straight)
        self._pieces.append(pieces)
        self._mend(faults)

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
        if self.probe.jumps:
            handed = ~coarse & (one >= mesh.n_masts) & (mesh.server[one] != mesh.server[other])
            self._check_jumps(one[handed], other[handed])

        # An edge from a mast must lie in one cell all the way.
        mast, tip = one[one < mesh.n_masts], other[one < mesh.n_masts]
        if len(mast):
            spoke = mesh.point[tip] - mesh.point[mast]
            near = label_of(*self.probe.at(as_xy(mesh.point[mast] + 0.02 * spoke)))
            long = np.abs(spoke) > self.probe.finest * self._breadth(mast, near, mesh.label[tip])
            changes = long & (near != mesh.label[tip])
            self._wish(mast[changes], tip[changes], 0.4)

    def _check_jumps(self, one: Ints, other: Ints) -> None:
        """Where the server changes along these edges, a strip of cell or gap may hide beside the tie."""
        if not len(one):
            return
        mesh = self.mesh
        origin, along = mesh.point[one], mesh.point[other] - mesh.point[one]
        breadth = self._breadth(one, mesh.label[one], mesh.label[other])
        lines = Lines(origin, along, mesh.server[one], mesh.server[other], breadth)
        _, shares, labels = beside_ties(self.probe, lines)
        hidden = (labels != mesh.label[one]) & (labels != mesh.label[other])
        side, edge = np.nonzero(hidden & (np.abs(along) > self.probe.finest * breadth))
        self._wish(one[edge], other[edge], shares[side, edge].clip(0.05, 0.95))

    def _find_crossings(self, triangles: Ints, *, rims: bool) -> None:
        """Those between two cells, which take one reading each, or else those on the ``rims`` of gaps."""
        mesh = self.mesh
        start = triangles.ravel()
        stop = triangles[:, NEXT].ravel()
        crossed = (mesh.label[start] != mesh.label[stop]) & (np.minimum(start, stop) >= mesh.n_masts)
        crossed &= (np.minimum(mesh.label[start], mesh.label[stop]) == NOBODY) == rims
        keys = np.sort(edge_key(start[crossed], stop[crossed]))
        keys = keys[np.diff(keys, prepend=-1) > 0]
        keys = keys[~look_up(self._keys, keys)[1]]
        if not len(keys):
            return
        one, other = edge_ends(keys)
        inner, outer = mesh.label[one], mesh.label[other]
        origin = mesh.point[one]
        along = mesh.point[other] - mesh.point[one]
        breadth = self._breadth(one, inner, outer)
        ends = self._lead(np.append(one, other), np.tile(inner, 2), np.tile(outer, 2)).reshape(2, -1)
        with np.errstate(all="ignore"):
            fall = ends[0] - ends[1]
            guess = np.where(np.isfinite(fall) & (fall > 0), ends[0] / fall, 0.5)
        # A vertex that lies all but on the boundary looks like the root, even if the edge crosses farther on.
        guess = guess.clip(0.15, 0.85)
        lines = Lines(origin, along, inner, outer, breadth)
        share, fall, stray = (find_rims if rims else find_walls)(self.probe, lines, guess, fall, _DOUBT, ends)
        stray &= (np.abs(along) > self.probe.finest * breadth) & (np.abs(share - 0.5) < 0.499)
        # First in line, as a midpoint might miss the thin cell that was found.
        self._wishes.insert(0, (keys[stray], share[stray]))
        self._keep(keys, origin + share.clip(_CLEAR, 1 - _CLEAR) * along, fall / np.abs(along))

    def _between_two(self, numbers: Ints, labels: Ints, alone: Ints) -> Pieces:
        """The chord that cuts off the corner ``alone`` of each of these triangles."""
        corners = turned(self.mesh.triangles[numbers], alone).T
        inner, outer, _ = turned(labels, alone).T
        a, b, c = self.mesh.point[corners]
        (start, to_b), (stop, to_c) = (self._crossing(corners[0], corners[side]) for side in (1, 2))
        chord = stop - start
        with np.errstate(all="ignore"):
            squareness = cross(b - a, chord) / np.abs(b - a) + cross(c - a, chord) / np.abs(c - a)
            fall = (to_b + to_c) * np.abs(chord) / squareness
        breadth = self._breadth(corners[0], inner, outer)
        return Pieces(numbers, a, b, c, inner, outer, start, stop, breadth, fall, np.zeros_like(a))

    def _among_three(self, numbers: Ints, labels: Ints) -> Pieces:
        """The chords from the three edges of each of these triangles to its junction."""
        first = (labels.argmin(axis=1) + 1) % 3
        vertices, labels = turned(self.mesh.triangles[numbers], first).T, turned(labels, first).T
        a, b, c = corners = self.mesh.point[vertices]
        ends, falls = self._crossing(vertices.ravel(), vertices[NEXT].ravel())
        breadth = self._breadth(vertices[0], *labels)
        junction = find_junctions(self.probe, corners, labels, ends[: len(numbers)], breadth)
        lost = ~(weights(a, b, c, junction).min(axis=0) > _CLEAR)
        around = ends.reshape(3, -1)
        junction[lost] = around[:, lost].mean(axis=0)
        wide = lost & (np.abs(around - junction).max(axis=0) > self.probe.finest * breadth)
        self._wish_smaller(vertices.T[wide], breadth[wide])
        # Where it was lost the triangle is split, or its arms are so short that they may be straight.
        breadth[lost] = np.inf
        numbers, junction, breadth = (np.tile(column, 3) for column in (numbers, junction, breadth))
        left, right = corners.ravel(), corners[NEXT].ravel()
        with np.errstate(all="ignore"):
            fall = falls * np.abs((right - left) * (junction - ends)) / cross(right - left, junction - ends)
        inner, outer = labels.ravel(), labels[NEXT].ravel()
        return Pieces(numbers, left, right, junction, inner, outer, ends, junction, breadth, fall, 0 * ends)

    def _mend(self, faults: Faults) -> None:
        """Ask for a vertex where a piece runs out through an edge and back, or for smaller triangles."""
        triangles = self.mesh.triangles[faults.triangle]
        a, b, c = self.mesh.point[triangles.T]
        shares = np.nan_to_num(weights(a, b, c, faults.outside))
        _, one, other = turned(triangles, shares.argmin(axis=0)).T
        edge = self.mesh.point[other] - self.mesh.point[one]
        leaves = (shares.min(axis=0) < 0) & (np.abs(edge) > self.probe.finest * faults.breadth)
        share = ((faults.outside - self.mesh.point[one])[leaves] / edge[leaves]).real
        self._wish(one[leaves], other[leaves], share.clip(0.1, 0.9))
        self._wish_smaller(triangles[~leaves], faults.breadth[~leaves])

    def _lead(self, vertex: Ints, inner: Ints, outer: Ints) -> Floats:
        """At these vertices, the quantity that is positive in ``inner`` and negative in ``outer``."""
        lead = np.where(inner == NOBODY, -1, 1) * self.mesh.margin[vertex]
        pair = np.flatnonzero((inner != NOBODY) & (outer != NOBODY))
        if len(pair):
            lead[pair] = self.probe.lead(inner[pair], outer[pair], as_xy(self.mesh.point[vertex[pair]]))
        return lead
