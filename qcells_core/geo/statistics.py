"""The methods of ``Network`` that say who is covered."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any

import geopandas as gpd
import pandas as pd

from ..answers.cell_weights.cell_weight_layer import cell_weight_layer
from ..answers.curve.curve_layer import curve_layer
from ..answers.routes.route_layers import route_layers
from ..answers.shared.population.sources import LayerCounts, People
from ..answers.zones.zone_layer import zone_layer
from ..files.formats import PathLike
from ..job import Job, Progress
from ..paths import expanded
from ..radio import Model
from ..views.report.audit import UNNAMED, file_name
from ..views.report.contents import check_report_output, make_report, write_report
from ..views.report.named import Named
from .base import NetworkBase
from .frames import FrameColumns, area_of, as_column, attributes_of, shapes_of
from .read.people import people_of
from .write.layer_files import inputs_of


class Statistics(NetworkBase):
    """Coverage by zone, by target and along routes, and the report."""

    def zone_statistics(
        self,
        model: Model,
        zones: Any,
        *,
        population: Any = None,
        population_field: str | None = None,
        combine: str | None = None,
        by_band: bool = False,
        workers: int | None = None,
        progress: Progress | None = None,
    ) -> gpd.GeoDataFrame:
        """One row for each zone and group, with the zone's index and attributes.

        It gives ``area_km2``, the covered ``cov_km2`` and ``share``, the share that Q cells prove uncovered
        (``proven_out``) and the mean reliability (``u_mean``). A population adds ``pop_total``,
        ``pop_cov`` and ``pop_share``.

        Args:
            zones: Polygons with a CRS, or Shapely geometry in the sites' CRS.
            population: The path of a raster of people per pixel, or a GeoDataFrame of points or polygons.
            population_field: The column that counts people: of ``population``, or else of the zones.
            combine: ``any`` or ``all``: one row for what at least one group covers, or every group.
            by_band: Whether to add a row for each ``band`` alone. That of all bands has the band ``any``.
        """
        shapes = shapes_of(zones, "zones")
        attributes = attributes_of(zones, len(shapes.geometry))
        people = _people(population, population_field, Named(shapes, FrameColumns(attributes)))
        job = Job(progress, workers=workers)
        layer = zone_layer(
            self._study, model, zones=shapes, population=people, combine=combine, by_band=by_band, job=job
        )
        return self._frame(layer, zones, population, attributes=attributes)

    def cell_weights(
        self,
        model: Model,
        zones: Any,
        *,
        population: Any = None,
        population_field: str | None = None,
        zone_name: str | None = None,
        workers: int | None = None,
        progress: Progress | None = None,
    ) -> pd.DataFrame:
        """One row for each ``site_id`` and ``zone`` (the zones' index) that it serves, in each group.

        ``p_zone`` is P(zone | cell): multiply a cell's count by it, and sum by zone. ``p_cell`` is
        P(cell | zone), and sums to the zone's covered share. They go by area, or by the people ``pop``, and
        are soft with shadowing. Every ID of the sites is there, merged ones too.

        Args:
            zones: As for ``zone_statistics``, as are ``population`` and ``population_field``.
            zone_name: The column to copy to ``zone_name``. By default the first one that holds text.
        """
        shapes = shapes_of(zones, "zones")
        attributes = attributes_of(zones, len(shapes.geometry))
        named = Named(shapes, FrameColumns(attributes))
        layer = cell_weight_layer(
            self._study,
            model,
            zones=shapes,
            zone_table=named.table,
            zone_index=as_column(attributes.index.to_flat_index().to_series()),
            zone_name=zone_name,
            population=_people(population, population_field, named),
            job=Job(progress, workers=workers),
        )
        return self._frame(layer, zones, population)

    def coverage_curve(
        self,
        model: Model,
        *,
        area: Any = None,
        targets: Sequence[float] | None = None,
        population: Any = None,
        population_field: str | None = None,
        combine: str | None = None,
        workers: int | None = None,
        progress: Progress | None = None,
    ) -> pd.DataFrame:
        """The covered ``share`` of the area for each group and reliability target ``u``.

        That is the network's own meta distribution. Beside it stand that of a ``poisson`` network and
        the universal ``bound``, which are for endless networks: a chosen area can exceed the bound.

        Args:
            targets: By default every hundredth from 0.01 to 0.99, and the model's own.
            population: As for ``zone_statistics``. It adds ``pop_share`` and ``pop_cov``.
            combine: As for ``zone_statistics``.
        """
        people = people_of(population, population_field)
        job = Job(progress, workers=workers)
        layer = curve_layer(
            self._study,
            model,
            area=area_of(area),
            targets=targets,
            population=people,
            combine=combine,
            job=job,
        )
        return self._frame(layer, area, population)

    def coverage_along(
        self,
        model: Model,
        routes: Any,
        *,
        stretches: bool = False,
        combine: str | None = None,
        workers: int | None = None,
        progress: Progress | None = None,
    ) -> gpd.GeoDataFrame:
        """One row for each route and group, with the route's index and attributes.

        It gives ``length_km``, the covered ``cov_km`` and ``share``, the longest outage (``outage_km``),
        ``n_outages``, and the mean and the lowest reliability (``u_mean``, ``u_min``).

        Args:
            routes: Lines with a CRS, or Shapely geometry in the sites' CRS.
            stretches: Whether to give instead one line for each stretch that is ``covered`` or not.
            combine: As for ``zone_statistics``.
        """
        shapes = shapes_of(routes, "routes")
        totals, split = route_layers(
            self._study, model, routes=shapes, combine=combine, job=Job(progress, workers=workers)
        )
        attributes = attributes_of(routes, len(shapes.geometry))
        return self._frame(split if stretches else totals, routes, attributes=attributes)

    def report(
        self,
        model: Model,
        path: PathLike,
        *,
        area: Any = None,
        zones: Any = None,
        routes: Any = None,
        population: Any = None,
        population_field: str | None = None,
        title: str = "Coverage report",
        zone_name: str | None = None,
        route_name: str | None = None,
        sources: Mapping[str, str] | None = None,
        overwrite: bool = False,
        workers: int | None = None,
        progress: Progress | None = None,
    ) -> None:
        """Write one HTML file with the map, the model and its limits, the tables, the curves and the notes.

        Args:
            zones: As for ``zone_statistics``, as are ``population`` and ``population_field``.
            routes: As for ``coverage_along``.
            zone_name: The column that names each zone. By default the first one that holds text.
            route_name: The same for routes.
            sources: What the report says of an input, such as ``{"zones": "communes.gpkg, 2024"}``. By
                default it names the files of ``read_sites`` and a raster, since other frames know none.
        """
        inputs = [*self._files(area, zones, routes, population), *_paths(population)]
        check_report_output(path, overwrite=overwrite, inputs=inputs)
        named = _named(zones, "zones", zone_name)
        given = {"area": area, "zones": zones, "routes": routes, "population": population}
        said = {"sites": ", ".join(map(file_name, self._inputs)) or UNNAMED}
        said |= {name: _source(value) for name, value in given.items() if value is not None}
        said |= {str(name): str(text) for name, text in (sources or {}).items()}
        said["sites"] += self._rows_given
        if population_field:
            said["population_field"] = population_field
        text, notes = make_report(
            self._study,
            model,
            title=title,
            sources=said,
            area=area_of(area),
            zones=named,
            routes=_named(routes, "routes", route_name),
            population=_people(population, population_field, named),
            notes=self._input_notes,
            job=Job(progress, workers=workers),
        )
        self._note_missing_crs(area, zones, routes, population)
        self._warn(notes)
        write_report(text, path)


def _source(given: Any) -> str:
    if isinstance(given, tuple | list) and all(isinstance(edge, Real) for edge in given):
        return f"the bounds {', '.join(f'{float(edge):.12g}' for edge in given)}"
    files = inputs_of(given) if isinstance(given, gpd.GeoDataFrame) else _paths(given)
    return ", ".join(map(file_name, files)) or UNNAMED


def _named(layer: Any, what: str, field: str | None) -> Named | None:
    if layer is None:
        return None
    shapes = shapes_of(layer, what)
    return Named(shapes, FrameColumns(attributes_of(layer, len(shapes.geometry))), field)


def _people(population: Any, field: str | None, zones: Named | None) -> People | None:
    if population is None and field is not None and zones is not None:
        return LayerCounts(zones.shapes, zones.table, field)
    return people_of(population, field)


def _paths(population: Any) -> list[str]:
    is_path = isinstance(population, str | os.PathLike)
    return [os.path.abspath(expanded(population))] if is_path else []
