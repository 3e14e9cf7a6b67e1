"""The column that names the user's sites, and a new layer of trial sites."""

from __future__ import annotations

from collections.abc import Sequence

from qgis.core import (
    QgsCategorizedSymbolRenderer,
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsField,
    QgsGeometry,
    QgsMarkerSymbol,
    QgsPointXY,
    QgsRendererCategory,
    QgsVectorLayer,
)

from qcells_core.job import Job
from qcells_core.radio import Model
from qcells_core.symbols.colours import INK
from qcells_core.tables.names import label_column
from qcells_core.views.explorer import Explorer, Trial
from qcells_core.views.explorer.picture import GAINED, LOST

from ..field_types import DOUBLE, TEXT
from ..inputs.features import FEATURES_PER_POLL
from ..translation import tr
from .task_queue import Work

Sites = tuple[str, list[QgsField], list[QgsFeature]]


def id_column(layer: QgsVectorLayer) -> str | None:
    """The column that best names a site, if any does."""
    names = layer.fields().names()
    position = label_column(names)
    return None if position is None else names[position]


def site_maker(explorer: Explorer, model: Model, trials: Sequence[Trial], *, whole: bool) -> Work:
    """Work that gives ``Sites``: the trial sites, or the whole network after them."""
    title = tr("Network with trial sites") if whole else tr("Trial sites")

    def make(job: Job) -> Sites:
        xy, columns = explorer.sites(model, trials, whole=whole)
        features: list[QgsFeature] = []
        for point, *values in zip(xy.tolist(), *(v.tolist() for v in columns.values()), strict=True):
            if len(features) % FEATURES_PER_POLL == 0:
                job.advance(0)
            features.append(QgsFeature())
            features[-1].setGeometry(QgsGeometry.fromPointXY(QgsPointXY(*point)))
            features[-1].setAttributes([value if value == value else None for value in values])
        fields = [QgsField(name, TEXT if v.dtype == object else DOUBLE) for name, v in columns.items()]
        return title, fields, features

    return make


def site_layer(sites: Sites, crs: QgsCoordinateReferenceSystem) -> QgsVectorLayer:
    """A scratch layer, styled by what changed."""
    title, fields, features = sites
    layer = QgsVectorLayer("Point?crs=EPSG:4326", title, "memory")
    layer.setCrs(crs)
    layer.dataProvider().addAttributes(fields)
    layer.updateFields()
    layer.dataProvider().addFeatures(features)
    layer.updateExtents()
    looks = (
        ("added", tr("Added"), "diamond", GAINED, "3.6"),
        ("moved", tr("Moved"), "square", GAINED, "2.6"),
        ("aimed", tr("Turned or tilted"), "triangle", GAINED, "3.2"),
        ("off", tr("Switched off"), "cross_fill", LOST, "3.2"),
        ("", tr("Unchanged"), "circle", INK, "1.5"),
    )
    present = {value or "" for value in layer.uniqueValues(layer.fields().indexOf("change"))}
    categories = []
    for value, label, shape, colour, size in looks:
        if value in present:
            look = {"name": shape, "color": colour, "size": size, "outline_color": "white"}
            look["angle"] = "45" if value == "off" else "0"
            categories.append(QgsRendererCategory(value, QgsMarkerSymbol.createSimple(look), label))
    layer.setRenderer(QgsCategorizedSymbolRenderer("change", categories))
    return layer
