"""Merging, the footprint, clipping and masks, against plain Shapely."""

import pickle

import numpy as np
import pytest
import shapely

from qcells_core import Model, Network
from qcells_core.job import Job
from qcells_core.sites import spacing
from qcells_core.sites.footprint import footprint
from qcells_core.sites.grid import Grid
from qcells_core.sites.merging import merge
from qcells_core.sites.region import Region, prepared
from qcells_core.sites.spacing import Frame, Spacing, reach_of
from qcells_core.sites.transmitters import Transmitters
from qcells_core.sites.unions import union_in_tiles


def wavy_island(vertices):
    angle = np.linspace(0, 2 * np.pi, vertices, endpoint=False)
    radius = 1000 + 120 * np.sin(7 * angle) + 25 * np.sin(190 * angle)
    island = shapely.Polygon(np.column_stack([radius * np.cos(angle), radius * np.sin(angle)]))
    return island.difference(shapely.Point(100, 50).buffer(200)).union(shapely.box(1300, 0, 1400, 90))


@pytest.mark.parametrize("order", [[0, 1, 2, 3], [2, 3, 0, 1], [0, 2, 3, 1]])
def test_a_chain_is_one_mast_in_any_order(order):
    xy = np.array([[0, 0], [0.9, 0], [1.8, 0], [50, 0]])[order]
    merged = merge(Transmitters.at(xy, power_dbm=np.array([40, 46, 43, 30])[order]), 1.0)
    mast = np.argmax(merged.n_merged)
    assert sorted(merged.n_merged) == [1, 3]
    assert merged.transmitters.xy[mast] == pytest.approx([0.9, 0])
    assert merged.transmitters.power_dbm[mast] == 46
    assert merged.first_row[mast] == 0


def test_sectors_stay_apart_unless_they_share_an_azimuth():
    xy = [[0, 0], [0.2, 0], [0, 0], [0, 0], [0, 0], [9, 9]]
    merged = merge(Transmitters.at(xy, azimuth_deg=[0, 120, 360, np.nan, np.nan, 0]), 1.0)
    assert merged.n_merged.tolist() == [2, 1, 2, 1]
    assert merged.transmitters.mast.tolist() == [0, 0, 0, 1]
    assert len(np.unique(merged.transmitters.xy, axis=0)) == 2


@pytest.mark.parametrize("seed", range(3))
def test_footprint_is_the_filled_union_of_all_disks(seed):
    rng = np.random.default_rng(seed)
    xy = np.vstack([rng.uniform(0, 30, (700, 2)), rng.normal(45, 2, (200, 2)), rng.uniform(-30, 70, (12, 2))])
    xy = xy[np.hypot(*(xy - 15).T) > 6]
    reach = reach_of([Transmitters.at(xy)])
    distances = np.sort(np.hypot(*(xy[:, None] - xy).T), axis=1)
    assert reach == pytest.approx(np.percentile(distances[:, 6], 95))
    union = shapely.union_all(shapely.buffer(shapely.points(xy), reach, quad_segs=64))
    filled = shapely.union_all([shapely.Polygon(part.exterior) for part in shapely.get_parts(union)])
    found = footprint(xy, np.full(len(xy), reach))
    assert found.contains(shapely.Point(15, 15))
    assert found.symmetric_difference(filled).area < 5e-4 * filled.area


def test_clipping_by_halves_equals_plain_intersection():
    region, rng = wavy_island(6000), np.random.default_rng(1)
    cells = shapely.buffer(shapely.points(rng.uniform(-1500, 1500, (900, 2))), rng.uniform(5, 90, 900))
    cells[5] = shapely.Polygon()
    inside, clipped = Region(region).clip(cells)
    expected = shapely.intersection(cells, region)
    assert shapely.area(shapely.symmetric_difference(inside, expected)).max() < 1e-6
    assert (clipped == (shapely.area(expected) < shapely.area(cells) - 1e-9)).all()


@pytest.mark.parametrize(
    "grid", [Grid(-1203.3, 1101.7, 9.7, 290, 240), Grid(-700, 10, 1, 50, 20), Grid(9e3, 0, 1, 4, 4)]
)
def test_mask_equals_point_in_polygon(grid):
    region = wavy_island(3000)
    assert (
        Region(region).mask(grid).ravel() == shapely.contains_xy(prepared(region), *grid.centres().T)
    ).all()


def test_union_in_tiles_has_the_area_of_the_union():
    cells = shapely.buffer(
        shapely.points(np.random.default_rng(2).uniform(0, 40, (900, 2))), 0.9, quad_segs=3
    )
    pieces = union_in_tiles(cells, (2, 2, 38, 38))
    assert len(pieces) > 3
    expected = shapely.union_all(cells).intersection(shapely.box(2, 2, 38, 38))
    assert shapely.area(pieces).sum() == pytest.approx(expected.area)


def test_threads_that_clip_share_no_shape(monkeypatch):
    shapes = []
    intersection = shapely.intersection
    monkeypatch.setattr(shapely, "intersection", lambda a, b: shapes.append(a) or intersection(a, b))
    x = np.arange(400.0)
    region = Region(shapely.box(0, 0, 400, 1))
    inside, clipped = region.clip(shapely.box(x, 0, x + 1, 2), Job(workers=2))
    assert clipped.all()
    assert (shapely.area(inside) == 1).all()
    assert sum(region.shape is shape for shape in shapes) <= 1


def test_a_frame_measures_its_reach_only_when_asked_and_travels_as_a_number(monkeypatch):
    lattice = Transmitters.at(100.0 * np.indices((30, 30)).reshape(2, -1).T)
    frame = Frame((0, 0, 2900, 2900), Spacing([lattice], np.full(900, 2.0)), 2.0)
    with monkeypatch.context() as patch:
        patch.setattr(spacing, "reach_of", None)
        assert frame.meets((2800, -500, 4000, 10))
        Network(lattice.xy).reliability_map(Model(), area=(0, 0, 900, 900), pixel_size=50)
    assert frame.bounds == pytest.approx((-202, -202, 3102, 3102))
    assert frame.meets((3101, 0, 4000, 10)) and not frame.meets((3103, 0, 4000, 10))
    assert pickle.loads(pickle.dumps(frame)) == Frame((0, 0, 2900, 2900), 100.0, 2.0)
