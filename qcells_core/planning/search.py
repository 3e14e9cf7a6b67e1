"""The best new sites, one after another, each by its net gain given those before it."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from scipy.spatial import KDTree

from ..arrays import Bools, Floats, Geometries
from ..cells.channel import Channel
from ..job import SERIAL, Job
from ..radio import Model
from ..sites.region import Region, polygons_only
from .cover import cover_of
from .edits import NewSites
from .shortlist import Shortlist

# The estimates of at least this many candidates are checked, and then of any within reach of the best.
_FEWEST, _MOST = 3, 8
_DOUBT = 0.04
_MASTS_AROUND = 40
# Less than this share of what one mast covers is no gain, but an error of drawing.
_LEAST_GAIN = 1e-4


@dataclass(frozen=True)
class Search:
    """The search for one group.

    Attributes:
        measure: Gives the (2, n) km² and people of polygons.
        goal: Which of those two counts.
    """

    model: Model
    region: Region
    sites: NewSites
    measure: Callable[[Geometries], Floats]
    goal: int

    def covered(self, channels: Sequence[Channel], job: Job = SERIAL, region: Region | None = None) -> Floats:
        """(2,): the km² and the people that exact cells cover, of the whole region unless one is given."""
        return self.measure(cover_of(channels, self.model, region or self.region, job).polygons).sum(axis=1)

    def picks(
        self,
        channels: Sequence[Channel],
        shortlist: Shortlist,
        free: Bools,
        start: Floats,
        jobs: Sequence[Job],
    ) -> Iterator[tuple[int, Floats]]:
        """One pick for each job, while any gains: its place, and what is ``covered`` with it.

        Args:
            free: (n,) which places may be picked.
            start: What ``channels`` cover.
        """
        free, now = free.copy(), start
        for number, job in enumerate(jobs, 1):
            job = job.step(0, 1, f"Choosing site {number}")
            least = _LEAST_GAIN * now[self.goal] / sum(len(c.transmitters.first_of_mast) for c in channels)
            estimates = np.where(free, shortlist.gains, -np.inf)
            for place in self._checked(channels, estimates, least, job.step(0, 0.5)):
                built = self.sites.built(channels, np.array([place]))
                after = self.covered(built, job.step(0.5, 0.85))
                if after[self.goal] - now[self.goal] > least:
                    break
            else:
                return
            channels, now, free[place] = built, after, False
            yield place, now
            if number < len(jobs):
                shortlist.build(place, channels, job.step(0.85, 1))

    def _checked(self, channels: Sequence[Channel], estimates: Floats, least: float, job: Job) -> list[int]:
        """The leading places that gain by the exact cells round them, the best first."""
        masts = KDTree(np.unique(np.concatenate([c.transmitters.xy for c in channels]), axis=0))
        order = np.argsort(-estimates, kind="stable")[:_MOST]
        gains: dict[int, float] = {}
        before: dict[Region, float] = {}
        excess = 0.0
        for place, part in zip(order.tolist(), job.split([1] * len(order)), strict=True):
            hope = estimates[place] + _DOUBT * abs(estimates[place]) + excess
            if estimates[place] == -np.inf or (len(gains) >= _FEWEST and hope <= max(*gains.values(), least)):
                break
            window = self._window(masts, place)
            if window not in before:
                before[window] = self.covered(channels, part.step(0, 0.5), window)[self.goal]
            built = self.sites.built(channels, np.array([place]))
            gains[place] = self.covered(built, part.step(0.5, 1), window)[self.goal] - before[window]
            excess = max(excess, gains[place] - estimates[place])
        return sorted((place for place in gains if gains[place] > least), key=lambda place: -gains[place])

    def _window(self, masts: KDTree, place: int) -> Region:
        """The part of the region in which nearly all that a site at this place changes lies."""
        if masts.n <= 4 * _MASTS_AROUND:
            return self.region
        centre = self.sites.xy[place]
        half = 1.2 * masts.query(centre, [_MASTS_AROUND])[0][0]
        # Beside a town the nearest masts all lie on one side, and cells on the other are far larger.
        angles = np.arange(12) * np.pi / 6
        half += 2 * masts.query(centre + half * np.column_stack([np.cos(angles), np.sin(angles)]))[0].max()
        shape = polygons_only(
            shapely.intersection([self.region.shape], shapely.box(*(centre - half), *(centre + half)))
        )[0]
        return Region(shape) if 0 < shape.area < 0.7 * self.region.shape.area else self.region
