import geopandas as gpd
import pandas as pd
import pytest
import rasterio
import shapely

import qcells_core as qc
from qcells_core.cli.main import main
from tests.answers.scenes import scattered

BOUNDS = (700_000, 6_600_000, 704_000, 6_604_000)


@pytest.fixture
def sites(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    columns = {"site_id": [f"S{n:02}" for n in range(24)], "operator": ["A", "B"] * 12}
    frame = gpd.GeoDataFrame(columns, geometry=shapely.points(scattered(24) + BOUNDS[:2]), crs=2154)
    frame.to_file("sites.gpkg")
    frame.iloc[2:].to_file("fewer.gpkg")
    frame.iloc[:2].to_file("two.gpkg")
    return frame


def qcells(name, *flags):
    return main([name, "sites.gpkg", "--area", ",".join(map(str, BOUNDS)), "--workers", "1", *flags])


@pytest.mark.parametrize(
    ("flags", "settings"),
    [
        (["--other", "fewer.gpkg"], {"switch_off": ["S00", "S01"]}),
        (["--switch-off", "S00, S01"], {"switch_off": ["S00", "S01"]}),
        (["--switch-off-at", "two.gpkg"], {"switch_off": ["S00", "S01"]}),
        (["--before-group", "A", "--after-group", "B"], {"before_group": "A", "after_group": "B"}),
        (["--where", "operator=A", "--other-where", "operator=B"], {"before_group": "A", "after_group": "B"}),
        (
            ["--other-settings", "fading=2,1, rho=1.2"],
            {"other_model": qc.Model.from_rho(1.2, fading=qc.Fading(2, 1))},
        ),
    ],
)
def test_each_way_to_compare_gives_pythons_totals(sites, flags, settings, capsys):
    outputs = ["-o", "c.shp", "--totals", "t.csv", "--difference", "d.tif", "--pixel-size", "100"]
    assert qcells("compare", "--group", "operator", "--threshold-db", "0", *outputs, *flags) == 0
    expected = qc.Network(sites, group="operator").compare(qc.Model(), area=BOUNDS, **settings).totals
    assert pd.read_csv("t.csv").net_km2.tolist() == pytest.approx(expected.net_km2.tolist(), rel=1e-3)
    assert gpd.read_file("c.shp").query("change == 'lost'").area_km2.sum() == pytest.approx(
        expected.lost_km2.sum(), rel=1e-3
    )
    with rasterio.open("d.tif") as raster:
        assert raster.count == len(expected)
    assert "km² in the study area" in capsys.readouterr().out


def test_suggestions_saved_as_a_shapefile_can_be_compared(sites, capsys):
    flags = ["--count", "2", "--spacing", "500", "--new-power", "43", "--group", "operator"]
    assert qcells("suggest", "-o", "new.shp", *flags) == 0
    assert "A: 2 sites add" in capsys.readouterr().out
    assert (
        qcells("compare", "--group", "operator", "--add", "new.shp", "-o", "c.gpkg", "--totals", "t.csv") == 0
    )
    totals = gpd.read_file("new.shp").groupby("group").total_km2.last()
    assert pd.read_csv("t.csv").net_km2.tolist() == pytest.approx(totals.tolist(), rel=0.01)


def test_shared_masts_saved_as_a_shapefile_can_be_compared(sites, capsys):
    flags = ["--group", "operator", "--combine", "any"]
    assert qcells("suggest", "-o", "new.shp", "--count", "1", "--spacing", "800", *flags) == 0
    assert "Coverage by at least one operator is then" in capsys.readouterr().out
    assert qcells("compare", "--add", "new.shp", "-o", "c.shp", "--totals", "t.csv", *flags) == 0
    assert pd.read_csv("t.csv").net_km2.tolist() == pytest.approx(
        gpd.read_file("new.shp").gain_km2.tolist(), rel=0.01
    )
    assert set(gpd.read_file("c.shp").site_group) == {"A", "B"}


def test_zones_print_their_sums(sites, capsys):
    halves = [shapely.box(x, BOUNDS[1], x + 2000, BOUNDS[3]) for x in (700_000, 702_000)]
    gpd.GeoDataFrame({"people": [1000, 500], "cov_km2": 7}, geometry=halves, crs=2154).to_file("zones.gpkg")
    flags = ["--zones", "zones.gpkg", "--population-field", "people", "--group", "operator"]
    assert main(["zones", "sites.gpkg", *flags, "--frequency", "800", "--by-band", "-o", "z.csv"]) == 0
    sums = pd.read_csv("z.csv").groupby("group_band").sum(numeric_only=True).loc["B, 800 MHz"]
    printed = capsys.readouterr().out
    assert f"of {sums.area_km2:.6g} km² and 1,500 people in the 2 zones" in printed
    assert f"B, 800 MHz: {sums.cov_km2:.6g} km² ({sums.cov_km2 / sums.area_km2:.2%}) and " in printed
    assert f"and {sums.pop_cov:,.0f} people ({sums.pop_cov / 1500:.2%})" in printed


def test_gaps_and_neighbours_are_written_with_their_styles(sites, tmp_path):
    assert qcells("gaps", "-o", "gaps.geojson", "--min-area-km2", "0.2") == 0
    assert gpd.read_file("gaps.geojson").area_km2.min() >= 0.2
    assert 'attr="priority"' in (tmp_path / "gaps.qml").read_text("utf-8")
    assert qcells("neighbours", "-o", "pairs.csv", "--no-gain") == 0
    pairs = pd.read_csv("pairs.csv")
    assert "gain_km2" not in pairs and pairs.groupby("site_id").edge_share.sum().to_numpy() == pytest.approx(
        1
    )


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--other-settings", "lod=0.5"], "NAME=VALUE"),
        (["--other-settings", "load=half"], "a number"),
        (["--other", "fewer.gpkg", "--totals", "fewer.gpkg", "--overwrite"], "input"),
        (["--switch-off", "S00", "--totals", "c.gpkg"], "same file"),
        (["--switch-off", "S00", "--difference", "d.tif", "--pixel-size", "0.001"], "pixel_size"),
    ],
)
def test_a_refused_comparison_writes_nothing(sites, tmp_path, flags, message, capsys):
    assert qcells("compare", "-o", "c.gpkg", *flags) == 2
    assert message in capsys.readouterr().err
    assert sorted(path.name for path in tmp_path.iterdir()) == ["fewer.gpkg", "sites.gpkg", "two.gpkg"]


def test_a_sector_neighbour_list_is_a_plain_table(sites):
    assert qcells("sector-neighbours", "-o", "list.csv", "--max-neighbours", "3", "--margin-db", "2") == 0
    table = pd.read_csv("list.csv")
    expected = qc.Network(sites).sector_neighbours(qc.Model(), area=BOUNDS, max_neighbours=3, margin_db=2)
    assert table.to_id.tolist() == expected.to_id.tolist()
    assert table.area_km2.to_numpy() == pytest.approx(expected.area_km2)
