"""An output's title and model as QGIS's layer metadata: in a .qmd file beside it, or inside a GeoPackage."""

from __future__ import annotations

import os
import sqlite3
from contextlib import closing
from pathlib import Path

from ..answers.catalogue import title_of
from ..files.formats import style_path
from ..files.records import Record
from ..symbols.renderers import escaped, tag
from ..version import __version__

_MADE = "Made by Q Cells"
_METADATA_STANDARD = "http://mrcc.com/qgis.dtd"
# The GeoPackage standard's metadata extension.
_TABLES = (
    """gpkg_metadata (
        id INTEGER CONSTRAINT m_pk PRIMARY KEY ASC NOT NULL, md_scope TEXT NOT NULL DEFAULT 'dataset',
        md_standard_uri TEXT NOT NULL, mime_type TEXT NOT NULL DEFAULT 'text/xml',
        metadata TEXT NOT NULL DEFAULT '')""",
    """gpkg_metadata_reference (
        reference_scope TEXT NOT NULL, table_name TEXT, column_name TEXT, row_id_value INTEGER,
        timestamp DATETIME NOT NULL DEFAULT (strftime('%Y-%m-%dT%H:%M:%fZ','now')),
        md_file_id INTEGER NOT NULL REFERENCES gpkg_metadata(id),
        md_parent_id INTEGER REFERENCES gpkg_metadata(id))""",
    """gpkg_extensions (
        table_name TEXT, column_name TEXT, extension_name TEXT NOT NULL, definition TEXT NOT NULL,
        scope TEXT NOT NULL, CONSTRAINT ge_tce UNIQUE (table_name, column_name, extension_name))""",
)


def history_of(record: Record) -> str:
    """What made the output."""
    return f"{_MADE} {record.get('version', __version__)}."


def abstract_of(record: Record) -> str:
    """What made the output, and under which model."""
    settings = []
    for name, value in record.get("model", {}).items():
        if name == "fading":
            value = "{p},{q}".format(**value)
        if value is not None:
            settings.append(f"{name} = {value:g}" if isinstance(value, float) else f"{name} = {value}")
    text = f"{history_of(record)} The model: {'; '.join(settings)}." if settings else history_of(record)
    for option, files in record.get("landscape", {}).get("files", {}).items():
        text += f" The {option}: {', '.join(file['name'] for file in files)}."
    if calibration := record.get("calibration"):
        error = (
            "" if calibration["rmse_db"] is None else f", with an error of {calibration['rmse_db']:.1f} dB"
        )
        text += f" The calibration: {calibration['name'] or 'a new fit'}{error}."
    return text


def write_metadata(records: dict[str, Record], final: Path, staged: Path) -> None:
    """Write the .qmd of ``final`` beside ``staged``, unless the user has one of their own.

    Files that differ only in extension share it, so it describes the ``records`` of all, by property name.
    """
    there = style_path(final).with_suffix(".qmd")
    if os.path.isfile(there) and _MADE not in there.read_text("utf-8", "replace"):
        return
    files = {f"{there.stem}.{name.partition('_')[2]}": record for name, record in records.items()}
    staged.with_name(there.name).write_text(_document(files), encoding="utf-8")


def store_metadata(path: Path, layer: str, record: Record) -> None:
    """Give a layer that was just written to a GeoPackage its metadata."""
    with closing(sqlite3.connect(path)) as database, database:
        for table in _TABLES:
            database.execute(f"CREATE TABLE IF NOT EXISTS {table}")
        for name in ("gpkg_metadata", "gpkg_metadata_reference"):
            database.execute(
                "INSERT INTO gpkg_extensions SELECT :name, NULL, 'gpkg_metadata', "
                "'http://www.geopackage.org/spec120/#extension_metadata', 'read-write' "
                "WHERE NOT EXISTS (SELECT 1 FROM gpkg_extensions WHERE table_name = :name)",
                {"name": name},
            )
        row = database.execute(
            "INSERT INTO gpkg_metadata (md_standard_uri, metadata) VALUES (?, ?)",
            (_METADATA_STANDARD, _document({layer: record})),
        ).lastrowid
        database.execute(
            "INSERT INTO gpkg_metadata_reference (reference_scope, table_name, md_file_id) "
            "VALUES ('table', ?, ?)",
            (layer, row),
        )


def _document(records: dict[str, Record]) -> str:
    abstracts = (f"{name}: " * (len(records) > 1) + abstract_of(record) for name, record in records.items())
    texts = [
        ("type", "dataset"),
        ("title", "; ".join(dict.fromkeys(filter(None, map(title_of, records.values()))))),
        ("abstract", "\n".join(abstracts)),
        *(("history", text) for text in dict.fromkeys(map(history_of, records.values()))),
    ]
    root = tag("qgis", *(f"<{name}>{escaped(text)}</{name}>" for name, text in texts), version="3.22.0")
    return f"<!DOCTYPE qgis>\n{root}\n"
