"""Links that a model predicts from the antennas, the ground and the land cover."""

from __future__ import annotations

import copy
import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..arrays import Bounds, Floats, Ints
from ..cluster import SentOnce
from ..radio import Model, link_budget
from ..runs import members_of, runs
from ..sites.transmitters import Transmitters
from ..tables.msi import Pattern
from .aiming import Aiming
from .angles import bearing_turns, dip_radians
from .correction import Correction
from .links import LINKS_AT_ONCE, TILE_PIXELS, Links
from .terrain import p1812
from .terrain.land_cover import CLUTTER_HEIGHTS_M, hata_offsets_db
from .terrain.radials import profile_losses
from .terrain.rings import Antenna, Link, Rings
from .terrain.surface import Surface

REACH_M = 30_000.0
ASSUMED_MHZ = 1800.0
"""The frequency of diffraction, where neither the sites nor the model have one."""
_LOG_TO_DB = 10 / math.log(10)
_SURVEYED_AT = (0.2, 0.5, 0.8)
_USUAL_SECTORS = 3


@dataclass(frozen=True, eq=False)
class Landscape(SentOnce):
    """All that links depend on besides the transmitters and the model.

    Attributes:
        step_m: The step of profiles, and the side of the pixels that cells are made of.
        reach_m: How far profiles run.
        frequencies: See ``Rings``.
        patterns: The antenna files, in the order that ``Transmitters.antenna`` counts.
        correction: What a calibration changes from place to place.
    """

    step_m: float
    terrain: Surface | None = None
    clutter: Surface | None = None
    reach_m: float = REACH_M
    frequencies: dict[tuple[float, float], tuple[float, ...]] = field(default_factory=dict)
    patterns: tuple[Pattern, ...] = ()
    correction: Correction | None = None

    def links(self, transmitters: Transmitters, model: Model) -> Links:
        """Those of these transmitters under this model."""
        return ModelledLinks(transmitters, model, self)


class _Paths(NamedTuple):
    """(p, m) each: what the links from p antennas to m places share with the other sectors there.

    Attributes:
        turns: The bearing, from 0 to 1.
        below: Radians below the horizon, if a pattern needs them.
        spreading_db: What the distance takes, from 1 m on.
        excess_db: What the ground takes, if anything.
    """

    distance_m: Floats
    turns: Floats
    below: Floats | None
    spreading_db: Floats
    excess_db: Floats | None = None


class ModelledLinks(Links):
    """The power law with a share of the diffraction loss, or P.1812.

    Beyond the profiles' reach a link has the loss of level ground, plus what the ground round its tile
    takes, in the mean of the powers, from typical masts in the outer half of the reach.
    """

    def __init__(self, transmitters: Transmitters, model: Model, landscape: Landscape) -> None:
        flat_reach_m = 3 * TILE_PIXELS * landscape.step_m
        super().__init__(
            transmitters, model, landscape.step_m, landscape.reach_m if landscape.terrain else flat_reach_m
        )
        self.landscape = landscape
        self._by_p1812 = model.propagation == "p1812"
        self._weight = 1.0 if self._by_p1812 else model.terrain_weight
        self.receiver_m = (
            link_budget.USER_HEIGHT_M if model.receiver_height_m is None else model.receiver_height_m
        )
        self._typical_m = model.site_height_m or link_budget.SITE_HEIGHT_M
        # Row by row, so that a new site with a height leaves the masts with none as they were.
        has_height = transmitters.height_m != 0
        self.site_m = np.where(has_height, transmitters.height_m, self._typical_m)
        """Each antenna's height on a profile."""
        self._above_m = self.site_m - self.receiver_m if self._by_p1812 else self.budget.height_m
        self.mhz = np.nan_to_num(transmitters.frequency_mhz, nan=model.frequency_mhz or ASSUMED_MHZ)
        self._usual_mhz = float(np.sort(self.mhz)[len(self.mhz) // 2])
        self._aiming = Aiming(transmitters, landscape.patterns)
        # With no heights the power law is flat, but an antenna file still looks down from a mast.
        is_lifted = ~has_height & bool(landscape.patterns)
        self._lift_m = is_lifted * (self._typical_m - self.receiver_m - self._above_m)
        self._ground_m = np.full(len(transmitters), np.nan)
        self._far_excess: dict[tuple[int, int], float] = {}

        self._slope = 1.0 if self._by_p1812 else model.alpha / 2
        if self._by_p1812:
            at_1m_db = p1812.free_space_db(np.ones(1), 1.0) + 20 * np.log10(self.mhz)
        else:
            at_1m_db = (model.loss_1km_db or 0) - 30 * model.alpha + transmitters.band_loss_db
        self._at_1m_dbm = transmitters.power_dbm + transmitters.gain_db - model.extra_loss_db - at_1m_db
        self._offsets_db = None
        if landscape.clutter and not self._by_p1812 and model.environment in link_budget.HATA_ENVIRONMENTS:
            self._offsets_db = hata_offsets_db(model.environment, self._usual_mhz)
        self._correction = landscape.correction
        if landscape.clutter and self._correction and any(self._correction.calibration.clutter_db):
            gains_db = np.array(self._correction.calibration.clutter_db, np.float32)
            self._offsets_db = -gains_db if self._offsets_db is None else self._offsets_db - gains_db
        self._rings = None
        if landscape.terrain and self._weight:
            clutter = landscape.clutter if self._by_p1812 else None
            geometry = (self.receiver_m, landscape.step_m, landscape.reach_m, landscape.frequencies)
            self._rings = Rings(landscape.terrain, clutter, self._by_p1812, *geometry)
        self.is_smooth = not (landscape.terrain or landscape.clutter)
        self.untiled_m = self.reach_m if self._rings else math.inf

    def __reduce__(self) -> tuple[type, tuple[Transmitters, Model, Landscape]]:
        return type(self), (self.transmitters, self.model, self.landscape)

    def levels(self, rows: Ints, x: Floats, y: Floats) -> Iterator[tuple[slice, Floats]]:
        """See ``Links``."""
        return self._levels(rows, x, y, self._ground_at(x, y))

    def paired_levels(self, rows: Ints, x: Floats, y: Floats) -> Floats:
        """The ground is read once, which for a few points costs more than their links."""
        ground_m = self._ground_at(x, y)
        dbm = np.empty(len(rows))
        for (row,), own in members_of(rows):
            heights = None if ground_m is None else ground_m[own]
            dbm[own] = next(self._levels(np.array([row]), x[own], y[own], heights))[1][0]
        return dbm

    def _ground_at(self, x: Floats, y: Floats) -> Floats | None:
        """The ground's heights, if the links' geometry needs them."""
        terrain = self.landscape.terrain
        return terrain.at(x, y) if terrain and (self._by_p1812 or self._aiming.has_vertical) else None

    def _levels(
        self, rows: Ints, x: Floats, y: Floats, ground_m: Floats | None
    ) -> Iterator[tuple[slice, Floats]]:
        local_db = self.local_loss_db(x, y)
        correct = self._correction and self._correction.own(self.transmitters, x, y)
        leading, path = self._sharing_paths(rows)
        links = [self._link(row) for row in leading.tolist()] if self._rings else []
        # The corners of the box may need rings that no point does, and one mast has no work to share out.
        if self._rings and len({antenna[:2] for antenna, _ in links}) > 1:
            self._rings.prepare(links, np.array([x.min(), y.min()]), np.array([x.max(), y.max()]))
        masts_m = None if ground_m is None else self.ground_m(leading).astype(np.float32)[:, None]
        size = max(LINKS_AT_ONCE // len(x), 1)
        sectors = min(len(rows) // max(len(leading), 1), _USUAL_SECTORS)
        for number, run in enumerate(runs(len(rows), size)):
            # Paths are fewer than links, so one batch of them serves several runs.
            if number % sectors == 0:
                own = np.unique(path[run.start :][: sectors * size])
                drop_m = None if masts_m is None or ground_m is None else masts_m[own] - ground_m
                paths = self._paths(leading[own], x, y, drop_m)
                if self._rings:
                    excess_db = self._excess_db(self._rings, [links[k] for k in own], paths, x[0], y[0])
                    paths = paths._replace(excess_db=excess_db)
            dbm = self._along(paths, np.searchsorted(own, path[run]), rows[run])
            if self._offsets_db is not None or self._correction:
                dbm -= local_db
            if correct:
                correct(dbm, rows[run])
            yield run, dbm

    def far_levels(self, rows: Ints, x: Floats, y: Floats) -> Floats:
        """See ``Links``."""
        paths = self._paths(rows, x, y, None)
        dbm = self._along(paths, slice(None), rows)
        self.correct(dbm, rows, x, y)
        return dbm - self._beyond_db(self._rings, paths.distance_m, x[0], y[0]) if self._rings else dbm

    def local_loss_db(self, x: Floats, y: Floats) -> Floats | float:
        """What each place's own class adds, and the part of a calibration that all links share."""
        loss_db = -self._correction.common_db(x, y) if self._correction else 0.0
        if self._offsets_db is None or self.landscape.clutter is None:
            return loss_db
        return loss_db + self._offsets_db.take(self.landscape.clutter.at(x, y).astype(np.intp))

    def correct(self, dbm: Floats, rows: Ints, x: Floats, y: Floats) -> None:
        """Add to the (k, m) levels of these rows the part of a calibration that differs from link to link."""
        if self._correction:
            self._correction.own(self.transmitters, x, y)(dbm, rows)

    def pattern_loss_db(self, rows: Ints, x: Floats, y: Floats) -> Floats | float:
        """(k, m): what the antennas of these (k,) rows take from their links."""
        if not self._aiming.has_patterns:
            return 0.0
        terrain = self.landscape.terrain
        paths = self._paths(rows, x, y, self.ground_m(rows)[:, None] - terrain.at(x, y) if terrain else None)
        return self.model.pattern_weight * self._aiming.loss_db(rows, paths.turns, paths.below)

    def profile(self, row: int, end: Floats, distance_m: Floats) -> tuple[Floats, Floats, Floats]:
        """The ground, the clutter's height and the exact path loss, at equal steps from a site to ``end``."""
        own, model, terrain, cover = (
            self.transmitters,
            self.model,
            self.landscape.terrain,
            self.landscape.clutter,
        )
        x, y = np.linspace(own.xy[row], end, len(distance_m)).T
        ground = terrain.at(x, y).astype(float) if terrain else np.zeros(len(x))
        clutter = (
            CLUTTER_HEIGHTS_M.take(cover.at(x, y).astype(np.intp)).astype(float)
            if cover
            else np.zeros(len(x))
        )
        antennas = (self.site_m[row], self.receiver_m, self.mhz[row])
        if self._by_p1812:
            loss = profile_losses(distance_m, ground, clutter, *antennas)[1]
        else:
            hilly, level = (profile_losses(distance_m, each, None, *antennas)[0] for each in (ground, 0 * x))
            at_1km_db = np.nan if model.loss_1km_db is None else model.loss_1km_db + own.band_loss_db[row]
            slant_km = np.hypot(distance_m[1:], self._above_m[row]) / 1000
            loss = at_1km_db + 10 * model.alpha * np.log10(slant_km)
            loss = loss.clip(0) + self._weight * (hilly - level).clip(0)
        gain_db = own.gain_db[row] - self.local_loss_db(x[1:], y[1:]) + np.zeros((1, len(loss)))
        self.correct(gain_db, np.array([row]), x[1:], y[1:])
        return ground, clutter, np.r_[np.nan, loss - gain_db[0]]

    def on_level_ground(self) -> Links | None:
        """See ``Links``."""
        level = replace(self.landscape, terrain=None)
        return _LevelLinks(self.transmitters, self.model, level) if self.landscape.terrain else None

    def towards(self, box: Bounds) -> Links:
        """See ``Links``."""
        links = copy.copy(self)
        links._rings = self._rings and replace(self._rings, focus=box)
        return links

    def ground_m(self, rows: Ints) -> Floats:
        """The height of the ground at these transmitters."""
        if (terrain := self.landscape.terrain) and len(unread := rows[np.isnan(self._ground_m[rows])]):
            self._ground_m[unread] = terrain.at_each(self.transmitters.xy[unread])
        return np.nan_to_num(self._ground_m[rows])

    def _link(self, row: int) -> Link:
        own = self.transmitters
        x, y = own.xy[row].tolist()
        return Antenna(x, y, float(own.scale[row]), float(self.site_m[row])), float(self.mhz[row])

    def _sharing_paths(self, rows: Ints) -> tuple[Ints, Ints]:
        """One of each set of these (k,) rows that differ in no way that a path feels, and each row's set."""
        own = self.transmitters
        columns = (*own.xy.T, own.scale, own.height_m, self.mhz)
        sets: dict[tuple[float, ...], int] = {}
        keys = zip(*(column[rows].tolist() for column in columns), strict=True)
        path = np.array([sets.setdefault(key, len(sets)) for key in keys], np.intp)
        leading = np.empty(len(sets), np.intp)
        leading[path] = rows
        return leading, path

    def _paths(self, rows: Ints, x: Floats, y: Floats, drop_m: Floats | None) -> _Paths:
        """From (p,) rows to (m,) places, whose ground is ``drop_m`` (p, m) below theirs."""
        own = self.transmitters

        def column(values: Floats) -> Floats:
            return values[rows].astype(np.float32)[:, None]

        # From the first point, float32 keeps centimetres.
        east, north = (
            (
                (values - values[0]).astype(np.float32)
                - (own.xy[rows, axis] - values[0]).astype(np.float32)[:, None]
            )
            for axis, values in enumerate((x, y))
        )
        distance2 = east * east + north * north
        distance_m = np.sqrt(distance2)
        turns = bearing_turns(east, north, distance_m)
        turns -= np.floor(turns)
        distance_m /= column(own.scale)
        distance2 *= column(own.scale) ** -2
        above_m = column(self._above_m)
        over_m = above_m if drop_m is None else above_m + drop_m
        distance2 += (over_m if self._by_p1812 else above_m) ** 2 + 1e-6
        below = None
        if self._aiming.has_vertical:
            over_m = over_m + column(self._lift_m)
            below = dip_radians(over_m, distance_m, over_m * over_m + distance_m * distance_m + 1e-30)
        return _Paths(distance_m, turns, below, np.log(distance2) * (self._slope * _LOG_TO_DB))

    def _along(self, paths: _Paths, path: Ints | slice, rows: Ints) -> Floats:
        """(k, m): the dBm of (k,) rows, each along its ``path``, but for local losses and corrections."""
        dbm = self._at_1m_dbm[rows, None].astype(np.float32) - paths.spreading_db[path]
        if self._aiming.has_patterns:
            below = None if paths.below is None else paths.below[path]
            dbm -= self.model.pattern_weight * self._aiming.loss_db(rows, paths.turns[path], below)
        if self.model.loss_1km_db is not None:
            np.minimum(dbm, self.transmitters.power_dbm[rows, None].astype(np.float32), out=dbm)
        if paths.excess_db is not None:
            dbm -= paths.excess_db[path]
        return dbm

    def _excess_db(self, rings: Rings, links: list[Link], paths: _Paths, x: float, y: float) -> Floats:
        distance_m = paths.distance_m
        excess = rings.excess_db(links, distance_m, paths.turns)
        excess *= self._weight
        if len(far := np.flatnonzero(distance_m.max(axis=1) > self.reach_m)):
            far_m = distance_m[far]
            excess[far] = np.where(far_m > self.reach_m, self._beyond_db(rings, far_m, x, y), excess[far])
        return excess

    def _beyond_db(self, rings: Rings, distance_m: Floats, x: float, y: float) -> Floats:
        """The rule for links past the reach, in the tile of the place (x, y)."""
        tile = (int(x // self.tile_m), int(y // self.tile_m))
        if tile not in self._far_excess:
            places = [
                Antenna((tile[0] + across) * self.tile_m, (tile[1] + up) * self.tile_m, 1.0, self._typical_m)
                for across in _SURVEYED_AT
                for up in _SURVEYED_AT
            ]
            losses = self._weight * rings.survey_db(places, self._usual_mhz)
            self._far_excess[tile] = -10 * math.log10(np.mean(10 ** (-losses / 10)))
        if not self._by_p1812:
            return np.full_like(distance_m, self._far_excess[tile])
        # The loss of level ground is close to linear in the logarithm of the distance, octave by octave.
        octaves = np.log2(np.maximum(distance_m * (1 / self.reach_m), 1))
        whole = octaves.astype(np.intp).clip(max=len(self._level_by_octave) - 2) if octaves.max() >= 1 else 0
        low, high = self._level_by_octave[whole], self._level_by_octave[whole + 1]
        return low + (high - low) * (octaves - np.float32(whole)) + np.float32(self._far_excess[tile])

    @cached_property
    def _level_by_octave(self) -> Floats:
        distance_m = self.reach_m * 2.0 ** np.arange(7)
        return self._level_db(distance_m, self._typical_m, self._usual_mhz).astype(np.float32)

    def _level_db(self, distance_m: Floats, site_m: float, mhz: float) -> Floats:
        """What the rings hold on level ground."""
        return (
            p1812.level_excess_db(distance_m, site_m, self.receiver_m, mhz)
            if self._by_p1812
            else 0 * distance_m
        )


class _LevelLinks(ModelledLinks):
    """Without profiles, P.1812's loss over level, open ground comes in closed form."""

    def _paths(self, rows: Ints, x: Floats, y: Floats, drop_m: Floats | None) -> _Paths:
        paths = super()._paths(rows, x, y, drop_m)
        if not self._by_p1812:
            return paths
        excess_db = np.empty_like(paths.distance_m)
        for k, row in enumerate(rows.tolist()):
            excess_db[k] = self._level_db(paths.distance_m[k].clip(1), self.site_m[row], self.mhz[row])
        return paths._replace(excess_db=excess_db)
