import dataclasses
import json
import math
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

from qcells_core import Fading, Model, QCellsError, read_model

INF = math.inf


def test_ratios_match_the_reference(reference):
    for row in reference["ratios"]:
        settings = {key: row[key] for key in ("threshold_db", "reliability", "alpha", "load")}
        model = Model(fading=Fading(float(row["p"]), float(row["q"])), **settings)
        assert (model.rho, model.rho_cloned) == pytest.approx((row["rho"], row["rho_cloned"]), rel=1e-6), row


@pytest.mark.parametrize("u", [0.001, 0.3, 0.5, 0.8, 0.99999])
@pytest.mark.parametrize(
    ("fading", "lemma_4"),
    [
        (Fading(), lambda u: u / (1 - u)),
        (Fading(0.5, 0.5), lambda u: math.tan(math.pi * u / 2) ** 2),
        (Fading(INF, INF), lambda u: 1),
        (Fading.pessimistic(), lambda u: -1 / math.log(u)),
        (Fading.optimistic(), lambda u: -math.log(1 - u)),
    ],
)
def test_stringency_has_the_papers_closed_forms(fading, lemma_4, u):
    model = Model(threshold_db=10, reliability=u, fading=fading)
    assert model.stringency == pytest.approx(10 * lemma_4(u), rel=1e-6)


@pytest.mark.parametrize("fading", [Fading(), Fading(0.7, 2.5), Fading(3, INF), Fading(INF, 0.5)])
@pytest.mark.parametrize("load", [1, 0.6])
def test_simulated_links_just_meet_the_target_at_each_ratio_and_range(fading, load):
    model = Model(threshold_db=3, alpha=3.5, fading=fading, load=load, noise_dbm=-95, loss_1km_db=128)
    rng, n = np.random.default_rng(1), 400_000
    own, first, second = (
        np.ones(n) if m == INF else rng.gamma(m, 1 / m, n) for m in (fading.p, fading.q, fading.q)
    )
    first, second = first * (rng.random(n) < load), second * (rng.random(n) < load)
    assert np.mean(own > 10**0.3 * first / model.rho**3.5) == pytest.approx(0.8, abs=0.003)
    assert np.mean(own > 10**0.3 * (first + second) / model.rho_cloned**3.5) == pytest.approx(0.8, abs=0.003)
    snr_db = 46 - 128 - 35 * np.log10(model.range_m(46) / 1000) + 95
    if fading.p == INF:
        assert snr_db == pytest.approx(3)
    else:
        assert np.mean(snr_db + 10 * np.log10(own) > 3) == pytest.approx(0.8, abs=0.003)


@pytest.mark.parametrize(("share", "regime"), [(0.19, "lax"), (0.2, "balanced"), (0.21, "stringent")])
def test_rayleigh_is_stringent_where_signal_fraction_and_target_add_up_to_over_one(share, regime):
    assert Model.from_signal_fraction(share, reliability=0.8).regime == regime


@pytest.mark.parametrize("rho", [0.3, 1 - 1e-9, 1, 1 + 1e-9, 3])
def test_from_rho_gives_that_ratio(rho):
    assert Model.from_rho(rho, alpha=3.2, fading=Fading(2, 3), load=0.7).rho == pytest.approx(rho, rel=1e-12)


def test_one_seldom_active_interferer_spoils_nothing_but_two_may():
    model = Model(reliability=0.8, load=0.2)
    assert (model.rho, model.regime) == (0, "lax")
    assert model.rho_cloned > 0


def test_the_shorter_of_the_two_ranges_counts():
    model = Model(noise_dbm=-100, loss_1km_db=130, max_range=2000)
    weak, strong = model.range_m(np.array([30, 60]))
    assert (weak, strong) == pytest.approx((1000 * (-math.log(0.8)) ** 0.25, 2000))
    assert Model().range_m(46) == INF and not Model().has_range


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Model(reliability=80), "reliability is 80.*0.8 for 80%"),
        (lambda: Model(reliability=1), "reliability is 1"),
        (lambda: Model(threshold_db=math.nan), "threshold_db is nan"),
        (lambda: Model(alpha="4"), "alpha is '4'"),
        (lambda: Model(alpha=None), "alpha is None"),
        (lambda: Model(load=True), "load is"),
        (lambda: Model(max_range=-1), "max_range is -1"),
        (lambda: Model(fading=(1, 1)), "Give a Fading"),
        (lambda: Model(noise_dbm=-95), "Give loss_1km_db"),
        (lambda: Fading(0.4), "Fading p is 0.4"),
        (lambda: Fading(1, 51), "Fading q is 51"),
        (lambda: Fading(-INF), "Fading p is -inf"),
        (lambda: Model.from_rho(2, threshold_db=0), "not both"),
        (lambda: Model.from_rho(2, load=0.1), "Raise the load"),
        (lambda: Model.from_signal_fraction(1), "signal_fraction is 1"),
        (lambda: Model.from_dict({"theta": 1}), "is not a model"),
        (lambda: Model.from_dict({"fading": [1, 1]}), "Write it as"),
    ],
)
def test_bad_settings_are_refused_by_name(make, message):
    with pytest.raises(QCellsError, match=message):
        make()


def test_a_model_is_frozen_and_hashable():
    assert len({Model(), Model(alpha=np.float32(4), fading=Fading(1, 1))}) == 1
    with pytest.raises(dataclasses.FrozenInstanceError):
        Model().alpha = 3


def test_a_saved_model_is_strict_json_that_gives_it_back(tmp_path):
    model = Model.from_preset("lte-800-rural", fading=Fading.pessimistic())
    model.save(tmp_path / "new" / "model.json")
    record = json.loads((tmp_path / "new" / "model.json").read_text(), parse_constant=pytest.fail)
    assert Model.from_dict(record.pop("model")) == model
    assert record.pop("described")["preset"] == "lte-800-rural"
    assert record == {"format": 1, "content": "model"}


def test_saving_replaces_a_file_only_when_told_and_never_by_half(tmp_path, monkeypatch):
    path = tmp_path / "model.json"
    path.write_text("earlier")
    with pytest.raises(QCellsError, match="Give overwrite"):
        Model().save(path)
    with pytest.raises(QCellsError, match="is a folder"):
        Model().save(tmp_path, overwrite=True)
    with pytest.raises(QCellsError, match="Could not write"):
        Model().save(path / "inside.json")

    def fill_the_disk(self, text, encoding):
        self.write_bytes(b"{")
        raise OSError(28, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(Path, "write_text", fill_the_disk)
        with pytest.raises(QCellsError, match="disk is full"):
            Model().save(path, overwrite=True)
    assert list(tmp_path.iterdir()) == [path] and path.read_text() == "earlier"
    Model().save(path, overwrite=True)
    assert json.loads(path.read_text())["model"]["alpha"] == 4


def test_the_notebook_table_is_escaped_and_says_what_the_model_means():
    markup = Model(noise_dbm=-100, loss_1km_db=130, default_power_dbm=30)._repr_html_()
    rows = {row[0].text: row[1].text for row in ElementTree.fromstring(markup).iter("tr")}
    assert "P(SINR &gt; 0 dB) &gt; 0.8" in markup
    assert rows["Distance ratios"] == "ρ = 1.414, ρ* = 1.706"
    assert rows["Range of a lone site"] == "687 m at 30 dBm"
    assert "Noise" not in Model()._repr_html_()


def test_a_file_keeps_format_1_while_an_older_release_would_read_it_rightly(tmp_path):
    released = ["threshold_db", "reliability", "alpha", "fading", "load", "max_range", "noise_dbm"]
    released += ["loss_1km_db", "default_power_dbm"]
    for limits, version in (({}, 1), ({"min_signal_dbm": -105}, 2), ({"extra_loss_db": 3}, 2)):
        model = Model.from_preset("lte-800-rural", **limits)
        model.save(tmp_path / "model.json", overwrite=True)
        record = json.loads((tmp_path / "model.json").read_text())
        assert record["format"] == version
        assert (list(record["model"]) == released) == (version == 1)
        assert read_model(tmp_path / "model.json").to_dict() == model.to_dict()


def test_a_model_saved_without_descriptions_equals_its_preset():
    model = Model.from_preset("lte-800-rural")
    bare = Model.from_dict(dict(list(model.to_dict().items())[:9]))
    assert (bare.signal_offset_db, bare.frequency_mhz) == (0, None)
    assert (model.signal_offset_db, model.frequency_mhz) == (pytest.approx(-27.78, abs=0.005), 800)
    assert {bare} == {model}
    assert dataclasses.replace(bare, min_signal_dbm=-105) != dataclasses.replace(model, min_signal_dbm=-105)
