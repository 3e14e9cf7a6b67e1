"""An estimate of every candidate's net gain on flat ground, kept up to date as sites are built."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import KDTree

from ...arrays import Bools, Floats, Ints
from ...cells.channel import Channel
from ...job import SERIAL, Job
from ...radio import Model
from ...runs import chunks, runs
from ..shared.coverages import Coverage, fields_of, score_at
from ..shared.edits import NewSites
from .estimate import with_site
from .margins import Margins, Signals
from .newcomers import Newcomers

# A new site that is weaker than this, against a point's server and the threshold, leaves its margins alone.
_NEGLIGIBLE = 2e-4
# The powers that change a point are estimates, so a recount also takes in those this many times weaker.
_POWER_MARGIN = 4.0
_POINTS_AT_ONCE = 16_384
_PAIRS_AT_ONCE = 60_000
_PROBES = 256
# Every place is judged at about so many points, and then the leaders at more. Few pairs need no thinning.
_ROUGH_POINTS = 150
_LEADERS = 384
_LEADERS_POINTS = 2000
_FEW_PAIRS = 300_000
# A count on a lattice errs by about this share of the standard error of one at random points.
_LATTICE_ERROR = 0.25


@dataclass(frozen=True)
class _Candidates:
    """Some places and their tree, and the signals of all places on each carrier that they have."""

    places: Ints
    tree: KDTree
    signals: Coverage[Signals | None]
    model: Model
    full_headroom: float


class Shortlist:
    """The ``Estimate`` under the power law, over points ``xy`` (m, 2) with ``weights`` (m,)."""

    reach_m = np.inf
    error = np.inf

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
        order = KDTree(xy, leafsize=2, balanced_tree=False).indices
        self._xy = xy = xy[order]
        self._weights = weights[order]
        signals = coverage.map(
            lambda c: Signals(c, new, sites.xy, model.with_margins) if (new := sites.on(c)) else None
        )
        places = np.flatnonzero(sites.used)
        self._candidates = _Candidates(
            places, KDTree(sites.xy[places]), signals, model, self._margins.full_headroom
        )
        scale = max(new.scale.max() for new in sites.carriers.values())
        self._range_m = sites.range_m(coverage.members, model) * scale
        self._powers = self._read(coverage.members, xy, job.step(0, 0.5))
        self._covered = self._covers(coverage, np.arange(len(xy)), job.step(0.5, 0.5))
        self._reach_m = self._radius(self._powers)
        self._thinned = self._thin(self._candidates, _ROUGH_POINTS)
        self._rough = self._gains_from(self._candidates, self._thinned, job.step(0.5, 0.8))
        self.gains = self._leading_gains(job.step(0.8, 1))

    def recount(self, places: Ints, coverage: Coverage[Channel], job: Job = SERIAL) -> Floats:
        """See ``Estimate``."""
        model = self._candidates.model
        near = [self._felt(place) for place in places.tolist()]
        if model.shadowing_db:
            trials = zip(places.tolist(), near, job.split([1] * len(places)), strict=True)
            return np.array([self._shadowed_gain(coverage, *trial) for trial in trials])
        wanted = np.zeros(len(self._xy), bool)
        for rows in near:
            wanted[rows] = True
        items = [
            (
                self._xy[some],
                self._weights[some],
                [np.searchsorted(some, own[(own >= some[0]) & (own <= some[-1])]) for own in near],
            )
            for some in chunks(np.flatnonzero(wanted), _POINTS_AT_ONCE // 4)
        ]
        newcomers = coverage.map(lambda channel: Newcomers(channel, model, self._sites, places))
        gains, squares = sum(job.here().map(_true_gains, newcomers, items), np.zeros((2, len(places))))
        self.error = float(squares[gains.argmax()]) ** 0.5 * _LATTICE_ERROR if len(places) else 0.0
        return gains

    def _felt(self, place: int) -> Ints:
        """The points whose coverage a site at this place may change."""
        (x, y), (east, north) = self._xy.T, self._sites.xy[place]
        widening = _POWER_MARGIN ** (1 / self._candidates.model.alpha)
        rows = np.flatnonzero((x - east) ** 2 + (y - north) ** 2 < (widening * self._reach_m) ** 2)
        felt = np.zeros(len(rows), bool)
        for signals, powers in zip(self._candidates.signals.members, self._powers, strict=True):
            if signals:
                total = signals.at(np.full(len(rows), place), x[rows], y[rows])[1]
                felt |= _POWER_MARGIN * total > _least_felt(powers[:, rows])
        return rows[felt]

    def _shadowed_gain(self, coverage: Coverage[Channel], place: int, rows: Ints, job: Job) -> float:
        """A place's gain at these points, from a field that holds it."""
        model = self._candidates.model
        fields = fields_of(with_site(coverage, self._sites, place), model)
        after = score_at(fields, self._xy[rows], job) > model.target
        return float(self._weights[rows] @ (after.astype(float) - self._covered[rows]))

    def build(self, place: int, coverage: Coverage[Channel], job: Job = SERIAL) -> None:
        """See ``Estimate``."""
        affected = np.zeros(len(self._xy), bool)
        model = self._candidates.model
        for signals, powers in zip(self._candidates.signals.members, self._powers, strict=True):
            if signals:
                total = signals.at(np.full(len(self._xy), place), *self._xy.T)[1]
                affected |= total > powers[0] * min(
                    _NEGLIGIBLE * self._margins.full_headroom / model.threshold, 1
                )
        rows = np.flatnonzero(affected)
        # Where most points change, it is quicker to count them all anew than to count those twice.
        anew = 2 * len(rows) > len(affected)
        weights = self._thinned * (affected | anew)
        kept = 0.0 if anew else self._rough - self._gains_from(self._candidates, weights, job.step(0, 0.2))
        joined = [k for k, signals in enumerate(self._candidates.signals.members) if signals]
        channels = [coverage.members[k] for k in joined]
        self._powers[np.ix_(np.array(joined), np.arange(3), rows)] = self._read(
            channels, self._xy[rows], job.step(0.2, 0.6)
        )
        self._covered[rows] = self._covers(coverage, rows, job.step(0.6, 0.6))
        self._reach_m[rows] = self._radius(self._powers[:, :, rows])
        self._rough = kept + self._gains_from(self._candidates, weights, job.step(0.6, 0.8))
        self.gains = self._leading_gains(job.step(0.8, 1))

    def _covers(self, coverage: Coverage[Channel], rows: Ints, job: Job) -> Bools:
        model = self._candidates.model
        if model.shadowing_db and len(coverage.members) > 1:
            return score_at(fields_of(coverage, model), self._xy[rows], job) > model.target
        return coverage.combined(self._powers[:, 2, rows] > 0)

    def _leading_gains(self, job: Job) -> Floats:
        """(n,): the gains of the roughly best places, from more points. The others come last."""
        everyone = self._candidates
        gains = np.full(len(self._sites.xy), -np.inf)
        if self._thinned is self._weights:
            gains[everyone.places] = self._rough
        else:
            places = everyone.places[np.argsort(-self._rough, kind="stable")[:_LEADERS]]
            leaders = replace(everyone, places=places, tree=KDTree(self._sites.xy[places]))
            gains[places] = self._gains_from(leaders, self._thin(leaders, _LEADERS_POINTS), job)
        return gains

    def _thin(self, candidates: _Candidates, each: int) -> Floats:
        """(m,) weights, most of them 0, that leave a place about ``each`` points. Heavy ones stay."""
        weights, tree = self._weights, candidates.tree
        if not weights.any():
            return weights
        # Probes are drawn as the points will be: by weight, evenly along the order of the tree.
        running = np.cumsum(weights)
        probes = np.searchsorted(running, (np.arange(_PROBES) + 0.5) * (running[-1] / _PROBES))
        near = tree.query_ball_point(self._xy[probes], self._reach_m[probes], return_length=True).mean()
        count = max(each * tree.n, _FEW_PAIRS) / max(near, 1e-9)
        if 2 * count > len(weights):
            return weights
        step = running[-1] / count
        drawn = np.diff(np.floor(running / step + 0.5), prepend=0) > 0
        return np.maximum(weights, step) * drawn

    def _read(self, channels: list[Channel], xy: Floats, job: Job) -> Floats:
        parts = zip(channels, job.split([1] * len(channels)), strict=True)
        return np.array([self._margins.at(channel, xy, part) for channel, part in parts])

    def _gains_from(self, candidates: _Candidates, weights: Floats, job: Job) -> Floats:
        """What the points, at these (m,) weights, add to the gain of each of these places."""
        rows = np.flatnonzero((weights > 0) & (self._reach_m > 0))
        radius = self._reach_m[rows]
        # Points of about one radius share a search, and neighbours stay together.
        octave = np.ceil(3 * np.log2(radius))
        items = [
            (self._xy[some], weights[some], self._powers[:, :, some], 2 ** (level / 3))
            for level in np.unique(octave)
            for alike in [rows[octave == level]]
            for some in (alike[run] for run in runs(len(alike), _POINTS_AT_ONCE))
        ]
        return sum(job.map(_gains, candidates, items), np.zeros(candidates.tree.n))

    def _radius(self, powers: Floats) -> Floats:
        """(m,): how near a new site must stand to change whether each point is covered."""
        sets = self._candidates.signals
        covered = powers[:, 2] > 0
        least = _least_felt(powers.swapaxes(0, 1))
        most = np.array([signals.peak_power if signals else 0.0 for signals in sets.members])
        radius = (most[:, None] / least.clip(1e-300)) ** (1 / self._candidates.model.alpha)
        # To gain a point takes one carrier of every set. To lose it, all that cover it in one set must fail.
        to_gain = sets.combined(np.where(covered, np.inf, np.minimum(radius, self._range_m)))
        to_lose = -sets.combined(-np.where(covered, radius, np.inf))
        return np.where(sets.combined(covered), to_lose, to_gain)


def _least_felt(powers: Floats) -> Floats:
    """The weakest new signal that may change a point on a carrier, from the three of ``Margins.at``."""
    server, to_serve, to_break = powers
    return np.where(to_break > 0, np.minimum(server, to_break), to_serve)


def _true_gains(newcomers: Coverage[Newcomers], item: tuple[Floats, Floats, list[Ints]]) -> Floats:
    """(2, k): the sum of the weights that each place gains less those it loses, and that of their squares."""
    xy, weights, near = item
    gains = []
    for own, *carriers in zip(near, *(each.changes(xy, near) for each in newcomers.members), strict=True):
        before, after = (newcomers.combined(side) for side in zip(*carriers, strict=True))
        changes = weights[own] * (after * 1.0 - before)
        gains.append((changes.sum(), (changes * changes).sum()))
    return np.transpose(gains)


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
    point, place = np.ascontiguousarray(pairs["i"]), np.ascontiguousarray(pairs["j"])
    x, y = (values.take(point) for values in xy.T)
    after = []
    for signals, carrier in zip(candidates.signals.members, powers, strict=True):
        server, to_serve, to_break = carrier.take(point, axis=1)
        if signals is None:
            after.append(to_break > 0)
            continue
        strongest, total, in_range = signals.at(candidates.places.take(place), x, y)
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
