"""A column of any type as numbers, each with the unit that its cell states."""

from __future__ import annotations

import math
from dataclasses import dataclass
from numbers import Real

import numpy as np

from ..arrays import Bools, Column, Floats, Ints
from .numbers import LIKELY, MISSING, OTHER, in_doubt, marks_shown, number, thousands_doubt, tidy
from .units import folded, split_unit, without_reference

NO_DIRECTION = frozenset(
    {"omni", "omnidirectional", "omnidirectionnel", "omnidirectionnelle", "omnidireccional", "全向"}
    | {"omnidirezionale", "omnidirecional", "rundstrahler", "rundstrahlend", "dookolna", "круговая"}
)


@dataclass(frozen=True)
class Measures:
    """Every array has the column's shape.

    Attributes:
        values: As written, and NaN where there is no number.
        words: Where a cell is neither a number nor empty.
        suffix: The position in ``suffixes`` of the unit after each number; an empty one is none.
        texts: For each of ``suffixes``, all that follows the number, such as "W ERP".
        doubt: A cell that can be read two ways, and what was made of it.
    """

    values: Floats
    words: Bools
    suffix: Ints
    suffixes: list[str]
    texts: list[str]
    doubt: str | None = None


def single_measure(text: str) -> tuple[float, str]:
    """The number in a text, or NaN, and its unit."""
    digits, rest = split_unit(text.strip())
    return number(digits, None), without_reference(rest)


def measures(column: Column) -> Measures:
    """Numbers stay as they are, and text is read by what its own cells show about the decimal mark."""
    if column.dtype.kind in "iuf":
        zeros = np.zeros(column.shape, int)
        return Measures(column.astype(float), zeros.astype(bool), zeros, [""], [""])
    cells = [cell if _is_number(cell) else str(cell).strip() for cell in column.ravel().tolist()]
    position = {cell: at for at, cell in enumerate(dict.fromkeys(cells))}
    split = {cell: split_unit(cell) for cell in position if isinstance(cell, str)}
    numeric = [digits for digits, _ in split.values() if not math.isnan(number(digits, None))]
    decimal, doubt = _decimal_mark(numeric)
    texts = {"": 0}
    values = []
    words = []
    suffix = []
    for cell in position:
        digits, rest = split.get(cell, ("", ""))
        value = number(digits, decimal) if isinstance(cell, str) else float(cell)
        values.append(value)
        words.append(isinstance(cell, str) and math.isnan(value) and not _is_empty(cell))
        suffix.append(0 if math.isnan(value) else texts.setdefault(rest, len(texts)))
    rows = np.array([position[cell] for cell in cells], int).reshape(column.shape)
    return Measures(
        np.array(values, float)[rows],
        np.array(words, bool)[rows],
        np.array(suffix, int)[rows],
        [without_reference(text) for text in texts],
        list(texts),
        doubt,
    )


def _is_number(cell: object) -> bool:
    """A whole number is read as text, since it may be too long for a float."""
    return isinstance(cell, Real) and not isinstance(cell, int) and cell == cell


def _is_empty(cell: str) -> bool:
    return tidy(cell).casefold() in MISSING or folded(cell).replace("-", "") in NO_DIRECTION


def _decimal_mark(cells: list[str]) -> tuple[str | None, str | None]:
    marks = marks_shown(cells)
    cell = in_doubt(cells)
    if cell is None or len(marks) == 1:
        return (marks.pop() if len(marks) == 1 else None), None
    likelihood = (thousands_doubt(cells) or ("", 0))[1]
    # Few write a comma and then exactly three decimals.
    decimal = OTHER[cell[-4]] if likelihood == LIKELY else "."
    if cell[-4] == "." and likelihood == 0 and not marks and not cell.endswith("0"):
        return decimal, None
    return decimal, (
        f"{cell}, which was read as {number(cell, decimal):g}. If it is {number(cell, OTHER[decimal]):g}, "
        "write the column without marks between thousands, or with more or fewer than three decimals."
    )
