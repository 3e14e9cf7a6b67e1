"""Runs inside the real desktop: the steps of docs/tutorial-qgis.md, each through its dialog."""

import runpy
from pathlib import Path

from qgis.core import QgsProject

STEPS = runpy.run_path(str(Path(__file__).with_name("desktop_session.py")))


def layer(name):
    [found] = QgsProject.instance().mapLayersByName(name)
    return found


def rows(name, *fields):
    return [[feature[field] for field in fields] for feature in layer(name).getFeatures()]


def untick(*names):
    for name in names:
        node = QgsProject.instance().layerTreeRoot().findLayer(layer(name).id())
        node.setItemVisibilityChecked(False)
        node.setExpanded(False)


def main(iface, folder, picture=lambda name, dialog=None: None):
    """The figures that the page quotes. ``picture`` is called wherever the page has one."""
    import processing

    def run(name, **values):
        dialog = processing.createAlgorithmDialog(f"qcells:{name}", common | values)
        dialog.show()
        if name == "suggestsites":
            picture("suggest-dialog", dialog)
        log = STEPS["click_run"](dialog)
        dialog.close()
        return log

    dialog = STEPS["open_sample"](iface)
    presets = dialog.algorithm().parameterDefinition("PRESET").options()
    radio = {"POWER": "power_dbm", "PRESET": presets.index("4g-outdoor")}
    dialog.setParameters(dialog.createProcessingParameters() | radio)
    picture("coverage-dialog", dialog)
    seen = {"coverage": STEPS["click_run"](dialog)}
    dialog.close()
    picture("coverage")
    untick("Exact cells", "Reliability")
    districts = layer("Districts").id()
    common = {
        "INPUT": layer("Sites of Example Mobile").id(),
        "ID": "site",
        **radio,
        "POPULATION_RASTER": layer("Population").id(),
    }
    run("zonestatistics", ZONES=districts)
    seen["zones"] = rows("Coverage by zone", "pop_share", "pop_cov", "pop_total", "district")
    picture("zones")
    untick("Coverage by zone")
    run("gaps", AREA=districts)
    seen["gaps"] = rows("Coverage gaps", "pop_total", "area_km2", "cause")
    picture("gaps")
    untick("Coverage gaps")
    seen["suggest"] = run("suggestsites", AREA=districts)
    seen["picks"] = rows("Suggested sites", "priority", "gain_pop", "total_pop")
    iface.setActiveLayer(layer("Coverage gaps"))
    picks = layer("Suggested sites").id()
    seen["compare"] = run("compare", AREA=districts, ADD=picks, OUTPUT_DIFFERENCE=None)
    picture("changes")
    return seen
