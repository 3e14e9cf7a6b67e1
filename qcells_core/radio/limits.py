"""How much loss each of a model's limits allows a transmitter. Numbers may be arrays."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any, TypeVar

from .bands import rsrp_technology
from .settings import Settings
from .stringency import critical_noise

_Model = TypeVar("_Model", bound=Settings)

LIMITS = ("signal", "uplink", "range")
"""The tests that a server must pass besides the reliability. The first that fails names a gap's cause."""
NO_PATH_LOSS = (
    "A signal level needs the path loss, which this model lacks. Start from a preset, or give loss_1km_db."
)


def has_limits(model: Settings) -> bool:
    """Whether any of ``LIMITS`` is set."""
    return (model.min_signal_dbm, model.max_loss_db, model.max_range) != (None, None, None)


def without_limits(model: _Model) -> _Model:
    """The model that judges by the reliability alone."""
    return replace(model, min_signal_dbm=None, max_loss_db=None, max_range=None)


def signal_name(model: Settings) -> str:
    """What the model's signal is: ``RSRP``, or else just ``signal``."""
    return "RSRP" if rsrp_technology(model.signal_offset_db, model.bandwidth_mhz) else "signal"


def spare_db(
    model: Settings, power_dbm: Any, band_loss_db: Any = 0.0, noise_dbm: Any = None, offset_db: Any = None
) -> dict[str, Any]:
    """Under ``noise``, ``signal`` and ``uplink``, where set: the loss allowed beyond that at 1 km.

    The last three arguments are for transmitters whose frequency or bandwidth is not the model's.
    """
    if model.loss_1km_db is None:
        return {}
    loss_db = model.loss_1km_db + model.extra_loss_db + band_loss_db
    spare = {}
    if model.noise_dbm is not None:
        margin_db = model.threshold_db - 10 * math.log10(critical_noise(model.reliability, model.fading))
        spare["noise"] = (
            power_dbm - loss_db - (model.noise_dbm if noise_dbm is None else noise_dbm) - margin_db
        )
    if model.min_signal_dbm is not None:
        offset_db = model.signal_offset_db if offset_db is None else offset_db
        spare["signal"] = power_dbm - loss_db + offset_db - model.min_signal_dbm
    if model.max_loss_db is not None:
        spare["uplink"] = model.max_loss_db - loss_db
    return spare


def distance_m(model: Settings, loss_db: Any) -> Any:
    """Where the path loss is this much above that at 1 km."""
    return 1000 * 10 ** (loss_db / (10 * model.alpha))
