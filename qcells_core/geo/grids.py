"""A raster as an array in memory."""

from __future__ import annotations

from typing import Any, NamedTuple

import pandas as pd
import pyproj

from ..answers.maps.map_raster import read_whole
from ..answers.shared.results import Raster
from ..arrays import Floats


class MapGrid(NamedTuple):
    """Where an in-memory raster lies, in the units of its ``crs``.

    ``x`` and ``y`` are the pixel centres, ``transform`` is rasterio's, and ``lookup`` says what the
    values of a server map stand for.
    """

    x: Floats
    y: Floats
    pixel_size: float
    bounds: tuple[float, float, float, float]
    transform: Any
    crs: Any
    band_names: list[str]
    lookup: pd.DataFrame | None


def in_memory(raster: Raster) -> tuple[Floats, MapGrid]:
    """The values, without the band axis if there is one band, and their grid."""
    from rasterio import Affine

    grid = raster.grid
    values = read_whole(raster)
    transform = Affine(grid.pixel_size, 0, grid.left, 0, -grid.pixel_size, grid.top)
    crs = pyproj.CRS(raster.crs_wkt) if raster.crs_wkt else None
    lookup = None if raster.lookup is None else pd.DataFrame(raster.lookup)
    place = MapGrid(grid.x, grid.y, grid.pixel_size, grid.bounds, transform, crs, raster.band_names, lookup)
    return values[0] if len(values) == 1 else values, place
