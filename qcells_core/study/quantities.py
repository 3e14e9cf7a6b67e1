"""A numeric column of the sites: its units, its range, its placeholders, and what an empty value means."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..arrays import Bools, Column, Floats, Ints
from ..errors import QCellsError
from ..options import SiteColumn, choose
from ..tables.measures import Measures, measures, single_measure
from ..tables.units import KINDS, Unit, Units
from .columns import Columns, columns_named, find_column

PLACEHOLDERS = (-1, 99, -99, 127, -128, 255, 999, -999, 9999, -9999, 32767, -32768, 65535, 99999, -99999)
"""What registers write for "unknown". Each counts as empty wherever it is out of range."""
_FEW = 0.05
_TERM = re.compile(r'\s*([+-]?)\s*(?:"([^"]+)"|([^+/"-]*[^+/"\s-]))\s*(/\s*10(?:\.0*)?)?\s*')


@dataclass(frozen=True)
class Reading:
    """A quantity's values in its own unit, NaN where empty, and the columns that they came from."""

    columns: Columns
    values: Floats
    names: tuple[str, ...]
    unit: Unit
    """What a bare number of the first column was taken to be in."""


@dataclass(frozen=True)
class Quantity:
    """Reads one site column, and knows the slips that registers make in it.

    Attributes:
        placeholders: Which of the numbers, as written, stand for "unknown" although they are in range.
        correction: What to add to the converted values, given the column's name and its cells.
        doubts: Notes on values that are allowed, but probably mean something else.
        discrete: Whether a value between two others means nothing, so that an empty one gets the commonest.
    """

    column: SiteColumn
    placeholders: Callable[[Floats, str, Unit], Bools] | None = None
    correction: Callable[[Columns, str, Measures], Floats] | None = None
    doubts: Callable[[Reading], Iterable[str]] | None = None
    discrete: bool = False

    @property
    def option(self) -> str:
        """The name of its option."""
        return self.column.keyword

    @property
    def units(self) -> Units:
        """Those that it may be given in."""
        return KINDS[self.column.measures]

    def read(self, columns: Columns, given: Any, unit: str | None = None) -> Floats:
        """The kept rows' values. A few unusable ones count as empty; many are refused.

        A power of nothing is minus infinity.
        """
        chosen = None if unit is None else self._unit_named(unit)
        parts = []
        units = []
        names = []
        terms = list(self._terms(columns, given))
        each = self
        if len(terms) > 1:
            low, high = self.column.adds
            each = replace(self, column=replace(self.column, low=low, high=high))
        for factor, name, raw in terms:
            # A column that the user divides is converted by that, whatever its name says.
            named = self.units.in_name(name) if abs(factor) == 1 else None
            values, used = each._converted(columns, name, raw, factor, chosen, named)
            parts.append(values)
            units.append(used)
            names += [name] if name else []
        values = parts[0]
        if len(parts) > 1:
            gaps = np.isnan(parts)
            values = np.where(gaps.all(axis=0), np.nan, np.nansum(parts, axis=0))
            if len({factor < 0 for factor, _, _ in terms}) > 1:
                values[gaps.any(axis=0)] = np.nan
            else:
                problem = f"only a part of their {self.option}"
                columns.note(np.ptp(gaps * 1, axis=0) > 0, problem, "The empty part counts as 0.")
            wrong = (values < self.column.low) | (values > self.column.high)
            values = self._without(columns, values, wrong, np.zeros_like(wrong), values, units[0])
        if self.doubts and not np.isnan(values).all():
            columns.notes.extend(self.doubts(Reading(columns, values, tuple(names), units[0])))
        return values

    def filled(
        self,
        columns: Columns,
        values: Floats,
        group: Ints,
        matters: Bools | bool = True,
        whose: str = "group",
    ) -> Floats:
        """The values with the rule for empty ones applied, and a note on the rows where it ``matters``."""
        missing = np.isnan(values)
        if self.column.empty is not None:
            columns.note(missing & matters, f"no {self.option}", self.column.empty_means)
            return np.where(missing, self.column.empty, values)
        if missing.all():
            raise QCellsError(
                f"{self.option} is empty in every row. Name another column, or leave {self.option} out."
            )
        word, typical = ("commonest", commonest) if self.discrete else ("median", np.median)
        columns.note(missing, f"no {self.option}", f"They get the {word} {self.option} of their {whose}.")
        filled = values.copy()
        for code in np.unique(group[missing]):
            known = values[(group == code) & ~missing]
            filled[(group == code) & missing] = typical(known if len(known) else values[~missing])
        return filled

    def _unit_named(self, text: str) -> Unit:
        names = tuple(unit.name for unit in self.units.all)
        return (
            self.units.spelt(str(text)) or self.units.all[names.index(choose(self._unit_option, text, names))]
        )

    @property
    def _unit_option(self) -> str:
        return f"{self.option}_unit"

    def _terms(self, columns: Columns, given: Any) -> Iterator[tuple[float, str, Column]]:
        """The factor, the name (if any) and the kept cells of each column that is given."""
        if not isinstance(given, str) or (given not in columns.table and self._is_value(given)):
            yield 1.0, "", columns.cells(self.option, given)
            return
        terms = summed_columns(given, columns.table) if self.column.adds else None
        for factor, name in terms or [(1.0, find_column(self.option, given, columns.table))]:
            yield factor, name, columns.table[name][columns.kept]

    def understands(self, text: str, table: Iterable[str]) -> bool:
        """Whether this is one number or a sum of columns, which need no expression to be worked out."""
        return self._is_value(text) or bool(self.column.adds and summed_columns(text, table))

    def _is_value(self, text: str) -> bool:
        """Whether this is one number, with or without a unit."""
        value, suffix = single_measure(text)
        return not math.isnan(value) and (not suffix or self.units.spelt(suffix) is not None)

    def _converted(
        self, columns: Columns, name: str, raw: Column, factor: float, chosen: Unit | None, named: Unit | None
    ) -> tuple[Floats, Unit]:
        found = measures(np.atleast_1d(raw))
        own = self.units.all[0]
        stated = {suffix: self.units.spelt(suffix) for suffix in found.suffixes if suffix}
        in_cells = list(dict.fromkeys(unit for unit in stated.values() if unit))
        # Among "40 W" and "20 W", a bare 60 is in watts too.
        unit = chosen or named or (in_cells[0] if len(in_cells) == 1 else own)
        values = np.full(found.values.shape, np.nan)
        words = found.words.copy()
        for code, suffix in enumerate(found.suffixes):
            rows = found.suffix == code
            if used := stated.get(suffix, unit):
                values[rows] = used.convert(found.values[rows])
            else:
                words |= rows
        values *= factor
        if self.correction:
            values += self.correction(columns, name, found)
        columns.notes.extend(self._unit_notes(name, chosen, named, in_cells))
        if found.doubt:
            columns.notes.append(f"{self.option} has values such as {found.doubt}")
        wrong = (
            ~((values >= self.column.low) & (values <= self.column.high)) & ~np.isnan(found.values) & ~words
        )
        if not raw.ndim:
            if wrong[0] or words[0]:
                raise self._refusal(raw.tolist(), "", unit)
            return values.repeat(len(columns.kept)), unit
        wrong &= ~(np.isneginf(values) & (found.values == 0))
        unknown = wrong & np.isin(found.values, PLACEHOLDERS)
        if self.placeholders:
            unknown |= self.placeholders(found.values, name, unit)
        if unknown.any():
            shown = ", ".join(f"{value:g}" for value in np.unique(found.values[unknown]))
            columns.note(unknown, f"a placeholder ({shown}) as {self.option}", "It counts as an empty value.")
            values[unknown] = np.nan
        return self._without(columns, values, wrong & ~unknown, words, raw, unit), unit

    def _without(
        self, columns: Columns, values: Floats, wrong: Bools, words: Bools, raw: Column, unit: Unit
    ) -> Floats:
        """Empty a few unusable values. Many out of range mean a wrong unit, many words a wrong column."""
        good = np.count_nonzero(~np.isnan(values) & ~wrong)
        for rows, most in ((words, good), (wrong, min(max(1, _FEW * good), good - 1))):
            if rows.any():
                first = int(np.argmax(rows))
                example = raw[first : first + 1].tolist()[0]
                if rows.sum() > most:
                    raise self._refusal(example, f" in row {columns.row_numbers[columns.kept[first]]}", unit)
                problem = f"an unusable {self.option}, such as {example!r:.40}"
                why = self._fault(example, unit).replace("which", "That", 1) + " " if self.discrete else ""
                columns.note(rows, problem, f"{why}It counts as an empty value. {self.column.cure}")
        return np.where(wrong | words, np.nan, values)

    def _refusal(self, value: Any, where: str, unit: Unit) -> QCellsError:
        fault = self._fault(value, unit)
        return QCellsError(f"{self.option} is {value!r:.60}{where}, {fault} {self.column.cure}")

    def _fault(self, value: Any, unit: Unit) -> str:
        own = self.units.all[0].name
        span = f"from {self.column.low:g} to {self.column.high:g}"
        if unit.name == "share":
            return f"which is not a share {span}."
        return f"which is not a number {span} {own}. It cannot be in {unit.name}."

    def _unit_notes(
        self, name: str, chosen: Unit | None, named: Unit | None, in_cells: list[Unit]
    ) -> Iterator[str]:
        own = self.units.all[0]
        what = repr(name) if name else self.option
        if chosen and named and chosen is not named:
            yield (
                f"The name {name!r} says {named.word}, but {self._unit_option} says {chosen.name}, which was "
                f"used. If the name is right, leave {self._unit_option} out."
            )
        elif named and named is not own and not chosen:
            yield f"{what} was read in {named.word}, as its name says."
        expected = chosen or named or own
        if any(unit is not expected for unit in in_cells):
            against = f", although {self._unit_option if chosen else 'its name'} says {expected.name}"
            yield (
                f"The values of {what} that state a unit were read in it: "
                f"{', '.join(unit.word for unit in in_cells)}{against if chosen or named else ''}."
            )


def commonest(values: Floats) -> float:
    """The value that occurs most often; the lowest of several."""
    distinct, counts = np.unique(values, return_counts=True)
    return float(distinct[counts.argmax()])


def summed_columns(text: str, table: Iterable[str]) -> list[tuple[float, str]] | None:
    """The factor and the column of each term of a sum such as ``ret/10 + m_tilt``; None for other text."""
    if columns_named(text, table):
        return None
    terms: list[tuple[float, str]] = []
    at = 0
    while at < len(text):
        term = _TERM.match(text, at)
        if not term or (terms and not term[1]) or len(names := columns_named(term[2] or term[3], table)) != 1:
            return None
        terms.append(((-1.0 if term[1] == "-" else 1.0) / (10 if term[4] else 1), names[0]))
        at = term.end()
    return terms or None
