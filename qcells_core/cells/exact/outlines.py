"""Polygons from a contoured tile. Neighbours are built from the very same lines, so they fit exactly."""

from __future__ import annotations

import numpy as np
import shapely

from ...arrays import Floats, Geometries, Ints
from ...runs import ragged, starts
from ...sites.shapes import simple_polygons
from ..disks.index import as_xy
from .contour import Contour
from .curves import Pieces, kept_inside
from .mesh import cross

_MOST_STEPS = 32
_MIXERS = np.array([0x9E3779B97F4A7C15, 0xC2B2AE3D27D4EB4F, 0x165667B19E3779F9], np.uint64)


def outlines(contour: Contour, wanted: Ints) -> tuple[Ints, Geometries]:
    """The labels among ``wanted`` that have a part in the tile, and those parts."""
    pieces = contour.pieces()
    points, steps = _vertices(pieces, contour.probe.gap)
    first = starts(steps + 1)
    # Each side of a piece, running with its cell on the left.
    label = np.concatenate([pieces.inner, pieces.outer])
    sides = np.flatnonzero(np.isin(label, wanted))
    if not len(sides):
        return sides, np.empty(0, object)
    label, piece, backward = label[sides], sides % len(steps), sides >= len(steps)
    steps, heading = steps[piece], np.where(backward, -1, 1)
    begin = first[piece] + backward * steps
    following = _following(label, points[begin], points[begin + heading * steps])
    order, line = _in_turn(following) if following is not None else (np.arange(len(label)),) * 2
    closes = np.append(line[1:] != line[:-1], True)
    side, place = ragged(steps[order] + closes)
    xy = as_xy(points[begin[order][side] + heading[order][side] * place])
    line = (np.cumsum(closes) - closes)[side]
    labels, cell, n_lines = np.unique(label[order[closes]], return_inverse=True, return_counts=True)

    counts = np.bincount(line)
    simple = (n_lines[cell] == 1) & (counts > 3)
    polygons = np.full(len(labels), shapely.Polygon(), object)
    if simple.any():
        polygons[cell[simple]] = simple_polygons(xy[simple[line]], counts[simple])
    if not simple.all():
        rest = np.flatnonzero(~simple)
        lines = shapely.linestrings(xy[~simple[line]], indices=np.repeat(np.arange(len(rest)), counts[rest]))
        by_cell = np.argsort(cell[rest], kind="stable")
        cells, index = np.unique(cell[rest][by_cell], return_inverse=True)
        polygons[cells] = _enclosed(shapely.multilinestrings(lines[by_cell], indices=index))
    return labels, polygons


def _vertices(pieces: Pieces, gap: float) -> tuple[Floats, Ints]:
    """The vertices of one piece after another, with both ends, and the (p,) segments of each."""
    chord = pieces.stop - pieces.start
    gaps = np.abs(cross(pieces.bend, chord)) / np.maximum(np.abs(chord), 1e-300) / (gap * pieces.breadth)
    steps = np.where(gaps < 0.2, 1, np.ceil(np.sqrt(gaps)).clip(2, _MOST_STEPS)).astype(int)
    # A little more bend gives the segments the parabola's area, which chords would fall short of.
    bend = pieces.bend * (4 / (1 - 1 / np.maximum(steps, 2) ** 2))
    first = starts(steps + 1)
    points = np.empty(int((steps + 1).sum()), complex)
    points[first], points[first + steps] = pieces.start, pieces.stop
    piece, place = ragged(steps - 1)
    share = (place + 1) / steps[piece]
    between = pieces.start[piece] + share * (chord[piece] + (1 - share) * bend[piece])
    points[first[piece] + place + 1] = kept_inside(pieces.a[piece], pieces.b[piece], pieces.c[piece], between)
    return points, steps


def _following(label: Ints, start: Floats, stop: Floats) -> Ints | None:
    """(s,): the side of the same cell that starts where each one stops; None if rounding left a gap."""

    def in_order(points: Floats) -> Ints:
        bits = points.view(np.uint64).reshape(-1, 2)
        mixed = (bits ^ (bits >> np.uint64(32))) * _MIXERS[:2]
        return np.argsort(mixed[:, 0] + mixed[:, 1] + label.astype(np.uint64) * _MIXERS[2])

    following = np.empty(len(label), int)
    following[in_order(stop)] = in_order(start)
    return following if (start[following] == stop).all() and (label[following] == label).all() else None


def _in_turn(following: Ints) -> tuple[Ints, Ints]:
    """The members of one cycle of this permutation after another, and the lowest member of each one's."""
    count = len(following)
    # The lowest member within a doubling number of steps, and then the steps to it, in one number.
    lowest = np.arange(count) << 32
    stride = 1
    while True:
        lower = np.minimum(lowest, lowest[following] + stride)
        if (lower == lowest).all():
            break
        lowest, following, stride = lower, following[following], 2 * stride
    cycle, to_go = lowest >> 32, lowest & 0xFFFFFFFF
    order = np.empty(count, int)
    order[np.cumsum(np.bincount(cycle))[cycle] - 1 - to_go] = np.arange(count)
    return order, cycle[order]


def _enclosed(boundaries: Geometries) -> Geometries:
    """(k,): the area within each set of lines. Those that touch or cross are first cut where they do."""
    tangled = ~shapely.is_simple(boundaries)
    if tangled.any():
        boundaries[tangled] = shapely.union_all(boundaries[tangled, None], axis=1)
    return shapely.build_area(boundaries)
