"""A table as columns of text, collected from the rows under its header."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain, compress, islice

import numpy as np

from ..arrays import Ints
from ..errors import QCellsError
from . import limits
from .files import ReadOptions
from .header import Row, find_header, is_value
from .names import clean, unique

Batch = tuple[Sequence[int], list[Row]]
"""Some rows, after their numbers in the file."""

HEAD_ROWS = 200
BATCH_ROWS = 1000
EXTRA = "extra_cells"
UNCLEAN = re.compile(r"\x00\s|\s\x00|[\xa0\u202f\ufeff\u200b\u0300-\u036f]")


@dataclass
class TextTable:
    """Columns of text. Each is packed into long strings, which are far smaller than its cells as objects."""

    name: str
    names: Row
    packed: list[list[str]]
    row_numbers: Ints
    ragged_widths: Ints
    """(n,): how many cells a row had, where the lack or excess of one can shift the others; else 0."""
    decimal: str | None
    """The decimal mark, if the user gave one."""
    separator: str
    """Empty for a format that stores numbers as such, whose points are then always decimal ones."""
    notes: list[str]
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


def tabulate(name: str, batches: Iterable[Batch], options: ReadOptions, separator: str = "") -> TextTable:
    """Collect the rows under the header. With a ``separator``, a cell too many or too few shifts the rest."""
    batches = iter(batches)
    numbers, head = first_rows(batches)
    header = find_header(head[:HEAD_ROWS], options.x, options.y)
    if not header.names:
        raise QCellsError(f"{name} has no sites: it is empty. Give a file with one row for each site.")
    titles = header.names
    if not separator:
        titles = titles + [""] * (max(map(len, head)) - len(titles))
    width = len(titles)
    limits.check_shape(name, 0, width)
    named = max((at + 1 for at, title in enumerate(titles) if title), default=width)
    packed: list[list[str]] = [[] for _ in range(width + 1)]
    row_numbers = []
    ragged_widths = []
    count = 0
    for batch_numbers, rows in chain([(numbers[header.start :], head[header.start :])], batches):
        filled = [bool(row and row[0].strip()) or bool("".join(row).strip()) for row in rows]
        rows = list(compress(rows, filled))
        if not rows:
            continue
        count += len(rows)
        limits.check_shape(name, count, width)
        row_numbers.append(np.asarray(batch_numbers, dtype=np.int64)[filled])
        ragged = np.zeros(len(rows), dtype=np.int32)
        extra = [""] * len(rows)
        if set(map(len, rows)) != {width}:
            for at, row in enumerate(rows):
                if len(row) != width:
                    extra[at] = " | ".join(filter(None, clean(row[width:])))
                    ragged[at] = len(row) if separator and (extra[at] or len(row) < named) else 0
                    rows[at] = row[:width] + [""] * (width - len(row))
        ragged_widths.append(ragged)
        for pieces, cells in zip(packed, chain(zip(*rows, strict=True), [extra]), strict=True):
            pieces.append(_packed(name, cells, row_numbers[-1]))
    if not count:
        raise QCellsError(f"{name} has no sites: there are no rows under its header. Give a file with some.")
    names, notes = unique([" ".join(title.split()) for title in [*titles, EXTRA]])
    used = [at for at, title in enumerate([*titles, ""]) if title or "".join(packed[at]).strip("\0")]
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
        np.concatenate(row_numbers),
        np.concatenate(ragged_widths),
        options.decimal,
        separator,
        notes=[note for note in notes if EXTRA not in note],
    )


def tabulate_records(name: str, keys: Row, rows: Iterable[Row], options: ReadOptions) -> TextTable:
    """The table of a format that names its fields. Rows are numbered from 1."""

    def batches() -> Iterator[Batch]:
        numbered = enumerate(chain([keys], rows))
        while batch := dict(islice(numbered, BATCH_ROWS)):
            yield list(batch), list(batch.values())

    return tabulate(name, batches(), options)


def _packed(name: str, cells: Sequence[str], numbers: Ints) -> str:
    text = "\0".join(cells)
    if len(text) > limits.MAX_FIELD_CHARACTERS and max(map(len, cells)) > limits.MAX_FIELD_CHARACTERS:
        raise limits.field_too_long(name, numbers[np.argmax(list(map(len, cells)))])
    may_be_padded = not text.isascii() or any(blank in text for blank in " \t\r\n")
    if text.count("\0") >= len(cells) or (may_be_padded and UNCLEAN.search(f"\0{text}\0")):
        return "\0".join(clean(list(cells)))
    return text
