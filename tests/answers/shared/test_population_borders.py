"""A point of people on a border counts exactly once."""

import geopandas as gpd
import numpy as np
import pytest
import shapely

import qcells_core as qc

pytestmark = pytest.mark.filterwarnings("ignore::qcells_core.QCellsWarning")

MODEL = qc.Model()
LATTICE = np.mgrid[:21, :21].reshape(2, -1).T
SITES = np.array([[3.3, 4.1], [15.2, 5.7], [9.4, 16.3], [19.1, 18.2]])
WHOLE = shapely.box(0, 0, 20, 20)
# Without a vertex at (10, 7), the left zone's edge and its neighbours' part in another CRS.
TILES = [shapely.box(0, 0, 10, 20), shapely.box(10, 0, 20, 7), shapely.box(10, 7, 20, 20)]
GRIDS = {
    None: ((0, 0), 100),
    2154: ((700_000, 6_600_000), 100),
    3857: ((1_000_000, 8_000_000), 1000),
    4326: ((10, 45), 1 / 64),
}


@pytest.fixture(params=GRIDS)
def place(request):
    origin, step = GRIDS[request.param]

    def layer(shapes):
        moved = shapely.transform(np.array(shapes), lambda xy: xy * step + origin)
        return gpd.GeoDataFrame(geometry=moved, crs=request.param)

    return layer


def network_in(place):
    sites = place(shapely.points(SITES))
    return qc.Network(sites, crs=sites.crs or "plane")


def people_by_zone(place, zones, points=LATTICE):
    network = network_in(place)
    return network.zone_statistics(MODEL, place(zones), population=place(shapely.points(points))).pop_total


@pytest.mark.parametrize(
    "zone",
    [
        WHOLE,
        shapely.Polygon([(10, 0), (20, 10), (10, 20), (0, 10)]),
        shapely.Polygon([(0, 0), (20, 20), (19, 20)]),
        WHOLE.difference(shapely.box(5, 5, 12, 12)),
        shapely.MultiPolygon([shapely.box(0, 0, 5, 5), shapely.box(5, 5, 9, 9)]),
    ],
    ids=["square", "diamond", "needle", "hole", "touching"],
)
def test_a_zone_holds_the_points_on_its_border(place, zone):
    assert people_by_zone(place, [zone])[0] == shapely.intersects_xy(zone, *LATTICE.T).sum()


def test_zones_that_tile_share_out_the_points(place):
    assert people_by_zone(place, TILES).sum() == 441
    for point in [(10, 3), (10, 7), (10, 13), (10, 20), (20, 7)]:
        assert sorted(people_by_zone(place, TILES, [point])) == [0, 0, 1]


def test_nested_zones_each_hold_their_points(place):
    found = people_by_zone(place, [WHOLE, *TILES])
    assert (found[0], found[1:].sum()) == (441, 441)
    assert people_by_zone(place, [WHOLE, shapely.box(5, 5, 8, 8)]).tolist() == [441, 16]


def test_a_point_just_outside_stays_outside(place):
    assert people_by_zone(place, [WHOLE], [(20.001, 5), (5, -0.001), (5, 5)])[0] == 1


def test_the_curve_counts_the_border(place):
    network, homes = network_in(place), place(shapely.points(LATTICE))
    curve = network.coverage_curve(MODEL, area=place(TILES), targets=[0.8], population=homes)
    covered = network.coverage_at(MODEL, homes).covered.sum()
    assert (curve.pop_cov[0], curve.pop_share[0]) == pytest.approx((covered, covered / 441))


def test_gaps_comparisons_and_suggestions_count_the_border(place):
    network, homes = network_in(place), place(shapely.points(LATTICE))
    settings = {"area": place([WHOLE]), "population": homes}
    covered = network.coverage_at(MODEL, homes).covered.sum()
    assert network.gaps(MODEL, **settings).pop_total.sum() == 441 - covered
    totals = network.compare(MODEL, other_model=qc.Model(threshold_db=3), **settings).totals
    assert (totals.pop_total[0], totals.before_pop[0]) == (441, covered)
    east = homes[(LATTICE[:, 0] == 20) & (abs(LATTICE[:, 1] - 11) < 3)]
    site = place(shapely.points([[19.5, 11.5]]))
    picks = network.suggest_sites(MODEL, count=1, candidates=site, area=place([WHOLE]), population=east)
    after = qc.Network(place(shapely.points([*SITES, [19.5, 11.5]])), crs=site.crs or "plane")
    assert picks.pop_share.iloc[0] == pytest.approx(after.coverage_at(MODEL, east).covered.mean())
