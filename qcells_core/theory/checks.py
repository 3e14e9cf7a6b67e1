"""The checks that array arguments go through."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats
from ..errors import QCellsError


def numbers_between(name: str, values: ArrayLike, low: float = -np.inf, high: float = np.inf) -> Floats:
    """Return ``values`` as an array of floats, or refuse the first bad one by name."""
    wanted = "numbers"
    if low > -np.inf:
        wanted += f" from {low:g} " + (f"to {high:g}" if high < np.inf else "up")
    try:
        array = np.asarray(values, dtype=float)
    except (TypeError, ValueError, OverflowError):
        raise QCellsError(f"{name} is {values!r:.80}. Give {wanted}.") from None
    bad = ~((low <= array) & (array <= high))
    if bad.any():
        raise QCellsError(f"{name} holds {array[bad].flat[0]:g}. Give {wanted}.")
    return array


def points(name: str, values: ArrayLike) -> Floats:
    """Return ``values`` as a (..., 2) array of finite floats."""
    xy = numbers_between(name, values)
    if xy.shape[-1:] != (2,) or not np.isfinite(xy).all():
        raise QCellsError(f"{name} has the shape {xy.shape}. Give finite x, y pairs, one to a row.")
    return xy


def delta_of(alpha: ArrayLike) -> Floats:
    """δ = 2/α, for an infinite network."""
    exponent = numbers_between("alpha", alpha)
    if (exponent <= 2).any():
        raise QCellsError(
            f"alpha is {exponent.min():g}, so the interference of an infinite network is infinite and "
            'nothing is covered. Give an alpha above 2, or scale cells with nu="measured".'
        )
    return 2 / exponent
