"""The inputs and options that several answers share."""

from dataclasses import replace

from ..checks import number_between
from .option import Input, Option

CORNER_CUTS = ("tangent", "paper")
PIXEL_SIZE = Option(
    "pixel_size",
    "number",
    "Pixel size (m)",
    "In metres. By default a round size that gives a few million pixels; on terrain, its step.",
    advanced=False,
)
COG = Option(
    "cog", "switch", "Cloud Optimized GeoTIFF", "Lay the raster out for reading over the web.", default=False
)
RANK_BY = Option(
    "rank_by",
    "choice",
    "Rank by",
    "What counts. By default people if a population is given, or else area.",
    choices=("area", "population"),
)
COMBINE = Option(
    "combine",
    "choice",
    "Combine the operators",
    "A place counts as covered if any operator covers it, or only if all do. By default each stands apart.",
    choices=("any", "all"),
    advanced=False,
)
COMBINED_BY = {"any": " by at least one operator", "all": " by every operator"}
"""What a legend says after "covered"."""
MARGIN = Option(
    "margin_db",
    "number",
    "Margin (dB)",
    "For n_servers: transmitters count if they are within this many dB of the best.",
    default=6.0,
)
AREA = Input(
    "area",
    "polygons",
    "Study area",
    (
        "Polygons that results are cut to. Sites outside them still interfere. "
        "By default the network's footprint: everything within reach of a site."
    ),
    optional=True,
)
RASTER_CRS = Input(
    "raster_crs",
    "crs",
    "CRS of the raster",
    "A projected CRS for the raster. By default the plane that the work is done in.",
    optional=True,
    advanced=True,
)
POPULATION = Input(
    "population",
    "shapes",
    "Population",
    (
        "A raster of people per pixel (not per km²), in any CRS; or points or polygons with a count. "
        "People are spread evenly over each pixel or polygon."
    ),
    optional=True,
)
POPULATION_FIELD = Option(
    "population_field",
    "column",
    "Population field",
    "The column that counts the people of each point or polygon. Without it, a point counts as one.",
    advanced=False,
)
ZONE_POPULATION = replace(
    POPULATION, help=f"{POPULATION.help} Without it, the population field is a column of the zones."
)


def checked_margin(margin_db: float) -> float:
    """``MARGIN`` as a number, or its refusal."""
    return number_between(MARGIN.name, margin_db, 0.1, 60, ", in dB below the best signal")
