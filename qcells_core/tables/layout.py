"""From rows of text to a table: where its header is, and which rows do not fit under it."""

from __future__ import annotations

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain

import numpy as np

from ..arrays import Ints
from ..errors import QCellsError
from . import limits
from .angles import angle
from .choices import Choice, by_name
from .names import unique
from .numbers import number
from .points import geometry, halves

Row = list[str]
Batch = tuple[Sequence[int], list[Row]]
"""Some rows, after their numbers in the file."""

HEAD_ROWS = 200
BATCH_ROWS = 1000
OPENCELLID = "radio mcc net area cell unit lon lat range samples changeable created updated averageSignal"
RADIOS = ("GSM", "UMTS", "LTE", "NR", "CDMA", "NBIOT")
EXTRA = "extra_cells"
INVISIBLE = str.maketrans("\xa0\u202f", "  ", "\0\ufeff\u200b")
COORDINATE = re.compile(r"(?<![\w:(.])(?:\d+[.,]\d{3,}|\d{6,})(?![^\W\d]|\))")
UNCLEAN = re.compile(r"\x00\s|\s\x00|[\xa0\u202f\ufeff\u200b\u0300-\u036f]")


@dataclass(frozen=True)
class Header:
    """The names of the columns, and where they stand among the first rows."""

    names: Row
    start: int
    """The position of the first row that may be data."""
    certainty: int
    """3: it names coordinates, which follow. 2: it names them. 1: it is a row of words. 0: there is none."""
    note: str | None = None


@dataclass
class TextTable:
    """Columns of text. Each is packed into long strings, which are far smaller than its cells as objects."""

    name: str
    names: Row
    packed: list[list[str]]
    row_numbers: Ints
    lengths: Ints
    """(n,): how many cells each row had, where the lack or excess of one can shift the others; else 0."""
    decimal: str | None = None
    """The decimal mark, if the user gave one."""
    separator: str = ""
    """Empty for a format that stores numbers as such, whose points are then always decimal ones."""
    notes: list[str] = field(default_factory=list)
    units: dict[str, str] = field(default_factory=dict)
    """The unit that was taken off the cells of a column, by its name."""

    def __len__(self) -> int:
        return len(self.row_numbers)

    def column(self, at: int) -> Row:
        return "\0".join(self.packed[at]).split("\0") if len(self) else []

    def sample(self, at: int) -> Row:
        """Some hundreds of a column's cells, from all over it and of the same rows for each column."""
        pieces = self.packed[at][:: 1 + len(self.packed[at]) // 20]
        cells = "\0".join(pieces).split("\0")
        return cells[:: 1 + len(cells) // 500]

    def rows(self, positions: Ints) -> list[Row]:
        """The rows at these ascending positions."""
        rows: list[Row] = []
        start = 0
        for pieces in zip(*self.packed, strict=True):
            end = start + pieces[0].count("\0") + 1
            if picks := (positions[len(rows) : np.searchsorted(positions, end)] - start).tolist():
                columns = [piece.split("\0") for piece in pieces]
                rows.extend([column[at] for column in columns] for at in picks)
            start = end
        return rows


def clean(row: Row) -> Row:
    """The cells without the differences that nobody sees, which would make two groups of one operator."""
    return [unicodedata.normalize("NFC", cell.translate(INVISIBLE)).strip() for cell in row]


def is_value(cell: str) -> bool:
    """Whether a cell could be one coordinate."""
    return not (math.isnan(number(cell, None)) and math.isnan(angle(cell)[0]))


def holds_position(row: Row, choice: Choice) -> bool:
    """Whether the columns of a choice hold something like coordinates in this row."""
    if max(choice.columns) >= len(row):
        return False
    cells = [row[at] for at in choice.columns]
    return (
        all(map(is_value, cells)) if len(cells) == 2 else bool(geometry(cells[0])[0] or halves(cells[0])[0])
    )


def find_header(head: list[Row], x: str | None, y: str | None) -> Header:
    """The header among the first rows, which may come after titles, or be missing."""
    head = [clean(row[: limits.MAX_COLUMNS + 1]) for row in head]
    offers: list[tuple[int, Row, list[Choice]]] = []
    for at, row in enumerate(head):
        fitting = [offer for offer in offers if any(holds_position(row, choice) for choice in offer[2])]
        if fitting:
            start, names, _ = max(
                fitting, key=lambda offer: (len(offer[2][0].parts), sum(map(bool, offer[1])))
            )
            names = _with_second_line(names, head[start + 1 : at])
            return Header(_with_line_above(names, head[start - 1] if start else []), start + 1, 3)
        if not offers and _is_opencellid(row):
            note = "The file has no header; its columns were named as in OpenCelliD's layout."
            return Header(OPENCELLID.split(), 0, 3, note)
        # A row that holds a position is no header, though its address may hold "North East".
        if len(offers) < 10 and any(row) and len(COORDINATE.findall(" ".join(row))) < 2:
            names = [row[0].lstrip("#% ") or row[0], *row[1:]]
            choices = [
                choice for choice in by_name(names, x, y) if not holds_position(row, choice) or choice.given
            ]
            if choices:
                offers.append((at, names, choices))
    # A title that speaks of "site locations" has no columns under it.
    offers = [offer for offer in offers if len(offer[2][0].parts) == 2]
    if offers:
        start, names, _ = max(offers, key=lambda offer: sum(map(bool, offer[1])))
        return Header(names, start + 1, 2)
    widths = Counter(sum(map(bool, row)) for row in head if any(row))
    usual = max(widths, key=lambda width: (widths[width], width), default=0)
    for at, row in enumerate(head):
        if sum(map(bool, row)) >= max(usual, 1):
            if sum(is_value(cell) and not re.search("[A-Za-z]", cell) for cell in row) >= 2 or any(
                geometry(cell)[0] or halves(cell)[0] or (angle(cell)[1] in tuple("NS") and len(cell) > 4)
                for cell in row
            ):
                return Header([""] * len(row), at, 0, "The file has no header; its columns were numbered.")
            return Header(row, at + 1, 1)
    return Header([], 0, 0)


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
    if len(above) != len(names) or sum(map(bool, above)) < 2 or any(map(is_value, above)):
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


def first_rows(batches: Iterator[Batch]) -> Batch:
    """At least the rows in which a header is looked for, taken off the front of ``batches``."""
    numbers: list[int] = []
    rows: list[Row] = []
    while len(rows) < HEAD_ROWS and (batch := next(batches, None)):
        for row_number, row in zip(*batch, strict=True):
            if "".join(row).strip():
                numbers.append(row_number)
                rows.append(row)
    return numbers, rows


def tabulate(name: str, batches: Iterable[Batch], *, x: str | None, y: str | None, shifts: bool) -> TextTable:
    """Collect the rows under the header. ``shifts``: a cell's column is known only by counting separators."""
    batches = iter(batches)
    numbers, head = first_rows(batches)
    header = find_header(head[:HEAD_ROWS], x, y)
    if not header.names:
        raise QCellsError(f"{name} has no sites: it is empty. Give a file with one row for each site.")
    titles = header.names
    if not shifts:
        titles = titles + [""] * (max(map(len, head)) - len(titles))
    width = len(titles)
    limits.check_shape(name, 0, width)
    named = max((at + 1 for at, title in enumerate(titles) if title), default=width)
    packed: list[list[str]] = [[] for _ in range(width + 1)]
    kept = []
    lengths = []
    count = 0
    for batch_numbers, rows in chain([(numbers[header.start :], head[header.start :])], batches):
        filled = [bool(row and row[0].strip()) or bool("".join(row).strip()) for row in rows]
        if not all(filled):
            rows = [row for row, is_filled in zip(rows, filled, strict=True) if is_filled]
        if not rows:
            continue
        count += len(rows)
        limits.check_shape(name, count, width)
        kept.append(np.asarray(batch_numbers, dtype=np.int64)[filled])
        odd = np.zeros(len(rows), dtype=np.int32)
        extra = [""] * len(rows)
        if set(map(len, rows)) != {width}:
            for at, row in enumerate(rows):
                if len(row) != width:
                    extra[at] = " | ".join(filter(None, clean(row[width:])))
                    odd[at] = len(row) if shifts and (extra[at] or len(row) < named) else 0
                    rows[at] = row[:width] + [""] * (width - len(row))
        lengths.append(odd)
        for pieces, cells in zip(packed, chain(zip(*rows, strict=True), [extra]), strict=True):
            pieces.append(_packed(name, cells, kept[-1]))
    if not count:
        raise QCellsError(f"{name} has no sites: there are no rows under its header. Give a file with some.")
    names, notes = unique([" ".join(title.split()) for title in [*titles, EXTRA]])
    used = [
        at
        for at, title in enumerate([*titles, ""])
        if title or any(piece.strip("\0") for piece in packed[at])
    ]
    if header.note:
        notes.append(header.note)
    if above := sum(sum(map(is_value, clean(row))) >= 2 for row in head[: max(header.start - 1, 0)]):
        notes.append(
            f"{above:,} rows with numbers stand above the header in row {numbers[header.start - 1]}, "
            "and were not read."
        )
    return TextTable(
        name,
        [names[at] for at in used],
        [packed[at] for at in used],
        np.concatenate(kept),
        np.concatenate(lengths),
        notes=[note for note in notes if EXTRA not in note],
    )


def _packed(name: str, cells: Sequence[str], numbers: Ints) -> str:
    text = "\0".join(cells)
    if len(text) > limits.MAX_FIELD_CHARACTERS and max(map(len, cells)) > limits.MAX_FIELD_CHARACTERS:
        raise limits.field_too_long(name, numbers[np.argmax(list(map(len, cells)))])
    may_be_padded = not text.isascii() or any(blank in text for blank in " \t\r\n")
    if text.count("\0") >= len(cells) or (may_be_padded and UNCLEAN.search(f"\0{text}\0")):
        return "\0".join(clean(list(cells)))
    return text
