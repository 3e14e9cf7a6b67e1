"""The files that the command is given, and those that it must leave alone."""

import json
import sys
from pathlib import Path

import geopandas as gpd
import pandas as pd
import pytest
import shapely

import qcells_core as qc
from qcells_core.cli import main

SITES = """site;op;X;Y
a;Télé;652000;6862000
b;Télé;653000;6862500
c;TELE;652500;6863000
d;TELE;654000;6863000
e;Lone;655000;6864000
f;Lone;655000;6864000
g;Télé;#N/A;#N/A
h;;651000;6861000
i;;651500;6861000
"""


@pytest.fixture
def qcells(tmp_path, monkeypatch, capsys):
    """Runs a command beside a small register and a table of points, and gives its status and messages."""
    monkeypatch.chdir(tmp_path)
    Path("sites.csv").write_text(SITES, "utf-8")
    Path("points.csv").write_text("n;X;Y\n1;652100;6862100\n2;;\n")

    def run(line):
        command, *flags = line.split()
        sites = [] if command == "model" else ["sites.csv", "--crs", "2154"]
        return main([command, *sites, *flags]), capsys.readouterr().err

    return run


def test_skipped_lists_the_rows_of_every_step_and_file(qcells):
    status, err = qcells("points --points points.csv --group op -o at.csv --skipped skipped.csv")
    assert status == 0
    assert "points.csv: Skipped 1 row" in err and "same crs as the sites" in err
    skipped = pd.read_csv("skipped.csv")
    assert list(zip(skipped.file, skipped.row, strict=True)) == [
        ("points.csv", 3), ("sites.csv", 6), ("sites.csv", 7), ("sites.csv", 8),
    ]  # fmt: skip
    assert "only site" in skipped.reason[1] and skipped.text[2].startswith("f, Lone")


def test_a_refused_run_leaves_no_list(qcells):
    assert qcells("cells --kind q --group owner -o a.csv --skipped skipped.csv")[0] == 2
    assert not Path("skipped.csv").exists()


@pytest.mark.parametrize(
    "line",
    [
        "points --points points.csv -o a.csv --skipped points.csv",
        "cells --kind q -o a.csv --skipped sites.csv",
        "cells --kind q -o a.csv --skipped ./a.csv",
        "model -o sites.csv",
        "model --model m.json --alpha 3 -o m.json",
    ],
)
def test_no_output_replaces_an_input_or_another_output(qcells, tmp_path, line):
    qc.Model().save("m.json")
    before = {file: file.read_bytes() for file in tmp_path.iterdir()}
    assert qcells(f"{line} --overwrite")[0] == 2
    assert {file: file.read_bytes() for file in tmp_path.iterdir()} == before


@pytest.mark.parametrize(("value", "sites", "noted"), [("Te\u0301lé", "ab", True), ("", "hi", False)])
def test_where(qcells, value, sites, noted):
    status, err = qcells(f"cells --kind q --where op={value} -o a.csv")
    assert status == 0 and "".join(pd.read_csv("a.csv").site) == sites
    assert ('spelt "TELE"' in err) == noted


def test_the_model_of_one_layer(qcells):
    for alpha in (3, 5):
        assert qcells(f"cells --kind q --alpha {alpha} -o a.gpkg --output-layer a{alpha}")[0] == 0
    assert qcells("model --model a.gpkg|layername=a5 -o m.json")[0] == 0
    assert qc.read_model("m.json").alpha == 5


def test_a_model_edited_by_hand(qcells):
    Path("m.json").write_text('{\n"alpha": 3\n"load": 1}')
    status, err = qcells("model --model m.json")
    assert status == 2 and "not valid JSON at line" in err
    Path("m.json").write_text(json.dumps({"format": 1.0, "model": {"alpha": 3}}))
    assert qc.read_model("m.json").alpha == 3


@pytest.mark.skipif(sys.platform != "linux", reason="other systems keep file names in Unicode")
def test_names_that_the_locale_cannot_decode(qcells):
    """Python hands such bytes over as lone surrogates, as it does all accents in an ASCII locale."""
    gpd.GeoSeries([shapely.box(65e4, 686e4, 66e4, 687e4)], crs=2154).to_file("area.gpkg")
    Path("area.gpkg").rename("Z\udcfcrich.gpkg")
    line = "cells --kind q --area Z\udcfcrich.gpkg --where op=T\udcc3\udca9l\udcc3\udca9 -o "
    assert qcells(line + "a.csv")[0] == 0 and list(pd.read_csv("a.csv").site) == ["a", "b"]
    status, err = qcells(line + "\udcfc.gpkg")
    assert status == 2 and "locale" in err


@pytest.mark.parametrize(
    ("command", "file", "layer"),
    [
        ("cells --kind q", "~a.gpkg", "a"),
        ("cells --kind q", "(a).gpkg", "a)"),
        ("cells --kind q", "@.gpkg", "layer"),
        ("compare --switch-off a --id site", "~a.gpkg", "a"),
    ],
)
def test_a_geopackage_may_have_a_name_that_no_layer_may(qcells, command, file, layer):
    status, messages = qcells(f"{command} -o {file}")
    assert status == 0 and f"is named {layer!r}" in messages
    assert len(gpd.read_file(Path.cwd() / file, layer=layer))
    assert f"The layer {layer!r} exists" in qcells(f"{command} -o {file}")[1]


def test_a_layer_name_that_gdal_refuses_is_refused_before_the_sites_are_read(qcells):
    Path("sites.csv").write_text("no sites")
    status, messages = qcells("cells --kind q -o a.gpkg --output-layer ~a")
    assert status and "Start it with a letter" in messages and not Path("a.gpkg").exists()
