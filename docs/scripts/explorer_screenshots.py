"""Retake the explorer's screenshots in docs/images, in the real QGIS desktop on a virtual screen.

From the root of the checkout, with QGIS's own Python and xvfb-run:
``python -m docs.scripts.explorer_screenshots``.
"""

import os
import runpy
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]


def main(iface, folder):
    """Runs inside the desktop."""
    from qgis.core import QgsProject, QgsRectangle
    from qgis.PyQt.QtCore import QPoint

    helpers = runpy.run_path(str(ROOT / "tests" / "plugin" / "explorer_user.py"))
    user = helpers["User"](iface, (1300, 830))
    runpy.run_path(str(ROOT / "tests" / "plugin" / "desktop_session.py"))["open_sample"](iface).close()
    [sites] = QgsProject.instance().mapLayersByName("Sites of Example Mobile")
    # Their borders would pass for those of cells.
    QgsProject.instance().removeMapLayer(QgsProject.instance().mapLayersByName("Districts")[0])
    canvas = user.canvas.viewport()

    def save(name, pointer):
        user.move(canvas, pointer)
        helpers["pause"](0.7)
        helpers["wait_until"](lambda: not user.canvas.isDrawing())
        user.window.grab().save(str(ROOT / "docs" / "images" / f"explorer-{name}.png"))

    iface.setActiveLayer(sites)
    user.open()
    view = QgsRectangle(sites.extent())
    view.scale(0.5)
    user.look_at(view)
    user.click(user.widget("inspect"))
    user.click_map(QPoint(600, 260))
    save("inspect", QPoint(600, 260))

    user.click_map(QPoint(600, 260), helpers["RIGHT"])
    user.choose("power", "power_dbm")
    user.choose("preset", "lte-1800-urban")
    user.click(user.widget("trial"))
    places = [user.pixel(sites, feature.geometry().asPoint()) for feature in sites.getFeatures()]
    off, moved = (
        min(places, key=lambda place, to=to: (place - to).manhattanLength())
        for to in (QPoint(200, 450), QPoint(700, 450))
    )
    user.click_map(QPoint(690, 225))
    user.click_map(off)
    user.drag(canvas, moved, moved + QPoint(45, 35))
    user.settle()
    save("trials", QPoint(705, 240))
    if user.errors:
        raise RuntimeError(user.errors[0])


if __name__ == "__main__":
    from tests.plugin.installation import Installation

    os.environ["LANG"] = "C.UTF-8"
    with tempfile.TemporaryDirectory() as profile:
        Installation(profile).desktop(Path(__file__).resolve())
