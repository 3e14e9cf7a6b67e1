"""Text tables: layouts, spellings and types."""

import codecs
import math

import numpy as np
import pytest

from qcells_core import QCellsError
from qcells_core.geo.read.source import source_of
from qcells_core.tables.angles import angle
from qcells_core.tables.layout import BATCH_ROWS

XY = [[-3.5, 40.25], [-3.75, 40.5]]
GRID = [[652309.5, 6862229.25], [653533.0, 6862404.0]]
FOUR = "site,h,lon,lat\na,30,2.31,48.81\nb,30,2.32,48.82\nc,30,2.33,48.83\nd,30,2.34,48.84\n"


def xy(sites):
    return sites.get_coordinates().to_numpy()


def notes(sites):
    return " ".join(source_of(sites).notes)


@pytest.mark.parametrize(
    "text",
    [
        "lon|lat\r-3.5|40.25\r-3.75|40.5",
        "id   lon    lat\n a  -3.5   40.25\n b  -3.75  40.5 \n",
        "sep=;\nlon;lat\n-3,5;40,25\n-3.75;40.5\n\x1a",
        'lon,lat\n"-3,5","40,25"\n"−3,75", "40,5"\n',
        "'n','lon','lat'\n'a, b','-3.5','40.25'\n'c','-3.75','40.5'\n",
        '"n,lon,lat"\n"""a, b"",-3.5,40.25"\n"c,-3.75,40.5"\n',
        "Latitude, longitude of sites\nCentre,1.5,2.5\n\nn,lat,lon\n,deg,deg\na,40.25,-3.5\n"
        "b,40.5,-3.75\nTotal: 2\n",
        "# made in a spreadsheet\n#lon,lat,\n-3.5,40.25,\n-3.75,40.5,,,\n",
        'lon,lat,address\n-3.5,40.25,"1 High Street,\nLeeds, LS1, UK"\n-3.75,40.5,\n',
        'lon,lat\n="-3.5",\'40.25\n-3.75°,40.5°\n',
        "lon,lat\n-3.5E+00,4.025E1\n-3.75,+40.5\n",
        "X;Y;Lon;Lat\n652309;6862229;-3.5;40.25\n653533;6862404;-3.75;40.5\n",
        "ue_lat,ue_lon,lat,lon\n1.5,2.5,40.25,-3.5\n1.5,2.5,40.5,-3.75\n",
        "Länge;Breite;lon;lat\n;;-3.5;40.25\n;;-3.75;40.5\n",
        "Longitude (°W),Latitude (°N)\n3.5,40.25\n3.75,40.5\n",
        "lat,NS,lon,EW\n40.25,N,3.5,W\n40.5,N,3.75,W\n",
        "lat,Direction,lon,Direction\n40.25,N,3.5,W\n40.5,N,3.75,W\n",
        "lat,lon,a,b\n40.25,3.5,N,W\n40.5,3.75,N,W\n",
        "lon,lat,shared\n-3.5,40.25,S\n-3.75,40.5,N\n",
        "Lat Deg,Lat Min,Lat N/S,Long Deg,Long Min,Long E/W\n40,15,N,3,30,W\n40,30,N,3,45,W\n",
        "Lat (°);Lat (');Lat (\");Lon (°);Lon (');Lon (\")\n40;15;0;-3;30;0\n40;30;0;-3;45;0\n",
        "Nazwa Operatora;Dł geogr stacji;Szer geogr stacji\na;3W30'00\";40N15'00\"\nb;3W45'00\";40N30'00\"\n",
        "Nazwa Operatora;a;b\na;3W30'00\";40N15'00\"\nb;3W45'00\";40N30'00\"\n",
        'lat,lon\n"40°15\'00"N","3°30\'00"W"\n"40°30\'00"N","3°45\'00"W"\n',
        "Site name   Lat    Lon\nPont Neuf   40.25  -3.5\nÉglise      40.5   -3.75\n",
        "Name h Lat Lon\nA 30 40.25 -3.5\nPont Neuf 30 40.3 -3.6\nB 30 40.5 -3.75\n",
        "lat,,lon,\n40.25,N,3.5,W\n40.5,N,3.75,W\n",
        "lat,lat_hem,lon,lon_hem\n40.25,N,3.5,W\n40.5,N,3.75,W\n",
        "lat_deg,lat_min,lat_sec,lon_deg,lon_min,lon_sec\n40,15,0,-3,30,0\n40,30,0,-3,45,0\n",
        "LatD,LatM,LatS,NS,LonD,LonM,LonS,EW\n40,15,0,N,3,30,0,W\n40,30,0,N,3,45,0,W\n",
        "lat,min,sec,lon,min,sec\n40,15,0,-3,30,0\n40,30,0,-3,45,0\n",
        "Latitude,,,Longitude,,\ndeg,min,sec,deg,min,sec\n40,15,0,-3,30,0\n40,30,0,-3,45,0\n",
        "COR_NB_DG_LAT;COR_NB_MN_LAT;COR_NB_SC_LAT;COR_CD_NS_LAT;COR_NB_DG_LON;COR_NB_MN_LON;COR_NB_SC_LON;"
        "COR_CD_EW_LON\n40;15;0;N;3;30;0;W\n40;30;0;N;3;45;0;W\n",
        "longitud;latitud\n3º30'O;40º15'N\n3º45'O;40º30'N\n",
        "lon;lat\n40°15'N;3°30'W\n40°30'N;3°45'W\n",
        "a;b\n40°15'N;3°30'W\n40°30'N;3°45'W\n",
        "n;place\na;40°15'N 3°30'W\nb;N 40° 30' W 3° 45'\n",
        "n;lon_lat\na;-3,5 40,25\nb;(-3.75,40.5)\n",
        'n,LatLng\na,"40.25,-3.5"\nb,"40,5; -3,75"\n',
        "n,GPS\na,40.25 -3.5\nb,40.5/-3.75\n",
        "n,thing\na,POINT Z (-3.5 40.25 7)\nb,MULTIPOINT((-3.75 40.5))\n",
        "POINT(-3.5 40.25)\nPOINT(-3.75 40.5)\n",
        "the_geom\n0101000020E61000000000000000000CC00000000000204440\n01010000000000000000000EC00000000000404440\n",
        'n;geo_shape\na;{"type": "Point", "coordinates": [-3.5, 40.25]}\nb;{"coordinates": [-3.75, 40.5]}\n',
        "LTE,1,2,3,4,,-3.5,40.25,1,1,1,1,1,0\nGSM,1,2,3,5,0,-3.75,40.5,1,1,1,1,1,0\n",
    ],
)
def test_layouts(read, text):
    np.testing.assert_allclose(xy(read(text)), XY)


@pytest.mark.parametrize(
    "header",
    [
        "LONGITUDE;LATITUDE",
        "Längengrad;Breitengrad",
        "Longitudine;Latitudine",
        "lengtegraad;breedtegraad",
        "Długość geogr.;Szerokość geogr.",
        "Zeměpisná délka;Zeměpisná šířka",
        "Долгота;Широта",
        "siteLon;siteLat",
        "Γεωγραφικό μήκος;Γεωγραφικό πλάτος",
        "X_WGS84;Y_WGS84",
        "lng (deg);lat (deg)",
        "GPSLONG;GPSLAT",
    ],
)
def test_names(read, header):
    np.testing.assert_allclose(xy(read(header + "\n-3.5;40.25\n-3.75;40.5\n")), XY)


@pytest.mark.parametrize(
    "text",
    [
        "X;Y\n652 309,5;6\xa0862\xa0229,25\n653 533;6 862 404\n",
        "Rechtswert;Hochwert\n652.309,5;6.862.229,25\n653.533;6.862.404\n",
        'Easting,Northing\n"652,309.5","6,862,229.25"\n"653,533","6,862,404"\n',
        "E;N\n652'309.5;6'862'229.25\n653533 m;6862404 m\n",
        "lon;lat;x_l93;y_l93\n2.3;48.8;652309.5;6862229.25\n2.4;48.9;653533;6862404\n",
        "wkt\nPOINT(652309.5 6862229.25)\nPOINT(653533 6862404)\n",
        "coords,n\n652309.5 6862229.25,a\n653533 6862404,b\n",
    ],
)
def test_grids(read, text):
    np.testing.assert_allclose(xy(read(text, crs=2154)), GRID, rtol=1e-12)


def test_an_srid_is_the_crs(read):
    assert read("n,geom\na,SRID=2154;POINT(652309 6862229)\n").crs.to_epsg() == 2154


@pytest.mark.parametrize(
    "text",
    [
        "48°51'30\"N",
        "N48°51'30\"",
        "48N51'30\"",
        "48º51′30″ n",
        "48˚ 51’ 30’’",
        "48 51 30",
        "48:51:30",
        "48d51m30s",
        "48d 51m 30s N",
        "48-51-30N",
        "485130N",
        "48N5130",
        "4851.5N",
        "48°51,5'",
        "48.51.30N",
        "48°51'30\".0",
        "48o51'30\"",
        "48Â°51'30\"",
        "48°51'30\" Nord",
        "48°51′30″ с. ш.",
        "0485130E",
        "48E51'30''",
    ],
)
def test_angles(text):
    assert angle(text)[0] == pytest.approx(48 + 51 / 60 + 30 / 3600)


@pytest.mark.parametrize("text", ["-0°30'", "0°30'S", "W 0 30 0", "0d30m0S", "0.5 W", "−0:30"])
def test_negative_angles(text):
    assert angle(text)[0] == -0.5


@pytest.mark.parametrize(
    "text", ["48°71'", "48.5 2.3", "-48°N", "48N 2E", "inf", "1 2 3 4", "30 m", "12.03.2024"]
)
def test_not_angles(text):
    assert math.isnan(angle(text)[0])


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("", {}, "no sites"),
        ("a,b\nc,d\n", {}, '"a", "b"'),
        ("a,2.5,48.5\n", {}, '"column_2"'),
        ("lon,lat\n2.5,48.5\n", {"x": "east", "y": "lat"}, 'no column "east"'),
        ("x,y\n2.5,48.5\n", {}, "4326"),
        ("lon,lat\n2.5,48.5\n", {"crs": 2154}, "look like degrees"),
        ("x,y\n652309,6862229\n", {"crs": 4326}, "not degrees"),
        ("lon;lat\n2.350.000;48.858.333\n", {}, "not degrees"),
        ("lon,lat\n34.1,-118.2\n34.2,-118.3\n", {}, 'x="lat" and y="lon"'),
        ("x,y\n6862229,652309\n", {"crs": 2154}, "swapped"),
        ("x;y\n530,123;180,456\n", {"crs": 27700}, "530,123.*--decimal"),
        ("x;y\n530.123;180.456\n", {"crs": 27700}, "--decimal"),
        ("n;coordinates\na;48.85, 2.35\n", {}, "latitude or the longitude first"),
        ("lon;lat\n3°30'O;40°15'N\n", {}, "west in French"),
        ("lat_a,lon_a,lat_b,lon_b\n48.1,2.1,48.5,2.5\n", {}, "to choose"),
        ("lon_ed50,lat_ed50\n-3.5,40.5\n", {}, "datum"),
        ("n,lon,lat\na,2,35,48,85\nb,2,36,48,86\n", {}, "more cells than the header"),
        ("n,lon,lat\na,2.5,48.5\nn,lat,lon\nb,48.6,2.6\n", {}, "row 3: a second header"),
        ('n,lon,lat\n"a,2.51,48.51\n"b",2.61,48.61\n', {}, "row 2: a quotation mark"),
        ('lon,lat,n\n2.51,48.51,"a\n2.61,48.61,b\n', {}, "row 2: a quotation mark"),
        ("lon,lat\n0,0\n", {}, "no sites"),
        ('gps;n\n48.85, 2.35;"a\n48.86, 2.36;b\n', {}, "row 2: a quotation mark"),
        ("lon_dms,lat_dms\n2.2100,48.5130\n", {}, "not decimal degrees"),
        ("x,y,huso\n440000,4470000,30\n430000,4580000,31\n", {"crs": 25830}, "several zones"),
        ('wkt\n"POLYGON((0 0,1 1,1 0,0 0))"\n', {}, "not points"),
        ("lon,lat\n2.5,48.5\n", {"encoding": "hex"}, "encoding"),
        (b"n,lon,lat\n\xe9,2.5,48.5\n", {"encoding": "utf-8"}, "not valid utf-8"),
        ("lon,lat\n2.5,48.5\n", {"crs": "nowhere"}, "unknown"),
        ("lon,lat\n2.5,48.5\n", {"separator": ";;"}, "one character"),
        ("<!DOCTYPE html><html></html>", {}, "error page"),
    ],
)
def test_refusals(read, text, options, message):
    with pytest.raises(QCellsError, match=message):
        read(text, **options)


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("x;y\n530,123;180,456\n", {"crs": 27700, "decimal": "."}, [530123, 180456]),
        ("x;y\n530,123;180,456\n", {"crs": "plane", "decimal": ","}, [530.123, 180.456]),
        ("n;coordinates\na;48.85, 2.35\n", {"y": "coordinates"}, [2.35, 48.85]),
        ("n;coordinates\na;48.85, 2.35\n", {"x": "coordinates"}, [48.85, 2.35]),
        ("a,2.5,48.5\n", {"x": "column_2", "y": "column_3", "crs": 4326}, [2.5, 48.5]),
        ("lon,lat\n34.1,-118.2\n", {"x": "lat", "y": "lon"}, [-118.2, 34.1]),
        ("lon#lat\n2.5#48.5\n", {"separator": "#"}, [2.5, 48.5]),
        ("Länge;Breite\n13°30'O;52°30'N\n", {}, [13.5, 52.5]),
        ("lon;lat\n2,350;48,858\n", {}, [2.35, 48.858]),
        ("x,y\n0,0\n", {"crs": "plane"}, [0, 0]),
    ],
)
def test_cures(read, text, options, expected):
    sites = read(text, **options)
    np.testing.assert_allclose(xy(sites), [expected])
    assert source_of(sites).plain == (sites.crs is None) == (options.get("crs") == "plane")


def test_a_shifted_row_is_not_misread(read):
    sites = read(FOUR + "e, north,30,2.35,48.85\nf,30,2,35,48,85\ng,30,2.35,48.85,new\n")
    assert list(sites["site"]) == list("abcdg")
    assert list(source_of(sites).skipped["row"]) == [6, 7]
    assert sites["extra_cells"].iloc[-1] == "new" and "rows 8" in notes(sites)


def test_a_line_of_averages_is_no_site(read):
    assert list(read(FOUR + "Average,30,2.325,48.825\n")["site"]) == list("abcd")


def test_row_numbers_count_the_lines_in_a_cell(read):
    sites = read('n,lon,lat\n"a\nb",2.5,48.5\n\nc,2.6,48.6\n' + "d,2.7,48.7\n" * 3000 + "e,,1\n")
    assert source_of(sites).skipped.to_numpy().tolist() == [[3006, "no coordinates", "e, , 1"]]
    assert list(source_of(sites).row_numbers([0, 1, 3001])) == [2, 5, 3005]


@pytest.mark.parametrize(
    "cells",
    [
        ["007", "12"],
        ["1E5", "2"],
        ["12345678901234567", "1"],
        ["+33", "+44"],
        ["1.1", "1.10"],
        ["1_0", "2"],
        ["inf", "1"],
        ["800,1800", "900"],
        ["NA", "FR"],
        ["1.2.3", "4"],
        ["20 W", "40 W"],
        ["20 m", "40°"],
    ],
)
def test_text_stays_text(read, cells):
    assert list(read("v;lon;lat\n" + "".join(f"{cell};2.5;48.5\n" for cell in cells))["v"]) == cells


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["43,5", "-1"], [43.5, -1]),
        (["1 800", "#N/A"], [1800, math.nan]),
        (["1.800", "900"], [1800, 900]),
        (["1,5E-3", "2"], [0.0015, 2]),
        (["+3", "-3"], [3, -3]),
        (["43,0", "43"], [43, 43]),
        (["22,5 m", "30"], [22.5, 30]),
    ],
)
def test_numbers_become_numbers(read, cells, expected):
    sites = read("v;lon;lat\n" + "".join(f"{cell};2,5;48,5\n" for cell in cells))
    np.testing.assert_allclose(sites["v"].astype(float), expected)


def test_invisible_differences_make_no_second_operator(read):
    sites = read("op,lon,lat\nTélé A,2.5,48.5\nTe\u0301lé\xa0A ,2.6,48.5\n\u200bTélé A,2.7,48.5\n")
    assert set(sites["op"]) == {"Télé A"}


def test_no_column_is_lost(read):
    sites = read("site_id,v,v,,geometry,lon,lat\n1,2,3,4,5,2.5,48.5\n")
    assert sites.iloc[0, :5].to_dict() == {"site_id": "1", "v": 2, "v_2": 3, "column_4": 4, "geometry_2": 5}


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1252", "Besançon Nîmes Köln Ávila"),
        ("cp1252", "Århus Tromsø Næstved"),
        ("cp1250", "Łódź Gdańsk Świnoujście"),
        ("cp1250", "Plzeň Třebíč Děčín"),
        ("cp1251", "Москва Тверь Орёл"),
        ("cp1253", "Αθήνα Πάτρα Λάρισα"),
        ("cp1254", "İzmir Muğla Şişli Aydın"),
        ("cp1257", "Rīga Liepāja Cēsis"),
        ("cp850", "Köln Düren Gießen"),
        ("mac-roman", "Café Église Nîmes Orléans"),
        ("utf-16-be", "Łódź Café"),
        ("utf-32", "Łódź Café"),
    ],
)
def test_encodings(read, encoding, names):
    text = "site,lon,lat\n" + "".join(f"{name},2.5,48.5\n" for name in names.split())
    sites = read(text.encode(encoding))
    assert list(sites["site"]) == names.split()
    assert (encoding in notes(sites)) != encoding.startswith("utf")


def test_an_accent_far_down_the_file(read):
    sites = read(b"site,lon,lat\n" + b"a,2.5,48.5\n" * 30_000 + b"Caf\xe9,2.5,48.5\n")
    assert sites["site"].iloc[-1] == "Café"


def test_mixed_encodings(read):
    sites = read("site,lon,lat\nÉglise,2.5,48.5\n".encode() + b"Caf\xe9,2.5,48.5\n")
    assert list(sites["site"]) == ["Église", "Café"] and "mixes" in notes(sites)


def test_stray_bytes_are_mended_without_a_handler_for_the_whole_process(read):
    sites = read("n,lon,lat\nÉvry,2.4,48.6\n".encode() + b"C\x9cur \x81,2.5,48.7\n")
    assert sites["n"].tolist() == ["Évry", "Cœur \ufffd"]
    with pytest.raises(LookupError):
        codecs.lookup_error("qcells-cp1252")


def test_without_a_header_a_first_row_with_an_empty_cell_is_a_site(read):
    sites = read("a,2.31,48.81,\nb,2.32,48.82,Blue\nc,2.33,48.83,Red\n", x="column_2", y="column_3", crs=4326)
    assert sites["column_1"].tolist() == ["a", "b", "c"]


def test_a_trailing_minus_does_not_move_a_site_east(read):
    sites = read("lon;lat\n3,70-;40,25\n2,35;48,85\n")
    assert xy(sites).tolist() == [[2.35, 48.85]]
    assert source_of(sites).skipped["reason"].tolist() == ["unreadable coordinates"]


def test_an_open_quote_is_refused_among_short_coordinates(read):
    with pytest.raises(QCellsError, match="row 2: a quotation mark"):
        read('x,y,room\n10,20,"Hall\n30,40,Lab\n50,60,Yard\n', crs="plane")
    assert len(read('x,y,address\n10,20,"Hall\n12, 14, High Street"\n', crs="plane")) == 1


def test_a_third_header_in_another_order_is_refused_like_a_second(read):
    part = "lon,lat,height,power\n2.31,48.81,30,43\n"
    with pytest.raises(QCellsError, match="row 5: a second header"):
        read(2 * part + "lon,lat,power,height\n2.32,48.82,43,30\n")


def test_lines_of_totals_are_left_out_wherever_a_batch_ends(read):
    count = BATCH_ROWS - 2
    sites = read("site,lon,lat\n" + count * "a,0.01,0.02\n" + "Total,9.98,19.96\nAverage,0.01,0.02\n")
    assert len(sites) == count


def test_many_utm_zones_are_refused_like_two(read):
    rows = "".join(f"{500_000 + zone},{5_500_000 + zone},{zone}\n" for zone in range(7, 23))
    with pytest.raises(QCellsError, match="several zones"):
        read("easting,northing,utm_zone\n" + rows, crs=32610)
