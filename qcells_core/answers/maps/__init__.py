"""A raster of reliability, mean SIR or the best server."""

from __future__ import annotations

from ...files.records import Record
from ...options import AREA, COG, PIXEL_SIZE, RASTER_CRS, Option, Output
from ...symbols import colours
from ...symbols.renderers import palette, ramp
from ..answer import Answer, Content

QUANTITIES = ("reliability", "sir_db", "server")
QUANTITY = Option(
    "quantity",
    "choice",
    "Quantity",
    "reliability, the mean SIR or SINR in dB, or the best server (with a lookup table).",
    default="reliability",
    choices=QUANTITIES,
    advanced=False,
)


def _reliability(record: Record) -> str:
    return ramp(colours.reliability_stops(record["model"]["reliability"]))


def _sir_db(record: Record) -> str:
    return ramp(colours.sir_stops(record["model"]["threshold_db"]))


def _server(record: Record) -> str:
    values = range(1, record["count"] + 1)
    return palette([colours.Stop(value, colours.scattered_colour(value), str(value)) for value in values])


ANSWER = Answer(
    summary="A raster of reliability, mean SIR or the best server.",
    inputs=(QUANTITY, AREA, PIXEL_SIZE, RASTER_CRS, COG),
    outputs=(Output("output", "raster", "Map", "A GeoTIFF of the values at the pixel centres."),),
    contents={
        "reliability": Content("Reliability", _reliability),
        "sir_db": Content("Mean SIR or SINR (dB)", _sir_db),
        "server": Content("Best server", _server),
    },
)
