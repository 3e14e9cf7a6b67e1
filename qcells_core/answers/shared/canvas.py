"""A raster's grid and region, and the tiles in which it is computed."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import chain, groupby
from typing import TypeVar

import numpy as np

from ...arrays import Bounds, Floats
from ...checks import number_between
from ...errors import QCellsError
from ...field import Field, Reading
from ...field.fading import relative_cost
from ...job import Job
from ...radio import Model
from ...sites.crs import Crs
from ...sites.grid import Grid
from ...sites.plane import PLAIN_LEAST_M, PLAIN_LIMIT_M, Plane
from ...sites.region import Region
from .results import TILE_SIZE

DEFAULT_PIXELS = 6_000_000
MAX_VALUES = 4_000_000_000
# In tiles. A dear fading needs no strips, a small raster must still share out, and many bands take memory.
_LONGEST_STRIP = 4
_FEWEST_STRIPS = 4
_MOST_BAND_TILES = 8
_THINNEST_SLICE = 128

Painter = TypeVar("Painter")
Paint = Callable[[Painter, Grid], Floats]
"""A function at module level that gives the (bands, height, width) values of a part of the grid."""
Tile = tuple[int, int, Floats]


@dataclass(frozen=True)
class Canvas:
    """A grid in the units of ``crs``, and the region, in the same units, whose pixels get a value.

    ``foreign`` says that ``crs`` is not the plane's own, and ``gridded`` that links are known one by one.
    """

    grid: Grid
    region: Region
    plane: Plane
    crs: Crs | None
    foreign: bool
    gridded: bool = False

    @classmethod
    def over(
        cls,
        plane: Plane,
        region: Region,
        pixel_size: float | None,
        crs: Crs | None = None,
        bands: int = 1,
        lattice_m: float | None = None,
    ) -> Canvas:
        """The grid that holds the region, with pixels of ``pixel_size`` metres on whole multiples of it.

        If cells are made of pixels of ``lattice_m``, the default is that or a multiple.
        """
        if crs is not None and (plane.crs is None or crs.is_geographic):
            why = "The sites lie in a plain plane" if plane.crs is None else f"{crs.name} is in degrees"
            raise QCellsError(f"{why}, so the raster cannot have that CRS. Name a projected CRS, or none.")
        crs = crs or plane.crs
        region = Region(plane.shapes_out(np.array([region.shape]), crs)[0], region.name)
        unit_m = crs.metres_per_unit if crs else 1.0
        xmin, ymin, xmax, ymax = region.bounds
        if not math.isfinite(xmin + ymin + xmax + ymax):
            raise QCellsError(
                "The area lies outside the raster's CRS. Name one that is made for this region, or none."
            )
        square_m = (xmax - xmin) * (ymax - ymin) * unit_m**2
        limits = (1e-6, 1e6) if crs else (1e-6 * PLAIN_LEAST_M, PLAIN_LIMIT_M)
        if pixel_size is None:
            least_m = max(math.sqrt(square_m / DEFAULT_PIXELS), limits[0])
            pixel_size = on_lattice(least_m, lattice_m) if lattice_m else round_up(least_m)
        pixel_size = number_between("pixel_size", pixel_size, *limits, ", in metres")
        grid = _grid_round(region.bounds, pixel_size / unit_m)
        if grid.width * grid.height * bands > MAX_VALUES:
            raise QCellsError(
                f"At a pixel_size of {pixel_size:g} m the raster would be {grid.width:,} × "
                f"{grid.height:,} pixels"
                f"{f' in {bands} bands' if bands > 1 else ''}, past the limit of {MAX_VALUES:,} "
                "values. Give a "
                f"pixel_size of {round_up(math.sqrt(square_m * bands / MAX_VALUES)):g} m or more, or "
                "a smaller area."
            )
        foreign = bool(crs and plane.crs and crs.wkt != plane.crs.wkt)
        return cls(grid, region, plane, crs, foreign, bool(lattice_m))

    def tiles(
        self, paint: Paint[Painter], painter: Painter, *, nodata: float, bands: int, model: Model, job: Job
    ) -> Iterator[Tile]:
        """What ``Raster.tiles`` yields: ``paint``'s values inside the region, and ``nodata`` outside.

        Neighbouring tiles are painted together, because threads that make many short NumPy calls only wait
        for each other. A small raster of dear pixels is painted in slices of tiles instead. Neither depends
        on the workers, and so the rounding does not.
        """
        rows, columns = (range(0, size, TILE_SIZE) for size in (self.grid.height, self.grid.width))
        dear = self.gridded or relative_cost(model) > _LONGEST_STRIP
        pixels, height = self.grid.height * self.grid.width, TILE_SIZE
        while dear and height > _THINNEST_SLICE and pixels < (_FEWEST_STRIPS - 1) * height * TILE_SIZE:
            height //= 2
        longest = min(
            1 if dear else int(_LONGEST_STRIP / relative_cost(model)),
            len(rows) * len(columns) // _FEWEST_STRIPS,
            _MOST_BAND_TILES // bands,
        )
        stretches = np.array_split(columns, -(-len(columns) // max(longest, 1)))
        strips = [
            (top, int(some[0]), height, len(some))
            for row in rows
            for some in stretches
            for top in range(row, min(row + TILE_SIZE, self.grid.height), height)
        ]
        painted = chain.from_iterable(job.map(_paint_strip, (self, paint, painter, nodata), strips))
        return painted if height == TILE_SIZE else self._joined(painted, nodata)

    def _joined(self, slices: Iterator[Tile], nodata: float) -> Iterator[Tile]:
        for (row, column), group in groupby(slices, lambda part: (part[0] - part[0] % TILE_SIZE, part[1])):
            parts = list(group)
            like = parts[0][2]
            tile = np.full(
                (len(like), min(self.grid.height - row, TILE_SIZE), like.shape[2]), nodata, like.dtype
            )
            for top, _, values in parts:
                tile[:, top - row :][:, : values.shape[1]] = values
            yield row, column, tile

    def points(self, window: Grid) -> Floats:
        """(height × width, 2): the pixel centres of a part of the grid, in the plane."""
        return np.nan_to_num(self.plane.points_in(window.centres(), self.crs), posinf=0, neginf=0)

    def read(self, field: Field, window: Grid, want: tuple[str, ...]) -> Reading:
        """The field at the pixel centres of a part of the grid, as (height, width) arrays."""
        if not self.foreign:
            unit = self.plane.unit_m
            in_metres = Grid(
                window.left * unit, window.top * unit, window.pixel_size * unit, window.width, window.height
            )
            return field.on_grid(in_metres, want=want)
        reading = vars(field.at(self.points(window), want=want))
        shape = (window.height, window.width)
        return Reading(**{name: None if v is None else v.reshape(shape) for name, v in reading.items()})


def round_up(length: float) -> float:
    """The next of 1, 2, 2.5 and 5 times a power of ten."""
    exponent = math.floor(math.log10(length))
    return next(size for step in (1, 2, 2.5, 5, 10) if (size := float(f"{step}e{exponent}")) >= length)


def on_lattice(length: float, lattice_m: float) -> float:
    """The next whole multiple."""
    return math.ceil(length / lattice_m) * lattice_m


def _grid_round(bounds: Bounds, size: float) -> Grid:
    # The slack keeps bounds that lie on the grid from gaining a row of pixels through rounding.
    left, bottom = (math.floor(edge / size + 1e-6) for edge in bounds[:2])
    right, top = (math.ceil(edge / size - 1e-6) for edge in bounds[2:])
    return Grid(left * size, top * size, size, max(right - left, 1), max(top - bottom, 1))


def _paint_strip(
    shared: tuple[Canvas, Paint[Painter], Painter, float], strip: tuple[int, int, int, int]
) -> list[Tile]:
    """The tiles that hold data, among ``count`` in a row that start at the pixel (``row``, ``column``)."""
    (canvas, paint, painter, nodata) = shared
    (row, column, height, count) = strip
    inside = canvas.region.mask(canvas.grid.window(row, column, height, count * TILE_SIZE))
    tiles: list[Tile] = []
    starts = range(0, count * TILE_SIZE, TILE_SIZE)
    for holds_data, run in groupby(starts, lambda start: inside[:, start : start + TILE_SIZE].any()):
        if holds_data:
            lefts = list(run)
            first = lefts[0]
            width = len(lefts) * TILE_SIZE
            values = paint(painter, canvas.grid.window(row, column + first, height, width))
            if not inside[:, first : first + width].all():
                np.copyto(values, nodata, where=~inside[:, first : first + width])
            tiles += [(row, column + left, values[..., left - first :][..., :TILE_SIZE]) for left in lefts]
    return tiles
