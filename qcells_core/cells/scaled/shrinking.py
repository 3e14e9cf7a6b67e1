"""Refined cells scaled about their sites (the paper's Recipe 1)."""

from __future__ import annotations

import numpy as np
import shapely

from ...arrays import Floats, Geometries, Ints
from ...job import SERIAL, Job
from ...radio import Model
from ...runs import runs
from ...sites.region import polygons_only
from ...sites.shapes import simple_polygons, total_bounds
from ..channel import Channel

_SCALED_AT_ONCE = 2000


def scale_cells(
    cells: Geometries, sites: Floats, nu: Floats, *, convex: bool, job: Job = SERIAL
) -> Geometries:
    """Each cell with ν times its area, scaled about its site.

    Unless they are known to be ``convex``, cells with a hole or a bay round a weaker site keep it in place.
    """
    # In blocks, the coordinates stay in the processor's cache.
    items = [(cells[block].copy(), sites[block], nu[block]) for block in runs(len(cells), _SCALED_AT_ONCE)]
    return np.concatenate([cells[:0], *job.here().map(_scale_block, convex, items)])


def _scale_block(convex: bool, item: tuple[Geometries, Floats, Floats]) -> Geometries:
    cells, sites, nu = item
    scaled = _scaled(cells, sites, np.sqrt(nu))
    if convex:
        return scaled
    hulls, areas = shapely.convex_hull(cells), shapely.area(cells)
    rows = np.flatnonzero((shapely.area(hulls) > areas * (1 + 1e-6)) & (nu < 1) & (nu > 0))
    share = nu[rows].copy()
    low = np.zeros(len(rows))
    high = np.ones(len(rows))
    for _ in range(30):
        outline = _scaled(hulls[rows], sites[rows], np.sqrt(share))
        scaled[rows] = polygons_only(shapely.intersection(cells[rows], outline))
        excess = shapely.area(scaled[rows]) / (nu * areas)[rows]
        low, high = np.where(excess < 1, share, low), np.where(excess < 1, high, share)
        share = share / excess.clip(1e-9)
        share = np.where((low < share) & (share < high), share, (low + high) / 2)
        unsettled = np.abs(excess - 1) > 1e-4
        rows, share, low, high = rows[unsettled], share[unsettled], low[unsettled], high[unsettled]
        if not len(rows):
            break
    return scaled


def kept_apart(channel: Channel, model: Model, masts: Ints, cells: Geometries, nu: Floats) -> Geometries:
    """Scaled cells, of which those that grew (ν > 1) stop at their mast's Voronoi cell and ``max_range``."""
    grown = np.flatnonzero((nu > 1) & ~shapely.is_empty(cells))
    if not len(grown):
        return cells
    horizon = total_bounds(cells[grown])
    limits = channel.disks.draw(model, "service", masts[grown], horizon=horizon).polygons
    cells = cells.copy()
    cells[grown] = polygons_only(shapely.intersection(cells[grown], limits))
    return cells


def _scaled(cells: Geometries, sites: Floats, factor: Floats) -> Geometries:
    counts, xy = shapely.get_num_coordinates(cells), shapely.get_coordinates(cells)
    centre = np.repeat(sites, counts, axis=0).ravel()
    xy = (centre + np.repeat(factor, 2 * counts) * (xy.ravel() - centre)).reshape(-1, 2)
    simple = (shapely.get_type_id(cells) == shapely.GeometryType.POLYGON) & (counts > 0)
    if len(cells) and (simple & (shapely.get_num_interior_rings(cells) == 0)).all():
        scaled = simple_polygons(xy, counts)
    else:
        scaled = shapely.set_coordinates(cells.copy(), xy)
    scaled[factor == 0] = shapely.Polygon()
    return scaled
