"""Whatever grid the sites come in, the answers are those of true distances on the ellipsoid."""

import geopandas as gpd
import numpy as np
import pyproj
import pytest
import shapely

import qcells_core as qc

GEOD = pyproj.Geod(ellps="WGS84")
MODEL = qc.Model()
SINUSOIDAL = "+proj=sinu +lon_0=20 +datum=WGS84"
GRIDS = {
    "Albers in Kansas": (5070, -98, 38, 2, False),
    "Lambert's azimuthal in Portugal": (3035, -8, 39, 2, False),
    "Lambert's azimuthal in Berlin": (3035, 13.4, 52.5, 2, False),
    "cylindrical equal-area": (6933, 10, 30, 2, False),
    "sinusoidal on its meridian": (SINUSOIDAL, 20, 55, 2, False),
    "polyconic": (5880, -47, -15, 2, False),
    "Web Mercator on the equator": (3857, 30, 0.5, 2, False),
    "plate carrée on the equator": (4087, 10, 1, 2, False),
    "UTM far from its meridian, sparse": (32633, 25, 45, 80, False),
    "UTM far from its meridian, dense": (32633, 25, 45, 5, True),
    "Lambert-93 in Corsica": (2154, 9, 42, 12, True),
    "the British grid": (27700, -6, 57, 12, True),
}


def around(lon, lat, km, count, seed):
    rng = np.random.default_rng(seed)
    turn, metres = rng.uniform(0, 360, count), 1000 * km * np.sqrt(rng.uniform(0, 1, count))
    x, y, _ = GEOD.fwd(np.full(count, lon), np.full(count, lat), turn, metres)
    return gpd.GeoSeries(gpd.points_from_xy(x, y), crs=4326)


def geodesic_reliability(sites, points):
    """Rayleigh fading, α = 4 and 0 dB."""
    ends = np.broadcast_arrays(
        points.x.to_numpy()[:, None], points.y.to_numpy()[:, None], sites.x.to_numpy(), sites.y.to_numpy()
    )
    metres = np.sort(GEOD.inv(*ends)[2], axis=1)
    return np.prod(1 / (1 + (metres[:, :1] / metres[:, 1:]) ** 4), axis=1)


def network_of(sites, crs):
    return qc.Network(gpd.GeoDataFrame(geometry=sites.to_crs(crs)))


@pytest.mark.parametrize(("crs", "lon", "lat", "km", "kept"), GRIDS.values(), ids=GRIDS)
def test_reliability_is_that_of_geodesics(crs, lon, lat, km, kept):
    sites, points = around(lon, lat, 2 * km, 12, 1), around(lon, lat, 3 * km, 2000, 2)
    network = network_of(sites, crs)
    assert any("conformal plane" in note for note in network.notes) != kept
    assert network.reliability_at(MODEL, points) == pytest.approx(
        geodesic_reliability(sites, points), abs=1e-3
    )


def test_a_bound_holds_in_an_equal_area_grid():
    sites = gpd.GeoSeries(gpd.points_from_xy([-98, -97.9772], [38, 38]), crs=4326)
    points = around(-97.99, 38, 8, 40_000, 3)
    covered = points[geodesic_reliability(sites, points) > MODEL.reliability]
    cells, expected = (network_of(sites, crs).cells(MODEL, kind="q", clip=False) for crs in (5070, 4326))
    assert len(covered) > 5000
    assert covered.to_crs(5070).within(shapely.union_all(cells.geometry)).all()
    assert cells.area_km2.to_numpy() == pytest.approx(expected.area_km2.to_numpy(), rel=1e-6)


def test_a_raster_on_the_equal_area_grid():
    sites = around(-8, 39, 4, 12, 1)
    values, grid = network_of(sites, 3035).reliability_map(MODEL, pixel_size=250, crs=3035)
    assert pyproj.CRS(grid.crs).to_epsg() == 3035 and grid.x[0] % 250 == 125
    x, y = (axis[np.isfinite(values)] for axis in np.meshgrid(grid.x, grid.y))
    points = gpd.GeoSeries(gpd.points_from_xy(x, y), crs=3035).to_crs(4326)
    assert values[np.isfinite(values)] == pytest.approx(geodesic_reliability(sites, points), abs=1e-3)


def test_a_sparse_continent_gets_a_note():
    assert any("off by over 0.001" in n for n in network_of(around(20, 5, 3000, 40, 1), 4326).notes)
    assert not any("off by" in n for n in network_of(around(20, 5, 300, 400, 1), 4326).notes)


def test_frances_operators_stay_in_their_grid(registers):
    sites = qc.read_sites(registers / "arcep-2018" / "sites.csv", crs=2154)
    for _, own in sites.groupby("Operateur"):
        for part in (own, own[own.geometry.x > 1_150_000]):
            assert not any("plane" in note for note in qc.Network(part).notes)


FAR_SHAPES = {
    "a hemisphere": shapely.box(-170, -75, -10, 75),
    "the world": shapely.box(-180, -90, 180, 90),
    "from 0 to 360": shapely.box(190, -75, 350, 75),
    "an island": shapely.box(-88, -22, -86, -18),
    "a route": shapely.LineString([(-100, -20), (-70, -20)]),
}


@pytest.mark.parametrize("crs", [4326, 32646])
@pytest.mark.parametrize("shape", FAR_SHAPES.values(), ids=FAR_SHAPES)
def test_a_shape_that_holds_the_antipode_is_refused(crs, shape):
    sites = gpd.GeoSeries(gpd.points_from_xy([92.99, 93.01, 93, 93], [20, 20, 20.01, 19.99]), crs=4326)
    network, layer = network_of(sites, crs), gpd.GeoDataFrame(geometry=[shape], crs=4326)
    jobs = [
        lambda: network.zone_statistics(MODEL, layer),
        lambda: network.coverage_along(MODEL, layer),
        lambda: network.suggest_sites(MODEL, area=layer),
        lambda: network.compare(MODEL, switch_off=layer),
        lambda: network.cells(MODEL, kind="q", area=layer),
    ]
    for job in jobs:
        with pytest.raises(qc.QCellsError, match="far side of the globe"):
            job()


def test_a_zone_across_the_cut_of_a_conic_grid_is_refused():
    network = network_of(around(2, 47, 5, 6, 1), 2154)
    with pytest.raises(qc.QCellsError, match="far side of the globe"):
        network.zone_statistics(MODEL, gpd.GeoDataFrame(geometry=[shapely.box(-179, 10, -175, 12)], crs=4326))


def test_the_swiss_grid_folds_nothing_onto_the_sites():
    network = network_of(around(8, 47, 5, 6, 1), 2056)
    country = gpd.GeoDataFrame(geometry=[shapely.box(2_400_000, 1_000_000, 2_900_000, 1_400_000)], crs=2056)
    assert network.cells(MODEL, kind="q", area=country).area_km2.sum() > 10
    with pytest.raises(qc.QCellsError, match="far side of the globe"):
        network.zone_statistics(
            MODEL, gpd.GeoDataFrame(geometry=[shapely.box(-174, -46, -171, -44)], crs=4326)
        )
    points = gpd.GeoSeries(gpd.points_from_xy([8, -173], [47, -46.5]), crs=4326)
    assert np.isnan(network.reliability_at(MODEL, points)).tolist() == [False, True]


def test_an_overseas_zone_is_measured():
    zone = shapely.box(55.2, -21.4, 55.8, -20.9)
    zones = network_of(around(2, 47, 5, 6, 1), 2154).zone_statistics(
        MODEL, gpd.GeoDataFrame(geometry=[zone], crs=4326)
    )
    true_m2 = GEOD.geometry_area_perimeter(shapely.segmentize(zone, 0.01))[0]
    assert zones.area_km2[0] == pytest.approx(abs(true_m2) / 1e6, rel=1e-3)


@pytest.mark.parametrize("crs", [4326, 2154])
def test_a_new_site_at_the_antipode_gains_nothing(crs):
    network = network_of(around(2, 47, 5, 6, 1), crs)
    far = gpd.GeoDataFrame(geometry=gpd.points_from_xy([-178, 2.03], [-47, 47.03]), crs=4326)
    both, near = (network.compare(MODEL, add=new).totals.net_km2[0] for new in (far, far[1:]))
    assert both == pytest.approx(near, abs=0.01)
    # With a short range the near candidate gains, so the search has something to pick.
    area = shapely.box(1.9, 46.9, 2.1, 47.1)
    picks = network.suggest_sites(
        qc.Model(max_range=500), candidates=far, area=gpd.GeoSeries([area], crs=4326)
    )
    assert picks.index.tolist() == [1]


def test_a_network_at_the_antipode_is_not_compared():
    here, there = (network_of(around(*middle, 5, 6, 1), 4326) for middle in ((2, 47), (-178, -47)))
    with pytest.raises(qc.QCellsError, match="different parts of the globe"):
        here.compare(MODEL, there)


PLAIN = np.random.default_rng(1).uniform(0, 1, (8, 2))


@pytest.mark.parametrize("size", [1e-200, 1e-30, 1e-17, 1e13, 1e30, 1e200])
def test_a_plain_plane_has_limits(size):
    with pytest.raises(qc.QCellsError, match=r"plain plane.*Give metres"):
        qc.Network(PLAIN * size)


@pytest.mark.parametrize(
    ("x", "other", "merged"), [(0, 1e-200, True), (0, 1e-30, True), (0.3, 0.1 + 0.2, True), (0, 1e-12, False)]
)
def test_two_sites_all_but_in_one_place(x, other, merged):
    network = qc.Network(np.vstack([PLAIN, [[x, 0], [other, 0]]]))
    expected = qc.Network(np.vstack([PLAIN, [[x, 0], [x if merged else 1e-7, 0]]]))
    found, wanted = (n.cells(MODEL, kind="exact").area_km2[:8].to_numpy() for n in (network, expected))
    assert found == pytest.approx(wanted, rel=1e-3)
    assert any("merged" in note for note in network.notes) == merged


def test_degrees_that_all_but_vanish_are_one_site():
    sites = gpd.GeoDataFrame(geometry=shapely.points(PLAIN * 1e-200), crs=4326)
    with pytest.raises(qc.QCellsError, match="only one site"):
        qc.Network(sites, merge_distance=0).cells(MODEL, kind="q")


@pytest.mark.parametrize("size", [2e-9, 1e-6, 9e11])
@pytest.mark.parametrize("kind", ["q", "exact"])
def test_within_those_limits_size_does_not_matter(size, kind):
    unit, scaled = (qc.Network(PLAIN * f).cells(MODEL, kind=kind).area_km2.to_numpy() for f in (1, size))
    assert scaled / size**2 == pytest.approx(unit, rel=1e-3)


@pytest.mark.parametrize("size", [2e-9, 9e11])
def test_nor_does_it_for_a_map(size):
    unit, scaled = (qc.Network(PLAIN * f).reliability_map(MODEL, pixel_size=f / 20)[0] for f in (1, size))
    assert scaled == pytest.approx(unit, abs=2e-4, nan_ok=True)


@pytest.mark.parametrize("size", [1e30, 1e200, np.inf])
def test_other_layers_beyond_the_plain_plane(size):
    network = qc.Network(PLAIN)
    with pytest.raises(qc.QCellsError, match="plain plane ends"):
        network.cells(MODEL, kind="q", area=shapely.box(0, 0, size, size))
    values = network.reliability_at(MODEL, [[size, 0], [0.5, 0.5]])
    assert np.isnan(values).tolist() == [True, False]
    assert any("no usable coordinates" in note for note in network.notes)
