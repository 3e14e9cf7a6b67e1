"""The true arcs of Q cells, with their centres, radii and interferers."""

from __future__ import annotations

from ...files.records import Record
from ...options import AREA, Option, Output
from ...symbols import colours
from ...symbols.groups import by_group
from ...symbols.renderers import Renderer, line
from ..answer import Answer, Content

ARC_KIND = Option(
    "kind",
    "choice",
    "Kind of cell",
    "The Q cell, or its interference-cloned version.",
    default="q",
    choices=("q", "cloned"),
    advanced=False,
)


def _style(record: Record) -> Renderer:
    look = colours.KINDS.get(record.get("kind", ""), colours.KINDS["exact"])
    return by_group(record, lambda colour: line(colour, width_mm=0.35), look.colour)


ANSWER = Answer(
    summary="The true arcs of Q cells, with their centres, radii and interferers.",
    computed_by=f"{__name__}.arc_layer",
    inputs=(ARC_KIND, AREA),
    outputs=(
        Output("output", "lines", "Arcs", "One row for each arc of the cells that meet the study area."),
    ),
    contents={"arcs": Content("Arcs", _style)},
    fields={
        "ring": "Ring",
        "centre_x": "Centre x",
        "centre_y": "Centre y",
        "radius": "Radius",
        "start_deg": "Start angle (°)",
        "end_deg": "End angle (°)",
        "length_m": "Length (m)",
    },
)
