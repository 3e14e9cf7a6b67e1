"""The uncovered places, ranked, each with its cause."""

from __future__ import annotations

from ...files.records import Record
from ...options import AREA, COMBINE, POPULATION, RANK_BY, Option, Output
from ...symbols.colours import LOSS
from ...symbols.groups import one_group_at_a_time
from ...symbols.renderers import Renderer, fill, graduated
from ..answer import Answer, Content

MIN_AREA = Option(
    "min_area_km2",
    "number",
    "Smallest gap (km²)",
    "Smaller gaps are left out, and a note gives their total.",
    default=0.0,
    advanced=False,
)
_TITLES = {
    "": "Coverage gaps",
    "any": "White zones (no operator covers)",
    "all": "Gaps of at least one operator",
}
_GAP_OUTLINE = "#6b3a05"
_LEADING_GAPS = (10, 50)


def _style(record: Record) -> Renderer:
    """The gaps that rank first stand out."""
    first, second = _LEADING_GAPS
    by = "people" if record.get("rank_by") == "population" else "area"
    classes = [
        (1, first, f"rank 1 to {first} by {by}", LOSS),
        (first, second, f"rank {first + 1} to {second}", "#f0b46e"),
        (second, 1e9, f"rank {second + 1} and on", "#fcefd9"),
    ]
    return graduated(
        "priority",
        [
            (low, high, label, fill(colour, opacity=0.75, outline=_GAP_OUTLINE, width_mm=0.15, thinning=True))
            for low, high, label, colour in classes
        ],
    )


ANSWER = Answer(
    summary="The uncovered places, ranked, each with its cause.",
    computed_by=f"{__name__}.gap_layer",
    inputs=(AREA, POPULATION, MIN_AREA, RANK_BY, COMBINE),
    outputs=(Output("output", "polygons", "Coverage gaps", "One polygon for each uncovered place."),),
    contents={"gaps": Content(_TITLES, one_group_at_a_time(_style))},
    fields={"cause": "Main cause", "worst_x": "Worst point x", "worst_y": "Worst point y"},
)
