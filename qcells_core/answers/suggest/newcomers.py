"""Whether points on flat ground would be covered with one more site, without building a field for each."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from ...arrays import Bools, Floats, Ints
from ...cells.channel import Channel
from ...field.fading import reliability_from
from ...propagation.budget import least_loaded
from ...radio import Model
from ..shared.edits import NewSites

# The transmitters of so many masts count one by one. The others are many and weak, and count as their mean.
_NEAREST_MASTS = 10
_MOST_WEIGHT = 1e12


class Newcomers:
    """One carrier without shadowing, and the transmitters that each of (k,) places would add to it."""

    def __init__(self, channel: Channel, model: Model, sites: NewSites, places: Ints) -> None:
        self._field = channel.field(model).unlimited
        old = everyone = channel.transmitters
        owner = np.zeros(0, int)
        if (new := sites.on(channel)) and len(rows := np.flatnonzero(np.isin(new.mast, places))):
            everyone, owner = old.joined(new.take(rows)), new.mast[rows]
        self._rows = [len(old) + np.flatnonzero(owner == place) for place in places]
        self._links = channel.propagation(model, everyone)
        self._model = least_loaded(everyone, model)
        self._load = np.fmax(everyone.load, self._model.load)
        self._old = old
        self._loads_differ = everyone.loads_differ
        self._count = min(round(_NEAREST_MASTS * len(old) / len(old.first_of_mast)), len(old))

    def changes(self, xy: Floats, near: Sequence[Ints]) -> Iterator[tuple[Bools, Bools]]:
        """For each place, which of its ``near`` points among (m, 2) are covered without it, and with it."""
        x, y = np.ascontiguousarray(xy.T)
        rows, powers, far = self._heard(xy)
        before = self._covers(rows, powers, far, x, y)
        for new, own in zip(self._rows, near, strict=True):
            if not len(new) or not len(own):
                yield before[own], before[own]
                continue
            added = self._links.power(new[:, None], x[own], y[own])
            rows_then = np.vstack([rows.take(own, axis=1), np.broadcast_to(new[:, None], added.shape)])
            powers_then = np.vstack([powers.take(own, axis=1), added])
            yield before[own], self._covers(rows_then, powers_then, far[own], x[own], y[own])

    def _heard(self, xy: Floats) -> tuple[Ints, Floats, Floats]:
        """The (k, m) rows and powers of the server and the nearest, and the (m,) mean of the others."""
        links = self._links
        reading = self._field.at(xy, want=("server", "sir_db"))
        nearest = self._old.tree.query(xy, list(range(1, self._count + 1)))[1].T
        rows = np.vstack([reading.server, nearest])
        powers = links.power(rows, *xy.T)
        powers[1:][nearest == reading.server] = 0
        total = powers[0] * 10 ** (-reading.sir_db / 10) - links.noise(reading.server)
        return rows, powers, (total - (powers[1:] * self._load[nearest]).sum(axis=0)).clip(0)

    def _covers(self, rows: Ints, powers: Floats, far: Floats, x: Floats, y: Floats) -> Bools:
        links, model = self._links, self._model
        best = powers.argmax(axis=0), np.arange(len(x))
        server = rows[best]
        per_power = model.threshold / powers[best]
        weights = np.minimum(powers * per_power, _MOST_WEIGHT).astype(np.float32)
        weights[best] = 0
        loads = self._load[rows] if self._loads_differ else None
        reliability = reliability_from(model, weights, None, (far + links.noise(server)) * per_power, loads)
        return (reliability > model.reliability) & (links.failed_limit(server, x, y) < 0)
