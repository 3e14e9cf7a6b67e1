"""Processing's dialogs, filled in from a scenario. Models, batches and ``qgis_process`` open none of them."""

from __future__ import annotations

from collections.abc import Callable
from html import escape
from typing import Any

from qgis.core import (
    Qgis,
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsExpression,
    QgsMapLayer,
    QgsProcessingFeatureSourceDefinition,
    QgsProject,
    QgsProperty,
)
from qgis.gui import QgsCollapsibleGroupBox
from qgis.PyQt.QtCore import QVariant
from qgis.PyQt.QtWidgets import QWidget

from qcells_core.errors import QCellsError

from ..algorithm import Algorithm
from ..dialog import short_dialog
from ..translation import tr
from ..typed_values import core_value
from . import scenarios
from .settings import COLUMN_KEYS, NETWORK_KEYS, parameters_for
from .understanding import Understand


def starting_from_scenario(algorithm: type[Algorithm]) -> type[Algorithm]:
    """The same algorithm, whose dialog opens with the values of the active scenario, and says so."""

    def dialog_of(self: Algorithm, parent: QWidget | None = None) -> QWidget | None:
        dialog = algorithm.createCustomParametersWidget(self, parent)
        scenario = scenarios.active(QgsProject.instance())
        if dialog is None or scenario is None or not (values := parameters_for(self, scenario)):
            return dialog
        # The user may change any of them, and the result is then not the scenario's.
        values.pop("SCENARIO", None)
        blank = parameters_for(self, scenarios.Scenario(scenario.name, {}))
        dialog.setParameters({key: value for key, value in values.items() if value != blank[key]})
        said = tr("Filled in from the scenario “{name}”.").format(name=escape(scenario.name))
        dialog.messageBar().pushMessage("", said, Qgis.MessageLevel.Info, 0)
        return dialog

    # A subclass that names no inputs would get those of its answer.
    members = {"INPUTS": algorithm.INPUTS, "createCustomParametersWidget": dialog_of}
    return type(algorithm.__name__, (algorithm,), members)


def settings_dialog(
    scenario: scenarios.Scenario, keep: Callable[[dict[str, Any]], None], parent: QWidget
) -> QWidget:
    """Every setting of the sites and the model. Its main button gives them to ``keep``."""

    def finish() -> None:
        if values := dialog.createProcessingParameters():
            given = {key: _plain(values.get(key)) for key in NETWORK_KEYS}
            given |= {key: _unquoted(given[key]) for key in COLUMN_KEYS}
            given = {key: core_value(key.lower(), value) for key, value in given.items()}
            keep({key: None if value == blank[key] else value for key, value in given.items()})
            dialog.close()

    algorithm = Understand().create()
    # Without one, the dialog crashes QGIS 3.22.
    algorithm.setProvider(QgsApplication.processingRegistry().providerById("qcells"))
    blank = parameters_for(algorithm, scenarios.Scenario(""))
    if (dialog := short_dialog(algorithm, parent)) is None:
        raise QCellsError(tr("This version of QGIS cannot show all settings here. Shift-click a question."))
    dialog.runAlgorithm = finish
    dialog.setParameters({key: v for key, v in scenario.parameters.items() if key in NETWORK_KEYS})
    dialog.runButton().setText(tr("Keep in the Scenario"))
    dialog.runAsBatchButton.hide()
    for group in dialog.findChildren(QgsCollapsibleGroupBox):
        group.setSaveCollapsedState(False)
        group.setScrollOnExpand(False)
        group.setCollapsed(False)
    dialog.setModal(True)
    return dialog


def _plain(value: Any) -> Any:
    """A widget's value, as JSON can hold it."""
    if isinstance(value, list):
        # A list of layers names them by their sources.
        ids = {layer.source(): layer.id() for layer in QgsProject.instance().mapLayers().values()}
        return [ids.get(each, each) for each in map(_plain, value)]
    if isinstance(value, QgsProcessingFeatureSourceDefinition):
        return _plain(value.source)
    if isinstance(value, QgsProperty):
        return _plain(value.staticValue())
    if isinstance(value, QgsMapLayer):
        return value.id()
    if isinstance(value, QgsCoordinateReferenceSystem):
        return value.authid() or (f"WKT:{value.toWkt()}" if value.isValid() else None)
    return None if isinstance(value, QVariant) else value


def _unquoted(value: Any) -> Any:
    """A dialog puts quotes round the name of a column."""
    if isinstance(value, str) and value.startswith('"') and (expression := QgsExpression(value)).isField():
        return next(iter(expression.referencedColumns()))
    return value
