"""How strong a new signal must be to serve a point, and how strong to spoil the link that it has.

Neither depends on where the new site stands, so one pair of powers for each point judges every candidate.
They are estimates: the interferers that a point already has are taken to be a few equal ones.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np
from scipy.interpolate import RegularGridInterpolator

from ...arrays import Floats, Ints
from ...cells.channel import Channel
from ...field.fading import reliability_from
from ...job import SERIAL, Job
from ...radio import Model
from ...sites.transmitters import Transmitters

_CROWD = 3
_LARGEST_CROWD = 48
_HALVINGS = 26
_LEAST = 1e-9
_MOST = 1e5


class Margins:
    """Tables for one model. A burden is θ × (mean interference + noise) / the server's mean power."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self._crowd = min(math.ceil(_CROWD / model.load), _LARGEST_CROWD)
        limit = self._critical(lambda burden: self._reliability(0 * burden, burden, 0.1 * burden), 1)[0]
        self._burdens = limit * (1 - np.geomspace(1, 1e-4, 64))
        rest = self._burdens
        noise = 0.1 * self._burdens
        self._rooms = self._critical(lambda one: self._reliability(one, rest, noise), len(rest))
        self._outages = 1 - self._reliability(0 * rest, rest, noise)
        axis = np.linspace(0, 1, 9)
        noisy, lone = (grid.ravel() for grid in np.meshgrid(axis, axis, indexing="ij"))
        limits = self._critical(
            lambda b: self._reliability(
                b * (1 - noisy) * lone / model.load, b * (1 - noisy) * (1 - lone), b * noisy
            ),
            len(noisy),
        )
        self._limit = RegularGridInterpolator((axis, axis), limits.clip(max=100 * limit).reshape(9, 9))

    @property
    def room(self) -> float:
        """The weight of one interferer that alone brings the reliability down to the target."""
        return float(self._rooms[0])

    def at(self, channel: Channel, xy: Floats, job: Job = SERIAL) -> Floats:
        """(3, m) powers in the unit of ``Signals``: the server's, that which serves, and that which spoils.

        The last is 0 where the point is not covered.
        """
        model = self.model
        field = channel.field(model)
        reading = field.unlimited.at(xy, want=("reliability", "server", "sir_db"), job=job)
        links = field.propagation
        server = reading.server
        signal = links.power(server, *xy.T)
        noise = links.noise(server)
        rest = np.maximum(signal * 10 ** (-reading.sir_db / 10), noise)
        total = rest + model.load * signal
        shares = np.column_stack([noise / total, model.load * signal / (total - noise).clip(1e-300)])
        serves = np.maximum(model.threshold * total / self._limit(shares.clip(0, 1)), signal)
        if model.fading.p == model.fading.q == math.inf:
            # The reliability moves in steps, and does not tell how near the next one is.
            room = np.interp(model.threshold * rest / signal, self._burdens, self._rooms)
        else:
            room = np.interp(1 - reading.reliability, self._outages, self._rooms)
        covered = (reading.reliability > model.reliability) & links.in_range(server, *xy.T)
        spoils = np.where(covered, room * signal / model.threshold, 0)
        return np.array([signal, serves, spoils]) * links.unit

    def _reliability(self, one: Floats, rest: Floats, noise: Floats) -> Floats:
        """With one interferer of this weight, a crowd of this burden, and noise."""
        crowd = np.tile(rest / (self._crowd * self.model.load), (self._crowd, 1))
        return reliability_from(self.model, np.vstack([one, crowd]), noise=noise)

    def _critical(self, reliability: Callable[[Floats], Floats], count: int) -> Floats:
        low, high = np.full(count, _LEAST), np.full(count, _MOST)
        for _ in range(_HALVINGS):
            middle = np.sqrt(low * high)
            above = reliability(middle) > self.model.reliability
            low, high = np.where(above, middle, low), np.where(above, high, middle)
        return low


class Signals:
    """What the transmitters that each of ``count`` places would have on one carrier give at points."""

    def __init__(self, channel: Channel, new: Transmitters, count: int, model: Model) -> None:
        self.propagation = channel.propagation(model, new)
        first = np.searchsorted(new.mast, np.arange(count))
        sectors = np.bincount(new.mast, minlength=count)
        self._rows = [np.where(sector < sectors, first + sector, len(new)) for sector in range(sectors.max())]
        self.sectors = len(self._rows)
        self.most = self.propagation.unit * self.sectors
        """No place gives more than this at 1 m."""

    def at(self, places: Ints, xy: Floats) -> tuple[Floats, Floats, Floats]:
        """(m,) each: the power of the strongest sector, that of all, and whether the point is in range."""
        x, y = xy.T
        powers = [self.propagation.power(rows[places], x, y) * self.propagation.unit for rows in self._rows]
        return (
            np.max(powers, axis=0),
            np.sum(powers, axis=0),
            self.propagation.in_range(self._rows[0][places], x, y),
        )
