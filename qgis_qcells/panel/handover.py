"""What the panel hands on: the sites to their style, a result to a layout, and a scenario to its file."""

from __future__ import annotations

import hashlib
from html import escape
from pathlib import Path
from typing import Any

from qgis.core import Qgis, QgsLayerTreeGroup, QgsProject, QgsRectangle, QgsVectorLayer, QgsWkbTypes
from qgis.gui import QgsMapCanvas
from qgis.PyQt.QtCore import QTimer
from qgis.PyQt.QtWidgets import QFileDialog

from qcells_core.errors import QCellsError

from ..outputs.run_group import run_groups
from ..translation import tr
from .scenarios import Scenario
from .settings import check_layers

_DRAWN = "qcells/drawn"


def draw_sectors(layer: QgsVectorLayer, scenario: Scenario) -> None:
    """Style the site layer by the scenario's columns."""
    from ..outputs.wedges import style_sites

    style_sites(layer, scenario.parameters)
    layer.setCustomProperty(_DRAWN, _look(layer))
    layer.triggerRepaint()


def redraw_sectors(layer: QgsVectorLayer | None, scenario: Scenario) -> None:
    """Let the sectors follow the scenario, unless the user has styled the layer since they were drawn."""
    if layer is not None and layer.customProperty(_DRAWN) == _look(layer):
        draw_sectors(layer, scenario)


def bring_into_view(canvas: QgsMapCanvas, folder: Path) -> None:
    """Zoom to the areas and rasters of a run, if they are out of view or a speck in it."""
    extent = QgsRectangle()
    for layer in QgsProject.instance().mapLayers().values():
        is_area = (
            not isinstance(layer, QgsVectorLayer)
            or layer.geometryType() == QgsWkbTypes.GeometryType.PolygonGeometry
        )
        if is_area and Path(layer.source()).parent == folder and not layer.extent().isEmpty():
            extent.combineExtentWith(canvas.mapSettings().layerExtentToOutputExtent(layer, layer.extent()))
    view = canvas.extent()
    if not extent.isEmpty() and (not view.intersects(extent) or 16 * extent.area() < view.area()):
        extent.scale(1.05)
        canvas.setExtent(extent)
        canvas.refresh()


def print_map(iface: Any, scenario: Scenario, atlas: bool) -> None:
    """Open a new layout of the result that the map shows."""
    from ..printing import make_layout

    project = QgsProject.instance()
    group = _result(project, iface.layerTreeView().currentNode())
    districts = project.mapLayer(scenario.parameters.get("ZONES", "")) if atlas else None
    if atlas and districts is None:
        raise QCellsError(tr("An atlas has a page for each zone. Choose Zones on the Area tab."))
    name_field = scenario.parameters.get("ZONE_NAME") if atlas else None
    layout = make_layout(project, group, districts=districts, name_field=name_field)
    designer = iface.openLayoutDesigner(layout)
    designer.window().showMaximized()
    # The window has its size only once the window manager has answered.
    zoom = QTimer(designer.view(), singleShot=True)
    zoom.timeout.connect(designer.view().zoomFull)
    zoom.start(300)
    if atlas:
        designer.setAtlasPreviewEnabled(True)


def export(iface: Any, scenario: Scenario) -> None:
    """Ask for a file, and write the scenario there."""
    from .export import export_scenario

    project = QgsProject.instance()
    check_layers(project, scenario.parameters)
    title, kind = tr("Export the scenario"), tr("Q Cells scenario (*.ini)")
    start = str(Path(project.homePath(), "scenario.ini"))
    if path := QFileDialog.getSaveFileName(iface.mainWindow(), title, start, kind)[0]:
        notes = export_scenario(project, scenario, path)
        said = tr('Repeat its run with: qcells run --scenario "{file}" -o results').format(
            file=Path(path).name
        )
        text = escape(" ".join([*notes, said]), quote=False)
        iface.messageBar().pushMessage("Q Cells", text, Qgis.MessageLevel.Success, 20)


def _look(layer: QgsVectorLayer) -> str:
    return hashlib.sha256(layer.renderer().dump().encode()).hexdigest() if layer.renderer() else ""


def _result(project: QgsProject, node: Any) -> QgsLayerTreeGroup:
    """Of those that are ticked, the selected one, or else the uppermost."""
    groups = run_groups(project.layerTreeRoot())
    if not groups:
        raise QCellsError(tr("There is no result to print. Ask a question first, such as Coverage."))
    selected = [node, node.parent()] if node is not None else []
    return max(
        groups,
        key=lambda each: (each.isVisible(), any(each is other for other in selected)),
    )
