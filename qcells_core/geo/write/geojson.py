"""GeoJSON as RFC 7946 has it. GDAL's writer is slower, and lets a failed write pass."""

from __future__ import annotations

import json
from pathlib import Path

import shapely

from ...files.records import RECORD_KEY
from .attributes import plain_rows
from .export import Export
from .wgs84 import to_wgs84


def write_geojson(export: Export, path: Path) -> None:
    """Write one feature a line. The record is a member of the collection, on the first line."""
    shapes = [None] * len(export.table) if export.shapes is None else to_wgs84(export.shapes, ".geojson")
    head = {"type": "FeatureCollection", "name": export.name}
    if export.record:
        head[RECORD_KEY] = export.metadata[RECORD_KEY]
    names = list(export.table.columns)
    with path.open("w", encoding="utf-8", newline="\n") as file:
        file.write(json.dumps(head)[:-1] + ', "features": [')
        for number, (row, shape) in enumerate(zip(plain_rows(export.table), shapes, strict=True)):
            properties = json.dumps(dict(zip(names, row, strict=True)), ensure_ascii=False)
            geometry = shapely.to_geojson(shape) or "null"
            file.write(",\n" if number else "\n")
            file.write(f'{{"type": "Feature", "properties": {properties}, "geometry": {geometry}}}')
        file.write("\n]}\n")
