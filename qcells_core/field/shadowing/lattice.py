"""A smooth field on a grid, computed only where a coarser lattice does not tell its value."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ...arrays import Floats
from ...sites.grid import Grid

_STEPS = (8, 4, 2)
# Nodes that each halving loses on every side.
_RIM = 3
# Cubic interpolation errs by 3/128 of the fourth difference, and by up to a fifth at a kink or a step.
_SMOOTH = 0.25
_KINKED = 0.025
# How far from its value a node's surroundings may stray, at least and for each unit of that difference.
_NEAR_LEVEL = 0.03
_PER_FOURTH = 0.15


def interpolated(
    value_at: Callable[[Floats], Floats],
    width_at: Callable[[Floats], Floats],
    grid: Grid,
    has_kinks: bool,
    level: float | None = None,
) -> Floats:
    """(height, width). ``width_at`` (m, 2) points says how narrow a feature may be there, in metres.

    The nodes are fixed in the plane, so a pixel's value does not depend on the window that it is in.
    With a ``level``, values that are far from it only tell their side of it.
    """
    size = grid.pixel_size
    limit = _KINKED if has_kinks else _SMOOTH
    margin = _RIM * sum(_STEPS)

    def nodes(edge: float, count: int) -> Floats:
        first = -margin - (int(np.floor(edge / size + 0.25)) - margin) % _STEPS[0]
        return np.arange(first, count + margin + _STEPS[0], _STEPS[0])

    def points(rows: Floats, columns: Floats) -> Floats:
        return np.column_stack([grid.left + (columns + 0.5) * size, grid.top - (rows + 0.5) * size])

    rows, columns = nodes(-grid.top, grid.height), nodes(grid.left, grid.width)
    values = value_at(points(rows.repeat(len(columns)), np.tile(columns, len(rows)))).reshape(len(rows), -1)
    for step in _STEPS:
        fourth = np.abs(np.diff(values, 4, axis=0))[:, 2:-2] + np.abs(np.diff(values, 4, axis=1))[2:-2]
        rough = fourth > limit
        if level is not None:
            rough &= np.abs(values[2:-2, 2:-2] - level) < _NEAR_LEVEL + _PER_FOURTH * fourth
        row, column = np.nonzero(~rough)
        rough[row, column] = width_at(points(rows[row + 2], columns[column + 2])) < step * size
        rows, columns = (np.arange(each[_RIM], each[-_RIM - 1] + 1, step // 2) for each in (rows, columns))
        values = _halved(_halved(values[2:-2, 2:-2]).T).T
        rough = _halved(_halved(rough * 1.0, (0, 1)).T, (0, 1)).T > 0
        rough[::2, ::2] = False
        row, column = np.nonzero(rough)
        values[row, column] = value_at(points(rows[row], columns[column]))
    return values[-rows[0] :, -columns[0] :][: grid.height, : grid.width].clip(0, 1)


def _halved(values: Floats, weights: tuple[float, float] = (-1 / 16, 9 / 16)) -> Floats:
    """The rows but the first and the last, with one between each two."""
    result = np.empty((2 * len(values) - 5, values.shape[1]))
    result[::2] = values[1:-1]
    result[1::2] = weights[0] * (values[:-3] + values[3:]) + weights[1] * (values[1:-2] + values[2:-1])
    return result
