"""A column of people, as statistical offices and spreadsheets write it."""

from __future__ import annotations

import numpy as np

from ....arrays import Bools, Column, Floats
from ....errors import QCellsError
from ....study.columns import Columns
from ....tables.numbers import EITHER, MISSING, OTHER, marks_shown, number, tidy
from .counting import is_no_count

# Modelled counts are seldom whole, so a column with fewer whole ones than this is taken as it stands.
_LEAST_WHOLE = 0.2


def head_counts(column: Column, notes: list[str]) -> Floats:
    """(n,): the people of each row. What is empty or no count, such as -9999 or "<5", is 0 with a note."""
    rows = np.arange(len(column))
    columns = Columns({}, rows, rows + 1, notes)
    if column.dtype.kind in "iuf":
        counts = np.ma.filled(column.astype(float), np.nan)
        empty = np.isnan(counts)
    else:
        counts, empty = _from_text(column, notes)
    wrong = ~empty & (np.isnan(counts) | is_no_count(counts))
    if empty.all():
        raise QCellsError("population_field is empty in every row. Name the column that counts people.")
    if wrong.any():
        shown = repr(column[wrong][:1].tolist()[0])[:40]
        if (wrong | empty).all():
            raise QCellsError(
                f"population_field is {shown} in row {wrong.argmax() + 1}, and no row holds a number of "
                "people. Name the column that counts them."
            )
        columns.note(wrong, f"a population that is no count, such as {shown}", "They count as nobody.")
    columns.note(empty, "no population", "They count as nobody.")
    counts = np.where(wrong | empty, 0.0, counts)
    _note_thousands(counts, columns)
    return counts


def _from_text(column: Column, notes: list[str]) -> tuple[Floats, Bools]:
    """The numbers, NaN where there is none, and which rows are empty."""
    values = column.tolist()
    cells = ["" if value is None else tidy(str(value).strip()) for value in values]
    typed = {cell for cell, value in zip(cells, values, strict=True) if isinstance(value, str)}
    marks = marks_shown(typed)
    decimal = marks.pop() if len(marks) == 1 else None
    read = {cell: number(cell, decimal) for cell in set(cells)}
    # People come whole, so 1,250 and 1.250 are thousands unless another cell shows a decimal mark.
    grouped = [] if decimal else sorted(filter(None, map(EITHER.fullmatch, typed)), key=lambda m: m[0])
    read |= {match[0]: number(match[0], OTHER[match[1]]) for match in grouped}
    if grouped:
        cell = grouped[0][0]
        notes.append(
            f"A population such as {cell} is read as {read[cell]:.0f}. If it means {number(cell, None):g}, "
            "store the column as numbers."
        )
    return np.array([read[cell] for cell in cells]), np.array([cell.casefold() in MISSING for cell in cells])


def _note_thousands(counts: Floats, columns: Columns) -> None:
    """Suspect that whatever read the file took the mark in 1.250 for a decimal one."""
    broken = counts % 1 > 0
    thousands = counts[broken] * 1000
    if (
        broken.any()
        and counts.max() < 1000
        and thousands.min() > 1000
        and np.allclose(thousands, thousands.round(), rtol=1e-7)
        and 1 - broken.sum() / np.count_nonzero(counts) >= _LEAST_WHOLE
    ):
        columns.note(
            broken,
            f"a population such as {counts[broken][0]:.3f} among whole numbers",
            f"If the point marks thousands, there are {counts[~broken].sum() + thousands.sum():,.0f} people "
            f"and not {counts.sum():,.10g}: save the column without that mark.",
        )
