"""Unequal powers, sectors, heights and tilt."""

import math
from dataclasses import replace

import numpy as np
import pytest
import shapely

from qcells_core.cells.exact import layout, probes
from qcells_core.radio import Fading, Model
from qcells_core.sites.transmitters import Transmitters
from tests.brute_force import Links

LAX = Model(threshold_db=-8)
NOISY = Model(threshold_db=-3, load=0.7, noise_dbm=-95, loss_1km_db=128)


@pytest.fixture(scope="module")
def networks(scatter, sectored):
    powers = Transmitters.at(scatter(12), power_dbm=[49, 24, 46, 33] * 3)
    return {
        "powers": (powers, Model()),
        "powers, lax": (powers, LAX),
        "powers, strict": (powers, Model(threshold_db=25)),
        "powers, no fading": (powers, Model(fading=Fading(math.inf, math.inf), threshold_db=2)),
        "heights": (Transmitters.at(scatter(8), height_m=np.linspace(10, 200, 8)), Model()),
        "sectors": (sectored(scatter(6)), Model()),
        "sectors, lax": (sectored(scatter(6)), LAX),
        "sectors, balanced": (sectored(scatter(4)), Model.from_rho(1)),
        "sectors, range": (sectored(scatter(6)), Model(threshold_db=-8, max_range=800)),
        "tilt": (sectored(scatter(6), height_m=30, tilt_deg=6), NOISY),
        "loads": (sectored(scatter(6), load=[0.1, 1, 0.4] * 6), Model(reliability=0.7)),
        "uplinks": (sectored(scatter(6), power_dbm=[34, 46, 40] * 6), replace(NOISY, max_loss_db=118)),
        "narrow beams": (sectored(scatter(4), beamwidth_deg=20), NOISY),
        "like azimuths": (sectored(scatter(4), (0, 0, 0.5, 1.5)), Model(threshold_db=-15)),
    }


NAMES = ["powers", "powers, lax", "powers, strict", "powers, no fading", "heights", "sectors", "sectors, lax"]
NAMES += ["sectors, balanced", "sectors, range", "tilt", "narrow beams", "like azimuths", "loads", "uplinks"]


def assert_a_partition(polygons):
    assert shapely.is_valid(polygons).all()
    assert shapely.union_all(polygons).area == pytest.approx(shapely.area(polygons).sum(), rel=1e-9)


@pytest.mark.parametrize("name", NAMES)
def test_exact_cells_agree_with_brute_force(case, networks, name):
    network = case(*networks[name])
    polygons = network.draw()
    assert_a_partition(polygons)
    assert network.worst_agreement(polygons) >= 0.995


@pytest.mark.parametrize("name", ["powers", "sectors", "sectors, lax", "tilt", "loads", "uplinks"])
def test_exact_cells_have_their_true_area(case, networks, name):
    network = case(*networks[name], 30_000)
    for row, polygon in enumerate(network.draw()[:4]):
        assert polygon.area == pytest.approx(network.area_by_lines(row, polygon), rel=1e-3)


@pytest.mark.parametrize("name", ["heights", "sectors", "tilt", "narrow beams", "like azimuths"])
def test_service_cells_fill_the_horizon(case, networks, name):
    network = case(*networks[name])
    polygons = network.draw("service")
    assert_a_partition(polygons)
    assert shapely.area(polygons).sum() == pytest.approx(shapely.box(*network.horizon).area, rel=1e-9)
    assert network.worst_agreement(polygons, "service") >= 0.995


def test_tiles_leave_no_seams(case, networks, monkeypatch):
    whole = case(*networks["sectors, lax"]).draw("service")
    monkeypatch.setattr(layout, "_MOST_PER_TILE", 3)
    tiled = case(*networks["sectors, lax"]).draw("service")
    assert not shapely.union_all(tiled).interiors
    np.testing.assert_allclose(shapely.area(tiled), shapely.area(whole), rtol=1e-3)


@pytest.mark.parametrize("past_m", [0.3, 3, 12])
def test_a_tile_border_beside_a_mast_leaves_its_wedges_whole(case, networks, monkeypatch, past_m):
    sites, model = networks["sectors"]
    for x in sites.masts.xy[:, 0]:
        polygons = in_two_tiles(case(sites, model), x + past_m, monkeypatch)
        assert (shapely.distance(polygons, shapely.points(sites.xy)) == 0).all()


@pytest.mark.parametrize("side", [0, 2])
def test_a_cap_that_pokes_into_the_next_tile_is_kept(case, networks, monkeypatch, side):
    network = case(*networks["sectors"])
    whole = network.draw()
    for row in np.argsort(shapely.area(whole))[:12]:
        left, _, right, _ = whole[row].bounds
        x = whole[row].bounds[side] + (1 - side) * 0.015 * (right - left)
        assert in_two_tiles(network, x, monkeypatch)[row].area == pytest.approx(whole[row].area, rel=1e-3)


def in_two_tiles(network, x, monkeypatch):
    left, bottom, right, top = np.add(network.horizon, [-1, -1, 1, 1])
    west = network.transmitters.masts.xy[:, 0] < x
    tiles = [((left, bottom, x, top), np.flatnonzero(west)), ((x, bottom, right, top), np.flatnonzero(~west))]
    monkeypatch.setattr(layout.Layout, "tiles", lambda *_: tiles)
    return network.draw()


def test_a_district_costs_its_own_readings_and_has_the_cells_of_the_whole(
    case, scatter, sectored, monkeypatch
):
    network = case(sectored(scatter(60), height_m=30, tilt_deg=4), NOISY)
    x, y = network.transmitters.xy.mean(axis=0)
    district, rows = shapely.box(x - 900, y - 900, x + 900, y + 900), np.arange(180)
    readings, at = [], probes.Covered.at
    monkeypatch.setattr(probes.Covered, "at", lambda self, xy: readings.append(len(xy)) or at(self, xy))
    local = network.channel.draw(NOISY, "exact", rows, horizon=network.horizon, area=district).polygons
    n_local = sum(readings)
    whole = network.draw()
    assert n_local < sum(readings) / 8
    assert sum(readings) - n_local < 1200 * 60
    differ = shapely.intersection(shapely.symmetric_difference(local, whole), district)
    assert (shapely.area(differ) <= 2e-3 * shapely.area(whole)).all()
    assert (shapely.within(local, district) == shapely.within(whole, district)).all()


def test_wedges_end_at_their_mast(case, networks):
    sites, model = networks["sectors"]
    assert (shapely.distance(case(sites, model).draw(), shapely.points(sites.xy)) == 0).all()


@pytest.mark.parametrize("model", [Model(), LAX, NOISY], ids=["stringent", "lax", "noisy"])
def test_second_order_cells_are_bounds(case, networks, model):
    network = case(networks["powers"][0], model)
    polygons = network.draw("second_order")
    assert network.worst_agreement(polygons, "second_order") >= 0.995
    assert (
        shapely.area(shapely.difference(polygons, network.draw_disks("q"))) < 1e-9 * shapely.area(polygons)
    ).all()
    # Nothing just outside a polygon is in its cell.
    rim, cell = shapely.get_coordinates(
        shapely.segmentize(shapely.buffer(polygons, 1e-4), 10), return_index=True
    )
    assert (network.owner(rim @ [1, 1j], "second_order") != cell).all()


def test_second_order_cells_of_sectors_are_those_of_their_masts(case, networks):
    sites, model = networks["sectors"]
    expected = case(sites.masts, model).draw("second_order")
    network = case(sites, model)
    drawn = network.channel.draw(model, "second_order", np.arange(len(sites.masts)), horizon=network.horizon)
    assert shapely.equals_exact(drawn.polygons, expected).all()


def test_real_sectors(case, registers):
    rows = np.genfromtxt(
        registers / "uk-sectors" / "cells.csv", delimiter=",", skip_header=1, usecols=(-5, -4, -2, -1)
    )
    carriers, counts = np.unique(rows[:, 2], return_counts=True)
    rows = rows[rows[:, 2] == carriers[counts.argmax()]]
    xy = rows[:, :2] * [111_320 * math.cos(math.radians(51)), 111_250]
    mast = np.unique(xy @ [1, 1j], return_inverse=True)[1]
    network = case(Transmitters.at(xy, mast=mast, azimuth_deg=rows[:, 3]).take(np.arange(len(xy))), LAX)
    polygons = network.draw()
    assert_a_partition(polygons)
    assert network.worst_agreement(polygons) >= 0.995


@pytest.mark.parametrize("name", ["sectors", "tilt", "narrow beams", "like azimuths", "loads", "mixed"])
def test_a_probe_reads_link_by_link_what_the_field_reads(case, networks, scatter, sectored, name):
    mixed = sectored(scatter(6), height_m=[20, 20, 45] * 6, tilt_deg=5, power_dbm=np.linspace(30, 46, 18))
    network = case(*{**networks, "mixed": (mixed, NOISY)}[name])
    sites, field = network.transmitters.xy, network.cells.field
    points = np.vstack([sites, sites + np.random.default_rng(0).normal(0, 400, sites.shape)])
    server, margin = probes.Covered(field).at(points)
    truth = Links.of(network.transmitters, network.model, points)
    assert (server[len(sites) :] == truth.server[len(sites) :]).all()
    assert ((margin > 0) == truth.covered)[len(sites) :].all()
    reliability = network.model.reliability ** np.exp(-margin)
    np.testing.assert_allclose(reliability, field.at(points).reliability, atol=1e-5)
