"""Coverage by zone, as a layer."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import shapely

from ...arrays import Column, Geometries
from ...errors import QCellsError
from ...job import SERIAL, Job
from ...options import COMBINED_BY
from ...radio import Model
from ...sites.region import polygons_only
from ...study.network import Shapes, Study
from ..shared.coverages import bands_of, combine_details, coverages_of
from ..shared.features import group_details, in_sites_crs, note_if_far, note_rows, ratio, side_by_side
from ..shared.population.sources import LayerCounts, People, counts_of, nobody_note, population_in
from ..shared.results import Layer, make_record
from .overlay import Zones

ANY_BAND = "any"


def zone_layer(
    study: Study,
    model: Model,
    *,
    zones: Shapes,
    population: People | None = None,
    combine: str | None = None,
    by_band: bool = False,
    job: Job = SERIAL,
) -> Layer:
    """One row for each zone and group, and ``by_band`` one more for each of the group's bands.

    A population whose ``shapes`` are ``zones`` is a count per zone.
    """
    notes: list[str] = []
    groups = coverages_of(study.by_group(model, notes), combine)
    coverages = {
        (group, band): coverage
        for group, whole in groups.items()
        for band, coverage in ({ANY_BAND: whole} | (bands_of(whole) if by_band else {})).items()
    }
    polygons = zones_in(study, model, zones, notes)
    per_zone = isinstance(population, LayerCounts) and population.shapes is zones
    people = None
    if population is not None and not per_zone:
        people = population_in(study, population, polygons, "the zones", job.step(0, 0))
    total = counts_of(population, notes) if isinstance(population, LayerCounts) and per_zone else None
    cut = Zones(polygons, study.channels(model, []), study.plane, job.step(0, 0.05, "Cutting the zones"))
    if people:
        total = cut.people(people, job.step(0.05, 0.1, "Counting people"))
        notes += [*people.notes, *nobody_note(total.sum(), "the zones")]
    parts = job.step(0.1, 1, "Measuring the zones").split([len(each.members) for each in coverages.values()])
    tables = []
    for ((group, band), coverage), part in zip(coverages.items(), parts, strict=True):
        found = cut.coverage(coverage, model, people, part)
        if found.proven_out is None:
            channel = coverage.members[0]
            pixel_m = channel.pixel_m(model)
            shares = f"those of {pixel_m:g} m pixels" if pixel_m else "still exact"
            notes.append(
                f"With {channel.unlike_the_paper(model)}, Q cells are no bound, so proven_out is empty. "
                f"The covered shares are {shares}."
            )
        names = {"band": str(band), "group_band": _name(group, band)} if by_band else {}
        table = {
            **{field: np.full(len(polygons), name, object) for field, name in names.items()},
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
        "zones",
        model,
        study,
        field=field,
        **group_details(study, list(groups)),
        **combine_details(study, combine),
    )
    if by_band:
        record |= {"group_field": "group_band", "groups": [_name(*key) for key in coverages]}
    rows = np.arange(len(polygons)).repeat(len(coverages))
    geometry = in_sites_crs(study, zones, polygons)[rows]
    return Layer(
        side_by_side(study, [group for group, _ in coverages], tables),
        geometry,
        record,
        rows=rows,
        notes=list(dict.fromkeys(notes)),
    )


def zones_in(study: Study, model: Model, zones: Shapes, notes: list[str], *rule: str) -> Geometries:
    """The zones as valid polygons of the plane. ``rule`` says what becomes of a row that has none."""
    polygons = polygons_only(study.shapes_in(zones, "The zone layer"))
    if not shapely.area(polygons).any():
        raise QCellsError("The zone layer holds no polygon. Give districts or other areas.")
    note_rows(shapely.area(polygons) == 0, "no polygon among the zones", notes, *rule)
    note_if_far(study, model, polygons, "zones", notes)
    return polygons


def zone_lines(columns: Mapping[str, Column], record: Mapping[str, Any]) -> list[str]:
    """The sums over all zones in words, for each group and band."""
    names = record.get("groups", [""])
    counted = "pop_total" in record["fields"]
    fields = ("area_km2", "cov_km2", *(("pop_total", "pop_cov") if counted else ()))
    sums = {
        name: np.nansum(np.reshape(columns[name], (-1, len(names))).astype(float), axis=0) for name in fields
    }
    count = len(columns["area_km2"]) // len(names)
    people = f" and {sums['pop_total'][0]:,.0f} people" if counted else ""
    by = COMBINED_BY.get(record.get("combine", ""), "")
    whole = "the zone" if count == 1 else f"the {count:,} zones added up"
    lines = [f"Covered{by}, of {sums['area_km2'][0]:,.6g} km²{people} in {whole}:"]
    for row, name in enumerate(names):
        parts = [f"{sums['cov_km2'][row]:,.6g} km² ({sums['cov_km2'][row] / sums['area_km2'][row]:.2%})"]
        if counted and sums["pop_total"][row]:
            parts.append(
                f"{sums['pop_cov'][row]:,.0f} people ({sums['pop_cov'][row] / sums['pop_total'][row]:.2%})"
            )
        lines.append(f"  {name}{': ' * bool(name)}{' and '.join(parts)}")
    return lines


def _name(group: Any, band: Any) -> str:
    """Such as ``North, 800 MHz``."""
    words = "any band" if band == ANY_BAND else f"{band} MHz"
    return words if group is None else f"{group}, {words}"
