"""How strong a new signal must be to serve a point, and how strong to break the link that it has.

Neither depends on where the new site stands, so one pair of powers for each point judges every candidate.
They are estimates: the interferers that a point already has are taken to be a few equal ones.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Protocol, cast

import numpy as np
from scipy.interpolate import RegularGridInterpolator

from ...arrays import Bools, Floats, Ints
from ...cells.channel import Channel
from ...field.fading import reliability_from
from ...job import SERIAL, Job
from ...propagation import Propagation
from ...radio import Model
from ...radio.limits import has_limits
from ...sites.transmitters import Transmitters

# How many equal interferers, on air at once, stand for those that a point has.
_ACTIVE_INTERFERERS = 3
_MOST_INTERFERERS = 48
_HALVINGS = 26
_LEAST_WEIGHT = 1e-9
_MOST_WEIGHT = 1e5
_PROBED_PLACES = 256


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


class _FlatLaw(Propagation, Protocol):
    def equivalent_distance2(self, rows: Ints, dx: Floats, dy: Floats) -> Floats:
        """Its −α/2-th power is the link's."""


class Signals:
    """What the transmitters that each of the places (n, 2) would have on one carrier give at points.

    Attributes:
        peak_power: About the most that a place gives at 1 m, with all its sectors.
    """

    def __init__(self, channel: Channel, new: Transmitters, places: Floats, model: Model) -> None:
        self._links = cast(_FlatLaw, channel.propagation(model, new))
        self._model = model
        self._x, self._y = np.ascontiguousarray(places.T)
        first = np.searchsorted(new.mast, np.arange(len(places)))
        counts = np.bincount(new.mast, minlength=len(places))
        self.sectors = int(counts.max())
        sector = np.arange(self.sectors)[:, None]
        self._rows = np.where(sector < counts, first + sector, len(new))
        self.peak_power = self._links.unit * self._overlap(np.flatnonzero(counts))

    def at(self, places: Ints, x: Floats, y: Floats) -> tuple[Floats, Floats, Bools]:
        """(m,) each: the power of the strongest sector, that of all, and whether it passes the limits."""
        rows = self._rows.take(places, axis=1)
        dx, dy = (x - self._x.take(places)).astype(np.float32), (y - self._y.take(places)).astype(np.float32)
        distance2 = self._links.equivalent_distance2(*np.broadcast_arrays(rows, dx, dy))
        nearest2 = distance2.min(axis=0)
        exponent = np.float32(-self._model.alpha / 2)
        # Powers overflow float32, but their logarithms and their ratios do not.
        with np.errstate(invalid="ignore"):
            levels = np.log(distance2) * exponent
            shares = np.fmax(np.exp(levels - levels.max(axis=0)).sum(axis=0), 1)
        strongest = np.exp(np.log(nearest2) * exponent, dtype=float) * self._links.unit
        passes = np.ones(len(x), bool)
        if has_limits(self._model):
            server = np.take_along_axis(rows, distance2.argmin(axis=0)[None], axis=0)[0]
            passes = self._links.failed_limit(server, x, y) < 0
        return strongest, strongest * shares, passes

    def _overlap(self, places: Ints) -> float:
        """How many times its strongest beam a place gives in all, in the direction where that is most."""
        places = places[:: len(places) // _PROBED_PLACES + 1]
        bearings = np.radians(np.arange(0, 360, 5))[:, None]
        x, y = self._x[places] + 1000 * np.sin(bearings), self._y[places] + 1000 * np.cos(bearings)
        strongest, total, _ = self.at(np.tile(places, len(bearings)), x.ravel(), y.ravel())
        return float((total.reshape(x.shape).max(axis=0) / strongest.reshape(x.shape).max(axis=0)).max())
