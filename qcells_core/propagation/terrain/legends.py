"""What the numbers of a land-cover raster stand for: a known scheme, or the user's own table."""

from __future__ import annotations

import csv
import os
import re
from collections.abc import Collection, Iterable, Mapping
from pathlib import Path
from typing import Any

from ...errors import QCellsError
from ...tables.files import local_path
from .land_cover import CLUTTER

Legend = dict[int, int]
"""The position in ``CLUTTER`` of each value."""
_MOST_BYTES = 2**20
_NAMES = ", ".join(CLUTTER)
_VALUE_NAMES = ("value", "code", "gridcode", "grid code", "dn")
_WHOLE = re.compile(r"\s*(-?\d{1,9})([.,]0{0,2}|\.0{4,})?\s*")


def _legend(*values: Iterable[int]) -> Legend:
    """From the values of water, open, suburban, urban, dense urban and forest."""
    return {value: position for position, own in enumerate(values) for value in own}


# CORINE's rasters number its classes from 1 in this order.
_CORINE_CODES = (
    *(
        111,
        112,
        121,
        122,
        123,
        124,
        131,
        132,
        133,
        141,
        142,
        211,
        212,
        213,
        221,
        222,
        223,
        231,
        241,
        242,
        243,
    ),
    *(
        244,
        311,
        312,
        313,
        321,
        322,
        323,
        324,
        331,
        332,
        333,
        334,
        335,
        411,
        412,
        421,
        422,
        423,
        511,
        512,
        521,
    ),
    *(522, 523),
)
_CORINE = dict.fromkeys(_CORINE_CODES, 1) | _legend(
    _CORINE_CODES[-6:], (), (112, 121, 123, 141), (111,), (), (311, 312, 313)
)
SCHEMES: dict[str, Legend] = {
    "worldcover": _legend((80,), (20, 30, 40, 60, 70, 90, 100), (50,), (), (), (10, 95)),
    "corine": _CORINE | dict(enumerate(_CORINE.values(), 1)),
    "nlcd": _legend(
        (11,), (12, 21, 31, 51, 52, 71, 72, 73, 74, 81, 82, 95), (22,), (23,), (24,), (41, 42, 43, 90)
    ),
}
NO_DATA = {"worldcover": {0}, "corine": {0, 48, 128, 255, 999}, "nlcd": {0, 127, 250, 255}}
_FILE_NAMES = {"worldcover": "worldcover", "corine": r"corine|(?<![a-z])clc", "nlcd": "nlcd"}
# Other schemes share WorldCover's tens, CORINE's numbers from 1, and NLCD's numbers below 43.
_TELLING = {"worldcover": {95}, "corine": set(_CORINE_CODES[11:]), "nlcd": {43, 71, 81, 82}}


def guessed_scheme(values: Collection[int], name: str) -> str:
    """The one scheme that has all these values, and that the file's name or some telling values show."""
    fitting = [each for each in SCHEMES if set(values) <= {*SCHEMES[each], *NO_DATA[each]}]
    by_name = [each for each in fitting if re.search(_FILE_NAMES[each], name, re.I)]
    by_values = [
        each
        for each in fitting
        if _TELLING[each] & set(values) or (each == "worldcover" and len({*values} - {0}) > 2)
    ]
    if len(found := by_name or by_values) != 1:
        raise QCellsError(
            f"The clutter raster {name} has the values {listed(values)}, which do not show whose classes "
            f"they are. Give clutter_classes (--clutter-classes): {', '.join(SCHEMES)}, or a table of values "
            f"and classes ({_NAMES})."
        )
    return found[0]


def own_legend(given: Any) -> tuple[Legend, Path | None]:
    """That of a mapping, of a text such as ``1=water; 2=forest``, or of a table; and the table's file."""
    path = None
    if isinstance(given, Mapping):
        rows = [[str(value), str(name)] for value, name in given.items()]
    elif isinstance(given, str) and "=" in given and not os.path.exists(given):
        rows = [pair.split("=") for pair in re.split("[;,]", given)]
    elif isinstance(given, os.PathLike) or (isinstance(given, str) and re.search(r"[./\\]", given)):
        path = local_path(given)
        rows = _rows_of(path)
    else:
        raise QCellsError(
            f"clutter_classes is {given!r:.60}. Give {', '.join(SCHEMES)}, the path of a table, or pairs "
            "such as 1=water; 2=forest."
        )
    where = path.name if path else "clutter_classes"
    legend: Legend = {}
    column = None
    for number, row in enumerate(rows, 1):
        cells = [re.sub(r"[\s_-]+", " ", cell).strip().lower() for cell in row]
        values = {at: int(found[1]) for at, cell in enumerate(row) if (found := _WHOLE.fullmatch(cell))}
        classes = [CLUTTER.index(cell) for cell in cells if cell in CLUTTER]
        if not any(cells) or cells[0].startswith("#"):
            continue
        if path and not (legend or values or classes):
            column = next((at for at, cell in enumerate(cells) if cell in _VALUE_NAMES), column)
            continue
        column = min(values, default=0) if column is None else column
        if column not in values or not classes:
            raise QCellsError(
                f"{where} has {' '.join(row).strip()!r:.60} in {'line' if path else 'pair'} {number}. Give a "
                f"whole number and one of: {_NAMES}."
            )
        if legend.setdefault(values[column], classes[-1]) != classes[-1]:
            raise QCellsError(f"{where} gives {values[column]} two classes. Keep one of them.")
    if not legend:
        raise QCellsError(f"{where} has no classes. Give each value of the raster one of: {_NAMES}.")
    return legend, path


def listed(values: Iterable[float]) -> str:
    """The first of them in order."""
    ordered = sorted(values)
    return ", ".join(f"{value:.10g}" for value in ordered[:12]) + ", …" * (len(ordered) > 12)


def _rows_of(path: Path) -> list[list[str]]:
    try:
        with path.open("rb") as file:
            data = file.read(_MOST_BYTES + 1)
        # Only digits and English words count, so any other encoding will do as UTF-8.
        text = data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig", "replace")
        lines = re.split(r"\r\n?|\n", text)
        separator = max("\t;,|=:", key=lambda mark: sum(mark in line for line in lines))
        if len(data) <= _MOST_BYTES and "\0" not in text:
            split = [line.split(maxsplit=1) for line in lines]
            return list(csv.reader(lines, delimiter=separator)) if separator in text else split
    except (OSError, csv.Error):
        pass
    raise QCellsError(
        f"{path.name} cannot be read as a table of classes. Save it as CSV, with a value and its class in "
        "each line."
    )
