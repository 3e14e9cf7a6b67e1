"""From median levels to the chance of coverage.

The own draw of the strongest mast is integrated exactly. Given all other draws, a carrier covers if that
draw is above one value, where the mast serves well enough, or below another, where it leaves the best of the
others room. The mean over the other draws is then one of a continuous function, for which a few hundred do.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ...arithmetic import NEPERS_PER_DB, within
from ...arrays import Floats
from ...job import checkpoint
from ...radio import Model
from ...radio.shadowing import own_db
from ...runs import runs
from ..fading.interference import cumulant_shares
from .draws import CROWDS, draws
from .need import Need

# Powers are shares of the strongest, and their squares must fit float32.
_WEAKEST = 1e-12
_STRONGEST = 1e9
_LEAST_OWN_NEPERS = 1e-3
# Another server passes its limit on the level gradually, over this many standard deviations.
_SOFTNESS = 0.4
# Products of one small shape round alike wherever a place stands in its batch, and start no threads.
_ROWS_PER_PRODUCT = 8
_VALUES_AT_ONCE = 40_000
_DECAYS = np.geomspace(1e-3, 1, 64)
_FALL = np.arange(1, len(CROWDS) + 1)


class Levels(NamedTuple):
    """One carrier at m places. Arrays are (m, k) by the masts' rank, or (m, 1) if all masts are alike.

    Attributes:
        peak, mean, variance, rest: See ``Heard``.
        load, noise: Those of the mast's strongest transmitter.
        floor: The least power with which that may serve.
        reached: 1 where it is within range, and else 0.
        n_rest: How many masts make up the ``rest``.
    """

    peak: Floats
    mean: Floats
    variance: Floats
    rest: Floats
    load: Floats
    noise: Floats
    floor: Floats
    reached: Floats
    n_rest: Floats


def chances(
    models: Sequence[Model], carriers: Sequence[Levels], count: int, by_server: bool = False
) -> tuple[Floats, list[Floats]]:
    """(m,): the chance that any carrier covers, from a prime ``count`` of draws.

    ``by_server`` adds, for each carrier, the (m, k) chances that each mast serves it and it covers.
    """
    size = len(carriers[0].peak)
    whole = np.arange(size + -size % _ROWS_PER_PRODUCT).clip(max=size - 1)
    prepared = [
        _Carrier(model, Levels(*(each[whole] for each in levels)), count)
        for model, levels in zip(models, carriers, strict=True)
    ]
    total = np.empty(len(whole))
    servers = [np.empty(each.levels.peak.shape) for each in prepared] if by_server else []
    for run in runs(len(whole), -(-_VALUES_AT_ONCE // (count * _ROWS_PER_PRODUCT)) * _ROWS_PER_PRODUCT):
        checkpoint()
        found = [each.covers(run) for each in prepared]
        above, below = (np.max([one[side] for one in found], axis=0) for side in (0, 1))
        total[run] = within(above + below, high=1).mean(axis=1)
        for table, each, one in zip(servers, prepared, found, strict=False):
            table[run] = each.servers(run, *one)
    return total[:size], [table[:size] for table in servers]


class _Carrier:
    """``Levels`` as shares of the strongest, with a column for each crowd after those of the ranks."""

    def __init__(self, model: Model, levels: Levels, count: int) -> None:
        self.levels = levels
        self._need = Need(model)
        self._q = model.fading.q
        self._own = max(own_db(model) * NEPERS_PER_DB, _LEAST_OWN_NEPERS)
        self._soft = _SOFTNESS * model.shadowing_db * NEPERS_PER_DB
        self._has_floor = (model.min_signal_dbm, model.max_loss_db) != (None, None)
        self._draws = draws(count, levels.peak.shape[1], self._own)
        common = model.shadowing_db * NEPERS_PER_DB * model.shadowing_correlation**0.5
        self._fade = np.exp(np.float32(-common) * self._draws.common)

        unit = levels.peak.max(axis=1, keepdims=True).clip(1e-100)
        peak = levels.peak / unit
        heard = peak > 0
        number = heard.sum(axis=1, keepdims=True).clip(1)
        own = np.where(heard, levels.peak, 1.0)
        mean = levels.mean / own
        variance = levels.variance / own / own
        usual_mean, usual_variance = (each.sum(axis=1, keepdims=True) / number for each in (mean, variance))
        weakest = np.where(heard, peak, np.inf).argmin(axis=1)[:, None]
        crowds = _crowds(
            levels.rest / unit / usual_mean.clip(1e-9),
            np.take_along_axis(peak, weakest, 1),
            levels.n_rest[0, 0],
        )
        others = np.hstack([peak[:, 1:], crowds])
        others[others < _WEAKEST] = 0
        others[:, 0] = others[:, 0].clip(_WEAKEST)

        def of_others(values: Floats, crowd: Floats) -> Floats:
            return np.hstack([values[:, 1:], np.broadcast_to(crowd, crowds.shape)])

        def column(values: Floats) -> tuple[Floats, Floats]:
            """The first mast's, and the others'."""
            first = values[:, :1].astype(np.float32)
            alike = values.shape[1] == 1
            return first, first if alike else of_others(values, np.take_along_axis(values, weakest, 1))

        self._first = peak[:, :1].clip(_WEAKEST).astype(np.float32)
        self._bundle = (mean[:, :1].astype(np.float32), variance[:, :1].astype(np.float32))
        self._mean = (others * of_others(mean, usual_mean)).astype(np.float32)
        self._variance = (others**2 * of_others(variance, usual_variance)).astype(np.float32)
        top = others.max(axis=1, keepdims=True)
        self._log_top = np.log(top).astype(np.float32)
        self._sharp = np.exp((self._draws.exponent * np.log((others / top).clip(1e-300))).clip(-400))
        self._load = column(levels.load)
        self._noise = column((levels.noise / unit).clip(max=_STRONGEST))
        self._floor = column((levels.floor / unit).clip(_WEAKEST**2, _STRONGEST))
        self._reached = column(levels.reached)
        self._serves = self._reached[0] * heard[:, :1]

    def covers(self, run: slice) -> tuple[Floats, Floats, Floats]:
        """(m, n) each: the chances that the first mast covers and that another does, and the sharp sums."""
        mean = _product(self._mean[run], self._draws.gain)
        variance = _product(self._variance[run], self._draws.square)
        sharp = _product(self._sharp[run], self._draws.sharp)
        log_best = (np.log(sharp) * (1 / self._draws.exponent)).astype(np.float32) + self._log_top[run]
        per_best = np.exp(-log_best)
        first = self._first[run]
        first_mean, first_variance = (each[run] for each in self._bundle)

        def of_best(column: tuple[Floats, Floats]) -> Floats:
            values = column[1][run]
            if values.shape[1] == 1:
                return values
            return (_product(self._sharp[run] * values, self._draws.sharp) / sharp).astype(np.float32)

        most = per_best
        if self._has_floor:
            most = np.minimum(most, 1 / (self._floor[0][run] * self._fade))
        sectors = self._less_server(first_mean, first_variance, self._load[0][run])
        room = self._need.room(sectors, (mean + self._noise[0][run] * self._fade, variance), most)
        above = self._normal(np.log(room * first + np.float32(1e-30)))
        above *= self._serves[run]

        mean += of_best(self._noise) * self._fade
        rest = self._less_server(mean * per_best, variance * per_best * per_best, of_best(self._load))
        room = self._need.room(rest, (first_mean, first_variance), np.float32(1))
        below = self._normal(np.log(room + np.float32(1e-30)) + log_best - np.log(first))
        below *= of_best(self._reached) * (room > 1e-15)
        if self._has_floor:
            spare = log_best - np.log(of_best(self._floor)) - np.log(self._fade)
            below *= within(spare * np.float32(1 / self._soft) + np.float32(0.5), high=1)
        return above, below, sharp

    def servers(self, run: slice, above: Floats, below: Floats, sharp: Floats) -> Floats:
        """(m, k): the chance that each mast serves and covers, without that of the crowds."""
        others = self._sharp[run] * _product(below / sharp, self._draws.sharp.T) / below.shape[1]
        return np.column_stack([above.mean(axis=1), others[:, : -len(CROWDS)]])

    def _less_server(self, mean: Floats, variance: Floats, load: Floats) -> tuple[Floats, Floats]:
        """Without the transmitter whose power is 1."""
        return within(mean - load), within(variance - cumulant_shares(load, self._q)[1])

    def _normal(self, nepers: Floats) -> Floats:
        """The chance that an own draw is below this, to 2e-4."""
        z = within(nepers * np.float32(1 / self._own), -8, 8)
        return np.tanh(z * (z * z * np.float32(0.035283) + np.float32(0.7988))) * 0.5 + 0.5


def _crowds(rest: Floats, weakest: Floats, count: float) -> Floats:
    """(m, crowds): levels that fall by one ratio from the weakest mast's, and add up to ``rest``."""
    used = np.cumsum(CROWDS) <= max(1.4 * count, CROWDS[0])
    totals = (used * CROWDS * _DECAYS[:, None] ** _FALL).sum(axis=1)
    shape: Any = used * np.interp(rest / weakest.clip(1e-100), totals, _DECAYS) ** _FALL
    return shape * (rest / (shape * CROWDS).sum(axis=1, keepdims=True))


def _product(left: Floats, right: Floats) -> Floats:
    return (left.reshape(-1, _ROWS_PER_PRODUCT, left.shape[1]) @ right).reshape(len(left), -1)
