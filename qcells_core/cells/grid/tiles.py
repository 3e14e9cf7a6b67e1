"""Which tiles of the links' lattice a question needs."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import shapely

from ...arrays import Bounds, Floats, Geometries
from ...errors import QCellsError
from ...propagation.links import TILE_PIXELS, Links
from ...sites.shapes import total_bounds
from .labels import Tile

_MOST_TILES = 1_000_000
# A cell that lies inside the area may have specks beyond it, which mark it as clipped.
_RIM_PIXELS = 16


class Extent(NamedTuple):
    """The pixels of these tiles; with a ``window``, only those inside that box."""

    tiles: set[Tile]
    window: Bounds | None = None


def extent_of(links: Links, shapes: shapely.Geometry | Geometries) -> Extent:
    """The tiles that meet these polygons, and the box round them if it leaves out most of those tiles."""
    tiles = tiles_meeting(links, shapes)
    if not tiles:
        return Extent(tiles)
    low, high = np.reshape(total_bounds(np.array(shapes)), (2, 2)) / links.pixel_m
    low, high = np.floor(low) - _RIM_PIXELS, np.ceil(high) + _RIM_PIXELS
    if 2 * (high - low).prod() > len(tiles) * TILE_PIXELS**2:
        return Extent(tiles)
    west, south, east, north = (np.r_[low, high] * links.pixel_m).tolist()
    return Extent(tiles, (west, south, east, north))


def tiles_meeting(links: Links, shapes: shapely.Geometry | Geometries) -> set[Tile]:
    """Those that share some area with these polygons."""
    # Shapely 2.0 cannot take apart an array that an STRtree has made read-only.
    parts = shapely.get_parts(np.array(shapes))
    parts = parts[~shapely.is_empty(parts)]
    tiles = np.array(list(set().union(*(tiles_in(links, box) for box in shapely.bounds(parts))))).reshape(
        -1, 2
    )
    boxes = shapely.box(*(tiles.T + 1e-9) * links.tile_m, *(tiles.T + 1 - 1e-9) * links.tile_m)
    met = shapely.STRtree(boxes).query(parts, predicate="intersects")[1]
    return set(map(tuple, tiles[np.unique(met)].tolist()))


def tiles_in(links: Links, bounds: Bounds | Floats) -> set[Tile]:
    """Those that share some area with this box."""
    west, south = np.floor(np.divide(bounds[:2], links.tile_m)).tolist()
    east, north = np.ceil(np.divide(bounds[2:], links.tile_m)).tolist()
    if not (east - west) * (north - south) <= _MOST_TILES:
        raise QCellsError(
            f"The area spans over {_MOST_TILES * TILE_PIXELS**2:,} pixels of {links.pixel_m:g} m, which is "
            "too many to make cells of. Give a smaller area, and check its CRS."
        )
    return {(column, row) for column in range(int(west), int(east)) for row in range(int(south), int(north))}


def tiles_within_reach(links: Links, xy: Floats) -> set[Tile]:
    """Those in which masts at (k, 2) places may serve, unless no other is near."""
    reach = min(links.reach_m, links.model.max_range or np.inf) * links.transmitters.scale.max()
    # The spare pixel keeps a cell that ends at its range off the rim.
    return tiles_meeting(links, shapely.buffer(shapely.points(xy), 1.01 * reach + links.pixel_m))
