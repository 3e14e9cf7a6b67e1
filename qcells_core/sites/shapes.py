"""Stand-ins for two Shapely functions that are not safe on threads.

Shapely's own switch off all warnings for a moment, and two threads that do so at once leave them off.
A user would then miss every later note.
"""

from __future__ import annotations

import numpy as np
import shapely

from ..arrays import Bools, Bounds, Geometries


def is_valid(shapes: Geometries) -> Bools:
    """(k,): whether each shape is valid. A missing one is not."""
    return shapely.is_valid_reason(shapes) == "Valid Geometry"


def total_bounds(shapes: Geometries) -> Bounds:
    """The box round all the shapes; NaN if none has a point."""
    boxes = np.reshape(shapely.bounds(shapes), (-1, 4))
    low, high = np.fmin.reduce(boxes[:, :2], initial=np.nan), np.fmax.reduce(boxes[:, 2:], initial=np.nan)
    return (*low.tolist(), *high.tolist())
