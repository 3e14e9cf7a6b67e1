"""Cutting the corners off Q cells (Definition 7)."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ...arrays import Floats, Ints
from ...field.fading import reliability_from
from ...radio.fading import Fading
from ...radio.model import Model
from ...runs import following, ranges
from .circles import Boundary, Request
from .outlines import Outline


@dataclass(frozen=True)
class Cuts:
    """Half-planes normal · y ≤ offset, relative to the site. Every array is (c,), ordered by cell."""

    cell: Ints
    normal: Floats
    offset: Floats


@lru_cache(maxsize=32)
def safe_level(model: Model) -> float:
    """The highest c such that two interferers leave a point covered only if s₁ + s₂ > c.

    Here s = (rᵢ / r)² / ρ*², so that both are 1 at a corner of the cloned cell. The inequality describes a
    disk, whose tangents are thus safe cuts. With c = 2 it passes through the corner, which for Rayleigh
    fading at full load is safe by the inequality of the means. Steep path loss with mild fading and a low
    load needs less.
    """
    level = 2.0
    lowest = (model.rho / model.rho_cloned) ** 2
    if model.shadowing_db or (model.fading == Fading() and model.load == 1):
        return level
    while level > 2 * lowest:
        nearer = np.linspace(lowest, level / 2, 64, endpoint=False)
        weights = model.threshold * (model.rho_cloned**2 * np.array([nearer, level - nearer])) ** (
            -model.alpha / 2
        )
        if reliability_from(model, weights).max() <= model.reliability + 2e-6:
            break
        level -= 0.002
    return level


def corner_cuts(request: Request, cloned: Boundary, model: Model, corner_cut: str) -> Cuts:
    """A cut at each corner that two interferers make in the cloned cells.

    The tangent cut follows the edge of the region that those two alone leave covered. Noise and the other
    sites only shrink that region. A corner with the range disk, or with a hole, says nothing about its shape.
    """
    index = request.index
    after = following(cloned.ring)
    site = request.site[cloned.cell]
    strength = index.weight[np.maximum(cloned.source, 0)] / index.weight[site]
    gives_disk = (cloned.source >= 0) & (model.rho * strength > 1)
    before = np.flatnonzero(gives_disk & gives_disk[after] & (cloned.source != cloned.source[after]))
    after = after[before]
    cell = cloned.cell[before]
    corner = cloned.start[after]
    if corner_cut == "paper":
        turn = cloned.curvature[before] * cloned.length[before]
        normal = cloned.normal[before] * np.exp(1j * turn) + cloned.normal[after]
        normal /= np.abs(normal)
        return Cuts(cell, normal, (normal.conj() * corner).real)
    pair = np.array([before, after])
    offset = index.position[cloned.source[pair]] - index.position[site[before]]
    share = (model.rho_cloned * strength[pair]) ** -2.0
    # The disk of safe_level is bend × |y|² + 2 pull · y < spread.
    level = safe_level(model)
    pull = (share * offset).sum(axis=0)
    spread = (share * np.abs(offset) ** 2).sum(axis=0)
    bend = level - share.sum(axis=0)
    # This is also the gradient of ln(r / rᵢ) + ln(r / rⱼ).
    normal = (2 - share.sum(axis=0)) * corner + pull
    normal /= np.abs(normal)
    if level == 2:
        return Cuts(cell, normal, (normal.conj() * corner).real)
    cell, normal, pull, spread, bend = (values[bend > 0] for values in (cell, normal, pull, spread, bend))
    return Cuts(
        cell, normal, (np.sqrt(np.abs(pull) ** 2 + bend * spread) - (normal.conj() * pull).real) / bend
    )


def apply_cuts(outline: Outline, cuts: Cuts) -> Outline:
    """Clip one convex ring for each cell by that cell's half-planes."""
    first_cut = np.searchsorted(cuts.cell, outline.cell)
    number = np.searchsorted(cuts.cell, outline.cell, side="right") - first_cut
    # With the cells that have most cuts first, each round works on a prefix of the vertices.
    order = np.argsort(-number, kind="stable")
    counts = outline.counts[order]
    points = outline.points[ranges((np.cumsum(outline.counts) - outline.counts)[order], counts)]
    finished = []
    for turn in range(number.max(initial=0)):
        active = np.count_nonzero(number > turn)
        end = counts[:active].sum()
        finished.append(points[end:])
        cut = first_cut[order[:active]] + turn
        points, counts[:active] = _clip(points[:end], counts[:active], cuts.normal[cut], cuts.offset[cut])
    points = np.concatenate([points, *reversed(finished)])
    back = np.argsort(order)
    return Outline(
        points[ranges((np.cumsum(counts) - counts)[back], counts[back])], counts[back], outline.cell
    )


def _clip(points: Floats, counts: Ints, normal: Floats, offset: Floats) -> tuple[Floats, Ints]:
    """Clip each closed ring by one half-plane (Sutherland–Hodgman), and close it again."""
    ends = np.cumsum(counts)
    height = (points * np.repeat(normal.conj() / offset, counts)).real
    inside = height <= 1
    crosses = inside[:-1] != inside[1:]
    crosses[ends[:-1] - 1] = False
    edge = np.flatnonzero(crosses)
    # Measured from the inner end, since the outer one may be very far away.
    inner, outer = edge + ~inside[edge], edge + inside[edge]
    share = (1 - height[inner]) / (height[outer] - height[inner])
    crossing = points[inner] + share * (points[outer] - points[inner])
    copies = inside.astype(np.intp)
    copies[edge] += 1
    copies[ends - 1] = 1
    place = np.cumsum(copies)
    clipped = np.repeat(points, copies)
    clipped[place[edge] - 1] = crossing
    counts = np.diff(place[ends - 1], prepend=0)
    clipped[place[ends - 1] - 1] = clipped[place[ends - 1] - counts]
    return clipped, counts
