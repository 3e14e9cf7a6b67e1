"""The record of what made an output, as text and inside a QGIS style.

A format with metadata holds the record there, under ``RECORD_KEY``. Every style holds it too, as a
custom property of the layer, which serves the formats that have none.
"""

from __future__ import annotations

import json
import re
from functools import partial
from html import unescape
from typing import Any

from ..checks import shown
from ..errors import QCellsError
from .formats import PathLike, style_path

FORMAT_VERSION = 2
"""The newest that can be read. A record is written in the oldest that holds its model."""
RECORD_KEY = "qcells"
"""Where a record is kept, as JSON text: in a file's metadata, and in a data frame's ``attrs``."""
FIT_KEY = "fit"
"""Where the record of a saved fit holds its calibration."""
Record = dict[str, Any]

# QGIS reorders attributes when it saves a style again, and may leave a ">" in them unescaped.
_OPTION = re.compile(r'<Option((?:\s+\w+="[^"]*")+)\s*/>')
_ATTRIBUTE = re.compile(r'(\w+)="([^"]*)"')
_STRING = r'("(?:[^"\\\n]|\\.)*")'
_COMMENT = re.compile(_STRING + r"|(?://|#).*|/\*[\s\S]*?(?:\*/|\Z)")
_LAST_COMMA = re.compile(_STRING + r"|,(?=\s*[}\]])")
# Python reads no whole number of thousands of digits, and this many are beyond every setting's range.
_MOST_DIGITS = 400
_HEAD_CHARACTERS = 2000


def record_to_text(record: Record) -> str:
    """The record as one line of ASCII JSON. NumPy numbers and arrays become plain ones."""
    return json.dumps(record, default=lambda value: value.tolist())


def record_from_text(text: str, source: PathLike = "The record") -> Record:
    """The inverse of ``record_to_text``. Bare model settings count as a record of a model.

    People edit these files, so comments and a comma after the last item are allowed.
    """
    for loose in (_COMMENT, _LAST_COMMA):
        # Blanks keep the line and the column of a later fault.
        text = loose.sub(lambda found: found[1] or re.sub(".", " ", found[0]), text)
    try:
        record = json.loads(
            text,
            parse_int=lambda digits: int(digits[:_MOST_DIGITS]),
            object_pairs_hook=partial(_without_repeats, source),
        )
    except json.JSONDecodeError as error:
        if re.search(r"^\s*\{", text[:_HEAD_CHARACTERS], re.M):
            raise QCellsError(
                f"{source} is not valid JSON at line {error.lineno}, column {error.colno} ({error.msg}). "
                "Mend it there, or save the model again."
            ) from error
        record = None
    except RecursionError:
        record = None
    if not isinstance(record, dict) or not record:
        raise QCellsError(f"{source} holds no model. Give an output of Q Cells, or a model saved as JSON.")
    if "model" not in record:
        return {"format": 1, "content": "model", "model": record}
    version = record.get("format", FORMAT_VERSION)
    if version not in [spelt(known) for known in range(FORMAT_VERSION + 1) for spelt in (int, str)]:
        raise QCellsError(
            f"{source} is in format {shown(version)}, and this version of Q Cells reads up to "
            f"{FORMAT_VERSION}. Upgrade Q Cells."
        )
    return record


def property_name(path: PathLike | None = None) -> str:
    """The custom property for the record of this file.

    ``cells.shp`` and ``cells.csv`` share ``cells.qml``, so it holds a record for each extension.
    """
    return RECORD_KEY if path is None else f"{RECORD_KEY}_{str(path).rpartition('.')[2].lower()}"


def records_in_style(qml: str) -> dict[str, str]:
    """The text of each record in a style, by the name of its property."""
    options = (dict(_ATTRIBUTE.findall(match)) for match in _OPTION.findall(qml))
    return {
        option["name"]: unescape(option.get("value", ""))
        for option in options
        if option.get("name", "").partition("_")[0] == RECORD_KEY
    }


def style_beside(path: PathLike) -> str:
    """The text of the .qml that goes with this file, or nothing."""
    style = style_path(path)
    return style.read_text("utf-8", "replace") if style.is_file() else ""


def records_beside(path: PathLike) -> dict[str, str]:
    """``records_in_style`` for the .qml that goes with this file."""
    return records_in_style(style_beside(path))


def _without_repeats(source: PathLike, pairs: list[tuple[str, Any]]) -> Record:
    record: Record = {}
    for name, value in pairs:
        if record.setdefault(name, value) is not value and record[name] != value:
            raise QCellsError(f"{source} gives {shown(name)} twice, with different values. Keep one of them.")
    return record
