"""Polygons from pixels, against the union of their boxes."""

import numpy as np
import pytest
import shapely

from qcells_core.cells.grid.tracing import corners_of, traced


def corners_in(labels, left, bottom):
    layers = np.arange(labels.max() + 1)[:, None, None] == labels
    owner, y, x = np.nonzero(layers)
    return corners_of(owner, x + left, y + bottom)


@pytest.mark.parametrize("shares", [(0.5, 0.5), (0.38, 0.62), (0.2, 0.8), (0.1, 0.6, 0.2, 0.1)], ids=str)
def test_noise_in_four_tiles_becomes_the_valid_union_of_its_pixels(shares):
    labels = np.random.default_rng(1).choice(len(shares), (40, 46), p=shares) - 1
    tiles = [corners_in(labels[y : y + 20, x : x + 23], x - 30, y + 70_000) for x in (0, 23) for y in (0, 20)]
    owners, cells = traced(90.0, np.hstack(tiles))
    assert owners.tolist() == list(range(len(shares) - 1))
    assert shapely.is_valid(cells).all()
    for owner, cell in zip(owners, cells, strict=True):
        y, x = np.argwhere(labels == owner).T + np.array([[70_000], [-30]])
        union = shapely.union_all(shapely.box(90 * x, 90 * y, 90 * x + 90, 90 * y + 90))
        assert cell.equals(union)
        assert shapely.get_num_geometries(cell) == shapely.get_num_geometries(union)


def test_an_island_in_a_hole_keeps_its_own_hole_and_seams_leave_no_vertex():
    ring = np.abs(np.mgrid[-4:5, -4:5]).max(axis=0)
    labels = np.where(np.isin(ring, (1, 2, 4)), 0, -1)
    cell = traced(1.0, np.hstack([corners_in(labels[:, :4], 0, 0), corners_in(labels[:, 4:], 4, 0)]))[1][0]
    assert [part.area for part in cell.geoms] == [81 - 49, 25 - 1]
    assert shapely.get_num_coordinates(cell) == 4 * 5
