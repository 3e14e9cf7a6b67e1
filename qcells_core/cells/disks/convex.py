"""Cells that are intersections of disks: equal powers and ρ ≥ 1."""

from __future__ import annotations

import numpy as np

from ...arithmetic import within
from ...arrays import Bools, Floats, Ints
from ...runs import chunks, distinct_pairs, table
from .circles import EDGE, NOBODY, RANGE, Boundary, Circles, Request
from .index import as_xy

# How many of the nearest sites are tried in turn. Few cells are left to the slower Voronoi search.
_NEAREST = (12, 32, 128, 512, 2048)
# Below this ratio the cells on the rim are so long that only the first two trials pay.
_LONG_BELOW_RHO = 1.05
# Pairs of a cell and a circle that are walked at once: enough that threads seldom wait for the interpreter.
_PAIRS = 200_000
_MANY_NEIGHBOURS = 64


def convex_boundaries(request: Request, *ratios: float) -> list[Boundary]:
    """The boundaries of the requested cells, then of the same at each further ratio, with no range."""
    if request.rho == 0:
        return [_walk(request.limits()).without_slivers()]
    requests = [request, *map(request.at_ratio, ratios)]
    parts: list[list[Boundary]] = [[] for _ in requests]
    unsure = np.ones((len(requests), len(request)), bool)
    for count in _NEAREST[: 2 if request.rho < _LONG_BELOW_RHO else None]:
        pending = np.flatnonzero(unsure.any(axis=0))
        for rows in chunks(pending, _PAIRS // count):
            nearest, unseen = _nearest(request.take(rows), count)
            for each, found, open_cells in zip(requests, parts, unsure, strict=True):
                mine = np.flatnonzero(open_cells[rows])
                trial = _among_nearest(each.take(rows[mine]), nearest.take(mine, axis=1), unseen[mine])
                trial = trial.renumbered(rows[mine])
                open_cells[rows] = False
                open_cells[trial.cell[trial.source == EDGE]] = True
                found.append(trial[~open_cells[trial.cell]])
        if count >= len(request.index):
            break
    for rows in chunks(np.flatnonzero(unsure.any(axis=0)), _PAIRS // _NEAREST[0]):
        neighbours = _voronoi_neighbours(request.take(rows))
        for each, found, open_cells in zip(requests, parts, unsure, strict=True):
            mine = np.flatnonzero(open_cells[rows])
            found.append(_among(each.take(rows[mine]), neighbours[:, mine]).renumbered(rows[mine]))
    return [Boundary.join(found).without_slivers() for found in parts]


def _nearest(request: Request, count: int) -> tuple[Ints, Floats]:
    """(count, k) nearest interferers, and the (k,) distance within which there are no others."""
    distance, found = request.index.tree.query(as_xy(request.origin), count + 2)
    nearest = np.ascontiguousarray(found[:, 1:-1].T)
    nearest[nearest == len(request.index)] = NOBODY
    return nearest, distance[:, -1]


def _among_nearest(request: Request, nearest: Ints, unseen: Floats) -> Boundary:
    """The cells within the circle that no other site can affect. An arc of that circle is marked ``EDGE``."""
    origin = request.origin
    (west, south, east, north) = request.box
    sides = [origin.real - west, east - origin.real, origin.imag - south, north - origin.imag]
    sure = np.minimum.reduce([unseen / (1 + request.rho), *sides])
    source = np.where(request.reach <= sure, RANGE, EDGE)[None]
    zero = np.zeros(source.shape)
    limit = Circles(source, np.minimum(request.reach, sure)[None] ** -2.0, zero, zero)
    return _walk(request.interferers(nearest) + limit)


def _among(request: Request, sources: Ints) -> Boundary:
    """The cells that these (m, k) interferers leave of the box."""
    counts = (sources >= 0).sum(axis=0)
    # A site beside a railway line has a thousand neighbours. It must not widen the table of every other site.
    crowded = counts > _MANY_NEIGHBOURS
    parts = []
    for rows in filter(len, (np.flatnonzero(~crowded), np.flatnonzero(crowded))):
        part = request.take(rows)
        packed = np.sort(sources[:, rows], axis=0)[::-1][: counts[rows].max()]
        parts.append(_walk(part.interferers(packed) + part.limits()).renumbered(rows))
    return Boundary.join(parts) if parts else Boundary.empty()


def _voronoi_neighbours(request: Request) -> Ints:
    """(m, k): the sites across the edges of each Voronoi cell, among which are all strong interferers.

    A trial cell is the true one once no site is nearer to any of its corners than its own is. Unlike a
    triangulation this is local, and holds for collinear sites and for those millimetres apart.
    """
    index = request.index
    size = len(request)
    voronoi = request.at_ratio(1.0)
    known = _nearest(request, 2 * _NEAREST[0])[0]
    rows = np.arange(size)
    cells = [rows[:0]]
    sources = [rows[:0]]
    while len(rows):
        part = voronoi.take(rows)
        trial = _among(part, known)
        cell = trial.cell
        origin = part.origin[trial.cell]
        found = index.tree.query(as_xy(origin + trial.start))[1]
        offset = index.position[found] - origin
        nearer = 2 * (offset.conj() * trial.start).real > np.abs(offset) ** 2 * (1 + 1e-12)
        nearer &= ~(known[:, cell] == found).any(axis=0)
        growing = np.bincount(cell[nearer], minlength=len(rows)) > 0
        settled = ~growing[cell] & (trial.source >= 0)
        cells.append(rows[cell[settled]])
        sources.append(trial.source[settled])
        # Sites are only ever added, so rounding cannot make the search go round in circles.
        column, source = distinct_pairs((np.cumsum(growing) - 1)[cell[nearer]], found[nearer])
        rows = rows[growing]
        known = np.concatenate([known[:, growing], table(column, source, len(rows), NOBODY)])
    return table(*distinct_pairs(np.concatenate(cells), np.concatenate(sources)), size, NOBODY)


def _walk(circles: Circles) -> Boundary:
    """Go round each intersection of (m, k) disks from corner to corner, all cells in step.

    The walk starts at the point nearest to the site, which is certain to be on the boundary.
    """
    count, size = circles.bend.shape
    cell = np.arange(size)
    pull = circles.pull_x**2 + circles.pull_y**2
    nearness = np.sqrt(pull) + np.sqrt(pull + 4 * circles.bend)
    on = _first_true(nearness == nearness.max(axis=0))
    near, direction = circles[on, cell].apex()
    point = near * direction
    remaining = np.full(size, 2 * np.pi)
    live = np.stack([circles.bend, circles.pull_x, circles.pull_y])
    steps = []
    # m circles make at most 2m − 2 arcs (Lemma 1).
    for step in range(2 * count + 2):
        own = on * len(cell) + np.arange(len(cell))
        bend, pull_x, pull_y = live.reshape(3, -1).take(own, axis=1)
        bend *= 2
        normal = bend * point
        normal.real += pull_x
        normal.imag += pull_y
        inverse = 1 / np.abs(normal)
        normal *= inverse
        curvature = bend * inverse
        soon = _exits(live, point, normal, curvature)
        soon.put(own, -np.inf)
        soonest = np.fmax.reduce(soon, axis=0)
        after = _first_true(soon == soonest)
        whole = np.isinf(soonest)
        end = point + 1j * normal / (np.where(whole, 1e300, soonest) - 0.5j * curvature)
        # The angle that the arc fills as seen from the site: over π/2 for a major arc, else under 3π/2.
        swept = np.angle(end * point.conj())
        swept += 2 * np.pi * (swept < np.where(soonest < 0, np.pi / 4, -np.pi / 4))
        arcs = (cell, on, point, normal, curvature, soonest)
        if step == 0:
            # The first arc is met again, whole, at the end. Stop in the middle of the stretch walked twice.
            steps.append([values[whole] for values in arcs])
            remaining = remaining - swept / 2 - 1e-7
        else:
            steps.append(list(arcs))
            remaining = remaining - swept
        going = np.flatnonzero((remaining > 0) & ~whole)
        if not len(going):
            break
        if len(going) < len(cell):
            live = live.take(going, axis=2)
        cell, on, point, remaining = cell[going], after[going], end[going], remaining[going]
    columns = [np.concatenate(values) for values in zip(*steps, strict=True)]
    order = np.argsort(columns[0], kind="stable")
    cell, on, point, normal, curvature, soonest = (values[order] for values in columns)
    with np.errstate(divide="ignore", invalid="ignore"):
        length = np.where(curvature > 0, 2 * np.arctan2(curvature / 2, soonest) / curvature, 1 / soonest)
    return Boundary(
        cell, cell, circles.source[on, cell], point, normal, curvature, length, 2 / nearness[on, cell]
    )


def _first_true(found: Bools) -> Ints:
    """(k,): the first true row of each column, several times as quick as ``argmax`` down columns."""
    countdown = np.arange(len(found), 0, -1, dtype=np.min_scalar_type(len(found)))
    return len(found) - (found * countdown[:, None]).max(axis=0).astype(int)


def _exits(circles: Floats, point: Floats, normal: Floats, curvature: Floats) -> Floats:
    """(m, k): how soon an arc that sets out from ``point`` leaves each disk of (3, m, k) bends and pulls.

    The arc is y(s) = point + i × normal / (s − i × curvature / 2), with s falling from +∞ through 0 (half-way
    round) to −∞. Along it a constraint has the sign of value × s² + rise × s + far. The result is the s at
    which that turns positive, or NaN.
    """
    turned = 2 * point * normal.conj()
    quarter = curvature**2 / 4
    # Each term is linear in the circle. ``value`` and ``far`` are taken times −2.
    of_value = np.array([point.real**2 + point.imag**2, point.real, point.imag])
    of_value *= -2
    of_rise = np.array([turned.imag, -normal.imag, normal.real])
    of_far = np.array([turned.real, normal.real, normal.imag])
    of_far *= curvature
    of_far += quarter * of_value
    of_far[0] -= 2
    value, rise, far = (np.einsum("cmk,ck->mk", circles, terms) for terms in (of_value, of_rise, of_far))
    value += 2
    far += 2 * quarter
    # The point is on the boundary, so only rounding can put it outside a disk.
    within(value, 2e-15)
    root = rise * rise
    root -= value * far
    with np.errstate(divide="ignore", invalid="ignore"):
        np.copysign(np.sqrt(root, out=root), rise, out=root)
        root += rise
        far /= root
        root /= value
    return np.maximum(root, far, out=root)
