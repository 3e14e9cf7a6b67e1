"""Scaled refined cells (the paper's Recipe 1), and the ways to find their area factor ν."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import shapely

from .. import theory
from ..arrays import Bools, Bounds, Floats, Geometries, Ints
from ..job import SERIAL, Job
from ..radio import Model
from ..runs import runs
from ..sites.region import Region, polygons_only
from ..sites.shapes import simple_polygons, total_bounds
from .channel import Channel

SAMPLE_SIZE = 5000
"""A larger network measures ν on about this many cells, for a standard error near 0.15%."""
_SCALED_AT_ONCE = 2000


@dataclass(frozen=True)
class Scaling:
    """Finds ν for the refined cells of one model. ``horizon`` is the box in which cells count as whole."""

    model: Model
    corner_cut: str
    horizon: Bounds

    def measured(self, channels: list[Channel], footprint: Region, job: Job = SERIAL) -> float:
        """Step 3a with the network's own covered area: exact over refined, where the footprint clips none."""
        parts = []
        for channel, part in zip(channels, job.split([len(c.rows) for c in channels]), strict=True):
            masts, weights = _sample(channel)
            refined = self._refined(channel, masts, part.step(0, 0.2))
            # Errors of a rough field cancel over a sample, and are far below that of sampling.
            judged = channel.roughened() if len(masts) < len(channel.transmitters.masts) else channel
            compared = self._compared(judged, masts, refined, footprint, part.step(0.3, 1))
            parts.append(_weighted(channel, masts, weights, *compared))
        return _ratio_of_unclipped(np.concatenate(parts))

    def per_site(
        self, channel: Channel, masts: Ints, refined: Geometries, footprint: Region, job: Job = SERIAL
    ) -> Floats:
        """(k,): the exact area of each of these masts over the area of its ``refined`` cell."""
        _, exact_area, refined_area = self._compared(channel, masts, refined, footprint, job)
        return exact_area / refined_area.clip(1e-300)

    def poisson(self, channels: list[Channel], footprint: Region, job: Job = SERIAL) -> float:
        """Step 3a with the Poisson meta distribution as the covered share."""
        parts = []
        for channel, part in zip(channels, job.split([len(c.rows) for c in channels]), strict=True):
            masts, weights = _sample(channel)
            refined = footprint.clip(self._refined(channel, masts, part))[0]
            service = channel.disks.draw(self.model, "service", masts, horizon=self.horizon).polygons
            service, clipped = footprint.clip(service)
            parts.append(
                _weighted(channel, masts, weights, clipped, shapely.area(refined), shapely.area(service))
            )
        return float(theory.poisson_meta_distribution(self.model)) / _ratio_of_unclipped(
            np.concatenate(parts)
        )

    def heuristic(self, channels: list[Channel], regularity: float | None) -> float:
        """Step 3b. Without a regularity, that of the largest carrier's masts is estimated."""
        if regularity is None:
            regularity = theory.estimate_regularity(max((c.transmitters.masts.xy for c in channels), key=len))
        return float(theory.nu_heuristic(self.model.alpha, regularity))

    def _compared(
        self, channel: Channel, masts: Ints, refined: Geometries, footprint: Region, job: Job
    ) -> tuple[Bools, Floats, Floats]:
        """For each mast: whether the footprint clips a cell of it, its exact area, and its refined area.

        A beam that points out of the network may never end, so with patterns or heights both areas are
        those inside the footprint.
        """
        mast, whole = channel.transmitters.mast, channel.transmitters.keeps_disks
        sectors = np.flatnonzero(np.isin(mast, masts))
        horizon = self.horizon if whole else channel.frame
        exact = channel.draw(self.model, "exact", sectors, horizon=horizon, job=job).polygons
        inside, clipped = footprint.clip(refined)
        if not whole:
            (exact, overshoots), refined = footprint.clip(exact), inside
            clipped |= np.isin(masts, mast[sectors[overshoots]])
        exact_area = np.bincount(mast[sectors], shapely.area(exact), minlength=mast.max() + 1)[masts]
        return clipped, exact_area, shapely.area(refined)

    def _refined(self, channel: Channel, masts: Ints, job: Job) -> Geometries:
        return channel.draw(
            self.model, "refined", masts, horizon=self.horizon, corner_cut=self.corner_cut, job=job
        ).polygons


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
    share, low, high = nu[rows].copy(), np.zeros(len(rows)), np.ones(len(rows))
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


def _sample(channel: Channel) -> tuple[Ints, Floats]:
    """Masts to measure on, and how many each stands for. Large cells are likelier, since they weigh more."""
    xy = channel.transmitters.masts.xy
    if len(xy) <= 1.2 * SAMPLE_SIZE:
        return np.arange(len(xy)), np.ones(len(xy))
    tree = channel.transmitters.masts.tree
    distances = np.empty((len(xy), 2))
    distances[tree.indices] = tree.query(xy[tree.indices], [2, 4])[0]
    size = distances[:, 1] ** 2
    chance = np.zeros(len(xy))
    for _ in range(5):
        certain = chance >= 1
        chance = np.minimum(1, size * (SAMPLE_SIZE - certain.sum()) / size[~certain].sum())
    # Even steps through an order that geometry alone sets: stratified, and blind to the order of rows.
    order = np.argsort(distances[:, 0] / distances[:, 1], kind="stable")
    taken = np.diff(np.floor(np.cumsum(chance[order]) + 0.5), prepend=0) > 0
    masts = np.sort(order[taken])
    return masts, 1 / chance[masts]


def _weighted(channel: Channel, masts: Ints, weights: Floats, clipped: Bools, *areas: Floats) -> Floats:
    """Rows of (count, clipped, two true areas), each standing for ``weights`` masts."""
    per_area = weights / channel.transmitters.masts.scale[masts] ** 2
    return np.stack([weights, clipped, *(area * per_area for area in areas)], axis=1)


def _ratio_of_unclipped(rows: Floats) -> float:
    whole = rows[rows[:, 1] == 0]
    if whole[:, 0].sum() < rows[:, 0].sum() / 2:
        whole = rows
    return float(whole[:, 2].sum() / whole[:, 3].sum())
