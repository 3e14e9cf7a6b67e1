"""What is served of zones, summed by transmitter; and the chances at points, from which sums are made."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
import shapely

from ...arrays import Bools, Floats, Ints
from ...cells.channel import Channel
from ...field.shadowing import Shadowing
from ...job import Job, checkpoint
from ...radio import Model
from ...runs import matches, runs
from ...sites.region import prepared
from ..shared.pieces import Pieces
from ..shared.population.counting import PointPopulation

AREA, PEOPLE = 0, 1
_POINTS_AT_ONCE = 16_384
_SHADOWED_AT_ONCE = 2048
# Every mast has some chance everywhere. Without a least one, the table would have a row for every pair.
_LEAST_CHANCE = 1e-3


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


class Servers:
    """One group's carriers. ``rows`` are the first rows of their transmitters."""

    def __init__(self, channels: Sequence[Channel], model: Model) -> None:
        self.rows: Ints = np.concatenate([channel.rows for channel in channels])
        self._starts = np.cumsum([0, *(len(channel.rows) for channel in channels)])
        self._fields = [channel.field(model) for channel in channels]
        self._shadowing = Shadowing(self._fields) if model.shadowing_db else None

    def chances(self, xy: Floats) -> tuple[Ints, Ints, Floats]:
        """Pairs of a transmitter's row and one of the (m, 2) points, with the chance that it serves there.

        They sum to 1 at a point that is covered, and there are none at any other.
        """
        parts = []
        for run in runs(len(xy), _SHADOWED_AT_ONCE if self._shadowing else _POINTS_AT_ONCE):
            checkpoint()
            row, point, chance = (
                self._soft(self._shadowing, xy[run]) if self._shadowing else self._hard(xy[run])
            )
            parts.append((row, point + run.start, chance / np.bincount(point, chance)[point]))
        row, point, chance = map(np.concatenate, zip(*parts, strict=True))
        return row, point, chance

    def _hard(self, xy: Floats) -> tuple[Ints, Ints, Floats]:
        readings = [field.at(xy, want=("reliability", "server")) for field in self._fields]
        carrier, point = np.nonzero(
            [each.reliability > self._fields[0].model.reliability for each in readings]
        )
        server = np.array([each.server for each in readings])[carrier, point]
        return self.rows[self._starts[carrier] + server], point, np.ones(len(point))

    def _soft(self, shadowing: Shadowing, xy: Floats) -> tuple[Ints, Ints, Floats]:
        carrier, server, chance = shadowing.servers(xy)
        p_location = chance.sum(axis=0)
        kept = (p_location > shadowing.model.target) & (chance > _LEAST_CHANCE * p_location)
        return self.rows[self._starts[carrier[kept]] + server[kept]], np.nonzero(kept)[1], chance[kept]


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
