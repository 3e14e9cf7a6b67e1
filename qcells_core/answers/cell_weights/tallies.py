"""What is served of zones, summed by transmitter; and the chances at points, from which sums are made."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import shapely

from ...arrays import Bools, Floats, Ints
from ...field import Field
from ...job import Job, checkpoint
from ...runs import matches, runs
from ...sites.region import prepared
from ..shared.pieces import Pieces
from ..shared.population.counting import PointPopulation

AREA, PEOPLE = 0, 1
_POINTS_AT_ONCE = 16_384


class Tally(NamedTuple):
    """(m,) first rows of transmitters and places, which may repeat, and the (2, m) km² and people served."""

    row: Ints
    place: Ints
    served: Floats

    @classmethod
    def joined(cls, tallies: Iterable[Tally]) -> Tally:
        """All as one."""
        nothing = cls(np.zeros(0, int), np.zeros(0, int), np.zeros((2, 0)))
        return cls(*(np.concatenate(parts, axis=-1) for parts in zip(nothing, *tallies, strict=True)))

    def summed(self, place: Ints) -> Tally:
        """With each old place put in this new one, and each pair of a row and a place given once."""
        span = int(place.max(initial=0)) + 1
        pairs, pair = np.unique(self.row.astype(np.int64) * span + place[self.place], return_inverse=True)
        return Tally(pairs // span, pairs % span, sums(pair, self.served, len(pairs)))

    def only(self, kept: Bools) -> Tally:
        """These entries alone."""
        return Tally(self.row[kept], self.place[kept], self.served[:, kept])

    def spread(self, rows: Ints, new: Ints, share: Floats, count: int) -> Tally:
        """Each of the ``count`` rows shared among new ones, by pairs that are sorted by ``rows``."""
        old, pair = matches(self.row, rows, count)
        return Tally(new[pair], self.place[old], self.served[:, old] * share[pair])


@dataclass(frozen=True)
class Servers:
    """One group's carriers: the field of each, and the first rows of its transmitters."""

    fields: Sequence[Field]
    rows: Sequence[Ints]

    def chances(self, xy: Floats) -> tuple[Ints, Ints, Floats]:
        """Pairs of a transmitter's row and one of the (m, 2) points, with the chance that it serves there.

        Carriers share the group's chance of covering a point in proportion to their own.
        """
        found = []
        for field, rows in zip(self.fields, self.rows, strict=True):
            checkpoint()
            point, server, chance = _serving(field, xy)
            found.append((rows[server], point, chance))
        covered = np.array([np.bincount(point, chance, len(xy)) for _, point, chance in found])
        row, point, chance = map(np.concatenate, zip(*found, strict=True))
        return row, point, chance * covered.max(axis=0)[point] / covered.sum(axis=0)[point]


def sums(labels: Ints, values: Floats, count: int) -> Floats:
    """(2, count): both rows of the values, summed by label."""
    return np.array([np.bincount(labels, each, count) for each in values], float)


def at_points(servers: Servers, pieces: Pieces, population: PointPopulation, job: Job) -> Tally:
    """The people served of each zone. One point may hold a village, so each is judged by the field."""
    found = [(np.zeros((0, 2)), np.zeros(0), np.zeros(0, int))]
    for polygon, zone in zip(pieces.polygons, pieces.zone, strict=True):
        job.advance(0)
        xy, counts = population.samples(polygon.bounds, 0)
        inside = shapely.contains_xy(prepared(polygon), *xy.T)
        found.append((xy[inside], counts[inside], np.full(inside.sum(), zone)))
    xy, counts, zones = map(np.concatenate, zip(*found, strict=True))
    items = [(xy[run], counts[run], zones[run]) for run in runs(len(xy), _POINTS_AT_ONCE)]
    return Tally.joined(job.map(_people_served, servers, items))


def _people_served(servers: Servers, item: tuple[Floats, Floats, Ints]) -> Tally:
    xy, counts, zone = item
    row, point, chance = servers.chances(xy)
    return Tally(row, point, np.array([0 * chance, chance * counts[point]])).summed(zone)


def _serving(field: Field, xy: Floats) -> tuple[Ints, Ints, Floats]:
    reading = field.at(xy, want=("reliability", "server"))
    point = np.flatnonzero(reading.reliability > field.model.reliability)
    return point, reading.server[point], np.ones(len(point))
