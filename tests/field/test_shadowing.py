"""The chance of coverage under shadowing, against a Monte Carlo over all sites."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.special import ndtr

from qcells_core import Model
from qcells_core.field.far_field import PowerLawField
from qcells_core.field.shadowing import Shadowing
from qcells_core.sites.grid import Grid
from qcells_core.sites.transmitters import Transmitters
from tests.brute_force import Links
from tests.monte_carlo import served

XY = np.random.default_rng(1).uniform(0, 12_000, (60, 2))
POINTS = np.random.default_rng(2).uniform(-1000, 13_000, (16, 2))
NOISY = Model(threshold_db=-5, alpha=3.5, loss_1km_db=135, noise_dbm=-97, load=0.5, shadowing_db=8)


def sectors(xy):
    mast = np.arange(len(xy)).repeat(3)
    return Transmitters.at(xy[mast], mast=mast, azimuth_deg=np.tile([0, 120, 240], len(xy)) + 7.0 * mast)


def simulated(model, *carriers):
    levels = [Links.of(sites, model, POINTS).received_mw for sites in carriers]
    return served(model, levels, [sites.mast for sites in carriers])


@pytest.mark.parametrize(
    ("sites", "model"),
    [
        (Transmitters.at(XY), Model(shadowing_db=8)),
        (Transmitters.at(XY), Model(threshold_db=-8, alpha=3, shadowing_db=10, shadowing_correlation=0)),
        (sectors(XY[:25]), NOISY),
        (Transmitters.at(XY), replace(NOISY, threshold_db=-10, min_signal_dbm=-90)),
        (sectors(XY[:20]), Model.from_preset("fcc-4g")),
        (Transmitters.at(XY), Model.from_preset("4g-outdoor-90")),
    ],
)
def test_it_is_that_of_a_monte_carlo(sites, model):
    found = PowerLawField(sites, model).at(POINTS, want=("p_location",)).p_location
    assert np.ptp(found) > 0.3
    assert found == pytest.approx(simulated(model, sites)[0], abs=0.02)


def test_carriers_share_the_draw_of_their_mast():
    carriers = [Transmitters.at(XY[:30]), Transmitters.at(XY[:12], power_dbm=50)]
    found = Shadowing([PowerLawField(sites, NOISY) for sites in carriers]).at(POINTS).p_location
    assert found == pytest.approx(simulated(NOISY, *carriers)[0], abs=0.02)


def test_each_mast_has_its_chance_to_serve():
    sites = Transmitters.at(XY[:20])
    _, row, chance = Shadowing([PowerLawField(sites, NOISY)]).servers(POINTS)
    found = [np.bincount(rows, each, len(sites))[:20] for rows, each in zip(row.T, chance.T, strict=True)]
    assert np.array(found) == pytest.approx(simulated(NOISY, sites)[1], abs=0.02)


def test_many_carriers_keep_each_mast_its_share():
    carriers = [Transmitters.at(XY[:20])] * 6
    _, row, chance = Shadowing([PowerLawField(sites, NOISY) for sites in carriers]).servers(POINTS)
    found = [np.bincount(rows, each, 20)[:20] for rows, each in zip(row.T, chance.T, strict=True)]
    errors = np.array(found) - simulated(NOISY, carriers[0])[1]
    assert np.abs(errors.mean(axis=0)).max() < 0.005 and np.abs(errors).max() < 0.05


def test_a_lone_site_follows_the_normal_law():
    model = Model(loss_1km_db=120, min_signal_dbm=-105, shadowing_db=8)
    sites = Transmitters.at([[6000, 6000]])
    expected = ndtr((Links.of(sites, model, POINTS).signal_dbm + 105) / 8)
    found = PowerLawField(sites, model).at(POINTS, want=("p_location",)).p_location
    assert found == pytest.approx(expected, abs=0.003)


def test_a_map_has_the_values_of_its_points_in_any_order():
    field = Shadowing([PowerLawField(sectors(XY), NOISY)])
    grid = Grid(4000, 6000, 20, 80, 80)
    values = field.at(grid.centres()).p_location
    assert field.on_grid(grid).p_location.ravel() == pytest.approx(values, abs=0.008)
    assert field.at(grid.centres()[::-7]).p_location == pytest.approx(values[::-7], abs=1e-4)
