"""What a released version stored still opens, and still means the same."""

import math
from pathlib import Path

import geopandas as gpd
import numpy as np
import pytest
import rasterio

import qcells_core as qc

FOLDER = Path(__file__).parents[1] / "data/released/format-1"
MODEL = qc.Model(threshold_db=2, reliability=0.85, alpha=3.6, fading=qc.Fading(2, math.inf), load=0.9)
KINDS = ["q", "cloned", "refined", "scaled", "exact", "second_order", "service"]
ANSWERS = ["arcs", "points", "zones", "routes", "curve", "gaps", "neighbours", "compare", "suggest"]
FILES = ["model.json", "q.shp", "q.geojson", "q.kmz", "q.fgb", "q.xlsx"]
RASTERS = ["reliability.tif", "sir_db.tif", "server.tif", "difference.tif"]


@pytest.fixture(scope="module")
def network():
    return qc.Network(qc.read_sites(FOLDER / "sites.geojson"), id="name")


@pytest.mark.parametrize("name", FILES + RASTERS)
def test_a_file_gives_its_model(name):
    assert qc.read_model(FOLDER / name) == MODEL


@pytest.mark.parametrize("layer", KINDS + ANSWERS)
def test_a_layer_gives_its_model(layer):
    assert qc.read_model(FOLDER / "layers.gpkg", layer=layer) == MODEL


@pytest.mark.parametrize("kind", KINDS)
def test_stored_cells_are_those_of_today(network, kind):
    stored = gpd.read_file(FOLDER / "layers.gpkg", layer=kind)
    cells = network.cells(MODEL, kind=kind, area=gpd.read_file(FOLDER / "zones.geojson"))
    assert stored.site_id.tolist() == cells.site_id.tolist() == ["007", "Café", "north", "west"]
    assert stored.area_km2.to_numpy() == pytest.approx(cells.area_km2.to_numpy(), rel=2e-3)


def test_the_stored_map_is_that_of_today(network):
    with rasterio.open(FOLDER / "reliability.tif") as file:
        values = file.read(1, masked=True)
        points = np.column_stack(file.xy(*np.nonzero(~np.ma.getmaskarray(values))))
    assert values.compressed() == pytest.approx(network.reliability_at(MODEL, points), abs=1e-4)
