"""What a field gives at points."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from ..arrays import Floats, Ints


@dataclass(frozen=True)
class Reading:
    """One array for each quantity that was asked for, and None for the others.

    Attributes:
        reliability: P(SINR > threshold); 0 where ``server`` is -1.
        server: The row of the transmitter that is strongest in the mean, the first of equals;
            -1 where that one is beyond ``max_range``.
        sir_db: Mean signal / (load × mean interference + noise), at most 200; NaN where ``server`` is -1.
    """

    # Not "| None": callers know what they asked for.
    reliability: Floats | Any = None
    server: Ints | Any = None
    sir_db: Floats | Any = None
