"""From arcs to straight segments, and from those to polygons."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import shapely

from ...arrays import Bounds, Floats, Geometries, Ints
from ...runs import following, matches, opens_run
from ...sites.region import polygons_only
from ...sites.shapes import is_valid, simple_polygons
from .circles import Boundary
from .index import as_xy

# The share of a cell's area by which its polygon may be off. It leaves a margin to the promised 0.1%.
_AREA_ERROR = 8e-4
_MOST_SEGMENTS = 8192

# Tangents stray 1.5 × _AREA_ERROR × |y| from a point y, which is (ρ − 1)|y| / 2 inside its Voronoi cell.
STAYS_IN_VORONOI_FROM_RHO = 1 + 4 * _AREA_ERROR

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


def flatten(boundary: Boundary, *, outside: bool, shared: bool = False, rough: bool = False) -> Outline:
    """Replace arcs by chords, or with ``outside`` by tangents wherever chords would cut into the cell.

    The gap to an arc is kept in proportion to its tangent's distance h from the site. Every sector round the
    site then has the right area, and so has the part of a huge cell that clipping or corner cuts leave.
    With ``shared``, the cells on both sides of a best-server border get the same vertices. With ``rough``,
    thin shapes are drawn no finer than others.
    """
    curvature = boundary.curvature
    near = boundary.near
    curved = curvature != 0
    tangent = (curvature > 0) & outside
    # The angle ψ runs round the circle from its point nearest to the site, where h / radius is ``closest``.
    first_angle = np.angle(1 - curvature * boundary.normal * boundary.start.conj())
    angle = np.array([first_angle, first_angle + curvature * boundary.length])
    closest = np.where(curved, np.abs(curvature * near), 1)
    error: Floats | float
    if shared:
        # The two sites are inverse points of the circle. Both sides go by the one inside it. Neither
        # knows how thin the other's cell is, so both draw finely enough for a crescent.
        closest = closest / (1 + closest * (curvature < 0))
        error = _AREA_ERROR / 8
    else:
        closest = np.minimum(closest, 1)
        error = _AREA_ERROR * (1.0 if rough else _share_kept(boundary, angle, closest))
    # Equal steps in θ, where tan(ψ / 2) = squeeze × tan(θ / 2), make steps in ψ that grow no faster than √h.
    squeeze = (closest / (2 - closest)) ** 0.25
    sine, cosine = np.sin(angle / 2), np.cos(angle / 2)
    low, high = angle / 2 + np.arctan2((1 - squeeze) * sine * cosine, squeeze * cosine**2 + sine**2)
    # The mean gap is 1/3 of the widest for tangents, and 2/3 for chords.
    widest = np.sqrt(error * np.where(tangent, 3, 1.5)) * (closest * (2 - closest)) ** 0.25
    segments = np.clip(np.ceil(np.abs(high - low) / widest), 1 + (rough & curved), _MOST_SEGMENTS).astype(int)
    opens = opens_run(boundary.ring)
    closes = np.roll(opens, -1)
    counts = segments + tangent + closes
    first = np.cumsum(counts) - counts
    # Unlike ``repeat``, ``take`` lets other threads run.
    arc = np.repeat(np.arange(len(counts)), counts)
    half = ((high - low) / segments).take(arc)
    half *= np.arange(len(arc)) - first.take(arc)
    half += low.take(arc)
    np.tan(half, out=half)
    half *= squeeze.take(arc)
    # Where the tangents at two values of tan(ψ / 2) meet, which is on the circle if they are equal.
    other = np.roll(half, 1)
    if (curved & ~tangent).any():
        np.copyto(other, half, where=~tangent.take(arc))
    product = half * other
    half += other
    points = np.empty(len(half), complex)
    with np.errstate(divide="ignore", invalid="ignore"):
        divisor = np.add(product, 1, out=other)
        product *= -2
        np.divide(product, divisor, out=points.real)
        np.divide(half, divisor, out=points.imag)
        direction = boundary.normal * np.exp(-1j * first_angle)
        points *= (direction / (curvature + ~curved)).take(arc)
    points += (direction * near).take(arc)
    points[first] = boundary.start
    last = (first + counts - 1)[closes]
    points[last] = boundary.start[opens]
    return Outline(points, last + 1 - first[opens], boundary.cell[opens])


def _share_kept(boundary: Boundary, angle: Floats, closest: Floats) -> Floats | float:
    """(a,): the area of each arc's cell as a share of its arcs' sectors, which holes make less than 1."""
    if (boundary.curvature >= 0).all():
        return 1.0
    cell = boundary.cell
    turn = angle[1] - angle[0]
    curved = boundary.curvature != 0
    sweep = np.abs(closest * turn + (1 - closest) * (turn - np.sin(angle[1]) + np.sin(angle[0])))
    sectors = np.bincount(cell, sweep / (2 * boundary.curvature**2 + ~curved))
    area = np.abs(boundary.areas(len(sectors))) + np.finfo(float).tiny
    return (area / np.maximum(area, sectors))[cell]


def _placed(outline: Outline, origin: Floats) -> Floats:
    """The vertices in the plane."""
    points = np.repeat(origin[outline.cell], outline.counts)
    points += outline.points
    return points


def convex_polygons(outline: Outline, origin: Floats) -> Geometries:
    """(r,) polygons of one convex ring each."""
    xy = as_xy(_placed(outline, origin))
    polygons = simple_polygons(xy, outline.counts)
    # A convex ring can only go wrong where its vertices are about as close as coordinates can be.
    tiny = 1e-13 * np.abs(origin[outline.cell]).max()
    close = np.flatnonzero(np.abs(xy[1:, 0] - xy[:-1, 0]) <= tiny)
    close = close[np.abs(xy[close + 1, 1] - xy[close, 1]) <= tiny]
    if len(close):
        doubtful = np.unique(np.searchsorted(np.cumsum(outline.counts), close, side="right"))
        broken = doubtful[~is_valid(polygons[doubtful])]
        polygons[broken] = polygons_only(shapely.convex_hull(polygons[broken]))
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
    area = area[proper]
    cell = outline.cell
    shells = np.flatnonzero(area > 0)
    holes = np.flatnonzero(area < 0)
    hole, shell = matches(cell[holes], cell[shells], len(origin))
    hole = holes[hole]
    shell = shells[shell]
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
    broken = ~is_valid(cells)
    cells[broken] = shapely.buffer(cells[broken], 0)
    return cells


def snapped(polygons: Geometries, grid: float, horizon: Bounds) -> Geometries:
    """Round vertices to a power of two, so that neighbours share them and dissolve without hairline gaps."""

    def rounded(xy: Floats) -> Floats:
        return np.where((xy == horizon[:2]) | (xy == horizon[2:]), xy, np.round(xy / grid) * grid)

    moved = shapely.transform(polygons, rounded)
    return np.where(is_valid(moved), moved, polygons)


def _gather(pieces: Geometries, cell: Ints, cells: Geometries) -> None:
    """Put into ``cells`` the only piece of each, or the multipolygon of its pieces."""
    alone = following(cell) == np.arange(len(cell))
    cells[cell[alone]] = pieces[alone]
    if not alone.all():
        shapely.multipolygons(pieces[~alone], indices=cell[~alone], out=cells)
