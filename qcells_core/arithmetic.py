"""Array arithmetic by the quickest routes that NumPy has."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import DTypeLike

from .arrays import Floats, Ints

NEPERS_PER_DB = math.log(10) / 10


def corners_of(xy: Floats) -> Floats:
    """(2, 2): the least and the greatest of (n, 2) coordinates. ``min(axis=0)`` is many times slower."""
    x, y = xy.T
    return np.array([[x.min(), y.min()], [x.max(), y.max()]])


def difference(one: Floats, other: Floats, dtype: DTypeLike) -> Floats:
    """``one - other``, rounded only afterwards, which keeps apart sites centimetres from each other."""
    return np.subtract(one, other, out=np.empty(np.broadcast(one, other).shape, dtype))


def first_equal(values: Floats, least: Floats) -> Ints:
    """``argmin`` down the columns, which NumPy's own does many times more slowly unless they are few."""
    if values.shape[1] < 32:
        return values.argmin(axis=0)
    count = len(values)
    ranks = np.arange(count, 0, -1, dtype=np.min_scalar_type(count))[:, None]
    return count - ((values == least).view(np.uint8) * ranks).max(axis=0).astype(np.intp)


def raise_in_place(base: Floats, exponent: float) -> Floats:
    """``base ** exponent`` for a base of 0 or more, by the quickest route that NumPy has."""
    if abs(exponent) == 2:
        np.square(base if exponent > 0 else np.divide(1, base, out=base), out=base)
    elif exponent != 1:
        # Unlike power, these two are vectorised on processors without AVX-512 as well.
        np.log(base, out=base)
        base *= exponent
        np.exp(base, out=base)
    return base


def summed_powers(values: Floats, exponent: int, weights: Floats | None = None) -> Floats:
    """Σ weights × values ** exponent along the first axis, with no array made for the terms."""
    factors = [values] * exponent + ([] if weights is None else [weights])
    return np.einsum(",".join(["k..."] * len(factors)) + "->...", *factors)


def within(values: Floats, low: float = 0.0, high: float = math.inf) -> Floats:
    """Clip in place, which is several times as quick as ``maximum`` or ``minimum`` with a number."""
    return values.clip(values.dtype.type(low), values.dtype.type(high), out=values)
