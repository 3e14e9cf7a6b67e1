import geopandas as gpd
import numpy as np
import pytest
import rasterio
import shapely

from tests.answers.scenes import ORIGIN


@pytest.fixture(scope="module")
def sites():
    """A dense town in open country."""
    random = np.random.default_rng(7)
    xy = np.vstack([random.uniform(-7000, 7000, (14, 2)), random.normal(0, 500, (10, 2))]) + ORIGIN
    columns = {"dbm": random.uniform(40, 50, 24), "band": np.arange(24) % 2, "operator": ["A", "A", "B"] * 8}
    return gpd.GeoDataFrame(
        {**columns, "azimuth": random.uniform(0, 360, 24)}, geometry=shapely.points(xy), crs=2154
    )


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
