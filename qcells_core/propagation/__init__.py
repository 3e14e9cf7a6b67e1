"""How strong a transmitter is at a place. ``power_law`` is the flat-ground model."""

from __future__ import annotations

from typing import Protocol

from ..arrays import Floats, Ints
from .contenders import Contenders


class Propagation(Protocol):
    """The mean received power of one channel's transmitters, under one model. A channel makes it.

    ``rows`` and the coordinates broadcast against each other. The row after the last is silent, for padding.

    Attributes:
        unit: What turns its powers into ones that all propagations under one model share.
    """

    unit: float

    def power(self, rows: Ints, x: Floats, y: Floats) -> Floats:
        """The mean power that these transmitters give at these points."""

    def noise(self, servers: Ints) -> Floats:
        """The noise power where these transmitters serve; 0 without noise."""

    def signal_dbm(self, rows: Ints, x: Floats, y: Floats) -> Floats:
        """The same as the model's signal, in dBm, whatever its limits. It needs ``loss_1km_db``."""

    def failed_limit(self, rows: Ints, x: Floats, y: Floats) -> Ints:
        """The position in ``radio.limits.LIMITS`` of the first limit that these links fail, or -1."""

    def contenders(self, points: Floats, margin_db: float, kept: int = 0) -> Contenders:
        """How many come within the margin of the strongest at finite (m, 2) points, and the first ``kept``.

        The model's limits play no part.
        """
