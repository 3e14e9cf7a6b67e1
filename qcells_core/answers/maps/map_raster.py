"""A raster of one of ``QUANTITIES``: its grid, its bands and its record."""

from __future__ import annotations

import math
from collections.abc import Iterator
from importlib import import_module

import numpy as np

from ...arrays import Column, Floats
from ...cells.channel import Channel
from ...errors import QCellsError
from ...files import tiff
from ...job import SERIAL, Job
from ...options import MARGIN, choose
from ...options.shared import checked_margin
from ...radio import Model
from ...sites.crs import Crs
from ...sites.grid import Grid
from ...study.network import Shapes, Study
from ..shared.canvas import Canvas, Tile
from ..shared.results import TILE_SIZE, Raster, make_record
from . import QUANTITIES
from .paints import Scene

MAX_VALUES_IN_MEMORY = 500_000_000
_FEWEST_PIXELS_PER_SITE = 10


def map_raster(
    study: Study,
    model: Model,
    *,
    quantity: str = "reliability",
    pixel_size: float | None = None,
    area: Shapes | None = None,
    crs: Crs | None = None,
    margin_db: float = MARGIN.default,
    job: Job = SERIAL,
) -> Raster:
    """Plan a raster, and refuse one that is too large. ``job`` advances as its tiles are read."""
    choose("quantity", quantity, tuple(QUANTITIES))
    if quantity == "location_probability" and not model.shadowing_db:
        raise QCellsError(
            "A map of location_probability needs shadowing. Give shadowing_db (--shadowing-db), such as 8, "
            "or the preset 4g-outdoor-90."
        )
    described = QUANTITIES[quantity]
    margin_db = checked_margin(margin_db)
    notes: list[str] = []
    if margin_db != MARGIN.default and not described.uses_margin:
        notes.append(f"margin_db has no effect on a map of {quantity}. It belongs to the quantity n_servers.")
    groups = study.by_group(model, notes)
    names = [quantity]
    if described.by_group and len(groups) > 1:
        names = [f"{quantity}, {group}" for group in ("best group", *groups)]
    region = study.region(model, area, notes, job.step(0, 0))
    lattice_m = next(iter(groups.values()))[0].pixel_m(model)
    canvas = Canvas.over(study.plane, region, pixel_size, crs, len(names), lattice_m)
    pixels = canvas.region.shape.area / canvas.grid.pixel_size**2
    if pixels < 1:
        notes.append("One pixel is larger than the area, so the map may be blank. Give a smaller pixel_size.")
    most_sites = max(len(channel.rows) for channels in groups.values() for channel in channels)
    if pixel_size is None and area is None and pixels < _FEWEST_PIXELS_PER_SITE * most_sites:
        notes.append(
            "The sites are so many or so scattered that most cells are smaller than a few of the default "
            "pixels. Give an area, or a smaller pixel_size, to see them on the map."
        )
    fields = [[(c.field(model), c.rows.astype(np.int32)) for c in channels] for channels in groups.values()]
    scene = Scene(canvas, quantity, model, fields, margin_db)
    nodata = described.nodata

    def tiles() -> Iterator[Tile]:
        part = job.step(0, 1, "Mapping")
        yield from canvas.tiles(_paint, scene, nodata=nodata, bands=len(names), model=model, job=part)

    record = make_record(quantity, model, study, **described.details(model, len(groups)))
    if described.uses_margin:
        record["margin_db"] = margin_db
    lookup = None
    if described.names_rows:
        record["count"] = len(study.site_ids)
        lookup = _lookup(study, [channel for channels in groups.values() for channel in channels])
    wkt = canvas.crs.wkt if canvas.crs else None
    rounded = _is_rounded(scene)
    return Raster(canvas.grid, wkt, names, described.dtype, nodata, tiles, record, lookup, notes, rounded)


def deciding_quantity(model: Model) -> str:
    """The one whose map shows what is covered."""
    return "location_probability" if model.shadowing_db else "reliability"


def read_whole(raster: Raster) -> Floats:
    """(bands, height, width) in memory, with NaN for nodata unless the values are keys of a lookup table."""
    shape = (len(raster.band_names), raster.grid.height, raster.grid.width)
    if math.prod(shape) > MAX_VALUES_IN_MEMORY:
        raise QCellsError(
            f"The raster has {math.prod(shape):,} values, too many to return as an array. "
            "Give a path to write it to, or a larger pixel_size."
        )
    values = (
        np.full(shape, raster.nodata, raster.dtype) if raster.lookup else np.full(shape, np.nan, "float32")
    )
    for row, column, tile in raster.tiles():
        window = values[:, row : row + TILE_SIZE, column : column + TILE_SIZE]
        np.copyto(window, tile, where=tile != raster.nodata)
    return values


def _paint(scene: Scene, window: Grid) -> Floats:
    described = QUANTITIES[scene.quantity]
    module, _, function = described.painted_by.rpartition(".")
    paint = getattr(import_module(f".{module}", __package__), function)
    values = np.array(paint(scene, window), described.dtype)
    values[np.isnan(values)] = described.nodata
    if _is_rounded(scene):
        tiff.drop_last_byte(values)
    return values


def _is_rounded(scene: Scene) -> bool:
    described = QUANTITIES[scene.quantity]
    return described.dtype == "float32" and described.rounded(scene.model)


def _lookup(study: Study, channels: list[Channel]) -> dict[str, Column]:
    rows = np.concatenate([channel.rows for channel in channels])
    owner = np.repeat(np.arange(len(channels)), [len(channel.rows) for channel in channels])
    order = np.argsort(rows)
    return {"value": rows[order] + 1, **study.identify(rows[order], channels, owner[order])}
