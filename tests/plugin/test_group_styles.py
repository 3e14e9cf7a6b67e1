"""With a group column, a layer whose colours tell something else shows one group, and names it."""

import pytest
from qgis.core import QgsExpressionContextUtils, QgsRenderContext

GROUPS = ['It\'s \\ "A"', "007", "7"]
BOX = "POLYGON((699000 6599000, 703400 6599000, 703400 6603400, 699000 6603400, 699000 6599000))"


def symbols_drawn(layer):
    """For each feature, its group and how many symbols it is drawn with."""
    renderer, context = layer.renderer().clone(), QgsRenderContext()
    context.expressionContext().appendScope(QgsExpressionContextUtils.layerScope(layer))
    renderer.startRender(context, layer.fields())
    drawn = set()
    for feature in layer.getFeatures():
        context.expressionContext().setFeature(feature)
        drawn.add((feature["group"], len(renderer.symbolsForFeature(feature, context))))
    renderer.stopRender(context)
    return drawn


@pytest.mark.parametrize("extension", [".gpkg", ".shp"])
@pytest.mark.parametrize("name", ["zones", "routes", "stretches", "points", "gaps", "neighbours", "compare"])
def test_one_group_is_shown_under_its_name(run, make_layer, nine, tmp_path, name, extension):
    sites = make_layer([(x + 90 * k, y) for k in range(3) for x, y in nine], {"op": sorted(GROUPS * 9)})
    road = {"ROUTES": make_layer(["LINESTRING(700000 6600000, 702200 6602100)"], kind="LineString")}
    algorithm, inputs = {
        "zones": ("zonestatistics", {"ZONES": make_layer([BOX], kind="Polygon")}),
        "routes": ("routes", road),
        "stretches": ("routes", road),
        "points": ("points", {"POINTS": make_layer([(700_100, 6_600_010), (700_600, 6_600_600)])}),
        "compare": ("compare", {"OTHER_SETTINGS": "threshold_db=3"}),
    }.get(name, (name, {}))
    key = "OUTPUT_STRETCHES" if name == "stretches" else "OUTPUT"
    layer = run(algorithm, INPUT=sites, GROUP="op", **inputs, **{key: tmp_path / f"a{extension}"}).layer(key)
    rules = layer.renderer().rootRule().children()
    assert sorted(rule.label() for rule in rules) == sorted(GROUPS)
    assert [rule.active() for rule in rules] == [True, False, False]
    for shown in rules:
        for rule in rules:
            rule.setActive(rule.label() == shown.label())
        assert symbols_drawn(layer) == {(group, int(group == shown.label())) for group in GROUPS}
