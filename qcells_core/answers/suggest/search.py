"""The best new sites, one after another, each by its net gain given those before it."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import shapely
from scipy.spatial import KDTree

from ...arrays import Bools, Floats, Geometries, Ints
from ...cells.channel import Channel
from ...job import SERIAL, Job
from ...radio import Model
from ...sites.region import Region, polygons_only
from ..shared.cover import combined_cover
from ..shared.coverages import Coverage
from ..shared.edits import NewSites
from ..shared.population.counting import in_box
from .shortlist import Shortlist

_RECOUNTED = 24
_FINALISTS = 3
# Counting at points may misplace candidates whose gains are this close.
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
    """

    model: Model
    region: Region
    sites: NewSites
    measure: Callable[[Geometries, Job], Floats]
    goal: int

    def covered(self, coverage: Coverage[Channel], job: Job = SERIAL) -> Floats:
        """(2,): the km² and the people of the region that exact cells cover."""
        cover = combined_cover(coverage, self.model, self.region, job.step(0, 0.8))
        return self.measure(cover.polygons, job.step(0.8, 1)).sum(axis=1)

    def picks(
        self,
        coverage: Coverage[Channel],
        shortlist: Shortlist,
        free: Bools,
        start: Floats,
        jobs: Sequence[Job],
    ) -> Iterator[tuple[int, Floats]]:
        """One pick for each job, while any gains: its place, and what is ``covered`` with it.

        Args:
            free: (n,) which places may be picked.
            start: What ``coverage`` covers.
        """
        free = free.copy()
        now = start
        known = dict[int, tuple[float, shapely.Geometry]]()
        count = max(int(in_box(c.transmitters.masts.xy, self.region.bounds).sum()) for c in coverage.members)
        for number, whole in enumerate(jobs, 1):
            job = whole.step(0, 1, f"Choosing site {number}")
            places = np.flatnonzero(free)
            places = places[np.argsort(-shortlist.gains[places], kind="stable")[:_RECOUNTED]]
            parts = zip(places.tolist(), job.step(0, 0.2).split([1] * len(places)), strict=True)
            gains = np.array([shortlist.recount(p, self._with(coverage, p), part) for p, part in parts])
            if count > _MOST_FOR_TIES:
                places, gains = self._in_windows(coverage, places, gains, known, job.step(0.2, 0.5))
            best = self._best(coverage, places, gains, now, count, job.step(0.5, 0.85))
            if best is None:
                return
            place, now = best
            coverage = self._with(coverage, place)
            free[place] = False
            site = shapely.Point(self.sites.xy[place])
            known = {p: found for p, found in known.items() if not found[1].intersects(site)}
            yield best
            if number < len(jobs):
                shortlist.build(place, coverage, job.step(0.85, 1))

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
            shape = polygons_only(shapely.intersection([self.region.shape], window))[0]
            local = replace(self, region=Region(shape) if shape.area else self.region)
            after = local.covered(self._with(coverage, place), part.step(0, 0.5))
            known[place] = (after - local.covered(coverage, part.step(0.5, 1)))[self.goal], window
        return np.array(list(known), int), np.array([gain for gain, _ in known.values()])

    def _best(
        self, coverage: Coverage[Channel], places: Ints, gains: Floats, now: Floats, count: int, job: Job
    ) -> tuple[int, Floats] | None:
        """The one of the leading places that gains most when the whole region is recomputed, if any gains."""
        best = None
        to_beat = now[self.goal] * (1 + _LEAST_GAIN / max(count, 1))
        order = np.argsort(-gains, kind="stable")[:_FINALISTS]
        for position, part in zip(order, job.split([4, 1, 1][: len(order)]), strict=True):
            is_tie = count <= _MOST_FOR_TIES and gains[position] >= (1 - _TIE) * gains[order[0]]
            if gains[position] <= 0 or (best and not is_tie):
                break
            after = self.covered(self._with(coverage, places[position]), part)
            if after[self.goal] > to_beat:
                best = (int(places[position]), after)
                to_beat = after[self.goal]
        return best

    def _with(self, coverage: Coverage[Channel], place: int) -> Coverage[Channel]:
        return Coverage([self.sites.built(channels, np.array([place])) for channels in coverage.sets])


def _window(masts: KDTree, centre: Floats) -> shapely.Geometry:
    """The square that holds nearly all that a site at its centre changes."""
    half = masts.query(centre, [min(_MASTS_AROUND, masts.n)])[0][0]
    # Beside a town the nearest masts all lie on one side, and the cells on the other are far larger.
    angles = np.arange(12) * np.pi / 6
    half += 2 * masts.query(centre + half * np.column_stack([np.cos(angles), np.sin(angles)]))[0].max()
    return shapely.box(*(centre - half), *(centre + half))
