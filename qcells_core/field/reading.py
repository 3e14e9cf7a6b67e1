"""What a field gives at points."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from ..arrays import Floats, Ints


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
    """

    # Not "| None": callers know what they asked for.
    reliability: Floats | Any = None
    server: Ints | Any = None
    sir_db: Floats | Any = None
    signal_dbm: Floats | Any = None
    rate_mbps: Floats | Any = None
