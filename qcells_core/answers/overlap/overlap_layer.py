"""The area as one polygon for each set of groups that cover, and its totals in words."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from ...arrays import Column
from ...files.records import Record
from ...job import SERIAL, Job
from ...radio import Model
from ...study.network import Shapes, Study
from ..shared.mosaic import exact_cells, mosaic
from ..shared.patches import patch_layer, share_lines
from ..shared.population.sources import People
from ..shared.results import Layer, make_record
from ..shared.totals import Measures

_UNGROUPED = "all sites"


def overlap_layer(
    study: Study,
    model: Model,
    *,
    area: Shapes | None = None,
    population: People | None = None,
    job: Job = SERIAL,
) -> Layer:
    """Polygons that tile the area, from where nobody covers to where most groups do."""
    notes: list[str] = []
    groups = study.by_group(model, notes)
    if not study.group_field:
        notes.append("Without group, all sites are one network. Give the column that names the operator.")
    names = [str(group) if study.group_field else _UNGROUPED for group in groups]
    region = study.region(model, area, notes, job.step(0, 0.04, "Finding the footprint"))
    measures = Measures(study, region, population, job.step(0.04, 0.05))
    parts = job.step(0.05, 0.3, "Drawing exact cells").split([1] * len(groups))
    layers = [exact_cells(own, model, region, part) for own, part in zip(groups.values(), parts, strict=True)]
    patches = mosaic(layers, lambda held: [held], measures, job.step(0.3, 1, "Overlaying the groups"))
    sets = sorted(patches, key=len)
    spelt = [f"({name})" if " + " in name else name for name in names]
    columns: dict[str, Column] = {
        "groups": np.array([" + ".join(spelt[each] for each in held) for held in sets], object),
        "n_groups": np.array([len(held) for held in sets], int),
    }
    record = make_record("overlap", model, study, **measures.details, groups=names)
    return patch_layer(columns, [patches[held] for held in sets], measures, record, notes)


def overlap_lines(columns: Mapping[str, Column], record: Record) -> list[str]:
    """The totals for none, one, some and all of the groups."""
    count = len(record["groups"])
    number = np.asarray(columns["n_groups"])
    rows = {"No group": number == 0}
    if count > 1:
        rows["One group"] = number == 1
    if count > 2:
        rows["Some, but not all"] = (number > 1) & (number < count)
    rows[f"All {count} groups" if count > 1 else record["groups"][0]] = number == count
    return share_lines("Covered by", rows.items(), columns, record)
