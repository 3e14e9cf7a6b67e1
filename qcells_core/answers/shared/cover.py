"""The ground that is covered, as polygons that do not overlap."""

from __future__ import annotations

from collections.abc import Callable, MutableMapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import shapely

from ...arrays import Bounds, Floats, Geometries, Ints
from ...cells.channel import Channel, with_joint
from ...job import SERIAL, Job
from ...radio import Model
from ...runs import runs
from ...sites.region import Region, polygons_only
from .coverages import Coverage
from .sharpening import TOLERANCE, in_exact_cell, sharpened

_CUT_AT_ONCE = 64

Known = MutableMapping[Channel, tuple[Ints, Geometries]]
"""The transmitters and the cells of channels that were drawn for one model and region."""


@dataclass(frozen=True)
class Cover:
    """(n,) exact cells within a region, each less what earlier carriers cover.

    Attributes:
        channel: The position of each one's carrier.
        row: The input row of its transmitter.
    """

    polygons: Geometries
    channel: Ints
    row: Ints


def cover_of(
    channels: Sequence[Channel], model: Model, region: Region, job: Job = SERIAL, known: Known | None = None
) -> Cover:
    """What the best of these carriers covers of the region, drawn as finely as for a zone of that shape."""
    known = {} if known is None else known
    polygons = np.empty(0, object)
    owner = np.zeros(0, int)
    rows = np.zeros(0, int)
    drawn = with_joint(channels, model)
    for channel, part in zip(drawn, job.split([len(channel.rows) for channel in drawn]), strict=True):
        position = next(k for k, own in enumerate(channels) if own.rows is channel.rows)
        if channel not in known:
            known[channel] = _cells_in(channel, model, region, part.step(0, 0.85))
        which, cells = known[channel]
        cells = outside(cells, polygons, part.step(0.85, 1))
        kept = shapely.area(cells) > 0
        polygons = np.append(polygons, cells[kept])
        rows = np.append(rows, channel.rows[which[kept]])
        owner = np.append(owner, np.full(kept.sum(), position))
    return Cover(polygons, owner, rows)


def _cells_in(channel: Channel, model: Model, region: Region, job: Job) -> tuple[Ints, Geometries]:
    tolerance_m = TOLERANCE * 2 * breadth(np.array([region.shape]))
    which = channel.reaching(model, "exact", region.bounds)
    horizon = horizon_for(region.bounds, channel)
    cells = channel.draw(
        model, "exact", which, horizon=horizon, area=region.shape, job=job.step(0, 0.88)
    ).polygons
    if channel.pixel_m(model) is None and not model.shadowing_db:
        met = shapely.STRtree([region.shape]).query(cells)[0]
        belongs = partial(in_exact_cell, channel.field(model))
        cells[met] = sharpened(cells[met], which[met], tolerance_m, belongs, job.step(0.88, 0.94))
    return which, region.clip(cells, job.step(0.94, 1))[0]


def combined_cover(
    coverage: Coverage[Channel], model: Model, region: Region, job: Job = SERIAL, known: Known | None = None
) -> Cover:
    """The ``cover_of`` the first set, within that of each other one."""
    first, *others = zip(coverage.sets, job.split([1] * len(coverage.sets)), strict=True)
    cover = cover_of(first[0], model, region, first[1], known)
    for channels, part in others:
        theirs = cover_of(channels, model, region, part.step(0, 0.7), known).polygons
        polygons = inside(cover.polygons, theirs, part.step(0.7, 1))
        kept = shapely.area(polygons) > 0
        cover = Cover(polygons[kept], cover.channel[kept], cover.row[kept])
    return cover


def horizon_for(bounds: Bounds, channel: Channel) -> Bounds:
    """The box round these bounds and the channel's footprint."""
    boxes = np.array([bounds, channel.frame])
    return (*boxes[:, :2].min(axis=0).tolist(), *boxes[:, 2:].max(axis=0).tolist())


def outside(polygons: Geometries, others: Geometries, job: Job = SERIAL) -> Geometries:
    """(n,): what is left of each polygon when all the others are taken away."""
    return _overlaid(_cut, polygons, others, job) if len(others) else polygons


def inside(polygons: Geometries, others: Geometries, job: Job = SERIAL) -> Geometries:
    """(n,): the part of each polygon that lies in any of the others."""
    return _overlaid(_kept, polygons, others, job)


def _overlaid(
    overlay: Callable[..., Geometries], polygons: Geometries, others: Geometries, job: Job
) -> Geometries:
    if not len(polygons):
        return polygons
    tree = shapely.STRtree(others)
    items = []
    for rows in runs(len(polygons), _CUT_AT_ONCE):
        polygon, other = tree.query(polygons[rows])
        order = np.lexsort((other, polygon))
        items.append((polygons[rows], polygon[order], others[other[order]]))
    return np.concatenate(list(job.here().map(overlay, None, items)))


def breadth(polygons: Geometries) -> Floats:
    """Twice the area over the perimeter: the radius of a disk, or the width of a strip."""
    return 2 * shapely.area(polygons) / shapely.length(polygons).clip(1e-300)


def united(polygons: Geometries, owner: Ints, count: int) -> Geometries:
    """(count,): the union of the polygons of each owner, which is empty if it has none."""
    unions = np.full(count, shapely.Polygon())
    for each in np.unique(owner):
        unions[each] = shapely.union_all(polygons[owner == each])
    return unions


def _kept(_: None, item: tuple[Geometries, Ints, Geometries]) -> Geometries:
    polygons, polygon, others = item
    parts = shapely.intersection(polygons[polygon], others)
    kept = shapely.area(parts) > 0
    return united(polygons_only(parts[kept]), polygon[kept], len(polygons))


def _cut(_: None, item: tuple[Geometries, Ints, Geometries]) -> Geometries:
    polygons, polygon, others = item
    polygons = polygons.copy()
    turn = np.arange(len(polygon)) - np.searchsorted(polygon, polygon)
    for number in range(turn.max(initial=-1) + 1):
        rows = polygon[turn == number]
        # A stray line would make a collection, on which an older GEOS's next overlay can fail.
        polygons[rows] = polygons_only(shapely.difference(polygons[rows], others[turn == number]))
    return polygons_only(polygons)
