"""The user's columns as the numbers and labels that the engine needs, with a note on every gap."""

from __future__ import annotations

import difflib
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Bools, Column, Floats, Ints
from ..errors import QCellsError
from ..tables.measures import measures, single_measure
from ..tables.names import spelling_key

NO_LABEL = "(none)"


class Labels(NamedTuple):
    """A column's distinct values in order, and each row's position among them."""

    values: list[Any]
    codes: Ints

    def of(self, row: int) -> Any:
        """This row's value."""
        return self.values[self.codes[row]]


@dataclass(frozen=True)
class Columns:
    """Reads the rows ``kept`` of a layer's columns. ``row_numbers`` are what the user calls each row."""

    table: Mapping[str, Column]
    kept: Ints
    row_numbers: Column
    notes: list[str]

    def labels(self, option: str, name: str | None) -> Labels:
        """The labels in a column of groups or carriers; None for all if there is no column."""
        if name is None:
            return Labels([None], np.zeros(len(self.kept), int))
        values = self.table[name][self.kept].tolist()
        label_of = {value: as_label(value) for value in set(values)}
        labels = sorted(set(label_of.values()), key=lambda v: (isinstance(v, str), v))
        position = {label: code for code, label in enumerate(labels)}
        codes = np.array([position[label_of[value]] for value in values])
        if NO_LABEL in position:
            self.note(codes == position[NO_LABEL], f"no {option}", f"They form the {option} {NO_LABEL}.")
        first_spelt: dict[str, Any] = {}
        for label in labels:
            if (other := first_spelt.setdefault(spelling_key(label), label)) != label:
                self.notes.append(
                    f"{other!r} and {label!r} are two {option}s, whose sites do not interfere. "
                    f"If they are one, spell them alike in the column {name!r}."
                )
        return Labels(labels, codes)

    def cells(self, option: str, given: Any) -> Column:
        """The kept rows of an array. One value for all stays one, with no dimension."""
        raw = np.asarray(given)
        if raw.shape not in ((), self.row_numbers.shape):
            raise QCellsError(
                f"{option} has {raw.size} values for {len(self.row_numbers)} rows. Give one per row."
            )
        return raw[self.kept] if raw.ndim else raw

    def numbers(self, option: str, given: Any, low: float, high: float, cure: str) -> Floats:
        """A column, an array or one number as floats, NaN where empty. A value out of range is refused."""
        if isinstance(given, str) and (given in self.table or math.isnan(single_measure(given)[0])):
            given = self.table[find_column(option, given, self.table)]
        raw = np.broadcast_to(self.cells(option, given), self.kept.shape)
        found = measures(raw)
        with_unit = np.array([text not in ("", "°") for text in found.texts])[found.suffix]
        wrong = np.flatnonzero(found.words | with_unit | (found.values < low) | (found.values > high))
        if len(wrong):
            where = f" in row {self.row_numbers[self.kept[wrong[0]]]}" if np.ndim(given) else ""
            raise QCellsError(
                f"{option} is {raw[wrong[:1]].tolist()[0]!r}{where}, which is not a number from {low:g} "
                f"to {high:g}. {cure}"
            )
        if found.doubt:
            self.notes.append(f"{option} has values such as {found.doubt}")
        return found.values

    def note(self, rows: Bools, problem: str, rule: str) -> None:
        """Say that the rows in this mask have a problem, if any has, and what was done."""
        numbers = list(dict.fromkeys(self.row_numbers[self.kept[rows]].tolist()))
        if len(numbers):
            shown = ", ".join(map(str, numbers[:5])) + (", …" if len(numbers) > 5 else "")
            count = "1 row has" if len(numbers) == 1 else f"{len(numbers):,} rows have"
            self.notes.append(f"{count} {problem} ({'row' if len(numbers) == 1 else 'rows'} {shown}). {rule}")


def columns_named(name: object, table: Iterable[str]) -> list[str]:
    """The columns that ``name`` may mean: itself, or those that differ in case, blanks or underscores."""
    names = list(table)
    if name in names:
        return [str(name)]
    return [each for each in names if each.lower() == str(name).lower()] or [
        each for each in names if _spaced(each) == _spaced(str(name))
    ]


def _spaced(name: str) -> list[str]:
    return name.lower().replace("_", " ").split()


def id_column(table: Iterable[str]) -> str | None:
    """The column named site_id, however that is spelt: "Site Id", SITE-ID or SiteID."""
    alike = [name for name in table if spelling_key(name) == "siteid"]
    return min(alike, key=lambda name: name.lower() != "site_id", default=None)


def find_column(option: str, name: object, table: Iterable[str]) -> str:
    """The column that ``name`` means, in any letter case."""
    names = list(table)
    matches = columns_named(name, names)
    if len(matches) == 1:
        return matches[0]
    close = difflib.get_close_matches(str(name), names, 1)
    hint = f"Did you mean {close[0]!r}? " if close else ""
    listing = f"The columns are {', '.join(names[:30])}." if names else "There are no columns: give an array."
    raise QCellsError(f"{option} names the column {name!r}, which the layer does not have. {hint}{listing}")


def blanked(values: Column, missing: Bools) -> Column:
    """The values as objects, with None where they are missing."""
    values = values.astype(object)
    values[missing] = None
    return values


def as_label(value: Any) -> Any:
    """A group or carrier as plain text or a number; 20801.0, from a column with gaps, is 20801."""
    if type(value) is int:
        return value
    if type(value) is str:
        return value.strip() or NO_LABEL
    if isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value):
        return int(value) if float(value).is_integer() else float(value)  # type: ignore[call-overload]
    text = "" if value is None or value != value else str(value).strip()
    return text or NO_LABEL


def id_texts(ids: Column) -> Column:
    """IDs as text, in which 7, 7.0 and "7" are alike, and an empty one is ``NO_LABEL``."""
    values = ids.tolist()
    spelt = {value: str(as_label(value)) for value in set(values)}
    return np.array([spelt[value] for value in values], str)
