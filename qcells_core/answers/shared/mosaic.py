"""A region cut by layers of cells, and dissolved by which of the layers hold each place.

The work is done in tiles. In each, all outlines are rounded onto one fine grid together, so that the results
share their borders exactly and no hairline is left where two cells meet.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from scipy.sparse import coo_matrix, csr_matrix
from scipy.sparse.csgraph import connected_components

from ...arrays import Bools, Floats, Geometries
from ...cells.channel import Channel, with_joint
from ...job import SERIAL, Job, checkpoint
from ...radio import Model
from ...runs import least_of_each
from ...sites.region import Region
from ...sites.unions import tiles_for
from .cover import breadth, horizon_for
from .totals import Measures

Key = tuple[int, ...]
Keys = Callable[[Key], Iterable[Key]]
"""From the positions of the layers that hold a place to the results that it is part of."""

# Shares of a cell's breadth. Two drawings of one curve, such as the range of a mast that two groups share,
# leave slivers of about the second. A hole or an island less than the third across is of no use on a map.
_GRID = 1e-6
_SLIVER = 5e-4
_SPECK = 5e-3


@dataclass(frozen=True)
class Patch:
    """One valid shape of the plane, with its true area and its people."""

    shape: shapely.Geometry
    km2: float
    people: float


@dataclass(frozen=True)
class _Tile:
    """A box, its part of the region, and the cells of each layer that may meet it."""

    bounds: Floats
    region: shapely.Geometry
    layers: list[Geometries]


def exact_cells(channels: Sequence[Channel], model: Model, region: Region, job: Job = SERIAL) -> Geometries:
    """The exact cells of these carriers that may meet the region, not cut to it."""
    found = []
    channels = with_joint(channels, model)
    for channel, part in zip(channels, job.split([len(each.rows) for each in channels]), strict=True):
        which = channel.reaching(model, "exact", region.bounds)
        horizon = horizon_for(region.bounds, channel)
        found.append(
            channel.draw(model, "exact", which, horizon=horizon, area=region.shape, job=part).polygons
        )
    cells = np.concatenate(found)
    return cells[shapely.area(cells) > 0]


def mosaic(
    layers: Sequence[Geometries], keys: Keys, measures: Measures, job: Job = SERIAL
) -> dict[Key, Patch]:
    """The places of each key in the region of ``measures``. The cells of a layer may overlap."""
    grid, tiles = _tiles(layers, measures.region, job.step(0, 0.03))
    found: dict[Key, list[tuple[Geometries, Bools]]] = {}
    for tile, pieces in zip(tiles, job.step(0.03, 0.7).here().map(_cut, (grid, keys), tiles), strict=True):
        for key, polygons in pieces.items():
            found.setdefault(key, []).append((polygons, _on_border(polygons, tile.bounds)))
    patches = {}
    for key, part in zip(sorted(found), job.step(0.7, 1).split([1] * len(found)), strict=True):
        polygons, on_border = map(np.concatenate, zip(*found.pop(key), strict=True))
        km2, people = measures.of(polygons, part.step(0, 0.5)).sum(axis=1)
        parts = np.concatenate([_joined(polygons[on_border]), polygons[~on_border]])
        patches[key] = Patch(shapely.multipolygons(parts), km2, people)
    return patches


def _tiles(layers: Sequence[Geometries], region: Region, job: Job) -> tuple[float, list[_Tile]]:
    """The pitch of the grid, which is a power of two so that rounding is exact, and tiles that lie on it."""
    cells = np.concatenate([*layers, [region.shape]])
    size = min(np.median(breadth(cells)), breadth(cells[-1:])[0])
    grid = 2.0 ** np.floor(np.log2(max(_GRID * size, 2**10 * np.spacing(np.abs(region.bounds).max()))))
    bounds = np.round(tiles_for(cells, region.bounds) / grid) * grid
    bounds = bounds[(bounds[:, 2:] > bounds[:, :2]).all(axis=1)]
    boxes = shapely.box(*(bounds + 4 * grid * np.array([-1, -1, 1, 1])).T)
    trees = [shapely.STRtree(layer) for layer in layers]
    return grid, [
        _Tile(edges, inside, [tree.geometries[np.sort(tree.query(box))] for tree in trees])
        for edges, box, inside in zip(bounds, boxes, region.clip(boxes, job)[0], strict=True)
        if inside.area
    ]


def _cut(shared: tuple[float, Keys], tile: _Tile) -> dict[Key, Geometries]:
    """The single polygons of each key within a tile."""
    grid, keys = shared
    shapes = [tile.region]
    for cells in tile.layers:
        checkpoint()
        shapes.append(shapely.union_all(cells) if len(cells) else shapely.Polygon())
    lines = shapely.clip_by_rect(shapely.boundary(shapes), *tile.bounds)
    lines = shapely.union_all([*lines, shapely.box(*tile.bounds).boundary], grid_size=grid)
    faces = shapely.get_parts(shapely.polygonize([lines]))
    points = shapely.point_on_surface(faces)
    shapely.prepare(shapes)
    inside = shapely.intersects(tile.region, points)
    faces = faces[inside]
    points = points[inside]
    if not len(faces):
        return {}
    # A point may fall in a hairline that the grid has closed.
    held = np.array([shapely.dwithin(shape, points, grid / 2) for shape in shapes[1:]]).T
    borders = _borders(faces)
    # What is negligible joins the neighbour that it shares most of its outline with.
    slight = _negligible(faces, points, tile)
    one, other = borders.nonzero()
    open_to = slight[one] & ~slight[other]
    one = one[open_to]
    other = other[open_to]
    longest = least_of_each(one, -borders.data[open_to])
    held[one[longest]] = held[other[longest]]

    sets, which = np.unique(held, axis=0, return_inverse=True)
    wanted: dict[Key, Bools] = {}
    for number, members in enumerate(sets):
        for key in keys(tuple(np.flatnonzero(members).tolist())):
            wanted[key] = wanted.get(key, False) | (which.ravel() == number)
    return {key: _dissolved(faces[rows], borders[rows][:, rows]) for key, rows in wanted.items()}


def _borders(faces: Geometries) -> csr_matrix:
    """(n, n): the length that two faces share."""
    rings, face = shapely.get_rings(faces, return_index=True)
    xy, ring = shapely.get_coordinates(rings, return_index=True)
    corners = xy[:, 0] + 1j * xy[:, 1]
    edges = np.flatnonzero(ring[1:] == ring[:-1])
    # On the grid the sum is exact, and no two edges have one middle.
    middles = corners[edges] + corners[edges + 1]
    order = np.argsort(middles)
    twins = np.flatnonzero(np.diff(middles[order]) == 0)
    one = edges[order[twins]]
    other = edges[order[twins + 1]]
    length = np.abs(corners[one + 1] - corners[one])
    shared = coo_matrix((length, (face[ring[one]], face[ring[other]])), (len(faces), len(faces)))
    return (shared + shared.T).tocsr()


def _negligible(faces: Geometries, points: Geometries, tile: _Tile) -> Bools:
    """Which faces are slivers or specks beside the smallest of the cells round their point."""
    cells = np.concatenate([*tile.layers, [tile.region]])
    face, cell = shapely.STRtree(cells).query(points)
    size = np.full(len(faces), np.inf)
    np.minimum.at(size, face, breadth(cells)[cell])
    specks = (shapely.area(faces) < (_SPECK * size) ** 2) & ~_on_border(faces, tile.bounds)
    return specks | (breadth(faces) < _SLIVER * size)


def _dissolved(faces: Geometries, borders: csr_matrix) -> Geometries:
    component = connected_components(borders, directed=False)[1]
    sizes = np.bincount(component)
    unions = [shapely.union_all(faces[component == each]) for each in np.flatnonzero(sizes > 1)]
    return shapely.get_parts([*faces[sizes[component] == 1], *unions])


def _on_border(polygons: Geometries, bounds: Floats) -> Bools:
    return np.asarray((shapely.bounds(polygons) == bounds).any(axis=1))


def _joined(polygons: Geometries) -> Geometries:
    """The single polygons of the union of pieces that meet along the borders of tiles."""
    return shapely.get_parts(shapely.union_all(polygons))
