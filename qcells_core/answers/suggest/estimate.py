"""What the search needs to know of the candidates: ``shortlist`` on flat ground, ``screening`` on terrain."""

from __future__ import annotations

from typing import Protocol

import numpy as np

from ...arrays import Floats, Ints
from ...cells.channel import Channel
from ...job import SERIAL, Job
from ..shared.coverages import Coverage
from ..shared.edits import NewSites


class Estimate(Protocol):
    """The net gain of a site at each of n places, counted at sample points.

    Attributes:
        gains: (n,) rough ones, which choose the leaders.
        reach_m: How far from a site its own links are followed; infinite under the flat law.
        error: About how far off the best gain of the latest ``recount`` may be; infinite if not known.
    """

    gains: Floats
    reach_m: float
    error: float

    def recount(self, places: Ints, coverage: Coverage[Channel], job: Job = SERIAL) -> Floats:
        """(k,): the gain of each of these places by the true field, if it joins ``coverage`` alone."""

    def build(self, place: int, coverage: Coverage[Channel], job: Job = SERIAL) -> None:
        """Bring the gains up to date with ``coverage``, which now holds this place."""


def with_site(coverage: Coverage[Channel], sites: NewSites, place: int) -> Coverage[Channel]:
    """The coverage with a mast at this place."""
    return Coverage([sites.built(channels, np.array([place])) for channels in coverage.sets])
