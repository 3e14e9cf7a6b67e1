"""Points spread over a region, denser where the masts are: samples of its area or people, and candidates."""

from __future__ import annotations

import numpy as np
import shapely
from scipy.spatial import KDTree

from ...arrays import Floats
from ...job import SERIAL, Job
from ...sites.plane import Plane
from ...sites.region import Region, prepared
from ..shared.pieces import GOLDEN
from ..shared.population.counting import Population

# A block is no wider than the distance to this many masts, and so is about as large as a cell.
_MASTS = 3
_MOST_PER_BLOCK = 1024
_WANTED_SAMPLES = 1_200_000
_LEAST_PER_BLOCK = 48
_MOST_BLOCKS = 100_000
_LEAST_HALVINGS = 3
_MOST_HALVINGS = 24
_WANTED_CANDIDATES = 20_000
_MOST_ACROSS = 6
# On terrain each candidate needs profiles, and each square of the grid gives two.
_WANTED_ON_TERRAIN = 2000


def samples_of(
    region: Region,
    masts: Floats,
    range_m: float,
    plane: Plane,
    population: Population | None,
    job: Job = SERIAL,
    share: float = 1.0,
) -> tuple[Floats, Floats]:
    """(m, 2) points of the region, and the (m,) people or, without a population, km² of each.

    ``masts`` is (n, 2), and ``range_m`` the farthest that a site can cover, which may be infinite.
    ``share`` lowers the number of points that a large region gets.
    """
    shape = prepared(region.shape)
    corners, sides = blocks_over(shape, masts, range_m)
    count = int(np.clip(share * _WANTED_SAMPLES / len(sides), _LEAST_PER_BLOCK, _MOST_PER_BLOCK))
    return samples_in(shape, corners, sides, count, plane, population, job)


def samples_in(
    shape: shapely.Geometry,
    corners: Floats,
    sides: Floats,
    count: int,
    plane: Plane,
    population: Population | None,
    job: Job = SERIAL,
) -> tuple[Floats, Floats]:
    """``samples_of`` for some blocks of a prepared shape, with about ``count`` points in each."""
    if population is None:
        # Unlike a square lattice, this one lines up with no straight edge.
        steps = np.arange(count) + 0.5
        lattice = np.column_stack([steps / count, steps * GOLDEN % 1])
        xy = (corners[:, None] + sides[:, None, None] * lattice).reshape(-1, 2)
        weights = ((sides / plane.scale(corners + sides[:, None] / 2)) ** 2 / 1e6 / count).repeat(count)
    else:
        found = []
        for done, (corner, side) in enumerate(zip(corners, sides, strict=True)):
            job.advance(done / len(sides))
            found.append(population.samples((*corner, *(corner + side)), side / round(count**0.5)))
        xy, weights = map(np.concatenate, zip(*found, strict=True))
    inside = shapely.contains_xy(shape, *xy.T)
    return xy[inside], weights[inside]


def graded_grid(
    region: Region, masts: Floats, range_m: float, on_terrain: bool = False
) -> tuple[Floats, Floats]:
    """(n, 2) points of the region, several from one mast to the next, and their (n,) spacings."""
    shape = prepared(region.shape)
    corners, sides = blocks_over(shape, masts, range_m)
    wanted = _WANTED_ON_TERRAIN if on_terrain else _WANTED_CANDIDATES
    across = int(np.clip((wanted / len(sides)) ** 0.5, 1, _MOST_ACROSS))
    lattice = (np.mgrid[:across, :across].reshape(2, -1).T + 0.5) / across
    xy = (corners[:, None] + sides[:, None, None] * lattice).reshape(-1, 2)
    inside = shapely.contains_xy(shape, *xy.T)
    return xy[inside], (sides / across).repeat(len(lattice))[inside]


def spacing_at(xy: Floats, masts: Floats, range_m: float) -> Floats:
    """(n,): about how wide a cell is at these points, as for the blocks. It may be infinite."""
    return np.minimum(KDTree(masts).query(xy, [_MASTS])[0][:, 0], 2 * range_m)


def blocks_over(shape: shapely.Geometry, masts: Floats, range_m: float) -> tuple[Floats, Floats]:
    """The lower left corners (b, 2) and the sides (b,) of the leaves of a quadtree over the shape."""
    low, high = np.reshape(shape.bounds, (2, 2))
    tree = KDTree(masts)
    corners = low[None]
    side = float((high - low).max())
    leaves: list[tuple[Floats, Floats]] = []
    for halvings in range(_MOST_HALVINGS + 1):
        corners = corners[shapely.intersects(shape, shapely.box(*corners.T, *(corners + side).T))]
        spacing = tree.query(corners + side / 2, [_MASTS])[0][:, 0]
        halve = (side > np.minimum(spacing, 2 * range_m)) | (halvings < _LEAST_HALVINGS)
        if halvings == _MOST_HALVINGS or 4 * halve.sum() > _MOST_BLOCKS:
            halve[:] = False
        leaves.append((corners[~halve], np.full((~halve).sum(), side)))
        side /= 2
        corners = (corners[halve, None] + side * np.array([[0, 0], [1, 0], [0, 1], [1, 1]])).reshape(-1, 2)
    corners, sides = map(np.concatenate, zip(*leaves, strict=True))
    return corners, sides
