"""Zones, the curve, routes and the report in QGIS."""

import csv
import shutil
from pathlib import Path

import numpy as np
import pytest
from osgeo import gdal, osr
from qgis.core import QgsRasterLayer, QgsRasterRange

X, Y = 700_000, 6_600_000


def box(left, bottom, right, top):
    corners = [(left, bottom), (right, bottom), (right, top), (left, top), (left, bottom)]
    return "POLYGON(({}))".format(",".join(f"{X + x} {Y + y}" for x, y in corners))


@pytest.fixture
def pair(make_layer):
    return make_layer([(X, Y), (X + 1000, Y)])


@pytest.fixture
def zones(make_layer):
    columns = {"name": ["<b>near</b>", "between"], "people": [100, 40]}
    return make_layer([box(-50, -50, 50, 50), box(480, -20, 520, 20)], columns, kind="Polygon")


def test_zones_are_those_of_the_command(run, command, sample_data, tmp_path):
    # QGIS may write to a GeoPackage that it opens.
    folder = Path(shutil.copytree(sample_data, tmp_path / "sample"))
    sites, districts, people = (folder / n for n in ("sites.gpkg", "districts.gpkg", "population.tif"))
    found = run("zonestatistics", INPUT=sites, GROUP="operator", ZONES=districts, POPULATION_RASTER=people)
    flags = ["--group", "operator", "--zones", districts, "--population", people]
    command("zones", sites, *flags, "-o", tmp_path / "z.csv")
    rows = list(csv.DictReader((tmp_path / "z.csv").read_text("utf-8-sig").splitlines()))
    for field in ("cov_km2", "proven_out", "u_mean", "pop_total", "pop_cov"):
        assert found.column(field) == pytest.approx([float(row[field]) for row in rows], rel=1e-4)
    assert found.shares == sorted(found.shares)


def test_cell_weights_name_merged_ids_and_zones(run, make_layer, zones):
    sites = make_layer([(X, Y), (X, Y), (X + 500, Y), (X + 9000, Y)], {"cell": list("abcd")})
    common = {"INPUT": sites, "ID": "cell", "MAX_RANGE": 100, "ZONES": zones}
    found = run("cellweights", load=True, ZONE_POPULATION="people", **common)
    assert not found.layer().isSpatial()
    assert found.column("site_id") == list("abcd")
    assert found.column("zone")[:3] == [0, 0, 1] and not found.column("zone")[3]
    assert found.column("zone_name")[:3] == ["<b>near</b>", "<b>near</b>", "between"]
    assert found.column("pop") == pytest.approx([50, 50, 40, 0])
    assert found.column("p_zone") == pytest.approx([1, 1, 1, 0])
    assert any("3 in full" in line for line in found.log)
    by_area = run("cellweights", ZONE_NAME="people", **common)
    assert by_area.column("zone_name")[:3] == [100, 100, 40]
    assert by_area.column("p_zone")[:3] == pytest.approx(np.array([1, 1, 0.16]) / np.pi, rel=0.005)


def test_shadowing_shares_a_zone_beside_a_border(run, make_layer, zones):
    sites = make_layer([(X - 3000, Y), (X + 5000, Y)], {"cell": list("ab")})
    common = {"INPUT": sites, "ID": "cell", "ZONES": zones, "THRESHOLD_DB": -30, "ALPHA": 4}
    found = run("cellweights", SHADOWING_DB=8, SHADOWING_CORRELATION=0.5, **common)
    near = [p for p, zone in zip(found.column("p_cell"), found.column("zone"), strict=True) if zone == 0]
    # The normal distribution at 40 log10(5 / 3) dB, over the 8 dB by which two masts' draws differ.
    assert near == pytest.approx([0.866, 0.134], abs=0.01)


def test_cells_count_their_people(run, pair, zones):
    found = run("cells", INPUT=pair, KIND=6, POPULATION=zones, POPULATION_FIELD="people")
    assert found.column("pop_total") == pytest.approx([120, 20], rel=1e-3)


def test_zones_log_their_sums_and_show_one_band_at_a_time(run, make_layer, zones):
    columns = {"operator": ["A", "B"], "mhz": [800, 1800]}
    sites = make_layer([(X, Y), (X + 500, Y)], columns)
    common = {"INPUT": sites, "GROUP": "operator", "FREQUENCY": "mhz", "MAX_RANGE": 100}
    found = run(
        "zonestatistics", load=True, ZONES=zones, ZONE_POPULATION="people", COMBINE=0, BY_BAND=True, **common
    )
    assert found.column("pop_cov") == [100, 100, 0, 40, 0, 40]
    assert any("any, 1800 MHz: " in line and "40 people (28.57%)" in line for line in found.log)
    rules = found.layer().renderer().rootRule().children()
    assert [rule.label() for rule in rules if rule.active()] == ["any, any band"]
    road = make_layer([f"LINESTRING({X} {Y},{X + 500} {Y})"], kind="LineString")
    assert [
        run("routes", ROUTES=road, COMBINE=n, **common).column("share")[0] for n in (0, 1)
    ] == pytest.approx([0.4, 0], abs=1e-3)


def test_zones_arrive_styled_with_their_own_counts(run, pair, zones):
    found = run("zonestatistics", load=True, INPUT=pair, ZONES=zones, ZONE_POPULATION="people")
    assert found.column("pop_cov") == [100, 0]
    layer = found.layer()
    assert layer.renderer().classAttribute() == "pop_share"
    assert all(field.alias() for field in list(layer.fields())[2:])


def test_a_raster_in_degrees_keeps_its_people_less_both_kinds_of_nodata(run, pair, make_layer, tmp_path):
    dataset = gdal.GetDriverByName("GTiff").Create(str(tmp_path / "p.tif"), 3, 2, 1, gdal.GDT_Int16)
    dataset.SetGeoTransform((3, 0.002, 0, 46.5, 0, -0.002))
    dataset.SetProjection(osr.GetWellKnownGeogCSAsWKT("WGS84"))
    dataset.GetRasterBand(1).SetNoDataValue(9999)
    dataset.WriteRaster(0, 0, 3, 2, np.array([1, 2, 9999, 4, 777, 8], "int16").tobytes())
    dataset = None
    raster = QgsRasterLayer(str(tmp_path / "p.tif"))
    raster.dataProvider().setUserNoDataValue(1, [QgsRasterRange(777, 777)])
    whole = make_layer([box(-900, -900, 900, 900)], kind="Polygon")
    found = run("zonestatistics", INPUT=pair, ZONES=whole, POPULATION_RASTER=raster)
    assert found.column("pop_total") == pytest.approx([15])


def test_the_curve_counts_weighted_points(run, pair, make_layer):
    homes = make_layer([(X + 100, Y), (X + 480, Y)], {"n": [3, 1]})
    found = run("coveragecurve", INPUT=pair, POPULATION=homes, POPULATION_FIELD="n", TARGETS="0.5,0.8")
    assert found.column("pop_share") == pytest.approx([1, 0.75])
    assert found.column("poisson")[1] == pytest.approx(0.30635, abs=1e-4)


def test_routes_and_their_stretches(run, pair, make_layer):
    road = make_layer([f"LINESTRING({X} {Y},{X + 1000} {Y})", None], kind="LineString")
    found = run("routes", load=True, INPUT=pair, ROUTES=road, OUTPUT_STRETCHES="TEMPORARY_OUTPUT")
    assert found.column("share") == [pytest.approx(2 / (1 + 2**0.5), abs=1e-4), None]
    assert found.column("covered", "OUTPUT_STRETCHES") == [True, False, True]
    assert found.layer("OUTPUT_STRETCHES").renderer().classAttribute() == "covered"
    assert all(field.alias() for key in found for field in found.layer(key).fields())


def test_the_report(run, pair, zones):
    from qcells_core.views.report.pictures import can_draw

    found = run("report", INPUT=pair, ZONES=zones, ZONE_POPULATION="people", TITLE="A & B")
    text = Path(found["OUTPUT"]).read_text("utf-8")
    assert "<h1>A &amp; B</h1>" in text and "&lt;b&gt;near" in text and "140 people" in text
    assert (text.count("<img"), "no pictures" in text) == ((3, False) if can_draw() else (0, True))


def test_the_report_names_each_layer_and_how_it_was_filtered(run, sample_data):
    from qgis.core import QgsProcessingFeatureSourceDefinition, QgsProject, QgsVectorLayer

    sites = QgsVectorLayer(f"{sample_data / 'sites.gpkg'}|subset=power_dbm > 61", "Strong")
    districts = QgsProject.instance().addMapLayer(QgsVectorLayer(str(sample_data / "districts.gpkg"), "All"))
    districts.selectByIds([1, 2])
    area = QgsProcessingFeatureSourceDefinition(districts.id(), True)
    found = run("report", INPUT=sites, AREA=area, WHERE="operator=Sample Telecom")
    QgsProject.instance().removeMapLayer(districts)
    text = Path(found["OUTPUT"]).read_text("utf-8")
    assert ">sites.gpkg, only where power_dbm &gt; 61<" in text
    assert ">districts.gpkg, only the selected features (2 of 23)<" in text
    assert "those where operator is Sample Telecom" in text and str(sample_data) not in text


def test_a_muddled_population_is_refused(refusal, pair, zones, tmp_path):
    both = {"POPULATION": zones, "ZONE_POPULATION": "people"}
    assert "more than one way" in refusal("zonestatistics", INPUT=pair, ZONES=zones, **both)
    assert "“Population field”" in refusal("coveragecurve", INPUT=pair, POPULATION=zones)
