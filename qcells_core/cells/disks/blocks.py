"""The work on one block of neighbouring cells, from the request to its polygons or arcs."""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass

import numpy as np
import shapely

from ...arrays import Bools, Bounds, Floats, Geometries, Ints
from ...memory import keep_freed_memory
from ...radio.model import Model
from ...runs import chunks
from ...sites.region import polygons_only
from .circles import EDGE, Boundary, Request
from .convex import convex_boundaries
from .corners import Cuts, apply_cuts, corner_cuts
from .holed import holed_boundary
from .index import as_xy
from .outlines import STAYS_IN_VORONOI_FROM_RHO, Outline, convex_polygons, flatten, holed_polygons, snapped

# Cells whose vertices are worked on at once: more would outgrow the processor's cache.
_CELLS = 4096
# About a micrometre in a national grid.
_SNAP_ULPS = 1024
_FINEST_SNAP_M = 2.0**-24


@dataclass(frozen=True)
class Drawing:
    """What to draw and how.

    Attributes:
        request: The Q cells to start from.
        kind: ``"q"``, ``"cloned"``, ``"refined"`` or ``"service"``.
        model: What the corner cuts of refined cells must respect.
        corner_cut: How corners are cut.
        horizon: Where polygons are cut off.
        scale: The factor by which convex cells shrink about their sites.
    """

    request: Request
    kind: str
    model: Model
    corner_cut: str
    horizon: Bounds
    scale: float

    @property
    def is_bound(self) -> bool:
        """Whether the polygons must hold the true cells."""
        return self.kind in ("q", "refined")


def trace_block(request: Request, rows: Ints) -> Boundary:
    """The arcs of these cells, but for those on the box. Cells are numbered as in the whole request."""
    boundary = _boundary(request.take(rows))
    return dataclasses.replace(boundary, cell=rows[boundary.cell])[boundary.source != EDGE]


def count_block(request: Request, rows: Ints) -> Ints:
    """The numbers of strong interferers of these cells."""
    return np.bincount(_boundary(request.take(rows)).interferers()[0], minlength=len(rows))


def _boundary(request: Request) -> Boundary:
    return convex_boundaries(request)[0] if request.is_convex else holed_boundary(request)


def draw_block(drawing: Drawing, rows: Ints) -> tuple[Geometries, Ints, Bools]:
    """The polygons of these cells, their numbers of strong interferers, and whether the horizon cut them."""
    # The polygons take fresh memory, whose page faults would come while the interpreter is locked.
    keep_freed_memory()
    request = drawing.request.take(rows)
    polygons, boundary = (_draw_convex if request.is_convex else _draw_holed)(drawing, request)
    extent = shapely.bounds(polygons)
    if drawing.scale != 1:
        origin = np.tile(as_xy(request.origin), 2)
        extent = origin + (extent - origin) / drawing.scale
    cut = (extent[:, :2] < drawing.horizon[:2]).any(axis=1) | (extent[:, 2:] > drawing.horizon[2:]).any(
        axis=1
    )
    polygons[cut] = polygons_only(shapely.intersection(polygons[cut], shapely.box(*drawing.horizon)))
    if request.cut_at_reach:
        cut[boundary.cell[boundary.source == EDGE]] = True
    if drawing.kind == "service":
        tree = request.index.tree
        grid = max(_SNAP_ULPS * np.spacing(np.abs([tree.mins, tree.maxes]).max()), _FINEST_SNAP_M)
        polygons = snapped(polygons, grid, drawing.horizon)
    return polygons, np.bincount(boundary.interferers()[0], minlength=len(rows)), cut


def _draw_convex(drawing: Drawing, request: Request) -> tuple[Geometries, Boundary]:
    cuts = None
    if drawing.kind == "refined":
        boundary, cloned = convex_boundaries(request, drawing.model.rho_cloned)
        cuts = corner_cuts(request, cloned, drawing.model, drawing.corner_cut)
    else:
        (boundary,) = convex_boundaries(request)
    polygons = np.empty(len(request), object)
    origin = request.origin
    for rows in chunks(np.arange(len(request)), _CELLS):
        arcs = np.arange(*np.searchsorted(boundary.cell, [rows[0], rows[-1] + 1]))
        outline = flatten(boundary[arcs], outside=drawing.is_bound)
        if cuts is not None:
            outline = apply_cuts(outline, cuts)
        if drawing.scale != 1:
            outline = dataclasses.replace(outline, points=outline.points * drawing.scale)
        polygons[rows] = convex_polygons(outline, origin)
    if drawing.is_bound and 1 <= request.rho < STAYS_IN_VORONOI_FROM_RHO:
        rows = np.unique(boundary.cell[boundary.curvature > 0])
        if len(rows):
            polygons[rows] = polygons_only(shapely.intersection(polygons[rows], _voronoi(request.take(rows))))
    return polygons, boundary


def _voronoi(request: Request) -> Geometries:
    (boundary,) = convex_boundaries(request.at_ratio(1.0))
    return convex_polygons(flatten(boundary, outside=False), request.origin)


def _draw_holed(drawing: Drawing, request: Request) -> tuple[Geometries, Boundary]:
    boundary = holed_boundary(request)
    outline = flatten(boundary, outside=drawing.is_bound, shared=drawing.kind == "service")
    polygons = holed_polygons(outline, request.origin)
    if drawing.kind == "refined":
        cloned = holed_boundary(request.at_ratio(drawing.model.rho_cloned))
        cuts = corner_cuts(request, cloned, drawing.model, drawing.corner_cut)
        polygons = _cut_polygons(polygons, request.origin, cuts)
    return polygons, boundary


def _cut_polygons(polygons: Geometries, origin: Floats, cuts: Cuts) -> Geometries:
    """Intersect polygons of any shape with what the cuts leave of a square round each."""
    rows, cell = np.unique(cuts.cell, return_inverse=True)
    if len(rows):
        corners = shapely.bounds(polygons[rows]).view(complex) - origin[rows, None]
        radius = 2 * np.nan_to_num(np.abs(corners).max(axis=1), nan=1.0)
        square = radius[:, None] * np.array([1 + 1j, -1 + 1j, -1 - 1j, 1 - 1j, 1 + 1j])
        outline = Outline(square.ravel(), np.full(len(rows), 5), np.arange(len(rows)))
        kept = convex_polygons(apply_cuts(outline, dataclasses.replace(cuts, cell=cell)), origin[rows])
        polygons[rows] = polygons_only(shapely.intersection(polygons[rows], kept))
    return polygons
