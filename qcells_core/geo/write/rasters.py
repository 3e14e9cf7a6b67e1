"""Write a raster as a GeoTIFF, tile by tile."""

from __future__ import annotations

import contextlib
import warnings
from collections.abc import Iterable
from functools import partial
from pathlib import Path

import rasterio
from rasterio.errors import NotGeoreferencedWarning
from rasterio.transform import Affine

from ...answers.shared.results import Raster
from ...files.formats import RASTERS, PathLike, check_extension
from ...files.staging import Staging, check_output
from ...job import SERIAL, Job
from ...outputs.geotiff import stage_raster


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
    check = partial(check_raster_output, path, overwrite=overwrite, inputs=list(inputs))
    check()
    with contextlib.nullcontext(staging) if staging else Staging() as stage:
        stage.recheck(check)
        return stage_raster(raster, path, stage, georeference, cog=cog, job=job)


def georeference(raster: Raster, path: Path) -> None:
    """See ``stage_raster``."""
    grid = raster.grid
    transform = Affine(grid.pixel_size, 0, grid.left, 0, -grid.pixel_size, grid.top)
    pixel = {"width": 1, "height": 1, "count": 1, "dtype": "uint8"}
    with warnings.catch_warnings():
        # Metre pixels from the origin of a plain plane look to rasterio like no georeferencing.
        warnings.simplefilter("ignore", NotGeoreferencedWarning)
        rasterio.open(path, "w", driver="GTiff", crs=raster.crs_wkt, transform=transform, **pixel).close()
