"""Mean received power on flat ground: one power law, with heights and antenna patterns."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from ..arithmetic import NEPERS_PER_DB, difference, within
from ..arrays import Bools, Floats, Ints
from ..errors import QCellsError
from ..radio import Model
from ..radio.limits import LIMITS, NO_PATH_LOSS, distance_m
from ..runs import following, opens_run
from ..sites.transmitters import Transmitters
from .angles import bearing_turns, dip_radians
from .antenna import CURVATURE_DB, FLOOR_DB, beams, pattern_loss_db
from .budget import Budget, first_failed, least_loaded
from .contenders import Contenders, contenders, patches

# A receiver on a site stands a femtometre from it, which keeps every ratio finite.
_CLOSEST_SQUARED = 1e-30
# In vertical beamwidths. Where a mast is seen more steeply, ``all_round`` counts only on the patterns' floor.
_STEEP_DIP = 0.4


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

        self.model = model = least_loaded(transmitters, model)
        self.budget = budget = Budget(transmitters, model)
        self.count = len(transmitters)
        self._mast = transmitters.mast
        self.x, self.y = column(transmitters.xy[:, 0]), column(transmitters.xy[:, 1])
        peak_dbm = float(transmitters.strength_dbm.max())
        self.unit = 10 ** (peak_dbm / 10)
        stretch = column(10 ** ((peak_dbm - transmitters.strength_dbm) / (5 * model.alpha)), 1.0)
        self._stretch = None if transmitters.equal_power else stretch
        self._height = column(budget.height_m * transmitters.scale)
        self._lift = column(self._height[:-1] ** 2 + _CLOSEST_SQUARED, math.inf)
        self._lift32 = self._lift.astype(np.float32)
        self.is_plain = self._stretch is None and not self._height.any()

        self.azimuth_turns, self._beams_per_turn, self._tilt, self._beams_per_radian = map(
            column, beams(transmitters)
        )
        self._any_tilted = bool(self._beams_per_radian.any())
        self.has_patterns = self._any_tilted or bool(self._beams_per_turn.any())
        self._nepers_per_db = NEPERS_PER_DB * model.pattern_weight
        self.floor_nepers = FLOOR_DB * self._nepers_per_db
        """The most that a pattern takes away."""

        self._range = column(transmitters.scale * (model.max_range or math.inf))
        self.load = column(transmitters.load.clip(model.load), 1.0) if transmitters.loads_differ else None
        """Each transmitter's, if they differ. Else it is the model's."""
        self._noise = np.zeros(self.count + 1)
        self._limit2: dict[str, Floats] = {}
        if model.loss_1km_db is None:
            return
        loss_db = model.loss_1km_db + model.extra_loss_db
        kilometre = 1000 * transmitters.scale
        self._noise[:-1] = 10 ** ((budget.noise_dbm + loss_db - peak_dbm) / 10) * kilometre**-model.alpha
        at_1m_dbm = peak_dbm - loss_db + 10 * model.alpha * np.log10(kilometre)
        self._signal_at_1m_dbm = column(at_1m_dbm + budget.offset_db, -math.inf)
        self._lossless_dbm = column(transmitters.power_dbm + budget.offset_db)
        self._limit2 = {
            name: column((distance_m(model, spare) * transmitters.scale) ** 2) * stretch
            for name, spare in budget.spare_db.items()
            if name in LIMITS
        }

    def power(self, rows: Ints, x: Floats, y: Floats) -> Floats:
        """The mean power that these transmitters give at these points."""
        distance2 = self.equivalent_distance2(rows, x - self.x[rows], y - self.y[rows])
        return distance2 ** (-self.model.alpha / 2)

    def noise(self, servers: Ints) -> Floats:
        """The noise power, in the unit of ``power``, where these transmitters serve; 0 without noise."""
        return self._noise[servers]

    @cached_property
    def least_noise(self) -> float:
        """The power that interferers need, before their load, to match the lowest noise."""
        return float(self._noise[:-1].min()) / (self.model.load if self.load is None else 1)

    def least_power(self, limits: tuple[str, ...] = LIMITS) -> Floats:
        """(n,): the power below which each transmitter fails one of these limits on the level."""
        limits2 = [
            np.full(self.count + 1, np.inf),
            *(self._limit2[name] for name in limits if name in self._limit2),
        ]
        return np.min(limits2, axis=0)[:-1] ** (-self.model.alpha / 2)

    def signal_dbm(self, rows: Ints, x: Floats, y: Floats) -> Floats:
        """The mean signal that these transmitters give at these points."""
        return self.signal_from(rows, self.equivalent_distance2(rows, x - self.x[rows], y - self.y[rows]))

    def signal_from(self, rows: Ints, distance2: Floats) -> Floats:
        """The signal at these equivalent squared distances. No loss is below 0 dB."""
        if self.model.loss_1km_db is None:
            raise QCellsError(NO_PATH_LOSS)
        signal_dbm = self._signal_at_1m_dbm.take(rows) - 5 * self.model.alpha * np.log10(distance2)
        return np.minimum(signal_dbm, self._lossless_dbm.take(rows))

    def failed_limit(self, rows: Ints, x: Floats, y: Floats) -> Ints:
        """The position in ``LIMITS`` of the first limit that these links fail, or -1."""
        dx, dy = x - self.x[rows], y - self.y[rows]
        distance2 = self.equivalent_distance2(rows, dx, dy) if self._limit2 else dx
        return first_failed(self.failures(rows, x, y, distance2), dx.shape)

    def contenders(self, points: Floats, margin_db: float, kept: int = 0) -> Contenders:
        """How many come within the margin of the strongest at (m, 2) points, and the first ``kept``."""

        def distance2(rows: Ints, x: Floats, y: Floats) -> Floats:
            return self.equivalent_distance2(rows, x - self.x[rows], y - self.y[rows])

        ratio = 10 ** (margin_db / (5 * self.model.alpha))
        return contenders(distance2, self._distance2_range, self.count, points, ratio, kept)

    def patches(self, points: Floats, count: int) -> Iterator[tuple[Ints, Ints]]:
        """Some of the (m, 2) points at a time, and rows among which are the ``count`` strongest at each."""
        x, y = np.ascontiguousarray(points.T)
        return patches(self._distance2_range, self.count, x, y, 1.0, count)

    def failures(self, rows: Ints, x: Floats, y: Floats, distance2: Floats) -> dict[str, Bools]:
        """Where each of the ``LIMITS`` that is set fails, given the equivalent squared distances."""
        failed = {name: distance2 > limit2.take(rows) for name, limit2 in self._limit2.items()}
        if self.model.max_range is not None:
            failed["range"] = (x - self.x[rows]) ** 2 + (y - self.y[rows]) ** 2 > self._range[rows] ** 2
        return failed

    def level_margin(self, rows: Ints, points: Floats, limits: tuple[str, ...]) -> Floats | float:
        """By how many nepers the links to (m, 2) points pass these limits on the level."""
        if not (limit2 := [self._limit2[name][rows] for name in limits if name in self._limit2]):
            return math.inf
        distance2 = self.equivalent_distance2(rows, points[:, 0] - self.x[rows], points[:, 1] - self.y[rows])
        return self.model.alpha / 2 * np.log(np.min(limit2, axis=0) / distance2)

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
        if self.has_patterns:
            distance2, loss = self.distance2_and_loss(rows, dx, dy, 2 / self.model.alpha)
            distance2 *= np.exp(loss, out=loss)
            return distance2
        across, along = dx * dx + self.lift(rows, dx.dtype), dy * dy
        if self._stretch is not None:
            stretch = self.stretch(rows, dx.dtype)
            across, along = across * stretch, along * stretch
        return _lattice_sum(across, along)

    def distance2_and_loss(self, rows: Ints, dx: Floats, dy: Floats, factor: float) -> tuple[Floats, Floats]:
        """``equivalent_distance2`` but for the patterns, and ``factor`` times what those take, in nepers."""
        ground = np.atleast_1d(_lattice_sum(dx * dx, dy * dy))
        distance2 = ground + self.lift(rows, dx.dtype)
        np.sqrt(ground, out=ground)
        dip = self._dip(rows, ground, distance2) if self._any_tilted else None
        loss = self._loss(rows, bearing_turns(dx, dy, ground), dip, factor)
        if self._stretch is not None:
            distance2 *= self.stretch(rows, dx.dtype)
        return distance2, loss

    def from_all(self, points: Floats, dtype: DTypeLike) -> tuple[Floats, Floats]:
        """``equivalent_distance2`` of every transmitter at (m, 2) points: logs (n, m) in units (m,).

        The sectors of a mast share their distances and angles, which are most of the work.
        """
        places, place = self._places
        dx, dy = (
            difference(points[:, k], each.take(places), dtype) for k, each in enumerate((self.x, self.y))
        )
        ground = dx * dx + dy * dy
        slant2 = ground + self.lift(places, dtype)
        unit = slant2.min(axis=0)
        with np.errstate(over="ignore"):
            logs = np.log(slant2 / unit).take(place, axis=0)
        rows = np.arange(self.count)[:, None]
        np.sqrt(ground, out=ground)
        dip = self._dip(places, ground, slant2).take(place, axis=0) if self._any_tilted else None
        logs += self._loss(rows, bearing_turns(dx, dy, ground).take(place, axis=0), dip, 2 / self.model.alpha)
        if self._stretch is not None:
            logs += np.log(self.stretch(rows, dtype))
        return logs, unit

    def pattern_range(self, rows: Ints, dx: Floats, dy: Floats, radius: Floats) -> PatternRange:
        """Bounds on the patterns over disks whose centres are (``dx``, ``dy``) from the transmitters."""
        distance = np.sqrt(dx * dx + dy * dy)
        per_turn = _taken(self._beams_per_turn, rows, dx)
        tangent = np.sqrt(within((distance - radius) * (distance + radius)))
        half_turns = bearing_turns(radius, tangent, np.maximum(distance, radius))
        sweep = np.maximum(half_turns, (distance <= radius) * dx.dtype.type(0.5)) * per_turn
        off = np.abs(self._off_azimuth(rows, bearing_turns(dx, dy, distance)))
        per_turn *= 0.5
        least, most = within(off - sweep) ** 2, np.minimum(off + sweep, per_turn) ** 2
        behind = off + sweep > per_turn
        if self._any_tilted:
            lift = self.lift(rows, dx.dtype)
            steep, shallow = (
                self._off_tilt(rows, self._dip(rows, ground, ground * ground + lift))
                for ground in (within(distance - radius), distance + radius)
            )
            off, half = np.abs(steep + shallow) * 0.5, np.abs(steep - shallow) * 0.5
            least += within(off - half) ** 2
            most += (off + half) ** 2
            sweep += half
        curvature = CURVATURE_DB * self._nepers_per_db
        return PatternRange(least * curvature, most * curvature, sweep, behind)

    @cached_property
    def all_round(self) -> tuple[Floats, Floats]:
        """(n,) each: a factor and a term that bound the best sector of each transmitter's mast.

        At a ground distance r in any direction, its equivalent squared distance is at most factor r² + term.
        """
        turns = self.azimuth_turns[:-1] % 1
        rows = np.argsort(2 * self._mast + turns, kind="stable")
        opens = opens_run(self._mast[rows]) | opens_run(self.x[rows]) | opens_run(self.y[rows])
        first, mast = np.flatnonzero(opens), np.cumsum(opens) - 1
        after = following(mast)
        gaps = turns[rows[after]] - turns[rows] + opens[after]
        aside = np.maximum.reduceat(gaps, first)[mast] / 2 * self._beams_per_turn[rows]
        height, per_radian = self._height[rows], self._beams_per_radian[rows]
        tilt = self._tilt[rows] * per_radian
        off = np.maximum(np.abs(tilt), np.abs(np.sign(height * per_radian) * _STEEP_DIP - tilt))
        per_db, stretch = 2 * self._nepers_per_db / self.model.alpha, self.stretch(rows, float)
        factor = stretch * np.exp(per_db * pattern_loss_db(aside, off))
        term = (
            ((height * per_radian / _STEEP_DIP) ** 2 + self._lift[rows])
            * stretch
            * math.exp(per_db * FLOOR_DB)
        )
        bounds = np.empty((2, self.count), np.float32)
        bounds[:, rows] = np.maximum.reduceat([factor, term], first, axis=1)[:, mast]
        return bounds[0], bounds[1]

    def _distance2_range(self, rows: Ints, x: float, y: float, radius: float) -> tuple[Floats, Floats]:
        """The least and the greatest equivalent squared distance over one disk."""
        dx = x - self.x[rows]
        dy = y - self.y[rows]
        ground = np.maximum(np.hypot(dx, dy) + np.array([[-radius], [radius]]), 0)
        ends = (ground**2 + self.lift(rows, float)) * self.stretch(rows, float)
        if self.has_patterns:
            losses = np.minimum(self.pattern_range(rows, dx, dy, np.array(radius))[:2], self.floor_nepers)
            ends *= np.exp(2 / self.model.alpha * losses)
        return ends[0], ends[1]

    @cached_property
    def _places(self) -> tuple[Ints, Ints]:
        """(k, 1): a row for each place that antennas hang at, and (n,): the place of each transmitter."""
        spots = np.column_stack([self.x, self.y, self._height])[:-1]
        _, first, place = np.unique(spots, axis=0, return_index=True, return_inverse=True)
        return first[:, None], place.ravel()

    def _loss(self, rows: Ints, turns: Floats, dip: Floats | None, factor: float) -> Floats:
        """``factor`` times the patterns' loss in nepers. The bearings and dips are overwritten."""
        loss = self._off_azimuth(rows, turns)
        loss *= loss
        if dip is not None:
            loss += np.square(self._off_tilt(rows, dip), out=dip)
        within(loss, high=FLOOR_DB / CURVATURE_DB)
        loss *= CURVATURE_DB * self._nepers_per_db * factor
        return loss

    def _off_azimuth(self, rows: Ints, turns: Floats) -> Floats:
        turns -= _taken(self.azimuth_turns, rows, turns)
        turns -= np.rint(turns)
        turns *= _taken(self._beams_per_turn, rows, turns)
        return turns

    def _dip(self, rows: Ints, ground: Floats, slant2: Floats) -> Floats:
        return dip_radians(_taken(self._height, rows, ground), ground, slant2)

    def _off_tilt(self, rows: Ints, dip: Floats) -> Floats:
        dip -= _taken(self._tilt, rows, dip)
        dip *= _taken(self._beams_per_radian, rows, dip)
        return dip


def _taken(column: Floats, rows: Ints, like: Floats) -> Floats:
    return column.take(rows).astype(like.dtype, copy=False)


def _lattice_sum(across: Floats, along: Floats) -> Floats:
    """``across + along``, without NumPy's short inner loops for (..., 1, w, b) + (..., h, 1, b)."""
    if along.ndim == across.ndim > 2 and along.shape[-2] == across.shape[-3] == 1:
        # Unlike repeat, take lets other threads run.
        total = along.take(np.zeros(across.shape[-2], np.intp), axis=-2)
        if total.shape == np.broadcast_shapes(across.shape, along.shape):
            return np.add(total, across, out=total)
    return across + along
