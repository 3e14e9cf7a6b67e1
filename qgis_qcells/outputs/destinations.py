"""Where each output goes, and the refusals that come before any long work."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from qgis.core import QgsDataSourceUri, QgsProcessingOutputLayerDefinition, QgsProject, QgsVectorFileWriter

from qcells_core.errors import QCellsError
from qcells_core.files.formats import RASTERS, check_extension, extension_of
from qcells_core.files.geopackage import has_content, layer_types
from qcells_core.files.layer_names import check_layer, default_layer_name, existing_layer
from qcells_core.files.staging import check_output, split_source
from qcells_core.options import Output
from qcells_core.paths import expanded, resolved
from qcells_core.views.picture_files import PICTURES

from ..run import Run
from ..translation import tr

_PROVIDER = re.compile(r"(\w{3,}):(.*)", re.DOTALL)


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
        if output.is_value or output.type == "folder" or (output.optional and not value):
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
        if path and output.is_vector and not layer:
            layer, notes = default_layer_name(path)
            run.say(notes)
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
        layer = destination.layer if destination.extension == ".gpkg" else None
        if path is None:
            continue
        if destination.output.type == "raster":
            check_extension(path, RASTERS)
        if destination.output.is_picture:
            check_extension(path, PICTURES)
        joins = destination.joins_geopackage
        check_output(
            path, overwrite=True, inputs=[] if joins else inputs, may_be_open=joins or destination in loaded
        )
        if layer:
            # An input that names no layer, such as a saved model, may be any of its file's.
            sources = [(file, name or layer) for file, name in map(split_source, inputs)]
            # Some builds of QGIS ignore the case of every letter, so here ``é`` replaces ``É``.
            check_layer(path, existing_layer(path, layer, str.lower) or layer, sources, overwrite=True)
        place = (resolved(path), layer and layer.lower())
        if place in taken:
            message = tr(
                "Two outputs go to {path}. Give each its own file, or choose Save to GeoPackage and "
                "give each its own layer."
            )
            raise QCellsError(message.format(path=path))
        taken.add(place)


def _place(text: str, output: Output) -> tuple[Path | None, str | None, bool]:
    """The file, the layer if one is named, and whether the writing is left to QGIS."""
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
    return path, layer or named, False
