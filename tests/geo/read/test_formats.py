"""Workbooks, archives and GIS layers, and the limits on them."""

import contextlib
import datetime
import gzip
import io
import json
import sqlite3
import struct
import zipfile

import geopandas as gpd
import numpy as np
import openpyxl
import pyogrio.raw
import pytest
import shapely

import qcells_core as qc
from qcells_core.errors import Cancelled
from qcells_core.geo.read.site_files import read_features
from qcells_core.geo.read.source import source_of
from qcells_core.job import Job
from qcells_core.study.importing import import_table
from qcells_core.tables import limits

CSV = b"site,lon,lat\n007,2.5,48.5\n008,2.6,48.6\n"
ROWS = [["site", "lon", "lat"], ["007", 2.5, 48.5], ["008", 2.6, 48.6]]


def zipped(files):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return data.getvalue()


def workbook(edit=None, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
        if edit:
            edit(sheet)
    book.save(data := io.BytesIO())
    return data.getvalue()


def geojson(geometries, **more):
    features = [
        {"type": "Feature", "properties": {"id": f"s{at}"}, "geometry": g} for at, g in enumerate(geometries)
    ]
    return json.dumps({"type": "FeatureCollection", **more, "features": features})


def point(*coordinates):
    return {"type": "Point", "coordinates": coordinates}


@pytest.fixture
def layer():
    return gpd.GeoDataFrame(
        {"site": ["007", "Café"]}, geometry=gpd.points_from_xy([2.5, 2.6], [48.5, 48.6]), crs=4326
    )


@pytest.mark.parametrize(
    ("name", "content", "part"),
    [
        ("a.csv.gz", gzip.compress(CSV), None),
        ("a.tab", CSV.replace(b",", b"\t"), None),
        ("a.zip", zipped({"d/a.csv": CSV, "README.txt": "x", "__MACOSX/d/._a.csv": "x"}), None),
        ("a.zip", zipped({"../a.csv.gz": gzip.compress(CSV)}), None),
        ("a.zip", zipped({"a.csv": "x", "d/b.csv": CSV}), "b"),
        ("a.zip", zipped({"a.csv": "x", "b.xlsx": workbook(A=ROWS[:2], B=ROWS)}), "b.xlsx/B"),
        ("a.xlsx", workbook(Notes=[["About"]], Sites=ROWS), None),
        ("a.xlsx", workbook(A=ROWS[:2], B=ROWS), "b"),
        ("misnamed.csv", workbook(A=ROWS), None),
        ("misnamed.xls", CSV, None),
    ],
    ids=lambda value: "" if isinstance(value, bytes) else None,
)
def test_containers(read, name, content, part):
    sites = read(content, name, layer=part)
    assert sites[["site", "lon", "lat"]].to_numpy().tolist() == ROWS[1:]


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.zip", zipped({"a.csv": CSV, "b.csv": CSV}), '"a.csv", "b.csv".*--layer'),
        ("a.zip", zipped({}), "empty archive"),
        ("a.zip", zipped({"a.csv": CSV})[:-30], "damaged"),
        ("a.gz", gzip.compress(CSV)[:-9], "damaged"),
        ("a.xlsx", workbook(A=ROWS, B=ROWS), '"A", "B".*--layer'),
        ("a.xlsx", zipped({"xl/workbook.xml": '<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>'}), "DTD"),
        ("a.xls", b"\xd0\xcf\x11\xe0" + bytes(600), "Save it as"),
        ("a.ods", zipped({"content.xml": "<a/>"}), "Save its table as"),
        ("a.gpkg", b"SQLite format 3" + bytes(600), "cannot be read"),
        ("a.parquet", b"PAR1" + bytes(600), "cannot be read"),
        ("a.vrt", b"<OGRVRTDataSource></OGRVRTDataSource>", "points to other files"),
        ("a.geojson", geojson([]), "no sites"),
        ("a.geojson", "", "is empty"),
        ("a.geojson", geojson([point("2.5", "48.5")]), "no sites.*no coordinates"),
        ("a.geojson", geojson([point(652309, 6862229)]), "not degrees.*--crs"),
        ("a.geojson", geojson([shapely.box(0, 0, 1, 1).__geo_interface__]), "Polygon features, not points"),
    ],
    ids=lambda value: "" if len(value) > 40 or isinstance(value, bytes) else None,
)
def test_refusals(read, name, content, message):
    with pytest.raises(qc.QCellsError, match=message):
        read(content, name)


@pytest.mark.parametrize("reader", [qc.read_sites, read_features])
def test_only_local_files(reader, tmp_path):
    for path, message in [
        ((tmp_path / "a.csv").as_uri(), "not a local file"),
        ("/vsimem/a.csv", "not a local file"),
        (tmp_path / "a.csv", "does not exist"),
        (tmp_path, "folder"),
    ]:
        with pytest.raises(qc.QCellsError, match=message):
            reader(path)


def test_cells_mean_what_the_spreadsheet_shows(read):
    def edit(sheet):
        sheet["A3"].number_format = "000"
        sheet.merge_cells("B3:B4")

    angle = datetime.timedelta(hours=48, minutes=51, seconds=30)
    rows = [["Title"], ["site", "operator", "lon", "lat", "built"]]
    rows += [[7, "A", 2.5, angle, datetime.date(2020, 3, 1)], [8, None, "2,6", 48.6], [], [9, "B", "#N/A", 1]]
    sites = read(workbook(edit, A=rows), "a.xlsx")
    assert sites[["site", "operator"]].to_numpy().tolist() == [["007", "A"], ["8", "A"]]
    assert sites["built"][0] == "2020-03-01"
    np.testing.assert_allclose(sites.get_coordinates(), [[2.5, 48 + 51.5 / 60], [2.6, 48.6]])
    assert list(source_of(sites).row_numbers(sites.index)) == [3, 4]
    assert list(source_of(sites).skipped["row"]) == [6]


@pytest.mark.parametrize("packed", [False, True])
@pytest.mark.parametrize("suffix", ["shp", "gpkg", "geojson", "kml", "tab", "mif", "fgb", "gml", "parquet"])
def test_layers(read, layer, tmp_path, suffix, packed):
    if suffix == "kml" and "LIBKML" not in pyogrio.list_drivers():
        layer = layer.rename(columns={"site": "Name"})  # GDAL's other KML driver reads names only.
    # pyogrio 0.8 writes KML with the latitude first, unless the CRS itself has the longitude first.
    layer = layer.to_crs("OGC:CRS84") if suffix == "kml" else layer
    path = tmp_path / f"sites.{suffix}"
    options = {"kml": {"driver": "KML"}, "tab": {"encoding": "cp1252"}, "mif": {"encoding": "cp1252"}}.get(
        suffix, {}
    )
    layer.to_parquet(path) if suffix == "parquet" else layer.to_file(path, **options)
    if packed:
        sites = read(zipped({part.name: part.read_bytes() for part in tmp_path.iterdir()}), "a.zip")
    else:
        sites = read(path)
    label = "site" if "site" in layer else "Name"
    sites = sites.sort_values(label)
    assert list(sites[label]) == ["007", "Café"] and sites.crs.is_geographic
    np.testing.assert_allclose(sites.get_coordinates(), layer.get_coordinates(), atol=1e-6)


@pytest.mark.parametrize(("encoding", "name"), [("utf-8", "Łódź"), ("cp1251", "Москва")])
def test_a_shapefile_without_its_small_parts(read, layer, tmp_path, encoding, name):
    layer.assign(site=name).to_file(tmp_path / "a.shp", encoding=encoding)
    (tmp_path / "a.cpg").unlink()
    (tmp_path / "a.prj").unlink()
    with pytest.raises(qc.QCellsError, match="--crs"):
        read(tmp_path / "a.shp")
    assert read(tmp_path / "a.shp", crs=4326)["site"][0] == name


def test_all_folders_of_a_kmz(read):
    folder = (
        "<Folder><name>{}</name><Placemark><name>12</name>"
        '<ExtendedData><Data name="power"><value>43.5</value></Data></ExtendedData>'
        "<Point><coordinates>2.5,48.5,9</coordinates></Point></Placemark></Folder>"
    )
    folders = folder.format("A") + folder.format("B")
    kml = f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{folders}</Document></kml>'
    sites = read(zipped({"doc.kml": kml, "files/icon.png": "x"}), "a.kmz")
    assert sites[["Name", "kml_folder"]].to_numpy().tolist() == [["12", "A"], ["12", "B"]]
    if "LIBKML" in pyogrio.list_drivers():  # GDAL's other KML driver reads names only.
        assert list(sites["power"]) == [43.5, 43.5]


def test_choice_of_layer(read, layer, tmp_path):
    path = tmp_path / "a.gpkg"
    layer.to_file(path, layer="sites")
    layer.set_geometry(shapely.buffer(layer.geometry.to_numpy(), 1), crs=4326).to_file(path, layer="zones")
    assert len(read(path)) == 2
    with pytest.warns(qc.QCellsWarning, match="zones"):
        assert set(read_features(path).geom_type) == {"Polygon"}
    layer[:1].to_file(path, layer="planned")
    with pytest.raises(qc.QCellsError, match="--layer"):
        read(path)
    assert len(read(path, layer="Planned")) == 1


def test_an_exclamation_mark_in_the_path(read, layer, tmp_path):
    layer.to_file(tmp_path / "a.shp")
    for part in list(tmp_path.iterdir()):
        part.rename(tmp_path / f"new!{part.name}")
    assert list(read(tmp_path / "new!a.shp")["site"]) == ["007", "Café"]


def test_measured_points(read, layer, tmp_path):
    layer[:1].to_file(tmp_path / "a.gpkg", layer="a", SPATIAL_INDEX="NO")
    point = b"GP\0\1" + struct.pack("<iBI4d", 4326, 1, 3001, 2.5, 48.5, 30, 7)
    with contextlib.closing(sqlite3.connect(tmp_path / "a.gpkg")) as database, database:
        database.execute("UPDATE a SET geom = ?", [point])
        database.execute("UPDATE gpkg_geometry_columns SET z = 1, m = 1")
    assert read(tmp_path / "a.gpkg").geometry[0].wkt == "POINT (2.5 48.5)"


def test_odd_geometries(read):
    several = {"type": "MultiPoint", "coordinates": [[2.1, 48.1], [2.2, 48.2]]}
    line = {"type": "LineString", "coordinates": [[2, 48], [3, 49]]}
    sites = read(geojson([None, several, point(0, 0), line, point(2.3, 48.3, 5)]), "a.geojson")
    assert list(sites["id"]) == ["s1", "s1", "s4"] and list(sites.geometry.x) == [2.1, 2.2, 2.3]
    assert list(source_of(sites).row_numbers(sites.index)) == [2, 2, 5]
    assert list(source_of(sites).skipped["reason"]) == ["no coordinates", "coordinates 0/0", "not a point"]


def test_values_in_geojson_are_not_changed_in_silence(read):
    layer = json.loads(geojson([point(2.5, 48.5), point(2.6, 48.6)]))
    layer["features"][0]["properties"].update(name="12:30", cell=12345678901234567)
    sites = read(json.dumps(layer), "a.geojson")
    assert sites["name"][0] == "12:30"
    assert "rounded" in source_of(sites).notes[0]


def test_the_crs_of_geojson(read):
    grid = [point(652309, 6862229)]
    declared = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::2154"}}
    assert read(geojson(grid, crs=declared), "a.geojson").crs.to_epsg() == 2154
    assert read(geojson(grid), "a.geojson", crs=2154).crs.to_epsg() == 2154
    assert read(geojson([point(2.5, 48.5)]), "a.geojson", crs=2154).crs.to_epsg() == 4326


def test_positions_in_the_attributes_of_a_layer(read, layer, tmp_path):
    layer.assign(lon=[3.5, 3.6], lat=[49.5, 49.6]).drop(columns="geometry").to_parquet(tmp_path / "a.parquet")
    sites = read(tmp_path / "a.parquet")
    assert list(sites.geometry.x) == [3.5, 3.6] and list(sites["site"]) == ["007", "Café"]


@pytest.mark.parametrize(
    ("limit", "name", "content"),
    [
        ("MAX_ROWS", "a.csv", CSV * 200),
        ("MAX_ROWS", "a.xlsx", workbook(A=ROWS * 200)),
        ("MAX_ROWS", "a.geojson", geojson([point(2, 48)] * 200)),
        ("MAX_CELLS", "a.csv", CSV * 20),
        ("MAX_COLUMNS", "a.csv", b"lon,lat" + b",a" * 200 + b"\n2,48"),
        ("MAX_BYTES", "a.csv", CSV * 20),
        ("MAX_BYTES", "a.gz", gzip.compress(CSV * 20)),
        ("MAX_BYTES", "a.zip", zipped({"a.csv": CSV * 20})),
        ("MAX_LINE_BYTES", "a.csv", b"a" * 200),
        ("MAX_FIELD_CHARACTERS", "a.csv", CSV + b"a" * 200),
        ("MAX_FIELD_CHARACTERS", "a.xlsx", workbook(A=[*ROWS, ["a" * 200]])),
        ("MAX_MEMBERS", "a.zip", zipped({f"{at}.csv": "" for at in range(200)})),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 30 else "",
)
def test_limits(read, monkeypatch, limit, name, content):
    monkeypatch.setattr(limits, limit, 100)
    with pytest.raises(qc.QCellsError, match="which is the limit"):
        read(content, name)


def test_shared_and_rich_strings(read):
    with zipfile.ZipFile(io.BytesIO(workbook(A=ROWS))) as book:
        parts = {name: book.read(name) for name in book.namelist()}
    parts["xl/sharedStrings.xml"] = (
        "<sst><si><t>site</t></si><si><t>lon</t></si><si><t>lat</t></si>"
        "<si><r><t>Café </t></r><r><t>&amp; Est</t></r><rPh><t>spoken</t></rPh></si></sst>"
    )
    header = "".join(f'<c t="s"><v>{at}</v></c>' for at in range(3))
    site = '<c t="s"><v>3</v></c><c><f>5/2</f><v>2.5</v></c><c><v>48.5</v></c>'
    parts["xl/worksheets/sheet1.xml"] = f"<w><row>{header}</row><row>{site}</row></w>"
    assert read(zipped(parts), "a.xlsx").iloc[0, :3].tolist() == ["Café & Est", 2.5, 48.5]


def test_a_shared_string_cannot_fill_the_memory(read):
    with zipfile.ZipFile(io.BytesIO(workbook(A=ROWS))) as book:
        parts = {name: book.read(name) for name in book.namelist()}
    parts["xl/sharedStrings.xml"] = f"<sst><si><t>{'a' * 90_000}</t></si></sst>"
    parts["xl/worksheets/sheet1.xml"] = "<w>" + '<row><c t="s"><v>0</v></c></row>' * 2000 + "</w>"
    with pytest.raises(qc.QCellsError, match="repeats very long texts"):
        read(zipped(parts), "a.xlsx")


def test_progress_and_cancelling(tmp_path):
    (path := tmp_path / "a.csv").write_bytes(CSV + b"a,2.5,48.5\n" * 5000)
    shares = []
    import_table(path, degrees=None, job=Job(lambda share, _: shares.append(share)))
    assert shares == sorted(shares) and len(set(shares)) > 5 and shares[-1] == 1

    def cancel(share, _):
        if share > 0.2:
            raise Cancelled

    with pytest.raises(Cancelled):
        import_table(path, degrees=None, job=Job(cancel))


RECORDS = [{"lon": 2.5, "lat": 48.5, "stored": 1.234, "typed": "1,234"}]


def test_a_decimal_comma_settles_the_text_of_json_and_leaves_its_numbers(read):
    sites = read(json.dumps(RECORDS), "sites.json", decimal=",")
    assert sites[["stored", "typed"]].to_numpy().tolist() == [[1.234, 1.234]]


def test_a_decimal_comma_settles_the_text_of_a_layer_and_leaves_its_numbers(read, tmp_path):
    gpd.GeoDataFrame(RECORDS, geometry=[None], crs=4326).to_file(tmp_path / "sites.gpkg")
    sites = read(tmp_path / "sites.gpkg", decimal=",")
    assert sites[["stored", "typed"]].to_numpy().tolist() == [[1.234, 1.234]]


def test_a_geometry_in_a_json_record_is_not_cut_to_its_first_point(read):
    points = [[2.5, 48.5], [2.6, 48.6]]
    records = [{"site": "a", "geom": {"type": "MultiPoint", "coordinates": points}}]
    assert read(json.dumps(records), "sites.json").get_coordinates().to_numpy().tolist() == points
    with pytest.raises(qc.QCellsError, match="lines or polygons"):
        read(json.dumps(records).replace("MultiPoint", "LineString"), "sites.json")


@pytest.mark.parametrize("long", [2**53 + 1, 2**60 + 1])
def test_long_numbers_that_parquet_rounds_get_a_note(read, tmp_path, long):
    arrow = pytest.importorskip("pyarrow")
    table = arrow.table({"lon": [2.5, 2.6], "lat": [48.5, 48.6], "cell": [long, None]})
    pytest.importorskip("pyarrow.parquet").write_table(table, tmp_path / "sites.parquet")
    assert "last digits were rounded" in " ".join(source_of(read(tmp_path / "sites.parquet")).notes)
