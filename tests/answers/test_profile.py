"""Path profiles through raster files, against the Recommendation's cases and an independent oracle."""

import json
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely

import qcells_core as qc
from qcells_core.cli.main import main
from tests import profiles

pytestmark = pytest.mark.filterwarnings("ignore::qcells_core.QCellsWarning")

CASES = json.loads((Path(__file__).parents[1] / "data" / "p1812.json").read_text())
# True to scale along its central meridian, up which the paths run.
CRS = "+proj=tmerc +lat_0=45 +lon_0=2 +k=1 +x_0=5000 +datum=WGS84 +units=m"
X = 5000
RURAL = qc.Model.from_preset("lte-800-rural", signal_offset_db=0)
RIDGE = 300 + 150 * np.exp(-(((np.arange(101) - 60) / 6) ** 2))


def strip(path, values, step):
    """A raster whose pixel centres have these values northward from (X, 0)."""
    rows = np.pad(np.array(values, "float32")[::-1, None], 20, "edge")
    grid = {"height": len(rows), "width": rows.shape[1], "crs": CRS}
    grid["transform"] = rasterio.Affine(step, 0, X - 20.5 * step, 0, -step, (len(values) + 19.5) * step)
    with rasterio.open(path, "w", count=1, dtype="float32", **grid) as raster:
        raster.write(rows, 1)
    return path


def mast(**options):
    sites = gpd.GeoDataFrame({"site_id": [7]}, geometry=[shapely.Point(X, 0)], crs=CRS)
    return qc.Network(sites, **{"height": 40, "power": 60} | options)


@pytest.fixture
def ridge(tmp_path):
    return strip(tmp_path / "ridge.tif", RIDGE, 100)


@pytest.mark.parametrize("case", CASES)
def test_the_last_row_has_the_loss_of_the_recommendation(tmp_path, case):
    step, ground = case["step_m"], case["ground_m"]
    classes = {0: "open", 10: "suburban", 15: "urban", 20: "dense urban"}
    network = mast(
        height=case["site_height_m"],
        frequency=case["frequency_mhz"],
        terrain=strip(tmp_path / "ground.tif", ground, step),
        terrain_step=step,
        clutter=strip(tmp_path / "clutter.tif", case["clutter_m"], step),
        clutter_classes=classes,
    )
    model = qc.Model(propagation="p1812", frequency_mhz=900, receiver_height_m=case["receiver_height_m"])
    table = network.path_profile(model, 7, (X, step * (len(ground) - 1)))
    assert list(table) == ["distance_m", "ground_m", "clutter_m", "loss_db"]
    np.testing.assert_allclose(table.distance_m, step * np.arange(len(ground)), atol=0.01)
    np.testing.assert_allclose(table.ground_m, ground, atol=0.02)
    np.testing.assert_array_equal(table.clutter_m, case["clutter_m"])
    assert table.loss_db.iloc[-1] == pytest.approx(case["loss_db"], abs=0.05)


def test_each_row_of_the_power_law_has_a_share_of_its_own_diffraction(ridge):
    network = mast(terrain=ridge)
    table = network.path_profile(RURAL, "7", shapely.Point(X, 10_000))
    assert np.isnan(table.loss_db[0])
    for k in (1, 30, 61, 75, 100):
        hilly, level = (
            profiles.losses(ground[None, : k + 1], [100 * k], 40, 1.5, RURAL.frequency_mhz)[0][0]
            for ground in (RIDGE, 0 * RIDGE)
        )
        flat_db = 60 - mast().signal_at(RURAL, [(X, 100 * k)])[0]
        assert table.loss_db[k] == pytest.approx(flat_db + 0.5 * max(hilly - level, 0), abs=0.02)
    mapped = 60 - network.signal_at(RURAL, np.c_[np.full(100, X), table.distance_m[1:]])
    assert np.median(np.abs(mapped - table.loss_db[1:])) < 0.1


def test_the_plot_has_the_geometry_of_the_textbook(ridge):
    from matplotlib import pyplot

    figure = mast(terrain=ridge, frequency=600).plot_path_profile(RURAL, 7, (X, 10_000))
    ax = figure.axes[0]
    pyplot.close(figure)
    ground, sight = (line.get_ydata() for line in ax.lines[:2])
    # At 5 of 10 km the bulge is d₁ d₂ / (12.742 k), and the radius 17.32 √(d₁ d₂ / (f d)).
    assert ground[50] - RIDGE[50] == pytest.approx(25 / (12.742 * 157 / 112), abs=0.01)
    assert sight[[0, -1]] == pytest.approx([340, 301.5], abs=0.01)
    [zone] = [each for each in ax.collections if each.get_label() == "First Fresnel zone"]
    km, height = zone.get_paths()[0].vertices.T
    assert np.ptp(height[np.isclose(km, 5)]) / 2 == pytest.approx(17.32 * (25 / 6) ** 0.5, abs=0.05)
    assert "The ground blocks the line of sight, by 134 m at 6 km." in ax.get_title()


@pytest.mark.parametrize(
    ("site_id", "point", "message"),
    [
        (8, (X, 500), "No transmitter has the site_id '8'.*'7'"),
        (7, (X, 0), "lies on the site"),
        (7, (X, 900_000), "not within 300 km"),
        (7, (np.nan, 5), "not within 300 km"),
        (7, [(X, 500), (X, 900)], "2 were given"),
    ],
)
def test_bad_paths_are_refused(ridge, site_id, point, message):
    with pytest.raises(qc.QCellsError, match=message):
        mast(terrain=ridge).path_profile(RURAL, site_id, point)


def test_what_is_missing_is_said(ridge):
    with pytest.raises(qc.QCellsError, match="Give terrain"):
        mast().path_profile(RURAL, 7, (X, 500))
    network = mast(terrain=ridge, height=None)
    table = network.path_profile(qc.Model(), 7, gpd.GeoSeries([shapely.Point(X, 1234)], crs=CRS).to_crs(4326))
    np.testing.assert_allclose(table.distance_m, np.linspace(0.0, 1234, 13), atol=0.01)
    assert table.loss_db.isna().all()
    network.path_profile(RURAL, 7, (X, 24_000))
    assert any("the path" in note and "made up" in note for note in network.notes)
    assert all(words in " ".join(network.notes) for words in ("starts 30 m", "1800 MHz", "loss_db is empty"))


def test_the_command_writes_the_table_and_the_plot(sample_data, tmp_path, capsys):
    sites, terrain = sample_data / "sectors.csv", sample_data / "terrain.tif"
    flags = [
        "--id=site",
        "--where=site=E002",
        "--carrier=carrier",
        "--frequency=carrier",
        "--height=height_m",
    ]
    flags += ["--preset=lte-800-rural", "--terrain", terrain, "--site-id=E002", "--point=1.85,48.25"]
    words = ["profile", sites, *flags, "-o", tmp_path / "p.csv", "--plot", tmp_path / "p.png"]
    assert main([str(word) for word in words]) == 0
    said = capsys.readouterr()
    assert "line of sight" in said.out and "The path is that of the first" in said.err
    assert (tmp_path / "p.png").read_bytes().startswith(b"\x89PNG")
    network = qc.Network(
        qc.read_sites(sites), id="site", frequency="carrier", height="height_m", terrain=terrain
    )
    expected = network.path_profile(RURAL, "E002", (1.85, 48.25))
    np.testing.assert_allclose(pd.read_csv(tmp_path / "p.csv"), expected, atol=0.05)


def test_an_antenna_file_is_aimed_at_the_ground_as_it_rises(ridge, sample_data):
    file = sample_data / "antenna.msi"
    vertical = np.loadtxt(file, skiprows=366)
    north = np.arange(5, 61) * 100.0
    points = np.c_[np.full(len(north), X), north]
    plain, aimed = (
        mast(terrain=ridge, **options).signal_at(RURAL, points)
        for options in ({}, {"antenna": file, "azimuth": 0, "tilt": 3})
    )
    below = np.degrees(np.arctan2(340 - (RURAL.receiver_height_m or 0) - RIDGE[5:61], north))
    np.testing.assert_allclose(plain - aimed, np.interp(below - 3, *vertical.T, period=360), atol=0.02)
