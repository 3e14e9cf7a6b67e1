"""The covered share at every reliability target, beside the Poisson curve and the bound."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ... import theory
from ...arrays import Floats
from ...cells.channel import Channel
from ...checks import number_between
from ...errors import QCellsError
from ...job import SERIAL, Job
from ...radio import Model
from ...radio.settings import RANGES
from ...study.network import Shapes, Study
from ..shared.coverages import combine_details, coverages_of, fields_of
from ..shared.pieces import Pieces
from ..shared.population.sources import People, nobody_note, population_in
from ..shared.results import Layer, make_record, stacked
from .shares import shares_above

DEFAULT_TARGETS = np.arange(1, 100) / 100


def curve_layer(
    study: Study,
    model: Model,
    *,
    area: Shapes | None = None,
    targets: Any = None,
    population: People | None = None,
    combine: str | None = None,
    job: Job = SERIAL,
) -> Layer:
    """One row for each group and reliability target. ``targets`` are numbers, or text with commas."""
    notes: list[str] = []
    groups = coverages_of(study.by_group(model, notes), combine)
    targets = _targets(model, targets)
    region = study.region(model, area, notes, job.step(0, 0.1, "Finding the footprint"))
    whole = np.array([region.shape])
    people = population and population_in(study, population, whole, region.name, job.step(0.1, 0.1))
    reading = job.step(0.1, 1, "Reading the field")
    pieces = Pieces.of(whole, study.channels(model, []), study.plane, reading.step(0, 0.1))
    fields = [fields_of(coverage, model) for coverage in groups.values()]
    shares = shares_above(pieces, fields, targets, None, reading.step(0.1, 0.5 if people else 1))
    area_km2 = float(pieces.area_km2.sum())
    count = len(groups)
    columns = {"u": np.tile(targets, count), "share": shares.ravel(), "cov_km2": shares.ravel() * area_km2}
    details: dict[str, Any] = {
        "area": {"name": region.name, "km2": area_km2},
        **combine_details(study, combine),
    }
    if combine:
        notes.append("The Poisson curve is that of one network, not of several combined.")
    if people:
        total = details["area"]["people"] = float(people.inside(pieces.polygons).sum())
        shares = shares_above(pieces, fields, targets, people, reading.step(0.5, 1)).ravel()
        columns |= {"pop_share": shares, "pop_cov": np.nan_to_num(shares) * total}
        notes += [*people.notes, *nobody_note(total, region.name)]
    curves: dict[Model, Floats] = {}
    columns |= stacked([_theory(each.members, model, targets, curves, notes) for each in groups.values()])
    if study.group_field:
        columns = {
            "group": np.array([str(group) for group in groups], object).repeat(len(targets)),
            **columns,
        }
    return Layer(
        columns, None, make_record("curve", model, study, **details), notes=list(dict.fromkeys(notes))
    )


def _targets(model: Model, given: Any) -> Floats:
    if given is None:
        return np.union1d(DEFAULT_TARGETS, [model.target])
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


def _theory(
    channels: Sequence[Channel], model: Model, targets: Floats, curves: dict[Model, Floats], notes: list[str]
) -> dict[str, Floats]:
    """ρ, the Poisson curve and the bound at these channels' load. ``curves`` keeps the Poisson curves."""
    if model.shadowing_db:
        notes.append("With shadowing the targets are location probabilities, and theory gives no curves.")
        return dict.fromkeys(("rho", "poisson", "bound"), targets * np.nan)
    least = min((channel.bounding(model) for channel in channels), key=lambda each: each.load)
    loads = np.concatenate([np.nan_to_num(c.transmitters.load, nan=model.load) for c in channels])
    typical = least
    if np.ptp(loads):
        typical = replace(model, load=max(float(loads.mean()), least.load))
        notes.append("The sites' loads differ. rho and bound are for the lowest, and poisson for the mean.")
    if typical not in curves:
        curves[typical] = _poisson(typical, targets, notes)
    stringency = theory.stringency(model.threshold_db, targets, fading=model.fading, load=least.load)
    rho = stringency ** (1 / model.alpha)
    return {"rho": rho, "poisson": curves[typical], "bound": _bound(channels, rho, notes)}


def _poisson(model: Model, targets: Floats, notes: list[str]) -> Floats:
    if model.alpha <= 2:
        notes.append(
            "An endless network's interference is finite only for alpha above 2, so poisson is empty."
        )
        return targets * np.nan
    if model.has_range:
        levels = "".join(f", {name}" for name in ("min_signal_dbm", "max_loss_db") if getattr(model, name))
        notes.append(
            f"The Poisson curve counts interference alone, and leaves out noise{levels} and max_range."
        )
    return theory.poisson_meta_distribution(model, targets)


def _bound(channels: Sequence[Channel], rho: Floats, notes: list[str]) -> Floats:
    transmitters = channels[0].transmitters
    if len(channels) == 1 and channels[0].keeps_disks and transmitters.equal_power:
        return theory.universal_bound(rho)
    notes.append(
        f"The universal bound holds for one carrier of equal powers, without {channels[0].UNLIKE_THE_PAPER}. "
        "It is left empty where a network is not of that kind."
    )
    return rho * np.nan
