import runpy

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely
from scipy import ndimage


@pytest.fixture(scope="module")
def regenerated(sample_data, tmp_path_factory):
    folder = tmp_path_factory.mktemp("sample")
    runpy.run_path(str(sample_data / "generate.py"))["generate"](folder)
    return folder


@pytest.mark.parametrize("name", ["sites.gpkg", "districts.gpkg", "roads.gpkg"])
def test_the_generator_reproduces_the_layers(sample_data, regenerated, name):
    kept, made = gpd.read_file(sample_data / name), gpd.read_file(regenerated / name)
    assert kept.crs.to_epsg() == made.crs.to_epsg() == 2154
    pd.testing.assert_frame_equal(kept.drop(columns="geometry"), made.drop(columns="geometry"))
    assert kept.geom_equals_exact(made, 1e-6).all()


@pytest.mark.parametrize("name", ["sectors.csv", "drive_test.csv"])
def test_the_generator_reproduces_the_tables(sample_data, regenerated, name):
    kept, made = (pd.read_csv(folder / name) for folder in (sample_data, regenerated))
    pd.testing.assert_frame_equal(kept, made, rtol=0, atol=1.5e-6)


@pytest.mark.parametrize("name", ["population.tif", "terrain.tif", "landcover.tif"])
def test_the_generator_reproduces_the_rasters(sample_data, regenerated, name):
    with (
        rasterio.open(sample_data / name) as kept,
        rasterio.open(regenerated / name) as made,
    ):
        assert (kept.transform, kept.nodata) == (made.transform, made.nodata)
        np.testing.assert_array_equal(kept.read(), made.read())


def test_districts_tile_the_county_and_hold_everyone(sample_data):
    districts = gpd.read_file(sample_data / "districts.gpkg")
    county = districts.union_all()
    assert county.geom_type == "Polygon" and not county.interiors
    assert districts.area.sum() == pytest.approx(county.area, rel=1e-12)
    assert gpd.read_file(sample_data / "sites.gpkg").within(county).all()
    with rasterio.open(sample_data / "population.tif") as raster:
        assert raster.read(1, masked=True).sum() == districts.population.sum()


def test_sectors_stand_on_their_sites(sample_data):
    sites = gpd.read_file(sample_data / "sites.gpkg").set_index("site")
    sectors = pd.read_csv(sample_data / "sectors.csv")
    places = gpd.points_from_xy(sectors.lon, sectors.lat, crs=4326).to_crs(2154)
    assert set(sectors.site) == set(sites.index) and sectors.sector.is_unique
    assert shapely.distance(np.asarray(places), sites.geometry[sectors.site].to_numpy()).max() < 0.1


def test_the_generator_reproduces_the_antenna(sample_data, regenerated):
    assert (sample_data / "antenna.msi").read_bytes() == (regenerated / "antenna.msi").read_bytes()


def test_masts_stand_on_land_and_in_the_country_on_rises(sample_data):
    xy = shapely.get_coordinates(gpd.read_file(sample_data / "sites.gpkg").geometry)
    with (
        rasterio.open(sample_data / "terrain.tif") as terrain,
        rasterio.open(sample_data / "landcover.tif") as land,
    ):
        pixels = tuple(np.array(rasterio.transform.rowcol(terrain.transform, *xy.T), int))
        ground, cover = terrain.read(1).astype(float), land.read(1)[pixels]
    above = (ground - ndimage.uniform_filter(ground, 15))[pixels]
    assert 80 not in cover
    assert (above[cover != 50] > 0).mean() > 0.85
