"""Rasters of the field: their grid, their bands, and their tiles."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..arrays import Bounds, Column, Floats, Ints
from ..cells.best import best_of
from ..cells.channel import Channel
from ..errors import QCellsError
from ..field import Field, Reading
from ..job import SERIAL, Job
from ..options import QUANTITIES, choose
from ..radio import Model
from ..radio.checks import number_between
from ..sites.crs import Crs
from ..sites.grid import Grid
from ..sites.plane import Plane
from ..sites.region import Region
from . import tiff
from .network import Shapes, Study
from .results import TILE_SIZE, Raster, make_record

DEFAULT_PIXELS = 6_000_000
MAX_VALUES = 4_000_000_000
MAX_VALUES_IN_MEMORY = 500_000_000
_FEWEST_PIXELS_PER_SITE = 10
NODATA = -9999.0
NO_SERVER = 0
# Nearer to 1, the last bits of a reliability tell the outage.
_ROUNDED_UP_TO = 0.998


@dataclass(frozen=True)
class Canvas:
    """A grid in the units of ``crs``, and the region, in the same units, whose pixels get a value.

    ``foreign`` says that ``crs`` is not the plane's own.
    """

    grid: Grid
    region: Region
    plane: Plane
    crs: Crs | None
    foreign: bool

    @classmethod
    def over(
        cls, plane: Plane, region: Region, pixel_size: float | None, crs: Crs | None = None, bands: int = 1
    ) -> Canvas:
        """The grid that holds the region, with pixels of ``pixel_size`` metres on whole multiples of it."""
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
        if pixel_size is None:
            pixel_size = round_up(math.sqrt(square_m / DEFAULT_PIXELS))
        grid = _grid_round(
            region.bounds, number_between("pixel_size", pixel_size, 1e-6, 1e6, ", in metres") / unit_m
        )
        if grid.width * grid.height * bands > MAX_VALUES:
            raise QCellsError(
                f"At a pixel_size of {pixel_size:g} m the raster would be {grid.width:,} × "
                f"{grid.height:,} pixels"
                f"{f' in {bands} bands' if bands > 1 else ''}, past the limit of {MAX_VALUES:,} "
                "values. Give a "
                f"pixel_size of {round_up(math.sqrt(square_m * bands / MAX_VALUES)):g} m or more, or "
                "a smaller area."
            )
        return cls(grid, region, plane, crs, bool(crs and plane.crs and crs.wkt != plane.crs.wkt))

    def windows(self) -> list[tuple[int, int]]:
        """The first row and column of each tile, in reading order."""
        return [
            (r, c)
            for r in range(0, self.grid.height, TILE_SIZE)
            for c in range(0, self.grid.width, TILE_SIZE)
        ]

    def read(self, field: Field, window: Grid, want: tuple[str, ...]) -> Reading:
        """The field at the pixel centres of a part of the grid, as (height, width) arrays."""
        if not self.foreign:
            unit = self.plane.unit_m
            in_metres = Grid(
                window.left * unit, window.top * unit, window.pixel_size * unit, window.width, window.height
            )
            return field.on_grid(in_metres, want=want)
        points = np.nan_to_num(self.plane.points_in(window.centres(), self.crs), posinf=0, neginf=0)
        reading = vars(field.at(points, want=want))
        shape = (window.height, window.width)
        return Reading(**{name: None if v is None else v.reshape(shape) for name, v in reading.items()})


@dataclass(frozen=True)
class _Painter:
    """What a tile needs: for each group, the field of each carrier and its servers' values."""

    canvas: Canvas
    quantity: str
    groups: list[list[tuple[Field, Ints]]]
    rounded: bool


def map_raster(
    study: Study,
    model: Model,
    *,
    quantity: str = "reliability",
    pixel_size: float | None = None,
    area: Shapes | None = None,
    crs: Crs | None = None,
    job: Job = SERIAL,
) -> Raster:
    """Plan a raster, and refuse one that is too large. ``job`` advances as its tiles are read."""
    choose("quantity", quantity, QUANTITIES)
    notes: list[str] = []
    groups = study.by_group(model, notes)
    names = (
        [quantity] if len(groups) == 1 else [f"{quantity}, best group", *(f"{quantity}, {g}" for g in groups)]
    )
    region = study.region(model, area, notes, job.step(0, 0))
    canvas = Canvas.over(study.plane, region, pixel_size, crs, len(names))
    pixels = canvas.region.shape.area / canvas.grid.pixel_size**2
    if pixels < 1:
        notes.append("One pixel is larger than the area, so the map may be blank. Give a smaller pixel_size.")
    most_sites = max(len(channel.rows) for channels in groups.values() for channel in channels)
    if pixel_size is None and area is None and pixels < _FEWEST_PIXELS_PER_SITE * most_sites:
        notes.append(
            "The sites are so many or so scattered that most cells are smaller than a few of the default "
            "pixels. Give an area, or a smaller pixel_size, to see them on the map."
        )
    fields = [
        [(c.field(model), (c.rows + 1).astype(np.int32)) for c in channels] for channels in groups.values()
    ]

    painter = _Painter(canvas, quantity, fields, quantity != "server" and model.reliability <= _ROUNDED_UP_TO)

    def tiles() -> Iterator[tuple[int, int, Floats]]:
        windows = canvas.windows()
        painted = job.step(0, 1, "Mapping").map(_paint, painter, windows)
        for (row, column), values in zip(windows, painted, strict=True):
            if values is not None:
                yield row, column, values

    wkt = canvas.crs.wkt if canvas.crs else None
    if quantity != "server":
        record = make_record(quantity, model)
        return Raster(canvas.grid, wkt, names, "float32", NODATA, tiles, record, None, notes, painter.rounded)
    record = make_record(quantity, model, count=len(study.site_ids))
    lookup = _lookup(study, [channel for channels in groups.values() for channel in channels])
    return Raster(canvas.grid, wkt, names, "int32", NO_SERVER, tiles, record, lookup, notes)


def read_whole(raster: Raster) -> Floats:
    """(bands, height, width) in memory, with NaN for nodata unless the raster holds integers."""
    shape = (len(raster.band_names), raster.grid.height, raster.grid.width)
    if math.prod(shape) > MAX_VALUES_IN_MEMORY:
        raise QCellsError(
            f"The raster has {math.prod(shape):,} values, too many to return as an array. "
            "Give a path to write it to, or a larger pixel_size."
        )
    blank = np.nan if raster.dtype == "float32" else raster.nodata
    values = np.full(shape, blank, raster.dtype)
    for row, column, tile in raster.tiles():
        window = values[:, row : row + TILE_SIZE, column : column + TILE_SIZE]
        np.copyto(window, tile, where=tile != raster.nodata)
    return values


def round_up(length: float) -> float:
    """The next of 1, 2, 2.5 and 5 times a power of ten."""
    exponent = math.floor(math.log10(length))
    return next(size for step in (1, 2, 2.5, 5, 10) if (size := float(f"{step}e{exponent}")) >= length)


def _grid_round(bounds: Bounds, size: float) -> Grid:
    # The slack keeps bounds that lie on the grid from gaining a row of pixels through rounding.
    left, bottom = (math.floor(edge / size + 1e-6) for edge in bounds[:2])
    right, top = (math.ceil(edge / size - 1e-6) for edge in bounds[2:])
    return Grid(left * size, top * size, size, max(right - left, 1), max(top - bottom, 1))


def _paint(painter: _Painter, corner: tuple[int, int]) -> Floats | None:
    canvas, quantity = painter.canvas, painter.quantity
    window = canvas.grid.window(*corner, TILE_SIZE)
    inside = canvas.region.mask(window)
    if not inside.any():
        return None
    if quantity == "server":
        bands = _server_bands(painter, window)
    else:
        bands = [
            _highest([getattr(canvas.read(field, window, (quantity,)), quantity) for field, _ in carriers])
            for carriers in painter.groups
        ]
        bands = [_highest(bands), *bands] if len(bands) > 1 else bands
    values = np.array(bands, np.int32 if quantity == "server" else np.float32)
    if quantity == "sir_db":
        values[np.isnan(values)] = NODATA
    if painter.rounded:
        tiff.drop_last_byte(values)
    if not inside.all():
        np.copyto(values, NO_SERVER if quantity == "server" else NODATA, where=~inside)
    return values


def _highest(bands: list[Floats]) -> Floats:
    return bands[0] if len(bands) == 1 else np.fmax.reduce(bands)


def _server_bands(painter: _Painter, window: Grid) -> list[Ints]:
    """The input row, from 1, of the server on the most reliable carrier."""
    lone = len(painter.groups) == 1 and len(painter.groups[0]) == 1

    def served(field: Field, values: Ints) -> Reading:
        reading = painter.canvas.read(field, window, ("server",) if lone else ("reliability", "server"))
        server = np.append(values - 1, -1)[reading.server]
        return Reading(
            reliability=np.zeros(server.shape) if lone else reading.reliability, server=server, sir_db=None
        )

    groups = [best_of(served(*carrier) for carrier in carriers).reading for carriers in painter.groups]
    bands = [best_of(groups).reading, *groups] if len(groups) > 1 else groups
    return [band.server + 1 for band in bands]


def _lookup(study: Study, channels: list[Channel]) -> dict[str, Column]:
    rows = np.concatenate([channel.rows for channel in channels])
    owner = np.repeat(np.arange(len(channels)), [len(channel.rows) for channel in channels])
    order = np.argsort(rows)
    return {"value": rows[order] + 1, **study.identify(rows[order], channels, owner[order])}
