"""Runs inside the real desktop: Run is pressed again, with the results loaded and the map being drawn."""

import os
import runpy
from pathlib import Path

from qgis.core import QgsProject
from qgis.PyQt.QtCore import QThread
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtWidgets import QLabel

HELPERS = runpy.run_path(str(Path(__file__).with_name("desktop_session.py")))
FILES = {"OUTPUT_EXACT": "x.shp", "OUTPUT_MAP": "x.tif", "OUTPUT_Q": "q.gpkg"}


def layer_of(name):
    [layer] = [layer for layer in QgsProject.instance().mapLayers().values() if name in layer.source()]
    return layer


def state(iface):
    cells, pixels = layer_of("x.shp"), layer_of("x.tif")
    block = pixels.dataProvider().block(1, pixels.extent(), 40, 40)
    return {
        "messages": [
            label.text()
            for item in iface.messageBar().items()
            for label in item.findChildren(QLabel)
            if "covered" in label.text()
        ],
        "names": HELPERS["layer_names"](),
        "drawn_km2": sum(feature.geometry().area() for feature in cells.getFeatures()) / 1e6,
        "rho": [next(layer_of(name).getFeatures())["rho"] for name in ("x.shp", "q.gpkg")],
        "pixel": block.value(20, 20),
        "colour": cells.renderer().symbol().color().name(),
    }


def main(iface, folder):
    dialog = HELPERS["open_sample"](iface)
    QgsProject.instance().mapLayersByName("Sites of Example Mobile")[0].setSubsetString("fid % 8 = 0")
    files = dict.fromkeys(("OUTPUT_SCALED", "OUTPUT_REFINED")) | {
        k: str(folder / v) for k, v in FILES.items()
    }
    dialog.setParameters(
        dialog.createProcessingParameters() | files | {"PIXEL_SIZE": 200, "THRESHOLD_DB": 10}
    )
    HELPERS["click_run"](dialog)
    layer_of("x.shp").setName("Mine")
    layer_of("x.shp").renderer().symbol().setColor(QColor("#123456"))
    iface.showAttributeTable(layer_of("x.shp"))
    seen = {"before": state(iface), "swaps": []}
    replace = os.replace

    def watched(old, new):
        links = (Path(os.path.realpath(link)) for link in Path("/proc/self/fd").iterdir())
        held = [link.name for link in links if link.parent == folder and link.name.startswith("x.")]
        seen["swaps"].append([QThread.currentThread() == iface.mainWindow().thread(), held])
        replace(old, new)

    os.replace = watched
    canvas = iface.mapCanvas()
    canvas.mapCanvasRefreshed.connect(canvas.redrawAllLayers)
    canvas.redrawAllLayers()
    dialog.setParameters(dialog.createProcessingParameters() | {"THRESHOLD_DB": 0})
    seen["log"] = HELPERS["click_run"](dialog)
    canvas.mapCanvasRefreshed.disconnect(canvas.redrawAllLayers)
    return seen | {"after": state(iface), "frozen": canvas.isFrozen()}
