"""Wrong azimuths are found in simulated drive tests, and other faults do not pass for them."""

import numpy as np
import pytest

from qcells_core.answers.calibrate.aims import likely_azimuths, turn_deg
from qcells_core.sites.transmitters import Transmitters

MASTS = np.array([(0, 0), (1300, 200), (500, 1300), (-900, 900), (-700, -1000), (700, -1100)])
XY = np.repeat(MASTS, 3, axis=0)
LISTED = np.tile([10.0, 130.0, 250.0], len(MASTS))
SEEDS = range(3)


def found(seed, true=LISTED, *, gains_db=0.0, scanner=False, street=False):
    """The turn that is suggested for each sector. Each mast's shadowing is a sum of waves."""
    rng = np.random.default_rng(seed)
    places = rng.uniform(-1500, 1500, (1500, 2))
    if street:
        places[:, 1] = 250
    east, north = (places[:, None] - XY).T
    off_deg = (np.degrees(np.arctan2(east, north)) - true[:, None] + 180) % 360 - 180
    waves = np.cos(places @ rng.normal(0, 1 / 200, (len(MASTS), 2, 18)) + rng.uniform(0, 7, 18))
    level = -33 * np.log10(np.hypot(east, north)) - 0.6 * np.minimum(12 * (off_deg / 65) ** 2, 30)
    level += np.repeat(2 * waves.sum(axis=2), 3, axis=0) + rng.normal(0, 2, level.shape)
    level += np.reshape(gains_db, (-1, 1))
    site, place = np.nonzero(level > -110 if scanner else level == level.max(axis=0))
    listed = Transmitters.at(XY, mast=np.arange(len(XY)) // 3, azimuth_deg=LISTED)
    return turn_deg(LISTED, likely_azimuths(listed, site, places[place], level[site, place]))


@pytest.mark.parametrize("scanner", [False, True])
@pytest.mark.parametrize("turns", [(0, 120, 0), (120, -120, 0), (120, 120, 120), (60, 60, 60)])
def test_a_turned_sector_a_swap_and_a_turned_mast_are_found(turns, scanner):
    planted = np.pad(turns, (0, len(XY) - 3))
    for seed in SEEDS:
        suggested = found(seed, LISTED + planted, scanner=scanner)
        assert np.array_equal(suggested != 0, planted != 0)
        # A turned sector still serves the gap that it left, which draws the suggestion back.
        assert suggested == pytest.approx(planted, abs=30)


def test_a_smaller_turn_is_mostly_found_and_never_blamed_on_another():
    named = np.array([found(seed, LISTED + np.pad([0, 80], (0, len(XY) - 2))) != 0 for seed in range(10)])
    assert named.sum() == named[:, 1].sum() > 5


@pytest.mark.parametrize("drive", [{}, {"scanner": True}, {"street": True}])
@pytest.mark.parametrize("gain_db", [0, -15, 12, -200])
def test_a_wrong_power_a_silent_sector_and_one_street_raise_no_alarm(gain_db, drive):
    gains_db = np.pad([gain_db], (0, len(XY) - 1))
    for seed in SEEDS:
        assert not found(seed, gains_db=gains_db, **drive).any()


def test_readings_at_the_mast_or_of_omnidirectional_antennas_say_nothing():
    listed = Transmitters.at([(0, 0), (900, 0)], azimuth_deg=[90, np.nan])
    places = np.array([(0.0, 0), (-5, 0), (500, 0), (700, 300)])
    likely = likely_azimuths(listed, np.array([0, 0, 1, 1]), places, np.zeros(4))
    np.testing.assert_array_equal(likely, [90, np.nan])
