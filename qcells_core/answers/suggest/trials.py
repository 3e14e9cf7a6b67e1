"""Whether points would be covered with one more site, where links are known only one by one."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ...arrays import Bools, Bounds, Floats, Ints
from ...cells.grid_channel import GridChannel
from ...field.gridded import GriddedField
from ...job import Job
from ...propagation.links import KEPT, Links, LinkSource, Strongest
from ...radio import Model
from ...runs import ranges, runs
from ..shared.edits import NewSites

# An interferer whose weight is less than this share of the allowed outage breaks no link.
_NEGLIGIBLE = 0.003
_POINTS_AT_ONCE = 2**14

Offer = tuple[Ints, Floats]
"""The (k,) rows of one place's transmitters, and their (k, m) dBm at some points."""


class Trials:
    """One carrier at (m, 2) points. It keeps what each receives, so a trial needs only the new site's links.

    ``window`` is that in which the cells of the points' region are drawn, so that both share their profiles.

    Attributes:
        covered: (m,) with the sites that are built.
    """

    def __init__(
        self, channel: GridChannel, model: Model, sites: NewSites, xy: Floats, window: Bounds | None, job: Job
    ) -> None:
        self._model = model
        self._x, self._y = np.ascontiguousarray(xy.T)
        old, new = channel.transmitters, sites.on(channel)
        # Every candidate has its rows from the start, but is heard only where it is offered.
        self._everyone = replace(channel, transmitters=old.joined(new)) if new else channel
        self._first = len(old) + np.searchsorted(new.mast if new else [], np.arange(len(sites.xy) + 1))
        self._field = self._everyone.field(model)
        self._links: dict[LinkSource, Links] = {}
        self._least_lead_db = min(10 * math.log10(_NEGLIGIBLE * (1 - model.reliability) / model.threshold), 0)

        self._heard = Strongest(
            np.empty((KEPT, len(xy)), np.int32), np.empty((KEPT, len(xy)), np.float32), np.empty((3, len(xy)))
        )
        self.covered = np.empty(len(xy), bool)
        field = channel.field(model)
        batches = [
            (tile, members[run])
            for tile, members in field.propagation.tiles(self._x, self._y)
            for run in runs(len(members), _POINTS_AT_ONCE)
        ]
        items = [(tile, self._x[points], self._y[points]) for tile, points in batches]
        for (_, points), heard in zip(batches, job.map(_strongest, (field, window), items), strict=True):
            self._keep(heard, points)

    def offers(self, source: LinkSource, places: Ints, points: Ints) -> list[Offer]:
        """What each of these places would give at these points, by the links of this source."""
        counts = self._first[places + 1] - self._first[places]
        rows = ranges(self._first[places], counts)
        dbm = np.empty((len(rows), len(points)), np.float32)
        if len(rows):
            links = self._links.get(source) or replace(self._everyone, source=source).propagation(self._model)
            self._links[source] = links
            x, y = self._x[points], self._y[points]
            for _, members in links.tiles(x, y):
                for run, levels in links.levels(rows, x[members], y[members]):
                    dbm[run, members] = levels
        ends = np.cumsum(counts)[:-1]
        return list(zip(np.split(rows, ends), np.split(dbm, ends), strict=True))

    def covered_with(self, offer: Offer, points: Ints) -> Bools:
        """Which of the points of an offer would be covered."""
        rows, dbm = offer
        covered = self.covered[points]
        lead_db = dbm.max(axis=0, initial=-np.inf) - self._heard.dbm[0, points]
        felt = np.flatnonzero(lead_db > self._least_lead_db * covered)
        if len(felt):
            covered[felt] = self._covers(self._with((rows, dbm[:, felt]), points[felt]), points[felt])
        return covered

    def build(self, offer: Offer, points: Ints) -> None:
        """From now on the points receive this offer."""
        self._keep(self._with(offer, points), points)

    def _with(self, offer: Offer, points: Ints) -> Strongest:
        return self._field.joined(Strongest(*(held.take(points, axis=1) for held in self._heard)), *offer)

    def _keep(self, heard: Strongest, points: Ints) -> None:
        for held, values in zip(self._heard, heard, strict=True):
            held[:, points] = values
        self.covered[points] = self._covers(heard, points)

    def _covers(self, heard: Strongest, points: Ints) -> Bools:
        return self._field.rough_score(heard, self._x[points], self._y[points]) > self._model.target


def _strongest(
    shared: tuple[GriddedField, Bounds | None], item: tuple[tuple[int, int], Floats, Floats]
) -> Strongest:
    field, window = shared
    return (GriddedField(field.propagation.towards(window)) if window else field).strongest(*item)
