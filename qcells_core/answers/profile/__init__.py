"""The ground, the clutter and the path loss from a site to a place."""

from __future__ import annotations

from ...options import Input, Option, Output
from ...options.option import PICTURE_FILES
from ..answer import Answer, Content

SITE = Option(
    "site_id", "text", "Site ID", "The site or sector where the path starts.", advanced=False, required=True
)
POINT = Input("point", "point", "Place", "Where the path ends.")
PLOT = Output(
    "plot",
    "file",
    "Profile plot",
    "The ground, the clutter, the line of sight, the Fresnel zone and the loss.",
    optional=True,
    file_filter=PICTURE_FILES,
)

ANSWER = Answer(
    summary="The ground, the clutter and the path loss from a site to a place.",
    computed_by=f"{__name__}.profile_layer",
    totals_by="profile_lines",
    inputs=(SITE, POINT),
    outputs=(Output("output", "table", "Path profile", "One row for each step from the site."), PLOT),
    contents={"profile": Content("Path profile")},
    fields={"ground_m": "Ground (m)", "clutter_m": "Clutter (m)", "loss_db": "Path loss (dB)"},
)
