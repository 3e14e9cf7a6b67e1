"""Finding sites near points, where distance is measured in units of each site's strength."""

from __future__ import annotations

import itertools
from functools import cached_property
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from ...arrays import Floats, Ints
from ...sites.transmitters import Transmitters

# Weights within one tier differ by at most this factor, so a search by plain distance wastes little.
_TIER_RATIO = 1.5


def as_xy(points: Floats) -> Floats:
    """(m,) complex points as (m, 2) coordinates."""
    return np.ascontiguousarray(points, complex).view(float).reshape(-1, 2)


class SiteIndex:
    """Sites with weights P^(1/α). The one with the least distance / weight is the strongest at a point."""

    def __init__(self, transmitters: Transmitters, exponent: float) -> None:
        self._recipe = transmitters, exponent
        tree = transmitters.tree
        weight = 10 ** ((transmitters.strength_dbm - transmitters.strength_dbm.max()) * (exponent / 10))
        self.tree = tree
        self.weight = weight
        self.x, self.y = np.ascontiguousarray(tree.data.T)
        self.position = self.x + 1j * self.y
        self.equal_power = bool((weight == weight[:1]).all())

    def __reduce__(self) -> tuple[Any, ...]:
        return SiteIndex, self._recipe

    def __len__(self) -> int:
        return len(self.weight)

    @cached_property
    def _tiers(self) -> list[tuple[Ints, KDTree, float]]:
        """The rows, the tree and the highest weight of each set of sites of similar strength."""
        if self.equal_power:
            return [(np.arange(len(self)), self.tree, float(self.weight[0]))]
        level = np.floor(np.log(self.weight.max() / self.weight) / np.log(_TIER_RATIO))
        members = [np.flatnonzero(level == value) for value in np.unique(level)]
        return [
            (rows, KDTree(self.tree.data[rows], balanced_tree=False), float(self.weight[rows].max()))
            for rows in members
        ]

    def weighted_distance(self, points: Floats, sites: Ints) -> Floats:
        """Distance / weight."""
        return np.abs(points - self.position[sites]) / self.weight[sites]

    def strong(self, points: Floats, count: int) -> Ints:
        """(m, count or fewer): distinct sites that are among the strongest at each point, best first."""
        found = [
            rows[tree.query(as_xy(points), range(1, min(count, len(rows)) + 1))[1]]
            for rows, tree, _ in self._tiers
        ]
        sites = np.concatenate(found, axis=1)
        order = np.argsort(self.weighted_distance(points[:, None], sites), axis=1, kind="stable")
        return np.take_along_axis(sites, order[:, :count], axis=1)

    def within(
        self, points: Floats, weighted_distance: Floats, margin: Floats | float = 0.0
    ) -> tuple[Ints, Ints]:
        """Pairs of a point and a site, by point, with all sites that are at most this remote from somewhere
        within ``margin`` of the point, and some more."""
        point = []
        site = []
        for rows, tree, weight in self._tiers:
            radius = (weighted_distance * weight + margin) * (1 + 1e-12)
            lists = tree.query_ball_point(as_xy(points), radius, return_sorted=False)
            counts = np.fromiter(map(len, lists), int, len(lists))
            point.append(np.repeat(np.arange(len(points)), counts))
            site.append(rows[np.fromiter(itertools.chain.from_iterable(lists), int, counts.sum())])
        order = np.argsort(np.concatenate(point), kind="stable")
        return np.concatenate(point)[order], np.concatenate(site)[order]

    def count_dominant(self, points: Floats, rho: float) -> Ints:
        """(m,): how many other sites are at most ρ times as remote as the strongest."""
        least = self.weighted_distance(points, self.strong(points, 1)[:, 0])
        if self.equal_power:
            radius = rho * least * self.weight[0] * (1 + 1e-14)
            return np.maximum(self.tree.query_ball_point(as_xy(points), radius, return_length=True) - 1, 0)
        point, site = self.within(points, max(rho, 1) * least)
        weighted_distance = self.weighted_distance(points[point], site)
        np.minimum.at(least, point, weighted_distance)
        return np.maximum(
            np.bincount(point[weighted_distance <= rho * least[point]], minlength=len(points)) - 1, 0
        )
