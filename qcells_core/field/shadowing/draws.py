"""The fixed draws of shadowing, which belong to the masts' ranks at a place and so move with it."""

from __future__ import annotations

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ...arrays import Floats

CROWDS = 8 * 2 ** np.arange(8)
"""The masts that do not count one by one stand in crowds of these sizes, each at one mean level."""
# A sum of powers to the exponent _SHARPNESS / s is within s / 1000 of their maximum, in the mean.
_SHARPNESS = 40.0
_SEED = 1812


class Draws(NamedTuple):
    """Each table has a row for every rank but the first and then for every crowd, and n columns.

    Attributes:
        common: (n,) the standard normal draw that all masts share.
        gain, square, sharp: The own gain, its square and its power ``exponent``, summed over a crowd.
    """

    common: Floats
    gain: Floats
    square: Floats
    sharp: Floats
    exponent: float


@lru_cache(maxsize=16)
def draws(count: int, ranks: int, own_nepers: float) -> Draws:
    """A prime ``count`` of draws for so many ranks."""
    from scipy import special

    uniform = _lattice(count, ranks + len(CROWDS))
    # The earlier a coordinate, the more even. The common draw matters about as much as the third mast's.
    normal = [special.ndtri(each)[None] for each in uniform[[0, *range(2, ranks)]]]
    random = np.random.RandomState(_SEED)
    for size, each in zip(CROWDS, uniform[ranks:], strict=True):
        below_best = np.vstack([np.ones(count), random.random_sample((size - 1, count))])
        normal.append(special.ndtri(below_best * each ** (1 / size)))
    gain, square, sharp = (
        np.array([np.exp(power * each).sum(axis=0) for each in normal])
        for power in (own_nepers, 2 * own_nepers, _SHARPNESS)
    )
    common = special.ndtri(uniform[1]).astype(np.float32)
    return Draws(common, gain.astype(np.float32), square.astype(np.float32), sharp, _SHARPNESS / own_nepers)


@lru_cache(maxsize=16)
def _lattice(count: int, dimensions: int) -> Floats:
    """(dimensions, count): a folded rank-1 lattice, built coordinate by coordinate (Sloan and Reztsov)."""
    steps = np.arange(1, count // 2 + 1)[:, None] * np.arange(count) % count
    roughness = 2 * math.pi**2 * ((steps / count) ** 2 - steps / count + 1 / 6)
    product = np.ones(count)
    uses = np.zeros(len(steps))
    rows = []
    for dimension in range(dimensions):
        error = np.einsum("ij,j->i", roughness, product).round(7)
        best = np.lexsort((error, uses))[0]
        uses[best] += 1
        product *= 1 + roughness[best] * 0.5 / (dimension + 2)
        shift = int(count * (0.618034 * (dimension + 1) % 1))
        rows.append(1 - np.abs(2 * ((steps[best] + shift) % count + 0.25) / count - 1))
    return np.array(rows)
