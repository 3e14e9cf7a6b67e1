"""How far sites are from their neighbours."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats, Ints
from .transmitters import Transmitters

_SAMPLE = 30_000


def neighbours_of_sample(masts: Transmitters, ranks: list[int]) -> tuple[Ints, Floats, Ints]:
    """Sampled rows (m,), and the distances (m, ranks) to, and rows of, their neighbours of these ranks.

    A rank that does not exist stands for the farthest site. The sample is every row up to
    30,000, and does not depend on their order.
    """
    xy = masts.xy
    rows = masts.tree.indices
    if len(xy) > _SAMPLE:
        sampled = np.zeros(len(xy), bool)
        sampled[np.argsort(xy[:, 0] + np.pi * xy[:, 1])[:: len(xy) // _SAMPLE + 1]] = True
        rows = rows[sampled[rows]]
    distances, neighbours = masts.tree.query(xy[rows], [min(rank, len(xy) - 1) + 1 for rank in ranks])
    return rows, distances, neighbours


def reach_of(networks: list[Transmitters]) -> float:
    """The 95th percentile of the distance from a site to its sixth-nearest neighbour in its own network.

    It is 0 if no site has a neighbour.
    """
    pooled = [
        np.repeat(
            neighbours_of_sample(masts, [6])[1], len(masts) // _SAMPLE + 1 if len(masts) > _SAMPLE else 1
        )
        for masts in networks
        if len(masts) > 1
    ]
    return float(np.percentile(np.concatenate(pooled), 95)) if pooled else 0.0
