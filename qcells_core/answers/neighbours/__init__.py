"""Each site's strong interferers, as lines or a table."""

from __future__ import annotations

from ...files.records import Record
from ...options import AREA, Option, Output
from ...symbols import colours
from ...symbols.groups import one_group_at_a_time
from ...symbols.renderers import Renderer, graduated, line
from ..answer import Answer, Content

GAIN = Option(
    "gain",
    "switch",
    "Add the area gained without each interferer",
    "Adds gain_km2: how much more of the study area the site's Q cell would hold without that interferer.",
    default=True,
    advanced=False,
)


def _style(record: Record) -> Renderer:
    """Heavier and darker where the interferer sets more of the boundary."""
    # Two sites' lines to each other coincide, and the heavier shows through a translucent lighter one.
    return graduated(
        "edge_share",
        [
            (0, 0.2, "up to 20% of the boundary", line(colours.OTHER, opacity=0.45, width_mm=0.15)),
            (0.2, 0.4, "20–40%", line("#e6913c", opacity=0.6, width_mm=0.35)),
            (0.4, 0.6, "40–60%", line(colours.LOSS, opacity=0.85, width_mm=0.6)),
            (0.6, 1.000001, "over 60%", line("#7a2500", width_mm=0.9)),
        ],
    )


ANSWER = Answer(
    summary="Each site's strong interferers, as lines or a table.",
    computed_by=f"{__name__}.neighbour_layer",
    inputs=(AREA, GAIN),
    outputs=(Output("output", "lines", "Strong interferers", "One line for each site and interferer."),),
    contents={"neighbours": Content("Strong interferers", one_group_at_a_time(_style))},
    fields={"edge_share": "Share of the boundary (0–1)", "distance_m": "Distance (m)"},
)
