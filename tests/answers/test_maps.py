"""Rasters against the definitions."""

import numpy as np
import pyproj
import pytest
import rasterio
import shapely

import qcells_core as qc
from qcells_core.errors import Cancelled
from qcells_core.sites.region import prepared
from tests.answers.scenes import xy_of
from tests.brute_force import Links

MODEL = qc.Model()


def centres(grid):
    return np.stack(np.meshgrid(grid.x, grid.y), axis=-1)


def test_each_quantity_at_the_pixel_centres(town):
    network = qc.Network(town, id="name")
    (u, grid), (sir_db, _), (server, served) = (
        network.reliability_map(MODEL, quantity=name, pixel_size=150)
        for name in ("reliability", "sir_db", "server")
    )
    inside = shapely.contains_xy(prepared(network.footprint()[0]), *centres(grid).T).T
    assert (np.isfinite(u) == inside).all()
    assert (server[~inside] == 0).all()
    expected = Links(xy_of(town), MODEL, centres(grid)[inside])
    assert u[inside] == pytest.approx(expected.reliability, abs=1e-4)
    assert sir_db[inside] == pytest.approx(expected.sinr_db, abs=0.01)
    assert (
        served.lookup.set_index("value").site_id[server[inside]].tolist()
        == town["name"].iloc[expected.server].tolist()
    )


def test_islands_in_a_strip_of_tiles(town, tmp_path):
    """Each row has strips of 4 and 3 tiles, with empty tiles before, among and after those with data."""
    boxes = [(0, 0, 30, 2600), (2100, 2300, 2700, 2500), (3900, 900, 6500, 1100), (5000, 0, 5100, 50)]
    area = shapely.union_all([shapely.box(*np.add(box, [651e3, 6862e3] * 2)) for box in boxes])
    network, settings = qc.Network(town), {"pixel_size": 2, "area": area}
    u, grid = network.reliability_map(MODEL, **settings, workers=1)
    assert u.shape == (1300, 3250)
    inside = shapely.contains_xy(area, *centres(grid).T).T
    assert (np.isfinite(u) == inside).all()
    assert u[inside][::7] == pytest.approx(
        Links(xy_of(town), MODEL, centres(grid)[inside][::7]).reliability, abs=1e-4
    )
    network.reliability_map(MODEL, tmp_path / "islands.tif", **settings, workers=3)
    with rasterio.open(tmp_path / "islands.tif") as file:
        assert np.array_equal(file.read(1, masked=True).filled(np.nan), u, equal_nan=True)


def test_bands_are_the_best_group_then_each(town, tmp_path):
    network, settings = (
        qc.Network(town, group="operator"),
        {"pixel_size": 5, "area": (652e3, 6862e3, 655e3, 6862.5e3)},
    )
    values, grid = network.reliability_map(MODEL, **settings)
    assert grid.bounds == settings["area"]
    assert (values[0] == values[1:].max(axis=0)).all()
    assert (values[2] == network.groups["South"].reliability_map(MODEL, **settings, workers=1)[0]).all()
    network.reliability_map(MODEL, tmp_path / "map.tif", **settings)
    with rasterio.open(tmp_path / "map.tif") as file:
        assert file.descriptions == ("reliability, best group", "reliability, North", "reliability, South")
        assert (file.read() == values).all()
        assert file.transform == grid.transform
    assert qc.read_model(tmp_path / "map.tif") == MODEL
    server = network.reliability_map(MODEL, quantity="server", **settings)[0]
    clear = np.abs(values[1] - values[2]) > 1e-4
    assert (server[0] == np.where(values[1] > values[2], server[1], server[2]))[clear].all()


def test_a_raster_too_large_to_be_meant_is_refused(town, tmp_path):
    with pytest.raises(qc.QCellsError, match=r"pixel_size of 0\.25 m or more"):
        qc.Network(town).reliability_map(MODEL, tmp_path / "map.tif", pixel_size=0.01)
    with pytest.raises(qc.QCellsError, match="Give a path"):
        qc.Network(town).reliability_map(MODEL, pixel_size=0.5)
    assert not list(tmp_path.iterdir())


def test_default_pixels_that_hide_the_cells_get_a_note():
    village = np.random.default_rng(0).uniform(0, 1000, (200, 2))
    with pytest.warns(qc.QCellsWarning, match="smaller pixel_size"):
        qc.Network(np.vstack([village, village + 1e6])).reliability_map(MODEL)
    with pytest.warns(qc.QCellsWarning, match="larger than the area"):
        qc.Network(village).reliability_map(MODEL, pixel_size=5000)


def test_cancelling_keeps_the_previous_map(town, tmp_path):
    def stop(share, _):
        if share > 0.3:
            raise Cancelled

    (tmp_path / "map.tif").write_text("before")
    with pytest.raises(Cancelled):
        qc.Network(town).reliability_map(
            MODEL, tmp_path / "map.tif", pixel_size=10, overwrite=True, progress=stop
        )
    assert [file.read_text() for file in tmp_path.iterdir()] == ["before"]


@pytest.mark.filterwarnings("ignore:The sites have no power")
def test_signal_rate_and_the_number_of_groups(town, tmp_path):
    model = qc.Model.from_preset("lte-1800-urban", min_signal_dbm=-100, reliability=0.7)
    network = qc.Network(town, group="operator")
    (signal, grid), (rate, _), (count, _) = (
        network.reliability_map(model, quantity=name, pixel_size=150)
        for name in ("signal_dbm", "rate_mbps", "n_groups")
    )
    inside = np.isfinite(signal[0])
    assert (np.isfinite(count) == inside).all() and not inside.all()
    scale = pyproj.Proj(2154).get_factors(2.4, 48.87).meridional_scale
    links = [
        Links(xy_of(own), model, centres(grid)[inside], scale=scale) for _, own in town.groupby("operator")
    ]
    levels = np.array([each.signal_dbm for each in links])
    assert signal[:, inside] == pytest.approx(np.vstack([levels.max(axis=0), levels]), abs=0.01)
    rates = np.array([each.rate_mbps(20) for each in links])
    clear = np.all([np.abs(each.sinr_db + 10) > 0.01 for each in links], axis=0)
    assert rate[:, inside][:, clear] == pytest.approx(
        np.vstack([rates.max(axis=0), rates])[:, clear], abs=0.05
    )
    assert np.mean(count[inside] != sum(each.covered for each in links)) < 1e-3
    assert set(count[inside]) == {0, 1, 2}
    network.reliability_map(model, tmp_path / "count.tif", quantity="n_groups", pixel_size=150)
    with rasterio.open(tmp_path / "count.tif") as file:
        assert file.descriptions == ("n_groups",)
        assert (file.read(1, masked=True).mask == ~inside).all()


@pytest.mark.parametrize(
    ("quantity", "cure"), [("signal_dbm", "loss_1km_db"), ("rate_mbps", "bandwidth_mhz")]
)
def test_a_quantity_that_the_model_lacks_is_refused(town, tmp_path, quantity, cure):
    with pytest.raises(qc.QCellsError, match=cure):
        qc.Network(town).reliability_map(MODEL, tmp_path / "map.tif", quantity=quantity, pixel_size=500)
    assert not list(tmp_path.iterdir())


def test_slices_of_a_small_dear_map_join_up(town):
    """Both columns of tiles have slices with no data, and the lower tiles are one short slice."""
    boxes = [(0, 0, 20, 300), (600, 1000, 620, 1100), (1150, 0, 1200, 20), (1150, 600, 1200, 620)]
    area = shapely.union_all([shapely.box(*np.add(box, [651e3, 6862e3] * 2)) for box in boxes])
    network, model = qc.Network(town), qc.Model(fading=qc.Fading(5, 1))
    u, grid = network.reliability_map(model, pixel_size=2, area=area, workers=1)
    inside = shapely.contains_xy(area, *centres(grid).T).T
    assert u.shape == (550, 600)
    assert (np.isfinite(u) == inside).all()
    assert u[inside] == pytest.approx(Links(xy_of(town), model, centres(grid)[inside]).reliability, abs=1e-4)
    assert np.array_equal(u, network.reliability_map(model, pixel_size=2, area=area)[0], equal_nan=True)
