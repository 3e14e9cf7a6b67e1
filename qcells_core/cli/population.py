"""``--population`` and ``--population-field``."""

from __future__ import annotations

import argparse
from typing import TYPE_CHECKING, Any

from ..errors import QCellsError
from ..options import Option
from ..options.population import POPULATION_FIELD, POPULATION_HELP
from .flags import add_options

if TYPE_CHECKING:
    from .session import Session


def add_population(parser: argparse.ArgumentParser, field: Option = POPULATION_FIELD) -> None:
    """The two flags."""
    parser.add_argument("--population", metavar="FILE", help=POPULATION_HELP)
    add_options(parser, [field])


def population_files(session: Session) -> list[str]:
    """The file of ``--population``, if any, which no output may replace."""
    return [session.arguments.population] if session.arguments.population else []


def population_values(session: Session) -> dict[str, Any]:
    """``population`` and ``population_field``, as the methods of a network take them."""
    from ..geo.population import is_raster

    path = session.arguments.population
    is_layer = path is not None and not path.lower().endswith((".tif", ".tiff")) and not is_raster(path)
    try:
        population = session.read_features(path) if is_layer else path
    except QCellsError as error:
        # The reader of tables speaks of sites.
        cause = str(error).replace("has no sites", "has no people").replace("each site", "each place")
        raise QCellsError(f"--population: {cause}") from error
    return {"population": population, "population_field": session.arguments.population_field}
