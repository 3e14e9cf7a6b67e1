"""Zones, curves and routes against a brute force that shares no code with the engine."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pyproj
import pytest
import rasterio
import shapely

import qcells_core as qc
from qcells_core.sites.region import prepared

pytestmark = pytest.mark.filterwarnings("ignore::qcells_core.QCellsWarning")

HALF_POINT = 0.005
ORIGIN = np.array([700_000.0, 6_600_000.0])
GEOD = pyproj.Geod(ellps="WGS84")
NOISY = {"noise_dbm": -95, "loss_1km_db": 128}
CASES = {
    "stringent": ({}, {}),
    "balanced": ({"reliability": 0.5}, {}),
    "lax with noise": ({"threshold_db": -8, **NOISY}, {}),
    "low load with range": ({"load": 0.15, "max_range": 1500}, {}),
    "power and noise": (NOISY, {"power": "dbm"}),
    "carriers": ({"threshold_db": 3}, {"carrier": "band"}),
    "sectors": ({"reliability": 0.7}, {"azimuth": "azimuth"}),
}


@pytest.fixture(scope="module")
def sites():
    """A dense town in open country."""
    random = np.random.default_rng(7)
    xy = np.vstack([random.uniform(-7000, 7000, (14, 2)), random.normal(0, 500, (10, 2))]) + ORIGIN
    columns = {"dbm": random.uniform(40, 50, 24), "band": np.arange(24) % 2, "operator": ["A", "A", "B"] * 8}
    return gpd.GeoDataFrame(
        {**columns, "azimuth": random.uniform(0, 360, 24)}, geometry=shapely.points(xy), crs=2154
    )


def brute(sites, model, options, xy):
    """The reliability at points, and whether the Q cells hold them."""
    best, possible = np.zeros(len(xy)), np.zeros(len(xy), bool)
    for _, own in sites.groupby(sites[options["carrier"]] if "carrier" in options else np.zeros(len(sites))):
        dx, dy = xy[:, :1] - own.geometry.x.values, xy[:, 1:] - own.geometry.y.values
        distance = np.hypot(dx, dy) / 0.99905  # The scale of Lambert-93 here.
        dbm = own.dbm.values if "power" in options else 46
        dbm = dbm - (model.loss_1km_db or 0) - 10 * model.alpha * np.log10(distance / 1000)
        if "azimuth" in options:
            lon, lat = own.to_crs(4326).get_coordinates().values.T
            grid_north = pyproj.Proj(2154).get_factors(lon, lat).meridian_convergence
            off = (np.degrees(np.arctan2(dx, dy)) + grid_north - own.azimuth.values + 180) % 360 - 180
            dbm = dbm - np.minimum(12 * (off / 65) ** 2, 30)
        rows, server = np.arange(len(xy)), dbm.argmax(axis=1)
        weights = 10 ** ((model.threshold_db + dbm - dbm[rows, server, None]) / 10)
        weights[rows, server] = 0
        factors = 1 - model.load + model.load / (1 + weights)
        alone = 1.0 * (distance[rows, server] <= (model.max_range or np.inf))
        if model.noise_dbm:
            alone *= np.exp(-(10 ** ((model.threshold_db + model.noise_dbm - dbm[rows, server]) / 10)))
        best = np.maximum(best, factors.prod(axis=1) * alone)
        possible |= np.minimum(factors.min(axis=1), alone) > model.reliability
    return best, possible


def grid_in(polygon, side=230):
    """A fine grid, turned so that it does not line up with straight edges."""
    xmin, ymin, xmax, ymax = polygon.bounds
    steps = np.linspace(-0.72, 0.72, int(1.44 * side)) * max(xmax - xmin, ymax - ymin)
    z = (steps + 1j * steps[:, None]).ravel() * np.exp(0.4j) + complex(xmin + xmax, ymin + ymax) / 2
    return np.column_stack([z.real, z.imag])[shapely.contains_xy(prepared(polygon), z.real, z.imag)]


def square(centre, side):
    return shapely.box(*(centre - side / 2), *(centre + side / 2))


def blocks_on_edges(sites, model, options):
    """Squares of 12 m and 100 m where coverage ends, and where the bound does."""
    line = ORIGIN + np.linspace([-6000, -5200], [6000, 4000], 20_000)
    u, possible = brute(sites, model, options, line)
    edges = [*np.flatnonzero(np.diff(u > model.reliability))[:2], *np.flatnonzero(np.diff(possible))[:1]]
    return [square(line[edge] + 1, side) for edge in edges for side in (12, 100)]


@pytest.fixture(scope="module")
def people(tmp_path_factory):
    """A patchy raster of 80 m pixels, and the density that it stands for."""
    values = np.random.default_rng(3).lognormal(0, 1, (200, 200)).astype("float32")
    path, (left, top) = tmp_path_factory.mktemp("people") / "people.tif", ORIGIN + np.array([-8000, 8000])
    place = {"crs": "EPSG:2154", "transform": rasterio.Affine(80, 0, left, 0, -80, top)}
    with rasterio.open(path, "w", "GTiff", 200, 200, 1, dtype="float32", **place) as raster:
        raster.write(values, 1)
    return path, lambda xy: values[
        ((top - xy[:, 1]) // 80).astype(int), ((xy[:, 0] - left) // 80).astype(int)
    ]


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


@pytest.mark.parametrize("case", ["stringent", "low load with range", "carriers"])
def test_the_curve_agrees_with_brute_force(sites, people, case):
    model, options, area = qc.Model(**CASES[case][0]), CASES[case][1], square(ORIGIN, 6000)
    curve = qc.Network(sites, **options).coverage_curve(model, area=area, population=people[0])
    xy = grid_in(area, 400)
    above = brute(sites, model, options, xy)[0] > curve.u.values[:, None]
    np.testing.assert_allclose(curve.share, above.mean(axis=1), atol=HALF_POINT)
    np.testing.assert_allclose(curve.pop_share, above @ people[1](xy) / people[1](xy).sum(), atol=HALF_POINT)
    assert curve.bound.isna().all() == (case == "carriers")


def test_a_poisson_network_follows_the_poisson_curve():
    network = qc.Network(qc.theory.poisson_sites((0, 0, 120, 120), spacing=1, seed=4))
    curve = network.coverage_curve(qc.Model(), area=(10, 10, 110, 110)).set_index("u")
    np.testing.assert_allclose(curve.share, curve.poisson, atol=0.01)
    assert curve.poisson[0.8] == pytest.approx(0.30635, abs=1e-4)
    assert curve.bound[0.8] == pytest.approx(4 / (1 + 2**0.5) ** 2)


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
        (lambda n, m: n.zone_statistics(m, [shapely.Point(0, 0)]), "holds no polygon"),
        (lambda n, m: n.zone_statistics(m, []), "holds no polygon"),
        (
            lambda n, m: n.zone_statistics(m, [square(ORIGIN, 9)], population_field="n"),
            "names the column 'n'",
        ),
        (lambda n, m: n.coverage_along(m, [square(ORIGIN, 9)]), "holds no line"),
        (lambda n, m: n.coverage_along(m, []), "holds no line"),
        (lambda n, m: n.coverage_curve(m, targets=[80]), "targets is 80"),
        (lambda n, m: n.coverage_curve(m, targets="high"), "targets is 'high'"),
        (lambda n, m: n.coverage_curve(m, population_field="n"), "Give that too"),
    ],
)
def test_bad_input_is_refused(sites, ask, message):
    with pytest.raises(qc.QCellsError, match=message):
        ask(qc.Network(sites), qc.Model())


def test_a_layer_without_a_crs_gets_a_note():
    xy = np.array([[0, 0], [900, 0], [0, 700]]) + np.array([700_000, 6_600_000])
    network, zones = qc.Network(xy, crs=2154), gpd.GeoSeries([shapely.Polygon(xy)])
    placed = network.zone_statistics(qc.Model(), zones.set_crs(2154))
    network.zone_statistics(qc.Model(), zones[0])
    assert not network.notes
    with pytest.warns(qc.QCellsWarning, match="has no CRS, so it is read in that of the sites"):
        assumed = network.zone_statistics(qc.Model(), zones)
    assert assumed.share[0] == placed.share[0]
