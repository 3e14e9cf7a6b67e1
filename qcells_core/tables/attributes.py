"""A column of a table's text as numbers or as text, by its name and its cells."""

from __future__ import annotations

import re

from ..arrays import Column
from .layout import TextTable
from .names import counts_people, is_identifier, may_hold_lists
from .numbers import LIKELY, OTHER, as_text, number, thousands_doubt, typed, without_unit
from .units import LENGTH, POWER

SUGGESTED_LISTS = ("azimuths", "carriers")
"""The fields of suggested sites, in which a comma always divides."""
LIST = re.compile(r"(?:\d\d|0)[, ]\d{3}(?!\d)")
"""Such as 60,180 or 0,120, but not the band 1,800."""


def attribute(name: str, cells: list[str], table: TextTable, decimal: str | None, notes: list[str]) -> Column:
    """The column ``name`` of ``table``. ``decimal`` is the mark that the user gave or the file shows."""
    if is_identifier(name) or (may_hold_lists(name) and decimal != "," and LIST.search("\0".join(cells))):
        return as_text(cells)
    if name.lower() in SUGGESTED_LISTS and "," in "".join(cells):
        return as_text(cells)
    column, doubt = typed(cells, decimal)
    if column.dtype == object and (bare := without_unit(cells)):
        values, unsure = typed(bare[0], decimal)
        named = (POWER if bare[1] == "dBm" else LENGTH).in_name(name)
        # Where the name states another unit, only the cells' own text can overrule it.
        if values.dtype != object and unsure is None and (named is None or named.name in (bare[1], "m")):
            column = values
            table.units[name] = bare[1]
            notes.append(f'"{name}" was read as numbers, without its unit {bare[1]}.')
    if doubt is not None and (column.dtype == object or table.decimal is None):
        outcome = "kept as text" if column.dtype == object else "read as thousands"
        notes.append(
            f'"{name}" has values such as {doubt}, which were {outcome}. To settle it, give '
            "decimal (--decimal)."
        )
    elif column.dtype != object and table.decimal is None:
        return _with_thousands(name, cells, column, notes, from_text=bool(table.separator))
    return column


def _with_thousands(
    name: str, cells: list[str], column: Column, notes: list[str], *, from_text: bool
) -> Column:
    """A file's coordinates may have decimal points while its counts, from another source, have 1.200."""
    if not thousands_doubt(cells[:200]) and re.search(r"\d[.,]\d", "\0".join(cells[:200])):
        return column
    text = "\0".join(cells)
    if not ("." in text or "," in text) or not (doubt := thousands_doubt(dict.fromkeys(cells))):
        return column
    cell, likelihood = doubt
    mark = cell[-4]
    unit = POWER.in_name(name)
    often_thousands = counts_people(name) or (unit is not None and unit.name in ("W", "mW"))
    as_decimal = number(cell, None)
    as_thousands = number(cell, OTHER[mark])
    if often_thousands and likelihood == LIKELY:
        notes.append(
            f'"{name}" has values such as {cell} among whole numbers, which were read as thousands '
            f'({as_thousands:.0f}). If that is {as_decimal:g}, give decimal (--decimal) as "{mark}".'
        )
        return typed(cells, OTHER[mark])[0]
    suspect = (often_thousands and not cell.endswith("000")) or (likelihood and not unit)
    if likelihood == LIKELY or (from_text and suspect):
        notes.append(
            f'"{name}" has values such as {cell}, which was read as {as_decimal:g}. If that is '
            f'{as_thousands:.0f}, give decimal (--decimal) as "{OTHER[mark]}".'
        )
    return column
