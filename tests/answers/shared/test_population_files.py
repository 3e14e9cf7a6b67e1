"""Populations with the faults of public files. All are synthetic."""

import re
import warnings
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely

import qcells_core as qc
from qcells_core.cli import main

FILES = Path(__file__).parents[2] / "data" / "people"
SITES = FILES / "thousands-point.csv"
ZONE = gpd.read_file(FILES / "zone.geojson")
RASTERS = [
    ("unmarked-int32.tif", 490, "not marked as nodata"),
    ("unmarked-float32.tif", 490, "not marked as nodata"),
    ("ends-inside-zone.tif", 280, "covers 40% of the zones"),
]


def counted(population, field=None, zones=ZONE):
    network = qc.Network([[838_200, 6_517_300], [838_900, 6_517_800]], crs=2154)
    with warnings.catch_warnings(record=True) as notes:
        warnings.simplefilter("always", qc.QCellsWarning)
        found = network.zone_statistics(qc.Model(), zones, population=population, population_field=field)
    return found.pop_total.sum(), " ".join(str(note.message) for note in notes)


def homes(values, name="people"):
    points = shapely.points(838_100 + np.arange(len(values)), np.full(len(values), 6_517_500))
    return gpd.GeoDataFrame({name: values}, geometry=points, crs=2154)


def raster(path, dtype, top, scale=1, nodata=None):
    """Ten by ten pixels of 7 over the zone, but for the top three rows."""
    values = np.full((1, 10, 10), 7, dtype)
    values[0, :3] = top
    transform = rasterio.Affine(100, 0, 838_000, 0, -100, 6_518_000)
    with rasterio.open(path, "w", "GTiff", 10, 10, 1, "EPSG:2154", transform, dtype, nodata) as file:
        file.write(values)
        file.scales = [scale]
    return path


def zones_command(tmp_path, zones, *flags):
    output = tmp_path / "zones.csv"
    status = main(["zones", str(SITES), "--zones", str(zones), *map(str, flags), "-o", str(output)])
    return None if status else pd.read_csv(output).pop_total.sum()


@pytest.mark.parametrize(("name", "people", "note"), RASTERS)
def test_faulty_rasters_give_their_people_and_a_note(tmp_path, capsys, name, people, note):
    total, notes = counted(FILES / name)
    assert total == pytest.approx(people) and note in notes
    assert zones_command(tmp_path, FILES / "zone.geojson", "--population", FILES / name) == pytest.approx(
        people
    )
    assert note in capsys.readouterr().err


def test_a_thousands_point_is_read_or_named(tmp_path, capsys):
    gpd.GeoSeries([shapely.box(4.7, 45.6, 4.9, 45.8)], crs=4326).to_file(tmp_path / "all.gpkg")
    total = zones_command(
        tmp_path, tmp_path / "all.gpkg", "--population", SITES, "--population-field", "people"
    )
    assert total == 1337 or "1,337 people" in capsys.readouterr().err
    total, notes = counted(homes(pd.read_csv(SITES).people), "people")
    assert total == 88.25 and "1,337 people" in notes


@pytest.mark.parametrize(
    ("dtype", "top", "scale"),
    [
        ("uint8", 255, 1),
        ("int16", 32767, 1),
        ("uint16", 65535, 0.1),
        ("uint32", 2**32 - 1, 1),
        ("float32", 2**31 - 1, 1),
        ("float32", 9.96921e36, 1),
        ("float64", np.finfo(float).max, 1),
        ("float64", np.inf, 1),
    ],
)
def test_the_largest_value_of_any_type_is_nodata(tmp_path, dtype, top, scale):
    total, notes = counted(raster(tmp_path / "p.tif", dtype, top, scale))
    assert total == pytest.approx(490 * scale) and "largest of their type" in notes


def test_a_possible_count_is_kept(tmp_path):
    assert counted(raster(tmp_path / "a.tif", "uint8", 255, nodata=0)) == (pytest.approx(490 + 30 * 255), "")
    total, notes = counted(raster(tmp_path / "b.tif", "int32", 9999))
    assert total == pytest.approx(490 + 30 * 9999) and "exactly 9999" in notes


def test_the_zones_that_a_raster_misses_are_named():
    strips = shapely.box([838_000, 838_200, 838_600], 6_517_000, [838_200, 838_600, 839_000], 6_518_000)
    notes = counted(FILES / "ends-inside-zone.tif", zones=gpd.GeoSeries(strips, crs=2154))[1]
    assert "covers 40%" in notes and "(rows 2, 3)" in notes


def test_a_density_is_suspected_by_its_name(tmp_path):
    assert "density" in counted(raster(tmp_path / "fra_pd_2020_1km.tif", "int16", 7))[1]
    assert "density" in counted(homes([4], "Densité"), "Densité")[1]
    assert counted(homes([4], "residents"), "residents") == (4, "")


@pytest.mark.parametrize(
    ("values", "people", "note"),
    [
        (["1,250", "37"], 1287, "read as 1250"),
        (["1.250", "37"], 1287, "read as 1250"),
        (["1.250", "0.5"], 1.75, ""),
        (["1,250", "2,000,000"], 2_001_250, ""),
        (["1 250", "1\u202f000", "1'000", " 37 "], 3287, ""),
        (["12,5", "1.000,5"], 1013, ""),
        ([1.234, 5.678, 9.1], 16.012, ""),
        (["<5", "confidential", "37"], 37, "no count, such as '<5' (rows 1, 2)"),
        ([-9999, -1, 37], 37, "no count, such as -9999 (rows 1, 2)"),
        ([2**31 - 1, 37], 37, "no count"),
        ([10**400, 37], 37, "no count"),
        (["n/a", None, 37], 37, "no population (rows 1, 2)"),
    ],
)
def test_counts_as_people_write_them(values, people, note):
    column = pd.Series(values, dtype=object)
    total, notes = counted(homes(column if 10**400 in values else column.infer_objects()), "people")
    assert total == pytest.approx(people)
    assert note in notes if note else not notes


@pytest.mark.parametrize(
    ("values", "cause"),
    [([], "has no rows"), ([None, None], "empty in every row"), (["Lyon"], "'Lyon' in row 1")],
)
def test_a_layer_without_counts_is_refused(values, cause):
    with pytest.raises(qc.QCellsError, match=cause):
        counted(homes(values), "people")


@pytest.mark.parametrize(("text", "cause"), [("", "empty"), ("lon,lat,people\n", "no rows|header")])
def test_an_empty_table_is_refused_by_name(tmp_path, capsys, text, cause):
    (tmp_path / "homes.csv").write_text(text)
    assert zones_command(tmp_path, FILES / "zone.geojson", "--population", tmp_path / "homes.csv") is None
    message = capsys.readouterr().err.splitlines()[-1]
    assert "--population: homes.csv has no people" in message and re.search(cause, message)


def test_a_name_may_start_with_a_tilde(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    raster(tmp_path / "~people.tif", "int16", 7)
    assert counted("~people.tif")[0] == pytest.approx(700)
    assert zones_command(tmp_path, FILES / "zone.geojson", "--population", "~people.tif") == pytest.approx(
        700
    )
    with pytest.raises(qc.QCellsError, match="does not exist"):
        counted("~nobody-here/people.tif")
