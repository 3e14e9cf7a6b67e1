"""Vector files, written with QGIS's own writer but never left half-written."""

from __future__ import annotations

import contextlib
import secrets
import sqlite3
from collections.abc import Iterator
from pathlib import Path

from osgeo import gdal
from qgis.core import QgsCoordinateTransformContext, QgsFeatureSink, QgsVectorFileWriter
from qgis.PyQt import sip

from qcells_core.errors import QCellsError
from qcells_core.files.formats import extension_of
from qcells_core.files.geopackage import start_from
from qcells_core.files.locks import folder_lock
from qcells_core.files.staging import Staging, write_failure
from qcells_core.job import Job
from qcells_core.outputs.style_files import stage_style
from qcells_core.outputs.styles import store_description
from qcells_core.paths import resolved

from ..translation import tr
from .destinations import Destination
from .feature_table import FeatureTable

_LAYER_OPTIONS = {
    ".shp": ["2GB_LIMIT=YES"],
    # Longitude and latitude, split at the 180th meridian.
    ".geojson": ["RFC7946=YES", "COORDINATE_PRECISION=9"],
    # The index would reorder the rows, and drop those with no shape.
    ".fgb": ["SPATIAL_INDEX=NO"],
    ".csv": ["WRITE_BOM=YES", "CREATE_CSVT=YES"],
}
_ON_THE_GLOBE = (".geojson", ".kml")
_ENDINGS = {".geojson": b"]}", ".kml": b"</kml>"}
_FAILURES = (OSError, RuntimeError, sqlite3.Error)


def stage_layer(table: FeatureTable, destination: Destination, staging: Staging, job: Job) -> list[str]:
    """Stage a new file with its style and record. Returns notes."""
    path = Path(str(destination.path))
    layer = str(destination.layer)
    if destination.extension in _ON_THE_GLOBE and table.has_shapes and not table.crs.isValid():
        message = tr(
            "A {extension} file holds longitudes and latitudes, and this layer has "
            "no CRS. Write a .gpkg file."
        )
        raise QCellsError(message.format(extension=destination.extension))

    def add_layer() -> None:
        with _write_errors(path):
            start_from(path, staged)
            _write(table, staged, layer, job)
            store_description(staged, layer, table.record)

    with _write_errors(path):
        staged = staging.path(path)
        if destination.extension == ".gpkg":
            staging.revise(path, add_layer)
            return []
        _write(table, staged, layer, job)
        return stage_style(table.record or None, path, staging, drawn=table.has_shapes)


@contextlib.contextmanager
def added_to_geopackage(table: FeatureTable, destination: Destination, job: Job) -> Iterator[None]:
    """Write a layer under a passing name, and give it its own if the ``with`` block ends well.

    The file itself is not swapped for a copy, because the project may have its other layers open for editing.
    """
    path = Path(str(destination.path))
    folder = resolved(path).parent
    layer = str(destination.layer)
    draft = f"qcells_partial_{secrets.token_hex(4)}"
    try:
        with _write_errors(path), folder_lock(folder):
            _write(table, path, draft, job)
        yield
        with _write_errors(path), folder_lock(folder):
            _replace(path, layer, draft)
            store_description(path, layer, table.record)
    except BaseException:
        with contextlib.suppress(*_FAILURES), folder_lock(folder):
            _replace(path, draft, None)
        raise


def fill(sink: QgsFeatureSink, table: FeatureTable, job: Job) -> None:
    """Add every row. A sink reports a failure only by its return value."""
    done = 0
    for features in table.batches():
        job.advance(done / table.count)
        if not sink.addFeatures(features, QgsFeatureSink.Flag.FastInsert):
            raise OSError(sink.lastError())
        done += len(features)
    if not sink.flushBuffer():
        raise OSError(sink.lastError())


@contextlib.contextmanager
def _write_errors(path: Path) -> Iterator[None]:
    try:
        yield
    except _FAILURES as error:
        raise write_failure(path, error) from error


def _write(table: FeatureTable, path: Path, layer: str, job: Job) -> None:
    settings = QgsVectorFileWriter.SaveVectorOptions()
    settings.driverName = QgsVectorFileWriter.driverForExtension(path.suffix.lower())
    settings.layerName = layer
    settings.fileEncoding = "UTF-8"
    settings.datasourceOptions = QgsVectorFileWriter.defaultDatasetOptions(settings.driverName)
    settings.layerOptions = _LAYER_OPTIONS.get(extension_of(path)) or QgsVectorFileWriter.defaultLayerOptions(
        settings.driverName
    )
    if extension_of(path) == ".fgb" and not table.count:
        # Older versions of GDAL write not even the header of an empty layer, unless it is to be indexed.
        settings.layerOptions = []
    if extension_of(path) == ".gpkg" and path.exists():
        settings.actionOnExistingFile = QgsVectorFileWriter.ActionOnExistingFile.CreateOrOverwriteLayer
    writer = QgsVectorFileWriter.create(
        str(path), table.fields, table.shape_type, table.crs, QgsCoordinateTransformContext(), settings
    )
    try:
        if writer.hasError() != QgsVectorFileWriter.WriterError.NoError:
            raise OSError(writer.errorMessage())
        fill(writer, table, job)
    finally:
        # Only its destructor closes the file, and a traceback would keep it alive.
        sip.delete(writer)
    if not _is_whole(path, layer, table.count):
        raise OSError("the file came out incomplete")


def _is_whole(path: Path, layer: str, count: int) -> bool:
    """GDAL does not report every write that fails."""
    extension = extension_of(path)
    if extension in _ENDINGS:
        with path.open("rb") as file:
            file.seek(max(path.stat().st_size - 64, 0))
            return b"".join(file.read().split()).endswith(_ENDINGS[extension])
    if extension not in (".gpkg", ".shp"):
        return True
    dataset = _open(path, gdal.OF_READONLY)
    written = dataset.GetLayerByName(layer) if extension == ".gpkg" else dataset.GetLayer(0)
    return written is not None and written.GetFeatureCount() == count


def _replace(path: Path, layer: str, draft: str | None) -> None:
    """In one transaction, drop ``layer`` if it is there and give its name to ``draft``."""
    dataset = _open(path, gdal.OF_UPDATE)
    names = [dataset.GetLayer(position).GetName().lower() for position in range(dataset.GetLayerCount())]
    failed = dataset.StartTransaction()
    if not failed and layer.lower() in names:
        failed = dataset.DeleteLayer(names.index(layer.lower()))
    if not failed and draft:
        # Layer.Rename came only with GDAL 3.5.
        quoted = layer.replace('"', '""')
        dataset.ExecuteSQL(f'ALTER TABLE "{draft}" RENAME TO "{quoted}"')
        failed = dataset.GetLayerByName(layer) is None
    if failed or dataset.CommitTransaction():
        reason = gdal.GetLastErrorMsg()
        dataset.RollbackTransaction()
        raise OSError(reason)


def _open(path: Path, mode: int) -> gdal.Dataset:
    dataset = gdal.OpenEx(str(path), gdal.OF_VECTOR | mode)
    if dataset is None:
        raise OSError(gdal.GetLastErrorMsg())
    return dataset
