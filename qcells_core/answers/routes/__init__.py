"""The covered length and the longest outage along roads or railways."""

from __future__ import annotations

from ...files.records import Record
from ...options import COMBINE, COMBINED_BY, Input, Option, Output
from ...symbols import colours
from ...symbols.colours import share_classes
from ...symbols.groups import one_group_at_a_time
from ...symbols.renderers import Renderer, graduated, line
from ..answer import Answer, Content

ROUTES = Input("routes", "lines", "Routes", "Roads, railways or other lines.")
STRETCHES = Option(
    "stretches",
    "switch",
    "Split into stretches",
    "Give one line for each covered or uncovered stretch, and not one for each route.",
    default=False,
)
# A thin line needs strong colours at both ends, and none near white.
_ORANGE_TO_BLUE = ("#a63c00", "#e6913c", "#8c9bab", "#3f8ac4", "#08306b")


def _routes(record: Record) -> Renderer:
    """From orange to blue with the covered share of the length."""
    classes = share_classes(_ORANGE_TO_BLUE)
    whose = COMBINED_BY.get(record.get("combine", ""), "")
    return graduated(
        "share",
        [
            (low, high, f"{text} covered{whose}", line(colour, width_mm=1.0))
            for low, high, text, colour in classes
        ],
    )


def _stretches(record: Record) -> Renderer:
    """Outages in heavy orange. Both lines are wide enough to hide those of the routes under them."""
    covered = line(colours.ABOVE[-1], width_mm=1.1)
    outage = line(colours.UNCOVERED, width_mm=1.5)
    whose = COMBINED_BY.get(record.get("combine", ""), "")
    return graduated("covered", [(0.5, 1, f"covered{whose}", covered), (0, 0.5, "outage", outage)])


ANSWER = Answer(
    summary="The covered length and the longest outage along roads or railways.",
    inputs=(ROUTES, COMBINE),
    outputs=(
        Output(
            "output_stretches",
            "lines",
            "Covered stretches and outages",
            "The routes, cut where coverage begins and ends.",
            optional=True,
        ),
        Output("output", "lines", "Coverage by route", "The routes, with their attributes and results."),
    ),
    contents={
        "routes": Content("Coverage by route", one_group_at_a_time(_routes)),
        "stretches": Content("Covered stretches and outages", one_group_at_a_time(_stretches)),
    },
    fields={
        "length_km": "Length (km)",
        "cov_km": "Covered length (km)",
        "outage_km": "Longest outage (km)",
        "n_outages": "Outages",
        "from_km": "Start along the route (km)",
    },
)
