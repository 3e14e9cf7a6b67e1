"""A north-up grid of square pixels."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Bounds, Floats


@dataclass(frozen=True)
class Grid:
    """``height`` rows of ``width`` pixels, from the outer corner (``left``, ``top``) down and rightward."""

    left: float
    top: float
    pixel_size: float
    width: int
    height: int

    @property
    def bounds(self) -> Bounds:
        """xmin, ymin, xmax, ymax of the outer edges."""
        size = self.pixel_size
        return (self.left, self.top - self.height * size, self.left + self.width * size, self.top)

    @property
    def x(self) -> Floats:
        """(width,): the pixel centres of each column."""
        return self.left + (np.arange(self.width) + 0.5) * self.pixel_size

    @property
    def y(self) -> Floats:
        """(height,): the pixel centres of each row, descending."""
        return self.top - (np.arange(self.height) + 0.5) * self.pixel_size

    def centres(self) -> Floats:
        """(height × width, 2): every pixel centre, row by row."""
        return np.stack(np.meshgrid(self.x, self.y), axis=-1).reshape(-1, 2)

    def window(self, row: int, column: int, height: int, width: int) -> Grid:
        """The part that starts at this pixel and has at most this size."""
        return Grid(
            self.left + column * self.pixel_size,
            self.top - row * self.pixel_size,
            self.pixel_size,
            min(width, self.width - column),
            min(height, self.height - row),
        )
