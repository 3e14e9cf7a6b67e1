"""Synthetic registers in the layouts and spellings of several countries."""

import json

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

import qcells_core as qc
from qcells_core.geo.read.site_files import read_features
from qcells_core.geo.read.source import source_of


def notes(sites):
    return " ".join(source_of(sites).notes)


def first(sites):
    return sites.get_coordinates().to_numpy()[0]


@pytest.mark.parametrize(
    ("text", "crs", "expected"),
    [
        ("Latitud;Longitud\n59°30'N;18°15'O", None, (18.25, 59.5)),
        ("Latitud;Longitud\n40°30'N;3°15'O", None, (-3.25, 40.5)),
        ("Šířka;Délka\n50°30'S;14°15'V", None, (14.25, 50.5)),
        ("Šířka;NS;Délka;EW\n50,5;S;14,25;V", None, (14.25, 50.5)),
        ("Šířka;Délka\n50°30' s. š.;14°15' v. d.", None, (14.25, 50.5)),
        ("Breddgrad;Längdgrad\n64°30'N;21°15'V", None, (-21.25, 64.5)),
        ("lat;lon\n34°30'S;58°15'W", None, (-58.25, -34.5)),
        ("Longitud;Latitud\n-3'7036;40'4167", None, (-3.7036, 40.4167)),
        ("Bredde;Længde\n55,67;12,56", None, (12.56, 55.67)),
        ("Noorderbreedte;Oosterlengte\n52,37;4,89", None, (4.89, 52.37)),
        ("Latitude (NAD83),Longitude (NAD83)\n40-30-00N,073-15-00W", None, (-73.25, 40.5)),
        ("Nord;Øst\n6642681;597868", 25832, (597868, 6642681)),
        ("Nordlig koordinat;Östlig koordinat\n6580822;674032", 3006, (674032, 6580822)),
        ("Pohjoiskoordinaatti;Itäkoordinaatti\n6672126;385784", 3067, (385784, 6672126)),
        ("XUTM;YUTM\n440291;4474254", 25830, (440291, 4474254)),
        ("COORDENADAX;COORDENADAY\n440291;4474254", 25830, (440291, 4474254)),
        ("GKODE;GKODN\n2600123;1199456", 2056, (2600123, 1199456)),
        ("n;Koordinaten\na;2'600'123 / 1'199'456", 2056, (2600123, 1199456)),
        ("Easting;Northing\n637231;486757", 2180, (637231, 486757)),
    ],
)
def test_national_spellings(read, text, crs, expected):
    np.testing.assert_allclose(first(read(text, crs=crs)), expected)


def test_a_grouped_number_is_not_a_pair(read):
    sites = read("Coord. Est;Coord. Nord\n1.514.815,5;5.034.638,2", crs=3003)
    assert (list(first(sites)), notes(sites)) == ([1514815.5, 5034638.2], "")


def test_x_may_be_the_northing_in_poland(read):
    text = "X;Y\n486757;637231\n487757;638231\n"
    with pytest.raises(qc.QCellsError, match="fit both ways"):
        read(text, crs=2180)
    assert list(first(read(text, crs=2180, x="Y", y="X"))) == [637231, 486757]
    # Sweden also names the northing first, but its values settle the order.
    assert list(first(read("X;Y\n674032;6580822\n", crs=3006))) == [674032, 6580822]


def test_minutes_and_seconds_written_as_decimals(read):
    rng = np.random.default_rng(0)
    text = "lat;lon\n" + "".join(
        "52.{:02d}{:02d};21.{:02d}{:02d}\n".format(*parts) for parts in rng.integers(0, 60, (40, 4))
    )
    with pytest.raises(qc.QCellsError, match="minutes and seconds"):
        read(text)
    assert len(read(text, x="lon", y="lat")) == 40
    town = "".join(f"{52.1 + a:.4f};{21.1 + b:.4f}\n" for a, b in rng.uniform(0, 0.3, (40, 2)))
    assert len(read("lat;lon\n" + town)) == 40


def test_another_prime_meridian_is_refused(read):
    with pytest.raises(qc.QCellsError, match="--crs"):
        read("Longitudine (Monte Mario);Latitudine (Monte Mario)\n-3,26;45,46\n")


@pytest.mark.parametrize(
    ("text", "crs", "note"),
    [
        ("X;Y;Huso\n430291;4582254;31\n", 25830, "names zone 31"),
        ("X;Y;Huso\n430291;4582254;31\n", 25831, ""),
        ("X,Y\n121.687,487.484\n", 28992, "under 10,000"),
        ("Länge;Breite\n2,1;0,3\n1,3;0,4\n2,6;0,3\n1,9;0,2\n", None, "tenths of a degree"),
    ],
)
def test_doubtful_positions_get_a_note(read, text, crs, note):
    said = notes(read(text, crs=crs))
    assert note in said if note else not said


@pytest.mark.parametrize(
    ("lon", "odd", "skipped"), [(-73.9, "73.93,40.73", [11]), (-73.9, "-73.93,-40.73", [11]),
                                (-73.9, "60.5,40.73", []), (-0.9, "0.93,40.73", [])]
)  # fmt: skip
def test_a_lost_minus_sign(read, lon, odd, skipped):
    rows = "".join(f"{lon - i / 100},{40.7 + i / 100}\n" for i in range(9))
    sites = read(f"lon,lat\n{rows}{odd}\n")
    assert list(source_of(sites).skipped["row"]) == skipped
    assert ("minus sign" in notes(sites)) == bool(skipped)


def test_names_on_two_lines(read):
    sites = read("Sito;Coordinate;;Gestore\n;Lat;Long;\n007;45,46;9,19;A\n")
    assert list(sites.columns) == ["Sito", "Lat", "Long", "Gestore", "geometry"]


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "gpkg", "shp", "geojson", "fgb", "parquet"])
def test_whole_numbers_with_gaps_stay_whole(read, tmp_path, suffix):
    sites = read("net;h;lon;lat\n20801;1,0;2,51;48,5\nn.a.;;2,62;48,5\n")
    assert sites["h"].dtype == float
    qc.write_layer(sites, tmp_path / f"again.{suffix}")
    again = read(tmp_path / f"again.{suffix}")
    assert again["net"].dtype == "Int64" and again["net"].tolist() == [20801, pd.NA]
    qc.write_layer(again[["net"]], tmp_path / "net.csv")
    assert (tmp_path / "net.csv").read_text("utf-8-sig").split()[1] == "20801"


def test_a_layer_s_text_is_trimmed_like_a_table_s(read, tmp_path):
    names = ["Télé A", " Te\u0301lé\xa0A ", None]
    points = shapely.points([[2.1, 48], [2.2, 48], [2.3, 48]])
    gpd.GeoDataFrame({"op": names}, geometry=points, crs=4326).to_file(tmp_path / "a.gpkg")
    sites = read(tmp_path / "a.gpkg")
    assert list(sites["op"].dropna()) == ["Télé A"] * 2 and 'removed from "op"' in notes(sites)


def test_a_district_without_a_shape_is_named(tmp_path):
    gpd.GeoDataFrame(geometry=[shapely.box(2, 48, 3, 49), None], crs=4326).to_file(tmp_path / "a.gpkg")
    with pytest.warns(qc.QCellsWarning, match='no readable geometry: "2"'):
        read_features(tmp_path / "a.gpkg")


@pytest.mark.parametrize("kind", ["Feature", "FEATURE"])
def test_a_feature_that_gdal_passes_over_is_counted(read, kind):
    point = {"type": "Point", "coordinates": [2.5, 48.5]}
    features = [{"type": name, "properties": {}, "geometry": point} for name in ("Feature", kind)]
    sites = read(json.dumps({"type": "FeatureCollection", "features": features}), "a.geojson")
    assert ("only 1 could be read" in notes(sites)) == (len(sites) == 1)
