"""Every option that the command and the QGIS toolbox share, with its help, described once.

A flag is the name with dashes and a QGIS parameter ID is the name in capitals. Saved QGIS models store a
choice by its position, so new choices go last. This module loads nothing heavy: ``--help`` reads it.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any, Literal

from .errors import QCellsError
from .radio import Fading, Model
from .radio.presets import BUDGET_OPTIONS, ENVIRONMENTS, PRESETS, preset_model

KINDS = ("q", "cloned", "refined", "scaled", "exact", "second_order", "service")
CORNER_CUTS = ("tangent", "paper")
NU_METHODS = ("measured", "poisson", "heuristic", "per_site")
QUANTITIES = ("reliability", "sir_db", "server")
POWER_UNITS = ("dBm", "W", "dBW")

_NAMED_FADING = {
    "rayleigh": Fading(),
    "pessimistic": Fading.pessimistic(),
    "optimistic": Fading.optimistic(),
    "none": Fading(math.inf, math.inf),
}


@dataclass(frozen=True)
class Option:
    """One setting. A ``default`` of None leaves it to the core, and then the help says what that does."""

    name: str
    type: Literal["number", "integer", "text", "choice", "switch", "column", "column_or_number", "file"]
    label: str
    help: str
    default: Any = None
    choices: tuple[str, ...] = ()
    advanced: bool = True


def choose(name: str, value: object, choices: tuple[str, ...]) -> str:
    """Return ``value`` if it is one of the choices, or refuse it by name."""
    if not isinstance(value, str) or value not in choices:
        raise QCellsError(f"{name} is {value!r}. Choose one of {', '.join(choices)}.")
    return value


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
    if saved and (
        clash := "preset" if preset else next((name for name in BUDGET_OPTIONS if name in given), "")
    ):
        raise QCellsError(f"A saved model already holds all that {clash} would set. Give one or the other.")
    thresholds = [
        name for name in ("threshold_db", "rho", "signal_fraction", "bit_rate_mbps") if name in given
    ]
    if len(thresholds) > 1:
        raise QCellsError(f"{' and '.join(thresholds)} each set the threshold. Give one of them.")
    if "fading" in given:
        given["fading"] = parse_fading(given["fading"])
    rho, signal_fraction = given.pop("rho", None), given.pop("signal_fraction", None)
    model, notes = preset_model(preset, **{**(_settings(saved) if saved else {}), **given})
    others = {name: value for name, value in _settings(model).items() if name != "threshold_db"}
    if rho is not None:
        return Model.from_rho(rho, **others), notes
    return model if signal_fraction is None else Model.from_signal_fraction(signal_fraction, **others), notes


def _settings(model: Model) -> dict[str, Any]:
    return {setting.name: getattr(model, setting.name) for setting in fields(model)}


# fmt: off
MODEL = (
    Option("preset", "choice", "Preset",
           "A typical radio with its path loss, noise, load and target. Any other setting overrides it. "
           "By default the paper's model: no noise, and every site always on.", choices=PRESETS, advanced=False),
    Option("threshold_db", "number", "Threshold (dB)",
           "The SIR, or SINR with noise, that a link must exceed. By default 0, or the preset's.", advanced=False),
    Option("reliability", "number", "Reliability target",
           "A place is covered where the threshold is exceeded more often than this, between 0 and 1. "
           "By default 0.8, or the preset's.", advanced=False),
    Option("alpha", "number", "Path-loss exponent α",
           "How fast power falls with distance: 2 in free space, 3.5 to 4 in towns. By default 4, or the preset's."),
    Option("fading", "text", "Fading",
           "Nakagami shapes P,Q of the serving and the interfering links, each from 0.5 to 50 or inf; or rayleigh "
           "(1,1, the default), pessimistic (1,inf), optimistic (inf,1) or none."),
    Option("load", "number", "Load", "The chance that an interferer is transmitting. By default 1, or the preset's."),
    Option("max_range", "number", "Maximum range (m)",
           "Metres beyond which a site serves nobody, though it still interferes."),
    Option("noise_dbm", "number", "Noise (dBm)", "The noise power at the receiver. It needs loss_1km_db."),
    Option("loss_1km_db", "number", "Path loss at 1 km (dB)", "With alpha, it weighs the signal against the noise."),
    Option("default_power_dbm", "number", "Power of sites without one (dBm)",
           "The radiated power (EIRP) when no power is given. It matters only with noise. By default 46, or the preset's."),
    Option("rho", "number", "Distance ratio ρ", "Sets the threshold so that the model has this ρ."),
    Option("signal_fraction", "number", "Threshold as a signal fraction",
           "Sets the threshold as the share S / (S + I) of the received power, between 0 and 1."),
    Option("environment", "choice", "Environment",
           "With frequency_mhz, it sets alpha and loss_1km_db from a published path-loss model.", choices=ENVIRONMENTS),
    Option("frequency_mhz", "number", "Frequency (MHz)", "With environment, it sets the path loss."),
    Option("site_height_m", "number", "Typical mast height (m)", "For the Okumura–Hata and COST-231 path loss."),
    Option("bandwidth_mhz", "number", "Bandwidth (MHz)", "It sets the noise, and with bit_rate_mbps the threshold."),
    Option("noise_figure_db", "number", "Noise figure (dB)", "The receiver's own noise, added to the thermal noise."),
    Option("bit_rate_mbps", "number", "Wanted bit rate (Mbit/s)", "With bandwidth_mhz, it sets the threshold."),
    Option("model", "file", "Saved model",
           "A model saved as JSON, or an earlier output, to start from. Any other setting overrides it."),
)

READING = (
    Option("x", "text", "X or longitude column", "By default it is found by its name and its values."),
    Option("y", "text", "Y or latitude column", "By default it is found by its name and its values."),
    Option("layer", "text", "Layer, sheet or archive member", "Which one to read, where the file holds several."),
    Option("encoding", "text", "Text encoding", "Such as utf-8 or cp1250. By default it is detected."),
    Option("separator", "text", "Column separator", "Such as ; or tab. By default it is detected."),
    Option("decimal", "text", "Decimal sign", "A point or a comma. It is needed only where the numbers leave it open."),
)

NETWORK = (
    Option("id", "column", "Site ID column",
           "The column that fills site_id. By default a column named site_id, or else the row's position from 0.",
           advanced=False),
    Option("group", "column", "Operator column",
           "Sites interfere only within their group, and results are given per group.", advanced=False),
    Option("carrier", "column", "Carrier column",
           "Only sites on one carrier interfere, and a group's best carrier counts.", advanced=False),
    Option("power", "column_or_number", "Power",
           "Radiated power (EIRP), in dBm unless power_unit says otherwise. By default all sites are equal.",
           advanced=False),
    Option("azimuth", "column_or_number", "Azimuth",
           "Degrees clockwise from true north. An empty value is an omnidirectional antenna.", advanced=False),
    Option("power_unit", "choice", "Power unit", "The unit of power. By default dBm.", choices=POWER_UNITS),
    Option("beamwidth", "column_or_number", "Beamwidth",
           "The horizontal half-power beamwidth of a sector, in degrees. By default 65."),
    Option("height", "column_or_number", "Antenna height",
           "Metres above the receiver. By default the model is flat."),
    Option("tilt", "column_or_number", "Downtilt",
           "Degrees below the horizon. It needs a height. By default antennas have no vertical pattern."),
    Option("vertical_beamwidth", "column_or_number", "Vertical beamwidth",
           "The vertical half-power beamwidth of a tilted antenna, in degrees. By default 10."),
    Option("merge_distance", "number", "Merge rows within (m)",
           "Rows that are chained by distances up to this many metres are one mast. "
           "By default 1, or 0 in a plain plane."),
)

KIND = Option("kind", "choice", "Kind of cell",
              "q and refined are outer bounds, scaled is the paper's quick estimate, and exact counts every "
              "interferer. cloned and second_order are the paper's steps between, and service is where each "
              "site is the strongest.", default="scaled", choices=KINDS, advanced=False)

ARC_KIND = Option("kind", "choice", "Kind of cell", "The Q cell, or its interference-cloned version.",
                  default="q", choices=("q", "cloned"), advanced=False)

CELLS = (
    Option("corner_cut", "choice", "Corner cut",
           "How refined cells cut corners. tangent keeps them a bound; paper is the published cut.",
           default="tangent", choices=CORNER_CUTS),
    Option("nu", "text", "Area factor ν",
           "How much of a refined cell's area a scaled cell keeps: measured (on this network), poisson, "
           "heuristic, per_site, or a number up to 1.", default="measured"),
    Option("regularity", "number", "Regularity",
           "For nu=heuristic: from 0.3 for random sites to 1 for a lattice. By default it is estimated."),
    Option("clip", "switch", "Clip cells to the study area",
           "Without clipping, cells that meet the area are given whole wherever they are bounded.", default=True),
    Option("u_edge", "switch", "Add the mean reliability on each boundary",
           "Adds the field u_edge, which is near the target where a cell is accurate.", default=False),
)

PIXEL_SIZE = Option("pixel_size", "number", "Pixel size (m)",
                    "In metres. By default a round size that gives a few million pixels.", advanced=False)
QUANTITY = Option("quantity", "choice", "Quantity",
                  "reliability, the mean SIR or SINR in dB, or the best server (with a lookup table).",
                  default="reliability", choices=QUANTITIES, advanced=False)
COG = Option("cog", "switch", "Cloud Optimized GeoTIFF", "Lay the raster out for reading over the web.",
             default=False)
AREA_HELP = ("Polygons that results are cut to. Sites outside them still interfere. "
             "By default the network's footprint: everything within reach of a site.")
RASTER_CRS_HELP = "A projected CRS for the raster. By default the plane that the work is done in."
# fmt: on
