"""The classes in which planners show signal, bit rate and the number of operators.

A class is a ``Stop`` whose value is its upper end. Orange fails and blue passes, as on every other map.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import pairwise

from .colours import ABOVE, BELOW, Stop, shades

_PASSING = (*ABOVE, "#0b3d7c")
# Where nothing passes or fails: after ColorBrewer's yellow-green-blue, in more even steps of lightness.
_RISING = ("#ffffd4", "#bfe4a6", "#7ccab6", "#38adc4", "#1a82b8", "#22519f", "#081d58")
_RSRP_BREAKS_DBM = (-120, -110, -100, -90, -80, -70)
_SIGNAL_BREAKS_DBM = (-100, -90, -80, -70, -60, -50)
_NUMBERS = ("one", "two", "three", "four", "five", "six", "seven", "eight", "nine")
_RATE_BREAKS_MBPS = (2, 5, 10, 20, 50, 100)


def signal_classes(lowest_dbm: float | None, *, is_rsrp: bool) -> list[Stop]:
    """Classes of 10 dB, which turn from orange to blue at ``lowest_dbm`` if there is one."""
    if lowest_dbm is None:
        return _classes(_RSRP_BREAKS_DBM if is_rsrp else _SIGNAL_BREAKS_DBM, _RISING, "dBm")
    stops = _classes([lowest_dbm + step for step in range(-10, 40, 10)], (*BELOW[:2], *_PASSING), "dBm")
    return [stop._replace(label=stop.label + " (too weak)" * (stop.value <= lowest_dbm)) for stop in stops]


def rate_classes() -> list[Stop]:
    """No service, and then classes in Mbit/s."""
    return [Stop(0, BELOW[0], "no service"), *_classes(_RATE_BREAKS_MBPS, _RISING, "Mbit/s")]


def loss_classes() -> list[Stop]:
    """Classes of 10 dB, darkest where the signal is strongest."""
    return _classes(range(100, 160, 10), _RISING[::-1], "dB")


def group_counts(total: int) -> list[Stop]:
    """One stop for each number of groups, from none to ``total``."""
    labels = dict(enumerate(_NUMBERS, 1)) | {total: {1: "covered", 2: "both"}.get(total, f"all {total}")}
    counts = enumerate(shades(_PASSING, total), 1)
    return [Stop(0, BELOW[0], "none"), *(Stop(n, colour, labels.get(n, str(n))) for n, colour in counts)]


def operator_counts(total: int) -> list[Stop]:
    """``group_counts``, with labels that need no heading."""
    stops = group_counts(total)
    labels = ["no operator", "1 operator", *(f"{count} operators" for count in range(2, total + 1))]
    return [stop._replace(label=label) for stop, label in zip(stops, labels, strict=True)]


def _classes(breaks: Sequence[float], colours: Sequence[str], unit: str) -> list[Stop]:
    ends = [f"{value:.4g}".replace("-", "−") for value in breaks]
    labels = [
        f"below {ends[0]} {unit}",
        *(f"{low} to {high} {unit}" for low, high in pairwise(ends)),
        f"above {ends[-1]} {unit}",
    ]
    return [Stop(*stop) for stop in zip([*breaks, math.inf], colours, labels, strict=True)]
