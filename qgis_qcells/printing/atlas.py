"""A page for each district, with the district's own figures."""

from __future__ import annotations

import json
import math
from collections.abc import Iterator

from qgis.core import (
    QgsExpression,
    QgsExpressionContext,
    QgsExpressionContextUtils,
    QgsFeature,
    QgsFeatureRequest,
    QgsFillSymbol,
    QgsGeometry,
    QgsInvertedPolygonRenderer,
    QgsLayerTreeGroup,
    QgsLayoutItemMap,
    QgsMapLayer,
    QgsPrintLayout,
    QgsProject,
    QgsRuleBasedRenderer,
    QgsSpatialIndex,
    QgsVectorLayer,
    QgsWkbTypes,
)

from qcells_core.errors import QCellsError

from ..translation import tr
from . import wording
from .runs import OUTLINE, layers_of, record_of, restyled, scenario_of

# A district is known by its shape: names repeat, and feature IDs change when a file is edited.
_KEY = "md5(geom_to_wkt({}))"
_VARIABLE = "qcells_figures"
FIGURES = f"[% map_get(from_json(@{_VARIABLE}), {_KEY.format('geometry(@atlas_feature)')}) %]"
"""The text of a label that shows what ``store_figures`` keeps for the page."""
_SAME_WITHIN = 1e-3


def add_atlas(
    layout: QgsPrintLayout,
    frame: QgsLayoutItemMap,
    districts: QgsVectorLayer,
    name_field: str | None,
    results: list[QgsMapLayer],
) -> None:
    """Have the map visit each district in the order of their names, and set it off from the rest."""
    _check(layout.project(), districts, name_field)
    name = (
        QgsExpression.quotedColumnRef(name_field) if name_field else districts.displayExpression() or "NULL"
    )
    unnamed = f"{QgsExpression.quotedString(tr('District'))} || ' ' || $id"
    atlas = layout.atlas()
    atlas.setCoverageLayer(districts)
    atlas.setPageNameExpression(f"coalesce(nullif(to_string({name}), ''), {unnamed})")
    atlas.setSortFeatures(True)
    atlas.setSortExpression(name)
    wanted = "NOT is_empty_or_null($geometry)"
    record = record_of(districts)
    if record.get("content") == "zones" and record.get("group_field") and record.get("groups"):
        # It has a row for each district and operator.
        field = QgsExpression.quotedColumnRef(record["group_field"])
        wanted += f" AND {field} = {QgsExpression.quotedString(record['groups'][0])}"
    atlas.setFilterFeatures(True)
    atlas.setFilterExpression(wanted)
    atlas.setEnabled(True)
    frame.setAtlasDriven(True)
    frame.setAtlasScalingMode(QgsLayoutItemMap.AtlasScalingMode.Auto)
    frame.setAtlasMargin(0.15)
    if districts in results:
        # A map draws a layer in one style only, so this one cannot also be the veil.
        frame.atlasClippingSettings().setEnabled(True)
        return
    frame.setLayers([districts, *(layer for layer in frame.layers() if layer is not districts)])
    frame.setLayerStyleOverrides(frame.layerStyleOverrides() | {districts.id(): _veil(districts)})


def titles(layout: QgsPrintLayout, run: str) -> list[str]:
    """The title of every page."""
    atlas = layout.atlas()
    count = atlas.updateFeatures() if atlas.enabled() else 0
    return [f"{atlas.nameForPage(page)} – {run}" for page in range(count)] or [run]


def store_figures(layout: QgsPrintLayout, group: QgsLayerTreeGroup, districts: QgsVectorLayer) -> list[str]:
    """Keep each district's figures in the layout, and return them. Without zone statistics there are none."""
    for zones in _statistics(layout.project(), group):
        if any((figures := _figures(layout.project(), zones, districts)).values()):
            missing = tr("The zone statistics do not hold this district.")
            texts = {key: text or missing for key, text in figures.items()}
            QgsExpressionContextUtils.setLayoutVariable(layout, _VARIABLE, json.dumps(texts))
            return list(texts.values())
    return []


def _check(project: QgsProject, districts: QgsVectorLayer, name_field: str | None) -> None:
    polygons = QgsWkbTypes.GeometryType.PolygonGeometry
    if not isinstance(districts, QgsVectorLayer) or districts.geometryType() != polygons:
        refusal = tr("“{layer}” is not a polygon layer. Choose one that holds the districts.")
    elif project.mapLayer(districts.id()) is None:
        refusal = tr("“{layer}” is not in the project. Add it, so that the atlas can be saved.")
    elif not any(feature.hasGeometry() for feature in districts.getFeatures()):
        refusal = tr("“{layer}” holds no district. Check its filter, or choose another layer.")
    elif name_field and districts.fields().lookupField(name_field) < 0:
        refusal = tr("“{layer}” has no column “{column}”. Choose the one that names the districts.")
    else:
        return
    raise QCellsError(refusal.format(layer=districts.name(), column=name_field))


def _veil(districts: QgsVectorLayer) -> str:
    """A style that outlines the districts, and pales all that is outside the page's."""
    rules = QgsRuleBasedRenderer.Rule(None)
    for test, look in (
        ("$id != @atlas_featureid", OUTLINE),
        (
            "$id = @atlas_featureid",
            {"color": "255,255,255,165", "outline_color": "#222222", "outline_width": "0.5"},
        ),
    ):
        symbol = QgsFillSymbol.createSimple(look | {"joinstyle": "round"})
        rules.appendChild(QgsRuleBasedRenderer.Rule(symbol, filterExp=test))
    return restyled(districts, QgsInvertedPolygonRenderer(QgsRuleBasedRenderer(rules)))


def _statistics(project: QgsProject, group: QgsLayerTreeGroup) -> Iterator[QgsVectorLayer]:
    """Zone statistics of the same scenario and model as the map, the run's own first."""
    root = project.layerTreeRoot()
    ours = wording.conditions(record_of(group))
    for layer in layers_of(group) + layers_of(root):
        record = record_of(layer)
        if (
            record.get("content") == "zones"
            and layer.fields().lookupField("share") >= 0
            and wording.conditions(record) == ours
            and scenario_of(root.findLayer(layer.id())) == scenario_of(group)
        ):
            yield layer


def _figures(project: QgsProject, zones: QgsVectorLayer, districts: QgsVectorLayer) -> dict[str, str]:
    """By each district's key, the rows of ``zones`` that have its shape, in words."""
    record = record_of(zones)
    request = QgsFeatureRequest().setDestinationCrs(districts.crs(), project.transformContext())
    rows = {row.id(): row for row in zones.getFeatures(request) if row.hasGeometry()}
    index = QgsSpatialIndex()
    for row in rows.values():
        index.addFeature(row)
    key = QgsExpression(_KEY.format("$geometry"))
    context = QgsExpressionContext()
    figures = {}
    for district in districts.getFeatures():
        if district.hasGeometry():
            shape = district.geometry().makeValid()
            near = (rows[each] for each in sorted(index.intersects(shape.boundingBox())))
            own = [_values(row) for row in near if _is_same(shape, row.geometry())]
            context.setFeature(district)
            figures[key.evaluate(context)] = wording.district(own, record) if own else ""
    return figures


def _is_same(shape: QgsGeometry, other: QgsGeometry) -> bool:
    """Whether two polygons differ by no more than a change of CRS or format explains."""
    area = shape.area()
    return abs(other.area() - area) < _SAME_WITHIN * area and shape.centroid().distance(
        other.centroid()
    ) < _SAME_WITHIN * math.sqrt(area)


def _values(row: QgsFeature) -> dict[str, float | str]:
    """Those that are not empty."""
    pairs = zip(row.fields().names(), row.attributes(), strict=True)
    return {name: value for name, value in pairs if isinstance(value, int | float | str) and value == value}
