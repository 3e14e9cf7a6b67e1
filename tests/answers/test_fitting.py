"""Fits to synthetic drive tests whose truth is known."""

from dataclasses import replace

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely

import qcells_core as qc
from qcells_core.answers.calibrate.kriging import _inverses

pytestmark = pytest.mark.filterwarnings("ignore::qcells_core.QCellsWarning")

CORNER = np.array([500_000, 5_000_000])
MASTS = np.array([[900, 1000], [3100, 1200], [2000, 3000]])
XY = np.repeat(MASTS, 3, axis=0)
AZIMUTHS = np.tile([0, 120, 240], 3)
START = qc.Model(alpha=3.8, loss_1km_db=135, default_power_dbm=60)
TRUTH = replace(START, alpha=3.2, loss_1km_db=126, pattern_weight=0.6)


def points(xy, **columns):
    return gpd.GeoDataFrame(columns, geometry=shapely.points(xy + CORNER), crs=32632)


def network(**options):
    return qc.Network(points(XY), **{"azimuth": AZIMUTHS, **options})


@pytest.fixture
def law_only(monkeypatch):
    """Kriging takes most of the time, and finds nothing where the law is the whole truth."""
    monkeypatch.setattr("qcells_core.answers.calibrate.fitting.FEWEST_SPOTS", np.inf)


def drive(truth, model=TRUTH, count=600, noise_db=2.0, *, named=True):
    random = np.random.default_rng(1)
    test = points(random.uniform(0, 4000, (count, 2)), cell=random.integers(9, size=count))
    test["dbm"] = truth.signal_at(model, test, "cell" if named else None) + random.normal(0, noise_db, count)
    return test


def calibrate(start, test, model=START):
    return start.calibrate(model, test, signal="dbm", site_id="cell")


def kept(fit):
    return set(fit.terms.name[fit.terms.kept])


def rms(errors):
    return np.sqrt(np.mean(np.square(errors)))


def raster(path, values):
    size = {"width": 50, "height": 50, "count": 1, "dtype": values.dtype}
    transform = rasterio.Affine(100, 0, CORNER[0] - 500, 0, -100, CORNER[1] + 4500)
    with rasterio.open(path, "w", "GTiff", crs=32632, transform=transform, **size) as file:
        file.write(values, 1)
    return path


def hills(folder):
    y, x = np.mgrid[:50, :50]
    return raster(folder / "hills.tif", (100 + 40 * np.sin(x / 2.5) * np.cos(y / 3)).astype("float32"))


def test_the_law_the_pattern_and_the_shadowing_are_recovered():
    fit = calibrate(network(), drive(network(), count=1500, noise_db=4))
    assert fit.model.alpha == pytest.approx(3.2, abs=0.1)
    assert fit.model.loss_1km_db == pytest.approx(126, abs=0.6)
    assert fit.model.pattern_weight == pytest.approx(0.6, abs=0.04)
    assert fit.model.shadowing_db == pytest.approx(4, abs=0.2)
    assert kept(fit) == {"intercept", "slope", "pattern weight", "shadowing"}
    assert any("If the phone logged only its best server" in note for note in fit.notes)


def test_unknown_powers_become_offsets_and_keep_the_flat_engine():
    truth = network(power=60.0 + np.array([4, -4, 0, 6, -6, 2, -2, 3, -3]))
    fit = calibrate(network(), drive(truth))
    elsewhere = drive(truth, count=900, noise_db=0)[600:]
    assert rms(fit.network.signal_at(fit.model, elsewhere, "cell") - elsewhere.dbm) < 0.5
    assert fit.network._study.link_source is None


@pytest.mark.usefixtures("law_only")
def test_a_band_that_differs_gets_its_own_offset():
    bands = np.repeat([800, 800, 2600], 3)
    model = replace(START, frequency_mhz=800)
    truth = network(frequency=bands, power=60.0 - 7 * (bands == 2600))
    fit = calibrate(network(frequency=bands), drive(truth, replace(TRUTH, frequency_mhz=800)), model)
    assert fit._outcome.fit.calibration.bands == pytest.approx({"2600": -7}, abs=0.7)


@pytest.mark.usefixtures("law_only")
def test_the_terrain_weight_and_the_land_cover_are_recovered(tmp_path):
    classes = np.where(np.arange(50) // 5 % 2, 10, 30).astype("uint8") * np.ones((50, 1), "uint8")
    clutter = raster(tmp_path / "cover.tif", classes)
    hilly = network(terrain=hills(tmp_path), height=20, clutter=clutter, clutter_classes="worldcover")
    test = drive(hilly, replace(TRUTH, terrain_weight=0.3))
    test["dbm"] -= 6 * ((test.geometry.x - CORNER[0] + 500) // 500 % 2)
    fit = calibrate(hilly, test)
    assert fit.model.terrain_weight == pytest.approx(0.3, abs=0.04)
    assert fit.model.pattern_weight == pytest.approx(0.6, abs=0.04)
    assert np.ptp(fit._outcome.fit.calibration.clutter_db) == pytest.approx(6, abs=0.7)
    assert fit.rmse_db < 2.2


@pytest.mark.usefixtures("law_only")
@pytest.mark.parametrize("source", ["p1812", "losses"])
def test_losses_without_a_law_get_an_intercept_and_a_slope(source, tmp_path):
    model = replace(START, frequency_mhz=800)
    if source == "p1812":
        model = replace(model, propagation="p1812")
        start = network(terrain=hills(tmp_path), height=20)
    else:
        network().write_losses(model, tmp_path / "losses", radius=5000, pixel_size=100)
        start = network(losses=tmp_path / "losses")
    test = drive(start, model, count=300)
    km = np.hypot(*(shapely.get_coordinates(test.geometry) - CORNER - XY[test.cell]).T) / 1000
    test["dbm"] += -5 - 10 * np.log10(km)
    fit = calibrate(start, test, model)
    calibration = fit._outcome.fit.calibration
    assert (calibration.gain_db, calibration.slope_db) == pytest.approx((-5, -10), abs=1)
    assert fit.rmse_db < 2.3


def test_without_ids_the_best_server_is_fitted():
    fit = network().calibrate(START, drive(network(), named=False), signal="dbm")
    assert fit.model.alpha == pytest.approx(3.2, abs=0.15)
    assert fit.model.loss_1km_db == pytest.approx(126, abs=0.6)
    assert fit.rmse_db < 2.2


def town_log(logged, *, silent=0, swapped=False):
    """A fit to nine masts under 6 dB of shadowing: to the sectors that ``logged`` picks by level."""
    random = np.random.default_rng(2)
    masts = points(np.repeat(np.mgrid[:3, :3].reshape(2, -1).T * 1300 + 700, 3, axis=0))
    town = qc.Network(masts, azimuth=np.tile([0, 120, 240], 9))
    test = points(random.uniform(0, 4000, (1200, 2)))
    median = town.signal_at(TRUTH, test.iloc[np.tile(np.arange(1200), 27)], np.repeat(np.arange(27), 1200))
    median = np.reshape(median, (27, -1))
    dbm = median + np.repeat(
        random.normal(0, 18**0.5, (9, 1200)) + random.normal(0, 18**0.5, 1200), 3, axis=0
    )
    dbm[12 : 12 + silent] = -999
    cells = np.atleast_2d(logged(dbm, median))
    rows = np.tile(np.arange(1200), len(cells))
    cell = cells.ravel()
    names = np.where(swapped & (cell < 2), 1 - cell, cell)
    return calibrate(town, test.iloc[rows].assign(cell=names, dbm=dbm[cell, rows]))


def is_corrected(fit):
    return any("only the best server" in note for note in fit.notes)


@pytest.mark.usefixtures("law_only")
@pytest.mark.parametrize("faults", [{}, {"silent": 3, "swapped": True}])
def test_a_phones_log_gives_the_slope_and_the_pattern_of_all_links(faults):
    fit = town_log(lambda dbm, _: dbm.argmax(axis=0), **faults)
    assert is_corrected(fit)
    assert fit.model.alpha == pytest.approx(3.2, abs=0.2)
    assert fit.model.pattern_weight == pytest.approx(0.6, abs=0.12)
    assert abs(fit.bias_db) < 0.3


@pytest.mark.usefixtures("law_only")
def test_servers_that_shadowing_did_not_choose_get_no_lift():
    assert town_log(lambda _, median: median.argmax(axis=0)).model.alpha == pytest.approx(3.2, abs=0.2)


@pytest.mark.usefixtures("law_only")
@pytest.mark.parametrize(
    "logged",
    [
        lambda _, median: np.argsort(-median, axis=0)[:2],
        lambda _, median: median.argmax(axis=0) // 3 * 3 + np.arange(1200) % 3,
    ],
    ids=["two at each place", "each sector in turn"],
)
def test_a_scanners_log_is_not_corrected(logged):
    fit = town_log(logged)
    assert fit.model.pattern_weight == pytest.approx(0.6, abs=0.12)
    assert not is_corrected(fit)
    assert fit.model.alpha == pytest.approx(3.2, abs=0.2)


@pytest.mark.usefixtures("law_only")
def test_an_id_that_was_merged_away_is_fitted_as_its_mast():
    masts = network(azimuth=None)
    fit = calibrate(masts, drive(masts))
    assert fit.points.error_db.notna().all()
    assert len(fit.transmitters) == 3
    assert fit.model.alpha == pytest.approx(3.2, abs=0.1)


def test_measurements_of_one_place_leave_the_model_alone():
    test = points(np.full((50, 2), 1500) + np.linspace(0, 3, 50)[:, None], cell=[0] * 50)
    test["dbm"] = np.linspace(-100, -90, 50)
    fit = calibrate(network(), test)
    assert fit.model == START
    assert any(note.startswith("Could not fit intercept") for note in fit.notes)


def test_few_spots_change_a_wrong_model_and_leave_a_right_one():
    test = drive(network(), count=60)
    assert calibrate(network(), test).model.alpha == pytest.approx(3.2, abs=0.25)
    assert kept(calibrate(network(), test, TRUTH)) == {"shadowing"}


@pytest.fixture(scope="module")
def shaded():
    """A drive test through a district that is 15 dB darker than its surroundings, and its fit."""
    test = drive(network())
    away = test.distance(shapely.Point(CORNER + 2000))
    test["dbm"] -= 15 * np.exp(-((away / 700) ** 2))
    return test, calibrate(network(), test)


def test_kriging_corrects_the_map_near_the_measurements_only(shaded):
    _, fit = shaded
    places = points(np.array([[2000, 2000], [30_000, 2000]]))
    gain = fit.network.signal_at(fit.model, places, 0) - network().signal_at(fit.model, places, 0)
    error = fit.network.signal_at(fit.model, places, 0) - network().signal_at(TRUTH, places, 0)
    assert error[0] == pytest.approx(-15, abs=2.5)
    assert gain[1] == pytest.approx(fit._outcome.fit.calibration.transmitters[0].gain_db, abs=0.01)


def test_maps_points_and_cells_all_take_the_corrections(shaded):
    _, fit = shaded
    model = replace(fit.model, shadowing_db=0, threshold_db=-30, min_signal_dbm=-74)
    area = (*(CORNER + 1000), *(CORNER + 3000))
    x, y = np.meshgrid(np.arange(1050, 3000, 100), np.arange(2950, 1000, -100))
    pixels = points(np.c_[x.ravel(), y.ravel()])
    signal = fit.network.signal_at(model, pixels)
    is_dark = signal < -76
    assert (network().signal_at(model, pixels)[is_dark] > -74).sum() > 20
    mapped, _ = fit.network.reliability_map(model, quantity="signal_dbm", pixel_size=100, area=area)
    assert mapped.ravel() == pytest.approx(signal, abs=0.1)
    assert not fit.network.coverage_at(model, pixels).covered[is_dark].any()
    inside = pixels.within(shapely.union_all(fit.network.cells(model, kind="exact", area=area).geometry))
    assert not inside[is_dark].any()
    assert inside[signal > -72].all()


def test_the_error_is_that_of_a_fit_that_never_saw_the_place(shaded):
    test, fit = shaded
    out = (fit.points.fold == 2).to_numpy()
    blind = calibrate(network(), test[~out])
    errors = test.dbm[out] - blind.network.signal_at(blind.model, test[out], "cell")
    assert errors.to_numpy() == pytest.approx(fit.points.error_db[out].to_numpy(), abs=0.05)
    assert fit.rmse_db == pytest.approx(rms(fit.points.error_db))


@pytest.mark.usefixtures("law_only")
def test_a_car_at_a_red_light_does_not_outvote_the_streets():
    test = drive(network())
    waiting = test.iloc[[0] * 3000].assign(dbm=test.dbm[0] + 15)
    fit = calibrate(network(), pd.concat([test, waiting], ignore_index=True))
    assert fit.model.loss_1km_db == pytest.approx(126, abs=0.6)
    assert fit.model.shadowing_db == pytest.approx(2, abs=0.3)


def test_inverses_agree_with_lapack():
    factors = np.random.default_rng(0).normal(size=(3, 48, 60))
    matrices = factors @ factors.transpose(0, 2, 1)
    assert _inverses(matrices.copy(), 16) == pytest.approx(np.linalg.inv(matrices), abs=1e-9)
