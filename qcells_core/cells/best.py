"""The best of several readings of the field: a group's best carrier, or a place's best group."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints
from ..field import Reading

_OF_ANY = ("signal_dbm", "rate_mbps", "p_location")


@dataclass(frozen=True)
class Best:
    """For each place, the reading of the most reliable channel, and that channel's position.

    The signal is the strongest of any channel, and the bit rate the highest.
    """

    reading: Reading
    channel: Ints


def best_of(readings: Iterable[Reading]) -> Best:
    """Each reading must hold its ``score``. The first wins a tie, unless it serves nobody there."""
    best: dict[str, Floats] = {}
    for position, reading in enumerate(readings):
        values = {name: value for name, value in vars(reading).items() if value is not None}
        if not best:
            best = values
            channel = np.zeros(reading.score.shape, np.int32)
            continue
        better = reading.score > Reading(**best).score
        if "server" in values:
            better |= (best["server"] < 0) & (values["server"] >= 0)
        best = {
            name: np.fmax(values[name], best[name])
            if name in _OF_ANY
            else np.where(better, values[name], best[name])
            for name in best
        }
        channel[better] = position
    return Best(Reading(**best), channel)
