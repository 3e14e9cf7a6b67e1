"""Reading the positions out of the chosen columns."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass, field
from itertools import chain

import numpy as np

from ..arrays import Bools, Column, Floats, Ints
from ..errors import QCellsError
from . import names as vocabulary
from .angles import HEMISPHERES, angle
from .choices import AxisColumns, Choice
from .header import Row
from .layout import TextTable
from .names import words
from .numbers import in_doubt, marks_shown, number, simple_numbers
from .points import parse_geometry, split_pair

NORDIC_LATITUDE = 54
LETTER_V = re.compile(r"(?i)(?<![a-z])v(?![a-z]|\. ?d)")


@dataclass
class Positions:
    """What a choice of columns holds."""

    xy: Floats
    """(m, 2), NaN where a row has no position."""
    rows: Ints
    """(m,): the row of each position. A multipoint has several."""
    angular: bool = False
    """Whether the spelling itself says degrees, as 48°51′ and 2.35E do."""
    is_geometry: bool = False
    epsg: int | None = None
    zone: int | None = None
    """The UTM zone that a column gives for every row."""
    decimal: str | None = None
    notes: list[str] = field(default_factory=list)


def is_placed(xy: Floats) -> Bools:
    """Which of the positions (n, 2) are there, and not the 0, 0 that stands for none."""
    return np.isfinite(xy).all(axis=1) & (xy != 0).any(axis=1)


def in_degree_range(xy: Floats) -> bool:
    """Whether most of the positions (n, 2) could be longitudes and latitudes, in either order."""
    size = abs(xy[is_placed(xy)])
    return bool(2 * ((size.max(axis=1) <= 360) & (size.min(axis=1) <= 90)).sum() > len(size)) or not len(size)


def read_positions(table: TextTable, choice: Choice, *, degrees: bool | None, plain: bool) -> Positions:
    """The positions in every row. ``degrees`` is what the user's CRS says, if there is one."""
    names = [table.names[at] for at in choice.columns]
    cells = [table.column(at) for at in choice.columns]
    if len(cells) == 1:
        if any(parse_geometry(cell)[0] for cell in table.sample(choice.columns[0])):
            return _read_geometries(table, cells[0])
        cells = [list(half) for half in zip(*map(split_pair, cells[0]), strict=True)]
        names *= 2
    linear = plain or degrees is False
    decimal = _decimal_mark(table, cells, linear, plain)
    values, sides = zip(*(_read_column(column, decimal if linear else None) for column in cells), strict=True)
    found = Positions(np.column_stack(values), np.arange(len(table)), decimal=decimal)
    letters = np.column_stack(sides)
    if len(choice.parts) == 2:
        for axis, parts in enumerate(choice.parts):
            _add_minutes_and_hemisphere(table, parts, found.xy[:, axis], letters[:, axis])
            found.angular |= parts.minutes is not None
    samples = [cell for column in cells for cell in column[:: 1 + len(column) // 200]]
    spelled = sum(math.isnan(number(cell, None)) and not math.isnan(angle(cell)[0]) for cell in samples)
    found.angular |= 2 * spelled > sum(map(bool, samples))
    if linear and not found.angular:
        # 652309 E is an easting, but no letter turns a grid's axes round.
        found.xy[(letters != "").any(axis=1) & (abs(found.xy) <= 180).all(axis=1)] = np.nan
    _settle_letter_o(table.name, names, found.xy, letters)
    _settle_letter_v(table, choice, found, letters)
    _put_x_first(table, choice, names, found, letters, linear)
    if len(choice.parts) == 2 and not linear:
        _hemispheres_in_names(names, found, letters)
    return found


def _read_geometries(table: TextTable, cells: Row) -> Positions:
    points: list[tuple[float, float]] = []
    counts = []
    codes = set()
    for cell in cells:
        found, code = parse_geometry(cell)
        points.extend(found or [(math.nan, math.nan)])
        counts.append(len(found) or 1)
        codes.add(code)
    known = sorted(filter(None, codes))
    if len(known) > 1:
        raise QCellsError(
            f"{table.name} mixes coordinate systems (SRID {known[0]} and {known[1]}). Split it by SRID."
        )
    rows = np.repeat(np.arange(len(cells)), counts)
    xy = np.array(points)
    xy[np.isinf(xy)] = np.nan
    return Positions(xy, rows, is_geometry=True, epsg=known[0] if known else None)


def _decimal_mark(table: TextTable, cells: list[Row], linear: bool, plain: bool) -> str | None:
    """The mark of the coordinates. An angle has no thousands, but 652,309 in a grid can be read two ways."""
    if table.decimal is not None:
        return table.decimal
    if linear and not table.separator:
        cells = [[cell for cell in column if "," in cell or cell.count(".") > 1] for column in cells]
        if marks_shown(chain(*cells)) == {","} and not any("." in cell for cell in chain(*cells)):
            return None
    samples = [cell for column in cells for cell in column[:: 1 + len(column) // 500]]
    marks = marks_shown(samples)
    doubt = in_doubt(samples)
    if not linear:
        marks = {mark for cell in samples for mark in ".," if mark in cell}
    elif len(marks) != 1 and any("," in (text := "".join(column)) or "." in text for column in cells):
        marks = marks_shown(set().union(*cells))
        doubt = doubt or in_doubt(set().union(*cells))
    if len(marks) == 1:
        return marks.pop()
    if doubt is None or not linear:
        return None
    if not marks and "." in doubt and (plain or table.separator == ","):
        return "."
    raise QCellsError(
        f"{table.name}: the coordinate {doubt} may have a decimal mark or a thousands separator. "
        'Give decimal (--decimal) as "." or ",".'
    )


def _read_column(cells: Row, decimal: str | None) -> tuple[Floats, Column]:
    """(n,) values and (n,) hemisphere letters."""
    values = np.empty(len(cells))
    sides = np.full(len(cells), "", dtype="U1")
    for start in range(0, len(cells), 2000):  # One odd cell then slows down its neighbours only.
        rows = slice(start, start + 2000)
        block = cells[rows]
        for mark in decimal or ".,":
            if (simple := simple_numbers(block, mark)) is not None:
                values[rows] = simple
                break
        else:
            parsed = {cell: _read_cell(cell, decimal) for cell in set(block)}
            values[rows], sides[rows] = zip(*map(parsed.__getitem__, block), strict=True)
    values[np.isinf(values)] = np.nan
    return values, sides


def _read_cell(cell: str, decimal: str | None) -> tuple[float, str]:
    value = number(cell, decimal)
    if not math.isnan(value) and "E" not in cell:
        return value, ""
    with_unit = re.fullmatch(r"(.{4,30}?) ?(?:m ?[EN]?|ft)", cell)
    if with_unit and abs(length := number(with_unit[1], decimal)) > 360:
        return length, ""
    return angle(cell)


def _add_minutes_and_hemisphere(
    table: TextTable, parts: AxisColumns, values: Floats, letters: Column
) -> None:
    """Add minutes, seconds and hemispheres from their own columns, in place."""
    if parts.minutes is not None:
        # -0° 30′ is west of Greenwich, and some registers put the sign on the first part that is not zero.
        negative = np.signbit(values)
        size = abs(values)
        size[size % 1 != 0] = np.nan
        for at, scale in ((parts.minutes, 60), (parts.seconds, 3600)):
            if at is not None:
                part = np.array([number(cell.rstrip("'\"′″’”") or "0", None) for cell in table.column(at)])
                negative |= part < 0
                size += np.where(abs(part) <= 60, abs(part), np.nan) / scale
        values[:] = np.where(negative, -size, size)
    if parts.hemisphere is not None:
        given = table.column(parts.hemisphere)
        meaning = {
            cell: HEMISPHERES.get(cell.casefold().rstrip("."), "?" if cell else "") for cell in set(given)
        }
        sides = np.array([meaning[cell] for cell in given], dtype="U1")
        values[(sides == "?") | (np.isin(sides, ("N", "E")) & (values < 0))] = np.nan
        values[:] = np.where(np.isin(sides, ("S", "W")), -abs(values), values)
        letters[:] = np.where(np.isin(sides, ("", "?")), letters, sides)


def _settle_letter_o(name: str, names: Row, xy: Floats, letters: Column) -> None:
    is_o = letters == "O"
    if not is_o.any():
        return
    title = {word for name in names for word in words(name)}
    west = bool((letters == "E").any())  # O is the letter that the other longitudes lack.
    east = bool((letters == "W").any())
    if west == east:
        west = not title.isdisjoint(vocabulary.WEST_IS_O.split())
        east = not title.isdisjoint(vocabulary.EAST_IS_O.split())
        if "longitud" in title and (xy[is_o[:, ::-1]] > NORDIC_LATITUDE).all():  # Swedish has this word too.
            west, east = False, True
        west |= bool((xy[is_o] < 0).all())
    if west == east:
        raise QCellsError(
            f"{name} marks longitudes with O, which is west in French and Spanish but east in German "
            "and Dutch. Replace it with W or E."
        )
    xy[is_o] = -abs(xy[is_o]) if west else np.where(xy[is_o] < 0, np.nan, xy[is_o])
    letters[is_o] = "W" if west else "E"


def _settle_letter_v(table: TextTable, choice: Choice, found: Positions, letters: Column) -> None:
    """Beside N, V is the Nordic west. Beside S it is the Czech and Slovak east, and S is north."""
    if (letters == "N").any() or not (letters == "S").any():
        return
    columns = [at for parts in choice.parts for at in (parts.value, parts.hemisphere) if at is not None]
    if any(LETTER_V.search(cell) for at in columns for cell in table.sample(at)):
        for letter, meant in ("SN", "WE"):
            found.xy[letters == letter] *= -1
            letters[letters == letter] = meant
        found.notes.append(
            "S and V were read as north and east, as in Czech and Slovak. For south and west, write S and W."
        )


def _put_x_first(
    table: TextTable, choice: Choice, names: Row, found: Positions, letters: Column, linear: bool
) -> None:
    """Put x first: by the hemisphere letters where there are any, else by the names, else by the values."""
    is_latitude = (letters == "N") | (letters == "S")
    is_longitude = (letters == "E") | (letters == "W")
    swapped: Bools = is_latitude[:, 0] | is_longitude[:, 1]
    in_order: Bools = is_longitude[:, 0] | is_latitude[:, 1]
    found.xy[swapped & in_order] = np.nan
    unmarked = ~swapped & ~in_order & np.isfinite(found.xy).all(axis=1)
    if len(choice.parts) == 2:
        if swapped.any():
            found.notes.append(
                f'In {swapped.sum():,} rows the hemisphere letters say that "{names[0]}" holds the '
                f'latitude and "{names[1]}" the longitude; they were read so.'
            )
        if swapped.sum() > in_order.sum():
            swapped |= unmarked
    elif unmarked.any():
        first = choice.first
        if first is None and swapped.any() != in_order.any():
            first = int(swapped.any())
        if first is None:
            first = _first_axis(table, names[0], found, unmarked, linear)
        swapped |= unmarked & bool(first)
    found.xy[swapped] = found.xy[swapped, ::-1]
    letters[swapped] = letters[swapped, ::-1]


def _first_axis(table: TextTable, name: str, found: Positions, rows: Bools, linear: bool) -> int:
    if linear or not in_degree_range(found.xy):
        return 0
    beyond = (abs(found.xy[rows]) > 90).mean(axis=0) > 0.1
    if beyond[0] != beyond[1]:
        return int(beyond[1])
    if vocabulary.LATITUDE_FIRST.isdisjoint(words(name)):
        raise QCellsError(
            f'{table.name}: nothing says whether "{name}" holds the latitude or the longitude first. Give '
            f'y="{name}" (--y) alone if the latitude is first, or x="{name}" (--x) alone if the longitude is.'
        )
    found.notes.append(
        f'"{name}" was read as latitude, then longitude. For the other order give x="{name}" (--x) alone.'
    )
    return 1


def _hemispheres_in_names(names: Row, found: Positions, letters: Column) -> None:
    """Under "Longitude (°W)", 3.7 is −3.7."""
    for axis, side in enumerate("WS"):
        own = set(words(names[axis])) - set(words(names[1 - axis]))
        values = found.xy[:, axis]
        if {HEMISPHERES.get(word) for word in own - {"v"}} - {None} == {side} and not (values < 0).any():
            values[letters[:, axis] == ""] *= -1
            found.notes.append(
                f'"{names[axis]}" was read as degrees {"west" if side == "W" else "south"}, as its name says.'
            )
