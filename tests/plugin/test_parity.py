"""QGIS and the geopandas face give the same results, and open each other's files."""

from pathlib import Path

import numpy as np
import pytest
from osgeo import gdal
from qgis.core import QgsDistanceArea, QgsProviderRegistry, QgsRasterLayer, QgsVectorLayer

FORMATS = (".gpkg", ".shp", ".zip", ".geojson", ".kml", ".kmz", ".fgb", ".parquet", ".csv", ".xlsx")
CLEAN = Path(__file__).parents[1] / "data" / "inputs" / "clean.csv"


def column(layer, name):
    return [feature[name] for feature in layer.getFeatures()]


@pytest.mark.parametrize("in_degrees", [False, True])
def test_the_same_areas_and_pixels(run, command, sample_data, tmp_path, in_degrees):
    settings = {"group": "operator", "power": "power_dbm", "pixel_size": 200}
    source = sites = tmp_path / "sites.gpkg"
    gdal.VectorTranslate(str(source), str(sample_data / "sites.gpkg"), where="fid % 8 = 0")
    if in_degrees:
        source = tmp_path / "sectors.csv"
        source.write_text(
            "".join((sample_data / "sectors.csv").read_text("utf-8").splitlines(True)[:16]), "utf-8"
        )
        sites = run("importsites", INPUT=source).layer()
        settings |= {"azimuth": "azimuth", "carrier": "carrier"}
    flags = [part for name, value in settings.items() for part in (f"--{name.replace('_', '-')}", value)]
    printed = command("run", source, "-o", tmp_path / "python", *flags)
    kinds = ("q", "refined", "scaled", "exact")
    outputs = {f"OUTPUT_{kind.upper()}": "TEMPORARY_OUTPUT" for kind in (*kinds, "map")}
    result = run(
        "coverage", INPUT=sites, **{name.upper(): value for name, value in settings.items()}, **outputs
    )
    for kind in kinds:
        ours = result.layer(f"OUTPUT_{kind.upper()}")
        theirs = QgsVectorLayer(f"{tmp_path}/python/coverage.gpkg|layername={kind}")
        assert ours.fields().names() == theirs.fields().names()[1:] and ours.crs() == theirs.crs()
        assert column(ours, "site_id") == column(theirs, "site_id")
        assert column(ours, "area_km2") == pytest.approx(column(theirs, "area_km2"), rel=1e-4)
        assert ours.renderer().dump() == theirs.renderer().dump()
    paths = result["OUTPUT_MAP"], str(tmp_path / "python" / "reliability.tif")
    ours, theirs = map(gdal.Open, paths)
    assert ours.GetGeoTransform() == theirs.GetGeoTransform()
    assert ours.GetSpatialRef().ExportToProj4() == theirs.GetSpatialRef().ExportToProj4()
    np.testing.assert_allclose(ours.ReadAsArray(), theirs.ReadAsArray(), rtol=0, atol=1e-5)
    assert QgsRasterLayer(paths[1]).renderer().type() == "singlebandpseudocolor"
    assert (
        next(line for line in result.log if line.startswith("Sites:")).splitlines()[:4]
        == printed.splitlines()[:4]
    )


@pytest.fixture(scope="module")
def exports(python, tmp_path_factory):
    folder = tmp_path_factory.mktemp("exports")
    python(
        "import sys, qcells_core as qc\n"
        "sites = qc.read_sites(sys.argv[1]).to_crs(2154)\n"
        "cells = qc.Network(sites).cells(qc.Model(), kind='q')\n"
        "for path in sys.argv[2:]: qc.write_layer(cells, path)",
        CLEAN,
        *(folder / f"as_{extension[1:]}{extension}" for extension in FORMATS),
    )
    return folder


@pytest.mark.parametrize("extension", FORMATS)
def test_each_export_opens_in_qgis(project, exports, extension):
    if extension == ".parquet" and gdal.GetDriverByName("Parquet") is None:
        pytest.skip("This QGIS's GDAL has no Parquet driver")
    [found] = (
        QgsProviderRegistry.instance()
        .providerMetadata("ogr")
        .querySublayers(str(exports / f"as_{extension[1:]}{extension}"))[:1]
    )
    layer = QgsVectorLayer(found.uri())
    assert layer.featureCount() == 8 and {"007", "Café Est"} < set(column(layer, "site"))
    stated = [float(value) for value in column(layer, "area_km2")]
    assert stated == pytest.approx(column(QgsVectorLayer(str(exports / "as_gpkg.gpkg")), "area_km2"))
    if extension not in (".csv", ".xlsx"):
        assert layer.crs().authid() == (
            "EPSG:4326" if extension in (".geojson", ".kml", ".kmz") else "EPSG:2154"
        )
        measure = QgsDistanceArea()
        measure.setSourceCrs(layer.crs(), project.transformContext())
        measure.setEllipsoid("WGS84")
        measured = [measure.measureArea(feature.geometry()) / 1e6 for feature in layer.getFeatures()]
        assert measured == pytest.approx(stated, rel=1e-3)


def test_python_reads_the_model_of_what_qgis_wrote(run, python, make_layer, nine, tmp_path):
    settings = {"INPUT": make_layer(nine), "THRESHOLD_DB": 3.5, "KIND": 0, "PIXEL_SIZE": 200}
    ends = (".gpkg", ".shp", ".geojson", ".kml", ".fgb", ".csv", ".xlsx")
    jobs = [("model", ".json"), ("reliabilitymap", ".tif"), *(("cells", end) for end in ends)]
    paths = [run(name, OUTPUT=tmp_path / f"made{end}", **settings)["OUTPUT"] for name, end in jobs]
    code = (
        "import sys, qcells_core as qc; print(*(qc.read_model(path).threshold_db for path in sys.argv[1:]))"
    )
    assert python(code, *paths).split() == ["3.5"] * len(jobs)
