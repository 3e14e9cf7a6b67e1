"""A raster of one quantity, such as the reliability, the signal or the best server."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from ...options import AREA, COG, MARGIN, PIXEL_SIZE, RASTER_CRS, Option, Output
from ...radio import Model
from ...radio.limits import signal_name
from ..answer import Answer, Content
from . import legends

NODATA = -9999
# Nearer to 1, the last bits of a reliability tell the outage.
_ROUNDED_UP_TO = 0.998


@dataclass(frozen=True)
class Quantity:
    """What a map can show.

    Attributes:
        meaning: For the help.
        painted_by: ``module.function``, relative to this package. It takes a ``paints.Scene`` and a window
            of the grid, and returns the bands. NaN becomes ``nodata``.
        by_group: Whether several groups get a band for the best and then one each. Else there is one band.
        rounded: Whether, under this model, 16 significant bits will do.
        names_rows: Whether the values are input rows, from 1, and so come with a lookup table.
        uses_margin: Whether it depends on ``margin_db``, which its record then holds.
        details: What else its record holds, given the model and the number of groups.
    """

    meaning: str
    content: Content
    painted_by: str
    dtype: str = "float32"
    nodata: int = NODATA
    by_group: bool = True
    rounded: Callable[[Model], bool] = lambda model: model.reliability <= _ROUNDED_UP_TO
    names_rows: bool = False
    uses_margin: bool = False
    details: Callable[[Model, int], dict[str, Any]] = lambda model, groups: {}


# Saved QGIS models hold a choice by its position, so a new one goes last.
QUANTITIES = {
    "reliability": Quantity(
        "the chance of beating the threshold", Content("Reliability", legends.reliability), "paints.highest"
    ),
    "sir_db": Quantity(
        "the mean SIR or SINR", Content("Mean SIR or SINR (dB)", legends.sir_db), "paints.mean_sir"
    ),
    "server": Quantity(
        "the best server, with a lookup table",
        Content("Best server", legends.server),
        "paints.server",
        dtype="int32",
        nodata=0,
        names_rows=True,
    ),
    "signal_dbm": Quantity(
        "the strongest signal, which is RSRP under an LTE or 5G preset",
        Content({"signal": "Signal (dBm)", "RSRP": "RSRP (dBm)"}, legends.signal_dbm),
        "paints.highest",
        rounded=lambda model: True,
        details=lambda model, groups: {"kind": signal_name(model)},
    ),
    "rate_mbps": Quantity(
        "the bit rate of the fastest carrier",
        Content("Bit rate (Mbit/s)", legends.rate_mbps),
        "paints.highest",
        rounded=lambda model: True,
    ),
    "n_groups": Quantity(
        "how many groups cover the place",
        Content("Number of operators", legends.n_groups),
        "paints.n_groups",
        dtype="int32",
        by_group=False,
        details=lambda model, groups: {"count": groups},
    ),
    "n_servers": Quantity(
        "how many transmitters of the serving carrier are within margin_db of the best (pilot pollution)",
        Content("Servers near the best", legends.n_servers),
        "paints.n_servers",
        dtype="int32",
        nodata=0,
        uses_margin=True,
    ),
    "location_probability": Quantity(
        "the chance of service under shadowing",
        Content("Location probability", legends.location_probability),
        "paints.location_probability",
    ),
}
QUANTITY = Option(
    "quantity",
    "choice",
    "Quantity",
    " ".join(f"{name}: {quantity.meaning}." for name, quantity in QUANTITIES.items()),
    default="reliability",
    choices=tuple(QUANTITIES),
    advanced=False,
)

ANSWER = Answer(
    summary="A raster of reliability, signal, bit rate, the best server or another quantity.",
    inputs=(QUANTITY, AREA, PIXEL_SIZE, RASTER_CRS, COG, MARGIN),
    outputs=(Output("output", "raster", "Map", "A GeoTIFF of the values at the pixel centres."),),
    contents={name: quantity.content for name, quantity in QUANTITIES.items()},
)
