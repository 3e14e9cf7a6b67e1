"""The covered share of a Poisson network under any fading, by quasi-Monte Carlo.

Seen from a user, the squared distances to the sites are the arrival times of a Poisson process. Given the
interferers, the server's squared distance is uniform between 0 and the nearest one's, so the chance of being
covered follows from one quantile of h / I: the server's fading over the interference. Only the interferers'
places and fading are sampled. The server's place and fading are integrated.
"""

from __future__ import annotations

import math

import numpy as np
from scipy import fft, special

from ..arrays import Floats
from ..radio import Model

_BATCHES = 32
_LAYOUTS = 64
_FADINGS = 4096
# The nearest interferers are drawn singly. Farther ones come in rings of growing head count.
_SINGLES = 16
_RINGS = np.ceil(2 * 1.2 ** np.arange(46)).astype(int)
_SOBOL_BITS = 30


def simulated_share(model: Model, delta: float, targets: Floats) -> Floats:
    """P(reliability > target) for (n,) targets between 0 and 1."""
    from scipy.stats import qmc

    rng = np.random.default_rng(0)
    net = (qmc.Sobol(_SINGLES, scramble=False).random(_FADINGS) * 2**_SOBOL_BITS).astype(int)
    layouts = _shifted(net[: _BATCHES * _LAYOUTS], rng)
    shares = np.zeros(len(targets))
    for batch in np.split(layouts, _BATCHES):
        means, rest = _mean_powers(batch, delta, rng)
        gains, chances = _gains(_shifted(net, rng), model, rng)
        interference = means @ gains.T + model.load * rest[:, None]
        log_ratio = _quantiles(np.log(interference), chances, model.fading.p, 1 - targets)
        shares += np.exp(np.minimum(delta * (log_ratio - math.log(model.threshold)), 0)).mean(axis=0)
    return shares / _BATCHES


def _shifted(net: Floats, rng: np.random.Generator) -> Floats:
    """A random digital shift of integer Sobol points into the open unit cube."""
    return ((net ^ rng.integers(2**_SOBOL_BITS, size=net.shape[1])) + 0.5) / 2**_SOBOL_BITS


def _mean_powers(uniform: Floats, delta: float, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """The mean power of an interferer in each place (layouts, singles + rings), and of all beyond (layouts,).

    The nearest interferer has power 1.
    """
    gaps = np.c_[special.gammaincinv(2, uniform[:, 0]), -np.log(uniform[:, 1:])]
    times = np.cumsum(np.c_[gaps, rng.gamma(_RINGS, size=(len(uniform), len(_RINGS)))], axis=1)
    powers = (times / times[:, :1]) ** (-1 / delta)
    beyond = (powers * times * delta / (1 - delta))[:, _SINGLES - 1 :]
    inside = -np.diff(beyond) / np.diff(times[:, _SINGLES - 1 :])
    # The last interferer of a ring stands on its outer edge.
    rings = (inside * (_RINGS - 1) + powers[:, _SINGLES:]) / _RINGS
    return np.c_[powers[:, :_SINGLES], rings], beyond[:, -1]


def _gains(uniform: Floats, model: Model, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """Draws of the summed fading in each place (fadings, singles + rings), and their chances (fadings,)."""
    # High targets turn on rare peaks of the nearest interferers, so those are drawn more often.
    angle = np.pi / 2 * uniform[:, :2]
    chances = np.sin(angle).prod(axis=1)
    exceedance = np.c_[1 - np.cos(angle), uniform[:, 2:]] / model.load
    active = rng.binomial(_RINGS, model.load, size=(len(uniform), len(_RINGS)))
    q = model.fading.q
    if math.isinf(q):
        gains = np.c_[exceedance < 1, active]
    else:
        # Interpolating the quantile function is many times quicker than calling it.
        log_odds = np.linspace(-45, 20, 1000)
        table = special.gammainccinv(q, special.expit(log_odds))
        singles = np.interp(special.logit(np.minimum(exceedance, 1)), log_odds, table, right=0)
        gains = np.c_[singles, rng.gamma(q * active)] / q
    return gains, chances / chances.sum()


def _quantiles(log_interference: Floats, chances: Floats, p: float, levels: Floats) -> Floats:
    """Quantiles (layouts, levels) of ln(h / I), from weighted draws (layouts, fadings) of ln I."""
    step = 0.002 if math.isinf(p) else 0.02
    bins = np.rint(-log_interference / step).astype(int)
    first = bins.min(axis=1)
    width = (bins.max(axis=1) - first).max() + 1
    mass = np.array([np.bincount(row - row.min(), chances, width) for row in bins])
    if not math.isinf(p):
        low, high = np.log(special.gammaincinv(p, [1e-9, 1 - 1e-9]) / p) // step
        own = np.diff(special.gammainc(p, p * np.exp(step * (np.arange(low, high + 2) - 0.5))))
        size = fft.next_fast_len(width + len(own), real=True)
        mass = np.maximum(fft.irfft(fft.rfft(mass, size) * fft.rfft(own, size), size), 0)
        first = first + low
    edges = np.arange(mass.shape[1] + 1) - 0.5
    found = [np.interp(levels, np.r_[0, below], edges) for below in mass.cumsum(axis=1)]
    return step * (first[:, None] + found)
