"""CPU time for each site's losses over 15 km, beside SPLAT! on the same tile and sites."""

from __future__ import annotations

import itertools
import os
import shutil
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
from scipy import ndimage

import qcells_core as qc
from qcells_core.arrays import Floats
from tests import splat
from tests.hills import Hills

from .measuring import row, table, timed

_RADIUS_KM = 15
# All lie well inside the square degree, so that neither program meets its edge.
_SITES = np.array([[1.35, 42.8], [1.6, 42.83], [1.7, 42.7], [1.45, 42.65]])
_MODELS = {
    "power law": qc.Model(alpha=3.5, loss_1km_db=125, frequency_mhz=800),
    "P.1812": qc.Model(propagation="p1812", frequency_mhz=800),
}
_MAST: dict[str, Any] = {
    "azimuth": [0, 120, 240] * 3,
    "frequency": np.repeat([800, 1800, 2600], 3),
    "tilt": 4,
}
# Both programs get their best of this many runs.
_REPEATS = {90: 5, 30: 1}
_RUNS = itertools.count()


def terrain(folder: Path) -> None:
    """On the Ariège if ``QCELLS_DATA`` holds it, or else synthetic hills. The 30 m tile is interpolated."""
    real = Path(os.environ.get("QCELLS_DATA", ""), "terrain", "ariege.tif")
    heights = _without_voids(real) if real.exists() else Hills().read(0, 0, 1201, 1201)
    table(
        f"Terrain ({'the Ariège' if real.exists() else 'synthetic'}), CPU seconds for each site",
        *(
            "pixels",
            "model",
            "SPLAT!",
            "Q Cells",
            "× SPLAT!",
            "SPLAT! with start-up",
            "Q Cells with start-up",
            "9 transmitters ÷ 1",
        ),
    )
    for pixel_m, program in ((90, "splat"), (30, "splat-hd")):
        place = folder / program
        place.mkdir()
        fine = heights if pixel_m == 90 else ndimage.zoom(heights, 3601 / 1201, order=1)
        tile = splat.write_tile(place, fine, 42, 1)
        whole, idle = (
            _splat_seconds(tile, program, _REPEATS[pixel_m]) if shutil.which(program) else (np.nan, np.nan)
        )
        theirs = whole - idle
        for name, model in _MODELS.items():
            # Under another name the terrain is read anew.
            (place / name).mkdir()
            write = partial(_write, Path(shutil.copy(tile, place / name)), model, pixel_m)
            cold = timed(lambda: write()(), 1, cpu=True)[0] / len(_SITES)  # noqa: B023
            one, nine = (
                min(timed(write(mast), 1, cpu=True)[0] for _ in range(_REPEATS[pixel_m])) / len(_SITES)
                for mast in (False, True)
            )
            seconds = (
                f"{theirs:.2f}",
                f"{one:.3f}",
                f"{theirs / one:.0f}",
                f"{whole:.2f}",
                f"{cold:.2f}",
                f"{nine / one:.1f}",
            )
            row(f"{pixel_m} m", name, *(text.replace("nan", "not installed") for text in seconds))


def _write(tile: Path, model: qc.Model, pixel_m: int, sectors: bool = False) -> partial[Any]:
    """The job, for sites that are moved by some centimetres so that no profile is known already."""
    run = next(_RUNS)
    lonlat = (_SITES + run * 1e-7).repeat(9 if sectors else 1, axis=0)
    radio: dict[str, Any] = {
        name: np.resize(values, len(lonlat)) for name, values in _MAST.items() if sectors
    }
    network = qc.Network(lonlat, crs=4326, height=30, terrain=tile, terrain_step=pixel_m, **radio)
    settings: dict[str, Any] = {"radius": 1000 * _RADIUS_KM, "pixel_size": pixel_m, "workers": 1}
    return partial(network.write_losses, model, tile.with_name(str(run)), **settings)


def _splat_seconds(tile: Path, program: str, repeats: int) -> Floats:
    """Those for the radius, and those for 200 m, which go on reading the tile and writing a picture."""
    splat.convert(tile)

    def seconds(site: Floats, radius_km: float) -> float:
        start = os.times()
        splat.predict(tile.parent, *site, radius_km, program=program)
        return sum(os.times()[2:4]) - sum(start[2:4])

    runs = [[(seconds(site, _RADIUS_KM), seconds(site, 0.2)) for site in _SITES] for _ in range(repeats)]
    return np.mean(runs, axis=1).min(axis=0)


def _without_voids(path: Path) -> Floats:
    with rasterio.open(path) as raster:
        heights = raster.read(1, masked=True)
    return heights.data[tuple(ndimage.distance_transform_edt(heights.mask, return_indices=True)[1])]
