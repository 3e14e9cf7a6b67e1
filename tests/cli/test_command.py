import json
import subprocess
import sys

import geopandas as gpd
import pytest
import rasterio

import qcells_core as qc
from qcells_core.cli import main


@pytest.fixture
def qcells(sample_data, tmp_path, monkeypatch, capsys):
    """Runs a command on the sample's sites in an empty folder, and gives its status and output."""
    monkeypatch.chdir(tmp_path)

    def run(command, flags, sites="sites.gpkg"):
        words = [word.replace("SAMPLE", str(sample_data)) for word in flags.split()]
        try:
            status = main([command, *([str(sample_data / sites)] if sites else []), *words])
        except SystemExit as stop:
            status = stop.code
        return status, *capsys.readouterr()

    return run


def test_run_gives_the_numbers_of_the_library(qcells, sample_data, tmp_path):
    status, out, _ = qcells("run", "--group operator --area SAMPLE/districts.gpkg --pixel-size 200 -o out")
    assert status == 0
    assert {"coverage.gpkg", "reliability.tif", "map.png", "summary.json"} <= {
        p.name for p in (tmp_path / "out").iterdir()
    }
    districts = gpd.read_file(sample_data / "districts.gpkg")
    network = qc.Network(qc.read_sites(sample_data / "sites.gpkg"), group="operator")
    summary = json.loads((tmp_path / "out/summary.json").read_text("utf-8"))
    assert summary["area"]["km2"] == pytest.approx(districts.area.sum() / 1e6, rel=3e-3)
    for kind in ("q", "refined", "scaled", "exact"):
        expected = network.cells(qc.Model(), kind=kind, area=districts)
        written = gpd.read_file("out/coverage.gpkg", layer=kind)
        assert written.area_km2.to_numpy() == pytest.approx(expected.area_km2.to_numpy())
        for group in summary["groups"]:
            km2 = expected.area_km2[expected.operator == group["group"]].sum()
            assert group["covered"][kind]["km2"] == pytest.approx(km2)
            assert f"{km2 / summary['area']['km2']:.1%}" in out
    assert all(word in out for word in ("298 used", "stringent", "ρ = 1.414", "ν = ", "the study area"))
    assert qc.read_model("out/summary.json") == qc.read_model("out/coverage.gpkg", layer="q") == qc.Model()

    status, _, err = qcells("run", "-o out")
    assert status == 2
    assert "--overwrite" in err
    status, _, err = qcells("run", "--carrier operator --threshold-db -8 --pixel-size 500 -o out --overwrite")
    assert status == 0, err
    layers = set(gpd.list_layers("out/coverage.gpkg").name) - {"layer_styles"}
    assert layers == {"q", "refined", "scaled", "exact"}
    covered = json.loads((tmp_path / "out/summary.json").read_text("utf-8"))["groups"][0]["covered"]
    union = gpd.read_file("out/coverage.gpkg", layer="exact").union_all()
    assert covered["exact"]["km2"] == pytest.approx(union.area / 1e6, rel=3e-3)


def test_where_and_a_saved_model(qcells):
    assert (
        qcells("model", "--preset lte-800-rural --reliability 0.95 --fading 2,inf -o m.json", sites=None)[0]
        == 0
    )
    flags = "--kind q --model m.json --load 0.9 -o q.shp"
    flags += " --where carrier=L800 --where azimuth=10 --where azimuth=130"
    assert qcells("cells", flags, sites="sectors.csv")[0] == 0
    assert set(gpd.read_file("q.shp").carrier) == {"L800"}
    fading = qc.Fading(2, float("inf"))
    assert qc.read_model("q.shp") == qc.Model.from_preset(
        "lte-800-rural", reliability=0.95, fading=fading, load=0.9
    )


def test_map_arcs_and_points(qcells):
    assert qcells("map", "--quantity sir_db --pixel-size 500 --raster-crs 32631 --rho 2 -o m.tif")[0] == 0
    with rasterio.open("m.tif") as file:
        assert (file.crs.to_epsg(), file.res) == (32631, (500, 500))
    assert qc.read_model("m.tif").rho == pytest.approx(2)
    assert qcells("arcs", "--group operator -o arcs.gpkg")[0] == 0
    assert gpd.read_file("arcs.gpkg", layer="arcs").site_id.nunique() == 298
    assert qcells("points", "--points SAMPLE/sites.gpkg --signal-fraction 0.9 -o at.gpkg")[0] == 0
    assert gpd.read_file("at.gpkg", layer="at").u.to_numpy() == pytest.approx(1)


@pytest.mark.parametrize(
    ("command", "flags", "sites", "cause"),
    [
        ("run", "-o a/b --reliability 80", "sites.gpkg", "such as 0.8"),
        ("run", "-o a/b --group owner", "sites.gpkg", "'owner'"),
        ("run", "-o a --pixel-size 0.01", "sites.gpkg", "pixel_size"),
        ("run", "-o a --alpha four", "sites.gpkg", "--alpha"),
        ("run", "-o a --rho 2 --threshold-db 1", "sites.gpkg", "each set the threshold"),
        ("run", "-o a --where operator=Nobody", "sites.gpkg", "Example Mobile"),
        ("run", "-o a", "absent.csv", "absent.csv"),
        ("run", "-o a", "districts.gpkg", "point"),
        ("cells", "-o a.shp", "sites.gpkg", "--kind"),
        ("cells", "--kind q -o a.doc", "sites.gpkg", ".gpkg"),
        ("cells", "--kind q -o a.shp --area -1,2,3", "sites.gpkg", "four numbers"),
        ("map", "-o a.tif --fading 1,2,3", "sites.gpkg", "P,Q"),
        ("map", "-o a.tif --noise-dbm -95", "sites.gpkg", "loss_1km_db"),
    ],
)
def test_bad_input_is_one_message_and_no_file(qcells, tmp_path, command, flags, sites, cause):
    status, out, err = qcells(command, flags, sites)
    assert (status, out) == (2, "")
    (message,) = err.splitlines()
    assert cause in message
    assert not list(tmp_path.iterdir())


def test_help_and_the_engine_load_nothing_heavy():
    code = """
import sys
from qcells_core.cli.main import build_parser
build_parser().format_help()
print("numpy" in sys.modules)
import qcells_core.answers.coverage.main_job, qcells_core.study.importing, qcells_core.views.plots
print({"pandas", "geopandas", "pyproj", "rasterio", "matplotlib"} & set(sys.modules))
"""
    result = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert result.stdout.split() == ["False", "set()"]


def test_a_late_note_draws_no_progress_bar_into_a_log(qcells, tmp_path):
    sites = tmp_path / "three.csv"
    sites.write_text("lon,lat\n3,46.5\n3.01,46.5\n3,46.51\n")
    flags = "--min-area-km2 1000 -o gaps.csv"
    status, _, log = qcells("gaps", flags, sites)
    assert status == 0
    assert "are left out" in log.splitlines()[-1]
