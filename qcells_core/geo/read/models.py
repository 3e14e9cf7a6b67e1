"""``read_model``, with the formats whose metadata takes a library to read."""

from __future__ import annotations

import warnings
from pathlib import Path

import pyogrio

from ...files.formats import PathLike, extension_of
from ...files.records import RECORD_KEY
from ...files.staging import split_source
from ...outputs.saved_models import find_calibration, find_model
from ...propagation.calibration import Calibration
from ...radio import Model
from ..write.geoparquet import parquet_record
from ..write.ogr_files import gdal_path


def read_model(path: PathLike, *, layer: str | None = None) -> Model:
    """The model that made an output, or that was saved as JSON.

    Args:
        path: Any layer, table or raster that Q Cells wrote, its .qml style, or a JSON file.
        layer: Needed only for a GeoPackage whose layers come from different models.
    """
    return find_model(path, layer, _in_metadata)


def saved_model(source: str, doubts: list[str]) -> Model:
    """The model of ``file``, or of ``file|layername=layer``. See ``find_model``."""
    return find_model(*split_source(source), _in_metadata, doubts)


def read_calibration(source: PathLike) -> Calibration:
    """That of the saved fit ``file``, or ``file|layername=layer``."""
    return find_calibration(*split_source(source), _in_metadata)


def _in_metadata(path: Path, layer: str | None) -> str | None:
    if extension_of(path) == ".parquet":
        return parquet_record(path)
    if extension_of(path) == ".tif":
        import rasterio

        with warnings.catch_warnings():
            warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
            with rasterio.open(path.resolve(), driver="GTiff") as dataset:
                return dataset.tags().get(RECORD_KEY)
    with gdal_path(path) as source:
        return (pyogrio.read_info(source, layer=layer)["layer_metadata"] or {}).get(RECORD_KEY)
