"""The arrangement of the page: an A4 sheet with the map on the left, and what explains it on the right."""

from __future__ import annotations

import itertools
import json

from qgis.core import QgsLayerTreeGroup, QgsLayoutItemPage, QgsPrintLayout, QgsProject, QgsVectorLayer
from qgis.PyQt.QtCore import QRectF

from qcells_core.errors import QCellsError

from ..outputs.run_group import SITES_KEY, TOTALS_KEY
from ..translation import tr
from . import atlas, wording
from .labels import Column, literal
from .legend import add_legend
from .map_frame import add_map
from .runs import drawn_layers, layers_of, record_of

# In millimetres.
_HEADING = QRectF(10, 9, 277, 16)
_MAP = QRectF(10, 26, 195, 157)
_FOOT = QRectF(10, 185, 277, 20)
_SIDE = QRectF(210, 26, 77, 157)
_MOST_FOR_FIGURES = 42
_MOST_FOR_SITES = 16


def make_layout(
    project: QgsProject,
    group: QgsLayerTreeGroup,
    *,
    districts: QgsVectorLayer | None = None,
    name_field: str | None = None,
) -> QgsPrintLayout:
    """Add a layout of a run's group to the project, under a name that no other has.

    With ``districts`` it is an atlas. Its pages are named by ``name_field``, or else by the layer's display
    name. Raises ``QCellsError`` if there is nothing to draw, and the project then stays as it was.
    """
    results = layers_of(group, ticked=True)
    if not results:
        raise QCellsError(
            tr("No layer of “{group}” is on the map. Tick one in the Layers panel.").format(
                group=group.name()
            )
        )
    record = record_of(group)
    layout = QgsPrintLayout(project)
    layout.initializeDefaults()
    layout.pageCollection().page(0).setPageSize("A4", QgsLayoutItemPage.Orientation.Landscape)
    layers = drawn_layers(project, results)
    frame = add_map(layout, _MAP, layers, results)
    title = literal(group.name())
    subtitle = literal(wording.covered_where(record))
    totals_heading = tr("Totals")
    side = Column(layout, _SIDE)
    if districts is not None:
        atlas.add_atlas(layout, frame, districts, name_field, results)
        title = f"[% @atlas_pagename %] – {title}"
        totals_heading = tr("Totals of the whole study")
        if figures := atlas.store_figures(layout, group, districts):
            side.add("district heading", tr("This district"), 10, bold=True)
            side.add("district", atlas.FIGURES, 9, most=_MOST_FOR_FIGURES, room_for=figures, gap=4)
    heading = Column(layout, _HEADING)
    heading.add("title", title, 18, bold=True, most=9, room_for=atlas.titles(layout, group.name()))
    heading.add("subtitle", subtitle, 9.5)
    if totals := json.loads(group.customProperty(TOTALS_KEY) or "[]"):
        side.add("totals heading", totals_heading, 10, bold=True)
        side.add("totals", literal("\n".join(totals)), 9, most=_MOST_FOR_FIGURES, gap=4)
    if sites := wording.sites(json.loads(group.customProperty(SITES_KEY) or "{}")):
        side.add("sites", literal(sites), 9, most=_MOST_FOR_SITES, gap=4)
    listed = [layer for layer in layers if layer not in results and layer is not districts]
    add_legend(
        layout, side.rest, frame, results + [each for each in listed if isinstance(each, QgsVectorLayer)]
    )
    foot = Column(layout, _FOOT)
    foot.add("error", literal(wording.error(record)), 8, bold=True, most=5)
    foot.add("model", literal(wording.settings(record)), 8, most=10)
    foot.add("credits", literal(wording.credits(record, layers)), 7)
    name = group.name() if districts is None else tr("{run} (atlas)").format(run=group.name())
    manager = project.layoutManager()
    names = itertools.chain([name], (f"{name} {number}" for number in itertools.count(2)))
    layout.setName(next(each for each in names if manager.layoutByName(each) is None))
    layout.undoStack().stack().clear()
    manager.addLayout(layout)
    return layout
