"""Attributes as CSV and Excel tables, in which text never becomes a formula.

The workbook is written here because GDAL holds it all in memory and has no place for the record.
"""

from __future__ import annotations

import datetime
import io
import re
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..errors import QCellsError
from ..study.formats import PROPERTIES_PART
from ..study.names import fit_names, inert
from ..study.results import RECORD_KEY
from ..study.styles.builders import escaped
from .attributes import plain_rows
from .export import Export

EXCEL_ROWS = 1_048_575
EXCEL_COLUMNS = 16_384

_SCHEMAS = "http://schemas.openxmlformats.org"
_MAIN = f'xmlns="{_SCHEMAS}/spreadsheetml/2006/main"'
_LINKS = f"{_SCHEMAS}/officeDocument/2006/relationships"
_TYPE = "application/vnd.openxmlformats-"
_SHEET_PART = "xl/worksheets/sheet1.xml"
_FIXED_PARTS = {
    "[Content_Types].xml": f"""<Types xmlns="{_SCHEMAS}/package/2006/content-types">
<Default Extension="rels" ContentType="{_TYPE}package.relationships+xml"/>
<Default Extension="xml" ContentType="application/xml"/>
<Override PartName="/xl/workbook.xml" ContentType="{_TYPE}officedocument.spreadsheetml.sheet.main+xml"/>
<Override PartName="/{_SHEET_PART}" ContentType="{_TYPE}officedocument.spreadsheetml.worksheet+xml"/>
<Override PartName="/xl/styles.xml" ContentType="{_TYPE}officedocument.spreadsheetml.styles+xml"/>
<Override PartName="/{PROPERTIES_PART}" ContentType="{_TYPE}package.core-properties+xml"/></Types>""",
    "_rels/.rels": f"""<Relationships xmlns="{_SCHEMAS}/package/2006/relationships">
<Relationship Id="rId1" Type="{_LINKS}/officeDocument" Target="xl/workbook.xml"/>
<Relationship Id="rId2" Type="{_SCHEMAS}/package/2006/relationships/metadata/core-properties"
 Target="{PROPERTIES_PART}"/></Relationships>""",
    "xl/_rels/workbook.xml.rels": f"""<Relationships xmlns="{_SCHEMAS}/package/2006/relationships">
<Relationship Id="rId1" Type="{_LINKS}/worksheet" Target="worksheets/sheet1.xml"/>
<Relationship Id="rId2" Type="{_LINKS}/styles" Target="styles.xml"/></Relationships>""",
    # The cell styles are: plain, text, bold text, and date with time.
    "xl/styles.xml": f"""<styleSheet {_MAIN}>
<fonts count="2"><font><sz val="11"/><name val="Calibri"/></font>
<font><b/><sz val="11"/><name val="Calibri"/></font></fonts>
<fills count="2"><fill><patternFill patternType="none"/></fill>
<fill><patternFill patternType="gray125"/></fill></fills>
<borders count="1"><border/></borders><cellStyleXfs count="1"><xf/></cellStyleXfs>
<cellXfs count="4"><xf numFmtId="0" xfId="0"/><xf numFmtId="49" xfId="0" applyNumberFormat="1"/>
<xf numFmtId="49" fontId="1" xfId="0" applyNumberFormat="1" applyFont="1"/>
<xf numFmtId="22" xfId="0" applyNumberFormat="1"/></cellXfs>
<cellStyles count="1"><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles></styleSheet>""",
}
_DECLARATION = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n'
# Excel reads _x0041_ as the letter A, unless its first sign is spelt in the same way.
_CHARACTER_CODE = re.compile(r"_(?=x[0-9A-Fa-f]{4}_)")
_DAY_ZERO = datetime.datetime(1899, 12, 30)


def write_csv(export: Export, path: Path) -> None:
    """Write UTF-8 with the byte-order mark that Excel needs to see that."""
    names = list(export.table.columns)
    header, _ = fit_names([inert(name) for name in names], ".csv")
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
    sheet = escaped(re.sub(r"[\[\]:*?/\\'\x00-\x1f]", "_", export.name)[:31])
    parts = {
        **_FIXED_PARTS,
        "xl/workbook.xml": f'<workbook {_MAIN} xmlns:r="{_LINKS}"><sheets>'
        f'<sheet name="{sheet}" sheetId="1" r:id="rId1"/></sheets></workbook>',
        PROPERTIES_PART: f'<cp:coreProperties xmlns:cp="{_SCHEMAS}/package/2006/metadata/core-properties" '
        'xmlns:dc="http://purl.org/dc/elements/1.1/"><dc:description>'
        f"{escaped(export.metadata.get(RECORD_KEY, ''))}</dc:description></cp:coreProperties>",
    }
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=3) as archive:
        for name, text in parts.items():
            archive.writestr(name, _DECLARATION + text)
        with io.TextIOWrapper(archive.open(_SHEET_PART, "w"), encoding="utf-8") as file:
            file.writelines(_sheet(export))


def _sheet(export: Export) -> Iterator[str]:
    names = list(export.table.columns)
    letters = [_letters(number) for number in range(1, len(names) + 1)]
    yield (
        f'{_DECLARATION}<worksheet {_MAIN}><dimension ref="A1:{letters[-1]}{len(export.table) + 1}"/>'
        '<sheetViews><sheetView workbookViewId="0"><pane ySplit="1" topLeftCell="A2" '
        'activePane="bottomLeft" state="frozen"/></sheetView></sheetViews>'
        f'<cols><col min="1" max="{len(names)}" width="16" customWidth="1"/></cols><sheetData>'
    )
    for number, row in enumerate([names, *plain_rows(export.table)], 1):
        cells = (
            f'<c r="{letter}{number}"{_content(value, header=number == 1)}</c>'
            for letter, value in zip(letters, row, strict=True)
            if value is not None
        )
        yield f'<row r="{number}">{"".join(cells)}</row>'
    yield "</sheetData></worksheet>"


def _content(value: Any, *, header: bool) -> str:
    if isinstance(value, bool):
        return f' t="b"><v>{value:d}</v>'
    if isinstance(value, int | float):
        return f"><v>{value}</v>"
    if isinstance(value, pd.Timestamp) and value.year > 1900:
        return f' s="3"><v>{(value.to_pydatetime(warn=False) - _DAY_ZERO) / datetime.timedelta(days=1)}</v>'
    text = escaped(_CHARACTER_CODE.sub("_x005F_", str(value)))
    return f' s="{2 if header else 1}" t="inlineStr"><is><t xml:space="preserve">{text}</t></is>'


def _letters(number: int) -> str:
    """A for 1, Z for 26, AA for 27."""
    return _letters((number - 1) // 26) + chr(65 + (number - 1) % 26) if number else ""
