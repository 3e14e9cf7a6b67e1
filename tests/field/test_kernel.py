"""The fading kernel against closed forms, enumeration and simulation."""

import itertools
from math import inf

import numpy as np
import pytest
from scipy import special, stats

from qcells_core.field.fading import reliability_from
from qcells_core.field.far_field import PowerLawField
from qcells_core.radio import Fading, Model
from tests.brute_force import Links

SHAPES = [0.5, 0.8, 1, 1.3, 2, 4, 4.9, 5.1, 8, 9, 23.4, 50, inf]


def equal_interferers(p, q, load, count, weight):
    """The sum of equal Gamma gains is Gamma, so the ratio of the two sides has a Beta law."""
    on = np.arange(1, count + 1)[:, None]
    if q == inf:
        tails = special.gammaincc(p, p * on * weight)
    elif p == inf:
        tails = special.gammainc(on * q, q / weight)
    else:
        tails = special.betainc(on * q, p, q / (q + p * weight))
    return (1 - load) ** count + (stats.binom.pmf(on, count, load) * tails).sum(axis=0)


@pytest.mark.parametrize("p", SHAPES)
@pytest.mark.parametrize("q", [0.5, 1, 2.7, 50, inf])
def test_equal_interferers(p, q):
    weight = np.concatenate([np.geomspace(1e-12, 1e6, 50), np.geomspace(0.02, 3, 80)])
    for load, count in itertools.product([1, 0.3], [1, 3, 20]) if min(p, q) < inf else [(0.3, 7), (1, 7)]:
        model = Model(fading=Fading(p, q), load=load)
        if p == q == inf:
            expected = stats.binom.cdf(np.ceil(1 / weight) - 1, count, load)
        else:
            expected = equal_interferers(p, q, load, count, weight)
        found = reliability_from(model, np.tile(weight, (count, 1)).astype(np.float32))
        assert found == pytest.approx(expected, abs=2e-5), (load, count)


@pytest.mark.parametrize("p", SHAPES)
def test_noise_alone(p):
    noise = np.geomspace(1e-9, 1e9, 400)
    expected = 1.0 * (noise < 1) if p == inf else special.gammaincc(p, p * noise)
    found = reliability_from(Model(fading=Fading(p, 1)), np.zeros((1, 400)), None, noise)
    assert found == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize("q", [1, 50])
def test_a_crowd_makes_a_sharp_edge_without_fading(q):
    weight = np.linspace(0.8, 1.2, 101) / 5000
    far = 5000 * weight ** np.arange(1, 4)[:, None]
    found = reliability_from(Model(fading=Fading(inf, q)), np.zeros((1, 101)), far)
    assert found == pytest.approx(special.gammainc(5000 * q, q / weight), abs=2e-5)


@pytest.mark.parametrize("load", [0.05, 0.5, 0.9])
def test_no_fading_at_partial_load_is_a_sum_over_who_is_on(load):
    rng = np.random.default_rng(3)
    weights = rng.uniform(0.3, 6, 100) / np.cumsum(rng.exponential(size=(16, 100)), axis=0) ** 1.5
    on = np.array(list(itertools.product([0.0, 1.0], repeat=16)))
    chance = np.where(on, load, 1 - load).prod(axis=1)
    found = reliability_from(Model(fading=Fading(inf, inf), load=load), weights)
    assert found == pytest.approx(chance @ (on @ weights < 1), abs=1e-3)


@pytest.mark.parametrize(
    ("name", "p", "q", "load"),
    [
        ("poisson", 1, 1, 1),
        ("poisson", 1, inf, 1),
        ("poisson", 3, 2, 1),
        ("poisson", 0.6, 0.7, 1),
        ("poisson", 2.5, inf, 0.5),
        ("poisson", 20, 4, 0.5),
        ("poisson", inf, 1, 1),
        ("poisson", inf, inf, 0.5),
        ("sectors", 1, 1, 0.6),
        ("sectors", 2, 1.5, 0.6),
    ],
)
def test_against_simulated_fading(networks, name, p, q, load):
    rng, draws = np.random.default_rng(4), 20_000
    sites, points = networks[name].take(np.arange(240)), rng.uniform(0, 30_000, (200, 2))
    model = Model(alpha=3.5, threshold_db=-2, fading=Fading(p, q), load=load, noise_dbm=-100, loss_1km_db=132)

    def gains(shape, size):
        return np.ones(size) if shape == inf else rng.gamma(shape, 1 / shape, size)

    links = Links.of(sites, model, points)
    faded = gains(q, (draws, 240)) * (rng.random((draws, 240)) < load)
    # A product this large has crashed OpenBLAS under Wine.
    interference = np.concatenate([part @ links.ratios.T for part in np.split(faded, 4000)])
    simulated = (gains(p, (draws, 1)) / (interference + links.noise) > model.threshold).mean(axis=0)
    found = PowerLawField(sites, model).at(points).reliability
    assert ((found > 0.1) & (found < 0.9)).sum() > 10
    assert (np.abs(found - simulated) < 4 * np.sqrt(found * (1 - found) / draws) + 3 / draws).all()
