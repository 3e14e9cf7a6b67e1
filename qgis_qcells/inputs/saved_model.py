"""The model in a JSON file or an earlier output, with GDAL reading the metadata."""

from __future__ import annotations

from pathlib import Path

from osgeo import gdal

from qcells_core.files.formats import extension_of
from qcells_core.files.records import RECORD_KEY
from qcells_core.files.staging import split_source
from qcells_core.outputs.saved_models import find_calibration, find_model
from qcells_core.propagation.calibration import Calibration
from qcells_core.radio import Model

_DRIVERS = {".tif": "GTiff", ".gpkg": "GPKG", ".fgb": "FlatGeobuf", ".parquet": "Parquet"}


def saved_model(source: str, doubts: list[str] | None = None) -> Model:
    """The model of ``file``, or of ``file|layername=layer``."""
    return find_model(*split_source(source), _in_metadata, doubts)


def saved_calibration(source: str) -> Calibration:
    """That of the saved fit ``file``, or ``file|layername=layer``."""
    return find_calibration(*split_source(source), _in_metadata)


def _in_metadata(path: Path, layer: str | None) -> str | None:
    try:
        dataset = gdal.OpenEx(str(path), allowed_drivers=[_DRIVERS[extension_of(path)]])
        holder = dataset if extension_of(path) == ".tif" else dataset.GetLayer(layer or 0)
        return holder.GetMetadataItem(RECORD_KEY)
    except (RuntimeError, AttributeError):  # GDAL raises or returns None, as QGIS has set it up.
        return None
