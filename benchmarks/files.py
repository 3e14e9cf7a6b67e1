"""Reading a register, and writing layers and rasters."""

from __future__ import annotations

import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import rasterio
import rasterio.shutil
from rasterio.windows import Window

import qcells_core as qc
from qcells_core.answers.shared.results import Grid, Raster, make_record
from qcells_core.geo.write.rasters import write_raster

from . import networks
from .measuring import process, row, table, timed

TILE = 512
PIXEL_M = 100
NODATA = -9999
CORNER = np.array([6e5, 65e5])
EXTENSIONS = (".gpkg", ".shp", ".zip", ".fgb", ".parquet", ".geojson", ".kml", ".kmz", ".csv", ".xlsx")
ROOT = str(Path(__file__).parents[1])


def files(shrink: int, folder: Path) -> None:
    """Print the three tables. ``folder`` needs about 1 GB of room."""
    _reading([100_000 // shrink, 1_000_000 // shrink], folder)
    _layers(25_000 // shrink, folder)
    _rasters(round(8192 / shrink**0.5), folder)


def _reading(counts: list[int], folder: Path) -> None:
    table("Reading a CSV file of six columns, in a new process", "rows", "file MB", "seconds", "peak MB")
    path = folder / "register.csv"
    for count in [10, *counts]:  # Ten rows show the cost of starting Python.
        rng = np.random.default_rng(4)
        columns = {
            "site": [f"{number:07d}" for number in range(count)],
            "operator": rng.choice(["North", "South", "Télé Est"], count),
            "lon": rng.uniform(-5, 25, count).round(6),
            "lat": rng.uniform(40, 55, count).round(6),
            "power_dbm": rng.uniform(40, 60, count).round(1),
            "height_m": rng.integers(10, 60, count),
        }
        pd.DataFrame(columns).to_csv(path, index=False)
        code = f"import qcells_core; qcells_core.read_sites({str(path)!r})"
        seconds, peak_mb = process([sys.executable, "-c", code], 3)
        row(f"{count:,}", f"{path.stat().st_size / 1e6:.1f}", f"{seconds:.2f}", f"{peak_mb:.0f}")


def _layers(count: int, folder: Path) -> None:
    sites = gpd.GeoSeries.from_xy(*(networks.clustered(count) + CORNER).T, crs=2154)
    cells = qc.Network(sites).cells(qc.Model(), kind="q")
    vertices = cells.count_coordinates().sum()
    table(f"Writing {len(cells):,} Q cells with {vertices:,} vertices", "format", "CPU seconds", "MB")
    for extension in EXTENSIONS:
        place = folder / f"layer-{extension[1:]}"
        place.mkdir()
        seconds, _ = timed(partial(qc.write_layer, cells, place / f"cells{extension}"), 1, cpu=True)
        size = sum(file.stat().st_size for file in place.iterdir())
        row(f"`{extension}`", f"{seconds:.2f}", f"{size / 1e6:.1f}")


def _rasters(side: int, folder: Path) -> None:
    # One real map, repeated, so that the writers are timed without the engine.
    pattern, path = folder / "pattern.npy", folder / "written.tif"
    width_m = 2 * TILE * PIXEL_M
    network = qc.Network(networks.poisson(round((width_m / networks.SPACING_M / 3) ** 2)) * 3)
    network.reliability_map(qc.Model(), path, area=(0, 0, width_m, width_m), pixel_size=PIXEL_M)
    with rasterio.open(path) as file:
        np.save(pattern, file.read(1, window=Window(0, 0, 2 * TILE, 2 * TILE)))
    table(
        f"Writing a map of {side:,}² pixels with overviews, on one thread, with the start of Python "
        f"(GDAL {rasterio.__gdal_version__}: Deflate 1, floating-point predictor, 64 MB cache)",
        *("writer", "seconds", "file MB", "peak MB"),
    )
    for cog in (False, True):
        for name, writer in (("Q Cells", ours), ("GDAL", gdal)):
            path.unlink()
            call = f"{writer.__name__}({str(pattern)!r}, {str(path)!r}, {side}, {cog})"
            code = f"import benchmarks.files as files; files.{call}"
            seconds, peak_mb = process([sys.executable, "-c", code], PYTHONPATH=ROOT)
            size_mb = path.stat().st_size / 1e6
            row(name + ", cloud optimised" * cog, f"{seconds:.2f}", f"{size_mb:.0f}", f"{peak_mb:.0f}")
    path.unlink()


def _tiles(pattern: str, side: int) -> Iterator[tuple[int, int, np.ndarray]]:
    values = np.load(pattern)
    for top in range(0, side, TILE):
        for left in range(0, side, TILE):
            tile = values[None, top % len(values) :, left % len(values) :]
            yield top, left, tile[:, : min(TILE, side - top), : min(TILE, side - left)]


def ours(pattern: str, path: str, side: int, cog: bool) -> None:
    """Write the repeated pattern as Q Cells does."""
    grid, record = Grid(0, 7e6, PIXEL_M, side, side), make_record("reliability", qc.Model())
    tiles = partial(_tiles, pattern, side)
    write_raster(
        Raster(grid, "EPSG:2154", ["u"], "float32", NODATA, tiles, record), path, overwrite=True, cog=cog
    )


def gdal(pattern: str, path: str, side: int, cog: bool) -> None:
    """Write the same tiles and overviews through GDAL."""
    first = Path(path).with_suffix(".plain.tif") if cog else Path(path)
    layout = {"tiled": True, "blockxsize": TILE, "blockysize": TILE, "count": 1, "dtype": "float32"}
    place = {"crs": "EPSG:2154", "transform": rasterio.Affine(PIXEL_M, 0, 0, 0, -PIXEL_M, 7e6)}
    packing = {"compress": "deflate", "zlevel": 1, "predictor": 3}
    with rasterio.Env(GDAL_CACHEMAX=64 << 20):
        with rasterio.open(
            first, "w", "GTiff", side, side, nodata=NODATA, **layout, **place, **packing
        ) as file:
            for top, left, tile in _tiles(pattern, side):
                file.write(tile, window=Window(left, top, tile.shape[2], tile.shape[1]))
            factors = [2**level for level in range(1, 20) if side > TILE * 2 ** (level - 1)]
            file.build_overviews(factors, rasterio.enums.Resampling.average)
        if cog:
            rasterio.shutil.copy(first, path, driver="COG", compress="deflate", level=1, predictor="yes")
            first.unlink()
