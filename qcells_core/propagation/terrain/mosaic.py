"""Rasters of any CRS and pixel size, read as one endless raster, a block at a time."""

from __future__ import annotations

import hashlib
import itertools
from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable

import numpy as np

from ...arrays import Floats, Ints
from ...job import checkpoint
from .sheets import Atlas, Sheet
from .store import Store
from .surface import bilinear

BLOCK = 256
BLOCKS = Store(128 * 2**20, 2 * 2**30)
_READ_SIDE = 1024
# A pixel with less data than this is a void.
_LEAST_KNOWN = 0.25
_FULL = 0.9999
_PROBES = 9


class Mosaic(ABC):
    """``Pixels`` on the lattice of the lead sheet, pooled to about the step.

    A sheet on that lattice is copied, and any other interpolated. Each gives a pixel what the finer ones left
    unknown, so tiles join with no seam. ``settings`` are all that a subclass's values depend on.
    """

    n_layers: int

    def __init__(self, atlas: Atlas, step_m: float, settings: object) -> None:
        self.atlas = atlas
        self._step_m = step_m
        self._lead = lead = atlas.lead
        self._pool = self._pool_of(lead)
        self._middle = atlas.plane.points_out(atlas.middle, lead.crs)[0]
        self._met: dict[tuple[int, int], list[tuple[Sheet, Floats]]] = {}
        self._wraps = len(lead.turns) > 1
        self.pixel_m = float((lead.sides_m * self._pool).max())
        pools = [self._pool_of(sheet).tolist() for sheet in atlas.sheets]
        facts = (atlas.identity, atlas.sheets.index(lead), pools, settings)
        self.identity: Hashable = hashlib.sha256(repr(facts).encode(errors="replace")).hexdigest()

    def __getstate__(self) -> dict[str, object]:
        return self.__dict__ | {"_met": {}}

    def position(self, xy: Floats) -> Floats:
        """See ``Pixels``."""
        own = self.atlas.plane.points_out(xy, self._lead.crs)
        own = np.where(np.isfinite(own), own, self._middle)
        if self._wraps:
            own[:, 0] -= 360 * np.round((own[:, 0] - self._middle[0]) / 360)
        return self._lead.raster.to_pixels(own) / self._pool - 0.5

    def read(self, row: int, column: int, height: int, width: int) -> Floats:
        """See ``Pixels``."""
        return window_of(self._block, BLOCK, row, column, height, width)

    @abstractmethod
    def _block(self, down: int, across: int) -> Floats:
        """The values of one block, with no gaps."""

    @abstractmethod
    def _layers(self, sheet: Sheet, values: Floats) -> list[Floats]:
        """What is averaged over a pixel: first where the raster's values are known, then the rest."""

    def _kept(self, key: Hashable, make: Callable[[], Floats]) -> Floats:
        key = (self.identity, key)
        return BLOCKS.get(key, lambda: {key: make().astype(np.float32).view(np.int16)}).view(np.float32)

    def _centres(self, down: int, across: int, count: int = BLOCK) -> Floats:
        """(count², 2): those of a block's pixels, or of so many each way, in the lead's CRS."""
        sides = (np.linspace(0, BLOCK - 1, count) + start * BLOCK for start in (across, down))
        return self._lead.raster.to_map((np.stack(np.meshgrid(*sides), -1).reshape(-1, 2) + 0.5) * self._pool)

    def _meeting(self, down: int, across: int) -> list[tuple[Sheet, Floats]]:
        """The sheets that may meet a block, each with its turn."""
        if (down, across) not in self._met:
            met = []
            probes = self._placer(self._centres(down, across, _PROBES))
            for sheet in self.atlas.sheets:
                low, high = np.fmin.reduce(probes(sheet)), np.fmax.reduce(probes(sheet))
                spare = (high - low) / _PROBES
                meets = (low - spare + sheet.turns < sheet.box[1]) & (
                    high + spare + sheet.turns > sheet.box[0]
                )
                met += [(sheet, turn) for turn in sheet.turns[meets.all(axis=1)]]
            self._met[down, across] = met
        return self._met[down, across]

    def _placer(self, xy: Floats) -> Callable[[Sheet], Floats]:
        """What gives these points of the lead's CRS in that of any sheet, converting them once for each."""
        crs = self._lead.crs
        placed = {self._lead.wkt: xy}

        def in_crs_of(sheet: Sheet) -> Floats:
            if sheet.wkt not in placed and crs and sheet.crs:
                own = crs.transform(xy, sheet.crs)
                placed[sheet.wkt] = np.where(np.isfinite(own), own, np.nan)
            return placed[sheet.wkt]

        return in_crs_of

    def _means(self, down: int, across: int) -> Floats:
        """(layers − 1, BLOCK, BLOCK): the mean of each layer but the first over what is known, or NaN."""
        sums = np.zeros((self.n_layers, BLOCK * BLOCK))
        first = self._centres(down, across, 1)
        centres = None
        for sheet, turn in self._meeting(down, across):
            if sums[0].min() < _FULL and not self._copy(sums, sheet, first + turn):
                centres = centres or self._placer(self._centres(down, across))
                self._add(sums, sheet, centres(sheet) + turn)
        return (sums[1:] / np.where(sums[0] > _LEAST_KNOWN, sums[0], np.nan)).reshape(-1, BLOCK, BLOCK)

    def _copy(self, sums: Floats, sheet: Sheet, first: Floats) -> bool:
        """Add a sheet whose pixels are those of the block with this first centre, and say if they are."""
        if sheet.wkt != self._lead.wkt or (sheet.raster.matrix != self._lead.raster.matrix).any():
            return False
        corner = sheet.raster.to_pixels(first)[0] - self._pool / 2
        if np.abs(corner - corner.round()).max() > 1e-4:
            return False
        found = self._pooled(sheet, corner.round().astype(int), np.full(2, BLOCK), self._pool).reshape(
            sums.shape
        )
        sums += found * np.minimum((1 - sums[0]) / found[0].clip(1e-9), 1)
        return True

    def _add(self, sums: Floats, sheet: Sheet, xy: Floats) -> None:
        """Add the sheet's layers at these points of its CRS, as far as ``sums`` has room for them."""
        pool = self._pool_of(sheet)
        phase = np.zeros(2, int)
        if sheet.wkt == self._lead.wkt:
            phase = sheet.raster.to_pixels(self._lead.raster.to_map(phase)).round().astype(int) % pool
        places = ((sheet.raster.to_pixels(xy) - phase) / pool - 0.5).round(4)
        on = ((places > -2) & (places < sheet.size / pool + 1)).all(axis=1)
        wanted = np.flatnonzero(on & (sums[0] < _FULL))
        if not len(wanted):
            return
        places = places[wanted]
        first = np.floor(places.min(axis=0)).astype(int)
        count = np.floor(places.max(axis=0)).astype(int) + 2 - first
        pooled = self._pooled(sheet, first * pool + phase, count, pool)
        found = np.array([bilinear(layer, *(places - first).T[::-1]) for layer in pooled])
        sums[:, wanted] += found * np.minimum((1 - sums[0, wanted]) / found[0].clip(1e-9), 1)

    def _pooled(self, sheet: Sheet, corner: Ints, count: Ints, pool: Ints) -> Floats:
        """(layers, rows, columns): the means of ``count`` pools of pixels from a corner, read in parts."""
        means = np.zeros((self.n_layers, *count[::-1]))
        most = np.maximum(_READ_SIDE // pool, 1)
        for top, left in itertools.product(range(0, count[1], most[1]), range(0, count[0], most[0])):
            start = corner + np.array([left, top]) * pool
            low = start.clip(0)
            high = np.minimum(np.minimum(start + most * pool, corner + count * pool), sheet.size)
            if (low >= high).any():
                continue
            checkpoint()
            values = sheet.raster.read(*low[::-1].tolist(), *(high - low)[::-1].tolist())
            skipped = (low - start) // pool
            across, down = (
                np.arange(start[k] + skipped[k] * pool[k] - low[k], high[k] - low[k], pool[k]).clip(0)
                for k in range(2)
            )
            column, row = skipped + np.array([left, top])
            for mean, layer in zip(means, self._layers(sheet, values), strict=True):
                total = layer
                if pool.prod() > 1:
                    total = np.add.reduceat(np.add.reduceat(layer, across, axis=1, dtype=float), down)
                mean[row : row + len(down), column : column + len(across)] = total / pool.prod()
        return means

    def _pool_of(self, sheet: Sheet) -> Ints:
        """How many of its columns, and how many of its rows, make about one step."""
        return (self._step_m / sheet.sides_m + 0.25).clip(1, _READ_SIDE).astype(int)


def window_of(
    block: Callable[[int, int], Floats], side: int, row: int, column: int, height: int, width: int
) -> Floats:
    """A window of an endless raster, whose square blocks go by their place down and across."""
    window = np.empty((height, width), np.float32)
    for (down, rows, own_rows), (across, columns, own_columns) in itertools.product(
        _overlaps(side, row, height), _overlaps(side, column, width)
    ):
        window[rows, columns] = block(down, across)[own_rows, own_columns]
    return window


def _overlaps(side: int, start: int, length: int) -> list[tuple[int, slice, slice]]:
    """Each block that a run of pixels meets, and what they share as a slice of the run and of the block."""
    shared = []
    for block in range(start // side, (start + length - 1) // side + 1):
        low, high = max(start, block * side), min(start + length, (block + 1) * side)
        shared.append(
            (block, slice(low - start, high - start), slice(low - block * side, high - block * side))
        )
    return shared
