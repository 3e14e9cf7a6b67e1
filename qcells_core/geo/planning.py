"""The methods of ``Network`` that say where the holes are, and what a change would do."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ..answers.compare.comparer import Comparer
from ..answers.gaps.gap_layer import gap_layer
from ..answers.neighbours.neighbour_layer import neighbour_layer
from ..answers.sector_neighbours.sector_neighbour_layer import sector_neighbour_layer
from ..answers.shared.new_sites import Places
from ..answers.suggest.suggestion_layer import suggestion_layer
from ..errors import QCellsError
from ..job import Job, Progress
from ..options import MARGIN
from ..radio import Model
from ..study.network import Shapes
from .base import NetworkBase
from .comparison import Comparison
from .frames import FrameColumns, area_of, attributes_of, points_of, shapes_of
from .read.people import people_of


class Planning(NetworkBase):
    """Neighbours, comparisons, gaps and new sites."""

    def neighbours(
        self,
        model: Model,
        *,
        area: Any = None,
        gain: bool = True,
        workers: int | None = None,
        client: Any = None,
        progress: Progress | None = None,
    ) -> gpd.GeoDataFrame:
        """A line from each site whose Q cell meets the area to each of its strong interferers.

        A row gives the interferer (``other_id``), the share of the whole Q cell's boundary that it
        sets (``edge_share``), and ``distance_m``.

        Args:
            gain: Whether to add ``gain_km2``: how much more of the area the Q cell would hold without it.
        """
        job = Job(progress, workers=workers, client=client)
        return self._frame(neighbour_layer(self._study, model, area=area_of(area), gain=gain, job=job), area)

    def sector_neighbours(
        self,
        model: Model,
        *,
        area: Any = None,
        population: Any = None,
        population_field: str | None = None,
        rank_by: str | None = None,
        max_neighbours: int | None = None,
        margin_db: float = MARGIN.default,
        workers: int | None = None,
        client: Any = None,
        progress: Progress | None = None,
    ) -> gpd.GeoDataFrame:
        """Each transmitter's neighbour list: a line from ``site_id`` to each ``to_id`` of its group.

        The ``relation`` is ``intra-frequency`` for the handover zone, where the one serves and the other is
        second best within the margin, or ``inter-frequency`` where both serve, each its own carrier. A row
        gives that ground's ``area_km2`` and people (``pop_total``), and its ``rank`` within the relation.

        Args:
            population: As for ``compare``.
            rank_by: ``area`` or ``population``. By default the population, if there is one.
            max_neighbours: The most that a transmitter keeps of each relation. By default all.
            margin_db: How far below the server the second best may be.
        """
        layer = sector_neighbour_layer(
            self._study,
            model,
            area=area_of(area),
            population=people_of(population, population_field),
            rank_by=rank_by,
            max_neighbours=max_neighbours,
            margin_db=margin_db,
            job=Job(progress, workers=workers, client=client),
        )
        return self._frame(layer, area, population)

    def compare(
        self,
        model: Model,
        other: Planning | None = None,
        *,
        other_model: Model | None = None,
        switch_off: Any = None,
        switch_off_masts: Any = None,
        add: Any = None,
        before_group: Any = None,
        after_group: Any = None,
        flat_before: bool = False,
        combine: str | None = None,
        area: Any = None,
        population: Any = None,
        population_field: str | None = None,
        workers: int | None = None,
        client: Any = None,
        progress: Progress | None = None,
    ) -> Comparison:
        """What exact coverage gains, loses and keeps from this network and model to a changed one.

        The changes may be combined. The area defaults to this network's footprint, widened by the other's
        if that has sites outside it.

        Args:
            other: The network after. Groups of the same name are compared.
            other_model: The model after.
            switch_off: The sites that are gone after: values of ``site_id``, their points (such as some
                rows of the sites), or polygons round them. An ID is one sector on one carrier.
            switch_off_masts: The masts that are gone after, with all their group's sectors and carriers:
                values of ``mast_id``, or the ``site_id`` of any of their transmitters.
            add: Points for sites that are new after, such as those of ``suggest_sites``. Each is its group's
                typical site, but for what its ``power_dbm``, ``height_m``, ``tilt_deg``, ``azimuths``
                and ``carriers`` say. With several groups it needs a ``group``.
            before_group: The one group to look at.
            after_group: The group to compare it with, for operator against operator.
            flat_before: Let before be the power law on flat ground, to see what the terrain changes.
            combine: ``any`` or ``all``: compare what at least one group covers, or every group. All groups
                then share the sites of ``add``, unless those name one.
            population: The path of a raster of people per pixel, or a GeoDataFrame of points or polygons.
            population_field: The column that counts its people.
        """
        if other is not None and not isinstance(other, Planning):
            cure = "Give it as other_model." if isinstance(other, Model) else "Make a Network of it first."
            raise QCellsError(f"other is a {type(other).__name__}, and not a Network. {cure}")
        after = (self if other is None else other)._suited(model if other_model is None else other_model)
        other_model = other_model if after is model and other_model is None else after
        people = people_of(population, population_field)
        job = Job(progress, workers=workers, client=client)
        comparer = Comparer(
            self._study,
            model,
            other=None if other is None else other._study,
            other_model=other_model,
            before_group=before_group,
            after_group=after_group,
            flat_before=flat_before,
            switch_off=_ids_or_places(switch_off),
            switch_off_masts=_mast_ids(switch_off_masts),
            add=None if add is None else _points(add, "sites to add"),
            area=area_of(area),
            combine=combine,
            job=job.step(0, 0.05),
        )
        changes, totals = comparer.layers(people, job.step(0.05, 1))
        inputs = [*self._files(area, population, add, switch_off), *([] if other is None else other._files())]
        self._note_missing_crs(area, population, add, switch_off)
        self._warn(changes.notes)
        return Comparison(comparer, changes, totals, self.crs, inputs, self._warn)

    def gaps(
        self,
        model: Model,
        *,
        area: Any = None,
        population: Any = None,
        population_field: str | None = None,
        rank_by: str | None = None,
        min_area_km2: float = 0.0,
        combine: str | None = None,
        workers: int | None = None,
        client: Any = None,
        progress: Progress | None = None,
    ) -> gpd.GeoDataFrame:
        """Each group's uncovered ground, cut into the places between its masts, in order of ``priority``.

        A row gives ``area_km2``, the people (``pop_total``), the mean and the lowest reliability (``u_mean``,
        and ``u_min`` at ``worst_x``, ``worst_y``), and the main ``cause``: ``interference`` from
        ``other_id``, ``noise`` or ``range``. ``site_id`` is the server there.

        Args:
            population: As for ``compare``.
            rank_by: ``area`` or ``population``. By default the population, if there is one.
            min_area_km2: Smaller gaps are left out, and a note gives their total.
            combine: ``any`` gives the white zones, which no group covers, and ``all`` the places that
                at least one misses. ``site_group`` is then the group of the server.
        """
        layer = gap_layer(
            self._study,
            model,
            area=area_of(area),
            population=people_of(population, population_field),
            rank_by=rank_by,
            min_area_km2=min_area_km2,
            combine=combine,
            job=Job(progress, workers=workers, client=client),
        )
        return self._frame(layer, area, population)

    def suggest_sites(
        self,
        model: Model,
        count: int = 3,
        *,
        candidates: Any = None,
        spacing: float | None = None,
        area: Any = None,
        population: Any = None,
        population_field: str | None = None,
        rank_by: str | None = None,
        new_group: Any = None,
        new_carriers: str | Sequence[Any] | None = None,
        new_power: Any = None,
        new_height: Any = None,
        new_tilt: Any = None,
        new_azimuths: str | Sequence[float] | None = None,
        combine: str | None = None,
        workers: int | None = None,
        client: Any = None,
        progress: Progress | None = None,
    ) -> gpd.GeoDataFrame:
        """Up to ``count`` new sites for each group, each the best given those before it.

        A row gives the net gain within the area (``gain_km2``, ``gain_pop``), the running total
        (``total_km2``, ``total_pop``), the ``share`` and ``pop_share`` then covered, and the site's radio.
        It keeps its candidate's index and attributes. ``compare(model, add=…)`` maps the result.

        Args:
            candidates: Points with a CRS, or an (n, 2) array in the sites' CRS. By default a grid, and
                on terrain the highest ground of each of its squares. There a pick also has ``ground_m``.
            spacing: That of the grid, in metres. By default it is finer where the masts stand closer.
            population: As for ``compare``.
            rank_by: ``area`` or ``population``. By default the population, if there is one.
            new_group: The one group to search for.
            new_carriers: By default those that at least half of the group's masts have.
            new_power: In dBm: a number, a column of the candidates or an array. By default the carrier's
                median, as for ``new_height`` (m) and ``new_tilt`` (degrees).
            new_azimuths: Degrees from true north, or ``"omni"``. By default the carrier's commonest number
                of sectors, evenly spaced from north.
            combine: ``any`` or ``all``: place masts that all groups share, for the most that at least one
                of them covers, or that every one does. With ``new_group``, that one builds alone.
        """
        places = None if candidates is None else _points(candidates, "candidates")
        layer = suggestion_layer(
            self._study,
            model,
            count=count,
            candidates=places,
            spacing=spacing,
            area=area_of(area),
            population=people_of(population, population_field),
            rank_by=rank_by,
            new_group=new_group,
            combine=combine,
            job=Job(progress, workers=workers, client=client),
            new_carriers=new_carriers,
            new_power=new_power,
            new_height=new_height,
            new_tilt=new_tilt,
            new_azimuths=new_azimuths,
        )
        attributes = None if places is None else attributes_of(candidates, len(places.shapes.geometry))
        return self._frame(layer, area, population, candidates, attributes=attributes)


def _points(given: Any, what: str) -> Places:
    xy, crs = points_of(given, what)
    return Places(Shapes(shapely.points(xy), crs), FrameColumns(attributes_of(given, len(xy))))


def _mast_ids(given: Any) -> Any:
    ids = _ids_or_places(given)
    if isinstance(ids, Places):
        raise QCellsError("switch_off_masts takes IDs. Give points or polygons as switch_off.")
    return ids


def _ids_or_places(given: Any) -> Any:
    if (
        not isinstance(given, pd.DataFrame | gpd.GeoSeries)
        and not shapely.is_geometry(np.array(given, object)).any()
    ):
        return sorted(given, key=str) if isinstance(given, set | frozenset) else given
    shapes = shapes_of(given, "switch_off")
    return Places(shapes, FrameColumns(attributes_of(given, len(shapes.geometry))))
