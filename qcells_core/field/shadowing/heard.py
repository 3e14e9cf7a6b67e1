"""What places receive, mast by mast."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Ints
from ...radio import Model
from ...runs import table
from ...sites.transmitters import Transmitters
from ..fading.interference import cumulant_shares


class Heard(NamedTuple):
    """(k, m) for the k strongest masts of one carrier at m places, in order. Those with no ``peak`` pad.

    Attributes:
        row, peak: The mast's strongest transmitter, and its median power.
        mean, variance: Those of the interference from all of the mast's transmitters, over fading and load.
        rest: (1, m) the mean interference from all other masts, at their median levels.
    """

    row: Ints
    peak: Floats
    mean: Floats
    variance: Floats
    rest: Floats


def sectors_of(mast: Ints) -> Ints:
    """(most, masts): the positions of each distinct mast's (n,) transmitters, and then n."""
    masts, number = np.unique(mast, return_inverse=True)
    order = np.argsort(number, kind="stable")
    return table(number[order], order, len(masts), len(mast))


def loads_of(transmitters: Transmitters, model: Model, rows: Ints) -> Floats:
    """The load of these rows, or one for all. The model's is the lowest."""
    if not transmitters.loads_differ:
        return np.full((1, 1), model.load)
    return transmitters.load.take(rows, mode="clip").clip(model.load)


def by_mast(
    transmitters: Transmitters, model: Model, rows: Ints, power: Floats, beyond: Floats | float, count: int
) -> Heard:
    """The ``count`` strongest of n masts, from the (sectors, n, m) powers of their ``rows``.

    ``beyond`` is the mean interference from masts that are not among them.
    """
    load = loads_of(transmitters, model, rows)
    mean = (power * load).sum(axis=0)
    variance = (power * power * cumulant_shares(load, model.fading.q)[1]).sum(axis=0)
    row = np.broadcast_to(rows[0], mean.shape)
    peak = power[0]
    for other, level in zip(rows[1:], power[1:], strict=True):
        row = np.where(level > peak, other, row)
        peak = np.maximum(peak, level)
    order = least_first(-np.log(peak + 1e-300) + 1000)
    rest = np.take_along_axis(mean, order[count:], 0).sum(axis=0, keepdims=True) + beyond
    padding = [(0, max(count - len(order), 0)), (0, 0)]
    row, peak, mean, variance = (
        np.pad(np.take_along_axis(each, order[:count], 0), padding) for each in (row, peak, mean, variance)
    )
    return Heard(row, peak, mean, variance, rest)


def least_first(values: Floats) -> Ints:
    """A stable ``argsort`` down the columns of positive values, in single precision and much quicker."""
    keys = values.T.astype(np.float32, order="C").view(np.int32).astype(np.int64) << 32
    keys |= np.arange(len(values))
    keys.sort(axis=1)
    return (keys & 0xFFFFFFFF).T
