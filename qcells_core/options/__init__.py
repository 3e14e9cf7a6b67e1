"""The options of the model and of the sites, described once for the command and the QGIS toolbox.

Each answer describes its own. A flag is the name with dashes and a QGIS parameter ID is the name in capitals.
Saved QGIS models store a choice by its position, so new choices go last.
This package loads nothing heavy: ``--help`` reads it.
"""

from .landscape import LANDSCAPE
from .model import MODEL, model_from, parse_fading
from .option import Input, Option, Output, SiteColumn, choose
from .shared import (
    AREA,
    COG,
    COMBINE,
    COMBINED_BY,
    CORNER_CUTS,
    MARGIN,
    PIXEL_SIZE,
    POPULATION,
    POPULATION_FIELD,
    RANK_BY,
    RASTER_CRS,
    ZONE_POPULATION,
)
from .sites import CALIBRATION, NETWORK, POWER_UNITS, READING, SITE_COLUMNS, WHERE

__all__ = [
    "AREA",
    "CALIBRATION",
    "COG",
    "COMBINE",
    "COMBINED_BY",
    "CORNER_CUTS",
    "LANDSCAPE",
    "MARGIN",
    "MODEL",
    "NETWORK",
    "PIXEL_SIZE",
    "POPULATION",
    "POPULATION_FIELD",
    "POWER_UNITS",
    "RANK_BY",
    "RASTER_CRS",
    "READING",
    "SITE_COLUMNS",
    "WHERE",
    "ZONE_POPULATION",
    "Input",
    "Option",
    "Output",
    "SiteColumn",
    "choose",
    "model_from",
    "parse_fading",
]
