"""A raster's values at places of the plane, read in the raster's own pixels and never resampled."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from ...arrays import Floats, Ints
from ...runs import members_of, starts

# Over a square this wide, a quadratic follows any map projection to a few centimetres.
_PATCH_M = 30_000.0
_BLOCK = 256
_ACROSS, _UP = (values.ravel() for values in np.meshgrid(*[np.linspace(-1, 1, 4)] * 2))
_PROBES = np.column_stack([_ACROSS, _UP])
_DEGREES = np.array([[0, 1, 1, 2, 2, 2]]).T
_FIT = np.linalg.pinv(np.column_stack([_UP**0, _ACROSS, _UP, _ACROSS**2, _ACROSS * _UP, _UP**2]))


class Pixels(Protocol):
    """An endless raster with no gaps, laid over one plane. It can be pickled, and shared by threads.

    Attributes:
        identity: Equal, in any process, only for equal values at equal places.
        pixel_m: The longer side of a pixel near the sites.
    """

    identity: Hashable
    pixel_m: float

    def position(self, xy: Floats) -> Floats:
        """(m, 2): the column and the row of points of the plane. Pixel centres have whole numbers."""

    def read(self, row: int, column: int, height: int, width: int) -> Floats:
        """The float32 values of any window, also past the data."""


@dataclass(frozen=True)
class Surface:
    """Heights are ``smooth``, and interpolated. Classes are not."""

    pixels: Pixels
    smooth: bool = True

    def around(self, x: float, y: float, dx: Floats, dy: Floats) -> Floats:
        """The values at these float32 offsets from one place, within some tens of kilometres of it."""
        return self.around_each(np.array([[x, y]]), np.array([dx.shape[-1]]), dx, dy)

    def around_each(self, xy: Floats, counts: Ints, dx: Floats, dy: Floats) -> Floats:
        """The same from (k, 2) nearby places, each of which has the next ``counts`` (k,) along the last axis.

        A place's values are those it has alone. Taking several at once spares threads many short calls.
        """
        first = starts(counts)

        def extreme(step: np.ufunc, values: Floats) -> Floats:
            return step.reduceat(step.reduce(values) if values.ndim > 1 else values, first).astype(float)

        def spread(values: Floats, dtype: type = np.float32) -> Floats:
            return values.astype(dtype).repeat(counts if len(counts) > 1 else 1, axis=-1)

        size = extreme(np.maximum, np.maximum(np.abs(dx), np.abs(dy))).clip(1)[:, None, None]
        probes = xy[:, None] + _PROBES * size
        known = self.pixels.position(probes.reshape(-1, 2)).reshape(probes.shape)
        origin = np.floor(known.mean(axis=1))
        fitted = _FIT @ (known - origin[:, None]) / size**_DEGREES
        column, row = (
            (c[3] * dx + c[4] * dy + c[1]) * dx + (c[5] * dy + c[2]) * dy + c[0] for c in spread(fitted.T)
        )
        # Positions count from each place's own corner, so that they round the same in any company.
        corner = np.floor([extreme(np.minimum, each) for each in (column, row)])
        column -= spread(corner[0])
        row -= spread(corner[1])
        corner = (corner + origin.T).astype(int)
        ends = corner + np.array([extreme(np.maximum, each) for each in (column, row)], int) + 3
        left, top = corner.min(axis=1).tolist()
        width, height = (ends.max(axis=1) - [left, top]).tolist()
        window = self.pixels.read(top, left, height, width)
        start = spread((corner[1] - top) * width + corner[0] - left, np.intp)
        if self.smooth:
            return bilinear(window, row, column, start)
        return window.take((row + 0.5).astype(np.intp) * width + (column + 0.5).astype(np.intp) + start)

    def at(self, x: Floats, y: Floats) -> Floats:
        """(m,): the values at finite points, however scattered."""
        values = np.empty(len(x), np.float32)
        together = len(x) and max(np.ptp(x), np.ptp(y)) < 1.1 * _PATCH_M
        patches: Any = [(0, slice(None))] if together else members_of(x // _PATCH_M, y // _PATCH_M)
        for _, members in patches:
            own_x, own_y = x[members], y[members]
            middle_x, middle_y = (own_x.min() + own_x.max()) / 2, (own_y.min() + own_y.max()) / 2
            offsets = (own_x - middle_x).astype(np.float32), (own_y - middle_y).astype(np.float32)
            values[members] = self.around(middle_x, middle_y, *offsets)
        return values

    def at_each(self, xy: Floats) -> Floats:
        """The interpolated values at (m, 2) points anywhere. None depends on the others."""
        column, row = self.pixels.position(xy).T
        values = np.empty(len(xy))
        for _, own in members_of(column // _BLOCK, row // _BLOCK):
            left, top = int(np.floor(column[own].min())), int(np.floor(row[own].min()))
            width, height = int(column[own].max() - left) + 2, int(row[own].max() - top) + 2
            values[own] = bilinear(
                self.pixels.read(top, left, height, width), row[own] - top, column[own] - left
            )
        return values


def bilinear(table: Floats, row: Floats, column: Floats, start: Ints | int = 0) -> Floats:
    """A table's values between its entries. Both positions lie before its last, and are overwritten.

    They count from the entry with the flat place ``start``.
    """
    flat, width = table.ravel(), table.shape[1]
    place = cell_of(row, column, width)
    place += start
    return blended([flat[step:].take(place, mode="clip") for step in (0, 1, width, width + 1)], row, column)


def cell_of(row: Floats, column: Floats, width: Ints | int) -> Ints:
    """The flat place of the entry before each position, which is left as the way from there to the next."""
    above, left = np.floor(row), np.floor(column)
    row -= above
    column -= left
    return (above.astype(np.int32) * width + left.astype(np.int32)).astype(np.intp)


def blended(corners: Iterable[Floats], down: Floats, across: Floats) -> Floats:
    """The values this far down and across cells. Their corners come in reading order, and are overwritten."""
    a, b, c, d = (corner.astype(np.float32, copy=False) for corner in corners)
    return _between(_between(a, b, across), _between(c, d, across), down)


def _between(start: Floats, end: Floats, share: Floats) -> Floats:
    end -= start
    end *= share
    end += start
    return end
