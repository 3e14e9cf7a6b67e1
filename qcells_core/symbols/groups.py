"""Styles for layers that hold several groups."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

from ..files.records import Record
from . import colours
from .renderers import Renderer, Symbol, categorised, single

COLOURS_KEY = "group_colours"
"""Where a record may give each group's colour. Without it, colours go by position."""


def operators_of(record: Record) -> list[str]:
    """The groups of a result, unless they are combined or split by band."""
    if record.get("combine") or record.get("group_field") == "group_band":
        return []
    return [str(name) for name in record.get("groups", ())]


def colour_of(record: Record, position: int) -> str:
    """That of the record's group at this position."""
    chosen: dict[str, str] = record.get(COLOURS_KEY, {})
    return chosen.get(record["groups"][position]) or colours.group_colour(position)


def by_group(record: Record, symbol: Callable[[str], Symbol], colour: str) -> Renderer:
    """``symbol`` in each group's colour, or in ``colour`` where there are no groups."""
    groups, field = record.get("groups"), record.get("group_field")
    if not groups or not field:
        return single(symbol(colour))
    classes = [(name, name, symbol(colour_of(record, i))) for i, name in enumerate(groups) if name]
    return categorised(field, [*classes, (None, "other", symbol(colours.OTHER))])


def one_group_at_a_time(style: Callable[[Record], Renderer]) -> Callable[[Record], Renderer]:
    """For a style whose colours tell something other than the group, so that groups would blend."""

    def split(record: Record) -> Renderer:
        field = record.get("group_field")
        return replace(style(record), group_field=field, groups=record.get("groups", ()) if field else ())

    return split
