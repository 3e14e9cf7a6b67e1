"""What is done to a GeoPackage as a plain SQLite file: listing, copying, and the styles inside it."""

from __future__ import annotations

import sqlite3
from contextlib import closing
from pathlib import Path
from urllib.parse import quote

from ..errors import QCellsError
from ..paths import resolved
from .locks import folder_lock

STYLE_TABLE = "layer_styles"
_STYLE_NAME = "Q Cells"
_CREATE_STYLES = """
CREATE TABLE IF NOT EXISTS layer_styles (
    id INTEGER PRIMARY KEY AUTOINCREMENT NOT NULL, f_table_catalog TEXT(256), f_table_schema TEXT(256),
    f_table_name TEXT(256), f_geometry_column TEXT(256), styleName TEXT(30), styleQML TEXT, styleSLD TEXT,
    useAsDefault BOOLEAN, description TEXT, owner TEXT(30), ui TEXT(30),
    update_time DATETIME DEFAULT (strftime('%Y-%m-%dT%H:%M:%fZ', 'now'))
)"""


def layer_types(path: Path) -> dict[str, str]:
    """Each layer's type (``features``, ``attributes``, ``tiles``, …) by its name."""
    try:
        with closing(_connect(path)) as database:
            rows = database.execute("SELECT table_name, data_type FROM gpkg_contents").fetchall()
    except sqlite3.Error as error:
        raise QCellsError(
            f"{path} cannot be read as a GeoPackage ({error}). "
            "Close it in other programs, delete it if it is damaged, or give another name."
        ) from error
    return {name: kind for name, kind in rows if name != STYLE_TABLE}


def has_content(path: Path) -> bool:
    """Whether there is a file to add layers to. An empty one only holds the name."""
    return path.is_file() and path.stat().st_size > 0


def start_from(final: Path, staged: Path) -> None:
    """Begin the staged file as a copy of ``final``, unless it is begun or there is nothing to copy.

    The copy has all that is saved, also what an open QGIS still holds in the log beside the file.
    """
    with folder_lock(resolved(final).parent):
        if has_content(final) and not staged.exists():
            with closing(_connect(final)) as old, closing(sqlite3.connect(staged)) as new:
                old.backup(new)
                new.execute("PRAGMA journal_mode = DELETE")


def store_style(path: Path, layer: str, qml: str | None) -> None:
    """Make this the style that QGIS gives the layer. None only removes an earlier style of ours."""
    with closing(_connect(path)) as database, database:
        if qml is None and not _has_table(database, STYLE_TABLE):
            return
        database.execute(_CREATE_STYLES)
        database.execute(
            "INSERT OR IGNORE INTO gpkg_contents (table_name, data_type, identifier, srs_id) "
            "VALUES ('layer_styles', 'attributes', 'layer_styles', 0)"
        )
        database.execute(
            "DELETE FROM layer_styles WHERE f_table_name = ? COLLATE NOCASE AND styleName = ?",
            (layer, _STYLE_NAME),
        )
        if qml is None:
            return
        database.execute("UPDATE layer_styles SET useAsDefault = 0 WHERE f_table_name = ?", (layer,))
        database.execute(
            "INSERT INTO layer_styles (f_table_catalog, f_table_schema, f_table_name, f_geometry_column, "
            "styleName, styleQML, styleSLD, useAsDefault, description, owner) VALUES ('', '', :layer, "
            "coalesce((SELECT column_name FROM gpkg_geometry_columns WHERE table_name = :layer), ''), "
            ":name, :qml, '', 1, '', '')",
            {"layer": layer, "name": _STYLE_NAME, "qml": qml},
        )


def stored_style(path: Path, layer: str) -> str:
    """The style that ``store_style`` gave the layer, else its default style, else nothing."""
    with closing(_connect(path)) as database:
        if not _has_table(database, STYLE_TABLE):
            return ""
        row = database.execute(
            "SELECT styleQML FROM layer_styles WHERE f_table_name = ? "
            "ORDER BY styleName = ? DESC, useAsDefault DESC",
            (layer, _STYLE_NAME),
        ).fetchone()
    return str(row[0]) if row else ""


def _connect(path: Path) -> sqlite3.Connection:
    # Read-only mode would leave log files behind. This one falls back to it, and creates no file.
    return sqlite3.connect(f"file:{quote(str(path))}?mode=rw", uri=True)


def _has_table(database: sqlite3.Connection, name: str) -> bool:
    return database.execute("SELECT 1 FROM sqlite_master WHERE name = ?", (name,)).fetchone() is not None
