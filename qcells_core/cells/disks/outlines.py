"""From arcs to straight segments, and from those to polygons."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import shapely

from ...arrays import Bools, Floats, Geometries, Ints
from .circles import Boundary
from .index import as_xy
from .runs import following, matches, opens_run, ranges

# The share of a cell's area by which its polygon may be off. It leaves a margin to the promised 0.1%.
_AREA_ERROR = 7e-4
_LOPSIDED = 1.8
_WIDEST_STEP = np.pi / 8
_MOST_SEGMENTS = 4096

EMPTY = shapely.Polygon()


@dataclass(frozen=True)
class Outline:
    """(v,) vertices relative to their site, ring after ring, each ring's first vertex repeated at its end.

    Attributes:
        points: The vertices.
        counts: (r,) the number of vertices of each ring.
        cell: (r,) the cell of each ring, in ascending order.
    """

    points: Floats
    counts: Ints
    cell: Ints


def allowed_gaps(boundary: Boundary, in_view: Floats, *, outside: bool) -> Floats:
    """(a,): how far each arc's segments may stray from it.

    The area is off by the perimeter times the mean gap, which is 1/3 of the widest for tangents and 2/3 for
    chords. Clipping may leave only the part near the site of a cell that reaches farther than the (k,)
    ``in_view``, and so may the corner cuts of a lopsided one. There an arc is held to the area between it and
    the site. A hole is held to its own area.
    """
    cell, size = boundary.cell, len(in_view)
    perimeter = np.bincount(cell, boundary.length, size)[cell]
    width = np.abs(boundary.areas(size))[cell] / perimeter
    partly_seen = (perimeter > 2 * in_view[cell]) | (width > _LOPSIDED * boundary.near)
    width = np.where(partly_seen, np.minimum(width, boundary.near / 2), width)
    width /= np.maximum(-2 * boundary.curvature * width, 1)
    return _AREA_ERROR * width * np.where((boundary.curvature > 0) & outside, 3, 1.5)


def shared_gaps(boundary: Boundary) -> Floats:
    """(a,): gaps that the cells on both sides of a best-server border agree on, so that their vertices match."""
    # The two sites are inverse points of the circle.
    across = boundary.near / (1 - np.minimum(boundary.curvature, 0) * boundary.near)
    return _AREA_ERROR / 3 * across


def flatten(boundary: Boundary, gaps: Floats, *, outside: bool) -> Outline:
    """Replace arcs by chords, or with ``outside`` by tangents wherever chords would cut into the cell."""
    curvature = boundary.curvature
    turn = curvature * boundary.length
    curved = turn != 0
    widest = np.minimum(np.sqrt(8 * gaps * np.abs(curvature)), _WIDEST_STEP)
    segments = np.clip(np.ceil(np.abs(turn) / (widest + ~curved)), 1, _MOST_SEGMENTS).astype(int)
    step = turn / segments
    tangent = (curvature > 0) & outside
    # Tangents meet half-way between the points of contact, this share of the radius outside the circle.
    lift = tangent * np.tan(step / 2) * np.tan(step / 4)
    spoke = boundary.normal * (curved / (curvature + ~curved))
    opens = opens_run(boundary.ring)
    closes = np.roll(opens, -1)
    counts = segments + tangent + closes
    first = np.cumsum(counts) - counts
    half = np.tan((ranges(0, counts) - np.repeat(tangent / 2, counts)) * np.repeat(step / 2, counts))
    # exp(iψ) − 1 from tan(ψ / 2), which does not cancel on the huge circles of ρ near 1.
    points = np.empty(len(half), complex)
    sine = half / (1 + half * half)
    points.real, points.imag = -half * sine, sine
    points *= np.repeat(spoke * (2 + 2 * lift), counts)
    points += np.repeat(boundary.start + spoke * lift, counts)
    points[first] = boundary.start
    last = (first + counts - 1)[closes]
    points[last] = boundary.start[opens]
    return Outline(points, last + 1 - first[opens], boundary.cell[opens])


def _placed(outline: Outline, origin: Floats) -> Floats:
    """The vertices in the plane."""
    return outline.points + np.repeat(origin[outline.cell], outline.counts)


def convex_polygons(outline: Outline, origin: Floats) -> Geometries:
    """(r,) polygons of one convex ring each."""
    xy, ends = as_xy(_placed(outline, origin)), np.append(0, np.cumsum(outline.counts))
    polygons = shapely.from_ragged_array(shapely.GeometryType.POLYGON, xy, (ends, np.arange(len(ends))))
    # A convex ring can only go wrong where its vertices are about as close as coordinates can be.
    tiny = 1e-13 * np.abs(origin[outline.cell]).max()
    close = np.flatnonzero(np.abs(xy[1:, 0] - xy[:-1, 0]) <= tiny)
    close = close[np.abs(xy[close + 1, 1] - xy[close, 1]) <= tiny]
    if len(close):
        doubtful = np.unique(np.searchsorted(ends, close, side="right") - 1)
        broken = doubtful[~shapely.is_valid(polygons[doubtful])]
        polygons[broken] = only_areas(shapely.convex_hull(polygons[broken]))
    return polygons


def holed_polygons(outline: Outline, origin: Floats) -> Geometries:
    """(k,) polygons from anticlockwise shells and clockwise holes."""
    cells = np.full(len(origin), EMPTY, object)
    if not len(outline.counts):
        return cells
    first = np.cumsum(outline.counts) - outline.counts
    local = outline.points - np.repeat(outline.points[first], outline.counts)
    area = np.add.reduceat((local.conj() * np.roll(local, -1)).imag, first)
    proper = (outline.counts > 3) & (area != 0)
    outline = Outline(
        outline.points[np.repeat(proper, outline.counts)], outline.counts[proper], outline.cell[proper]
    )
    points = _placed(outline, origin)
    rings = shapely.linearrings(
        as_xy(points), indices=np.repeat(np.arange(len(outline.cell)), outline.counts)
    )
    area, cell = area[proper], outline.cell
    shells, holes = np.flatnonzero(area > 0), np.flatnonzero(area < 0)
    hole, shell = matches(cell[holes], cell[shells], len(origin))
    hole, shell = holes[hole], shells[shell]
    several = np.flatnonzero(np.bincount(cell[shells], minlength=len(origin))[cell[hole]] > 1)
    probe = points[np.cumsum(outline.counts)[hole[several]] - 1]
    filled = np.empty(len(rings), object)
    asked = np.unique(shell[several])
    filled[asked] = shapely.polygons(rings[asked])
    holds = np.ones(len(hole), bool)
    holds[several] = shapely.intersects_xy(filled[shell[several]], probe.real, probe.imag)
    # A hole belongs to the smallest shell round it.
    order = np.lexsort((area[shell], ~holds, hole))
    order = order[opens_run(hole[order])]
    members = np.concatenate([shells, hole[order]])
    piece = np.searchsorted(shells, np.concatenate([shells, shell[order]]))
    order = np.argsort(piece, kind="stable")
    _gather(shapely.polygons(rings[members[order]], indices=piece[order]), cell[shells], cells)
    # Segments can cross where two arcs all but touch. A buffer of zero keeps what the rings wind round.
    broken = ~shapely.is_valid(cells)
    cells[broken] = shapely.buffer(cells[broken], 0)
    return cells


def only_areas(geometries: Geometries) -> Geometries:
    """The geometries without the lines and points that an overlay can leave."""
    mixed = np.flatnonzero(~np.isin(shapely.get_type_id(geometries), (3, 6)))
    parts, owner = shapely.get_parts(geometries[mixed], return_index=True)
    areas: Bools = shapely.get_type_id(parts) == 3
    geometries[mixed] = EMPTY
    _gather(parts[areas], mixed[owner[areas]], geometries)
    return geometries


def _gather(pieces: Geometries, cell: Ints, cells: Geometries) -> None:
    """Put into ``cells`` the only piece of each, or the multipolygon of its pieces."""
    alone = following(cell) == np.arange(len(cell))
    cells[cell[alone]] = pieces[alone]
    if not alone.all():
        shapely.multipolygons(pieces[~alone], indices=cell[~alone], out=cells)
