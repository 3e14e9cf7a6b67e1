"""Follows pieces of boundary from end to end, as parabolas that keep to a triangle, so that none cross."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Ints
from .mesh import cross
from .probes import Probe
from .searches import Lines, find_boundary

_MOST_HALVINGS = 12
# A piece needs no middle point below this many times the finest edge.
_STRAIGHT_BELOW = 2
# A piece may be an S whose middle shows no bend, so its squared length is at most this many sagittas.
_LONGEST_SQUARED = 30
# In gaps: the area, in squared breadths, that a triangle may shave off a piece.
_SHAVED = 0.5
# See ``find_roots``: the slope comes from the ends of the piece.
_DOUBT = 0.1
# A point keeps this far inside its triangle, so that boundaries touch only where they are meant to.
_INSIDE = 1e-6


class Pieces(NamedTuple):
    """Pieces of boundary with the cell ``inner`` on their left. Each is (p,).

    Attributes:
        triangle: The number of the mesh's triangle.
        a, b, c: The corners of that triangle, or of the part of it that the piece keeps to, anticlockwise.
        breadth: The breadth of the narrower cell.
        fall: About how fast the lead of ``inner`` falls across the piece, by the metre; NaN if unknown.
        bend: From the middle of the chord to the middle of the piece.
    """

    triangle: Ints
    a: Floats
    b: Floats
    c: Floats
    inner: Ints
    outer: Ints
    start: Floats
    stop: Floats
    breadth: Floats
    fall: Floats
    bend: Floats

    def take(self, rows: Ints) -> Pieces:
        """Some of them."""
        return Pieces(*(column[rows] for column in self))

    @staticmethod
    def joined(parts: Sequence[Pieces]) -> Pieces:
        """All of several sets."""
        return Pieces(*map(np.concatenate, zip(*parts, strict=True)))


class Faults(NamedTuple):
    """Pieces that contradict the mesh: the triangle of each, its breadth, and where it left it, if it did."""

    triangle: Ints
    breadth: Floats
    outside: Floats


def weights(a: Floats, b: Floats, c: Floats, points: Floats) -> Floats:
    """(3, m): what each corner of its triangle counts for at each point."""
    offset, to_b, to_c = points - a, b - a, c - a
    with np.errstate(all="ignore"):
        shares = np.array([cross(offset, to_c), cross(to_b, offset)]) / cross(to_b, to_c)
        return np.array([1 - shares[0] - shares[1], *shares])


def kept_inside(a: Floats, b: Floats, c: Floats, points: Floats) -> Floats:
    """(m,): the points, with those outside their triangle moved to just within its nearest edge."""
    out = np.flatnonzero(~(weights(a, b, c, points).min(axis=0) >= _INSIDE))
    if not len(out):
        return points
    corners = np.array([a[out], b[out], c[out]])
    edges = np.roll(corners, -1, axis=0) - corners
    share = ((points[out] - corners) * edges.conj()).real / np.maximum(np.abs(edges) ** 2, 1e-300)
    feet = corners + share.clip(0, 1) * edges
    foot = feet[np.abs(feet - points[out]).argmin(axis=0), np.arange(len(out))]
    points = points.copy()
    points[out] = foot + 3 * _INSIDE * (corners.mean(axis=0) - foot)
    return points


def follow(probe: Probe, pieces: Pieces) -> tuple[Pieces, Faults]:
    """Straight pieces, given their bends and halved until a parabola fits each."""
    done = []
    faults = [Faults(pieces.triangle[:0], pieces.breadth[:0], pieces.start[:0])]
    parent = np.arange(len(pieces.inner))
    for halving in range(_MOST_HALVINGS + 1):
        short = np.abs(pieces.stop - pieces.start) <= _STRAIGHT_BELOW * probe.finest * pieces.breadth
        done.append(pieces.take(np.flatnonzero(short)))
        pieces, parent = pieces.take(np.flatnonzero(~short)), parent[~short]
        if not len(pieces.inner):
            break
        chord, breadth = pieces.stop - pieces.start, pieces.breadth
        length = np.abs(chord)
        across = Lines(pieces.start + chord * (0.5 + 0.5j), -1j * chord, pieces.inner, pieces.outer, breadth)
        guess = 0.5 + (pieces.bend / across.along).real
        share, fall, stray = find_boundary(probe, across, guess, pieces.fall * length, _DOUBT)
        lost = stray | (np.abs(share - 0.5) > 0.45)
        pieces = pieces._replace(bend=np.where(lost, 0, share - 0.5) * across.along, fall=fall / length)

        middle, outside, depth = _overstep(pieces)
        leaves = depth * length > _SHAVED * probe.gap * breadth**2
        leaves |= depth > probe.sagitta / 2 * breadth
        wrong = lost | leaves
        faults.append(Faults(pieces.triangle[wrong], breadth[wrong], np.where(lost, np.nan, outside)[wrong]))

        misfit = np.abs(share - guess) * length / breadth
        if halving:
            # A corner can put one half's middle just where it was expected, but not both.
            rough = np.bincount(parent, misfit)[parent] > probe.sagitta / 2
        else:
            rough = (misfit > probe.sagitta) | ((length / breadth) ** 2 > _LONGEST_SQUARED * probe.sagitta)
        rough |= np.abs(share - guess) > 0.12
        rough &= ~wrong & (halving < _MOST_HALVINGS)
        done.append(pieces.take(np.flatnonzero(~rough)))
        rows = np.flatnonzero(rough)
        parent = np.tile(rows, 2)
        halves = pieces.take(parent)
        halves.stop[: len(rows)] = halves.start[len(rows) :] = middle[rows]
        pieces = halves._replace(bend=halves.bend / 4)
    return Pieces.joined(done), Faults(*map(np.concatenate, zip(*faults, strict=True)))


def _overstep(pieces: Pieces) -> tuple[Floats, Floats, Floats]:
    """Each piece's middle within its triangle, its point that is farthest outside, and how far that is."""
    share = np.array([[0.5], [0.2], [0.8]])
    points = pieces.start + share * (pieces.stop - pieces.start + 4 * (1 - share) * pieces.bend)
    a, b, c = (np.tile(corner, 3) for corner in (pieces.a, pieces.b, pieces.c))
    kept = kept_inside(a, b, c, points.ravel()).reshape(3, -1)
    depth = np.abs(kept - points)
    worst = depth.argmax(axis=0), np.arange(len(pieces.start))
    return kept[0], points[worst], depth[worst]
