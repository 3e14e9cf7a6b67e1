"""``population=`` and ``population_field=``, as the engine takes them."""

from __future__ import annotations

import os
from typing import Any

import geopandas as gpd

from ...answers.shared.population.sources import LayerCounts, People
from ...errors import QCellsError
from ...tables.files import local_path
from ..frames import FrameColumns, attributes_of, shapes_of
from .rasters import raster_file


def people_of(population: Any, field: str | None) -> People | None:
    """A raster's path, or points or polygons with their people in the column ``field``."""
    if population is None:
        if field is not None:
            raise QCellsError("population_field names a column of population (--population). Give that too.")
        return None
    if isinstance(population, str | os.PathLike):
        if field is not None:
            raise QCellsError(
                "population is a path, which stands for a raster, and a raster has no columns. Leave "
                "population_field out, or give the layer as a GeoDataFrame."
            )
        return raster_file(local_path(population), "population")
    if not isinstance(population, gpd.GeoDataFrame | gpd.GeoSeries):
        raise QCellsError(
            f"population is a {type(population).__name__}. Give the path of a raster, or a GeoDataFrame."
        )
    table = FrameColumns(attributes_of(population, len(population)))
    return LayerCounts(shapes_of(population, "population"), table, field)
