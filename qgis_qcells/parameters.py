"""QGIS parameters, made from the core's descriptions of options, inputs and outputs.

Labels and help are given in English and translated here. The ID of each is its name in capitals.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from qgis.core import (
    QgsProcessing,
    QgsProcessingContext,
    QgsProcessingOutputNumber,
    QgsProcessingOutputString,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterCrs,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterEnum,
    QgsProcessingParameterExpression,
    QgsProcessingParameterExtent,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterFile,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterFolderDestination,
    QgsProcessingParameterMultipleLayers,
    QgsProcessingParameterNumber,
    QgsProcessingParameterPoint,
    QgsProcessingParameterRasterDestination,
    QgsProcessingParameterRasterLayer,
    QgsProcessingParameterString,
)

from qcells_core import options
from qcells_core.options import Input, Option, Output
from qcells_core.options.antennas import ANTENNAS
from qcells_core.options.losses import LOSSES

from .strings import blank_meaning
from .translation import tr
from .typed_values import PERCENTAGES, percent_in
from .wording import in_dialog_words

_LAYER_TYPES = {
    "points": QgsProcessing.SourceType.TypeVectorPoint,
    "lines": QgsProcessing.SourceType.TypeVectorLine,
    "polygons": QgsProcessing.SourceType.TypeVectorPolygon,
    "shapes": QgsProcessing.SourceType.TypeVectorAnyGeometry,
    "table": QgsProcessing.SourceType.TypeVector,
}


# fmt: off
SITES = Input("input", "points", "Sites",
              "The base stations: one point for each mast, or for each sector. Every one of them interferes.")
CRS = Input("crs", "crs", "CRS of the sites",
            "For a layer that has no CRS, or claims a wrong one. By default the layer's own.",
            optional=True, advanced=True)
PLANE = Option("plane", "switch", "Coordinates are plain metres",
               "For a floor plan or a simulation, which lies nowhere on Earth. Results then have no CRS.",
               default=False)
TILE_FOLDERS = (
    Option("terrain_folder", "folder", "Folder of terrain tiles",
           "Its GeoTIFF, .hgt and ZIP files count besides the terrain's layers, and need not be loaded."),
    Option("clutter_folder", "folder", "Folder of land-cover tiles",
           "Its rasters count besides the land cover's layers, and need not be loaded."),
)
AREA = (
    options.AREA,
    Input("extent", "extent", "Study area as a rectangle",
          "In place of polygons, such as the extent of the map. Sites outside it still interfere.",
          optional=True, advanced=True),
)
POPULATION = (
    Input("population_raster", "raster", "Population raster",
          "People per pixel (not per km²), in any CRS. They are spread evenly over each pixel.",
          optional=True),
    Input("population", "shapes", "Population layer",
          "In place of a raster: points, or polygons over which their people are spread evenly.",
          optional=True),
    Input(options.POPULATION_FIELD.name, "column", options.POPULATION_FIELD.label,
          options.POPULATION_FIELD.help, optional=True, parent="population"),
)
ZONE_POPULATION = Input("zone_population", "column", "Population field of the zones",
                        "In place of a raster or a layer: the column that counts each zone's people.",
                        optional=True, parent="zones")
SCENARIO = Option("scenario", "text", "Scenario",
                  "A name for the group that the results load in. It changes no result.")
# fmt: on

_SERVICE = (
    *("threshold_db", "reliability", "min_signal_dbm", "bit_rate_mbps", "location_probability"),
    *("extra_loss_db", "max_loss_db", "max_range", "rho", "signal_fraction"),
)
TOPICS = (
    (tr("This question"), ()),
    (tr("What counts as covered"), _SERVICE),
    (tr("Radio model"), tuple(each.name for each in (options.CALIBRATION, *options.MODEL))),
    (tr("Terrain and land cover"), tuple(each.name for each in (*options.LANDSCAPE, *TILE_FOLDERS))),
    (tr("Antenna files and imported losses"), tuple(each.name for each in (*ANTENNAS, *LOSSES))),
    (tr("Sites"), tuple(each.name for each in (*options.NETWORK, options.WHERE, CRS, PLANE))),
    (tr("The paper's Q cells"), ("corner_cut", "nu", "regularity")),
)
"""The headings under Advanced. An input goes under the first that lists it, or else under the very first."""


def topic_of(name: str) -> int:
    """The place in ``TOPICS`` of an input's heading."""
    return next((place for place, (_, names) in enumerate(TOPICS) if name in names), 0)


class _Percentage(QgsProcessingParameterNumber):
    """A number that scripts and ``qgis_process`` may also give as ``90%``."""

    def checkValueIsAcceptable(self, value: Any, context: QgsProcessingContext | None = None) -> bool:
        return percent_in(value) is not None or super().checkValueIsAcceptable(value, context)

    def valueAsPythonString(self, value: Any, context: QgsProcessingContext) -> str:
        return super().valueAsPythonString(value, context) if percent_in(value) is None else repr(value)


def input_parameter(
    described: Option | Input, beside: Sequence[Option | Input] = ()
) -> QgsProcessingParameterDefinition:
    """The QGIS parameter of an input, whose help may name those ``beside`` it."""
    optional = (
        described.optional
        if isinstance(described, Input)
        else described.default is None and not described.required
    )
    label = tr(described.label)
    help_text = in_dialog_words(tr(described.help), beside)
    if described.name in PERCENTAGES:
        label = tr("{label} (% or share)").format(label=label)
    if optional and (blank := blank_meaning(described.help)):
        label = tr("{label} — blank: {meaning}").format(label=label, meaning=in_dialog_words(tr(blank)))
    if described.type == "column_or_number":
        help_text += " " + tr("Choose a column, or type one number or an expression.")
    if described.name in (*PERCENTAGES, "targets"):
        help_text += " " + tr("You can type a percentage: 90, 90% and 0.9 are the same.")
    parameter = _parameter(
        described, {"name": described.name.upper(), "description": label, "optional": optional}
    )
    parameter.setHelp(help_text)
    if described.advanced:
        parameter.setFlags(parameter.flags() | QgsProcessingParameterDefinition.Flag.FlagAdvanced)
    return parameter


def hidden_parameter(described: Option) -> QgsProcessingParameterDefinition:
    """An input that scripts can give, and that no dialog shows."""
    parameter = input_parameter(described)
    parameter.setFlags(parameter.flags() | QgsProcessingParameterDefinition.Flag.FlagHidden)
    return parameter


def _parameter(described: Option | Input, common: dict[str, Any]) -> QgsProcessingParameterDefinition:
    if described.type == "rasters":
        return QgsProcessingParameterMultipleLayers(layerType=QgsProcessing.SourceType.TypeRaster, **common)
    if described.type == "column":
        parent = described.parent if isinstance(described, Input) else SITES.name
        return QgsProcessingParameterField(parentLayerParameterName=parent.upper(), **common)
    if described.type == "file":
        # The usual filter, *.*, would refuse a name with no dot, such as a column's.
        return QgsProcessingParameterFile(fileFilter=tr("All files (*)"), **common)
    if described.type == "folder":
        return QgsProcessingParameterFile(behavior=QgsProcessingParameterFile.Behavior.Folder, **common)
    if isinstance(described, Input):
        if described.is_vector:
            return QgsProcessingParameterFeatureSource(types=[_LAYER_TYPES[described.type]], **common)
        return {
            "raster": QgsProcessingParameterRasterLayer,
            "extent": QgsProcessingParameterExtent,
            "point": QgsProcessingParameterPoint,
            "crs": QgsProcessingParameterCrs,
        }[described.type](**common)
    default = described.default
    if described.type == "column_or_number":
        return QgsProcessingParameterExpression(parentLayerParameterName=SITES.name.upper(), **common)
    if described.type == "choice":
        position = None if default is None else described.choices.index(default)
        return QgsProcessingParameterEnum(options=list(described.choices), defaultValue=position, **common)
    if described.type == "switch":
        return QgsProcessingParameterBoolean(defaultValue=default, **common)
    if described.type == "text":
        return QgsProcessingParameterString(defaultValue=default, **common)
    if described.name in PERCENTAGES:
        return _Percentage(type=QgsProcessingParameterNumber.Type.Double, defaultValue=default, **common)
    whole = described.type == "integer"
    kind = QgsProcessingParameterNumber.Type.Integer if whole else QgsProcessingParameterNumber.Type.Double
    return QgsProcessingParameterNumber(type=kind, defaultValue=default, **common)


def output_parameter(output: Output, advanced: bool = False) -> QgsProcessingParameterDefinition:
    """The QGIS parameter that says where a result goes."""
    common = {
        "name": output.name.upper(),
        "description": tr(output.label),
        "optional": output.optional,
        "createByDefault": output.by_default,
    }
    if output.is_vector:
        parameter = QgsProcessingParameterFeatureSink(type=_LAYER_TYPES[output.type], **common)
    elif output.type == "raster":
        parameter = QgsProcessingParameterRasterDestination(**common)
    elif output.type == "folder":
        parameter = QgsProcessingParameterFolderDestination(**common)
    else:
        parameter = QgsProcessingParameterFileDestination(fileFilter=output.file_filter, **common)
    parameter.setHelp(in_dialog_words(tr(output.help)))
    if advanced:
        parameter.setFlags(parameter.flags() | QgsProcessingParameterDefinition.Flag.FlagAdvanced)
    return parameter


def value_output(output: Output) -> QgsProcessingOutputNumber | QgsProcessingOutputString:
    """The QGIS output of a number or a text."""
    kind = QgsProcessingOutputNumber if output.type == "number" else QgsProcessingOutputString
    return kind(output.name.upper(), tr(output.label))
