"""A model fitted to measured levels, with its error on places left out of the fit."""

from __future__ import annotations

from dataclasses import replace

from ...files.records import Record
from ...options import READING, Input, Option, Output
from ...symbols import colours
from ...symbols.renderers import Renderer, graduated, marker
from ..answer import Answer, Content

MEASUREMENTS = Input(
    "measurements",
    "table",
    "Measurements",
    "A drive test: points in any CRS, or a table with coordinates, and a measured level in each row.",
)
SIGNAL = Input(
    "signal",
    "column",
    "Level column",
    "The column of measured levels, such as RSRP. By default it is found by its name.",
    optional=True,
    parent=MEASUREMENTS.name,
)
SITE_ID = Input(
    "site_id",
    "column",
    "Transmitter column",
    "The column that holds the ID of the measured site or sector. By default the best server.",
    optional=True,
    parent=MEASUREMENTS.name,
)
SIGNAL_UNIT = Option(
    "signal_unit",
    "choice",
    "The level column holds",
    "dBm; unsigned: dBm without the minus sign; loss: path loss in dB; or the report codes of LTE's RSRP (0 "
    "to 97), NR's (0 to 126) or GSM's RxLev (0 to 63). By default dBm.",
    choices=("dBm", "unsigned", "loss", "lte-code", "nr-code", "rxlev"),
)
MEASURED_GROUP = Option(
    "measured_group",
    "text",
    "Measured operator",
    "The operator that was measured, or a column of the measurements that says so. By default the IDs tell.",
)
MEASURED_BAND = Option(
    "measured_band",
    "text",
    "Measured band",
    "The band, such as 800 or B20, or the carrier that was measured; or a column of the measurements that "
    "says so. By default the IDs tell, or else the strongest counts.",
)
BLOCK = Option(
    "block_m",
    "number",
    "Side of the squares left out (m)",
    "The error is measured on squares that the fit has not seen. By default 500, or less in a small area.",
)
SETTINGS = (SIGNAL, SITE_ID, SIGNAL_UNIT, MEASURED_GROUP, MEASURED_BAND, BLOCK)
LAYOUT = {
    each.name: replace(each, name=f"measurements_{each.name}", label=f"Measurements: {each.label}")
    for each in (
        Option("crs", "text", "CRS", "Where they have none. By default degrees, or else the sites' CRS."),
        *READING,
    )
}
"""How to read them, under the keywords of ``read_sites``."""

_ANY_DB = 999
ERROR_CLASSES = (
    (-_ANY_DB, -15, "over 15 dB weaker than predicted", "#8c3b00"),
    (-15, -10, "10 to 15 dB weaker", colours.UNCOVERED),
    (-10, -5, "5 to 10 dB weaker", "#f2b56b"),
    (-5, 5, "within 5 dB", "#c9c9c9"),
    (5, 10, "5 to 10 dB stronger", "#84bde0"),
    (10, 15, "10 to 15 dB stronger", colours.ABOVE[-1]),
    (15, _ANY_DB, "over 15 dB stronger than predicted", "#08306b"),
)
"""The low end, the high end, the label and the colour of each class of ``error_db``."""


def _style(record: Record) -> Renderer:
    # A drive test's points lie closer than their size, so a white outline would hide the colours.
    classes = [(*rest, marker(colour, size_mm=1.5, outline=colour)) for *rest, colour in ERROR_CLASSES]
    return graduated("error_db", classes)  # type: ignore[arg-type]


ANSWER = Answer(
    summary="Fit the model to a drive test, and measure its error on places left out of the fit.",
    inputs=(MEASUREMENTS, *SETTINGS),
    rows_of=MEASUREMENTS,
    outputs=(
        Output(
            "output",
            "points",
            "Residuals",
            "The measurements with their errors. Saved as a GeoPackage, it is also a saved fit.",
        ),
        Output(
            "output_transmitters",
            "table",
            "Errors of the transmitters",
            "Each measured transmitter, worst first, with any doubt about its azimuth.",
            optional=True,
            by_default=False,
        ),
        Output(
            "output_fit",
            "file",
            "Saved fit",
            "Give it as the calibration of any later run.",
            optional=True,
            file_filter="JSON files (*.json)",
        ),
        Output(
            "output_report",
            "file",
            "Calibration report",
            "Measured against predicted, error against distance, and the transmitters that fit worst.",
            optional=True,
            file_filter="HTML files (*.html)",
        ),
        Output("rmse_before_db", "number", "Error before (dB)"),
        Output("rmse_db", "number", "Error on places left out (dB)"),
    ),
    contents={
        "residuals": Content("Measured less predicted", _style),
        "transmitter_errors": Content("Errors of the transmitters"),
    },
    fields={
        "tx_id": "Measured transmitter",
        "status": "Used, or why not",
        "tx_group": "Operator of the transmitter",
        "tx_carrier": "Carrier of the transmitter",
        "dist_m": "Distance (m)",
        "bearing": "Bearing from the site (°)",
        "count": "Measurements",
        "bias_db": "Bias (dB)",
        "rmse_db": "Error (dB RMS)",
        "offset_db": "Offset (dB)",
        "fold": "Part left out",
        "meas_dbm": "Measured signal (dBm)",
        "before_dbm": "Predicted before the fit (dBm)",
        "fitted_dbm": "Predicted after the fit (dBm)",
        "error_db": "Measured less predicted, left out of the fit (dB)",
    },
)
