"""The synthetic networks that are timed. Their density is the same at every size."""

from __future__ import annotations

import numpy as np

from qcells_core.arrays import Bounds, Floats

SPACING_M = 1000.0


def square_of(count: int) -> Bounds:
    """The square that holds this many sites."""
    side = SPACING_M * count**0.5
    return (0.0, 0.0, side, side)


def poisson(count: int) -> Floats:
    """Sites spread uniformly at random."""
    return np.random.default_rng(1).uniform(0, square_of(count)[2], (count, 2))


def clustered(count: int) -> Floats:
    """Seven sites in ten stand in towns of very unequal size, whose centres are up to 100 times as dense."""
    rng, side = np.random.default_rng(2), square_of(count)[2]
    size = np.minimum(rng.pareto(1.2, count // 100) + 1, 100)
    town = rng.choice(len(size), count * 7 // 10, p=size / size.sum())
    spread = 0.7 * SPACING_M * size[town, None] ** 0.3
    urban = rng.uniform(0, side, (len(size), 2))[town] + spread * rng.normal(size=(len(town), 2))
    return np.vstack([urban % side, rng.uniform(0, side, (count - len(urban), 2))])


def railway(count: int) -> Floats:
    """Sites along a line that wanders."""
    heading = np.pi / 4 + np.random.default_rng(4).normal(0, 0.02, count).cumsum()
    return SPACING_M * np.c_[np.cos(heading), np.sin(heading)].cumsum(axis=0)


def ring(count: int) -> Floats:
    """Sites along a circular road, each up to a few hundred metres off it."""
    angle = np.arange(count) * 2 * np.pi / count
    road = SPACING_M * count / (2 * np.pi) * np.c_[np.cos(angle), np.sin(angle)]
    return road + np.random.default_rng(5).normal(0, SPACING_M / 10, (count, 2))


def three_sectors(xy: Floats) -> tuple[Floats, Floats]:
    """Each site three times, with azimuths 120° apart from a random start."""
    start = np.random.default_rng(3).uniform(0, 120, (len(xy), 1))
    return xy.repeat(3, axis=0), (start + np.array([0, 120, 240])).ravel()
