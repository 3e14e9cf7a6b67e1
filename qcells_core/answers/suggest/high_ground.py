"""The highest ground of each square of a grid of candidates."""

from __future__ import annotations

import numpy as np
import shapely

from ...arrays import Floats
from ...job import SERIAL, Job
from ...propagation.terrain.surface import Surface
from ...runs import chunks
from ...sites.region import Region, prepared

_ACROSS = 15
_SQUARES_AT_ONCE = 1000
# A lesser rise makes no other site than the centre.
_LEAST_RISE_M = 5.0


def high_ground(
    terrain: Surface, region: Region, centres: Floats, sides: Floats, job: Job = SERIAL
) -> Floats:
    """(k, 2): the region's highest point in each square (n, 2) and (n,) where that is above its centre."""
    shape = prepared(region.shape)
    lattice = (np.mgrid[:_ACROSS, :_ACROSS].reshape(2, -1).T + 0.5) / _ACROSS - 0.5
    found = []
    for rows in chunks(np.arange(len(centres)), _SQUARES_AT_ONCE):
        job.advance(rows[0] / len(centres))
        best = centres[rows]
        side = sides[rows, None, None]
        # All over the square, and then round the best of that. The middle of each lattice is the best so far.
        for width in (side, side * 2 / _ACROSS):
            xy = best[:, None] + width * lattice
            x, y = xy.reshape(-1, 2).T
            allowed = (np.abs(xy - centres[rows, None]) < side / 2).all(axis=2).ravel()
            heights = np.where(allowed & shapely.contains_xy(shape, x, y), terrain.at(x, y), -np.inf)
            best = xy[np.arange(len(rows)), heights.reshape(len(rows), -1).argmax(axis=1)]
        found.append(best[terrain.at(*best.T) >= terrain.at(*centres[rows].T) + _LEAST_RISE_M])
    return np.concatenate(found)
