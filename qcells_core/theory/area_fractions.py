"""The share of an infinite network that lies in Q cells."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats
from ..errors import QCellsError
from .checks import numbers_between


def q_area_fraction(rho: ArrayLike, *, pattern: str) -> Floats:
    """η_Q, an upper bound on the covered share. It is 1 for ρ ≤ 1.

    Args:
        rho: Distance ratios.
        pattern: ``"square"`` (Lemma 8, (18)), ``"triangular"`` (Lemma 8, (19)), ``"poisson"`` (Lemma 9), or
            ``"typical"``: the approximation (21) for networks midway between a lattice and Poisson.

    >>> round(float(q_area_fraction(2**0.5, pattern="square")), 6)
    0.630293
    """
    rho = np.maximum(numbers_between("rho", rho, 0), 1.0)
    if pattern == "square":
        return _lattice_fraction(rho, sides=4)
    if pattern == "triangular":
        return _lattice_fraction(rho, sides=6)
    if pattern == "poisson":
        return rho**-2
    if pattern == "typical":
        return 1.5 * rho**-2 - 0.5 * np.exp(-3 * (rho - 1))
    raise QCellsError(f'pattern is {pattern!r}. Give "square", "triangular", "poisson" or "typical".')


def universal_bound(rho: ArrayLike) -> Floats:
    """4 / (1 + ρ)², or 1 for ρ ≤ 1: the most that a stationary network covers (Corollary 1, (23)).

    It is for equal powers and omnidirectional antennas.

    >>> universal_bound([0.5, 1, 3]).tolist()
    [1.0, 1.0, 0.25]
    """
    return 4 / (1 + np.maximum(numbers_between("rho", rho, 0), 1.0)) ** 2


def least_uncovered_share(rho: ArrayLike) -> Floats:
    """The share of users that every stationary network leaves uncovered (Theorem 3, (22)).

    It holds for users placed independently of the sites. Real sites follow their users, and can do better.
    """
    return 1 - universal_bound(rho)


def _lattice_fraction(rho: Floats, *, sides: int) -> Floats:
    # The paper's closed forms are 0/0 at ρ = 1. The polar integral that they solve is smooth there,
    # and sixteen nodes give it to rounding error.
    half_angle = np.pi / sides
    nodes, weights = np.polynomial.legendre.leggauss(16)
    angle = half_angle * nodes
    radius = 1 / (np.cos(angle) + np.sqrt(rho[..., None] ** 2 - np.sin(angle) ** 2))
    return np.minimum(2 * half_angle * (radius**2 @ weights) / np.tan(half_angle), 1.0)
