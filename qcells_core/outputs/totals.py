"""The totals of a result in a few short sentences, for a message bar or the margin of a map."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np

from ..answers.cell_weights.cell_weight_layer import weight_lines
from ..answers.profile.profile_layer import profile_lines
from ..arrays import Column
from ..files.records import Record
from ..options import COMBINED_BY

Columns = Mapping[str, Column]


def totals_of(columns: Columns, record: Record) -> list[str]:
    """Mostly one sentence for each operator. Some contents have none."""
    sentences = _SENTENCES.get(record.get("content", ""))
    return list(sentences(columns, record)) if sentences else []


def _amount(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}" if abs(value) >= 1 else f"{value:.2g}"


def _km2(value: float) -> str:
    return f"{_amount(value * 1e6)} m²" if 0 < value < 0.01 else f"{_amount(value)} km²"


def _percent(part: float, whole: float) -> str:
    """Never 100% while something is left, nor 0% while there is some."""
    share = part / whole if whole else 0.0
    if 0.9995 <= share < 1 - 1e-9:
        return "over 99.9%"
    return "under 0.1%" if 1e-9 < share < 0.0005 else f"{share:.1%}"


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def _sum(columns: Columns, name: str) -> float:
    return float(np.nansum(np.asarray(columns[name], float)))


def _rows(columns: Columns, which: Any) -> Columns:
    return {name: np.asarray(values)[which] for name, values in columns.items()}


def _each_group(columns: Columns, record: Record) -> Iterator[tuple[str, Columns]]:
    """The words that open each group's sentence, and its rows."""
    field = next((name for name in ("group_band", "group") if name in columns), None)
    if field is None or record.get("combine") in COMBINED_BY:
        yield "", columns
        return
    names = np.asarray(columns[field]).astype(str)
    for name in record.get("groups") or dict.fromkeys(names.tolist()):
        yield f"{name}: ", _rows(columns, names == name)


def _by(record: Record) -> str:
    return COMBINED_BY.get(record.get("combine", ""), "")


def _extent(rows: Columns, record: Record) -> str:
    """The area and people of these rows, with their shares of the study area."""
    area = record["area"]
    km2 = _sum(rows, "area_km2")
    text = f"{_km2(km2)} ({_percent(km2, area['km2'])})"
    if not area.get("people"):
        return text
    people = _sum(rows, "pop_total")
    return f"{text} and {people:,.0f} people ({_percent(people, area['people'])})"


def _whole(record: Record) -> str:
    return f"Shares are of {record['area']['name']}, {_km2(record['area']['km2'])}."


def _summary(columns: Columns, record: Record) -> Iterator[str]:
    for group in record["groups"]:
        covered = group["covered"]["exact"]
        who = "" if group["group"] is None else f"{group['group']}: "
        yield f"{who}{_km2(covered['km2'])} covered ({_percent(covered['share'], 1)})."
    yield _whole(record)


def _cells(columns: Columns, record: Record) -> Iterator[str]:
    if len(sizes := columns["area_km2"]):
        yield f"{_count(len(sizes), 'cell')}, with a median of {_km2(float(np.median(sizes)))}."


def _zones(columns: Columns, record: Record) -> Iterator[str]:
    for who, rows in _each_group(columns, record):
        text = f"{_percent(_sum(rows, 'cov_km2'), _sum(rows, 'area_km2'))} of the area"
        if "pop_total" in rows and _sum(rows, "pop_total"):
            text = f"{_percent(_sum(rows, 'pop_cov'), _sum(rows, 'pop_total'))} of the people and {text}"
        yield f"{who}{text} covered{_by(record)}."


def _gaps(columns: Columns, record: Record) -> Iterator[str]:
    for who, rows in _each_group(columns, record):
        yield f"{who}{_count(len(rows['area_km2']), 'gap')}, with {_extent(rows, record)}."
    yield _whole(record)


def _covered_area(columns: Columns, record: Record) -> Iterator[str]:
    for who, rows in _each_group(columns, record):
        for row in range(len(rows["area_km2"])):
            level = f" at {rows['level_dbm'][row]:g} dBm or more" if "level_dbm" in rows else ""
            yield f"{who}{_extent(_rows(rows, [row]), record)} covered{level}."
    yield _whole(record)


def _overlap(columns: Columns, record: Record) -> Iterator[str]:
    for words, number in (("no", 0), ("every", len(record["groups"]))):
        rows = _rows(columns, columns["n_groups"] == number)
        yield f"Covered by {words} operator: {_extent(rows, record)}."
    yield _whole(record)


def _changes(columns: Columns, record: Record) -> Iterator[str]:
    for row in range(len(columns["net_km2"])):
        value = {name: values[row] for name, values in columns.items()}
        names = dict.fromkeys(str(value[key]) for key in ("group", "to_group") if value.get(key) is not None)
        who = f"{' to '.join(names)}: " if names else ""
        text = f"{_km2(value['gained_km2'])} gained and {_km2(value['lost_km2'])} lost"
        if record["area"].get("people"):
            text += f"; {value['gained_pop']:,.0f} people gained and {value['lost_pop']:,.0f} lost"
        yield f"{who}{text}."


def _suggestions(columns: Columns, record: Record) -> Iterator[str]:
    for who, rows in _each_group(columns, record):
        text = _km2(_sum(rows, "gain_km2"))
        text += f" and {_sum(rows, 'gain_pop'):,.0f} people" if "gain_pop" in rows else ""
        yield f"{who}{text} gained with {_count(len(rows['gain_km2']), 'new site')}."


def _routes(columns: Columns, record: Record) -> Iterator[str]:
    for who, rows in _each_group(columns, record):
        length = _sum(rows, "length_km")
        yield f"{who}{_percent(_sum(rows, 'cov_km'), length)} of {_amount(length)} km covered{_by(record)}."


def _points(columns: Columns, record: Record) -> Iterator[str]:
    for who, rows in _each_group(columns, record):
        yield f"{who}{_sum(rows, 'covered'):,.0f} of {_count(len(rows['covered']), 'point')} covered."


def _residuals(columns: Columns, record: Record) -> Iterator[str]:
    fit = record.get("calibration", {})
    for words, key in (("before the fit", "rmse_before_db"), ("on places left out of the fit", "rmse_db")):
        if fit.get(key) is not None:
            yield f"Error {words}: {fit[key]:.1f} dB RMS."


_SENTENCES: dict[str, Callable[[Any, Any], Any]] = {
    "summary": _summary,
    "cells": _cells,
    "zones": _zones,
    "gaps": _gaps,
    "covered_area": _covered_area,
    "overlap": _overlap,
    "totals": _changes,
    "suggestions": _suggestions,
    "routes": _routes,
    "points": _points,
    "residuals": _residuals,
    "cell_weights": weight_lines,
    "profile": profile_lines,
}
