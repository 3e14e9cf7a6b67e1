import csv
import datetime
import decimal
import json
import sqlite3
import sys
import zipfile
from contextlib import closing
from xml.etree import ElementTree

import geopandas as gpd
import numpy as np
import openpyxl
import pandas as pd
import pyogrio
import pyproj
import pytest
import shapely

from qcells_core.errors import QCellsError, QCellsWarning
from qcells_core.geo.read.models import read_model
from qcells_core.geo.write import ogr_files, spreadsheets
from qcells_core.geo.write.layer_files import write_layer

pytestmark = pytest.mark.filterwarnings("ignore::qcells_core.errors.QCellsWarning")

OWN_CRS = [".gpkg", ".shp", ".zip", ".shp.zip", ".fgb", ".parquet"]
DEGREES = [".geojson", ".kml", ".kmz"]
TABLES = [".csv", ".xlsx"]
KML = "{http://www.opengis.net/kml/2.2}"
OLD_GDAL = pyogrio.__gdal_version__ < (3, 9)


def reopen(path):
    if path.suffix in (".kml", ".kmz") and "LIBKML" not in pyogrio.list_drivers():
        pytest.skip("this GDAL cannot read the attributes of KML")
    if path.suffix == ".parquet":
        return gpd.read_parquet(path)
    if path.suffix == ".csv":
        return pd.read_csv(path, dtype={"site_id": str})
    if path.suffix == ".xlsx":
        return pd.read_excel(path, dtype={"site_id": str})
    return gpd.read_file(path, layer=0)


def points(**columns):
    frame = pd.DataFrame(columns)
    return gpd.GeoDataFrame(
        frame, geometry=shapely.points([(2 + i, 48) for i in range(len(frame))]), crs=4326
    )


@pytest.mark.parametrize("ending", OWN_CRS + DEGREES + TABLES)
def test_every_format_keeps_names_values_areas_and_model(tmp_path, cells, model, ending):
    folder = tmp_path / "Zoë's 100% [a]!; #1.zip.d"
    folder.mkdir()
    path, before = folder / f"résultat v1.2{ending}", cells.copy()
    assert write_layer(cells, path) == []
    assert read_model(path) == model
    assert cells.equals(before) and cells.attrs == before.attrs
    back = reopen(folder.rename(tmp_path / "moved") / path.name)
    for name in ("site_id", "operator", "n_merged", "clipped"):
        assert list(back[name]) == list(cells[name])
    np.testing.assert_allclose(back["area_km2"], cells["area_km2"], rtol=1e-14)
    if ending not in TABLES:
        assert back.crs.to_epsg() == (4326 if ending in DEGREES else 2154)
        np.testing.assert_allclose(back.to_crs(2154).area, cells.area, rtol=1e-6)


@pytest.mark.parametrize("ending", OWN_CRS + DEGREES + TABLES)
def test_paths_of_inputs_are_never_written(tmp_path, cells, ending):
    cells.attrs["qcells_inputs"] = json.dumps(["/private/register.csv"])
    cells.attrs["qcells_source"] = json.dumps({"path": "/private/register.csv"})
    write_layer(cells, tmp_path / f"cells{ending}")
    for file in tmp_path.iterdir():
        data = file.read_bytes()
        if zipfile.is_zipfile(file):
            with zipfile.ZipFile(file) as archive:
                data = b"".join(map(archive.read, archive.namelist()))
        assert b"register.csv" not in data and b"qcells-partial" not in data


@pytest.mark.parametrize("ending", OWN_CRS + DEGREES + TABLES)
def test_an_empty_result_is_a_file_too(tmp_path, cells, model, ending):
    path = tmp_path / f"cells{ending}"
    write_layer(cells.iloc[:0], path)
    assert read_model(path) == model
    if ending not in (".kml", ".kmz"):
        assert reopen(path).empty
    if ending in (".gpkg", ".shp", ".fgb"):
        assert "Polygon" in pyogrio.read_info(path, layer=0)["geometry_type"]


@pytest.mark.parametrize("ending", OWN_CRS + DEGREES + TABLES)
def test_columns_of_every_type_and_missing_shapes(tmp_path, ending):
    frame = points(
        whole=pd.array([1, None, 3], "Int16"),
        flag=pd.array([True, None, False], "boolean"),
        half=np.array([0.5, np.nan, np.inf], "float16"),
        huge=np.array([2**64 - 1, 0, 1], "uint64"),
        mixed=[1, "a", None],
        nothing=[None] * 3,
        category=pd.Categorical(["x", None, "y"]),
        nested=[[1, np.int8(2)], {"é": 1}, None],
        raw=[b"\0\xff", None, b""],
        money=[decimal.Decimal("1.10"), None, None],
        moment=pd.to_datetime(["2020-01-02 03:04", None, "1850-01-01 00:00"]),
        zoned=pd.to_datetime(["2020-01-02 03:04", None, None], utc=True),
        day=[datetime.date(2020, 1, 2), None, None],
        span=pd.to_timedelta([1, None, 2], "s"),
        odd=pd.Series(["a\0b\x01", "\ud800", "two\nlines"], dtype=object),
    )
    frame["centre"], frame[7] = frame.geometry.copy(), 7
    frame.loc[1, "geometry"], frame.loc[2, "geometry"] = None, shapely.Point()
    write_layer(frame.set_axis(pd.Index(["a", "b", "c"], name="key")), tmp_path / f"any{ending}")
    back = reopen(tmp_path / f"any{ending}")
    assert list(back["key"]) == ["a", "b", "c"]
    first = back.iloc[0]
    assert (first["whole"], first["half"], first["7"], str(first["huge"])) == (1, 0.5, 7, str(2**64 - 1))
    assert (first["category"], first["centre"], first["odd"][:3]) == ("x", "POINT (2 48)", "a\ufffdb")
    assert pd.Timestamp(first["moment"]) == pd.Timestamp("2020-01-02 03:04")
    assert back[["whole", "half", "category"]].iloc[1].isna().all()


@pytest.mark.parametrize("ending", [".gpkg", ".shp", ".geojson", ".kml", ".fgb", ".parquet", ".xlsx"])
@pytest.mark.filterwarnings("ignore:Several features with id")
def test_no_two_columns_become_one(tmp_path, ending):
    names = ["fid", "FID", "geom", "Name", "id", "Geometry", "KIND", "kind", "a", "a", "", "x:y", "x_y"]
    names += ["élévation_sol", "élévation_toit", "area_km2_total", "area_km2_t"]
    table = pd.DataFrame([range(100, 100 + len(names))] * 2, columns=names)
    frame = gpd.GeoDataFrame(table, geometry=shapely.points([(2, 48), (3, 48)]), crs=4326)
    with pytest.warns(QCellsWarning, match="renamed"):
        write_layer(frame, tmp_path / f"t{ending}")
    row = reopen(tmp_path / f"t{ending}").iloc[1]
    assert set(range(100, 100 + len(names))) <= {
        value for value in row if isinstance(value, int | np.integer)
    }
    assert (row["kind"], row["area_km2_t"]) == (107, 116)


def test_shapefile_text_is_cut_between_characters_with_a_note(tmp_path):
    notes = write_layer(points(remark=["short", "a" + "é" * 200], big=[1.0, 1e300]), tmp_path / "t.shp")
    assert "remark, 1 value (first in row 2)" in notes[0] and "254 bytes" in notes[0]
    assert "big" in notes[1]
    assert list(gpd.read_file(tmp_path / "t.shp")["remark"]) == ["short", "a" + "é" * 126]


def test_shapefile_limit_is_met_by_the_size_that_it_would_have(tmp_path, cells, monkeypatch):
    write_layer(cells, tmp_path / "a.shp")
    size = (tmp_path / "a.shp").stat().st_size
    monkeypatch.setattr(ogr_files, "SHAPEFILE_PART_BYTES", size - 1)
    with pytest.raises(QCellsError, match=r"2 GB.*GeoPackage"):
        write_layer(cells, tmp_path / "b.shp")
    monkeypatch.setattr(ogr_files, "SHAPEFILE_PART_BYTES", size * 1.1)
    write_layer(cells, tmp_path / "b.shp")


def test_capital_extension(tmp_path, cells, model):
    for _ in range(2):
        write_layer(cells, tmp_path / "CELLS.SHP", overwrite=True)
    assert len(gpd.read_file(tmp_path / "CELLS.SHP").site_id) == 3
    assert read_model(tmp_path / "CELLS.SHP") == model


FORMULAS = ["=1+1", "+SUM(A1)", "-2+3", "@A1", "\t=1", " =1"]
HARMLESS = ["-2.5", "-", "007", "a=b", "_x0041_", " padded ", "<b>&amp;"]


def test_csv_text_is_no_formula(tmp_path):
    notes = write_layer(pd.DataFrame({"=A1": FORMULAS + HARMLESS, "number": -1.5}), tmp_path / "t.csv")
    assert len(notes) == 2
    with (tmp_path / "t.csv").open(encoding="utf-8-sig", newline="") as file:
        texts, numbers = zip(*csv.reader(file), strict=True)
    assert list(texts) == ["'" + text for text in ["=A1", *FORMULAS]] + HARMLESS
    assert set(numbers[1:]) == {"-1.5"}


def test_excel_text_is_text(tmp_path):
    links = ["https://example.org", "mailto:a@example.org", "{=A1}", "<r>&</is><f>1</f></r>"]
    texts = FORMULAS + HARMLESS + links
    wide = pd.DataFrame({"=A1": texts, **{f"c{i}": i for i in range(30)}})
    assert write_layer(wide, tmp_path / "t.xlsx", layer="a/b") == []
    sheet = openpyxl.load_workbook(tmp_path / "t.xlsx")["a_b"]
    assert [openpyxl.utils.escape.unescape(cell.value) for cell in sheet["A"]] == ["=A1", *texts]
    assert {(cell.data_type, cell.number_format, cell.hyperlink) for cell in sheet["A"]} == {("s", "@", None)}
    assert sheet["AE2"].value == 29
    assert sheet.freeze_panes == "A2"


@pytest.mark.parametrize(("ending", "cure"), [(".xlsx", r"\.csv"), (".kmz", "GeoPackage")])
@pytest.mark.parametrize("remark", ["a" * 20_000, "&" * 5_000], ids=["plainly", "once escaped"])
def test_a_part_too_large_for_a_zip_file(tmp_path, monkeypatch, ending, cure, remark):
    monkeypatch.setattr(zipfile, "ZIP64_LIMIT", 50_000)
    write_layer(points(remark=["a" * 2_000] * 3), tmp_path / f"t{ending}")
    with pytest.raises(QCellsError, match=f"too large.*2 GB.*{cure}"):
        write_layer(points(remark=[remark] * 3), tmp_path / f"t{ending}", overwrite=True)
    assert [file.name for file in tmp_path.iterdir()] == [f"t{ending}"]


def test_too_many_rows_for_excel(tmp_path):
    with pytest.raises(QCellsError, match=r"1,048,575.*\.csv"):
        write_layer(pd.DataFrame({"a": np.zeros(spreadsheets.EXCEL_ROWS + 1)}), tmp_path / "t.xlsx")


def test_kml_is_styled_and_its_markup_stays_text(tmp_path, cells):
    markup = '<img src="x">]]></name>&amp;'
    cells["site_id"] = markup
    write_layer(cells, tmp_path / "t.kml")
    root = ElementTree.parse(tmp_path / "t.kml")
    marks = list(root.iter(KML + "Placemark"))
    assert "<" not in marks[0].findtext(KML + "name")
    assert "&lt;img" in marks[0].findtext(KML + "description")
    assert "<img" not in marks[0].findtext(KML + "description")
    assert reopen(tmp_path / "t.kml")["site_id"][0] == markup
    fills = {"#" + s.get("id"): s.findtext(f"{KML}PolyStyle/{KML}color") for s in root.iter(KML + "Style")}
    first, second, third = (fills[mark.findtext(KML + "styleUrl")] for mark in marks)
    assert first == third != second


@pytest.mark.parametrize("ending", [".geojson", ".kml"])
@pytest.mark.parametrize("centre", [(180, -17), (179.99, 65), (30, 89.99), (-100, -89.99)])
def test_shapes_across_the_180th_meridian_or_a_pole(tmp_path, ending, centre):
    plane = pyproj.CRS(f"+proj=laea +lon_0={centre[0]} +lat_0={centre[1]} +datum=WGS84")
    ring = shapely.Point(0, 0).buffer(200_000) - shapely.Point(50_000, 0).buffer(20_000)
    write_layer(gpd.GeoDataFrame({"a": [1]}, geometry=[ring], crs=plane), tmp_path / f"t{ending}")
    back = reopen(tmp_path / f"t{ending}").geometry
    assert back.is_valid.all() and np.abs(back.total_bounds).max() == 180
    # Areas in this projection are true, and a piece drawn the wrong way round the globe would show.
    true_area = back.segmentize(0.01).to_crs("+proj=cea +datum=WGS84").area[0]
    assert true_area == pytest.approx(ring.area, rel=1e-4)
    for part in shapely.get_parts(back[0]):
        assert part.exterior.is_ccw and not any(hole.is_ccw for hole in part.interiors)


def test_longitudes_past_180_are_folded_and_the_whole_world_is_left_alone(tmp_path):
    shapes = [shapely.box(179, 0, 182, 1), shapely.box(-180, -60, 180, 60), shapely.Point(190, 5)]
    shapes.append(shapely.LineString([(179, 0), (-179, 0)]))
    write_layer(gpd.GeoSeries(shapes, crs=4326), tmp_path / "t.geojson")
    box, world, point, line = gpd.read_file(tmp_path / "t.geojson").geometry
    assert box.equals(shapely.box(179, 0, 180, 1) | shapely.box(-180, 0, -178, 1))
    assert world.equals(shapes[1]) and point == shapely.Point(-170, 5) and line.length == 2


@pytest.mark.parametrize("ending", OWN_CRS + DEGREES)
def test_layer_without_a_crs(tmp_path, cells, ending):
    plain, path = cells.set_crs(None, allow_override=True), tmp_path / f"t{ending}"
    if ending in DEGREES:
        with pytest.raises(QCellsError, match="no CRS"):
            write_layer(plain, path)
        assert not list(tmp_path.iterdir())
    else:
        write_layer(cells, path)
        write_layer(plain, path, overwrite=True)
        crs = reopen(path).crs
        assert crs is None or (OLD_GDAL and crs.name.startswith("Undefined"))


@pytest.mark.parametrize("ending", [".gpkg", ".parquet", ".geojson", *TABLES])
def test_plain_table(tmp_path, cells, model, ending):
    table, path = pd.DataFrame(cells.drop(columns="geometry")), tmp_path / f"t{ending}"
    table.attrs = cells.attrs
    write_layer(table, path)
    assert list((pd.read_parquet if ending == ".parquet" else reopen)(path)["site_id"]) == list(cells.site_id)
    assert read_model(path) == model


def test_refusals_name_the_cure(tmp_path, cells, monkeypatch):
    mixed = gpd.GeoSeries([shapely.Point(0, 0), shapely.box(0, 0, 1, 1)], crs=4326)
    (tmp_path / "folder.shp").mkdir()
    monkeypatch.setattr("importlib.util.find_spec", lambda name: None)
    for frame, name, message in [
        (cells, "t.dxf", r"End it in \.gpkg"),
        (cells, "gpkg", r"End it in \.gpkg"),
        (cells, "missing/t.shp", "does not exist"),
        (cells, "folder.shp", "is a folder"),
        (cells, "x" * 300 + ".csv", "too long"),
        (cells, "t.parquet", r"qcells\[parquet\]"),
        (cells.set_crs(4326, allow_override=True), "t.geojson", "off the Earth"),
        (pd.DataFrame({"a": [1]}), "t.shp", "no shapes"),
        (mixed, "t.shp", "mixes"),
        ([1], "t.csv", "not a layer"),
    ]:
        with pytest.raises(QCellsError, match=message):
            write_layer(frame, tmp_path / name)
    assert [file.name for file in tmp_path.iterdir()] == ["folder.shp"]


def test_geopackage_keeps_its_other_layers_and_their_styles(tmp_path, cells, model):
    path = tmp_path / "project.gpkg"
    points(a=[1, 2]).to_file(path, layer="mine")
    write_layer(cells, path, layer="q")
    write_layer(cells, path, layer='it\'s "two"')
    with pytest.raises(QCellsError, match="overwrite"):
        write_layer(cells, path, layer="Q")
    write_layer(cells.iloc[:1], path, layer="Q", overwrite=True)
    counts = {name: len(gpd.read_file(path, layer=name)) for name, _ in pyogrio.list_layers(path)}
    assert counts == {"mine": 2, "q": 1, 'it\'s "two"': 3, "layer_styles": 2}
    assert read_model(path) == model
    write_layer(points(a=[1]), path, layer="q", overwrite=True)
    with pytest.raises(QCellsError, match="does not record"):
        read_model(path, layer="q")
    assert [file.name for file in tmp_path.iterdir()] == ["project.gpkg"]


@pytest.mark.skipif(sys.platform == "win32", reason="on Windows an open GeoPackage is refused")
def test_geopackage_keeps_edits_that_are_still_in_its_log(tmp_path, cells):
    path = tmp_path / "project.gpkg"
    write_layer(pd.DataFrame({"a": [1]}), path, layer="mine")
    with closing(sqlite3.connect(path)) as other_program:
        other_program.executescript("PRAGMA journal_mode = WAL; UPDATE mine SET a = 2;")
        write_layer(cells, path, layer="q")
    assert list(gpd.read_file(path, layer="mine")["a"]) == [2]
    assert len(gpd.read_file(path, layer="q")) == 3


def test_a_file_that_is_no_geopackage_is_left_alone(tmp_path, cells):
    (tmp_path / "t.gpkg").write_text("something else" * 99)
    with pytest.raises(QCellsError, match="cannot be read as a GeoPackage"):
        write_layer(cells, tmp_path / "t.gpkg")


@pytest.mark.parametrize(
    ("source", "target"),
    [
        ("sites.shp", "sites.shp"),
        ("sites.dbf", "sites.shp"),
        pytest.param(
            "sites.shp",
            "link.shp",
            marks=pytest.mark.skipif(sys.platform == "win32", reason="needs symbolic links"),
        ),
    ],
)
def test_an_output_never_replaces_its_input(tmp_path, cells, source, target):
    points(a=[1]).to_file(tmp_path / "sites.shp")
    if target == "link.shp":
        (tmp_path / target).symlink_to(tmp_path / "sites.shp")
    cells.attrs["qcells_inputs"] = json.dumps([str(tmp_path / source)])
    with pytest.raises(QCellsError, match="own input"):
        write_layer(cells, tmp_path / target, overwrite=True)


@pytest.mark.parametrize("layer", [None, "sites"])
def test_a_result_can_join_its_input_in_a_geopackage(tmp_path, cells, layer):
    path = tmp_path / "sites.gpkg"
    points(a=[1]).to_file(path)
    cells.attrs["qcells_source"] = json.dumps({"path": str(path), "layer": layer})
    with pytest.raises(QCellsError, match="own input"):
        write_layer(cells, path, overwrite=True)
    for _ in range(2):
        write_layer(cells, path, layer="cells", overwrite=True)
    assert len(gpd.read_file(path, layer="sites")) == 1


def test_a_style_of_the_users_is_replaced_only_when_asked(tmp_path, cells):
    (tmp_path / "cells.qml").write_text("<qgis/>")
    with pytest.raises(QCellsError, match=r"cells\.qml exists"):
        write_layer(cells, tmp_path / "cells.shp")
    assert "a style of yours" in write_layer(cells, tmp_path / "cells.csv")[0]
    assert (tmp_path / "cells.qml").read_text() == "<qgis/>"
    write_layer(cells, tmp_path / "cells.shp", overwrite=True)
    assert "renderer-v2" in (tmp_path / "cells.qml").read_text()


def test_the_style_follows_a_renamed_group_column(tmp_path, cells):
    cells = cells.rename(columns={"operator": "network_operator"})
    cells.attrs["qcells"] = cells.attrs["qcells"].replace('"operator"', '"network_operator"')
    write_layer(cells, tmp_path / "cells.shp")
    field = ElementTree.parse(tmp_path / "cells.qml").find("renderer-v2").get("attr")
    assert gpd.read_file(tmp_path / "cells.shp")[field][1] == "Ünï"


def test_zipped_shapefile_has_its_style_where_qgis_looks(tmp_path, cells):
    write_layer(cells, tmp_path / "cells.shp.zip")
    assert (tmp_path / "cells.qml").is_file()
    with zipfile.ZipFile(tmp_path / "cells.shp.zip") as archive:
        assert archive.namelist() == [f"cells.{part}" for part in ("cpg", "dbf", "prj", "qml", "shp", "shx")]
