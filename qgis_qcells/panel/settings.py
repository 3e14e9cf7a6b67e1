"""What a scenario may hold, and its values as the core and the algorithms take them."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from qgis.core import QgsFeatureRequest, QgsProcessingAlgorithm, QgsProject, QgsVectorLayer

from qcells_core import options
from qcells_core.answers import calibrate, zones
from qcells_core.errors import QCellsError
from qcells_core.options import Input, Option

from ..algorithm import NETWORK
from ..parameters import AREA, POPULATION
from ..translation import tr
from .scenarios import Scenario

# fmt: off
_ZONE_NAME = Input("zone_name", "column", "Zone names", "The column that names each zone.",
                   optional=True, parent="zones")
# fmt: on
_OWN = (*AREA, *POPULATION, zones.ANSWER.inputs[0], _ZONE_NAME, options.COMBINE, calibrate.MEASUREMENTS)
SETTINGS: dict[str, Option | Input] = {each.name.upper(): each for each in (*NETWORK, *_OWN)}
# Under keys of their own, since other algorithms have a SITE_ID that is no column of the drive test.
DRIVE_TEST_COLUMNS = {"MEASURED_SIGNAL": calibrate.SIGNAL, "MEASURED_ID": calibrate.SITE_ID}
SETTINGS |= DRIVE_TEST_COLUMNS
NETWORK_KEYS = tuple(each.name.upper() for each in NETWORK)
COLUMN_KEYS = tuple(
    key
    for key in NETWORK_KEYS
    if SETTINGS[key].type.startswith("column")
    or key.removesuffix("_UNIT") in ("POWER", "HEIGHT", "FREQUENCY", "BANDWIDTH", "LOAD")
    if key != "LOAD"
)
"""Those that describe one site layer, and mean nothing for another."""
_ROWS_TO_GUESS_FROM = 5000


def as_parameters(values: Mapping[str, Any]) -> dict[str, Any]:
    """The core's options by parameter ID, with each choice as its position."""
    parameters = {}
    for name, value in values.items():
        if described := SETTINGS.get(name.upper()):
            choices = getattr(described, "choices", ())
            parameters[name.upper()] = choices.index(value) if choices else value
    return parameters


def first_scenario() -> Scenario:
    """What a project starts with."""
    return Scenario(tr("Base"), as_parameters({"preset": "4g-outdoor"}))


def guessed_columns(layer: QgsVectorLayer) -> dict[str, Any]:
    """A value for each of ``COLUMN_KEYS``, from the layer's first rows. None where nothing fits."""
    from qcells_core.study.guessing import guess_columns

    from ..inputs.features import read_features

    rows = layer.getFeatures(QgsFeatureRequest().setLimit(_ROWS_TO_GUESS_FROM))
    features = read_features(rows, layer.fields(), _ROWS_TO_GUESS_FROM)
    return dict.fromkeys(COLUMN_KEYS) | as_parameters(guess_columns(features))


def holds_layers(key: str) -> bool:
    """Whether the setting's value is the ID of a layer, or a list of them."""
    described = SETTINGS[key]
    return described.type in ("raster", "rasters") or (isinstance(described, Input) and described.is_vector)


def parameters_for(algorithm: QgsProcessingAlgorithm, scenario: Scenario) -> dict[str, Any]:
    """Every setting that the algorithm shares with the scenario, blank ones too, and the scenario's name."""
    # Algorithms that take no sites use INPUT and CRS for other things.
    if algorithm.parameterDefinition("GROUP") is None:
        shared = [each.name.upper() for each in options.MODEL]
    else:
        shared = [*SETTINGS, "SCENARIO"]
    values = scenario.parameters | {"SCENARIO": scenario.name}
    if algorithm.parameterDefinition("MEASUREMENTS"):
        columns = {each.name.upper(): values.get(key) for key, each in DRIVE_TEST_COLUMNS.items()}
        shared, values = [*shared, *columns], values | columns
    definitions = filter(None, map(algorithm.parameterDefinition, shared))
    return {each.name(): values.get(each.name(), each.defaultValue()) for each in definitions}


def check_layers(project: QgsProject, parameters: Mapping[str, Any]) -> None:
    """Refuse a layer that was removed or has lost its file, since to go on without it would mislead."""
    for key, value in parameters.items():
        if key not in SETTINGS or not value or not holds_layers(key):
            continue
        for each in value if isinstance(value, list) else [value]:
            layer = project.mapLayer(each)
            # What has a separator is the path of a file, which the algorithm itself opens.
            if not (layer.isValid() if layer else "/" in each or "\\" in each):
                message = tr("The layer of “{label}” is gone or cannot be read. Choose it again, or none.")
                raise QCellsError(message.format(label=tr(SETTINGS[key].label)))


def in_words(project: QgsProject, key: str, value: Any) -> str:
    """A setting as its dialog shows it."""
    described = SETTINGS[key]
    if choices := getattr(described, "choices", ()):
        value = choices[value]
    elif isinstance(value, float):
        value = f"{value:g}"
    elif holds_layers(key):
        given = value if isinstance(value, list) else [value]
        value = ", ".join(layer.name() if (layer := project.mapLayer(each)) else each for each in given)
    return tr(described.label) if value is True else f"{tr(described.label)}: {value}"
