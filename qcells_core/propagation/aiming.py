"""What each transmitter's antenna takes from its links, direction by direction."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..arrays import Floats, Ints
from ..sites.transmitters import Transmitters
from ..tables.msi import Pattern
from .antenna import beams, pattern_loss_db

_STEPS = 1440
# From −180° to 180°, and one step more.
_DEGREES = np.arange(_STEPS + 2) * (360 / _STEPS) - 180


class Aiming:
    """The patterns of these transmitters: the built-in one, or that of ``patterns`` which ``antenna`` gives.

    A file's two cuts are added, down to the deepest loss in either. The front half of the vertical one
    serves all round, since the horizontal one holds the front-to-back ratio already.
    """

    def __init__(self, transmitters: Transmitters, patterns: Sequence[Pattern] = ()) -> None:
        self._columns = beams(transmitters).astype(np.float32)
        self._has_file = ~np.isnan(transmitters.antenna)
        self.has_vertical = bool(self._columns[3].any() or self._has_file.any())
        self.has_patterns = self.has_vertical or bool(self._columns[1].any())
        used, self._file = np.unique(np.nan_to_num(transmitters.antenna, nan=-1), return_inverse=True)
        self._cuts = np.zeros((2, len(used), len(_DEGREES)), np.float32)
        for k in np.flatnonzero(used >= 0):
            pattern = patterns[int(used[k])]
            self._cuts[:, k] = pattern.horizontal.at(_DEGREES), pattern.vertical.at(_DEGREES)
        self._deepest_db = self._cuts.max(axis=(0, 2))

    def loss_db(self, rows: Ints, turns: Floats, below: Floats | None) -> Floats:
        """(k, m) for (k,) rows: toward these bearings and, if it ``has_vertical``, radians below level."""
        azimuth, beams_per_turn, tilt, beams_per_radian = self._columns[:, rows, None]
        aside = turns - azimuth
        aside -= np.rint(aside)
        if below is None:
            return pattern_loss_db(aside * beams_per_turn)
        own = self._has_file[rows]
        if own.all():
            return self._from_files(rows, aside, below)
        loss = pattern_loss_db(aside * beams_per_turn, (below - tilt) * beams_per_radian)
        if own.any():
            loss[own] = self._from_files(rows[own], aside[own], below[own])
        return loss

    def _from_files(self, rows: Ints, aside: Floats, below: Floats) -> Floats:
        """``aside`` is in turns and ``below`` in radians. With no azimuth, every direction is ahead."""
        _, beams_per_turn, tilt, _ = self._columns[:, rows, None]
        aimed = beams_per_turn > 0
        if tilt.any():
            below = below - tilt * np.cos(aside * (aimed * np.float32(2 * np.pi)))
        file = self._file[rows, None]
        loss = _between(self._cuts[0], file, aside) * aimed
        loss += _between(self._cuts[1], file, below * (0.5 / np.pi))
        return np.minimum(loss, self._deepest_db[file], out=loss)


def _between(cuts: Floats, file: Ints, turns: Floats) -> Floats:
    """The values of these rows of ``cuts`` at −½ to ½ a turn."""
    position = (turns + 0.5) * _STEPS
    place = position.astype(np.intp)
    position -= np.trunc(position)
    place += file * len(_DEGREES)
    before = cuts.take(place, mode="clip")
    return before + (cuts.ravel()[1:].take(place, mode="clip") - before) * position
