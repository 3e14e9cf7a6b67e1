"""Each box of a batch with each near transmitter of its parent."""

from __future__ import annotations

import numpy as np

from ...arithmetic import difference
from ...arrays import Bools, Floats, Ints
from ...propagation.power_law import PowerLaw
from ...runs import starts


class Pairs:
    """Arrays have one value per pair, box after box, except those of the b boxes.

    Attributes:
        x, y, half, count, first: (b,) each box's centre and half side, and where its pairs are.
        rows: The transmitters.
        dx, dy: From the transmitter to the box's centre, in the precision ``dtype``.
    """

    def __init__(
        self, links: PowerLaw, rows: Ints, count: Ints, x: Floats, y: Floats, half: Floats, dtype: type
    ) -> None:
        self.x = x
        self.y = y
        self.half = half
        self.count = count
        self.first = starts(count)
        self.rows = rows.astype(np.intp)
        self.dx = difference(np.repeat(x, count), links.x.take(self.rows), dtype)
        self.dy = difference(np.repeat(y, count), links.y.take(self.rows), dtype)

    def each(self, per_box: Floats) -> Floats:
        """Its box's value for each pair."""
        return np.repeat(per_box.astype(np.float32), self.count)

    def capped_total(self, values: Floats, cap: Floats) -> Floats:
        """(b,): the sum of each box's values, none counting for more than the box's cap."""
        capped = self.each(cap)
        return np.add.reduceat(np.minimum(values, capped, out=capped), self.first)

    def number(self, chosen: Bools) -> Ints:
        """(b,): how many of each box's pairs are chosen."""
        return np.add.reduceat(chosen.astype(np.int32), self.first, dtype=np.int32).astype(np.intp)
