"""Write a layer in the format that its file name asks for, whole or not at all."""

from __future__ import annotations

import contextlib
import errno
import json
import shutil
import sqlite3
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd
from pyogrio.errors import DataLayerError, DataSourceError

from ...errors import QCellsError, QCellsWarning
from ...files.column_names import xml_text
from ...files.formats import LAYERS, STYLED_BESIDE, PathLike, check_extension
from ...files.geopackage import start_from
from ...files.layer_names import check_layer, default_layer_name, existing_layer
from ...files.locks import folder_lock
from ...files.staging import Staging, check_output, split_source, write_failure
from ...outputs.style_files import stage_style
from ...paths import expanded, resolved
from .export import Export, prepare
from .geojson import write_geojson
from .geoparquet import require_pyarrow, write_parquet
from .kml import write_kml, write_kmz
from .ogr_files import write_flatgeobuf, write_geopackage, write_shapefile, write_zipped_shapefile
from .spreadsheets import write_csv, write_excel

_WRITERS: dict[str, Callable[[Export, Path], None]] = {
    ".shp": write_shapefile,
    ".zip": write_zipped_shapefile,
    ".geojson": write_geojson,
    ".kml": write_kml,
    ".kmz": write_kmz,
    ".fgb": write_flatgeobuf,
    ".parquet": write_parquet,
    ".csv": write_csv,
    ".xlsx": write_excel,
}
_FAILURES = (OSError, DataLayerError, DataSourceError, sqlite3.Error, zipfile.BadZipFile)


def write_layer(
    frame: pd.DataFrame, path: PathLike, *, layer: str | None = None, overwrite: bool = False
) -> list[str]:
    """Write a layer or table with its CRS, its QGIS style and the model that made it.

    Args:
        frame: A result of Q Cells, or any other GeoDataFrame or DataFrame.
        path: Ends in .gpkg, .shp, .zip (a zipped shapefile), .geojson, .kml, .kmz, .fgb, .parquet,
            .csv or .xlsx. If writing fails, what was there stays as it was.
        layer: The name of the layer or sheet; by default the file's. A GeoPackage keeps its other layers.
        overwrite: Replace the file, or in a GeoPackage the layer, if it exists.

    Returns:
        Notes on what the format forced, such as shorter names. Each is also a ``QCellsWarning``.
    """
    check = partial(check_layer_output, path, layer=layer, overwrite=overwrite, inputs=inputs_of(frame))
    check()
    with Staging() as staging:
        staging.recheck(check)
        notes = write_layers({layer: frame}, path, staging)
    for note in notes:
        warnings.warn(note, QCellsWarning, stacklevel=2)
    return notes


def write_layers(layers: Mapping[Any, pd.DataFrame], path: PathLike, staging: Staging) -> list[str]:
    """Stage these layers in one file, which ``check_layer_output`` has allowed, and return notes.

    Only a GeoPackage takes several. It keeps the other layers that it has. The name None is the default.
    """
    extension = check_extension(path, LAYERS)
    default, renaming = default_layer_name(path)
    frames = {name or default: frame for name, frame in layers.items()}
    notes = renaming if None in layers else []
    if len(frames) > 1 and extension != ".gpkg":
        raise QCellsError(f"A {extension} file holds one layer. Write these {len(frames)} to a .gpkg file.")
    final = expanded(path)
    with _write_errors(final, frames):
        staged = staging.path(final)
        if extension == ".gpkg":
            notes += staging.revise(final, partial(_add_layers, frames, final, staged))
        else:
            for name, frame in frames.items():
                export = prepare(frame, name, extension)
                _WRITERS[extension](export, staged)
                notes += export.notes
                if extension in STYLED_BESIDE:
                    notes += stage_style(export.record, final, staging, drawn=export.shapes is not None)
    return list(dict.fromkeys(notes))


def _add_layers(frames: Mapping[str, pd.DataFrame], final: Path, staged: Path) -> list[str]:
    notes = []
    with _write_errors(final, frames):
        start_from(final, staged)
        for name, frame in frames.items():
            export = prepare(frame, existing_layer(staged, name) or name, ".gpkg")
            write_geopackage(export, staged)
            notes += export.notes
    return notes


@contextlib.contextmanager
def _write_errors(final: Path, frames: Mapping[str, pd.DataFrame]) -> Iterator[None]:
    try:
        yield
    except _FAILURES as error:
        # SQLite frees what it wrote before it gives up, and GDAL drops the reason.
        unexplained = not getattr(error, "errno", None)
        full = unexplained and shutil.disk_usage(final.parent).free < _rough_bytes(frames)
        raise write_failure(final, OSError(errno.ENOSPC, "") if full else error) from error


def check_layer_output(
    path: PathLike, *, layer: str | None = None, overwrite: bool = False, inputs: Iterable[PathLike] = ()
) -> None:
    """Refuse, before any long work, a layer that ``write_layer`` would refuse for its place.

    An input may name its layer as ``file|layername=layer``.
    """
    extension = check_extension(path, LAYERS)
    if layer is not None and (not isinstance(layer, str) or not layer.strip() or xml_text(layer) != layer):
        raise QCellsError(f"layer is {layer!r}. Give a name, or leave it out.")
    if extension == ".parquet":
        require_pyarrow()
    if extension != ".gpkg":
        check_output(path, overwrite=overwrite, inputs=inputs)
        return
    path = expanded(path)
    check_output(path, overwrite=True)
    with folder_lock(resolved(path).parent):
        check_layer(
            path, layer or default_layer_name(path)[0], map(split_source, inputs), overwrite=overwrite
        )


def inputs_of(frame: pd.DataFrame) -> list[str]:
    """The files that a frame was read or computed from."""
    attrs = getattr(frame, "attrs", {})
    inputs = list(json.loads(attrs.get("qcells_inputs", "[]")))
    source = json.loads(attrs.get("qcells_source", "{}"))
    if source.get("path"):
        inputs.append(source["path"] + (f"|layername={source['layer']}" if source.get("layer") else ""))
    return inputs


def _rough_bytes(frames: Mapping[str, pd.DataFrame]) -> int:
    """A generous guess at the room that these layers need."""
    return (1 << 20) + sum(len(frame) * 2000 + frame.size * 100 for frame in frames.values())
