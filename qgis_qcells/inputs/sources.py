"""The input layers, opened on the main thread: all that a worker thread may know of them."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingParameters,
    QgsProviderRegistry,
    QgsRasterLayer,
    QgsVectorLayer,
)

from qcells_core.options import Input, Option


@dataclass(frozen=True)
class Source:
    """One input layer.

    Attributes:
        data: A feature source, or a copy of a raster's data provider.
        file: Where it is stored, as ``file`` or ``file|layername=layer``; empty if not in a file.
        row_key: The position of a field that only shows the file's row numbers, as a GeoPackage's fid does.
        name: What the layer is called. Its source could hold a password.
        filters: How its features were chosen, in words.
        crs: That of a raster layer, which the user may have set.
        tiles: For an input of several rasters: each layer, or the path of what QGIS does not open as one.
    """

    data: Any
    file: str = ""
    selected_only: bool = False
    row_key: int | None = None
    name: str = ""
    filters: tuple[str, ...] = ()
    crs: Any = None
    tiles: tuple[Source | str, ...] = ()


def open_sources(
    algorithm: QgsProcessingAlgorithm,
    inputs: Iterable[Option | Input],
    parameters: dict[str, Any],
    context: QgsProcessingContext,
) -> dict[str, Source]:
    """Each layer that is given and can be opened, by the name of its input."""
    sources = {}
    for described in inputs:
        if described.type == "rasters" and (
            tiles := _tiles(algorithm, described.name.upper(), parameters, context)
        ):
            sources[described.name] = Source(None, tiles=tiles)
        if not isinstance(described, Input) or not (described.is_vector or described.type == "raster"):
            continue
        key = described.name.upper()
        value = parameters.get(key)
        wrapped = isinstance(value, QgsProcessingFeatureSourceDefinition)
        plain = {key: value.source if wrapped else value}  # type: ignore[union-attr]
        definition = algorithm.parameterDefinition(key)
        if described.is_vector:
            layer = QgsProcessingParameters.parameterAsVectorLayer(definition, plain, context)
            if (data := algorithm.parameterAsSource(parameters, key, context)) is not None:
                selected = wrapped and value.selectedFeaturesOnly  # type: ignore[union-attr]
                sources[described.name] = Source(
                    data,
                    file_of(layer),
                    selected,
                    _row_key(layer),
                    layer.name() if layer else "",
                    _filters(layer, value),
                )
        elif (layer := algorithm.parameterAsRasterLayer(parameters, key, context)) is not None:
            sources[described.name] = _raster_source(layer)
    return sources


def _raster_source(layer: QgsRasterLayer) -> Source:
    return Source(layer.dataProvider().clone(), file_of(layer), name=layer.name(), crs=layer.crs())


def _tiles(
    algorithm: QgsProcessingAlgorithm, key: str, parameters: dict[str, Any], context: QgsProcessingContext
) -> tuple[Source | str, ...]:
    """They are opened one by one, since QGIS leaves out in silence those that it cannot open."""
    given = parameters.get(key)
    tiles: list[Source | str] = []
    for each in filter(None, given if isinstance(given, list | tuple) else [given]):
        layers = algorithm.parameterAsLayerList({key: [each]}, key, context)
        rasters = [layer for layer in layers if isinstance(layer, QgsRasterLayer) and layer.isValid()]
        tiles += map(_raster_source, rasters)
        if not rasters:
            tiles.append(
                layers[0].source() if layers else algorithm.parameterAsString({key: each}, key, context)
            )
    return tuple(filter(None, tiles))


def cache_named_crss(
    algorithm: QgsProcessingAlgorithm,
    inputs: Iterable[Option | Input],
    parameters: dict[str, Any],
    context: QgsProcessingContext,
) -> None:
    """Have QGIS make the CRSs that parameters name before a worker does: see ``lasting_crs``."""
    readers = {"crs": algorithm.parameterAsCrs, "extent": algorithm.parameterAsExtentCrs}
    for described in inputs:
        if read := readers.get(described.type):
            read(parameters, described.name.upper(), context)


def file_of(layer: Any) -> str:
    """``Source.file`` of a map layer."""
    if layer is None:
        return ""
    parts = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())
    path = parts.get("path")
    name = parts.get("layerName")
    if path and not name and layer.providerType() == "ogr" and path.lower().endswith(".gpkg"):
        # A GeoPackage opened by its file name alone shows one of its layers, which only GDAL can name.
        listed = QgsProviderRegistry.instance().providerMetadata("ogr").querySublayers(path)
        name = next((each.name() for each in listed if each.layerNumber() == (parts.get("layerId") or 0)), "")
    return (f"{path}|layername={name}" if name else path) or ""


def _filters(layer: QgsVectorLayer | None, value: Any) -> tuple[str, ...]:
    """The layer's own filter, and what the dialog adds. QGIS 3.32 brought the expression."""
    if layer is None:
        return ()
    conditions = (layer.subsetString(), getattr(value, "filterExpression", ""))
    filters = [f"only where {condition}" for condition in conditions if condition]
    if getattr(value, "selectedFeaturesOnly", False):
        filters.append(
            f"only the selected features ({layer.selectedFeatureCount():,} of {layer.featureCount():,})"
        )
    if getattr(value, "featureLimit", -1) >= 0:
        filters.append(f"only the first {value.featureLimit:,} features")
    return tuple(filters)


def _row_key(layer: QgsVectorLayer | None) -> int | None:
    keys = layer.primaryKeyAttributes() if layer is not None and layer.providerType() == "ogr" else []
    return keys[0] if keys and layer.fields()[keys[0]].name().lower() in ("fid", "ogc_fid") else None  # type: ignore[union-attr]
