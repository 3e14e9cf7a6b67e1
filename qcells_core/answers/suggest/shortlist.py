"""An estimate of every candidate's net gain, kept up to date as sites are built."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from ...arrays import Bools, Floats, Ints
from ...cells.channel import Channel
from ...job import SERIAL, Job
from ...radio import Model
from ...runs import runs
from ..shared.edits import NewSites
from ..shared.pieces import best_reliability
from .margins import Margins, Signals

# A new site that is weaker than this, against a point's server and the threshold, leaves its margins alone.
_FELT = 2e-4
# The radius within which a site matters to a point is an estimate, and so is widened for a recount.
_SLACK = 1.5
_POINTS_AT_ONCE = 16_384
_PAIRS_AT_ONCE = 400_000
_MOST_LINKS = 60_000_000
_FEWEST_POINTS = 40_000
_PROBES = 256


@dataclass(frozen=True)
class _Judge:
    """The candidates, with their signals on each carrier; None on one that they do not have."""

    tree: KDTree
    signals: list[Signals | None]
    model: Model
    room: float


class Shortlist:
    """``gains`` (n,) of the places of ``sites``, counted over points ``xy`` (m, 2) with ``weights`` (m,)."""

    def __init__(
        self,
        channels: Sequence[Channel],
        model: Model,
        sites: NewSites,
        xy: Floats,
        weights: Floats,
        job: Job = SERIAL,
    ) -> None:
        self._margins = Margins(model)
        self._xy = xy
        self._weights = weights
        signals = [
            Signals(channel, new, len(sites.xy), model)
            if (new := sites.carriers.get(channel.carrier))
            else None
            for channel in channels
        ]
        self._judge = _Judge(KDTree(sites.xy), signals, model, self._margins.room)
        self._range_m = (model.max_range or np.inf) * max(new.scale.max() for new in sites.carriers.values())
        self._powers = self._read(channels, xy, job.step(0, 0.5))
        self._reach2 = (_SLACK * self._radius(self._powers)) ** 2
        self._stride = self._affordable_stride()
        self.gains = self._counted(np.arange(len(xy)), job.step(0.5, 1))

    def recount(self, place: int, channels: Sequence[Channel], job: Job = SERIAL) -> float:
        """A place's gain from the true field of ``channels``, which hold it, at the points near it."""
        x, y = self._judge.tree.data[place]
        distance2 = (self._xy[:, 0] - x) ** 2 + (self._xy[:, 1] - y) ** 2
        rows = np.flatnonzero(distance2 < self._reach2)
        model = self._judge.model
        fields = [channel.field(model) for channel in channels]
        after = best_reliability(fields, self._xy[rows], job) > model.reliability
        return float(self._weights[rows] @ (after.astype(float) - _covered(self._powers[:, :, rows])))

    def build(self, place: int, channels: Sequence[Channel], job: Job = SERIAL) -> None:
        """Bring the gains up to date with ``channels``, which now hold this place."""
        felt = np.zeros(len(self._xy), bool)
        model = self._judge.model
        for signals, powers in zip(self._judge.signals, self._powers, strict=True):
            if signals:
                total = signals.at(np.array([place]), self._xy)[1]
                felt |= total > powers[0] * min(_FELT * self._margins.room / model.threshold, 1)
        rows = np.flatnonzero(felt)
        self.gains -= self._counted(rows, job.step(0, 0.3))
        self._powers[:, :, rows] = self._read(channels, self._xy[rows], job.step(0.3, 0.7))
        self._reach2[rows] = (_SLACK * self._radius(self._powers[:, :, rows])) ** 2
        self.gains += self._counted(rows, job.step(0.7, 1))

    def _affordable_stride(self) -> int:
        """Where each point matters to very many candidates, the estimates use only every so many points."""
        if len(self._xy) < 2 * _FEWEST_POINTS:
            return 1
        probes = np.linspace(0, len(self._xy) - 1, _PROBES).astype(int)
        radius = self._radius(self._powers[:, :, probes])
        pairs = self._judge.tree.query_ball_point(self._xy[probes], radius, return_length=True).mean() * len(
            self._xy
        )
        links = pairs * sum(signals.sectors for signals in self._judge.signals if signals)
        # An odd stride does not pick the same columns from every row of a square of samples.
        return int(min(links // _MOST_LINKS, len(self._xy) // _FEWEST_POINTS)) | 1

    def _read(self, channels: Sequence[Channel], xy: Floats, job: Job) -> Floats:
        parts = zip(channels, job.split([1] * len(channels)), strict=True)
        return np.array([self._margins.at(channel, xy, part) for channel, part in parts])

    def _counted(self, rows: Ints, job: Job) -> Floats:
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
        return sum(job.here().map(_gains, self._judge, items), np.zeros(self._judge.tree.n))

    def _radius(self, powers: Floats) -> Floats:
        """(m,): how near a new site must stand to change whether each point is covered."""
        covered = powers[:, 2] > 0
        least = np.where(covered, np.minimum(powers[:, 0], powers[:, 2]), powers[:, 1])
        most = np.array([signals.most if signals else 0.0 for signals in self._judge.signals])
        radius = (most[:, None] / least.clip(1e-300)) ** (1 / self._judge.model.alpha)
        to_gain = np.minimum(radius.max(axis=0), self._range_m)
        # One carrier is enough to gain a point, and all that cover it must fail to lose it.
        return np.where(covered.any(axis=0), np.where(covered, radius, np.inf).min(axis=0), to_gain)


def _covered(powers: Floats) -> Bools:
    return np.asarray((powers[:, 2] > 0).any(axis=0))


def _gains(judge: _Judge, item: tuple[Floats, Floats, Floats, float]) -> Floats:
    xy, weights, powers, radius = item
    tree = KDTree(xy, balanced_tree=False, compact_nodes=False)
    if len(xy) * judge.tree.n > _PAIRS_AT_ONCE and len(xy) > 1:
        probes = xy[:: len(xy) // 64 + 1]
        if judge.tree.query_ball_point(probes, radius, return_length=True).mean() * len(xy) > _PAIRS_AT_ONCE:
            halves = np.array_split(np.arange(len(xy)), 2)
            first, second = (_gains(judge, (xy[h], weights[h], powers[:, :, h], radius)) for h in halves)
            return first + second
    pairs = tree.sparse_distance_matrix(judge.tree, radius, output_type="ndarray")
    point, place = pairs["i"], pairs["j"]
    after = np.zeros(len(point), bool)
    for signals, carrier in zip(judge.signals, powers, strict=True):
        server, serves, spoils = carrier[:, point]
        if signals is None:
            after |= spoils > 0
            continue
        strongest, total, in_range = signals.at(place, xy[point])
        # The site's other sectors use up part of what the link can bear.
        left = strongest - (total - strongest) * (judge.model.threshold / judge.room)
        after |= np.where(strongest > server, in_range & (left > serves * (serves > server)), total < spoils)
    change = after.astype(float) - _covered(powers)[point]
    return np.bincount(place, change * weights[point], judge.tree.n)
