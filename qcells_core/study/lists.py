"""The rows that ``where`` keeps, made one for each azimuth, operator or carrier that their cells list."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arrays import Column, Ints
from ..errors import QCellsError
from ..tables import limits
from ..tables.measures import single_measure
from ..tables.numbers import MISSING
from ..tables.spectrum import named_mhz
from .columns import Columns, as_label, columns_named
from .filters import kept_rows
from .quantities import summed_columns
from .radio_columns import BY_OPTION, QUANTITIES

_DIVIDER = re.compile(r"\s*(?:[;/|+&\n、，]|,(?!\d)|(?<!\d),)\s*")
_COMPANY_FORM = re.compile(r"(?i)(inc|ltd|llc|l\.?p|plc|gmbh|s\.? ?[al]\.?\w?|s\.?p\.?a|co|corp)\.?")


@dataclass(frozen=True)
class Spread:
    """The table with each list spread over rows.

    Attributes:
        rows: The input row of each new row.
        columns: The columns that held lists, with one item in each row. The others are taken at ``rows``.
        options: The network's options, with arrays taken at ``rows`` too.
    """

    rows: Ints
    columns: dict[str, Column]
    options: dict[str, Any]


@dataclass(frozen=True)
class _Taken(Mapping[str, Column]):
    """Some rows of a table."""

    table: Mapping[str, Column]
    rows: Ints

    def __getitem__(self, name: str) -> Column:
        return self.table[name][self.rows]

    def __contains__(self, name: object) -> bool:
        return name in self.table

    def __iter__(self) -> Iterator[str]:
        return iter(self.table)

    def __len__(self) -> int:
        return len(self.table)


def arranged(
    table: Mapping[str, Column], options: Mapping[str, Any], row_numbers: Column, notes: list[str]
) -> Spread | None:
    """The rows that a study takes: those that ``where`` keeps, with their lists spread. None if all stay."""
    rows = np.flatnonzero(kept_rows(options.get("where"), table, len(row_numbers), notes, sites=options))
    if len(rows) == len(row_numbers):
        return spread_lists(table, options, row_numbers, notes)
    taken = _taken(options, rows, len(row_numbers))
    spread = spread_lists(_Taken(table, rows), taken, row_numbers[rows], notes)
    return Spread(rows[spread.rows], spread.columns, spread.options) if spread else Spread(rows, {}, taken)


def spread_lists(
    table: Mapping[str, Column], options: Mapping[str, Any], row_numbers: Column, notes: list[str]
) -> Spread | None:
    """Spread lists of azimuths, and with ``split_lists`` those of groups, carriers and frequencies.

    Another radio column's list is paired with the azimuths, or else the frequencies, where it is as long.
    """
    whole = Columns(table, np.arange(len(row_numbers)), row_numbers, notes)
    rows, columns = whole.kept, dict[str, Column]()

    def spread(name: str, lists: list[list[Any]]) -> Ints:
        nonlocal rows
        counts = np.array([len(lists[row]) for row in rows])
        limits.check_shape("The table, with one row for each item of its lists,", int(counts.sum()))
        columns.update({other: cells.repeat(counts) for other, cells in columns.items()})
        columns[name] = _column([item for row in rows for item in lists[row]])
        rows = rows.repeat(counts)
        return np.array(list(map(len, lists)))

    def pair(others: set[str], before: Ints, counts: Ints) -> None:
        """Spread these columns as the rows ``before`` just were."""
        starts = np.cumsum(counts[before]) - counts[before]
        for other in others:
            cells = (columns[other][starts] if other in columns else table[other][before]).tolist()
            paired = [_paired(cell, n) for cell, n in zip(cells, counts[before].tolist(), strict=True)]
            columns[other] = _column([item for items in paired for item in items])

    radio = _radio_columns(table, options)
    frequency = _text_column(options.get("frequency"), table)
    # Three azimuths and three bands are nine transmitters.
    of_bands = {frequency, _text_column(options.get("bandwidth"), table)}
    of_bands = of_bands if frequency and options.get("split_lists") else {frequency}
    if (name := _text_column(options.get("azimuth"), table)) and (lists := _azimuth_lists(table[name])):
        counts = spread(name, lists)
        whole.note(counts > 1, "several azimuths", "Each is a sector, with the attributes of its row.")
        pair(radio - {name} - of_bands, whole.kept, counts)
    for option in ("group", "carrier", "frequency"):
        name = _text_column(options.get(option), table)
        if (
            not name
            or name in columns
            or not (lists := _label_lists(table[name], options.get("split_lists")))
        ):
            continue
        listed = np.array([len(items) > 1 for items in lists])
        problem = f"a list as {option}, such as {table[name][np.argmax(listed)]!r:.40}"
        if options.get("split_lists"):
            before = rows
            counts = spread(name, lists)
            if frequency and option != "group":
                pair(radio - {name}, before, counts)
            whole.note(listed, problem, f"Each counts once for every {option} that it lists.")
        else:
            cure = "To count them for each item, give split_lists (--split-lists)."
            if name == frequency:
                raise QCellsError(f"Row {row_numbers[np.argmax(listed)]} has {problem}. {cure}")
            whole.note(listed, problem, f"Each list is taken for the name of one {option}. {cure}")
    return Spread(rows, columns, _taken(options, rows, len(row_numbers))) if columns else None


def _taken(options: Mapping[str, Any], rows: Ints, count: int) -> dict[str, Any]:
    """The options, with each array of ``count`` radio values taken at these rows."""
    arrays = [option for option in BY_OPTION if np.shape(options.get(option, 0)) == (count,)]
    return {**options, **{option: np.asarray(options[option])[rows] for option in arrays}}


def _column(items: list[Any]) -> Column:
    column = np.empty(len(items), object)
    column[:] = items
    return column


def _text_column(given: Any, table: Mapping[str, Column]) -> str | None:
    names = columns_named(given, table) if isinstance(given, str) else []
    return names[0] if len(names) == 1 and table[names[0]].dtype.kind in "OU" else None


def _radio_columns(table: Mapping[str, Column], options: Mapping[str, Any]) -> set[str]:
    texts = [text for quantity in QUANTITIES if isinstance(text := options.get(quantity.option), str)]
    terms = [name for text in texts for _, name in summed_columns(text, table) or [(1, text)]]
    return {name for term in terms if (name := _text_column(term, table))}


def _numbers_in(cell: Any, *, commas: bool) -> list[Any]:
    """The numbers that a cell lists, or else the cell alone."""
    if not isinstance(cell, str):
        return [cell]
    text = cell.strip("[](){} ")
    items = _DIVIDER.split(text)
    if len(items) == 1:
        items = re.split(r"(?<=[\d°])(?:\s*-\s*(?=\d)(?<!\s-)|\s+(?=-?\d))", text)
    if len(items) == 1 and commas:
        items = text.split(",")
    items = [item for item in items if item]
    return items if len(items) > 1 and not any(math.isnan(single_measure(i)[0]) for i in items) else [cell]


def _azimuth_lists(column: Column) -> list[list[Any]] | None:
    cells = column.tolist()
    texts = {cell for cell in cells if isinstance(cell, str)}
    # 120,5 is one azimuth, unless the column shows that its commas divide, as in 0,120,240 or 10,190.
    pairs = [text for text in texts if re.fullmatch(r"\d+,\d+", text)]
    commas = any(re.fullmatch(r"\W?[\d.°]+(,[\d.°]+){2,}\W?", text) for text in texts) or all(
        re.search(r",[1-3]\d\d$", pair) for pair in pairs
    )
    lists = {text: _numbers_in(text, commas=commas) for text in texts}
    if all(len(items) == 1 for items in lists.values()):
        return None
    return [lists[cell] if isinstance(cell, str) else [cell] for cell in cells]


def _paired(cell: Any, count: int) -> list[Any]:
    """A list of another length stays whole, and is then an unusable value."""
    if count == 1:
        return [cell]
    items = _numbers_in(cell, commas=count > 2 and str(cell).count(",") > 1)
    if len(items) == 1 and isinstance(cell, str) and all(map(named_mhz, names := _labels_in(cell))):
        items = names
    return items if len(items) == count else [cell] * count


def _label_lists(column: Column, asked: Any) -> list[list[Any]] | None:
    """Unless the user ``asked``, a list shows itself by an item that another cell has too, unlike AT&T."""
    if asked not in (None, True, False):
        raise QCellsError(f"split_lists is {asked!r}. Give True or False.")
    cells = column.tolist()
    texts = {cell for cell in cells if isinstance(cell, str)}
    lists = {text: _labels_in(text) for text in texts}
    seen = [item for items in lists.values() for item in items]
    several = [items for items in lists.values() if len(items) > 1]
    if not several or not (asked or any(seen.count(item) > 1 for items in several[:100] for item in items)):
        return None
    return [
        lists[c] if isinstance(c, str) else [None if c is None or c != c else str(as_label(c))] for c in cells
    ]


def _labels_in(text: str) -> list[str]:
    """Commas divide 800,1800 but not 3,5 GHz, and nothing divides "Acme, Inc.", AT&T, 4G+ or N/A."""
    if text.casefold() in MISSING:
        return [text]
    divider = r"[;|\n、，]|(?<!\bA)/|/(?!S\b)|\+(?=\s*\w)|\s&\s|(?<!\d),|,(?!\d\d?(?![\d,])\s*(?i:[GM]Hz))"
    if re.fullmatch(r"\d\d?,\d|[1-9],\d{3}( ?MHz)?", text):
        return [text]
    items: list[str] = []
    for item in filter(None, (item.strip("'\" ") for item in re.split(divider, text.strip("[]{} ")))):
        if items and _COMPANY_FORM.fullmatch(item):
            items[-1] += f", {item}"
        else:
            items.append(item)
    return list(dict.fromkeys(items)) if len(items) > 1 else [text]
