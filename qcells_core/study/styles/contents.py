"""The style of each content that a record can name. A new output adds a function to ``STYLES``."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from ..records import Record
from . import colours, planning, statistics
from .builders import Renderer, Symbol, categorised, fill, graduated, line, marker, palette, ramp, single


def by_group(record: Record, symbol: Callable[[str], Symbol], colour: str) -> Renderer:
    """``symbol`` in each group's colour, or in ``colour`` where there are no groups."""
    groups, field = record.get("groups"), record.get("group_field")
    if not groups or not field:
        return single(symbol(colour))
    classes = [(name, name, symbol(colours.group_colour(i))) for i, name in enumerate(groups) if name]
    return categorised(field, [*classes, (None, "other", symbol(colours.OTHER))])


def one_group_at_a_time(style: Callable[[Record], Renderer]) -> Callable[[Record], Renderer]:
    """For a style whose colours tell something other than the group, so that groups would blend."""

    def split(record: Record) -> Renderer:
        field = record.get("group_field")
        return replace(style(record), group_field=field, groups=record.get("groups", ()) if field else ())

    return split


def _cells(record: Record) -> Renderer:
    look = colours.KINDS.get(record.get("kind", ""), colours.KINDS["exact"])
    grouped = bool(record.get("groups"))
    # Where the colour tells the group, only its dashes can tell a scaled cell from an exact one.
    dash = "dash dot" if grouped and record.get("kind") == "scaled" else look.dash
    symbol = partial(fill, opacity=look.fill_opacity, width_mm=look.width_mm, dash=dash, thinning=True)
    if look is colours.KINDS["exact"] and not grouped:
        # The covered ground must stand out from its gaps with no raster under it.
        return single(symbol(colours.ABOVE[1], opacity=0.3, outline=look.colour))
    return by_group(record, symbol, look.colour)


def _sites(record: Record) -> Renderer:
    return by_group(record, marker, colours.INK)


def _arcs(record: Record) -> Renderer:
    look = colours.KINDS.get(record.get("kind", ""), colours.KINDS["exact"])
    return by_group(record, lambda colour: line(colour, width_mm=0.35), look.colour)


def _points(record: Record) -> Renderer:
    covered = marker(colours.ABOVE[-1], size_mm=2.0)
    uncovered = marker(colours.UNCOVERED, size_mm=2.4, shape="diamond")
    # Ranges fit both true and 1, which is what some formats make of it. Categories would fit only one.
    return graduated("covered", [(0.5, 1, "covered", covered), (0, 0.5, "not covered", uncovered)])


def _reliability(record: Record) -> str:
    return ramp(colours.reliability_stops(record["model"]["reliability"]))


def _sir_db(record: Record) -> str:
    return ramp(colours.sir_stops(record["model"]["threshold_db"]))


def _server(record: Record) -> str:
    values = range(1, record["count"] + 1)
    return palette([colours.Stop(value, colours.scattered_colour(value), str(value)) for value in values])


STYLES: dict[str, Callable[[Record], Renderer | str]] = {
    "cells": _cells,
    "sites": _sites,
    "arcs": _arcs,
    "points": one_group_at_a_time(_points),
    "zones": one_group_at_a_time(statistics.zones),
    "routes": one_group_at_a_time(statistics.routes),
    "stretches": one_group_at_a_time(statistics.stretches),
    "neighbours": one_group_at_a_time(planning.neighbours),
    "changes": one_group_at_a_time(planning.changes),
    "difference": planning.difference,
    "gaps": one_group_at_a_time(planning.gaps),
    "suggestions": one_group_at_a_time(planning.suggestions),
    "reliability": _reliability,
    "sir_db": _sir_db,
    "server": _server,
}
"""A vector style is a ``Renderer``, which KML follows too. A raster style is XML."""
