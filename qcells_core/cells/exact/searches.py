"""Where one cell gives way to another along lines. Points are complex numbers."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Ints
from ..disks.index import as_xy
from .mesh import NOBODY, cross, label_of
from .probes import Probe
from .roots import Roots, find_roots

# In gaps. The last step is taken but not checked, and leaves a small share of itself.
_ROOT_TOLERANCE = 40
# Keeps a search from settling on the rim of another server's cell.
_FOREIGN_OFFSET = 0.05
# In gaps: how far from a tie its two sides are read.
_ASIDE = 3


class Lines(NamedTuple):
    """Lines from the cell ``inner`` into ``outer``, of which the narrower has this breadth. Each is (m,)."""

    origin: Floats
    along: Floats
    inner: Ints
    outer: Ints
    breadth: Floats


def tolerance(probe: Probe, breadth: Floats, length: Floats) -> Floats:
    """For ``find_roots`` along lines of this length, as a share of it."""
    slack = min(_ROOT_TOLERANCE * probe.gap, probe.sagitta)
    return np.minimum(slack * breadth / np.maximum(length, 1e-300), 0.1)


def own_margin(probe: Probe, points: Floats, one: Ints, other: Ints) -> Floats:
    """(m,): the margin where either of two transmitters serves; NaN in the cell of a third."""
    server, margin = probe.at(as_xy(points))
    foreign = np.where(margin > 0, np.nan, margin - _FOREIGN_OFFSET)
    return np.where((server == one) | (server == other), margin, foreign)


def find_ties(
    probe: Probe, lines: Lines, guess: Floats, fall: Floats, doubt: float, ends: Floats | None = None
) -> Roots:
    """The share of each line at which two transmitters are equally strong, whoever serves there."""
    origin, along, inner, outer, breadth = lines

    def lead(rows: Ints, share: Floats) -> Floats:
        return probe.lead(inner[rows], outer[rows], as_xy(origin[rows] + share * along[rows]))

    within = tolerance(probe, breadth, np.abs(along)) / 4
    return find_roots(lead, guess, fall, low=0.0, high=1.0, tolerance=within, doubt=doubt, ends=ends)


def beside_ties(probe: Probe, lines: Lines) -> tuple[Floats, Floats, Ints]:
    """(m,) where two transmitters tie, then (2, m) shares just before and after it, and the cells there."""
    unknown = np.full(len(lines.inner), np.nan)
    tie = find_ties(probe, lines, np.full(len(unknown), 0.5), unknown, 0.3).x
    aside = np.minimum(_ASIDE * probe.gap * lines.breadth / np.abs(lines.along), 0.1)
    shares = np.array([tie - aside, tie + aside]).clip(0, 1)
    points = lines.origin + shares * lines.along
    return tie, shares, label_of(*probe.at(as_xy(points.ravel()))).reshape(2, -1)


def find_walls(
    probe: Probe, lines: Lines, guess: Floats, fall: Floats, doubt: float, ends: Floats | None = None
) -> Roots:
    """``find_boundary`` between two cells."""
    ties = find_ties(probe, lines, guess, fall, doubt, ends)
    found = label_of(*probe.at(as_xy(lines.origin + ties.x * lines.along)))
    return ties._replace(stray=(found != lines.inner) & (found != lines.outer))


def find_rims(
    probe: Probe, lines: Lines, guess: Floats, fall: Floats, doubt: float, ends: Floats | None = None
) -> Roots:
    """``find_boundary`` between a cell and a gap."""
    origin, along, inner, outer, breadth = lines
    cell, sign = np.maximum(inner, outer), np.where(inner == NOBODY, -1.0, 1.0)

    def margin(rows: Ints, share: Floats) -> Floats:
        own = cell[rows]
        return sign[rows] * own_margin(probe, origin[rows] + share * along[rows], own, own)

    within = tolerance(probe, breadth, np.abs(along))
    if not probe.jumps:
        return find_roots(margin, guess, fall, low=0.0, high=1.0, tolerance=within, doubt=doubt, ends=ends)
    low, high = _short_of_jumps(probe, lines)
    roots = find_roots(margin, guess, fall, low=low, high=high, tolerance=within)
    return roots._replace(stray=roots.stray & (low < high))


def _short_of_jumps(probe: Probe, lines: Lines) -> Floats:
    """(2, m): the stretch of each line in which to look for its rim. It has no length if that is a tie."""
    origin, along, inner, outer, breadth = lines
    side = (inner == NOBODY).astype(int)
    beyond = probe.at(as_xy(origin + (1 - side) * along))[0]
    cell = np.maximum(inner, outer)
    stretch = np.array([np.zeros(len(cell)), np.ones(len(cell))])
    rows = np.flatnonzero(beyond != cell)
    if len(rows):
        side = side[rows]
        one, other = (np.where(each == NOBODY, beyond, each)[rows] for each in (inner, outer))
        tie, shares, labels = beside_ties(probe, Lines(origin[rows], along[rows], one, other, breadth[rows]))
        own = side, np.arange(len(rows))
        stretch[1 - side, rows] = shares[own]
        reaches = labels[own] == cell[rows]
        stretch[:, rows[reaches]] = tie[reaches]
    return stretch


def find_boundary(probe: Probe, lines: Lines, guess: Floats, fall: Floats, doubt: float) -> Roots:
    """The share of each line at which ``inner`` gives way to ``outer``, or a third cell turned up.

    The other arguments are those of ``find_roots``.
    """
    on_rim = np.minimum(lines.inner, lines.outer) == NOBODY
    roots = Roots(np.empty(len(guess)), np.empty(len(guess)), np.empty(len(guess), bool))
    for rows, search in ((np.flatnonzero(on_rim), find_rims), (np.flatnonzero(~on_rim), find_walls)):
        if len(rows):
            found = search(probe, Lines(*(column[rows] for column in lines)), guess[rows], fall[rows], doubt)
            for column, values in zip(roots, found, strict=True):
                column[rows] = values
    return roots


def find_junctions(probe: Probe, corners: Floats, labels: Ints, start: Floats, breadth: Floats) -> Floats:
    """(j,): where the three cells of triangles meet; NaN if that was not found.

    ``corners`` and ``labels`` are (3, j), and only the last label may be ``NOBODY``. The line on which the
    first two transmitters tie is followed from ``start``, where it crosses the edge between them.
    """
    (a, b, c), (one, other, third) = corners, labels
    lead = probe.lead(np.tile(one, 3), np.tile(other, 3), as_xy(corners.ravel())).reshape(3, -1)
    via_a = lead[2] < 0
    origin = np.where(via_a, a, c)
    along = np.where(via_a, c, b) - origin
    ends = np.where(via_a, lead[[0, 2]], lead[[2, 1]])
    with np.errstate(all="ignore"):
        fall = ends[0] - ends[1]
        guess = np.nan_to_num(ends[0] / fall, nan=0.5).clip(0, 1)
    leaving = find_ties(probe, Lines(origin, along, one, other, breadth), guess, fall, 0.05, ends)
    chord = origin + along * leaving.x - start
    half, unknown = np.full(len(a), 0.5), np.full(len(a), np.nan)
    across = Lines(start + chord * (0.5 + 0.5j), -1j * chord, one, other, breadth)
    with np.errstate(all="ignore"):
        fall = leaving.fall * np.abs(chord) ** 2 / cross(along, chord)
    bend = (find_ties(probe, across, half, fall, 0.1).x - 0.5) * across.along

    def place(rows: Ints | slice, share: Floats) -> Floats:
        return start[rows] + share * (chord[rows] + 4 * (1 - share) * bend[rows])

    def clear_of_third(rows: Ints, share: Floats) -> Floats:
        points, values = place(rows, share), np.empty(len(rows))
        rim = third[rows] == NOBODY
        if rim.any():
            values[rim] = own_margin(probe, points[rim], one[rows[rim]], other[rows[rim]])
        if not rim.all():
            values[~rim] = probe.lead(one[rows[~rim]], third[rows[~rim]], as_xy(points[~rim]))
        return values

    within = tolerance(probe, breadth, np.abs(chord))
    share, _, stray = find_roots(
        clear_of_third, half, unknown, low=0.0, high=1.0, tolerance=within, doubt=0.5
    )
    junction = place(slice(None), share)
    cells = np.flatnonzero(third != NOBODY)
    if len(cells):
        stray[cells] = (label_of(*probe.at(as_xy(junction[cells]))) != labels[:, cells]).all(axis=0)
    return np.where(stray | (share >= 1), np.nan, junction)
