"""The planning answers under limits on the level, and with each site's own band and load."""

import geopandas as gpd
import numpy as np
import pytest
import shapely

import qcells_core as qc
from tests.answers.scenes import xy_of
from tests.brute_force import Links

pytestmark = pytest.mark.filterwarnings("ignore::qcells_core.QCellsWarning")

RNG = np.random.default_rng(4)
N = 16
XY = RNG.uniform(0, 10_000, (N, 2))
AREA = (0, 0, 10_000, 10_000)
STEPS = np.arange(40_000) + 0.5
POINTS = 10_000 * np.column_stack([STEPS / len(STEPS), STEPS * (5**0.5 - 1) / 2 % 1])
BUDGET = {"loss_1km_db": 120, "alpha": 3.5, "frequency_mhz": 800, "default_power_dbm": 60}
SIGNAL = qc.Model(**BUDGET, threshold_db=-2, min_signal_dbm=-62)
CASES = {
    "signal": (SIGNAL, {}),
    "uplink": (qc.Model(**BUDGET, threshold_db=-8, max_loss_db=124), {}),
    "bands": (SIGNAL, {"frequency": np.resize([800, 1800], N)}),
    "loads": (qc.Model(**BUDGET, threshold_db=3), {"load": RNG.uniform(0.3, 0.8, N)}),
    "one load": (qc.Model(**BUDGET, threshold_db=5), {"load": np.full(N, 0.4)}),
}
each_case = pytest.mark.parametrize(("model", "radio"), CASES.values(), ids=CASES)


def carriers(model, radio, points, xy=XY):
    """The links of each frequency."""
    mhz = radio.get("frequency", np.full(len(xy), 800))
    load = radio.get("load", np.ones(len(xy)))
    return [
        Links(xy[mhz == f], model, points, load=load[mhz == f], band_loss_db=20 * np.log10(f / 800))
        for f in np.unique(mhz)
    ]


def reliability(*case):
    return np.max([links.reliability for links in carriers(*case)], axis=0)


def covered(model, *case):
    return reliability(model, *case) > model.reliability


@each_case
def test_routes(model, radio):
    road = shapely.LineString([(-3000, 500), (4000, 6000), (13_000, 7000)])
    points = shapely.get_coordinates(
        shapely.line_interpolate_point(road, STEPS / len(STEPS), normalized=True)
    )
    table = qc.Network(XY, **radio).coverage_along(model, [road])
    assert table.share[0] == pytest.approx(covered(model, radio, points).mean(), abs=1e-3)
    assert table.u_mean[0] == pytest.approx(reliability(model, radio, points).mean(), abs=1e-3)


@each_case
def test_curve(model, radio):
    network = qc.Network(XY, **radio)
    curve = network.coverage_curve(model, area=AREA, targets=[0.1, 0.8, 0.95])
    u = reliability(model, radio, POINTS)
    assert curve.share.tolist() == pytest.approx([(u > target).mean() for target in curve.u], abs=3e-3)
    said = " ".join(note for note in network.notes if "Poisson" in note)
    for name in ("min_signal_dbm", "max_loss_db"):
        assert (name in said) == (getattr(model, name) is not None)


def test_the_curve_takes_the_sites_load_for_rho_poisson_and_the_bound():
    ours = qc.Network(XY, load=np.full(N, 0.4)).coverage_curve(qc.Model(), area=AREA, targets=[0.7, 0.95])
    plain = qc.Network(XY).coverage_curve(qc.Model(load=0.4), area=AREA, targets=[0.7, 0.95])
    assert ours.to_numpy() == pytest.approx(plain.to_numpy(), rel=1e-3)


@each_case
def test_compare_with_a_stricter_level(model, radio):
    other = qc.Model.from_dict(model.to_dict() | {"min_signal_dbm": -58})
    before, after = (covered(each, radio, POINTS) for each in (model, other))
    comparison = qc.Network(XY, **radio).compare(model, other_model=other, area=AREA)
    totals = comparison.totals.iloc[0]
    assert [totals.old_share, totals.new_share] == pytest.approx([before.mean(), after.mean()], abs=3e-3)
    assert totals.gained_km2 < 0.01 < 1 < totals.lost_km2


@each_case
def test_a_suggested_site_gains_what_it_says_and_as_much_as_any(model, radio):
    places = np.random.default_rng(5).uniform(0, 10_000, (12, 2))
    added = np.unique(radio.get("frequency", [800]))
    typical = {"frequency": added, "load": [np.median(radio.get("load", 1))]}
    grown = {name: np.append(values, typical[name]) for name, values in radio.items()}
    before = covered(model, radio, POINTS).mean()
    gains = [
        100 * (covered(model, grown, POINTS, np.vstack([XY, *[place] * len(added)])).mean() - before)
        for place in places
    ]
    candidates = gpd.GeoSeries(shapely.points(places))
    pick = qc.Network(XY, **radio).suggest_sites(model, count=1, candidates=candidates, area=AREA)
    chosen = np.hypot(*(places - xy_of(pick)).T).argmin()
    assert pick.gain_km2.iloc[0] == pytest.approx(gains[chosen], abs=0.15)
    assert gains[chosen] > max(gains) - 0.15


@pytest.mark.parametrize("name", ["signal", "uplink", "bands", "one load"])
def test_arcs_and_neighbours_are_those_of_the_q_cells(name):
    """The middle of an arc is where one interferer gives the target, or where the level runs out."""
    model, radio = CASES[name]
    model = qc.Model.from_dict(model.to_dict() | {"threshold_db": 5})
    network = qc.Network(XY, **radio)
    arcs = network.arcs(model)
    middle = shapely.get_coordinates(shapely.line_interpolate_point(arcs.geometry, 0.5, normalized=True))
    own_m = np.hypot(*(middle - XY[arcs.site_id.astype(int)]).T)
    rival = arcs.other_id.notna().to_numpy()
    ratio = own_m[rival] / np.hypot(*(middle[rival] - XY[arcs.other_id[rival].astype(int)]).T)
    load = radio.get("load", [1])[0]
    assert 1 - load + load / (1 + model.threshold * ratio**3.5) == pytest.approx(0.8, abs=1e-3)
    mhz = radio.get("frequency", np.full(N, 800))[arcs.site_id.astype(int)]
    loss_db = 120 + 35 * np.log10(own_m / 1000) + 20 * np.log10(mhz / 800)
    assert (~rival).any() == model.has_range
    assert loss_db[~rival] == pytest.approx(model.max_loss_db or 122, abs=0.01)

    pairs = network.neighbours(model, area=AREA)
    lengths = arcs[rival].groupby(["site_id", "other_id"]).length_m.sum()
    shares = lengths / arcs.groupby("site_id").length_m.sum()
    assert pairs.set_index(["site_id", "other_id"]).edge_share.to_dict() == pytest.approx(shares.to_dict())
    top = next(pairs.nlargest(1, "gain_km2").itertuples())
    site, other, gain = top.site_id, top.other_id, top.gain_km2
    same = radio.get("frequency", np.zeros(N)) == radio.get("frequency", np.zeros(N))[site]

    def q_km2(kept):
        links = carriers(model, {k: v[kept] for k, v in radio.items()}, POINTS, XY[kept])[0]
        return 100 * (links.in_q_cell & (np.flatnonzero(kept)[links.server] == site)).mean()

    assert gain == pytest.approx(q_km2(same & (np.arange(N) != other)) - q_km2(same), abs=0.06)


@pytest.mark.parametrize("name", ["signal", "loads", "one load"])
def test_dominant_interferers_have_their_own_load(name):
    model, radio = CASES[name]
    table = qc.Network(XY, **radio).coverage_at(model, POINTS[::40])
    assert table.n_dominant.tolist() == carriers(model, radio, POINTS[::40])[0].n_dominant.tolist()


def test_plots_name_the_level_and_do_not_jump_along_it():
    pytest.importorskip("matplotlib")
    from qcells_core.views.plots import new_figure

    model = qc.Model(**BUDGET, threshold_db=-2, min_signal_dbm=-45)
    ax = qc.Network(XY).plot_boundary(model, 3, kinds=["q"], ax=new_figure().add_subplot())
    angle, u = ax.lines[0].get_xydata()[np.isfinite(ax.lines[0].get_ydata())].T
    rim = XY[3] + 1000 * 10 ** (-15 / 35) * np.column_stack(
        [np.cos(np.radians(angle)), np.sin(np.radians(angle))]
    )
    assert u == pytest.approx(Links(XY, qc.Model(**BUDGET, threshold_db=-2), rim).reliability, abs=2e-3)
    ax = qc.Network(XY).plot(model, kinds=[], area=(0, 0, 10_000, 100), ax=new_figure().add_subplot())
    assert "signal is below -45 dBm" in ax.get_title()
