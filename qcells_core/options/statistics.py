"""The options of zone statistics, the coverage curve, routes and the report."""

from .option import Option

ZONES_HELP = "Districts or other polygons. They may overlap, and sites outside them still interfere."
ROUTES_HELP = "Roads, railways or other lines."
ZONE_COUNT_HELP = "Without a population layer or raster, it is a column of the zones."

TARGETS = Option(
    "targets",
    "text",
    "Reliability targets",
    "Such as 0.5,0.8,0.95. By default every hundredth from 0.01 to 0.99, and the model's own.",
)
STRETCHES = Option(
    "stretches",
    "switch",
    "Split into stretches",
    "Give one line for each covered or uncovered stretch, and not one for each route.",
    default=False,
)
REPORT = (
    Option("title", "text", "Title", "The report's heading.", default="Coverage report", advanced=False),
    Option(
        "zone_name",
        "column",
        "Zone name field",
        "The column that names each zone. By default the first one that holds text.",
    ),
    Option(
        "route_name",
        "column",
        "Route name field",
        "The column that names each route. By default the first one that holds text.",
    ),
)
