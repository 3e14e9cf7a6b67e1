"""A first map within a minute: the sample project and the example model."""

from __future__ import annotations

import math
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsColorRampShader,
    QgsFillSymbol,
    QgsLineSymbol,
    QgsMarkerSymbol,
    QgsProcessingModelAlgorithm,
    QgsProject,
    QgsRasterLayer,
    QgsRasterShader,
    QgsSingleBandPseudoColorRenderer,
    QgsVectorLayer,
)
from qgis.PyQt import sip
from qgis.PyQt.QtGui import QColor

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

    return _show_and_keep(processing.createAlgorithmDialog(algorithm, parameters))


def open_sample(iface: Any) -> Any:
    """Start a project with the synthetic county, and return the Coverage dialog, ready to run on it."""
    if not iface.newProject(True):
        return None
    project = QgsProject.instance()
    project.setTitle(tr("Q Cells sample: a synthetic county"))
    people = _add_population(project)
    # These two lie over the results: a faint band and a hairline leave those readable.
    outline = {"style": "no", "outline_color": "90,90,90,90", "outline_width": "0.5"}
    districts = _add(project, "districts.gpkg", tr("Districts"), QgsFillSymbol.createSimple(outline))
    road = QgsLineSymbol.createSimple({"color": "#4d3b2a", "width": "0.15"})
    _add(project, "roads.gpkg", tr("Roads"), road)
    for operator, shown in (("Sample Telecom", False), ("Example Mobile", True)):
        dot = {"color": "#1b1b1b" if shown else "#d55e00", "outline_color": "white", "size": "1.5"}
        name = tr("Sites of {operator}").format(operator=operator)
        source = f"sites.gpkg|subset=operator = '{operator}'"
        sites = _add(project, source, name, QgsMarkerSymbol.createSimple(dot))
        project.layerTreeRoot().findLayer(sites.id()).setItemVisibilityChecked(shown)
    project.setCrs(districts.crs())
    iface.mapCanvas().setExtent(districts.extent().buffered(500))
    # Results are loaded above the active layer, and so below the sites, the roads and the districts.
    iface.setActiveLayer(people)
    project.setDirty(False)
    return open_dialog("qcells:coverage", {"INPUT": sites, "ID": "site", "AREA": districts})


def open_model() -> Any:
    """Show a copy of the example model in the graphical modeller, and return that window."""
    from processing.modeler.ModelerDialog import ModelerDialog

    model = QgsProcessingModelAlgorithm()
    model.fromFile(str(MODEL))
    return _show_and_keep(ModelerDialog.create(model))


def _show_and_keep(window: Any) -> Any:
    _WINDOWS[:] = [window, *(each for each in _WINDOWS if not sip.isdeleted(each))]
    window.show()
    return window


def _add_population(project: QgsProject) -> QgsRasterLayer:
    """Unticked, since it would show through a reliability map."""
    layer = QgsRasterLayer(str(SAMPLE_DATA / "population.tif"), tr("Population"), "gdal")
    steps = QgsColorRampShader()
    steps.setColorRampType(QgsColorRampShader.Type.Discrete)
    classes = (
        (0, "#00ffffff", tr("nobody")),
        (5, "#e3e3e3", tr("1 to 5 per hectare")),
        (25, "#b0b0b0", tr("6 to 25")),
        (math.inf, "#707070", tr("over 25")),
    )
    steps.setColorRampItemList([steps.ColorRampItem(top, QColor(grey), text) for top, grey, text in classes])
    shader = QgsRasterShader()
    shader.setRasterShaderFunction(steps)
    layer.setRenderer(QgsSingleBandPseudoColorRenderer(layer.dataProvider(), 1, shader))
    project.addMapLayer(layer, False)
    node = project.layerTreeRoot().insertLayer(0, layer)
    node.setItemVisibilityChecked(False)
    node.setExpanded(False)
    return layer


def _add(project: QgsProject, source: str, name: str, symbol: Any) -> QgsVectorLayer:
    layer = QgsVectorLayer(str(SAMPLE_DATA / source), name, "ogr")
    # An upgrade of the plugin would throw edits away.
    layer.setReadOnly(True)
    layer.renderer().setSymbol(symbol)
    project.addMapLayer(layer, False)
    project.layerTreeRoot().insertLayer(0, layer)
    return layer
