"""The best new sites, one after another, each by its net gain given those before it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from weakref import WeakKeyDictionary

import numpy as np
import shapely
from scipy.spatial import KDTree

from ...arrays import Floats, Geometries, Ints
from ...cells.channel import Channel
from ...job import SERIAL, Job
from ...radio import Model
from ...sites.region import Region, polygons_only
from ..shared.cover import Known, combined_cover
from ..shared.coverages import Coverage
from ..shared.edits import NewSites
from ..shared.population.counting import in_box
from .estimate import Estimate, with_site

_RECOUNTED = 24
_FINALISTS = 3
# Counting at points may misplace candidates whose gains are this close, unless it knows its error to be less.
_TIE = 0.03
# Among more masts than this the points are few for each, and recomputing the region is dear.
# So candidates within a wider tie are told apart by the exact cells of the masts round them.
_MOST_FOR_TIES = 500
_WIDE_TIE = 0.2
_MOST_WINDOWS = 10
_MASTS_AROUND = 30
# Less than this share of what one mast covers is no gain, but an error of drawing.
_LEAST_GAIN = 1e-4


@dataclass(frozen=True)
class Search:
    """The search for one coverage.

    Attributes:
        measure: Gives the (2, n) km² and people of polygons.
        goal: Which of those two counts.
        estimate: It follows the picks, so a search runs once.
    """

    model: Model
    region: Region
    sites: NewSites
    measure: Callable[[Geometries, Job], Floats]
    goal: int
    estimate: Estimate
    _drawn: Known = field(default_factory=WeakKeyDictionary, init=False)

    def covered(self, coverage: Coverage[Channel], job: Job = SERIAL) -> Floats:
        """(2,): the km² and the people of the region that exact cells cover."""
        cover = combined_cover(coverage, self.model, self.region, job.step(0, 0.8), self._drawn)
        return self.measure(cover.polygons, job.step(0.8, 1)).sum(axis=1)

    def picks(self, coverage: Coverage[Channel], start: Floats, most: int, job: Job) -> tuple[Ints, Floats]:
        """The k places that are picked, and the (k + 1, 2) that is ``covered`` before and after each.

        ``start`` is what ``coverage`` covers.
        """
        estimate = self.estimate
        free = self.sites.used
        picked = []
        covered = [start]
        known = dict[int, tuple[float, shapely.Geometry]]()
        count = max(int(in_box(c.transmitters.masts.xy, self.region.bounds).sum()) for c in coverage.members)
        shares = most + self._is_wide
        for number in range(1, most + 1):
            part = job.step((number - 1) / shares, number / shares, f"Choosing site {number}")
            places = np.flatnonzero(free)
            places = places[np.argsort(-estimate.gains[places], kind="stable")[:_RECOUNTED]]
            gains = estimate.recount(places, coverage, part.step(0, 0.2))
            if self._is_crowded(count):
                places, gains = self._in_windows(coverage, places, gains, known, part.step(0.2, 0.5))
            best = self._best(coverage, places, gains, covered[-1], count, part.step(0.5, 0.85))
            if best is None:
                break
            place, coverage, now = best
            picked.append(place)
            covered.append(now)
            free[place] = False
            site = shapely.Point(self.sites.xy[place])
            known = {p: found for p, found in known.items() if not found[1].intersects(site)}
            if number < most:
                estimate.build(place, coverage, part.step(0.85, 1))
        totals = np.array(covered)
        if picked and self._is_wide:
            # The little that the picks change beyond their reach is counted once, and shared equally.
            rest = self.covered(coverage, job.step(most / shares, 1, "Counting the whole area")) - totals[-1]
            totals += np.linspace(0, rest, len(totals))
        return np.array(picked, int), totals

    def _is_crowded(self, count: int) -> bool:
        """Whether so many masts make it dear to break a tie, since a trial redraws the whole region."""
        return count > _MOST_FOR_TIES and self.estimate.reach_m == np.inf

    @property
    def _is_wide(self) -> bool:
        """Whether drawing the tiles in a site's reach twice is quicker than drawing the whole region once."""
        return bool(3 * np.pi * self.estimate.reach_m**2 < self.region.shape.area)

    def _change(
        self, before: Coverage[Channel], after: Coverage[Channel], window: shapely.Geometry, job: Job
    ) -> Floats:
        """(2,): how much more is ``covered`` within the window."""
        shape = polygons_only(shapely.intersection([self.region.shape], window))[0]
        local = replace(self, region=Region(shape) if shape.area else self.region)
        return local.covered(after, job.step(0, 0.5)) - local.covered(before, job.step(0.5, 1))

    def _in_windows(
        self,
        coverage: Coverage[Channel],
        places: Ints,
        gains: Floats,
        known: dict[int, tuple[float, shapely.Geometry]],
        job: Job,
    ) -> tuple[Ints, Floats]:
        """The places whose gains exact cells have given, and those gains.

        ``known`` holds the gain and the window of each such place, and grows by those that may beat them.
        """
        masts = KDTree(np.unique(np.concatenate([c.transmitters.xy for c in coverage.members]), axis=0))
        order = [row for row in np.argsort(-gains, kind="stable") if places[row] not in known][:_MOST_WINDOWS]
        for row, part in zip(order, job.split([1] * len(order)), strict=True):
            place = int(places[row])
            if gains[row] <= (1 - _WIDE_TIE) * max([0.0, *(gain for gain, _ in known.values())]):
                break
            window = _window(masts, self.sites.xy[place])
            after = with_site(coverage, self.sites, place)
            known[place] = self._change(coverage, after, window, part)[self.goal], window
        return np.array(list(known), int), np.array([gain for gain, _ in known.values()])

    def _best(
        self, coverage: Coverage[Channel], places: Ints, gains: Floats, now: Floats, count: int, job: Job
    ) -> tuple[int, Coverage[Channel], Floats] | None:
        """The leading place that gains most by exact cells, if any does; the coverage with it; its count."""
        best = None
        to_beat = now[self.goal] * (1 + _LEAST_GAIN / max(count, 1))
        order = np.argsort(-gains, kind="stable")[:_FINALISTS]
        for position, part in zip(order, job.split([4, 1, 1][: len(order)]), strict=True):
            lead = gains[order[0]]
            is_close = lead - gains[position] <= min(_TIE * lead, self.estimate.error)
            is_tie = is_close and not self._is_crowded(count)
            if gains[position] <= 0 or (best and not is_tie):
                break
            place = int(places[position])
            trial = with_site(coverage, self.sites, place)
            if self._is_wide:
                reach = shapely.Point(self.sites.xy[place]).buffer(self.estimate.reach_m, 4)
                after = now + self._change(coverage, trial, reach, part)
            else:
                after = self.covered(trial, part)
            if after[self.goal] > to_beat:
                best = (place, trial, after)
                to_beat = after[self.goal]
        return best


def _window(masts: KDTree, centre: Floats) -> shapely.Geometry:
    """The square that holds nearly all that a site at its centre changes."""
    half = masts.query(centre, [min(_MASTS_AROUND, masts.n)])[0][0]
    # Beside a town the nearest masts all lie on one side, and the cells on the other are far larger.
    angles = np.arange(12) * np.pi / 6
    half += 2 * masts.query(centre + half * np.column_stack([np.cos(angles), np.sin(angles)]))[0].max()
    return shapely.box(*(centre - half), *(centre + half))
