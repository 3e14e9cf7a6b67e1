"""The choice of plane: the same network gives the same true answers in any CRS."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pyproj
import pytest
import shapely

import qcells_core as qc

GEOD = pyproj.Geod(ellps="WGS84")
MODEL = qc.Model()


def true_km2(cells):
    shapes = cells.geometry if cells.crs.is_geographic else cells.geometry.to_crs(4326)
    return np.array(
        [abs(GEOD.geometry_area_perimeter(shapely.segmentize(s, 0.05).normalize())[0]) / 1e6 for s in shapes]
    )


def in_degrees(lon, lat, **columns):
    return gpd.GeoDataFrame(columns, geometry=gpd.points_from_xy(lon, lat), crs=4326)


FEET = "+proj=tmerc +lat_0=48 +lon_0=2 +ellps=GRS80 +units=us-ft"


@pytest.mark.parametrize(
    ("crs", "moved"),
    [(4326, True), (3857, True), (6933, True), (32631, False), (27572, False), (FEET, False)],
)
def test_areas_are_true_in_any_crs(town, crs, moved):
    expected = qc.Network(town).cells(MODEL, kind="q", clip=False)
    network = qc.Network(town.to_crs(crs))
    cells = network.cells(MODEL, kind="q", clip=False)
    assert any("conformal plane" in note for note in network.notes) == moved
    assert cells.crs == pyproj.CRS(crs)
    assert cells.area_km2.to_numpy() == pytest.approx(expected.area_km2.to_numpy(), rel=1e-3)
    assert cells.area_km2.to_numpy() == pytest.approx(true_km2(cells), rel=2e-4)


@pytest.mark.parametrize("crs", [4326, 3857])
def test_no_cell_wraps_round_the_globe(town, crs):
    sites = town.to_crs(4326)
    shifted = in_degrees((sites.geometry.x + 177.62 + 180) % 360 - 180, sites.geometry.y).to_crs(crs)
    cells = qc.Network(shifted).cells(MODEL, kind="q")
    assert cells.is_valid.all()
    assert (cells.geom_type == "MultiPolygon").any()
    parts = cells.to_crs(4326).explode().bounds
    assert (parts.maxx - parts.minx).max() < 1
    expected = qc.Network(sites).cells(MODEL, kind="q").area_km2.to_numpy()
    assert cells.area_km2.to_numpy() == pytest.approx(expected, rel=1e-3)
    assert true_km2(cells) == pytest.approx(expected, rel=1e-3)


def test_a_cell_may_hold_the_pole():
    cells = qc.Network(in_degrees([0, 0, 100], [89.5, 84, 83])).cells(MODEL, kind="q", clip=False)
    assert cells.is_valid.all()
    assert cells.geometry[0].intersects(shapely.Point(123, 89.99))
    assert cells.area_km2[0] == pytest.approx(cells.segmentize(0.05).to_crs(6931).area[0] / 1e6, rel=1e-3)


def test_a_range_is_true_on_the_ground():
    # The last site is far from the plane's centre, where its metres are 4% long.
    sites = in_degrees([0, 1, 0, 1, 0.5, 38], [45, 45, 46, 46, 47, 60])
    cells = qc.Network(sites).cells(qc.Model(max_range=3000), kind="exact")
    assert true_km2(cells) == pytest.approx(np.pi * 9, rel=1e-3)
    assert not cells.clipped.any()


@pytest.mark.parametrize("crs", [4326, 25832, 3413])
def test_azimuth_is_from_true_north(crs):
    # Grid north is 6° from true north here in UTM zone 32, and 61° in the polar grid.
    sites = in_degrees([15.5], [70.0]).to_crs(crs)
    model = qc.Model(noise_dbm=-100, loss_1km_db=128)
    cell = qc.Network(sites, azimuth=40).cells(model, kind="exact", clip=False)
    centre = cell.to_crs(32633).centroid.to_crs(4326)[0]
    assert GEOD.inv(15.5, 70, centre.x, centre.y)[0] == pytest.approx(40, abs=0.2)


def test_the_whole_world_is_refused():
    with pytest.raises(qc.QCellsError, match="Split the layer"):
        qc.Network(in_degrees([2, 3, 151, 152, -70, -71], [48, 49, -33, -34, -33, -34]))


def test_a_layer_needs_a_crs_unless_it_is_a_plain_plane(town):
    bare = town.set_crs(None, allow_override=True)
    with pytest.raises(qc.QCellsError, match="no CRS"):
        qc.Network(bare)
    with pytest.raises(qc.QCellsError, match="set_crs"):
        qc.Network(town, crs=4326)
    assert qc.Network(bare, crs="plane").cells(MODEL, kind="q").crs is None
    assert qc.Network(bare, crs=2154).cells(MODEL, kind="q").crs == town.crs


def test_a_raster_in_another_crs_holds_the_field(town):
    network = qc.Network(town.to_crs(4326))
    for crs in (None, FEET):
        values, grid = network.reliability_map(MODEL, pixel_size=400, crs=crs)
        x, y = (axis[np.isfinite(values)] for axis in np.meshgrid(grid.x, grid.y))
        points = gpd.GeoSeries(gpd.points_from_xy(x, y), crs=grid.crs)
        assert values[np.isfinite(values)] == pytest.approx(network.reliability_at(MODEL, points), abs=1e-4)
    assert grid.pixel_size == pytest.approx(400 / 0.3048006096)


def test_us_cells_with_the_alaskan_outlier(registers):
    network = qc.Network(qc.read_sites(registers / "opencellid" / "313.csv"))
    for clip in (True, False):
        cells = network.cells(MODEL, kind="q", clip=clip)
        assert cells.is_valid.all()
        assert cells.area_km2.to_numpy() == pytest.approx(true_km2(cells), rel=1e-3)
    largest = cells.loc[cells.area_km2.idxmax()]
    assert largest.geometry.intersects(shapely.Point(0, 90))
    assert largest.quality == "estimate"
    assert pd.Series(cells.quality == "bound").mean() > 0.8
