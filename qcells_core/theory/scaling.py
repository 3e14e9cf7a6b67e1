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
# What ``estimate_regularity`` measures on a square lattice whose coordinates get Gaussian noise of each
# variance, from simulations of 40,000 sites or more.
_VARIANCE = (0, 0.0025, 0.01, 0.025, 0.05, 0.075, 0.1, 0.15, 0.2)
_CROWDING = (0, 0.100, 0.189, 0.266, 0.334, 0.378, 0.407, 0.440, 0.455)
_UNEVENNESS = (0, 0.0214, 0.0427, 0.0637, 0.0857, 0.1011, 0.1118, 0.1255, 0.1331)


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

    The paper sets g = max(0.3, 1 − 3.5 v) for a lattice perturbed with variance v. This takes the v of the
    lattice that is as disorderly, by the worse of two measures: how much nearer a site's nearest neighbour
    is than its third nearest, and how much the spacing differs among those four sites. Both are local and
    have no scale, so a dense lattice beside a sparse one is still a lattice. Repeated sites count once, and
    fewer than four get 0.3.
    """
    sites = np.unique(points("xy", xy).reshape(-1, 2) @ [1, 1j])
    if len(sites) < 4:
        return POISSON_REGULARITY
    xy = np.c_[sites.real, sites.imag]
    distances, neighbours = cKDTree(xy).query(xy, k=4)
    crowding = 1 - np.mean(distances[:, 1] / distances[:, 3])
    # Real sites keep their distance, which crowding alone takes for order. The median ignores a town's edge.
    unevenness = np.median(np.log(distances.sum(axis=1))[neighbours].std(axis=1))
    deviations = np.sqrt(_VARIANCE)
    deviation = max(
        np.interp(crowding, _CROWDING, deviations), np.interp(unevenness, _UNEVENNESS, deviations)
    )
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
