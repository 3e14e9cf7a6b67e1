"""Rasters of the field: the reliability, the mean SIR or the server, with a band for each group."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Column, Floats, Ints
from ...cells.best import best_of
from ...cells.channel import Channel
from ...errors import QCellsError
from ...field import Field, Reading
from ...files import tiff
from ...job import SERIAL, Job
from ...options import choose
from ...radio import Model
from ...sites.crs import Crs
from ...sites.grid import Grid
from ...study.network import Shapes, Study
from ..shared.canvas import Canvas, Tile
from ..shared.results import TILE_SIZE, Raster, make_record
from . import QUANTITIES

MAX_VALUES_IN_MEMORY = 500_000_000
_FEWEST_PIXELS_PER_SITE = 10
NODATA = -9999.0
NO_SERVER = 0
# Nearer to 1, the last bits of a reliability tell the outage.
_ROUNDED_UP_TO = 0.998


@dataclass(frozen=True)
class _Painter:
    """What painting needs: for each group, the field of each carrier and its servers' values."""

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

    nodata = NO_SERVER if quantity == "server" else NODATA

    def tiles() -> Iterator[Tile]:
        part = job.step(0, 1, "Mapping")
        yield from canvas.tiles(_paint, painter, nodata=nodata, bands=len(names), model=model, job=part)

    wkt = canvas.crs.wkt if canvas.crs else None
    if quantity != "server":
        record = make_record(quantity, model)
        return Raster(canvas.grid, wkt, names, "float32", nodata, tiles, record, None, notes, painter.rounded)
    record = make_record(quantity, model, count=len(study.site_ids))
    lookup = _lookup(study, [channel for channels in groups.values() for channel in channels])
    return Raster(canvas.grid, wkt, names, "int32", nodata, tiles, record, lookup, notes)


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


def _paint(painter: _Painter, window: Grid) -> Floats:
    canvas = painter.canvas
    quantity = painter.quantity
    if quantity == "server":
        bands = [band.server + 1 for band in _best_links(painter, window)]
    elif quantity == "sir_db":
        bands = [band.sir_db for band in _best_links(painter, window)]
    else:
        bands = [
            _highest([canvas.read(field, window, (quantity,)).reliability for field, _ in carriers])
            for carriers in painter.groups
        ]
        bands = [_highest(bands), *bands] if len(bands) > 1 else bands
    values = np.array(bands, np.int32 if quantity == "server" else np.float32)
    if quantity == "sir_db":
        values[np.isnan(values)] = NODATA
    if painter.rounded:
        tiff.drop_last_byte(values)
    return values


def _highest(bands: list[Floats]) -> Floats:
    return bands[0] if len(bands) == 1 else np.fmax.reduce(bands)


def _best_links(painter: _Painter, window: Grid) -> list[Reading]:
    """For each band, the reading of the most reliable carrier. Its server is an input row, from 0."""
    lone = len(painter.groups) == 1 and len(painter.groups[0]) == 1
    want = (painter.quantity,) if lone else tuple(dict.fromkeys(["reliability", "server", painter.quantity]))

    def read(field: Field, values: Ints) -> Reading:
        reading = painter.canvas.read(field, window, want)
        if "server" not in want:
            return reading
        return replace(reading, server=np.append(values - 1, -1)[reading.server])

    if lone:
        return [read(*painter.groups[0][0])]
    groups = [best_of(read(*carrier) for carrier in carriers).reading for carriers in painter.groups]
    return [best_of(groups).reading, *groups] if len(groups) > 1 else groups


def _lookup(study: Study, channels: list[Channel]) -> dict[str, Column]:
    rows = np.concatenate([channel.rows for channel in channels])
    owner = np.repeat(np.arange(len(channels)), [len(channel.rows) for channel in channels])
    order = np.argsort(rows)
    return {"value": rows[order] + 1, **study.identify(rows[order], channels, owner[order])}
