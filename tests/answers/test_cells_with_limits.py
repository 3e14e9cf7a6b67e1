"""Every kind of cell under limits on the level, and with each site's own band and load."""

import numpy as np
import pytest
import shapely

import qcells_core as qc
from qcells_core.sites.region import prepared
from tests.brute_force import Links

RNG = np.random.default_rng(8)
N = 45
XY = RNG.uniform(0, 12_000, (N, 2))
AREA = (1000, 1000, 11_000, 11_000)
POINTS = RNG.uniform(1000, 11_000, (20_000, 2))
POWER = RNG.uniform(54, 64, N)
LOADS = RNG.uniform(0.5, 1, N)
MHZ = RNG.choice([800, 1800], N)
HEIGHT = RNG.uniform(20, 60, N)
AZIMUTH = RNG.uniform(0, 360, N)
NETWORKS = {
    "equal": ({}, {}),
    "powers": ({"power": POWER}, {"power_dbm": POWER}),
    "loads": ({"load": LOADS}, {"load": LOADS}),
    "bands": ({"frequency": MHZ, "carrier": np.zeros(N)}, {"band_loss_db": 20 * np.log10(MHZ / 800)}),
    "heights": ({"height": HEIGHT}, {"height_m": HEIGHT}),
    "sectors": (
        {"power": POWER, "azimuth": AZIMUTH, "height": HEIGHT, "tilt": 4, "load": LOADS},
        {"power_dbm": POWER, "azimuth_deg": AZIMUTH, "height_m": HEIGHT, "tilt_deg": 4, "load": LOADS},
    ),
}
BUDGET = {"loss_1km_db": 120, "alpha": 3.5, "frequency_mhz": 800, "default_power_dbm": 60, "extra_loss_db": 5}
LIMITS = {"min_signal_dbm": -93, "signal_offset_db": -28, "max_loss_db": 126, "receiver_height_m": 10}


def within(cells):
    return shapely.contains_xy(prepared(cells.union_all()), *POINTS.T)


@pytest.mark.parametrize(("threshold_db", "loss_db"), [(-9, 120), (1, 130)], ids=["lax", "stringent"])
@pytest.mark.parametrize("name", NETWORKS)
def test_cells_follow_the_limits(name, threshold_db, loss_db):
    given, radio = NETWORKS[name]
    budget = BUDGET | {"threshold_db": threshold_db, "loss_1km_db": loss_db}
    model = qc.Model(**budget, **LIMITS)
    network = qc.Network(XY, **given)
    truth = Links(XY, model, POINTS, **radio)
    free = Links(XY, qc.Model(**budget), POINTS, **radio)
    assert 0.02 < truth.covered.mean() < 0.97 * free.covered.mean()

    assert (within(network.cells(model, kind="exact", area=AREA)) != truth.covered).mean() < 1e-3
    assert (within(network.cells(model, kind="service", area=AREA)) != truth.in_range).mean() < 1e-3
    assert (network.reliability_at(model, POINTS) > model.reliability).mean() == pytest.approx(
        truth.covered.mean(), abs=3e-4
    )
    scaled, exact = (network.cells(model, kind=kind).area_km2.sum() for kind in ("scaled", "exact"))
    assert scaled == pytest.approx(exact, rel=0.03)
    if "height" not in given:
        for kind in ("q", "refined", "second_order"):
            cells = network.cells(model, kind=kind, area=AREA)
            assert set(cells.quality) == {"bound"}
            assert within(cells)[truth.covered].all()
            assert (within(cells) & ~truth.within_limits).mean() < 2e-3 or threshold_db < 0


def test_a_lone_site_covers_the_disk_that_the_level_allows():
    model = qc.Model(**BUDGET, min_signal_dbm=-100)
    radius_km = 10 ** ((60 - 120 - 5 + 100) / 35)
    for kind in ("q", "exact"):
        cells = qc.Network([(0, 0)]).cells(model, kind=kind, clip=False, u_edge=True)
        assert cells.area_km2.sum() == pytest.approx(np.pi * radius_km**2, rel=2e-3)
        assert cells.u_edge.tolist() == pytest.approx([1])


@pytest.mark.parametrize("kind", ["q", "refined", "scaled", "exact"])
def test_a_carrier_with_one_load_has_the_cells_of_a_model_with_it(kind):
    loads = np.repeat([0.3, 1.0], N)
    both = qc.Network(np.vstack([XY, XY]), carrier=loads, load=loads).cells(qc.Model(), kind=kind, area=AREA)
    for load in (0.3, 1.0):
        alone = qc.Network(XY).cells(qc.Model(load=load), kind=kind, area=AREA)
        assert both.area_km2[both.carrier == load].tolist() == pytest.approx(
            alone.area_km2.tolist(), rel=1e-4
        )


def test_gaps_name_the_limit_that_fails():
    network = qc.Network(XY)
    for limit, cause in (({"min_signal_dbm": -55}, "signal"), ({"max_loss_db": 115}, "uplink")):
        gaps = network.gaps(qc.Model(threshold_db=-20, **BUDGET, **limit), area=AREA)
        assert set(gaps.cause) == {cause}


def test_a_level_out_of_reach_is_refused_or_noted():
    network = qc.Network(XY, height=30)
    with pytest.raises(qc.QCellsError, match=r"No place passes the signal limit.*-105"):
        network.reliability_at(qc.Model(**BUDGET, signal_offset_db=-28, min_signal_dbm=-10), POINTS[:1])
    qc.Network.reliability_at(flat := qc.Network(XY), qc.Model(**BUDGET, max_loss_db=60), POINTS[:1])
    assert any("only within 14 m" in note for note in flat.notes)
    with pytest.raises(qc.QCellsError, match="negative"):
        qc.Model(**BUDGET, min_signal_dbm=105)
    with pytest.raises(qc.QCellsError, match="loss_1km_db"):
        qc.Model(min_signal_dbm=-105)
