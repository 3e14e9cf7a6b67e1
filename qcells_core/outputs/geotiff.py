"""Write a raster as a GeoTIFF with its overviews, in one pass and in the same way for every face.

GDAL supplies only the georeferencing. Through rasterio it cannot be cancelled while it makes overviews
or a cloud-optimised copy, and it does not report a write that fails as the file is closed.
"""

from __future__ import annotations

import csv
import itertools
from collections import deque
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing
from functools import cache
from pathlib import Path
from typing import BinaryIO

import numpy as np

from ..answers.shared.results import TILE_SIZE, Raster
from ..arrays import Column, Ints
from ..files import tiff
from ..files.column_names import escape_formula
from ..files.formats import PathLike, lookup_path
from ..files.records import RECORD_KEY, record_to_text
from ..files.staging import Staging, write_failure
from ..job import SERIAL, Job, available_cores
from ..symbols.renderers import escaped, tag
from .overviews import blank_tile, level_shapes, pyramid_tiles
from .style_files import stage_style

_Place = tuple[int, int, int, int]
"""Level, band, and row and column counted in tiles."""
_MOST_THREADS = 8


def stage_raster(
    raster: Raster,
    path: PathLike,
    staging: Staging,
    georeference: Callable[[Raster, Path], None],
    *,
    cog: bool = False,
    job: Job = SERIAL,
) -> list[str]:
    """Compute the raster and stage it with its style and lookup table. Returns notes.

    Args:
        georeference: Has GDAL write, at the path it is given, a one-pixel GeoTIFF with the raster's CRS,
            corner and pixel size.
        cog: Put the tiles in the order of a Cloud Optimized GeoTIFF, which takes a second copy for a moment.
        job: Gives the number of threads, and its last twentieth follows that copy.
            Until then ``raster.tiles`` reports the progress, and cancels.
    """
    try:
        staged = staging.path(path)
        georeference(raster, staged)
        # GDAL may also have left an .aux.xml here, for a CRS that GeoTIFF cannot spell. It moves along.
        layout = _Layout(raster, tiff.geo_tags(staged.read_bytes()), cog=cog)
        draft = staged.with_name("draft") if cog else staged
        with draft.open("w+b") as file, closing(_compressed(raster, job)) as tiles:
            layout.write(file, tiles)
            if cog:
                with staged.open("wb") as ordered:
                    layout.write(ordered, layout.in_cloud_order(file, job.step(0.95, 1)))
        if cog:
            draft.unlink()
        if raster.lookup is not None:
            _write_lookup(raster.lookup, lookup_path(staged))
        return stage_style(raster.record, path, staging)
    except OSError as error:
        raise write_failure(path, error) from error


class _Layout:
    """Where each tile of each level lies in the file."""

    def __init__(self, raster: Raster, geo_tags: tiff.Tags, *, cog: bool) -> None:
        self._raster = raster
        self._cog = cog
        self._tags: list[tiff.Tags] = []
        self._offsets: list[Ints] = []
        bands = len(raster.band_names)
        for level, (height, width) in enumerate(level_shapes(raster.grid)):
            self._tags.append(
                tiff.image_tags(
                    width,
                    height,
                    bands,
                    dtype=raster.dtype,
                    nodata=raster.nodata,
                    tile_size=TILE_SIZE,
                    overview=level > 0,
                )
            )
            self._offsets.append(np.zeros((bands, -(-height // TILE_SIZE), -(-width // TILE_SIZE)), np.int64))
        self._sizes = [np.zeros_like(offsets) for offsets in self._offsets]
        self._tags[0] |= geo_tags | tiff.metadata_tag(_metadata(raster))

    def write(self, file: BinaryIO, tiles: Iterator[tuple[_Place, bytes]]) -> None:
        """Write the tiles as they come, then any that never came, then the header."""
        file.seek(len(self._header(big=True)))
        # Only GDAL takes an absent tile for nodata.
        blank = cache(lambda: tiff.compress_tile(blank_tile(self._raster)[0]))
        absent = ((place, blank()) for place in self._places() if not self._sizes[place[0]][place[1:]])
        for place, tile in itertools.chain(tiles, absent):
            level = place[0]
            where = place[1:]
            self._offsets[level][where] = file.tell() + 4
            self._sizes[level][where] = len(tile)
            file.write(tiff.framed(tile))
        big = file.tell() > tiff.CLASSIC_LIMIT_BYTES
        file.seek(0)
        file.write(self._header(big=big))

    def in_cloud_order(self, file: BinaryIO, job: Job) -> Iterator[tuple[_Place, bytes]]:
        """The tiles of the file just written, from the smallest overview to the raster itself."""
        total = sum(sizes.size for sizes in self._sizes)
        for done, place in enumerate(self._places()):
            job.advance(done / total)
            file.seek(self._offsets[place[0]][place[1:]])
            yield place, file.read(self._sizes[place[0]][place[1:]])
        job.advance(1.0)

    def _places(self) -> Iterator[_Place]:
        for level in reversed(range(len(self._sizes))):
            for band, row, column in np.ndindex(self._sizes[level].shape):
                yield level, band, row, column

    def _header(self, *, big: bool) -> bytes:
        images = list(zip(self._tags, self._offsets, self._sizes, strict=True))
        return tiff.header(images, big=big, cog=self._cog)


def _compressed(raster: Raster, job: Job) -> Generator[tuple[_Place, bytes], None, None]:
    """Each band of each tile. Threads compress them while the next tiles are computed."""
    threads = min(job.workers, available_cores(), _MOST_THREADS)
    pending: deque[tuple[_Place, Future[bytes]]] = deque()
    with ThreadPoolExecutor(threads, thread_name_prefix="qcells") as pool:
        for level, row, column, tile in pyramid_tiles(raster):
            for band, values in enumerate(tile):
                pending.append(((level, band, row, column), pool.submit(tiff.compress_tile, values)))
                if len(pending) > (2 * threads if job.workers > 1 else 0):
                    place, result = pending.popleft()
                    yield place, result.result()
        yield from ((place, result.result()) for place, result in pending)


def _metadata(raster: Raster) -> str:
    # GDAL unescapes these values twice.
    items = [f'<Item name="{RECORD_KEY}">{escaped(escaped(record_to_text(raster.record)))}</Item>']
    items += [
        f'<Item name="DESCRIPTION" sample="{band}" role="description">{escaped(escaped(name))}</Item>'
        for band, name in enumerate(raster.band_names)
    ]
    return tag("GDALMetadata", *items)


def _write_lookup(lookup: dict[str, Column], path: Path) -> None:
    rows = zip(*(column.tolist() for column in lookup.values()), strict=True)
    with path.open("w", encoding="utf-8-sig", errors="replace", newline="") as file:
        csv.writer(file).writerows(
            [escape_formula(value) if isinstance(value, str) else value for value in row]
            for row in itertools.chain([tuple(lookup)], rows)
        )
