"""A raster's overviews, made as its tiles go by, so that nothing is read back."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..answers.shared.results import TILE_SIZE, Raster
from ..arrays import Floats
from ..files.tiff import drop_last_byte
from ..sites.grid import Grid

Tile = tuple[int, int, int, Floats]
"""Level (0 is the raster itself), row and column counted in tiles, and (bands, TILE_SIZE, TILE_SIZE)."""
_HALF = TILE_SIZE // 2


def level_shapes(grid: Grid) -> list[tuple[int, int]]:
    """Height and width of the raster, then halved until it fits half a tile, and at least once."""
    shapes = [(grid.height, grid.width)]
    while len(shapes) < 2 or max(shapes[-1]) > _HALF:
        height, width = shapes[-1]
        shapes.append(((height + 1) // 2, (width + 1) // 2))
    return shapes


def blank_tile(raster: Raster) -> Floats:
    """(bands, TILE_SIZE, TILE_SIZE) of nodata."""
    return np.full((len(raster.band_names), TILE_SIZE, TILE_SIZE), raster.nodata, raster.dtype)


def pyramid_tiles(raster: Raster) -> Iterator[Tile]:
    """Every tile of every level that holds data. One row of tiles is kept for each overview."""
    tiles = _base_tiles(raster)
    for level in range(1, len(level_shapes(raster.grid))):
        tiles = _with_overview(tiles, level, raster)
    return tiles


def _base_tiles(raster: Raster) -> Iterator[Tile]:
    for row, column, values in raster.tiles():
        tile = values.astype(raster.dtype, copy=False)
        if values.shape[1:] != (TILE_SIZE, TILE_SIZE):
            tile = blank_tile(raster)
            tile[:, : values.shape[1], : values.shape[2]] = values
        yield 0, row // TILE_SIZE, column // TILE_SIZE, tile


def _with_overview(tiles: Iterator[Tile], level: int, raster: Raster) -> Iterator[Tile]:
    """The tiles, and among them those of ``level``, made from the level before."""
    unfinished: dict[tuple[int, int], Floats] = {}
    for tile in tiles:
        yield tile
        if tile[0] != level - 1:
            continue
        (row, top), (column, left) = divmod(tile[1], 2), divmod(tile[2], 2)
        # In reading order, a lower row of tiles ends all above it, and its lower half ends those to the left.
        for key in sorted(key for key in unfinished if key < (row, column if top else 0)):
            yield level, *key, unfinished.pop(key)
        if (row, column) not in unfinished:
            unfinished[row, column] = blank_tile(raster)
        quarter = np.s_[:, top * _HALF : (top + 1) * _HALF, left * _HALF : (left + 1) * _HALF]
        unfinished[row, column][quarter] = _halved(tile[3], raster.nodata)
        if raster.rounded:
            drop_last_byte(unfinished[row, column][quarter])
    for key in sorted(unfinished):
        yield level, *key, unfinished.pop(key)


def _halved(values: Floats, nodata: float) -> Floats:
    """The mean of the data in each 2 × 2 block. Integers name things, so the first of them stands for it."""
    missing = np.isnan(values) if np.isnan(nodata) else values == nodata
    if values.dtype.kind != "f":
        result = values[:, ::2, ::2]
        for row, column in ((0, 1), (1, 0), (1, 1)):
            result = np.where(result == nodata, values[:, row::2, column::2], result)
        return result
    with np.errstate(invalid="ignore"):
        if not missing.any():
            return _block_sums(values) / 4
        counts = _block_sums((~missing).view("u1"))
        return np.where(counts, _block_sums(np.where(missing, np.float32(0), values)) / counts, nodata)


def _block_sums(values: Floats) -> Floats:
    rows = values[:, ::2] + values[:, 1::2]
    return rows[:, :, ::2] + rows[:, :, 1::2]
