"""The masts on which a large network's area factor is measured."""

from __future__ import annotations

import numpy as np

from ...arrays import Floats, Ints
from ...job import SERIAL, Job
from ...runs import chunks
from ...sites.transmitters import Transmitters

SAMPLE_SIZE = 5000
"""A larger network is measured on about this many cells, for a standard error near 0.15%."""
_QUERIED_AT_ONCE = 8192


def sample_of(masts: Transmitters, *, towns_too: bool, job: Job = SERIAL) -> tuple[Ints, Floats]:
    """Masts to measure on, and how many each stands for.

    Large cells are likelier, since they weigh more. With ``towns_too`` half of the sample is spread
    evenly, so that small cells can be measured apart.
    """
    xy = masts.xy
    tree = masts.tree
    if len(xy) <= 1.2 * SAMPLE_SIZE:
        return np.arange(len(xy)), np.ones(len(xy))
    distances = np.empty((len(xy), 2))
    blocks = chunks(tree.indices, _QUERIED_AT_ONCE)
    distances[tree.indices] = np.concatenate(list(job.here().map(_spacing, masts, blocks)))
    size = distances[:, 1] ** 2
    size += size.mean() * towns_too
    chance = np.zeros(len(xy))
    for _ in range(5):
        certain = chance >= 1
        chance = np.minimum(1, size * (SAMPLE_SIZE - certain.sum()) / size[~certain].sum())
    # Even steps through an order that geometry alone sets: stratified, and blind to the order of rows.
    order = np.argsort(distances[:, 0] / distances[:, 1], kind="stable")
    taken = np.diff(np.floor(np.cumsum(chance[order]) + 0.5), prepend=0) > 0
    rows = np.sort(order[taken])
    return rows, 1 / chance[rows]


def _spacing(masts: Transmitters, rows: Ints) -> Floats:
    """(k, 2): the distances to the nearest and the third nearest mast."""
    return masts.tree.query(masts.xy[rows], [2, 4])[0]
