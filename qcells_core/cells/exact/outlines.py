"""Polygons from a contoured tile. Neighbours are built from the very same lines, so they fit exactly."""

from __future__ import annotations

import numpy as np
import shapely

from ...arrays import Floats, Geometries, Ints
from ...runs import ragged
from ..disks.index import as_xy
from .contour import Contour
from .mesh import NEXT, NOBODY, cross

Lines = tuple[Geometries, Ints, Ints]
"""Line strings, and the labels on their two sides."""


def outlines(contour: Contour, wanted: Ints) -> tuple[Ints, Geometries]:
    """The labels among ``wanted`` that have a part in the tile, and those parts."""
    parts = (_curves(contour), _junctions(contour), _border(contour))
    lines, one, other = map(np.concatenate, zip(*parts, strict=True))
    label = np.concatenate([one, other])
    line = np.tile(np.arange(len(lines)), 2)
    order = np.flatnonzero(np.isin(label, wanted))
    order = order[np.argsort(label[order], kind="stable")]
    labels, index = np.unique(label[order], return_inverse=True)
    if not len(labels):
        return labels, np.empty(0, object)
    boundaries = shapely.multilinestrings(lines[line[order]], indices=index)
    try:
        return labels, shapely.build_area(boundaries)
    except shapely.GEOSException:
        # Two lines in a sliver of a triangle can cross by rounding. A union cuts them where they do.
        return labels, shapely.build_area(shapely.union_all(boundaries[:, None], axis=1))


def _curves(contour: Contour) -> Lines:
    """Each piece as a parabola through its three points, kept inside its triangle so that none cross."""
    mesh = contour.mesh
    which, pieces = contour.pieces(mesh.triangles)
    bend = contour.bend[which]
    chord = pieces.stop - pieces.start
    sagitta = np.abs(cross(bend, chord)) / np.maximum(np.abs(chord), 1e-300)
    steps = np.ceil(np.sqrt(sagitta / (contour.probe.gap * pieces.breadth))).astype(int).clip(1, 16)
    piece, place = ragged(steps + 1)
    share = place / steps[piece]
    points = pieces.start[piece] + share * (chord[piece] + 4 * (1 - share) * bend[piece])
    points[share == 1] = pieces.stop

    within = np.flatnonzero((share > 0) & (share < 1))
    a, b, c = mesh.point[pieces.corners[piece[within]].T]
    offset = points[within] - a
    weights = np.array([cross(offset, c - a), cross(b - a, offset)]) / cross(b - a, c - a)
    weights = np.maximum([1 - weights.sum(axis=0), *weights], 1e-6)
    points[within] = a + (weights[1] * (b - a) + weights[2] * (c - a)) / weights.sum(axis=0)
    lines = shapely.linestrings(as_xy(points), indices=piece) if len(piece) else np.empty(0, object)
    return lines, pieces.inner, pieces.outer


def _junctions(contour: Contour) -> Lines:
    """Where three cells meet, a line from each edge's crossing to the middle of the three."""
    triangles = contour.mesh.triangles
    labels = contour.labels(triangles)
    meet = (labels != labels[:, NEXT]).all(axis=1)
    triangles, labels = triangles[meet], labels[meet]
    ends = contour.crossing(triangles.ravel(), triangles[:, NEXT].ravel())
    middle = np.repeat(ends.reshape(-1, 3).mean(axis=1), 3)
    return _segments(ends, middle), labels.ravel(), labels[:, NEXT].ravel()


def _border(contour: Contour) -> Lines:
    mesh = contour.mesh
    one, other = mesh.border()
    crossed = mesh.label[one] != mesh.label[other]
    stop = mesh.point[other]
    stop[crossed] = contour.crossing(one[crossed], other[crossed])
    vertex = np.concatenate([one, other[crossed]])
    lines = _segments(mesh.point[vertex], np.concatenate([stop, stop[crossed]]))
    return lines, mesh.label[vertex], np.full(len(vertex), NOBODY)


def _segments(start: Floats, stop: Floats) -> Geometries:
    return shapely.linestrings(np.stack([as_xy(start), as_xy(stop)], axis=1))
