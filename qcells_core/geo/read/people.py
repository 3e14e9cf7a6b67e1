"""``population=`` and ``population_field=``, as the engine takes them."""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import rasterio
from rasterio.errors import NotGeoreferencedWarning, RasterioError, RasterioIOError
from rasterio.windows import Window

from ...answers.shared.population.pixel_counts import PixelCounts
from ...answers.shared.population.sources import (
    LayerCounts,
    People,
    check_raster,
    unmarked_nodata,
    unreadable,
)
from ...arrays import Floats
from ...errors import QCellsError
from ...tables.files import local_path
from ..crs import ProjCrs
from ..frames import FrameColumns, attributes_of, shapes_of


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
        return _raster(local_path(population))
    if not isinstance(population, gpd.GeoDataFrame | gpd.GeoSeries):
        raise QCellsError(
            f"population is a {type(population).__name__}. Give the path of a raster, or a GeoDataFrame."
        )
    table = FrameColumns(attributes_of(population, len(population)))
    return LayerCounts(shapes_of(population, "population"), table, field)


def is_raster(path: str) -> bool:
    """Whether a file of this computer opens as a raster."""
    try:
        with _opened(local_path(path)) as raster:
            return bool(raster.count) and raster.driver != "XYZ"
    except QCellsError:
        return False


def _raster(path: Path) -> PixelCounts:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", NotGeoreferencedWarning)
        with _opened(path) as raster:
            check_raster(path.name, bands=raster.count, placed=not raster.transform.is_identity)
            crs = ProjCrs(raster.crs.to_wkt()) if raster.crs else None
            unmarked = unmarked_nodata(raster.dtypes[0], raster.nodata, raster.scales[0], raster.offsets[0])
            grid = raster.width, raster.height, raster.transform.to_gdal()
            return PixelCounts(*grid, crs, partial(_read, path), path.name, unmarked)


def _read(path: Path, row: int, column: int, height: int, width: int) -> Floats:
    # Opening it each time lets threads read side by side, and frees GDAL's cache of blocks.
    with _opened(path) as raster:
        values = raster.read(1, window=Window(column, row, width, height), masked=True)
        return values.astype(float).filled(np.nan) * raster.scales[0] + raster.offsets[0]


@contextmanager
def _opened(path: Path) -> Iterator[Any]:
    try:
        with rasterio.open(path.resolve()) as raster:
            yield raster
    except (RasterioError, RasterioIOError, UnicodeError) as error:
        raise unreadable(path.name) from error
