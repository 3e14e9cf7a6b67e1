"""Coverage by zone, and as a curve over the reliability target."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely

from .. import theory
from ..arrays import Column, Floats, Geometries
from ..cells.channel import Channel
from ..errors import QCellsError
from ..job import SERIAL, Job
from ..planning.curve import shares_above
from ..planning.pieces import Pieces
from ..planning.zones import Zones
from ..radio import Model
from ..radio.checks import number_between
from ..radio.model import RANGES
from ..sites.region import polygons_only
from ..sites.shapes import total_bounds
from .columns import Columns
from .network import Shapes, Study
from .population import LayerCounts, People, counts_of, population_in
from .results import Layer, make_record

DEFAULT_TARGETS = np.arange(1, 100) / 100
_NO_DISKS = "With sectors, tilts or heights, Q cells are no bound"


def zone_statistics(
    study: Study, model: Model, *, zones: Shapes, population: People | None = None, job: Job = SERIAL
) -> Layer:
    """One row for each zone and group. A population whose ``shapes`` are ``zones`` is a count per zone."""
    notes: list[str] = []
    groups = study.by_group(model, notes)
    in_plane = study.shapes_in(zones, "The zone layer")
    polygons = polygons_only(in_plane)
    if not shapely.area(polygons).any():
        raise QCellsError("The zone layer holds no polygon. Give districts or other areas.")
    note_rows(shapely.area(polygons) == 0, "no polygon among the zones", notes)
    note_if_far(study, model, polygons, "zones", notes)
    per_zone = isinstance(population, LayerCounts) and population.shapes is zones
    people = None
    if population is not None and not per_zone:
        people = population_in(study, population, polygons, "the zones", job.step(0, 0))
    total = counts_of(population, notes) if isinstance(population, LayerCounts) and per_zone else None
    cut = Zones(polygons, study.channels(model, []), study.plane, job.step(0, 0.05, "Cutting the zones"))
    if people:
        total = cut.people(people, job.step(0.05, 0.1, "Counting people"))
        notes += [*people.notes, *_nobody(total.sum(), "the zones")]
    parts = job.step(0.1, 1, "Measuring the zones").split([1] * len(groups))
    tables = []
    for channels, part in zip(groups.values(), parts, strict=True):
        found = cut.coverage(channels, model, people, part)
        if found.proven_out is None:
            notes.append(f"{_NO_DISKS}, so proven_out is empty. The covered shares are still exact.")
        table = {
            "area_km2": cut.area_km2,
            "cov_km2": np.nan_to_num(found.share) * cut.area_km2,
            "share": found.share,
            "proven_out": found.share * np.nan if found.proven_out is None else found.proven_out,
            "u_mean": found.u_mean,
        }
        if total is not None:
            covered = total * found.share if found.people is None else np.minimum(found.people, total)
            table |= {"pop_total": total, "pop_cov": covered, "pop_share": ratio(covered, total)}
        tables.append(table)
    field = "share" if total is None else "pop_share"
    record = make_record("zones", model, field=field, **group_details(study, list(groups)))
    rows = np.arange(len(polygons)).repeat(len(groups))
    geometry = given_back(study, zones, polygons)[rows]
    return Layer(side_by_side(study, groups, tables), geometry, record, rows=rows, notes=_once(notes))


def coverage_curve(
    study: Study,
    model: Model,
    *,
    area: Shapes | None = None,
    targets: Any = None,
    population: People | None = None,
    job: Job = SERIAL,
) -> Layer:
    """One row for each group and reliability target. ``targets`` are numbers, or text with commas."""
    notes: list[str] = []
    groups, targets = study.by_group(model, notes), _targets(model, targets)
    region = study.region(model, area, notes, job.step(0, 0.1, "Finding the footprint"))
    whole = np.array([region.shape])
    people = population and population_in(study, population, whole, region.name, job.step(0.1, 0.1))
    reading = job.step(0.1, 1, "Reading the field")
    pieces = Pieces.of(whole, study.channels(model, []), study.plane, reading.step(0, 0.1))
    fields = [[channel.field(model) for channel in channels] for channels in groups.values()]
    shares = shares_above(pieces, fields, targets, None, reading.step(0.1, 0.5 if people else 1))
    area_km2, count = float(pieces.area_km2.sum()), len(groups)
    columns = {"u": np.tile(targets, count), "share": shares.ravel(), "cov_km2": shares.ravel() * area_km2}
    details: dict[str, Any] = {"area": {"name": region.name, "km2": area_km2}}
    if people:
        total = details["area"]["people"] = float(people.inside(pieces.polygons).sum())
        shares = shares_above(pieces, fields, targets, people, reading.step(0.5, 1)).ravel()
        columns |= {"pop_share": shares, "pop_cov": np.nan_to_num(shares) * total}
        notes += [*people.notes, *_nobody(total, region.name)]
    stringency = theory.stringency(model.threshold_db, targets, fading=model.fading, load=model.load)
    rho = stringency ** (1 / model.alpha)
    columns |= {
        "rho": np.tile(rho, count),
        "poisson": np.tile(_poisson(model, targets, notes), count),
        "bound": np.concatenate([_bound(channels, rho, notes) for channels in groups.values()]),
    }
    if study.group_field:
        columns = {
            "group": np.array([str(group) for group in groups], object).repeat(len(targets)),
            **columns,
        }
    return Layer(columns, None, make_record("curve", model, **details), notes=_once(notes))


def side_by_side(study: Study, groups: Any, tables: list[dict[str, Column]]) -> dict[str, Column]:
    """The groups' tables as one, in which each feature's rows follow one another."""
    columns = {name: np.stack([table[name] for table in tables], axis=1).ravel() for name in tables[0]}
    if not study.group_field:
        return columns
    names = np.array([str(group) for group in groups], object)
    return {"group": np.tile(names, len(next(iter(tables[0].values())))), **columns}


def group_details(study: Study, groups: list[Any]) -> dict[str, Any]:
    """What a record says of the groups, which a style needs."""
    return {"group_field": "group", "groups": [str(group) for group in groups]} if study.group_field else {}


def given_back(study: Study, shapes: Shapes, in_plane: Geometries) -> Geometries:
    """The user's shapes in the sites' CRS: untouched if they came in it, and are of the right kind."""
    source = study.plane.source
    blank, nothing = shapely.is_empty(in_plane), np.array(None)
    if shapes.crs is not None and source is not None and shapes.crs.wkt != source.wkt:
        return np.where(blank, nothing, study.plane.shapes_out(in_plane))
    geometry = np.where(blank, nothing, shapes.geometry)
    mixed = shapely.get_type_id(geometry) == shapely.GeometryType.GEOMETRYCOLLECTION
    geometry[mixed] = study.plane.shapes_out(in_plane[mixed])
    return geometry


def note_rows(blank: Column, problem: str, notes: list[str]) -> None:
    """Name the features that have nothing to measure."""
    rows = np.arange(len(blank))
    Columns({}, rows, rows + 1, notes).note(blank, problem, "Such rows are kept, with empty shares.")


def note_if_far(study: Study, model: Model, shapes: Geometries, what: str, notes: list[str]) -> None:
    """Suspect the CRS of shapes that miss the network altogether."""
    if not shapely.box(*total_bounds(shapes)).intersects(shapely.box(*study.frame(model))):
        notes.append(f"The {what} lie far from every site. Check their CRS.")


def ratio(part: Floats, whole: Floats) -> Floats:
    """``part`` over ``whole``, or NaN where that is 0."""
    return np.divide(part, whole, out=np.full(len(whole), np.nan), where=whole > 0)


def _once(notes: list[str]) -> list[str]:
    return list(dict.fromkeys(notes))


def _nobody(total: float, where: str) -> list[str]:
    return [] if total else [f"The population has nobody in {where}. Check its CRS and its extent."]


def _targets(model: Model, given: Any) -> Floats:
    if given is None:
        return np.union1d(DEFAULT_TARGETS, [model.reliability])
    values = np.ravel(np.array(given.split(",") if isinstance(given, str) else given, object)).tolist()
    if not values:
        raise QCellsError("targets is empty. Give reliabilities such as 0.5 and 0.9, or leave it out.")
    try:
        values = [float(value) if isinstance(value, str) else value for value in values]
    except ValueError:
        values = [given]
    low, high, _ = RANGES["reliability"]
    return np.unique(
        [number_between("targets", value, low, high, ", or several: 0.5,0.9") for value in values]
    )


def _poisson(model: Model, targets: Floats, notes: list[str]) -> Floats:
    if model.alpha <= 2:
        notes.append(
            "An endless network's interference is finite only for alpha above 2, so poisson is empty."
        )
        return targets * np.nan
    if model.has_range:
        notes.append("The Poisson curve counts interference alone, and leaves out noise and max_range.")
    return theory.poisson_meta_distribution(model, targets)


def _bound(channels: Sequence[Channel], rho: Floats, notes: list[str]) -> Floats:
    transmitters = channels[0].transmitters
    if len(channels) == 1 and transmitters.keeps_disks and transmitters.equal_power:
        return theory.universal_bound(rho)
    notes.append(
        "The universal bound holds for one carrier of equal powers, without sectors, tilts or heights. "
        "It is left empty where a network is not of that kind."
    )
    return rho * np.nan
