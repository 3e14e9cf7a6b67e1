"""Runs inside the real desktop: the steps of docs/tutorial-qgis.md, each through the panel's controls."""

import json
import runpy
import sys
from pathlib import Path
from unittest.mock import patch

from qgis.core import QgsProject
from qgis.PyQt.QtWidgets import QAction, QComboBox, QDockWidget, QFileDialog, QWidget

STEPS = runpy.run_path(str(Path(__file__).with_name("desktop_session.py")))


def layer(name):
    [found] = QgsProject.instance().mapLayersByName(name)
    return found


def untick(name):
    QgsProject.instance().layerTreeRoot().findLayer(layer(name).id()).setItemVisibilityChecked(False)


def main(iface, folder, picture=lambda name: None):
    """What the page quotes. ``picture`` is called wherever it has one."""
    window, project = iface.mainWindow(), QgsProject.instance()
    window.findChild(QAction, "qcellsSample").trigger()
    window.findChild(QAction, "qcellsPanel").trigger()
    panel = window.findChild(QDockWidget, "qcellsPanelDock")

    def control(name):
        return panel.findChild(QWidget, name)

    def click(name):
        control(name).click()
        STEPS["wait_until"](lambda: panel.runner.launch is None and not STEPS["is_working"]())

    def choose(name, text):
        control(name).setCurrentText(text)
        control(name).activated.emit(control(name).findText(text))

    def ask(name):
        click(f"ask_{name}")
        return json.loads(project.layerTreeRoot().findGroups()[0].customProperty("qcells/totals"))

    table = sys.modules["qgis_qcells.examples"].SAMPLE_DATA / "sectors.csv"
    with patch.object(QFileDialog, "getOpenFileName", return_value=(str(table), "")):
        click("open_table")
    untick("Sites of Example Mobile")
    control("WHERE").setText("carrier=L800")
    control("WHERE").editingFinished.emit()
    for name, text in (("POPULATION", "Population"), ("AREA", "Districts")):
        choose(name, text)
    seen = {"columns": panel.scenario.parameters, "coverage": ask("coverage")}
    STEPS["wait_until"](lambda: not panel.summary.is_reading)
    seen["understood"] = panel.summary.toPlainText()
    # In QGIS 3.22 its own "Task complete" may lie over the totals.
    [operators] = [box for item in iface.messageBar().items() for box in item.findChildren(QComboBox)]
    seen["operators"] = [operators.itemText(at) for at in range(operators.count())]
    operators.setCurrentIndex(1)
    operators.activated.emit(1)
    picture("coverage")
    seen["overlap"] = ask("groupoverlap")
    untick("sectors")
    click("print_layout")
    seen["layouts"] = len(project.layoutManager().printLayouts())
    picture("layout")
    return seen
