"""Every option that the command and the QGIS toolbox share, with its help, described once.

A flag is the name with dashes and a QGIS parameter ID is the name in capitals. Saved QGIS models store a
choice by its position, so new choices go last. This package loads nothing heavy: ``--help`` reads it.
"""

from .model import MODEL, model_from, parse_fading
from .option import Option, choose
from .outputs import (
    ARC_KIND,
    AREA_HELP,
    CELLS,
    COG,
    CORNER_CUTS,
    KIND,
    KINDS,
    NU_METHODS,
    PIXEL_SIZE,
    QUANTITIES,
    QUANTITY,
    RASTER_CRS_HELP,
)
from .planning import (
    ADD_HELP,
    CANDIDATES_HELP,
    GAIN,
    GROUP_PAIR,
    MIN_AREA,
    OTHER_HELP,
    OTHER_MODEL,
    SEARCH,
    SWITCH_OFF,
    SWITCH_OFF_AT_HELP,
    SWITCH_OFF_MASTS,
)
from .population import POPULATION_FIELD
from .sites import NETWORK, POWER_UNITS, READING
from .statistics import REPORT, ROUTES_HELP, TARGETS, ZONES_HELP

__all__ = [
    "ADD_HELP",
    "ARC_KIND",
    "AREA_HELP",
    "CANDIDATES_HELP",
    "CELLS",
    "COG",
    "CORNER_CUTS",
    "GAIN",
    "GROUP_PAIR",
    "KIND",
    "KINDS",
    "MIN_AREA",
    "MODEL",
    "NETWORK",
    "NU_METHODS",
    "OTHER_HELP",
    "OTHER_MODEL",
    "PIXEL_SIZE",
    "POPULATION_FIELD",
    "POWER_UNITS",
    "QUANTITIES",
    "QUANTITY",
    "RASTER_CRS_HELP",
    "READING",
    "REPORT",
    "ROUTES_HELP",
    "SEARCH",
    "SWITCH_OFF",
    "SWITCH_OFF_AT_HELP",
    "SWITCH_OFF_MASTS",
    "TARGETS",
    "ZONES_HELP",
    "Option",
    "choose",
    "model_from",
    "parse_fading",
]
