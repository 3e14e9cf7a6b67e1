"""How far sites are from their neighbours."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..arrays import Bounds, Floats, Ints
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


@dataclass(eq=False)
class Spacing:
    """``reach_of`` these networks in ground metres. It is found on first use, as many maps never need it."""

    networks: list[Transmitters]
    scale: Floats

    def __bool__(self) -> bool:
        return any(len(masts) > 1 for masts in self.networks)

    def __float__(self) -> float:
        return self._metres

    @cached_property
    def _metres(self) -> float:
        return reach_of(self.networks) / float(np.median(self.scale))


@dataclass(frozen=True)
class Frame:
    """The box round a footprint: that round the ``sites``, and a little more than ``reach_m`` beyond."""

    sites: Bounds
    reach_m: float | Spacing = 0.0
    scale: float = 1.0

    def __reduce__(self) -> tuple[Any, ...]:
        return Frame, (self.sites, float(self.reach_m), self.scale)

    @property
    def bounds(self) -> Bounds:
        """In the plane."""
        (west, south, east, north), margin = self.sites, self._margin
        return west - margin, south - margin, east + margin, north + margin

    def meets(self, bounds: Bounds) -> bool:
        """Whether it touches this box."""
        west, south, east, north = self.sites
        gap = max(west - bounds[2], south - bounds[3], bounds[0] - east, bounds[1] - north)
        return gap <= 0 or gap <= self._margin

    @property
    def _margin(self) -> float:
        return 1.01 * float(self.reach_m) * self.scale
