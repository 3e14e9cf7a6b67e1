"""The methods of ``Network`` that say where the holes are, and what a change would do."""

from __future__ import annotations

from typing import Any

import geopandas as gpd

from ..job import Job, Progress
from ..radio import Model
from ..study.neighbours import neighbour_layer
from .base import NetworkBase
from .frames import area_of


class Planning(NetworkBase):
    """Neighbours, comparisons, gaps and new sites."""

    def neighbours(
        self,
        model: Model,
        *,
        area: Any = None,
        gain: bool = True,
        workers: int | None = None,
        progress: Progress | None = None,
    ) -> gpd.GeoDataFrame:
        """A line from each site whose Q cell meets the area to each of its strong interferers.

        A row gives the interferer (``other_id``), the ``share`` of the whole Q cell's boundary that it
        sets, and its distance (``length_m``).

        Args:
            gain: Whether to add ``gain_km2``: how much more of the area the Q cell would hold without it.
        """
        job = Job(progress, workers=workers)
        return self._frame(neighbour_layer(self._study, model, area=area_of(area), gain=gain, job=job), area)
