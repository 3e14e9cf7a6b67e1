import os

import geopandas as gpd
import pytest
import shapely

import qcells_core as qc
from qcells_core.cli import main
from qcells_core.cli.commands import COMMANDS
from qcells_core.cli.main import build_parser
from qcells_core.outputs.scenario_files import read_scenario_file, write_scenario_file

TEXT = """\
# Typed by hand.
[sites]
sites = "data\\sites.gpkg"
where = operator=North
  Power = 20   # watts
power-unit: W
[study]
zones = data/zones.gpkg
population_field = people
[model]
threshold_db = -3
alpha = 3,5
"""


@pytest.fixture
def file(town, tmp_path):
    (tmp_path / "data").mkdir()
    town.to_file(tmp_path / "data/sites.gpkg")
    zones = gpd.GeoDataFrame({"people": [500]}, geometry=[shapely.box(*town.total_bounds)], crs=town.crs)
    zones.to_file(tmp_path / "data/zones.gpkg")
    (tmp_path / "a.ini").write_text(TEXT)
    return tmp_path / "a.ini"


def test_the_file_python_and_the_command_agree_with_plain_calls(file, town, tmp_path):
    model = qc.Model(threshold_db=-3, alpha=3.5)
    zones = gpd.read_file(tmp_path / "data/zones.gpkg")
    network = qc.Network(town[town.operator == "North"], power="20 W")
    expected = network.zone_statistics(model, zones, population_field="people").pop_share.tolist()
    read = qc.read_scenario(file)
    assert (read.model, len(read.network)) == (model, 30)
    table = read.network.zone_statistics(read.model, read.zones, population_field=read.population_field)
    assert table.pop_share.tolist() == pytest.approx(expected)
    assert main(["zones", "--scenario", str(file), "-o", str(tmp_path / "z.fgb")]) == 0
    assert gpd.read_file(tmp_path / "z.fgb").pop_share.tolist() == pytest.approx(expected)


def test_flags_override_it_and_displace_their_rivals(file, tmp_path, capsys):
    out = tmp_path / "q.fgb"
    flags = "--kind q --rho 2 --power 46 --without where"
    assert main(["cells", f"--scenario={file}", "-o", str(out), *flags.split()]) == 0
    assert len(gpd.read_file(out)) == 60
    assert (qc.read_model(out).rho, qc.read_model(out).alpha) == (pytest.approx(2), 3.5)
    said = capsys.readouterr().err
    assert "scenario's threshold_db was not used" in said and "scenario's power_unit was not used" in said
    read = qc.read_scenario(file, where=None, rho=2)
    assert (len(read.network), read.model) == (60, qc.read_model(out))


def test_every_command_takes_it(file, capsys):
    for command in COMMANDS:
        with pytest.raises(SystemExit):
            build_parser().parse_args([command.name, "--help"])
        assert "--scenario FILE" in capsys.readouterr().out
    assert main(["model", "--scenario", str(file)]) == 0
    assert "3.5" in capsys.readouterr().out
    assert main(["antenna", "--scenario", str(file)]) == 2
    assert "gives no antenna" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("sites = a.csv\nterain = b.tif", "line 2.*Did you mean terrain"),
        ("alpha = four", "line 1: alpha is 'four'"),
        ("max_range = 1,500", "plain number"),
        ("preset = 9g", "one of .*4g-outdoor"),
        ("alpha = 3\nalpha = 4", "line 2.*second time"),
        ("format = 2", "Upgrade"),
        ("lon,lat\n1,2", "line 1.*no setting"),
        ("sites = gone.csv", "gone.csv, which does not exist.*relative"),
        ("alpha = 3", "gives no sites"),
        ("", "no settings"),
    ],
)
def test_a_fault_is_named(tmp_path, text, words):
    (tmp_path / "a.ini").write_text(text)
    with pytest.raises(qc.QCellsError, match=words):
        qc.read_scenario(tmp_path / "a.ini")


def test_what_is_written_reads_back_beside_the_moved_file(tmp_path):
    def values(home):
        return {
            "format": 1,
            "name": "Ariège # 2",
            "sites": f"{home / 'a b.gpkg'}|layername=x/y",
            "terrain": [str(home.parent / "srtm"), str(home / "b.tif")],
            "where": ["4G=1", "op="],
            "separator": ";",
            "id": "Site #",
            "tilt": '"E tilt" + "M tilt"',
            "antenna": "pattern",
            "clutter_classes": "1=water; 2=forest",
            "area": "-1.5,50,0,51",
            "split_lists": True,
            "reliability": 0.1 + 0.2,
        }

    old, new = tmp_path / "old/study", tmp_path / "new/study"
    old.mkdir(parents=True)
    write_scenario_file(values(old), old / "a.ini")
    os.rename(old.parent, new.parent)
    assert read_scenario_file(new / "a.ini").values == values(new)
