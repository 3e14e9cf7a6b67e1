"""What is gained, lost and kept between two coverages of one region."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import shapely

from ...arrays import Geometries
from ...job import SERIAL, Job
from ..shared.cover import Cover, outside

# Every site changes every cell a little. Below this share of a cell, a change is as small as rounding.
_LEAST_CHANGE = 1e-6


@dataclass(frozen=True)
class Changes:
    """Parts, perhaps empty, of the cells after (``gained``, ``kept``) and before (``lost``)."""

    gained: Geometries
    lost: Geometries
    kept: Geometries


def changes_between(before: Cover, after: Cover, job: Job = SERIAL) -> Changes:
    """Overlay two coverages."""
    gained = _difference(after.polygons, before.polygons, job.step(0, 0.4))
    lost = _difference(before.polygons, after.polygons, job.step(0.4, 0.8))
    kept = outside(after.polygons, gained[~shapely.is_empty(gained)], job.step(0.8, 1))
    return Changes(gained, lost, _without_slivers(kept, after.polygons))


def _difference(cells: Geometries, others: Geometries, job: Job) -> Geometries:
    return _without_slivers(outside(cells, others, job), cells)


def _without_slivers(parts: Geometries, cells: Geometries) -> Geometries:
    return np.where(
        shapely.area(parts) > _LEAST_CHANGE * shapely.area(cells), parts, np.array(shapely.Polygon())
    )
