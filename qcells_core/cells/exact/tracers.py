"""The two ways to find cells: along rays where they are star-shaped, and by contouring tiles where not."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from scipy.spatial import cKDTree

from ...arrays import Bools, Bounds, Geometries, Ints
from ...job import Job
from ...radio.limits import has_limits
from ...radio.model import Model
from ...runs import even_chunks
from ...sites.region import mended, polygons_only
from ...sites.shapes import total_bounds
from ..disks import DiskCells
from .contour import Contour
from .layout import Layout
from .mesh import Mesh
from .outlines import outlines
from .probes import Probe, batch_size
from .reach import Reach
from .stars import Stars

# Above this ρ a cell stays far enough inside its Voronoi cell for rays to ignore the walls.
_CLEAR_OF_WALLS = 1.05
_STARS_AT_ONCE = 8192
_JOINED_AT_ONCE = 512
_RANGE_SEGMENTS = 64
# In gaps. Polygons stray by one along a smooth curve, and by about two at a corner of it.
_WIDENING = 3.5


@dataclass(frozen=True)
class Drawing:
    """The cells that are wanted.

    Attributes:
        model: The model with its limits, which the probe's lacks.
        tree: The positions of the probe's transmitters.
        rows: (k,) distinct transmitters, in an order that keeps neighbours together.
        is_bound: Whether the polygons must hold the true cells.
    """

    probe: Probe
    model: Model
    disks: DiskCells
    tree: cKDTree
    rows: Ints
    horizon: Bounds
    is_bound: bool

    @cached_property
    def surround(self) -> Bounds:
        """A box with the horizon and all sites well inside it."""
        low, high = (
            np.minimum(self.horizon[:2], self.tree.mins),
            np.maximum(self.horizon[2:], self.tree.maxes),
        )
        margin = 0.0137 * (high - low).max() + 1e-3
        return low[0] - margin, low[1] - margin, high[0] + margin, high[1] + margin

    def voronoi(self, rows: Ints) -> Geometries:
        """(k,): the Voronoi cells within the surround."""
        return self.disks.draw(self.probe.model, "service", rows, horizon=self.surround).polygons

    def finish(self, rows: Ints, polygons: Geometries) -> tuple[Geometries, Bools]:
        """The polygons within the horizon, widened if they are bounds, and whether the horizon cut them."""
        if self.is_bound:
            polygons = self._widened(rows, polygons)
        extent = shapely.bounds(polygons)
        cut = (extent[:, :2] < self.horizon[:2]).any(axis=1) | (extent[:, 2:] > self.horizon[2:]).any(axis=1)
        polygons[cut] = polygons_only(shapely.intersection(polygons[cut], shapely.box(*self.horizon)))
        return polygons, cut

    def _widened(self, rows: Ints, polygons: Geometries) -> Geometries:
        """Outside the true curve by the most that drawing can err, yet inside the drawn Q cell."""
        breadth = 2 * shapely.area(polygons) / np.maximum(shapely.length(polygons), 1e-300)
        wider = shapely.buffer(
            polygons, _WIDENING * self.probe.gap * breadth, join_style="mitre", mitre_limit=2
        )
        limit = self.disks.draw(self.model, "q", rows, horizon=self.surround).polygons
        wider = polygons_only(shapely.intersection(wider, limit))
        if self.model.rho < 1 and self.probe.field.transmitters.equal_power:
            wider = polygons_only(shapely.intersection(wider, self.voronoi(rows)))
        return wider


def along_rays(drawing: Drawing, job: Job) -> Iterator[tuple[Geometries, Bools]]:
    """The polygons and whether they were cut, block after block of the drawing's rows."""
    return job.map(_draw_stars, drawing, even_chunks(drawing.rows, batch_size(_STARS_AT_ONCE, drawing.model)))


def _draw_stars(drawing: Drawing, rows: Ints) -> tuple[Geometries, Bools]:
    xy = drawing.tree.data[rows]
    box = drawing.surround
    rho = drawing.model.rho
    beyond = 1.1 * np.hypot(*np.maximum(xy - box[:2], box[2:] - xy).T)
    stars = Stars(drawing.probe, drawing.tree, rows, np.minimum(drawing.probe.range_m[rows], beyond), rho)
    if rho > _CLEAR_OF_WALLS:
        return drawing.finish(rows, stars.clear_of_walls())
    return drawing.finish(rows, mended(stars.within(drawing.voronoi(rows))))


def over_tiles(
    drawing: Drawing, layout: Layout, area: shapely.Geometry | Geometries | None, job: Job
) -> Iterator[tuple[Geometries, Bools]]:
    """The polygons and whether they were cut, block after block of the drawing's rows."""
    field = drawing.probe.field
    rows = drawing.rows
    wanted = np.bincount(field.transmitters.mast[rows], minlength=len(layout.xy)) > 0
    reach = Reach(field.propagation, drawing.tree, rows)
    shapes = None if area is None else shapely.STRtree(np.ravel(area))

    def matters(tile: Bounds, masts: Ints) -> bool:
        if shapes is not None and not len(shapes.query(shapely.box(*tile), "intersects")):
            return False
        return bool(wanted[masts].any()) or any(map(len, reach.into(tile)))

    window = drawing.horizon if area is None else _window(area, drawing.horizon)
    tiles = layout.tiles(window, len(rows), matters)
    parts: dict[int, list[shapely.Geometry]] = {row: [] for row in rows.tolist()}
    for labels, polygons in job.step(0, 0.9).map(_contour_tile, (drawing, layout), tiles):
        for label, polygon in zip(labels.tolist(), polygons, strict=True):
            parts[label].append(polygon)
    blocks = [rows[i : i + _JOINED_AT_ONCE] for i in range(0, len(rows), _JOINED_AT_ONCE)]
    items = [(block, [parts.pop(row) for row in block.tolist()]) for block in blocks]
    return job.step(0.9, 1).map(_join, drawing, items)


def _window(area: shapely.Geometry | Geometries, horizon: Bounds) -> Bounds:
    """The part of the horizon that is in the box round the area."""
    box = total_bounds(np.ravel(area))
    return (*np.fmax(box[:2], horizon[:2]).tolist(), *np.fmin(box[2:], horizon[2:]).tolist())


def _contour_tile(shared: tuple[Drawing, Layout], item: tuple[Bounds, Ints]) -> tuple[Ints, Geometries]:
    (drawing, layout), (tile, masts) = shared, item
    probe = drawing.probe
    contour = Contour(Mesh(probe, layout, tile, masts), probe, len(probe.field.transmitters))
    labels, polygons = outlines(contour, drawing.rows)
    # Rounding can make a boundary touch itself where two of its parts all but meet.
    return labels, mended(polygons)


def _join(drawing: Drawing, item: tuple[Ints, list[list[shapely.Geometry]]]) -> tuple[Geometries, Bools]:
    rows, parts = item
    polygons = np.empty(len(rows), object)
    polygons[:] = [some[0] if len(some) == 1 else shapely.union_all(some) for some in parts]
    polygons = polygons_only(polygons)
    if has_limits(drawing.model):
        xy = drawing.tree.data[rows]
        reach = drawing.probe.range_m[rows]
        extent = shapely.bounds(polygons)
        far = np.hypot(*np.maximum(xy - extent[:, :2], extent[:, 2:] - xy).T) > reach
        disks = shapely.buffer(shapely.points(xy[far]), reach[far], quad_segs=_RANGE_SEGMENTS)
        polygons[far] = polygons_only(shapely.intersection(polygons[far], disks))
    return drawing.finish(rows, polygons)
