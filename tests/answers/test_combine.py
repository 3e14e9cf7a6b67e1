"""Operators taken together, against the highest or the lowest of their brute-force reliabilities."""

import geopandas as gpd
import numpy as np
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


def test_bad_input(masts, network):
    with pytest.raises(qc.QCellsError, match=r"combine is 'both'. Choose one of any, all"):
        network.gaps(MODEL, combine="both")
    with pytest.raises(qc.QCellsError, match=r"no groups to combine. Name the operator column"):
        qc.Network(masts, crs="plane").gaps(MODEL, combine="any")
