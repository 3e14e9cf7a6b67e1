"""Signal, its limits, and each transmitter's own band, bandwidth and load, against brute force."""

import itertools
import math

import numpy as np
import pytest

from qcells_core import Fading, Model
from qcells_core.field.far_field import PowerLawField
from qcells_core.sites.grid import Grid
from qcells_core.sites.transmitters import Transmitters
from tests.brute_force import Links

RNG = np.random.default_rng(5)
N = 400
XY = RNG.uniform(0, 40_000, (N, 2))
GRID = Grid(5000, 35_000, 600, 48, 48)
POINTS = GRID.centres().reshape(-1, 2)
SECTORS = {
    "power_dbm": RNG.uniform(55, 63, N),
    "azimuth_deg": RNG.uniform(0, 360, N),
    "height_m": RNG.uniform(15, 50, N),
    "tilt_deg": RNG.uniform(0, 6, N),
}
BANDS = {"band_loss_db": RNG.choice([0, 3.5], N), "bandwidth_mhz": RNG.choice([5, 10, 20], N)}
LOADS = RNG.uniform(0.05, 1, N).round(1).clip(0.05)


def both_ways(field, want):
    yield field.at(POINTS, want=want)
    yield type(read := field.on_grid(GRID, want=want))(**{n: getattr(read, n).ravel() for n in want})


@pytest.mark.parametrize("radio", [{}, SECTORS, SECTORS | BANDS], ids=["flat", "sectors", "bands"])
def test_signal_limits_and_rate(radio):
    limits = {"min_signal_dbm": -84, "max_loss_db": 116, "extra_loss_db": 12, "receiver_height_m": 1.5}
    model = Model.from_preset("lte-800-rural", **limits)
    radio = {"power_dbm": np.linspace(55, 65, N)} | radio
    mhz = np.broadcast_to(radio.get("bandwidth_mhz", 10), N)
    truth = Links(XY, model, POINTS, **radio, offset_db=-10 * np.log10(60 * mhz))
    weak, far = truth.signal_dbm < -84, truth.loss_db > 116
    assert min((weak & ~far).sum(), (far & ~weak).sum(), truth.covered.sum()) > 10
    bits = np.minimum(0.6 * np.log2(1 + 10 ** (truth.sinr_db / 10)), 4.4) * (truth.sinr_db >= -10)
    clear = (np.abs(truth.signal_dbm + 84) > 1e-3) & (np.abs(truth.loss_db - 116) > 1e-3)
    field = PowerLawField(Transmitters.at(XY, **radio), model)
    for found in both_ways(field, ("reliability", "server", "signal_dbm", "rate_mbps")):
        assert np.abs(found.signal_dbm - truth.signal_dbm).max() < 1e-3
        assert np.abs(found.reliability - truth.reliability)[clear].max() < 1e-3
        assert (found.server == np.where(far, -1, truth.server))[clear].all()
        assert np.abs(found.rate_mbps - bits * mhz[truth.server] * ~far)[clear].max() < 0.05
    failed = field.propagation.failed_limit(truth.server, *POINTS.T)
    assert (failed == np.select([weak, far], [0, 1], -1))[clear].all()


@pytest.mark.parametrize("fading", [Fading(), Fading(1, math.inf), Fading(3, 2), Fading(10, 0.5)], ids=str)
@pytest.mark.parametrize("radio", [{}, SECTORS], ids=["flat", "sectors"])
def test_each_interferer_has_its_own_load(fading, radio):
    model = Model(alpha=3.2, fading=fading, threshold_db=-3)
    truth = Links(XY, model, POINTS, load=LOADS, **radio)
    field = PowerLawField(Transmitters.at(XY, load=LOADS, **radio), model)
    for found in both_ways(field, ("reliability", "sir_db")):
        assert np.abs(found.reliability - truth.reliability).max() < 1e-3
        assert np.abs(found.sir_db - truth.sinr_db).max() < 0.02


def test_own_loads_without_fading_are_a_sum_over_who_is_on():
    model = Model(fading=Fading(math.inf, math.inf), threshold_db=3)
    xy, loads = XY[:10], LOADS[:10]
    ratios = Links(xy, model, POINTS).ratios
    on = np.array(list(itertools.product([0, 1], repeat=10)))
    chances = np.where(on, loads, 1 - loads).prod(axis=1)
    expected = (model.threshold * ratios @ on.T < 1) @ chances
    found = PowerLawField(Transmitters.at(xy, load=loads), model).at(POINTS).reliability
    assert np.quantile(np.abs(found - expected), 0.99) < 1e-3
