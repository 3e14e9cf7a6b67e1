"""What holds for both ways of drawing: invariance, subsets, workers, reach and the boundary's reliability."""

import dataclasses
import pickle

import numpy as np
import pytest
import shapely

from qcells_core.errors import QCellsError
from qcells_core.job import Job
from qcells_core.radio import Model
from qcells_core.sites.transmitters import Transmitters


@pytest.fixture(params=["equal", "lax", "powers", "sectors"])
def network(request, case, scatter, sectored):
    sites = {
        "powers": Transmitters.at(scatter(9), power_dbm=[49, 24, 43] * 3),
        "sectors": sectored(scatter(4)),
    }.get(request.param, Transmitters.at(scatter(20)))
    return case(sites, Model(threshold_db=-9 if request.param == "lax" else 0), 30_000)


def test_moving_turning_and_reordering_change_nothing(case, network):
    sites, order = network.transmitters, np.random.default_rng(2).permutation(len(network.transmitters))
    moved = ((sites.xy - sites.xy[0]) @ [1, 1j]) * np.exp(-1j * np.radians(37))
    turned = dataclasses.replace(
        sites, xy=np.column_stack([moved.real, moved.imag]), azimuth_deg=sites.azimuth_deg + 37
    )
    areas = shapely.area(case(turned.take(order), network.model, 30_000).draw())
    np.testing.assert_allclose(areas, shapely.area(network.draw())[order], rtol=5e-4)


def test_subsets_workers_and_pickling_change_nothing(network):
    which, cells = np.array([7, 2, 7]), pickle.loads(pickle.dumps(network.cells))
    drawn = cells.draw("exact", which, horizon=network.horizon, job=Job(workers=2))
    assert (shapely.hausdorff_distance(drawn.polygons, network.draw()[which]) < 0.05).all()
    assert not drawn.cut.any()
    assert not len(cells.draw("exact", [], horizon=network.horizon).polygons)


def test_a_small_horizon_only_cuts(network):
    x, y = network.transmitters.xy[0]
    horizon, whole = (x - 100, y - 700, x + 900, y + 150), network.draw()
    drawn = network.cells.draw("exact", np.arange(len(whole)), horizon=horizon)
    expected = shapely.intersection(whole, shapely.box(*horizon))
    assert (
        shapely.area(shapely.symmetric_difference(drawn.polygons, expected)) <= 1e-3 * shapely.area(whole)
    ).all()
    seen = ~shapely.is_empty(expected)
    assert (drawn.cut == ~shapely.within(whole, shapely.box(*horizon)))[seen].all()


@pytest.mark.parametrize("kind", ["exact", "second_order", "service"])
@pytest.mark.parametrize("radio", [{}, {"height_m": 30, "tilt_deg": 6, "power_dbm": [49, 46, 24] * 200}])
def test_reaching_holds_every_server_and_few_others(case, scatter, sectored, kind, radio):
    network, rng = case(sectored(scatter(200), **radio), Model(threshold_db=-20)), np.random.default_rng(3)
    truth = case(network.transmitters.masts, network.model) if kind == "second_order" else network
    for x, y in network.transmitters.xy[[0, 100, 200]] + 50:
        found = network.channel.reaching(network.model, kind, (x, y, x + 1500, y + 800))
        points = rng.uniform(x, x + 1500, 1000) + 1j * rng.uniform(y, y + 800, 1000)
        servers = set(truth.owner(points, "service").tolist())
        assert servers <= set(found.tolist())
        assert len(found) < len(truth.transmitters) / 8


def test_the_edge_of_an_exact_cell_has_the_target_reliability(case, scatter):
    network = case(Transmitters.at(scatter(20)), Model())
    np.testing.assert_allclose(network.cells.edge_reliability(network.draw()), 0.8, atol=1e-3)


def test_edge_reliability_is_a_mean_by_length_over_all_rings(case):
    network = case(Transmitters.at([(0, 0), (1000, 0)]), Model())
    holed = shapely.box(-400, -300, 450, 100) - shapely.box(300, -50, 400, 50)
    shape = shapely.MultiPolygon([holed, shapely.box(600, 200, 700, 900)])
    x, y = shapely.get_coordinates(shapely.segmentize(shape, 0.1)).T
    near, far = np.sort([np.hypot(x, y), np.hypot(x - 1000, y)], axis=0)
    means = network.cells.edge_reliability(np.array([shapely.Polygon(), shape]))
    assert np.isnan(means[0])
    assert means[1] == pytest.approx(np.mean(1 / (1 + (near / far) ** 4)), abs=1e-3)


def test_an_edge_on_the_range_is_read_from_inside(case):
    network = case(Transmitters.at([(0, 0)]), Model(max_range=500))
    disks = np.array([network.draw_disks("q")[0], shapely.Point(0, 0).buffer(600)])
    assert network.cells.edge_reliability(disks).tolist() == pytest.approx([1, 0])


def test_an_unknown_kind_is_refused(case):
    with pytest.raises(QCellsError, match="exact, second_order, service"):
        case(Transmitters.at([(0, 0), (1, 0)]), Model()).draw("q")
