"""Print the cell weights' figures in statistics.md: the CPU time of real jobs.

    python docs/scripts/cell_weights_figures.py DATA towns.csv

DATA is the folder that CONTRIBUTING.md describes. towns.csv has the longitude, latitude and population of
GeoNames' cities500 (CC BY 4.0). The zones are synthetic squares.
"""

from __future__ import annotations

import argparse
import warnings
from dataclasses import replace
from pathlib import Path

import geopandas as gpd
import numpy as np
import shapely
from planning_timings import OPERATOR, timed

import qcells_core as qc

HARD = qc.Model.from_preset("lte-800-rural")
SOFT = replace(HARD, shadowing_db=8, location_probability=0.1)
SIDE_M = 5000


def squares(west: int, south: int, columns: int, rows: int, crs: int) -> gpd.GeoSeries:
    x, y = SIDE_M * np.indices((columns, rows)).reshape(2, -1) + [[west], [south]]
    return gpd.GeoSeries(shapely.box(x, y, x + SIDE_M, y + SIDE_M), crs=crs)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path)
    parser.add_argument("towns")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", qc.QCellsWarning)
    sites = qc.read_sites(arguments.data / "arcep-2018/sites.csv", crs=2154).query(f"Operateur == {OPERATOR}")
    sites = sites.cx[540_000:620_000, 6_160_000:6_235_000]
    towns = qc.read_sites(arguments.towns).to_crs(2154).cx[500_000:660_000, 6_120_000:6_280_000]
    people = {"population": towns.set_geometry(towns.buffer(1000, 4)), "population_field": "population"}
    zones = squares(560_000, 6_185_000, 8, 6, 2154)
    terrain = arguments.data / "terrain/ariege.tif"
    for name, model, ground in (("hard", HARD, None), ("soft", SOFT, None), ("terrain", HARD, terrain)):
        table = timed(name, qc.Network(sites, terrain=ground).cell_weights, model, zones, **people)
        print(f"{len(sites)} sites, {len(table)} rows")
    sectors = qc.read_sites(arguments.data / "uk-sectors/cells.csv")
    network = qc.Network(sectors, id="ECellID", azimuth="Azimuth", carrier="EARFCN")
    for name, model in (("sectors", HARD), ("soft sectors", SOFT)):
        table = timed(name, network.cell_weights, model, squares(520_000, 110_000, 4, 4, 27700))
        print(f"{len(table)} rows, with {table.site_id.nunique()} of {sectors.ECellID.nunique()} IDs")


if __name__ == "__main__":
    main()
