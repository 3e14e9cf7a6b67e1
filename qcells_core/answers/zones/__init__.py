"""The covered area and people of each district."""

from __future__ import annotations

from ...files.records import Record
from ...options import COMBINE, COMBINED_BY, ZONE_POPULATION, Input, Option, Output
from ...symbols.colours import share_classes
from ...symbols.groups import one_group_at_a_time
from ...symbols.renderers import Renderer, fill, graduated
from ..answer import Answer, Content

ZONES = Input(
    "zones",
    "polygons",
    "Zones",
    "Districts or other polygons. They may overlap, and sites outside them still interfere.",
)
BY_BAND = Option(
    "by_band",
    "switch",
    "Add a row for each band",
    "Beside what all bands cover together, give what each covers alone. It needs the frequency.",
    default=False,
    advanced=False,
)


def _style(record: Record) -> Renderer:
    """Darker where more of the people, or else of the area, is covered."""
    field = record.get("field", "share")
    what = "people" if field == "pop_share" else "area"
    whose = COMBINED_BY.get(record.get("combine", ""), "")
    return graduated(
        field,
        [
            (low, high, f"{label} of {what} covered{whose}", fill(colour, opacity=0.85, outline="#6b6b6b"))
            for low, high, label, colour in share_classes()
        ],
    )


ANSWER = Answer(
    summary="The covered area and people of each district.",
    computed_by=f"{__name__}.zone_layer",
    totals_by="zone_lines",
    inputs=(ZONES, ZONE_POPULATION, COMBINE, BY_BAND),
    rows_of=ZONES,
    outputs=(
        Output("output", "polygons", "Coverage by zone", "The zones, with their attributes and results."),
    ),
    contents={"zones": Content("Coverage by zone", one_group_at_a_time(_style))},
    fields={
        "proven_out": "Share proven uncovered (0–1)",
        "band": "Band (MHz)",
        "group_band": "Operator and band",
    },
)
