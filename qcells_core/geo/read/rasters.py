"""Rasters, by way of rasterio."""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
from rasterio.errors import NotGeoreferencedWarning, RasterioError, RasterioIOError
from rasterio.windows import Window

from ...arrays import Floats
from ...errors import QCellsError
from ...files.records import RECORD_KEY
from ...sites.rasters import RasterFile, stamps, tile_addresses, unreadable
from ...tables.files import local_path
from ..crs import ProjCrs

_crs_of = lru_cache(maxsize=64)(ProjCrs)


def raster_file(path: Path, role: str, address: str = "") -> RasterFile:
    """The raster at this path, or at GDAL's ``address`` inside it. ``role`` names it in errors."""
    address = address or str(path.resolve())
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", NotGeoreferencedWarning)
        with _opened(address, role) as raster:
            if not raster.count:
                raise unreadable(path.name, role)
            return RasterFile(
                raster.width,
                raster.height,
                raster.transform.to_gdal(),
                _crs_of(raster.crs.to_wkt()) if raster.crs else None,
                partial(_read, address, role),
                name=os.path.basename(address),
                path=str(path),
                bands=raster.count,
                dtype=raster.dtypes[0],
                nodata=raster.nodata,
                scale=raster.scales[0],
                offset=raster.offsets[0],
                unit=raster.units[0] or "",
                origin=(address, stamps(raster.files if raster.driver == "VRT" else ())),
                is_result=RECORD_KEY in map(str.lower, raster.tags()),
            )


def raster_files(given: Any, role: str) -> tuple[RasterFile, ...]:
    """Those of a file, an archive or a folder, or of a list of them."""
    return tuple(raster_file(path, role, address) for address, path in tile_addresses(given, role).items())


def is_raster(path: str) -> bool:
    """Whether a file of this computer opens as a raster."""
    try:
        with _opened(str(local_path(path).resolve()), "population") as raster:
            return bool(raster.count) and raster.driver != "XYZ"
    except QCellsError:
        return False


def _read(address: str, role: str, row: int, column: int, height: int, width: int) -> Floats:
    # Opening it each time lets threads read side by side, and frees GDAL's cache of blocks.
    with _opened(address, role) as raster:
        values = raster.read(1, window=Window(column, row, width, height), masked=True)
        return values.astype(float).filled(np.nan) * raster.scales[0] + raster.offsets[0]


@contextmanager
def _opened(address: str, role: str) -> Iterator[Any]:
    try:
        with rasterio.open(Path(address) if os.path.exists(address) else address) as raster:
            yield raster
    except (RasterioError, RasterioIOError, UnicodeError) as error:
        raise unreadable(os.path.basename(address), role) from error
