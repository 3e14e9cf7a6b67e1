"""The quick float32 angles against NumPy's in float64."""

import numpy as np

from qcells_core.propagation.angles import bearing_turns, dip_radians


def _legs():
    rng = np.random.default_rng(0)
    legs = rng.normal(size=(2, 20_000)) * 10 ** rng.uniform(-3, 7, (2, 20_000))
    return np.hstack([legs, np.mgrid[-1:2, -1:2].reshape(2, -1)]).astype(np.float32)


def test_bearings():
    dx, dy = _legs()
    error = bearing_turns(dx, dy, np.hypot(dx, dy)) - np.arctan2(dx, dy, dtype=float) / (2 * np.pi)
    assert np.abs(error - np.rint(error)).max() < 1e-7


def test_dips_keep_their_digits_however_small():
    height, ground = _legs()
    ground = np.abs(ground)
    found = dip_radians(height, ground, height * height + ground * ground + np.float32(1e-30))
    np.testing.assert_allclose(found, np.arctan2(height, ground, dtype=float), rtol=5e-7)
