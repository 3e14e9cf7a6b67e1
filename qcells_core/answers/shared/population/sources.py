"""The user's population, brought into a study's plane."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
import shapely

from ....arrays import Bools, Column, Floats, Geometries
from ....errors import QCellsError
from ....job import SERIAL, Job
from ....sites.rasters import RasterFile
from ....sites.region import polygons_only
from ....study.columns import Columns, find_column
from ....study.network import Shapes, Study
from .counting import PointPopulation, Population, ZonePopulation
from .head_counts import head_counts
from .pixel_counts import RasterPopulation

_ON_BORDER_M = 1e-5
# A straight border bends in another CRS, and the chords that follow it stray by a few centimetres.
_ON_REPROJECTED_BORDER_M = 0.1
_SPANNED = 0.99
# WorldPop names its densities such as fra_pd_2020_1km.tif.
_DENSITY = re.compile(r"densi[td]|dichte|dichtheid|(^|_)(pop_?)?dens?($|_)|_pd_|(per.?|/)(sq.?)?km", re.I)


@dataclass(frozen=True)
class LayerCounts:
    """Points or polygons, with their people in the column ``field``. Without one, a point counts as 1."""

    shapes: Shapes
    table: Mapping[str, Column]
    field: str | None


People: TypeAlias = RasterFile | LayerCounts
"""A population as a face hands it over."""


def population_in(
    study: Study,
    people: People,
    within: Geometries | None = None,
    name: str = "the study area",
    job: Job = SERIAL,
) -> Population:
    """The population in the study's plane. Add its ``notes`` to the result's once it has been used.

    ``within`` are the polygons of the plane, called ``name``, in which or in parts of which it is counted.
    """
    if isinstance(people, RasterFile):
        return _from_raster(study, people, within, name)
    geometry = people.shapes.geometry
    notes = list[str]()
    if not len(geometry):
        raise QCellsError(
            "The population layer has no rows. Check its file and any filter on it, or leave it out."
        )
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
        placed = shapely.area(zones) > 0
        population = ZonePopulation(zones, counts)
    else:
        placed, population = _from_points(study, people.shapes, counts, within, job)
    if lost := counts[~placed].sum():
        notes.append(
            f"Rows of the population layer that have no usable shape are left out: {lost:,.0f} people."
        )
    population.notes += notes
    return population


def counts_of(people: LayerCounts, notes: list[str]) -> Floats:
    """(n,): the people of each row."""
    if people.field is None:
        notes.append("Each point of the population layer counts as one, since population_field is not given.")
        return np.ones(len(people.shapes.geometry))
    field = find_column("population_field", people.field, people.table)
    notes += _if_density(f"The population column {field!r}", field)
    return head_counts(people.table[field], notes)


def _from_points(
    study: Study, shapes: Shapes, counts: Floats, within: Geometries | None, job: Job
) -> tuple[Bools, PointPopulation]:
    """Which rows have a place, and their people. A row of several points shares them out."""
    study.check_crs(shapes.crs, "The population layer")
    given, owner = shapely.get_coordinates(shapes.geometry, return_index=True)
    xy = study.plane.points_in(given, shapes.crs)
    tolerance_m = _ON_BORDER_M if np.array_equal(xy, given, equal_nan=True) else _ON_REPROJECTED_BORDER_M
    finite = np.isfinite(xy).all(axis=1)
    owner = owner[finite]
    points = np.bincount(owner, minlength=len(counts))
    population = PointPopulation(xy[finite], counts[owner] / points[owner])
    return points > 0, population if within is None else population.off_borders(within, tolerance_m, job)


def _from_raster(study: Study, pixels: RasterFile, within: Geometries | None, name: str) -> Population:
    if pixels.bands != 1:
        raise QCellsError(
            f"The population raster {pixels.name} has {pixels.bands} bands. Save the one that counts people "
            "per pixel as a file of its own."
        )
    pixels.check_placed("population")
    study.check_crs(pixels.crs, "The population raster")
    middle = np.median(study.parts[0].merged.transmitters.xy, axis=0)
    raster = RasterPopulation(pixels, study.plane, middle)
    if pixels.crs is None and study.plane.source:
        raster.notes.append(f"The population raster has no CRS, so it is read in {study.plane.source.name}.")
    raster.notes += _if_density(f"The population raster {pixels.name}", pixels.name)
    if within is not None:
        _note_reach(raster, within, name)
    return raster


def _note_reach(raster: RasterPopulation, polygons: Geometries, name: str) -> None:
    rows = np.flatnonzero(shapely.area(polygons) > 0)
    reach = raster.reach(polygons[rows])
    share = np.average(reach, weights=shapely.area(polygons[rows]))
    if share > 0 and (reach < _SPANNED).any():
        raster.notes.append(
            f"The population raster covers {f'{share:.0%}' if share < _SPANNED else 'nearly all'} of {name}. "
            "Nobody is counted beyond it. If people live there, give a larger raster."
        )
        if len(rows) > 1:
            columns = Columns({}, rows, np.arange(len(polygons)) + 1, raster.notes)
            columns.note(
                reach < _SPANNED, "a zone that the population raster does not span", "Check pop_total."
            )


def _if_density(what: str, name: str) -> list[str]:
    note = f"{what} is named like a density, but is read as counts. Multiply a density by the area first."
    return [note] if _DENSITY.search(name) else []


def nobody_note(total: float, where: str) -> list[str]:
    """A note if the population counts nobody there."""
    return [] if total else [f"The population has nobody in {where}. Check its CRS and its extent."]
