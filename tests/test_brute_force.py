"""The oracle itself, against links worked out by hand."""

import math

import pytest

from qcells_core import Fading, Model
from tests.brute_force import Links


def test_the_level_of_a_tilted_sector():
    model = Model(alpha=3, loss_1km_db=120)
    radio = {"power_dbm": 50, "azimuth_deg": 57.5, "height_m": 1000, "tilt_deg": 40}
    east, west = Links([0, 0], model, [[1000, 0], [-1000, 0]], **radio).received_dbm[:, 0]
    peak = 50 - 120 - 15 * math.log10(2)
    assert (east, west) == pytest.approx((peak - 3 - 3, peak - 30))


@pytest.mark.parametrize(
    ("fading", "against_one"),
    [(Fading(1, 1), 1 / 2), (Fading(1, math.inf), 1 / math.e), (Fading(2, 1), 5 / 9), (Fading(3, 3), 1 / 2)],
)
def test_each_interferer_has_its_own_load(fading, against_one):
    links = Links([[1, 0], [0, 1], [-1, 0]], Model(fading=fading), [0, 0], load=[1, 0.25, 0])
    assert links.reliability == pytest.approx(0.75 + 0.25 * against_one)
    assert links.sinr_db == pytest.approx(10 * math.log10(4))
