"""The model in a JSON file or an earlier output, read without the geopandas face."""

from __future__ import annotations

from pathlib import Path

from osgeo import gdal

from qcells_core.errors import QCellsError
from qcells_core.radio import Model
from qcells_core.study.formats import extension_of
from qcells_core.study.geopackage import layer_types, stored_style
from qcells_core.study.records import (
    model_of,
    property_name,
    record_from_text,
    records_beside,
    records_in_style,
)
from qcells_core.study.results import RECORD_KEY
from qcells_core.study.staging import split_source
from qcells_core.tables.files import local_path, readable

from .translation import tr


def saved_model(source: str) -> Model:
    """The model of ``file``, or of ``file|layername=layer``."""
    file, layer = split_source(source)
    path = local_path(file if layer else source)
    with readable(path.name):
        models = {model_of(record_from_text(text, path)) for text in _records(path, layer) if text}
    if len(models) > 1:
        message = tr("{path} records different models. Add |layername=NAME to its name to choose one.")
        raise QCellsError(message.format(path=path))
    if not models:
        message = tr(
            "{path} does not record a model that QGIS can read. Give a JSON file, a GeoPackage or a GeoTIFF "
            "of Q Cells, or another output with its .qml file beside it."
        )
        raise QCellsError(message.format(path=path))
    return models.pop()


def _records(path: Path, layer: str | None) -> list[str | None]:
    extension = extension_of(path)
    if extension == ".json":
        return [path.read_text("utf-8-sig", "replace")]
    if extension == ".gpkg":
        styles = (stored_style(path, name) for name in ([layer] if layer else layer_types(path)))
        return [text for style in styles for text in records_in_style(style).values()]
    if extension == ".tif":
        try:
            return [gdal.OpenEx(str(path), allowed_drivers=["GTiff"]).GetMetadataItem(RECORD_KEY)]
        except (RuntimeError, AttributeError):  # GDAL raises or returns None, as QGIS has set it up.
            return []
    beside = records_beside(path)
    return [*beside.values()] if extension == ".qml" else [beside.get(property_name(path))]
