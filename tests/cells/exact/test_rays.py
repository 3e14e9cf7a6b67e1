"""Equal powers and plain antennas, in every regime."""

import math

import numpy as np
import pytest
import shapely

from qcells_core.field.far_field import PowerLawField
from qcells_core.radio import Fading, Model
from qcells_core.sites.transmitters import Transmitters

LAX = Model(threshold_db=-10)
LATTICE = 1000.0 * np.stack(np.meshgrid(range(4), range(4)), axis=-1).reshape(-1, 2)
MODELS = {
    "default": Model(),
    "balanced": Model.from_rho(1),
    "lax": LAX,
    "strict": Model(threshold_db=30, alpha=2.2),
    "lax with range": Model(threshold_db=-10, max_range=700),
    "noise and load": Model(load=0.15, noise_dbm=-90, loss_1km_db=128),
    "no fading": Model(fading=Fading(math.inf, math.inf)),
}


def assert_true_areas(network, rays=720):
    polygons = network.draw()
    assert shapely.is_valid(polygons).all()
    true_area = np.pi * (np.abs(network.rim(rays=rays)) ** 2).mean(axis=1)
    np.testing.assert_allclose(shapely.area(polygons), true_area, rtol=1e-3)
    assert shapely.union_all(polygons).area == pytest.approx(shapely.area(polygons).sum(), rel=1e-9)


@pytest.mark.parametrize("name", MODELS)
def test_every_cell_has_its_true_area(case, scatter, name):
    assert_true_areas(case(Transmitters.at(scatter(16)), MODELS[name]))


@pytest.mark.parametrize("model", [Model(), LAX], ids=["stringent", "lax"])
@pytest.mark.parametrize("layout", ["lattice", "line", "millimetres"])
def test_degenerate_layouts(case, scatter, layout, model):
    close = np.vstack([scatter(8), scatter(8)[:2] + 0.002])
    xy = {"lattice": LATTICE, "line": LATTICE[:4], "millimetres": close}[layout]
    # Beside a close pair the radius jumps, which the sum over rays resolves only slowly.
    assert_true_areas(case(Transmitters.at(xy), model), 7200 if layout == "millimetres" else 720)


@pytest.mark.parametrize(
    "model",
    [
        Model(fading=Fading(2.5, 0.5)),
        Model(fading=Fading.optimistic(), threshold_db=-3),
        Model(fading=Fading(math.inf, math.inf), load=0.5, threshold_db=3),
    ],
    ids=["nakagami", "optimistic", "steps"],
)
def test_the_reliability_passes_the_target_at_each_vertex(case, scatter, model):
    sites = Transmitters.at(scatter(6))
    corners, cell = shapely.get_coordinates(case(sites, model).draw(), return_index=True)
    field, spoke = PowerLawField(sites, model), corners - sites.xy[cell]
    inner, outer = (field.at(corners + s * spoke, want=("reliability", "server")) for s in (-3e-3, 3e-3))
    assert (inner.reliability > model.reliability).all()
    assert ((outer.reliability <= model.reliability) | (outer.server != cell)).all()


@pytest.mark.parametrize("threshold_db", [-10, -13, -30])
def test_neighbours_that_touch_leave_no_slivers(case, scatter, threshold_db):
    polygons = case(Transmitters.at(scatter(60)), Model(threshold_db=threshold_db)).draw()
    parts = shapely.get_parts(shapely.union_all(polygons))
    assert len(parts) < 10
    assert all(shapely.Polygon(hole).area > 0.01 for part in parts for hole in part.interiors)


def test_kinds_nest(case, scatter):
    network = case(Transmitters.at(scatter(40)), Model())
    exact, second_order = network.draw(), network.draw("second_order")
    refined, q = network.draw_disks("refined"), network.draw_disks("q")
    for inner, outer in [(exact, second_order), (exact, refined), (second_order, q)]:
        assert (shapely.area(shapely.difference(inner, outer)) <= 1e-9 * shapely.area(inner)).all()


@pytest.mark.parametrize("name", ["default", "lax", "lax with range", "noise and load", "no fading"])
def test_second_order_cells_hold_their_true_curve(case, scatter, name):
    network = case(Transmitters.at(scatter(12)), MODELS[name])
    polygons, rim = network.draw("second_order"), network.rim("second_order")
    points = (network.transmitters.xy @ [1, 1j])[:, None] + rim * (1 - 1e-6)
    assert shapely.contains_xy(polygons[:, None], points.real, points.imag).all()
    whole = shapely.contains_properly(shapely.box(*network.horizon), polygons)
    true_area = np.pi * (np.abs(rim) ** 2).mean(axis=1)
    np.testing.assert_allclose(shapely.area(polygons)[whole], true_area[whole], rtol=1e-3)


@pytest.mark.parametrize("model", [Model.from_rho(1.06), LAX], ids=["huge", "unbounded"])
def test_cells_that_pass_the_horizon_are_cut(case, model):
    network = case(Transmitters.at([(0, 0), (1000, 300)]), model, 2000)
    drawn = network.cells.draw("exact", [0, 1], horizon=network.horizon)
    assert drawn.cut.all()
    assert shapely.covers(shapely.box(*network.horizon), drawn.polygons).all()
    assert network.worst_agreement(drawn.polygons) > 0.998
