import geopandas as gpd
import numpy as np
import pytest


@pytest.fixture
def town():
    """Sixty synthetic sites of two operators near Paris, in Lambert-93."""
    xy = np.random.default_rng(7).uniform(0, 9000, (60, 2)) + np.array([650_000, 6_860_000])
    columns = {"name": [f"{n:03d}" for n in range(60)], "operator": ["North", "South"] * 30}
    return gpd.GeoDataFrame(columns, geometry=gpd.points_from_xy(*xy.T), crs=2154, index=range(100, 160))
