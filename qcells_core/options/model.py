"""The options that make a model."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import fields, replace
from typing import Any

from ..errors import QCellsError
from ..radio import Fading, Model
from ..radio.model import preset_model
from ..radio.presets import BUDGET_OPTIONS, ENVIRONMENTS, PRESETS
from ..radio.settings import PROPAGATIONS
from .option import Option

_NAMED_FADING = {
    "rayleigh": Fading(),
    "pessimistic": Fading.pessimistic(),
    "optimistic": Fading.optimistic(),
    "none": Fading(math.inf, math.inf),
}


MODEL = (
    Option(
        "preset",
        "choice",
        "Preset",
        "A typical radio with its path loss, noise, load and target. Start from 4g-outdoor: it and those "
        "after it also ask for a signal level, as regulators do. Any other setting overrides it. "
        "By default interference alone: the paper's model, with no noise and every site always on.",
        choices=PRESETS,
        advanced=False,
    ),
    Option(
        "threshold_db",
        "number",
        "Threshold (dB)",
        "The SIR, or SINR with noise, that a link must exceed. By default 0, or the preset's.",
        advanced=False,
    ),
    Option(
        "reliability",
        "number",
        "Reliability target",
        "A place is covered where the threshold is exceeded more often than this. "
        "By default 0.8, or the preset's.",
        advanced=False,
    ),
    Option(
        "alpha",
        "number",
        "Path-loss exponent α",
        "How fast power falls with distance: 2 in free space, 3.5 to 4 in towns. By default 4, "
        "or the preset's.",
    ),
    Option(
        "fading",
        "text",
        "Fading",
        "Nakagami shapes P,Q of the serving and the interfering links, each from 0.5 to 50 or "
        "inf; or rayleigh "
        "(1,1, the default), pessimistic (1,inf), optimistic (inf,1) or none.",
    ),
    Option(
        "load",
        "number",
        "Load",
        "The chance that an interferer is transmitting. By default 1, or the preset's.",
    ),
    Option(
        "max_range",
        "number",
        "Maximum range (m)",
        "Metres beyond which a site serves nobody, though it still interferes. By default no limit.",
    ),
    Option("noise_dbm", "number", "Noise (dBm)", "The noise power at the receiver. It needs loss_1km_db."),
    Option(
        "loss_1km_db",
        "number",
        "Path loss at 1 km (dB)",
        "With alpha, it weighs the signal against the noise.",
    ),
    Option(
        "default_power_dbm",
        "number",
        "Power of sites without one (dBm)",
        "The radiated power (EIRP) when no power is given. It matters only with a path loss. By default 46, "
        "or the preset's.",
    ),
    Option(
        "min_signal_dbm",
        "number",
        "Lowest signal (dBm)",
        "A place is covered only if its server's signal is at least this, such as -105. Under the LTE and 5G "
        "presets the signal is RSRP. By default no limit, or the preset's.",
        advanced=False,
    ),
    Option(
        "extra_loss_db",
        "number",
        "Extra loss (dB)",
        "Walls, a car or a body: added to every link. By default 0, or the preset's.",
    ),
    Option(
        "max_loss_db",
        "number",
        "Highest loss for the uplink (dB)",
        "A transmitter serves nobody where its EIRP less the received power is more. By default no limit.",
    ),
    Option(
        "signal_offset_db",
        "number",
        "Signal offset (dB)",
        "Signal is received power plus this. By default 0; the LTE and 5G presets make it RSRP.",
    ),
    Option(
        "receiver_height_m",
        "number",
        "Receiver height (m)",
        "Taken off the antenna heights, which are then above the ground. By default 0.",
    ),
    Option(
        "propagation",
        "choice",
        "Propagation on terrain",
        "power-law, the default, adds a share of the diffraction loss to the path loss. p1812 is the median "
        "loss of ITU-R P.1812, and needs terrain and a frequency.",
        choices=PROPAGATIONS,
    ),
    Option(
        "terrain_weight",
        "number",
        "Weight of the terrain",
        "The share of the diffraction loss that the power law takes. By default 0.5; towns fit less.",
    ),
    Option(
        "pattern_weight",
        "number",
        "Weight of the antenna pattern",
        "The share of the antenna pattern's loss that a link takes. By default 1; towns fit less.",
    ),
    Option(
        "shadowing_db",
        "number",
        "Shadowing (dB)",
        "The standard deviation of the level about its median, such as 8. Above 0, a place is covered where "
        "its chance of service exceeds location_probability. By default 0, or the preset's.",
    ),
    Option(
        "shadowing_correlation",
        "number",
        "Correlation of shadowing",
        "That between two masts at one place, from 0 to 1. By default 0.5.",
    ),
    Option(
        "location_probability",
        "number",
        "Location probability",
        "With shadowing, the chance of service that a covered place must exceed. By default 0.9.",
    ),
    Option(
        "rho",
        "number",
        "Threshold as a distance ratio",
        "For the paper's cells: sets the threshold so that the model has this ρ.",
    ),
    Option(
        "signal_fraction",
        "number",
        "Threshold as a signal fraction",
        "Sets the threshold as the share S / (S + I) of the received power, between 0 and 1.",
    ),
    Option(
        "environment",
        "choice",
        "Environment",
        "With frequency_mhz, it sets alpha and loss_1km_db from a published path-loss model. rural is "
        "open ground with no obstacle; suburban, which the 4g presets take, suits most countryside.",
        choices=ENVIRONMENTS,
        advanced=False,
    ),
    Option("frequency_mhz", "number", "Frequency (MHz)", "With environment, it sets the path loss."),
    Option(
        "site_height_m",
        "number",
        "Typical mast height (m)",
        "For the Hata formulas, and on terrain for masts with no height.",
    ),
    Option(
        "bandwidth_mhz",
        "number",
        "Bandwidth (MHz)",
        "It sets the noise, and with bit_rate_mbps the threshold.",
    ),
    Option(
        "noise_figure_db",
        "number",
        "Noise figure (dB)",
        "The receiver's own noise, added to the thermal noise.",
    ),
    Option(
        "bit_rate_mbps", "number", "Wanted bit rate (Mbit/s)", "With bandwidth_mhz, it sets the threshold."
    ),
    Option(
        "model",
        "file",
        "Saved model",
        "A model saved as JSON, or an earlier output, to start from. Any other setting overrides it.",
    ),
)


def parse_fading(text: str) -> Fading:
    """``P,Q``, one shape for both links, or a name."""
    if text.strip().lower() in _NAMED_FADING:
        return _NAMED_FADING[text.strip().lower()]
    try:
        shapes = [float(part) for part in text.split(",")]
    except ValueError:
        shapes = []
    if len(shapes) not in (1, 2):
        raise QCellsError(
            f"fading is {text!r}. Give P,Q such as 2,1 or 1,inf, or one of {', '.join(_NAMED_FADING)}."
        )
    return Fading(shapes[0], shapes[-1])


def model_from(values: Mapping[str, Any], saved: Model | None = None) -> tuple[Model, list[str]]:
    """The model that the ``MODEL`` options give, and notes. What is given overrides a preset or ``saved``."""
    given = {o.name: values[o.name] for o in MODEL if o.name != "model" and values.get(o.name) is not None}
    preset = given.pop("preset", None)
    # A saved model may be told the frequency and the bandwidth that it was made for, if it does not know.
    told = [name for name in ("frequency_mhz", "bandwidth_mhz") if getattr(saved, name, None) is None]
    clash = (
        "preset"
        if preset
        else next((name for name in BUDGET_OPTIONS if name in given and name not in told), "")
    )
    if saved and clash:
        raise QCellsError(f"A saved model already holds all that {clash} would set. Give one or the other.")
    thresholds = [
        name for name in ("threshold_db", "rho", "signal_fraction", "bit_rate_mbps") if name in given
    ]
    if len(thresholds) > 1:
        raise QCellsError(f"{' and '.join(thresholds)} each set the threshold. Give one of them.")
    if "fading" in given:
        given["fading"] = parse_fading(given["fading"])
    rho, signal_fraction = given.pop("rho", None), given.pop("signal_fraction", None)
    model, notes = (replace(saved, **given), []) if saved else preset_model(preset, **given)
    if thresholds and thresholds != ["bit_rate_mbps"]:
        model = replace(model, bit_rate_mbps=None)
    others = {name: value for name, value in _settings(model).items() if name != "threshold_db"}
    if rho is not None:
        return Model.from_rho(rho, **others), notes
    return model if signal_fraction is None else Model.from_signal_fraction(signal_fraction, **others), notes


def _settings(model: Model) -> dict[str, Any]:
    return {setting.name: getattr(model, setting.name) for setting in fields(model)}
