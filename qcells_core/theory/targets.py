"""The stringency of a service target, and the scale on which the paper draws thresholds."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from ..arrays import Floats
from ..radio import Fading
from ..radio.stringency import LOAD_SLACK
from .checks import numbers_between


def mh_transform(x: ArrayLike) -> Floats:
    """x / (1 + x), which turns an SIR into a signal fraction (Section II-A).

    >>> mh_transform([0, 1, 4, float("inf")]).tolist()
    [0.0, 0.5, 0.8, 1.0]
    """
    x = numbers_between("x", x)
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(np.isinf(x), 1.0, x / (1 + x))[()]


def inverse_mh_transform(x: ArrayLike) -> Floats:
    """x / (1 − x), which turns a signal fraction into an SIR (Section II-A)."""
    return -mh_transform(-numbers_between("x", x))


def stringency(
    threshold_db: ArrayLike, reliability: ArrayLike, *, fading: Fading | None = None, load: ArrayLike = 1.0
) -> Floats:
    """σ(θ, u) (Definition 2 and Lemma 4), for Rayleigh fading unless another is given.

    It is 0 where the load is too low for one interferer to spoil the link.

    >>> stringency(0, [0.5, 0.8, 0.9]).round(6).tolist()
    [1.0, 4.0, 9.0]
    """
    threshold = 10 ** (numbers_between("threshold_db", threshold_db) / 10)
    target, load = numbers_between("reliability", reliability, 0, 1), numbers_between("load", load, 0.001, 1)
    # The reliability that is needed while the interferer is on.
    needed = np.clip((target - (1 - load)) / load, 0, 1)
    p, q = (fading.p, fading.q) if fading else (1.0, 1.0)
    with np.errstate(divide="ignore"):
        if math.isinf(p) and math.isinf(q):
            factor = np.ones_like(needed)
        elif math.isinf(q):
            factor = p / special.gammainccinv(p, needed)
        elif math.isinf(p):
            factor = special.gammaincinv(q, needed) / q
        else:
            factor = p / q * special.betaincinv(q, p, needed) / special.betaincinv(p, q, 1 - needed)
    return threshold * np.where(target > 1 - load + LOAD_SLACK, factor, 0.0)
