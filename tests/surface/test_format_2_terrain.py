"""A stored scenario, with terrain, shadowing and a fit, still opens and still gives its stored results."""

import hashlib
import json
from pathlib import Path

import geopandas as gpd
import numpy as np
import pytest
import rasterio

import qcells_core as qc

FOLDER = Path(__file__).parents[1] / "data/released/format-2-terrain"


@pytest.fixture(scope="module")
def scenario():
    return qc.read_scenario(FOLDER / "scenario.ini")


@pytest.mark.parametrize("name", ["signal_dbm.tif", "covered.fgb"])
def test_an_output_gives_the_model_of_its_scenario(scenario, name):
    assert qc.read_model(FOLDER / name) == scenario.model
    assert (scenario.model.shadowing_db, scenario.model.location_probability) == (6, 0.7)


def test_the_record_names_the_terrain_and_the_fit():
    with rasterio.open(FOLDER / "signal_dbm.tif") as file:
        record = json.loads(file.tags()["qcells"])
    assert (record["format"], record["calibration"]["name"]) == (2, "fit.json")
    assert hashlib.sha256((FOLDER / "hill.tif").read_bytes()).hexdigest() in str(record["landscape"]["files"])


def test_the_stored_results_are_those_of_today(scenario):
    with rasterio.open(FOLDER / "signal_dbm.tif") as file:
        values = file.read(1, masked=True)
        points = np.column_stack(file.xy(*np.nonzero(~np.ma.getmaskarray(values))))
        places = gpd.GeoSeries.from_xy(*points.T, crs=file.crs)
    today = scenario.network.coverage_at(scenario.model, places).signal_dbm.to_numpy()
    assert values.compressed() == pytest.approx(today, abs=0.01)
    covered = scenario.network.covered_area(scenario.model, area=scenario.area)
    assert gpd.read_file(FOLDER / "covered.fgb").area.sum() == pytest.approx(covered.area.sum(), rel=2e-3)
