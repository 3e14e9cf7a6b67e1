"""The peak memory and the time of a map on synthetic terrain at 90 m, as the network and its area grow.

python -m benchmarks.terrain_growth 500 5000
"""

from __future__ import annotations

import argparse
import os
import sys
import tempfile
from pathlib import Path

import geopandas as gpd
import numpy as np
import rasterio
import shapely
from rasterio.windows import Window

from tests.hills import Hills

from .measuring import process, row, table

_SPACING_M = 4500
_MARGIN_M = 45_000
_PIXEL_M = 90
_STRIP = 512
CRS = "+proj=tmerc +lat_0=45 +lon_0=5 +ellps=WGS84"


def main() -> None:
    """Print a row for each number of sites."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks.terrain_growth", description=__doc__)
    parser.add_argument("counts", type=int, nargs="+")
    parser.add_argument(
        "--scheduler", help="That of a Dask cluster that sees this machine's temporary folder."
    )
    flags = parser.parse_args()
    table("A reliability map on terrain", "sites", "km²", "seconds", "CPU ms a site", "peak MB")
    for count in flags.counts:
        half = _SPACING_M * count**0.5 / 2
        with tempfile.TemporaryDirectory() as folder:
            sites, terrain = Path(folder, "sites.gpkg"), Path(folder, "terrain.tif")
            xy = np.random.default_rng(0).uniform(-half, half, (count, 2))
            gpd.GeoDataFrame(geometry=shapely.points(xy), crs=CRS).to_file(sites)
            write_hills(terrain, int((half + _MARGIN_M) / _PIXEL_M))
            command = [sys.executable, "-m", "qcells_core.cli", "map", sites, "--terrain", terrain]
            command += ["--preset", "4g-outdoor", "--pixel-size", _PIXEL_M, "-o", Path(folder, "map.tif")]
            before = sum(os.times()[2:4])
            seconds, megabytes = process(command + ["--scheduler", flags.scheduler] * bool(flags.scheduler))
            each_ms = 1000 * (sum(os.times()[2:4]) - before) / count
        row(*(f"{figure:,.0f}" for figure in (count, (half / 500) ** 2, seconds, each_ms, megabytes)))


def write_hills(path: Path, half: int) -> None:
    """Synthetic heights that reach ``half`` pixels from the origin of ``CRS``."""
    transform = rasterio.Affine(_PIXEL_M, 0, -half * _PIXEL_M, 0, -_PIXEL_M, half * _PIXEL_M)
    size = {"width": 2 * half, "height": 2 * half, "count": 1}
    with rasterio.open(path, "w", **size, dtype="int16", crs=CRS, transform=transform, tiled=True) as raster:
        for top in range(0, 2 * half, _STRIP):
            heights = Hills().read(top, 0, min(_STRIP, 2 * half - top), 2 * half)
            raster.write(heights.astype(np.int16), 1, window=Window(0, top, 2 * half, len(heights)))


if __name__ == "__main__":
    main()
