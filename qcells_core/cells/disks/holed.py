"""Cells with holes and several pieces: ρ < 1, or unequal powers."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import connected_components

from ...arrays import Bools, Floats, Ints
from ...runs import distinct_pairs, following, matches, opens_run, table
from .circles import NOBODY, Boundary, Request, along
from .rivals import possible_interferers

# Pairs of circles that are compared at once: few enough to stay in the processor's cache.
_PAIRS = 1 << 15
# With more circles than this, as along a railway, comparing each with all the others costs too much.
_CROWD = 64
# The range disk and the sides of the box.
_LIMITS = 5

_Links = tuple[Boundary, Ints, Ints, Ints]
"""Arcs, and numbers that name the circle of each and the circles before and after it."""


def holed_boundary(request: Request) -> Boundary:
    """The boundaries of the requested cells."""
    cell, source, place = possible_interferers(request)
    all_cell, all_source = distinct_pairs(cell, source)
    crowded = np.bincount(all_cell, minlength=len(request)) > _CROWD
    parts = []
    for rows, sources in _tables(all_cell, all_source, len(request)):
        compared = np.broadcast_to(~crowded[rows], sources.shape)
        parts.append(_free_arcs(request, rows, sources, np.ones((_LIMITS, len(rows)), bool), compared))
    if crowded.any():
        parts += _arcs_of_crowds(request, *(values[crowded[cell]] for values in (cell, source, place)))
        parts = [_real_arcs(request, part, crowded) for part in parts]
    arcs, slot, came_from, goes_to = zip(*parts, strict=True)
    order = np.argsort(np.concatenate([each.cell for each in arcs]), kind="stable")
    loose = Boundary.join(arcs)
    links = (np.concatenate(values)[order] for values in (slot, came_from, goes_to))
    boundary = _in_rings(loose, _successors(loose, *links)).without_slivers()
    return boundary[_is_real(request, boundary)]


def _tables(column: Ints, source: Ints, size: int) -> Iterator[tuple[Ints, Ints]]:
    """(k,) columns with similar numbers of sources, and the (m, k) table of those. ``column`` ascends."""
    band = np.ceil(np.log(np.bincount(column, minlength=size) + 8) / np.log(1.25))
    for value in np.unique(band):
        rows = np.flatnonzero(band == value)
        chosen = band[column] == value
        yield rows, table(np.searchsorted(rows, column[chosen]), source[chosen], len(rows), NOBODY)


def _arcs_of_crowds(request: Request, cell: Ints, source: Ints, place: Ints) -> Iterator[_Links]:
    """The arcs of cells with many circles. Each circle is compared only with those that it may meet.

    An arc that is found so lies either wholly on the cell's boundary, or wholly outside the cell.
    """
    keys, circle = np.unique(cell * len(request.index) + source, return_inverse=True)
    own_cell, own_source = np.divmod(keys, len(request.index))
    place = np.cumsum(opens_run(place)) - 1
    one, other = matches(place, place, len(place))
    for rows, sources in _tables(*distinct_pairs(circle[one], source[other]), len(keys)):
        no_limits = np.zeros((_LIMITS, len(rows)), bool)
        yield _free_arcs(request, own_cell[rows], sources, no_limits, sources == own_source[rows])


def _real_arcs(request: Request, links: _Links, crowded: Bools) -> _Links:
    """Without the arcs of crowded cells that lie outside them."""
    arcs, slot, came_from, goes_to = links
    real = np.ones(len(slot), bool)
    doubtful = np.flatnonzero(crowded[arcs.cell])
    real[doubtful] = _is_real(request, dataclasses.replace(arcs[doubtful], ring=doubtful))
    return arcs[real], slot[real], came_from[real], goes_to[real]


def _free_arcs(request: Request, cells: Ints, sources: Ints, limits: Bools, wanted: Bools) -> _Links:
    """The arcs that no other circle of their column excludes, in no useful order.

    Each of the k columns holds the limits of one of ``cells``, and the circles of (m, k) ``sources``. The
    masks ``limits`` and ``wanted`` say whose arcs to find.
    """
    part = request.take(cells)
    circles = part.limits() + part.interferers(sources)
    names = np.vstack([np.indices(limits.shape)[0], sources + _LIMITS])
    column, slot = np.nonzero((np.vstack([limits, wanted]) & (circles.source != NOBODY)).T)
    own = circles[slot, column]
    near, direction = own.apex()
    curvature = 2 * own.bend / own.slope
    others = np.stack([circles.bend.T, circles.pull_x.T, circles.pull_y.T])
    step = max(_PAIRS // len(circles.bend), 1)
    found = []
    for first in range(0, len(slot), step):
        rows = slice(first, first + step)
        row, *rest = _uncovered(
            others[:, column[rows]], slot[rows], near[rows], direction[rows], curvature[rows]
        )
        found.append((row + first, *rest))
    row, low, high, came_from, goes_to = map(np.concatenate, zip(*found, strict=True))
    near, direction, curvature = near[row], direction[row], curvature[row]
    straight = curvature == 0
    with np.errstate(invalid="ignore"):
        low, high = (
            np.where(straight, value, 2 * np.arctan(curvature * value / 2) / (curvature + straight))
            for value in (low, high)
        )
    length = high - low
    # An arc through the point farthest from the site comes in two parts: its circle's last and first.
    head = following(row)
    tail = np.flatnonzero((goes_to < 0) & (came_from[head] < 0) & (head != np.arange(len(row))))
    length[tail] += length[head[tail]]
    goes_to[tail] = goes_to[head[tail]]
    keep = np.isfinite(length)
    keep[head[tail]] = False
    row, low, length, near, direction, curvature = (
        values[keep] for values in (row, low, length, near, direction, curvature)
    )
    start = along(near * direction, direction, curvature, low)
    normal = direction * np.exp(1j * curvature * low)
    cell = cells[column[row]]
    arcs = Boundary(cell, cell, own.source[row], start, normal, curvature, length, near)
    came_from, goes_to = (
        names[np.where(values[keep] < 0, slot[row], values[keep]), column[row]]
        for values in (came_from, goes_to)
    )
    return arcs, names[slot[row], column[row]], came_from, goes_to


def _uncovered(
    others: Floats, slot: Ints, near: Floats, direction: Floats, curvature: Floats
) -> tuple[Ints, Floats, Floats, Ints, Ints]:
    """The stretches of r circles that satisfy all of their (3, r, m) constraints.

    A circle is y(t) = apex + i × direction × t / (1 − i × curvature × t / 2), and a constraint along it has
    the sign of far × t² + rise × t + value. Returns each stretch's circle, its first and last t, and the
    constraints that end it there (−1 at infinity).
    """
    bend, pull_x, pull_y = others
    x = direction.real[:, None]
    y = direction.imag[:, None]
    near = near[:, None]
    curvature = curvature[:, None]
    outward, rise = pull_x * x + pull_y * y, pull_y * x - pull_x * y
    value = bend * near**2 + outward * near - 1
    far = value * (curvature**2 / 4) + bend * (1 - near * curvature) - outward * (curvature / 2)
    rows = np.arange(len(slot))
    value[rows, slot] = -1
    rise[rows, slot] = 0
    far[rows, slot] = 0
    square = rise * rise - 4 * far * value
    crosses = square > 0
    buried = (~crosses & ((far > 0) | (value > 0))).any(axis=1)
    row, other = np.nonzero(crosses & ~buried[:, None])
    value = value[row, other]
    rise = rise[row, other]
    far = far[row, other] + 0.0
    root = -(rise + np.copysign(np.sqrt(square[row, other]), rise)) / 2
    with np.errstate(divide="ignore"):
        one, two = root / far, value / root
    low, high = np.minimum(one, two), np.maximum(one, two)
    # Count the constraints broken along each circle. Those with far ≥ 0 are broken outside their roots.
    broken_far = far >= 0
    change = np.where(broken_far, -1, 1)
    alive = np.flatnonzero(~buried)
    depth = np.bincount(row[broken_far], minlength=len(slot))[alive]
    ends = np.full(len(alive), np.inf)
    circle = np.concatenate([alive, row, row, alive])
    place = np.concatenate([-ends, low, high, ends])
    cause = np.concatenate([np.full(len(alive), -1), other, other, np.full(len(alive), -1)])
    order = np.argsort(place)
    order = order[np.argsort(circle[order].astype(np.uint16), kind="stable")]
    level = np.cumsum(np.concatenate([depth, change, -change, -depth])[order])
    circle, place, cause = circle[order], place[order], cause[order]
    free = np.flatnonzero((level[:-1] == 0) & (circle[:-1] == circle[1:]) & (place[:-1] < place[1:]))
    return circle[free], place[free], place[free + 1], cause[free], cause[free + 1]


def _successors(arcs: Boundary, slot: Ints, came_from: Ints, goes_to: Ints) -> Ints:
    """(a,): the arc that follows each. A boundary passes from a given circle to another at one point only."""
    span = int(max(values.max(initial=0) for values in (slot, came_from, goes_to))) + 1
    starts, ends = (arcs.cell * span + came_from) * span + slot, (arcs.cell * span + slot) * span + goes_to
    _, leaving, arriving = np.intersect1d(ends, starts, return_indices=True)
    successor = np.full(len(slot), -1)
    successor[leaving] = arriving
    # Where three circles meet, rounding can make them disagree on the order. Join what is left by distance.
    open_ends = np.flatnonzero(successor < 0)
    open_starts = np.flatnonzero(np.bincount(arriving, minlength=len(slot)) == 0)
    last = arcs[open_ends]
    end_points = along(last.start, last.normal, last.curvature, last.length)
    for group in np.split(np.arange(len(open_ends)), np.flatnonzero(opens_run(last.cell))[1:]):
        distance = np.abs(end_points[group, None] - arcs.start[open_starts[group]])
        for _ in group:
            end, start = np.unravel_index(np.argmin(distance), distance.shape)
            successor[open_ends[group[end]]] = open_starts[group[start]]
            distance[end] = np.inf
            distance[:, start] = np.inf
    return successor


def _in_rings(arcs: Boundary, successor: Ints) -> Boundary:
    """The arcs in the order of the cycles of ``successor``."""
    size = len(successor)
    rows = np.arange(size)
    graph = csr_matrix((np.ones(size), successor, np.arange(size + 1)), shape=(size, size))
    label = connected_components(graph, directed=False)[1]
    ring = np.unique(label, return_index=True)[1][label]
    # Pointer jumping finds how many steps each arc is from the end of its ring.
    ahead = np.where(successor == ring, rows, successor)
    steps = (ahead != rows).astype(int)
    while steps[ahead].any():
        steps = steps + steps[ahead]
        ahead = ahead[ahead]
    ordered = Boundary(**{**vars(arcs), "ring": ring})
    return ordered[np.lexsort((-steps, ring))]


def _is_real(request: Request, boundary: Boundary) -> Bools:
    """(a,): false for the rings round areas that interferers with no arc of their own exclude altogether."""
    index = request.index
    opens = opens_run(boundary.ring)
    ring = np.cumsum(opens) - 1
    longest = boundary[np.lexsort((-boundary.length, ring))[opens]]
    site, absent = request.site[longest.cell], request.absent[longest.cell]
    probe = index.position[site] + along(
        longest.start, longest.normal, longest.curvature, longest.length * 0.43
    )
    limit = request.rho * index.weighted_distance(probe, site) * (1 - 1e-9)

    def excludes(point: Ints, other: Ints) -> Bools:
        counts = (other != site[point]) & (other != absent[point]) & (other != longest.source[point])
        return counts & (index.weighted_distance(probe[point], other) < limit[point])

    real: Bools = np.logical_not(excludes(np.arange(len(probe))[:, None], index.strong(probe, 3)).any(axis=1))
    if not index.equal_power:
        rows = np.flatnonzero(real)
        point, other = index.within(probe[rows], limit[rows])
        real[rows[point[excludes(rows[point], other)]]] = False
    return real[ring]
