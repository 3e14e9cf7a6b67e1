"""Files that QGIS writes: whole or not at all, with names and text that the format can hold."""

import json
import os
import sqlite3
from contextlib import closing

import pytest
from osgeo import ogr
from qgis.core import QgsProcessingOutputLayerDefinition, QgsVectorLayer
from qgis.PyQt.QtCore import QDate, QDateTime, QTime

AWKWARD = {
    "fid": [7] * 9,
    "opérateur_très_long": ["Café Est", "007", "Łódź 東京", None, "=1+1", "é" * 200, "a", "b", "c"],
    "opérateur_très_court": list(range(9)),
    "AREA_KM2": [0.123456789] * 9,
    "large": [123_456_789_012_345] * 9,
    "built": [QDate(2020, 2, 29)] * 9,
    "seen": [QDateTime(QDate(2021, 3, 4), QTime(5, 6, 7))] * 9,
}


def contents(folder):
    return {file.name: file.read_bytes() if file.is_file() else None for file in folder.iterdir()}


def tables(path):
    with closing(sqlite3.connect(path)) as database:
        return {name for (name,) in database.execute("SELECT table_name FROM gpkg_contents")} - {
            "layer_styles"
        }


def in_geopackage(path, layer):
    return f"ogr:dbname='{path}' table=\"{layer}\" (geom)"


@pytest.mark.parametrize("extension", [".shp", ".gpkg"])
def test_awkward_columns_all_survive(run, make_layer, nine, tmp_path, extension):
    result = run("cells", INPUT=make_layer(nine, AWKWARD), KIND=0, OUTPUT=tmp_path / f"cellules é{extension}")
    layer, is_shapefile = result.layer(), extension == ".shp"
    names = layer.fields().names()[0 if is_shapefile else 1 :]
    fid, text, number, theirs, large, built, seen = (result.column(name) for name in names[:7])
    assert len({name.lower() for name in names}) == len(names) == 16
    expected = [t and t[:127] if is_shapefile else t for t in AWKWARD["opérateur_très_long"]]
    assert (fid, text, number, large) == ([7] * 9, expected, list(range(9)), AWKWARD["large"])
    assert (
        theirs == AWKWARD["AREA_KM2"]
        and built[0] == "2020-02-29"
        and seen[0].startswith("2021-03-04T05:06:07")
    )
    assert isinstance(large[0], int) and layer.crs().authid() == "EPSG:2154"
    drawn = [feature.geometry().area() / 1e6 for feature in layer.getFeatures()]
    assert result.column("area_km2") == pytest.approx(drawn, rel=3e-3)
    notes = " ".join(result.notes)
    assert "'AREA_KM2' as" in notes and ("254 bytes" if is_shapefile else "'fid' as") in notes


def test_a_shapefile_is_styled_by_its_shortened_group_column(run, make_layer, nine, tmp_path):
    sites = make_layer(nine, {"network_operator": ["A", "B", "A"] * 3})
    result = run("cells", INPUT=sites, GROUP="network_operator", KIND=0, OUTPUT=tmp_path / "c.shp")
    layer = QgsVectorLayer(result["OUTPUT"])
    assert layer.renderer().classAttribute() == "network_op" == layer.fields()[0].name()


def test_text_stays_text_in_a_table(run, make_layer, nine, tmp_path):
    run("cells", INPUT=make_layer(nine, AWKWARD), KIND=0, OUTPUT=tmp_path / "c.csv")
    text = (tmp_path / "c.csv").read_text("utf-8-sig")
    assert "'=1+1" in text and "Łódź 東京" in text


def test_geojson_is_in_degrees(run, make_layer, nine, tmp_path):
    run("cells", INPUT=make_layer(nine), KIND=0, OUTPUT=tmp_path / "c.geojson")
    shape = json.loads((tmp_path / "c.geojson").read_text("utf-8"))["features"][4]["geometry"]
    assert ogr.CreateGeometryFromJson(json.dumps(shape)).Centroid().GetPoint_2D() == pytest.approx(
        (3.013, 46.509), abs=0.01
    )


def test_a_geopackage_keeps_its_other_layers_and_its_input(run, refusal, tmp_path, project):
    path = tmp_path / "study.gpkg"
    run("generatesites", EXTENT="700000,703000,6600000,6603000 [EPSG:2154]", PATTERN=1, OUTPUT=path)
    sites = project.addMapLayer(QgsVectorLayer(str(path), "sites"))
    for kind in (0, 4):
        result = run("cells", INPUT=sites, KIND=kind, OUTPUT=in_geopackage(path, "cells"))
    assert tables(path) == {"study", "cells"} and result.column("kind") == ["exact"] * 9
    assert QgsVectorLayer(result["OUTPUT"]).customProperty("qcells") and len(list(sites.getFeatures())) == 9
    assert not any("fid" in note for note in result.notes)
    assert len(list(QgsVectorLayer(result["OUTPUT"]).getFeatures(sites.extent()))) == 9
    for output in (path, in_geopackage(path, "STUDY")):
        assert "its own input" in refusal("cells", INPUT=sites, OUTPUT=output)


def test_a_layer_name_stays_a_name(run, make_layer, nine, tmp_path):
    path, name = tmp_path / "a.gpkg", 'Café "Est"; 1'
    for output in (path, f"{path}|layername={name}", f"{path}|layername={name}"):
        run("cells", INPUT=make_layer(nine), KIND=0, OUTPUT=output)
    assert tables(path) == {"a", name}


def test_several_outputs_share_a_new_geopackage(run, refusal, make_layer, nine, tmp_path):
    path, sites = tmp_path / "all.gpkg", make_layer(nine)
    assert "Two outputs" in refusal("coverage", INPUT=sites, OUTPUT_Q=path, OUTPUT_EXACT=path)
    result = run(
        "coverage", INPUT=sites, OUTPUT_Q=in_geopackage(path, "q"), OUTPUT_EXACT=in_geopackage(path, "e")
    )
    assert (result.column("kind", "OUTPUT_Q")[0], result.column("kind", "OUTPUT_EXACT")[0]) == ("q", "exact")


def test_no_output_replaces_an_input_under_another_name(run, refusal, make_layer, nine, tmp_path):
    area = run("cells", INPUT=make_layer(nine), KIND=0, OUTPUT=tmp_path / "area.shp")["OUTPUT"]
    os.symlink(area, tmp_path / "link.shp")
    (tmp_path / "t.csv").write_text("lon,lat\n3,46\n3.1,46.1\n")
    before = contents(tmp_path)
    assert "its own input" in refusal(
        "cells", INPUT=make_layer(nine), AREA=area, OUTPUT=tmp_path / "link.shp"
    )
    assert "its own input" in refusal(
        "importsites", INPUT=tmp_path / "t.csv", OUTPUT_SKIPPED=tmp_path / "t.csv"
    )
    assert contents(tmp_path) == before


@pytest.mark.parametrize("cancel_at", [20, 75, 94])
def test_cancelling_leaves_earlier_outputs_as_they_were(run, make_layer, nine, tmp_path, project, cancel_at):
    files = {"OUTPUT_EXACT": "e.gpkg", "OUTPUT_SCALED": "s.shp", "OUTPUT_Q": "q.fgb", "OUTPUT_MAP": "m.tif"}
    settings = {"INPUT": make_layer(nine), "PIXEL_SIZE": 100} | {k: tmp_path / v for k, v in files.items()}
    areas = run("coverage", **settings).column("area_km2", "OUTPUT_EXACT")
    before = contents(tmp_path)
    assert run("coverage", THRESHOLD_DB=5, cancel_at=cancel_at, **settings) == {}
    after = contents(tmp_path)
    assert {k: v for k, v in after.items() if "gpkg" not in k} == {
        k: v for k, v in before.items() if "gpkg" not in k
    }
    assert tables(tmp_path / "e.gpkg") == {"e"}
    assert [f["area_km2"] for f in QgsVectorLayer(str(tmp_path / "e.gpkg")).getFeatures()] == areas


def test_a_late_refusal_writes_nothing(refusal, make_layer, nine, tmp_path):
    outputs = {
        "OUTPUT_EXACT": tmp_path / "e.gpkg",
        "OUTPUT_Q": tmp_path / "q.kml",
        "OUTPUT_MAP": tmp_path / "m.tif",
    }
    assert "no CRS" in refusal("coverage", INPUT=make_layer(nine), PLANE=True, PIXEL_SIZE=100, **outputs)
    assert contents(tmp_path) == {}


@pytest.mark.parametrize("name", ["c.shp", "c.gpkg", "c.geojson", "c.csv"])
def test_a_write_that_runs_out_of_room_replaces_nothing(run, refusal, tmp_path, name):
    resource = pytest.importorskip("resource")
    sites = run("generatesites", EXTENT="700000,740000,6600000,6640000 [EPSG:2154]").layer()
    run(
        "cells",
        INPUT=sites,
        KIND=0,
        EXTENT="700000,702000,6600000,6602000 [EPSG:2154]",
        OUTPUT=tmp_path / name,
    )
    before, limits = (
        QgsVectorLayer(str(tmp_path / name)).featureCount(),
        resource.getrlimit(resource.RLIMIT_FSIZE),
    )
    resource.setrlimit(resource.RLIMIT_FSIZE, (200_000 if name == "c.gpkg" else 80_000, limits[1]))
    try:
        message = refusal("cells", INPUT=sites, KIND=0, OUTPUT=tmp_path / name)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert "Nothing was replaced" in message
    assert 0 < before == QgsVectorLayer(str(tmp_path / name)).featureCount() < 30


def test_a_loaded_file_has_aliases_and_metadata(run, make_layer, nine, tmp_path, project):
    output = QgsProcessingOutputLayerDefinition(str(tmp_path / "c.gpkg"), project)
    run("cells", load=True, INPUT=make_layer(nine), KIND=0, OUTPUT=output)
    [layer] = [layer for layer in project.mapLayers().values() if layer.providerType() == "ogr"]
    assert layer.fields().field("rho").alias() == "Distance ratio ρ" and layer.metadata().title() == "Q cells"


def test_two_runs_onto_one_new_geopackage_keep_both_layers(run, make_layer, nine, tmp_path, monkeypatch):
    from qgis_qcells.outputs import writing

    path, sites, swap = tmp_path / "both.gpkg", make_layer(nine), writing.swap_and_reload

    def after_another_run(*arguments):
        monkeypatch.undo()
        run("cells", INPUT=sites, KIND=0, OUTPUT=in_geopackage(path, "q"))
        return swap(*arguments)

    monkeypatch.setattr(writing, "swap_and_reload", after_another_run)
    result = run("cells", INPUT=sites, KIND=4, OUTPUT=in_geopackage(path, "e"))
    assert tables(path) == {"q", "e"} and result.column("kind") == ["exact"] * 9


@pytest.mark.parametrize(
    "name", ["~nobody-here/c", "x" * 300, "x" * 300 + "/c"], ids=["home", "file", "folder"]
)
@pytest.mark.parametrize(
    ("algorithm", "extension"),
    [("cells", ".gpkg"), ("cells", ".shp"), ("cells", ""), ("reliabilitymap", ".tif"), ("model", ".json")],
)
def test_an_impossible_path_gets_one_message(
    refusal, make_layer, nine, tmp_path, monkeypatch, name, algorithm, extension
):
    monkeypatch.chdir(tmp_path)
    message = refusal(algorithm, INPUT=make_layer(nine), OUTPUT=name + extension)
    assert ("does not exist" if name.startswith("~") else "too long") in message and contents(tmp_path) == {}


def test_a_name_may_start_with_a_tilde(run, make_layer, nine, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    run("cells", INPUT=make_layer(nine), KIND=0, OUTPUT="~cells.gpkg")
    assert tables(tmp_path / "~cells.gpkg") == {"cells"}


@pytest.mark.parametrize("extension", [".csv", ".xlsx"])
def test_points_in_a_table_read_back_in_their_places(run, make_layer, nine, tmp_path, extension):
    places = make_layer(nine[:3], {"lon": [1.0, 2.0, 3.0], "lat": [4.0, 5.0, 6.0]})
    run("points", INPUT=make_layer(nine), POINTS=places, OUTPUT=tmp_path / f"p{extension}")
    read = run("importsites", INPUT=tmp_path / f"p{extension}").layer()
    back = run("native:reprojectlayer", INPUT=read, TARGET_CRS="EPSG:2154").layer()
    xy = [value for feature in back.getFeatures() for value in feature.geometry().asPoint()]
    assert xy == pytest.approx([value for point in nine[:3] for value in point], abs=0.01)


def test_an_empty_flatgeobuf_opens(run, make_layer, nine, tmp_path):
    assert (
        run("gaps", INPUT=make_layer(nine), MIN_AREA_KM2=1000, OUTPUT=tmp_path / "g.fgb").column("cause")
        == []
    )


def test_a_layer_name_that_gdal_refuses(run, refusal, make_layer, nine, tmp_path):
    path = tmp_path / "~a.gpkg"
    too_few = make_layer([])  # The name is refused before the sites would be.
    assert "Start it with a letter" in refusal("cells", INPUT=too_few, OUTPUT=in_geopackage(path, "~a"))
    result = run("cells", INPUT=make_layer(nine), KIND=0, OUTPUT=path)
    assert tables(path) == {"a"} and any("is named 'a'" in note for note in result.notes)
    for extension in (".shp", ".geojson", ".kml", ".xlsx", ".gml", ".sqlite"):
        result = run("cells", INPUT=make_layer(nine), KIND=0, OUTPUT=path.with_suffix(extension))
        assert result.layer().featureCount() == 9


def test_a_layer_in_another_letter_case_is_the_same_layer(run, refusal, make_layer, nine, tmp_path):
    path = tmp_path / "a.gpkg"
    for name in ("b", "B", "é", "É"):
        run("cells", INPUT=make_layer(nine), KIND=0, OUTPUT=in_geopackage(path, name))
    assert tables(path) == {"B", "É"}
    given = {"INPUT": make_layer(nine), "AREA": f"{path}|layername=É"}
    assert "its own input" in refusal("cells", **given, OUTPUT=in_geopackage(path, "é"))


@pytest.mark.parametrize("extension", [".shp", ".xlsx"])
def test_numbers_that_the_format_cannot_hold(run, make_layer, nine, tmp_path, extension):
    columns = {"long": [None, *[-(10**18) - 1] * 8], "real": [1.5, None, *[float("inf")] * 7]}
    result = run("cells", INPUT=make_layer(nine, columns), KIND=0, OUTPUT=tmp_path / f"a{extension}")
    assert result.column("long")[1:] == ["-1000000000000000001"] * 8 and not result.column("long")[0]
    assert result.column("real") == [1.5, *[None] * 8]
    notes = " ".join(result.notes)
    assert "long was written as text" in notes and "7 infinite or huge values" in notes
