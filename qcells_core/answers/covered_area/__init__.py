"""One dissolved polygon for each group, or for each group and level of signal."""

from __future__ import annotations

from dataclasses import replace

from ...files.records import Record
from ...options import AREA, POPULATION, Option, Output
from ...symbols.colours import ABOVE, GAIN, shades
from ...symbols.groups import one_group_at_a_time
from ...symbols.renderers import Renderer, fill, graduated
from ..answer import Answer, Content

LEVELS = Option(
    "levels",
    "text",
    "Signal levels (dBm)",
    "Such as -115,-105,-95. Each gives a polygon of the covered places that have at least that signal.",
    advanced=False,
)
_BLUES = ("#c6e0f2", *ABOVE[1:], "#0b3d7c")


def _style(record: Record) -> Renderer:
    """Stronger bands are darker and lie on top. They are opaque, or the weaker would show through."""
    levels = record.get("levels")
    if not levels:
        return Renderer("singleSymbol", None, [(None, "covered", fill(ABOVE[1], opacity=0.6, outline=GAIN))])
    bands = [
        (level, level, f"{level:g} dBm or more".replace("-", "−"), fill(colour, width_mm=0))
        for level, colour in zip(levels, shades(_BLUES, len(levels)), strict=True)
    ]
    return replace(graduated("level_dbm", bands), order_by="level_dbm")


ANSWER = Answer(
    summary="One dissolved polygon for each group, or for each group and level of signal.",
    computed_by=f"{__name__}.covered_layer",
    totals_by="covered_lines",
    inputs=(LEVELS, AREA, POPULATION),
    outputs=(Output("output", "polygons", "Covered area", "One polygon for each group and level."),),
    contents={
        "covered_area": Content(
            "Covered area", one_group_at_a_time(_style, tinted=lambda record: not record.get("levels"))
        )
    },
    fields={"level_dbm": "Lowest signal (dBm)"},
)
