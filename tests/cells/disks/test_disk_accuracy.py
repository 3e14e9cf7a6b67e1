"""Areas, nesting and invariance."""

import numpy as np
import pytest
import shapely

from qcells_core.radio.model import Model

WIDE = (-1e7, -1e7, 1e7, 1e7)


@pytest.mark.parametrize("row", [0, 1])
@pytest.mark.parametrize("column", ["q", "cloned", "refined", "refined_paper"])
@pytest.mark.parametrize("power_step", [0, 1e-9], ids=["equal", "all but equal"])
def test_reference_areas(case, reference, row, column, power_step):
    expected = reference["cell_areas_m2"][row]
    model = Model(**{name: expected[name] for name in ("threshold_db", "reliability", "alpha")})
    kind, _, corner_cut = column.partition("_")
    sites = case(reference["sites_m"], 46 + power_step * np.arange(9))
    drawn = sites.draw(model, kind, horizon=WIDE, corner_cut=corner_cut or "tangent")
    assert shapely.area(drawn.polygons) == pytest.approx(expected[column], rel=1e-3)
    assert not drawn.cut.any()
    if kind != "cloned":
        assert drawn.n_strong.tolist() == expected["n_strong"]
        assert (shapely.area(drawn.polygons) > expected[column]).all()


@pytest.mark.parametrize(
    ("name", "unit", "fraction", "n_strong"),
    [
        ("square", 1, 0.630293, 4),
        ("turned square", 1.21, 0.630293, 4),
        ("triangular", 3**0.5 / 2, 0.665372, 6),
    ],
)
def test_lattices_have_the_papers_area_fractions(case, name, unit, fraction, n_strong):
    sites = case(name)
    drawn = sites.draw(Model())
    assert drawn.polygons[24].area / (unit * 500**2) == pytest.approx(fraction, rel=1e-3)
    assert drawn.n_strong[24] == sites.draw(Model.from_rho(1)).n_strong[24] == n_strong


@pytest.mark.parametrize("rho", [1.001, 1.05, 3, 30])
def test_two_sites_have_whole_disks(case, rho):
    drawn = case("two").draw(Model.from_rho(rho), horizon=WIDE)
    assert shapely.area(drawn.polygons) == pytest.approx(np.pi * (1000 * rho / (rho**2 - 1)) ** 2, rel=1e-3)


@pytest.mark.parametrize("rho", [0.9, 0.999, 1.001, 1.1])
def test_a_huge_cell_is_right_near_its_site(case, rho):
    polygon = case("two").draw(Model.from_rho(rho), horizon=WIDE).polygons[0]
    y = np.linspace(-300, 300, 2001)
    centre, radius = -1000 / (rho**2 - 1), 1000 * rho / (rho**2 - 1)
    width = centre + radius * np.sqrt(1 - (y / radius) ** 2)
    assert polygon.intersection(shapely.box(0, -300, 1000, 300)).area == pytest.approx(
        600 * width.mean(), rel=1e-3
    )


@pytest.mark.parametrize("rho", [1 + 1e-9, 1.0005, 1.1, 2])
def test_cells_nest_and_do_not_overlap(case, pattern, rho):
    sites, model = case(pattern), Model.from_rho(rho)
    cloned, refined, q = (sites.draw(model, kind).polygons for kind in ("cloned", "refined", "q"))
    voronoi = sites.draw(Model.from_rho(1)).polygons
    # Seven-digit coordinates are rounded to a nanometre.
    rounding = 4 * np.spacing(np.abs(sites.frame).max()) * shapely.length(voronoi) + 1e-10 * shapely.area(q)
    for inner, outer in ((cloned, refined), (refined, q), (q, voronoi)):
        assert (shapely.area(shapely.difference(inner, outer)) <= rounding).all()
    assert shapely.union_all(q).area == pytest.approx(shapely.area(q).sum(), rel=1e-9)


@pytest.mark.parametrize(("kind", "rho"), [("q", 0.7), ("q", 1), ("cloned", 1.2), ("refined", 1.4)])
@pytest.mark.parametrize("spread_db", [0, 6])
def test_translation_rotation_and_row_order_change_nothing(case, kind, rho, spread_db):
    rng, model = np.random.default_rng(3), Model.from_rho(rho, max_range=1200)
    power_dbm, order = rng.normal(40, spread_db, 60), rng.permutation(60)
    sites = case("poisson", power_dbm)
    turn, shift = np.array([[0.28, 0.96], [-0.96, 0.28]]), np.array([7e5, 6.5e6])
    before = sites.draw(model, kind)
    after = case(sites.xy[order] @ turn + shift, power_dbm[order]).draw(model, kind)
    back = shapely.transform(after.polygons, lambda xy: (xy - shift) @ turn.T)
    assert after.n_strong.tolist() == before.n_strong[order].tolist()
    assert shapely.area(back) == pytest.approx(shapely.area(before.polygons[order]), rel=1e-8)
    assert shapely.hausdorff_distance(back, before.polygons[order]).max() < 0.5


@pytest.mark.parametrize(("kind", "rho"), [("q", 0.7), ("q", 1.02), ("refined", 1.4), ("service", 1)])
@pytest.mark.parametrize("spread_db", [0, 6])
def test_a_cell_depends_on_neither_the_horizon_nor_the_other_cells(case, kind, rho, spread_db):
    sites, model = case("poisson", np.random.default_rng(3).normal(40, spread_db, 60)), Model.from_rho(rho)
    window, which = (1000, 1500, 3500, 6000), np.arange(59, 0, -3)
    expected = shapely.intersection(sites.draw(model, kind).polygons[which], shapely.box(*window))
    drawn = sites.cells.draw(model, kind, which, horizon=window)
    assert shapely.area(shapely.symmetric_difference(drawn.polygons, expected)).max() < 1e-4
    assert drawn.cut[shapely.is_empty(drawn.polygons)].all()
