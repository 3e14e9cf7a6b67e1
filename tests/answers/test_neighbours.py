import geopandas as gpd
import numpy as np
import pytest
import shapely
from scipy.spatial import KDTree

import qcells_core as qc
from tests.answers.scenes import AREA, grid, scattered
from tests.brute_force import Links


def test_a_square_lattice_has_four_equal_neighbours():
    sites = 1000.0 * np.mgrid[:5, :5].reshape(2, -1).T
    middle = qc.Network(sites).neighbours(qc.Model()).query("site_id == 12")
    assert sorted(middle.other_id) == [7, 11, 13, 17]
    assert middle.edge_share.tolist() == pytest.approx([0.25] * 4)
    assert middle.distance_m.tolist() == pytest.approx([1000] * 4)
    assert shapely.get_coordinates(middle.geometry)[::2].tolist() == [[2000, 2000]] * 4


@pytest.mark.parametrize("rho", [0.8, 1, 1.5])
def test_gains_match_the_definition_of_a_q_cell(rho):
    sites, model, (points, km2) = scattered(12), qc.Model.from_rho(rho), grid(100_000)
    power_dbm = np.random.default_rng(2).uniform(43, 46, len(sites))
    network = qc.Network(sites, power=power_dbm)
    pairs = network.neighbours(model, area=AREA)
    links = Links(sites, model, points, power_dbm=power_dbm)
    power = links.received_mw
    assert set(links.server[links.in_q_cell]) <= set(pairs.site_id)
    for site, rows in pairs.groupby("site_id"):
        spoils = power * rho**model.alpha >= power[:, [site]]
        spoils[:, site] = False
        alone = spoils[spoils.sum(axis=1) == 1].sum(axis=0) * km2
        assert rows.gain_km2.to_numpy() == pytest.approx(alone[rows.other_id], abs=0.008)
        # Below 1 an interferer may wipe out a far piece of the cell, and so leave no arc.
        assert rho < 1 or np.delete(alone, rows.other_id).max() == 0
        assert rows.edge_share.sum() == pytest.approx(1)
        assert rows.edge_share.is_monotonic_decreasing


def test_the_range_takes_its_share_of_the_boundary():
    pairs = qc.Network([[0, 0], [1000, 0]]).neighbours(qc.Model.from_rho(1, max_range=1000), gain=False)
    chord, arc = 3**0.5, 4 * np.pi / 3
    assert pairs.edge_share.tolist() == pytest.approx([chord / (chord + arc)] * 2)
    assert "gain_km2" not in pairs


def test_groups_in_degrees_keep_apart_and_measure_on_the_ground(sample_data):
    sites = gpd.read_file(sample_data / "sites.gpkg")
    own, degrees = (
        qc.Network(layer, id="site", group="operator").neighbours(qc.Model())
        for layer in (sites, sites.to_crs(4326))
    )
    operator = sites.set_index("site").operator
    assert (operator[own.other_id].to_numpy() == own.group).all()
    both = own.merge(degrees, on=["site_id", "other_id"])
    assert len(both) == len(own) > len(sites) and degrees.crs == 4326
    assert both.distance_m_y.to_numpy() == pytest.approx(both.distance_m_x, rel=1e-4)
    assert both.gain_km2_y.sum() == pytest.approx(both.gain_km2_x.sum(), rel=2e-3)


def test_a_light_load_has_no_strong_interferer_and_says_so():
    network = qc.Network(scattered())
    assert network.neighbours(qc.Model(load=0.1)).empty
    assert "No site has a strong interferer" in network.notes[-1]


def test_gains_under_a_very_lax_target_match_a_count_of_points():
    rng, model = np.random.default_rng(7), qc.Model.from_rho(0.2)
    xy = rng.uniform(0, 10_000, (90, 2))
    pairs = qc.Network(xy).neighbours(model, area=(0, 0, 10_000, 10_000))
    points = (np.indices((400, 400)).reshape(2, -1).T + 0.5) * 25
    (first, second), nearest = (found.T for found in KDTree(xy).query(points, 2))
    for site in (0, 1, 2):
        limit = model.rho * np.hypot(*(points - xy[site]).T)
        alone = np.bincount(nearest[0][(first < limit) & (limit <= second)], minlength=90) * 25**2 / 1e6
        rows = pairs[pairs.site_id == site]
        assert len(rows) > 10
        assert rows.gain_km2.to_numpy() == pytest.approx(alone[rows.other_id], abs=0.01)
