"""Which format a file has, by its first bytes, and the reader for it."""

from __future__ import annotations

import re

from ..errors import QCellsError
from ..job import Job
from .archives import LAYER_SUFFIXES, TABLE_SUFFIXES
from .delimited import read_delimited
from .encodings import is_binary
from .files import Content, ReadOptions
from .layout import TextTable
from .records import read_json, read_osm
from .workbook import read_workbook

OLD_OFFICE = b"\xd0\xcf\x11\xe0"
ZIP = b"PK\x03\x04"
GEOJSON_OR_KIN = re.compile(
    rb'"type"\s*:\s*"(Feature|Topology|GeometryCollection)|"geometryType"|"(features|geometries)"\s*:'
    rb'|^\s*\{\s*"(type"\s*:\s*"(Multi)?(Point|LineString|Polygon)|coordinates)"|gdal_streamed_alg',
    re.IGNORECASE,
)


def read_table(content: Content, options: ReadOptions, job: Job) -> TextTable:
    """The cells of a text table, a workbook or a file of records."""
    name = content.name
    start = content.start()
    if start.startswith(OLD_OFFICE):
        raise QCellsError(
            f"{name} is an old Excel file (.xls), or has a password. Save it as a plain .xlsx or as CSV."
        )
    if start.startswith(ZIP):
        return read_workbook(content, options, job)
    if _is_json_records(content):
        return read_json(content, options, job)
    if is_osm(content) and options.layer in (None, "points"):
        return read_osm(content, options, job)
    if is_markup(start):
        raise QCellsError(
            f"{name} holds HTML, XML or GeoJSON, not a table. Open it as a layer, or save it as CSV; "
            "if it was downloaded, check that it is not an error page."
        )
    if options.layer is not None:
        raise QCellsError(
            f'{name} is one table, and has no part "{options.layer}". Leave out layer (--layer).'
        )
    return read_delimited(content, options, job)


def is_layer(content: Content) -> bool:
    """Whether this is for GDAL or Arrow, and not for ``read_table``."""
    start = content.start()
    if content.suffix == ".tab":  # MapInfo's, or tab-separated text.
        return _bare(start).lower().startswith(b"!table")
    if content.suffix in TABLE_SUFFIXES or start.startswith((ZIP, OLD_OFFICE)) or _is_json_records(content):
        return False
    return content.suffix in (*LAYER_SUFFIXES, ".dbf", ".dxf") or is_markup(start) or is_binary(start)


def is_markup(start: bytes) -> bool:
    """Whether a file that starts so holds XML or JSON."""
    text = _bare(start.replace(b"\x1e", b""))  # In a GeoJSON sequence, this byte leads each feature.
    return bool(re.match(rb'<[?!]|<\w+[ :]|<(?i:html|table|kml|ogr\w+)>|(\[\s*)?\{\s*"', text))


def is_osm(content: Content) -> bool:
    """Whether this is OpenStreetMap's XML."""
    return bool(re.match(rb"(<\?xml[^>]*>\s*)?<osm[\s>]", _bare(content.start())))


def _is_json_records(content: Content) -> bool:
    start = _bare(content.start(1 << 16))
    is_json = re.match(rb'(\[\s*)?\{\s*"|\[\s*\]', start) and not content.suffix.startswith(".geojson")
    return bool(is_json) and not GEOJSON_OR_KIN.search(start)


def _bare(start: bytes) -> bytes:
    """Without a byte order mark, leading blanks and the zero bytes of UTF-16."""
    return start.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
