"""How many groups cover each pixel, taken from a map that has a band for each."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...arrays import Floats
from ...radio import Model
from ..shared.results import Raster

_NODATA = -1


def with_count(raster: Raster, model: Model) -> tuple[Raster, Raster | None]:
    """The map of ``model.score`` again, and its count if it has several groups.

    Once the map has been read, the count costs no more computing.
    """
    groups = len(raster.band_names) - 1
    if groups < 2:
        return raster, None
    finished: list[list[tuple[int, int, Floats]]] = []

    def map_tiles() -> Iterator[tuple[int, int, Floats]]:
        counts = []
        for row, column, values in raster.tiles():
            count = np.where(
                np.isnan(values[:1]) | (values[:1] == raster.nodata),
                _NODATA,
                (values[1:] > model.target).sum(axis=0),
            )
            counts.append((row, column, count.astype(np.int16)))
            yield row, column, values
        finished[:] = [counts]

    def count_tiles() -> Iterator[tuple[int, int, Floats]]:
        if not finished:
            for _ in map_tiles():
                pass
        yield from ((row, column, count.astype(np.int32)) for row, column, count in finished[0])

    record = raster.record | {"content": "n_groups", "count": groups}
    count = Raster(raster.grid, raster.crs_wkt, ["operators"], "int32", _NODATA, count_tiles, record)
    return replace(raster, tiles=map_tiles), count
