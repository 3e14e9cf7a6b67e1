"""Synthetic ground for tests: seeded hills, as a function and as a raster of the plane."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage


@dataclass(frozen=True)
class Hills:
    """Endless rolling ground, whose pixel centres lie on whole multiples of ``pixel_m``."""

    relief_m: float = 120.0
    pixel_m: float = 90.0
    seed: int = 0

    @property
    def identity(self):
        return self

    def position(self, xy):
        return xy / self.pixel_m * [1, -1]

    def read(self, row, column, height, width):
        rng = np.random.default_rng(self.seed)
        lengths = np.geomspace(700, 14_000, 12)
        turns, phases = rng.uniform(0, 2 * np.pi, (2, 12))
        east = np.outer(np.cos(turns) / lengths, np.arange(column, column + width)) * 2 * np.pi * self.pixel_m
        south = np.outer(np.sin(turns) / lengths, np.arange(row, row + height)) * 2 * np.pi * self.pixel_m
        waves = np.exp(1j * south.T) * (lengths / lengths[-1] * np.exp(1j * phases))
        return (500 + self.relief_m * (waves @ np.exp(1j * east)).real).astype(np.float32)

    def at(self, x, y):
        """The bilinear heights, for a reference."""
        column, row = x / self.pixel_m, -y / self.pixel_m
        left, top = int(column.min()) - 2, int(row.min()) - 2
        window = self.read(top, left, int(row.max()) - top + 3, int(column.max()) - left + 3)
        return ndimage.map_coordinates(window.astype(float), [row - top, column - left], order=1)
