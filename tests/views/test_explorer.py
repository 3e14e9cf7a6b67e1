import dataclasses

import geopandas as gpd
import numpy as np
import pyproj
import pytest
import shapely

import qcells_core as qc
from qcells_core.errors import Cancelled
from qcells_core.geo.crs import ProjCrs
from qcells_core.job import Job
from qcells_core.sites.region import prepared
from qcells_core.study.network import Study
from qcells_core.symbols.colours import rgb
from qcells_core.views.explorer import Explorer, Scene, Trial, Window
from qcells_core.views.explorer.picture import GAINED, LOST
from tests.brute_force import Links, remoteness

RANDOM = np.random.default_rng(8)
XY = RANDOM.uniform(0, 10_000, (120, 2))
POWER = RANDOM.uniform(30, 55, 120)
BOX = (2000, 3000, 8000, 7000)
MODEL = qc.Model()
SHIFT = np.array([700_000, 6_600_000])


def window(box=BOX, width=300, crs=None):
    west, south, east, north = box
    height = round(width * (north - south) / (east - west))
    return Window((west, north), (east, north), (west, south), width, height, crs)


def explorer(xy=XY, crs=None, **options):
    return Explorer(Study(np.asarray(xy, float), crs, {}, options))


def centres(view):
    return view.place(np.arange(view.shape[0])[:, None] + 0.5, np.arange(view.shape[1]) + 0.5).reshape(-1, 2)


def opacity(frame):
    return frame.picture >> 24


TURNED = Window((3000, 8000), (8000, 6000), (1800, 5000), 305, 183)
FAR_OUT = window((-4e5, -3e5, 4e5, 3e5), 201)
BESIDE = window((11_000, 0, 20_000, 6000), 150)


@pytest.mark.parametrize("view", [window(), TURNED, FAR_OUT, BESIDE])
@pytest.mark.parametrize("power", [None, POWER])
@pytest.mark.parametrize(
    "model", [MODEL, qc.Model(threshold_db=-9, alpha=2.5, max_range=600), qc.Model(threshold_db=-5, alpha=3)]
)
def test_shares_are_those_of_all_pairs(view, power, model):
    frame = explorer(power=power).frame(Scene(view, model), exact=True)
    links = Links(XY, model, centres(view), power_dbm=power)
    pixel = 1 / len(links.server)
    assert frame.q_share == pytest.approx(links.in_q_cell.mean(), abs=3 * pixel)
    assert frame.exact_share == pytest.approx(links.covered.mean(), abs=5 * pixel)
    assert frame.is_bound and frame.exact_share <= frame.q_share


@pytest.mark.parametrize("model", [MODEL, qc.Model.from_preset("lte-1800-urban", threshold_db=22)])
def test_the_picture_shows_the_polygons_of_the_toolbox(model):
    frame = explorer(power=POWER).frame(Scene(window(width=600), model), exact=False)
    cells = qc.Network(XY, power=POWER).cells(model, kind="q", area=(0, 0, 10_000, 10_000)).union_all()
    points = centres(frame.scene.window).T
    assert frame.exact_share is None and frame.at((5000, 5000)) is None
    assert frame.q_share == pytest.approx(cells.intersection(shapely.box(*BOX)).area / 24e6, abs=0.002)
    widened = cells.buffer(15)
    shapely.prepare([cells, widened])
    assert opacity(frame).ravel()[shapely.contains_xy(prepared(cells), *points)].min() > 0
    assert (opacity(frame).ravel()[~shapely.contains_xy(prepared(widened), *points)] > 0).mean() < 0.001


def test_each_band_meets_the_lowest_signal_at_its_own_frequency():
    model = qc.Model(threshold_db=-5, loss_1km_db=130, frequency_mhz=800, min_signal_dbm=-70)
    used = explorer(frequency=np.repeat([800, 2400], 60))
    for each in (model, dataclasses.replace(model, min_signal_dbm=-65)):
        frame = used.frame(Scene(window(), each), exact=True)
        low = Links(XY[:60], each, centres(window()))
        high = Links(XY[60:], each, centres(window()), band_loss_db=20 * np.log10(3))
        assert frame.exact_share == pytest.approx((low.covered | high.covered).mean(), abs=2e-4)
        assert frame.q_share == pytest.approx((low.in_q_cell | high.in_q_cell).mean(), abs=2e-4)


def test_what_is_kept_never_changes_a_frame():
    used, trials = explorer(power=POWER), (Trial(None, (5000, 5000)),)
    changes = [{}, {"reliability": 0.6}, {"alpha": 3}, {"threshold_db": 4}, {"max_range": 300}, {}]
    scenes = [Scene(v, qc.Model(**c), t) for v in (window(), TURNED) for t in ((), trials) for c in changes]
    for scene in scenes:
        used.frame(scene, exact=False)
        again, fresh = used.frame(scene, exact=True), explorer(power=POWER).frame(scene, exact=True)
        assert again.q_share == fresh.q_share
        assert again.exact_share == pytest.approx(fresh.exact_share, abs=1e-4)
    # The field does not depend on the target, so the exact cells follow that slider too.
    assert used.frame(dataclasses.replace(scene, model=qc.Model(reliability=0.9)), exact=False).exact_share


def test_the_reliability_at_the_pointer():
    model = qc.Model(max_range=400)
    frame = explorer(power=POWER).frame(Scene(TURNED, model), exact=True)
    points = centres(TURNED)[::997]
    links = Links(XY, model, points, power_dbm=POWER)
    found = [frame.at(point) for point in points]
    assert [value for value, _ in found] == pytest.approx(links.reliability, abs=1e-3)
    assert [row for _, row in found] == np.where(links.in_range, links.server, None).tolist()
    assert frame.at((0, 0)) is None


CENTRAL = int(np.linalg.norm(XY - 5000, axis=1).argmin())
HERE, THERE = tuple(XY[CENTRAL]), (6100.0, 4300.0)


@pytest.mark.parametrize("trial", [Trial(None, THERE), Trial(HERE, None), Trial(HERE, THERE)])
@pytest.mark.parametrize("model", [MODEL, qc.Model.from_preset("lte-1800-urban")])
def test_the_gain_is_that_of_compare(trial, model):
    xy, power = XY, POWER
    if trial.now:
        xy = np.append(xy, [trial.now], axis=0)
        power = np.append(power, POWER[CENTRAL] if trial.was else np.median(POWER))
    if trial.was:
        xy, power = np.delete(xy, CENTRAL, axis=0), np.delete(power, CENTRAL)
    totals = qc.Network(XY, power=POWER).compare(model, qc.Network(xy, power=power), area=BOX).totals.iloc[0]
    frame = explorer(power=POWER).frame(Scene(window(width=1200), model, (trial,)), exact=True)
    allowed = 0.01 * (totals.gained_km2 + totals.lost_km2)
    assert frame.gain.gained_km2 == pytest.approx(totals.gained_km2, abs=allowed)
    assert frame.gain.lost_km2 == pytest.approx(totals.lost_km2, abs=allowed)
    assert frame.gain.net_km2 == pytest.approx(totals.net_km2, abs=allowed)
    assert frame.exact_share == pytest.approx(totals.after_km2 / 24, abs=0.002)


def test_gains_and_losses_are_painted_in_their_colours():
    frame = explorer().frame(Scene(window(), MODEL, (Trial(HERE, THERE),)), exact=True)
    points = centres(window())
    before = Links(XY, MODEL, points).reliability
    after = Links(np.where((XY == HERE).all(axis=1)[:, None], THERE, XY), MODEL, points).reliability
    colours = np.stack([frame.picture.ravel() >> shift & 255 for shift in (16, 8, 0)], axis=1)
    for (high, low), colour in (((after, before), GAINED), ((before, after), LOST)):
        assert np.median(colours[(high > 0.8) & (low < 0.8)], axis=0).argmax() == np.argmax(rgb(colour))


def test_grabbing_and_clicking_sites():
    live, near = explorer(), (HERE[0] + 3, HERE[1])
    assert live.grab((), near, (near[0] + 2, near[1])) is None
    held = live.grab((), near, (near[0] + 5, near[1]))
    assert held == Trial(HERE, HERE) and held.clicked() == Trial(HERE, None)
    moved = Trial(HERE, THERE)
    assert live.grab([moved], near, (near[0] + 5, near[1])) == live.grab([moved], THERE, THERE) == moved
    assert moved.clicked() is held.clicked().clicked() is Trial(None, THERE).clicked() is None


def test_odd_trials_get_a_note_or_a_refusal():
    live, plain = explorer(), explorer().frame(Scene(window(), MODEL), exact=False)
    for trial, words in ((Trial((1, 1), None), "no longer in the layer"), (Trial(None, HERE), "merged")):
        frame = live.frame(Scene(window(), MODEL, (trial,), HERE), exact=True)
        assert words in frame.notes[0] and frame.q_share == plain.q_share and frame.gain.net_km2 == 0
    pair, off = explorer(XY[:2]), tuple(Trial(tuple(point), None) for point in XY[:2])
    assert pair.frame(Scene(window(), MODEL, off[:1], HERE), exact=True).exact_share == 1
    with pytest.raises(qc.QCellsError, match="Every site is switched off"):
        pair.frame(Scene(window(), MODEL, off), exact=False)


def test_a_lone_site_covers_its_range():
    frame = explorer([(5000, 5000)]).frame(Scene(window(), qc.Model(max_range=1500)), exact=True)
    assert [frame.q_share, frame.exact_share] == pytest.approx([np.pi * 1.5**2 / 24] * 2, rel=0.003)


@pytest.mark.parametrize("rho", [1.5, 1.0001, 1, 0.8])
@pytest.mark.parametrize("power", [None, POWER])
def test_a_cell_is_bounded_by_the_circles_of_its_interferers(rho, power):
    model = qc.Model.from_rho(rho)
    chosen = explorer(power=power).frame(Scene(window(), model, (), (5000, 5000)), exact=False).selection
    assert chosen.row == Links(XY, model, [5000, 5000], power_dbm=power).server[0]
    assert shapely.get_coordinates(chosen.others).tolist() == XY[chosen.interferers].tolist()

    def ratios(shape):
        """Each other site's remoteness over the chosen one's, at the vertices that the view did not make."""
        points = shapely.get_coordinates(shape)
        points = points[((points > np.add(BOX[:2], 50)) & (points < np.subtract(BOX[2:], 50))).all(axis=1)]
        remote = remoteness(XY, points, 0 if power is None else power, 4)
        return np.where(np.arange(len(XY)) == chosen.row, np.inf, remote / remote[:, [chosen.row]])

    assert np.abs(ratios(chosen.circles)[:, chosen.interferers] - rho).min(axis=1).max() < 1e-6
    edge = shapely.segmentize(chosen.cell.boundary, 2)
    assert ratios(edge).min(axis=1) == pytest.approx(rho, rel=0.01)
    assert set(np.flatnonzero(np.bincount(ratios(edge).argmin(axis=1)) > 3)) <= set(chosen.interferers)
    if rho > 1 and power is None:
        assert set(ratios(edge).argmin(axis=1)) == set(chosen.interferers)
        assert chosen.circles.buffer(3).contains(edge)


def test_a_cell_with_no_strong_interferer():
    chosen = explorer().frame(Scene(window(), qc.Model(load=0.1), (), HERE), exact=False).selection
    assert (
        len(chosen.interferers) == 0
        and chosen.circles.is_empty
        and chosen.cell.contains(shapely.box(*BOX).centroid)
    )


@pytest.mark.parametrize(("own", "shown"), [(2154, 3857), (2154, 4326), (4326, 2154), (3857, 3857)])
def test_any_crs_gives_true_areas(own, shown):
    def moved(xy, to):
        return np.stack(
            pyproj.Transformer.from_crs(2154, to, always_xy=True).transform(*(xy + SHIFT).T), axis=1
        )

    box = tuple(moved(np.reshape(BOX, (2, 2)), shown).ravel())
    trial, sites = Trial(None, tuple(moved(np.array([THERE]), own)[0])), moved(XY, own)
    scene = Scene(window(box, 500, ProjCrs(shown)), MODEL, (trial,), tuple(sites[CENTRAL]))
    frame = explorer(sites, ProjCrs(own)).frame(scene, exact=True)
    network = qc.Network(gpd.GeoDataFrame(geometry=shapely.points(sites), crs=own))
    area, new = (
        gpd.GeoSeries([shapely.box(*box)], crs=shown),
        gpd.GeoSeries([shapely.Point(trial.now)], crs=own),
    )
    totals = network.compare(MODEL, add=new, area=area).totals.iloc[0]
    assert frame.exact_share == pytest.approx(totals.after_km2 / totals.area_km2, abs=0.002)
    assert frame.gain.lost_km2 == pytest.approx(totals.lost_km2, rel=0.02)
    assert frame.selection.site.coords[0] == pytest.approx(moved(XY, shown)[CENTRAL], rel=1e-7)


def test_a_map_of_the_world_and_one_of_its_far_side():
    live, degrees = explorer(XY + SHIFT, ProjCrs(2154)), ProjCrs(4326)
    frame = live.frame(
        Scene(window((-200, -110, 200, 110), 900, degrees), qc.Model(threshold_db=-9)), exact=True
    )
    seen = opacity(frame) > 0
    assert seen[frame.scene.window.pixel((3, 46))] and not seen[frame.scene.window.pixel((-170, -40))]
    assert frame.at((-170, -40)) is None
    with pytest.raises(qc.QCellsError, match="no place near the sites"):
        live.frame(Scene(window((-175, -50, -165, -40), 50, degrees), MODEL), exact=False)


def test_a_large_screen_is_computed_more_coarsely():
    frame = explorer().frame(Scene(window(width=3840), MODEL), exact=False)
    assert frame.picture.size < 1.6e6
    assert frame.q_share == pytest.approx(Links(XY, MODEL, centres(window())).in_q_cell.mean(), abs=0.002)


def test_operators_sectors_and_the_saved_sites():
    table = {
        "operator": np.repeat(np.array(["a", "b"], object), 180),
        "aim": np.tile([10.0, 130, 250], 120),
        "dbm": POWER.repeat(3),
    }
    options, crs = {"group": "operator", "azimuth": "aim", "power": "dbm"}, ProjCrs(2154)
    # Far west, where grid north is not true north.
    xy = XY.repeat(3, axis=0) + SHIFT - (4e5, 0)
    live, view = Explorer(Study(xy, crs, table, options), "b"), window((*xy.min(axis=0), *xy.max(axis=0)))
    trials = (Trial(tuple(xy[180]), None), Trial(tuple(xy[183]), tuple(xy[0])), Trial(None, tuple(xy[3])))
    frame = live.frame(Scene(view, MODEL, trials), exact=True)
    assert not frame.is_bound

    points, columns = live.sites(MODEL, trials, whole=False)
    assert points == pytest.approx(xy[[180, 0, 3]].repeat(3, axis=0))
    assert columns["change"].tolist() == ["off"] * 3 + ["moved"] * 3 + ["added"] * 3
    assert columns["site_id"].tolist() == [*map(str, range(180, 186)), *["trial 1"] * 3]
    assert columns["azimuth"].tolist() == [10, 130, 250, 10, 130, 250, 0, 120, 240]
    assert columns["power_dbm"][::3].tolist() == [POWER[60], POWER[61], np.median(POWER[60:])]

    points, columns = live.sites(MODEL, trials, whole=True)
    saved = Explorer(Study(points, crs, columns, {"azimuth": "azimuth", "power": "power_dbm"}))
    assert len(points) == 180 and set(columns["group"]) == {"b"}
    assert saved.frame(Scene(view, MODEL), exact=True).exact_share == pytest.approx(
        frame.exact_share, abs=2e-4
    )


def test_cancelling_leaves_the_explorer_usable():
    def cancel(*_):
        raise Cancelled

    live, scene = explorer(), Scene(window(), MODEL)
    for exact in (False, True):
        with pytest.raises(Cancelled):
            live.frame(scene, exact=exact, job=Job(cancel))
        assert live.frame(scene, exact=exact).q_share == explorer().frame(scene, exact=False).q_share


def on_carriers():
    """Every mast has the carrier a, every third also b, and only the first has c."""
    xy = np.concatenate([XY, XY[::3], XY[:1]])
    bands = np.array(["a"] * 120 + ["b"] * 40 + ["c"], object)
    return Explorer(Study(xy, None, {"band": bands}, {"carrier": "band"}))


def best_carrier(points, model, *carriers):
    found = [Links(xy, model, points) for xy in carriers]
    return np.max([each.reliability for each in found], axis=0), np.any(
        [each.in_q_cell for each in found], axis=0
    )


@pytest.mark.parametrize("model", [MODEL, qc.Model(max_range=500)])
def test_a_place_is_covered_by_its_best_carrier(model):
    view = window()
    frame = on_carriers().frame(Scene(view, model), exact=True)
    assert any("few masts" in note for note in frame.notes) == (model.max_range is None)
    points = centres(view)
    reliability, in_q = best_carrier(points, model, XY, XY[::3])
    if model.max_range:
        reliability[np.hypot(*(points - XY[0]).T) < 500] = 1
    assert frame.exact_share == pytest.approx((reliability > model.reliability).mean(), abs=2e-3)
    assert frame.q_share == pytest.approx((in_q | (reliability == 1)).mean(), abs=2e-3)
    assert [frame.at(point)[0] for point in points[::997]] == pytest.approx(reliability[::997], abs=1e-3)


def test_a_trial_takes_all_the_carriers_of_its_mast():
    inside = np.flatnonzero(shapely.contains_xy(shapely.box(*BOX), *XY[::3].T))
    off, moved = 3 * inside[:2]
    trials = (Trial(tuple(XY[off]), None), Trial(tuple(XY[moved]), (5000, 5000)), Trial(None, (3000, 4000)))
    xy = XY.copy()
    xy[moved] = 5000, 5000
    # Only the carrier that most masts have is given to a new one.
    a, b = np.vstack([np.delete(xy, off, 0), [(3000, 4000)]]), np.delete(xy[::3], off // 3, 0)
    live, view = on_carriers(), window()
    frame = live.frame(Scene(view, MODEL, trials, (5010, 5000)), exact=True)
    expected = (best_carrier(centres(view), MODEL, a, b)[0] > MODEL.reliability).mean()
    assert frame.exact_share == pytest.approx(expected, abs=2e-3) and frame.selection.site.x == 5000
    points, columns = live.sites(MODEL, trials, whole=True)
    for name, sites in (("a", a), ("b", b), ("c", XY[:1])):
        assert sorted(points[columns["carrier"] == name].tolist()) == sorted(sites.tolist())


def test_with_shadowing_the_share_is_that_of_the_location_probability():
    view, used = window(width=60), explorer()
    for reliability in (0.6, 0.8):
        model = qc.Model(shadowing_db=6, reliability=reliability, location_probability=0.7)
        frame = used.frame(Scene(view, model), exact=True)
        covered = qc.Network(XY).coverage_at(model, centres(view)).covered
        assert frame.exact_share == pytest.approx(covered.mean(), abs=0.005)
        assert not frame.is_bound
