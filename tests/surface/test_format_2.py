"""What was stored with limits on the level still opens, and still means the same."""

import json
import math
from pathlib import Path

import geopandas as gpd
import numpy as np
import pyogrio
import pytest
import rasterio

import qcells_core as qc
from qcells_core.radio.model import model_of
from tests.surface.test_released_files import ANSWERS, FILES, KINDS, RASTERS

FOLDER = Path(__file__).parents[1] / "data/released/format-2"
MODEL = qc.Model(
    threshold_db=2,
    reliability=0.85,
    alpha=3.6,
    fading=qc.Fading(2, math.inf),
    load=0.9,
    loss_1km_db=125,
    noise_dbm=-95,
    default_power_dbm=58,
    min_signal_dbm=-84,
    signal_offset_db=-25,
    extra_loss_db=4,
    max_loss_db=130,
    receiver_height_m=1.5,
    frequency_mhz=800,
    bandwidth_mhz=10,
)
MORE = ["q.csv", "q.zip", "q.kml", "q.parquet", "signal_dbm.tif", "rate_mbps.tif", "n_groups.tif"]

pytestmark = pytest.mark.filterwarnings("ignore::qcells_core.QCellsWarning")


@pytest.fixture(scope="module")
def network():
    return qc.Network(qc.read_sites(FOLDER / "sites.geojson"), id="name")


@pytest.mark.parametrize("name", FILES + RASTERS + MORE)
def test_a_file_gives_its_model(name):
    if name == "q.parquet":
        pytest.importorskip("pyarrow")
    assert qc.read_model(FOLDER / name).to_dict() == MODEL.to_dict()


@pytest.mark.parametrize("layer", KINDS + ANSWERS)
def test_a_layer_gives_its_model(layer):
    assert qc.read_model(FOLDER / "layers.gpkg", layer=layer).to_dict() == MODEL.to_dict()


def test_a_comparison_holds_both_levels():
    metadata = pyogrio.read_info(FOLDER / "layers.gpkg", layer="compare")["layer_metadata"]
    record = json.loads(metadata["qcells"])
    assert record["format"] == 2
    assert model_of({"model": record["other_model"]}).min_signal_dbm == -90


@pytest.mark.parametrize("kind", KINDS)
def test_stored_cells_are_those_of_today(network, kind):
    stored = gpd.read_file(FOLDER / "layers.gpkg", layer=kind)
    cells = network.cells(MODEL, kind=kind, area=gpd.read_file(FOLDER / "zones.geojson"))
    assert stored.area_km2.to_numpy() == pytest.approx(cells.area_km2.to_numpy(), rel=2e-3)


@pytest.mark.parametrize("name", ["signal_dbm", "rate_mbps", "n_groups"])
def test_the_stored_maps_are_those_of_today(network, name):
    with rasterio.open(FOLDER / f"{name}.tif") as file:
        values = file.read(1, masked=True)
        points = np.column_stack(file.xy(*np.nonzero(~np.ma.getmaskarray(values))))
    table = network.coverage_at(MODEL, points)
    assert values.compressed() == pytest.approx(table.get(name, 1 * table.covered).to_numpy(), abs=0.01)


def test_a_level_in_the_second_model_alone_makes_format_2(network):
    plain = qc.Model(loss_1km_db=125, default_power_dbm=58)
    totals = network.compare(plain, other_model=MODEL, area=gpd.read_file(FOLDER / "zones.geojson")).totals
    record = json.loads(totals.attrs["qcells"])
    assert record["format"] == 2
    assert (model_of(record), qc.Model.from_dict(record["other_model"])) == (plain, MODEL)
