"""A scenario of the project as the file that ``qcells --scenario`` and ``read_scenario`` take."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsField,
    QgsFields,
    QgsGeometry,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProject,
    QgsRasterLayer,
    QgsVectorFileWriter,
    QgsVectorLayer,
    QgsWkbTypes,
)
from qgis.PyQt.QtCore import QUrl, QUrlQuery

from qcells_core import options
from qcells_core.answers import cell_weights
from qcells_core.errors import QCellsError
from qcells_core.files.staging import Staging, check_output, split_source, write_failure
from qcells_core.options import Input, Option
from qcells_core.outputs.scenario_files import SETTINGS, write_scenario_file
from qcells_core.study.columns import id_column, id_texts
from qcells_core.study.importing import import_table
from qcells_core.tables.names import unique

from ..algorithm import NETWORK, Algorithm
from ..algorithms.answer_algorithm import controls_of
from ..field_types import DOUBLE, TEXT
from ..inputs.features import Features
from ..inputs.sources import Source, open_sources
from ..parameters import SITES
from ..run import Run
from ..translation import tr
from .scenarios import Scenario

_LAYER_FILES = (".gpkg", ".shp", ".geojson", ".fgb")


class _Settings(Algorithm):
    """It is never run: it has the values read as those of a run are."""

    ID = "scenario"
    INPUTS = (
        *NETWORK,
        *controls_of([options.AREA, options.ZONE_POPULATION, options.COMBINE]),
        replace(cell_weights.ZONES, optional=True),
        cell_weights.ZONE_NAME,
    )
    OUTPUTS = ()


@dataclass(frozen=True)
class _Copy:
    """Features that no file holds as the desktop sees them, and the reason in words."""

    features: Features
    crs: QgsCoordinateReferenceSystem
    why: str


def export_scenario(project: QgsProject, scenario: Scenario, path: str | os.PathLike[str]) -> list[str]:
    """Write the file in place of any other, and return notes. Call it on the main thread.

    Vector layers that are no plain files are copied into ``NAME.data.gpkg`` beside it.
    """
    path = Path(path).absolute()
    run = _run_of(project, scenario)
    values = {"name": scenario.name, **_settings(run)}
    copies = _name_layers(run, values)
    data = path.with_suffix(".data.gpkg")
    inputs = [source.file for source in run.sources.values() if source.file]
    inputs += filter(None, [values["model"], values["calibration"]])
    for output in (path, data) if copies else (path,):
        check_output(output, overwrite=True, inputs=inputs)
    with Staging() as staging:
        for name, copy in copies.items():
            _write_copy(copy, staging.path(data), name, project)
            values[name] = f"{data}|layername={name}"
        write_scenario_file(values, path, staging)
    note = tr("{why}, so a copy was saved in {file}. Keep that with the scenario.")
    return [note.format(why=copy.why, file=data.name) for copy in copies.values()]


def _run_of(project: QgsProject, scenario: Scenario) -> Run:
    algorithm = _Settings()
    algorithm.initAlgorithm()
    context = QgsProcessingContext()
    context.setProject(project)
    given = dict(scenario.parameters)
    sources = open_sources(algorithm, algorithm.INPUTS, given, context)
    for each in algorithm.INPUTS:
        is_layer = isinstance(each, Input) and (each.is_vector or each.type == "raster")
        if is_layer and each.name not in sources and (each is SITES or given.get(each.name.upper())):
            message = tr("“{label}” has no layer that can be read. Choose one, and export again.")
            raise QCellsError(message.format(label=tr(each.label)))
    return Run(algorithm, algorithm.INPUTS, given, context, QgsProcessingFeedback(), sources)


def _settings(run: Run) -> dict[str, Any]:
    """All but the vector layers."""
    _ = run.model, run.crs  # What the desktop refuses, a server would too.
    plain = [
        each
        for each in _Settings.INPUTS
        if each.name in SETTINGS and (each.type == "column" or isinstance(each, Option))
    ]
    values = run.values(each for each in plain if each.type != "rasters")
    for name in (each.name for each in plain if each.type == "rasters"):
        tiles = run.sources[name].tiles if name in run.sources else ()
        values[name] = [_raster_path(tile) for tile in (*tiles, run[f"{name}_folder"]) if tile]
    if run.is_given("population_raster") + run.is_given("population") + bool(run["zone_population"]) > 1:
        raise QCellsError(tr("The population is given in more than one way. Give one of them."))
    if run.is_given("population_raster"):
        values["population"] = _raster_path(run.sources["population_raster"])
    values["population_field"] = values["population_field"] or run["zone_population"]
    values["crs"] = "plane" if run["plane"] else run["crs"] and _crs_text(run["crs"])
    return values


def _name_layers(run: Run, values: dict[str, Any]) -> dict[str, _Copy]:
    """Put the file of each vector layer among the values, and return those that must be copied."""
    copies = {}
    computed = _with_expressions(run, values)
    for key, name in ((SITES.name, "sites"), *((key, key) for key in ("area", "zones", "population"))):
        if key not in run.sources:
            continue
        layer = run.algorithm.parameterAsVectorLayer(run.parameters, key.upper(), run.context)
        source = run.sources[key]
        if name == "sites" and computed is not None:
            copies[name] = _Copy(computed, layer.crs(), tr("Only QGIS can work out the sites' expressions"))
        elif source.filters or layer.isModified():
            why = tr("“{layer}” has a filter or unsaved edits").format(layer=source.name)
            copies[name] = _Copy(run.features(key), layer.crs(), why)
        elif _is_plain_file(layer, source, values):
            values[name] = source.file
        elif name == "sites" and (reading := _as_table(run, layer, values)):
            values |= reading
        else:
            why = tr("No file holds “{layer}” as QGIS shows it").format(layer=source.name)
            copies[name] = _Copy(run.features(key), layer.crs(), why)
    if (rectangle := run.rectangle("extent")) and run.area:
        box, crs = rectangle
        if run.crs is None or not crs.isValid() or crs == run.crs.crs:
            values["area"] = ",".join(map(repr, box.bounds))
        else:
            why = tr("The study area is a rectangle in another CRS than the sites'")
            copies["area"] = _Copy(Features(QgsFields(), [], np.array([box])), crs, why)
    return copies


def _with_expressions(run: Run, values: dict[str, Any]) -> Features | None:
    """The sites with a column for each expression, which the values then name; None if there is none."""
    sites = run.features(SITES.name)
    fields = QgsFields(sites.fields)
    columns = list(sites.attributes)
    for option in (each for each in options.SITE_COLUMNS if values[each.name] is not None):
        value = run.radio_value(option.keyword, values[option.name], sites)
        if not isinstance(value, str):
            cells = value.tolist()
            has_text = any(isinstance(cell, str) for cell in cells)
            value = unique([*fields.names(), f"computed_{option.keyword}"])[0][-1]
            fields.append(QgsField(value, TEXT if has_text else DOUBLE))
            columns.append(cells)
        values[option.name] = value
    return Features(fields, columns, sites.geometry) if len(columns) > len(sites.attributes) else None


def _is_plain_file(layer: QgsVectorLayer, source: Source, values: dict[str, Any]) -> bool:
    """Whether the project adds nothing to the file: no CRS, encoding, join or virtual field."""
    file, _ = split_source(source.file)
    if layer.providerType() != "ogr" or file.suffix.lower() not in _LAYER_FILES or not file.is_file():
        return False
    # Outside QGIS, a file's own row numbers are no column.
    if source.row_key is not None and layer.fields()[source.row_key].name() in values.values():
        return False
    fresh = QgsVectorLayer(source.file, "", "ogr")
    ours, its = (
        (each.crs(), each.fields().names(), each.featureCount(), each.dataProvider().encoding())
        for each in (layer, fresh)
    )
    return ours == its


def _as_table(run: Run, layer: QgsVectorLayer, values: dict[str, Any]) -> dict[str, Any] | None:
    """How to read a text layer's file, if the table reader finds in it the same as QGIS."""
    if layer.providerType() != "delimitedtext":
        return None
    query = QUrlQuery(QUrl(layer.source()))
    file = run.sources[SITES.name].file
    axes: dict[str, Any] = {axis: query.queryItemValue(f"{axis}Field") or None for axis in "xy"}
    degrees = run.crs.is_geographic if run.crs else None
    try:
        table = import_table(file, degrees=degrees, plain=run.crs is None, **axes)
    except QCellsError:
        return None
    sites = run.features(SITES.name)
    xy = shapely.get_coordinates(sites.geometry)
    if not len(sites.geometry) == len(xy) == len(table.xy) or not np.allclose(xy, table.xy, 1e-14, 0):
        return None
    named = " ".join(
        str(values[each.name] or "") for each in (*options.NETWORK, options.WHERE) if each.type != "rasters"
    )
    for name in sites:
        is_used = name.lower() in named.lower() or name == id_column(sites)
        if is_used and name not in axes.values() and not _same(sites[name], table.columns.get(name)):
            return None
    return {"sites": file, **axes, "crs": _crs_text(run.crs.crs) if run.crs else "plane"}


def _same(ours: Any, theirs: Any) -> bool:
    return theirs is not None and np.array_equal(id_texts(ours), id_texts(theirs))


def _crs_text(crs: QgsCoordinateReferenceSystem) -> str:
    """A code of QGIS's own means nothing elsewhere."""
    return crs.authid() if crs.authid().startswith("EPSG:") else " ".join(crs.toWkt().split())


def _raster_path(source: Source | str) -> str:
    if isinstance(source, str):
        return source
    provider = source.data
    if provider.name() != "gdal" or not os.path.isfile(provider.dataSourceUri()):
        fault = tr("is not a file of its own")
    elif provider.userNoDataValues(1) or source.crs != QgsRasterLayer(provider.dataSourceUri()).crs():
        fault = tr("has a CRS or no-data values that only this project knows")
    else:
        return provider.dataSourceUri()
    message = tr("The raster “{layer}” {fault}. Save it as a GeoTIFF (Export, Save As), and choose that.")
    raise QCellsError(message.format(layer=source.name, fault=fault))


def _write_copy(copy: _Copy, path: Path, name: str, project: QgsProject) -> None:
    features = copy.features
    settings = QgsVectorFileWriter.SaveVectorOptions()
    settings.driverName = "GPKG"
    settings.layerName = name
    # The layer may have fields named fid and geom.
    settings.layerOptions = ["FID=qcells_row", "GEOMETRY_NAME=qcells_shape"]
    if path.exists():
        settings.actionOnExistingFile = QgsVectorFileWriter.ActionOnExistingFile.CreateOrOverwriteLayer
    writer = QgsVectorFileWriter.create(
        str(path), features.fields, QgsWkbTypes.Type.Unknown, copy.crs, project.transformContext(), settings
    )
    rows = (
        _feature(features.fields, [column[row] for column in features.attributes], shape)
        for row, shape in enumerate(shapely.to_wkb(features.geometry))
    )
    is_whole = not writer.hasError() and all(map(writer.addFeature, rows)) and writer.flushBuffer()
    cause = writer.errorMessage()
    del writer  # This closes the file.
    if not is_whole:
        raise write_failure(path.name, cause)


def _feature(fields: QgsFields, attributes: Sequence[Any], wkb: bytes | None) -> QgsFeature:
    feature = QgsFeature(fields)
    feature.setAttributes(attributes)
    if wkb:
        geometry = QgsGeometry()
        geometry.fromWkb(wkb)
        feature.setGeometry(geometry)
    return feature
