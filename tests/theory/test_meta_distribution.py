import math

import numpy as np
import pytest
from scipy import integrate, special

from qcells_core import Fading, Model, theory
from qcells_core.theory.poisson_simulation import simulated_share

INF = math.inf
TARGETS = np.array([0.05, 0.3, 0.6, 0.8, 0.95, 0.999])


def mean_power_of_reliability(model, order):
    """E(P^order) from the distribution: the integral of order × u^(order − 1) × P(P > u)."""
    nodes, weights = special.roots_sh_legendre(80)
    return weights @ (order * nodes ** (order - 1) * theory.poisson_meta_distribution(model, nodes))


def test_it_matches_the_reference(reference):
    for row in reference["poisson_meta_distribution"]:
        model = Model(**{key: row[key] for key in ("threshold_db", "reliability", "alpha")})
        assert theory.poisson_meta_distribution(model) == pytest.approx(row["value"], abs=1e-5)


@pytest.mark.parametrize(("threshold_db", "alpha"), [(0, 4), (-15, 2.1), (20, 8)])
@pytest.mark.parametrize("order", [1, 3])
def test_it_has_the_hypergeometric_moments(threshold_db, alpha, order):
    model = Model(threshold_db=threshold_db, alpha=alpha)
    expected = 1 / special.hyp2f1(order, -2 / alpha, 1 - 2 / alpha, -model.threshold)
    assert mean_power_of_reliability(model, order) == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize(
    "settings", [{}, {"alpha": 2.2, "threshold_db": -12}, {"load": 0.3, "threshold_db": 15, "alpha": 6}]
)
def test_inversion_and_simulation_agree(settings):
    model = Model(**settings)
    inverted = theory.poisson_meta_distribution(model, TARGETS)
    np.testing.assert_allclose(simulated_share(model, 2 / model.alpha, TARGETS), inverted, atol=1e-3)


@pytest.mark.parametrize(("p", "q", "load"), [(0.5, 3, 1), (2.5, INF, 0.4), (INF, 0.5, 0.7)])
def test_other_fading_agrees_with_a_plain_simulation(p, q, load):
    rng, layouts, sites, draws = np.random.default_rng(3), 20_000, 60, 2000
    times = rng.exponential(size=(layouts, sites + 1)).cumsum(axis=1)
    powers, beyond = (times[:, :1] / times[:, 1:]) ** 2, times[:, 0] ** 2 / times[:, -1]
    covered = []
    for rows in np.split(np.arange(layouts), 100):
        own = 1 if p == INF else rng.gamma(p, 1 / p, draws)
        gains = (rng.random((sites, draws)) < load) * (1 if q == INF else rng.gamma(q, 1 / q, (sites, draws)))
        reliability = np.mean(own > powers[rows] @ gains + load * beyond[rows, None], axis=1)
        covered.append(np.mean(reliability[:, None] > TARGETS[1:5], axis=0))
    found = theory.poisson_meta_distribution(Model(fading=Fading(p, q), load=load), TARGETS[1:5])
    # Three standard errors of the plain simulation.
    np.testing.assert_allclose(found, np.mean(covered, axis=0), atol=0.011)


def test_without_fading_it_is_the_known_sinc_law():
    model = Model(threshold_db=3, alpha=3, fading=Fading(INF, INF))
    expected = np.sinc(2 / 3) * model.threshold ** (-2 / 3)
    np.testing.assert_allclose(theory.poisson_meta_distribution(model, TARGETS), expected, atol=1e-3)


@pytest.mark.parametrize("q", [0.5, INF])
def test_with_a_rayleigh_server_its_mean_is_the_laplace_functional(q):
    def outage(v):
        return -math.expm1(-v) if q == INF else 1 - (1 + v / q) ** -q

    expected = 1 / (1 + 0.6 * integrate.quad(lambda v: outage(v) * 0.5 * v**-1.5, 0, 1)[0])
    assert mean_power_of_reliability(Model(fading=Fading(1, q), load=0.6), 1) == pytest.approx(
        expected, abs=5e-4
    )


@pytest.mark.parametrize("load", [1, 0.5])
def test_it_stays_under_its_bounds_and_nears_its_asymptote(load):
    model = Model(threshold_db=2, alpha=3.5, load=load)
    share, bound = theory.poisson_meta_distribution(model, TARGETS), theory.poisson_meta_bound(model, TARGETS)
    assert (share < bound).all() and (np.diff(share) < 0).all()
    assert theory.poisson_meta_bound(model) == pytest.approx(model.rho**-2)
    assert share[-1] == pytest.approx(theory.poisson_meta_asymptote(model, 0.999), rel=2e-3)


def test_targets_keep_their_shape_and_may_be_the_ends():
    shares = theory.poisson_meta_distribution(Model(), [[0, 1], [0.8, 0.8]])
    np.testing.assert_allclose(shares, [[1, 0], [0.30635, 0.30635]], atol=1e-5)
    assert isinstance(theory.poisson_meta_distribution(Model()), float)
