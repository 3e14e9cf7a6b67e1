"""Operators taken together, against the highest or the lowest of their brute-force reliabilities."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

import qcells_core as qc
from tests.answers.scenes import AREA, HALF_POINT, NOISY, SIDE, grid, scattered, xy_of
from tests.brute_force import Links

pytestmark = pytest.mark.filterwarnings("ignore::qcells_core.QCellsWarning")
COMBINES = {"any": np.max, "all": np.min}
MODEL = qc.Model(threshold_db=-3, reliability=0.7, min_signal_dbm=-82, **NOISY)
XY, KM2 = grid(60_000)


@pytest.fixture(scope="module")
def masts():
    """Three operators, of which C has one band. The last of B's masts is also A's first."""
    xy = scattered(36, seed=4)
    xy[23] = xy[0]
    columns = {"operator": np.repeat(["A", "B", "C"], 12), "band": [800, 800, 1800] * 8 + [800] * 12}
    return gpd.GeoDataFrame(columns, geometry=shapely.points(xy))


@pytest.fixture(scope="module")
def network(masts):
    return network_of(masts)


def network_of(masts):
    return qc.Network(masts, crs="plane", group="operator", carrier="band")


def of_each(masts, xy, model=MODEL):
    """(operators, m): the reliability of each one's best band."""
    return np.array(
        [
            np.max([Links(xy_of(band), model, xy).reliability for _, band in own.groupby("band")], axis=0)
            for _, own in masts.groupby("operator")
        ]
    )


def brute(masts, combine, xy=XY, model=MODEL):
    return COMBINES[combine](of_each(masts, xy, model), axis=0)


@pytest.mark.parametrize("combine", COMBINES)
def test_zones(masts, network, combine):
    zones = [shapely.box(0, 0, SIDE / 2, SIDE), shapely.box(SIDE / 2, 0, SIDE, SIDE)]
    people = gpd.GeoDataFrame(geometry=shapely.points(XY[::50]))
    found = network.zone_statistics(MODEL, zones, population=people, combine=combine)
    u = brute(masts, combine)
    assert found.group.tolist() == [combine] * 2
    for row, inside in zip(found.itertuples(), (XY[:, 0] < SIDE / 2, XY[:, 0] > SIDE / 2), strict=True):
        covered = (u > MODEL.reliability) & inside
        assert row.share == pytest.approx(covered.sum() / inside.sum(), abs=0.002)
        assert row.u_mean == pytest.approx(u[inside].mean(), abs=0.002)
        assert row.pop_cov == covered[::50].sum()


@pytest.mark.parametrize("combine", [None, *COMBINES])
def test_zones_by_band(masts, combine):
    model = qc.Model(threshold_db=-3, reliability=0.7, min_signal_dbm=-82, frequency_mhz=800, **NOISY)
    covered = {
        (name, str(band)): Links(xy_of(own), model, XY, band_loss_db=20 * np.log10(band / 800)).covered
        for (name, band), own in masts.groupby(["operator", "band"])
    }
    for name in "ABC":
        covered[name, "any"] = covered[name, "800"] | covered.get((name, "1800"), False)
    if combine:
        nowhere = np.zeros(len(XY), bool)
        covered = {
            (combine, band): COMBINES[combine]([covered.get((name, band), nowhere) for name in "ABC"], axis=0)
            for band in ("any", "800", "1800")
        }
    network = qc.Network(masts, crs="plane", group="operator", frequency="band")
    found = network.zone_statistics(model, [shapely.box(*AREA)], combine=combine, by_band=True)
    expected = {key: where.mean() for key, where in covered.items()}
    assert found.set_index(["group", "band"]).share.to_dict() == pytest.approx(expected, abs=0.002)
    assert found.group_band.tolist()[:2] == [f"{combine or 'A'}, {band}" for band in ("any band", "800 MHz")]


@pytest.mark.parametrize("combine", COMBINES)
def test_what_q_cells_prove_uncovered(masts, network, combine):
    model = qc.Model(threshold_db=4, reliability=0.8)
    possible = [
        np.any([Links(xy_of(band), model, XY).in_q_cell for _, band in own.groupby("band")], axis=0)
        for _, own in masts.groupby("operator")
    ]
    found = network.zone_statistics(model, [shapely.box(*AREA)], combine=combine)
    assert found.proven_out[0] == pytest.approx(1 - COMBINES[combine](possible, axis=0).mean(), abs=0.002)


@pytest.mark.parametrize("combine", COMBINES)
def test_curve(masts, network, combine):
    curve = network.coverage_curve(MODEL, area=AREA, targets=[0.3, 0.7, 0.9], combine=combine)
    assert set(curve.group) == {combine}
    assert curve.bound.isna().all()
    expected = (brute(masts, combine) > curve.u.values[:, None]).mean(axis=1)
    assert curve.share.values == pytest.approx(expected, abs=0.002)


@pytest.mark.parametrize("combine", COMBINES)
def test_routes(masts, network, combine):
    ends = [(-900, 100), (SIDE + 900, SIDE - 600)]
    covered = brute(masts, combine, np.linspace(*ends, 20_000)) > MODEL.reliability
    route = network.coverage_along(MODEL, [shapely.LineString(ends)], combine=combine).iloc[0]
    assert 0 < covered.mean() < 1
    assert route.share == pytest.approx(covered.mean(), abs=5e-4)
    assert route.n_outages == (np.diff(covered.astype(int), prepend=1) < 0).sum()


@pytest.mark.parametrize("combine", COMBINES)
def test_gaps_are_the_uncovered_ground(masts, network, combine):
    gaps = network.gaps(MODEL, area=AREA, combine=combine)
    u = brute(masts, combine)
    point, gap = shapely.STRtree(gaps.geometry.values).query(shapely.points(XY), predicate="within")
    assert ((np.bincount(point, minlength=len(XY)) == 1) != (u <= MODEL.reliability)).mean() < 0.001
    assert gaps.area_km2.sum() == pytest.approx((u <= MODEL.reliability).sum() * KM2, rel=HALF_POINT)
    assert gaps.u_mean[0] == pytest.approx(u[point[gap == 0]].mean(), abs=0.05)
    assert set(gaps.group) == {combine}
    assert gaps.site_group.tolist() == masts.operator[gaps.site_id].tolist()


@pytest.mark.parametrize(("combine", "blamed"), [("any", "B"), ("all", "C")])
def test_a_gap_blames_the_nearest_operator_or_for_all_the_farthest(combine, blamed):
    xy = [(0, 0), (-500, 0), (3000, 0), (2500, 0), (-4000, 0), (-4500, 0)]
    masts = gpd.GeoDataFrame({"operator": list("AABBCC")}, geometry=shapely.points(xy))
    gaps = qc.Network(masts, crs="plane", group="operator").gaps(
        MODEL, area=(6000, -200, 6400, 200), combine=combine
    )
    assert set(zip(gaps.site_group, gaps.cause, gaps.u_mean, strict=True)) == {(blamed, "signal", 0)}


def covered_km2(masts, combine):
    return (brute(masts, combine) > MODEL.reliability).sum() * KM2


def with_mast(masts, xy, operators="ABC"):
    """With a mast that these operators have on their usual band, unless they stand there already."""
    there = set(masts.operator[(xy_of(masts) == xy).all(axis=1)])
    new = [
        {"operator": name, "band": 800, "geometry": shapely.Point(xy)}
        for name in operators
        if name not in there
    ]
    return pd.concat([masts, gpd.GeoDataFrame(new)], ignore_index=True)


@pytest.mark.parametrize("combine", COMBINES)
def test_an_outage(masts, network, combine):
    off = [14, 16, 17, 20, 21]
    comparison = network.compare(MODEL, switch_off=off, area=AREA, combine=combine)
    before = brute(masts, combine) > MODEL.reliability
    after = brute(masts.drop(off), combine) > MODEL.reliability
    (totals,) = comparison.totals.itertuples()
    assert totals.group == combine
    for change, where in {"lost": before & ~after, "gained": after & ~before, "kept": before & after}.items():
        assert getattr(totals, f"{change}_km2") == pytest.approx(where.sum() * KM2, abs=0.015)
    changes = comparison.changes
    assert set(changes.site_group[(changes.change == "lost") & (changes.area_km2 > 1e-3)]) == {"B"}
    values = comparison.difference_map(pixel_size=100)[0]
    x, y = np.meshgrid(np.arange(50, SIDE, 100), np.arange(50, SIDE, 100)[::-1])
    xy = np.column_stack([x.ravel(), y.ravel()])
    assert values.ravel() == pytest.approx(
        brute(masts.drop(off), combine, xy) - brute(masts, combine, xy), abs=1e-3
    )


def test_an_operator_that_leaves_or_goes_dark(masts, network):
    two = masts[masts.operator != "C"]
    for combine in COMBINES:
        totals = network.compare(MODEL, network_of(two), area=AREA, combine=combine).totals
        assert totals.after_km2[0] == pytest.approx(covered_km2(two, combine), abs=0.015)
    dark = network.compare(MODEL, switch_off=list(range(24, 36)), area=AREA, combine="all")
    assert dark.totals.after_km2[0] == 0 < dark.totals.lost_km2[0]
    assert dark.difference_map(pixel_size=200)[0].max() <= 0


@pytest.mark.parametrize(("combine", "builder"), [("any", None), ("all", None), ("all", "C")])
def test_shared_masts_are_the_best_and_compare_agrees(masts, network, combine, builder):
    candidates = np.vstack([grid(34)[0], xy_of(masts)[[1, 15]]])
    picks = network.suggest_sites(
        MODEL, 2, candidates=candidates, area=AREA, combine=combine, new_group=builder
    )
    assert picks.group.tolist() == [combine] * 2
    now = masts
    for pick in picks.itertuples():
        options = [with_mast(now, xy, builder or "ABC") for xy in candidates]
        coarse = [(brute(each, combine, grid(8000)[0]) > MODEL.reliability).sum() for each in options]
        start = covered_km2(now, combine)
        now = options[pick.Index]
        assert pick.gain_km2 == pytest.approx(covered_km2(now, combine) - start, abs=0.015)
        assert pick.gain_km2 > covered_km2(options[np.argmax(coarse)], combine) - start - 0.015
    totals = network.compare(MODEL, add=picks, area=AREA, combine=combine).totals
    assert totals.net_km2[0] == pytest.approx(picks.total_km2.iloc[-1], abs=1e-3)


def test_the_others_join_a_mast_that_one_operator_has(masts, network):
    xy = xy_of(masts)[15]
    picks = network.suggest_sites(MODEL, 1, candidates=[xy], area=AREA, combine="all")
    gain = covered_km2(with_mast(masts, xy), "all") - covered_km2(masts, "all")
    assert picks.gain_km2.tolist() == pytest.approx([gain], abs=0.015)
    totals = network.compare(MODEL, add=[xy], area=AREA, combine="all").totals
    assert totals.net_km2[0] == pytest.approx(gain, abs=0.015)
    each = network.compare(MODEL, add=picks, area=AREA).totals.set_index("group").net_km2
    assert (each != 0).to_dict() == {"A": True, "B": False, "C": True}


@pytest.mark.parametrize(("given", "written"), [(None, None), ("800,1800", "800,1800")])
def test_carriers_that_differ_between_operators_survive_the_trip_to_compare(masts, given, written):
    network = network_of(masts.assign(band=[1800, 1800, 800] * 4 + masts.band[12:].tolist()))
    options = {"area": AREA, "combine": "all"}
    picks = network.suggest_sites(MODEL, 1, candidates=grid(13)[0], new_carriers=given, **options)
    assert picks.carriers.replace({np.nan: None}).tolist() == [written]
    assert network.compare(MODEL, add=picks, **options).totals.net_km2[0] == pytest.approx(
        picks.gain_km2.iloc[0], abs=1e-3
    )


def test_an_operator_named_any_does_not_take_the_shared_masts(masts, network):
    renamed = network_of(masts.replace({"operator": {"C": "any"}}))
    options = {"area": AREA, "combine": "any"}
    site = gpd.GeoDataFrame({"group": ["any"]}, geometry=[shapely.Point(SIDE / 10, SIDE / 2)])

    def gain(network, sites):
        return network.compare(MODEL, add=sites, **options).totals.net_km2[0]

    shared = gain(network, site)
    alone = gain(network, site.assign(group="C"))
    assert abs(shared - alone) > 0.01
    assert gain(renamed, site) == pytest.approx(shared, abs=1e-3)
    assert gain(renamed, site.assign(site_group="any")) == pytest.approx(alone, abs=1e-3)


def test_bad_input(masts, network):
    with pytest.raises(qc.QCellsError, match=r"combine is 'both'. Choose one of any, all"):
        network.gaps(MODEL, combine="both")
    with pytest.raises(qc.QCellsError, match=r"combine takes all groups together"):
        network.compare(MODEL, before_group="A", after_group="B", combine="any")
    with pytest.raises(qc.QCellsError, match=r"by_band needs the band"):
        network.zone_statistics(MODEL, [shapely.box(*AREA)], by_band=True)
    with pytest.raises(qc.QCellsError, match=r"no groups to combine. Name the operator column"):
        qc.Network(masts, crs="plane").gaps(MODEL, combine="any")
