"""Each mast's strong interferers (Definition 4): the boundary that each sets, and the area that it costs."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import shapely

from ...arrays import Bounds, Floats, Ints
from ...cells.channel import Channel
from ...job import SERIAL, Job
from ...radio import Model
from ...sites.plane import Plane
from ...sites.region import Region
from ..shared.cover import horizon_for


@dataclass(frozen=True)
class Pairs:
    """(j,) masts, each with one strong interferer and the share of its Q cell's boundary that this sets.

    They are sorted by ``site``, and then by ``other``.
    """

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
    count = len(channel.transmitters.masts)
    keys = pairs.site * count + pairs.other
    gains = np.zeros(len(keys))
    horizon = horizon_for(region.bounds, channel)
    for block in channel.disks.gains(model, np.unique(pairs.site), horizon=horizon, job=job):
        found = block.site * count + block.interferer
        rows = np.searchsorted(keys, found).clip(max=len(keys) - 1)
        own = keys[rows] == found
        gains[rows[own]] = plane.area_km2(region.clip(block.polygons[own])[0]) * block.correction[own]
    return gains
