"""A site table, as people really save it, turned into positions and attributes."""

from __future__ import annotations

import os
import re
from dataclasses import dataclass

import numpy as np

from ..arrays import Bools, Column, Floats, Ints
from ..errors import QCellsError
from ..job import SERIAL, Job
from ..sites.screening import NO_COORDINATES, screen, skipped_notes
from ..tables.choices import Choice, by_name
from ..tables.delimited import read_delimited
from ..tables.files import Content, listing, local_path, readable, unpack
from ..tables.layout import Row, TextTable, is_value
from ..tables.locating import locate
from ..tables.names import is_identifier, label_column
from ..tables.numbers import MISSING, as_text, typed
from ..tables.workbook import read_workbook

HEADER = "a repeated header"
UNREADABLE = "unreadable coordinates"
SHIFTED = "too many or too few cells, and a position that does not fit"
OLD_OFFICE = b"\xd0\xcf\x11\xe0"


@dataclass(frozen=True)
class SiteTable:
    """The usable rows of a table, and an account of the others."""

    columns: dict[str, Column]
    """Each (n,): int64, float64 (NaN where missing), or objects (text, None where missing)."""
    xy: Floats
    """(n, 2), longitude or easting first."""
    degrees: bool
    epsg: int | None
    """The CRS that the table itself declares, as in SRID=2154;POINT(…). One that the user gave comes first."""
    row_numbers: Ints
    """(n,), as an editor or a spreadsheet shows them."""
    skipped: dict[str, Column]
    """The columns row, reason and text."""
    notes: list[str]


def import_table(
    path: str | os.PathLike[str],
    *,
    degrees: bool | None,
    plain: bool = False,
    x: str | None = None,
    y: str | None = None,
    layer: str | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    job: Job = SERIAL,
) -> SiteTable:
    """Read a text table or a workbook, packed or not. ``degrees`` is what the user's CRS says, if any."""
    file = local_path(path)
    with readable(file.name):
        content, layer, notes = unpack(file, layer)
        table = read_table(
            content, x=x, y=y, layer=layer, encoding=encoding, separator=separator, decimal=decimal,
            job=job.step(0.0, 0.6, "Reading"),
        )  # fmt: skip
    table.notes[:0] = notes
    return sites_in(table, degrees=degrees, plain=plain, x=x, y=y, job=job.step(0.6, 1.0, "Reading"))


def read_table(
    content: Content,
    *,
    x: str | None,
    y: str | None,
    layer: str | None,
    encoding: str | None,
    separator: str | None,
    decimal: str | None,
    job: Job,
) -> TextTable:
    """The cells of a text table or a workbook."""
    if decimal not in (None, ".", ","):
        raise QCellsError(f'decimal is {decimal!r}. Give "." or ",", or leave it out.')
    start = content.start()
    if start.startswith(OLD_OFFICE):
        raise QCellsError(
            f"{content.name} is an old Excel file (.xls), or has a password. Save it as a plain .xlsx "
            "or as CSV."
        )
    if start.startswith(b"PK\x03\x04"):
        return read_workbook(content, x=x, y=y, sheet=layer, decimal=decimal, job=job)
    if is_markup(start):
        raise QCellsError(
            f"{content.name} holds HTML, XML or JSON, not a table. Save the table as CSV or .xlsx; "
            "if it was downloaded, check that it is not an error page."
        )
    if layer is not None:
        raise QCellsError(
            f'{content.name} is one table, and has no part "{layer}". Leave out layer (--layer).'
        )
    table = read_delimited(content, x=x, y=y, encoding=encoding, separator=separator, job=job)
    table.decimal = decimal
    return table


def is_markup(start: bytes) -> bool:
    """Whether a file that starts so holds XML or JSON."""
    text = start.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe\x1e \t\r\n")
    return bool(re.match(rb'<[?!]|<\w+[ :]|<(?i:html|table|kml|ogr\w+)>|(\[\s*)?\{\s*"', text))


def sites_in(
    table: TextTable, *, degrees: bool | None, plain: bool, x: str | None, y: str | None, job: Job = SERIAL
) -> SiteTable:
    """Find the positions in a table, leave out the rows that have none, and type the other columns."""
    _check_width(table)
    choice, found, degrees = locate(table, x=x, y=y, degrees=degrees, plain=plain)
    job.advance(0.3)
    numbers, notes = table.row_numbers[found.rows], table.notes + found.notes
    ragged = table.lengths[found.rows] != 0
    shifted = _shifted(found.xy, ragged)
    reasons = screen(np.where(shifted[:, None], np.nan, found.xy), degrees=degrees, plain=plain)
    lost = np.flatnonzero(reasons != "")
    rows = table.rows(found.rows[lost])
    kept = reasons == ""
    last = numbers[kept].max(initial=0)
    explained: dict[tuple[str, ...], str] = {}
    for at, row in zip(lost, rows, strict=True):
        if reasons[at] == NO_COORDINATES:
            cells = tuple(row[column] for column in choice.columns)
            if cells not in explained:
                explained[cells] = _explain(table, choice, row, numbers[at], numbers[at] < last)
            reasons[at] = SHIFTED if shifted[at] else explained[cells]
    label = label_column(table.names)
    labels = [
        None if label is None or reason == HEADER else row[label]
        for row, reason in zip(rows, reasons[lost], strict=True)
    ]
    skipped = skipped_notes(reasons[lost], numbers[lost], labels)
    if not kept.any():
        raise QCellsError(
            f"{table.name} has no sites. {' '.join(skipped)} Check x and y (--x, --y) and the file."
        )
    if (odd := numbers[ragged & kept]).size:
        notes.append(
            f"{len(odd):,} rows have more or fewer cells than the header, so their attributes may "
            "stand in the "
            f"wrong columns: rows {', '.join(map(str, odd[:5]))}{' and more' * (len(odd) > 5)}."
        )
    if len(found.rows) > len(table):
        notes.append(split_note(len(found.rows) - len(table)))
    attributes = [at for at in range(len(table.names)) if not (found.is_geometry and at in choice.columns)]
    columns = _columns(table, attributes, found.rows[kept], found.decimal, notes, job.step(0.4, 1.0))
    for axis, at in enumerate(choice.columns if len(choice.parts) == 2 else []):
        # A coordinate that mixes spellings is still a number.
        if table.names[at] in columns and not found.angular and choice.parts[axis].side is None:
            columns[table.names[at]] = found.xy[kept, axis]
    if not len(np.flatnonzero(ragged & kept)) and table.names[-1] == "extra_cells" and table.lengths.any():
        del columns[table.names[-1]]
    account = skipped_rows(numbers[lost], reasons[lost], [", ".join(row).rstrip(", ") for row in rows])
    return SiteTable(columns, found.xy[kept], degrees, found.epsg, numbers[kept], account, notes + skipped)


def skipped_rows(numbers: Ints, reasons: Column, texts: list[str]) -> dict[str, Column]:
    """The full list of the rows that were left out, as columns."""
    return {"row": numbers, "reason": reasons, "text": np.array(texts, dtype=object)}


def split_note(added: int) -> str:
    """The note on multipoints that have several points."""
    return f"Each point of a multipoint is a site with the attributes of its row, which adds {added:,} rows."


def _check_width(table: TextTable) -> None:
    """When most rows are longer than the header, nothing shows which cell belongs to which name."""
    longer = np.flatnonzero(table.lengths >= len(table.names))
    if 2 * len(longer) > len(table) and table.names[-1] == "extra_cells":
        raise QCellsError(
            f"{table.name}: most rows have more cells than the header has names (row "
            f"{table.row_numbers[longer[0]]} "
            f"has {table.lengths[longer[0]]}). Name every column, and put values that contain the separator, "
            "such as decimal commas, in quotation marks; or give the right separator (--separator)."
        )


def _shifted(xy: Floats, ragged: Bools) -> Bools:
    """The ragged rows whose position lies well outside those of the regular rows."""
    known = np.isfinite(xy).all(axis=1)
    regular = xy[known & ~ragged & (xy != 0).any(axis=1)]
    if not (known & ragged).any() or len(regular) < max(3, (known & ragged).sum() / 10):
        return np.zeros(len(xy), dtype=bool)
    low, high = np.quantile(regular / 4, [0.01, 0.99], axis=0)
    margin = (high - low).max()
    whole = (xy % 1 == 0).any(axis=1) & bool((regular % 1 != 0).mean() > 0.9)  # 2,35 split in two.
    return ragged & known & (whole | ((xy / 4 < low - margin) | (xy / 4 > high + margin)).any(axis=1))


def _explain(table: TextTable, choice: Choice, row: Row, row_number: int, sites_follow: bool) -> str:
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
            f"({listing(row)}). "
            "Split the file there, or give both parts the same order."
        )
    return NO_COORDINATES if any(cell in MISSING for cell in cells) else UNREADABLE


def _columns(
    table: TextTable, wanted: list[int], rows: Ints, decimal: str | None, notes: list[str], job: Job
) -> dict[str, Column]:
    picks = None if np.array_equal(rows, np.arange(len(table))) else rows.tolist()
    columns = {}
    for done, at in enumerate(wanted):
        job.advance(done / len(wanted))
        name, cells = table.names[at], table.column(at)
        if picks is not None:
            cells = list(map(cells.__getitem__, picks))
        columns[name], doubt = (
            (as_text(cells), None) if is_identifier(name) else typed(cells, table.decimal or decimal)
        )
        if doubt is not None and (columns[name].dtype == object or table.decimal is None):
            outcome = "kept as text" if columns[name].dtype == object else "read as thousands"
            notes.append(
                f'"{name}" has values such as {doubt}, which were {outcome}. To settle it, give '
                "decimal (--decimal)."
            )
    job.advance(1.0)
    return columns
