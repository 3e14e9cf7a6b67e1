"""Runs inside the real desktop: installs the ZIP as the plugin manager does, and works in the panel."""

import json
import shutil
import sys
from pathlib import Path

import qgis.utils
from qgis.core import QgsApplication, QgsProject, QgsRectangle, QgsSettings
from qgis.gui import QgsGui
from qgis.PyQt.QtCore import QEventLoop, QTimer
from qgis.PyQt.QtWidgets import QAction, QApplication, QDialog, QFileDialog, QWidget


def wait_until(condition, seconds=200):
    loop, poll = QEventLoop(), QTimer()
    poll.timeout.connect(lambda: condition() and loop.quit())
    poll.start(20)
    QTimer.singleShot(seconds * 1000, loop.quit)
    loop.exec()
    poll.stop()
    if not condition():
        raise TimeoutError


class User:
    def __init__(self, iface):
        self.iface = iface
        plugin = qgis.utils.plugins["qgis_qcells"]
        plugin.menu.findChild(QAction, "qcellsPanel").trigger()
        self.dock = plugin.panel

    def __getitem__(self, name):
        return self.dock.findChild(QWidget, name)

    def choose(self, name, text):
        box = self[name]
        at = [box.itemText(at) for at in range(box.count())].index(text)
        box.setCurrentIndex(at)
        box.activated.emit(at)

    def type(self, name, text):
        line = self[name].lineEdit() if hasattr(self[name], "lineEdit") else self[name]
        line.setText(text)
        line.editingFinished.emit()

    def wait(self):
        wait_until(lambda: not self.dock.runner.launch and not self.dock.summary.is_reading)

    def click(self, name):
        """What the message bar then says."""
        self.iface.messageBar().clearWidgets()
        self[name].click()
        self.wait()
        return " ".join(item.text() for item in self.iface.messageBar().items())

    def understood(self):
        self.wait()
        return self["understood"].toPlainText()

    def open_table(self, path):
        asked, QFileDialog.getOpenFileName = QFileDialog.getOpenFileName, lambda *_: (str(path), "")
        try:
            return self.click("open_table")
        finally:
            QFileDialog.getOpenFileName = asked


def install(folder):
    """From a profile that has never had the plugin."""
    import pyplugin_installer

    home = Path(sys.modules["qgis_qcells"].__file__).parent
    qgis.utils.unloadPlugin("qgis_qcells")
    shutil.rmtree(home)
    QgsSettings().remove("PythonPlugins/qgis_qcells")
    pyplugin_installer.instance().installFromZipFile(str(folder.parent / "plugin.zip"))
    QgsSettings().sync()
    return home


def history():
    if hasattr(QgsGui, "historyProviderRegistry"):
        return [each.entry["python_command"] for each in QgsGui.historyProviderRegistry().queryEntries()]
    from processing.core.ProcessingLog import ProcessingLog

    return [each.text for each in ProcessingLog.getLogEntries()]


def results():
    groups = QgsProject.instance().layerTreeRoot().findGroups()
    return [
        [each.customProperty("qcells/scenario"), [node.layer().isValid() for node in each.findLayers()]]
        for each in groups
    ]


def changes():
    [layer] = [each for each in QgsProject.instance().mapLayers().values() if "totals.gpkg" in each.source()]
    return [[row["gained_km2"], row["lost_km2"]] for row in layer.getFeatures()]


def main(iface, folder):
    import processing

    sample = install(folder) / "sample_data"
    project, user, seen = QgsProject.instance(), User(iface), {}
    (folder / "work").mkdir()
    project.write(str(folder / "work" / "study.qgz"))
    seen["untouched"] = not project.readEntry("qcells", "scenarios")[1]
    seen["no sites"] = user.click("ask_coverage")
    earlier = len(history())

    lines = (sample / "sectors.csv").read_text("utf-8").splitlines()
    table = folder / "three masts.csv"
    table.write_text("\n".join([lines[0], *[line for line in lines if line[:4] in ("E001", "E002", "E004")]]))
    user.open_table(table)
    seen["columns"] = {
        key: user[key].currentText() for key in ("GROUP", "AZIMUTH", "POWER", "HEIGHT", "TILT")
    }
    seen["understood"] = user.understood()
    seen["rows"] = [line.split(",")[0:7:6] for line in table.read_text().splitlines()[1:]]
    user.type("WHERE", "colour=red")
    seen["refused"] = user.understood()
    user.type("WHERE", "")
    seen["size"] = [user.dock.minimumSizeHint().width(), user.dock.minimumSizeHint().height()]

    sites = project.mapLayersByName("three masts")[0]
    x, y = next(sites.getFeatures()).geometry().asPoint()
    user.dock.change({"EXTENT": f"{x - 0.03},{x + 0.03},{y - 0.02},{y + 0.02} [EPSG:4326]"})
    user["ask_gaps"].click()
    seen["in background"] = [user["cancel"].isVisible(), user["ask_coverage"].isEnabled()]
    user.click("cancel")
    seen["cancelled"] = results()
    iface.mapCanvas().setExtent(QgsRectangle(x - 5, y - 5, x + 5, y + 5))
    user.click("ask_gaps")
    seen["view"] = iface.mapCanvas().extent().height()

    user.dock.copy("Tilted")
    seen["same"] = user.click("ask_comparescenarios")
    user.type("TILT", '"tilt" + 8')
    seen["compared"] = user.click("ask_comparescenarios")
    seen["changes"] = changes()
    seen["history"] = history()[earlier:] if hasattr(QgsGui, "historyProviderRegistry") else history()

    dialog = processing.createAlgorithmDialog("qcells:cells")
    seen["dialog"] = dialog.createProcessingParameters()["TILT"]
    dialog.close()
    algorithm = QgsApplication.processingRegistry().algorithmById("qcells:cells")
    seen["defaults"] = [
        algorithm.parameterDefinition(key).defaultValueForGui() or None for key in ("TILT", "INPUT")
    ]

    before = user.dock.scenario.parameters
    user["all_settings"].click()
    [dialog] = [
        w for w in QApplication.topLevelWidgets() if isinstance(w, QDialog) and w.isModal() and w.isVisible()
    ]
    dialog.setParameters({"EXTRA_LOSS_DB": 12})
    dialog.runButton().click()
    seen["kept"] = {k: v for k, v in user.dock.scenario.parameters.items() if before.get(k) != v}
    seen["also"] = user.understood()

    saved = json.dumps(user.dock.scenario.parameters), results()
    project.write()
    iface.newProject(False)
    seen["closed"] = [user["scenario"].count(), user["INPUT"].currentText()]
    user.dock.close()
    shutil.move(folder / "work", folder / "moved")
    iface.addProject(str(folder / "moved" / "study.qgz"))
    seen["reopened"] = {
        "visible": user.dock.isVisible(),
        "names": [user["scenario"].currentText(), user["before"].currentText()],
        "same": (json.dumps(user.dock.scenario.parameters), results()) == saved,
        "understood": user.understood(),
        "results": results(),
    }
    user.click("print_layout")
    seen["layouts"] = len(project.layoutManager().printLayouts())
    project.removeMapLayer(project.mapLayersByName("three masts")[0])
    seen["removed"] = user.click("ask_gaps")
    qgis.utils.unloadPlugin("qgis_qcells")
    return seen
