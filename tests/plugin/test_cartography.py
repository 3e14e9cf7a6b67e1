"""Wedges, operators' colours and rounded tables, as QGIS draws them."""

import math

import pytest
from qgis.core import (
    QgsApplication,
    QgsMapRendererSequentialJob,
    QgsMapSettings,
    QgsRectangle,
    QgsRenderContext,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QSize

from qgis_qcells.outputs.operator_box import OperatorBox
from qgis_qcells.outputs.run_group import run_groups
from qgis_qcells.outputs.wedges import style_sites

X, Y = 700_000, 6_600_000


def painter(layer):
    """The colour at a bearing and a distance in mm from (X, Y)."""
    settings = QgsMapSettings()
    settings.setLayers([layer])
    settings.setDestinationCrs(layer.crs())
    settings.setOutputSize(QSize(200, 200))
    settings.setOutputDpi(254)
    settings.setExtent(QgsRectangle(X - 100, Y - 100, X + 100, Y + 100))
    job = QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    image = job.renderedImage()

    def at(bearing, mm):
        turn = math.radians(bearing)
        return image.pixelColor(
            round(100 + 10 * mm * math.sin(turn)), round(100 - 10 * mm * math.cos(turn))
        ).name()

    return at


def legend(layer):
    return {
        item.label(): item.symbol().color().name()
        for item in layer.renderer().legendSymbolItems()
        if item.symbol()
    }


def ticked(layer):
    renderer = layer.renderer()
    items = [item for item in renderer.legendSymbolItems() if item.level() == 0]
    return [item.label() for item in items if renderer.legendSymbolItemChecked(item.ruleKey())]


def test_wedges_point_along_azimuths_and_lower_bands_reach_further(make_layer):
    sites = make_layer([(X, Y)] * 3, {'a"z': [90, 90, 225], "band": ["L2600", "L800", "2600"]})
    style_sites(sites, {"AZIMUTH": 'a"z', "FREQUENCY": "band", "GROUP": "gone"})
    colours, at = legend(sites), painter(sites)
    assert list(colours) == ["800 MHz", "2600 MHz"]
    assert [at(90, 1.8), at(225, 1.8), at(90, 4.5)] == [colours[f"{mhz} MHz"] for mhz in (2600, 2600, 800)]
    assert {at(225, 4.5), at(0, 1.8), at(135, 1.8)} == {"#ffffff"}


@pytest.mark.parametrize(("cell", "drawn"), [("0;120°;240", [0, 120, 240]), ("omni", []), ("999", [])])
def test_a_list_gives_several_wedges_and_no_azimuth_a_dot(make_layer, cell, drawn):
    sites = make_layer([(X, Y)], {"az": [cell]})
    style_sites(sites, {"AZIMUTH": "az"})
    at = painter(sites)
    assert [bearing for bearing in range(0, 360, 60) if at(bearing, 3) != "#ffffff"] == drawn
    assert drawn or at(60, 0.5) != "#ffffff"


def test_an_operator_keeps_its_colour_in_every_layer_and_run(run, make_layer, nine):
    sites = make_layer(nine, {"op": ["007", "7", "B's"] * 3})
    style_sites(sites, {"GROUP": "op"})
    colours = legend(sites)
    assert len(set(colours.values())) == 3
    assert legend(run("cells", load=True, INPUT=sites, GROUP="op", KIND=0).layer()) == colours
    sites.setSubsetString("op = 'B''s'")
    for name in ("cells", "coveredarea"):
        assert legend(run(name, load=True, INPUT=sites, GROUP="op").layer()) == {"B's": colours["B's"]}


def test_without_a_class_for_the_rest_every_cell_is_still_drawn(run, make_layer, nine):
    cells = run("cells", INPUT=make_layer(nine, {"op": ["A", "A ", None] * 3}), GROUP="op", KIND=0).layer()
    renderer, context = cells.renderer(), QgsRenderContext()
    assert list(legend(cells)) == ["(none)", "A"]
    for item in renderer.legendSymbolItems():
        renderer.checkLegendSymbolItem(item.ruleKey(), True)
    renderer.startRender(context, cells.fields())
    drawn = [renderer.willRenderFeature(feature, context) for feature in cells.getFeatures()]
    renderer.stopRender(context)
    assert drawn == [True] * 9


def test_one_choice_shows_an_operator_in_all_of_a_run(run, make_layer, nine, project):
    outputs = dict.fromkeys(("OUTPUT_EXACT", "OUTPUT_MAP"), "TEMPORARY_OUTPUT")
    sites = make_layer(nine, {"op": list("ABC") * 3})
    run("coverage", load=True, INPUT=sites, GROUP="op", PIXEL_SIZE=200, **outputs)
    [group] = run_groups(project.layerTreeRoot())
    cells, pixels = (node.layer() for node in group.findLayers())
    box = OperatorBox(lambda: group)
    assert ticked(cells) == ["A"]
    box.activated.emit(box.findText("C"))
    assert ticked(cells) == ["C"] and pixels.bandName(pixels.renderer().usesBands()[0]).endswith(", C")


@pytest.mark.parametrize("name", [None, "cells.gpkg", "cells.shp"])
def test_a_table_shows_rounded_numbers_and_keeps_whole_ones(run, make_layer, nine, tmp_path, name):
    result = run(
        "cells", INPUT=make_layer(nine), KIND=0, OUTPUT=tmp_path / name if name else "TEMPORARY_OUTPUT"
    )
    layer = QgsVectorLayer(result["OUTPUT"]) if name else result.layer()
    position = layer.fields().indexOf("area_km2")
    setup, value = layer.editorWidgetSetup(position), next(layer.getFeatures())[position]
    formatter = QgsApplication.fieldFormatterRegistry().fieldFormatter(setup.type())
    assert formatter.representValue(layer, position, setup.config(), None, value) == f"{value:.3f}"
    assert value != round(value, 6) and layer.editFormConfig().readOnly(position)


def test_rows_that_a_run_leaves_out_are_not_drawn(make_layer):
    sites = make_layer([(X, Y)] * 2, {"az": [90, 270], "4G": [1, 0]})
    style_sites(sites, {"AZIMUTH": "az", "WHERE": "4G=1"})
    at = painter(sites)
    assert at(90, 2) != "#ffffff" == at(270, 2)
