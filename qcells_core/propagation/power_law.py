"""Mean received power on flat ground: one power law, with heights and antenna patterns."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from ..arrays import Bools, Floats, Ints
from ..radio import Model
from ..sites.transmitters import Transmitters
from .antenna import CURVATURE_DB, FLOOR_DB, pattern_loss_db

NEPERS_PER_DB = math.log(10) / 10
FLOOR_NEPERS = FLOOR_DB * NEPERS_PER_DB
# A receiver on a site stands a femtometre from it, which keeps every ratio finite.
_CLOSEST_SQUARED = 1e-30


class PatternRange(NamedTuple):
    """What the patterns can do over a disk. Losses are in nepers and ignore the floor."""

    least: Floats
    most: Floats
    sweep: Floats
    """Half the angle that the disk takes up, in beamwidths."""
    behind: Bools
    """Whether the disk holds the direction straight behind the antenna, where the pattern has a kink."""


class PowerLaw:
    """The links from these transmitters to any points, under this model.

    Powers are relative: 1 is what the strongest transmitter gives on its axis, one plane metre away.
    ``rows`` and the coordinates broadcast against each other. Row ``len(transmitters)`` is silent,
    for padding lists of unequal length.
    """

    def __init__(self, transmitters: Transmitters, model: Model) -> None:
        def column(values: Floats, silent: float = 0.0) -> Floats:
            return np.append(values, silent)

        self.model = model
        self.count = len(transmitters)
        self.x, self.y = column(transmitters.xy[:, 0]), column(transmitters.xy[:, 1])
        peak_dbm = float(transmitters.power_dbm.max())
        self.unit = 10 ** (peak_dbm / 10)
        stretch = column(10 ** ((peak_dbm - transmitters.power_dbm) / (5 * model.alpha)), 1.0)
        self._stretch = None if transmitters.equal_power else stretch
        self._height = column(transmitters.height_m * transmitters.scale)
        self._lift = column(self._height[:-1] ** 2 + _CLOSEST_SQUARED, math.inf)
        self._lift32 = self._lift.astype(np.float32)
        self.is_plain = self._stretch is None and not self._height.any()

        aimed = ~np.isnan(transmitters.azimuth_deg)
        tilted = ~np.isnan(transmitters.tilt_deg)
        self._any_tilted = bool(tilted.any())
        self.has_patterns = self._any_tilted or bool(aimed.any())
        # A missing pattern is an infinitely wide beam.
        self._azimuth_turns = column(np.where(aimed, transmitters.azimuth_deg / 360, 0.0))
        self._beams_per_turn = column(np.where(aimed, 360 / transmitters.beamwidth_deg, 0.0))
        self._tilt = column(np.where(tilted, np.radians(transmitters.tilt_deg), 0.0))
        self._beams_per_radian = column(
            np.where(tilted, 1 / np.radians(transmitters.vertical_beamwidth_deg), 0.0)
        )

        self._range = column(transmitters.scale * (model.max_range or math.inf))
        self._noise = np.zeros(self.count + 1)
        if model.noise_dbm is not None and model.loss_1km_db is not None:
            at_1km = 10 ** ((model.noise_dbm + model.loss_1km_db - peak_dbm) / 10)
            self._noise[:-1] = at_1km * (1000 * transmitters.scale) ** -model.alpha

    def power(self, rows: Ints, x: Floats, y: Floats) -> Floats:
        """The mean power that these transmitters give at these points."""
        distance2 = self.equivalent_distance2(rows, x - self.x[rows], y - self.y[rows])
        return distance2 ** (-self.model.alpha / 2)

    def noise(self, servers: Ints) -> Floats:
        """The noise power, in the unit of ``power``, where these transmitters serve; 0 without noise."""
        return self._noise[servers]

    def in_range(self, rows: Ints, x: Floats, y: Floats) -> Bools:
        """Whether the points are within ``max_range`` of these transmitters, along the ground."""
        return (x - self.x[rows]) ** 2 + (y - self.y[rows]) ** 2 <= self._range[rows] ** 2

    def lift(self, rows: Ints, dtype: DTypeLike) -> Floats:
        """What the height adds to the squared distance."""
        return (self._lift32 if dtype == np.float32 else self._lift).take(rows)

    def stretch(self, rows: Ints, dtype: DTypeLike) -> Floats | float:
        """What a lower power multiplies the squared distance by."""
        return 1.0 if self._stretch is None else self._stretch.take(rows).astype(dtype)

    def equivalent_distance2(self, rows: Ints, dx: Floats, dy: Floats) -> Floats:
        """The squared distance at which a flat, omnidirectional site of the highest power is as strong.

        (``dx``, ``dy``) leads from the transmitter to the point, and sets the precision. Unlike powers,
        these distances fit float32 at any α. On a grid, let the two broadcast against each other.
        """
        dx2 = dx * dx
        dy2 = dy * dy
        across, along = dx2 + self.lift(rows, dx.dtype), dy2
        if self._stretch is not None:
            stretch = self.stretch(rows, dx.dtype)
            across, along = across * stretch, along * stretch
        distance2 = _lattice_sum(across, along)
        if self.has_patterns:
            vertical = self._off_tilt(rows, np.sqrt(_lattice_sum(dx2, dy2))) if self._any_tilted else 0.0
            loss = pattern_loss_db(self._off_azimuth(rows, dx, dy), vertical)
            loss *= 2 * NEPERS_PER_DB / self.model.alpha
            distance2 *= np.exp(loss)
        return distance2

    def pattern_range(self, rows: Ints, dx: Floats, dy: Floats, radius: Floats) -> PatternRange:
        """Bounds on the patterns over disks whose centres are (``dx``, ``dy``) from the transmitters."""
        distance = np.sqrt(dx * dx + dy * dy)
        beams = self._beams_per_turn[rows].astype(dx.dtype)
        half_turns = np.arcsin(radius / np.maximum(distance, radius)) / (2 * math.pi)
        sweep = np.where(distance > radius, half_turns, 0.5).astype(dx.dtype) * beams
        off = np.abs(self._off_azimuth(rows, dx, dy))
        least, most = np.maximum(off - sweep, 0) ** 2, np.minimum(off + sweep, beams / 2) ** 2
        behind = off + sweep > beams / 2
        if self._any_tilted:
            steep = self._off_tilt(rows, np.maximum(distance - radius, 0))
            shallow = self._off_tilt(rows, distance + radius)
            off, half = np.abs(steep + shallow) / 2, np.abs(steep - shallow) / 2
            least += np.maximum(off - half, 0) ** 2
            most += (off + half) ** 2
            sweep += half
        curvature = CURVATURE_DB * NEPERS_PER_DB
        return PatternRange(least * curvature, most * curvature, sweep, behind)

    def _off_azimuth(self, rows: Ints, dx: Floats, dy: Floats) -> Floats:
        turns = np.arctan2(dx, dy) * (0.5 / math.pi) - self._azimuth_turns[rows].astype(dx.dtype)
        turns -= np.rint(turns)
        turns *= self._beams_per_turn[rows].astype(dx.dtype)
        return turns

    def _off_tilt(self, rows: Ints, distance: Floats) -> Floats:
        angle = np.arctan2(self._height[rows].astype(distance.dtype), distance)
        angle -= self._tilt[rows].astype(distance.dtype)
        angle *= self._beams_per_radian[rows].astype(distance.dtype)
        return angle


def _lattice_sum(across: Floats, along: Floats) -> Floats:
    """``across + along``, without NumPy's short inner loops for (..., 1, w, b) + (..., h, 1, b)."""
    if along.ndim == across.ndim > 2 and along.shape[-2] == across.shape[-3] == 1:
        total = np.repeat(along, across.shape[-2], axis=-2)
        if total.shape == np.broadcast_shapes(across.shape, along.shape):
            return np.add(total, across, out=total)
    return across + along
