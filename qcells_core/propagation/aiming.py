"""What each transmitter's antenna takes from its links, direction by direction."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats, Ints
from ..sites.transmitters import Transmitters
from .antenna import pattern_loss_db


class Aiming:
    """The patterns of these transmitters."""

    def __init__(self, transmitters: Transmitters) -> None:
        aimed = ~np.isnan(transmitters.azimuth_deg)
        tilted = ~np.isnan(transmitters.tilt_deg)
        self.has_vertical = bool(tilted.any())
        self.has_patterns = self.has_vertical or bool(aimed.any())
        # A missing pattern is an infinitely wide beam.
        self._columns = np.array(
            [
                np.where(aimed, transmitters.azimuth_deg / 360, 0),
                np.where(aimed, 360 / transmitters.beamwidth_deg, 0),
                np.where(tilted, np.radians(transmitters.tilt_deg), 0),
                np.where(tilted, 1 / np.radians(transmitters.vertical_beamwidth_deg), 0),
            ],
            np.float32,
        )

    def loss_db(self, rows: Ints, turns: Floats, distance_m: Floats, above_m: Floats) -> Floats:
        """(k, m) for (k,) rows: toward places at these bearings and distances, and this far below."""
        azimuth, beams_per_turn, tilt, beams_per_radian = self._columns[:, rows, None]
        aside = turns - azimuth
        aside -= np.rint(aside)
        vertical = (np.arctan2(above_m, distance_m) - tilt) * beams_per_radian if self.has_vertical else 0.0
        return pattern_loss_db(aside * beams_per_turn, vertical)
