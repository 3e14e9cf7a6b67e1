"""Cell weights against brute force, and with shadowing a Monte Carlo."""

from dataclasses import replace

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from scipy.stats import norm

import qcells_core as qc
from qcells_core.cli.main import main
from qcells_core.errors import Cancelled
from tests.answers.scenes import ORIGIN, grid, grid_in, scattered, square, xy_of
from tests.answers.serving import matrix, simulated_shares
from tests.brute_force import Links

pytestmark = pytest.mark.filterwarnings("ignore::qcells_core.QCellsWarning")
RANGED = qc.Model(threshold_db=-6, max_range=900)
SHADOWED = replace(RANGED, shadowing_db=8, shadowing_correlation=0.4, location_probability=0.6)
HALVES = [shapely.box(-2000, -2000, 2000, 6000), shapely.box(2000, -2000, 6000, 6000)]


def layer(xy, **columns):
    return gpd.GeoDataFrame(columns, geometry=shapely.points(xy))


def brute_shares(xy, carrier, model, points):
    """(sites, points): the carriers that cover a point share it equally."""
    shares = np.zeros((len(xy), len(points)))
    for each in np.unique(carrier):
        own = np.flatnonzero(carrier == each)
        links = Links(xy[own], model, points)
        shares[own[links.server], np.arange(len(points))] = links.covered
    return shares / shares.sum(axis=0).clip(1)


@pytest.mark.parametrize("carriers", [1, 3])
def test_zones_that_overlap_and_hold_part_of_a_cell_agree_with_a_fine_grid(carriers):
    xy = scattered(12) * 0.4 + 1200
    carrier = np.arange(12) % carriers
    disk = shapely.Point(2100, 1900).buffer(500)
    zones = np.array([shapely.box(1500, 1500, 2000, 2300), shapely.box(2000, 1500, 2400, 2300), disk])
    network = qc.Network(layer(xy, band=carrier), crs="plane", carrier="band")
    table = network.cell_weights(RANGED, zones)
    points, _ = grid()
    shares = brute_shares(xy, carrier, RANGED, points)
    inside = shapely.contains_xy(zones[:, None], *points.T)
    served = shares @ inside.T
    assert matrix(table, "p_cell", (12, 3)) == pytest.approx(served / inside.sum(axis=1), abs=0.003)
    assert matrix(table, "p_zone", (12, 3)) == pytest.approx(served / shares.sum(axis=1)[:, None], abs=0.005)
    held = shares @ inside.any(axis=0) / shares.sum(axis=1)
    assert table.groupby("site_id").in_zones.first().values == pytest.approx(held, abs=0.005)
    share = network.zone_statistics(RANGED, zones).share
    assert table.groupby("zone").p_cell.sum().values == pytest.approx(share.values, abs=1e-6)
    assert any("zones overlap" in note for note in network.notes)
    assert any("only in part" in note for note in network.notes)


@pytest.mark.parametrize("sectors", [False, True])
def test_soft_weights_agree_with_a_monte_carlo(sectors):
    mast = np.array([0, 1, 2, 3, 4, 5, 0, 1, 0][: 9 if sectors else 6])
    carrier = np.array([0, 0, 0, 1, 1, 0, 1, 1, 0]) if sectors else 0 * mast
    azimuth = np.array([40, *[np.nan] * 7, 200]) if sectors else mast * np.nan
    xy = (scattered(6) * 0.4 + 1200)[mast]
    zones = shapely.box([0, 1800, 1800], [0, 0, 2100], [1800, 4000, 4000], [4000, 2100, 4000])
    sites = layer(xy, band=carrier, aim=azimuth)
    network = qc.Network(sites, crs="plane", carrier="band", azimuth="aim" if sectors else None)
    points, _ = grid(4181)
    inside = shapely.contains_xy(zones[:, None], *points.T)
    links = Links(xy, SHADOWED, points, azimuth_deg=azimuth)
    served = simulated_shares(links, SHADOWED, mast, carrier) @ inside.T
    table = network.cell_weights(SHADOWED, zones)
    p_cell, p_zone = (matrix(table, field, served.shape) for field in ("p_cell", "p_zone"))
    assert p_cell == pytest.approx(served / inside.sum(axis=1), abs=0.005)
    assert p_cell.sum(axis=0) == pytest.approx(served.sum(axis=0) / inside.sum(axis=1), abs=0.01)
    assert p_zone == pytest.approx(served / served.sum(axis=1, keepdims=True), abs=0.02)
    assert p_zone.sum(axis=1) == pytest.approx(1)
    hard = brute_shares(xy, carrier, RANGED, points) @ inside.T
    assert np.abs(hard / hard.sum(axis=1, keepdims=True).clip(1) - p_zone).max() > 0.05


def test_soft_weights_add_up_to_the_covered_people(sites, people):
    network = qc.Network(sites[-4:])
    zones = [square(ORIGIN + np.array([x, 0]), 900) for x in (-1200, -300)]
    table = network.cell_weights(SHADOWED, zones, population=people[0])
    grids = [grid_in(zone, 80) for zone in zones]
    share = [np.average(network.coverage_at(SHADOWED, xy).covered, weights=people[1](xy)) for xy in grids]
    assert 0.1 < np.mean(share) < 0.9
    assert table.groupby("zone").p_cell.sum().values == pytest.approx(share, abs=0.01)


def test_people_midway_between_two_masts_are_shared_under_shadowing():
    """With a target that every place meets, the stronger of two normal draws serves."""
    model = qc.Model(threshold_db=-30, alpha=4, shadowing_db=8, shadowing_correlation=0.5)
    x = np.array([1000, 1200, 1500])
    homes = layer(np.column_stack([x, 0 * x]), n=[10, 20, 40])
    network = qc.Network(layer([(0, 0), (0, 0), (2000, 0)]), crs="plane")
    zones = [square(np.array([each, 0]), 100) for each in x]
    table = network.cell_weights(model, zones, population=homes, population_field="n")
    west = norm.cdf(40 * np.log10((2000 - x) / x) / 8)
    expected = np.array([west / 2, west / 2, 1 - west])
    assert matrix(table, "p_cell", (3, 3)) == pytest.approx(expected, abs=0.005)
    people = expected * homes.n.values
    assert matrix(table, "p_zone", (3, 3)) == pytest.approx(people / people.sum(axis=1)[:, None], abs=0.005)


def test_a_cell_is_followed_far_beyond_a_small_zone():
    xy = np.array([(0, 0), *[(x, y) for x in range(5000, 5400, 100) for y in range(0, 400, 100)]])
    network = qc.Network(layer(xy, dbm=[70] + [30] * 16), crs="plane", power="dbm")
    model = qc.Model(threshold_db=-6)
    zone = square(np.zeros(2), 20)
    whole = network.cells(model, kind="exact").area_km2[0]
    assert network.cell_weights(model, [zone]).p_zone[0] == pytest.approx(zone.area / 1e6 / whole, rel=0.005)


@pytest.mark.parametrize("form", ["raster", "points", "polygons", "column"])
def test_people_add_up_to_those_of_zone_statistics(sites, people, form):
    random = np.random.default_rng(1)
    squares = [square(ORIGIN + np.array([x, 0]), 1500) for x in (-1500, 0)] + [square(ORIGIN + 900, 30)]
    zones = gpd.GeoDataFrame({"n": [500, 80, 7]}, geometry=squares, crs=2154, index=["w", "c", "tiny"])
    homes = layer(ORIGIN + random.uniform(-2500, 2500, (400, 2)), n=random.integers(1, 90, 400)).set_crs(2154)
    given = {
        "raster": {"population": people[0]},
        "points": {"population": homes, "population_field": "n"},
        "polygons": {"population": homes.set_geometry(homes.buffer(150, 2)), "population_field": "n"},
        "column": {"population_field": "n"},
    }[form]
    network = qc.Network(sites[-9:], group="operator", carrier="band")
    table = network.cell_weights(RANGED, zones, **given)
    expected = network.zone_statistics(RANGED, zones, **given).set_index("group", append=True)
    sums = table.groupby(["zone", "group"])[["pop", "p_cell"]].sum().reindex(expected.index, fill_value=0)
    assert expected.pop_cov.sum() > 400
    assert sums["pop"].values == pytest.approx(expected.pop_cov.values, rel=1e-3)
    assert sums.p_cell.values == pytest.approx(expected.pop_share.fillna(0).values, abs=1e-3)


def test_people_weigh_a_cell_and_are_given_to_it(sites, people):
    network = qc.Network(sites)
    zones = [square(ORIGIN + np.array([x, 0]), 1000) for x in (-500, 500)]
    table = network.cell_weights(RANGED, zones, population=people[0])
    points = grid_in(square(ORIGIN, 5000), 500)
    links = Links(xy_of(sites), RANGED, points, scale=0.99905)
    heads = people[1](points) * links.covered * 5000**2 / len(points) / 80**2
    whole = np.bincount(links.server, heads, 24)
    served = np.transpose(
        [np.bincount(links.server, heads * shapely.contains_xy(z, *points.T), 24) for z in zones]
    )
    town = served.sum(axis=1) > 0
    assert matrix(table, "p_zone", (24, 2))[town] == pytest.approx(served[town] / whole[town, None], abs=0.01)
    cells = network.cells(RANGED, kind="exact", population=people[0])
    assert cells.pop_total.values[town] == pytest.approx(whole[town], rel=0.02)
    assert "pop_total" not in network.cells(RANGED, kind="exact")


def test_counts_of_every_id_are_kept_once():
    xy = [(0, 0), (0, 0), (0, 0), (1700, 0), (3000, 0), (3000, 3000), (np.nan, 0), (3000, 3001), (9e3, 0)]
    ids = ["a", "merged", "a", "twice", "twice", "b", "nowhere", "drowned", "outside"]
    sites = layer(xy, cell=ids, dbm=[40] * 7 + [25, 40], height=[0] * 7 + [200, 0])
    network = qc.Network(sites, crs="plane", id="cell", power="dbm", height="height")
    homes = layer([(10, 10), (1700, 50), (3000, 50)], n=[8, 30, 10])
    table = network.cell_weights(RANGED, HALVES, population=homes, population_field="n")
    assert not table.duplicated(["site_id", "zone"]).any()
    rows = table[(table.p_zone > 0) | table.zone.isna()]
    assert rows[["site_id", "zone", "p_zone", "pop", "basis", "main_id"]].round(6).values.tolist() == [
        ["a", 0, 1, 4, "people", "a"],
        ["merged", 0, 1, 4, "people", "a"],
        ["twice", 0, 0.75, 30, "people", "twice"],
        ["twice", 1, 0.25, 10, "people", "twice"],
        ["b", 1, 1, 0, "area", "b"],
        ["nowhere", None, 0, 0, "none", "nowhere"],
        ["drowned", 1, 1, 0, "mast", "drowned"],
        ["outside", None, 0, 0, "none", "outside"],
    ]
    assert table.groupby("zone").p_cell.sum().tolist() == pytest.approx([1, 1])
    notes = " ".join(network.notes)
    for words in (
        "several transmitters bear (rows 3, 4)",
        "nobody lives (row 5)",
        "covers nothing (row 7)",
        "left out (rows 6, 8)",
    ):
        assert words in notes


def test_groups_may_share_ids_and_zones_keep_their_names():
    sites = layer([(0, 0), (2000, 0)] * 2, site_id=[1, 2, 1, None], operator=list("AABB"))
    zones = gpd.GeoDataFrame({"name": ["none", "W", "E"], "code": [7, 8, 9]}, geometry=[None, *HALVES])
    network = qc.Network(sites, crs="plane", group="operator")
    table = network.cell_weights(RANGED, zones.set_axis([5, 6, 6]), zone_name="code")
    assert table.zone_name.tolist() == [8, 8, 9] * 2
    assert table.p_zone.values == pytest.approx([1, 0.5, 0.5] * 2, abs=0.002)
    for words in ("both group and site_id", "no ID (row 3)", "index repeats", "no polygon"):
        assert words in " ".join(network.notes)
    assert network.cell_weights(RANGED, zones).zone_name.tolist() == ["W", "W", "E"] * 2
    with pytest.raises(qc.QCellsError, match="zone_name names the column 'nom'"):
        network.cell_weights(RANGED, zones, zone_name="nom")
    far = network.cell_weights(RANGED, [shapely.box(1e5, 1e5, 2e5, 2e5)], population=sites)
    assert far.basis.tolist() == ["none"] * 4


def test_workers_change_nothing_and_progress_cancels():
    network = qc.Network(layer(scattered(200)), crs="plane")
    zones = [square(np.array([x, y]), 400) for x in range(200, 4000, 400) for y in range(200, 4000, 400)]
    shares = []
    table = network.cell_weights(RANGED, zones, workers=1, progress=lambda share, _: shares.append(share))
    assert shares == pytest.approx(sorted(shares))
    pd.testing.assert_frame_equal(table, network.cell_weights(RANGED, zones, workers=2))

    def cancel(share, _):
        if share > 0.5:
            raise Cancelled

    with pytest.raises(Cancelled):
        network.cell_weights(RANGED, zones, progress=cancel)


@pytest.mark.parametrize("extension", ["csv", "xlsx", "gpkg"])
def test_the_command_writes_a_table(tmp_path, capsys, extension):
    layer(ORIGIN + np.array([(0, 0), (2000, 0), (9000, 0)]), cell=["a", "b", "c"]).set_crs(2154).to_file(
        tmp_path / "s.gpkg"
    )
    halves = gpd.GeoSeries(HALVES, crs=2154).translate(*ORIGIN)
    gpd.GeoDataFrame({"code": ["01", "02"], "n": [9, 9]}, geometry=halves).to_file(tmp_path / "z.gpkg")
    path = tmp_path / f"weights.{extension}"
    flags = ["--id", "cell", "--zones", tmp_path / "z.gpkg", "--max-range", 500, "--population-field", "n"]
    assert main(list(map(str, ["cell-weights", tmp_path / "s.gpkg", *flags, "-o", path]))) == 0
    assert "2 in full, of 0 in part, and of 1 not at all" in capsys.readouterr().out
    table = gpd.read_file(path, layer=0)
    assert table.site_id.tolist() == list("abbc")
    assert table.zone_name.tolist()[:3] == ["01", "01", "02"]
    assert table.p_zone.astype(float).values == pytest.approx([1, 0.5, 0.5, 0], abs=0.002)
