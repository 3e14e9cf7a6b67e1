"""Where each output goes, and the refusals that come before any long work."""

from __future__ import annotations

import os
import re
import string
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from qgis.core import QgsDataSourceUri, QgsProcessingOutputLayerDefinition, QgsProject, QgsVectorFileWriter

from qcells_core.errors import QCellsError
from qcells_core.files.formats import RASTERS, check_extension, extension_of, stem_of
from qcells_core.files.geopackage import STYLE_TABLE, has_content, layer_types
from qcells_core.files.staging import check_output, is_part_of, split_source
from qcells_core.options import Output
from qcells_core.paths import expanded, resolved

from ..run import Run
from ..translation import tr

_PROVIDER = re.compile(r"(\w{3,}):(.*)", re.DOTALL)
_PUNCTUATION = string.punctuation.replace("_", "")


@dataclass(frozen=True)
class Destination:
    """Where one output goes.

    Attributes:
        path: Its file, if it has one.
        layer: Its layer in a GeoPackage.
        sink: Whether QGIS writes it: to memory, to a database, or onto the end of a layer.
        project: Where it is to be loaded, if anywhere, and ``title`` the name asked for there.
    """

    output: Output
    path: Path | None
    layer: str | None
    sink: bool
    project: QgsProject | None
    title: str

    @property
    def extension(self) -> str:
        """That of its file, or nothing."""
        return extension_of(self.path) if self.path else ""

    @property
    def address(self) -> str:
        """What QGIS opens it by, once written. The file's name will do where it holds no other layer."""
        if self.path is None or self.extension != ".gpkg" or len(layer_types(self.path)) == 1:
            return str(self.path)
        return f"{self.path}|layername={self.layer}"

    @property
    def joins_geopackage(self) -> bool:
        """Whether it goes into a GeoPackage that is there already."""
        path = Path(self.path or "")
        return self.extension == ".gpkg" and os.path.isfile(path) and has_content(path)


def destinations_of(run: Run, outputs: Iterable[Output]) -> list[Destination]:
    """Those of the outputs that the user asks for."""
    destinations = []
    for output in outputs:
        key = output.name.upper()
        value = run.parameters.get(key)
        if output.is_value or (output.optional and not value):
            continue
        text = run.algorithm.parameterAsFileOutput(run.parameters, key, run.context)
        if not text:
            if output.optional:
                continue
            raise QCellsError(run.algorithm.invalidSinkError(run.parameters, key))
        asked = (
            value
            if isinstance(value, QgsProcessingOutputLayerDefinition)
            else QgsProcessingOutputLayerDefinition()
        )
        path, layer, sink = (None, None, True) if asked.useRemapping() else _place(text, output)
        destinations.append(
            Destination(output, path, layer, sink, asked.destinationProject, asked.destinationName)
        )
    return destinations


def check_destinations(
    destinations: Iterable[Destination], inputs: list[str], loaded: set[Destination]
) -> None:
    """Refuse an output that could not be written, or would replace an input or another output.

    Those that are ``loaded`` are open only until the swap.
    """
    taken = set()
    for destination in destinations:
        path = destination.path
        layer = destination.layer
        if path is None:
            continue
        if destination.output.type == "raster":
            check_extension(path, RASTERS)
        joins = destination.joins_geopackage
        check_output(
            path, overwrite=True, inputs=[] if joins else inputs, may_be_open=joins or destination in loaded
        )
        if layer and destination.extension == ".gpkg":
            _check_layer(path, layer, joins, inputs)
        place = (resolved(path), layer.lower() if layer and destination.extension == ".gpkg" else None)
        if place in taken:
            message = tr(
                "Two outputs go to {path}. Give each its own file, or choose Save to "
                "GeoPackage and give each its "
                "own layer."
            )
            raise QCellsError(message.format(path=path))
        taken.add(place)


def _place(text: str, output: Output) -> tuple[Path | None, str | None, bool]:
    """The file, the layer, and whether the writing is left to QGIS."""
    if not output.is_vector:
        return expanded(text), None, False
    layer = None
    if found := _PROVIDER.fullmatch(text):
        if found[1] != "ogr":
            return None, None, True
        uri = QgsDataSourceUri(found[2])
        text = uri.database() or found[2]
        layer = uri.table() or None
        if layer and extension_of(text) != ".gpkg":
            return Path(text), layer, True
    path, named = split_source(text)
    if not path.suffix and not os.path.isdir(path):
        path = path.with_suffix(".gpkg")
    if not QgsVectorFileWriter.driverForExtension(path.suffix.lower()) or extension_of(path) == ".zip":
        check_extension(
            path,
            tuple(f".{end}" for end in QgsVectorFileWriter.supportedFormatExtensions() if "." not in end),
        )
    # GDAL takes no layer name that starts with punctuation.
    return path, layer or named or stem_of(path).lstrip(_PUNCTUATION) or "layer", False


def _check_layer(path: Path, layer: str, exists: bool, inputs: list[str]) -> None:
    types = {name.lower(): kind for name, kind in layer_types(path).items()} if exists else {}
    reserved = layer.lower().startswith(("gpkg", "sqlite_", "rtree_")) or layer.lower() == STYLE_TABLE
    if reserved or types.get(layer.lower(), "features") not in ("features", "attributes"):
        message = tr("The name {layer!r} in {path} is kept for something else. Give the layer another.")
        raise QCellsError(message.format(layer=layer, path=path))
    for file, name in map(split_source, inputs):
        if layer.lower() in types and is_part_of(file, path) and (name or layer).lower() == layer.lower():
            message = tr(
                "The layer {layer!r} in {path} would replace its own input. Give the output "
                "another file or layer name."
            )
            raise QCellsError(message.format(layer=layer, path=path))
