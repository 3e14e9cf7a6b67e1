"""Points written to a table carry their position, and read back."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

import qcells_core as qc
from qcells_core.cli import main

XY = np.array([(650_000.123, 6_860_000.456), (652_345.6, 6_861_234.5), (648_765.4, 6_858_765.4)])
TABLES = pytest.mark.parametrize("ending", [".csv", ".xlsx"])


def masts(crs=2154, **columns):
    return gpd.GeoDataFrame({"site": ["a", "b", "c"], **columns}, geometry=shapely.points(XY), crs=crs)


def table_in(path):
    return pd.read_csv(path) if path.suffix == ".csv" else pd.read_excel(path)


def assert_in_place(path):
    back = qc.read_sites(path).to_crs(2154)
    np.testing.assert_allclose(shapely.get_coordinates(back.geometry), XY, rtol=0, atol=1e-3)


@TABLES
@pytest.mark.parametrize("crs", [2154, 4326, 3035])
def test_points_read_back_with_no_options(tmp_path, ending, crs):
    path = tmp_path / f"t{ending}"
    assert qc.write_layer(masts().to_crs(crs), path) == []
    assert list(table_in(path)) == ["site", "longitude", "latitude"]
    assert_in_place(path)


@TABLES
def test_a_plain_plane_has_x_and_y(tmp_path, ending):
    qc.write_layer(masts(crs=None).geometry, tmp_path / f"t{ending}")
    back = qc.read_sites(tmp_path / f"t{ending}", crs="plane")
    assert (shapely.get_coordinates(back.geometry) == XY).all()


@pytest.mark.parametrize("names", [("longitude", "latitude"), ("Lon", "Lat")])
def test_columns_that_hold_the_position_are_not_repeated_and_stale_ones_give_way(tmp_path, names):
    degrees = shapely.get_coordinates(masts().to_crs(4326).geometry)
    assert qc.write_layer(masts(**dict(zip(names, degrees.T, strict=True))), tmp_path / "a.csv") == []
    assert list(table_in(tmp_path / "a.csv")) == ["site", *names]
    stale = degrees + 0.0005
    [note] = qc.write_layer(masts(**dict(zip(names, stale.T, strict=True))), tmp_path / "b.csv")
    assert f"'{names[0]}' as '{names[0]}_1'" in note
    np.testing.assert_allclose(table_in(tmp_path / "b.csv")[[f"{name}_1" for name in names]], stale)
    assert_in_place(tmp_path / "b.csv")


def test_rows_with_no_single_point(tmp_path):
    shapes = [shapely.MultiPoint([(2, 48)]), None, shapely.MultiPoint([(2, 48), (3, 48)]), shapely.Point()]
    [note] = qc.write_layer(gpd.GeoDataFrame({"n": range(4)}, geometry=shapes, crs=4326), tmp_path / "t.csv")
    assert "1 in all, first in row 3" in note
    np.testing.assert_array_equal(table_in(tmp_path / "t.csv")["latitude"], [48, np.nan, np.nan, np.nan])


def test_polygons_get_no_position(tmp_path, cells):
    qc.write_layer(cells, tmp_path / "t.csv")
    assert list(table_in(tmp_path / "t.csv")) == list(cells.columns[:-1])


@TABLES
def test_compare_adds_the_sites_that_suggest_wrote_to_a_table(tmp_path, monkeypatch, ending):
    monkeypatch.chdir(tmp_path)
    pd.DataFrame(XY, columns=["east_l93", "north_l93"]).to_csv("sites.csv", index=False)
    common = ["sites.csv", "--crs", "2154", "--x", "east_l93", "--y", "north_l93", "--quiet"]
    common += ["--preset", "lte-1800-urban"]
    pd.DataFrame({"x": [651_000, 654_000], "y": [6_857_000, 6_859_000]}).to_csv("places.csv", index=False)
    gains = []
    for picks in (f"picks{ending}", "picks.gpkg"):
        assert main(["suggest", *common, "--candidates", "places.csv", "--count", "1", "-o", picks]) == 0
        assert main(["compare", *common, "--add", picks, "-o", "changes.gpkg", "--overwrite"]) == 0
        gains.append(gpd.read_file("changes.gpkg", layer="changes")["area_km2"].to_numpy())
    np.testing.assert_allclose(*gains, rtol=1e-4)
