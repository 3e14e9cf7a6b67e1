"""Signal levels in QGIS: at points, as maps with their legends, and from files of format 2."""

import math
import shutil
from pathlib import Path

import pytest
from qgis.core import QgsPointXY, QgsRasterLayer

STORED = Path(__file__).parents[1] / "data/released/format-2"
BUDGET = {"LOSS_1KM_DB": 120, "DEFAULT_POWER_DBM": 60, "BANDWIDTH_MHZ": 10}


def test_points_get_the_signal_of_the_best_and_of_a_named_site(run, refusal, make_layer, tmp_path):
    sites = make_layer([(0, 0), (3000, 0)], {"site_id": [11, 12]})
    points = make_layer([(1000, 0)] * 3, {"cell": ["11", "12", "13"]})
    given = {"INPUT": sites, "POINTS": points, "PLANE": True, **BUDGET}
    result = run("points", **given, SITE_ID="cell", OUTPUT=tmp_path / "levels.shp")
    assert result.column("signal_dbm") == pytest.approx([-60] * 3)
    sinr = 1 / (1 / 16 + 10 ** ((-95 + 60) / 10))
    assert result.column("rate_mbps") == pytest.approx([6 * math.log2(1 + sinr)] * 3, abs=0.01)
    assert result.column("named_dbm")[:2] == pytest.approx([-60, -60 - 40 * math.log10(2)])
    assert any("such as '13'" in note for note in result.notes)
    assert "'cel'" in refusal("points", **given, SITE_ID="cel")


@pytest.mark.parametrize(
    ("choice", "title", "at_a_site", "far_away"),
    [
        (3, "RSRP (dBm)", "above −75 dBm", "below −115 dBm (too weak)"),
        (4, "Bit rate (Mbit/s)", "20 to 50 Mbit/s", "no service"),
        (5, "Number of operators", "2 operators", "no operator"),
    ],
)
def test_a_map_is_drawn_as_its_legend_says(
    run, project, make_layer, nine, tmp_path, choice, title, at_a_site, far_away
):
    sites = make_layer(nine * 2, {"op": ["A"] * 9 + ["B"] * 9})
    settings = {"PRESET": 4, "QUANTITY": choice, "PIXEL_SIZE": 200, "OUTPUT": tmp_path / "map.tif"}
    run(
        "reliabilitymap",
        load=True,
        INPUT=sites,
        GROUP="op",
        EXTENT="699000,740000,6599000,6603000",
        **settings,
    )
    (layer,) = (each for each in project.mapLayers().values() if isinstance(each, QgsRasterLayer))
    assert layer.metadata().title() == title
    renderer = layer.renderer()
    legend = {colour.name(): label for label, colour in renderer.legendSymbologyItems()}
    renderer.setOpacity(1)
    image = renderer.block(1, layer.extent(), layer.width(), layer.height()).image()
    for x, label in ((700_100, at_a_site), (739_900, far_away)):
        place = QgsPointXY(x, 6_600_100)
        pixel = (place.x() - layer.extent().xMinimum()) // 200, (layer.extent().yMaximum() - place.y()) // 200
        assert legend[image.pixelColor(*map(int, pixel)).name()] == label


@pytest.mark.parametrize(
    "name",
    [
        "model.json",
        "signal_dbm.tif",
        "layers.gpkg|layername=compare",
        *(f"q.{ending}" for ending in ("shp", "zip", "geojson", "kml", "kmz", "fgb", "csv", "xlsx")),
    ],
)
def test_a_file_of_format_2_gives_its_level(run, tmp_path, name):
    folder = shutil.copytree(STORED, tmp_path / "stored")
    sites = folder / "sites.geojson"
    cells = run("cells", INPUT=sites, MODEL=f"{folder}/{name}", KIND=0, THRESHOLD_DB=-1, RELIABILITY=0.6)
    radius_km = 10 ** ((58 - 125 - 4 - 25 + 84) / 36)
    assert cells.column("area_km2") == pytest.approx([math.pi * radius_km**2] * 4, rel=2e-3)


def test_a_reference_signal_power_comes_back_as_rsrp(run, make_layer):
    """The recipe of docs/signal.md, for two widths of channel."""
    sites = make_layer([(0, 0), (9000, 0)], {"rs_dbm": [18.0, 15.0], "mhz": [5, 20], "gain_dbi": [17, 16]})
    power = '"rs_dbm" + 10 * log10(60 * "mhz") + "gain_dbi"'
    given = {"PLANE": True, "PRESET": 4, "LOSS_1KM_DB": 120, "POWER": power, "BANDWIDTH": "mhz"}
    result = run("points", INPUT=sites, POINTS=make_layer([(1000, 0), (8000, 0)]), **given)
    assert result.column("signal_dbm") == pytest.approx([18 + 17 - 120, 15 + 16 - 120])
