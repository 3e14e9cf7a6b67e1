"""Each transmitter's neighbour list: the sectors that it hands over to, on its own carrier and on others."""

from __future__ import annotations

from dataclasses import replace

from ...files.records import Record
from ...options import AREA, MARGIN, POPULATION, RANK_BY, Option, Output
from ...symbols import colours
from ...symbols.renderers import Renderer, graduated, line
from ..answer import Answer, Content

RELATIONS = ("intra-frequency", "inter-frequency")
HANDOVER_MARGIN = replace(
    MARGIN,
    label="Handover margin (dB)",
    help="On one carrier, a neighbour counts where it is second best and within this many dB of the server.",
)
MAX_NEIGHBOURS = Option(
    "max_neighbours",
    "integer",
    "Longest list",
    "The most intra-frequency neighbours that a transmitter keeps, and the most inter-frequency ones. "
    "By default all.",
    advanced=False,
)


def _style(record: Record) -> Renderer:
    """Heavier towards the top of a list. One operator shows at a time, or else one relation."""
    by_rank = graduated(
        "rank",
        [
            (1, 2, "rank 1 and 2", line("#08306b", width_mm=0.45)),
            (2, 5, "rank 3 to 5", line(colours.ABOVE[-1], opacity=0.6, width_mm=0.25)),
            (5, 1e9, "rank 6 and on", line(colours.OTHER, opacity=0.45, width_mm=0.15)),
        ],
    )
    if len(record.get("groups", ())) > 1:
        return replace(by_rank, group_field=record.get("group_field"), groups=record["groups"])
    relations = record.get("relations", ())
    return replace(by_rank, group_field="relation", groups=relations) if len(relations) > 1 else by_rank


ANSWER = Answer(
    summary="Each transmitter's ranked neighbour list, on its own carrier and on others.",
    computed_by=f"{__name__}.sector_neighbour_layer",
    inputs=(AREA, POPULATION, MAX_NEIGHBOURS, HANDOVER_MARGIN, RANK_BY),
    outputs=(Output("output", "lines", "Sector neighbours", "One line for each transmitter and neighbour."),),
    contents={"sector_neighbours": Content("Sector neighbours", _style)},
    fields={
        "to_id": "Neighbour ID",
        "to_carrier": "Neighbour's carrier",
        "relation": "Relation",
        "rank": "Rank in the list",
        "own_share": "Share of the best-server area or its people (0–1)",
        "co_sited": "On the same mast",
        "mutual": "Listed both ways",
    },
)
