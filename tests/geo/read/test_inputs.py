"""The sample files, and the real registers."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import qcells_core as qc
from qcells_core.geo.read.site_files import read_features
from qcells_core.geo.read.source import source_of

pytestmark = pytest.mark.filterwarnings("ignore::qcells_core.QCellsWarning")

NAMES = ["007", "012", "Café Est", "Église", "105", "106", "Pont Neuf", "108"]
SAME = [
    "clean.csv", "semicolon-decimal-comma-cp1252.csv", "tab-utf16.txt", "title-and-blank-rows.csv",
    "lat-lon-in-one-cell.csv", "wkt.csv", "dms-symbols.csv", "dms-letter-inside.xlsx",
    "multipoint-z-fid.geojson", "bad-rows.csv", "one-swapped-row.csv",
]  # fmt: skip


def cells(path, **options):
    return qc.Network(qc.read_sites(path, **options)).cells(qc.Model(), kind="q")


@pytest.fixture(scope="module")
def clean_km2(inputs):
    return cells(inputs / "clean.csv")["area_km2"].to_numpy()


@pytest.mark.parametrize("name", SAME)
def test_positions_and_names(inputs, name):
    sites = qc.read_sites(inputs / name)
    expected = pd.read_csv(inputs / "clean.csv")[["lon", "lat"]]
    np.testing.assert_allclose(sites.get_coordinates(), expected, atol=1e-8, rtol=0)
    assert list(sites.iloc[:, 0]) == NAMES
    assert sites.crs.to_epsg() == 4326
    assert isinstance(sites.index, pd.RangeIndex)
    assert set(sites.geom_type) == {"Point"} and not sites.has_z.any()


@pytest.mark.parametrize("name", [*SAME, "sector-rows.csv"])
def test_cells_are_the_same(inputs, clean_km2, name):
    found = cells(inputs / name)
    np.testing.assert_allclose(found["area_km2"], clean_km2, rtol=1e-4)
    assert set(found["n_merged"]) == {3 if name == "sector-rows.csv" else 1}


@pytest.mark.parametrize(("name", "crs"), [("lambert93.csv", 2154), ("web-mercator.csv", 3857)])
def test_cells_in_grids(inputs, clean_km2, name, crs):
    np.testing.assert_allclose(cells(inputs / name, crs=crs)["area_km2"], clean_km2, rtol=0.005)
    with pytest.raises(qc.QCellsError, match=r"crs \(--crs\)"):
        qc.read_sites(inputs / name)


def test_cells_across_the_180th_meridian(inputs, clean_km2):
    found = cells(inputs / "across-180.csv")
    np.testing.assert_allclose(found["area_km2"], clean_km2, rtol=0.005)
    parts = found.explode().bounds
    assert (parts.maxx - parts.minx).max() < 1


def test_cells_with_a_repeated_fid_go_into_a_geopackage(inputs, tmp_path):
    qc.write_layer(cells(inputs / "multipoint-z-fid.geojson"), tmp_path / "cells.gpkg")
    assert list(read_features(tmp_path / "cells.gpkg")["site"]) == NAMES


def test_bad_rows_are_listed(inputs):
    with pytest.warns(qc.QCellsWarning) as caught:
        source = source_of(qc.read_sites(inputs / "bad-rows.csv"))
    assert [str(warning.message) for warning in caught] == source.notes
    assert source.skipped.to_numpy().tolist() == [
        [10, "no coordinates", "201, #N/A, #N/A"],
        [11, "coordinates 0/0", "202, 0, 0"],
        [12, "no coordinates", "203"],
        [13, "a repeated header", "site, lon, lat"],
    ]


def test_the_swapped_row_is_named(inputs):
    notes = source_of(qc.read_sites(inputs / "one-swapped-row.csv")).notes
    assert notes == ['Skipped 1 row (a far outlier that looks swapped): row 10 ("204").']


def test_a_header_alone_is_refused(inputs):
    with pytest.raises(qc.QCellsError, match="has no sites"):
        qc.read_sites(inputs / "header-only.csv")


def test_row_numbers_survive_filtering(inputs):
    sites = qc.read_sites(inputs / "title-and-blank-rows.csv")
    some = sites[sites["site"].isin(["007", "Église", "105"])].to_crs(2154)
    assert list(source_of(some).row_numbers(some.index)) == [4, 7, 9]
    assert source_of(some).path == str(inputs / "title-and-blank-rows.csv")
    blank = source_of(pd.DataFrame())
    assert (list(blank.row_numbers([3, 5])), blank.path, len(blank.skipped)) == ([3, 5], None, 0)


def test_importing_a_table_loads_nothing_that_qgis_must_avoid(inputs):
    code = (
        "import sys; from qcells_core.study.importing import import_table\n"
        "print(len(import_table(sys.argv[1], degrees=None).xy), {'pandas', 'pyproj', 'pyogrio'} & "
        "set(sys.modules))"
    )
    command = [sys.executable, "-c", code, inputs / "dms-letter-inside.xlsx"]
    assert subprocess.run(command, capture_output=True, text=True).stdout.strip() == "8 set()"


@pytest.mark.parametrize(
    ("name", "crs", "count", "skipped"),
    [
        ("arcep-2018/sites.csv", 2154, 77_147, [77_149]),
        ("opencellid/313.csv", None, 3_517, []),
        ("opencellid/425_2.csv", None, 31_869, [31_765]),
        ("uk-sectors/cells.csv", None, 1_006, []),
    ],
)
def test_real_registers(registers, name, crs, count, skipped):
    sites = qc.read_sites(registers / name, crs=crs)
    assert len(sites) == count
    assert list(source_of(sites).skipped["row"]) == skipped
