"""Coverage by zone, as a layer."""

from __future__ import annotations

import numpy as np
import shapely

from ...errors import QCellsError
from ...job import SERIAL, Job
from ...radio import Model
from ...sites.region import polygons_only
from ...study.network import Shapes, Study
from ..shared.coverages import combine_details, coverages_of
from ..shared.features import group_details, in_sites_crs, note_if_far, note_rows, ratio, side_by_side
from ..shared.population.sources import LayerCounts, People, counts_of, nobody_note, population_in
from ..shared.results import Layer, make_record
from .overlay import Zones

_NO_DISKS = "With sectors, tilts or heights, Q cells are no bound"


def zone_layer(
    study: Study,
    model: Model,
    *,
    zones: Shapes,
    population: People | None = None,
    combine: str | None = None,
    job: Job = SERIAL,
) -> Layer:
    """One row for each zone and group. A population whose ``shapes`` are ``zones`` is a count per zone."""
    notes: list[str] = []
    groups = coverages_of(study.by_group(model, notes), combine)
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
        notes += [*people.notes, *nobody_note(total.sum(), "the zones")]
    parts = job.step(0.1, 1, "Measuring the zones").split([1] * len(groups))
    tables = []
    for coverage, part in zip(groups.values(), parts, strict=True):
        found = cut.coverage(coverage, model, people, part)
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
    record = make_record(
        "zones", model, field=field, **group_details(study, list(groups)), **combine_details(study, combine)
    )
    rows = np.arange(len(polygons)).repeat(len(groups))
    geometry = in_sites_crs(study, zones, polygons)[rows]
    return Layer(
        side_by_side(study, groups, tables), geometry, record, rows=rows, notes=list(dict.fromkeys(notes))
    )
