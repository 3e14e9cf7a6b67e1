"""An estimate of every candidate's net gain on terrain: from coarse profiles, then true ones for a few."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple, cast

import numpy as np
from scipy.spatial import KDTree

from ...arrays import Floats, Ints
from ...cells.channel import Channel
from ...cells.grid.tiles import extent_of
from ...cells.grid_channel import GridChannel
from ...job import SERIAL, Job, checkpoint
from ...propagation.modelled import Landscape
from ...radio import Model
from ...runs import chunks, members_of
from ...sites.region import Region
from ..shared.coverages import Coverage
from ..shared.edits import NewSites
from .trials import Trials

# Coarse profiles reach this many times the spacing of the masts, with so many steps in the inner ring.
_SPACINGS = 8
_COARSE_STEPS = 40
_COARSE_POINTS = 3000
_TRUE_POINTS = 100_000
_PLACES_AT_ONCE = 32
# A pick seldom raises another place's gain, so one that had less than this share of the best can wait.
_WORTH_UPDATING = 0.5


class _Batch(NamedTuple):
    """Neighbouring places, which are judged at the same points, at most ``n_points`` within ``reach_m``."""

    places: Ints
    landscape: Landscape
    spacing_m: float
    reach_m: float
    n_points: int


class Screening:
    """The ``Estimate`` for channels in a ``Landscape``, over points ``xy`` (m, 2) with ``weights`` (m,).

    ``spacing_m`` (n,) says how far apart the masts stand round each place.
    """

    error = np.inf

    def __init__(
        self,
        coverage: Coverage[Channel],
        model: Model,
        sites: NewSites,
        xy: Floats,
        weights: Floats,
        spacing_m: Floats,
        region: Region,
        job: Job = SERIAL,
    ) -> None:
        channels = cast(Coverage[GridChannel], coverage)
        links = channels.members[0].field(model).propagation
        self.reach_m = links.reach_m
        self._landscape = _sharing_bands(cast(Landscape, channels.members[0].source), sites)
        self._places = sites.xy
        self._spacing_m = np.clip(spacing_m, links.pixel_m, self.reach_m)
        xy, self._weights = _in_pixels(xy, weights, links.pixel_m)
        self._tree = KDTree(xy)
        window = extent_of(links, region.shape).window
        parts = job.step(0, 0.2).split([1] * len(channels.members))
        self._trials = channels.map(lambda channel: Trials(channel, model, sites, xy, window, next(parts)))
        self._batches = self._coarse_batches(np.flatnonzero(sites.used))
        self.gains = np.zeros(len(sites.xy))
        self._stale = np.zeros(len(self._batches), bool)
        self._screen(np.arange(len(self._batches)), job.step(0.2, 1))

    def recount(self, places: Ints, coverage: Coverage[Channel], job: Job = SERIAL) -> Floats:
        """See ``Estimate``."""
        batches = [
            _Batch(place, self._landscape, self._spacing_m[place[0]], self.reach_m, _TRUE_POINTS)
            for place in places[:, None]
        ]
        return np.concatenate([np.zeros(0), *job.map(Screening._gains, self, batches)])

    def build(self, place: int, coverage: Coverage[Channel], job: Job = SERIAL) -> None:
        """See ``Estimate``."""
        points = self._within(self._places[place], self.reach_m)
        changed = np.zeros(len(points), bool)
        for trials in self._trials.members:
            before = trials.covered[points]
            trials.build(trials.offers(self._landscape, np.array([place]), points)[0], points)
            changed |= trials.covered[points] != before
        tree = KDTree(self._tree.data[points[changed]])
        self._stale |= [tree.query(self._places[b.places])[0].min() < b.reach_m for b in self._batches]
        # The first round finds about the best gain that is left, and the second all that may match it.
        for first, part in zip((True, False), job.split([1, 1]), strict=True):
            leads = np.array([self.gains[batch.places].max() for batch in self._batches])
            best = leads.max(initial=0, where=first | ~self._stale)
            self._screen(
                np.flatnonzero(self._stale & ((leads >= _WORTH_UPDATING * best) | (best == 0))), part
            )

    def _coarse_batches(self, places: Ints) -> list[_Batch]:
        true = self._landscape
        spacings = 2 ** np.ceil(np.log2(self._spacing_m[places]))
        landscapes: dict[float, Landscape] = {}
        batches = []
        for (spacing_m, _, _), members in members_of(spacings, *(self._places[places].T // spacings)):
            reach_m = min(_SPACINGS * spacing_m, self.reach_m)
            step_m = max(reach_m / 2 / _COARSE_STEPS, true.step_m)
            coarse = landscapes.setdefault(reach_m, replace(true, step_m=step_m, reach_m=reach_m))
            for some in chunks(places[members], _PLACES_AT_ONCE):
                batches.append(_Batch(some, coarse, spacing_m, reach_m, _COARSE_POINTS))
        return batches

    def _screen(self, which: Ints, job: Job) -> None:
        batches = [self._batches[each] for each in which]
        for batch, gains in zip(batches, job.map(Screening._gains, self, batches), strict=True):
            self.gains[batch.places] = gains
        self._stale[which] = False

    def _gains(self, batch: _Batch) -> Floats:
        points, weights = self._points_for(batch)
        members = self._trials.members
        before = self._trials.combined(trials.covered[points] for trials in members)
        gains = []
        for offers in zip(
            *(each.offers(batch.landscape, batch.places, points) for each in members), strict=True
        ):
            checkpoint()
            after = (
                trials.covered_with(offer, points) for trials, offer in zip(members, offers, strict=True)
            )
            gains.append((weights * (self._trials.combined(after) * 1.0 - before)).sum())
        return np.array(gains)

    def _points_for(self, batch: _Batch) -> tuple[Ints, Floats]:
        """Points within reach and their weights. Of too many, the near and the heavy are drawn most often."""
        centre = self._places[batch.places].mean(axis=0)
        points = self._within(centre, batch.reach_m)
        weights = self._weights[points]
        if len(points) <= batch.n_points:
            return points, weights
        chances = weights / (((self._tree.data[points] - centre) ** 2).sum(axis=1) + batch.spacing_m**2)
        chances *= batch.n_points / chances.sum()
        draws = np.diff(np.floor(np.cumsum(chances) + 0.5), prepend=0)
        drawn = np.flatnonzero(draws)
        return points[drawn], weights[drawn] / np.minimum(chances[drawn], 1)

    def _within(self, centre: Floats, radius_m: float) -> Ints:
        return np.sort(np.array(self._tree.query_ball_point(centre, radius_m), int))


def _in_pixels(xy: Floats, weights: Floats, pixel_m: float) -> tuple[Floats, Floats]:
    """The centres and the total weights of the pixels that hold these points, neighbours in a row."""
    pixels, pixel = np.unique((xy[weights > 0] // pixel_m) @ [1, 1j], return_inverse=True)
    centres = (np.column_stack([pixels.real, pixels.imag]) + 0.5) * pixel_m
    order = KDTree(centres, leafsize=2).indices
    return centres[order], np.bincount(pixel, weights[weights > 0])[order]


def _sharing_bands(landscape: Landscape, sites: NewSites) -> Landscape:
    """The same, in which the bands of a new site share its profiles."""
    bands = np.unique(np.concatenate([new.frequency_mhz for new in sites.carriers.values()]))
    shared = tuple(bands[~np.isnan(bands)].tolist())
    return replace(landscape, frequencies=dict.fromkeys(map(tuple, sites.xy.tolist()), shared))
