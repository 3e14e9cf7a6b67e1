"""The fading test, as the mean signal that a link needs against a given interference."""

from __future__ import annotations

from functools import lru_cache
from typing import Any

import numpy as np

from ...arithmetic import within
from ...arrays import Floats
from ...radio import Fading, Model
from ..fading import reliability_from
from ..fading.interference import cumulant_shares

_ENTRIES = 2048
_SHAPES = 25
_INTERFERERS = 12
_HALVINGS = 15
_TINY = 1e-18

Bundle = tuple[Any, Any]
"""The mean and the variance, over fading and load, of some interference and noise."""


class Need:
    """The need is the mean times a tabulated function of the spread.

    That is exact for one interferer and for noise. In between it is the mean over typical mixtures.
    """

    def __init__(self, model: Model) -> None:
        spread = np.sqrt(cumulant_shares(np.array(model.load), model.fading.q)[1]) / model.load
        self._per_spread = np.float32(_ENTRIES / max(float(spread), 1e-6))
        self._table = (model.threshold * _table(model.reliability, model.fading, model.load)).astype(
            np.float32
        )

    def of(self, mean: Floats, variance: Floats) -> Floats:
        """The least mean signal that is reliable enough."""
        place = np.sqrt(variance) / (mean + np.float32(_TINY))
        place *= self._per_spread
        return mean * self._table.take(within(place, high=_ENTRIES).astype(np.intp))

    def room(self, fixed: Bundle, added: Bundle, most: Any) -> Floats:
        """The factor on ``added``, up to ``most``, at which the two need a signal of 1."""
        used = self.of(*fixed)
        left = within(1 - used, _TINY)
        guess = within(np.minimum(left / (self.of(*added) + np.float32(_TINY)), most), high=1e9)
        grown = self.of(fixed[0] + guess * added[0], fixed[1] + guess * added[1] * guess) - used
        # Needs do not quite add up, so one secant step follows.
        return np.minimum(guess * left / np.maximum(grown, left * np.float32(0.25)), most) * (used < 1)


@lru_cache(maxsize=256)
def _table(reliability: float, fading: Fading, load: float) -> Floats:
    """The need of a mean of 1 at even steps of the spread, from that of noise to that of one interferer."""
    model = Model(reliability=reliability, fading=fading, load=load)
    rank = np.arange(_INTERFERERS)[:, None]
    step = np.linspace(0, 1, _SHAPES)
    # Row 0 is steady. One interferer in noise, a few that fall off quickly, and a network's long tail.
    mixtures = [
        np.vstack([1 - step, step * (rank == 0)]),
        np.vstack([0 * step, (1 - step) ** rank]),
        np.vstack([2 * (1 - step) ** 3, (rank + 1.0) ** (-1 / (1.05 - step))]),
    ]
    shares = np.hstack([each / each.sum(axis=0) for each in mixtures])
    low, high = np.full((2, shares.shape[1]), [[-9.0], [9.0]] if reliability < 0.999 else [[-9.0], [25.0]])
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        weights = shares * np.exp(-middle)
        enough = reliability_from(model, weights[1:] / load, None, weights[0]) > reliability
        low, high = np.where(enough, low, middle), np.where(enough, middle, high)
    needs = np.exp((low + high) / 2).reshape(len(mixtures), -1)
    spreads = np.sqrt((shares[1:] ** 2).sum(axis=0)).reshape(needs.shape)
    entries = np.linspace(0, 1, _ENTRIES + 1)
    curves = [
        np.interp(entries, np.append(0, spread), np.append(needs[0, 0], need))
        for spread, need in zip(spreads, needs, strict=True)
    ]
    return np.mean(curves, axis=0)
