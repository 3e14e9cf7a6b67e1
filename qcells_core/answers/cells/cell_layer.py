"""One kind of cell as a layer, with the people in each."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...job import SERIAL, Job
from ...radio import Model
from ...study.network import Shapes, Study
from ..shared.population.sources import People, nobody_note, population_in
from ..shared.results import Layer
from .cell_maker import CellMaker
from .cell_options import CellOptions


def cell_layer(
    study: Study,
    model: Model,
    *,
    kind: str,
    area: Shapes | None = None,
    population: People | None = None,
    job: Job = SERIAL,
    **options: Any,
) -> Layer:
    """One kind of cell. ``options`` are those of ``CellOptions``."""
    maker = CellMaker(study, model, area, CellOptions(**options))
    if population is None:
        return maker.layer(kind, maker.make(kind, job))
    region = maker.region(job.step(0, 0.05, "Finding the footprint"))
    people = population_in(study, population, np.array([region.shape]), region.name, job.step(0.05, 0.05))
    made = maker.make(kind, job.step(0.05, 0.8))
    parts = job.here().step(0.8, 1, "Counting people").split([len(cells.rows) for cells in made])
    for cells, part in zip(made, parts, strict=True):
        cells.columns["pop_total"] = people.inside(cells.polygons, part)
    total = sum(cells.columns["pop_total"].sum() for cells in made)
    maker.notes += [*people.notes, *nobody_note(total, "the cells")]
    return maker.layer(kind, made)
