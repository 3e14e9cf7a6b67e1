"""Attributes as CSV and Excel tables, in which text never becomes a formula."""

from __future__ import annotations

import io
import re
import shutil
import zipfile
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xlsxwriter
from xlsxwriter.exceptions import FileCreateError, FileSizeError

from ...errors import QCellsError
from ...files.column_names import escape_formula, fit_names
from ...files.records import RECORD_KEY
from .attributes import plain_rows
from .export import Export

EXCEL_ROWS = 1_048_575
EXCEL_COLUMNS = 16_384

_COLUMN_WIDTH = 16
# Excel's built-in formats: text, and date with time as the reader's locale spells it.
_TEXT_FORMAT = 49
_TIME_FORMAT = 22
_LEAST_CELL_BYTES = len('<c r="A1"><v>1</v></c>')
_TOO_LARGE = (
    "This table is too large for an Excel workbook, which holds 2 GB in a sheet before packing. "
    "Write it as .csv, or fewer rows or columns."
)


def write_csv(export: Export, path: Path) -> None:
    """Write UTF-8 with the byte-order mark that Excel needs to see that."""
    names = list(export.table.columns)
    header, _ = fit_names([escape_formula(name) for name in names], ".csv")
    if header != names:
        export.notes.append("Column names that look like formulas got a leading apostrophe.")
    with np.errstate(invalid="ignore"):  # NumPy 1.24 warns when pandas turns a gap into text.
        export.table.to_csv(path, index=False, header=header, encoding="utf-8-sig", lineterminator="\r\n")


def write_excel(export: Export, path: Path) -> None:
    """Write one sheet under a frozen header. The record is the workbook's description."""
    rows, columns = export.table.shape
    if rows > EXCEL_ROWS or columns > EXCEL_COLUMNS:
        raise QCellsError(
            f"This table has {rows:,} rows and {columns:,} columns, and an Excel sheet holds "
            f"{EXCEL_ROWS:,} and {EXCEL_COLUMNS:,}. Write it as .csv."
        )
    if _least_bytes(export.table) > zipfile.ZIP64_LIMIT:
        raise QCellsError(_TOO_LARGE)
    # The rows pass through files here, which go with the staging folder even if the run is killed.
    scratch = path.with_name("parts")
    scratch.mkdir()
    packed = io.BytesIO()
    book = xlsxwriter.Workbook(packed, {"constant_memory": True, "tmpdir": str(scratch)})
    book.set_properties({"comments": export.metadata.get(RECORD_KEY, "")})
    _add_sheet(book, export)
    try:
        book.close()
    except FileCreateError as error:
        raise error.args[0] from None
    except FileSizeError as error:
        raise QCellsError(_TOO_LARGE) from error
    path.write_bytes(packed.getbuffer())
    shutil.rmtree(scratch)


def _least_bytes(table: pd.DataFrame) -> int:
    """A size that the sheet must reach, which is known minutes before the true one."""
    texts = (column.dropna() for _, column in table.items() if column.dtype.kind == "O")
    return _LEAST_CELL_BYTES * int(table.count().sum()) + sum(sum(map(len, column)) for column in texts)


def _add_sheet(book: xlsxwriter.Workbook, export: Export) -> None:
    """Each value is written as its own type, since ``write`` would turn text into formulas and links."""
    sheet = book.add_worksheet(re.sub(r"[\[\]:*?/\\'\x00-\x1f]", "_", export.name)[:31])
    sheet.freeze_panes(1, 0)
    sheet.set_column(0, export.table.shape[1] - 1, _COLUMN_WIDTH)
    heading = book.add_format({"num_format": _TEXT_FORMAT, "bold": True})
    text = book.add_format({"num_format": _TEXT_FORMAT})
    time = book.add_format({"num_format": _TIME_FORMAT})
    for column, name in enumerate(export.table.columns):
        _write_text(sheet, 0, column, name, heading)
    for row, values in enumerate(plain_rows(export.table), 1):
        for column, value in enumerate(values):
            if isinstance(value, bool):
                sheet.write_boolean(row, column, value)
            elif isinstance(value, int | float):
                sheet.write_number(row, column, value)
            elif isinstance(value, pd.Timestamp) and value.year > 1900:
                sheet.write_datetime(row, column, value.to_pydatetime(warn=False), time)
            elif value is not None:
                _write_text(sheet, row, column, str(value), text)


def _write_text(sheet: Any, row: int, column: int, text: str, style: Any) -> None:
    if text.startswith("<r>") and text.endswith("</r>"):
        # Older versions of XlsxWriter take this for XML of their own, unless it comes in pieces.
        sheet.write_rich_string(row, column, text[:1], text[1:2], text[2:], style)
    else:
        sheet.write_string(row, column, text, style)
