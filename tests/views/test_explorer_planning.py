"""The explorer's people, aims and places, against ``compare`` and ``coverage_at`` on a synthetic network."""

import geopandas as gpd
import numpy as np
import pytest
import rasterio
import shapely

import qcells_core as qc
from qcells_core.answers.shared.population.counting import PointPopulation
from qcells_core.geo.crs import ProjCrs
from qcells_core.study.network import Study
from qcells_core.views.explorer import Aim, Explorer, Scene, Trial, aimed
from tests.brute_force import Links
from tests.views.test_explorer import MODEL, POWER, SHIFT, TURNED, XY, explorer, window

RANDOM = np.random.default_rng(3)
MASTS = SHIFT + np.array([(1500.0, 1500), (2000, 4500), (3500, 3000)])
HOMES = SHIFT + RANDOM.uniform(0, 6000, (3000, 2))
BOX = (*SHIFT, *(SHIFT + 6000))
VIEW = window(BOX, 400)
OUTDOOR = qc.Model.from_preset("4g-outdoor")
COLUMNS = {"azimuth": "azimuth", "tilt": "tilt", "frequency": "mhz", "height": 30}
THIRD = tuple(MASTS[2])


def sites():
    rows = [
        (*mast, azimuth, 4.0, mhz) for mast in MASTS for azimuth in (0.0, 120, 240) for mhz in (800, 2600)
    ]
    x, y, azimuth, tilt, mhz = np.transpose(rows)
    return gpd.GeoDataFrame(
        {"azimuth": azimuth, "tilt": tilt, "mhz": mhz}, geometry=shapely.points(x, y), crs=2154
    )


@pytest.fixture(scope="module", params=["flat", "ridge"])
def options(request, tmp_path_factory):
    if request.param == "flat":
        return COLUMNS
    path = tmp_path_factory.mktemp("ground") / "ridge.tif"
    heights = np.tile(400 * np.exp(-(((np.arange(160) - 100) / 3) ** 2)), (160, 1))
    transform = rasterio.Affine(100, 0, SHIFT[0] - 5000, 0, -100, SHIFT[1] + 11_000)
    with rasterio.open(path, "w", "GTiff", 160, 160, 1, "EPSG:2154", transform, "float32") as raster:
        raster.write(heights, 1)
    return COLUMNS | {"terrain": path, "terrain_reach": 7000}


def live(options):
    study = qc.Network(sites(), **options)._study
    return Explorer(study, None, PointPopulation(HOMES, np.ones(len(HOMES))))


pytestmark = pytest.mark.filterwarnings("ignore::qcells_core.QCellsWarning")


def test_a_moved_turned_and_tilted_sector_changes_the_people_that_compare_finds(options):
    there = (THIRD[0] + 1500, THIRD[1] + 300)
    trials = aimed(aimed([Trial(THIRD, there)], THIRD, Aim(120, None, 170)), THIRD, Aim(120, "800", 12))
    used = live(options)
    frame = used.frame(Scene(VIEW, OUTDOOR, trials), exact=True)
    other = sites()
    other.loc[12:, "geometry"] = shapely.Point(there)
    other.loc[[14, 15], "azimuth"] = 170
    other.loc[14, "tilt"] = 12
    homes = gpd.GeoDataFrame(geometry=shapely.points(HOMES), crs=2154)
    before, after = (qc.Network(each, **options) for each in (sites(), other))
    totals = before.compare(OUTDOOR, after, area=BOX, population=homes).totals.iloc[0]
    assert min(totals.gained_pop, totals.lost_pop) > 30
    assert frame.gain.gained_people == pytest.approx(totals.gained_pop, abs=8)
    assert frame.gain.lost_people == pytest.approx(totals.lost_pop, abs=8)
    assert frame.people == pytest.approx((totals.after_pop, len(HOMES)), abs=8)
    saved = used.sites(OUTDOOR, trials, whole=False)[1]
    assert sorted(zip(saved["azimuth"], saved["tilt"], saved["frequency"], strict=True)) == sorted(
        other.loc[12:, ["azimuth", "tilt", "mhz"]].itertuples(index=False)
    )


@pytest.mark.parametrize("model", [OUTDOOR, qc.Model.from_preset("4g-outdoor-90")])
def test_a_place_has_the_values_of_coverage_at(options, model):
    used = live(options)
    points = SHIFT + np.array([(3950, 2750), (5650, 1050), (2650, 2250)])
    table = qc.Network(sites(), **options).coverage_at(model, points)
    for point, row in zip(points.tolist(), table.itertuples(), strict=True):
        place = used.frame(Scene(window(BOX, 20), model, selected=tuple(point)), exact=False).place
        assert (place.cause is None) == row.covered
        assert place.score == pytest.approx(row.p_location if model.shadowing_db else row.u, abs=1e-6)
        assert place.heard[0].level == pytest.approx(row.signal_dbm, abs=0.01)
        assert place.levels[-1] == pytest.approx(place.chosen.level, abs=0.01)
        assert (place.ground is not None) == ("terrain" in options)
        if place.ground and point[0] > SHIFT[0] + 5000:
            [on_flat_ground] = qc.Network(sites(), **COLUMNS).coverage_at(model, np.array([point])).covered
            assert place.cause == ("terrain" if on_flat_ground else "signal")
            assert on_flat_ground or model.shadowing_db
            assert "ground blocks" in place.ground.clearance


def test_the_pointer_reads_all_carriers_together_under_shadowing(options):
    model, point = qc.Model.from_preset("4g-outdoor-90"), tuple(SHIFT + np.array([2850.0, 2250]))
    frame = live(options).frame(Scene(window(BOX, 20), model, selected=point), exact=True)
    assert frame.at(point)[0] == pytest.approx(frame.place.score, abs=0.01)


def test_the_strongest_are_those_of_all_pairs():
    point = (4321.0, 5678.0)
    place = explorer(power=POWER).frame(Scene(window(), MODEL, selected=point), exact=False).place
    level = POWER - 40 * np.log10(np.linalg.norm(XY - point, axis=1))
    order = np.argsort(-level)[:6]
    assert [heard.row for heard in place.heard] == order.tolist()
    assert [heard.level for heard in place.heard] == pytest.approx(level[order] - level.max(), abs=1e-3)
    assert place.score == pytest.approx(
        Links(XY, MODEL, np.array([point]), power_dbm=POWER).reliability[0], abs=1e-3
    )


@pytest.mark.parametrize(
    ("model", "cause"),
    [
        (qc.Model(), "interference"),
        (qc.Model(max_range=100), "range"),
        (qc.Model(loss_1km_db=130, min_signal_dbm=-60), "signal"),
        (qc.Model(loss_1km_db=130, noise_dbm=-60), "noise"),
        (qc.Model(threshold_db=-20), None),
    ],
)
def test_the_cause_between_two_sites(model, cause):
    frame = explorer([(0, 0), (2000, 0)]).frame(Scene(window(), model, selected=(990, 0)), exact=False)
    assert (frame.place.cause, frame.place.server.row, frame.place.rival.row) == (cause, 0, 1)


@pytest.mark.parametrize("trials", [(), (Trial(None, (THIRD[0] + 600, THIRD[1] - 200)),)])
def test_a_sector_stays_chosen_when_it_is_turned_onto_another(trials):
    used, point = live(COLUMNS), (THIRD[0] + 700, THIRD[1] - 300)
    sector = used.frame(Scene(VIEW, OUTDOOR, trials, point), exact=False).place.chosen.sector
    assert sector.azimuth_deg == 120 and sector.site == (trials[0].now if trials else THIRD)
    for degrees in (240, 300):
        trials = aimed(trials, sector.site, Aim(120, None, degrees))
        chosen = used.frame(Scene(VIEW, OUTDOOR, trials, point, sector), exact=False).place.chosen
        assert (chosen.sector, chosen.azimuth_deg) == (sector, degrees)
    assert len(trials) == len(trials[0].aims) == 1 and trials[0].clicked() is None


@pytest.mark.parametrize("view", [TURNED, window((1, 44, 6, 48), 300, ProjCrs(4326))])
def test_people_are_counted_in_their_own_pixels_on_any_map(view):
    crs = view.crs and ProjCrs(2154)
    study = Study(XY + (SHIFT if crs else 0), crs, {}, {})
    screen = Explorer(study).frame(Scene(view, MODEL), exact=True).exact[0].screen
    pixels = RANDOM.uniform(-0.2, 1.2, (2000, 2)) * view.shape // 1
    xy = study.plane.points_in(view.place(*(pixels + RANDOM.uniform(0.2, 0.8, pixels.shape)).T), view.crs)
    expected = np.histogram2d(*(pixels + 0.5).T, [np.arange(size + 1) for size in view.shape])[0]
    assert (screen.tally(xy, np.ones(len(xy))) == expected).all()
