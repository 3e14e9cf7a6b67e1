"""The covered area and the overlap of operators in the toolbox."""

import csv

import pytest

EXTENT = "700000,702200,6600000,6602200 [EPSG:2154]"


@pytest.mark.parametrize(
    ("name", "flags", "more"),
    [
        ("groupoverlap", ["group-overlap"], {}),
        ("coveredarea", ["covered-area", "--levels", "-100,-80"], {"LEVELS": "-100, -80"}),
    ],
)
def test_areas_and_people_are_those_of_the_command(run, command, sample_data, tmp_path, name, flags, more):
    path, people = sample_data / "sites.gpkg", sample_data / "population.tif"
    settings = {"GROUP": "operator", "PRESET": 0, "OUTPUT": tmp_path / "out.shp"}
    outcome = run(name, INPUT=path, POPULATION_RASTER=people, load=True, **settings, **more)
    flags = [*flags, path, "--group=operator", "--preset=lte-800-rural", "--population", people]
    command(*flags, "-o", tmp_path / "t.csv")
    with (tmp_path / "t.csv").open(encoding="utf-8-sig") as file:
        expected = list(csv.DictReader(file))
    for field in ("area_km2", "pop_total"):
        assert outcome.column(field) == pytest.approx([float(row[field]) for row in expected], rel=1e-4)
    assert any("people in the footprint" in line for line in outcome.log)
    assert all(each.alias() for each in outcome.layer().fields())
    assert all(each.geometry().isGeosValid() for each in outcome.layer().getFeatures())


def test_the_strongest_band_is_drawn_on_top_whatever_the_order_of_rows(run, make_layer, nine):
    from qgis.core import QgsMapRendererSequentialJob, QgsMapSettings, QgsRectangle
    from qgis.PyQt.QtCore import QSize

    outcome = run(
        "coveredarea", INPUT=make_layer(nine), PRESET=0, LEVELS="-100,-60", EXTENT=EXTENT, load=True
    )
    layer = outcome.layer()
    weakest = next(layer.getFeatures())
    assert layer.dataProvider().deleteFeatures([weakest.id()]) and layer.dataProvider().addFeatures([weakest])
    assert [each["level_dbm"] for each in layer.getFeatures()] == [-60, -100]
    x, y = nine[4]
    settings = QgsMapSettings()
    settings.setLayers([layer])
    settings.setExtent(QgsRectangle(x - 10, y - 10, x + 10, y + 10))
    settings.setOutputSize(QSize(9, 9))
    job = QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    assert job.renderedImage().pixelColor(4, 4).name() == "#0b3d7c"
