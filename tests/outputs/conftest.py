import json

import geopandas as gpd
import numpy as np
import pytest
import shapely

from qcells_core.answers.shared.results import TILE_SIZE, Raster, make_record
from qcells_core.radio import Fading, Model
from qcells_core.sites.grid import Grid


@pytest.fixture
def model():
    return Model(threshold_db=3, reliability=0.9, fading=Fading(p=2, q=float("inf")))


@pytest.fixture
def cells(model):
    """A disk, a ring and a cell in two pieces, in Lambert-93."""

    def disk(x, radius):
        return shapely.Point(650_000 + x, 6_860_000).buffer(radius)

    shapes = [disk(0, 900), disk(3000, 900) - disk(3000, 300), disk(6000, 400) | disk(7000, 400)]
    frame = gpd.GeoDataFrame(
        {
            "site_id": ["007", "Café Est", "東京"],
            "operator": ["A & B", "Ünï", "A & B"],
            "n_merged": [1, 3, 1],
            "clipped": [False, True, False],
            "area_km2": shapely.area(shapes) / 1e6,
        },
        geometry=shapes,
        crs=2154,
    )
    record = make_record("cells", model, kind="scaled", groups=["A & B", "Ünï"], group_field="operator")
    frame.attrs["qcells"] = json.dumps(record)
    return frame


@pytest.fixture
def raster_of(model):
    """Makes a Raster of (bands, height, width) values."""

    def make(values, *, nodata=-9999, crs="EPSG:2154", content="reliability", lookup=None, **details):
        bands, height, width = values.shape

        def tiles():
            for row in range(0, height, TILE_SIZE):
                for column in range(0, width, TILE_SIZE):
                    tile = values[:, row : row + TILE_SIZE, column : column + TILE_SIZE]
                    if not (np.isnan(tile) | (tile == nodata)).all():
                        yield row, column, tile

        names = ["best", "A &amp; <B>", "Ünï"][:bands]
        grid = Grid(650_000.0, 6_860_000.0, 25.0, width, height)
        record = make_record(content, model, **details)
        return Raster(grid, crs, names, values.dtype.name, nodata, tiles, record, lookup)

    return make
