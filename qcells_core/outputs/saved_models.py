"""Find the record in any output."""

from __future__ import annotations

import html
import json
import os
import re
import sqlite3
import zipfile
import zlib
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from ..errors import QCellsError
from ..files.formats import LAYERS, PROPERTIES_PART, RASTERS, STYLED_BESIDE, PathLike, extension_of
from ..files.geopackage import layer_types, stored_style
from ..files.records import (
    FIT_KEY,
    RECORD_KEY,
    Record,
    property_name,
    record_from_text,
    records_beside,
    records_in_style,
)
from ..paths import expanded
from ..propagation.calibration import Calibration
from ..radio import Model
from ..radio.model import model_of

Metadata = Callable[[Path, str | None], str | None]
"""A face's way to the record in the metadata of a .tif, .gpkg, .fgb or .parquet file and layer."""

_HEAD_BYTES = 8 << 20
"""A record is near the top of its file, so no more than this is read or unpacked."""
_IN_KML = re.compile(rf'<Data name="{RECORD_KEY}">\s*<value>([^<]*)</value>')
_IN_EXCEL = re.compile(r"<dc:description>(\{[^<]*)</dc:description>")
_IN_GEOJSON = re.compile(rf'"{RECORD_KEY}":\s*(?=")')
_DAMAGED = (
    OSError,
    LookupError,
    ValueError,
    EOFError,
    RuntimeError,
    zlib.error,
    zipfile.BadZipFile,
    sqlite3.Error,
)


def find_model(
    path: PathLike, layer: str | None, metadata: Metadata, doubts: list[str] | None = None
) -> Model:
    """The model that made an output, or that was saved as JSON.

    ``doubts`` gets a note for a run that has no calibration, if the model went with one.
    """
    path = expanded(path)
    records = _records_of(path, layer, metadata, "an output of Q Cells, or a model saved as JSON")
    models = {name: model_of(record) for name, record in records.items()}
    if doubts is not None and any("calibration" in record for record in records.values()):
        doubts.append(
            f"The model of {path.name} goes with a calibration, and lacks its offsets and local corrections. "
            "Give the saved fit as calibration (--calibration) to have them."
        )
    if not models:
        raise QCellsError(
            f"{path} does not record a model. Give a file that Q Cells wrote, with its .qml file beside it."
        )
    if len(set(models.values())) > 1:
        cure = "Give layer" if extension_of(path) == ".gpkg" else "Give the output itself"
        raise QCellsError(f"{path} records different models for {', '.join(models)}. {cure} to choose one.")
    return next(iter(models.values()))


def find_calibration(path: PathLike, layer: str | None, metadata: Metadata) -> Calibration:
    """The calibration of a saved fit."""
    path = expanded(path)
    wanted = "the GeoPackage or the JSON file in which calibrate saved its fit"
    records = _records_of(path, layer, metadata, wanted)
    fits = {name: record[FIT_KEY] for name, record in records.items() if FIT_KEY in record}
    if not fits:
        raise QCellsError(f"{path} holds no fit. Give {wanted}.")
    fit, *others = fits.values()
    if any(other != fit for other in others):
        raise QCellsError(f"{path} holds the fits {', '.join(fits)}. Choose one with {path}|layername=NAME.")
    try:
        return replace(Calibration.from_dict(fit), path=str(path.absolute()))
    except (QCellsError, LookupError, TypeError, ValueError, AttributeError, OverflowError) as error:
        raise QCellsError(f"The fit in {path} is damaged ({error}). Save it again.") from error


def _records_of(path: Path, layer: str | None, metadata: Metadata, wanted: str) -> dict[str, Record]:
    if not os.path.isfile(path):
        raise QCellsError(f"There is no file {path}. Give {wanted}.")
    try:
        texts = _records(path, layer, metadata)
    except QCellsError:
        raise
    except _DAMAGED as error:
        raise QCellsError(
            f"{path} cannot be read ({error}). Check that it is whole, or write it again."
        ) from error
    return {name: record_from_text(text, path) for name, text in texts.items() if text}


def _records(path: Path, layer: str | None, metadata: Metadata) -> dict[str, str | None]:
    extension = extension_of(path)
    if extension == ".gpkg":
        layers = [name for name, kind in layer_types(path).items() if kind in ("features", "attributes")]
        if layer is not None and layer not in layers:
            raise QCellsError(f"{path} has no layer {layer!r}. Give one of {', '.join(layers)}.")
        return {
            name: metadata(path, name) or _in_style(path, name) for name in ([layer] if layer else layers)
        }
    if extension == ".qml":
        return dict(records_in_style(_head(path)))
    if extension not in LAYERS + RASTERS:
        return {"": _head(path) or "null"}
    text = (
        metadata(path, None)
        if extension in (".tif", ".fgb", ".parquet")
        else _embedded_record(path, extension)
    )
    if not text and extension in (*STYLED_BESIDE, ".kml", ".xlsx"):
        beside = records_beside(path)
        text = beside.get(property_name(path)) or beside.get(property_name())
    return {"": text}


def _embedded_record(path: Path, extension: str) -> str | None:
    if extension == ".zip":
        return records_in_style(_member(path, ".qml")).get(property_name())
    if extension == ".geojson":
        head = _head(path).partition('"features"')[0]
        found = _IN_GEOJSON.search(head)
        return json.JSONDecoder().raw_decode(head, found.end())[0] if found else None
    if extension == ".xlsx":
        found = _IN_EXCEL.search(_member(path, PROPERTIES_PART))
    elif extension in (".kml", ".kmz"):
        found = _IN_KML.search(_head(path) if extension == ".kml" else _member(path, ".kml"))
    else:
        return None
    return html.unescape(found[1]) if found else None


def _in_style(path: Path, layer: str) -> str | None:
    return next(iter(records_in_style(stored_style(path, layer)).values()), None)


def _head(path: Path) -> str:
    with path.open("rb") as file:
        data = file.read(_HEAD_BYTES)
    return data.decode(json.detect_encoding(data), "replace")


def _member(path: Path, ending: str) -> str:
    with zipfile.ZipFile(path) as archive:
        for name in archive.namelist():
            if name.endswith(ending):
                with archive.open(name) as file:
                    return file.read(_HEAD_BYTES).decode("utf-8", "replace")
    return ""
