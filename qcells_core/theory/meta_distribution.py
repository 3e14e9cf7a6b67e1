"""The SIR meta distribution of the Poisson network, which is its covered share (Fact 1)."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from ..arrays import Floats
from ..errors import QCellsError
from ..radio import Fading, Model
from .checks import delta_of, numbers_between
from .poisson_simulation import simulated_share
from .targets import stringency

# Euler's inversion: the damping (the aliasing error is exp(-_DAMPING)), the plain terms, the averaged ones.
_DAMPING = 16.0
_TERMS = 80
_AVERAGED = 16
# The damping leaves nothing of interferers that weigh over this many times the allowed loss.
_REACH = 3.0
_NODES = 400


def poisson_meta_distribution(model: Model, reliability: ArrayLike | None = None) -> Floats:
    """The share of a Poisson network that is covered at each reliability target (Section V-D).

    For Rayleigh fading the moments of the reliability are inverted, to 1e-4. Other fading is simulated from
    a fixed seed in about a second, to 1e-3 for targets from 0.01 up. Load counts. Noise and ``max_range``
    do not, since their effect depends on the density of sites.

    Args:
        model: The threshold, α (above 2), fading and load.
        reliability: Targets of any shape. The default is the model's own.

    >>> round(float(poisson_meta_distribution(Model())), 4)
    0.3063
    """
    delta = float(delta_of(model.alpha))
    targets = _targets(model, reliability)
    # Both methods work with logarithms, so the ends of the range are taken as limits.
    inner = np.clip(targets.ravel(), 1e-12, 1 - 1e-12)
    if model.fading == Fading():
        shares = _inverted_moments(model, delta, inner)
    else:
        shares = simulated_share(model, delta, inner)
    return np.where(targets < 1, np.clip(shares, 0, 1).reshape(targets.shape), 0.0)[()]


def poisson_meta_bound(model: Model, reliability: ArrayLike | None = None) -> Floats:
    """The upper bound ρ⁻², or 1 where ρ ≤ 1, on ``poisson_meta_distribution`` (Corollary 1, (24))."""
    return np.maximum(_stringency(model, reliability), 1.0) ** -delta_of(model.alpha)


def poisson_meta_asymptote(model: Model, reliability: ArrayLike | None = None) -> Floats:
    """sinc(δ) ρ⁻², at most 1, which ``poisson_meta_distribution`` nears as the target nears 1 (25)."""
    if model.fading.p != 1:
        raise QCellsError(
            f"The sinc asymptote needs Rayleigh fading on the serving link, and p is {model.fading.p:g}. "
            "Give p = 1, or use poisson_meta_distribution."
        )
    delta = delta_of(model.alpha)
    with np.errstate(divide="ignore"):
        return np.minimum(np.sinc(delta) * _stringency(model, reliability) ** -delta, 1.0)


def _targets(model: Model, reliability: ArrayLike | None) -> Floats:
    return numbers_between("reliability", model.reliability if reliability is None else reliability, 0, 1)


def _stringency(model: Model, reliability: ArrayLike | None) -> Floats:
    return stringency(model.threshold_db, _targets(model, reliability), fading=model.fading, load=model.load)


def _inverted_moments(model: Model, delta: float, targets: Floats) -> Floats:
    """P(reliability > target) for (n,) targets under Rayleigh fading.

    The b-th moment of the reliability P is the Laplace transform of the loss −ln P, which is a sum over the
    interferers. It is 1 / (1 + b ∫ exp(−b j) N(j) dj), where N(j) is the mean number of interferers whose
    own loss exceeds j. At full load that is 1 / ₂F₁(b, −δ; 1 − δ; −θ), which SciPy lacks for complex b.
    """
    threshold = model.threshold
    load = model.load
    largest_loss = -math.log1p(-load * threshold / (1 + threshold))
    k = np.arange(_TERMS + _AVERAGED + 1)
    euler = (-1.0) ** k * special.bdtrc(np.maximum(k - _TERMS - 1, -1), _AVERAGED, 0.5)
    euler[0] /= 2
    # N(j) + 1 grows as j^−δ towards 0, which this rule takes as its weight.
    nodes, weights = special.roots_jacobi(_NODES, 0, -delta)

    shares = np.empty(len(targets))
    for i, allowed in enumerate(-np.log(targets)):
        order = (_DAMPING / 2 + 1j * np.pi * k) / allowed
        end = min(largest_loss, _REACH * allowed)
        loss = end * (1 + nodes) / 2
        outage = -np.expm1(-loss)
        smooth = (threshold * (load - outage) * loss / outage) ** delta
        integral = np.exp(-np.outer(order, loss)) @ (weights * smooth) * (end / 2) ** (1 - delta)
        moments = 1 / (np.exp(-order * end) + order * integral)
        shares[i] = math.exp(_DAMPING / 2) / allowed * (euler @ (moments / order).real)
    return shares
