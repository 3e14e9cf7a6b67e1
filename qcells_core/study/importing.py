"""A site table, as people really save it, turned into positions and attributes."""

from __future__ import annotations

import os
import re
from dataclasses import dataclass, field, replace
from itertools import takewhile
from typing import Any

import numpy as np

from ..arrays import Bools, Column, Floats, Ints
from ..errors import QCellsError
from ..job import SERIAL, Job
from ..sites.area_of_use import area_of_use_notes
from ..sites.crs import Crs
from ..sites.screening import NO_COORDINATES, screen, skipped_notes
from ..tables.archives import unpack
from ..tables.attributes import attribute
from ..tables.choices import Choice, by_name
from ..tables.coordinates import Positions, is_placed
from ..tables.files import ReadOptions, listing, local_path, readable
from ..tables.formats import read_table
from ..tables.header import Row, is_value
from ..tables.layout import EXTRA, TextTable
from ..tables.locating import locate
from ..tables.names import label_column, words
from ..tables.numbers import MISSING

HEADER = "a repeated header"
UNREADABLE = "unreadable coordinates"
SHIFTED = "too many or too few cells, and a position that does not fit"
TOTAL = "a line of totals"
TOTALS = re.compile(
    r"(?i)(grand )?(totals?|totale|totaal|sum|summe|suma|somme|gesamt|razem|итого"
    r"|average|mean|moyenne|mittelwert):?"
)
NORTHING_IS_X = re.compile(r'(?i)AXIS\["[^"]*\bX\b[^"]*",\s*north')


@dataclass(frozen=True)
class SiteTable:
    """The usable rows of a table, and an account of the others."""

    columns: dict[str, Column]
    """Each (n,): int64, float64 or text objects. What is missing is masked, NaN or None."""
    xy: Floats
    """(n, 2), longitude or easting first."""
    degrees: bool
    epsg: int | None
    """The CRS that the table declares, as in SRID=2154;POINT(…). The user's comes first."""
    row_numbers: Ints
    """(n,), as an editor or a spreadsheet shows them."""
    skipped: dict[str, Column]
    """The columns row, reason and text."""
    notes: list[str]
    xy_names: tuple[str, ...] = ()
    """The coordinate columns, if nothing but an X and a Y in their names says which is which."""
    zone: int | None = None
    """The UTM zone that the table names."""
    units: dict[str, str] = field(default_factory=dict)
    """The unit that was taken off the cells of a column, by its name."""


def import_table(
    path: str | os.PathLike[str],
    *,
    degrees: bool | None,
    plain: bool = False,
    job: Job = SERIAL,
    **reading: str | None,
) -> SiteTable:
    """Read a table, packed or not, with ``ReadOptions``. ``degrees`` is what the user's CRS says, if any."""
    options = ReadOptions(**reading)
    file = local_path(path)
    with readable(file.name):
        content, layer, notes = unpack(file, options.layer)
        table = read_table(content, replace(options, layer=layer), job.step(0.0, 0.6, "Reading"))
    table.notes[:0] = notes
    return sites_in(table, options, degrees=degrees, plain=plain, job=job.step(0.6, 1.0, "Reading"))


def sites_in(
    table: TextTable, options: ReadOptions, *, degrees: bool | None, plain: bool, job: Job = SERIAL
) -> SiteTable:
    """Find the positions in a table, leave out the rows that have none, and type the other columns."""
    _check_width(table)
    choice, found, degrees = locate(table, x=options.x, y=options.y, degrees=degrees, plain=plain)
    job.advance(0.3)
    numbers = table.row_numbers[found.rows]
    notes = table.notes + found.notes
    ragged = table.ragged_widths[found.rows] != 0
    shifted = _shifted_rows(found.xy, ragged)
    reasons = screen(np.where(shifted[:, None], np.nan, found.xy), degrees=degrees, plain=plain)
    reasons[_total_rows(table, found.rows)] = TOTAL
    lost = np.flatnonzero(reasons != "")
    rows = table.rows(found.rows[lost])
    kept = reasons == ""
    last = numbers[kept].max(initial=0)
    explained: dict[tuple[str, ...], str] = {}
    for at, row in zip(lost, rows, strict=True):
        if reasons[at] == NO_COORDINATES:
            cells = tuple(row[column] for column in choice.columns)
            if explained.get(cells, HEADER) == HEADER:  # Each header may have its own order.
                explained[cells] = _why_no_position(table, choice, row, numbers[at], numbers[at] < last)
            reasons[at] = SHIFTED if shifted[at] else explained[cells]
    label = label_column(table.names)
    labels = [
        None if label is None or reason == HEADER else row[label]
        for row, reason in zip(rows, reasons[lost], strict=True)
    ]
    texts = [", ".join(row).rstrip(", ") for row in rows]
    cure = "Check x and y (--x, --y) and the file."
    skipped, told = skipped_rows(table.name, reasons, numbers, labels, texts, cure)
    if (odd := numbers[ragged & kept]).size:
        notes.append(
            f"{len(odd):,} rows have more or fewer cells than the header, so their attributes may "
            f"stand in the wrong columns: rows {', '.join(map(str, odd[:5]))}{' and more' * (len(odd) > 5)}."
        )
    if len(found.rows) > len(table):
        notes.append(split_note(len(found.rows) - len(table)))
    columns = _attributes(table, choice, found, kept, notes, job.step(0.4, 1.0))
    if table.ragged_widths.any() and not odd.size:
        columns.pop(EXTRA, None)  # Only skipped rows had any.
    titles = tuple(table.names[at] for at in choice.columns)
    first = set(words(titles[0]))
    only_x = "x" in first and first.isdisjoint({"e", "east", "easting"})
    xy_names = titles if only_x and choice.kind == "either" and not choice.given and len(titles) == 2 else ()
    notes += told
    return SiteTable(
        columns,
        found.xy[kept],
        degrees,
        found.epsg,
        numbers[kept],
        skipped,
        notes,
        xy_names,
        found.zone,
        table.units,
    )


def grid_notes(name: str, table: SiteTable, crs: Crs, *, may_refuse: bool) -> list[str]:
    """Notes on positions that do not fit the grid they were read in; a refusal if x and y are in doubt."""
    notes = area_of_use_notes(name, table.xy, crs, may_refuse=may_refuse)
    if crs.is_geographic or notes:
        return notes
    x_in_doubt = table.xy_names and NORTHING_IS_X.search(crs.wkt)
    if x_in_doubt and not area_of_use_notes(name, table.xy[:, ::-1], crs, may_refuse=False):
        x, y = table.xy_names
        raise QCellsError(
            f"In {crs.name} surveyors call the northing X, but a GIS calls the easting X, and the sites in "
            f'{name} fit both ways. Give x="{y}" and y="{x}" (--x, --y) if "{x}" holds northings, or '
            f'x="{x}" and y="{y}" if it holds eastings.'
        )
    zone = re.search(r"UTM zone (\d+)", crs.name)
    if zone and table.zone not in (None, int(zone[1])):
        notes.append(f"{name} names zone {table.zone}, but was read in {crs.name}. Check crs (--crs).")
    if crs.area_of_use is not None and abs(table.xy).max() < 10_000:
        notes.append(
            f"Every coordinate in {name} is under 10,000, which is odd in {crs.name}. If a point divides the "
            'thousands, give decimal (--decimal) as ","; if they are kilometres, convert them.'
        )
    return notes


def skipped_rows(
    name: str, reasons: Column, numbers: Ints, labels: Any, texts: list[str], cure: str
) -> tuple[dict[str, Column], list[str]]:
    """The rows that have a reason to be left out, as columns and as notes; a refusal if all have one."""
    lost = reasons != ""
    notes = skipped_notes(reasons[lost], numbers[lost], labels)
    if lost.all():
        raise QCellsError(f"{name} has no sites. {' '.join(notes)} {cure}")
    return {"row": numbers[lost], "reason": reasons[lost], "text": np.array(texts, dtype=object)}, notes


def split_note(added: int) -> str:
    """The note on multipoints that have several points."""
    return f"Each point of a multipoint is a site with the attributes of its row, which adds {added:,} rows."


def _check_width(table: TextTable) -> None:
    """When most rows are longer than the header, nothing shows which cell belongs to which name."""
    longer = np.flatnonzero(table.ragged_widths >= len(table.names))
    if 2 * len(longer) > len(table) and table.names[-1] == EXTRA:
        raise QCellsError(
            f"{table.name}: most rows have more cells than the header has names (row "
            f"{table.row_numbers[longer[0]]} has {table.ragged_widths[longer[0]]}). Name every column, and "
            "put values that contain the separator, such as decimal commas, in quotation marks; or give "
            "the right separator (--separator)."
        )


def _total_rows(table: TextTable, rows: Ints) -> Bools:
    """The closing rows that sum or average the others, coordinates and all."""
    labels = table.column(0)
    count = len(list(takewhile(TOTALS.fullmatch, reversed(labels[-3:]))))
    # Total is also a chain of filling stations, and some have masts.
    if count and any(map(TOTALS.fullmatch, labels[:-count])):
        count = 0
    return rows >= len(table) - count


def _shifted_rows(xy: Floats, ragged: Bools) -> Bools:
    """The ragged rows whose position lies well outside those of the regular rows."""
    known = np.isfinite(xy).all(axis=1)
    regular = xy[is_placed(xy) & ~ragged]
    if not (known & ragged).any() or len(regular) <= (known & ragged).sum() / 10:
        return np.zeros(len(xy), dtype=bool)
    low, high = np.quantile(regular / 4, [0.01, 0.99], axis=0)
    margin = max((high - low).max(), 0.02 * abs(high).max())
    whole = (xy % 1 == 0).any(axis=1) & bool((regular % 1 != 0).mean() > 0.9)  # 2,35 split in two.
    return ragged & known & (whole | ((xy / 4 < low - margin) | (xy / 4 > high + margin)).any(axis=1))


def _why_no_position(table: TextTable, choice: Choice, row: Row, row_number: int, sites_follow: bool) -> str:
    """Why a row has no position; a refusal if it starts a second table whose columns are in another order."""
    cells = [row[at].casefold() for at in choice.columns]
    titles = [name.casefold() for name in table.names]
    if cells == [titles[at] for at in choice.columns]:
        moved = any(
            cell.casefold() in titles and cell.casefold() != title
            for cell, title in zip(row, titles, strict=True)
        )
        if not moved:
            return HEADER
    elif not any(map(is_value, row)):
        offers = [offer.columns for offer in by_name(row, None, None) if len(offer.parts) == 2]
        if choice.columns in offers:
            return HEADER
        moved = (bool(offers) and not choice.given) or all(
            titles[at] in map(str.casefold, row) for at in choice.columns
        )
    else:
        moved = False
    if moved and sites_follow:
        raise QCellsError(
            f"{table.name}, row {row_number}: a second header puts the columns in another order "
            f"({listing(row)}). Split the file there, or give both parts the same order."
        )
    return NO_COORDINATES if any(cell in MISSING for cell in cells) else UNREADABLE


def _attributes(
    table: TextTable, choice: Choice, found: Positions, kept: Bools, notes: list[str], job: Job
) -> dict[str, Column]:
    """The attributes of the kept rows. A column of geometries is not one of them."""
    rows = found.rows[kept]
    picks = None if np.array_equal(rows, np.arange(len(table))) else rows.tolist()
    as_written = len(choice.parts) == 2 and not (
        found.angular or found.notes or any(p.hemisphere is not None for p in choice.parts)
    )
    columns = {}
    for at, name in enumerate(table.names):
        job.advance(at / len(table.names))
        if at in choice.columns and (as_written or found.is_geometry):
            if as_written:
                columns[name] = found.xy[kept, choice.columns.index(at)]
            continue
        cells = table.column(at) if picks is None else list(map(table.column(at).__getitem__, picks))
        decimal = table.decimal or (found.decimal if table.separator else None)
        columns[name] = attribute(name, cells, table, decimal, notes)
    job.advance(1.0)
    return columns
