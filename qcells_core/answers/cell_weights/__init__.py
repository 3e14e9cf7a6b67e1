"""The table of transmitter by zone, which turns counts for each cell into counts for each district."""

from __future__ import annotations

from ...options import ZONE_POPULATION, Input, Output
from ..answer import Answer, Content
from ..zones import ZONES

ZONE_NAME = Input(
    "zone_name",
    "column",
    "Zone name field",
    "The column of codes or names to copy to zone_name. By default the first one that holds text.",
    optional=True,
    parent="zones",
)
ANSWER = Answer(
    summary="The weights that turn counts for each cell into counts for each district.",
    computed_by=f"{__name__}.cell_weight_layer",
    totals_by="weight_lines",
    inputs=(ZONES, ZONE_NAME, ZONE_POPULATION),
    outputs=(Output("output", "table", "Cell weights", "One row for each site ID and zone that it serves."),),
    contents={"cell_weights": Content("Cell weights")},
    fields={
        "zone": "Zone",
        "zone_name": "Zone name",
        "p_zone": "P(zone | cell)",
        "p_cell": "P(cell | zone)",
        "pop": "People served",
        "in_zones": "Share of the cell in the zones (0–1)",
        "basis": "What p_zone rests on",
        "main_id": "ID of the transmitter's first row",
    },
)
