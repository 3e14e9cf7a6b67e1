"""The new sites that add the most area or people."""

from __future__ import annotations

from dataclasses import replace

from ...files.records import Record
from ...options import AREA, COMBINE, POPULATION, RANK_BY, Input, Option, Output
from ...symbols.groups import one_group_at_a_time
from ...symbols.renderers import Renderer, graduated, labels, marker
from ..answer import Answer, Content

CANDIDATES = Input(
    "candidates",
    "points",
    "Candidates",
    "Points where a site could stand. By default a grid over the study area, and on terrain its high ground.",
    optional=True,
)
COUNT = Option(
    "count",
    "integer",
    "Number of new sites",
    "For each operator. Fewer come back if no candidate gains any more.",
    default=3,
    advanced=False,
)
SEARCH = (
    COUNT,
    Option(
        "spacing",
        "number",
        "Spacing of the grid of candidates (m)",
        "In metres. By default finer where the masts stand closer.",
    ),
    RANK_BY,
    Option(
        "new_group",
        "text",
        "Operator that builds",
        "A value of the operator column. By default each operator in turn.",
        advanced=False,
    ),
    Option(
        "new_carriers",
        "text",
        "Carriers of a new site",
        "With commas between. By default those that at least half of the operator's masts have.",
    ),
    Option(
        "new_power",
        "text",
        "Power of a new site (dBm)",
        "A number, or a column of the candidates. By default the carrier's median.",
    ),
    Option(
        "new_height",
        "text",
        "Antenna height of a new site (m)",
        "A number, or a column of the candidates. By default the carrier's median.",
    ),
    Option(
        "new_tilt",
        "text",
        "Downtilt of a new site (°)",
        "A number, or a column of the candidates. By default the carrier's median.",
    ),
    Option(
        "new_azimuths",
        "text",
        "Azimuths of a new site",
        "Such as 60,180,300, or omni. By default the commonest number of sectors, evenly spaced from north.",
    ),
    replace(
        COMBINE,
        help="Place masts that all operators share, for the most that any of them covers, or that all do. "
        "By default each operator has its own.",
    ),
)


def _style(record: Record) -> Renderer:
    """Stars, the largest for the first pick."""
    classes = [(0, 1, "first pick", 7.5), (1, 3, "second and third", 6.0), (3, 1e9, "later picks", 4.5)]
    return graduated(
        "priority",
        [
            (low, high, text, marker("#b3006b", size_mm=size, shape="star"))
            for low, high, text, size in classes
        ],
    )


def _labels(record: Record) -> str:
    """Each suggested site's rank and gain, written beside it."""
    counted = "gain_pop" in record.get("fields", ())
    gain, places, unit = ('"gain_pop"', 0, "people") if counted else ('"gain_km2"', 2, "km²")
    text = f"concat(\"priority\", if({gain} < 0, ': ', ': +'), format_number({gain}, {places}), ' {unit}')"
    return labels(text, distance_mm=3.5)


ANSWER = Answer(
    summary="The new sites that add the most area or people.",
    inputs=(CANDIDATES, AREA, POPULATION, *SEARCH),
    outputs=(Output("output", "points", "Suggested sites", "The picks in order, with their gains."),),
    contents={
        "suggestions": Content(
            "Suggested sites", one_group_at_a_time(_style, tinted=lambda record: True), _labels
        )
    },
    fields={
        "gain_pop": "People gained",
        "total_km2": "Area gained so far (km²)",
        "total_pop": "People gained so far",
        "power_dbm": "Power (dBm)",
        "height_m": "Height (m)",
        "tilt_deg": "Downtilt (°)",
        "azimuths": "Azimuths (°)",
        "carriers": "Carriers",
    },
)
