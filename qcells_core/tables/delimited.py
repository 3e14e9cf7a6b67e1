"""Text tables: their separator and their rows."""

from __future__ import annotations

import csv
import io
import re
from collections import Counter
from collections.abc import Generator, Iterable, Iterator
from contextlib import closing, suppress
from itertools import chain, islice
from statistics import median_low

from ..errors import QCellsError
from ..job import Job
from . import limits
from .encodings import Decoding, scan_text
from .files import Content, ReadOptions
from .header import Evidence, Row, find_header, is_value
from .layout import BATCH_ROWS, HEAD_ROWS, Batch, TextTable, tabulate
from .points import parse_geometry, split_pair

SEPARATORS = ("\t", ";", ",", "|", "~", "^", ":", " ")
SEPARATOR_NAMES = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}
EXCEL_HINT = re.compile(r'"?sep=(.)"?[;,\t]*\s*', re.IGNORECASE)
BREAK = re.compile(r"\r\n|\r|\n")
GAP = re.compile(r"\s{2,}")
HEAD_CHARACTERS = 200_000


def read_delimited(content: Content, options: ReadOptions, job: Job) -> TextTable:
    """The table in a text file."""
    separator = options.separator
    if separator is not None:
        separator = SEPARATOR_NAMES.get(separator, separator)
        if not isinstance(separator, str) or len(separator) != 1 or separator in '"\r\n\0':
            raise QCellsError(f'separator is {separator!r}. Give one character, such as ";", or "tab".')
    name = content.name
    decoding = scan_text(content, options.encoding, job)
    with closing(_lines(content, decoding)) as lines:
        head, body, separator = _find_separator(lines, separator, options)
        if separator != " " and head:  # Refuse too many cells now, not after reading most of them.
            width = median_low(line.count(separator) + 1 for line in head)
            limits.check_shape(name, decoding.lines - 2, width)
        batches = _batches(name, body, separator, _find_quote(head, separator), decoding.lines, job)
        table = tabulate(name, batches, options, separator)
    table.notes[:0] = decoding.notes
    return table


def _lines(content: Content, decoding: Decoding) -> Generator[str, None, None]:
    with content.open() as raw, io.TextIOWrapper(raw, decoding.encoding, decoding.errors, "") as stream:
        try:
            # Python 3.10's csv refuses a NUL, and DOS ends a file with Ctrl-Z.
            yield from (decoding.repaired(line).replace("\0", "") for line in stream if line != "\x1a")
        except UnicodeError as error:
            raise QCellsError(
                f"{content.name} is not valid {decoding.encoding}. Leave out encoding (--encoding) to have "
                "it guessed, give the right one, or save the file again as UTF-8."
            ) from error


def _find_separator(
    lines: Iterator[str], separator: str | None, options: ReadOptions
) -> tuple[list[str], Iterable[str], str]:
    """The first lines, all the lines made fit for the csv module, and their separator."""
    head = []
    size = 0
    filled = 0
    for line in lines:
        head.append(line.lstrip("\ufeff"))
        size += len(line)
        filled += bool(line.strip(" \t\r\n,;"))
        if filled >= HEAD_ROWS or size > HEAD_CHARACTERS:
            break
    if head and (hint := EXCEL_HINT.fullmatch(head[0])) and hint[1] not in '"\r':
        separator = separator or hint[1]
        head[0] = "\n"
    body: Iterable[str] = chain(head, lines)
    if _has_quoted_lines(head):
        head = list(map(_unquote_line, head))
        body = map(_unquote_line, body)
    separator = separator or max(SEPARATORS, key=lambda candidate: _separator_score(head, candidate, options))
    if separator == " " and _is_aligned(head):
        separator = "\t"
        body = (GAP.sub("\t", line.strip()) + "\n" for line in body)
    elif separator == " ":
        body = (line.replace("\t", " ").strip(" \r\n") + "\n" for line in body)
    return head, body, separator


def _is_aligned(head: list[str]) -> bool:
    """Whether wide gaps divide the columns, so that a single blank belongs to a name."""
    gaps = Counter(len(GAP.findall(line.strip())) for line in head if line.strip())
    return len(gaps) == 1 and 0 not in gaps


def _has_quoted_lines(head: list[str]) -> bool:
    """Whether a spreadsheet took each whole line for one cell, and saved it so."""
    lines = [line.rstrip(";\r\n") for line in head if line.strip()]
    quoted = all(re.fullmatch(r'"[^"]*(?:""[^"]*)*"', line) for line in lines)
    return quoted and len(lines) > 1 and max(map(lines[0].count, ",;\t")) >= 2


def _unquote_line(line: str) -> str:
    text = line.rstrip(";\r\n")
    return text[1:-1].replace('""', '"') + "\n" if len(text) > 1 and text[0] == text[-1] == '"' else line


def _find_quote(head: list[str], separator: str) -> str:
    def fields(quote: str) -> int:
        edge = re.escape(separator)
        pattern = re.compile(rf"(?:^|{edge}){quote}[^{quote}]+{quote}(?={edge}|\s*$)")
        return sum(len(pattern.findall(line[:2000])) for line in head)

    return "'" if separator != "'" and fields("'") > 2 * fields('"') else '"'


def _separator_score(head: list[str], separator: str, options: ReadOptions) -> tuple[int, bool, float]:
    """How well a separator splits the first lines; higher is better."""
    rows: list[Row] = []
    if separator != SEPARATORS[0] and not any(separator in line for line in head):
        return -1, False, 0.0
    lines = [line.strip() for line in head] if separator == " " else head
    quote = _find_quote(head, separator)
    with suppress(csv.Error):  # The real pass says what is wrong, and where.
        rows.extend(csv.reader(lines, delimiter=separator, quotechar=quote, skipinitialspace=True))
    rows = [row for row in rows if any(row)]
    header = find_header(rows, options.x, options.y)
    width = len(header.names)
    body = rows[header.start :]
    lengths = Counter(map(len, body))
    evidence = max(header.evidence, Evidence.WORDS)  # Any separator gives a row of words.
    # Nearly any line splits at its blanks.
    return evidence, width > 1 and separator not in " :", lengths[width] / max(len(body), 1)


def _batches(
    name: str, lines: Iterable[str], separator: str, quote: str, total: int, job: Job
) -> Iterator[Batch]:
    reader = csv.reader(lines, delimiter=separator, quotechar=quote, skipinitialspace=True)
    done = 0
    while True:
        job.advance(min(done / total, 1.0))
        numbers = []
        rows = []
        try:
            for row in islice(reader, BATCH_ROWS):
                if reader.line_num > done + 1:
                    _check_quotes(name, row, separator, done + 1)
                numbers.append(done + 1)
                rows.append(row)
                done = reader.line_num
        except csv.Error as error:
            raise limits.field_too_long(name, done + 1) from error
        if not rows:
            return
        _check_quotes(name, rows[-1], separator, numbers[-1])  # The end of the file closes an open quote.
        yield numbers, rows


def _check_quotes(name: str, row: Row, separator: str, row_number: int) -> None:
    """A quotation mark left open swallows the rows after it, and would lose their sites unseen."""
    for cell in row:
        lines = BREAK.split(cell)
        if len(lines) < 2 or cell.count(separator) < len(row) - 1:
            continue
        for line in lines[:50]:
            fields = [field.strip('" ') for field in line.split(separator)]
            long = [field for field in fields if len(field) > 3]
            # Short numbers count only in what looks like a row, since "12, 14, High Street" has some too.
            values = fields if len(fields) == len(row) and f"{separator} " not in line else long
            pairs = (parse_geometry(field)[0] or ("." in field and split_pair(field)[0]) for field in long)
            if sum(map(is_value, values)) >= 2 or any(pairs):
                raise QCellsError(
                    f"{name}, row {row_number}: a quotation mark is opened and not closed, so that the rows "
                    "after it run together. Close it or remove it."
                )
