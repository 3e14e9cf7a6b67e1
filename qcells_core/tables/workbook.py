"""Excel workbooks (.xlsx), read as a stream with the standard library alone."""

from __future__ import annotations

import math
import posixpath
import re
from collections.abc import Callable, Iterator
from datetime import datetime, timedelta

from ..errors import QCellsError
from ..job import Job
from . import limits
from .archives import members
from .files import Content, ReadOptions, choose_part, listing
from .header import Evidence, Row, find_header
from .layout import HEAD_ROWS, Batch, TextTable, first_rows, tabulate
from .xml_events import Attributes, parse_xml

BUILT_IN_FORMATS = {
    **dict.fromkeys(("14", "15", "16", "17", "22"), "ymd"),
    **dict.fromkeys(("18", "19", "20", "21", "45", "46", "47"), "h:m"),
}
ESCAPE = re.compile(r"_x(00[01][0-9A-Fa-f]|005F)_")
REFERENCE = re.compile(r"([A-Z]{1,3})([0-9]{1,8})")
MERGED = re.compile(rb"""mergeCell ref=["']([A-Z]{1,3})([0-9]{1,8}):[A-Z]{1,3}([0-9]{1,8})["']""")


def read_workbook(content: Content, options: ReadOptions, job: Job) -> TextTable:
    """The table on the named sheet, or on the only one that has coordinates."""
    book = _Workbook(content, options.decimal or ".", job)
    sheets = list(book.sheets)
    evidence = {}
    if options.layer is None and len(sheets) > 1:
        for name in sheets:
            if head := first_rows(book.rows(name, merged=False))[1][:HEAD_ROWS]:
                evidence[name] = find_header(head, options.x, options.y).evidence
        best = max(evidence.values(), default=Evidence.NONE)
        sheets = [name for name in evidence if evidence[name] == best or best <= Evidence.WORDS] or sheets[:1]
    sheet = choose_part(content.name, "sheet", sheets, options.layer)
    table = tabulate(content.name, book.rows(sheet, merged=True), options)
    if others := [name for name in evidence if name != sheet]:
        table.notes.insert(0, f'Read the sheet "{sheet}". For {listing(others)}, give layer (--layer).')
    return table


class _Workbook:
    """The parts of a workbook that its sheets refer to."""

    def __init__(self, content: Content, decimal: str, job: Job) -> None:
        self.name = content.name
        self.decimal = decimal
        self.job = job
        self.parts = {name.lower().lstrip("/"): part for name, part in members(content).items()}
        if "xl/workbook.xml" not in self.parts:
            raise QCellsError(f"{self.name} is not an .xlsx workbook. Save its table as .xlsx or CSV.")
        targets = {}
        for _, tag, attributes in self._elements("xl/_rels/workbook.xml.rels"):
            if tag == "Relationship":
                target = posixpath.normpath(posixpath.join("/xl", attributes.get("Target", "")))
                targets[attributes.get("Id")] = target.lower().lstrip("/")
        self.sheets: dict[str, str] = {}
        self.epoch = datetime(1899, 12, 30)
        for _, tag, attributes in self._elements("xl/workbook.xml"):
            link = next((value for key, value in attributes.items() if key.endswith(":id")), "")
            if tag == "sheet" and targets.get(link) in self.parts:
                self.sheets[attributes.get("name", "")] = targets[link]
            elif tag == "workbookPr" and attributes.get("date1904") in ("1", "true"):
                self.epoch = datetime(1904, 1, 1)
        if not self.sheets:
            raise self.damaged("it has no sheets")
        codes = dict(BUILT_IN_FORMATS)
        styles: list[str] = []
        for parent, tag, attributes in self._elements("xl/styles.xml"):
            if (parent, tag) == ("numFmts", "numFmt"):
                codes[attributes.get("numFmtId", "")] = attributes.get("formatCode", "")[:255]
            elif (parent, tag) == ("cellXfs", "xf"):
                styles.append(attributes.get("numFmtId", ""))
        self.formats = {str(at): _format_kind(codes.get(style, "")) for at, style in enumerate(styles)}
        self.strings: list[str] = []
        strings = _Cells(self)
        for _ in self._parse("xl/sharedstrings.xml", strings.start, strings.end, strings.text):
            job.advance(0.0)
            limits.check_shape(self.name, len(self.strings))

    def damaged(self, cause: object) -> QCellsError:
        return QCellsError(
            f"{self.name} is a damaged workbook ({cause}). Open it and save it again, as .xlsx or CSV."
        )

    def rows(self, sheet: str, *, merged: bool) -> Iterator[Batch]:
        """The rows of a sheet. With ``merged``, a cell merged down several rows counts in each."""
        cells = _Cells(self)
        if merged:
            tail = b""
            for block in self.parts[self.sheets[sheet]].blocks():  # They are listed after the rows.
                self.job.advance(0.0)
                for letters, top, bottom in MERGED.findall(tail + block):
                    cells.merges[int(top), _column_index(letters.decode())] = int(bottom)
                tail = block[-60:]
        for _ in self._parse(self.sheets[sheet], cells.start, cells.end, cells.text):
            self.job.advance(min(cells.number / cells.expected_rows, 1.0))
            if cells.rows:
                batch = (cells.numbers, cells.rows)
                cells.numbers = []
                cells.rows = []
                yield batch

    def _elements(self, part: str) -> Iterator[tuple[str, str, Attributes]]:
        """The parent, tag and attributes of each element."""
        found = []
        path = [""]

        def start(tag: str, attributes: Attributes) -> None:
            found.append((path[-1], tag, attributes))
            path.append(tag)

        for _ in self._parse(part, start, lambda _: path.pop()):
            yield from found
            found.clear()

    def _parse(self, part: str, *handlers: Callable[..., object]) -> Iterator[None]:
        if part in self.parts:
            yield from parse_xml(self.parts[part], self.damaged, *handlers)


class _Cells:
    """Handlers that turn a sheet into rows of text, or the shared strings into a list."""

    def __init__(self, book: _Workbook) -> None:
        self.book = book
        self.numbers: list[int] = []
        self.rows: list[Row] = []
        self.merges: dict[tuple[int, int], int] = {}
        self.merged_down: dict[int, tuple[int, str]] = {}
        self.row: Row = []
        self.cell: Attributes = {}
        self.value = ""
        self.number = 0
        self.column = 0
        self.characters = 0
        self.count = 0
        self.expected_rows = 1_048_576
        self.in_value = False
        self.in_phonetic = False

    def start(self, tag: str, attributes: Attributes) -> None:
        if tag in ("v", "t"):
            self.in_value = not self.in_phonetic
        elif tag in ("c", "si"):
            self.cell = attributes
            self.value = ""
            place = REFERENCE.fullmatch(attributes.get("r", ""))
            self.column = _column_index(place[1]) if place else self.column + 1
        elif tag == "row":
            self.number = int(attributes.get("r", self.number + 1))
            self.row = []
            self.column = -1
            if self.number < 1:
                raise self.book.damaged("a row has no valid number")
            limits.check_shape(self.book.name, self.number)
        elif tag == "rPh":
            self.in_phonetic = True
        elif tag == "dimension" and (place := REFERENCE.search(attributes.get("ref", "").split(":")[-1])):
            self.expected_rows = max(int(place[2]), 1)

    def text(self, text: str) -> None:
        if self.in_value:
            self.value += text
            if len(self.value) > limits.MAX_FIELD_CHARACTERS:
                raise limits.field_too_long(self.book.name, self.number)

    def end(self, tag: str) -> None:
        self.in_value = False
        if tag == "c" and self.value:
            shown = self._cell_text()
            self._put(self.column, shown)
            if bottom := self.merges.get((self.number, self.column)):
                self.merged_down[self.column] = bottom, shown
        elif tag == "row" and self.row:
            for column, (bottom, shown) in self.merged_down.items():
                if self.number <= bottom:
                    self._put(column, shown)
            self.numbers.append(self.number)
            self.rows.append(self.row)
            self.row = []
        elif tag == "si":
            self.book.strings.append(_unescaped(self.value))
        elif tag == "rPh":
            self.in_phonetic = False

    def _put(self, column: int, text: str) -> None:
        if column >= len(self.row):
            if column >= limits.MAX_COLUMNS:
                limits.check_shape(self.book.name, 0, column + 1)
            self.row.extend([""] * (column + 1 - len(self.row)))
        self.row[column] = text
        self.characters += len(text)  # A shared string counts each time that it is used.
        self.count += 1
        limits.check_bytes(self.book.name, self.characters)
        if self.characters > 500 * (self.count + limits.MAX_FIELD_CHARACTERS):
            raise self.book.damaged("it repeats very long texts without end")

    def _cell_text(self) -> str:
        kind = self.cell.get("t", "n")
        if kind == "s":
            return self.book.strings[int(self.value)]
        if kind == "b":
            return "TRUE" if self.value == "1" else "FALSE"
        if kind != "n":
            return _unescaped(self.value)
        value = float(self.value)
        form = self.book.formats.get(self.cell.get("s", "0"), "")
        if not math.isfinite(value):
            return "#NUM!"
        if form == "time" and abs(value) < 100:
            # Typed as 48:51:30, an angle is stored as a number of days.
            minutes, milliseconds = divmod(round(abs(value) * 86_400_000), 60_000)
            seconds = f"{milliseconds / 1000:06.3f}".removesuffix(".000")
            return f"{'-' * (value < 0)}{minutes // 60}:{minutes % 60:02}:{seconds}"
        if form == "date" and 0 <= value < 2_900_000:
            return str(self.book.epoch + timedelta(seconds=round(value * 86_400))).removesuffix(" 00:00:00")
        if value.is_integer() and abs(value) < 1e21:
            return str(int(value)).zfill(len(form) if form.isdigit() else 0)
        return repr(value).replace(".", self.book.decimal)


def _column_index(letters: str) -> int:
    at = 0
    for letter in letters:
        at = 26 * at + ord(letter) - 64
    return at - 1


def _unescaped(text: str) -> str:
    return ESCAPE.sub(lambda found: chr(int(found[1], 16)), text) if "_x" in text else text


def _format_kind(code: str) -> str:
    """What a number format does to the meaning: "date", "time", zeros that pad an ID, or nothing."""
    bare = re.sub(r'"[^"]*"|[\\_*].|\[(?![hms]+\])[^\]]*\]|general', "", code.lower())
    if re.fullmatch("0+", bare):
        return bare
    return "date" if re.search("[yd]", bare) else "time" if re.search("[hms]", bare) else ""
