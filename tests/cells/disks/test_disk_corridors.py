"""Lax Q cells of sites along lines, where every cell has many interferers."""

import numpy as np
import pytest
import shapely

import qcells_core as qc
from qcells_core.cells.disks import holed
from qcells_core.sites.region import prepared
from tests.brute_force import remoteness

MODEL = qc.Model(threshold_db=-10)
ANGLES = np.arange(160) * 2 * np.pi / 160
CIRCLE = 30_000 * np.c_[np.cos(ANGLES), np.sin(ANGLES)]
JITTER = np.random.default_rng(0).normal(0, 60, CIRCLE.shape)
LAYOUTS = {
    "diagonal": np.outer(np.arange(160), [800, 600]) + JITTER,
    "hairpin": np.c_[np.abs(np.arange(160) - 80) * 1000, np.arange(160) * 150] @ [[0.8, 0.6], [-0.6, 0.8]],
    "ring": CIRCLE + JITTER,
    "true circle": CIRCLE,
}


@pytest.mark.parametrize("unequal", [False, True])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_cells_are_the_definitions_all_over_the_footprint(layout, unequal):
    xy, rng = LAYOUTS[layout], np.random.default_rng(1)
    power = 40 + unequal * rng.uniform(0, 6, len(xy))
    network = qc.Network(xy, power=power)
    cells, footprint = network.cells(MODEL, kind="q"), network.footprint(MODEL).iloc[0]
    points = rng.uniform(footprint.bounds[:2], footprint.bounds[2:], (20_000, 2))
    points = points[shapely.contains_xy(prepared(footprint), *points.T)][:3000]
    remote = remoteness(xy, points, power, 4).T
    margin = remote.min(axis=0) / (MODEL.rho * remote)
    inside = np.array([shapely.contains_xy(cell, *points.T) for cell in cells.geometry])
    assert cells.is_valid.all()
    assert inside[margin > 1].all()
    assert not inside[margin < 0.995].any()


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_crowd_of_circles_gives_the_arcs_that_all_pairs_give(case, layout, monkeypatch):
    sites = case(LAYOUTS[layout])
    monkeypatch.setattr(holed, "_CROWD", 8)
    local = sites.draw(MODEL)
    monkeypatch.setattr(holed, "_CROWD", 10**6)
    full = sites.draw(MODEL)
    assert local.n_strong.tolist() == full.n_strong.tolist()
    assert shapely.area(local.polygons) == pytest.approx(shapely.area(full.polygons), rel=1e-9)


def test_a_railways_cells_count_only_the_interferers_near_it():
    network = qc.Network(LAYOUTS["diagonal"])
    cells = network.cells(MODEL, kind="q")
    assert cells.n_strong.max() < 25
    assert network.neighbours(MODEL, gain=False).groupby("site_id").size().tolist() == cells.n_strong.tolist()
    assert network.cells(MODEL, kind="q", clip=False).area.sum() == pytest.approx(cells.area.sum(), rel=1e-9)
