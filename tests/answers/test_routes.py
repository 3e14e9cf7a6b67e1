"""Routes against brute force and closed forms."""

import geopandas as gpd
import numpy as np
import pytest
import shapely

import qcells_core as qc
from tests.answers.scenes import CASES, GEOD, HALF_POINT, ORIGIN, blocks_on_edges, brute, square


@pytest.mark.parametrize("case", CASES)
def test_routes_agree_with_brute_force(sites, case):
    model, options = qc.Model(**CASES[case][0]), CASES[case][1]
    bends = ORIGIN + np.array([[-9000, -6000], [-300, 100], [400, -200], [2000, 8000]])
    routes = [
        shapely.LineString(bends),
        *(b.exterior.coords[:3] for b in blocks_on_edges(sites, model, options)),
    ]
    routes = gpd.GeoSeries([shapely.LineString(route) for route in routes], crs=2154)
    found = qc.Network(sites.to_crs(4326), **options).coverage_along(model, routes)
    for route, row in zip(routes, found.itertuples(), strict=True):
        places = shapely.line_interpolate_point(route, (np.arange(20_000) + 0.5) / 20_000, normalized=True)
        u = brute(sites, model, options, shapely.get_coordinates(places))[0]
        longest = np.diff(np.flatnonzero([True, *(u > model.reliability), True])).max() - 1
        assert row.share == pytest.approx((u > model.reliability).mean(), abs=HALF_POINT)
        assert row.outage_km / row.length_km == pytest.approx(longest / len(u), abs=HALF_POINT)
        assert (row.u_mean, row.u_min) == pytest.approx((u.mean(), u.min()), abs=HALF_POINT)
        assert row.length_km == pytest.approx(GEOD.geometry_length(row.geometry) / 1000, rel=1e-5)


def test_an_outage_runs_on_across_parts_and_round_a_loop():
    outage_km = 1 - 2 / (1 + 2**0.5)
    halves = shapely.MultiLineString([[(0, 0), (500, 0)], [(1000, 0), (500, 0)]])
    loop = shapely.LineString([(500, 0), (100, 0), (100, 1), (500, 1), (500, 0)])
    network = qc.Network([[0, 0], [1000, 0]])
    found = network.coverage_along(qc.Model(), [halves, None, loop])
    assert found.n_outages.tolist() == [1, 0, 1]
    np.testing.assert_allclose(found.outage_km, [outage_km, 0, outage_km + 0.001], atol=1e-4)
    assert np.isnan(found.share[1])
    split = network.coverage_along(
        qc.Model(), [shapely.LineString([(0, 0), (450, 0), (1000, 0)])], stretches=True
    )
    assert split.covered.tolist() == [True, False, True]
    np.testing.assert_allclose(split.from_km, [0, 0.41421, 0.58579], atol=1e-4)
    np.testing.assert_allclose(split.length, 1000 * split.length_km)


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda n, m: n.coverage_along(m, [square(ORIGIN, 9)]), "holds no line"),
        (lambda n, m: n.coverage_along(m, []), "holds no line"),
    ],
)
def test_bad_input_is_refused(sites, ask, message):
    with pytest.raises(qc.QCellsError, match=message):
        ask(qc.Network(sites), qc.Model())
