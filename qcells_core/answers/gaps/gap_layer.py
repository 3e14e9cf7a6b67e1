"""The uncovered places as a ranked layer."""

from __future__ import annotations

import numpy as np

from ...arrays import Column
from ...cells.channel import Channel
from ...checks import number_between
from ...job import SERIAL, Job
from ...radio import Model
from ...sites.spacing import reach_of
from ...study.columns import blanked
from ...study.network import Shapes, Study
from ..shared.cover import combined_cover
from ..shared.coverages import combine_details, coverages_of
from ..shared.features import group_details
from ..shared.population.sources import People
from ..shared.results import Layer, make_record, stacked
from ..shared.totals import Measures, ranking
from .causes import CAUSES, Findings, examine
from .cutting import gaps_between


def gap_layer(
    study: Study,
    model: Model,
    *,
    area: Shapes | None = None,
    population: People | None = None,
    rank_by: str | None = None,
    min_area_km2: float = 0.0,
    combine: str | None = None,
    job: Job = SERIAL,
) -> Layer:
    """Each group's gaps, from the one with the most people or area down."""
    rank_by = ranking(rank_by, population)
    least = number_between("min_area_km2", min_area_km2, 0, 1e9, ", in km²")
    notes: list[str] = []
    groups = coverages_of(study.by_group(model, notes), combine)
    region = study.region(model, area, notes, job.step(0, 0.04, "Finding the footprint"))
    measures = Measures(study, region, population, job.step(0.04, 0.05))
    tables = []
    shapes = []
    for (group, coverage), part in zip(
        groups.items(), job.step(0.05, 1).split([1] * len(groups)), strict=True
    ):
        channels = coverage.members
        covered = combined_cover(coverage, model, region, part.step(0, 0.3, "Drawing exact cells")).polygons
        masts = [channel.transmitters.masts for channel in channels]
        reach_m = reach_of(masts) or study.reach_m(model)
        gaps = gaps_between(
            np.concatenate([m.xy for m in masts]),
            reach_m,
            covered,
            region,
            part.step(0.3, 0.6, "Finding gaps"),
        )
        area_km2, people = measures.of(gaps, part.step(0.6, 0.7))
        order = np.lexsort((-area_km2, -(people if rank_by == "population" else area_km2)))
        order = order[area_km2[order] >= least]
        small = area_km2 < least
        whose = f" of {group}{' of the groups' * bool(combine)}" if study.group_field else ""
        if small.any():
            held = f" and {people[small].sum():,.0f} people" if measures.population else ""
            notes.append(
                f"Gaps{whose} under {least:g} km² are left out: {small.sum():,}, with "
                f"{area_km2[small].sum():,.4g} km²{held} in all."
            )
        elif not len(gaps):
            notes.append(f"The coverage{whose} has no gap in {region.name}.")
        table: dict[str, Column] = {"priority": np.arange(1, len(order) + 1)}
        table |= {"group": np.full(len(order), str(group), object)} if study.group_field else {}
        table |= {"area_km2": area_km2[order]} | ({"pop_total": people[order]} if measures.population else {})
        findings = examine(gaps[order], coverage, model, part.step(0.7, 1, "Finding their causes"))
        tables.append(table | _columns(study, channels, findings, combine))
        shapes.append(gaps[order])
    record = make_record(
        "gaps",
        model,
        study,
        rank_by=rank_by,
        **measures.details,
        **group_details(study, list(groups)),
        **combine_details(study, combine),
    )
    geometry = study.plane.shapes_out(np.concatenate(shapes))
    return Layer(stacked(tables), geometry, record, notes=list(dict.fromkeys([*notes, *measures.notes])))


def _columns(
    study: Study, channels: list[Channel], findings: Findings, combine: str | None
) -> dict[str, Column]:
    server = study.identify(findings.server, channels, findings.channel)
    worst = findings.worst
    worst = study.plane.points_out(worst) if len(worst) else worst
    return {
        "u_min": findings.u_min,
        "u_mean": findings.u_mean,
        "cause": np.array(CAUSES, object)[findings.cause],
        **({"site_group": server["group"]} if combine else {}),
        **{name: server[name] for name in ("site_id", "carrier") if name in server},
        "other_id": blanked(study.site_ids[findings.interferer], findings.interferer < 0),
        "worst_x": worst[:, 0],
        "worst_y": worst[:, 1],
    }
