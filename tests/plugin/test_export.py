"""The command repeats the desktop's run from the exported file."""

import csv
import shutil

import numpy as np
import pytest
from osgeo import gdal, osr
from qgis.core import QgsCoordinateReferenceSystem, QgsRasterLayer, QgsVectorLayer

from qcells_core import options
from qcells_core.errors import QCellsError
from qcells_core.outputs.scenario_files import read_scenario_file
from qgis_qcells.panel.export import export_scenario
from qgis_qcells.panel.scenarios import Scenario

PRESET = options.MODEL[0].choices.index("4g-outdoor")


@pytest.fixture
def home(tmp_path):
    (tmp_path / "desk").mkdir()
    return tmp_path / "desk"


@pytest.fixture
def sites(project, home, nine):
    rows = [f"{x};{y};{'Télé' if n % 2 else 'South'};{n};{20 + n};00{n}" for n, (x, y) in enumerate(nine)]
    (home / "sites.csv").write_text("\n".join(["E;N;Opérateur;rank;mast;code", *rows]), "utf-8")
    uri = (home / "sites.csv").as_uri() + "?delimiter=;&xField=E&yField=N&crs=EPSG:2154"
    return project.addMapLayer(QgsVectorLayer(uri, "sites", "delimitedtext"))


@pytest.fixture
def hill(project, home):
    raster = gdal.GetDriverByName("GTiff").Create(str(home / "hill.tif"), 40, 40, 1, gdal.GDT_Float32)
    raster.SetGeoTransform((696_000, 250, 0, 6_606_000, 0, -250))
    system = osr.SpatialReference()
    system.ImportFromEPSG(2154)
    raster.SetProjection(system.ExportToWkt())
    heights = 300 * np.exp(-((np.mgrid[:40, :40] - 22) ** 2).sum(axis=0) / 8)
    raster.GetRasterBand(1).WriteRaster(0, 0, 40, 40, heights.astype("f4").tobytes())
    del raster
    return project.addMapLayer(QgsRasterLayer(str(home / "hill.tif"), "hill"))


@pytest.mark.parametrize("plain", [True, False])
def test_the_command_repeats_the_numbers(project, run, command, make_layer, sites, hill, home, plain):
    boxes = [(699_000, 701_000), (701_000, 704_000)]
    shapes = [f"POLYGON(({a} 6599000,{b} 6599000,{b} 6603000,{a} 6603000,{a} 6599000))" for a, b in boxes]
    zones = make_layer(shapes, {"fid": [7, 7], "people": [100, 900]}, kind="Polygon")
    given = {"INPUT": sites.id(), "ZONES": zones.id(), "GROUP": "Opérateur", "HEIGHT": "mast"}
    given |= {"PRESET": PRESET, "MIN_SIGNAL_DBM": -90.0, "RELIABILITY": 70.0}
    if plain:
        given |= {"TERRAIN": [hill.id()], "POPULATION_RASTER": hill.id(), "WHERE": "Opérateur=Télé"}
    else:
        assert sites.setSubsetString('"rank" <> 4')
        given |= {"POWER": '50 + "rank" * 1.5', "ZONE_POPULATION": "people"}
    desktop = run("zonestatistics", **given)
    notes = export_scenario(project, Scenario("Hills", given), home / "hills.ini")
    assert len(notes) == (1 if plain else 2)
    assert ("sites = sites.csv" in (home / "hills.ini").read_text("utf-8")) == plain
    assert str(home) not in (home / "hills.ini").read_text("utf-8")
    server = shutil.copytree(home, home.with_name("server"))
    command("zones", "--scenario", server / "hills.ini", "-o", server / "zones.csv")
    with open(server / "zones.csv", encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    for name in ("share", "pop_share"):
        assert 0.05 < np.mean(desktop.column(name)) < 0.95
        assert [float(row[name]) for row in rows] == pytest.approx(desktop.column(name), rel=1e-4)


def test_only_what_differs_from_its_file_is_copied(project, sites, home, sample_data):
    def exported(**given):
        export_scenario(project, Scenario("A", given), home / "a.ini")
        return read_scenario_file(home / "a.ini").values

    layer = project.addMapLayer(QgsVectorLayer(shutil.copy(sample_data / "sites.gpkg", home), "sites"))
    values = exported(INPUT=layer.id(), EXTENT=f"1,3,2,4 [{layer.crs().authid()}]")
    assert "sites.gpkg|layername=" in values["sites"] and values["area"] == "1.0,2.0,3.0,4.0"
    assert not (home / "a.data.gpkg").exists()
    assert "a.data.gpkg" in exported(INPUT=layer.id(), ID="fid")["sites"]
    # QGIS reads 007 as the number 7.
    assert "a.data.gpkg" in exported(INPUT=sites.id(), ID="code")["sites"]
    layer.setCrs(QgsCoordinateReferenceSystem("EPSG:3035"))
    values = exported(INPUT=layer.id(), EXTENT="1,3,42,44 [EPSG:4326]")
    assert [QgsVectorLayer(values[name]).crs().authid() for name in ("sites", "area")] == [
        "EPSG:3035",
        "EPSG:4326",
    ]


def test_what_cannot_be_repeated_is_refused_and_the_old_file_stays(project, sites, hill, home):
    (home / "a.ini").write_text("old")
    hill.setCrs(QgsCoordinateReferenceSystem("EPSG:3035"))
    for given, words in [({"TERRAIN": [hill.id()]}, "hill.*GeoTIFF"), ({"ZONES": "gone"}, "Zones")]:
        with pytest.raises(QCellsError, match=words):
            export_scenario(project, Scenario("A", {"INPUT": sites.id(), **given}), home / "a.ini")
    assert (home / "a.ini").read_text() == "old"
