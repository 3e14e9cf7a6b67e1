"""Faulty populations and edited models in QGIS."""

from pathlib import Path

import numpy as np
import pytest
from qgis.core import QgsProcessingException, QgsVectorLayer

FILES = Path(__file__).parents[1] / "data" / "people"
ZONE = FILES / "zone.geojson"


@pytest.fixture
def sites(make_layer):
    return make_layer([(838_200, 6_517_300), (838_900, 6_517_800)])


@pytest.mark.parametrize(
    ("name", "people", "note"),
    [
        ("unmarked-int32.tif", 490, "not marked as nodata"),
        ("unmarked-float32.tif", 490, "not marked as nodata"),
        ("ends-inside-zone.tif", 280, "covers 40% of the zones"),
    ],
)
def test_faulty_rasters_give_their_people_and_a_note(run, sites, name, people, note):
    found = run("zonestatistics", INPUT=sites, ZONES=ZONE, POPULATION_RASTER=FILES / name)
    assert found.column("pop_total") == pytest.approx([people])
    assert note in " ".join(found.notes)


def test_a_thousands_point_that_qgis_reads_as_decimal_is_named(run, sites, make_layer):
    address = f"{(FILES / 'thousands-point.csv').as_uri()}?xField=lon&yField=lat&crs=EPSG:4326"
    homes = QgsVectorLayer(address, "homes", "delimitedtext")
    found = run("coveragecurve", INPUT=sites, POPULATION=homes, POPULATION_FIELD="people")
    assert "1,337 people" in " ".join(found.notes)


def test_points_on_the_border_count(run, sites, make_layer):
    lattice = np.mgrid[:21, :21].reshape(2, -1).T * 50 + [838_000, 6_517_000]
    homes = make_layer(list(map(tuple, lattice.tolist())))
    assert run("zonestatistics", INPUT=sites, ZONES=ZONE, POPULATION=homes).column("pop_total") == [441]


def test_an_empty_population_is_named(run, sites, make_layer):
    with pytest.raises(QgsProcessingException, match="population layer has no rows"):
        run("zonestatistics", INPUT=sites, ZONES=ZONE, POPULATION=make_layer([]))


def test_a_saved_model_may_hold_comments(run, sites, tmp_path):
    (tmp_path / "m.json").write_text('// lax\n{"threshold_db": -20}')
    saved = run("zonestatistics", INPUT=sites, ZONES=ZONE, MODEL=tmp_path / "m.json")
    assert saved.column("share") == run("zonestatistics", INPUT=sites, ZONES=ZONE, THRESHOLD_DB=-20).column(
        "share"
    )
