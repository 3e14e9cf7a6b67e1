"""The server, reliability, mean SIR, signal and bit rate at points."""

from __future__ import annotations

from ...files.records import Record
from ...options import Input, Output
from ...symbols import colours
from ...symbols.groups import one_group_at_a_time
from ...symbols.renderers import Renderer, graduated, marker
from ..answer import Answer, Content

POINTS = Input(
    "points", "points", "Places to judge", "Addresses, measurements or any other points, in any CRS."
)

SITE_ID = Input(
    "site_id",
    "column",
    "Measured site of each point",
    "A column of the points that holds IDs of sites, as in a drive test. It adds named_dbm, their signal.",
    optional=True,
    advanced=True,
    parent="points",
)


def _style(record: Record) -> Renderer:
    covered = marker(colours.ABOVE[-1], size_mm=2.0)
    uncovered = marker(colours.UNCOVERED, size_mm=2.4, shape="diamond")
    # Ranges fit both true and 1, which is what some formats make of it. Categories would fit only one.
    return graduated("covered", [(0.5, 1, "covered", covered), (0, 0.5, "not covered", uncovered)])


ANSWER = Answer(
    summary="The server, reliability, mean SIR, signal and bit rate at points.",
    computed_by=f"{__name__}.point_layer",
    inputs=(POINTS, SITE_ID),
    rows_of=POINTS,
    outputs=(
        Output("output", "points", "Coverage at points", "The points, with their attributes and results."),
    ),
    contents={"points": Content("Coverage at points", one_group_at_a_time(_style))},
    fields={
        "sir_db": "Mean SIR or SINR (dB)",
        "n_dominant": "Dominant interferers",
        "signal_dbm": "Signal or RSRP (dBm)",
        "rate_mbps": "Bit rate (Mbit/s)",
        "p_location": "Location probability (0–1)",
        "named_dbm": "Signal of the named site (dBm)",
    },
)
