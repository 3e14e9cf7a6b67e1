"""Retake the screenshots of the QGIS tutorial and the README, in the real desktop on a virtual screen.

From the root of the checkout, with QGIS's own Python and xvfb-run: ``python -m docs.scripts.screenshots``.
"""

import runpy
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
IMAGES = ROOT / "docs" / "images"


def main(iface, folder):
    """Runs inside the desktop."""
    from qgis.core import QgsLayoutExporter, QgsProject, QgsRectangle
    from qgis.PyQt.QtCore import QEventLoop, Qt, QTimer
    from qgis.PyQt.QtWidgets import QDockWidget, QToolBar

    tutorial = runpy.run_path(str(ROOT / "tests" / "plugin" / "tutorial_session.py"))
    window, canvas = iface.mainWindow(), iface.mapCanvas()

    def picture(name):
        path = str(IMAGES / f"qgis-{name}.png")
        if name == "layout":
            [layout] = QgsProject.instance().layoutManager().printLayouts()
            QgsLayoutExporter(layout).renderPageToImage(0, dpi=100).save(path)
            return
        docks = [window.findChild(QDockWidget, each) for each in ("Layers", "qcellsPanelDock")]
        window.resizeDocks(docks, [260, 330], Qt.Orientation.Horizontal)
        districts = tutorial["layer"]("Districts")
        view = QgsRectangle(districts.extent().buffered(500))
        town = min(districts.getFeatures(), key=lambda each: each.geometry().area())
        view.scale(0.3, town.geometry().centroid().asPoint())
        canvas.setExtent(view)
        canvas.refresh()
        loop = QEventLoop()
        QTimer.singleShot(700, loop.quit)
        loop.exec()
        tutorial["STEPS"]["wait_until"](lambda: not canvas.isDrawing())
        window.grab().save(path)
        iface.messageBar().clearWidgets()

    window.resize(1600, 860)
    for dock in window.findChildren(QDockWidget):
        dock.setVisible(dock.objectName() == "Layers")
    for bar in window.findChildren(QToolBar):
        if bar.parent() is window:
            bar.setVisible(bar.objectName() in ("mFileToolBar", "mMapNavToolBar", "mAttributesToolBar"))
    return tutorial["main"](iface, folder, picture)


if __name__ == "__main__":
    from tests.plugin.installation import Installation

    # In the system's temporary folder, QGIS would mark the sample's layers as temporary.
    (ROOT / "build").mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory(dir=ROOT / "build") as profile:
        print(Installation(profile).desktop(Path(__file__).resolve()))
