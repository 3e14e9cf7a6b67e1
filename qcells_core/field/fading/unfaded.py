"""The reliability of a serving link that does not fade: the chance that the interference stays below 1."""

from __future__ import annotations

import dataclasses
import math

import numpy as np

from ...arrays import Floats
from .interference import Interference, cumulant_shares

# Abate and Whitt's Euler inversion. Aliasing adds at most exp(−_DAMPING).
_DAMPING = 14.0
_AVERAGED = 10
_EULER = np.array([math.comb(_AVERAGED, k) for k in range(_AVERAGED + 1)]) / 2**_AVERAGED
_SETTLED = 3e-6
_MOST_TERMS = 4000
# A branch of on-and-off choices is followed while it could move the result by this much.
_BRANCH_MATTERS = 1e-4
# Far interferers that fade have no upper limit, but never give this many times their mean.
_FADING_PEAK = 1e3


def below_one(interference: Interference) -> Floats:
    """(m,): P(I < 1) for fading interferers, by inverting L(s)/s with as many terms as each link needs."""
    result = np.zeros(len(interference.steady))
    links = np.flatnonzero(interference.steady < 1)
    part = interference.take(links)
    headroom = 1 - part.steady
    part = dataclasses.replace(
        part,
        weights=part.weights / headroom,
        far_weight=part.far_weight / headroom,
        steady=np.zeros_like(headroom),
    )
    sums = np.zeros((1, len(links)))
    done = 0
    goal = _AVERAGED + 8
    while len(links):
        terms = []
        for k in range(done, goal):
            s = complex(_DAMPING / 2, math.pi * k)
            terms.append((part.laplace(s) / s).real * ((-1) ** k if k else 0.5) * math.exp(_DAMPING / 2))
        sums = np.vstack([sums, sums[-1] + np.cumsum(terms, axis=0)])
        # A narrow distribution makes the estimates creep, so those compared are a quarter of the terms apart.
        ends = (goal, goal - 1, goal - goal // 8, goal - goal // 4)
        estimates = np.array(
            [(_EULER[:, None] * sums[end - _AVERAGED : end + 1]).sum(axis=0) for end in ends]
        )
        result[links] = estimates[0]
        going = np.flatnonzero((np.ptp(estimates, axis=0) > _SETTLED) & (goal < _MOST_TERMS))
        links = links[going]
        part = part.take(going)
        sums = sums[:, going]
        done = goal
        goal = goal + goal // 3
    return result


def below_one_unfaded(interference: Interference) -> Floats:
    """(m,): P(I < 1) with no fading at all, which under partial load is a sum over who is on.

    Branches on the interferers from the strongest down. A branch ends when its outcome is certain,
    or matters so little that a skewed normal law will do for the interferers that remain.
    """
    count = len(interference.steady)
    headroom = 1 - interference.steady
    if interference.always_on:
        return 1.0 * (
            interference.weights.sum(axis=0) + interference.far_count * interference.far_weight < headroom
        )
    order = np.argsort(-interference.weights, axis=0)
    weights = np.vstack([np.take_along_axis(interference.weights, order, 0), interference.far_weight])
    loads = np.take_along_axis(np.broadcast_to(interference.load, order.shape), order, 0)
    one = interference.one_far
    shares = np.concatenate(
        [cumulant_shares(loads, math.inf), cumulant_shares(np.full((1, count), one.load), one.q)], axis=1
    )
    # The most that each can give, and its mean, variance and third cumulant.
    terms = np.stack([weights, weights * shares[0], weights**2 * shares[1], 2 * weights**3 * shares[2]])
    terms[:, -1] *= interference.far_count
    terms[0, -1] *= 1 if math.isinf(one.q) else _FADING_PEAK
    remaining = np.cumsum(terms[:, ::-1], axis=1)[:, ::-1]

    result, links, chance = np.zeros(count), np.arange(count), np.ones(count)
    for k, weight in enumerate(weights):
        total, mean, variance, third = remaining[:, k, links]
        margin = headroom - mean
        # Bernstein's bound on the chance of the less likely outcome.
        doubt = np.exp(-(margin**2) / (2 * variance + np.abs(margin) * weight[links] / 1.5 + 1e-300))
        sure = (headroom > total) | (headroom <= 0)
        ends = sure | (chance * doubt < _BRANCH_MATTERS) | (k == len(weights) - 1)
        guess = np.flatnonzero(ends & ~sure)
        share = (ends & (headroom > total)).astype(float)
        share[guess] = _skewed_normal(margin[guess], variance[guess], third[guess])
        result += np.bincount(links, chance * share, count)
        links, headroom, chance = links[~ends], headroom[~ends], chance[~ends]
        if not len(links):
            break
        headroom = np.concatenate([headroom, headroom - weight[links]])
        load = loads[k, links]
        links = np.tile(links, 2)
        chance = np.concatenate([chance * (1 - load), chance * load])
    return result


def _skewed_normal(margin: Floats, variance: Floats, third_cumulant: Floats) -> Floats:
    """The chance of exceeding the mean by less than ``margin``, by Edgeworth's series."""
    from scipy import special

    deviation = np.sqrt(variance) + 1e-60
    z = np.clip(margin / deviation, -10, 10)
    skew = third_cumulant / deviation**3
    density = np.exp(-z * z / 2) / math.sqrt(2 * math.pi)
    return np.clip(special.ndtr(z) - skew / 6 * (z * z - 1) * density, 0, 1)
