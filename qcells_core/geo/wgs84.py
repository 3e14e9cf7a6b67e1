"""Shapes in longitude and latitude as GeoJSON and KML want them."""

from __future__ import annotations

import math
from typing import Any

import geopandas as gpd
import numpy as np
import shapely
from shapely.affinity import translate

from ..arrays import Floats, Geometries
from ..errors import QCellsError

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
    jumps = (np.abs(np.diff(points[:, 0])) > 180) & (owners[1:] == owners[:-1])
    for row in np.union1d(owners[1:][jumps], owners[np.abs(points[:, 0]) > 180]):
        result[row] = _split(result[row])
    result = shapely.transform(result, lambda xy: xy.round(DECIMALS))
    areas = np.flatnonzero(shapely.get_dimensions(result) == 2)
    for row in areas[~shapely.is_valid(result[areas])]:
        result[row] = _joined(_parts(shapely.make_valid(result[row]), 2), 2)
    result[areas] = shapely.reverse(shapely.normalize(result[areas]))
    return result


def _split(shape: Any) -> Any:
    if shape.geom_type == "GeometryCollection":
        return shapely.geometrycollections([_split(part) for part in shape.geoms if not part.is_empty])
    dimension = int(shapely.get_dimensions(shape))
    if dimension == 0:
        return shapely.transform(shape, lambda xy: np.column_stack([(xy[:, 0] + 180) % 360 - 180, xy[:, 1]]))
    pieces = []
    for part in _parts(shape, dimension):
        if dimension == 1:
            pieces += _folded(shapely.linestrings(_unwrapped(part)), 1)
        else:
            shell, *holes = (shapely.union_all(_folded(_inside(ring), 2)) for ring in shapely.get_rings(part))
            pieces += _parts(shell.difference(shapely.union_all(holes)), 2)
    return shapely.union_all(pieces) if dimension == 2 else _joined(pieces, 1)


def _unwrapped(line: Any) -> Floats:
    """(n, 2): the line's points, with longitudes that run on past ±180 instead of jumping."""
    points = shapely.get_coordinates(line)
    steps = np.diff(points[:, 0])
    # A side from −180 to 180 along a parallel is the edge of a shape that really circles the globe.
    circling = (np.abs(steps) == 360) & (np.diff(points[:, 1]) == 0)
    points[1:, 0] -= 360 * np.cumsum(np.where(circling, 0, np.round(steps / 360)))
    return points


def _inside(ring: Any) -> Any:
    points = _unwrapped(ring)
    if abs(points[-1, 0] - points[0, 0]) > 180:
        # The ring goes round a pole. Closing it from its nearest point crosses none of its sides.
        pole = math.copysign(90, points[:, 1].mean())
        start = int(np.argmax(points[:-1, 1] * pole))
        points = np.vstack([points[start:-1], points[: start + 1] + points[-1] - points[0]])
        points = np.vstack([points, (points[-1, 0], pole), (points[0, 0], pole)]).round(DECIMALS)
    return shapely.make_valid(shapely.polygons(points))


def _folded(shape: Any, dimension: int) -> list[Any]:
    """The pieces of a shape, each moved by whole turns to between −180 and 180."""
    west, _, east, _ = shape.bounds
    pieces = []
    for turn in range(math.floor((west + 180) / 360), math.floor((east + 180) / 360) + 1):
        moved = shapely.transform(translate(shape, -360 * turn), lambda xy: xy.round(DECIMALS))
        pieces += _parts(shapely.make_valid(moved).intersection(shapely.box(-180, -90, 180, 90)), dimension)
    return pieces


def _parts(shape: Any, dimension: int) -> list[Any]:
    parts = shapely.get_parts(shapely.get_parts(shape))
    return list(parts[(shapely.get_dimensions(parts) == dimension) & ~shapely.is_empty(parts)])


def _joined(parts: list[Any], dimension: int) -> Any:
    if len(parts) < 2:
        return parts[0] if parts else None
    return shapely.multipolygons(parts) if dimension == 2 else shapely.multilinestrings(parts)
