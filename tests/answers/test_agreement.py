"""One question has one answer, whichever output gives it, and one output is another's input."""

import re
from pathlib import Path

import geopandas as gpd
import numpy as np
import pytest
import shapely

import qcells_core as qc
from qcells_core.answers.shared.new_sites import listed
from qcells_core.cli import main
from tests.brute_force import Links

SAMPLE = Path(__file__).parents[2] / "sample_data"
MODEL = qc.Model(threshold_db=-3)
MASTS = np.random.default_rng(5).uniform(0, 4000, (8, 2))
ORIGIN = np.array([650_000, 6_860_000])


def sectored(bands=("800", "3,5 GHz")):
    """Each mast has three sectors on two carriers."""
    rows = np.arange(6 * len(MASTS))
    columns = {
        "site_id": [f"m{row // 6}-{row % 6}" for row in rows],
        "aim": rows % 3 * 120,
        "band": [bands[row % 6 // 3] for row in rows],
    }
    return gpd.GeoDataFrame(columns, geometry=shapely.points(ORIGIN + MASTS[rows // 6]), crs=2154)


def test_the_sir_map_is_that_of_the_most_reliable_carrier():
    xy = np.random.default_rng(2).uniform(0, 4000, (40, 2))
    group, band = np.arange(40) % 2, np.arange(40) // 2 % 2
    network = qc.Network(xy, group=group, carrier=band)
    values, grid = network.reliability_map(
        qc.Model(), quantity="sir_db", pixel_size=50, area=(0, 0, 4e3, 4e3)
    )
    points = np.stack(np.meshgrid(grid.x, grid.y), axis=-1).reshape(-1, 2)
    u, sir = np.empty((2, 4, len(points)))
    for channel in range(4):
        links = Links(xy[2 * group + band == channel], qc.Model(), points)
        u[channel], sir[channel] = links.reliability, links.sinr_db
    asked = network.coverage_at(qc.Model(), points).sir_db.to_numpy().reshape(-1, 2).T
    for number, channels in enumerate([slice(0, 4), slice(0, 2), slice(2, 4)]):
        expected = np.take_along_axis(sir[channels], u[channels].argmax(axis=0)[None], axis=0)[0]
        clear = np.diff(np.sort(u[channels], axis=0)[-2:], axis=0)[0] > 2e-4
        assert (sir[channels].max(axis=0) - expected)[clear].max() > 0.1
        assert values[number].ravel()[clear] == pytest.approx(expected[clear], abs=0.01)
        if number:
            assert asked[number - 1][clear] == pytest.approx(expected[clear], abs=0.01)


@pytest.mark.parametrize("name", ["m2-0", "m2-4"])
def test_a_whole_mast_goes_off_by_any_of_its_ids(name):
    sites = sectored()
    network, rest = (
        qc.Network(rows, azimuth="aim", carrier="band") for rows in (sites, sites[sites.index // 6 != 2])
    )
    found = network.compare(MODEL, switch_off_masts=[name]).totals.net_km2[0]
    assert found == pytest.approx(network.compare(MODEL, rest).totals.net_km2[0], rel=1e-6)
    assert (
        "6 transmitters are switched off: m2-0, m2-1, m2-2, m2-3, m2-4, m2-5. On that mast, none stays on."
        in network.notes
    )


def test_a_note_says_what_stays_on():
    network = qc.Network(sectored(), azimuth="aim", carrier="band")
    network.compare(MODEL, switch_off="m2-0", switch_off_masts="m3-0")
    note = next(note for note in network.notes if "switched off" in note)
    assert note.startswith("7 transmitters are switched off: m2-0, m3-0,")
    assert "5 transmitters stay on: m2-1, m2-2, m2-3, m2-4, m2-5." in note and "switch_off_masts" in note
    with pytest.raises(qc.QCellsError, match="switch_off_masts names the site 'm2'"):
        network.compare(MODEL, switch_off_masts="m2")
    with pytest.raises(qc.QCellsError, match="takes IDs"):
        network.compare(MODEL, switch_off_masts=sectored()[:1])


def test_a_mast_that_two_operators_share_loses_only_ones():
    network = qc.Network(sectored(("A", "B")), azimuth="aim", group="band")
    lost = network.compare(MODEL, switch_off_masts="m2-3").totals.set_index("group").lost_km2
    assert lost["A"] == 0 and lost["B"] > 0.1


@pytest.mark.parametrize(
    ("text", "items"),
    [
        ("800,3,5 GHz", ["800", "3,5 GHz"]),
        (" 3,5 GHz , 800,", ["3,5 GHz", "800"]),
        ("3,5", ["3,5"]),
        ('"3","5"', ["3", "5"]),
        ('3, "3,5",x', ["3", "3,5", "x"]),
    ],
)
def test_names_may_hold_commas(text, items):
    assert listed(text, {"800", "3,5 GHz", "3", "5", "3,5"}) == items


@pytest.mark.parametrize("suffix", ["gpkg", "csv"])
@pytest.mark.parametrize("bands", [("800", "3,5 GHz"), ("700", "800"), ("0800", "0900")])
def test_compare_reads_what_suggest_writes(tmp_path, bands, suffix):
    sectored(bands).to_file(tmp_path / "sites.gpkg")
    sites, picks = [str(tmp_path / "sites.gpkg"), "--carrier", "band"], str(tmp_path / f"picks.{suffix}")
    search = ["--count", "1", "--spacing", "2500", "--new-azimuths", "60,180"]
    assert main(["suggest", *sites, *search, "-o", picks]) == 0
    outputs = ["-o", str(tmp_path / "changes.gpkg"), "--totals", str(tmp_path / "totals.gpkg")]
    assert main(["compare", *sites, "--add", picks, *outputs]) == 0
    net_km2 = gpd.read_file(tmp_path / "totals.gpkg").net_km2[0]
    assert net_km2 == pytest.approx(float(gpd.read_file(picks).total_km2[0]), rel=1e-3)


def test_the_command_switches_off_masts_and_maps_on_a_grid(tmp_path, capsys):
    import rasterio

    sectored().to_crs(3035).to_file(tmp_path / "sites.gpkg")
    sites = [str(tmp_path / "sites.gpkg"), "--carrier", "band", "--azimuth", "aim"]
    raster = ["--difference", str(tmp_path / "d.tif"), "--raster-crs", "3035", "--pixel-size", "200"]
    assert (
        main(["compare", *sites, "--switch-off-masts", "m2-0", *raster, "-o", str(tmp_path / "c.gpkg")]) == 0
    )
    assert "6 transmitters are switched off" in "".join(capsys.readouterr())
    with rasterio.open(tmp_path / "d.tif") as difference:
        assert difference.crs.to_epsg() == 3035


@pytest.mark.parametrize("people", [None, SAMPLE / "population.tif"])
def test_one_area_has_one_covered_figure(tmp_path, people):
    network = qc.Network(gpd.read_file(SAMPLE / "sites.gpkg"), group="operator").groups["Example Mobile"]
    area = gpd.read_file(SAMPLE / "districts.gpkg")
    km2 = network.cells(MODEL, kind="exact", area=area).area_km2.sum()
    totals = network.compare(MODEL, switch_off=network.cells(MODEL, kind="q")[:1].site_id, area=area).totals
    figures = [
        totals.before_km2[0],
        totals.area_km2[0] - network.gaps(MODEL, area=area).area_km2.sum(),
        network.zone_statistics(MODEL, area, population=people).cov_km2.sum(),
    ]
    assert figures == pytest.approx([km2] * 3, rel=1e-5)
    network.report(MODEL, tmp_path / "report.html", area=area, population=people)
    assert re.search(rf">{km2:.1f}<", (tmp_path / "report.html").read_text("utf-8"))


def test_so_has_an_area_much_smaller_than_a_cell():
    network = qc.Network(MASTS)
    edge = shapely.get_coordinates(network.cells(MODEL, kind="exact", clip=False).geometry[0])[5]
    area = shapely.box(*(edge - 4), *(edge + 6))
    before = network.compare(MODEL, switch_off=[1], area=area).totals.before_km2[0]
    assert before == pytest.approx(network.zone_statistics(MODEL, area).cov_km2[0], rel=1e-6)
    points = edge - 4 + (np.mgrid[:400, :400].reshape(2, -1).T + 0.5) / 40
    assert before / 1e-4 == pytest.approx((network.reliability_at(MODEL, points) > 0.8).mean(), abs=3e-3)
