"""Write a raster as a GeoTIFF, tile by tile."""

from __future__ import annotations

import contextlib
from collections.abc import Iterable

import rasterio
from rasterio.enums import Resampling
from rasterio.transform import from_origin
from rasterio.windows import Window

from ..job import SERIAL, Job
from ..study.formats import RASTERS, PathLike, check_extension
from ..study.geotiff import creation_options, overview_levels, overview_resampling
from ..study.records import record_to_text
from ..study.results import RECORD_KEY, Raster
from ..study.staging import Staging, check_output
from ..study.styles import write_style


def check_raster_output(path: PathLike, *, overwrite: bool = False, inputs: Iterable[PathLike] = ()) -> None:
    """Refuse, before any long work, a raster that ``write_raster`` would refuse for its place."""
    check_extension(path, RASTERS)
    check_output(path, overwrite=overwrite, inputs=inputs)


def write_raster(
    raster: Raster,
    path: PathLike,
    *,
    overwrite: bool = False,
    cog: bool = False,
    inputs: Iterable[PathLike] = (),
    staging: Staging | None = None,
    job: Job = SERIAL,
) -> list[str]:
    """Compute and write the raster with its overviews, record and style. Returns notes."""
    check_raster_output(path, overwrite=overwrite, inputs=inputs)
    grid = raster.grid
    with contextlib.nullcontext(staging) if staging else Staging() as stage:
        staged = stage.path(path)
        with rasterio.open(
            staged,
            "w",
            driver="GTiff",
            width=grid.width,
            height=grid.height,
            count=len(raster.band_names),
            dtype=raster.dtype,
            nodata=raster.nodata,
            crs=raster.crs_wkt,
            transform=from_origin(grid.left, grid.top, grid.pixel_size, grid.pixel_size),
            **creation_options(raster.dtype, workers=job.workers),
        ) as dataset:
            dataset.descriptions = raster.band_names
            dataset.update_tags(**{RECORD_KEY: record_to_text(raster.record)})
            for row, column, values in raster.tiles():
                dataset.write(values, window=Window(column, row, values.shape[2], values.shape[1]))
            dataset.build_overviews(overview_levels(grid), Resampling[overview_resampling(raster.dtype)])
        return write_style(raster.record, path, staged)
