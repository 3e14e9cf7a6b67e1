"""Running again onto a file that the project has loaded."""

import os
import re
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from osgeo import gdal
from qgis.core import (
    QgsApplication,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingOutputLayerDefinition,
    QgsRasterLayer,
    QgsVectorLayer,
)
from qgis.PyQt.QtGui import QColor

from qcells_core.files import staging

VECTORS = ["c.gpkg", "c.shp", "c.geojson", "c.fgb"]


@pytest.fixture
def again(run, make_layer, nine, tmp_path, project):
    """``again(algorithm, file, …)`` runs as the dialog does, and returns the outcome and the file's layer."""
    sites = make_layer(nine, {"op": ["A", "B", "A"] * 3})

    def again(name, file, **parameters):
        output = QgsProcessingOutputLayerDefinition(str(tmp_path / file), project)
        outcome = run(name, load=True, INPUT=sites, OUTPUT=output, **parameters)
        [layer] = [layer for layer in project.mapLayers().values() if file.split("|")[0] in layer.source()]
        return outcome, layer

    return again


def drawn_km2(layer):
    return sum(feature.geometry().area() for feature in layer.getFeatures()) / 1e6


def open_files(folder):
    links = [os.path.realpath(link) for link in Path("/proc/self/fd").iterdir()]
    return [link for link in links if Path(link).parent == folder]


def legend(layer):
    return [label for label, _ in layer.renderer().legendSymbologyItems()]


@pytest.mark.parametrize("file", VECTORS)
def test_the_layer_shows_the_new_result_under_the_users_name_and_colour(again, run, project, file):
    _, layer = again("cells", file, KIND=0, THRESHOLD_DB=10)
    before = drawn_km2(layer)
    layer.setName("Mine")
    layer.renderer().symbol().setColor(QColor("#123456"))
    layer.setFieldAlias(layer.fields().indexOf("rho"), "My ratio")
    layer.setCustomProperty("theirs", "kept")
    _, same = again("cells", file, KIND=4, THRESHOLD_DB=0)
    [sites] = project.mapLayersByName("made")
    expected = run("cells", INPUT=sites, KIND=4, THRESHOLD_DB=0).layer()
    assert same is layer and layer.name() == "Mine" and layer.customProperty("theirs") == "kept"
    assert layer.renderer().symbol().color().name() == "#123456"
    areas = [feature["area_km2"] for feature in layer.getFeatures()]
    assert areas == pytest.approx([feature["area_km2"] for feature in expected.getFeatures()])
    assert drawn_km2(layer) > 1.2 * before and layer.featureCount() == 9
    assert set(expected.fields().names()) <= set(layer.fields().names())
    assert [layer.fields().field(name).alias() for name in ("rho", "kind")] == ["My ratio", "Kind of cell"]
    assert "threshold_db = 0;" in layer.metadata().abstract() and layer.metadata().title() == "Exact cells"


@pytest.mark.parametrize("reopened", [False, True])
def test_a_style_that_the_user_left_alone_follows_the_result(again, project, tmp_path, reopened):
    _, layer = again("cells", "c.shp", KIND=0)
    layer.setName("Q cells")
    if reopened:
        project.removeMapLayer(layer)
        project.addMapLayer(QgsVectorLayer(str(tmp_path / "c.shp"), "Q cells"))
    outcome, layer = again("cells", "c.shp", KIND=4)
    assert layer.renderer().symbol().color().name() == "#5fa3d0" and layer.name() == "Exact cells"
    assert not [note for note in outcome.notes if "style" in note]


def test_a_style_that_cannot_show_the_result_gives_way(again):
    _, layer = again("cells", "c.gpkg", KIND=0)
    layer.renderer().symbol().setColor(QColor("#123456"))
    outcome, layer = again("neighbours", "c.gpkg")
    assert layer.renderer().classAttribute() == "edge_share" and "new style" in " ".join(outcome.notes)
    lengths = [feature.geometry().length() for feature in layer.getFeatures()]
    assert lengths == pytest.approx(outcome.column("distance_m"), rel=0.01)


def test_a_raster_shows_the_new_pixels_and_target(again, tmp_path):
    _, layer = again("reliabilitymap", "m.tif", PIXEL_SIZE=200, THRESHOLD_DB=10)
    layer.dataProvider().block(1, layer.extent(), layer.width(), layer.height())
    layer.setName("Mine")
    layer.renderer().setOpacity(0.4)
    _, layer = again("reliabilitymap", "m.tif", PIXEL_SIZE=100, RELIABILITY=0.9)
    expected = gdal.Open(str(tmp_path / "m.tif")).ReadAsArray()
    block = layer.dataProvider().block(1, layer.extent(), layer.width(), layer.height())
    assert (layer.height(), layer.width()) == expected.shape and block.value(20, 25) == expected[20, 25]
    assert "above 90% (target)" in legend(layer) and layer.renderer().opacity() == pytest.approx(0.4)
    assert layer.name() == "Mine"


def test_a_recoloured_raster_stays_so(again):
    _, layer = again("reliabilitymap", "m.tif", PIXEL_SIZE=200)
    shader = layer.renderer().shader().rasterShaderFunction()
    items = shader.colorRampItemList()
    items[0].color = QColor("#123456")
    shader.setColorRampItemList(items)
    outcome, layer = again("reliabilitymap", "m.tif", PIXEL_SIZE=200, RELIABILITY=0.9)
    assert layer.renderer().legendSymbologyItems()[0][1].name() == "#123456"
    assert "keeps your style" in " ".join(outcome.notes)


def test_a_layer_stays_itself_in_a_geopackage_that_grows(again, run, project, tmp_path):
    _, layer = again("cells", "c.gpkg", KIND=0)
    [sites] = project.mapLayersByName("made")
    other = run("neighbours", INPUT=sites, OUTPUT=f"{tmp_path / 'c.gpkg'}|layername=links").layer()
    layer.setSubsetString("op = 'A'")
    again("cells", "c.gpkg", KIND=4, GROUP="op")
    assert [(f["kind"], f["op"]) for f in layer.getFeatures()] == [("exact", "A")] * 6
    fresh = run("cells", INPUT=sites, KIND=4, GROUP="op").layer()
    assert layer.fields().names()[1:] == fresh.fields().names()
    assert len(list(other.getFeatures())) == other.featureCount() > 9


@pytest.mark.skipif(not Path("/proc/self/fd").is_dir(), reason="Open files cannot be listed here")
@pytest.mark.parametrize("file", ["c.shp", "c.geojson", "c.fgb", "c.csv", "m.tif"])
def test_no_file_is_open_at_the_swap(again, project, tmp_path, monkeypatch, file):
    name, settings = ("reliabilitymap", {"PIXEL_SIZE": 200}) if file == "m.tif" else ("cells", {"KIND": 0})
    _, layer = again(name, file, **settings)
    if file != "m.tif":
        assert len(list(layer.getFeatures())) == 9
    assert open_files(tmp_path)
    seen, replace = [], os.replace
    monkeypatch.setattr(
        staging.os, "replace", lambda *ends: (seen.append(open_files(tmp_path)), replace(*ends))
    )
    assert again(name, file, **settings)[1].isValid()
    assert seen and not [link for links in seen for link in links if Path(link).name.startswith(file[:2])]


@pytest.mark.parametrize("failure", ["swap", "cancel"])
def test_a_failed_run_leaves_the_layer_as_it_was(
    again, refusal, run, project, tmp_path, monkeypatch, failure
):
    _, layer = again("cells", "c.shp", KIND=0)
    layer.renderer().symbol().setColor(QColor("#123456"))
    before = drawn_km2(layer)
    settings = {"INPUT": project.mapLayersByName("made")[0], "KIND": 4, "OUTPUT": tmp_path / "c.shp"}

    def refuse(*_):
        raise PermissionError(13, "Access is denied")

    if failure == "swap":
        monkeypatch.setattr(staging.os, "replace", refuse)
        assert "Nothing was replaced" in refusal("cells", **settings)
    else:
        assert run("cells", cancel_at=85, **settings) == {}
    assert layer.isValid() and drawn_km2(layer) == before and layer.metadata().title() == "Q cells"
    assert layer.renderer().symbol().color().name() == "#123456"


def test_a_layer_that_is_being_edited_is_not_replaced(again, refusal, project, tmp_path):
    _, layer = again("cells", "c.shp", KIND=0)
    layer.startEditing()
    message = refusal("cells", INPUT=project.mapLayersByName("made")[0], OUTPUT=tmp_path / "c.shp")
    assert "is being edited" in message and layer.isEditable()
    layer.rollBack()


@pytest.mark.parametrize("first", [0, 1])
def test_a_shapefile_and_a_raster_of_one_name_each_have_their_style(run, make_layer, nine, tmp_path, first):
    jobs = [("cells", {"KIND": 4}, "x.shp"), ("reliabilitymap", {"PIXEL_SIZE": 200}, "x.tif")]
    for name, settings, file in jobs[first:] + jobs[:first]:
        assert not run(name, INPUT=make_layer(nine), OUTPUT=tmp_path / file, **settings).notes
    cells, pixels = QgsVectorLayer(str(tmp_path / "x.shp")), QgsRasterLayer(str(tmp_path / "x.tif"))
    assert cells.renderer().symbol().color().name() == "#5fa3d0" and "above 80% (target)" in legend(pixels)
    assert cells.fields().field("area_km2").alias() == "Area (km²)"


@pytest.mark.parametrize("file", [*VECTORS, "c.csv"])
def test_a_saved_file_has_its_aliases_and_metadata(run, make_layer, nine, tmp_path, file):
    for threshold in (5, 3):
        sites = make_layer(nine, {"radius": [1] * 9})
        layer = run("cells", INPUT=sites, KIND=0, THRESHOLD_DB=threshold, OUTPUT=tmp_path / file).layer()
    layer.loadDefaultMetadata()  # As the desktop does for a layer that is added.
    assert [layer.fields().field(name).alias() for name in ("rho", "radius")] == ["Distance ratio ρ", ""]
    assert layer.metadata().title() == "Q cells" and "threshold_db = 3;" in layer.metadata().abstract()


@pytest.mark.skipif(not Path("/proc/self/fd").is_dir(), reason="Open files cannot be listed here")
def test_pressing_run_again_in_the_desktop(desktop):
    seen = desktop(Path(__file__).with_name("second_run_session.py"))
    before, after = seen["before"], seen["after"]
    assert "Traceback" not in seen["log"] and not seen["frozen"]
    assert seen["swaps"] and all(swap == [True, []] for swap in seen["swaps"]), seen["swaps"]
    assert after["names"] == before["names"] and "Mine" in after["names"] and after["colour"] == "#123456"
    assert before["rho"] == pytest.approx([40**0.25] * 2) and after["rho"] == pytest.approx([4**0.25] * 2)
    assert after["drawn_km2"] > 2 * before["drawn_km2"] and after["pixel"] > before["pixel"]
    for state in (before, after):
        [message] = state["messages"]
        assert float(re.search(r"([\d.]+) km² covered", message)[1]) == pytest.approx(
            state["drawn_km2"], rel=0.01
        )


def test_a_script_that_blocks_the_main_thread_still_gets_its_file(
    run, make_layer, nine, tmp_path, monkeypatch
):
    from qgis_qcells import main_thread

    monkeypatch.setattr(main_thread, "_TIMEOUT_S", 0)
    sites = run("native:savefeatures", INPUT=make_layer(nine), OUTPUT=tmp_path / "sites.geojson")["OUTPUT"]
    run("cells", INPUT=sites, KIND=0, OUTPUT=tmp_path / "c.shp")

    def work():
        algorithm = QgsApplication.processingRegistry().algorithmById("qcells:cells")
        feedback = QgsProcessingFeedback()
        parameters = {"INPUT": sites, "KIND": 4, "OUTPUT": str(tmp_path / "c.shp")}
        algorithm.run(parameters, QgsProcessingContext(), feedback)
        return feedback.textLog()

    with ThreadPoolExecutor(1) as pool:
        assert "QGIS was busy" in pool.submit(work).result()
    assert {feature["kind"] for feature in QgsVectorLayer(str(tmp_path / "c.shp")).getFeatures()} == {"exact"}
