"""Retake the explorer's screenshots in docs/images, in the real QGIS desktop on a virtual screen.

From the root of the checkout, with QGIS's own Python and xvfb-run:
``python -m docs.scripts.explorer_screenshots``.
"""

import os
import runpy
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]


def main(iface, folder):
    """Runs inside the desktop."""
    from qgis.core import QgsHillshadeRenderer, QgsMarkerSymbol, QgsProject, QgsRasterLayer, QgsVectorLayer
    from qgis.PyQt.QtCore import QPoint

    helpers = runpy.run_path(str(ROOT / "tests" / "plugin" / "explorer_user.py"))
    user = helpers["User"](iface, (1300, 860))
    project = QgsProject.instance()
    sample = ROOT / "sample_data"
    terrain, people = (
        QgsRasterLayer(str(sample / f"{name}.tif"), name) for name in ("terrain", "population")
    )
    terrain.setRenderer(QgsHillshadeRenderer(terrain.dataProvider(), 1, 315, 45))
    terrain.renderer().setOpacity(0.3)
    source = f"{(sample / 'sectors.csv').as_uri()}?xField=lon&yField=lat&crs=EPSG:4326"
    sites = QgsVectorLayer(source, "Sectors", "delimitedtext")
    sites.setSubsetString("operator = 'Example Mobile'")
    sites.renderer().setSymbol(QgsMarkerSymbol.createSimple({"color": "#1b1b1b", "size": "1.5"}))
    project.addMapLayer(terrain)
    project.addMapLayer(sites)
    project.addMapLayer(people, False)
    helpers["pause"](0.3)
    project.setCrs(terrain.crs())
    canvas = user.canvas.viewport()

    def save(name, pointer):
        user.move(canvas, pointer)
        helpers["pause"](0.7)
        helpers["wait_until"](lambda: not user.canvas.isDrawing())
        user.window.grab().save(str(ROOT / "docs" / "images" / f"explorer-{name}.png"))

    user.open()
    user.look_at(terrain.extent().scaled(0.25))
    columns = {"ID": "site", "POWER": "power_dbm", "HEIGHT": "height_m", "CARRIER": "carrier"}
    parameters = columns | {"AZIMUTH": "azimuth", "TILT": "tilt", "FREQUENCY": "carrier", "INPUT": sites.id()}
    parameters |= {"TERRAIN": [terrain.id()], "POPULATION_RASTER": people.id(), "TERRAIN_REACH": 10_000}
    parameters["PRESET"] = sys.modules["qgis_qcells.explorer.settings"].PRESETS.index("4g-outdoor")
    scenarios = sys.modules["qgis_qcells.panel.scenarios"]
    scenarios.save(project, scenarios.Scenario("Today", parameters))
    user.settle()
    user.click(user.widget("inspect"))
    user.click_map(QPoint(600, 260))
    save("inspect", QPoint(600, 260))

    user.widget("turn").box.setValue((user.widget("turn").box.value() + 40) % 360)
    user.click(user.widget("trial"))
    places = [user.pixel(sites, feature.geometry().asPoint()) for feature in sites.getFeatures()]
    moved = min(places, key=lambda place: (place - QPoint(250, 500)).manhattanLength())
    user.drag(canvas, moved, moved + QPoint(45, 35))
    user.settle()
    save("trials", QPoint(600, 260))
    if user.errors:
        raise RuntimeError(user.errors[0])


if __name__ == "__main__":
    from tests.plugin.installation import Installation

    os.environ["LANG"] = "C.UTF-8"
    with tempfile.TemporaryDirectory() as profile:
        Installation(profile).desktop(Path(__file__).resolve())
