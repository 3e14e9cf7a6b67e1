"""The sector antenna of 3GPP TR 38.901: a parabola in dB in each plane, down to a floor."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats

FLOOR_DB = 30.0
"""The most that the pattern takes away, in one plane or in both together."""
CURVATURE_DB = 12.0
"""The loss one beamwidth off the axis, which makes it 3 dB at half a beamwidth."""


def pattern_loss_db(horizontal: Floats | float, vertical: Floats | float = 0.0) -> Floats:
    """The loss against the peak, from the angle off the axis in each plane, in beamwidths.

    >>> float(pattern_loss_db(0.5)), float(pattern_loss_db(0.5, 0.5)), float(pattern_loss_db(2.0))
    (3.0, 6.0, 30.0)
    """
    return np.clip(CURVATURE_DB * (horizontal * horizontal + vertical * vertical), 0.0, FLOOR_DB)
