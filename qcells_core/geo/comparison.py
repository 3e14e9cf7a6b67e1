"""What ``Network.compare`` returns."""

from __future__ import annotations

import html
from collections.abc import Callable, Iterable
from typing import Any

import geopandas as gpd
import pandas as pd

from ..answers.compare.comparer import Comparer, total_lines
from ..answers.shared.results import Layer
from ..arrays import Floats
from ..files.formats import PathLike
from ..job import Job, Progress
from .crs import ProjCrs
from .frames import frame_of
from .grids import MapGrid, in_memory
from .write.rasters import write_raster


class Comparison:
    """Coverage before and after a change, over one area.

    Attributes:
        changes: Polygons whose ``change`` is ``gained``, ``lost`` or ``kept``, one for each serving site:
            that before where coverage is lost, and else that after.
        totals: One row for each group: the ``area`` by name and size, and ``before``, ``after``,
            ``gained``, ``lost``, ``kept`` and ``net`` as ``…_km2`` and, with a population, ``…_pop``.
    """

    def __init__(
        self,
        comparer: Comparer,
        changes: Layer,
        totals: Layer,
        crs: Any,
        inputs: list[str],
        warn: Callable[[Iterable[str]], None],
    ) -> None:
        self.changes: gpd.GeoDataFrame = frame_of(changes, crs, None, inputs)
        self.totals: pd.DataFrame = frame_of(totals, None, None, inputs)
        self._comparer = comparer
        self._inputs = inputs
        self._warn = warn
        self._lines = total_lines(totals)

    def __repr__(self) -> str:
        return "\n".join(self._lines)

    def _repr_html_(self) -> str:
        return f'<pre style="white-space:pre-wrap">{html.escape(repr(self))}</pre>'

    def difference_map(
        self,
        path: PathLike | None = None,
        *,
        pixel_size: float | None = None,
        crs: Any = None,
        cog: bool = False,
        overwrite: bool = False,
        workers: int | None = None,
        client: Any = None,
        progress: Progress | None = None,
    ) -> tuple[Floats, MapGrid] | None:
        """The reliability after less that before: a GeoTIFF or, without a path, an array and its grid.

        There is one band for each row of ``totals``. The options are those of ``Network.reliability_map``.
        """
        job = Job(progress, workers=workers, client=client)
        raster = self._comparer.raster(pixel_size, None if crs is None else ProjCrs(crs), job)
        if path is None:
            return in_memory(raster)
        self._warn(write_raster(raster, path, overwrite=overwrite, cog=cog, inputs=self._inputs, job=job))
        return None
