"""The map formats that GDAL writes: GeoPackage, shapefile and FlatGeobuf."""

from __future__ import annotations

import contextlib
import os
import shutil
import struct
import tempfile
import warnings
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pyogrio
import shapely
from pyogrio.util import vsi_path

from ...errors import QCellsError
from ...files.formats import stem_of
from ...outputs.styles import qml, renderer_for, store_description
from .export import Export

SHAPEFILE_PART_BYTES = 2**31 - 1
SHAPEFILE_COLUMNS = 2046
SHAPEFILE_PORTABLE_COLUMNS = 255
GEOPACKAGE_COLUMNS = 1998
_DBF_ROW_BYTES = 65_535


@contextlib.contextmanager
def gdal_path(path: Path, *, writing: bool = False) -> Iterator[Path]:
    """The path, or a stand-in for one that pyogrio would misread: it takes ``!`` and ``;`` for URL syntax."""
    if vsi_path(str(path)) == str(path):
        yield path
        return
    with tempfile.TemporaryDirectory() as folder:
        stand_in = Path(folder, "layer" + path.suffix)
        if path.exists():
            shutil.copyfile(path, stand_in)
        yield stand_in
        if writing:
            for part in Path(folder).iterdir():
                shutil.copyfile(part, path.with_suffix(part.suffix))


def _write(export: Export, path: Path, driver: str, **options: Any) -> None:
    """Write one layer. GDAL's warnings become notes, so the process's warning filters change meanwhile."""
    with gdal_path(path, writing=True) as target:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            options |= _type_when_empty(export)
            pyogrio.write_dataframe(export.frame(), target, layer=export.name, driver=driver, **options)
        export.notes += dict.fromkeys(str(w.message) for w in caught if w.category is RuntimeWarning)
        # GDAL does not report every write that fails as it closes a file.
        if driver == "ESRI Shapefile":
            whole = _shapefile_is_whole(target, *export.table.shape)
        else:
            whole = _layer_is_whole(target, export)
    if not whole:
        raise OSError("the file came out incomplete")


def write_geopackage(export: Export, path: Path) -> None:
    """Add the layer to the file, or replace the layer of its name, with its style."""
    _check_columns(export, GEOPACKAGE_COLUMNS, "GeoParquet (.parquet)")
    _write(
        export,
        path,
        "GPKG",
        promote_to_multi=_mixes_single_and_multi(export),
        layer_metadata=export.metadata or None,
        # QGIS 3.22 warns about later versions, and they add nothing that is used here.
        dataset_options=None if path.exists() else {"VERSION": "1.2"},
    )
    store_description(path, export.name, export.record)


def write_flatgeobuf(export: Export, path: Path) -> None:
    """Write without a spatial index, which would reorder the rows and drop those with no shape."""
    _write(
        export,
        path,
        "FlatGeobuf",
        promote_to_multi=_mixes_single_and_multi(export),
        # Older versions of GDAL write not even the header of an empty layer, unless it is to be indexed.
        layer_options={"SPATIAL_INDEX": "NO" if len(export.table) else "YES"},
        # GDAL keeps this from 3.9 on. Before that the .qml alone holds the record.
        layer_metadata=export.metadata or None,
    )


def write_shapefile(export: Export, path: Path) -> None:
    """Write the parts of a shapefile, with its text in UTF-8."""
    _check_shapefile(export)
    lower = path.with_suffix(".shp")
    _write(export, lower, "ESRI Shapefile", encoding="UTF-8")
    lower.rename(path)


def write_zipped_shapefile(export: Export, path: Path) -> None:
    """Write a shapefile and its style into one archive."""
    folder = path.with_name("parts")
    folder.mkdir()
    inner = folder / f"{stem_of(path)}.shp"
    write_shapefile(export, inner)
    if export.record:
        inner.with_suffix(".qml").write_text(qml(export.record), encoding="utf-8")
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for part in sorted(folder.iterdir()):
            archive.write(part, part.name)
            part.unlink()
    folder.rmdir()


def _check_shapefile(export: Export) -> None:
    shapes = _shapes(export)
    drawn = shapes[~(shapely.is_missing(shapes) | shapely.is_empty(shapes))]
    collections = shapely.get_type_id(drawn) == shapely.GeometryType.GEOMETRYCOLLECTION
    if len(set(shapely.get_dimensions(drawn))) > 1 or collections.any():
        raise QCellsError(
            "A shapefile holds only points, only lines or only polygons, and this layer mixes them. "
            "Write a GeoPackage (.gpkg)."
        )
    _check_columns(export, SHAPEFILE_COLUMNS, "a GeoPackage (.gpkg)")
    if export.table.shape[1] > SHAPEFILE_PORTABLE_COLUMNS:
        export.notes.append(f"Some programs read only {SHAPEFILE_PORTABLE_COLUMNS} columns of a shapefile.")
    row_bytes = 1 + sum(_dbf_width(column) for _, column in export.table.items())
    # Each point takes 16 bytes, or up to 32 with heights. A ring adds 4, and has at least four points.
    point_bytes = np.where(shapely.has_z(drawn), 33, 17)
    shape_bytes = int((shapely.get_num_coordinates(drawn) * point_bytes).sum()) + 52 * len(shapes)
    if max(shape_bytes, row_bytes * len(shapes)) > SHAPEFILE_PART_BYTES or row_bytes > _DBF_ROW_BYTES:
        raise QCellsError(
            "This layer is too large for a shapefile, which holds 2 GB in each part and 64 kB in each row. "
            "Write a GeoPackage (.gpkg), or fewer rows or columns."
        )


def _dbf_width(column: Any) -> int:
    """The bytes that GDAL gives this column in each row."""
    if column.dtype != object:
        return {"b": 1, "i": 18}.get(column.dtype.kind, 24)
    return max([80, *(len(text.encode()) for text in column.dropna().unique())])


def _check_columns(export: Export, limit: int, instead: str) -> None:
    if export.table.shape[1] > limit:
        raise QCellsError(
            f"This layer has {export.table.shape[1]:,} columns, and a {export.extension} file holds "
            f"{limit:,}. Drop some, or write {instead}."
        )


def _layer_is_whole(path: Path, export: Export) -> bool:
    """Whether the last row is there, and in a GeoPackage the spatial index, which is written after it."""
    rows = len(export.table)
    layer = export.name if export.extension == ".gpkg" else None
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        ids = pyogrio.raw.read(path, layer=layer, skip_features=max(rows - 1, 0), return_fids=True)[1]
        info = pyogrio.read_info(path, layer=layer)
    unindexed = layer and rows and info["geometry_type"] and not info["capabilities"]["fast_spatial_filter"]
    return len(ids) == min(rows, 1) and not unindexed


def _shapefile_is_whole(path: Path, rows: int, columns: int) -> bool:
    """Whether each part is as long as its header says."""
    heads = {}
    sizes = {}
    for part in (".shp", ".shx", ".dbf"):
        with path.with_suffix(part).open("rb") as file:
            heads[part] = file.read(32).ljust(32, b"\xff")
            sizes[part] = file.seek(0, os.SEEK_END)
    records, header_bytes, record_bytes = struct.unpack_from("<IHH", heads[".dbf"], 4)
    return (
        sizes[".shp"] == 2 * struct.unpack_from(">I", heads[".shp"], 24)[0]
        and sizes[".shx"] == 100 + 8 * rows
        and sizes[".dbf"] >= header_bytes + rows * record_bytes
        and records == rows
        and header_bytes > 32 * (columns + 1)
    )


def _shapes(export: Export) -> Any:
    return np.empty(0, object) if export.shapes is None else export.shapes.to_numpy()


def _mixes_single_and_multi(export: Export) -> bool:
    """Whether the layer needs a multi-part type, as QGIS splits or refuses one of mixed types."""
    return set(shapely.get_type_id(_shapes(export))) - {-1} in ({0, 4}, {1, 5}, {3, 6})


def _type_when_empty(export: Export) -> dict[str, str]:
    """With no shape to tell by, cells would come out as a layer of lines or of no type."""
    if export.shapes is None or not export.shapes.isna().all() or not export.record:
        return {}
    renderer = renderer_for(export.record)
    if renderer is None:
        return {}
    types = {"fill": "MultiPolygon", "line": "MultiLineString", "marker": "Point"}
    return {"geometry_type": types[renderer.classes[0][2].type]}
