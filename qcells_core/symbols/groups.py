"""Styles for layers that hold several groups. Drawn together they would blend, so the first is ticked."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

from ..files.records import Record
from . import colours
from .renderers import Renderer, Symbol, categorised, single

COLOURS_KEY = "group_colours"
"""Where a record may give each group's colour. Without it, colours go by position."""
SPELLINGS_KEY = "group_spellings"
"""Where it lists how else a group is written in its column, such as with a space after it, or not at all."""


def operators_of(record: Record) -> list[str]:
    """The groups of a result, unless they are combined or split by band."""
    if record.get("combine") or record.get("group_field") == "group_band":
        return []
    return [str(name) for name in record.get("groups", ())]


def by_group(record: Record, symbol: Callable[[str], Symbol], colour: str) -> Renderer:
    """``symbol`` in each group's colour, or in ``colour`` where there are no groups."""
    field = record.get("group_field")
    if not record.get("groups") or not field:
        return single(symbol(colour))
    others = record.get(SPELLINGS_KEY, {})
    classes = [
        (frozenset([name, *others[name]]) if name in others else name, name, symbol(own))
        for name, own in zip(record["groups"], _colours(record), strict=True)
    ]
    return replace(categorised(field, classes), first_only=True)


def one_group_at_a_time(
    style: Callable[[Record], Renderer], *, tinted: Callable[[Record], bool] = lambda record: False
) -> Callable[[Record], Renderer]:
    """For a style with classes of its own. Where it is ``tinted``, they take each operator's colour."""

    def split(record: Record) -> Renderer:
        field = record.get("group_field")
        tints = _colours(record) if tinted(record) and operators_of(record) else ()
        groups = record.get("groups", ()) if field and not _is_one_combined(record) else ()
        return replace(style(record), group_field=field, groups=groups, tints=tints)

    return split


def _is_one_combined(record: Record) -> bool:
    """Its only group is ``any`` or ``all``, which the title or the classes say better."""
    return bool(record.get("combine")) and len(record.get("groups", ())) == 1


def _colours(record: Record) -> list[str]:
    chosen = record.get(COLOURS_KEY, {})
    return [chosen.get(name) or colours.group_colour(i) for i, name in enumerate(record["groups"])]
