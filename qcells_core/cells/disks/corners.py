"""Cutting the corners off Q cells (Definition 7)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays import Floats, Ints
from .circles import Boundary, Request
from .outlines import Outline
from .runs import following, ranges

CORNER_CUTS = ("tangent", "paper")


@dataclass(frozen=True)
class Cuts:
    """Half-planes normal · y ≤ offset, relative to the site. Every array is (c,), ordered by cell."""

    cell: Ints
    normal: Floats
    offset: Floats


def corner_cuts(request: Request, cloned: Boundary, corner_cut: str) -> Cuts:
    """A cut through each corner that two interferers make in the cloned cells.

    The tangent cut follows the edge of the region that those two alone leave covered. Noise and the other
    sites only shrink that region. A corner with the range disk, or with a hole, says nothing about its shape.
    """
    index, after = request.index, following(cloned.ring)
    site = request.site[cloned.cell]
    gives_disk = (cloned.source >= 0) & (
        request.rho * index.weight[np.maximum(cloned.source, 0)] > index.weight[site]
    )
    before = np.flatnonzero(gives_disk & gives_disk[after] & (cloned.source != cloned.source[after]))
    after, origin = after[before], index.position[site[before]]
    corner = cloned.start[after]
    if corner_cut == "paper":
        turn = cloned.curvature[before] * cloned.length[before]
        normal = cloned.normal[before] * np.exp(1j * turn) + cloned.normal[after]
    else:
        # The gradient of ln(r / rᵢ) + ln(r / rⱼ).
        offsets = (index.position[cloned.source[arc]] - origin for arc in (before, after))
        normal = sum(offset / (corner * (offset - corner)) for offset in offsets).conj()
    normal /= np.abs(normal)
    return Cuts(cloned.cell[before], normal, (normal.conj() * corner).real)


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
