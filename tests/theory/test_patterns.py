import numpy as np
import pandas as pd
import pytest
from scipy.spatial import cKDTree

from qcells_core import Model, Network, QCellsError, theory

BOUNDS = (600_000, 6_700_000, 615_000, 6_710_000)
PATTERNS = {
    theory.poisson_sites: 1,
    theory.square_lattice: 1,
    theory.triangular_lattice: 2 / 3**0.5,
    theory.perturbed_lattice: 1,
}


@pytest.mark.parametrize(("pattern", "density"), PATTERNS.items())
def test_patterns_fill_the_bounds_at_their_density(pattern, density):
    xy = pattern(BOUNDS, spacing=100)
    assert (xy >= BOUNDS[:2]).all() and (xy <= BOUNDS[2:]).all()
    np.testing.assert_allclose([*xy.min(axis=0), *xy.max(axis=0)], BOUNDS, rtol=0, atol=100)
    assert len(xy) == pytest.approx(15_000 * density, rel=0.025)
    np.testing.assert_array_equal(xy, pattern(BOUNDS, spacing=100))


@pytest.mark.parametrize(("pattern", "count"), [(theory.square_lattice, 4), (theory.triangular_lattice, 6)])
def test_the_middle_site_of_a_lattice_has_equally_far_neighbours(pattern, count):
    distances = cKDTree(pattern((-0.3, -0.3, 0.3, 0.3), spacing=0.1)).query([0, 0], k=count + 2)[0]
    assert distances[:-1] == pytest.approx([0] + [0.1] * count) and distances[-1] > 0.14


def test_rounding_keeps_the_sites_on_the_edge():
    assert len(theory.square_lattice((-0.3, -0.3, 0.3, 0.3), spacing=0.1)) == 49


def test_poisson_counts_have_their_mean_as_variance():
    counts = [len(theory.poisson_sites((0, 0, 10, 10), spacing=2, seed=seed)) for seed in range(1000)]
    assert (np.mean(counts), np.var(counts)) == pytest.approx((25, 25), rel=0.12)


def test_the_perturbation_has_the_variance_asked_for():
    xy = theory.perturbed_lattice((-1010, -1010, 1010, 1010), spacing=20, variance=0.01) / 20
    assert np.var(xy - xy.round()) == pytest.approx(0.01, rel=0.03)


@pytest.mark.parametrize("pattern", PATTERNS)
@pytest.mark.parametrize(
    ("bounds", "spacing", "message"),
    [
        (BOUNDS, 0.01, "1.5e\\+12 sites.*same unit"),
        ((0, 0, 1e9, 1e-9), 1, "the limit is"),
        (BOUNDS, 0, "spacing is 0"),
        ((0, 0, 0, 1), 1, "xmin, ymin"),
        ((0, 0, 1), 1, "xmin, ymin"),
        ((0, 0, np.inf, 1), 1, "xmin, ymin"),
    ],
)
def test_absurd_requests_are_refused(pattern, bounds, spacing, message):
    with pytest.raises(QCellsError, match=message):
        pattern(bounds, spacing=spacing)


def test_a_bad_seed_is_refused():
    with pytest.raises(QCellsError, match="seed is -1"):
        theory.poisson_sites(BOUNDS, spacing=1000, seed=-1)


def round_a_town(xy):
    """A conformal map, which keeps a pattern's look while its density comes to span four powers of ten."""
    z = np.exp(xy @ [1, 1j] * 2 * np.pi / 200)
    return np.c_[z.real, z.imag]


@pytest.mark.parametrize("layout", [np.asarray, round_a_town])
@pytest.mark.parametrize(
    ("pattern", "options", "regularity"),
    [
        (theory.square_lattice, {}, 1),
        (theory.triangular_lattice, {}, 1),
        (theory.perturbed_lattice, {"variance": 0.04, "seed": 5}, 0.86),
        (theory.perturbed_lattice, {"variance": 0.12, "seed": 5}, 0.58),
        (theory.poisson_sites, {}, 0.3),
    ],
)
def test_regularity_is_the_papers_whatever_the_density(pattern, options, regularity, layout):
    xy = layout(pattern((0, 0, 150, 199), spacing=1, **options))
    assert theory.estimate_regularity(xy) == pytest.approx(regularity, abs=0.03)


def test_regularity_of_repeated_and_very_few_sites():
    xy = theory.square_lattice((0, 0, 20, 20), spacing=1)
    assert theory.estimate_regularity(np.r_[xy, xy]) == pytest.approx(1, abs=1e-3)
    assert theory.estimate_regularity(xy[:3]) == 0.3


def test_a_small_lattice_town_in_lattice_country_is_regular():
    country = theory.square_lattice((-8000, -8000, 8000, 8000), spacing=1000)
    town = theory.triangular_lattice((-1500, -1500, 1500, 1500), spacing=250)
    assert theory.estimate_regularity(np.r_[town, country[abs(country).max(axis=1) > 1500]]) > 0.99


def test_a_lattice_of_twins_is_not_regular():
    xy = theory.square_lattice((0, 0, 20, 20), spacing=1)
    assert theory.estimate_regularity(np.r_[xy, xy + 0.01]) == 0.3


@pytest.mark.parametrize(
    ("centre", "radius"), [((652_000, 6_862_000), 6000), ((640_000, 6_600_000), 130_000)]
)
def test_the_heuristic_with_estimated_regularity_fits_paris_and_rural_france(registers, centre, radius):
    register = pd.read_csv(registers / "arcep-2018" / "sites.csv", sep=";").query("Operateur == 20801")
    xy = np.unique(register[["X", "Y"]].to_numpy(float), axis=0) - centre
    network, near = Network(xy), np.hypot(*xy.T) < radius
    area = (-radius, -radius, radius, radius)
    exact, refined = (
        network.cells(Model(), kind=k, area=area, clip=False).area for k in ("exact", "refined")
    )
    measured = exact[near[exact.index]].sum() / refined[near[refined.index]].sum()
    assert theory.nu_heuristic(4, theory.estimate_regularity(xy[near])) == pytest.approx(measured, abs=0.015)
