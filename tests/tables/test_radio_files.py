"""Six synthetic sites, with the faults of public registers in their radio columns."""

import gzip
import json
import warnings
import zipfile

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest

import qcells_core as qc
from qcells_core.cli import main
from qcells_core.tables import limits

DBM = 30 + 10 * np.log10([40, 20, 60, 80, 5, 40])
HEIGHTS = [30, 24, 45, 18, 12, 36]
NAMES = [f"S{n}" for n in range(1, 7)]
PLACES = [(4.8, 45.7), (4.83, 45.71), (4.81, 45.73), (4.85, 45.74), (4.78, 45.75), (4.84, 45.77)]


@pytest.fixture
def network(inputs, read):
    def network(name, **options):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", qc.QCellsWarning)
            return qc.Network(read(inputs / "radio" / name if isinstance(name, str) else name), **options)

    return network


@pytest.fixture
def column(network, tmp_path):
    """The network of the six sites, with these cells under this name given as this option."""

    def column(option, name, cells, **options):
        table = pd.DataFrame(PLACES, columns=["lon", "lat"]).assign(**{name: np.resize(cells, 6)})
        table.to_csv(tmp_path / "one.csv", index=False)
        return network(tmp_path / "one.csv", **{option: name}, **options)

    return column


def values(network, field):
    return getattr(network._study.parts[0].merged.transmitters, field)


def azimuths(network):
    """True north is within 0.05° of the plane's."""
    return values(network, "azimuth_deg").round() % 360


def said(network):
    return " ".join(note for note in network.notes if "conformal plane" not in note)


@pytest.mark.parametrize(
    ("name", "unit"),
    [("PotenciaWatts", "W"), ("PowerW", "W"), ("power_mW", "mW"), ("Мощность, Вт", "W"), ("Powerdbw", "dBW")],
)
def test_a_unit_inside_the_name(network, name, unit):
    found = network("power-unit-inside-name.csv", power=name)
    assert values(found, "power_dbm") == pytest.approx(DBM, abs=1e-3)
    assert unit in said(found) and "as its name says" in said(found)


def test_a_unit_in_the_cells(network):
    found = network("power-unit-in-cells.csv", power="power")
    assert values(found, "power_dbm") == pytest.approx(DBM)
    assert "watts" in said(found)
    against = network("power-unit-in-cells.csv", power="power", power_unit="dBm")
    assert values(against, "power_dbm") == pytest.approx(DBM)
    assert "although power_unit says dBm" in said(against)


def test_zero_watts_is_off_the_air(network):
    found = network("power-zero-watts.csv", power="power_w", id="site")
    assert values(found, "power_dbm") == pytest.approx(np.delete(DBM, 2))
    assert "(row 4). They are off the air" in said(found)
    assert found.cells(qc.Model(), kind="q").site_id.tolist() == ["S1", "S2", "S4", "S5", "S6"]
    overruled = network("power-zero-watts.csv", power="power_w", power_unit="dBm")
    assert values(overruled, "power_dbm").tolist() == [40, 20, 0, 80, 5, 40]
    assert "'power_w' says watts" in said(overruled)


def test_a_point_between_thousands(network, read, inputs):
    found = network("power-thousands-point.csv", power="power_w")
    assert 10 ** (values(found, "power_dbm") / 10 - 3) == pytest.approx([1200, 850, 2400, 640, 1050, 980])
    assert "If that is 1.2," in said(found)
    decimals = read(inputs / "radio" / "power-thousands-point.csv", decimal=".")
    assert decimals.power_w[0] == 1.2
    assert "If that is 1200," in said(qc.Network(decimals, power="power_w"))


def test_feet(network):
    found = network("height-feet.csv", height="height_ft")
    assert values(found, "height_m") == pytest.approx(HEIGHTS, abs=0.005)
    assert "feet" in said(found)


def test_heights_above_the_sea_and_their_cure(network, read, inputs, column):
    note = said(network("height-above-sea.csv", height="height_amsl"))
    assert "above the sea" in note and 'height="height_amsl - ground"' in note
    assert "look like heights above the sea" in said(column("height", "h", [440, 419, 565]))
    sites = read(inputs / "radio" / "height-above-sea.csv").assign(ground=[410, 395, 520, 480, 605, 450])
    cured = qc.Network(sites, height="height_amsl - ground")
    assert values(cured, "height_m").tolist() == HEIGHTS and not said(cured)


def test_one_word_is_an_empty_value(network):
    found = network("height-one-word.csv", height="height")
    assert values(found, "height_m").tolist() == [30, 24, 24, 18, 12, 36]
    assert "'indoor' (row 4)" in said(found)


def test_two_tilts_add(network):
    assert "'m_tilt' was not used" in said(network("tilt-two-columns.csv", height="height", tilt="e_tilt"))
    both = network("tilt-two-columns.csv", height="height", tilt="e_tilt+m_tilt")
    assert values(both, "tilt_deg").tolist() == [5, 4, 7] * 2 and not said(both)


@pytest.mark.parametrize(
    ("name", "note", "cure"),
    [("tilt", "points at the sky", "-tilt"), ("ret", "tenths of a degree", "ret/10")],
)
def test_odd_tilts_get_a_note_whose_cure_works(network, name, note, cure):
    found = said(network("tilt-negative-or-tenths.csv", height="height", tilt=name))
    assert note in found and f'tilt="{cure}"' in found
    cured = network("tilt-negative-or-tenths.csv", height="height", tilt=cure)
    assert values(cured, "tilt_deg") == pytest.approx([2, 4, 6] * 2) and not said(cured)


def test_lists_of_azimuths_are_sectors(network):
    found = network("azimuth-list.csv", azimuth="azimuth", id="site", height=HEIGHTS)
    listed = [0, 120, 240, 30, 150, 270, 60, 180, 300, 90, 10, 190]
    np.testing.assert_array_equal(azimuths(found), [*listed, np.nan])
    assert values(found, "height_m").tolist() == np.repeat(HEIGHTS, [3, 3, 3, 1, 2, 1]).tolist()
    cells = found.cells(qc.Model(threshold_db=-5), kind="service")
    assert cells.azimuth.tolist() == [*map(str, listed), "omni"]
    assert cells.site_id.tolist()[8:] == ["S3", "S4", "S5", "S5", "S6"]


def test_placeholders_are_empty(network, column):
    found = network("azimuth-placeholders.csv", azimuth="azimuth")
    np.testing.assert_array_equal(azimuths(found), [0, 120, np.nan, np.nan, np.nan, 240])
    assert "placeholder (-1, 999, 65535) as azimuth (rows 4, 5, 6)" in said(found)
    assert azimuths(column("azimuth", "az", [-1, -120, 119])).tolist() == [359, 240, 119] * 2


@pytest.mark.parametrize(
    ("option", "name", "sites"),
    [
        ("group", "operator", {"North": "1245", "South": "2346"}),
        ("carrier", "band", {"800": "12456", "1800": "235"}),
    ],
)
def test_lists_of_operators_and_bands(network, option, name, sites):
    assert "split_lists" in said(network("operators-list.csv", **{option: name}))
    split = network("operators-list.csv", id="site", split_lists=True, **{option: name})
    cells = split.cells(qc.Model(), kind="q")
    assert {label: "".join(own.site_id.str[1]) for label, own in cells.groupby(name)} == sites


def test_both_kinds_of_list_at_once(network):
    split = network("operators-list.csv", group="operator", carrier="band", split_lists=True)
    counts = {(part.group, part.carrier): len(part.merged.first_row) for part in split._study.parts}
    assert counts == {("North", "800"): 4, ("North", "1800"): 2, ("South", "800"): 3, ("South", "1800"): 2}


@pytest.mark.parametrize(
    "label", ["AT&T", "Acme, Inc.", "3,5 GHz", "TDC A/S", "4G+", "N/A", "2,6", "1,800 MHz"]
)
def test_names_that_are_no_lists(column, label):
    found = column("group", "owner", [label, "Other"], split_lists=True)
    assert set(found.groups) == {label, "Other"}


def test_a_band_with_a_comma_between_thousands(column):
    assert list(column("group", "band", ["800", "1,800"], split_lists=True).groups) == [800, 1800]


def test_a_column_is_found_with_blanks_for_underscores(network):
    assert values(network("height-feet.csv", height="Height Ft"), "height_m")[0] == pytest.approx(
        30, abs=0.005
    )


def test_a_spaced_site_id(network):
    assert network("site-id-spaced.csv").cells(qc.Model(), kind="q").site_id.tolist() == NAMES


def test_chinese_headers(read, inputs):
    sites = read(inputs / "radio" / "chinese-headers-gbk.csv")
    assert sites["站名"].tolist() == ["东山", "西湖", "南岭", "北港", "中心", "新区"]
    assert list(zip(sites.geometry.x, sites.geometry.y, strict=True)) == PLACES


@pytest.mark.parametrize(
    ("encoding", "header", "names"),
    [
        ("gbk", "名称,基站经度,基站纬度", "人民广场 火车站 第一中学"),
        ("big5", "站名,經度,緯度", "台北車站 中山國小 成功大學"),
        ("shift_jis", "局名,経度,緯度", "東京タワー 新宿駅 さくら公園"),
        ("euc_kr", "이름,경도,위도", "서울역 강남 부산항"),
        ("cp1251", "name,lon,lat", "МОСКВА ТУЛА КАЗАНЬ"),
        ("cp1250", "name,lon,lat", "Šumperk Žďár Příbram"),
    ],
)
def test_east_asian_encodings_are_told_from_european_ones(read, encoding, header, names):
    rows = [f"{name},{x},{y}" for name, (x, y) in zip(names.split(), PLACES, strict=False)]
    sites = read("\n".join([header, *rows]).encode(encoding))
    assert sites.iloc[:, 0].tolist() == names.split()
    assert sites.geometry.x.tolist() == [4.8, 4.83, 4.81]


def test_an_address_is_no_header(read, inputs):
    path = inputs / "radio" / "no-header-address.txt"
    sites = read(path, x="column_6", y="column_5")
    assert list(zip(sites.geometry.x, sites.geometry.y, strict=True)) == PLACES
    with pytest.raises(qc.QCellsError, match=r'as two of "column_1".*"column_7"\.$'):
        read(path)
    with pytest.raises(qc.QCellsError, match="which coordinate system"):
        read("a;1.5;2.5\nb;30.5;12.5\nc;18.5;40.5", x="column_2", y="column_3")


@pytest.mark.parametrize(
    "saved",
    [
        json.dumps,
        lambda records: json.dumps({"count": 6, "sites": records}),
        lambda records: json.dumps({"result": {"fields": [{"id": "site"}], "records": records}}),
        lambda records: "\n".join(map(json.dumps, records)),
        lambda records: json.dumps(records).encode("utf-16"),
        lambda records: gzip.compress(json.dumps(records, indent=1).encode("utf-8-sig")),
        lambda records: json.dumps([{"site": each.pop("site"), "location": each} for each in records]),
        lambda records: json.dumps({"elements": [{"tags": {"site": r.pop("site")}, **r} for r in records]}),
    ],
)
def test_json_records(read, inputs, saved):
    sites = read(saved(json.loads((inputs / "radio" / "plain-records.json").read_text())), "sites.json")
    assert sites.site.tolist() == NAMES
    assert list(zip(sites.geometry.x, sites.geometry.y, strict=True)) == PLACES


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('{"error": "not found"}', "no list of sites"),
        ('[{"lat": 1, "lon": 2}, {"la', "not valid JSON"),
        ('{"a": [{"lat": 1, "lon": 2}], "b": [{"lat": 1, "lon": 3}]}', 'several lists.*"a", "b"'),
        ('<osm><node id="1" lat="1" lon="2"/></osm>', "no node has tags"),
        ('<osm version="0.6"><node id="1" lat=', "cut short"),
    ],
)
def test_broken_records_name_the_cause(read, text, cause):
    with pytest.raises(qc.QCellsError, match=cause):
        read(text, "sites.json")


def test_osm_tags_are_columns(network):
    assert values(network("masts.osm", height="height"), "height_m").tolist() == HEIGHTS


POWER_NAMES = {
    46: "power|P_dBm|Moc w dBm|EIRP (dBm)|TxPowerdBm|power_dbmW|Мощность, дБм|power_new|pw|PIRE|Interp power",
    16: "PIRE dBW|eirp_dbw|P [dB(W)]|EIRPdBW",
    10**1.6: "P (W)|Leistung in Watt|Puissance_W|Moc w W|Potencia (vatios)|功率(W)|功率（瓦）|AntW",
    39.810717: "txpowerw|EIRPW",
    10**-1.4: "P [kW]|powerkw|Мощность, кВт|EIRP_KW|Kilowatts|MaxkW",
    10**4.6: "PowermW|tx_mw|功率（毫瓦）|milliwatt",
    46 - 2.15: "ERP|erp_dbm|MaxERP|E.R.P. (dBm)|ERPdBm|Effective radiated power",
    10**1.385: "ERP_W|ERPW|PAR (W)|ERP watts",
}


@pytest.mark.parametrize(
    ("name", "cell"), [(name, cell) for cell, names in POWER_NAMES.items() for name in names.split("|")]
)
def test_names_of_46_dbm(column, name, cell):
    assert values(column("power", name, [f"{cell:.8f}"]), "power_dbm") == pytest.approx(46)


@pytest.mark.parametrize(
    ("option", "name", "cells", "expected"),
    [
        ("power", "p", ["1 kW", "1000W", "60 dBm", "30 dBW", "1 000 000 mW", "1,0 кВт"], [60]),
        ("power", "p", ["100 W", "100", "100 watts", "100 W EIRP", "100\xa0W", "47.85 dBm ERP"], [50]),
        ("power", "p", ["1.000 W", "100 W"], [60, 50]),
        ("power", "p_w", ["50 dBm"], [50]),
        ("power", "p_w", ["100", "9999", "-1"], [50]),
        ("power", "p", ["46", "46", "46", "460"], [46]),
        ("height", "h", ["100 ft", "100'", "30.48 m", "30,48m", "3048 cm", "100 feet AGL"], [30.48]),
        ("height", "HeightFt", ["100"], [30.48]),
        ("height", "Altura (pies)", ["100"], [30.48]),
        ("height", "AGLFEET", ["100"], [30.48]),
        ("height", "height_ft", ["30 m"], [30]),
        ("height", "height_left", ["30"], [30]),
        ("height", "h", ["30", "999", "-9999"], [30]),
        ("tilt", "tilt (0.1°)", ["60"], [6]),
        ("tilt", "t", ["6°", "6 deg", "+6", "6,0", "6º"], [6]),
        ("tilt", "t", ["6", "255"], [6, np.nan]),
    ],
)
def test_spellings_of_cells(column, option, name, cells, expected):
    found = column(option, name, cells, **({"height": 30} if option == "tilt" else {}))
    field = {"power": "power_dbm", "height": "height_m", "tilt": "tilt_deg"}[option]
    assert values(found, field) == pytest.approx(np.resize(expected, 6), nan_ok=True)


@pytest.mark.parametrize(
    "cell", ["60,180,300", "60, 180, 300", "60 180 300", "60-180-300", "60°/180°/300°", "[60, 180, 300]"]
)
def test_spellings_of_lists(column, cell):
    assert azimuths(column("azimuth", "Azimuts", [cell])).tolist() == [60, 180, 300] * 6


def test_a_decimal_comma_is_no_list(column):
    assert azimuths(column("azimuth", "az", ["120,2", "30,25", "omni"]))[:2].tolist() == [120, 30]


def test_other_lists_are_paired_with_the_azimuths(read):
    sites = read("lon,lat,az,h,t\n4.8,45.7,0/120/240,30,2/4/6\n4.9,45.8,10/190,20;25,3")
    found = qc.Network(sites, azimuth="az", height="h", tilt="t")
    assert values(found, "tilt_deg").tolist() == [2, 4, 6, 3, 3]
    assert values(found, "height_m").tolist() == [30, 30, 30, 20, 25]


def test_units_of_options(column, network, read, inputs):
    assert values(column("height", "h", [100], height_unit="ft"), "height_m") == pytest.approx(30.48)
    assert values(column("power", "p", [1], power_unit="kW"), "power_dbm") == pytest.approx(60)
    assert "cells of 'p' said dBm, but power_unit says W" in said(
        column("power", "p", ["9 dBm"], power_unit="W")
    )
    typed = network("site-id-spaced.csv", power="10 W", height="100 ft")
    assert (values(typed, "power_dbm")[0], values(typed, "height_m")[0]) == pytest.approx((40, 30.48))
    sites = read(inputs / "radio" / "power-unit-inside-name.csv")
    assert values(qc.Network(sites, power=sites.PowerW), "power_dbm") == pytest.approx(DBM)
    assert values(qc.Network(sites, power=sites.PowerW / 2), "power_dbm")[0] == 20


@pytest.mark.parametrize(
    ("name", "cells", "options", "cause"),
    [
        ("p", [40, 20, 120], {}, "120 in row 4.*cannot be in dBm"),
        ("p", ["high", "low", "40"], {}, "'high' in row 2"),
        ("p_w", [0], {}, "0 W in every row"),
        ("p", [40], {"power_unit": "hp"}, "Choose one of dBm, dBW, kW, mW, W"),
    ],
)
def test_many_bad_values_are_refused(column, name, cells, options, cause):
    with pytest.raises(qc.QCellsError, match=cause):
        column("power", name, cells, **options)


def test_the_command_splits_lists_and_lists_what_is_off_the_air(tmp_path, capsys):
    rows = ["4.8,45.7,A/B,40", "4.83,45.71,A,0", "4.81,45.73,B,20", "4.85,45.74,A,20", "4.9,45.7,C,20"]
    (tmp_path / "s.csv").write_text("\n".join(["lon,lat,owner,power_w", *rows]))
    flags = ["--group", "owner", "--split-lists", "--power", "power_w", "--kind", "q"]
    files = ["-o", str(tmp_path / "q.gpkg"), "--skipped", str(tmp_path / "lost.csv")]
    assert main(["cells", str(tmp_path / "s.csv"), *flags, *files]) == 0
    assert gpd.read_file(tmp_path / "q.gpkg", layer="q").owner.tolist() == ["A", "B", "B", "A"]
    lost = pd.read_csv(tmp_path / "lost.csv")
    assert lost.row.tolist() == [3, 6] and lost.reason[0] == "a power of 0 W"
    assert "off the air" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("path", "cause"), [("~nobody-here/s.csv", "does not exist"), ("s" * 300, "too long")]
)
def test_odd_paths_get_one_message(path, cause):
    with pytest.raises(qc.QCellsError, match=cause):
        qc.read_sites(path)


def test_a_name_may_start_with_a_tilde(read, inputs, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "~sites.csv").write_bytes((inputs / "clean.csv").read_bytes())
    assert len(qc.read_sites("~sites.csv")) == 8


@pytest.mark.parametrize(("name", "part"), [("s.xlsx", "xl/workbook.xml"), ("s.kmz", "doc.kml")])
def test_a_part_over_2_gib_is_refused_unread(read, tmp_path, name, part):
    with zipfile.ZipFile(tmp_path / name, "w") as archive:
        archive.writestr(part, "<x/>")
        archive.getinfo(part).file_size = 2**31 + limits.MAX_BYTES
    with pytest.raises(qc.QCellsError, match="more than 2 GB unpacked"):
        read(tmp_path / name)


def test_an_empty_flatgeobuf(read, tmp_path):
    gpd.GeoDataFrame({"site": []}, geometry=[], crs=4326).to_file(tmp_path / "s.fgb", engine="pyogrio")
    with pytest.raises(qc.QCellsError, match="has no sites"):
        read(tmp_path / "s.fgb")


@pytest.mark.parametrize(
    "options", [{"power": 10**400}, {"height": [10**400] * 2}, {"sites": [[10**400, 0]] * 2}]
)
def test_a_number_too_long_for_a_float_is_refused(options):
    with pytest.raises(qc.QCellsError):
        qc.Network(**{"sites": [[0, 0], [1000, 0]], **options})
