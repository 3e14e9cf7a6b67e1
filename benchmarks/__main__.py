"""Run the benchmarks and print their tables as Markdown. Keep the machine otherwise idle."""

from __future__ import annotations

import argparse
import platform
import tempfile
import warnings
from pathlib import Path

import geopandas as gpd
import numpy as np
import scipy
import shapely

import qcells_core as qc
from qcells_core.cli.session import select
from qcells_core.job import available_cores

from . import growth, networks, ratios
from .calibration import calibration
from .cores import cores
from .files import files
from .hard_cases import hard_cases
from .levels import levels
from .sectors import sectors
from .shadowing import shadowing
from .terrain import terrain
from .waiting import waiting

PARTS = (
    "cells",
    "maps",
    "fadings",
    "levels",
    "peers",
    "cores",
    "hard",
    "growth",
    "memory",
    "files",
    "waiting",
    "sectors",
    "terrain",
    "shadowing",
    "calibration",
)


def main() -> None:
    """Parse the flags, and run the parts that they name."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument(
        "--register", help="A real register in a projected CRS, to time beside the synthetic networks."
    )
    parser.add_argument("--crs", help="The register's CRS, if it has none.")
    parser.add_argument(
        "--where", action="append", metavar="COLUMN=VALUE", help="Picks one operator from it."
    )
    parser.add_argument(
        "--qgis-process", metavar="COMMAND", help="How to start qgis_process, to time the plugin too."
    )
    parser.add_argument("--plot", type=Path, metavar="FILE.png", help="Draw how the time grows.")
    parser.add_argument(
        "--shrink", type=int, default=1, metavar="N", help="Divide every size by N, for a quick trial."
    )
    flags = parser.parse_args()
    warnings.simplefilter("ignore", qc.QCellsWarning)
    shrink, real = flags.shrink, {}
    if flags.register:
        sites = select(qc.read_sites(flags.register, crs=flags.crs), flags.where, "--where")
        real["register"] = np.unique(shapely.get_coordinates(sites.geometry), axis=0)
    else:
        sites = gpd.GeoDataFrame(
            geometry=shapely.points(networks.clustered(25_000 // shrink) + np.array([6e5, 65e5])), crs=2154
        )

    def named(count: int) -> dict[str, np.ndarray]:
        return {
            "Poisson": networks.poisson(count // shrink),
            "clustered": networks.clustered(count // shrink),
            **real,
        }

    print(
        f"{available_cores()} cores, {platform.machine()}, Python {platform.python_version()}, NumPy "
        f"{np.__version__}, "
        f"SciPy {scipy.__version__}, Shapely {shapely.__version__}"
    )
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        if "cells" in flags.only:
            ratios.cells(named(100_000))
        if "maps" in flags.only:
            ratios.maps(named(10_000), round(2048 / shrink**0.5), folder)
        if "fadings" in flags.only:
            ratios.fadings(10_000 // shrink, round(512 / shrink**0.5))
        if "levels" in flags.only:
            levels(10_000 // shrink, round(2048 / shrink**0.5))
        if "shadowing" in flags.only:
            shadowing(1000 // shrink, round(1024 / shrink**0.5))
        if "peers" in flags.only:
            ratios.peers(1000 // shrink, round(500 / shrink**0.5))
        if "cores" in flags.only:
            cores(shrink, folder)
        if "hard" in flags.only:
            hard_cases(shrink)
        if "growth" in flags.only:
            growth.growth(shrink, flags.plot)
        if "memory" in flags.only:
            growth.memory(1_000_000 // shrink)
        if "files" in flags.only:
            files(shrink, folder)
        if "sectors" in flags.only:
            sectors(folder, networks=(str(1200 // shrink), str(12_000 // shrink), "uk"))
        if "terrain" in flags.only:
            terrain(folder)
        if "calibration" in flags.only:
            calibration(100_000 // shrink)
        if "waiting" in flags.only:
            points = sites[[sites.geometry.name]]
            points.to_file(folder / "sites.gpkg")
            points.get_coordinates().to_csv(folder / "sites.csv", index=False)
            waiting(folder / "sites.csv", folder, flags.qgis_process)


main()
