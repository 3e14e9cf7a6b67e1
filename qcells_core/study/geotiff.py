"""How a GeoTIFF is laid out, whether rasterio or osgeo.gdal writes it."""

from __future__ import annotations

from ..sites.grid import Grid
from .results import TILE_SIZE

CACHE_BYTES = 64 << 20
"""Enough for GDAL's block cache. Its default grows with the machine's memory."""


def creation_options(dtype: str, *, workers: int = 1) -> dict[str, str]:
    """Options for the GTiff driver."""
    return {
        "TILED": "YES",
        "BLOCKXSIZE": str(TILE_SIZE),
        "BLOCKYSIZE": str(TILE_SIZE),
        "INTERLEAVE": "BAND",
        "COMPRESS": "DEFLATE",
        "ZLEVEL": "1",
        "PREDICTOR": "3" if dtype == "float32" else "2",
        "BIGTIFF": "IF_SAFER",
        "NUM_THREADS": str(workers),
    }


def overview_levels(grid: Grid) -> list[int]:
    """2, 4, 8, … until the whole raster fits half a tile. Even a small raster has one."""
    levels = [2]
    while max(grid.width, grid.height) > levels[-1] * TILE_SIZE // 2:
        levels.append(2 * levels[-1])
    return levels


def overview_resampling(dtype: str) -> str:
    """GDAL's name for the method. The mean of two site numbers would name a third site."""
    return "average" if dtype == "float32" else "nearest"
