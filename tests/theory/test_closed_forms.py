import math

import numpy as np
import pytest
import shapely

from qcells_core import Fading, Model, QCellsError, theory

INF = math.inf
RHO = np.array([1.01, 1.2, 2**0.5, 3, 40])


def test_the_mh_identities():
    x = np.array([0.1, 1, 7])
    np.testing.assert_allclose(theory.inverse_mh_transform(theory.mh_transform(x)), x)
    np.testing.assert_allclose(theory.mh_transform(1 / x), 1 - theory.mh_transform(x))
    assert theory.inverse_mh_transform(1) == INF


@pytest.mark.parametrize("p", [0.5, 1, 2.5, 50, INF])
@pytest.mark.parametrize("q", [0.5, 1, 50, INF])
def test_stringency_by_quantiles_agrees_with_the_models_root_finding(p, q):
    targets, loads = [0.001, 0.5, 0.8, 0.99999], [1, 0.6, 0.2]
    expected = [
        [Model(threshold_db=4, reliability=u, fading=Fading(p, q), load=load).stringency for u in targets]
        for load in loads
    ]
    found = theory.stringency(4, targets, fading=Fading(p, q), load=np.c_[loads])
    np.testing.assert_allclose(found, expected, rtol=1e-5)


def test_circles_keep_the_distance_ratio():
    rng = np.random.default_rng(0)
    site, interferer = rng.normal(size=(2, 50, 2))
    rho, angle = rng.uniform(0.2, 3, 50), rng.uniform(0, 7, 50)
    centre, radius = theory.equal_ratio_circle(site, interferer, rho)
    on_circle = centre + radius[:, None] * np.c_[np.cos(angle), np.sin(angle)]
    np.testing.assert_allclose(np.hypot(*(on_circle - interferer).T) / np.hypot(*(on_circle - site).T), rho)


@pytest.mark.parametrize("rho", [0.4, 1, 2.5])
def test_the_mobius_map_takes_the_left_half_plane_to_the_q_cell(rho):
    z = np.random.default_rng(0).normal(0, 3, (500, 2)) @ [1, 1j]
    w = theory.mobius_map(z, rho, distance=2)
    np.testing.assert_array_equal(abs(w - 2) > rho * abs(w), z.real < 0)


def test_lattice_fractions_equal_lemma_8():
    s, r, root3 = np.sqrt(2 * RHO**2 - 1), np.sqrt(4 * RHO**2 - 1), math.sqrt(3)
    square = 4 * RHO**2 * np.arctan((s - 1) / (s + 1)) - 2 * s + 2
    triangular = 4 * root3 * RHO**2 * np.arctan((r - root3) / (root3 * r + 1)) - root3 * r + 3
    for pattern, numerator in {"square": square, "triangular": triangular}.items():
        found = theory.q_area_fraction(RHO, pattern=pattern)
        np.testing.assert_allclose(found, numerator / (RHO**2 - 1) ** 2, rtol=1e-10)
        assert (found < theory.universal_bound(RHO)).all()


@pytest.mark.parametrize(
    ("pattern", "slope", "tail"),
    [
        ("triangular", 10 / 9, 2 * math.pi / 3**0.5),
        ("square", 4 / 3, math.pi),
        ("poisson", 2, 1),
        ("typical", 1.5, 1.5),
    ],
)
def test_fractions_have_the_asymptotes_of_table_1(pattern, slope, tail):
    lax, near, far = theory.q_area_fraction([0.5, 1 + 1e-7, 1e7], pattern=pattern)
    assert (lax, (1 - near) / 1e-7, far * 1e14) == pytest.approx((1, slope, tail), rel=1e-5)


def test_the_square_fraction_is_that_of_four_intersected_disks():
    centres, radii = theory.equal_ratio_circle([0, 0], [[1, 0], [0, 1], [-1, 0], [0, -1]], 1.7)
    cell = shapely.intersection_all(shapely.buffer(shapely.points(centres), radii, quad_segs=512))
    assert theory.q_area_fraction(1.7, pattern="square") == pytest.approx(cell.area, rel=1e-5)


def test_the_uncovered_shares_of_theorem_3():
    assert theory.least_uncovered_share([0.2, 4 / 3**0.5 - 1, 8**0.5 - 1]) == pytest.approx([0, 0.25, 0.5])


def test_edge_reliabilities_have_the_papers_rayleigh_forms():
    model, nu = Model(threshold_db=3, reliability=0.9, alpha=3), np.array([0.5, 0.7, 1])
    np.testing.assert_allclose(theory.max_scaled_reliability(model, nu), 9 / (9 + nu**1.5))
    np.testing.assert_allclose(theory.mean_refined_reliability(model, nu), 9 / (9 + nu**-1.5))


def test_u_hat_is_the_target_whose_q_cell_is_that_much_smaller():
    settings = {"fading": Fading(2.5, 0.7), "load": 0.6}
    u_hat = theory.max_scaled_reliability(Model(**settings), 0.7)
    assert Model(reliability=u_hat, **settings).rho == pytest.approx(Model(**settings).rho / 0.7**0.5)


def test_the_heuristic():
    assert theory.nu_heuristic(4, 0.3) == pytest.approx((2 / math.pi) ** 0.85)
    assert theory.nu_heuristic([2 + 1e-9, 1e9], 1) == pytest.approx([0, 1], abs=1e-6)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: theory.nu_heuristic(2, 0.3), "alpha above 2"),
        (lambda: theory.nu_heuristic(4, [0.5, 30]), "regularity holds 30"),
        (lambda: theory.universal_bound(math.nan), "rho holds nan"),
        (lambda: theory.universal_bound("wide"), "rho is 'wide'"),
        (lambda: theory.q_area_fraction(2, pattern="hexagonal"), "triangular"),
        (lambda: theory.stringency(0, 80), "reliability holds 80"),
        (lambda: theory.equal_ratio_circle([0, 0], [1, 0], 1), "straight line"),
        (lambda: theory.estimate_regularity([[1, 2, 3]]), "x, y pairs"),
        (lambda: theory.max_scaled_reliability(Model(load=0.1), 0.7), "Raise the load"),
        (lambda: theory.poisson_meta_distribution(Model(alpha=2)), "alpha above 2"),
        (lambda: theory.poisson_meta_asymptote(Model(fading=Fading(2))), "Give p = 1"),
    ],
)
def test_bad_arguments_are_refused(call, message):
    with pytest.raises(QCellsError, match=message):
        call()
