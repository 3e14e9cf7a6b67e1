"""One HTML file that says what a network covers, and needs nothing but a browser."""

from dataclasses import replace

from ...answers.answer import Answer
from ...answers.routes import ROUTES
from ...answers.zones import ZONES
from ...options import AREA, ZONE_POPULATION, Input, Option, Output

TITLE = Option("title", "text", "Title", "The report's heading.", default="Coverage report", advanced=False)
NAMES = tuple(
    Input(
        f"{what}_name",
        "column",
        f"{what.capitalize()} name field",
        f"The column that names each {what}. By default the first one that holds text.",
        optional=True,
        advanced=True,
        parent=f"{what}s",
    )
    for what in ("zone", "route")
)
REPORT = Answer(
    summary="One HTML file with the map, the model, the tables and the curves.",
    inputs=(
        AREA,
        replace(ZONES, optional=True),
        replace(ROUTES, optional=True),
        ZONE_POPULATION,
        TITLE,
        *NAMES,
    ),
    outputs=(Output("output", "file", "Report", "The file to write.", file_filter="HTML files (*.html)"),),
)
