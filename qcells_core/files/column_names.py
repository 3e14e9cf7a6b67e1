"""Column names and text, changed as little as a format allows. Two columns never become one."""

from __future__ import annotations

import itertools
import re
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from .formats import SHAPEFILES, extension_of

OUR_FIELDS = (
    "site_id",
    "n_merged",
    "kind",
    "quality",
    "clipped",
    "area_km2",
    "rho",
    "nu",
    "n_strong",
    "u_edge",
)
SHAPEFILE_NAME_BYTES = 10
SHAPEFILE_TEXT_BYTES = 254
EXCEL_TEXT_CHARACTERS = 32_767

# Google Earth and GDAL give every placemark these fields, and would mix ours up with them.
_KML_FIELDS = (
    *("name", "description", "id", "timestamp", "begin", "end", "altitudemode"),
    *("tessellate", "extrude", "visibility", "draworder", "icon", "snippet"),
)
_RESERVED = {".gpkg": ("fid", "geom"), ".kml": _KML_FIELDS, ".kmz": _KML_FIELDS}
_CONTROL = re.compile("[\x00-\x1f]")
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_NOT_C_TEXT = re.compile("[\x00\ud800-\udfff]")
_FORMULA = re.compile(r"[\t\r]|\s*[=+\-@＝＋－＠]")
_NUMBER = re.compile(r"\s*[+-](\d+([.,]\d*)?|[.,]\d+)?([eE][+-]?\d+)?\s*")


def keep_apart(input_names: Sequence[str], our_names: Iterable[str]) -> tuple[list[str], list[str]]:
    """New names for the input columns, and notes. None equals another or one of ours, in any letter case.

    >>> keep_apart(["Kind", "town", "TOWN"], ["kind"])[0]
    ['Kind_1', 'town', 'TOWN_1']
    """
    names = _distinct(input_names, input_names, our_names, limit=None, ours=())
    changes = _changes(input_names, names)
    return names, [f"Columns whose names were taken are kept under new ones: {changes}."] if changes else []


def fit_names(
    names: Sequence[str], extension: str, *, ours: Iterable[str] = ()
) -> tuple[list[str], list[str]]:
    """The names under which a format can hold these columns, and notes.

    Where two compete for a name, it goes to ``ours`` and the standard output fields first.

    >>> fit_names(["area_km2_total", "area_km2_town", "Área_km2"], ".shp")[0]
    ['area_km2_t', 'area_km2_1', 'Área_km2']
    """
    extension = extension_of(extension)
    wanted = [_NOT_XML.sub("_", _CONTROL.sub("_", name)) if name.strip() else "field" for name in names]
    reserved = _RESERVED.get(extension, ())
    limit = None
    rule = "Column names must be printable and differ in more than letter case"
    if extension in SHAPEFILES:
        limit = SHAPEFILE_NAME_BYTES
        wanted = [_cut(name.strip().replace(":", "_"), limit).rstrip() for name in wanted]
        rule = f"A shapefile's column names have at most {limit} bytes and must all differ"
    elif any(name.casefold() in reserved for name in names):
        rule = f"A {extension} file keeps some column names for itself"
    fitted = _distinct(names, wanted, reserved, limit=limit, ours={*ours, *OUR_FIELDS})
    changes = _changes(names, fitted)
    return fitted, [f"{rule}, so these were renamed: {changes}."] if changes else []


def fit_text(values: Iterable[Any], name: str, extension: str) -> tuple[list[Any], list[str]]:
    """The values of column ``name`` as a format can hold them, and notes. Only text is changed."""
    fitted = list(values)
    notes = []
    for change, outcome in _text_rules(extension_of(extension)):
        changed = {text: change(text) for text in {value for value in fitted if isinstance(value, str)}}
        changed = {text: new for text, new in changed.items() if new != text}
        if changed:
            rows = [row for row, value in enumerate(fitted) if isinstance(value, str) and value in changed]
            for row in rows:
                fitted[row] = changed[fitted[row]]
            count = "1 value" if len(rows) == 1 else f"{len(rows):,} values"
            notes.append(f"In {name}, {count} (first in row {rows[0] + 1}) {outcome}.")
    return fitted, notes


def xml_text(text: str) -> str:
    """The text with a replacement sign for each character that XML cannot hold, even escaped."""
    return _NOT_XML.sub("\ufffd", text)


def escape_formula(text: str) -> str:
    """The text behind an apostrophe if a spreadsheet would take it for a formula."""
    return "'" + text if _FORMULA.match(text) and not _NUMBER.fullmatch(text) else text


def _text_rules(extension: str) -> list[tuple[Callable[[str], str], str]]:
    banned = _NOT_XML if extension in (".kml", ".kmz", ".xlsx") else _NOT_C_TEXT
    rules: list[tuple[Callable[[str], str], str]] = [
        (lambda text: banned.sub("\ufffd", text), "had unprintable characters replaced by \ufffd")
    ]
    cure = "Write a GeoPackage (.gpkg) to keep the whole text"
    if extension in SHAPEFILES:
        outcome = f"had to be cut to a shapefile's {SHAPEFILE_TEXT_BYTES} bytes. {cure}"
        rules.append((lambda text: _cut(text, SHAPEFILE_TEXT_BYTES), outcome))
    elif extension == ".xlsx":
        outcome = f"had to be cut to Excel's {EXCEL_TEXT_CHARACTERS:,} characters. {cure}"
        rules.append((lambda text: _cut(text, 2 * EXCEL_TEXT_CHARACTERS, "utf-16-le"), outcome))
    elif extension == ".csv":
        outcome = "got a leading apostrophe, so that a spreadsheet sees no formula. An .xlsx file needs none"
        rules.append((escape_formula, outcome))
    return rules


def _cut(text: str, limit: int | None, encoding: str = "utf-8") -> str:
    """At most ``limit`` bytes of the text, ending on a whole character."""
    return text if limit is None else text.encode(encoding)[:limit].decode(encoding, "ignore")


def _distinct(
    names: Sequence[str],
    wanted: Sequence[str],
    reserved: Iterable[str],
    *,
    limit: int | None,
    ours: Iterable[str],
) -> list[str]:
    """Each wanted name, numbered if it is taken. Ours choose first, then those that needed no change."""
    taken = {name.casefold() for name in reserved}
    ours = set(ours)
    result = list(wanted)
    losers = []
    for position in sorted(range(len(names)), key=lambda i: (names[i] not in ours, names[i] != wanted[i])):
        if wanted[position].casefold() in taken:
            losers.append(position)
        taken.add(wanted[position].casefold())
    for position in losers:
        for number in itertools.count(1):
            ending = f"_{number}"
            result[position] = _cut(wanted[position], limit and limit - len(ending)).rstrip("_") + ending
            if result[position].casefold() not in taken:
                break
        taken.add(result[position].casefold())
    return result


def _changes(before: Sequence[str], after: Sequence[str]) -> str:
    return ", ".join(f"{old!r} as {new!r}" for old, new in zip(before, after, strict=True) if old != new)
