"""The area and the people that each transmitter of a group shares with each other one, by sampling."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.sparse import csr_matrix

from ...arrays import Floats, Ints
from ...cells.channel import Channel
from ...job import Job
from ...propagation import Propagation
from ...radio import Model
from ...runs import runs
from ...sites.region import prepared
from ..shared.totals import Measures
from ..suggest.samples import blocks_over, samples_in

_WANTED_SAMPLES = 2_000_000
_PER_BLOCK = (256, 4096)
_SAMPLES_AT_ONCE = 2**20
_SAMPLES_PER_ITEM = 2**16

_Carriers = list[tuple[Propagation, int]]


def shared_ground(
    channels: Sequence[Channel], masts: Floats, model: Model, measures: Measures, margin_db: float, job: Job
) -> list[csr_matrix]:
    """The km² and, with a population, the people: each (n, n), over the channels' transmitters in turn.

    [i, j] is where i serves its carrier and j either serves another or is second best within the margin.
    So [i, i] is all that i serves. ``masts`` (k, 2) set how densely the region is sampled.
    """
    counts = [len(channel.rows) for channel in channels]
    size = sum(counts)
    carriers = [(channel.field(model).propagation, sum(counts[:k])) for k, channel in enumerate(channels)]
    reach = max(float((channel.range_m(model) * channel.transmitters.scale).max()) for channel in channels)
    shape = prepared(measures.region.shape)
    corners, sides = blocks_over(shape, masts, reach)
    pixel_m = channels[0].pixel_m(model)
    wanted = min(_WANTED_SAMPLES, shape.area / pixel_m**2) if pixel_m else _WANTED_SAMPLES
    per_block = int(np.clip(wanted / len(sides), *_PER_BLOCK))
    batches = runs(len(sides), _SAMPLES_AT_ONCE // per_block)
    shared = (carriers, size, margin_db, 10 ** (model.threshold_db / 10))
    counted = [None, measures.population] if measures.population else [None]
    totals = []
    for population, whole in zip(counted, job.split([1] * len(counted)), strict=True):
        total = csr_matrix((size, size))
        for batch, part in zip(batches, whole.split([1] * len(batches)), strict=True):
            xy, weights = samples_in(
                shape, corners[batch], sides[batch], per_block, measures.plane, population, part.step(0, 0.2)
            )
            items = [(xy[some], weights[some]) for some in runs(len(xy), _SAMPLES_PER_ITEM)]
            total = sum(part.step(0.2, 1).map(_tally, shared, items), total)
        totals.append(total)
    return totals


def _tally(shared: tuple[_Carriers, int, float, float], item: tuple[Floats, Floats]) -> csr_matrix:
    carriers, size, margin_db, threshold = shared
    xy, weights = item
    servers = []
    total = csr_matrix((size, size))
    for links, first in carriers:
        best, second = (
            _usable(links, rows, xy, threshold) for rows in links.contenders(xy, margin_db, 2).rows
        )
        both = (best >= 0) & (second >= 0)
        total += csr_matrix((weights[both], (first + best[both], first + second[both])), total.shape)
        servers.append([np.flatnonzero(best >= 0), first + best[best >= 0]])
    place, row = np.concatenate(servers, axis=1)
    serving = csr_matrix((np.ones(len(row)), (place, row)), (len(xy), size))
    return total + serving.T @ serving.multiply(weights[:, None])


def _usable(links: Propagation, rows: Ints, xy: Floats, threshold: float) -> Ints:
    """The rows, with -1 where a link fails a limit of the model, or its mean SNR the threshold."""
    places = np.flatnonzero(rows >= 0)
    row = rows[places]
    x, y = xy[places].T
    passes = (links.failed_limit(row, x, y) < 0) & (links.power(row, x, y) > threshold * links.noise(row))
    usable = np.full(len(rows), -1)
    usable[places[passes]] = row[passes]
    return usable
