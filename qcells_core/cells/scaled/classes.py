"""Classes of cells that lose a like share of their base area, and so can have one area factor.

A town's cells lose ground to interference alone. Those that near their range lose it to noise too, and
those on the network's rim are huge and lose most.
"""

from __future__ import annotations

import numpy as np
import shapely

from ...arrays import Bools, Floats, Geometries, Ints
from ...propagation.budget import Budget
from ...radio import Model
from ...sites.spacing import reach_of
from ...sites.transmitters import Transmitters

# The radius of a disk with the cell's area, as a share of its site's range.
_RADIUS_STEPS = (0.15, 0.3, 0.5, 0.7, 0.85)
N_CLASSES = len(_RADIUS_STEPS) + 2


def classes_of(sites: Transmitters, model: Model, masts: Ints, base: Geometries) -> Ints:
    """(k,): the class of these masts' base cells. The last is the rim, which runs past the sites' spacing."""
    xy, cell = shapely.get_coordinates(base, return_index=True)
    beyond = np.hypot(*(xy - sites.xy[masts[cell]]).T) > reach_of([sites])
    on_rim = np.bincount(cell[beyond], minlength=len(masts)) > 0
    radius = np.sqrt(shapely.area(base) / np.pi) / sites.scale[masts]
    inner = np.digitize(radius / Budget(sites, model).range_m()[masts], _RADIUS_STEPS)
    return np.where(on_rim, N_CLASSES - 1, inner)


def for_every_class(values: Floats, known: Bools) -> Floats:
    """The values, with those of classes that no measured cell is in taken from the classes beside them."""
    return np.interp(np.arange(N_CLASSES), np.flatnonzero(known), values[known])
