"""The sector antenna of 3GPP TR 38.901: a parabola in dB in each plane, down to a floor."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats
from ..sites.transmitters import Transmitters

FLOOR_DB = 30.0
"""The most that the pattern takes away, in one plane or in both together."""
CURVATURE_DB = 12.0
"""The loss one beamwidth off the axis, which makes it 3 dB at half a beamwidth."""


def beams(transmitters: Transmitters) -> Floats:
    """(4, n): the azimuth in turns, the beamwidths in a turn, the tilt in radians, and the beamwidths in one.

    A missing pattern is an infinitely wide beam.
    """
    aimed = ~np.isnan(transmitters.azimuth_deg)
    tilted = ~np.isnan(transmitters.tilt_deg)
    return np.array(
        [
            np.where(aimed, transmitters.azimuth_deg / 360, 0),
            np.where(aimed, 360 / transmitters.beamwidth_deg, 0),
            np.where(tilted, np.radians(transmitters.tilt_deg), 0),
            np.where(tilted, 1 / np.radians(transmitters.vertical_beamwidth_deg), 0),
        ]
    )


def pattern_loss_db(horizontal: Floats | float, vertical: Floats | float = 0.0) -> Floats:
    """The loss against the peak, from the angle off the axis in each plane, in beamwidths.

    >>> float(pattern_loss_db(0.5)), float(pattern_loss_db(0.5, 0.5)), float(pattern_loss_db(2.0))
    (3.0, 6.0, 30.0)
    """
    return np.clip(CURVATURE_DB * (horizontal * horizontal + vertical * vertical), 0.0, FLOOR_DB)
