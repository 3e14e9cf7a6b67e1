"""Raster layers and files, read a window at a time."""

from __future__ import annotations

import os
import threading
import uuid
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from osgeo import gdal
from qgis.core import Qgis, QgsRectangle

from qcells_core.arrays import Floats
from qcells_core.errors import QCellsError
from qcells_core.files.records import RECORD_KEY
from qcells_core.sites.crs import Crs
from qcells_core.sites.rasters import RasterFile, stamps, tile_addresses, unreadable

from ..translation import tr
from .sources import Source

CrsOf = Callable[[str], "Crs | None"]


def layer_raster(source: Source, crs: Crs | None, role: str) -> RasterFile:
    """The first band of a layer. ``role`` names it in errors."""
    provider = source.data
    if provider.name() != "gdal":
        if provider.xSize() and provider.ySize():
            return _provided(source, crs, role)
        text = tr(
            "The {role} raster is a picture or a service, with no pixels of its own. Export its data as a "
            "GeoTIFF, and give that."
        )
        raise QCellsError(text.format(role=role))
    # The layer's properties can add values of nodata.
    nodata_ranges = tuple((each.min(), each.max()) for each in provider.userNoDataValues(1))
    return _raster(provider.dataSourceUri(), source.file, role, lambda _: crs, nodata_ranges)


def file_rasters(path: str, crs_of: CrsOf, role: str) -> list[RasterFile]:
    """Those of a file, an archive or a folder. ``crs_of`` makes a CRS from its WKT."""
    return [_raster(address, str(file), role, crs_of) for address, file in tile_addresses(path, role).items()]


def _provided(source: Source, crs: Crs | None, role: str) -> RasterFile:
    """A layer that is no file, such as a virtual raster or one in PostGIS."""
    provider = source.data
    extent = provider.extent()
    west, north = extent.xMinimum(), extent.yMaximum()
    across, down = extent.width() / provider.xSize(), extent.height() / provider.ySize()
    lock = threading.Lock()

    def read(row: int, column: int, height: int, width: int) -> Floats:
        left, top = west + column * across, north - row * down
        with lock:
            block = provider.block(
                1, QgsRectangle(left, top - height * down, left + width * across, top), width, height
            )
        if not (block.isValid() and block.convert(Qgis.DataType.Float64)):
            raise unreadable(source.name, role)
        values = np.frombuffer(block.data().data()).copy()
        if block.hasNoDataValue():
            values[values == block.noDataValue()] = np.nan
        elif block.hasNoData():
            values[[block.isNoData(index) for index in range(len(values))]] = np.nan
        return values.reshape(height, width)

    kind = provider.dataType(1)
    is_picture = kind in (Qgis.DataType.ARGB32, Qgis.DataType.ARGB32_Premultiplied)
    return RasterFile(
        provider.xSize(),
        provider.ySize(),
        (west, across, 0, north, 0, -down),
        crs,
        read,
        name=source.name,
        bands=4 if is_picture else provider.bandCount(),
        dtype="uint8" if kind == Qgis.DataType.Byte else "float64",
        # Nothing shows whether its values are still those of the last run.
        origin=uuid.uuid4(),
    )


def _raster(
    address: str, path: str, role: str, crs_of: CrsOf, nodata_ranges: tuple[tuple[float, float], ...] = ()
) -> RasterFile:
    name = Path(path).name if os.path.exists(path) and "/vsi" not in address else os.path.basename(address)
    dataset = _opened(address, name, role)
    band = dataset.GetRasterBand(1)
    tiles = dataset.GetDriver().ShortName == "VRT" and dataset.GetFileList()
    return RasterFile(
        dataset.RasterXSize,
        dataset.RasterYSize,
        dataset.GetGeoTransform(),
        crs_of(dataset.GetProjection()),
        partial(_read, address, name, role, nodata_ranges),
        name=name,
        path=path,
        bands=dataset.RasterCount,
        dtype=gdal.GetDataTypeName(band.DataType),
        nodata=band.GetNoDataValue(),
        scale=band.GetScale() or 1,
        offset=band.GetOffset() or 0,
        unit=band.GetUnitType() or "",
        origin=(address, nodata_ranges, stamps(tiles or ())),
        is_result=RECORD_KEY in map(str.lower, dataset.GetMetadata()),
    )


def _read(
    address: str,
    name: str,
    role: str,
    nodata_ranges: tuple[tuple[float, float], ...],
    row: int,
    column: int,
    height: int,
    width: int,
) -> Floats:
    # Threads must not share a dataset. Bytes spare GDAL's NumPy bridge, which breaks on a mismatch.
    dataset = _opened(address, name, role)
    window = (column, row, width, height)
    band = dataset.GetRasterBand(1)
    try:
        data = band.ReadRaster(*window, buf_type=gdal.GDT_Float64)
        mask = band.GetMaskBand().ReadRaster(*window, buf_type=gdal.GDT_Byte)
    except RuntimeError as error:
        raise unreadable(name, role) from error
    if data is None or mask is None:
        raise unreadable(name, role)
    values = np.frombuffer(data)
    valid = np.frombuffer(mask, np.uint8) > 0
    for low, high in nodata_ranges:
        valid &= (values < low) | (values > high)
    values = np.where(valid, values, np.nan) * (band.GetScale() or 1) + (band.GetOffset() or 0)
    return values.reshape(height, width)


def _opened(address: str, name: str, role: str) -> Any:
    try:
        dataset = gdal.Open(address)
    except RuntimeError as error:
        raise unreadable(name, role) from error
    if dataset is None or not dataset.RasterCount:
        raise unreadable(name, role)
    return dataset
