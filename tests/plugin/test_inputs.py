"""The layers that QGIS users really have, and what they get wrong."""

from pathlib import Path

import numpy as np
import pytest
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsGeometry,
    QgsProcessingFeatureSourceDefinition,
    QgsVectorLayer,
)

INPUTS = Path(__file__).parents[1] / "data" / "inputs"
POWERS = [30.0, 46.0, 40.0, 43.0, 49.0, 35.0, 46.0, 41.0, 38.0]


@pytest.fixture
def areas(run):
    return lambda sites, **settings: run("cells", INPUT=sites, KIND=0, **settings).column("area_km2")


def test_a_filter_picks_the_network(areas, make_layer, nine):
    sites = make_layer(nine, {"n": list(range(9))})
    sites.setSubsetString("n < 6")
    assert areas(sites) == areas(make_layer(nine[:6]))


def test_unsaved_edits_count(run, areas, make_layer, nine, tmp_path, project):
    (tmp_path / "s.csv").write_text("x,y\n" + "".join(f"{x},{y}\n" for x, y in nine[:8]))
    path = run("importsites", INPUT=tmp_path / "s.csv", CRS="EPSG:2154", OUTPUT=tmp_path / "s.gpkg")["OUTPUT"]
    sites = project.addMapLayer(QgsVectorLayer(path, "sites"))
    sites.startEditing()
    added = QgsFeature(sites.fields())
    added.setGeometry(QgsGeometry.fromWkt("POINT({} {})".format(*nine[8])))
    assert sites.addFeature(added) and sites.deleteFeature(1)
    assert sorted(areas(sites)) == pytest.approx(sorted(areas(make_layer(nine[1:]))))
    run("cells", INPUT=sites, KIND=0, OUTPUT=f"{path}|layername=cells")
    assert sites.commitChanges() and QgsVectorLayer(f"{path}|layername=s").featureCount() == 8


def test_delimited_text(areas, refusal, make_layer, nine, tmp_path, project):
    path = tmp_path / "s.csv"
    path.write_text("x;y\n" + "".join(f"{x};{y}\n" for x, y in nine))
    uri = f"{path.as_uri()}?delimiter=;&xField=x&yField=y&crs=EPSG:2154"
    sites = project.addMapLayer(QgsVectorLayer(uri, "text", "delimitedtext"))
    assert areas(sites) == areas(make_layer(nine))
    assert "its own input" in refusal("cells", INPUT=sites, OUTPUT=path)


def test_selected_sites_get_a_warning_and_a_selected_area_none(run, make_layer, nine):
    sites = make_layer(nine)
    sites.selectByIds([1, 2, 4])
    result = run("cells", INPUT=QgsProcessingFeatureSourceDefinition(sites.id(), True), KIND=0)
    assert result.layer().featureCount() == 3 and "do not interfere" in result.notes[0]
    squares = [f"POLYGON(({x} {y},{x + 50} {y},{x + 50} {y + 50},{x} {y + 50},{x} {y}))" for x, y in nine]
    area = make_layer(squares, kind="Polygon")
    area.selectByIds([5])
    result = run("cells", INPUT=sites, KIND=0, AREA=QgsProcessingFeatureSourceDefinition(area.id(), True))
    assert (result.column("site_id"), result.notes) == ([4], [])


@pytest.mark.parametrize(
    "kind, wkt, km2",
    [
        (
            "Polygon",
            "POLYGON((700000 6600000,702000 6602000,702000 6600000,700000 6602000,700000 6600000))",
            2,
        ),
        (
            "CurvePolygonZM",
            "CURVEPOLYGON ZM(CIRCULARSTRING ZM(700000 6601000 1 2,702000 6601000 1 2,700000 6601000 1 2))",
            np.pi,
        ),
    ],
)
def test_an_area_may_cross_itself_or_be_curved(run, make_layer, nine, kind, wkt, km2):
    result = run("cells", INPUT=make_layer(nine), KIND=6, AREA=make_layer([wkt, None], kind=kind))
    assert sum(result.column("area_km2")) == pytest.approx(km2, rel=3e-3)


def test_multipoints_are_split_and_empty_rows_named(run, areas, make_layer, nine):
    groups = [nine[:1], nine[1:8], nine[8:]]
    shapes = ["MULTIPOINT Z(" + ",".join(f"({x} {y} 5)" for x, y in group) + ")" for group in groups]
    result = run("cells", INPUT=make_layer([*shapes, None], {"n": list("abcd")}, kind="MultiPointZ"), KIND=0)
    assert result.column("area_km2") == areas(make_layer(nine)) and result.column("n") == list("abbbbbbbc")
    assert "Skipped 1 row (no coordinates): row 4." in result.notes


def test_a_radio_value_is_a_column_a_number_or_an_expression(run, areas, make_layer, nine):
    sites = make_layer(nine, {"EIRP (dBm)": POWERS, "less": [power - 3 for power in POWERS]})
    noisy = {"NOISE_DBM": -90, "LOSS_1KM_DB": 135}
    by_column = areas(sites, POWER="EIRP (dBm)", **noisy)
    assert by_column == areas(sites, POWER='"EIRP (dBm)"', **noisy) == areas(sites, POWER="LESS + 3", **noisy)
    one_number = areas(sites, DEFAULT_POWER_DBM=33, **noisy)
    assert by_column != one_number == areas(sites, POWER="33", **noisy) == areas(sites, POWER=33, **noisy)


def test_missing_values_get_notes(run, make_layer, nine):
    sites = make_layer(nine, {"p": [None, *POWERS[1:]], "op": [1, 1, 1, 1, 2, 2, 2, None, None]})
    result = run("cells", INPUT=sites, KIND=0, POWER="p", GROUP="op", ID="op")
    assert result.column("site_id") == [1, 1, 1, 1, 2, 2, 2, None, None]
    assert any("no power" in note for note in result.notes) and any(
        "no group" in note for note in result.notes
    )


def test_another_layer_with_no_crs_gets_a_note(run, make_layer, nine):
    result = run("points", INPUT=make_layer(nine), POINTS=make_layer([(700_100, 6_600_100)], crs=""))
    assert result.column("covered") == [True] and "has no CRS" in result.notes[0]


def test_feet_are_converted(run, make_layer):
    foot = 1200 / 3937
    pair = [(1_000_000, 200_000), (1_000_000 + 1000 / foot, 200_000)]
    result = run("cells", INPUT=make_layer(pair, crs="EPSG:2263"), KIND=0, CLIP=False)
    assert result.column("area_km2") == pytest.approx([2 * np.pi] * 2, rel=1e-3)


def test_a_point_with_no_place_does_not_spoil_the_others(project):
    from qgis_qcells.crs import QgisCrs

    degrees = QgisCrs(QgsCoordinateReferenceSystem("EPSG:4326"), project.transformContext())
    lambert = degrees.parse("EPSG:2154")
    moved = degrees.transform(np.array([[3, 95], [3, 46.5], [np.nan, 1]]), lambert)
    assert moved[1] == pytest.approx([700_000, 6_600_000]) and not np.isfinite(moved[[0, 2]]).any()
    assert not np.isfinite(degrees.transform(np.array([[3.0, 95]]), lambert)).any()


def test_a_long_transform_can_be_cancelled(project):
    from qcells_core.errors import Cancelled
    from qgis_qcells.crs import QgisCrs

    polls = []

    def poll():
        polls.append(None)
        if len(polls) == 2:
            raise Cancelled

    degrees = QgisCrs(QgsCoordinateReferenceSystem("EPSG:4326"), project.transformContext(), poll)
    with pytest.raises(Cancelled):
        degrees.parse("EPSG:2154").transform(np.full((300_000, 2), 700_000.0), degrees)


@pytest.mark.parametrize(
    "settings, words",
    [
        ({"RELIABILITY": 180}, "such as 80, 80% or 0.8"),
        ({"THRESHOLD_DB": 3, "RHO": 2}, "Give one of them"),
        ({"THRESHOLD_DB": -10, "NU": "heuristic"}, "” = 'measured'"),
        ({"GROUP": "operater"}, "Did you mean 'operator'"),
        ({"POWER": "watts"}, "does not have"),
        ({"POWER": "to_int(operator)"}, "fails in row 1"),
        ({"FADING": "lots"}, "P,Q"),
        ({"MODEL": "absent.json"}, "There is no file"),
        ({"CRS": "EPSG:2154", "PLANE": True}, "Clear the CRS"),
        ({"CRS": "EPSG:4978"}, "no map of the Earth"),
        ({"CRS": "EPSG:99999999"}, "is unknown"),
        ({"CRS": "EPSG:4326"}, "out of range"),
        ({"OUTPUT": "absent/folder/cells.gpkg"}, "does not exist"),
        ({"OUTPUT": "cells.docx"}, "which format"),
    ],
)
def test_bad_settings_get_one_clear_message(refusal, make_layer, nine, settings, words):
    assert words in refusal("cells", INPUT=make_layer(nine, {"operator": ["A"] * 9}), **settings)


@pytest.mark.parametrize("preset", range(4))
def test_the_default_cells_are_scaled_under_every_preset(run, make_layer, nine, preset):
    assert run("cells", INPUT=make_layer(nine), PRESET=preset).column("kind") == ["scaled"] * 9


def test_bad_layers_get_one_clear_message(refusal, areas, make_layer, nine, tmp_path):
    sites, line = make_layer(nine), make_layer(["LINESTRING(0 0,1 1)"], kind="LineString")
    assert "must be points" in refusal("cells", INPUT=line)
    assert "no usable sites" in refusal("cells", INPUT=make_layer([]))
    assert "only one site" in refusal("cells", INPUT=make_layer(nine[:1]))
    assert "no polygon" in refusal("cells", INPUT=sites, AREA=make_layer([], kind="Polygon"))
    assert "Give one of them" in refusal("cells", INPUT=sites, AREA=line, EXTENT="0,1,0,1")
    assert "past the limit" in refusal(
        "reliabilitymap", INPUT=sites, PIXEL_SIZE=0.01, OUTPUT=tmp_path / "m.tif"
    )
    assert "End it in .tif" in refusal("reliabilitymap", INPUT=sites, OUTPUT=tmp_path / "m.png")
    assert "“Coordinates are plain metres”" in refusal("cells", INPUT=make_layer(nine, crs=""))
    assert areas(make_layer(nine, crs=""), CRS="EPSG:2154") == areas(sites) and not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    "file", sorted(path.name for path in INPUTS.glob("[!.]*.*") if path.name != "header-only.csv")
)
def test_registers_give_the_cells_of_the_clean_one(run, file):
    def cells(name):
        crs = {"lambert93.csv": "EPSG:2154", "web-mercator.csv": "EPSG:3857"}.get(name)
        is_layer = name.endswith(".geojson")
        sites = INPUTS / name if is_layer else run("importsites", INPUT=INPUTS / name, CRS=crs).layer()
        return run("cells", INPUT=sites, KIND=0)

    clean, result = cells("clean.csv"), cells(file)
    assert result.column("area_km2") == pytest.approx(clean.column("area_km2"), rel=5e-3)
    assert {"007", "Café Est"} < set(result.column(result.layer().fields().lookupField("site")))


def test_a_wrong_grid_or_swapped_axes_are_caught(run, refusal, nine, tmp_path):
    path = tmp_path / "sites.csv"
    path.write_text("x,y\n" + "".join(f"{y},{x}\n" for x, y in nine))
    assert "swapped" in refusal("importsites", INPUT=path, CRS="EPSG:2154")
    assert run("importsites", INPUT=path, CRS="EPSG:2154", X="y", Y="x").notes == []
    assert "is meant" in " ".join(run("importsites", INPUT=path, CRS="EPSG:27700", X="y", Y="x").notes)


def test_a_grid_whose_x_may_be_the_northing_is_refused(run, refusal, tmp_path):
    path = tmp_path / "sites.csv"
    path.write_text("X,Y\n487000,637000\n488000,638000\n")
    assert "northing" in refusal("importsites", INPUT=path, CRS="EPSG:2180")
    sites = run("importsites", INPUT=path, CRS="EPSG:2180", X="Y", Y="X").layer()
    assert next(sites.getFeatures()).geometry().asPoint().x() == 637_000


def test_skipped_rows_come_as_a_table(run, refusal):
    result = run("importsites", INPUT=INPUTS / "bad-rows.csv", OUTPUT_SKIPPED="TEMPORARY_OUTPUT")
    reasons = set(result.column("reason", "OUTPUT_SKIPPED"))
    assert result.layer().featureCount() == 8 and {"coordinates 0/0", "a repeated header"} < reasons
    assert (
        run("importsites", INPUT=INPUTS / "clean.csv", OUTPUT_SKIPPED="memory:").column(
            "row", "OUTPUT_SKIPPED"
        )
        == []
    )
    assert "no sites" in refusal("importsites", INPUT=INPUTS / "header-only.csv")
    assert "“CRS of the coordinates”" in refusal("importsites", INPUT=INPUTS / "lambert93.csv")
