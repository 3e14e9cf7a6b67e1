"""What a user waits for on a register: start-up, reading, the footprint, clipping, writing, and QGIS."""

from __future__ import annotations

import shutil
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path

import geopandas as gpd
import numpy as np
import shapely

import qcells_core as qc

from . import networks
from .measuring import process, row, table, timed

_MODEL = qc.Model()
_COMMAND = (sys.executable, "-m", "qcells_core.cli")


def waiting(register: Path, folder: Path, qgis_process: str | None) -> None:
    """``register`` is a CSV of one operator's sites with x and y, beside a GeoPackage of the same."""
    layer = register.with_suffix(".gpkg")
    sites = qc.read_sites(layer)
    network = qc.Network(sites)
    cells, footprint = network.cells(_MODEL, kind="q"), network.footprint()[0]
    border = _ragged(footprint, 100_000)
    distances = sites.distance(sites.geometry.iloc[len(sites) // 2]).sort_values()
    near = distances.index[:500]
    small = tuple(sites.loc[near].total_bounds)
    steps: dict[str, Callable[[], object]] = {
        "read the CSV": lambda: qc.read_sites(register, crs=sites.crs),
        "make the network": lambda: qc.Network(sites),
        "network and footprint": lambda: qc.Network(sites).footprint(),
        "Q cells in a border of 100,000 vertices": lambda: qc.Network(sites).cells(
            _MODEL, kind="q", area=border
        ),
        "write Q cells to GeoPackage": partial(qc.write_layer, cells, folder / "q.gpkg", overwrite=True),
        "write Q cells to a shapefile": partial(qc.write_layer, cells, folder / "q.shp", overwrite=True),
        "exact cells in the footprint": lambda: qc.Network(sites).cells(_MODEL, kind="exact"),
        "exact cells round 500 sites, all interfering": lambda: qc.Network(sites).cells(
            _MODEL, kind="exact", area=small
        ),
        "exact cells of those 500 alone": lambda: qc.Network(sites.loc[near]).cells(
            _MODEL, kind="exact", area=small
        ),
        "with three sectors, all interfering": lambda: _sectored(sites).cells(
            _MODEL, kind="exact", area=small
        ),
        "with three sectors, those 500 alone": lambda: _sectored(sites.loc[near]).cells(
            _MODEL, kind="exact", area=small
        ),
    }
    table(f"Steps on {len(network):,} sites", "step", "seconds")
    for name, step in steps.items():
        row(name, f"{timed(step)[0]:.2f}")

    table("Whole commands", "command", "seconds", "peak MB", "ratio")
    bare, _ = process([sys.executable, "-c", "pass"], 5)
    seconds, megabytes = process([*_COMMAND, "--help"], 5)
    row("`qcells --help`", f"{seconds:.2f}", f"{megabytes:.0f}", f"{seconds / bare:.1f} × an empty Python")
    seconds, megabytes = process(
        [*_COMMAND, "map", layer, "--pixel-size", 100, "-o", folder / "fine.tif", "--overwrite"]
    )
    row("`qcells map` at 100 m", f"{seconds:.1f}", f"{megabytes:.0f}", "")
    command, megabytes = process([*_COMMAND, "run", layer, "-o", folder / "run", "--overwrite"], 2)
    row("`qcells run`", f"{command:.1f}", f"{megabytes:.0f}", "")
    if qgis_process:
        seconds, megabytes = _in_qgis(qgis_process, layer, folder)
        row(
            "`qcells:coverage` in `qgis_process`",
            f"{seconds:.1f}",
            f"{megabytes:.0f}",
            f"{seconds / command:.2f} × the command",
        )


def _sectored(sites: gpd.GeoDataFrame) -> qc.Network:
    """With synthetic azimuths."""
    xy, azimuth = networks.three_sectors(shapely.get_coordinates(sites.geometry))
    return qc.Network(gpd.GeoSeries.from_xy(*xy.T, crs=sites.crs), azimuth=azimuth)


def _ragged(footprint: shapely.Geometry, vertices: int) -> shapely.Geometry:
    """A synthetic border with this many vertices, which cuts through the outer cells."""
    parts = shapely.get_parts(footprint)
    mainland = parts[np.argmax(shapely.area(parts))]
    ring = mainland.buffer(-0.02 * mainland.area**0.5).convex_hull.exterior
    points = shapely.get_coordinates(
        shapely.line_interpolate_point(ring, np.arange(vertices) / vertices, normalized=True)
    )
    centre, angle = points.mean(axis=0), np.linspace(0, 2 * np.pi, vertices)
    wobble = 0.8 + sum(np.sin(k * angle) / (5 * k**0.8) for k in (7, 61, 499, 4001))
    return shapely.Polygon(centre + (points - centre) * np.reshape(wobble, (-1, 1)))


def _in_qgis(qgis_process: str, layer: Path, folder: Path) -> tuple[float, float]:
    profile = {
        "QGIS_CUSTOM_CONFIG_PATH": str(folder / "qgis"),
        "QT_QPA_PLATFORM": "offscreen",
        "PROJ_NETWORK": "OFF",
    }
    process([sys.executable, "-m", "qgis_qcells.build", "-o", folder / "plugin.zip"])
    shutil.unpack_archive(folder / "plugin.zip", folder / "qgis/profiles/default/python/plugins")
    words = qgis_process.split()
    process([*words, "plugins", "enable", "qgis_qcells"], 1, **profile)
    outputs = [f"OUTPUT_{kind.upper()}={folder / kind}.gpkg" for kind in ("q", "refined", "scaled", "exact")]
    outputs.append(f"OUTPUT_MAP={folder / 'reliability.tif'}")
    return process([*words, "run", "qcells:coverage", "--", f"INPUT={layer}", *outputs], 2, **profile)
