"""Drawn cells against their definition, in every regime and on awkward patterns."""

import numpy as np
import pytest
import shapely

from qcells_core.cells.disks import rivals
from qcells_core.radio.model import Model


def powers(count, seed=1):
    return np.random.default_rng(seed).choice([24.0, 40, 43, 46, 46, 49], count)


@pytest.mark.parametrize("rho", [0.3, 0.8, 1 - 1e-9, 1, 1 + 1e-9, 1.02, 2**0.5, 3])
def test_q_cells_hold_the_points_of_the_definition(case, pattern, rho):
    sites, model = case(pattern), Model.from_rho(rho)
    sites.check_membership(sites.draw(model).polygons, model.rho, 4, bound=True)


@pytest.mark.parametrize("rho", [0.6, 1, 1.4])
def test_unequal_powers_give_each_pair_its_ratio(case, pattern, rho):
    sites, model = case(pattern, powers(len(pattern))), Model.from_rho(rho, alpha=3.5)
    sites.check_membership(sites.draw(model).polygons, model.rho, 3.5, bound=True)


@pytest.mark.parametrize(("rho", "unequal"), [(0.3, False), (1 - 1e-9, False), (1, True), (1.4, True)])
def test_the_quadtree_finds_what_all_pairs_do(case, pattern, rho, unequal, monkeypatch):
    sites = case(pattern, powers(len(pattern)) if unequal else 46.0)
    areas = []
    for few in (0, 64):
        monkeypatch.setattr(rivals, "_FEW_SITES", few)
        areas.append(shapely.area(sites.draw(Model.from_rho(rho)).polygons))
    assert areas[0] == pytest.approx(areas[1], rel=1e-6)


@pytest.mark.parametrize("rho", [0.5, 0.9, 1.5])
def test_cloned_cells_use_their_own_ratio(case, rho):
    sites, model = case("poisson"), Model.from_rho(rho)
    sites.check_membership(sites.draw(model, "cloned").polygons, model.rho_cloned, 4, bound=False)


@pytest.mark.parametrize("rho", [0.6, 1, 1.3])
@pytest.mark.parametrize("power_dbm", [46.0, powers(60)], ids=["equal", "unequal"])
def test_range_is_one_more_disk(case, rho, power_dbm):
    sites = case("poisson", power_dbm, scale=1.2)
    model = Model.from_rho(rho, noise_dbm=-75, loss_1km_db=130, max_range=450)
    reach = 1.2 * model.range_m(sites.transmitters.power_dbm)
    sites.check_membership(sites.draw(model).polygons, model.rho, 4, bound=True, reach=reach)


@pytest.mark.parametrize("unequal", [False, True])
def test_service_areas_tile_the_horizon(case, pattern, unequal):
    sites = case(pattern, powers(len(pattern)) if unequal else 46.0)
    polygons = sites.draw(Model(noise_dbm=-60, loss_1km_db=130), "service").polygons
    whole = shapely.box(*sites.frame).area
    assert shapely.area(polygons).sum() == pytest.approx(whole, rel=1e-8)
    assert shapely.union_all(polygons).area == pytest.approx(whole, rel=1e-8)
    sites.check_membership(polygons, 1, 4, bound=False)


@pytest.mark.parametrize("name", ["poisson", "triangular", "turned square"])
@pytest.mark.parametrize("unequal", [False, True])
def test_service_areas_dissolve_without_gaps(case, name, unequal):
    sites = case(name, powers(len(case(name).xy)) if unequal else 46.0)
    assert shapely.union_all(sites.draw(Model(), "service").polygons).equals(shapely.box(*sites.frame))


def test_service_areas_end_at_max_range(case):
    sites = case("poisson")
    sites.check_membership(sites.draw(Model(max_range=400), "service").polygons, 1, 4, bound=False, reach=400)


def test_a_small_cell_makes_a_hole_in_a_macro_cell(case):
    sites, model = case([[0, 0], [500, 0]], [49, 24]), Model()
    macro, small = sites.draw(model, horizon=(-2e3, -2e3, 2e3, 2e3)).polygons
    into, out_of = model.rho * 10 ** (-25 / 40), model.rho * 10 ** (25 / 40)
    assert shapely.Polygon(macro.interiors[0]).area == pytest.approx(
        np.pi * (500 * into / (1 - into**2)) ** 2, rel=1e-3
    )
    assert small.area == pytest.approx(np.pi * (500 * out_of / (out_of**2 - 1)) ** 2, rel=1e-3)


def test_a_site_in_a_ring_has_every_other_site_as_a_strong_interferer(case):
    turns = np.arange(200) * np.pi / 100
    sites = case(np.r_[[[0, 0]], 1000 * np.c_[np.cos(turns), np.sin(turns)]])
    drawn = sites.draw(Model.from_rho(1))
    assert drawn.n_strong.tolist() == [200] + [3] * 200
    assert drawn.polygons[0].area == pytest.approx(200 * 500**2 * np.tan(np.pi / 200))


def test_lax_cells_have_holes_and_several_pieces(case):
    parts = [shapely.get_parts(cell) for cell in case("poisson").draw(Model.from_rho(0.45)).polygons]
    assert max(map(len, parts)) > 2
    assert shapely.get_num_interior_rings(np.concatenate(parts)).any()


@pytest.mark.parametrize("kind", ["q", "cloned", "refined", "service"])
@pytest.mark.parametrize("rho", [0.5, 1.5])
def test_a_lone_site_has_its_range(case, kind, rho):
    model = Model.from_rho(1.5 if kind == "refined" else rho, max_range=700)
    drawn = case([[3e5, 5e6]]).draw(model, kind)
    assert drawn.polygons[0].area == pytest.approx(np.pi * 700**2, rel=1e-3)
    assert (drawn.n_strong[0], drawn.cut[0]) == (0, False)


def test_a_low_load_gives_no_disks(case):
    sites = case("poisson", powers(60))
    drawn = sites.draw(Model(load=0.2))
    assert shapely.area(drawn.polygons) == pytest.approx(shapely.box(*sites.frame).area)
    assert drawn.cut.all()
    assert not drawn.n_strong.any()
    limited = sites.draw(Model(load=0.2, max_range=900))
    assert shapely.area(limited.polygons) == pytest.approx(np.pi * 900**2, rel=1e-3)
