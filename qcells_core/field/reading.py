"""What a field gives at points."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..errors import QCellsError

SIR_CAP_DB = 200.0


@dataclass(frozen=True)
class Reading:
    """One array for each quantity that was asked for, and None for the others.

    Attributes:
        reliability: P(SINR > threshold); 0 where the strongest transmitter fails a limit of the model.
        server: The row of the transmitter that is strongest in the mean, the first of equals;
            -1 where that one is beyond ``max_range`` or ``max_loss_db``.
        sir_db: Mean signal / (load × mean interference + noise), at most 200; NaN where ``server`` is -1.
        signal_dbm: That of the strongest transmitter, whatever the limits. It needs ``loss_1km_db``.
        rate_mbps: What ``sir_db`` carries in the server's bandwidth; 0 where ``server`` is -1.
        p_location: The chance, over the shadowing, that the place is covered. The others are those of the
            median levels.
    """

    # Not "| None": callers know what they asked for.
    reliability: Floats | Any = None
    server: Ints | Any = None
    sir_db: Floats | Any = None
    signal_dbm: Floats | Any = None
    rate_mbps: Floats | Any = None
    p_location: Floats | Any = None

    @property
    def score(self) -> Floats:
        """The quantity that ``Model.score`` names. A place is covered where it exceeds ``Model.target``."""
        return self.reliability if self.p_location is None else self.p_location


_QUANTITIES = tuple(quantity.name for quantity in fields(Reading))
_UNCOVERED = {"reliability": 0}
_UNSERVED = {"reliability": 0, "server": -1, "sir_db": np.nan, "rate_mbps": 0}


def checked_quantities(want: Iterable[str], bandwidth_mhz: Floats) -> tuple[str, ...]:
    """The names, if a field of transmitters with these bandwidths can give them."""
    names = (want,) if isinstance(want, str) else tuple(want)
    for name in names:
        if name not in _QUANTITIES:
            raise QCellsError(f"There is no quantity {name!r}. Choose from {', '.join(_QUANTITIES)}.")
    if "rate_mbps" in names and np.isnan(bandwidth_mhz[0]):
        raise QCellsError("A bit rate needs the channel's width. Start from a preset, or give bandwidth_mhz.")
    return names


def apply_limits(values: dict[str, Floats], failures: dict[str, Bools]) -> None:
    """Change these quantities where the strongest transmitter fails each limit."""
    for limit, failed in failures.items():
        for name, value in (_UNCOVERED if limit == "signal" else _UNSERVED).items():
            if name in values:
                np.copyto(values[name], value, where=failed)
