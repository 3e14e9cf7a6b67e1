"""A first map within a minute: the sample project and the example model."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import (
    QgsFillSymbol,
    QgsLineSymbol,
    QgsMarkerSymbol,
    QgsProcessingModelAlgorithm,
    QgsProject,
    QgsVectorLayer,
)
from qgis.PyQt import sip

from .translation import tr

_HERE = Path(__file__).parent
MODEL = _HERE / "models" / "uncovered_area.model3"
# The ZIP carries the sample inside the package, and a checkout beside it.
SAMPLE_DATA = _HERE / "sample_data" if (_HERE / "sample_data").is_dir() else _HERE.parent / "sample_data"
_WINDOWS: list[Any] = []
"""A window with no parent would vanish when Python next collects its garbage."""


def open_dialog(algorithm: str, parameters: dict[str, Any]) -> Any:
    """Show an algorithm's dialog with these values filled in, and return it."""
    import processing

    return _shown(processing.createAlgorithmDialog(algorithm, parameters))


def open_sample(iface: Any) -> Any:
    """Start a project with the synthetic county, and return the Coverage dialog, ready to run on it."""
    if not iface.newProject(True):
        return None
    project = QgsProject.instance()
    project.setTitle(tr("Q Cells sample: a synthetic county"))
    outline = {"style": "no", "outline_color": "#8c8c8c", "outline_width": "0.15"}
    districts = _add(project, "districts", tr("Districts"), QgsFillSymbol.createSimple(outline))
    _add(project, "roads", tr("Roads"), QgsLineSymbol.createSimple({"color": "#8c8c8c", "width": "0.3"}))
    for operator, shown in (("Sample Telecom", False), ("Example Mobile", True)):
        dot = {"color": "#1b1b1b" if shown else "#d55e00", "outline_color": "white", "size": "1.5"}
        name = tr("Sites of {operator}").format(operator=operator)
        sites = _add(project, "sites", name, QgsMarkerSymbol.createSimple(dot))
        sites.setSubsetString(f"operator = '{operator}'")
        project.layerTreeRoot().findLayer(sites.id()).setItemVisibilityChecked(shown)
    project.setCrs(districts.crs())
    iface.mapCanvas().setExtent(districts.extent().buffered(500))
    # Results are loaded above the active layer, and so below the sites and the roads.
    iface.setActiveLayer(districts)
    project.setDirty(False)
    return open_dialog("qcells:coverage", {"INPUT": sites, "ID": "site", "AREA": districts})


def open_model() -> Any:
    """Show a copy of the example model in the graphical modeller, and return that window."""
    from processing.modeler.ModelerDialog import ModelerDialog

    model = QgsProcessingModelAlgorithm()
    model.fromFile(str(MODEL))
    return _shown(ModelerDialog.create(model))


def _shown(window: Any) -> Any:
    _WINDOWS[:] = [window, *(each for each in _WINDOWS if not sip.isdeleted(each))]
    window.show()
    return window


def _add(project: QgsProject, file: str, name: str, symbol: Any) -> QgsVectorLayer:
    layer = QgsVectorLayer(str(SAMPLE_DATA / f"{file}.gpkg"), name, "ogr")
    # An upgrade of the plugin would throw edits away.
    layer.setReadOnly(True)
    layer.renderer().setSymbol(symbol)
    project.addMapLayer(layer, False)
    project.layerTreeRoot().insertLayer(0, layer)
    return layer
