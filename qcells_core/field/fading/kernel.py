"""From the weights of the interferers to the reliability, for every fading and load.

The weight of an interferer is x = θ × its mean power / the server's mean power. With the gains h of the
fading, the link works where h > I = Σ xᵢhᵢ + noise, the sum being over the interferers that are on.
"""

from __future__ import annotations

import math
from functools import lru_cache
from typing import Any

import numpy as np

from ...arithmetic import within
from ...arrays import Floats
from ...job import checkpoint
from ...radio import Model
from .interference import Interference
from .unfaded import below_one, below_one_unfaded

_TINY = 1e-18
_LONGEST_SERIES = 8
_REAL_RATES_UP_TO = 5.0
# These many are gone over dozens of times, and stay in the cache.
_WEIGHTS_AT_ONCE = 60_000
# Each link may have thousands of open branches.
_BRANCHED_AT_ONCE = 512


def reliability_from(
    model: Model,
    weights: Floats,
    far: Floats | None = None,
    noise: Floats | float = 0.0,
    loads: Floats | None = None,
) -> Floats:
    """(m,): the reliability of m links under the model's fading and load.

    Args:
        model: Only its fading and load count here: the threshold is part of the weights.
        weights: (k, m) weights of the interferers that count one by one; 0 pads. float32 is quicker.
        far: (3, m) sums of x, x² and x³ over all other interferers, each of which must be weak.
        noise: (m,) θ × noise power / the server's mean power.
        loads: (k, m) if the interferers each have their own, of which the model's is the lowest. Each term
            of ``far`` is then times its ``cumulant_shares``.

    >>> reliability_from(Model(), np.array([[1.0], [0.25]])).round(6).tolist()
    [0.4]
    """
    p, q = model.fading.p, model.fading.q
    with np.errstate(over="ignore", under="ignore", divide="ignore"):
        if _has_series(p):
            return within(_whole_shape(int(p), Interference.of(model, weights, far, noise, loads)), high=1)
        interference = Interference.of(model, weights.astype(float), far, noise, loads)
        result = np.empty(weights.shape[1])
        step = _WEIGHTS_AT_ONCE // (len(weights) + 4) + 1
        if p == q == math.inf and model.load < 1:
            step = min(step, _BRANCHED_AT_ONCE)
        for begin in range(0, len(result), step):
            checkpoint()
            links = np.arange(begin, min(begin + step, len(result)))
            part = interference.take(links)
            if math.isfinite(p):
                rates, coefficients = exponential_sum(p)
                result[links] = sum(
                    (c * part.laplace(s)).real for s, c in zip(rates, coefficients, strict=True)
                )
            else:
                result[links] = below_one(part) if math.isfinite(q) else below_one_unfaded(part)
    return within(result, high=1)


def relative_cost(model: Model) -> float:
    """Roughly what one interferer on one link costs, relative to Rayleigh fading. It sizes batches."""
    p = model.fading.p
    if _has_series(p):
        return p
    return 16.0 if p <= _REAL_RATES_UP_TO else 64.0


def _has_series(p: float) -> bool:
    return p.is_integer() and p <= _LONGEST_SERIES


def rayleigh_among(model: Model, weights: Floats, far: Floats) -> Floats:
    """(m,): the paper's default case, from weights (k, m) among which is the server's own, θ.

    It saves finding the server, whose factor is known. ``weights`` and ``far`` are overwritten.
    """
    first, second, third = far
    # Interpolated sums can stray from what positive weights allow.
    within(first, _TINY, 1 / _TINY)
    within(second, _TINY**2, 1 / _TINY)
    weight = within(np.maximum(third / second, second / first), high=1e6)
    # The far ones count as equal interferers of this weight, each with Padé's fraction for ln(1 + x).
    result = second * (weight + 3) / ((weight + 6) * weight + 6)
    result -= first
    np.exp(result, out=result)
    weights += 1
    result *= 1 + model.threshold
    result /= weights.prod(axis=0)
    return within(result, high=1)


def _whole_shape(p: int, interference: Interference) -> Floats:
    """Σ (−s)^k L⁽ᵏ⁾(s) / k! over k < p at s = p, from the Taylor series of ln L."""
    value, slopes = interference.series(p, p - 1)
    terms: list[Any] = [value]
    for k in range(1, p):
        terms.append(sum(slopes[j] * terms[k - 1 - j] for j in range(k)) / k)
    return sum(terms[1:], value)


@lru_cache(maxsize=64)
def exponential_sum(p: float) -> tuple[Floats, Floats]:
    """Rates s and coefficients c such that P(h > t) = Re Σ c exp(−st) within 5e-6 for all t ≥ 0.

    The reliability is then Re Σ c L(s) within the same error, however the interference is distributed.
    """
    from scipy import special

    end = float(special.gammainccinv(p, 1e-9)) / p
    t = np.concatenate([[0.0], np.geomspace(1e-13, end / 100, 300), np.linspace(end / 100, 3 * end, 600)])
    tail = special.gammaincc(p, p * t)
    # Heavier where failure is rare, so that targets such as 0.999 stay sharp.
    emphasis = 1 / np.maximum(1 - tail, 0.1)
    for count in range(4, 48):
        best = (math.inf, t, t)
        for rates in _candidate_rates(p, count, end):
            waves = np.exp(-np.outer(t, rates))
            basis = np.hstack([waves.real, -waves.imag]) if np.iscomplexobj(rates) else waves
            fit = np.linalg.lstsq(basis * emphasis[:, None], tail * emphasis, rcond=1e-11)[0]
            error = float(np.abs((basis @ fit - tail) * emphasis).max())
            if error < best[0]:
                best = (error, rates, fit[:count] + 1j * fit[count:] if np.iscomplexobj(rates) else fit)
        if best[0] < 5e-6:
            break
    return best[1], best[2]


def _candidate_rates(p: float, count: int, end: float) -> list[Floats]:
    if p > _REAL_RATES_UP_TO:
        return [(damping + 1j * step * np.arange(count)) / end for damping in (10, 14) for step in (5, 7, 9)]
    # 1 − P(h > t) starts as t^p, which takes rates up to the one where that is too small to matter.
    steps = np.linspace(0, 1, count)
    return [p * low * (3e6 ** (1 / p) / low) ** steps**bend for low in (0.6, 1.0) for bend in (1.0, 1.4)]
