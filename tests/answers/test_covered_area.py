import geopandas as gpd
import numpy as np
import pytest
import shapely

import qcells_core as qc
from qcells_core.sites.region import prepared
from tests.answers.scenes import AREA, CASES, NOISY, ORIGIN, brute, grid, grid_in, scattered, square
from tests.brute_force import Links


def holds(shape, points):
    return shapely.contains_xy(prepared(shape), *points.T)


@pytest.mark.parametrize("case", CASES)
def test_the_polygon_is_the_covered_ground(sites, case):
    settings, options = CASES[case]
    model, area = qc.Model(**settings), square(ORIGIN, 12_000)
    (shape,) = (covered := qc.Network(sites, **options).covered_area(model, area=area)).geometry
    points = grid_in(area)
    expected = brute(sites, model, options, points)[0] > model.reliability
    assert shape.is_valid and (holds(shape, points) != expected).mean() < 0.001
    assert covered.area_km2[0] == pytest.approx(expected.mean() * 144 / 0.99905**2, rel=0.005)
    assert list(covered) == ["area_km2", "geometry"]


@pytest.mark.parametrize("layout", ["scattered", "lattice", "powers", "sectors"])
def test_cells_and_tiles_leave_no_seam(layout):
    count = 60 if layout == "sectors" else 450
    xy = 200.0 * np.mgrid[:21, :21].reshape(2, -1).T if layout == "lattice" else scattered(count)
    random = np.random.default_rng(0)
    options = {"powers": {"power": random.uniform(43, 46, count)}}
    options["sectors"] = {"azimuth": random.uniform(0, 360, count)}
    network = qc.Network(xy + ORIGIN, **options.get(layout, {}))
    area = shapely.Point(ORIGIN + 2000).buffer(1900)
    (shape,) = network.covered_area(qc.Model(threshold_db=-40), area=area).geometry
    assert len(shape.geoms) == 1 and not shape.geoms[0].interiors
    assert shape.length == pytest.approx(area.length, rel=1e-6)


def test_a_union_of_disks_has_the_outline_and_the_holes_of_one():
    xy, power = scattered(300), np.random.default_rng(0).uniform(43, 46, 300)
    model = qc.Model(threshold_db=-40, loss_1km_db=128, min_signal_dbm=-52)
    (shape,) = qc.Network(xy, power=power).covered_area(model, area=AREA).geometry
    disks = shapely.buffer(shapely.points(xy), 1000 * 10 ** ((power - 128 + 52) / 40), quad_segs=64)
    expected = shapely.union_all(disks) & shapely.box(*AREA)
    assert shape.length == pytest.approx(expected.length, rel=1e-3)
    holes = [shapely.get_num_interior_rings(shapely.get_parts(each)).sum() for each in (shape, expected)]
    assert holes[0] == holes[1] > 0


@pytest.mark.parametrize(("short_m", "holes"), [(1.5, 0), (10, 1)])
def test_a_pinhole_is_filled_and_a_small_hole_is_not(short_m, holes):
    corners = 1000 * np.exp(2j * np.pi * np.arange(3) / 3)
    model = qc.Model(threshold_db=-40, max_range=1000 - short_m)
    (shape,) = qc.Network(np.c_[corners.real, corners.imag]).covered_area(model).geometry
    assert len(shape.geoms[0].interiors) == holes


@pytest.mark.parametrize("limits", [{}, {"min_signal_dbm": -70}])
def test_bands_are_nested_and_follow_the_strongest_carrier(limits):
    xy, carrier, (points, km2) = scattered(24), np.arange(24) % 2, grid(100_000)
    sites = gpd.GeoDataFrame({"band": carrier}, geometry=shapely.points(xy))
    model = qc.Model(**NOISY, **limits)
    network = qc.Network(sites, carrier="band", crs="plane")
    bands = network.covered_area(model, levels=[-55, -75, -65, -65], area=AREA)
    links = [Links(xy[carrier == each], model, points) for each in (0, 1)]
    covered, signal = links[0].covered | links[1].covered, np.maximum(*(each.signal_dbm for each in links))
    assert bands.level_dbm.tolist() == [-75, -65, -55] and bands.is_valid.all()
    for band in bands.itertuples():
        expected = covered & (signal >= band.level_dbm)
        assert (holds(band.geometry, points) != expected).mean() < 0.001
        assert band.area_km2 == pytest.approx(expected.sum() * km2, rel=0.005)
    assert bands.geometry[0].covers(bands.geometry[1]) and bands.geometry[1].covers(bands.geometry[2])
    assert any("nothing below -70 dBm" in note for note in network.notes) == bool(limits)


def test_levels_may_be_text_and_an_empty_band_is_noted():
    network, model = qc.Network([[0, 0], [9000, 0]]), qc.Model(**NOISY)
    bands = network.covered_area(model, levels="−70 dBm; -80,-40", area=(200, -2000, 3000, 2000))
    assert bands.level_dbm.tolist() == [-80, -70] and "at -40 dBm or more" in network.notes[-1]
    whole = network.covered_area(model, levels=-70)
    assert whole.area_km2[0] == pytest.approx(2 * np.pi * 10 ** (2 * (46 - 128 + 70) / 40), rel=1e-3)
    assert network.covered_area(model, area=(4400, 0, 4600, 100)).empty


@pytest.mark.parametrize(
    ("settings", "levels", "message"),
    [
        (NOISY, [105], "RSRP are negative"),
        (NOISY, "good,-90", "levels is 'good'"),
        (NOISY, [np.nan], "levels is nan"),
        ({}, [-100], "Give loss_1km_db"),
        ({"loss_1km_db": 200}, [-100, -2], "No place has a signal of -2 dBm"),
    ],
)
def test_bad_levels_are_refused(settings, levels, message):
    with pytest.raises(qc.QCellsError, match=message):
        qc.Network(scattered()).covered_area(qc.Model(**settings), levels=levels)


def test_a_shapefile_in_degrees_holds_each_group_and_its_people(sites, people, tmp_path):
    (path, density), model, area = people, qc.Model(), gpd.GeoSeries([square(ORIGIN, 12_000)], crs=2154)
    network = qc.Network(sites.to_crs(4326), group="operator")
    qc.write_layer(network.covered_area(model, area=area, population=path), tmp_path / "covered.shp")
    covered = gpd.read_file(tmp_path / "covered.shp")
    assert covered.group.tolist() == ["A", "B"] and covered.is_valid.all()
    points = grid_in(area[0], 500)
    for row in covered.itertuples():
        expected = brute(sites[sites.operator == row.group], model, {}, points)[0] > model.reliability
        assert row.pop_total == pytest.approx((density(points) * expected).mean() * 150**2, rel=0.01)
