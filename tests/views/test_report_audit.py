"""The report says what it was made from, and its numbers are those of the answers."""

import html
import re

import geopandas as gpd
import pytest
import shapely

import qcells_core as qc
from qcells_core.answers.curve.curve_layer import curve_layer
from qcells_core.cli import main
from qcells_core.views.report.audit import overrides

pytestmark = pytest.mark.filterwarnings("ignore::qcells_core.QCellsWarning")

# The last site of A and the first of B lie outside the zones.
SITES = """name,operator,tech,mhz,x,y
a1,A,LTE,800,602000,6602000
a1,A,LTE,1800,602000,6602000
a2,A,LTE,800,607000,6603000
a3,A,LTE,1800,599000,6605000
b1,B,LTE,800,603000,6611000
b2,B,LTE,800,603000,6604000
b3,B,GSM,900,615000,6605000
"""
BOXES = [
    shapely.box(600_000, 6_600_000, 606_000, 6_610_000),
    shapely.box(606_000, 6_600_000, 620_000, 6_610_000),
]
ZONES = gpd.GeoDataFrame(
    {"name": ["West", "East"], "kind": "rural", "n": [900, 100]}, geometry=BOXES, crs=2154
)
MODEL = qc.Model.from_preset("4g-in-car", min_signal_dbm=-110)


def tables_of(path):
    """Each section's tables, as rows of text."""
    found = {}
    for title, body in re.findall(r"<h2>(.*?)</h2>(.*?)</section>", path.read_text("utf-8"), re.S):
        found[title] = [
            [
                [html.unescape(cell) for cell in re.findall(r"<t[hd][^>]*>(.*?)</t[hd]>", row)]
                for row in re.findall(r"<tr>(.*?)</tr>", table)
            ]
            for table in re.findall(r"<table.*?</table>", body, re.S)
        ]
    return found


def column(table, title):
    return [row[table[0].index(title)] for row in table[1:]]


def percent(shares):
    return [f"{share:.1%}" for share in shares]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("audit")
    (folder / "masts.csv").write_text(SITES)
    ZONES.to_file(folder / "zones.gpkg")
    return folder


@pytest.fixture(scope="module")
def network(folder):
    sites = qc.read_sites(folder / "masts.csv", crs=2154)
    return qc.Network(sites, group="operator", frequency="mhz", where={"tech": "LTE"})


@pytest.fixture(scope="module")
def tables(folder):
    flags = "--crs 2154 --group operator --frequency mhz --where tech=LTE --area-where kind=rural -q"
    flags += " --preset 4g-in-car --min-signal-dbm -110 --population-field n"
    files = [folder / "masts.csv", "--area", folder / "zones.gpkg", "--zones", folder / "zones.gpkg"]
    assert main(["report", *map(str, files), *flags.split(), "-o", str(folder / "r.html")]) == 0
    assert str(folder) not in (folder / "r.html").read_text("utf-8")
    return tables_of(folder / "r.html")


def test_it_states_its_inputs_and_its_model(tables, tmp_path):
    facts = dict(tables["Inputs"][0] + tables["Model and limits"][0])
    expected = {
        "Input: sites": "masts.csv, 6 of its 7 usable rows",
        "Input: area": "zones.gpkg, only where kind=rural",
        "Input: zones": "zones.gpkg",
        "Sites kept": "those where tech is LTE",
        "Version": f"Q Cells {qc.__version__}",
        "Preset": "4g-in-car",
        "Changed from the preset": "min_signal_dbm = -110 (in place of -105)",
        "Frequencies": "800, 1800 MHz",
        "Bit rate": "2 Mbit/s in 10 MHz",
        "Lowest RSRP": "-110 dBm",
        "Extra loss": "10 dB",
        "Highest loss": "no limit",
    }
    assert {name: facts[name] for name in expected} == expected
    (tmp_path / "model.json").write_text(tables["Model and limits"][0][-1][1])
    assert qc.read_model(tmp_path / "model.json") == MODEL


def test_groups_and_bands_stand_side_by_side(tables, network):
    (summary,) = tables["Summary"]
    assert [row[:4] for row in summary[1:]] == [
        ["A", "any", "2", "3"],
        ["A", "800", "2", "2"],
        ["A", "1800", "1", "2"],
        ["B", "any", "1", "2"],
        ["B", "800", "1", "2"],
    ]
    whole = network.zone_statistics(MODEL, ZONES.dissolve(), by_band=True)
    assert column(summary, "Share of area") == percent(whole.share)
    each = network.zone_statistics(MODEL, ZONES, population_field="n")
    of_any = network.zone_statistics(MODEL, ZONES, population_field="n", combine="any")
    wide = tables["Zones"][0]
    assert column(wide, "Zone") == ["West", "East"]
    assert column(wide, "B") == percent(each[each.group == "B"].pop_share)
    assert column(wide, "Any group") == percent(of_any.pop_share)


def test_the_white_zones_are_those_of_the_answers_and_named_by_zone(tables, network):
    counts, listed = tables["White zones"]
    overlap = network.group_overlap(MODEL, area=ZONES)
    assert column(counts, "Share of area") == percent(
        overlap.groupby("n_groups").area_km2.sum() / overlap.area_km2.sum()
    )
    gaps = network.gaps(MODEL, area=ZONES, population=ZONES, population_field="n", combine="any").head(10)
    assert column(listed, "People") == [f"{people:,.0f}" for people in gaps.pop_total]
    assert column(listed, "Cause") == gaps.cause.tolist()
    names = []
    for gap in gaps.geometry:
        held = ZONES.intersection(gap).area
        names.append(ZONES.name[held.idxmax()] + " and 1 more" * bool(held.min() > 1))
    assert column(listed, "Zone") == names
    assert {name[:4] for name in names} == {"West", "East"}


def test_python_names_what_it_knows(network, tmp_path):
    area = (600_000, 6_600_000, 604_000, 6_604_000)
    path = tmp_path / "r.html"
    network.groups["B"].report(qc.Model(), path, area=area, zones=ZONES, sources={"model": "the paper's"})
    tables = tables_of(path)
    facts = dict(tables["Inputs"][0])
    assert facts["Input: area"] == "the bounds 600000, 6600000, 604000, 6604000"
    assert (facts["Input: sites"], facts["Input: model"]) == ("masts.csv", "the paper's")
    assert "no file name" in facts["Input: zones"]
    assert facts["Sites kept"] == "those where tech is LTE; operator is B"
    assert "White zones" not in tables


@pytest.mark.parametrize(
    ("options", "changed"),
    [
        ({}, []),
        ({"environment": "urban", "bandwidth_mhz": 5}, ["bandwidth_mhz", "environment"]),
        ({"site_height_m": 50}, ["site_height_m"]),
        ({"alpha": 3}, ["alpha"]),
        ({"threshold_db": 0, "fading": qc.Fading()}, ["threshold_db", "fading", "bit_rate_mbps"]),
        ({"min_signal_dbm": None}, ["min_signal_dbm"]),
    ],
)
def test_only_what_was_overridden_is_listed(options, changed):
    assert [each.split()[0] for each in overrides(qc.Model.from_preset("4g-outdoor", **options))] == changed


@pytest.mark.parametrize("error", [-0.02, 0.02])
def test_the_curve_never_rises_past_the_exact_share(monkeypatch, tmp_path, error):
    def sampled(*arguments, **options):
        layer = curve_layer(*arguments, **options)
        layer.columns["share"][:] += error
        return layer

    monkeypatch.setattr("qcells_core.views.report.contents.curve_layer", sampled)
    monkeypatch.setattr("qcells_core.views.report.pictures.can_draw", lambda: False)
    # A lone site covers its disk at every target.
    qc.Network([[0, 0]]).report(qc.Model(max_range=500), tmp_path / "r.html", area=(-1e3, -1e3, 1e3, 1e3))
    cells = column(tables_of(tmp_path / "r.html")["Coverage curve"][0], "Area covered")
    shares = [float(cell.rstrip("%")) for cell in cells]
    assert 19.6 in shares and shares == sorted(shares, reverse=True)
