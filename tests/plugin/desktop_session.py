"""Runs inside the real desktop, on the installed ZIP, and reports what a user would see."""

import sys

from qgis.core import QgsApplication, QgsProcessingOutputLayerDefinition, QgsProject
from qgis.gui import QgsProcessingAlgorithmDialogBase
from qgis.PyQt.QtCore import QEventLoop, QTimer
from qgis.PyQt.QtWidgets import QAction, QApplication, QTextEdit


def wait_until(condition, seconds=200):
    loop, poll = QEventLoop(), QTimer()
    poll.timeout.connect(lambda: condition() and loop.quit())
    poll.start(50)
    QTimer.singleShot(seconds * 1000, loop.quit)
    loop.exec()
    poll.stop()
    if not condition():
        raise TimeoutError


def is_working():
    """Proxy tasks only show progress, and QGIS 3.22 now and then leaves one behind after a batch."""
    tasks = QgsApplication.taskManager().activeTasks()
    return any(not task.inherits("QgsProxyProgressTask") for task in tasks)


def click_run(dialog):
    """Click Run, wait for the end, and return the log."""
    dialog.showParameters()
    dialog.runButton().click()
    wait_until(lambda: not dialog.cancelButton().isEnabled() and not is_working())
    return dialog.findChild(QTextEdit, "txtLog").toPlainText()


def open_sample(iface):
    iface.mainWindow().findChild(QAction, "qcellsSample").trigger()
    [dialog] = [
        w
        for w in QApplication.allWidgets()
        if isinstance(w, QgsProcessingAlgorithmDialogBase) and w.isVisible()
    ]
    return dialog


def layer_names():
    return [node.name() for node in QgsProject.instance().layerTreeRoot().findLayers()]


def run_batch(sites, folder):
    from processing.gui.BatchAlgorithmDialog import BatchAlgorithmDialog
    from processing.tools.dataobjects import createContext

    dialog = BatchAlgorithmDialog(QgsApplication.processingRegistry().createAlgorithmById("qcells:cells"))
    dialog.show()
    panel = dialog.mainWidget()
    panel.checkLoadLayersOnCompletion.setChecked(True)
    while panel.batchRowCount() < 2:
        panel.addRow()
    for row, threshold in enumerate((0, 6)):
        values = {"INPUT": sites.id(), "THRESHOLD_DB": threshold, "KIND": 0}
        for wrapper in panel.wrappers[row]:
            if wrapper and (name := wrapper.parameterDefinition().name()) in values:
                wrapper.setParameterValue(values[name], createContext())
        panel.tblParameters.cellWidget(row + 1, panel.parameter_to_column["OUTPUT"]).setValue(
            str(folder / f"batch{row}.gpkg")
        )
    log = click_run(dialog)
    layers = [layer for layer in QgsProject.instance().mapLayers().values() if "batch" in layer.source()]
    return {"log": log, "rho": sorted(next(layer.getFeatures())["rho"] for layer in layers)}


def main(iface, folder):
    import qgis.utils

    dialog = open_sample(iface)
    seen = {
        "sample": layer_names(),
        "values": sorted(k for k, v in dialog.createProcessingParameters().items() if v),
    }
    [sites] = QgsProject.instance().mapLayersByName("Sites of Example Mobile")
    sites.setSubsetString("fid % 8 = 0")
    # A CRS that needs transforms, which is where a second run has been known to crash.
    in_degrees = sys.modules["processing"].run(
        "native:reprojectlayer", {"INPUT": sites, "TARGET_CRS": "EPSG:4326", "OUTPUT": "memory:degrees"}
    )["OUTPUT"]
    QgsProject.instance().addMapLayer(in_degrees)
    iface.setActiveLayer(QgsProject.instance().mapLayersByName("Roads")[0])
    papers = {f"OUTPUT_{kind}": "TEMPORARY_OUTPUT" for kind in ("Q", "REFINED", "SCALED")}
    papers = {
        name: QgsProcessingOutputLayerDefinition(to, QgsProject.instance()) for name, to in papers.items()
    }
    dialog.setParameters(
        dialog.createProcessingParameters() | papers | {"INPUT": in_degrees.id(), "PIXEL_SIZE": 200}
    )
    seen["logs"], seen["layers"] = [], []
    for _ in range(3):
        seen["logs"].append(click_run(dialog))
        seen["layers"].append(layer_names())
    seen["aliases"] = [
        layer.fields().field("rho").alias() for layer in QgsProject.instance().mapLayersByName("Q cells")
    ]
    dialog.setParameters(dialog.createProcessingParameters() | {"RELIABILITY": 180})
    seen["refusal"] = click_run(dialog)[len(seen["logs"][-1]) :]
    dialog.close()
    seen["batch"] = run_batch(sites, folder)
    iface.mainWindow().findChild(QAction, "qcellsModel").trigger()
    seen["windows"] = [w.windowTitle() for w in QApplication.topLevelWidgets() if w.isVisible()]
    seen["modules"] = [name for name in ("qcells_core", "geopandas", "rasterio") if name in sys.modules]
    qgis.utils.unloadPlugin("qgis_qcells")
    seen["left"] = [action.text() for action in iface.pluginMenu().actions() if action.text() == "Q Cells"]
    seen["left"] += [p.id() for p in QgsApplication.processingRegistry().providers() if p.id() == "qcells"]
    return seen
