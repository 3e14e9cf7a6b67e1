"""Cells with holes and several pieces: ρ < 1, or unequal powers."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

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


@dataclass(frozen=True)
class Links:
    """Loose arcs, and (a,) numbers that name the circle of each and the circles before and after it."""

    arcs: Boundary
    slot: Ints
    came_from: Ints
    goes_to: Ints

    def __getitem__(self, rows: Ints | Bools) -> Links:
        return Links(self.arcs[rows], self.slot[rows], self.came_from[rows], self.goes_to[rows])

    @classmethod
    def join(cls, parts: Sequence[Links]) -> Links:
        """All the arcs, ordered by cell and otherwise as they come."""
        arcs, *names = zip(*(vars(part).values() for part in parts), strict=True)
        order = np.argsort(np.concatenate([each.cell for each in arcs]), kind="stable")
        return cls(Boundary.join(arcs), *(np.concatenate(values)[order] for values in names))

    def closed(self) -> Boundary:
        """The arcs in rings."""
        return _in_rings(self.arcs, _successors(*vars(self).values())).without_slivers()


def holed_boundary(request: Request) -> Boundary:
    """The boundaries of the requested cells."""
    links, crowded = loose_arcs(request, 0)
    if crowded.any():
        real = ~crowded[links.arcs.cell]
        real[~real] = spoilers(request, links.arcs[~real])[0] == 0
        links = links[real]
    boundary = links.closed()
    # Interferers with no arc of their own can exclude a whole ring.
    opens = opens_run(boundary.ring)
    ring = np.cumsum(opens) - 1
    longest = boundary[np.lexsort((-boundary.length, ring))[opens]]
    return boundary[spoilers(request, longest)[0][ring] == 0]


def loose_arcs(request: Request, depth: int) -> tuple[Links, Bools]:
    """The arcs that at most ``depth`` other interferers exclude and some more; and (k,) the crowded cells.

    An arc too many is so along its whole length. In a cell that is not crowded, such arcs make whole rings.
    """
    cell, source, place = possible_interferers(request, depth)
    all_cell, all_source = distinct_pairs(cell, source)
    crowded = np.bincount(all_cell, minlength=len(request)) > _CROWD
    parts = []
    for rows, sources in _tables(all_cell, all_source, len(request)):
        wanted = np.vstack(
            [np.ones((_LIMITS, len(rows)), bool), np.broadcast_to(~crowded[rows], sources.shape)]
        )
        parts.append(_free_arcs(request, rows, sources, wanted, depth))
    if crowded.any():
        parts += _arcs_of_crowds(request, depth, *(values[crowded[cell]] for values in (cell, source, place)))
    return Links.join(parts), crowded


def spoilers(request: Request, arcs: Boundary) -> tuple[Ints, Ints]:
    """(a,) each: whether 0, 1 or more other interferers exclude a point of each arc, and one of them."""
    index = request.index
    site = request.site[arcs.cell]
    probe = index.position[site] + along(arcs.start, arcs.normal, arcs.curvature, arcs.length * 0.43)
    limit = request.rho * index.weighted_distance(probe, site) * (1 - 1e-9)

    def excludes(point: Ints, other: Ints) -> Bools:
        counts = (other != site[point]) & (other != arcs.source[point])
        return counts & (index.weighted_distance(probe[point], other) < limit[point])

    rows = np.arange(len(probe))
    strong = index.strong(probe, 2 + (request.rho >= 1))
    excluding = excludes(rows[:, None], strong)
    count, spoiler = excluding.sum(axis=1), strong[rows, excluding.argmax(axis=1)]
    if not index.equal_power:
        rows = np.flatnonzero(count < 2)
        point, other = index.within(probe[rows], limit[rows])
        found = excludes(rows[point], other)
        count[rows] = np.bincount(point[found], minlength=len(rows))
        spoiler[rows[point[found]]] = other[found]
    return count, spoiler


def _tables(column: Ints, source: Ints, size: int) -> Iterator[tuple[Ints, Ints]]:
    """(k,) columns with similar numbers of sources, and the (m, k) table of those. ``column`` ascends."""
    band = np.ceil(np.log(np.bincount(column, minlength=size) + 8) / np.log(1.25))
    for value in np.unique(band):
        rows = np.flatnonzero(band == value)
        chosen = band[column] == value
        yield rows, table(np.searchsorted(rows, column[chosen]), source[chosen], len(rows), NOBODY)


def _arcs_of_crowds(request: Request, depth: int, cell: Ints, source: Ints, place: Ints) -> Iterator[Links]:
    """The arcs of cells with many circles. Each circle is compared only with those that it may meet."""
    keys, circle = np.unique(cell * len(request.index) + source, return_inverse=True)
    own_cell, own_source = np.divmod(keys, len(request.index))
    place = np.cumsum(opens_run(place)) - 1
    one, other = matches(place, place, len(place))
    for rows, sources in _tables(*distinct_pairs(circle[one], source[other]), len(keys)):
        wanted = np.vstack([np.zeros((_LIMITS, len(rows)), bool), sources == own_source[rows]])
        yield _free_arcs(request, own_cell[rows], sources, wanted, depth)


def _free_arcs(request: Request, cells: Ints, sources: Ints, wanted: Bools, depth: int) -> Links:
    """The arcs that no limit and at most ``depth`` other circles of their column exclude, in no useful order.

    Each of the k columns holds the limits of one of ``cells``, and the circles of (m, k) ``sources``. The
    mask ``wanted`` says whose arcs to find.
    """
    part = request.take(cells)
    circles = part.limits() + part.interferers(sources)
    names = np.vstack([np.indices((_LIMITS, len(cells)))[0], sources + _LIMITS])
    column, slot = np.nonzero((wanted & (circles.source != NOBODY)).T)
    own = circles[slot, column]
    near, direction = own.apex()
    curvature = 2 * own.bend / own.slope
    others = np.stack([circles.bend.T, circles.pull_x.T, circles.pull_y.T])
    step = max(_PAIRS // len(circles.bend), 1)
    found = []
    for first in range(0, len(slot), step):
        rows = slice(first, first + step)
        row, *rest = _uncovered(
            others[:, column[rows]], slot[rows], near[rows], direction[rows], curvature[rows], depth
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
    return Links(arcs, names[slot[row], column[row]], came_from, goes_to)


def _uncovered(
    others: Floats, slot: Ints, near: Floats, direction: Floats, curvature: Floats, depth: int
) -> tuple[Ints, Floats, Floats, Ints, Ints]:
    """The stretches of r circles that break no limit and at most ``depth`` of their (3, r, m) constraints.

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
    always = ~crosses & ((far > 0) | (value > 0))
    broken = np.count_nonzero(always, axis=1)
    buried = (broken > depth) | always[:, :_LIMITS].any(axis=1)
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
    weight = np.where(other < _LIMITS, depth + 1, 1)
    change = np.where(broken_far, -weight, weight)
    alive = np.flatnonzero(~buried)
    broken = (broken + np.bincount(row, weight * broken_far, len(slot)).astype(int))[alive]
    ends = np.full(len(alive), np.inf)
    circle = np.concatenate([alive, row, row, alive])
    place = np.concatenate([-ends, low, high, ends])
    cause = np.concatenate([np.full(len(alive), -1), other, other, np.full(len(alive), -1)])
    order = np.argsort(place)
    order = order[np.argsort(circle[order].astype(np.uint16), kind="stable")]
    level = np.cumsum(np.concatenate([broken, change, -change, -broken])[order])
    circle, place, cause = circle[order], place[order], cause[order]
    free = np.flatnonzero((level[:-1] <= depth) & (circle[:-1] == circle[1:]) & (place[:-1] < place[1:]))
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
