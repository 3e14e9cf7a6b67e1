"""Cells redrawn more finely, for zones and pixels that are much smaller than they are."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np
import shapely

from ...arrays import Bools, Floats, Geometries, Ints
from ...field import Field
from ...job import SERIAL, Job
from ...runs import ragged
from ...sites.region import mended

Belongs = Callable[[Floats, Ints], Bools]
"""Whether each of the points (m, 2) lies in the true cell of its transmitter (m,)."""

TOLERANCE = 1.5e-3
"""A cell's edge is placed to this share of the width of the smallest zone or pixel that it meets."""

# A drawn edge strays from the true one by about this times the cell's area over its perimeter.
_DRAWN_GAP = 1e-3
_SEARCHED_GAPS = 4
_MOST_SPLITS = 16
_VERTICES_AT_ONCE = 20_000


def in_exact_cell(field: Field, xy: Floats, owner: Ints) -> Bools:
    """Given a field, the ``Belongs`` of its exact cells without shadowing."""
    reading = field.at(xy, want=("reliability", "server"))
    return (reading.server == owner) & (reading.reliability > field.model.reliability)


def sharpened(
    cells: Geometries, which: Ints, tolerance_m: Floats, belongs: Belongs, job: Job = SERIAL
) -> Geometries:
    """The cells (k,) of the transmitters ``which``, each within about ``tolerance_m`` of its true edge.

    Splitting a chord in n, and moving the new vertices onto the curve, divides its gap by n².
    """
    gap_m = _DRAWN_GAP * shapely.area(cells) / shapely.length(cells)
    splits = np.ceil(np.sqrt(gap_m / tolerance_m)).clip(1, _MOST_SPLITS).astype(int)
    rows = np.flatnonzero(splits > 1)
    if not len(rows):
        return cells
    batch = np.cumsum(shapely.get_num_coordinates(cells[rows]) * splits[rows]) // _VERTICES_AT_ONCE
    batches = np.split(rows, np.flatnonzero(np.diff(batch)) + 1)
    items = [(cells[b], which[b], gap_m[b], splits[b]) for b in batches]
    cells = cells.copy()
    cells[rows] = np.concatenate(list(job.map(_sharpen, belongs, items)))
    return cells


def _sharpen(belongs: Belongs, item: tuple[Geometries, Ints, Floats, Ints]) -> Geometries:
    cells, which, gap_m, splits = item
    parts, cell_of_part = shapely.get_parts(cells, return_index=True)
    rings, part_of_ring = shapely.get_rings(parts, return_index=True)
    corners, ring = shapely.get_coordinates(rings, return_index=True)
    edges = np.flatnonzero((ring[1:] == ring[:-1]) & np.diff(corners, axis=0).any(axis=1))
    start = corners[edges]
    along = corners[edges + 1] - corners[edges]
    ring = ring[edges]
    cell = cell_of_part[part_of_ring[ring]]

    normal = along[:, ::-1] * [1, -1] / np.hypot(*along.T)[:, None]
    first = np.diff(ring, prepend=-1) > 0
    before = np.arange(len(ring)) - 1
    before[first] = np.flatnonzero(np.roll(first, -1))
    edge, step = ragged(splits[cell])
    cell = cell[edge]
    points = start[edge] + along[edge] * (step / splits[cell])[:, None]
    across = np.where((step == 0)[:, None], (normal + normal[before])[edge] / 2, normal[edge])
    across *= _SEARCHED_GAPS * gap_m[cell, None]

    # Where both sides are alike the edge is the horizon, or a thin spike, and stays.
    low_side = belongs(points - across, which[cell])
    moved = np.flatnonzero(low_side != belongs(points + across, which[cell]))
    place = points[moved]
    across = across[moved]
    low_side = low_side[moved]
    owner = which[cell[moved]]
    for _ in range(math.ceil(math.log2(2 * _SEARCHED_GAPS * splits.max() ** 2))):
        across /= 2
        place += np.where((belongs(place, owner) == low_side)[:, None], across, -across)
    points[moved] = place

    parts = shapely.polygons(shapely.linearrings(points, indices=ring[edge]), indices=part_of_ring)
    cells = shapely.multipolygons(parts, indices=cell_of_part)
    # Neighbouring vertices can cross at a sharp corner.
    return mended(cells)
