"""How strong a new signal must be to serve a point, and how strong to break the link that it has.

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

# How many equal interferers, on air at once, stand for those that a point has.
_ACTIVE_INTERFERERS = 3
_MOST_INTERFERERS = 48
_HALVINGS = 26
_LEAST_WEIGHT = 1e-9
_MOST_WEIGHT = 1e5


class Margins:
    """Tables for one model.

    A weight is θ × a mean power / the server's. ``isr`` is that of the interference and the noise together,
    and ``headroom`` that of one more interferer that brings the reliability down to the target.
    """

    def __init__(self, model: Model) -> None:
        self.model = model
        self._n_interferers = min(math.ceil(_ACTIVE_INTERFERERS / model.load), _MOST_INTERFERERS)
        limit = self._weight_at_target(lambda isr: self._reliability(0 * isr, isr, 0.1 * isr), 1)[0]
        self._isrs = limit * (1 - np.geomspace(1, 1e-4, 64))
        rest = self._isrs
        noise = 0.1 * self._isrs
        self._headrooms = self._weight_at_target(lambda one: self._reliability(one, rest, noise), len(rest))
        self._outages = 1 - self._reliability(0 * rest, rest, noise)
        axis = np.linspace(0, 1, 9)
        noisy, lone = (grid.ravel() for grid in np.meshgrid(axis, axis, indexing="ij"))
        limits = self._weight_at_target(
            lambda b: self._reliability(
                b * (1 - noisy) * lone / model.load, b * (1 - noisy) * (1 - lone), b * noisy
            ),
            len(noisy),
        )
        self._limit = RegularGridInterpolator((axis, axis), limits.clip(max=100 * limit).reshape(9, 9))

    @property
    def full_headroom(self) -> float:
        """The weight of one interferer that alone brings the reliability down to the target."""
        return float(self._headrooms[0])

    def at(self, channel: Channel, xy: Floats, job: Job = SERIAL) -> Floats:
        """(3, m) powers in the unit of ``Signals``: the server's, that to take over, and to break.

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
        to_serve = np.maximum(model.threshold * total / self._limit(shares.clip(0, 1)), signal)
        if model.fading.p == model.fading.q == math.inf:
            # The reliability moves in steps, and does not tell how near the next one is.
            headroom = np.interp(model.threshold * rest / signal, self._isrs, self._headrooms)
        else:
            headroom = np.interp(1 - reading.reliability, self._outages, self._headrooms)
        covered = (reading.reliability > model.reliability) & (links.failed_limit(server, *xy.T) < 0)
        if model.shadowing_db:
            covered = field.at(xy, want=("p_location",), job=job.step(1, 1)).score > model.target
            stricter = model.with_margins.threshold / model.threshold
            to_serve *= stricter
            headroom = np.maximum(headroom / stricter, _LEAST_WEIGHT)
        to_break = np.where(covered, headroom * signal / model.threshold, 0)
        return np.array([signal, to_serve, to_break]) * links.unit

    def _reliability(self, one: Floats, rest: Floats, noise: Floats) -> Floats:
        """With one interferer of this weight, several equal ones of weight ``rest`` in all, and noise."""
        others = np.tile(rest / (self._n_interferers * self.model.load), (self._n_interferers, 1))
        return reliability_from(self.model, np.vstack([one, others]), noise=noise)

    def _weight_at_target(self, reliability: Callable[[Floats], Floats], count: int) -> Floats:
        low, high = np.full(count, _LEAST_WEIGHT), np.full(count, _MOST_WEIGHT)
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
        self.peak_power = self.propagation.unit * self.sectors
        """No place gives more than this at 1 m."""

    def at(self, places: Ints, xy: Floats) -> tuple[Floats, Floats, Floats]:
        """(m,) each: the power of the strongest sector, that of all, and whether it passes the limits."""
        x, y = xy.T
        rows = np.array([sector[places] for sector in self._rows])
        powers = self.propagation.power(rows, x, y) * self.propagation.unit
        strongest = np.take_along_axis(rows, powers.argmax(axis=0)[None], axis=0)[0]
        return (
            np.max(powers, axis=0),
            np.sum(powers, axis=0),
            self.propagation.failed_limit(strongest, x, y) < 0,
        )
