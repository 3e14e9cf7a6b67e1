"""The weights of each ID in each zone, as a table."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from ...arrays import Column, Ints
from ...job import SERIAL, Job
from ...radio import Model
from ...study.columns import blanked
from ...study.network import Shapes, Study
from ..shared.features import group_details, names_of, ratio
from ..shared.population.sources import LayerCounts, People, counts_of, nobody_note, population_in
from ..shared.results import Layer, make_record
from ..zones.zone_layer import zones_in
from .labels import Ids
from .measuring import Measured, measured
from .tallies import AREA, PEOPLE

BASES = np.array(["area", "people", "mast", "none"], object)
_MAST, _NONE = 2, 3
_WHOLE = 0.999
# What rounding leaves of a cell in a zone that it only touches.
_DUST = 1e-9


def cell_weight_layer(
    study: Study,
    model: Model,
    *,
    zones: Shapes,
    zone_table: Mapping[str, Column] | None = None,
    zone_index: Column | None = None,
    zone_name: str | None = None,
    population: People | None = None,
    job: Job = SERIAL,
) -> Layer:
    """One row for each ID and zone that it serves, and one with no zone for each ID that serves none.

    ``zone_index`` is what the field ``zone`` calls each, by default its position, and ``zone_name`` a column
    of ``zone_table``. A population whose ``shapes`` are ``zones`` is a count per zone.
    """
    notes: list[str] = []
    groups = study.by_group(model, notes)
    polygons = zones_in(study, model, zones, notes, "Such zones have no rows in the table.")
    names = names_of(zone_table or {}, zone_name, "zone_name")
    counts = people = None
    if isinstance(population, LayerCounts) and population.shapes is zones:
        counts = counts_of(population, notes)
    elif population is not None:
        people = population_in(study, population, polygons, "the zones", job.step(0, 0))
    ids = Ids(study, [channel for group in groups.values() for channel in group], notes)
    found = measured(study, model, list(groups.values()), polygons, people, job)
    if counts is not None:
        tally = found.tally
        found.of_zone[PEOPLE] = counts
        tally.served[PEOPLE] = tally.served[AREA] * ratio(counts, found.of_zone[AREA])[tally.place]
        found.inside[PEOPLE] = np.bincount(tally.row, tally.served[PEOPLE], len(study.site_ids))
        found.of_row[PEOPLE] = found.inside[PEOPLE]
    if population is not None:
        notes += [*(people.notes if people else []), *nobody_note(found.of_zone[PEOPLE].sum(), "the zones")]
    if found.overlapping:
        notes.append(
            "Some zones overlap. Each gets its full weights, so p_zone can sum to more than 1: add up only "
            "zones that do not overlap."
        )
    row, zone, weights = _weights(ids, found, AREA if population is None else PEOPLE)
    columns = {name: values[row] for name, values in ids.columns().items()}
    main_id = columns.pop("main_id")
    if zone_index is not None and len(set(zone_index.tolist())) < len(zone_index):
        notes.append("The zones' index repeats, so zone does not tell them apart. Call reset_index() first.")
    index = np.arange(len(polygons)) if zone_index is None else zone_index
    for name, values in (("zone", index), ("zone_name", names)):
        if values is not None:
            columns[name] = blanked(values[zone], zone < 0) if (zone < 0).any() else values[zone]
    record = make_record("cell_weights", model, study, **group_details(study, list(groups)))
    return Layer(columns | weights | {"main_id": main_id}, None, record, notes=list(dict.fromkeys(notes)))


def weight_lines(columns: Mapping[str, Column], record: Mapping[str, Any]) -> list[str]:
    """How many IDs have all, part or none of their weight in the zones."""
    site_ids = columns["site_id"]
    groups = columns["group"] if "group" in columns else np.zeros(len(site_ids))
    keys = zip(groups.tolist(), map(str, site_ids.tolist()), strict=True)
    inside = np.array(list(dict(zip(keys, columns["in_zones"].tolist(), strict=True)).values()))
    whole = np.count_nonzero(inside >= _WHOLE)
    none = np.count_nonzero(inside == 0)
    return [
        f"Of {len(inside):,} IDs, the zones hold the weight of {whole:,} in full, of "
        f"{len(inside) - whole - none:,} in part, and of {none:,} not at all."
    ]


def _weights(ids: Ids, found: Measured, by: int) -> tuple[Ints, Ints, dict[str, Column]]:
    """The ID and the zone (or -1) of each row of the table, and its weights."""
    whole = ids.totals(found.of_row)
    served = ids.shared_out(found.tally)
    least = _DUST * np.minimum(whole[:, served.row], found.of_zone[:, served.place])
    served = served.only(np.logical_or(*(served.served > least)))
    standing = ids.shared_out(found.standing)
    standing = standing.only(whole[AREA, standing.row] <= 0)
    basis = np.full(len(ids), _NONE)
    basis[served.row] = np.where(whole[by, served.row] > 0, by, AREA)
    basis[standing.row] = _MAST
    _note_bases(ids, basis, by)

    # What p_zone is a share of, by basis: area, people, masts, and nothing.
    everywhere = np.ones(found.of_row.shape)
    of_all = np.choose(basis, [*whole, ids.totals(everywhere)[0], 1])
    placed = ids.totals(everywhere * np.isin(np.arange(len(everywhere[0])), found.standing.row))[0]
    in_zones = (np.choose(basis, [*ids.totals(found.inside), placed, 0]) / of_all).round(10).clip(0, 1)
    ids.note(
        (basis != _NONE) & (in_zones < _WHOLE),
        "a cell that the zones hold only in part",
        "Their p_zone sums to in_zones, and the rest of a count belongs outside. To keep all of it in the "
        "zones, divide by in_zones.",
    )
    lost = np.flatnonzero(basis == _NONE)
    row = np.concatenate([served.row, standing.row, lost])
    zone = np.concatenate([served.place, standing.place, np.full(len(lost), -1)])
    part = np.concatenate([np.choose(basis[served.row], served.served), standing.served[0], 0 * lost])
    held = np.pad(served.served, ((0, 0), (0, len(row) - len(served.row))))
    weights = {
        "p_zone": (part / of_all[row]).clip(0, 1),
        "p_cell": np.nan_to_num(ratio(held[by], found.of_zone[by, zone])).clip(0, 1),
        **({"pop": held[PEOPLE]} if by == PEOPLE else {}),
        "area_km2": held[AREA],
        "in_zones": in_zones[row],
        "basis": BASES[basis[row]],
    }
    order = np.lexsort((zone, row))
    return row[order], zone[order], {name: values[order] for name, values in weights.items()}


def _note_bases(ids: Ids, basis: Ints, by: int) -> None:
    ids.note(
        (basis == AREA) & (by == PEOPLE),
        "a cell in which nobody lives",
        "So that their counts are kept, p_zone goes by area there (basis is area).",
    )
    ids.note(
        basis == _MAST,
        "a transmitter that covers nothing",
        "So that their counts are kept, p_zone is 1 in the zone of the mast, and p_cell 0 (basis is mast).",
    )
    ids.note(
        basis == _NONE,
        "an ID that serves none of the zones, or that was left out",
        "Each such ID has one row, with no zone and weights of 0 (basis is none).",
    )
