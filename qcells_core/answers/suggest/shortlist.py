"""An estimate of every candidate's net gain on flat ground, kept up to date as sites are built."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from ...arrays import Bools, Floats, Ints
from ...cells.channel import Channel
from ...job import SERIAL, Job
from ...radio import Model
from ...runs import runs
from ..shared.coverages import Coverage, fields_of, score_at
from ..shared.edits import NewSites
from .estimate import with_site
from .margins import Margins, Signals

# A new site that is weaker than this, against a point's server and the threshold, leaves its margins alone.
_NEGLIGIBLE = 2e-4
# The radius within which a site matters to a point is an estimate, and so is widened for a recount.
_RADIUS_MARGIN = 1.5
_POINTS_AT_ONCE = 16_384
_PAIRS_AT_ONCE = 400_000
_MOST_LINKS = 60_000_000
_FEWEST_POINTS = 40_000
_PROBES = 256


@dataclass(frozen=True)
class _Candidates:
    """The candidates, with their signals on each carrier; None on one that they do not have."""

    tree: KDTree
    signals: Coverage[Signals | None]
    model: Model
    full_headroom: float


class Shortlist:
    """The ``Estimate`` under the power law, over points ``xy`` (m, 2) with ``weights`` (m,)."""

    reach_m = np.inf

    def __init__(
        self,
        coverage: Coverage[Channel],
        model: Model,
        sites: NewSites,
        xy: Floats,
        weights: Floats,
        job: Job = SERIAL,
    ) -> None:
        self._margins = Margins(model)
        self._sites = sites
        self._xy = xy
        self._weights = weights
        signals = coverage.map(
            lambda c: Signals(c, new, len(sites.xy), model.with_margins) if (new := sites.on(c)) else None
        )
        self._candidates = _Candidates(KDTree(sites.xy), signals, model, self._margins.full_headroom)
        scale = max(new.scale.max() for new in sites.carriers.values())
        self._range_m = sites.range_m(coverage.members, model) * scale
        self._powers = self._read(coverage, xy, job.step(0, 0.5))
        self._covered = self._covers(coverage, np.arange(len(xy)), job.step(0.5, 0.5))
        self._reach2 = (_RADIUS_MARGIN * self._radius(self._powers)) ** 2
        self._stride = self._affordable_stride()
        self.gains = self._gains_from(np.arange(len(xy)), job.step(0.5, 1))

    def recount(self, places: Ints, coverage: Coverage[Channel], job: Job = SERIAL) -> Floats:
        """See ``Estimate``."""
        parts = zip(places.tolist(), job.split([1] * len(places)), strict=True)
        return np.array([self._true_gain(p, with_site(coverage, self._sites, p), part) for p, part in parts])

    def _true_gain(self, place: int, coverage: Coverage[Channel], job: Job) -> float:
        """A place's gain from the true field of ``coverage``, which holds it, at the points near it."""
        x, y = self._candidates.tree.data[place]
        distance2 = (self._xy[:, 0] - x) ** 2 + (self._xy[:, 1] - y) ** 2
        rows = np.flatnonzero(distance2 < self._reach2)
        model = self._candidates.model
        after = score_at(fields_of(coverage, model), self._xy[rows], job) > model.target
        return float(self._weights[rows] @ (after.astype(float) - self._covered[rows]))

    def build(self, place: int, coverage: Coverage[Channel], job: Job = SERIAL) -> None:
        """See ``Estimate``."""
        affected = np.zeros(len(self._xy), bool)
        model = self._candidates.model
        for signals, powers in zip(self._candidates.signals.members, self._powers, strict=True):
            if signals:
                total = signals.at(np.array([place]), self._xy)[1]
                affected |= total > powers[0] * min(
                    _NEGLIGIBLE * self._margins.full_headroom / model.threshold, 1
                )
        rows = np.flatnonzero(affected)
        self.gains -= self._gains_from(rows, job.step(0, 0.3))
        self._powers[:, :, rows] = self._read(coverage, self._xy[rows], job.step(0.3, 0.7))
        self._covered[rows] = self._covers(coverage, rows, job.step(0.7, 0.7))
        self._reach2[rows] = (_RADIUS_MARGIN * self._radius(self._powers[:, :, rows])) ** 2
        self.gains += self._gains_from(rows, job.step(0.7, 1))

    def _covers(self, coverage: Coverage[Channel], rows: Ints, job: Job) -> Bools:
        model = self._candidates.model
        if model.shadowing_db and len(coverage.members) > 1:
            return score_at(fields_of(coverage, model), self._xy[rows], job) > model.target
        return coverage.combined(self._powers[:, 2, rows] > 0)

    def _affordable_stride(self) -> int:
        """Where each point matters to very many candidates, the estimates use only every so many points."""
        if len(self._xy) < 2 * _FEWEST_POINTS:
            return 1
        probes = np.linspace(0, len(self._xy) - 1, _PROBES).astype(int)
        radius = self._radius(self._powers[:, :, probes])
        near = self._candidates.tree.query_ball_point(self._xy[probes], radius, return_length=True)
        pairs = near.mean() * len(self._xy)
        links = pairs * sum(signals.sectors for signals in self._candidates.signals.members if signals)
        # An odd stride does not pick the same columns from every row of a square of samples.
        return int(min(links // _MOST_LINKS, len(self._xy) // _FEWEST_POINTS)) | 1

    def _read(self, coverage: Coverage[Channel], xy: Floats, job: Job) -> Floats:
        parts = zip(coverage.members, job.split([1] * len(coverage.members)), strict=True)
        return np.array([self._margins.at(channel, xy, part) for channel, part in parts])

    def _gains_from(self, rows: Ints, job: Job) -> Floats:
        """(n,): what these points add to each place's gain."""
        rows = rows[rows % self._stride == 0]
        radius = self._radius(self._powers[:, :, rows])
        rows, radius = rows[radius > 0], radius[radius > 0]
        # Points of about one radius share a search, and neighbours stay together.
        octave = np.ceil(3 * np.log2(radius))
        items = [
            (self._xy[some], self._weights[some] * self._stride, self._powers[:, :, some], 2 ** (level / 3))
            for level in np.unique(octave)
            for alike in [rows[octave == level]]
            for some in (alike[run] for run in runs(len(alike), _POINTS_AT_ONCE))
        ]
        return sum(job.here().map(_gains, self._candidates, items), np.zeros(self._candidates.tree.n))

    def _radius(self, powers: Floats) -> Floats:
        """(m,): how near a new site must stand to change whether each point is covered."""
        sets = self._candidates.signals
        covered = powers[:, 2] > 0
        least = np.where(covered, np.minimum(powers[:, 0], powers[:, 2]), powers[:, 1])
        most = np.array([signals.peak_power if signals else 0.0 for signals in sets.members])
        radius = (most[:, None] / least.clip(1e-300)) ** (1 / self._candidates.model.alpha)
        # To gain a point takes one carrier of every set. To lose it, all that cover it in one set must fail.
        to_gain = sets.combined(np.where(covered, np.inf, np.minimum(radius, self._range_m)))
        to_lose = -sets.combined(-np.where(covered, radius, np.inf))
        return np.where(sets.combined(covered), to_lose, to_gain)


def _gains(candidates: _Candidates, item: tuple[Floats, Floats, Floats, float]) -> Floats:
    xy, weights, powers, radius = item
    tree = KDTree(xy, balanced_tree=False, compact_nodes=False)
    if len(xy) * candidates.tree.n > _PAIRS_AT_ONCE and len(xy) > 1:
        probes = xy[:: len(xy) // 64 + 1]
        if (
            candidates.tree.query_ball_point(probes, radius, return_length=True).mean() * len(xy)
            > _PAIRS_AT_ONCE
        ):
            halves = np.array_split(np.arange(len(xy)), 2)
            first, second = (_gains(candidates, (xy[h], weights[h], powers[:, :, h], radius)) for h in halves)
            return first + second
    pairs = tree.sparse_distance_matrix(candidates.tree, radius, output_type="ndarray")
    point, place = pairs["i"], pairs["j"]
    after = []
    for signals, carrier in zip(candidates.signals.members, powers, strict=True):
        server, to_serve, to_break = carrier[:, point]
        if signals is None:
            after.append(to_break > 0)
            continue
        strongest, total, in_range = signals.at(place, xy[point])
        # The site's other sectors use up part of what the link can bear.
        left = strongest - (total - strongest) * (candidates.model.threshold / candidates.full_headroom)
        after.append(
            np.where(strongest > server, in_range & (left > to_serve * (to_serve > server)), total < to_break)
        )
    change = (
        candidates.signals.combined(after).astype(float)
        - candidates.signals.combined(powers[:, 2] > 0)[point]
    )
    return np.bincount(place, change * weights[point], candidates.tree.n)
