"""The best new sites, one after another, each by its net gain given those before it."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Bools, Floats, Geometries, Ints
from ..cells.channel import Channel
from ..job import SERIAL, Job
from ..radio import Model
from ..sites.region import Region
from .cover import cover_of
from .edits import NewSites
from .population import in_box
from .shortlist import Shortlist

_RECOUNTED = 24
_FINALISTS = 3
# Counting at points may misplace candidates whose gains are this close.
_DOUBT = 0.03
# Among more transmitters than this, settling such a tie costs far more than it can bring.
_MOST_FOR_TIES = 500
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
    measure: Callable[[Geometries, Job], Floats]
    goal: int

    def covered(self, channels: Sequence[Channel], job: Job = SERIAL) -> Floats:
        """(2,): the km² and the people of the region that exact cells cover."""
        cover = cover_of(channels, self.model, self.region, job.step(0, 0.8))
        return self.measure(cover.polygons, job.step(0.8, 1)).sum(axis=1)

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
        for number, whole in enumerate(jobs, 1):
            job = whole.step(0, 1, f"Choosing site {number}")
            places = np.flatnonzero(free)
            places = places[np.argsort(-shortlist.gains[places], kind="stable")[:_RECOUNTED]]
            parts = zip(places, job.step(0, 0.3).split([1] * len(places)), strict=True)
            gains = np.array([shortlist.recount(p, self._with(channels, p), part) for p, part in parts])
            best = self._best(channels, places, gains, now, job.step(0.3, 0.85))
            if best is None:
                return
            place, now = best
            channels, free[place] = self._with(channels, place), False
            yield best
            if number < len(jobs):
                shortlist.build(place, channels, job.step(0.85, 1))

    def _best(
        self, channels: Sequence[Channel], places: Ints, gains: Floats, now: Floats, job: Job
    ) -> tuple[int, Floats] | None:
        """The one of the leading places that gains most when the whole region is recomputed, if any gains."""
        count = sum(int(in_box(c.transmitters.xy, self.region.bounds).sum()) for c in channels)
        best, to_beat = None, now[self.goal] * (1 + _LEAST_GAIN / max(count, 1))
        order = np.argsort(-gains, kind="stable")[:_FINALISTS]
        for position, part in zip(order, job.split([4, 1, 1][: len(order)]), strict=True):
            is_tie = count <= _MOST_FOR_TIES and gains[position] >= (1 - _DOUBT) * gains[order[0]]
            if gains[position] <= 0 or (best and not is_tie):
                break
            after = self.covered(self._with(channels, places[position]), part)
            if after[self.goal] > to_beat:
                best, to_beat = (int(places[position]), after), after[self.goal]
        return best

    def _with(self, channels: Sequence[Channel], place: int) -> list[Channel]:
        return self.sites.built(channels, np.array([place]))
