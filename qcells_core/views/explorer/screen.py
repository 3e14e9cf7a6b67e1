"""The pixels of a map in any CRS and at any rotation, as places in the plane."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ...arrays import Bounds, Floats, Ints
from ...errors import QCellsError
from ...sites.crs import Crs
from ...sites.grid import Grid
from ...sites.plane import Plane

Point = tuple[float, float]

_MOST_PIXELS = 1_500_000
# Only every so many pixels are transformed. A projection is all but linear in between.
_STRIDE = 32
# Any farther from the sites, and the plane no longer resembles the ground.
_FARTHEST_M = 6e6
_CORRECTIONS = 6


@dataclass(frozen=True)
class Window:
    """A map of ``width`` by ``height`` pixels, by three of its outer corners in ``crs`` or the sites' own."""

    top_left: Point
    top_right: Point
    bottom_left: Point
    width: int
    height: int
    crs: Crs | None = None

    @property
    def shape(self) -> tuple[int, int]:
        """The rows and columns that are computed: fewer than the map has, if it is very large."""
        return max(math.ceil(self.height / self._coarse), 2), max(math.ceil(self.width / self._coarse), 2)

    def place(self, row: Floats, column: Floats) -> Floats:
        """(..., 2): the map's coordinates, for rows and columns that count from its outer corner."""
        return self.top_left + np.stack(np.broadcast_arrays(row, column), axis=-1) @ self._steps

    def pixel(self, point: Point) -> tuple[int, int] | None:
        """The row and column that hold a point of the map, if any do."""
        row, column = np.linalg.solve(self._steps.T, np.subtract(point, self.top_left))
        return (int(row), int(column)) if 0 <= row < self.shape[0] and 0 <= column < self.shape[1] else None

    @property
    def _coarse(self) -> float:
        return max(math.sqrt(self.width * self.height / _MOST_PIXELS), 1)

    @property
    def _steps(self) -> Floats:
        sides = np.subtract([self.bottom_left, self.top_right], self.top_left)
        return sides * self._coarse / [[self.height], [self.width]]


class Screen:
    """A window's pixel centres in the plane. Arrays are (rows, columns) of float32.

    Attributes:
        origin: (2,) what ``x`` and ``y`` are measured from.
        area_km2: Each pixel's true area; 0 where it is off the globe or on its far side.
        pixel_m: The side of a square as large as the pixel is in the plane.
        typical_pixel_m: Its median.
        bounds: The box round all pixels that have an area.
        grid: The same pixels, if they are squares with north up, on which the field is much quicker.
    """

    def __init__(self, window: Window, plane: Plane, frame: Bounds) -> None:
        self.window = window
        self.shape = window.shape
        rows, columns = (np.arange(0, size + _STRIDE, _STRIDE) + 0.5 for size in self.shape)
        on_map = window.place(rows[:, None], columns)
        nodes = plane.points_in(on_map.reshape(-1, 2), window.crs)
        away = np.abs(nodes - np.clip(nodes, frame[:2], frame[2:])).max(axis=1)
        known = away < (_FARTHEST_M if plane.crs else np.inf)
        if window.crs and window.crs.is_geographic:
            known &= np.abs(on_map[..., 1].ravel()) <= 90
        scale = np.full(len(nodes), np.nan)
        scale[known] = plane.scale(nodes[known]) if known.any() else 1
        points = np.where(known, nodes.T, np.nan).T.copy().view(complex).reshape(on_map.shape[:2])
        falling = points[1:, 1:] - points[:-1, :-1]
        rising = points[:-1, 1:] - points[1:, :-1]
        area = np.abs((falling * rising.conj()).imag) / (2 * _STRIDE**2)
        stretch = scale.reshape(points.shape)
        true_km2 = np.nan_to_num(area / (stretch[1:, 1:] * stretch[:-1, :-1]) / 1e6, posinf=0)
        if not true_km2.any():
            raise QCellsError("The map shows no place near the sites. Zoom to the layer, or check its CRS.")
        low, high = nodes[known].min(axis=0), nodes[known].max(axis=0)
        self.origin = (low + high) / 2
        self.bounds = (*low.tolist(), *high.tolist())
        self.grid = self._as_grid(points)
        points = np.nan_to_num(points - complex(*self.origin))
        self.x, self.y = self._between(points.real), self._between(points.imag)
        self.area_km2 = self._repeated(true_km2)
        self.pixel_m = self._repeated(np.sqrt(np.where(true_km2 > 0, area, 1)))
        self.typical_pixel_m = float(np.sqrt(np.median(area[true_km2 > 0])))
        self.total_km2 = self.km2(self.area_km2 > 0)

    def points(self) -> Floats:
        """(rows × columns, 2): every pixel centre."""
        return np.stack([self.x.ravel(), self.y.ravel()], axis=1) + self.origin

    def km2(self, share: Floats) -> float:
        """The area that these shares of each pixel add up to."""
        return float(np.einsum("ij,ij->i", self.area_km2, share).sum(dtype=float))

    def tally(self, xy: Floats, weights: Floats) -> Floats:
        """(rows, columns): the sum of the weights of the (m, 2) points that lie in each pixel."""
        pixel = self._pixels_of(xy - self.origin)
        inside = ((pixel >= 0) & (pixel < self.shape)).all(axis=1)
        sums = np.bincount(
            np.ravel_multi_index(tuple(pixel[inside].T), self.shape), weights[inside], self.x.size
        )
        return (sums.reshape(self.shape) * (self.area_km2 > 0)).astype(np.float32)

    def _pixels_of(self, offsets: Floats) -> Ints:
        """(m, 2) rows and columns: an affine guess, corrected by where the guessed pixel truly lies."""
        step = max(min(self.shape) // _STRIDE, 1)
        known = np.argwhere(self.area_km2[::step, ::step] > 0) * step
        places = np.column_stack([self.x[tuple(known.T)], self.y[tuple(known.T)], np.ones(len(known))])
        fit = np.linalg.lstsq(places, known, rcond=None)[0]
        guess = offsets @ fit[:2] + fit[2]
        for _ in range(0 if self.grid else _CORRECTIONS):
            near = guess.round().clip(0, np.subtract(self.shape, 1)).astype(int)
            at = tuple(near.T)
            guess = near + (offsets - np.column_stack([self.x[at], self.y[at]])) @ fit[:2]
        return np.floor(guess + 0.5).astype(int)

    def _as_grid(self, nodes: Floats) -> Grid | None:
        size = float(abs(nodes[0, -1] - nodes[0, 0])) / (nodes.shape[1] - 1) / _STRIDE
        rows, columns = np.indices(nodes.shape) * _STRIDE * size
        if not np.abs(nodes - (nodes[0, 0] + columns - 1j * rows)).max() < size / 100:
            return None
        return Grid(nodes[0, 0].real - size / 2, nodes[0, 0].imag + size / 2, size, *self.shape[::-1])

    def _between(self, nodes: Floats) -> Floats:
        values: Floats = nodes.astype(np.float32)
        steps = np.arange(_STRIDE, dtype=np.float32)[:, None] / _STRIDE
        for size in self.shape[::-1]:
            values = np.ascontiguousarray(values.T)
            between = values[:-1, None] + np.diff(values, axis=0)[:, None] * steps
            values = between.reshape(-1, values.shape[1])[:size]
        return values

    def _repeated(self, squares: Floats) -> Floats:
        across = squares.astype(np.float32).repeat(_STRIDE, axis=1)[:, : self.shape[1]]
        return across.repeat(_STRIDE, axis=0)[: self.shape[0]]
