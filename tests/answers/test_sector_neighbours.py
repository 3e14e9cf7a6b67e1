"""Neighbour lists and the count of servers, against every transmitter tried at every point."""

import geopandas as gpd
import numpy as np
import pytest
import shapely
from scipy.spatial import Delaunay

import qcells_core as qc
from qcells_core.propagation.power_law import PowerLaw
from qcells_core.sites.transmitters import Transmitters
from tests.answers.scenes import AREA, NOISY, SIDE, grid, scattered
from tests.brute_force import Links

RADIO = {"power": "power_dbm", "azimuth": "azimuth_deg", "height": "height_m", "tilt": "tilt_deg"}


def sectors(masts=7):
    """Three sectors on each mast on carrier a, and on every other mast again on b."""
    random = np.random.default_rng(4)
    mast = np.concatenate([np.arange(masts), np.arange(0, masts, 2)]).repeat(3)
    count = len(mast)
    columns = {
        "band": np.where(np.arange(count) < 3 * masts, "a", "b"),
        "power_dbm": random.uniform(40, 50, count),
        "azimuth_deg": (np.arange(count) * 120 + random.uniform(0, 50, count)) % 360,
        "height_m": random.uniform(15, 60, count),
        "tilt_deg": random.uniform(0, 8, count),
    }
    return gpd.GeoDataFrame(columns, geometry=shapely.points(scattered(masts)[mast]))


def links_of(sites, model, points):
    radio = {name: sites[name].to_numpy() for name in RADIO.values()}
    return Links(shapely.get_coordinates(sites.geometry), model, points, **radio)


def brute_ground(sites, model, points, weights, margin_db, lowest_dbm):
    total = np.zeros((len(sites), len(sites)))
    servers = []
    for _, own in sites.groupby("band"):
        dbm = links_of(own, model, points).received_dbm
        best, second = own.index.to_numpy()[np.argsort(-dbm, axis=1, kind="stable")[:, :2].T]
        top, next_dbm = -np.sort(-dbm, axis=1)[:, :2].T
        np.add.at(total, (best, second), weights * (next_dbm >= np.maximum(top - margin_db, lowest_dbm)))
        servers.append((best, top >= lowest_dbm))
    for one, serves in servers:
        for other, also in servers:
            np.add.at(total, (one, other), weights * (serves & also))
    return total


def as_matrix(pairs, name, size):
    matrix = np.zeros((size, size))
    matrix[pairs.site_id, pairs.to_id] = pairs[name]
    return matrix


@pytest.mark.parametrize("margin_db", [0.5, 6, 35])
def test_contenders_are_exact(margin_db):
    sites, model = sectors(60)[:180], qc.Model(alpha=3.3, receiver_height_m=20)
    xy = shapely.get_coordinates(sites.geometry)
    points = np.vstack([grid(20_000)[0], xy + 0.5, [[1e6, -1e6]] * 300])
    law = PowerLaw(Transmitters.at(xy, **{name: sites[name] for name in RADIO.values()}), model)
    found = law.contenders(points, margin_db, 3)
    dbm = links_of(sites, model, points).received_dbm
    count = (dbm >= dbm.max(axis=1, keepdims=True) - margin_db).sum(axis=1)
    assert (found.counts == count).all()
    order = np.argsort(-dbm, axis=1, kind="stable")[:, :3].T
    assert (found.rows == np.where(np.arange(3)[:, None] < count, order, -1)).all()


@pytest.mark.parametrize(
    ("settings", "margin_db", "lowest_dbm"),
    [({}, 6, -np.inf), ({**NOISY, "threshold_db": 2}, 3, -93), ({**NOISY, "min_signal_dbm": -88}, 10, -88)],
)
def test_shared_ground_matches_a_fine_grid(settings, margin_db, lowest_dbm):
    sites, model, (points, km2) = sectors(), qc.Model(**settings), grid()
    pairs = qc.Network(sites, crs="plane", carrier="band", **RADIO).sector_neighbours(
        model, area=AREA, margin_db=margin_db
    )
    expected = brute_ground(sites, model, points, km2, margin_db, lowest_dbm)
    served = expected.diagonal().copy()
    np.fill_diagonal(expected, 0)
    assert as_matrix(pairs, "area_km2", len(sites)) == pytest.approx(expected, abs=0.003)
    assert (pairs.area_km2 / pairs.own_share).to_numpy() == pytest.approx(served[pairs.site_id], abs=0.004)
    assert ((pairs.relation == "intra-frequency") == (pairs.carrier == pairs.to_carrier)).all()
    assert (pairs.co_sited == (pairs.distance_m == 0)).all()
    for _, rows in pairs.groupby(["site_id", "relation"]):
        assert rows["rank"].tolist() == list(range(1, len(rows) + 1))
        assert rows.area_km2.round(9).is_monotonic_decreasing


def test_people_rank_the_list():
    sites, model, points = sectors(), qc.Model(), np.random.default_rng(5).uniform(1, SIDE - 1, (3000, 2))
    homes = gpd.GeoDataFrame({"n": np.arange(3000) % 9}, geometry=shapely.points(points))
    network = qc.Network(sites, crs="plane", carrier="band", **RADIO)
    pairs = network.sector_neighbours(model, area=AREA, population=homes, population_field="n")
    expected = brute_ground(sites, model, points, homes.n.to_numpy(), 6, -np.inf)
    np.fill_diagonal(expected, 0)
    assert as_matrix(pairs, "pop_total", len(sites)) == pytest.approx(expected)
    lists = pairs.groupby(["site_id", "relation"])
    assert lists.pop_total.is_monotonic_decreasing.all() and not lists.area_km2.is_monotonic_decreasing.all()


def test_plain_sites_list_those_whose_voronoi_cells_they_border():
    sites = scattered(12)
    pairs = qc.Network(sites).sector_neighbours(qc.Model(), area=(-2e4, -2e4, 2e4, 2e4))
    edges = {(a, b) for corners in Delaunay(sites).simplices for a in corners for b in corners if a != b}
    assert set(zip(pairs.site_id, pairs.to_id, strict=True)) == edges
    assert pairs.mutual.all()


def test_the_longest_list_keeps_the_top_of_each_relation():
    network = qc.Network(sectors(), crs="plane", carrier="band", **RADIO)
    whole = network.sector_neighbours(qc.Model(), area=AREA)
    with pytest.warns(qc.QCellsWarning, match=f"leaves out {(whole['rank'] > 2).sum()} of the {len(whole)}"):
        cut = network.sector_neighbours(qc.Model(), area=AREA, max_neighbours=2)
    assert cut.to_id.tolist() == whole.to_id[whole["rank"] <= 2].tolist()
    listed = list(zip(cut.site_id, cut.to_id, strict=True))
    assert cut.mutual.tolist() == [pair[::-1] in listed for pair in listed] and not cut.mutual.all()


def test_lines_leave_along_the_azimuth_and_tell_all_pairs_apart():
    sites = sectors()
    pairs = qc.Network(sites, crs="plane", carrier="band", **RADIO).sector_neighbours(qc.Model(), area=AREA)
    corners = shapely.get_coordinates(pairs.geometry).reshape(-1, 4, 2)
    for end, stub in (
        (pairs.site_id, corners[:, 1] - corners[:, 0]),
        (pairs.to_id, corners[:, 2] - corners[:, 3]),
    ):
        assert np.degrees(np.arctan2(*stub.T)) % 360 == pytest.approx(sites.azimuth_deg[end])
    assert pairs.geometry.to_wkb().is_unique


def test_groups_keep_apart_and_notes_name_what_spoils_a_list():
    xy = [[0, 0], [900, 0], [9000, 0], [100, 0], [800, 0], [0, 0]]
    sites = gpd.GeoDataFrame({"id": list("abcdde"), "op": list("AAABBA")}, geometry=shapely.points(xy))
    network = qc.Network(sites, crs="plane", id="id", group="op")
    pairs = network.sector_neighbours(qc.Model(max_range=1000))
    assert (pairs.site_id + pairs.to_id).tolist() == ["ab", "ba", "dd", "dd"]
    assert "no list: 1 (c)" in str(network.notes) and "of B share an ID" in str(network.notes)
    assert "only under its ID: 1." in str(network.notes)
    with pytest.warns(qc.QCellsWarning, match="No transmitter has a neighbour"):
        assert network.sector_neighbours(qc.Model(max_range=10)).empty


@pytest.mark.parametrize(
    "bad", [{"margin_db": -6}, {"max_neighbours": 0}, {"max_neighbours": 2.5}, {"rank_by": "population"}]
)
def test_bad_settings_are_refused_by_name(bad):
    with pytest.raises(qc.QCellsError, match=next(iter(bad))):
        qc.Network(scattered()).sector_neighbours(qc.Model(), **bad)


@pytest.mark.parametrize("by", ["carrier", "group"])
def test_n_servers_counts_on_the_most_reliable_carrier(by):
    sites, model = sectors(), qc.Model(max_range=1500, min_signal_dbm=-90, **NOISY)
    network = qc.Network(sites, crs="plane", **{by: "band"}, **RADIO)
    values, _ = network.reliability_map(model, quantity="n_servers", margin_db=9, area=AREA, pixel_size=40)
    steps = np.arange(20, SIDE, 40)
    points = np.stack(np.meshgrid(steps, steps[::-1]), axis=-1).reshape(-1, 2)
    a, b = (links_of(own, model, points) for _, own in sites.groupby("band"))
    on_a, on_b = (
        np.where(each.within_limits, 1 + (each.ratios >= 10**-0.9).sum(axis=1), np.nan) for each in (a, b)
    )
    best = np.where(a.reliability > b.reliability, on_a, on_b)
    clear = (abs(a.reliability - b.reliability) > 1e-3) | ~(a.within_limits | b.within_limits)
    bands = values.reshape(-1, len(points))
    assert clear.mean() > 0.8 and np.nanmax(best) > 3 and np.isnan(best).any()
    np.testing.assert_array_equal(bands[0, clear], best[clear])
    if by == "group":
        np.testing.assert_array_equal(bands[1:], [on_a, on_b])
