"""Where the header stands among the first rows of a table."""

from __future__ import annotations

import math
import re
from collections import Counter
from dataclasses import dataclass
from enum import IntEnum

from . import limits
from .angles import angle
from .choices import Choice, by_name
from .names import clean
from .numbers import number
from .points import parse_geometry, split_pair

Row = list[str]

OPENCELLID = "radio mcc net area cell unit lon lat range samples changeable created updated averageSignal"
RADIOS = ("GSM", "UMTS", "LTE", "NR", "CDMA", "NBIOT")
COORDINATE = re.compile(r"(?<![\w:(.])(?:\d+[.,]\d{3,}|\d{6,})(?![^\W\d]|\))")


class Evidence(IntEnum):
    """What shows that a row is the header, from the weakest to the strongest."""

    NONE = 0
    WORDS = 1
    COORDINATE_NAMES = 2
    POSITIONS_BELOW = 3


@dataclass(frozen=True)
class Header:
    """The names of the columns, and where they stand among the first rows."""

    names: Row
    start: int
    """The position of the first row that may be data."""
    evidence: Evidence
    note: str | None = None


def is_value(cell: str) -> bool:
    """Whether a cell could be one coordinate."""
    return not (math.isnan(number(cell, None)) and math.isnan(angle(cell)[0]))


def holds_position(row: Row, choice: Choice) -> bool:
    """Whether the columns of a choice hold something like coordinates in this row."""
    if max(choice.columns) >= len(row):
        return False
    cells = [row[at] for at in choice.columns]
    return all(map(is_value, cells)) if len(cells) == 2 else _is_point(cells[0])


def _is_point(cell: str) -> bool:
    return bool(parse_geometry(cell)[0] or split_pair(cell)[0])


def find_header(head: list[Row], x: str | None, y: str | None) -> Header:
    """The header among the first rows, which may come after titles, or be missing."""
    head = [clean(row[: limits.MAX_COLUMNS + 1]) for row in head]
    titles: dict[int, Row] = {}
    offers: dict[int, list[Choice]] = {}
    for at, row in enumerate(head):
        if fitting := [top for top in offers if any(holds_position(row, choice) for choice in offers[top])]:
            top = max(fitting, key=lambda top: (len(offers[top][0].parts), _count_filled(head[top])))
            names = _with_second_line(titles[top], head[top + 1 : at])
            names = _with_line_above(names, head[top - 1] if top else [])
            return Header(names, top + 1, Evidence.POSITIONS_BELOW)
        if not offers and _is_opencellid(row):
            note = "The file has no header; its columns were named as in OpenCelliD's layout."
            return Header(OPENCELLID.split(), 0, Evidence.POSITIONS_BELOW, note)
        # A row that holds a position is no header, though its address may hold "North East".
        if len(offers) < 10 and any(row) and len(COORDINATE.findall(" ".join(row))) < 2:
            titles[at] = [row[0].lstrip("#% ") or row[0], *row[1:]]
            choices = by_name(titles[at], x, y)
            if choices := [choice for choice in choices if choice.given or not holds_position(row, choice)]:
                offers[at] = choices
    # A title that speaks of "site locations" has no columns under it.
    if fitting := [top for top in offers if len(offers[top][0].parts) == 2]:
        top = max(fitting, key=lambda top: _count_filled(head[top]))
        return Header(titles[top], top + 1, Evidence.COORDINATE_NAMES)
    return _first_full_row(head)


def _first_full_row(head: list[Row]) -> Header:
    """Where no names tell: the first row that is as full as most is the header, unless it holds data."""
    widths = Counter(_count_filled(row) for row in head if any(row))
    usual = max(widths, key=lambda width: (widths[width], width), default=1)
    for at, row in enumerate(head):
        if _count_filled(row) >= usual:
            if not _is_data(row):
                return Header(row, at + 1, Evidence.WORDS)
            first = next(above for above in range(at + 1) if _is_data(head[above]))
            note = "The file has no header; its columns were numbered."
            return Header([""] * len(row), first, Evidence.NONE, note)
    return Header([], 0, Evidence.NONE)


def _count_filled(row: Row) -> int:
    return sum(map(bool, row))


def _is_data(row: Row) -> bool:
    numbers = sum(is_value(cell) and not re.search("[A-Za-z]", cell) for cell in row)
    has_latitude = any(angle(cell)[1] in ("N", "S") and len(cell) > 4 for cell in row)
    return numbers >= 2 or has_latitude or any(map(_is_point, row))


def _with_second_line(names: Row, between: list[Row]) -> Row:
    """Under "Latitude" there may be a line of "deg", "min", "sec", which belongs to the names."""
    below = next((row for row in between if any(row)), [])
    if "" not in names or not any(re.match(r"(?i)min|['′]$|m$", cell) for cell in below):
        return names
    joined = []
    above = ""
    for name, part in zip(names, below + [""] * len(names), strict=False):
        above = name or above
        part = {"'": "min", "′": "min", '"': "sec", "″": "sec", "''": "sec", "°": "deg"}.get(part, part)
        joined.append(f"{above} {part}".strip() if part else name)
    return joined


def _with_line_above(names: Row, above: Row) -> Row:
    """Where "Coordinates" spans "Lat" and "Long", the other names stand on the line above those two."""
    if len(above) != len(names) or _count_filled(above) < 2 or any(map(is_value, above)):
        return names
    return [name or upper for name, upper in zip(names, above, strict=True)]


def _is_opencellid(row: Row) -> bool:
    return (
        len(row) >= 14
        and not any(row[14:])
        and row[0].upper() in RADIOS
        and all(cell.isdigit() for cell in row[1:5])
        and all(map(is_value, row[6:8]))
    )
