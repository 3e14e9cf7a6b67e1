"""Named starting points, and the settings that a link budget gives. Nothing here loads NumPy."""

from __future__ import annotations

from typing import Any

from ..errors import QCellsError
from . import link_budget
from .bands import rsrp_offset_db
from .fading import Fading
from .link_budget import ENVIRONMENTS

# docs/model.md gives the source of each published figure. The unmarked ones are typical values of our own.
_REGULATED: dict[str, Any] = {
    # The FCC's: 90% at the cell edge, under half load.
    "reliability": 0.9,
    "load": 0.5,
    # A phone combines two antennas, which steadies its server's signal and leaves the others Rayleigh.
    "fading": Fading(p=2, q=1),
}
_OUTDOOR_4G: dict[str, Any] = {
    **_REGULATED,
    # Ofcom's.
    "min_signal_dbm": -105,
    "bit_rate_mbps": 2,
    "technology": "lte",
    # Countryside has trees, hedges and houses. Hata's open area, our "rural", has none.
    "environment": "suburban",
    "frequency_mhz": 800,
    "bandwidth_mhz": 10,
    "default_power_dbm": 60,
}
_SHADOWED: dict[str, Any] = {"shadowing_db": 8, "location_probability": 0.9}
# Typical values, not any operator's. Saved QGIS models hold a choice by its position, so new names go last.
PRESET_VALUES: dict[str, dict[str, Any]] = {
    "lte-800-rural": {
        "technology": "lte",
        "environment": "rural",
        "frequency_mhz": 800,
        "site_height_m": 35,
        "bandwidth_mhz": 10,
        "bit_rate_mbps": 1,
        "reliability": 0.9,
        "load": 0.3,
        "default_power_dbm": 60,
        # Open-area loss alone would reach far past the horizon.
        "max_range": 15_000,
    },
    "lte-1800-urban": {
        "technology": "lte",
        "environment": "urban",
        "frequency_mhz": 1800,
        "bandwidth_mhz": 20,
        "bit_rate_mbps": 2,
        "reliability": 0.9,
        "load": 0.5,
        "default_power_dbm": 60,
    },
    "5g-3500": {
        "technology": "nr",
        "environment": "3gpp-uma",
        "frequency_mhz": 3500,
        "bandwidth_mhz": 100,
        "bit_rate_mbps": 20,
        "reliability": 0.9,
        "load": 0.3,
        "default_power_dbm": 70,
    },
    "wifi-indoor": {
        "environment": "indoor",
        "frequency_mhz": 5200,
        "bandwidth_mhz": 20,
        "bit_rate_mbps": 15,
        "reliability": 0.8,
        # Stands for a plan of four channels.
        "load": 0.25,
        "default_power_dbm": 20,
    },
    "4g-outdoor": _OUTDOOR_4G,
    "4g-in-car": {**_OUTDOOR_4G, "extra_loss_db": 10},
    "4g-indoor": {**_OUTDOOR_4G, "extra_loss_db": 15},
    "5g-outdoor": {
        **_REGULATED,
        # The FCC's.
        "bit_rate_mbps": 7,
        "min_signal_dbm": -110,
        "technology": "nr",
        "environment": "3gpp-uma",
        "frequency_mhz": 3500,
        "bandwidth_mhz": 80,
        "default_power_dbm": 70,
    },
    # The FCC's 5 Mbit/s at 90% of the cell edge, under half load. It sets no level.
    "fcc-4g": {**_OUTDOOR_4G, **_SHADOWED, "bit_rate_mbps": 5, "min_signal_dbm": None},
    "4g-outdoor-90": {**_OUTDOOR_4G, **_SHADOWED},
}
PRESETS = tuple(PRESET_VALUES)
BUDGET_OPTIONS = (
    "environment",
    "frequency_mhz",
    "site_height_m",
    "bandwidth_mhz",
    "noise_figure_db",
    "bit_rate_mbps",
)


def preset_settings(
    name: str | None, options: dict[str, Any], settings: tuple[str, ...]
) -> tuple[dict[str, Any], list[str]]:
    """Those of a model's ``settings`` that this preset and these options give, and notes."""
    if name is not None and name not in PRESETS:
        raise QCellsError(f"The preset {name!r} is unknown. Give one of {', '.join(PRESETS)}.")
    known = tuple(dict.fromkeys(BUDGET_OPTIONS + settings))
    if unknown := [key for key in options if key not in known]:
        raise QCellsError(f"{unknown[0]} is not a setting. They are {', '.join(known)}.")
    given = {key: value for key, value in options.items() if value is not None or key not in BUDGET_OPTIONS}
    values = {**(PRESET_VALUES[name] if name else {}), "preset": name, **given}
    notes: list[str] = []
    used: set[str] = set()
    for derive in (_path_loss, _noise, _threshold, _signal_offset):
        used |= derive(values, notes)
    idle = [key for key in BUDGET_OPTIONS if key in given and key not in used]
    notes.extend(f"{key} has no effect: {_WHY_IDLE[key]}." for key in idle)
    return {key: values[key] for key in settings if key in values}, notes


_WHY_IDLE = {
    "environment": "loss_1km_db and alpha are given, so it only serves sites with a frequency of their own",
    "site_height_m": "only the Hata environments depend on it, and masts with no height on terrain",
    "bandwidth_mhz": "it only sets noise_dbm, given a path loss, and threshold_db, given a bit rate",
    "noise_figure_db": "it only sets noise_dbm, given bandwidth_mhz and a path loss",
    "bit_rate_mbps": "threshold_db is given",
}


# Each of these adds the settings that ``values`` lacks, and returns the options that it drew on.
def _path_loss(values: dict[str, Any], notes: list[str]) -> set[str]:
    if "environment" not in values and "frequency_mhz" not in values:
        return set()
    if "environment" not in values and values.get("propagation") == "p1812":
        free_space = link_budget.path_loss("free-space", values["frequency_mhz"], 1, [])
        values.setdefault("loss_1km_db", free_space.loss_1km_db)
    if "environment" not in values and values.get("loss_1km_db") is not None:
        return {"frequency_mhz"}
    if "environment" not in values or "frequency_mhz" not in values:
        raise QCellsError(
            "The path loss needs both frequency_mhz and environment. "
            f"Give both, or a preset. The environments are {', '.join(ENVIRONMENTS)}."
        )
    if "alpha" in values and "loss_1km_db" in values:
        return {"frequency_mhz"}
    environment = values["environment"]
    height_m = values.get("site_height_m", link_budget.SITE_HEIGHT_M)
    loss = link_budget.path_loss(environment, values["frequency_mhz"], height_m, notes)
    if environment == "indoor" and "alpha" in values:
        notes.append(
            "alpha turns the path loss about its value at 1 km, which shifts it a long way at indoor "
            "distances. Give loss_1km_db as well."
        )
    values.update(loss._asdict() | values)
    uses_height = environment in link_budget.HATA_ENVIRONMENTS
    return {"environment", "frequency_mhz"} | ({"site_height_m"} if uses_height else set())


def _noise(values: dict[str, Any], notes: list[str]) -> set[str]:
    if "bandwidth_mhz" not in values or values.get("loss_1km_db") is None:
        return set()
    if "noise_dbm" in values:
        return {"bandwidth_mhz"}
    figure_db = values.get("noise_figure_db", link_budget.NOISE_FIGURE_DB)
    values["noise_dbm"] = link_budget.noise_dbm(values["bandwidth_mhz"], figure_db, notes)
    return {"bandwidth_mhz", "noise_figure_db"}


def _threshold(values: dict[str, Any], notes: list[str]) -> set[str]:
    if "threshold_db" in values or "bit_rate_mbps" not in values:
        values.pop("bit_rate_mbps", None)
        return set()
    if "bandwidth_mhz" not in values:
        raise QCellsError("bit_rate_mbps needs the width of the channel. Give bandwidth_mhz, or a preset.")
    values["threshold_db"] = link_budget.threshold_db(values["bit_rate_mbps"], values["bandwidth_mhz"], notes)
    return {"bit_rate_mbps", "bandwidth_mhz"}


def _signal_offset(values: dict[str, Any], notes: list[str]) -> set[str]:
    if "technology" in values and "signal_offset_db" not in values:
        values["signal_offset_db"] = rsrp_offset_db(values["technology"], values["bandwidth_mhz"])
    return set()
