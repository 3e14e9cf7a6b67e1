"""Both coordinates in one cell: a pair of values, WKT, hexadecimal WKB or GeoJSON."""

from __future__ import annotations

import math
import re
import struct

from .angles import angle
from .numbers import GROUPED, SIMPLE, tidy

WKT = re.compile(
    r"(?:SRID=(\d{1,9}) ?; ?)?(?:MULTI)?POINT ?(?:ZM|Z|M)?\s*\((.*)\)", re.IGNORECASE | re.DOTALL | re.ASCII
)
OTHER_WKT = re.compile(r"(?:SRID=\d+;)?(?:MULTI)?(?:POLYGON|LINESTRING) ?[ZM]{0,2} ?\(", re.IGNORECASE)
WKB = re.compile(r"0101000000[0-9A-F]{32}|0101000020[0-9A-F]{40}", re.IGNORECASE | re.ASCII)
GEOJSON = re.compile(r"""["']coordinates["']\s*:\s*\[([^\[\]]*)\]""")
PAIR_PATTERNS = (
    r"([NSEWO][^NSEWO]+)([NSEWO][^NSEWO]+)",
    r"([^NSEWO]+[NSEWO])([^NSEWO]+[NSEWO])",
    r"(\d+[NSEWO][^NSEWO]*?)[,; ]+(\d+[NSEWO][^NSEWO]*)",
    r"([^°]+°[^°]*?)[,; ]+([+-]?\d+°[^°]*)",
)
"""Two angles with blanks inside them: the letter before, after or inside each, or no letter."""
LONGEST_PAIR = 120


def parse_geometry(text: str) -> tuple[list[tuple[float, float]], int | None]:
    """The points of a geometry (none if it is something else), and the EPSG code that it carries."""
    if found := WKT.fullmatch(text):
        parts = [part.strip("() \t\r\n").split() for part in found[2].split(",")]
        if len(parts) == 2 and len(parts[0]) == len(parts[1]) == 1:  # POINT (2.35, 48.85)
            parts = [parts[0] + parts[1]]
        elif "multi" not in text[: found.start(2)].lower():  # Its commas can only be decimal ones.
            parts = [found[2].split()]
        return _points(parts), int(found[1] or 0) or None
    if WKB.fullmatch(text):
        data = bytes.fromhex(text)
        return [struct.unpack("<dd", data[-16:])], int.from_bytes(data[5:-16], "little") or None
    if text.startswith("{") and (found := GEOJSON.search(text)):
        return _points([[value.strip() for value in found[1].split(",")]]), None
    return [], None


def _points(parts: list[list[str]]) -> list[tuple[float, float]]:
    if not all(2 <= len(part) <= 4 and all(map(SIMPLE.fullmatch, part[:2])) for part in parts):
        return []
    return [(float(part[0].replace(",", ".")), float(part[1].replace(",", "."))) for part in parts]


def _is_coordinate(text: str) -> bool:
    return bool(GROUPED.fullmatch(text)) or not math.isnan(angle(text)[0])


def split_pair(text: str) -> tuple[str, str]:
    """The two coordinates in a cell, in its order; two empty texts if it does not hold two."""
    if len(text) > LONGEST_PAIR:
        return "", ""
    text = tidy(text).removeprefix("geo:").strip("()[] ")
    for divider in (r"[;|/]", r",\s+|\s+,", ",", r"\s+"):
        parts = [part.strip() for part in re.split(divider, text)]
        if len(parts) == 3 and "." in parts[0] and "." in parts[1] and SIMPLE.fullmatch(parts[2]):
            parts.pop()  # A height.
        # A lone 48,85 is one number.
        is_one = SIMPLE.fullmatch(text) or GROUPED.fullmatch(text)
        if len(parts) == 2 and not is_one and all(map(_is_coordinate, parts)):
            return parts[0], parts[1]
    for pattern in PAIR_PATTERNS:
        if found := re.fullmatch(pattern, text):
            first, second = found[1].strip(",; "), found[2].strip(",; ")
            if not math.isnan(angle(first)[0] + angle(second)[0]):
                return first, second
    return "", ""
