"""Time ``qcells group-overlap`` on a whole register, and check its layer against brute force.

python -m benchmarks.overlap sites.csv --crs 2154 --group Operateur
"""

from __future__ import annotations

import argparse
import os
import sys
import tempfile
from pathlib import Path

import geopandas as gpd
import numpy as np
import pyproj
import shapely

import qcells_core as qc
from qcells_core.arrays import Bools, Floats
from qcells_core.sites.region import prepared
from tests.brute_force import Links

from .measuring import process, row, table

_PAIRS_AT_ONCE = 10_000_000


def main() -> None:
    """Print the command's cost, and its shares beside those of random points."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks.overlap", description=__doc__)
    parser.add_argument("register", help="Sites of equal power, without sectors.")
    parser.add_argument("--crs", required=True, help="The register's CRS, a conformal projection in metres.")
    parser.add_argument("--group", required=True, help="The column that names the operator.")
    parser.add_argument("--preset", default="4g-outdoor")
    parser.add_argument("--points", type=int, default=4000)
    flags = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "overlap.gpkg")
        command = [sys.executable, "-m", "qcells_core.cli", "group-overlap", flags.register, "-o", path]
        seconds, megabytes = process(
            [*command, "--crs", flags.crs, "--group", flags.group, "--preset", flags.preset]
        )
        times = os.times()
        overlap = gpd.read_file(path, layer="overlap")
    sites = qc.read_sites(flags.register, crs=flags.crs)
    table("Overlap of groups", "sites", "vertices", "valid", "seconds", "CPU seconds", "peak MB")
    vertices = shapely.get_num_coordinates(overlap.geometry).sum()
    figures = (seconds, times.children_user + times.children_system, megabytes)
    row(f"{len(sites):,}", f"{vertices:,}", str(overlap.is_valid.all()), *(f"{n:,.0f}" for n in figures))
    _check(overlap, sites, flags.group, qc.Model.from_preset(flags.preset), flags.points)


def _check(
    overlap: gpd.GeoDataFrame, sites: gpd.GeoDataFrame, group: str, model: qc.Model, count: int
) -> None:
    low, high = overlap.total_bounds.reshape(2, 2)
    points = np.random.default_rng(0).uniform(low, high, (10 * count, 2))
    inside = np.array([shapely.contains_xy(prepared(shape), *points.T) for shape in overlap.geometry])
    kept = np.flatnonzero(inside.any(axis=0))[:count]
    covered = {str(name): _covered(own, model, points[kept]) for name, own in sites.groupby(group)}
    drawn = overlap.groups.fillna("").str.split(" + ", regex=False).to_numpy()[inside[:, kept].argmax(axis=0)]
    wrong = np.any([own != [name in each for each in drawn] for name, own in covered.items()], axis=0)
    number = np.sum(list(covered.values()), axis=0)
    table("Against brute force", "groups that cover", "km²", "share", "share of points", "standard error")
    for each, km2 in overlap.groupby("n_groups").area_km2.sum().items():
        share = km2 / overlap.area_km2.sum()
        shares = (share, (number == each).mean(), (share * (1 - share) / len(kept)) ** 0.5)
        row(str(each), f"{km2:,.0f}", *(f"{value:.1%}" for value in shares))
    twice = (inside[:, kept].sum(axis=0) > 1).sum()
    print(f"\nOf {len(kept):,} points, {wrong.sum()} lie in the wrong polygon and {twice} in two.")


def _covered(sites: gpd.GeoDataFrame, model: qc.Model, points: Floats) -> Bools:
    xy = np.unique(shapely.get_coordinates(sites.geometry), axis=0)
    projection = pyproj.Proj(sites.crs)
    scale = projection.get_factors(*projection(xy[:, 0], xy[:, 1], inverse=True)).meridional_scale
    batches = np.array_split(points, 1 + len(points) * len(xy) // _PAIRS_AT_ONCE)
    return np.concatenate([Links(xy, model, batch, scale=scale).covered for batch in batches])


if __name__ == "__main__":
    main()
