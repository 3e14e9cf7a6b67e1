"""Cells as a translucent picture with smooth outlines."""

from __future__ import annotations

from functools import cache

import numpy as np

from ...arrays import Floats, Ints
from ...symbols.colours import ABOVE, GAIN, KINDS, LOSS, rgb
from .screen import Screen

Q_FILL = ABOVE[0]
Q_LINE = KINDS["q"].colour
EXACT_FILL = ABOVE[2]
EXACT_LINE = KINDS["exact"].colour
GAINED = GAIN
LOST = LOSS

# Depths are told apart to a quarter of a pixel, up to two pixels from an edge.
_LEVELS = 16
_PER_PIXEL = 4
_BORDERS = 5


def paint(screen: Screen, borders: Ints, q: Floats, exact: Floats | None, before: Floats | None) -> Ints:
    """(rows, columns) of premultiplied 0xAARRGGBB, from ``Cover.depth`` of each kind of cell.

    ``before`` is that of the exact cells without the trial sites. ``borders`` is from ``borders_of``.
    """
    index = borders.astype(np.uint16)
    for depth in (q, exact, before):
        if depth is not None:
            level = depth * _PER_PIXEL
            level += _LEVELS / 2
            index *= _LEVELS
            index += level.clip(np.float32(0), np.float32(_LEVELS - 1), out=level).astype(np.uint8)
    picture = _palette(exact is not None, before is not None).take(index)
    picture[screen.area_km2 == 0] = 0
    return picture


@cache
def _palette(has_exact: bool, has_before: bool) -> Ints:
    """The colour of every combination of borders and levels."""
    depths = (np.arange(_LEVELS) + 0.5 - _LEVELS / 2) / _PER_PIXEL
    borders, q, *rest = np.meshgrid(range(_BORDERS), *[depths] * (1 + has_exact + has_before), indexing="ij")
    border = np.minimum(borders, 2) / 2
    if not has_exact:
        coats = [(Q_FILL, 0.55 * _inside(q)), (Q_LINE, 0.8 * _outline(q, border))]
    else:
        exact = rest[0]
        coats = [
            (Q_FILL, 0.4 * _inside(q) * _inside(-exact)),
            (Q_LINE, 0.35 * _outline(q, 0 * border)),
            (EXACT_FILL, 0.42 * _inside(exact)),
        ]
        if has_before:
            change = _inside(exact) - _inside(rest[1])
            coats += [(GAINED, 0.95 * change.clip(0)), (LOST, 0.6 * (-change).clip(0))]
        coats.append((EXACT_LINE, 0.8 * _outline(exact, border)))
    colour = np.zeros((*q.shape, 4))
    for name, opacity in coats:
        colour += opacity[..., None] * ([255, *rgb(name)] - colour)
    return (colour.round().astype(int) @ 256 ** np.arange(3, -1, -1)).astype(np.uint32).ravel()


def _inside(depth: Floats) -> Floats:
    return (depth + 0.5).clip(0, 1)


def _outline(depth: Floats, border: Floats) -> Floats:
    return np.maximum((1 - np.abs(depth)).clip(0), 0.55 * border * _inside(depth))
