"""The user's population, brought into a study's plane."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
import shapely

from ..arrays import Column, Floats
from ..errors import QCellsError
from ..planning.pixels import PixelCounts, RasterPopulation
from ..planning.population import PointPopulation, Population, ZonePopulation
from ..sites.region import polygons_only
from .columns import Columns, find_column
from .network import Shapes, Study

_MOST_PEOPLE = 1e15


@dataclass(frozen=True)
class LayerCounts:
    """Points or polygons, with their people in the column ``field``. Without one, a point counts as 1."""

    shapes: Shapes
    table: Mapping[str, Column]
    field: str | None


People: TypeAlias = PixelCounts | LayerCounts
"""A population as a face hands it over."""


def population_in(study: Study, people: People) -> Population:
    """The population in the study's plane. Add its ``notes`` to the result's once it has been used."""
    if isinstance(people, PixelCounts):
        study.check_crs(people.crs, "The population raster")
        middle = np.median(study.parts[0].merged.transmitters.xy, axis=0)
        raster = RasterPopulation(people, study.plane, middle)
        if people.crs is None and study.plane.source:
            raster.notes.append(
                f"The population raster has no CRS, so it is read in {study.plane.source.name}."
            )
        return raster
    geometry, notes = people.shapes.geometry, list[str]()
    dimensions = set(shapely.get_dimensions(geometry[shapely.get_num_coordinates(geometry) > 0]).tolist())
    if dimensions not in ({0}, {2}):
        found = "lines, or a mix of shapes" if dimensions else "no shapes"
        raise QCellsError(f"The population layer holds {found}. Give points, polygons or a raster.")
    if dimensions == {2} and people.field is None:
        raise QCellsError(
            "The population layer holds polygons. Name the column that counts their people as "
            "population_field (--population-field)."
        )
    counts = counts_of(people, notes)
    population: Population
    if dimensions == {2}:
        zones = polygons_only(study.shapes_in(people.shapes, "The population layer"))
        placed, population = shapely.area(zones) > 0, ZonePopulation(zones, counts)
    else:
        study.check_crs(people.shapes.crs, "The population layer")
        xy, owner = shapely.get_coordinates(geometry, return_index=True)
        xy = study.plane.points_in(xy, people.shapes.crs)
        finite = np.isfinite(xy).all(axis=1)
        xy, owner = xy[finite], owner[finite]
        points = np.bincount(owner, minlength=len(counts))
        placed, population = points > 0, PointPopulation(xy, counts[owner] / points[owner])
    if lost := counts[~placed].sum():
        notes.append(
            f"Rows of the population layer that have no usable shape are left out: {lost:,.0f} people."
        )
    population.notes += notes
    return population


def counts_of(people: LayerCounts, notes: list[str]) -> Floats:
    """(n,): the people of each row."""
    rows = np.arange(len(people.shapes.geometry))
    if people.field is None:
        notes.append("Each point of the population layer counts as one, since population_field is not given.")
        return np.ones(len(rows))
    columns = Columns(people.table, rows, rows + 1, notes)
    values = people.table[find_column("population_field", people.field, people.table)]
    cure = "Give a number of people, or leave the value empty."
    counts = columns.numbers("population_field", values, 0, _MOST_PEOPLE, cure)
    columns.note(np.isnan(counts), "no population", "They count as nobody.")
    return np.nan_to_num(counts)


def check_raster(name: str, *, bands: int, placed: bool) -> None:
    """Refuse a raster that cannot be a population."""
    if bands != 1:
        raise QCellsError(
            f"The population raster {name} has {bands} bands. Save the one that counts people per pixel as "
            "a file of its own."
        )
    if not placed:
        raise QCellsError(f"The population raster {name} is not georeferenced. Give a GeoTIFF that is.")


def unreadable(name: str) -> QCellsError:
    """The refusal of a population raster that GDAL cannot read."""
    return QCellsError(
        f"{name} cannot be read as a population raster: it is damaged, or no raster. Give a GeoTIFF of "
        "people per pixel, or read points or polygons as a layer."
    )
