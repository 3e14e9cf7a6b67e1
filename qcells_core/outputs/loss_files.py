"""The folder of losses: many small GeoTIFFs, which take their place together or not at all.

GDAL spells the CRS once. Opening it for each file would take longer than the terrain does.
"""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from ..answers.losses import INCLUDES
from ..answers.losses.loss_maps import NODATA, LossMaps, Mast
from ..answers.shared.results import Raster
from ..arrays import Floats
from ..files import tiff
from ..files.formats import PathLike
from ..files.records import RECORD_KEY, record_to_text
from ..files.staging import Staging, check_output, output_folder, write_failure
from ..job import SERIAL, Job
from ..sites.grid import Grid
from ..study.loss_folder import loss_paths
from ..symbols.renderers import escaped, tag
from .styles import qml

_TILE = 128


def write_losses(
    maps: LossMaps,
    folder: PathLike,
    georeference: Callable[[Raster, Path], None],
    *,
    overwrite: bool = False,
    inputs: Iterable[PathLike] = (),
    job: Job = SERIAL,
) -> list[Path]:
    """Write each raster with its style, and return the rasters' paths. ``maps.notes`` may grow.

    ``georeference`` is that of ``stage_raster``.
    """
    inputs = list(inputs)
    with output_folder(folder) as place:
        paths = {name: place / f"{name}.tif" for names in maps.names for name in names}

        def check(trial: str | None = None) -> None:
            there = {Path(name).stem.casefold() for name in os.listdir(place)}
            for name, path in paths.items():
                if name == trial or name.casefold() in there:
                    check_output(path, overwrite=overwrite, inputs=inputs)

        check(max(paths, key=lambda name: len(os.fsencode(name))))
        if others := sorted({path.name for path in loss_paths(place)} - {p.name for p in paths.values()}):
            maps.notes.append(
                f"{place} also holds {len(others):,} other file{'s' * (len(others) > 1)} of this kind, such "
                f"as {others[0]}. Take out any that are outdated before reading the folder as losses."
            )
        with Staging() as staging:
            staging.recheck(check)
            try:
                _stage(maps, paths, staging, georeference, job.here().step(0, 1, "Losses"))
            except OSError as error:
                raise write_failure(place, error) from error
        return list(paths.values())


def _stage(
    maps: LossMaps,
    paths: dict[str, Path],
    staging: Staging,
    georeference: Callable[[Raster, Path], None],
    job: Job,
) -> None:
    first = staging.path(next(iter(paths.values())))
    crs_wkt = maps.plane.crs.wkt if maps.plane.crs else None
    georeference(Raster(Grid(2, 2, 2, 1, 1), crs_wkt, [], "float32", NODATA, lambda: iter(()), {}), first)
    crs_tags = tiff.geo_tags(first.read_bytes())
    beside = {".qml": qml(maps.record).encode()}
    # GDAL leaves this for a CRS that GeoTIFF cannot spell.
    if (aux := first.with_suffix(".tif.aux.xml")).exists():
        beside[".tif.aux.xml"] = aux.read_bytes()
    for files in job.map(_files_of, (maps, crs_tags), maps.masts):
        for name, content in files.items():
            staged = staging.path(paths[name])
            for ending, data in {".tif": content, **beside}.items():
                staged.with_name(name + ending).write_bytes(data)


def _files_of(shared: tuple[LossMaps, tiff.Tags], mast: Mast) -> dict[str, bytes]:
    maps, crs_tags = shared
    files = {}
    for name, facts, grid, loss in maps.of(mast):
        corner_and_size = np.array([grid.left, grid.top, grid.pixel_size]) / maps.plane.unit_m
        items = {RECORD_KEY: record_to_text(maps.record), "VALUES": INCLUDES}
        items |= {key.upper(): value for key, value in facts.items()}
        files[name] = _geotiff(loss, crs_tags | tiff.place_tags(*corner_and_size) | _metadata(items))
    return files


def _metadata(items: dict[str, Any]) -> tiff.Tags:
    # GDAL unescapes these values twice.
    lines = [f'<Item name="{key}">{escaped(escaped(str(value)))}</Item>' for key, value in items.items()]
    lines += [
        '<Item name="DESCRIPTION" sample="0" role="description">loss_db</Item>',
        '<Item name="UNITTYPE" sample="0" role="unittype">dB</Item>',
    ]
    return tiff.metadata_tag(tag("GDALMetadata", *lines))


def _geotiff(values: Floats, tags: tiff.Tags) -> bytes:
    height, width = values.shape
    tags |= tiff.image_tags(width, height, 1, dtype="float32", nodata=NODATA, tile_size=_TILE, overview=False)
    tiff.drop_last_byte(values)
    padded = np.pad(values, ((0, -height % _TILE), (0, -width % _TILE)), constant_values=NODATA)
    squares = padded.reshape(len(padded) // _TILE, _TILE, -1, _TILE).swapaxes(1, 2)
    tiles = [tiff.compress_tile(tile) if tile.max() > NODATA else _blank() for row in squares for tile in row]
    sizes = np.array([len(tile) for tile in tiles])
    start = len(tiff.header([(tags, sizes, sizes)], big=False, cog=False))
    header = tiff.header([(tags, start + np.cumsum(sizes) - sizes, sizes)], big=False, cog=False)
    return b"".join([header, *tiles])


@cache
def _blank() -> bytes:
    return tiff.compress_tile(np.full((_TILE, _TILE), NODATA, np.float32))
