"""Nakagami-(p, q) fading."""

from __future__ import annotations

import math
from dataclasses import dataclass

from ..checks import number_between

SHAPE_RANGE = (0.5, 50.0)


@dataclass(frozen=True)
class Fading:
    """Nakagami fading with shape ``p`` on the serving link and ``q`` on the interfering ones.

    Each is a number from 0.5 to 50, or ``math.inf`` for no fading. The default is Rayleigh fading.
    """

    p: float = 1.0
    q: float = 1.0

    def __post_init__(self) -> None:
        for name in ("p", "q"):
            shape = getattr(self, name)
            if shape != math.inf:
                shape = number_between(f"Fading {name}", shape, *SHAPE_RANGE, ", or inf for no fading")
            object.__setattr__(self, name, float(shape))

    @classmethod
    def pessimistic(cls) -> Fading:
        """The paper's pessimistic case: only the serving link fades (Section III-A)."""
        return cls(1.0, math.inf)

    @classmethod
    def optimistic(cls) -> Fading:
        """The paper's optimistic case: only the interfering links fade (Section III-A)."""
        return cls(math.inf, 1.0)
