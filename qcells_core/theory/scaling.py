"""How much to shrink refined cells, and what that does to the reliability on their edges (Section V-F)."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import cKDTree

from ..arrays import Floats
from ..errors import QCellsError
from ..radio import Model
from ..radio.stringency import reliability_among
from .checks import delta_of, numbers_between, points

POISSON_REGULARITY = 0.3
# The mean of (distance to the nearest site) / (distance to the third nearest) on a square lattice whose
# coordinates get Gaussian noise of this variance. Each comes from a simulation of 250,000 sites.
_RATIO_AT_VARIANCE = {
    0: 1,
    0.0025: 0.900,
    0.01: 0.811,
    0.025: 0.734,
    0.05: 0.666,
    0.075: 0.622,
    0.1: 0.593,
    0.15: 0.560,
    0.2: 0.545,
}


def nu_heuristic(alpha: ArrayLike, regularity: ArrayLike) -> Floats:
    """The area scale ν = sinc(δ)^(1 − g(1 − δ)) of (30), for α > 2.

    The regularity g is 1 for a lattice and 0.3 for a Poisson network; see ``estimate_regularity``.

    >>> nu_heuristic(4, [0.3, 1]).round(3).tolist()
    [0.681, 0.798]
    """
    delta = delta_of(alpha)
    return np.sinc(delta) ** (1 - numbers_between("regularity", regularity, 0, 1) * (1 - delta))


def estimate_regularity(xy: ArrayLike) -> float:
    """The regularity g of (30) for (n, 2) sites: from 0.3 (Poisson or clustered) to 1 (a lattice).

    The paper sets g = max(0.3, 1 − 3.5 v) for a lattice perturbed with variance v. This takes the v at which
    such a lattice has the same mean ratio of the distances to a site's nearest and third-nearest neighbours.
    The ratio has no scale, so a town among fields does not pass for a cluster. Repeated sites count once,
    and fewer than four get 0.3.
    """
    sites = np.unique(points("xy", xy).reshape(-1, 2) @ [1, 1j])
    if len(sites) < 4:
        return POISSON_REGULARITY
    xy = np.c_[sites.real, sites.imag]
    nearest, third = cKDTree(xy).query(xy, k=[2, 4])[0].T
    variances, ratios = np.array(list(_RATIO_AT_VARIANCE.items()))[::-1].T
    deviation = np.interp(np.mean(nearest / third), ratios, np.sqrt(variances))
    return max(POISSON_REGULARITY, round(float(1 - 3.5 * deviation**2), 6))


def max_scaled_reliability(model: Model, nu: ArrayLike) -> Floats:
    """û of (28): an estimate of the highest reliability on the edge of a cell scaled by ν.

    >>> round(float(max_scaled_reliability(Model(), 0.676)), 3)
    0.897
    """
    return _against_one_interferer(model, numbers_between("nu", nu, 1e-6, 1) ** (model.alpha / 2))


def mean_refined_reliability(model: Model, nu: ArrayLike) -> Floats:
    """The estimate (29) of E(U), the mean reliability on the edge of a refined cell that needs the scale ν.

    The paper states it for Rayleigh fading. For other fading this inverts (28) in the same way.

    >>> round(float(mean_refined_reliability(Model(), 0.676)), 3)
    0.646
    """
    return _against_one_interferer(model, numbers_between("nu", nu, 1e-6, 1) ** (-model.alpha / 2))


def _against_one_interferer(model: Model, factor: Floats) -> Floats:
    """The reliability against one interferer, ``factor`` times as strong as on the edge of a Q cell."""
    if model.rho == 0:
        raise QCellsError(
            f"At load {model.load:g} no single interferer can bring the reliability down to "
            f"{model.reliability:g}, so Q cells have no edge. Raise the load or the reliability."
        )
    weight = factor * model.threshold / model.stringency
    while_on = np.vectorize(reliability_among, otypes=[float])(1, weight, model.fading)
    return 1 - model.load + model.load * while_on
