import geopandas as gpd
import numpy as np
import pytest
import shapely

import qcells_core as qc
from qcells_core.sites.region import prepared
from tests.answers.scenes import AREA, grid, scattered
from tests.brute_force import Links


@pytest.mark.parametrize(
    "model", [qc.Model(), qc.Model.from_rho(1), qc.Model(threshold_db=-9, max_range=800)]
)
def test_gaps_tile_the_uncovered_ground_and_find_its_worst(model):
    sites, (points, km2) = scattered(30), grid()
    gaps, u = qc.Network(sites).gaps(model, area=AREA), Links(sites, model, points).reliability
    assert gaps.area_km2.sum() == pytest.approx((u <= model.reliability).sum() * km2, abs=0.01)
    assert gaps.is_valid.all() and gaps.union_all().area == pytest.approx(gaps.area.sum())
    assert gaps.area_km2.is_monotonic_decreasing and gaps.priority.tolist() == list(range(1, len(gaps) + 1))
    for gap in gaps.head(12).itertuples():
        inside = u[shapely.contains_xy(prepared(gap.geometry), *points.T)]
        assert gap.u_min <= inside.min() + 0.004
        assert gap.u_mean == pytest.approx(inside.mean(), abs=0.04)
    worst = gaps[["worst_x", "worst_y"]].to_numpy()
    assert gaps.distance(gpd.GeoSeries(shapely.points(worst))).max() < 1e-6
    if not model.max_range:
        assert gaps.u_min.to_numpy() == pytest.approx(Links(sites, model, worst).reliability, abs=2e-4)


def test_the_web_of_a_lattice_falls_into_one_gap_for_each_square():
    gaps = qc.Network(1000.0 * np.mgrid[-2:7, -2:7].reshape(2, -1).T).gaps(qc.Model(), area=AREA)
    assert len(gaps) == 16 and gaps.union_all().geom_type == "Polygon"
    assert gaps[["worst_x", "worst_y"]].to_numpy() % 1000 == pytest.approx(np.full((16, 2), 500), abs=15)


def test_the_interferer_is_the_second_strongest_over_most_of_the_gap():
    sites, model, (points, _) = scattered(30), qc.Model(), grid(50_000)
    gaps = qc.Network(sites).gaps(model, area=AREA).head(10)
    assert len(gaps) == 10
    for gap in gaps.itertuples():
        inside = points[shapely.contains_xy(prepared(gap.geometry), *points.T)]
        shares = np.bincount(Links(sites, model, inside).received_mw.argsort(axis=1)[:, -2]) / len(inside)
        assert gap.cause == "interference" and gap.site_id != gap.other_id
        assert shares[gap.other_id] > shares.max() - 0.08


@pytest.mark.parametrize(
    ("settings", "cause"), [({"noise_dbm": -65, "loss_1km_db": 128}, "noise"), ({"max_range": 100}, "range")]
)
@pytest.mark.parametrize("count", [1, 2, 12])
def test_noise_and_range_are_causes_too(settings, cause, count):
    gaps = qc.Network(scattered(count)).gaps(qc.Model(**settings), area=AREA)
    assert gaps.cause[0] == cause and gaps.other_id.isna()[0]
    assert gaps.area_km2.sum() > 14


def test_people_rank_the_gaps_and_small_ones_are_accounted_for():
    network, model = qc.Network(scattered(30)), qc.Model()
    by_area = network.gaps(model, area=AREA)
    village = gpd.GeoSeries([by_area.geometry[9].representative_point()])
    by_people = network.gaps(model, area=AREA, population=village)
    assert by_people.geometry[0].equals(by_area.geometry[9]) and by_people.pop_total.sum() == 1
    assert network.gaps(model, area=AREA, population=village, rank_by="area").pop_total[9] == 1
    large = network.gaps(model, area=AREA, min_area_km2=0.3)
    assert len(large) == (by_area.area_km2 >= 0.3).sum()
    assert f"{by_area.area_km2.sum() - large.area_km2.sum():.4g} km²" in network.notes[-1]
    with pytest.raises(qc.QCellsError, match="Give population"):
        network.gaps(model, rank_by="population")


def test_full_coverage_has_no_gap():
    network = qc.Network(scattered())
    assert network.gaps(qc.Model(threshold_db=-30), area=AREA).empty
    assert "no gap in the study area" in network.notes[-1]


def test_sectors_carriers_and_groups_in_degrees(sample_data):
    settings = {"group": "operator", "carrier": "carrier", "azimuth": "azimuth", "height": "height_m"}
    network = qc.Network(
        qc.read_sites(sample_data / "sectors.csv"), id="sector", power="power_dbm", **settings
    )
    model, area = qc.Model(threshold_db=-3), shapely.box(1.82, 48.15, 1.87, 48.18)
    gaps = network.gaps(model, area=area)
    points = np.random.default_rng(0).uniform(area.bounds[:2], area.bounds[2:], (4000, 2))
    for group, own in gaps.groupby("group"):
        uncovered = network.groups[group].reliability_at(model, points) <= model.reliability
        assert (shapely.contains_xy(prepared(own.union_all()), *points.T) != uncovered).mean() < 0.002
        assert own.priority.iloc[0] == 1 and set(own.carrier) <= {"L800", "L1800"}
    assert gaps.group.nunique() == 2 and all(len(name) <= 10 for name in gaps)
