"""What shadowing asks of one or two sites, in closed form. Q cells are drawn with these margins."""

from __future__ import annotations

import math
from collections.abc import Callable

from .settings import Settings


def own_db(model: Settings) -> float:
    """The standard deviation of the part that a mast does not share with the others."""
    return model.shadowing_db * math.sqrt(1 - model.shadowing_correlation)


def margin_db(model: Settings) -> float:
    """How far above a limit the median level of a lone site must be."""
    if not model.shadowing_db:
        return 0.0
    from statistics import NormalDist

    return model.shadowing_db * NormalDist().inv_cdf(model.location_probability)


def shadowed_stringency(model: Settings, stringency: float) -> float:
    """The ratio of two median levels at which one leads by the stringency often enough."""
    if stringency <= 1 or not own_db(model):
        return stringency
    return float(10 ** (_root(lambda gap: _excess(model, gap, 10 * math.log10(stringency))) / 10))


def unshadowed_stringency(model: Settings, stringency: float) -> float:
    """The reverse of ``shadowed_stringency``."""
    if stringency <= 1 or not own_db(model):
        return stringency
    return float(10 ** (_root(lambda lead: -_excess(model, 10 * math.log10(stringency), lead)) / 10))


def _excess(model: Settings, gap_db: float, lead_db: float) -> float:
    """The chance that either of two sites leads by so much, less the target."""
    tails = (math.erfc((lead_db + gap) / (2 * own_db(model))) / 2 for gap in (gap_db, -gap_db))
    return sum(tails) - model.location_probability


def _root(rising: Callable[[float], float]) -> float:
    from scipy import optimize

    return 0.0 if rising(0) >= 0 else float(optimize.brentq(rising, 0, 1000))
