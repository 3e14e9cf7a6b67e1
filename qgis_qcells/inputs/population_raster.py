"""A raster layer of people, read by GDAL a window at a time."""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from osgeo import gdal

from qcells_core.answers.shared.population.pixel_counts import PixelCounts
from qcells_core.answers.shared.population.sources import check_raster, unmarked_nodata, unreadable
from qcells_core.arrays import Floats
from qcells_core.errors import QCellsError
from qcells_core.sites.crs import Crs

from ..translation import tr
from .sources import Source


def pixel_counts(source: Source, crs: Crs | None) -> PixelCounts:
    """The people in each pixel of the layer's first band."""
    provider = source.data
    name = Path(source.file).name
    if provider.name() != "gdal":
        raise QCellsError(tr("The population raster is not a file. Export it as a GeoTIFF, and give that."))
    address = provider.dataSourceUri()
    dataset = _opened(address, name)
    transform = dataset.GetGeoTransform()
    check_raster(name, bands=dataset.RasterCount, placed=transform != (0, 1, 0, 0, 0, 1))
    # The layer's properties can add values of nodata.
    nodata_ranges = [(each.min(), each.max()) for each in provider.userNoDataValues(1)]
    read = partial(_read, address, name, nodata_ranges)
    band = dataset.GetRasterBand(1)
    unmarked = unmarked_nodata(
        gdal.GetDataTypeName(band.DataType),
        band.GetNoDataValue(),
        band.GetScale() or 1,
        band.GetOffset() or 0,
    )
    grid = dataset.RasterXSize, dataset.RasterYSize, transform
    return PixelCounts(*grid, crs, read, name, unmarked)


def _read(
    address: str,
    name: str,
    nodata_ranges: list[tuple[float, float]],
    row: int,
    column: int,
    height: int,
    width: int,
) -> Floats:
    # Threads must not share a dataset. Bytes spare GDAL's NumPy bridge, which breaks on a mismatch.
    dataset = _opened(address, name)
    window = (column, row, width, height)
    band = dataset.GetRasterBand(1)
    try:
        data = band.ReadRaster(*window, buf_type=gdal.GDT_Float64)
        mask = band.GetMaskBand().ReadRaster(*window, buf_type=gdal.GDT_Byte)
    except RuntimeError as error:
        raise unreadable(name) from error
    if data is None or mask is None:
        raise unreadable(name)
    values = np.frombuffer(data)
    valid = np.frombuffer(mask, np.uint8) > 0
    for low, high in nodata_ranges:
        valid &= (values < low) | (values > high)
    people = np.where(valid, values, np.nan) * (band.GetScale() or 1) + (band.GetOffset() or 0)
    return people.reshape(height, width)


def _opened(address: str, name: str) -> Any:
    try:
        dataset = gdal.Open(address)
    except RuntimeError as error:
        raise unreadable(name) from error
    if dataset is None:
        raise unreadable(name)
    return dataset
