"""Where one interferer is ρ times as far as the site."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..arrays import Floats
from ..errors import QCellsError
from .checks import numbers_between, points


def equal_ratio_circle(site: ArrayLike, interferer: ArrayLike, rho: ArrayLike) -> tuple[Floats, Floats]:
    """The centres (..., 2) and radii (...) of the circles of Lemma 2, for (..., 2) sites and interferers.

    The site's Q cell lies inside the circle for ρ > 1, and outside it for ρ < 1.

    >>> centre, radius = equal_ratio_circle([0, 0], [3, 0], 2)
    >>> centre.tolist(), float(radius)
    ([-1.0, 0.0], 2.0)
    """
    site = points("site", site)
    rho = numbers_between("rho", rho, 0)
    if (rho == 1).any():
        raise QCellsError("At rho = 1 the circle is a straight line. Use mobius_map, or another rho.")
    shift = (points("interferer", interferer) - site) / ((1 - rho) * (1 + rho))[..., None]
    return site + shift, rho * np.hypot(shift[..., 0], shift[..., 1])


def mobius_map(z: ArrayLike, rho: ArrayLike, *, distance: ArrayLike = 1.0) -> NDArray[np.complex128]:
    """The map f_ρ(z) of Lemma 3, (1), for a site at 0 and an interferer at the real number ``distance``.

    It takes the left half-plane to the places from which the interferer is over ρ times as far as the site.
    """
    z = np.asarray(z, dtype=complex)
    rho = numbers_between("rho", rho, 0)
    distance = numbers_between("distance", distance, 0)
    with np.errstate(divide="ignore", invalid="ignore"):
        centre = distance / ((1 - rho) * (1 + rho))
        image = centre + rho * abs(centre) * (z - rho * centre) / (z + rho * centre)
    return np.where(rho == 1, z + distance / 2, image)[()]
