"""The link budget of each transmitter under a model, with its own band, bandwidth and load."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..radio import Model
from ..radio.bands import rsrp_offset_db, rsrp_technology
from ..radio.limits import LIMITS, distance_m, spare_db
from ..radio.settings import RANGES
from ..radio.shadowing import margin_db
from ..sites.transmitters import Transmitters
from .diversity import shared_margin_db

_STAND_INS = 3


def least_loaded(transmitters: Transmitters, model: Model) -> Model:
    """The model at the transmitters' lowest load, under which disks are still bounds."""
    least = transmitters.load_range[0]
    if not transmitters.has_load or least == model.load:
        return model
    return replace(model, load=max(least, RANGES["load"][0]))


def first_failed(failures: dict[str, Bools], shape: tuple[int, ...]) -> Ints:
    """The position in ``LIMITS`` of the first that fails, or -1, given where each does, in that order."""
    first = np.full(shape, -1)
    for name, failed in reversed(failures.items()):
        first[failed] = LIMITS.index(name)
    return first


class Budget:
    """Arrays have one value for each transmitter."""

    def __init__(self, transmitters: Transmitters, model: Model) -> None:
        self._transmitters = transmitters
        self._model = model

    @cached_property
    def bandwidth_mhz(self) -> Floats:
        """Its own or else the model's; NaN if neither is known."""
        own = self._transmitters.bandwidth_mhz
        return np.where(np.isnan(own), self._model.bandwidth_mhz or np.nan, own)

    @cached_property
    def noise_dbm(self) -> Floats:
        """The noise where it serves, which follows its bandwidth."""
        model = self._model
        noise_dbm = -math.inf if model.noise_dbm is None else model.noise_dbm
        return self._by_width(
            lambda mhz: noise_dbm + 10 * math.log10(mhz / (model.bandwidth_mhz or mhz)), noise_dbm
        )

    @cached_property
    def offset_db(self) -> Floats:
        """From received power to signal. That of RSRP follows the bandwidth."""
        offset_db = self._model.signal_offset_db
        technology = rsrp_technology(offset_db, self._model.bandwidth_mhz)
        return self._by_width(
            lambda mhz: rsrp_offset_db(technology, mhz) if technology else offset_db, offset_db
        )

    @cached_property
    def height_m(self) -> Floats:
        """Above the receiver. A network without heights stays flat."""
        height_m = self._transmitters.height_m
        return height_m - (self._model.receiver_height_m or 0) if height_m.any() else height_m

    @cached_property
    def spare_db(self) -> dict[str, Floats]:
        """See ``limits.spare_db``."""
        own = self._transmitters
        loss_db = own.band_loss_db - own.gain_db
        return spare_db(self._model, own.power_dbm, loss_db, self.noise_dbm, self.offset_db)

    def _margin_db(self, spare_db: Floats) -> Floats | float:
        """That for shadowing. It is less than a lone site's where the nearest masts may serve instead."""
        own = self._transmitters
        count = min(len(own.first_of_mast), _STAND_INS + 1)
        if not self._model.shadowing_db or count < 2:
            return margin_db(self._model)
        apart_m = own.masts.tree.query(own.xy, list(range(2, count + 1)))[0].T / own.scale
        return shared_margin_db(self._model, apart_m / distance_m(self._model, spare_db))

    def range_m(self, *limits: str) -> Floats:
        """How far along the ground it passes ``max_range`` and these limits, at the peak of its pattern.

        By default they are all of ``noise``, ``signal`` and ``uplink``, with the margin for shadowing.
        """
        range_m = np.full(len(self._transmitters), self._model.max_range or math.inf)
        for name, spare in self.spare_db.items():
            if name in limits or not limits:
                slant_m = distance_m(self._model, spare if limits else spare - self._margin_db(spare))
                if name != "noise" and self.height_m.any():
                    # A cell of no size would leave nothing to draw round.
                    slant_m = np.sqrt(np.maximum(slant_m**2 - self.height_m**2, (1e-3 * slant_m) ** 2))
                range_m = np.minimum(range_m, slant_m)
        return range_m

    def _by_width(self, value_at: Callable[[float], float], usual: float) -> Floats:
        own = self._transmitters.bandwidth_mhz
        values = np.full(len(own), usual)
        for mhz in np.unique(own[~np.isnan(own)]).tolist():
            values[own == mhz] = value_at(mhz)
        return values
