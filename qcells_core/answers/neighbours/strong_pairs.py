"""Each mast's strong interferers (Definition 4): the boundary that each sets, and the area that it costs."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import shapely

from ...arrays import Bounds, Floats, Geometries, Ints
from ...cells.channel import Channel
from ...job import SERIAL, Job
from ...radio import Model
from ...runs import runs
from ...sites.plane import Plane
from ...sites.region import Region
from ..shared.cover import horizon_for

_PAIRS_AT_ONCE = 20_000


@dataclass(frozen=True)
class Pairs:
    """(j,) masts, each with one strong interferer and the share of its Q cell's boundary that this sets."""

    site: Ints
    other: Ints
    share: Floats


def strong_pairs(
    channel: Channel,
    model: Model,
    masts: Ints,
    horizon: Bounds,
    within: shapely.Geometry | None,
    job: Job = SERIAL,
) -> Pairs:
    """The pairs of these masts. What noise or the range sets of a boundary is in no pair."""
    arcs = channel.disks.arcs(model, masts, horizon=horizon, within=within, job=job)
    count = len(channel.transmitters.masts)
    boundary = np.bincount(arcs.site, arcs.length, count)
    named = arcs.interferer >= 0
    keys, pair = np.unique(
        arcs.site[named].astype(np.int64) * count + arcs.interferer[named], return_inverse=True
    )
    site, other = np.divmod(keys, count)
    return Pairs(site, other, np.bincount(pair, arcs.length[named], len(keys)) / boundary[site])


def gains_km2(
    channel: Channel, model: Model, pairs: Pairs, region: Region, plane: Plane, job: Job = SERIAL
) -> Floats:
    """(j,): how much more of the region each mast's Q cell would hold without that interferer."""

    def held_km2(cells: Geometries, part: Job) -> Floats:
        return plane.area_km2(region.clip(cells, part)[0])

    gains = np.zeros(len(pairs.site))
    batches = runs(len(pairs.site), _PAIRS_AT_ONCE)
    disks = channel.disks
    horizon = horizon_for(region.bounds, channel)
    for rows, part in zip(batches, job.split([1] * len(batches)), strict=True):
        masts, place = np.unique(pairs.site[rows], return_inverse=True)
        now = disks.draw(model, "q", masts, horizon=horizon, job=part.step(0, 0.1)).polygons
        freed = disks.area_without(
            model, pairs.site[rows], pairs.other[rows], horizon=horizon, job=part.step(0.1, 0.6)
        )
        gains[rows] = held_km2(freed, part.step(0.6, 0.9)) - held_km2(now, part.step(0.9, 1))[place]
    # The two cells are drawn with different vertices, which can outweigh a very short arc.
    return gains.clip(0)
