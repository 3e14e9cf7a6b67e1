"""Retake the screenshots in docs/images, in the real QGIS desktop on a virtual screen.

From the root of the checkout, with QGIS's own Python and xvfb-run: ``python -m docs.scripts.screenshots``.
"""

import runpy
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
IMAGES = ROOT / "docs" / "images"
DIALOGS = ("coverage", "cells", "reliabilitymap", "importsites")


def main(iface, folder):
    """Runs inside the desktop."""
    import processing
    from qgis.core import QgsProject, QgsRectangle
    from qgis.PyQt.QtCore import QEventLoop, Qt, QTimer
    from qgis.PyQt.QtWidgets import QDockWidget, QSplitter, QToolBar

    steps = runpy.run_path(str(ROOT / "tests" / "plugin" / "desktop_session.py"))
    window, canvas = iface.mainWindow(), iface.mapCanvas()

    def save(widget, name):
        loop = QEventLoop()
        QTimer.singleShot(700, loop.quit)
        loop.exec()
        steps["wait_until"](lambda: not canvas.isDrawing())
        widget.grab().save(str(IMAGES / f"qgis-{name}.png"))

    window.resize(1400, 860)
    for dock in window.findChildren(QDockWidget):
        dock.setVisible(dock.objectName() == "Layers")
    for bar in window.findChildren(QToolBar):
        if bar.parent() is window:
            bar.setVisible(bar.objectName() in ("mFileToolBar", "mMapNavToolBar", "mAttributesToolBar"))
    window.resizeDocks([window.findChild(QDockWidget, "Layers")], [270], Qt.Orientation.Horizontal)
    dialog = steps["open_sample"](iface)
    values = dialog.createProcessingParameters()
    steps["click_run"](dialog)
    dialog.close()
    iface.messageBar().clearWidgets()
    [districts] = QgsProject.instance().mapLayersByName("Districts")
    view = QgsRectangle(districts.extent())
    view.scale(0.55)
    canvas.setExtent(view)
    canvas.refresh()
    save(window, "coverage")
    for name in DIALOGS:
        filled = {key: values[key] for key in ("INPUT", "ID", "AREA")} if name != "importsites" else {}
        dialog = processing.createAlgorithmDialog(f"qcells:{name}", filled)
        dialog.show()
        dialog.resize(1000, 480 if name == "importsites" else 940)
        dialog.findChild(QSplitter).setSizes([680, 320])
        save(dialog, f"{name}-dialog")
        dialog.close()


if __name__ == "__main__":
    from tests.plugin.installation import Installation

    # In the system's temporary folder, QGIS would mark the sample's layers as temporary.
    (ROOT / "build").mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory(dir=ROOT / "build") as profile:
        Installation(profile).desktop(Path(__file__).resolve())
