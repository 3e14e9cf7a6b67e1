"""The covered share at every reliability target: a network's own SIR meta distribution."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import shapely

from ...arrays import Floats, Geometries
from ...field import Field
from ...field.shadowing import FEWER_POINTS
from ...job import SERIAL, Job
from ...sites.region import prepared
from ..shared.coverages import Coverage, score_at
from ..shared.pieces import Pieces, spread_over
from ..shared.population.counting import PointPopulation, Population

_SAMPLES = 2**19
_SAMPLES_PER_PIECE = 256
_SAMPLES_AT_ONCE = 2**16
_FINEST = 32


def shares_above(
    pieces: Pieces,
    groups: Sequence[Coverage[Field]],
    targets: Floats,
    population: Population | None = None,
    job: Job = SERIAL,
) -> Floats:
    """(groups, targets): the share of the area, or of its people, whose score is above each target.

    The targets ascend. The shares are NaN if nobody lives there.
    """
    weights = population.inside(pieces.polygons, job.step(0, 0.1)) if population else pieces.area_km2
    kept = weights > 0
    if not kept.any():
        return np.full((len(groups), len(targets)), np.nan)
    polygons = pieces.polygons[kept]
    weights = weights[kept] / weights.sum()
    counts = _SAMPLES_PER_PIECE + _SAMPLES * weights
    if any(field.model.shadowing_db for fields in groups for field in fields.members):
        counts /= FEWER_POINTS
    cuts = np.flatnonzero(np.diff(np.cumsum(counts) // _SAMPLES_AT_ONCE)) + 1
    items = [(polygons[b], weights[b], counts[b]) for b in np.split(np.arange(len(counts)), cuts)]
    tally = np.sum(list(job.step(0.1, 1).map(_tally, (groups, targets, population), items)), axis=0)
    return np.minimum(np.cumsum(tally[:, :0:-1], axis=1)[:, ::-1], 1)


def _tally(
    shared: tuple[Sequence[Coverage[Field]], Floats, Population | None],
    item: tuple[Geometries, Floats, Floats],
) -> Floats:
    """(groups, targets + 1): the weight that exceeds none of the targets, just one, and so on."""
    (groups, targets, population) = shared
    (polygons, weights, counts) = item
    if population is None:
        xy, piece = spread_over(polygons, counts)
        mass = np.ones(len(xy))
    else:
        found = [_people_in(population, *each) for each in zip(polygons, counts, strict=True)]
        xy, mass = map(np.concatenate, zip(*found, strict=True))
        piece = np.repeat(np.arange(len(found)), [len(people) for _, people in found])
    mass = mass * (weights / np.bincount(piece, mass))[piece]
    exceeded = (np.searchsorted(targets, score_at(fields, xy)) for fields in groups)
    return np.array([np.bincount(each, mass, len(targets) + 1) for each in exceeded])


def _people_in(population: Population, polygon: shapely.Geometry, count: float) -> tuple[Floats, Floats]:
    """About ``count`` points of the polygon, at least one, with their people."""
    spacing_m = (polygon.envelope.area / count) ** 0.5
    xy, people = population.samples(polygon.bounds, spacing_m)
    if not isinstance(population, PointPopulation) and len(xy) < count / 4:
        # People fill little of the box, so the points can be much closer.
        xy, people = population.samples(
            polygon.bounds, spacing_m * max((len(xy) / count) ** 0.5, 1 / _FINEST)
        )
    inside = shapely.contains_xy(prepared(polygon), *xy.T)
    if not inside.any():
        return shapely.get_coordinates(polygon.point_on_surface()), np.ones(1)
    return xy[inside], people[inside]
