"""How much one input may hold."""

from __future__ import annotations

from ..errors import QCellsError

MAX_ROWS = 20_000_000
MAX_COLUMNS = 2_000
MAX_CELLS = 400_000_000
MAX_BYTES = 2_000_000_000
MAX_LINE_BYTES = 1_000_000
MAX_FIELD_CHARACTERS = 100_000
MAX_MEMBERS = 10_000
MAX_XML_DEPTH = 100

SPLIT = "Split it by region or operator, or keep only the rows and columns that you need."


def check_shape(name: str, rows: int, columns: int = 1) -> None:
    """Refuse a table with too many rows, columns or cells."""
    for count, limit, noun in (
        (rows, MAX_ROWS, "rows"),
        (columns, MAX_COLUMNS, "columns"),
        (rows * columns, MAX_CELLS, "cells"),
    ):
        if count > limit:
            raise QCellsError(f"{name} has more than {limit:,} {noun}, which is the limit. {SPLIT}")


def check_bytes(name: str, size: int) -> None:
    """Refuse a table, or the content of an archive, that is too large."""
    if size > MAX_BYTES:
        raise QCellsError(
            f"{name} holds more than {MAX_BYTES / 1e9:g} GB unpacked, which is the limit. {SPLIT}"
        )


def field_too_long(name: str, row: int) -> QCellsError:
    """The refusal of an overlong cell."""
    return QCellsError(
        f"{name}, row {row}: a cell is longer than {MAX_FIELD_CHARACTERS:,} characters, which is the limit. "
        "Look there for a quotation mark that is never closed, or remove the column."
    )
