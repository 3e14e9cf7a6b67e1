"""What each group covers as one polygon, or as nested ones for levels of signal."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ...arrays import Column
from ...cells.channel import Channel
from ...checks import number_between
from ...errors import QCellsError
from ...files.records import Record
from ...job import SERIAL, Job
from ...radio import Fading, Model
from ...radio.limits import without_limits
from ...radio.settings import RANGES
from ...study.network import Shapes, Study
from ...study.tuning import check_levels
from ..shared.features import group_details
from ..shared.mosaic import Key, Patch, exact_cells, mosaic
from ..shared.patches import patch_layer, share_lines
from ..shared.population.sources import People
from ..shared.results import Layer, make_record
from ..shared.totals import Measures


def covered_layer(
    study: Study,
    model: Model,
    *,
    levels: Any = None,
    area: Shapes | None = None,
    population: People | None = None,
    job: Job = SERIAL,
) -> Layer:
    """A row for each group, or for each group and level from the weakest up. Empty ones are left out."""
    notes: list[str] = []
    groups = study.by_group(model, notes)
    levels = _checked(levels, study, model, [channel for own in groups.values() for channel in own], notes)
    region = study.region(model, area, notes, job.step(0, 0.04, "Finding the footprint"))
    measures = Measures(study, region, population, job.step(0.04, 0.05))
    rows = []
    parts = job.step(0.05, 1).split([1] * len(groups))
    for (group, channels), part in zip(groups.items(), parts, strict=True):
        bands = zip(levels or [None], _bands(channels, model, levels, measures, part), strict=True)
        for level, patch in bands:
            if patch:
                rows.append((str(group), level, patch))
            else:
                who = group if study.group_field else "The network"
                how = "" if level is None else f" at {level:g} dBm or more"
                notes.append(f"{who} covers nothing of {region.name}{how}, so that has no row.")
    columns: dict[str, Column] = {}
    if study.group_field:
        columns["group"] = np.array([group for group, _, _ in rows], object)
    if levels:
        columns["level_dbm"] = np.array([level for _, level, _ in rows], float)
    details = measures.details | group_details(study, list(groups))
    record = make_record("covered_area", model, study, levels=levels, **details)
    return patch_layer(columns, [patch for _, _, patch in rows], measures, record, notes)


def covered_lines(columns: Mapping[str, Column], record: Record) -> list[str]:
    """Each row's area and people, as shares of the whole."""
    rows = np.arange(len(columns["area_km2"]))
    forms = {"group": "{}", "level_dbm": "{:g} dBm or more"}
    names = (
        ", ".join(form.format(columns[name][row]) for name, form in forms.items() if name in columns)
        for row in rows
    )
    named = [(name or "All sites", rows == row) for row, name in enumerate(names)]
    return share_lines("Covered", named, columns, record)


def _checked(
    given: Any, study: Study, model: Model, channels: list[Channel], notes: list[str]
) -> list[float]:
    """The distinct levels in ascending order, from numbers or from text that lists them."""
    if isinstance(given, str):
        words = re.findall(r"[^\s,;]+", given.replace("−", "-").replace("dBm", ""))
        given = [float(word) if re.fullmatch(r"[-+]?\d+\.?\d*", word) else word for word in words]
    values = [] if given is None else np.array(given, object).ravel().tolist()
    levels = sorted({number_between("levels", value, *RANGES["min_signal_dbm"]) for value in values})
    if not levels:
        return []
    if model.loss_1km_db is None:
        raise QCellsError("levels need the path loss at 1 km. Give loss_1km_db, or start from a preset.")
    try:
        carriers = [channel.transmitters for channel in channels]
        check_levels(carriers, _signal_only(model, levels[-1]), 0, [], study.link_source)
    except QCellsError as error:
        raise QCellsError(
            f"No place has a signal of {levels[-1]:g} dBm, not even at the foot of a mast. Give levels such "
            "as -105, and check signal_offset_db and the sites' power."
        ) from error
    if model.min_signal_dbm is not None and levels[0] < model.min_signal_dbm:
        notes.append(
            f"The model covers nothing below {model.min_signal_dbm:g} dBm, so lower levels give the same "
            "polygon as that one. Lower min_signal_dbm to see them."
        )
    return levels


def _bands(
    channels: Sequence[Channel], model: Model, levels: list[float], measures: Measures, job: Job
) -> list[Patch | None]:
    """For each level, or for the one band that there is without any: its patch, if it has one."""
    above = [level for level in levels if model.min_signal_dbm is None or level > model.min_signal_dbm]
    models = [model, *(_signal_only(model, level) for level in above)]
    parts = job.step(0, 0.4, "Drawing exact cells").split([1] * len(models))
    layers = [exact_cells(channels, m, measures.region, part) for m, part in zip(models, parts, strict=True)]
    patches = mosaic(layers, _nested, measures, job.step(0.4, 1, "Dissolving them"))
    positions = [above.index(level) + 1 if level in above else 0 for level in levels]
    return [patches.get((position,)) for position in positions or [0]]


def _nested(held: Key) -> list[Key]:
    """A place is in a band if it is covered and has that level, and so all lower ones."""
    return [(layer,) for position, layer in enumerate(held) if position == layer]


def _signal_only(model: Model, level_dbm: float) -> Model:
    """The model that covers wherever the signal is at least this, whatever the noise and the interference."""
    lax: dict[str, Any] = {name: RANGES[name][0] for name in ("threshold_db", "reliability")}
    return replace(
        without_limits(model.median), **lax, fading=Fading(), noise_dbm=None, min_signal_dbm=level_dbm
    )
