"""The field on a grid, through boxes of whole pixels, on which distances separate into rows and columns."""

from __future__ import annotations

import math

import numpy as np

from ...arrays import Floats, Ints
from ...propagation.power_law import PowerLaw
from ...sites.grid import Grid
from ..fading import relative_cost
from .boxes import Boxes, on_pixels
from .descent import Accuracy, descend, narrow
from .leaves import LINKS_AT_ONCE, like_sized, read

_SMALLEST = 4
_LARGEST = 32
# A raster's tile, so that a strip of tiles is a row of squares.
_WIDEST_SQUARE = 512
# Splitting a box costs as much, for each of its near transmitters, as this many pixels do.
_SPLIT_COST = 500


def squares_of(grid: Grid) -> tuple[int, Ints, Ints]:
    """The side in pixels of the squares that hold the grid from its corner on, and their rows and columns."""
    side = min(max(2 ** math.ceil(math.log2(max(grid.width, grid.height))), _SMALLEST), _WIDEST_SQUARE)
    rows, columns = np.indices((-(-grid.height // side), -(-grid.width // side))).reshape(2, -1)
    return side, rows, columns


def read_grid(
    links: PowerLaw, accuracy: Accuracy, around: Boxes, grid: Grid, want: tuple[str, ...]
) -> dict[str, Floats]:
    """The wanted quantities (height, width), given a box ``around`` each of ``squares_of(grid)``."""
    side, row, column = squares_of(grid)
    block = min(side, _LARGEST)
    height, width = -(-grid.height // block) * block, -(-grid.width // block) * block
    result = {name: np.empty((height, width), np.int32 if name == "server" else np.float32) for name in want}
    split_cost = _SPLIT_COST / (relative_cost(links.model) if "reliability" in want else 1)
    boxes = narrow(links, accuracy, around, *_placed(grid, side, row, column))
    while True:
        pays = boxes.slack * side**2 > boxes.count * split_cost
        too_large = (side > _LARGEST) | (boxes.count * side**2 > 4 * LINKS_AT_ONCE)
        split = (pays | too_large) & (side > _SMALLEST)
        _fill(links, boxes, np.flatnonzero(~split), row, column, side, result)

        side //= 2
        parent, quarter = np.nonzero(split[:, None].repeat(4, axis=1))
        row, column = 2 * row[parent] + 1 - quarter // 2, 2 * column[parent] + quarter % 2
        inside = (row * side < grid.height) & (column * side < grid.width)
        if not inside.any():
            return {name: values[: grid.height, : grid.width] for name, values in result.items()}
        parent, quarter, row, column = parent[inside], quarter[inside], row[inside], column[inside]
        share = (side - 1) / (2 * side - 1)
        boxes = descend(links, accuracy, boxes, parent, quarter, share)


def _placed(grid: Grid, side: int, row: Ints, column: Ints) -> tuple[Floats, Floats, Floats]:
    """The centres and half sides of the boxes through the outer pixel centres of these squares."""
    x, y = (
        grid.left + (column + 0.5) * side * grid.pixel_size,
        grid.top - (row + 0.5) * side * grid.pixel_size,
    )
    return x, y, np.full(len(x), (side - 1) / 2 * grid.pixel_size)


def _fill(
    links: PowerLaw, boxes: Boxes, leaves: Ints, row: Ints, column: Ints, side: int, result: dict[str, Floats]
) -> None:
    if not len(leaves):
        return
    spots = np.linspace(-1, 1, side)
    for batch in like_sized(boxes, leaves, side**2):
        index = leaves[batch]
        steps = spots[:, None] * boxes.half[index]
        x, y = (boxes.x[index] + steps)[None], (boxes.y[index] - steps)[:, None]
        far = on_pixels(boxes.far[index], side)
        for name, values in read(links, boxes, index, x, y, far, tuple(result)).items():
            blocks = result[name].reshape(-1, side, result[name].shape[1] // side, side)
            blocks[row[index], :, column[index]] = values.transpose(2, 0, 1)
