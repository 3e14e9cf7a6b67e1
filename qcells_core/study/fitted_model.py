"""The model to use with a calibration: the fitted path loss, and the user's own target."""

from __future__ import annotations

from collections.abc import Container, Mapping
from dataclasses import replace
from typing import Any

from ..options import model_from
from ..radio import Model
from ..radio.model import preset_model
from ..radio.presets import BUDGET_OPTIONS, PRESETS

# All that the predicted signal depends on, but for the walls and the car of extra_loss_db.
_PATH_LOSS = (
    "propagation",
    "alpha",
    "loss_1km_db",
    "frequency_mhz",
    "environment",
    "default_power_dbm",
    "signal_offset_db",
    "receiver_height_m",
    "site_height_m",
    "terrain_weight",
    "pattern_weight",
)


def calibrated_model(
    values: Mapping[str, Any], saved: Model | None, fitted: Model | None
) -> tuple[Model, list[str]]:
    """As ``model_from``, beside a calibration whose model is ``fitted``. That serves if none is named."""
    if fitted is None:
        return model_from(values, saved)
    given = {name: value for name, value in values.items() if value is not None}
    if saved is None and "preset" not in given:
        # A saved model cannot take a new link budget, but the preset that it started from can.
        if given.keys() & BUDGET_OPTIONS:
            given["preset"] = fitted.preset if fitted.preset in PRESETS else None
        else:
            saved = fitted
    model, notes = model_from(given, saved)
    return with_fitted_loss(model, fitted, notes, given), notes


def with_fitted_loss(model: Model, fitted: Model, notes: list[str], given: Container[str] = ()) -> Model:
    """``model`` with the path loss of ``fitted``, which alone a calibration's corrections suit.

    It takes the fitted shadowing too, unless that is ``given`` or differs from its preset's.
    """
    changes = {name: getattr(fitted, name) for name in _PATH_LOSS}
    if all(getattr(model, name) == value for name, value in changes.items()):
        return model
    usual = preset_model(model.preset if model.preset in PRESETS else None)[0]
    if "shadowing_db" not in given and model.shadowing_db == usual.shadowing_db:
        changes["shadowing_db"] = fitted.shadowing_db
    said = [
        f"{name} {_shown(value)} (not {_shown(getattr(model, name))})"
        for name, value in changes.items()
        if value != getattr(model, name)
    ]
    notes.append(
        f"The calibration's fitted settings replace the model's: {', '.join(said)}. The model keeps its "
        "target, noise, load and extra_loss_db."
    )
    return replace(model, **changes)


def _shown(value: Any) -> str:
    return f"{value:.4g}" if isinstance(value, float) else str(value).lower()
