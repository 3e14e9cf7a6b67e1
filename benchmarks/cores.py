"""What a second core gives each long job."""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import shapely

import qcells_core as qc
from qcells_core.arrays import Floats

from . import networks
from .measuring import row, table, timed
from .terrain_growth import CRS, write_hills

_MODEL = qc.Model()
_TURNS = 2
_HILLS_SPACING_M = 4500
_HILLS_PIXELS = 900


def _network(count: int, sectored: bool) -> qc.Network:
    if not sectored:
        return qc.Network(networks.poisson(count))
    xy, azimuth = networks.three_sectors(1.3 * networks.poisson(count))
    return qc.Network(xy, azimuth=azimuth, height=30, tilt=4)


def _cells(kind: str, count: int, sectored: bool = False) -> Callable[..., Any]:
    model = qc.Model.from_preset("lte-1800-urban") if sectored else _MODEL
    return partial(_network(count, sectored).cells, model, kind=kind)


def _map(path: Path, side: int, count: int, sectored: bool = False) -> Callable[..., Any]:
    area = networks.square_of(count)
    write = _network(count, sectored).reliability_map
    return partial(write, _MODEL, path, area=area, pixel_size=area[2] / side, overwrite=True)


def _on_hills(rng: np.random.Generator, count: int, spacing_m: float) -> Floats:
    """The sites move by centimetres from run to run, so that no profile is known already."""
    return (networks.poisson(count) / networks.SPACING_M - count**0.5 / 2) * spacing_m + rng.uniform(
        0, 0.1, 2
    )


def _terrain_cells(hills: Path, rng: np.random.Generator, count: int) -> Callable[..., Any]:
    xy, azimuth = networks.three_sectors(_on_hills(rng, count, 1300))
    sites = gpd.GeoDataFrame({"azimuth": azimuth}, geometry=shapely.points(xy), crs=CRS)
    network = qc.Network(sites, azimuth="azimuth", height=30, tilt=4, terrain=hills, terrain_reach=10_000)
    return partial(network.cells, qc.Model.from_preset("lte-1800-urban"), kind="exact")


def _terrain_map(path: Path, hills: Path, rng: np.random.Generator, count: int) -> Callable[..., Any]:
    sites = gpd.GeoDataFrame(geometry=shapely.points(_on_hills(rng, count, _HILLS_SPACING_M)), crs=CRS)
    write = qc.Network(sites, terrain=hills).reliability_map
    return partial(write, qc.Model.from_preset("lte-800-rural"), path, pixel_size=90, overwrite=True)


def _unshared(workers: int) -> None:
    """Arithmetic that fits the cache and leaves Python's lock alone: the most that the machine gives."""
    values = np.linspace(0, 1, 40_000)
    with ThreadPoolExecutor(workers) as pool:
        list(pool.map(lambda _: [np.tan(values)[0] for _ in range(1000)], range(2)))


def cores(shrink: int, folder: Path) -> None:
    """From a new network to clipped cells or a file. One worker and two take turns."""
    path, hills, side = folder / "map.tif", folder / "cores-hills.tif", round(4096 / shrink**0.5)
    write_hills(hills, _HILLS_PIXELS)
    rng = np.random.default_rng(0)
    jobs: list[tuple[str, int, Callable[[int], Callable[..., Any]]]] = [
        ("for comparison: tangents in NumPy", 0, lambda _: _unshared),
        ("Q cells", 200_000, partial(_cells, "q")),
        ("refined cells", 150_000, partial(_cells, "refined")),
        ("scaled cells", 200_000, partial(_cells, "scaled")),
        ("exact cells", 100_000, partial(_cells, "exact")),
        ("exact cells, three sectors", 1200, partial(_cells, "exact", sectored=True)),
        ("exact cells, three sectors", 6000, partial(_cells, "exact", sectored=True)),
        (f"map of {2 * side}² pixels", 25_000, partial(_map, path, 2 * side)),
        (f"map of {side}² pixels, three sectors", 3000, partial(_map, path, side, sectored=True)),
        ("map on synthetic hills at 90 m", 60, partial(_terrain_map, path, hills, rng)),
        ("exact cells, three sectors, on those hills", 1200, partial(_terrain_cells, hills, rng)),
    ]
    table("A second core", "job", "sites", "one worker, seconds", "two workers, seconds", "× one worker")
    for name, count, ready in jobs:
        count = count and max(count // shrink, 3)
        turns = [[timed(partial(ready(count), workers=each), 1)[0] for each in (1, 2)] for _ in range(_TURNS)]
        one, two = np.min(turns, axis=0)
        row(name, f"{count:,}" if count else "", f"{one:.2f}", f"{two:.2f}", f"{one / two:.2f}")
