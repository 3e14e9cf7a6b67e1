"""The formats that can be written, and the files that make up one output."""

from __future__ import annotations

import os
from pathlib import Path

from ..errors import QCellsError

PathLike = str | os.PathLike[str]

SHAPEFILES = (".shp", ".zip")
SHAPEFILE_PARTS = (".shx", ".dbf", ".prj", ".cpg", ".qpj", ".qix", ".sbn", ".sbx", ".idm", ".ind")
TABLES = (".csv", ".xlsx")
LAYERS = (".gpkg", *SHAPEFILES, ".geojson", ".kml", ".kmz", ".fgb", ".parquet", *TABLES)
RASTERS = (".tif",)
STYLED_BESIDE = (*SHAPEFILES, ".geojson", ".fgb", ".parquet", ".csv", ".tif")
"""The formats that get a .qml file. The others hold their style and record inside."""

_SYNONYMS = {".tiff": ".tif", ".geoparquet": ".parquet"}
_PARTS = {
    ".shp": SHAPEFILE_PARTS,
    ".csv": (".csvt",),
    ".tif": (".tfw", ".lookup.csv"),
}
_APPENDED = {
    ".gpkg": ("-wal", "-shm", "-journal"),
    ".tif": (".ovr", ".aux.xml", ".msk", ".vat.dbf", ".vat.cpg"),
}
PROPERTIES_PART = "docProps/core.xml"
"""The part of a workbook that holds its record."""


def extension_of(path: PathLike) -> str:
    """The usual spelling of a path's extension. A bare extension such as ``.SHP`` will do as the path."""
    extension = "." + Path(path).name.rpartition(".")[2].lower()
    return _SYNONYMS.get(extension, extension)


def check_extension(path: PathLike, known: tuple[str, ...]) -> str:
    """The path's extension, which must be one of ``known``."""
    extension = extension_of(path)
    if extension not in known or not Path(path).suffix:
        raise QCellsError(
            f"The name {Path(path).name} does not say which format to write. End it in {', '.join(known)}."
        )
    return extension


def stem_of(path: PathLike) -> str:
    """``cells`` for ``cells.gpkg`` and for ``cells.shp.zip``."""
    stem = Path(path).stem
    return stem[:-4] if extension_of(path) == ".zip" and stem.lower().endswith(".shp") else stem


def style_path(path: PathLike) -> Path:
    """Where QGIS looks for the style of this file."""
    return Path(path).with_name(stem_of(path) + ".qml")


def lookup_path(path: PathLike) -> Path:
    """The table that says what the values of an integer raster stand for."""
    return Path(path).with_suffix(".lookup.csv")


def companions(path: Path) -> list[Path]:
    """The files that belong to this one alone, and would misdescribe another put in its place."""
    extension = extension_of(path)
    parts = [spelling for part in _PARTS.get(extension, ()) for spelling in (part, part.upper())]
    return [path.with_suffix(part) for part in parts] + [
        path.with_name(path.name + ending) for ending in _APPENDED.get(extension, ())
    ]
