"""Shapes in longitude and latitude as GeoJSON and KML want them."""

from __future__ import annotations

from typing import Any

import geopandas as gpd
import numpy as np
import shapely

from ...arrays import Floats, Geometries
from ...errors import QCellsError
from ...sites.globe import split_at_antimeridian
from ...sites.shapes import is_valid

DECIMALS = 9
"""A tenth of a millimetre, which keeps the area of a cell that is a metre wide."""
# A straight side bends in degrees. Pieces this long stay within about 2 cm of it at middle latitudes.
_LONGEST_SIDE_M = 1000.0


def to_wgs84(shapes: gpd.GeoSeries, extension: str) -> Geometries:
    """(n,): the shapes in degrees, split at the 180th meridian, with outer rings anticlockwise."""
    crs = shapes.crs
    if crs is None or crs.geodetic_crs is None:
        raise QCellsError(
            f"A {extension} file holds longitude and latitude, and this layer has no CRS that places it on "
            "the Earth. Give it one, or write a GeoPackage (.gpkg) or a shapefile (.shp)."
        )
    result = shapely.force_2d(shapes.to_numpy())
    result[shapely.is_empty(result)] = None
    if crs.is_projected:
        longest = _LONGEST_SIDE_M / crs.axis_info[0].unit_conversion_factor
        # The cap keeps coordinates that are wrong by orders of magnitude from filling the memory.
        result = shapely.segmentize(result, np.fmax(longest, shapely.length(result) / 10_000))
    result = gpd.GeoSeries(result, crs=crs).to_crs(4326).to_numpy()
    points, owners = shapely.get_coordinates(result, return_index=True)
    if not (np.abs(points) <= (720, 90)).all():
        raise QCellsError(
            f"Some shapes lie off the Earth in the layer's CRS ({crs.name}). Check that CRS, "
            "or write a GeoPackage (.gpkg)."
        )
    beyond = np.unique(owners[np.abs(points[:, 0]) > 180 + 10**-DECIMALS])
    result[beyond] = shapely.transform(result[beyond], _wrapped)
    # A side that runs all the way from −180 to 180 belongs to a shape that really circles the globe.
    steps = np.abs(np.diff(points[:, 0]))
    crossing = np.union1d(beyond, owners[1:][(steps > 180) & (steps != 360) & (owners[1:] == owners[:-1])])
    result[crossing] = split_at_antimeridian(result[crossing])
    result = shapely.transform(result, lambda xy: xy.round(DECIMALS))
    areas = np.flatnonzero(shapely.get_dimensions(result) == 2)
    for row in areas[~is_valid(result[areas])]:
        result[row] = _repaired(result[row])
    result[areas] = shapely.reverse(shapely.normalize(result[areas]))
    return result


def _wrapped(lonlat: Floats) -> Floats:
    return np.column_stack([(lonlat[:, 0] + 180) % 360 - 180, lonlat[:, 1]])


def _repaired(shape: Any) -> Any:
    parts = shapely.get_parts(shapely.get_parts(shapely.make_valid(shape)))
    return shapely.multipolygons(parts[shapely.get_dimensions(parts) == 2])
