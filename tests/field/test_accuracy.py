"""The far field against a sum over all pairs. Every limit is on the worst point."""

import csv
from math import inf

import numpy as np
import pytest

from qcells_core.field.far_field import PowerLawField
from qcells_core.radio import Fading, Model
from qcells_core.sites.grid import Grid
from qcells_core.sites.transmitters import Transmitters

EVERYTHING = ("reliability", "server", "sir_db")
NETWORKS = ["poisson", "lattice", "clustered", "small cells", "sectors", "aligned sectors", "odd beams"]


def test_reference_rows(reference):
    for row in reference["reliability_at_points"]:
        settings = {k: row.get(k) for k in ("threshold_db", "alpha", "load", "noise_dbm", "loss_1km_db")}
        model = Model(fading=Fading(float(row["p"]), float(row["q"])), **settings)
        sites = Transmitters.at(
            reference["sites_m"], power_dbm=reference["power_dbm"] if row["use_power"] else 46
        )
        found = PowerLawField(sites, model).at(reference["points_m"]).reliability
        assert found == pytest.approx(row["values"], abs=5e-6), row


@pytest.mark.parametrize("name", NETWORKS)
@pytest.mark.parametrize(
    ("alpha", "threshold_db"),
    [(2.2, -20), (2.2, 30), (3.5, 0), (6, 10), (1.5, 60), (8, -60)],
)
def test_points(networks, all_pairs, round_sites, name, alpha, threshold_db):
    sites, model = networks[name], Model(alpha=alpha, threshold_db=threshold_db)
    anywhere = sites.xy[0] + np.random.default_rng(2).normal(0, 40_000, (100, 2))
    points = np.vstack([round_sites(sites, 200), anywhere])
    field, expected = PowerLawField(sites, model), all_pairs(sites, model, points)
    assert field.at(points).reliability == pytest.approx(expected.reliability, abs=1e-4)
    assert field.at(points, want=["sir_db"]).sir_db == pytest.approx(expected.sir_db, abs=0.01)


@pytest.mark.parametrize("name", NETWORKS)
@pytest.mark.parametrize(("pixel_size", "threshold_db"), [(3, 0), (60, 10), (900, -15)])
def test_grids(networks, all_pairs, name, pixel_size, threshold_db):
    sites = networks[name]
    model = Model(alpha=3.76, threshold_db=threshold_db, load=0.7, noise_dbm=-110, loss_1km_db=128)
    x, y = sites.xy[len(sites) // 2]
    grid = Grid(x - 70.3 * pixel_size, y + 50.1 * pixel_size, pixel_size, 150, 101)
    found, expected = (
        PowerLawField(sites, model).on_grid(grid, want=EVERYTHING),
        all_pairs(sites, model, grid.centres()[::23]),
    )
    assert found.reliability.shape == (101, 150)
    assert found.reliability.ravel()[::23] == pytest.approx(expected.reliability, abs=1e-4)
    assert found.sir_db.ravel()[::23] == pytest.approx(expected.sir_db, abs=0.01)


@pytest.mark.parametrize("name", ["clustered", "sectors", "aligned sectors"])
@pytest.mark.parametrize(
    ("noise_dbm", "p", "load"), [(-80, 1, 0.5), (-100, 8, 1), (-120, 0.5, 0.1), (-140, 1, 1)]
)
def test_interference_below_the_noise(networks, all_pairs, round_sites, name, noise_dbm, p, load):
    sites = networks[name].take(np.arange(600))
    model = Model(alpha=3, fading=Fading(p, 1), load=load, noise_dbm=noise_dbm, loss_1km_db=128)
    anywhere = sites.xy[0] + np.random.default_rng(2).normal(0, 10_000, (100, 2))
    points = np.vstack([round_sites(sites, 50), anywhere])
    field, expected = PowerLawField(sites, model), all_pairs(sites, model, points)
    assert field.at(points).reliability == pytest.approx(expected.reliability, abs=1e-4)
    assert field.at(points, want=["sir_db"]).sir_db == pytest.approx(expected.sir_db, abs=0.01)


@pytest.mark.parametrize("name", ["poisson", "small cells", "sectors"])
def test_the_strongest_serves(networks, all_pairs, name):
    sites = networks[name]
    x, y = sites.xy[800]
    grid = Grid(x - 3000, y + 3000, 150, 40, 40)
    field, expected = PowerLawField(sites, Model()), all_pairs(sites, Model(), grid.centres()).server
    assert (field.on_grid(grid, want=["server"]).server.ravel() == expected).all()
    assert (field.at(grid.centres(), want=["server"]).server == expected).all()
    assert (field.at(grid.centres(), want=EVERYTHING).server == expected).all()


@pytest.mark.parametrize(
    ("p", "q", "load"),
    [
        (0.5, 0.5, 1),
        (1, inf, 0.02),
        (2.5, 2, 0.5),
        (4, inf, 1),
        (8, 50, 0.9),
        (50, 50, 1),
        (inf, 1, 1),
        (inf, 50, 0.4),
    ],
)
@pytest.mark.parametrize(("alpha", "threshold_db"), [(2.2, -12), (6, 30), (1.5, 60), (8, -60)])
def test_every_fading(networks, all_pairs, round_sites, p, q, load, alpha, threshold_db):
    sites = networks["small cells"].take(np.arange(0, 1061, 2))
    model = Model(alpha=alpha, threshold_db=threshold_db, fading=Fading(p, q), load=load)
    points = round_sites(sites, 80)
    expected = all_pairs(sites, model, points).reliability
    assert PowerLawField(sites, model).at(points).reliability == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize("seed", range(12))
def test_a_distant_town_whose_errors_all_add_up(all_pairs, seed):
    rng = np.random.default_rng(seed)
    town = rng.normal(rng.uniform(-1e4, 1e4, 2), 10 ** rng.uniform(0, 3), (200, 2))
    beam = (
        {"azimuth_deg": rng.uniform(0, 360), "beamwidth_deg": rng.choice([10, 65, 200])} if seed % 2 else {}
    )
    sites = Transmitters.at(np.vstack([town, rng.uniform(-1e4, 1e4, (3, 2))]), **beam)
    model, grid = Model(alpha=rng.uniform(2.2, 6), threshold_db=-20), Grid(-3e4, 3e4, 470, 128, 128)
    expected = all_pairs(sites, model, grid.centres()[::7]).reliability
    assert PowerLawField(sites, model).on_grid(grid).reliability.ravel()[::7] == pytest.approx(
        expected, abs=1e-4
    )


@pytest.mark.parametrize("fading", [Fading(), Fading(2, 1), Fading(0.7, 3), Fading(inf, 1)])
def test_strict_targets_are_resolved(networks, all_pairs, round_sites, fading):
    sites, model = networks["poisson"].take(np.arange(300)), Model(alpha=3, fading=fading)
    points = round_sites(sites, 600)
    outage = 1 - all_pairs(sites, model, points).reliability
    strict = (outage > 5e-4) & (outage < 1e-2)
    assert strict.sum() > 10
    assert 1 - PowerLawField(sites, model).at(points[strict]).reliability == pytest.approx(
        outage[strict], rel=3e-3
    )


@pytest.mark.parametrize("fading", [Fading(), Fading(2, 1)])
def test_the_strictest_target_is_resolved(networks, all_pairs, round_sites, fading):
    sites, model = networks["poisson"], Model(reliability=0.99999, fading=fading)
    points = round_sites(sites, 400)
    outage = 1 - all_pairs(sites, model, points).reliability
    strict = (outage > 1e-6) & (outage < 1e-4)
    assert strict.sum() > 10
    assert 1 - PowerLawField(sites, model).at(points[strict]).reliability == pytest.approx(
        outage[strict], rel=5e-4
    )


def test_a_national_register(registers, all_pairs, round_sites):
    with (registers / "arcep-2018" / "sites.csv").open(encoding="latin-1") as file:
        rows = [row for row in csv.DictReader(file, delimiter=";") if row["Operateur"] == "20801"]
    sites = Transmitters.at(np.unique([(float(row["X"]), float(row["Y"])) for row in rows], axis=0))
    model, points = Model(alpha=3.5), round_sites(sites, 200)
    expected = all_pairs(sites, model, points).reliability
    assert PowerLawField(sites, model).at(points).reliability == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize(
    ("p", "q", "load", "alpha", "threshold_db"),
    [
        (0.5, 50, 0.02, 2.2, -20),
        (0.5, 1, 0.5, 8, -10),
        (1.5, 1, 0.02, 3, 0),
        (1, inf, 0.1, 6, 30),
        (2, 0.5, 1, 6, -10),
        (inf, 1, 1, 2.2, -20),
    ],
)
def test_villages_with_nothing_between_them(all_pairs, p, q, load, alpha, threshold_db):
    """With gaps in the powers, the far field alone decides whenever the near interferers fade or are off."""
    rng = np.random.default_rng(6)
    model = Model(alpha=alpha, threshold_db=threshold_db, fading=Fading(p, q), load=load)
    for _ in range(3):
        sizes = rng.choice([1, 5, 12, 45, 100], 6)
        villages = [rng.normal(rng.normal(0, 1e4, 2), 10 ** rng.uniform(0, 3.3), (size, 2)) for size in sizes]
        sites, points = Transmitters.at(np.vstack(villages)), rng.normal(0, 1e4, (150, 2))
        expected = all_pairs(sites, model, points).reliability
        assert PowerLawField(sites, model).at(points).reliability == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize("seed", range(20))
def test_some_sector_of_a_mast_is_as_strong_as_promised(seed):
    rng = np.random.default_rng(seed)
    count = seed % 5 + 1
    sites = Transmitters.at(
        np.zeros((count, 2)),
        mast=np.zeros(count, int),
        azimuth_deg=np.arange(count) * 360 / count + rng.normal(0, 20, count),
        beamwidth_deg=rng.choice([65, 120], count),
        power_dbm=rng.uniform(44, 46, count),
        height_m=rng.uniform(0, 60, count),
        tilt_deg=rng.choice([-2, 4, 8, np.nan], count),
    )
    links = PowerLawField(sites, Model(alpha=3.5)).propagation
    dx, dy = rng.normal(size=(2, 2000)) * 10 ** rng.uniform(0, 5, 2000)
    best = links.equivalent_distance2(
        np.arange(count)[:, None], *np.broadcast_to([[dx], [dy]], (2, count, 2000))
    )
    factor, term = links.all_round
    share = best.min(axis=0) / (factor[0] * (dx * dx + dy * dy) + term[0])
    assert 0.1 < share.max() < 1 + 1e-6
