"""Writes a synthetic scenario on terrain, its fit and its outputs. Released ones are never rewritten.

python -m tests.surface.make_terrain_fixtures FOLDER
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
import rasterio

import qcells_core as qc
from qcells_core.cli import main
from qcells_core.outputs.scenario_files import write_scenario_file

SITES = "site_id,x,y,height\nA,700000,6600000,30\nB,702500,6600300,25\nC,701000,6602400,40\n"


def make(folder):
    folder.mkdir(parents=True)
    (folder / "sites.csv").write_text(SITES)
    heights = 120 * np.exp(-((np.mgrid[:32, :32] - 16) ** 2).sum(axis=0) / 8)
    grid = {"width": 32, "height": 32, "transform": rasterio.Affine(250, 0, 697_000, 0, -250, 6_605_000)}
    with rasterio.open(folder / "hill.tif", "w", count=1, dtype="int16", crs="EPSG:2154", **grid) as raster:
        raster.write(heights.astype("int16"), 1)
    scenario = folder / "scenario.ini"
    settings = {"name": "Hill", "sites": folder / "sites.csv", "crs": "EPSG:2154", "height": "height"}
    settings |= {"terrain": [folder / "hill.tif"], "area": "699000,6599000,703000,6603000"}
    settings |= {
        "preset": "4g-outdoor",
        "min_signal_dbm": -88,
        "shadowing_db": 6,
        "location_probability": 0.7,
    }
    write_scenario_file(settings, scenario)
    read = qc.read_scenario(scenario)
    random = np.random.default_rng(1)
    xy = random.uniform((699_000, 6_599_000), (703_000, 6_603_000), (200, 2)).round()
    levels = read.network.coverage_at(read.model, xy).signal_dbm.to_numpy() - 5 + random.normal(0, 3, 200)
    drive = pd.DataFrame({"x": xy[:, 0], "y": xy[:, 1], "rsrp": levels.round(1)})
    drive.to_csv(folder / "drive.csv", index=False)

    def command(words):
        assert main([*words.split(), "--scenario", str(scenario), "-q"]) == 0

    command(f"calibrate --measurements {folder}/drive.csv -o {folder}/fit.json")
    write_scenario_file(settings | {"calibration": folder / "fit.json"}, scenario)
    command(f"map --quantity signal_dbm -o {folder}/signal_dbm.tif")
    command(f"covered-area -o {folder}/covered.fgb")


if __name__ == "__main__":
    make(Path(sys.argv[1]).absolute())
