"""Vector layers on disk, through GDAL or Arrow, with clear refusals."""

from __future__ import annotations

import mmap
import re
import sys
import tempfile
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
from pyogrio.errors import DataLayerError, DataSourceError
from pyogrio.util import vsi_path
from pyproj.exceptions import CRSError
from shapely.errors import ShapelyError

from ...arrays import Column
from ...errors import QCellsError
from ...tables import limits
from ...tables.code_pages import guess_code_page
from ...tables.encodings import checked_encoding
from ...tables.files import Content, choose_part, legible, listing
from ...tables.formats import is_markup
from ...tables.names import clean, is_identifier
from ...tables.numbers import typed

POINTERS = re.compile(
    rb"(?i)<OGRVRTDataSource|<OGRWFSDataSource|WFS_Capabilities|gdal_streamed_alg|<GDAL_WMS"
)
LINKED_CRS = re.compile(
    rb'(?i)"type"\s*:\s*"(link|url)"\s*,\s*"properties"|"(href|url)"[^{}]*\}\s*,\s*"type"\s*:\s*"(link|url)"'
)
GEOMETRY_MEMBER = re.compile(rb'"geometry"\s*:\s*\{')
FAILURES = (DataSourceError, DataLayerError, CRSError, ShapelyError, ValueError, OSError)


def read_layer(
    content: Content | Path, *, layer: str | None, encoding: str | None, points: bool, notes: list[str]
) -> pd.DataFrame:
    """One layer, as a plain frame if it has no geometry. A Path is a folder, such as a .gdb."""
    name = content.name
    encoding = encoding and checked_encoding(encoding)
    with _on_disk(content) as path, warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            if isinstance(content, Content) and content.start(4) == b"PAR1":
                frame = _read_parquet(name, path, notes)
            else:
                frame = _read_gdal(name, path, layer, encoding, points, notes)
        except QCellsError:
            raise
        except FAILURES as error:
            cause = str(error).replace(str(path), name).split("; It might help")[0].rstrip(".")
            raise QCellsError(
                f"{name} cannot be read ({cause}). Check that it is complete, with all its parts, or "
                "export it again as GeoPackage or CSV."
            ) from error
    # GDAL's own warnings, such as on a value that it could not parse, arrive as RuntimeWarning.
    said = dict.fromkeys(str(item.message) for item in caught if item.category is RuntimeWarning)
    notes.extend(f"{name}: {message}" for message in list(said)[:3])
    frame.attrs = {}
    frame = frame.reset_index(drop=all(level is None for level in frame.index.names))
    notes.extend(_trim(name, frame))
    return frame


def for_pandas(column: Column) -> Any:
    """A table's column for a frame, in which whole numbers with gaps stay whole."""
    if isinstance(column, np.ma.MaskedArray):
        return pd.arrays.IntegerArray(column.data, np.ma.getmaskarray(column))
    return column


def _trim(name: str, frame: pd.DataFrame) -> list[str]:
    """Clean the text as a table's cells are, in place, so that one operator does not become two."""
    trimmed = []
    for column in frame.columns:
        if pd.api.types.infer_dtype(frame[column]) == "string":
            texts = frame[column].dropna().unique().tolist()
            if (cleaned := clean(texts)) != texts:
                frame[column] = frame[column].map(dict(zip(texts, cleaned, strict=True)))
                trimmed.append(column)
    if not trimmed:
        return []
    return [f"In {name}, outer blanks and invisible characters were removed from {listing(trimmed)}."]


def _restore_types(frame: pd.DataFrame, dtypes: Iterable[tuple[str, Any]], notes: list[str]) -> None:
    """A gap turns whole numbers and yes/no into floats on the way to pandas. Turn them back, in place."""
    for column, dtype in dtypes:
        if column not in frame or frame[column].dtype.kind != "f":
            continue
        is_whole = str(dtype).startswith(("int", "uint"))
        if is_whole and frame[column].abs().max() >= 2**53:
            notes.append(
                f'"{column}" has gaps and long numbers, whose last digits were rounded. Store it as text.'
            )
        elif is_whole or str(dtype) == "bool":
            frame[column] = frame[column].astype("Int64" if is_whole else "boolean")


@contextmanager
def _on_disk(content: Content | Path) -> Iterator[Path]:
    if isinstance(content, Path):
        yield content.absolute()
        return
    start = content.start(1 << 16)
    if not start.strip():
        raise QCellsError(f"{content.name} is empty. Fetch or save it again.")
    if is_markup(start) and (POINTERS.search(start) or LINKED_CRS.search(start)):
        raise QCellsError(
            f"{content.name} points to other files or to a server. Export its data as GeoPackage, and "
            "give that."
        )
    if content.path is not None:
        if is_markup(start):  # GDAL must parse all of such a file even to count its rows.
            limits.check_bytes(content.name, content.path.stat().st_size)
        path = content.path.absolute()
        if vsi_path(str(path)) == str(path) == legible(str(path)):
            yield path
            return
        # pyogrio takes "!" and ";" for URL syntax, and opens only UTF-8 names, so it gets a copy.
        beside = [
            part
            for part in path.parent.iterdir()
            if part.stem == path.stem and part != path and part.is_file()
        ]
        content = replace(
            content, parts=tuple(Content(part.name, partial(part.open, "rb")) for part in beside)
        )
    ascii_only = 0 if sys.getfilesystemencoding() == "utf-8" else re.ASCII
    with tempfile.TemporaryDirectory(prefix="qcells-") as folder:
        stem = re.sub(r"[^\w -]", "_", Path(content.name).stem, flags=ascii_only)[:50] or "layer"
        paths = [
            Path(folder, stem + re.sub(r"[^\w.]", "_", part.suffix[:12]))
            for part in (content, *content.parts)
        ]
        for part, path in zip((content, *content.parts), paths, strict=True):
            limits.check_bytes(part.name, sum(map(len, part.blocks())))  # Before any of it reaches the disk.
            with path.open("wb") as stream:
                stream.writelines(part.blocks())
        yield paths[0]


def _read_parquet(name: str, path: Path, notes: list[str]) -> pd.DataFrame:
    try:
        from pyarrow import ArrowException, parquet
    except ImportError as error:
        raise QCellsError(
            f'Reading {name} needs pyarrow. Install it with: pip install "qcells[parquet]"'
        ) from error
    try:
        about = parquet.read_metadata(path)
        limits.check_shape(name, about.num_rows, about.num_columns)
        limits.check_bytes(
            name, sum(about.row_group(at).total_byte_size for at in range(about.num_row_groups))
        )
        frame = gpd.read_parquet(path) if b"geo" in (about.metadata or {}) else pd.read_parquet(path)
        _restore_types(frame, ((field.name, field.type) for field in about.schema.to_arrow_schema()), notes)
        return frame
    except (ArrowException, KeyError, TypeError) as error:
        raise ValueError(str(error)) from error


def _read_gdal(
    name: str, path: Path, layer: str | None, encoding: str | None, points: bool, notes: list[str]
) -> pd.DataFrame:
    suffix = path.suffix.lower()
    options: dict[str, Any] = {"DOWNLOAD_SCHEMA": "NO", "WRITE_GFS": "NO"} if suffix == ".gml" else {}
    kinds = dict(pyogrio.list_layers(path).tolist())
    if suffix == ".gpx" and layer is None:
        layer = "waypoints" if points else "tracks"
    all_folders = suffix == ".kml" and layer is None and kinds
    chosen = list(kinds) if all_folders else [_choose_layer(name, kinds, layer, points, notes)]
    frames = {}
    count = 0
    for one in chosen:
        about = pyogrio.read_info(path, layer=one, force_feature_count=True, **options)
        count += about["features"]
        limits.check_shape(name, count, max(len(about["fields"]), 1))
        if about["driver"] == "GeoJSON":
            options["DATE_AS_STRING"] = "YES"  # Or a name such as 12:30 would turn into a time.
            notes.extend(_unread_features(name, path, about["features"]))
        is_shapefile = about["driver"] == "ESRI Shapefile"
        undeclared = is_shapefile and about["encoding"].upper() != "UTF-8"
        read = partial(pyogrio.read_dataframe, path, layer=one, force_2d=True, **options)
        try:
            frame = None if undeclared and encoding is None else read(encoding=encoding)
        except UnicodeError as error:
            if encoding is not None:
                raise QCellsError(
                    f"The text in {name} is not {encoding}. Give another encoding (--encoding)."
                ) from error
            frame = None
        if frame is None:
            frame = _guess_encoding(name, read(encoding="ISO-8859-1"), notes)
        if is_shapefile and not len(about["fields"]):
            notes.append(f"{name} has no attributes. If it should, put its .dbf file beside it.")
        _restore_types(frame, zip(about["fields"], about["dtypes"], strict=True), notes)
        frames[one] = frame
    if about["driver"] == "KML":
        notes.append(
            f"This GDAL reads only the names and descriptions in {name}. For its other data, upgrade pyogrio."
        )
    return _join_folders(name, frames, notes) if suffix == ".kml" else frames[chosen[0]]


def _join_folders(name: str, folders: dict[str, pd.DataFrame], notes: list[str]) -> pd.DataFrame:
    """GDAL makes a layer of each KML folder, and sites are often filed in one for each operator."""
    filled = {folder: frame for folder, frame in folders.items() if len(frame)}
    frame = next(iter((filled or folders).values()))
    if len(filled) > 1:
        notes.append(
            f'Read all folders of {name}: {listing(filled)}. The column "kml_folder" tells them apart.'
        )
        frame = pd.concat([filled[folder].assign(kml_folder=folder) for folder in filled], ignore_index=True)
    unused = [column for column in frame.columns.drop("geometry") if frame[column].isna().all()]
    frame = frame.drop(columns=[*unused, "tessellate", "extrude", "visibility"], errors="ignore")
    for column in frame.columns:  # KML's data has no types, so it is typed as a table's is.
        if pd.api.types.infer_dtype(frame[column]) == "string" and not is_identifier(column):
            frame[column] = for_pandas(typed(clean(frame[column].fillna("").tolist()), ".")[0])
    return frame


def _unread_features(name: str, path: Path, count: int) -> Iterator[str]:
    """GDAL passes over a GeoJSON feature whose "type" is missing or misspelt."""
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
        written = sum(1 for _ in GEOMETRY_MEMBER.finditer(data))
    if written > count:
        yield (
            f"{name} holds {written:,} geometries, of which only {count:,} could be read. Check that each "
            'feature has "type": "Feature".'
        )


def _guess_encoding(name: str, frame: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """Decode the text of a layer that does not say how, from its bytes read as Latin-1."""
    texts = [column for column in frame.columns if pd.api.types.infer_dtype(frame[column]) == "string"]
    cells = {*frame.columns, *(cell for column in texts for cell in frame[column].dropna().unique())}
    raw = sorted(cell.encode("latin-1") for cell in cells if not cell.isascii())
    try:
        b" ".join(raw).decode(encoding := "utf-8")
    except UnicodeError:
        encoding = guess_code_page(b" ".join(raw[:: 1 + len(raw) // 1000]).split())
        notes.append(
            f"{name} names no encoding; it was guessed as {encoding}. If names look wrong, give "
            "encoding (--encoding)."
        )

    def decoded(cell: str) -> str:
        return cell.encode("latin-1").decode(encoding, "replace")

    for column in texts if raw else []:
        frame[column] = frame[column].map(decoded, na_action="ignore")
    return frame.rename(columns=decoded)


def _choose_layer(
    name: str, kinds: dict[str, str | None], layer: str | None, points: bool, notes: list[str]
) -> str:
    if layer is not None:
        return choose_part(name, "layer", kinds, layer)
    spatial = [one for one, kind in kinds.items() if kind]
    fitting = [
        one for one in spatial if str(kinds[one]) == "Unknown" or ("Point" in str(kinds[one])) == points
    ]
    found = fitting or spatial or list(kinds)
    if not found:
        raise QCellsError(f"{name} has no vector layers. Give a file that holds some.")
    chosen = choose_part(name, "layer", found, None)
    if len(spatial) > 1:
        notes.append(f'Read the layer "{chosen}" of {name}. For another, give layer (--layer).')
    return chosen
