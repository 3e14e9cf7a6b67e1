"""Arcs, removed interferers, dominant interferers, and which cells reach a place."""

import pickle

import numpy as np
import pytest
import shapely

from qcells_core.job import Job
from qcells_core.radio.model import Model


def spread(count, spread_db):
    return np.random.default_rng(5).normal(43, spread_db, count)


def enclosed(sites, arcs):
    """(n,): the area within each site's arcs, by Green's theorem."""
    start, end = ((points - sites.xy[arcs.site]) @ [1, 1j] for points in (arcs.start, arcs.end))
    turn = arcs.end_angle - arcs.start_angle
    return np.bincount(arcs.site, (start.conj() * end).imag + arcs.radius**2 * (turn - np.sin(turn))) / 2


def on_circle(arcs, angle):
    return arcs.centre + arcs.radius[:, None] * np.c_[np.cos(angle), np.sin(angle)]


@pytest.mark.parametrize("rho", [0.5, 0.9, 1.05, 2])
@pytest.mark.parametrize("spread_db", [0, 6])
def test_arcs_are_the_boundary_and_polygons_have_their_area(case, pattern, rho, spread_db):
    sites = case(pattern, spread(len(pattern), spread_db))
    reach = max(np.ptp(pattern, axis=0).max() / 4, 0.01)
    model, horizon = Model.from_rho(rho, max_range=reach), np.add(sites.frame, [-1, -1, 1, 1])
    arcs = sites.cells.arcs(model, sites.all, horizon=horizon)
    drawn = sites.draw(model, horizon=horizon)
    turn = arcs.end_angle - arcs.start_angle
    assert np.abs(turn) * arcs.radius == pytest.approx(arcs.length, abs=1e-8)
    assert on_circle(arcs, arcs.start_angle) == pytest.approx(arcs.start, abs=1e-6)
    assert on_circle(arcs, arcs.end_angle) == pytest.approx(arcs.end, abs=1e-6)
    middle, rows = on_circle(arcs, arcs.start_angle + turn / 2), np.arange(len(turn))
    remoteness, real = sites.remoteness(middle, 4), arcs.interferer >= 0
    assert (remoteness[rows, arcs.interferer] / remoteness[rows, arcs.site])[real] == pytest.approx(
        rho, rel=1e-4
    )
    assert arcs.radius[~real] == pytest.approx(reach)
    assert shapely.area(drawn.polygons) == pytest.approx(enclosed(sites, arcs), rel=1e-3)
    for site in sites.all:
        assert len(set(arcs.interferer[real & (arcs.site == site)])) == drawn.n_strong[site]
    same_ring = (np.diff(arcs.site) == 0) & (np.diff(arcs.ring) == 0)
    assert arcs.end[:-1][same_ring] == pytest.approx(arcs.start[1:][same_ring], abs=1e-4)


@pytest.mark.parametrize("spread_db", [0.5, 3, 10])
def test_weighted_service_areas_have_the_area_of_their_arcs(case, spread_db):
    sites, model = case("clusters", spread(75, spread_db)), Model.from_rho(1, max_range=5000)
    expected = enclosed(sites, sites.cells.arcs(model, sites.all, horizon=sites.frame))
    assert shapely.area(sites.draw(model, "service").polygons) == pytest.approx(expected, rel=1e-3)


def test_straight_edges_have_no_centre(case):
    sites = case("square")
    arcs = sites.cells.arcs(Model.from_rho(1), [24, 8], horizon=sites.frame)
    assert arcs.site.tolist() == [24] * 4 + [8] * 4
    assert sorted(arcs.interferer[:4]) == [17, 23, 25, 31]
    assert arcs.length == pytest.approx(500)
    assert np.isinf(arcs.radius).all()
    assert np.isnan(arcs.centre).all()


@pytest.mark.parametrize("rho", [0.3, 0.7, 1, 1.4])
@pytest.mark.parametrize("spread_db", [0, 6])
@pytest.mark.parametrize("name", ["poisson", "square", "clusters"])
def test_a_gain_is_what_the_smaller_network_adds_to_the_cell(case, name, rho, spread_db):
    count, model = len(case(name).xy), Model.from_rho(rho)
    sites = case(name, spread(count, spread_db))
    (gains,) = sites.cells.gains(model, [3, 24, 48], horizon=sites.frame)
    for row in np.linspace(0, len(gains.site) - 1, 4).astype(int):
        own, gone = gains.site[row], gains.interferer[row]
        rest = case(np.delete(sites.xy, gone, axis=0), np.delete(sites.transmitters.power_dbm, gone))
        now = sites.cells.draw(model, "q", [own], horizon=sites.frame).polygons[0]
        freed = rest.cells.draw(model, "q", [own - (gone < own)], horizon=sites.frame).polygons[0]
        assert gains.polygons[row].symmetric_difference(freed - now).area < 3e-3 * freed.area
        area = gains.polygons[row].area * gains.correction[row]
        assert area == pytest.approx(freed.area - now.area, abs=1e-3 * freed.area)


@pytest.mark.parametrize("spread_db", [0, 6])
def test_a_site_without_its_only_interferer_gains_the_rest_of_the_horizon(case, spread_db):
    sites = case("two", spread(2, spread_db))
    (gains,) = sites.cells.gains(Model(), [0, 1], horizon=sites.frame)
    now = sites.cells.draw(Model(), "q", gains.site, horizon=sites.frame).polygons
    whole = shapely.area(gains.polygons) * gains.correction + shapely.area(now)
    assert whole == pytest.approx([shapely.box(*sites.frame).area] * 2, rel=1e-3)


@pytest.mark.parametrize("rho", [0.7, 1.2, 3])
@pytest.mark.parametrize("spread_db", [0, 8])
def test_dominant_interferers(case, rho, spread_db):
    sites = case("poisson", spread(60, spread_db))
    points = np.r_[np.random.default_rng(0).uniform(-2000, 7000, (2000, 2)), sites.xy]
    remoteness = np.sort(sites.remoteness(points, 4), axis=1)
    expected = (remoteness[:, 1:] < rho * remoteness[:, :1]).sum(axis=1)
    assert sites.cells.dominant(Model.from_rho(rho), [*points, (np.nan, 0)]).tolist() == [*expected, 0]


@pytest.mark.parametrize(("kind", "rho"), [("q", 0.6), ("cloned", 0.7), ("service", 2), ("refined", 1.3)])
@pytest.mark.parametrize("spread_db", [0, 6])
def test_reaching_finds_every_cell_in_a_box_and_few_others(case, kind, rho, spread_db):
    rng, model = np.random.default_rng(2), Model.from_rho(rho)
    sites = case(rng.uniform(0, 2e4, (400, 2)), spread(400, spread_db))
    polygons = sites.draw(model, kind).polygons
    for corner in rng.uniform(-3000, 2e4, (12, 2)):
        bounds = (*corner, *(corner + rng.choice([0.01, 100, 3000], 2)))
        expected = np.flatnonzero(shapely.intersects(polygons, shapely.box(*bounds)))
        found = sites.cells.reaching(model, kind, bounds)
        assert set(expected) <= set(found)
        assert len(found) <= 3 * len(expected) + 10


@pytest.mark.parametrize("rho", [0.8, 1.4])
def test_no_cells_asked_for(case, rho):
    sites, model = case("poisson"), Model.from_rho(rho)
    assert sites.cells.draw(model, "q", [], horizon=sites.frame).polygons.shape == (0,)
    assert sites.cells.arcs(model, [], horizon=sites.frame).centre.shape == (0, 2)
    assert sites.cells.dominant(model, []).shape == (0,)


@pytest.mark.parametrize(("kind", "rho", "count"), [("refined", 1.3, 5000), ("q", 0.8, 600)])
def test_workers_and_pickling_change_nothing(case, kind, rho, count):
    sites, model = case(np.random.default_rng(1).uniform(0, 5e4, (count, 2))), Model.from_rho(rho)
    serial = sites.draw(model, kind)
    copy = pickle.loads(pickle.dumps(sites.cells))
    threaded = copy.draw(model, kind, sites.all, horizon=sites.frame, job=Job(workers=3))
    assert shapely.equals_exact(serial.polygons, threaded.polygons, 0).all()
