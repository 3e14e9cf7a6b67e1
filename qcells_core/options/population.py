"""The options that say where people live."""

from .option import Option

POPULATION_HELP = (
    "A raster of people per pixel (not per km²), in any CRS; or points or polygons with a count. "
    "People are spread evenly over each pixel or polygon."
)
POPULATION_FIELD = Option(
    "population_field",
    "column",
    "Population field",
    "The column that counts the people of each point or polygon. Without it, a point counts as one.",
    advanced=False,
)
