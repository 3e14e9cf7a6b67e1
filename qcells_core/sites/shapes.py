"""Shapely's functions in forms that suit threads.

Its own ``is_valid`` and ``total_bounds`` switch off warnings for a moment, and two threads that do so at once
leave them off. A user would then miss every later note.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
import shapely

from ..arrays import Bools, Bounds, Floats, Geometries, Ints
from ..job import Job
from ..memory import without_collecting
from ..runs import runs

_AT_ONCE = 8192


def simple_polygons(xy: Floats, counts: Ints) -> Geometries:
    """(k,) polygons of one closed ring each, from their vertices (v, 2) in turn and how many each has."""
    ends = np.append(0, np.cumsum(counts))
    with without_collecting():
        return shapely.from_ragged_array(shapely.GeometryType.POLYGON, xy, (ends, np.arange(len(ends))))


def on_threads(function: Callable[[Geometries], Any], shapes: Geometries, job: Job) -> Any:
    """One of Shapely's functions of each shape, which release the interpreter."""
    if job.workers == 1 or len(shapes) <= _AT_ONCE:
        return function(shapes)
    # Shapely locks the array that it is given, so each thread has its own.
    blocks = [shapes[rows].copy() for rows in runs(len(shapes), _AT_ONCE)]
    return np.concatenate(list(job.here().map(lambda _, block: function(block), None, blocks)))


def is_valid(shapes: Geometries) -> Bools:
    """(k,): whether each shape is valid. A missing one is not."""
    return shapely.is_valid_reason(shapes) == "Valid Geometry"


def total_bounds(shapes: Geometries) -> Bounds:
    """The box round all the shapes; NaN if none has a point."""
    boxes = np.reshape(shapely.bounds(shapes), (-1, 4))
    low, high = np.fmin.reduce(boxes[:, :2], initial=np.nan), np.fmax.reduce(boxes[:, 2:], initial=np.nan)
    return (*low.tolist(), *high.tolist())
