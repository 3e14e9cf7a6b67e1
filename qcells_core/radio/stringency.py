"""How much one or two interferers, or noise alone, may weigh before a link misses its target.

The weight of an interferer is x = θ × its mean power / the server's mean power.
"""

from __future__ import annotations

import math

from .fading import Fading

# 1 - 0.8 < 0.2 in floats, so a load that only just fails to matter needs some slack.
LOAD_SLACK = 1e-12


def reliability_among(count: int, weight: float, fading: Fading) -> float:
    """P(h > weight × (h₁ + … + h_count)) for interferers that are all on: the paper's (3) and (15)."""
    from scipy import special

    p, q = fading.p, fading.q
    if math.isinf(p) and math.isinf(q):
        return float(count * weight < 1)
    if math.isinf(q):
        return float(special.gammaincc(p, p * count * weight))
    if math.isinf(p):
        return float(special.gammainc(count * q, q / weight))
    if p * weight < q:
        # The other form would round its argument to 1 for a light interferer.
        return 1 - float(special.betainc(p, count * q, p * weight / (q + p * weight)))
    return float(special.betainc(count * q, p, q / (q + p * weight)))


def critical_weight(count: int, reliability: float, fading: Fading, load: float) -> float:
    """The weight at which ``count`` equal interferers bring the reliability down to its target.

    It is infinite where they are silent so often that no weight does.
    """
    chances = [math.comb(count, on) * load**on * (1 - load) ** (count - on) for on in range(count + 1)]
    if chances[0] >= reliability - LOAD_SLACK:
        return math.inf
    if fading == Fading():
        # Each interferer contributes the factor 1 - load + load / (1 + x).
        factor = reliability ** (1 / count)
        return (1 - factor) / (factor - (1 - load))
    if math.isinf(fading.p) and math.isinf(fading.q):
        return 1 / next(on for on in range(1, count + 1) if sum(chances[: on + 1]) > reliability)

    from scipy import optimize

    def excess(log_weight: float) -> float:
        tails = (reliability_among(on, math.exp(log_weight), fading) for on in range(1, count + 1))
        return chances[0] + sum(c * tail for c, tail in zip(chances[1:], tails, strict=True)) - reliability

    return math.exp(optimize.brentq(excess, -100, 100, xtol=1e-14))


def critical_noise(reliability: float, fading: Fading) -> float:
    """The value of θ × noise / mean signal at which noise alone brings the reliability to its target."""
    if math.isinf(fading.p):
        return 1.0
    from scipy import special

    return float(special.gammainccinv(fading.p, reliability)) / fading.p
