"""The reliability of a serving link that does not fade: the chance that the interference stays below 1."""

from __future__ import annotations

import dataclasses
import math

import numpy as np

from ...arrays import Floats
from .interference import Interference

# Abate and Whitt's Euler inversion. Aliasing adds at most exp(−_DAMPING).
_DAMPING = 14.0
_AVERAGED = 10
_EULER = np.array([math.comb(_AVERAGED, k) for k in range(_AVERAGED + 1)]) / 2**_AVERAGED
_SETTLED = 3e-6
_MOST_TERMS = 4000
# A branch of on-and-off choices is followed while it could move the result by this much.
_BRANCH_MATTERS = 1e-4


def below_one(interference: Interference) -> Floats:
    """(m,): P(I < 1) for fading interferers, by inverting L(s)/s with as many terms as each link needs."""
    result = np.zeros(len(interference.steady))
    links = np.flatnonzero(interference.steady < 1)
    part = interference.take(links)
    room = 1 - part.steady
    part = dataclasses.replace(
        part, weights=part.weights / room, crowd_weight=part.crowd_weight / room, steady=np.zeros_like(room)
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
    load = interference.load
    count = len(interference.steady)
    room = 1 - interference.steady
    if load == 1:
        return 1.0 * (
            interference.weights.sum(axis=0) + interference.crowd * interference.crowd_weight < room
        )
    weights = np.vstack([-np.sort(-interference.weights, axis=0), interference.crowd_weight])
    powers = np.stack([weights, weights**2, weights**3])
    powers[:, -1] *= interference.crowd
    remaining = np.cumsum(powers[:, ::-1], axis=1)[:, ::-1]

    result, links, chance = np.zeros(count), np.arange(count), np.ones(count)
    for k, weight in enumerate(weights):
        total = remaining[0, k][links]
        variance = remaining[1, k][links] * (load * (1 - load))
        margin = room - load * total
        # Bernstein's bound on the chance of the less likely outcome.
        doubt = np.exp(-(margin**2) / (2 * variance + np.abs(margin) * weight[links] / 1.5 + 1e-300))
        sure = (room > total) | (room <= 0)
        ends = sure | (chance * doubt < _BRANCH_MATTERS) | (k == len(weights) - 1)
        guess = np.flatnonzero(ends & ~sure)
        share = (ends & (room > total)).astype(float)
        third = remaining[2, k][links[guess]] * (load * (1 - load) * (1 - 2 * load))
        share[guess] = _skewed_normal(margin[guess], variance[guess], third)
        result += np.bincount(links, chance * share, count)
        links, room, chance = links[~ends], room[~ends], chance[~ends]
        if not len(links):
            break
        room = np.concatenate([room, room - weight[links]])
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
