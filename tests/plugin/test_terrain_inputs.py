"""Terrain and land cover as layers, files and folders in QGIS."""

import hashlib
import json
import zipfile

import numpy as np
import pytest
from osgeo import gdal, osr
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsRasterDataProvider,
    QgsRasterLayer,
    QgsRasterRange,
)

WEST, NORTH = 697_000, 6_605_000
X, Y = np.meshgrid(np.arange(80.0), np.arange(80.0))
HILLS = (600 + 150 * np.sin(X / 4) * np.cos(Y / 5)).round()
PLACES = [(WEST + 900 * k, NORTH - 800 * k) for k in range(1, 8)]


def tif(path, values, west=WEST, epsg=2154):
    path.parent.mkdir(exist_ok=True)
    dataset = gdal.GetDriverByName("GTiff").Create(str(path), *values.shape[::-1], 1, gdal.GDT_Float64)
    dataset.SetGeoTransform((west, 100, 0, NORTH, 0, -100))
    reference = osr.SpatialReference()
    reference.ImportFromEPSG(epsg)
    dataset.SetProjection(reference.ExportToWkt())
    dataset.GetRasterBand(1).WriteRaster(0, 0, *values.shape[::-1], values.astype(float).tobytes())
    return str(path)


@pytest.fixture
def signal(run, make_layer, nine):
    sites, places = make_layer(nine), make_layer(PLACES)
    job = {"ENVIRONMENT": 2, "FREQUENCY_MHZ": 800, "TERRAIN_REACH": 6000, "TERRAIN_STEP": 200}

    def signal(**given):
        found = run("points", INPUT=sites, POINTS=places, **job | given)
        signal.notes = " ".join(found.notes)
        return found.column("signal_dbm")

    return signal


def test_every_way_to_give_terrain_has_the_signal_of_python(signal, python, nine, project, tmp_path):
    whole = tif(tmp_path / "whole.tif", HILLS)
    cover = tif(tmp_path / "cover.tif", 1 + (X > 40))
    land = {"CLUTTER": [cover], "CLUTTER_CLASSES": "1=forest; 2=urban"}
    code = (
        f"import sys, qcells_core as qc; network = qc.Network({nine}, crs=2154, terrain=sys.argv[1], "
        "terrain_reach=6000, terrain_step=200, clutter=sys.argv[2], "
        "clutter_classes={1: 'forest', 2: 'urban'}); model = qc.Model.from_preset(None, "
        "environment=qc.radio.presets.ENVIRONMENTS[2], frequency_mhz=800); print(network.signal_at(model, "
        f"{PLACES}).tolist())"
    )
    expected = pytest.approx(json.loads(python(code, whole, cover)), abs=0.02)
    assert signal(TERRAIN=[tif(tmp_path / "level.tif", X * 0 + 600)], **land) != expected
    left = tif(tmp_path / "tiles" / "left.tif", HILLS[:, :30])
    right = tif(tmp_path / "tiles" / "right.tif", HILLS[:, 30:], WEST + 3000)
    (tmp_path / "zipped").mkdir()
    with zipfile.ZipFile(tmp_path / "zipped" / "tiles.zip", "w") as archive:
        archive.write(left, "a/left.tif")
        archive.write(right, "a/right.tif")
    mislabelled = QgsRasterLayer(tif(tmp_path / "wrong.tif", HILLS, epsg=32631), "wrong")
    mislabelled.setCrs(QgsCoordinateReferenceSystem("EPSG:2154"))
    project.addMapLayer(mislabelled)
    for given in (
        {"TERRAIN": whole},
        {"TERRAIN": [QgsRasterLayer(left, "left"), right]},
        {"TERRAIN": [mislabelled.id()]},
        {"TERRAIN_FOLDER": tmp_path / "zipped"},
        {"TERRAIN_FOLDER": tmp_path / "tiles"},
    ):
        assert signal(**given, **land) == expected, given


def test_a_layer_that_is_no_file_is_read_too(signal, tmp_path):
    feet = QgsRasterDataProvider.VirtualRasterInputLayers()
    feet.name, feet.uri, feet.provider = "feet", tif(tmp_path / "feet.tif", HILLS * 4), "gdal"
    plain = QgsRasterLayer(tif(tmp_path / "metres.tif", HILLS), "metres")
    formula = QgsRasterDataProvider.VirtualRasterParameters()
    formula.crs, formula.extent, formula.width, formula.height = plain.crs(), plain.extent(), 80, 80
    formula.formula, formula.rInputLayers = '"feet@1" / 4', [feet]
    address = QgsRasterDataProvider.encodeVirtualRasterProviderUri(formula)
    virtual = QgsRasterLayer(address, "virtual", "virtualraster")
    assert signal(TERRAIN=[virtual]) == pytest.approx(signal(TERRAIN=[plain]), abs=0.02)


def test_nodata_in_the_layers_properties_is_a_void(signal, tmp_path):
    layer = QgsRasterLayer(tif(tmp_path / "dem.tif", np.where(X < 8, 1234, HILLS)), "dem")
    layer.dataProvider().setUserNoDataValue(1, [QgsRasterRange(1234, 1234)])
    signal(TERRAIN=[layer])
    assert "About 10% of the terrain round the sites is void" in signal.notes


def test_tiles_are_recorded_and_never_replaced_or_dropped(run, refusal, make_layer, nine, tmp_path):
    dem = tmp_path / "tiles" / "dem.tif"
    tif(dem, HILLS)
    job = {"INPUT": make_layer(nine), "TERRAIN_FOLDER": dem.parent, "TERRAIN_REACH": 3000, "PIXEL_SIZE": 500}
    made = run("reliabilitymap", **job, OUTPUT=tmp_path / "map.tif")["OUTPUT"]
    record = json.loads(gdal.Open(made).GetMetadata()["qcells"])
    checksum = hashlib.sha256(dem.read_bytes()).hexdigest()
    assert record["landscape"]["files"] == {"terrain": [{"name": "dem.tif", "sha256": checksum}]}
    assert "its own input" in refusal("reliabilitymap", **job, OUTPUT=dem)
    dem.with_name("cut.hgt").write_bytes(b"\0" * 99)
    assert "cut.hgt cannot be read as a terrain raster" in refusal("reliabilitymap", **job)


def test_a_changed_tile_of_a_vrt_is_read_again(signal, tmp_path):
    vrt = str(tmp_path / "all.vrt")
    gdal.BuildVRT(vrt, [tif(tmp_path / "tile.tif", X * 0 + 600)]).FlushCache()
    level = signal(TERRAIN=[vrt])
    hilly = signal(TERRAIN=[tif(tmp_path / "tile.tif", HILLS)])
    assert signal(TERRAIN=[vrt]) == pytest.approx(hilly, abs=0.02) != level
