"""Numbers as people write them, and the choice between number and text for a column."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable

import numpy as np

from ..arrays import Column, Floats

MISSING = frozenset(
    {"", "-", "--", "–", "—", "?", "."}
    | {"na", "n/a", "n.a.", "n.a", "n/d", "nd", "k.a."}
    | {"nan", "null", "none", "nil", "\\n", "<na>", "<null>", "(null)"}
    | {"#n/a", "#na", "#nv", "#n/d", "#n/b", "#value!", "#ref!", "#div/0!", "#name?", "#num!", "#null!"}
)
SIGNS = str.maketrans(
    dict.fromkeys("−–—‐‑‒﹣－", "-")
    | dict.fromkeys("\xa0\u202f\u2009\u2007", " ")
    | dict.fromkeys("\u200b\u200e\u200f\ufeff", "")
    | {"’": "'", "٫": ",", "．": ".", "，": ","}
    | {chr(zero + digit): str(digit) for zero in (0x660, 0x6F0, 0xFF10) for digit in range(10)}
)
EITHER = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}", re.ASCII)
"""1,234 and 1.234: a thousand apart, depending on who wrote them."""
SIMPLE = re.compile(r"[+-]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eE][+-]?\d+)?", re.ASCII)
GROUPED = re.compile(r"([+-]?[1-9]\d{0,2}([ '.,])(?:\d{2,3}\2)*\d{3})(?:(?!\2)([.,])(\d*))?", re.ASCII)
OTHER = {".": ",", ",": "."}
EXACT_DIGITS = 15
POSSIBLE = 1
LIKELY = 2
UNIT = re.compile(r"(.*\d) ?(m|dBm|dBi|MHz|°|º|deg)")
"""Only units that the options take anyway: 20 W, stripped of its unit, would pass for 20 dBm."""


def tidy(text: str) -> str:
    """Without look-alike signs, and without the wrappers that keep a spreadsheet from touching a value."""
    if not text.isascii():
        text = text.translate(SIGNS).strip()
    if text.startswith(("'", "=")):
        text = text.strip("='\"")
    return text


def marks_shown(cells: Iterable[str]) -> set[str]:
    """The decimal marks that these cells prove."""
    marks: set[str] = set()
    for cell in map(tidy, cells):
        if EITHER.fullmatch(cell):
            continue
        if SIMPLE.fullmatch(cell):
            marks.update(mark for mark in OTHER if mark in cell)
        elif grouped := GROUPED.fullmatch(cell):
            marks.add(grouped[3] or OTHER.get(grouped[2], ""))
    return marks - {""}


def in_doubt(cells: Iterable[str]) -> str | None:
    """The first cell whose value depends on the decimal mark."""
    return next((cell for cell in map(tidy, cells) if EITHER.fullmatch(cell)), None)


def thousands_doubt(cells: Iterable[str]) -> tuple[str, int] | None:
    """A cell such as 1.200 whose mark may divide thousands, if no other cell rules that out, and how likely.

    POSSIBLE: whole numbers stand beside it. LIKELY: it also ends in a zero, which whoever drops ".000"
    would drop too. Otherwise 0.
    """
    doubtful = []
    beside = False
    for cell in map(tidy, cells):
        if EITHER.fullmatch(cell):
            doubtful.append(cell)
        elif re.fullmatch(r"[+-]?\d{1,3}", cell):
            beside = beside or int(cell) != 0
        elif re.search(r"\d", cell):
            return None
    if len({cell[-4] for cell in doubtful}) != 1:
        return None
    padded = next((cell for cell in doubtful if cell.endswith("0")), None)
    return padded or doubtful[0], (LIKELY if padded else POSSIBLE) if beside else 0


def number(text: str, decimal: str | None) -> float:
    """The value, or NaN. ``decimal`` settles 1,234; with None, a lone mark is always the decimal one."""
    text = tidy(text)
    if decimal and (either := EITHER.fullmatch(text)) and either[1] != decimal:
        return float(text.replace(either[1], ""))
    if SIMPLE.fullmatch(text):
        return float(text.replace(",", "."))
    if grouped := GROUPED.fullmatch(text):
        return float(f"{grouped[1].replace(grouped[2], '')}.{grouped[4] or 0}")
    return math.nan


def simple_numbers(cells: list[str], mark: str) -> Floats | None:
    """The fast path: (n,) values if every cell is empty or just digits, a sign and this decimal mark."""
    text = "\0".join(cells)
    if not text.isascii() or text.encode().translate(None, b"0123456789-\0" + mark.encode()):
        return None
    if mark == ",":
        cells = text.replace(",", ".").split("\0")[: len(cells)]
    try:
        return np.array([cell or "nan" for cell in cells] if "" in cells else cells, dtype=float)
    except ValueError:
        return None


def as_text(cells: list[str]) -> Column:
    """(n,) objects: the cells, with None for the empty ones."""
    shared: dict[str, str | None] = {"": None}  # Equal texts share their memory.
    column = np.empty(len(cells), dtype=object)
    column[:] = list(map(shared.setdefault, cells, cells))
    return column


def without_unit(cells: list[str]) -> tuple[list[str], str] | None:
    """The cells without the one unit that follows their numbers, and that unit; None if there is none."""
    if not any(map(UNIT.fullmatch, cells[:: 1 + len(cells) // 200])):
        return None
    found = {cell: match for cell in set(cells) if (match := UNIT.fullmatch(cell))}
    units = {match[2] for match in found.values()}
    if len(units) > 1:
        return None
    return [found[cell][1] if cell in found else cell for cell in cells], units.pop()


def typed(cells: list[str], decimal: str | None) -> tuple[Column, str | None]:
    """Numbers if that changes the meaning of no cell, else text; and a cell whose decimal mark was in doubt.

    ``decimal`` is the mark of the file, where that is known. Whole numbers with gaps are a masked array.
    """
    text = "\0" + "\0".join(cells)
    values = simple_numbers(cells, decimal or ".")
    doubt = None
    if values is None:
        values, doubt = _spelled_numbers(cells, decimal)
    if values is None or np.isnan(values).all():
        return as_text(cells), doubt
    padded = re.search(r"\x00[+-]?0\d", text)
    # Beside 4.1, 4.10 is the tenth of a series.
    series = any(f"\0{first}\0" in text + "\0" for first in re.findall(r"\x00(\d+\.1)0(?![^\x00])", text)[:5])
    if padded or series or np.nanmax(abs(values)) >= 10**EXACT_DIGITS:
        return as_text(cells), None
    has_mark = "." in text or "," in text
    gaps = np.isnan(values)
    if has_mark and gaps.any():  # The point of "n.a." is no decimal mark.
        has_mark = bool(re.search(r"\d[.,]|[.,]\d", text))
    if (gaps | (values == values.round())).all() and (not has_mark or in_doubt(cells[:100])):
        whole = np.where(gaps, 0, values).astype(np.int64)
        return (np.ma.masked_array(whole, gaps) if gaps.any() else whole), doubt
    return values, doubt


def _spelled_numbers(cells: list[str], decimal: str | None) -> tuple[Floats | None, str | None]:
    distinct = []
    for cell in dict.fromkeys(cells):
        if cell.casefold() in MISSING:
            continue
        plain = cell.translate(SIGNS)
        # 1E5 is a code as often as a number, but a program that writes exponents signs them.
        if not (SIMPLE.fullmatch(plain) or GROUPED.fullmatch(plain)) or re.search(r"[eE]\d", plain):
            return None, None
        distinct.append(cell)
    joined = "\0" + "\0".join(distinct)
    if "\0+" in joined and not re.search(r"[-−.,]", joined):  # +33 is a dialling code.
        return None, None
    marks = marks_shown(distinct)
    doubt = in_doubt(distinct)
    if decimal == "." and "," in marks:  # Among decimal points, 800,1800 is a list.
        return None, next(cell for cell in distinct if "," in cell or "." in cell)
    if len(marks) == 1:
        decimal = marks.pop()
        doubt = None
    elif doubt and (marks or (decimal is None and "," in joined)):
        return None, doubt
    elif doubt and OTHER[decimal or "."] not in joined:
        doubt = None
    values = {cell: number(cell, decimal) for cell in distinct}
    return np.array([values.get(cell, math.nan) for cell in cells], dtype=float), doubt
