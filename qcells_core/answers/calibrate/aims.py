"""Where the measurements say that sectors point.

Two things tell: a sector's level peaks along its beam, and a phone logs it where it faces. The second is
asked only of the places that were visited, so the route does not mislead it. Nothing that was fitted is
used, since a fit can hide a fault in its offsets and its kriged residuals.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
from scipy.spatial import KDTree

from ...arrays import Floats, Ints
from ...job import SERIAL, Job
from ...propagation.antenna import pattern_loss_db
from ...runs import members_of
from ...sites.transmitters import Transmitters

LEAST_TURN_DEG = 30.0
"""Less is put down to streets and reflections."""
# Nearer than this, an error in either position swings the bearing.
_NEAREST_M = 40.0
# The readings in one wedge, at distances within a factor of two, are a patch, and count once.
_WEDGES = 24
# In log likelihood. A turn must beat every azimuth within the allowance of the register's.
_EVIDENCE = 6.0
_ALLOWANCE_DEG = 15.0
_TURNS_DEG = np.arange(-180.0, 180.0, 5.0)
# Flat levels also fit the back of an antenna. So a beam is only suggested where this share was logged.
_LEAST_FACED = 0.25
# How fast the chance of being logged falls with each dB: not at all for a scanner, which logs every sector.
_SHARPNESS = (0.0, 0.03, 0.1, 0.3)
_STRAY_SHARE = 0.05
_OBSTACLE_DEG = 30.0
_LEAST_PATTERN_WEIGHT = 0.3
_LEAST_SPREAD_DB = 4.0


def turn_deg(start: Floats, end: Floats) -> Floats:
    """The clockwise turn from one bearing to another, from −180 to 180."""
    return (end - start + 180) % 360 - 180


def likely_azimuths(
    transmitters: Transmitters, site: Ints, xy: Floats, excess_db: Floats, job: Job = SERIAL
) -> Floats:
    """(n,): each one's azimuth, unless the readings clearly speak for another.

    The readings are of transmitters ``site``, and lie ``excess_db`` above a prediction with no pattern.
    """
    azimuths = transmitters.azimuth_deg.copy()
    aimed = ~np.isnan(azimuths)
    distance_m = np.hypot(*(xy - transmitters.xy[site]).T)
    used = np.flatnonzero(aimed[site] & (distance_m > _NEAREST_M) & np.isfinite(excess_db))
    if not len(used):
        return azimuths
    tree = KDTree(xy)
    masts = []
    for (number,), members in members_of(transmitters.mast[site[used]]):
        job.advance(0)
        reach_m = np.quantile(distance_m[used[members]], 0.98, method="higher") + 1
        rows = used[members][distance_m[used[members]] < reach_m]
        sectors = np.flatnonzero(aimed & (transmitters.mast == number))
        origin = transmitters.xy[sectors[0]]
        visited = xy[tree.query_ball_point(origin, reach_m)] - origin
        patches = _patches(np.searchsorted(sectors, site[rows]), xy[rows] - origin, excess_db[rows], visited)
        masts.append((sectors, _Mast(transmitters.take(sectors), *patches)))
    # The second round is free of what the faults did to the trend.
    for _ in range(2):
        trend = _trend([(mast, azimuths[sectors]) for sectors, mast in masts])
        for sectors, mast in masts:
            job.advance(0)
            azimuths[sectors] = mast.azimuths(trend)
        if (azimuths == transmitters.azimuth_deg)[aimed].all():
            break
    return azimuths


def _patches(own: Ints, logged: Floats, level: Floats, visited: Floats) -> tuple[Any, ...]:
    """The arrays of a ``_Mast``. Places are relative to it, and ``visited`` are those of all readings."""

    def polar(xy: Floats) -> tuple[Ints, Floats, Floats]:
        bearing = np.degrees(np.arctan2(*xy.T)) % 360
        octave = np.log2(np.hypot(*xy.T) / _NEAREST_M)
        return octave.astype(int) * _WEDGES + (bearing * _WEDGES / 360).astype(int) % _WEDGES, bearing, octave

    code, bearing, _ = polar(visited[np.hypot(*visited.T) > _NEAREST_M])
    codes, place, visits = np.unique(code, return_inverse=True, return_counts=True)
    code, _, octave = polar(logged)
    patch = np.searchsorted(codes, code)
    _, first, row, count = np.unique(
        own * len(codes) + patch, return_index=True, return_inverse=True, return_counts=True
    )
    means = (np.bincount(row, each) / count for each in (octave, level))
    places = (np.bincount(place, bearing) / visits, codes // _WEDGES)
    return *places, own[first], patch[first], count / visits[patch[first]], *means


class _Trend(NamedTuple):
    """What all masts share: the level by octave (a polynomial), and the spread in and between sectors."""

    by_octave: Floats
    pattern_weight: float
    spread_db: float
    between_db: float


def _trend(masts: list[tuple[_Mast, Floats]]) -> _Trend:
    """Least squares within each sector, under these azimuths."""
    tables = []
    for mast, aims in masts:
        loss = mast.loss_db(aims[None])[mast.own, 0, mast.patch]
        table = np.column_stack([mast.octave**2, mast.octave, -loss, mast.level])
        tables += [table[mast.own == sector] for sector in np.unique(mast.own)]
    within = np.concatenate([table - table.mean(axis=0) for table in tables])
    slopes = np.linalg.lstsq(within[:, :3], within[:, 3], rcond=None)[0]
    slopes[2] = np.clip(slopes[2], _LEAST_PATTERN_WEIGHT, 1)
    rest = np.append(-slopes, 1)
    offsets = np.array([table.mean(axis=0) for table in tables]) @ rest
    spread = np.sqrt(((within @ rest) ** 2).sum() / max(len(within) - len(tables), 1))
    between = 1.48 * np.median(np.abs(offsets - np.median(offsets)))
    by_octave = np.append(slopes[:2], np.median(offsets))
    return _Trend(by_octave, slopes[2], max(spread, _LEAST_SPREAD_DB), max(between, _LEAST_SPREAD_DB))


@dataclass(frozen=True)
class _Mast:
    """The (k,) sectors of one mast and carrier, and the (v,) visited patches round it.

    Attributes:
        bearing, ring: Of each patch.
        own, patch: Each pair of a sector and a patch in which it was logged.
        share, octave, level: That pair's share of the patch's readings, and their means.
    """

    sectors: Transmitters
    bearing: Floats
    ring: Ints
    own: Ints
    patch: Ints
    share: Floats
    octave: Floats
    level: Floats

    def loss_db(self, aims: Floats) -> Floats:
        """(k, c, v): the pattern's loss under each of (c, k) sets of azimuths."""
        off_deg = turn_deg(aims.T[:, :, None], self.bearing)
        return pattern_loss_db(off_deg / self.sectors.beamwidth_deg[:, None, None])

    def azimuths(self, trend: _Trend) -> Floats:
        """Make the best swap or turn, for as long as there is evidence for one."""
        aims = self.sectors.azimuth_deg
        for _ in range(len(aims)):
            moves = [(_EVIDENCE, aims), *self._swaps(aims, trend), *self._turns(aims, trend)]
            best = max(moves, key=lambda move: move[0])[1]
            if best is aims:
                break
            aims = best
        return aims

    def _swaps(self, aims: Floats, trend: _Trend) -> list[tuple[float, Floats]]:
        pairs = list(combinations(range(len(aims)), 2))
        trials = np.tile(aims, (len(pairs) + 1, 1))
        for trial, (one, other) in zip(trials, pairs, strict=False):
            trial[[one, other]] = aims[[other, one]]
        fits = self._likelihood(trials, trend)
        clear = np.abs(turn_deg(aims, trials)).max(axis=1) >= LEAST_TURN_DEG
        return list(zip(fits[clear] - fits[-1], trials[clear], strict=True))

    def _turns(self, aims: Floats, trend: _Trend) -> list[tuple[float, Floats]]:
        """Of each sector that was logged, and of the whole mast."""
        moves = []
        for turned in [*np.eye(len(aims))[np.unique(self.own)], np.ones(len(aims))]:
            fits = self._likelihood(aims + np.outer(_TURNS_DEG, turned), trend)
            # The middle of the likely turns, which a route on one side of the mast leaves wide.
            turn = np.angle(np.exp(fits - fits.max() + 1j * np.radians(_TURNS_DEG)).sum(), deg=True)
            off_deg = np.abs(turn_deg(aims[self.own] + turn, self.bearing[self.patch]))
            faced = (off_deg < self.sectors.beamwidth_deg[self.own])[turned[self.own] > 0].mean()
            if abs(turn) >= LEAST_TURN_DEG and faced >= _LEAST_FACED:
                gain = fits.max() - fits[np.abs(_TURNS_DEG) <= _ALLOWANCE_DEG].max()
                moves.append((gain, aims + turn * turned))
        return moves

    def _likelihood(self, aims: Floats, trend: _Trend) -> Floats:
        """(c,): the log likelihood of the readings under each of (c, k) sets of azimuths."""
        loss = self.loss_db(aims)
        excess = self.level - np.polyval(trend.by_octave, self.octave)
        rest = excess + trend.pattern_weight * loss[self.own, :, self.patch].T
        scatter, offsets = self._covariances
        covariance = trend.spread_db**2 * scatter + trend.between_db**2 * offsets
        misfit = (np.linalg.solve(covariance, rest.T) * rest.T).sum(axis=0) / 2
        strength = self.sectors.strength_dbm
        level = (strength - strength.max())[:, None, None] - loss
        return np.max([self._logged(np.exp(each * level)) for each in _SHARPNESS], axis=0) - misfit

    def _logged(self, odds: Floats) -> Floats:
        """(c,): the log chance of these pairs, among all sectors and visited patches of their rings."""
        in_ring = self.ring[:, None] == self.ring[self.patch]
        chance = odds[self.own, :, self.patch].T / (odds.sum(axis=0) @ in_ring)
        stray = 1 / (len(odds) * in_ring.sum(axis=0))
        return np.log((1 - _STRAY_SHARE) * chance + _STRAY_SHARE * stray) @ self.share

    @cached_property
    def _covariances(self) -> tuple[Floats, Floats]:
        """Of the levels' scatter and offsets. An obstacle weakens a range of bearings, for all sectors."""
        same = self.own[:, None] == self.own
        bearing = self.bearing[self.patch]
        near = np.exp(-np.abs(turn_deg(bearing[:, None], bearing)) / _OBSTACLE_DEG)
        return (1 + same) * (near + (self.patch[:, None] == self.patch)) / 4, 1.0 + same
