"""Small networks that can be checked by hand, and what callers of PowerLawField rely on."""

import pickle
from math import inf

import numpy as np
import pytest

from qcells_core.errors import Cancelled, QCellsError
from qcells_core.field.far_field import PowerLawField, scattered
from qcells_core.field.far_field import engine as field_module
from qcells_core.field.far_field import on_grid as pixels
from qcells_core.job import Job
from qcells_core.propagation.power_law import PowerLaw
from qcells_core.radio import Fading, Model
from qcells_core.sites.grid import Grid
from qcells_core.sites.transmitters import Transmitters

EVERYTHING = ("reliability", "server", "sir_db")
PAIR = Transmitters.at([(0, 0), (300, 0)])


def test_two_sites():
    found = PowerLawField(PAIR, Model()).at([(100, 0), (150, 0), (200, 0)], want=EVERYTHING)
    assert found.reliability == pytest.approx([16 / 17, 0.5, 16 / 17])
    assert found.server.tolist() == [0, 0, 1]
    assert found.sir_db == pytest.approx([12.0412, 0, 12.0412], abs=1e-4)


def test_only_what_is_wanted_is_given():
    found = PowerLawField(PAIR, Model()).at(np.empty((0, 2)), want="server")
    assert found.server.shape == (0,)
    assert found.reliability is None and found.sir_db is None


@pytest.mark.parametrize(
    "fading", [Fading(), Fading(0.5, 2), Fading(3, inf), Fading(inf, 1), Fading(inf, inf)]
)
@pytest.mark.parametrize(("alpha", "threshold_db"), [(1.5, 60), (4, 0), (8, -60)])
def test_on_a_site_itself(networks, fading, alpha, threshold_db):
    sites, rows = networks["clustered"], np.arange(0, 1061, 53)
    model = Model(alpha=alpha, threshold_db=threshold_db, fading=fading)
    found = PowerLawField(sites, model).at(sites.xy[rows], want=EVERYTHING)
    assert found.reliability == pytest.approx(1, abs=1e-6)
    assert (found.server == rows).all()
    assert (found.sir_db <= 200).all() and (found.sir_db > 180).all()


def test_a_lone_site_has_only_noise_and_range_against_it():
    site = Transmitters.at([(0, 0)], power_dbm=40, scale=2)
    assert PowerLawField(site, Model()).at([(5e5, 0)]).reliability.tolist() == [1]
    field = PowerLawField(site, Model(noise_dbm=-100, loss_1km_db=130, max_range=1500))
    grid = Grid(1000, 1000, 2000, 2, 1)
    for found in (field.at(grid.centres(), want=EVERYTHING), field.on_grid(grid, want=EVERYTHING)):
        assert found.reliability.ravel() == pytest.approx([np.exp(-0.1), 0], abs=1e-6)
        assert found.server.ravel().tolist() == [0, -1]
        assert found.sir_db.ravel() == pytest.approx([10, np.nan], abs=1e-4, nan_ok=True)


def test_a_site_beyond_its_range_still_interferes():
    assert PowerLawField(PAIR, Model(max_range=120)).at([(100, 0)]).reliability == pytest.approx([16 / 17])


def test_lobes_point_clockwise_from_the_y_axis():
    sector = Transmitters.at([(0, 0)], azimuth_deg=90, beamwidth_deg=90)
    power = PowerLaw(sector, Model()).power(0, np.array([1, 0.5**0.5, 0, -1]), np.array([0, 0.5**0.5, -1, 0]))
    assert 10 * np.log10(power) == pytest.approx([0, -3, -12, -30])


def test_tilt_points_below_the_horizon():
    mast = Transmitters.at([(0, 0)], height_m=100, tilt_deg=45)
    assert PowerLaw(mast, Model()).power(0, np.array([100.0]), 0.0) == pytest.approx(
        [20_000.0**-2], rel=1e-9, abs=0
    )


def test_the_first_of_equals_serves():
    mast = Transmitters.at(np.zeros((300, 2)), mast=np.zeros(300, int))
    found = PowerLawField(mast, Model(threshold_db=-30)).at([(0, 0), (0.1, 0.2), (40, 7)], want=EVERYTHING)
    assert found.server.tolist() == [0, 0, 0]
    assert found.reliability == pytest.approx(1.001**-299, abs=1e-4)


def test_points_far_outside_or_missing(networks, all_pairs):
    sites, model = networks["poisson"], Model(threshold_db=-30)
    points = np.array([(-2e5, 0), (4e6, 3e6), (0, -1e9), (np.nan, 0), (0, inf)])
    found = PowerLawField(sites, model).at(points, want=EVERYTHING)
    assert found.reliability[:3] == pytest.approx(all_pairs(sites, model, points[:3]).reliability, abs=1e-4)
    assert np.isnan(found.reliability[3:]).all() and found.server[3:].tolist() == [-1, -1]


@pytest.mark.parametrize("name", ["clustered", "sectors"])
def test_results_do_not_depend_on_workers_or_on_what_is_kept(networks, round_sites, monkeypatch, name):
    monkeypatch.setattr(field_module, "_POINTS_PER_ITEM", 500)
    monkeypatch.setattr(field_module, "_POINTS_SORTED_AT_ONCE", 3000)
    sites, model = networks[name], Model(alpha=3.5)
    points, warm = round_sites(sites, 5000), PowerLawField(sites, model)
    expected = PowerLawField(sites, model).at(points).reliability
    for point in points[:40]:
        warm.at(point)
    assert (warm.at(points, job=Job(workers=4)).reliability == expected).all()
    monkeypatch.setattr(field_module, "_CACHE_BYTES", 10_000)
    assert (pickle.loads(pickle.dumps(warm)).at(points, job=Job(workers=3)).reliability == expected).all()


def test_a_warm_field_builds_nothing(networks, round_sites, monkeypatch):
    field, points = PowerLawField(networks["poisson"], Model()), round_sites(networks["poisson"], 50)
    expected = field.at(points).reliability
    monkeypatch.setattr(scattered, "descend", None)
    assert field.at(points[:9]).reliability == pytest.approx(expected[:9], abs=1e-6)


@pytest.mark.parametrize("sectored", [False, True])
def test_links_per_pixel_do_not_grow_with_the_network(monkeypatch, sectored):
    links, read = [], pixels.read

    def counting(*arguments):
        _, boxes, index, x, y = arguments[:5]
        links[-1] += boxes.count[index].sum() * x.shape[1] * y.shape[0] / 128**2
        return read(*arguments)

    monkeypatch.setattr(pixels, "read", counting)
    for count in (2000, 32_000):
        rng = np.random.default_rng(5)
        xy = rng.uniform(-500, 500, (count, 2)) * count**0.5
        sites = Transmitters.at(xy, azimuth_deg=rng.uniform(0, 360, count) if sectored else np.nan)
        links.append(0)
        PowerLawField(sites, Model(alpha=3)).on_grid(Grid(0, 0, 50, 128, 128))
    assert 0 < links[1] < 1.5 * links[0] < 100


def test_cancelling_does_not_wait_for_the_far_field(networks, monkeypatch):
    reports = []

    def cancel_at_the_third(*report):
        reports.append(report)
        if len(reports) == 3:
            raise Cancelled

    monkeypatch.setattr(pixels, "read", None)
    field, grid = PowerLawField(networks["sectors"], Model()), Grid(0, 0, 10, 512, 512)
    with pytest.raises(Cancelled):
        list(Job(cancel_at_the_third, workers=1).map(PowerLawField.on_grid, field, [grid]))


def test_refusals():
    with pytest.raises(QCellsError, match="no quantity 'sinr'"):
        PowerLawField(PAIR, Model()).at([(0, 0)], want=["sinr"])
    with pytest.raises(QCellsError, match="no transmitters"):
        PowerLawField(Transmitters.at([]), Model())


@pytest.mark.parametrize(("name", "count"), [("poisson", 32), ("sectors", 96)])
def test_few_transmitters_are_summed_without_boxes(networks, name, count):
    few, model = networks[name].take(np.arange(count)), Model(load=0.6)
    points = np.vstack([np.random.default_rng(0).uniform(-2e4, 5e4, (12_000, 2)), [[np.nan, 0], [1e13, 0]]])
    field = PowerLawField(few, model)
    found = field.at(points).reliability
    assert not field._trees
    assert np.isnan(found[-2:]).all()
    power = field.propagation.power(np.arange(count)[:, None], *points[:-2].T)
    weights = np.sort(power / power.max(axis=0), axis=0)[:-1] * model.threshold
    np.testing.assert_allclose(found[:-2], (0.4 + 0.6 / (1 + weights)).prod(axis=0), atol=1e-5)


def test_only_a_reading_that_is_shared_out_is_cut_up(monkeypatch):
    rng = np.random.default_rng(0)
    field = PowerLawField(Transmitters.at(rng.uniform(0, 9000, (200, 2))), Model())
    points = rng.uniform(0, 9000, (70_000, 2))
    sizes = []
    read = scattered.Quadtree.read
    monkeypatch.setattr(scattered.Quadtree, "read", lambda *args: sizes.append(len(args[1])) or read(*args))
    whole = field.at(points).reliability
    assert sizes == [70_000]
    assert field.at(points, job=Job(workers=2)).reliability == pytest.approx(whole, abs=1e-6)
    assert sizes[1:] == [17_500] * 4
