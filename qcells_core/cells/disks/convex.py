"""Cells that are intersections of disks: equal powers and ρ ≥ 1."""

from __future__ import annotations

import dataclasses

import numpy as np

from ...arrays import Floats, Ints
from .circles import EDGE, NOBODY, RANGE, Boundary, Circles, Request
from .index import as_xy
from .runs import distinct_pairs, table

# The nearest sites that are tried first. They settle nine cells in ten of a Poisson network at ρ = √2.
_NEAREST = 11


def convex_boundaries(request: Request, *ratios: float) -> list[Boundary]:
    """The boundaries of the requested cells, and then of the same cells at each larger ratio with no range."""
    unlimited = np.full(len(request), np.inf)
    requests = [request, *(dataclasses.replace(request, rho=rho, reach=unlimited) for rho in ratios)]
    if request.rho == 0:
        return [_walk(request.limits()).without_slivers()]
    nearest, unseen = _nearest(request)
    trials = [_among_nearest(each, nearest, unseen) for each in requests]
    unsure = [np.unique(trial.cell[trial.source == EDGE]) for trial in trials]
    hard = np.unique(np.concatenate(unsure))
    neighbours = _voronoi_neighbours(request.take(hard), nearest[:, hard])
    boundaries = []
    for each, trial, rows in zip(requests, trials, unsure, strict=True):
        again = each.take(rows)
        redone = _walk(again.interferers(neighbours[:, np.searchsorted(hard, rows)]) + again.limits())
        whole = Boundary.join([trial[~np.isin(trial.cell, rows)], redone.renumbered(rows)])
        boundaries.append(whole.without_slivers())
    return boundaries


def _nearest(request: Request) -> tuple[Ints, Floats]:
    """(m, k) nearest interferers, and the (k,) distance within which there are no others."""
    distance, found = request.index.tree.query(as_xy(request.origin), _NEAREST + 2)
    nearest = np.ascontiguousarray(found[:, 1:-1].T)
    nearest[(nearest == len(request.index)) | (nearest == request.absent)] = NOBODY
    return nearest, distance[:, -1]


def _among_nearest(request: Request, nearest: Ints, unseen: Floats) -> Boundary:
    """The cells within the circle that no other site can affect. An arc of that circle is marked ``EDGE``."""
    origin, (west, south, east, north) = request.origin, request.box
    sides = [origin.real - west, east - origin.real, origin.imag - south, north - origin.imag]
    sure = np.minimum.reduce([unseen / (1 + request.rho), *sides])
    source = np.where(request.reach <= sure, RANGE, EDGE)[None]
    zero = np.zeros(source.shape)
    limit = Circles(source, np.minimum(request.reach, sure)[None] ** -2.0, zero, zero)
    return _walk(request.interferers(nearest) + limit)


def _voronoi_neighbours(request: Request, known: Ints) -> Ints:
    """(m, k): the sites across the edges of each Voronoi cell, among which are all strong interferers.

    A trial cell is the true one once no site is nearer to any of its corners than its own is. Unlike a
    triangulation this is local, and holds for collinear sites and for those millimetres apart.
    """
    index, size = request.index, len(request)
    voronoi = dataclasses.replace(request, rho=1.0, reach=np.full(size, np.inf))
    rows = np.arange(size)
    cells, sources = [rows[:0]], [rows[:0]]
    while len(rows):
        part = voronoi.take(rows)
        trial = _walk(part.interferers(known) + part.limits())
        cell, origin = trial.cell, part.origin[trial.cell]
        found = index.tree.query(as_xy(origin + trial.start), 1 + bool((part.absent >= 0).any()))[1]
        if found.ndim == 2:
            found = np.where(found[:, 0] == part.absent[cell], found[:, 1], found[:, 0])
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
    on = np.argmax(np.sqrt(circles.pull_x**2 + circles.pull_y**2) + circles.slope, axis=0)
    near, direction = circles[on, cell].apex()
    point, remaining = near * direction, np.full(size, 2 * np.pi)
    live, steps = circles, []
    # m circles make at most 2m − 2 arcs (Lemma 1).
    for step in range(2 * count + 2):
        column = np.arange(len(cell))
        own = live[on, column]
        slope = own.slope
        gradient = 2 * own.bend * point + (own.pull_x + 1j * own.pull_y)
        normal, curvature = gradient / np.abs(gradient), 2 * own.bend / slope
        soon = _exits(live, point, normal, curvature)
        soon[on, column] = -np.inf
        after = np.argmax(soon, axis=0)
        soonest = soon[after, column]
        whole = np.isinf(soonest)
        with np.errstate(divide="ignore", invalid="ignore"):
            length = np.where(curvature > 0, 2 * np.arctan2(curvature / 2, soonest) / curvature, 1 / soonest)
        end = point + 1j * normal / (np.where(whole, 1e300, soonest) - 0.5j * curvature)
        # The angle that the arc fills as seen from the site: over π/2 for a major arc, else under 3π/2.
        swept = np.angle(end * point.conj())
        swept += 2 * np.pi * (swept < np.where(soonest < 0, np.pi / 4, -np.pi / 4))
        arcs = (cell, on, point, normal, curvature, length)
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
            live = Circles(*(values.take(going, axis=1) for values in vars(live).values()))
        cell, on, point, remaining = cell[going], after[going], end[going], remaining[going]
    columns = [np.concatenate(values) for values in zip(*steps, strict=True)]
    order = np.argsort(columns[0], kind="stable")
    cell, on, point, normal, curvature, length = (values[order] for values in columns)
    own = circles[on, cell]
    return Boundary(cell, cell, own.source, point, normal, curvature, length, own.apex()[0])


def _exits(circles: Circles, point: Floats, normal: Floats, curvature: Floats) -> Floats:
    """(m, k): how soon an arc that sets out from ``point`` leaves each disk.

    The arc is y(s) = point + i × normal / (s − i × curvature / 2), with s falling from +∞ through 0 (half-way
    round) to −∞. Along it a constraint has the sign of value × s² + rise × s + far. The result is the s at
    which that turns positive, or −∞.
    """
    bend, pull_x, pull_y = circles.bend, circles.pull_x, circles.pull_y
    x, y, normal_x, normal_y = point.real.copy(), point.imag.copy(), normal.real.copy(), normal.imag.copy()
    value = bend * (x * x + y * y) + pull_x * x + pull_y * y - 1
    # The point is on the boundary, so only rounding can put it outside a disk.
    np.minimum(value, -1e-15, out=value)
    rise = bend * (2 * (y * normal_x - x * normal_y)) + pull_y * normal_x - pull_x * normal_y
    far = bend * (1 - curvature * (x * normal_x + y * normal_y)) + value * (curvature**2 / 4)
    far -= pull_x * (curvature / 2 * normal_x) + pull_y * (curvature / 2 * normal_y)
    value *= -2
    far *= 2
    with np.errstate(divide="ignore", invalid="ignore"):
        root = np.sqrt(rise * rise + value * far) + np.abs(rise)
        soon = np.where(rise > 0, root / value, far / root)
    return np.fmax(soon, -np.inf, out=soon)
