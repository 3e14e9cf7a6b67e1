"""Losses and fields on terrain, against one profile for each site and place."""

import json
import math
import pickle
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from qcells_core import Fading, Model
from qcells_core.field.gridded import GriddedField
from qcells_core.propagation import modelled
from qcells_core.propagation.links import KEPT
from qcells_core.propagation.modelled import Landscape
from qcells_core.propagation.terrain import p1812, radials, rings
from qcells_core.propagation.terrain.store import STORE, Store
from qcells_core.propagation.terrain.surface import Surface
from qcells_core.sites.transmitters import Transmitters
from tests import profiles
from tests.brute_force import Links
from tests.hills import Hills

CASES = json.loads((Path(__file__).parents[1] / "data" / "p1812.json").read_text())
RNG = np.random.default_rng(2)
SITES = RNG.uniform(0, 22_000, (10, 2))
POINTS = RNG.uniform(0, 22_000, (400, 2))
RURAL = Model.from_preset("lte-800-rural", signal_offset_db=0)
WANT = ("reliability", "server", "sir_db", "signal_dbm")


def field_on(hills, model, sites=SITES, frequencies=(), **radio):
    landscape = Landscape(hills.pixel_m, Surface(hills), frequencies=dict(frequencies))
    return GriddedField(landscape.links(Transmitters.at(sites, **{"power_dbm": 60} | radio), model))


@pytest.mark.parametrize("case", CASES)
def test_one_profile_has_the_loss_of_the_recommendation(case):
    ground, clutter = (np.array(case[name], float) for name in ("ground_m", "clutter_m"))
    x = np.arange(len(ground)) * float(case["step_m"])
    heights, mhz = (case["site_height_m"], case["receiver_height_m"]), case["frequency_mhz"]
    diffraction, loss = radials.profile_losses(x, ground, clutter, *heights, mhz)
    expected = [case["diffraction_db"], case["loss_db"]]
    assert [diffraction[-1], loss[-1]] == pytest.approx(expected, abs=0.02)
    oracle = profiles.losses(ground[None], x[-1:], *heights, mhz, clutter[None])
    assert np.ravel(oracle) == pytest.approx(expected, abs=0.02)


def test_level_ground_in_closed_form_is_a_level_profile():
    length = np.array([900, 4500, 18_000, 45_000, 90_000.0])
    whole = profiles.losses(np.zeros((5, 2001)), length, 30, 1.5, 800)[1]
    found = p1812.free_space_db(length**2 + 28.5**2, 800) + p1812.level_excess_db(length, 30, 1.5, 800)
    assert found == pytest.approx(whole, abs=0.1)


@pytest.mark.parametrize("relief_m", [15, 150])
@pytest.mark.parametrize("propagation", ["power-law", "p1812"])
def test_the_field_follows_one_profile_for_each_link(propagation, relief_m):
    hills, model = Hills(relief_m), replace(RURAL, propagation=propagation)
    diffraction, level, whole = profiles.between(hills.at, SITES, POINTS, 90, 35, 1.5, 800)
    flat = 60 - Links(SITES, model, POINTS).received_dbm
    loss = whole if propagation == "p1812" else flat + 0.5 * (diffraction - level).clip(0)
    truth = Links(SITES, model, POINTS, band_loss_db=loss - flat)
    found = field_on(hills, model).at(POINTS, want=WANT)
    error = np.abs(found.signal_dbm - truth.signal_dbm)
    assert np.quantile(np.abs(truth.signal_dbm - (60 - flat.min(axis=1))), 0.95) > 3
    assert np.median(error) < 0.2
    assert np.quantile(error, 0.95) < 1.5
    assert ((found.reliability > 0.9) == truth.covered).mean() > 0.97


@pytest.mark.parametrize("fading", [Fading(), Fading(2, math.inf)], ids=str)
@pytest.mark.parametrize("sectors", [False, True])
def test_level_terrain_gives_the_flat_results(sectors, fading):
    rng = np.random.default_rng(3)
    sites = rng.uniform(-60_000, 80_000, (300, 2))
    radio = {"power_dbm": rng.uniform(56, 62, 300)}
    if sectors:
        radio |= {
            "azimuth_deg": rng.uniform(0, 360, 300),
            "height_m": rng.uniform(20, 50, 300),
            "tilt_deg": 3,
        }
        radio |= {"load": rng.uniform(0.2, 1, 300)}
    model = replace(RURAL, fading=fading, threshold_db=-3, min_signal_dbm=-66, receiver_height_m=2)
    truth = Links(sites, model, POINTS, **radio)
    found = field_on(Hills(0, pixel_m=250), model, sites, **radio).at(POINTS, want=WANT)
    assert (found.server == np.where(truth.in_range, truth.server, -1)).all()
    assert np.abs(found.signal_dbm - truth.signal_dbm).max() < 1e-3
    assert np.abs(found.reliability - truth.reliability).max() < 1e-3
    assert np.nanmax(np.abs(found.sir_db - truth.sinr_db)) < 0.02


def test_the_ground_turns_the_vertical_angle():
    hills, site = Hills(150), SITES[:1]
    model = replace(RURAL, terrain_weight=0)
    plain, tilted = (field_on(hills, model, site, height_m=30, tilt_deg=tilt) for tilt in (np.nan, 2))
    lost = plain.at(POINTS, want=WANT).signal_dbm - tilted.at(POINTS, want=WANT).signal_dbm
    drop = 30 + hills.at(*site.T) - hills.at(*POINTS.T)
    below = np.degrees(np.arctan2(drop, np.hypot(*(POINTS - site).T)))
    assert lost == pytest.approx(np.minimum(12 * ((below - 2) / 10) ** 2, 30), abs=0.01)


def test_no_setting_of_the_radio_computes_a_profile_again():
    hills = Hills(seed=1, pixel_m=250)
    bands = {tuple(xy): (800.0, 2600.0) for xy in SITES.tolist()}
    field_on(hills, RURAL, frequencies=bands).at(POINTS)
    before = STORE.n_computed
    field_on(hills, replace(RURAL, threshold_db=3, terrain_weight=0.7), SITES[1:]).at(POINTS)
    field_on(hills, RURAL, power_dbm=50, azimuth_deg=120).at(POINTS)
    assert STORE.n_computed == before
    field_on(hills, RURAL, frequency_mhz=2600).at(POINTS)
    assert STORE.n_computed - before <= 1, "only the survey of the one tile depends on the band"


def test_a_value_does_not_depend_on_the_other_points_or_on_pickling():
    field = field_on(Hills(pixel_m=250), RURAL)
    together = field.at(POINTS, want=WANT)
    alone = pickle.loads(pickle.dumps(field)).at(POINTS[7:8], want=WANT)
    assert alone.signal_dbm[0] == pytest.approx(together.signal_dbm[7], abs=2e-3)
    named = field.propagation.signal_dbm(together.server, *POINTS.T)
    assert named[together.server >= 0] == pytest.approx(together.signal_dbm[together.server >= 0], abs=2e-3)


def test_the_store_computes_each_entry_once_within_its_memory():
    store = Store(memory_bytes=3 * 2000)

    def get(key):
        return store.get(key, lambda: {key: np.full((10, 100), key, np.int16)})

    keys = RNG.integers(0, 20, 400).tolist()
    with ThreadPoolExecutor(4) as pool:
        assert [int(table[9, 99]) for table in pool.map(get, keys)] == keys
    assert store.n_computed == 20
    assert len(store._held) == 3


@pytest.mark.parametrize("propagation", ["power-law", "p1812"])
@pytest.mark.parametrize("box", [None, (9000, 9000, 12_000, 11_000)])
def test_rings_made_side_by_side_are_those_made_alone(monkeypatch, propagation, box):
    model, rows = replace(RURAL, propagation=propagation), np.arange(len(SITES))
    x, y = np.linspace((9000, 9000), (12_000, 11_000), 50).T
    field = field_on(Hills(pixel_m=500), model, height_m=np.linspace(5, 80, len(SITES)))
    links = field.propagation.towards(box) if box else field.propagation
    monkeypatch.setattr(rings, "STORE", Store())
    together = next(links.levels(rows, x, y))[1]
    monkeypatch.setattr(rings, "STORE", Store())
    assert (together == [next(links.levels(row, x, y))[1][0] for row in rows[:, None]]).all()


@pytest.mark.parametrize("propagation", ["power-law", "p1812"])
@pytest.mark.parametrize("rows_at_once", [1, 4, 13, 100])
def test_sectors_that_share_paths_rank_and_add_up_as_they_do_alone(monkeypatch, propagation, rows_at_once):
    rng = np.random.default_rng(rows_at_once)
    mast = rng.permutation(np.arange(20).repeat(4))
    radio = {
        "azimuth_deg": rng.uniform(0, 360, len(mast)),
        "tilt_deg": rng.uniform(0, 8, len(mast)),
        "height_m": rng.choice([25, 40], len(mast), p=[0.9, 0.1]),
        "frequency_mhz": rng.choice([800, 900], len(mast), p=[0.9, 0.1]),
    }
    sites = rng.uniform(-20_000, 50_000, (20, 2))[mast]
    field = field_on(Hills(pixel_m=500), replace(RURAL, propagation=propagation), sites, mast=mast, **radio)
    links = field.propagation
    x, y = POINTS.T
    alone = np.array([next(links.levels(row, x, y))[1][0] for row in np.arange(len(mast))[:, None]], float)
    ranked = -np.sort(-alone, axis=0)

    monkeypatch.setattr(modelled, "LINKS_AT_ONCE", rows_at_once * len(x))
    heard = field.strongest((0, 0), x, y)
    assert heard.dbm == pytest.approx(ranked[:KEPT], abs=2e-4)
    assert np.take_along_axis(alone, heard.rows, 0) == pytest.approx(ranked[:KEPT], abs=2e-4)
    rest = [(10 ** (k * ranked[KEPT:] / 10)).sum(axis=0) for k in (1, 2, 3)]
    assert heard.rest / rest == pytest.approx(1, abs=2e-4)


@pytest.mark.parametrize("smooth", [True, False])
def test_the_ground_round_several_places_is_that_round_each(smooth):
    hills = Hills()
    counts = np.array([3, 1, 7])
    dx, dy = RNG.uniform(-4000, 4000, (2, 30, counts.sum())).astype(np.float32)
    x, y = SITES[:3].repeat(counts, axis=0).T[:, None] + [dx, dy]
    if not smooth:
        x, y = np.round(np.array([x, y]) / hills.pixel_m) * hills.pixel_m
    found = Surface(hills, smooth).around_each(SITES[:3], counts, dx, dy)
    assert found == pytest.approx(hills.at(x, y), abs=1e-3)


def test_a_very_weak_server_in_single_precision_overflows_nothing():
    field = field_on(Hills(pixel_m=500), Model(), np.vstack([SITES, SITES + 900]))
    x, y = POINTS.T
    heard = field.strongest((0, 0), x, y)
    weak = heard._replace(
        dbm=(heard.dbm - 150).astype(np.float32), rest=heard.rest * 1e-15 ** np.arange(1, 4)[:, None]
    )
    expected, found = (field.read(each, x, y, ("reliability",))["reliability"] for each in (heard, weak))
    assert found == pytest.approx(expected, abs=1e-4)
