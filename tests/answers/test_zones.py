"""Zone statistics against brute force."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

import qcells_core as qc
from tests.answers.scenes import CASES, GEOD, HALF_POINT, ORIGIN, blocks_on_edges, brute, grid_in, square


@pytest.mark.parametrize("case", CASES)
def test_every_zone_agrees_with_brute_force(sites, people, case):
    model, options = qc.Model(**CASES[case][0]), CASES[case][1]
    ring = square(ORIGIN, 9000).difference(square(ORIGIN, 2000))
    zones = [ring, square(ORIGIN, 1200), *blocks_on_edges(sites, model, options)]
    found = qc.Network(sites, **options).zone_statistics(model, zones, population=people[0])
    assert len(zones) >= 6
    for zone, row in zip(zones, found.to_dict("records"), strict=True):
        xy = grid_in(zone, 400 if zone is ring else 150)
        (u, possible), density = brute(sites, model, options, xy), people[1](xy)
        covered = u > model.reliability
        assert row["share"] == pytest.approx(covered.mean(), abs=HALF_POINT)
        assert row["u_mean"] == pytest.approx(u.mean(), abs=HALF_POINT)
        assert row["pop_share"] == pytest.approx(np.average(covered, weights=density), abs=HALF_POINT)
        assert row["pop_total"] == pytest.approx(density.mean() * zone.area / 80**2, rel=HALF_POINT)
        if case != "sectors":
            assert row["proven_out"] == pytest.approx(1 - possible.mean(), abs=HALF_POINT)


def test_sectors_claim_no_bound(sites):
    network = qc.Network(sites, azimuth="azimuth")
    assert network.zone_statistics(qc.Model(), [square(ORIGIN, 500)]).proven_out.isna().all()
    assert network.coverage_curve(qc.Model(), targets=[0.9], area=square(ORIGIN, 500)).bound.isna().all()
    assert sum("bound" in note for note in network.notes) == 2


def test_tiling_zones_add_up_in_degrees(sites, people):
    whole = square(ORIGIN, 10_000)
    seeds = shapely.multipoints(ORIGIN + np.random.default_rng(1).normal(0, 1800, (80, 2)))
    tiles = shapely.intersection(shapely.get_parts(shapely.voronoi_polygons(seeds)), whole)
    zones = gpd.GeoSeries([whole, *tiles], crs=2154)
    network = qc.Network(sites.to_crs(4326), group="operator")
    found = network.zone_statistics(qc.Model(), zones, population=people[0])
    fields = ["area_km2", "cov_km2", "pop_total", "pop_cov"]
    total = found.loc[0].set_index("group")[fields]
    pd.testing.assert_frame_equal(found.drop(0).groupby("group")[fields].sum(), total, rtol=1e-5)
    assert found.crs == "EPSG:4326"
    assert total.area_km2["A"] == pytest.approx(
        abs(GEOD.geometry_area_perimeter(found.geometry.iloc[0])[0]) / 1e6, rel=1e-4
    )
    for group, own in sites.groupby("operator"):
        expected = (brute(own, qc.Model(), {}, grid_in(whole))[0] > 0.8).mean()
        assert total.cov_km2[group] / total.area_km2[group] == pytest.approx(expected, abs=HALF_POINT)


def test_weighted_points_are_judged_one_by_one(sites):
    random = np.random.default_rng(2)
    xy, count = ORIGIN + random.uniform(-3000, 3000, (3000, 2)), random.integers(0, 500, 3000)
    xy[:20, 0] = ORIGIN[0]  # On the border between the zones.
    homes = gpd.GeoDataFrame({"n": count}, geometry=shapely.points(xy), crs=2154)
    zones = [square(ORIGIN + np.array([shift, 0]), 8000) for shift in (-4000, 4000)]
    found = qc.Network(sites).zone_statistics(qc.Model(), zones, population=homes, population_field="n")
    covered = count[brute(sites, qc.Model(), {}, xy)[0] > 0.8].sum()
    assert (found["pop_total"].sum(), found.pop_cov.sum()) == (count.sum(), covered)
    curve = qc.Network(sites).coverage_curve(qc.Model(), targets=0.8, population=homes, population_field="n")
    assert curve.pop_cov[0] == pytest.approx(covered)


def test_odd_zones_keep_their_rows_and_counts():
    bow_tie = shapely.Polygon([(0, 0), (100, 100), (100, 0), (0, 100)])
    shapes = [shapely.box(-50, -50, 50, 50), None, bow_tie, shapely.Point(0, 0), shapely.box(490, 0, 510, 9)]
    zones = gpd.GeoDataFrame({"Share": 1, "n": [10, 20, None, 5, 7]}, geometry=shapes, index=list("abcde"))
    network = qc.Network([[0, 0], [1000, 0]])
    found = network.zone_statistics(qc.Model(), zones, population_field="n")
    assert found.index.tolist() == list("abcde")
    np.testing.assert_allclose(found["share"], [1, np.nan, 1, np.nan, 0])
    np.testing.assert_allclose(found.pop_cov, [10, np.nan, 0, np.nan, 0])
    assert found.area_km2["c"] == pytest.approx(0.005)
    assert any("no polygon" in note and "rows 2, 4" in note for note in network.notes)
    assert all(len(name) <= 10 for name in found.columns)


def test_results_do_not_depend_on_the_workers(sites, people):
    zones = [square(ORIGIN + 300 * np.array(place), 300) for place in np.ndindex(15, 15)]
    one, four = (
        qc.Network(sites).zone_statistics(qc.Model(), zones, population=people[0], workers=n) for n in (1, 4)
    )
    pd.testing.assert_frame_equal(one, four, check_exact=True)


def test_a_layer_without_a_crs_gets_a_note():
    xy = np.array([[0, 0], [900, 0], [0, 700]]) + np.array([700_000, 6_600_000])
    network, zones = qc.Network(xy, crs=2154), gpd.GeoSeries([shapely.Polygon(xy)])
    placed = network.zone_statistics(qc.Model(), zones.set_crs(2154))
    network.zone_statistics(qc.Model(), zones[0])
    assert not network.notes
    with pytest.warns(qc.QCellsWarning, match="has no CRS, so it is read in that of the sites"):
        assumed = network.zone_statistics(qc.Model(), zones)
    assert assumed.share[0] == placed.share[0]


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda n, m: n.zone_statistics(m, [shapely.Point(0, 0)]), "holds no polygon"),
        (lambda n, m: n.zone_statistics(m, []), "holds no polygon"),
        (
            lambda n, m: n.zone_statistics(m, [square(ORIGIN, 9)], population_field="n"),
            "names the column 'n'",
        ),
    ],
)
def test_bad_input_is_refused(sites, ask, message):
    with pytest.raises(qc.QCellsError, match=message):
        ask(qc.Network(sites), qc.Model())
