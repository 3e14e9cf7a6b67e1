"""Geometry on the globe: directions, and polygons that cross the 180th meridian or hold a pole."""

from __future__ import annotations

import numpy as np
import shapely

from ..arrays import Floats, Geometries

_EQUATOR_RADIUS_M = 6378137.0
_ECCENTRICITY_SQUARED = 6.69437999014e-3


def directions(lonlat: Floats) -> Floats:
    """(n, 3): the unit vector straight up at each place."""
    lon, lat = np.radians(lonlat).T
    return np.stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)], axis=-1)


def geocentric(lonlat: Floats) -> Floats:
    """(n, 3): each place on the WGS 84 ellipsoid, in metres from the Earth's centre."""
    up = directions(lonlat)
    radius = _EQUATOR_RADIUS_M / np.sqrt(1 - _ECCENTRICITY_SQUARED * up[:, 2:] ** 2)
    return up * radius * [1, 1, 1 - _ECCENTRICITY_SQUARED]


def centre_and_spread(lonlat: Floats, widest_deg: float) -> tuple[float, float, float]:
    """A central longitude and latitude, and the angle from there to the farthest place, in degrees.

    The centre is the mean direction, moved toward outlying places only as far as ``widest_deg`` demands.
    """
    up = directions(lonlat)
    centre = up.mean(axis=0)
    for step in range(50):
        centre = centre / (np.linalg.norm(centre) or 1.0)
        cosines = up @ centre
        spread = float(np.degrees(np.arccos(np.clip(cosines.min(), -1, 1))))
        if spread <= widest_deg:
            break
        centre = centre + (up[cosines.argmin()] - centre) / (step + 5)
    lon, lat = np.arctan2(centre[1], centre[0]), np.arctan2(centre[2], np.hypot(*centre[:2]))
    return float(np.degrees(lon)), float(np.degrees(lat)), spread


def split_at_antimeridian(shapes: Geometries, pole_deg: float = 90.0) -> Geometries:
    """Cut shapes in degrees whose edges jump across ±180°, so that none wraps round the globe."""
    bounds = shapely.bounds(shapes)
    shapes = shapes.copy()
    for row in np.flatnonzero(bounds[:, 2] - bounds[:, 0] > 180):
        shapes[row] = shapely.union_all([_split(part, pole_deg) for part in shapely.get_parts(shapes[row])])
    return shapes


def _split(part: shapely.Geometry, pole_deg: float) -> shapely.Geometry:
    if isinstance(part, shapely.Polygon):
        holes = shapely.union_all([_enclosed(ring, pole_deg) for ring in part.interiors])
        return _enclosed(part.exterior, pole_deg).difference(holes)
    if isinstance(part, shapely.LineString):
        return _folded(shapely.LineString(_unwrapped(part)))
    return part


def _unwrapped(line: shapely.Geometry) -> Floats:
    points = shapely.get_coordinates(line)
    turns = np.cumsum(np.round(np.diff(points[:, 0], prepend=points[0, 0]) / 360))
    points[:, 0] -= 360 * turns
    return points


def _enclosed(ring: shapely.Geometry, pole_deg: float) -> shapely.Geometry:
    points = _unwrapped(ring)
    if abs(points[-1, 0] - points[0, 0]) > 180:
        # A ring round a pole is closed through it, from the vertex nearest to it so as not to cross itself.
        side = np.sign(points[:, 1].mean())
        start = int(np.argmax(side * points[:, 1]))
        turn = [np.round((points[-1, 0] - points[0, 0]) / 360) * 360, 0]
        points = np.vstack([points[start:], points[1 : start + 1] + turn])
        points = np.vstack([points, [points[-1, 0], side * pole_deg], [points[0, 0], side * pole_deg]])
    return _folded(shapely.make_valid(shapely.Polygon(points)))


def _folded(shape: shapely.Geometry) -> shapely.Geometry:
    pieces = []
    for shift in (-720, -360, 0, 360, 720):
        moved = shapely.transform(shape, lambda xy, shift=shift: np.add(xy, [shift, 0]))
        parts = shapely.get_parts(moved.intersection(shapely.box(-180, -90, 180, 90)))
        pieces.extend(parts[shapely.get_dimensions(parts) == shapely.get_dimensions(shape)])
    # The grid closes the seam that shifting by whole turns leaves to rounding.
    return shapely.union_all(pieces, grid_size=1e-11)
