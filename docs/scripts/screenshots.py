"""Retake the screenshots in docs/images, in the real QGIS desktop on a virtual screen.

From the root of the checkout, with QGIS's own Python and xvfb-run: ``python -m docs.scripts.screenshots``.
"""

import runpy
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
IMAGES = ROOT / "docs" / "images"
# The share of the county's width that each of the tutorial's maps shows, round the town.
ZOOMS = {"coverage": 1.05, "zones": 1.05, "gaps": 0.3, "changes": 0.3}


def main(iface, folder):
    """Runs inside the desktop."""
    from qgis.core import QgsProject, QgsRectangle
    from qgis.PyQt.QtCore import QEventLoop, Qt, QTimer
    from qgis.PyQt.QtWidgets import QDockWidget, QSplitter, QToolBar

    steps = runpy.run_path(str(ROOT / "tests" / "plugin" / "desktop_session.py"))
    tutorial = runpy.run_path(str(ROOT / "tests" / "plugin" / "tutorial_session.py"))
    window, canvas = iface.mainWindow(), iface.mapCanvas()

    def save(widget, name):
        loop = QEventLoop()
        QTimer.singleShot(700, loop.quit)
        loop.exec()
        steps["wait_until"](lambda: not canvas.isDrawing())
        widget.grab().save(str(IMAGES / f"qgis-{name}.png"))

    def save_map(name, zoom, centre=None):
        iface.messageBar().clearWidgets()
        view = QgsRectangle(tutorial["layer"]("Districts").extent())
        view.scale(zoom, centre or view.center())
        canvas.setExtent(view)
        canvas.refresh()
        save(window, name)

    def picture(name, dialog=None):
        if dialog:
            dialog.resize(1000, 940)
            dialog.findChild(QSplitter).setSizes([680, 320])
            save(dialog, f"tutorial-{name}")
        else:
            save_map(f"tutorial-{name}", ZOOMS[name], town_centre() if ZOOMS[name] < 1 else None)

    def town_centre():
        smallest = min(tutorial["layer"]("Districts").getFeatures(), key=lambda each: each.geometry().area())
        return smallest.geometry().centroid().asPoint()

    window.resize(1400, 860)
    for dock in window.findChildren(QDockWidget):
        dock.setVisible(dock.objectName() == "Layers")
    for bar in window.findChildren(QToolBar):
        if bar.parent() is window:
            bar.setVisible(bar.objectName() in ("mFileToolBar", "mMapNavToolBar", "mAttributesToolBar"))
    window.resizeDocks([window.findChild(QDockWidget, "Layers")], [270], Qt.Orientation.Horizontal)
    dialog = steps["open_sample"](iface)
    steps["click_run"](dialog)
    dialog.close()
    save_map("coverage", 0.55)
    QgsProject.instance().clear()
    return tutorial["main"](iface, folder, picture)


if __name__ == "__main__":
    from tests.plugin.installation import Installation

    # In the system's temporary folder, QGIS would mark the sample's layers as temporary.
    (ROOT / "build").mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory(dir=ROOT / "build") as profile:
        Installation(profile).desktop(Path(__file__).resolve())
