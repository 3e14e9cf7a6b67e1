"""Text tables: their separator and their rows."""

from __future__ import annotations

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from statistics import median_low

from ..errors import QCellsError
from ..job import Job
from . import limits
from .encodings import Text, survey
from .files import Content
from .layout import BATCH_ROWS, HEAD_ROWS, Batch, Row, TextTable, find_header, is_value, tabulate
from .points import geometry, halves

SEPARATORS = ("\t", ";", ",", "|", "~", "^", ":", " ")
NAMED = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}
HINT = re.compile(r'"?sep=(.)"?[;,\t]*\s*', re.IGNORECASE)
BREAK = re.compile(r"\r\n|\r|\n")
GAP = re.compile(r"\s{2,}")
HEAD_CHARACTERS = 200_000


def read_delimited(
    content: Content, *, x: str | None, y: str | None, encoding: str | None, separator: str | None, job: Job
) -> TextTable:
    """The table in a text file."""
    if separator is not None:
        separator = NAMED.get(separator, separator)
        if not isinstance(separator, str) or len(separator) != 1 or separator in '"\r\n\0':
            raise QCellsError(f'separator is {separator!r}. Give one character, such as ";", or "tab".')
    text = survey(content, encoding, job)
    with content.open() as raw, io.TextIOWrapper(raw, text.encoding, text.errors, "") as stream:
        try:
            table = _read(
                content.name,
                stream,
                text,
                x,
                y,
                separator,
                job,
            )
        except UnicodeError as error:
            raise QCellsError(
                f"{content.name} is not valid {text.encoding}. Leave out encoding (--encoding) to have it "
                "guessed, give the right one, or save the file again as UTF-8."
            ) from error
    table.notes[:0] = text.notes
    return table


def _read(
    name: str,
    stream: Iterable[str],
    text: Text,
    x: str | None,
    y: str | None,
    separator: str | None,
    job: Job,
) -> TextTable:
    # Python 3.10's csv refuses a NUL, and DOS ends a file with Ctrl-Z.
    lines = (line.replace("\0", "") if "\0" in line else line for line in stream if line != "\x1a")
    head = []
    size = 0
    filled = 0
    for line in lines:
        head.append(line.lstrip("\ufeff"))
        size = size + len(line)
        filled = filled + bool(line.strip(" \t\r\n,;"))
        if filled >= HEAD_ROWS or size > HEAD_CHARACTERS:
            break
    if head and (hint := HINT.fullmatch(head[0])) and hint[1] not in '"\r':
        separator = separator or hint[1]
        head[0] = "\n"
    body: Iterable[str] = chain(head, lines)
    if _is_wrapped(head):
        head = list(map(_unwrapped, head))
        body = map(_unwrapped, body)
    separator = separator or max(SEPARATORS, key=lambda candidate: _fit(head, candidate, x, y))
    if separator == " " and _is_aligned(head):
        separator = "\t"
        body = (GAP.sub("\t", line.strip()) + "\n" for line in body)
    elif separator == " ":
        body = (line.replace("\t", " ").strip(" \r\n") + "\n" for line in body)
    quote = _quote(head, separator)
    if separator != " " and head:  # Refuse too many cells now, not after reading most of them.
        limits.check_shape(name, text.lines - 2, median_low(line.count(separator) + 1 for line in head))
    table = tabulate(name, _batches(name, body, separator, quote, text.lines, job), x=x, y=y, shifts=True)
    table.separator = separator
    return table


def _is_aligned(head: list[str]) -> bool:
    """Whether wide gaps divide the columns, so that a single blank belongs to a name."""
    gaps = Counter(len(GAP.findall(line.strip())) for line in head if line.strip())
    return len(gaps) == 1 and 0 not in gaps


def _is_wrapped(head: list[str]) -> bool:
    """Whether a spreadsheet took each whole line for one cell, and saved it so."""
    lines = [line.rstrip(";\r\n") for line in head if line.strip()]
    return (
        len(lines) > 1
        and all(re.fullmatch(r'"[^"]*(?:""[^"]*)*"', line) for line in lines)
        and (max(map(lines[0].count, ",;\t")) >= 2)
    )


def _unwrapped(line: str) -> str:
    text = line.rstrip(";\r\n")
    return text[1:-1].replace('""', '"') + "\n" if len(text) > 1 and text[0] == text[-1] == '"' else line


def _quote(head: list[str], separator: str) -> str:
    def fields(quote: str) -> int:
        edge = re.escape(separator)
        pattern = re.compile(rf"(?:^|{edge}){quote}[^{quote}]+{quote}(?={edge}|\s*$)")
        return sum(len(pattern.findall(line[:2000])) for line in head)

    return "'" if separator != "'" and fields("'") > 2 * fields('"') else '"'


def _fit(head: list[str], separator: str, x: str | None, y: str | None) -> tuple[int, bool, float]:
    """How well a separator splits the first lines; higher is better."""
    rows: list[Row] = []
    if separator != SEPARATORS[0] and not any(separator in line for line in head):
        return -1, False, 0.0
    lines = [line.strip() for line in head] if separator == " " else head
    try:
        rows.extend(
            csv.reader(lines, delimiter=separator, quotechar=_quote(head, separator), skipinitialspace=True)
        )
    except csv.Error:
        rows.append([])  # The real pass says what is wrong, and where.
    rows = [row for row in rows if any(row)]
    header = find_header(rows, x, y)
    width = len(header.names)
    body = rows[header.start :]
    lengths = Counter(map(len, body))
    certainty = header.certainty if header.certainty > 1 else 0
    # Nearly any line splits at its blanks.
    return certainty, width > 1 and separator not in " :", lengths[width] / max(len(body), 1)


def _batches(
    name: str, lines: Iterable[str], separator: str, quote: str, total: int, job: Job
) -> Iterator[Batch]:
    reader = csv.reader(lines, delimiter=separator, quotechar=quote, skipinitialspace=True)
    while True:
        done = reader.line_num
        job.advance(min(done / total, 1.0))
        rows: list[Row] = []
        try:
            rows.extend(islice(reader, BATCH_ROWS))
        except csv.Error as error:
            raise limits.field_too_long(name, done + 1 + sum(map(_height, rows))) from error
        if not rows:
            return
        numbers = list(range(done + 1, done + 1 + len(rows)))
        if reader.line_num != done + len(rows) or "\n" in "".join(rows[-1]):
            for at, row in enumerate(rows):
                numbers[at] = done + 1
                height = _height(row)
                done += height
                if height > 1:
                    _check_quotes(name, row, separator, numbers[at])
        yield numbers, rows


def _height(row: Row) -> int:
    return 1 + sum(len(BREAK.findall(cell)) for cell in row)


def _check_quotes(name: str, row: Row, separator: str, row_number: int) -> None:
    """A quotation mark left open swallows the rows after it, and would lose their sites unseen."""
    for cell in row:
        lines = BREAK.split(cell)
        if len(lines) < 2 or cell.count(separator) < len(row) - 1:
            continue
        for line in lines[:50]:
            fields = [field.strip('" ') for field in line.split(separator)]
            long = [field for field in fields if len(field) > 3]
            if sum(map(is_value, long)) >= 2 or any(
                geometry(f)[0] or ("." in f and halves(f)[0]) for f in long
            ):
                raise QCellsError(
                    f"{name}, row {row_number}: a quotation mark is opened and not closed, so that the rows "
                    "after it run together. Close it or remove it."
                )
