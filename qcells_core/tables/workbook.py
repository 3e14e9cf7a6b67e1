"""Excel workbooks (.xlsx), read as a stream with the standard library alone."""

from __future__ import annotations

import math
import posixpath
import re
from collections.abc import Callable, Iterator
from datetime import datetime, timedelta
from xml.parsers import expat

from ..errors import QCellsError
from ..job import Job
from . import limits
from .files import Content, listing, members
from .layout import HEAD_ROWS, Batch, Row, TextTable, find_header, first_rows, tabulate

Attributes = dict[str, str]
DATE_FORMATS = {str(code): "ymd" for code in (14, 15, 16, 17, 22)} | {
    str(c): "h:m" for c in (18, 19, 20, 21, 45, 46, 47)
}
ESCAPE = re.compile(r"_x(00[01][0-9A-Fa-f]|005F)_")
REFERENCE = re.compile(r"([A-Z]{1,3})([0-9]{1,8})")
MERGED = re.compile(rb"""mergeCell ref=["']([A-Z]{1,3})([0-9]{1,8}):[A-Z]{1,3}([0-9]{1,8})["']""")
DEEPEST = 100


def read_workbook(
    content: Content, *, x: str | None, y: str | None, sheet: str | None, decimal: str | None, job: Job
) -> TextTable:
    """The table on the named sheet, or on the only one that has coordinates."""
    book = _Workbook(content, decimal or ".", job)
    sheets = list(book.sheets)
    notes = []
    if sheet is not None:
        sheets = [name for name in sheets if name == sheet] or [
            n for n in sheets if n.casefold() == sheet.casefold()
        ]
        if not sheets:
            raise QCellsError(
                f'{content.name} has no sheet "{sheet}". Give layer (--layer) as one of '
                f"{listing(book.sheets)}."
            )
    elif len(sheets) > 1:
        heads = {name: first_rows(book.rows(name, merged=False))[1][:HEAD_ROWS] for name in sheets}
        fit = {name: find_header(head, x, y).certainty for name, head in heads.items() if head}
        sheets = [name for name in fit if fit[name] == max(fit.values()) or max(fit.values()) < 2] or sheets[
            :1
        ]
        if len(sheets) > 1:
            raise QCellsError(
                f"{content.name} has several sheets: {listing(sheets)}. Give layer (--layer) to choose one."
            )
        if others := [name for name in fit if name != sheets[0]]:
            notes.append(f'Read the sheet "{sheets[0]}". For {listing(others)}, give layer (--layer).')
    table = tabulate(content.name, book.rows(sheets[0], merged=True), x=x, y=y, shifts=False)
    table.decimal = decimal
    table.notes[:0] = notes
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
        targets = {
            link.get("Id"): posixpath.normpath(posixpath.join("/xl", link.get("Target", "")))
            .lower()
            .lstrip("/")
            for _, tag, link in self._elements("xl/_rels/workbook.xml.rels")
            if tag == "Relationship"
        }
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
        codes = dict(DATE_FORMATS)
        styles: list[str] = []
        for parent, tag, attributes in self._elements("xl/styles.xml"):
            if (parent, tag) == ("numFmts", "numFmt"):
                codes[attributes.get("numFmtId", "")] = attributes.get("formatCode", "")[:255]
            elif (parent, tag) == ("cellXfs", "xf"):
                styles.append(attributes.get("numFmtId", ""))
        self.formats = {str(at): _essence(codes[style]) for at, style in enumerate(styles) if style in codes}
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
                    cells.merges[int(top), _column(letters.decode())] = int(bottom)
                tail = block[-60:]
        for _ in self._parse(self.sheets[sheet], cells.start, cells.end, cells.text):
            self.job.advance(min(cells.number / cells.expected, 1.0))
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
            path.append(tag.rpartition(":")[2])
            found.append((path[-2], path[-1], attributes))
            if len(path) > DEEPEST:
                raise self.damaged("its XML is nested too deeply")

        for _ in self._parse(part, start, lambda _: path.pop(), lambda _: None):
            yield from found
            found.clear()

    def _parse(
        self,
        part: str,
        start: Callable[[str, Attributes], object],
        end: Callable[[str], object],
        text: Callable[[str], object],
    ) -> Iterator[None]:
        """Feed a part to the handlers, pausing after each block."""

        def refuse(*_: object) -> None:
            # Entities are declared in a DTD, so without one nothing can expand or be fetched.
            raise self.damaged("it declares a DTD, which no spreadsheet writes")

        if part not in self.parts:
            return
        parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartDoctypeDeclHandler = refuse
        parser.StartElementHandler = start
        parser.EndElementHandler = end
        parser.CharacterDataHandler = text
        fed = 0
        try:
            for block in self.parts[part].blocks():
                parser.Parse(block, False)
                fed += len(block)
                if fed - parser.CurrentByteIndex > 8 * limits.MAX_LINE_BYTES:
                    raise self.damaged("it holds an endless tag")
                yield
            parser.Parse(b"", True)
        except QCellsError:
            raise
        except (expat.ExpatError, LookupError, ValueError) as error:
            raise self.damaged(error) from error
        yield


class _Cells:
    """Handlers that turn a sheet into rows of text, or the shared strings into a list."""

    def __init__(self, book: _Workbook) -> None:
        self.book = book
        self.numbers: list[int] = []
        self.rows: list[Row] = []
        self.merges: dict[tuple[int, int], int] = {}
        self.carried: dict[int, tuple[int, str]] = {}
        self.row: Row = []
        self.cell: Attributes = {}
        self.value = ""
        self.number = self.column = self.depth = self.size = self.count = 0
        self.expected = 1_048_576
        self.listening = self.phonetic = False

    def start(self, tag: str, attributes: Attributes) -> None:
        tag = tag.rpartition(":")[2]
        self.depth += 1
        if self.depth > DEEPEST:
            raise self.book.damaged("its XML is nested too deeply")
        if tag in ("v", "t"):
            self.listening = not self.phonetic
        elif tag in ("c", "si"):
            self.cell = attributes
            self.value = ""
            place = REFERENCE.fullmatch(attributes.get("r", ""))
            self.column = _column(place[1]) if place else self.column + 1
        elif tag == "row":
            self.number = int(attributes.get("r", self.number + 1))
            self.row = []
            self.column = -1
            if self.number < 1:
                raise self.book.damaged("a row has no valid number")
            limits.check_shape(self.book.name, self.number)
        elif tag == "rPh":
            self.phonetic = True
        elif tag == "dimension" and (
            place := REFERENCE.fullmatch(attributes.get("ref", "").rpartition(":")[2])
        ):
            self.expected = max(int(place[2]), 1)

    def text(self, text: str) -> None:
        if self.listening:
            self.value += text
            if len(self.value) > limits.MAX_FIELD_CHARACTERS:
                raise limits.field_too_long(self.book.name, self.number)

    def end(self, tag: str) -> None:
        tag = tag.rpartition(":")[2]
        self.depth -= 1
        self.listening = False
        if tag == "c" and self.value:
            shown = self._shown()
            self._put(self.column, shown)
            if bottom := self.merges.get((self.number, self.column)):
                self.carried[self.column] = bottom, shown
        elif tag == "row" and self.row:
            for column, (bottom, shown) in self.carried.items():
                if self.number <= bottom:
                    self._put(column, shown)
            self.numbers.append(self.number)
            self.rows.append(self.row)
            self.row = []
        elif tag == "si":
            self.book.strings.append(_unescaped(self.value))
        elif tag == "rPh":
            self.phonetic = False

    def _put(self, column: int, text: str) -> None:
        if column >= len(self.row):
            if column >= limits.MAX_COLUMNS:
                limits.check_shape(self.book.name, 0, column + 1)
            self.row.extend([""] * (column + 1 - len(self.row)))
        self.row[column] = text
        self.size += len(text)  # A shared string counts each time that it is used.
        self.count += 1
        limits.check_bytes(self.book.name, self.size)
        if self.size > 500 * (self.count + limits.MAX_FIELD_CHARACTERS):
            raise self.book.damaged("it repeats very long texts without end")

    def _shown(self) -> str:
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


def _column(letters: str) -> int:
    at = 0
    for letter in letters:
        at = 26 * at + ord(letter) - 64
    return at - 1


def _unescaped(text: str) -> str:
    return ESCAPE.sub(lambda found: chr(int(found[1], 16)), text) if "_x" in text else text


def _essence(code: str) -> str:
    """What a number format does to the meaning: "date", "time", zeros that pad an ID, or nothing."""
    bare = re.sub(r'"[^"]*"|[\\_*].|\[(?![hms]+\])[^\]]*\]|general', "", code.lower())
    if re.fullmatch("0+", bare):
        return bare
    return "date" if re.search("[yd]", bare) else "time" if re.search("[hms]", bare) else ""
