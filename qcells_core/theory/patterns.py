"""The paper's site patterns (Sections V-B and V-C), as (n, 2) arrays within (xmin, ymin, xmax, ymax)."""

from __future__ import annotations

import math
from numbers import Integral

import numpy as np

from ..arrays import Bounds, Floats
from ..checks import number_between
from ..errors import QCellsError
from .checks import numbers_between

MAX_SITES = 5_000_000


def poisson_sites(bounds: Bounds, *, spacing: float, seed: int = 0) -> Floats:
    """A Poisson process with one site for each ``spacing``² of area on average."""
    low, high, spacing = _checked(bounds, spacing)
    rng = _generator(seed)
    return rng.uniform(low, high, (rng.poisson(np.prod((high - low) / spacing)), 2))


def square_lattice(bounds: Bounds, *, spacing: float) -> Floats:
    """A square lattice with ``spacing`` between neighbours, and a site in the middle of the bounds.

    >>> square_lattice((0, 0, 2, 1), spacing=1).tolist()
    [[0.0, 0.5], [1.0, 0.5], [2.0, 0.5]]
    """
    low, high, spacing = _checked(bounds, spacing)
    return _placed(_grid((high - low) / spacing / 2), low, high, spacing)


def triangular_lattice(bounds: Bounds, *, spacing: float) -> Floats:
    """A triangular lattice (hexagonal cells) with ``spacing`` between neighbours, and a site in the middle.

    It is 15% denser than the other patterns at the same spacing.
    """
    low, high, spacing = _checked(bounds, spacing)
    row_height = math.sqrt(3) / 2
    column, row = _grid((high - low) / spacing / [2, 2 * row_height]).T
    return _placed(np.c_[column + row % 2 / 2, row * row_height], low, high, spacing)


def perturbed_lattice(bounds: Bounds, *, spacing: float, variance: float = 1 / 16, seed: int = 0) -> Floats:
    """A square lattice with Gaussian noise on each coordinate, of ``variance`` × ``spacing``² (Figure 7)."""
    deviation = math.sqrt(number_between("variance", variance, 0, 1, ", in units of the spacing squared"))
    # Sites drift in across the bounds as well as out.
    margin = 5 * deviation
    low, high, spacing = _checked(bounds, spacing, margin)
    nodes = _grid((high - low) / spacing / 2 + margin)
    return _placed(nodes + _generator(seed).normal(0, deviation, nodes.shape), low, high, spacing)


def _checked(bounds: Bounds, spacing: float, margin: float = 0.0) -> tuple[Floats, Floats, float]:
    corners = numbers_between("bounds", bounds)
    if corners.shape != (4,) or not np.isfinite(corners).all() or (corners[2:] <= corners[:2]).any():
        raise QCellsError(f"bounds is {bounds!r:.80}. Give xmin, ymin, xmax, ymax, round some area.")
    spacing = number_between("spacing", spacing, 1e-9, 1e9, ", in the unit of the bounds")
    low, high = corners[:2], corners[2:]
    count = np.prod((high - low) / spacing + 1 + 2 * margin)
    if count > MAX_SITES:
        raise QCellsError(
            f"A spacing of {spacing:g} over {high[0] - low[0]:g} by {high[1] - low[1]:g} makes about "
            f"{count:.2g} sites, and the limit is {MAX_SITES:,}. Give a larger spacing or smaller bounds, "
            "and check that both are in the same unit."
        )
    return low, high, spacing


def _generator(seed: int) -> np.random.Generator:
    if not isinstance(seed, Integral) or seed < 0:
        raise QCellsError(f"seed is {seed!r}. Give a whole number from 0 up.")
    return np.random.default_rng(seed)


def _grid(half_size: Floats) -> Floats:
    """Whole-number points (n, 2), row by row, that reach past ± ``half_size``."""
    x, y = (np.arange(-n, n + 1) for n in np.floor(half_size) + 1)
    return np.stack(np.meshgrid(x, y), axis=-1).reshape(-1, 2)


def _placed(offsets: Floats, low: Floats, high: Floats, spacing: float) -> Floats:
    """Those of the (n, 2) offsets from the middle, in spacings, that fall within the bounds."""
    # Rounding must not drop the sites on the very edge.
    inside = (abs(offsets) <= (high - low) / spacing / 2 + 1e-9).all(axis=1)
    return np.clip((low + high) / 2 + spacing * offsets[inside], low, high)
