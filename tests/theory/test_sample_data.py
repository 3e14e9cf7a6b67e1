import runpy

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely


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


def test_the_generator_reproduces_the_sectors(sample_data, regenerated):
    kept, made = (pd.read_csv(folder / "sectors.csv") for folder in (sample_data, regenerated))
    pd.testing.assert_frame_equal(kept, made, rtol=0, atol=1.5e-6)


def test_the_generator_reproduces_the_population(sample_data, regenerated):
    with (
        rasterio.open(sample_data / "population.tif") as kept,
        rasterio.open(regenerated / "population.tif") as made,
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
