import math
import subprocess
import sys

import pytest

from qcells_core import Model, QCellsError, QCellsWarning
from qcells_core.radio.model import preset_model
from qcells_core.radio.presets import ENVIRONMENTS, PRESETS

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize(
    ("environment", "mhz", "height_m", "metres", "loss_db"),
    [
        ("free-space", 2400, None, 1, 20 * math.log10(4 * math.pi * 2.4e9 / 299_792_458)),
        # 3GPP TR 36.942 comes to 120.9 + 37.6 log R and 128.15 + 37.6 log R.
        ("3gpp-macro", 900, None, 1000, 120.9),
        ("3gpp-macro", 2000, None, 10_000, 128.15 + 37.6),
        # The rest are the published formulas at these values.
        ("urban", 900, 30, 10_000, 126.40 + 35.22),
        ("suburban", 900, 30, 1000, 116.46),
        ("rural", 900, 30, 1000, 97.90),
        ("urban", 150, 200, 10_000, 94.73 + 29.83),
        ("urban", 1800, 30, 1000, 136.20),
        ("metropolitan", 1800, 30, 1000, 139.24),
        ("3gpp-uma", 3500, None, 100, 13.54 + 78.16 + 10.88),
        ("indoor", 10_000, None, 10, 17.3 + 38.3 + 24.9),
    ],
)
def test_path_loss(environment, mhz, height_m, metres, loss_db):
    model = Model.from_preset(environment=environment, frequency_mhz=mhz, site_height_m=height_m)
    assert model.loss_1km_db + 10 * model.alpha * math.log10(metres / 1000) == pytest.approx(
        loss_db, abs=0.05
    )
    assert model.noise_dbm is None


def test_noise_is_boltzmanns_plus_the_noise_figure():
    model = Model.from_preset(loss_1km_db=128, bandwidth_mhz=20, noise_figure_db=7)
    assert model.noise_dbm == pytest.approx(10 * math.log10(1.380649e-23 * 290 * 20e6 * 1000) + 7, abs=0.03)


@pytest.mark.parametrize(("rate", "sinr"), [(6, 1), (12, 3), (24, 15)])
def test_the_threshold_carries_the_rate_at_six_tenths_of_capacity(rate, sinr):
    assert Model.from_preset(bandwidth_mhz=10, bit_rate_mbps=rate).threshold == pytest.approx(sinr)


@pytest.mark.parametrize(
    ("name", "shortest_m", "longest_m"),
    [
        ("lte-800-rural", 8e3, 20e3),
        ("lte-1800-urban", 1e3, 4e3),
        ("5g-3500", 500, 2500),
        ("wifi-indoor", 20, 70),
    ],
)
def test_a_lone_site_of_each_preset_has_a_familiar_range(name, shortest_m, longest_m):
    model = Model.from_preset(name)
    assert shortest_m < model.range_m(model.default_power_dbm) < longest_m


@pytest.mark.parametrize(
    ("name", "environment", "loss_1km_db", "per_decade_db", "budget_db"),
    [
        # EIRP, less the subcarriers' share, the car or walls, and the level.
        ("4g-outdoor", None, 115.4, 35.2, 60 - 27.8 + 105),
        ("4g-outdoor", "urban", 125.1, 35.2, 60 - 27.8 + 105),
        ("4g-in-car", None, 115.4, 35.2, 60 - 27.8 - 10 + 105),
        ("4g-indoor", None, 115.4, 35.2, 60 - 27.8 - 15 + 105),
        ("5g-outdoor", None, 141.7, 39.1, 70 - 34.2 + 110),
    ],
)
def test_the_level_sets_a_lone_sites_range_under_a_published_target(
    name, environment, loss_1km_db, per_decade_db, budget_db
):
    model, notes = preset_model(name, environment=environment)
    expected_m = 1000 * 10 ** ((budget_db - loss_1km_db) / per_decade_db)
    assert model.range_m(model.default_power_dbm) == pytest.approx(expected_m, rel=0.01)
    assert not notes


def test_options_and_settings_override_a_preset():
    base = Model.from_preset("lte-1800-urban")
    wider = Model.from_preset("lte-1800-urban", bandwidth_mhz=40, bit_rate_mbps=4, alpha=3, load=1)
    assert (wider.alpha, wider.load, wider.loss_1km_db) == (3, 1, base.loss_1km_db)
    assert (wider.threshold_db, wider.noise_dbm) == pytest.approx(
        (base.threshold_db, base.noise_dbm + 3.0103)
    )
    assert not Model.from_preset("lte-800-rural", noise_dbm=None, max_range=None).has_range
    assert Model.from_preset("5g-3500", threshold_db=2).threshold_db == 2
    assert Model.from_preset("lte-1800-urban") == base
    assert preset_model(reliability=0.9, frequency_mhz=None) == (Model(reliability=0.9), [])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"frequency_mhz": 2600}, "COST-231 Hata formula holds for frequency_mhz from 1500 to 2000"),
        ({"frequency_mhz": 100}, "Okumura–Hata formula holds for frequency_mhz from 150"),
        ({"site_height_m": 10}, "site_height_m from 30 to 200"),
        ({"environment": "3gpp-macro", "frequency_mhz": 3500}, "36.942's path loss"),
        ({"environment": "3gpp-uma", "frequency_mhz": 400}, "38.901's path loss"),
        ({"environment": "indoor", "site_height_m": 3}, "site_height_m has no effect"),
        ({"environment": "indoor", "alpha": 3}, "Give loss_1km_db as well"),
        ({"noise_figure_db": 30}, "phones have about"),
        ({"bit_rate_mbps": 0.1}, "carries nothing below -10 dB"),
        ({"bit_rate_mbps": 100}, "is an extrapolation"),
        ({"bit_rate_mbps": 5, "threshold_db": 0}, "bit_rate_mbps has no effect"),
    ],
)
def test_doubtful_options_give_one_note_or_warning(options, message):
    model, notes = preset_model("lte-1800-urban", **options)
    with pytest.warns(QCellsWarning, match=message) as caught:
        assert Model.from_preset("lte-1800-urban", **options) == model
    assert [(str(warning.message), warning.filename) for warning in caught] == [(*notes, __file__)]
    assert model.threshold_db >= -10


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"name": "lte"}, ", ".join(PRESETS)),
        ({"environment": "jungle", "frequency_mhz": 900}, ", ".join(ENVIRONMENTS)),
        ({"environment": "urban"}, "needs both"),
        ({"frequency_mhz": 900}, "needs both"),
        ({"name": "5g-3500", "frequency_mhz": 3.5}, "in MHz"),
        ({"name": "5g-3500", "bandwidth_mhz": 1e8}, "in MHz"),
        ({"name": "5g-3500", "bit_rate_mbps": 2e7}, "in Mbit/s"),
        ({"bit_rate_mbps": 2}, "Give bandwidth_mhz"),
        ({"frequency": 900}, "frequency is not a setting"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(QCellsError, match=message):
        Model.from_preset(**options)


def test_the_names_load_without_numpy():
    code = "import sys, qcells_core.radio.presets; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
