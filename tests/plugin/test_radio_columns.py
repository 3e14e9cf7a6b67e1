"""The radio columns of faulty registers, imported or opened as QGIS opens them."""

from pathlib import Path

import numpy as np
import pytest
from qgis.core import QgsVectorLayer

RADIO = Path(__file__).parents[1] / "data" / "inputs" / "radio"
WATTS = [40, 20, 60, 80, 5, 40]
HEIGHTS = [30, 24, 45, 18, 12, 36]
SERVICE = 6


@pytest.fixture(params=["imported", "text"])
def sites(request, run, project):
    def sites(name):
        if request.param == "imported":
            return project.addMapLayer(run("importsites", INPUT=RADIO / name).layer())
        uri = f"{(RADIO / name).as_uri()}?delimiter=,&xField=lon&yField=lat&crs=EPSG:4326"
        return project.addMapLayer(QgsVectorLayer(uri, name, "delimitedtext"))

    return sites


def each(values):
    return f"array({', '.join(map(str, values))})[to_int(substr(site, 2)) - 1]"


@pytest.mark.parametrize(
    ("name", "given", "plain"),
    [
        ("power-unit-inside-name.csv", {"POWER": '"Мощность, Вт"'}, {"POWER": 30 + 10 * np.log10(WATTS)}),
        ("power-unit-in-cells.csv", {"POWER": "power"}, {"POWER": 30 + 10 * np.log10(WATTS)}),
        ("height-feet.csv", {"HEIGHT": "height_ft"}, {"HEIGHT": HEIGHTS}),
        ("height-one-word.csv", {"HEIGHT": "height"}, {"HEIGHT": [30, 24, 24, 18, 12, 36]}),
        (
            "tilt-two-columns.csv",
            {"HEIGHT": "height", "TILT": '"e_tilt" + "m_tilt"'},
            {"HEIGHT": HEIGHTS, "TILT": [5, 4, 7] * 2},
        ),
    ],
)
def test_columns_give_what_their_plain_values_do(run, sites, name, given, plain):
    layer = sites(name)
    expected = run("cells", INPUT=layer, KIND=4, **{key: each(values) for key, values in plain.items()})
    found = run("cells", INPUT=layer, KIND=4, **given)
    assert found.column("area_km2") == pytest.approx(expected.column("area_km2"), rel=1e-4)


@pytest.mark.parametrize(
    ("name", "given", "note"),
    [
        ("power-zero-watts.csv", {"POWER": "power_w"}, "off the air"),
        ("power-zero-watts.csv", {"POWER": "power_w", "POWER_UNIT": 0}, "says watts"),
        ("power-thousands-point.csv", {"POWER": "power_w"}, "If that is 1200"),
        ("height-above-sea.csv", {"HEIGHT": "height_amsl"}, "above the sea"),
        ("tilt-negative-or-tenths.csv", {"HEIGHT": "height", "TILT": "ret"}, "tenths of a degree"),
        ("azimuth-placeholders.csv", {"AZIMUTH": "azimuth"}, "placeholder (-1, 999, 65535)"),
        ("operators-list.csv", {"CARRIER": "band"}, "“Split lists of operators and carriers”"),
    ],
)
def test_notes_reach_the_log(run, sites, name, given, note):
    layer = sites(name)
    result = run("cells", INPUT=layer, KIND=0, **given)
    if "thousands" in name and layer.providerType() != "delimitedtext":
        assert result.column("power_w") == [1200, 850, 2400, 640, 1050, 980]
    else:
        assert note in " ".join(result.notes)


def test_lists_are_spread_over_rows(run, sites):
    sectors = run("cells", INPUT=sites("azimuth-list.csv"), KIND=SERVICE, AZIMUTH="azimuth")
    assert " ".join(sectors.column("azimuth")) == "0 120 240 30 150 270 60 180 300 90 10 190 omni"
    shared = run("cells", INPUT=sites("operators-list.csv"), KIND=0, GROUP="operator", SPLIT_LISTS=True)
    assert sorted(shared.column("operator")) == ["North"] * 4 + ["South"] * 4


@pytest.mark.parametrize(
    ("name", "column", "expected"),
    [
        ("plain-records.json", "site", ["S1", "S2", "S3", "S4", "S5", "S6"]),
        ("masts.osm", "height", HEIGHTS),
        ("chinese-headers-gbk.csv", "站名", ["东山", "西湖", "南岭", "北港", "中心", "新区"]),
    ],
)
def test_records_and_east_asian_tables_are_imported(run, name, column, expected):
    assert run("importsites", INPUT=RADIO / name).column(column) == expected


def test_a_path_under_an_unknown_user_gets_one_message(refusal):
    assert "does not exist" in refusal("importsites", INPUT="~nobody-here/s.csv")


def test_one_band_or_technology_is_chosen_as_in_the_command(run, command, project, tmp_path):
    path = tmp_path / "cells.csv"
    xy = np.random.default_rng(1).uniform(0, 0.1, (12, 2)) + np.array([2, 47])
    radio = ["6300,LTE", "1300,LTE", "6200,NR"] * 4
    rows = [f"{x:.5f},{y:.5f},{own}" for (x, y), own in zip(xy, radio, strict=True)]
    path.write_text("\n".join(["lon,lat,EARFCN,tech", *rows]), "utf-8")
    layer = project.addMapLayer(run("importsites", INPUT=path).layer())
    given = {"INPUT": layer, "FREQUENCY": '"EARFCN"', "PRESET": 0}
    assert run("cells", KIND=0, BAND="B20", WHERE="tech=LTE", **given).column("EARFCN") == [6300] * 4
    log = "\n".join(run("coverage", WHERE="tech=LTE", OUTPUT_Q="TEMPORARY_OUTPUT", **given).log)
    flags = [
        "--frequency",
        "EARFCN",
        "--preset",
        "lte-800-rural",
        "--where",
        "tech=LTE",
        "--pixel-size",
        "2000",
    ]
    printed = command("run", path, "-o", tmp_path / "out", *flags)
    ours, theirs = ([line for line in text.splitlines() if "1 carrier" in line] for text in (log, printed))
    assert ours == theirs and len(ours) == 2 and "tech is LTE" in log
