"""The methods of ``Network`` that give the maps which operators and regulators publish."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import geopandas as gpd

from ..answers.covered_area.covered_layer import covered_layer
from ..answers.overlap.overlap_layer import overlap_layer
from ..job import Job, Progress
from ..radio import Model
from .base import NetworkBase
from .frames import area_of
from .read.people import people_of


class Publishing(NetworkBase):
    """Dissolved coverage, and the overlap of groups."""

    def covered_area(
        self,
        model: Model,
        *,
        levels: Sequence[float] | float | str | None = None,
        area: Any = None,
        population: Any = None,
        population_field: str | None = None,
        workers: int | None = None,
        progress: Progress | None = None,
    ) -> gpd.GeoDataFrame:
        """One valid multipolygon of all that each group covers, with ``area_km2`` and ``pop_total``.

        Args:
            levels: In dBm. A group then has a row for each ``level_dbm``: its covered places whose
                ``signal_dbm`` is at least that. Each lies inside those of lower levels.
            population: The path of a raster of people per pixel, or a GeoDataFrame of points or polygons.
            population_field: The column that counts its people.
        """
        layer = covered_layer(
            self._study,
            model,
            levels=levels,
            area=area_of(area),
            population=people_of(population, population_field),
            job=Job(progress, workers=workers),
        )
        return self._frame(layer, area, population)

    def group_overlap(
        self,
        model: Model,
        *,
        area: Any = None,
        population: Any = None,
        population_field: str | None = None,
        workers: int | None = None,
        progress: Progress | None = None,
    ) -> gpd.GeoDataFrame:
        """One multipolygon for each set of groups that cover. Together they tile the area.

        A row gives their names (``groups``, as in ``A + B``), how many they are (``n_groups``, 0 where
        nobody covers), ``area_km2`` and the people (``pop_total``).

        Args:
            population: As for ``covered_area``.
        """
        layer = overlap_layer(
            self._study,
            model,
            area=area_of(area),
            population=people_of(population, population_field),
            job=Job(progress, workers=workers),
        )
        return self._frame(layer, area, population)
