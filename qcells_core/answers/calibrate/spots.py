"""Measurements averaged spot by spot, and the squares that are left out of a fit together."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...arrays import Floats, Ints
from .paths import Paths

FOLDS = 5
BLOCK_M = 500.0
FEWEST_SQUARES = 3
"""With fewer, nothing is fitted."""
ENOUGH_SQUARES = 8
"""With fewer, only the intercept is."""
FEWEST_SPOTS = 100
"""With fewer, nothing is kriged, and the slope and the weights are tested together with the intercept."""
_SMALLER_BLOCKS_M = (200.0, 100.0, 50.0, 20.0, 10.0, 5.0)
_WANTED_SQUARES = 12
_GRAIN_M = 25.0
_GRAINS_TO_SITE = 8
_MOST_SPOTS = 25_000
_LUCK = 0.5
_AVERAGED = ("named", "place", "level_dbm", "excess_db", "slope", "pattern", "terrain")


def labelled(*columns: Floats) -> Ints:
    """A number from 0 for each combination of values, in their order."""
    label = np.zeros(len(columns[0]), np.int64)
    for column in columns:
        values, code = np.unique(column, return_inverse=True)
        label = np.unique(label * len(values) + code, return_inverse=True)[1]
    return label


def squares(place: Floats, side_m: float, *apart: Floats) -> Ints:
    """The square that each place is in. Places that differ in any of ``apart`` never share one."""
    return labelled(place.real // side_m, place.imag // side_m, *apart)


def folds(place: Floats, block_m: float) -> Ints:
    """The squares are shuffled, the same way every time, and dealt out in turn."""
    square = squares(place, block_m)
    return np.random.RandomState(0).permutation(square.max() + 1)[square] % FOLDS


def grain_m(paths: Paths) -> float:
    """The scale of the finest detail: 25 m, halved as often as short links need."""
    wanted_m = max(float(np.median(paths.distance_m)) / _GRAINS_TO_SITE, 1.0)
    return float(_GRAIN_M / 2 ** max(np.ceil(np.log2(_GRAIN_M / wanted_m)), 0))


def default_block_m(paths: Paths) -> float:
    """``BLOCK_M``, or less if the measurements fill too few such squares. Never under two grains."""
    sides = [BLOCK_M, *(side for side in _SMALLER_BLOCKS_M if side >= 2 * grain_m(paths))]
    return next(
        (side for side in sides if squares(paths.place, side).max() + 1 >= _WANTED_SQUARES), sides[-1]
    )


def spot_of(paths: Paths) -> Ints:
    """A spot is one transmitter's links to a square of half a grain, or wider if there would be too many."""
    side_m = grain_m(paths) / 2
    while (spot := squares(paths.place, side_m, paths.site, paths.clutter)).max() >= _MOST_SPOTS:
        if side_m >= 4 * _GRAIN_M:
            break
        side_m *= 2
    return spot


def averaged(paths: Paths) -> Paths:
    """One row for each spot, so that a car at a red light does not outvote a street."""
    spot = spot_of(paths)
    count = np.bincount(spot)

    def mean(values: Floats) -> Floats:
        if np.iscomplexobj(values):
            return mean(values.real) + 1j * mean(values.imag)
        return np.bincount(spot, values) / count

    first = paths[np.unique(spot, return_index=True)[1]]
    return replace(first, count=count, **{name: mean(getattr(paths, name)) for name in _AVERAGED})


def helps(with_it: Floats, without: Floats, square: Ints) -> bool:
    """Whether the first errors are the smaller, by more than the luck of the squares would explain."""
    gains = np.bincount(square, without**2 - with_it**2)
    return bool(
        gains.sum()
        > max(_LUCK * np.sqrt(len(gains)) * gains.std(), 1e-3 * (without**2).sum(), 1e-4 * len(square))
    )
