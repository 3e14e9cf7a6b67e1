"""What each transmitter serves of each zone, and in all."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain

import numpy as np
import shapely

from ...arrays import Bools, Bounds, Floats, Geometries
from ...cells.channel import Channel
from ...job import Job
from ...radio import Model
from ...runs import least_of_each
from ...sites.region import polygons_only
from ...sites.shapes import total_bounds
from ...study.network import Study
from ..shared.cover import breadth, united
from ..shared.pieces import parts_of
from ..shared.population.counting import PointPopulation, Population
from ..zones.overlay import Zones
from .hard import overlaid
from .soft import sampled
from .tallies import AREA, Servers, Tally, at_points, sums

# Of the zones' usual breadth: a thinner gap or overlap between them is a flaw of their drawing.
_SLIVER = 1e-4
# A cell that has less of itself in a ring round the zones is taken to end there.
_ENDED = 1e-4


@dataclass(frozen=True)
class Measured:
    """Square kilometres and people.

    Attributes:
        tally: What each transmitter serves of each zone.
        of_zone: (2, zones) what each zone holds.
        inside: (2, rows) what each transmitter serves of all zones, counting each place once.
        of_row: The same with the rest of the footprint, for those that serve a zone or stand in one.
        standing: Each transmitter in the zones that hold its mast, as 1.
        overlapping: Whether some ground lies in two zones.
    """

    tally: Tally
    of_zone: Floats
    inside: Floats
    of_row: Floats
    standing: Tally
    overlapping: bool


def measured(
    study: Study,
    model: Model,
    groups: Sequence[Sequence[Channel]],
    zones: Geometries,
    population: Population | None,
    job: Job,
) -> Measured:
    """The zones are measured first, and then ever wider rings round them, until their cells have ended."""
    masts = np.full((len(study.site_ids), 2), np.nan)
    for channel in chain(*groups):
        masts[channel.rows] = channel.transmitters.xy
    standing = _standing_in(masts, zones)
    thinnest_m = _SLIVER * float(np.median(breadth(zones[shapely.area(zones) > 0])))
    twice = _repeated(zones, thinnest_m)
    rings = _Rings(study, model, zones, thinnest_m, job.step(0, 0.03, "Finding the footprint"))
    first = [rings.next(), rings.next()]
    # Drawing the cells again for a few more masts would cost more than taking those in now.
    while rings.beyond() and rings.hold(masts).sum() > np.isfinite(masts[:, 0]).sum() / 2:
        first.append(rings.next())
    shapes = np.concatenate([zones, twice, first])
    sign = np.repeat([1, -1, 1], [len(zones), len(twice), len(first)])
    n_own = len(zones)
    of_row = np.zeros((2, len(masts)))
    part = job.step(0.03, 0.9, "Weighing the cells")
    while groups:
        tally = Tally.joined([])
        if shapely.area(shapes).any():
            cut = Zones(shapes, list(chain(*groups)), study.plane, part.step(0, 0.03))
            cut.width_m[n_own:] = cut.width_m.max()
            steps = part.step(0.06, 1).split(
                [sum(len(channel.rows) for channel in group) for group in groups]
            )
            tally = Tally.joined(
                _served(cut, group, model, masts, n_own, of_row, population, step)
                for group, step in zip(groups, steps, strict=True)
            )
        if n_own:
            own = tally.only(tally.place < n_own).summed(np.arange(n_own))
            people = cut.people(population, part.step(1, 1)) if population else 0 * cut.area_km2
            of_zone = np.array([cut.area_km2, people])[:, :n_own]
            wanted = np.bincount(np.append(own.row, standing.row), minlength=len(masts)) > 0
            counted = sign * (np.arange(len(sign)) < n_own + len(twice))
            inside = sums(tally.row, tally.served * counted[tally.place], len(masts))
        of_row = of_row + sums(tally.row, tally.served * sign[tally.place], len(masts)) * wanted
        last = tally.only(tally.place == len(shapes) - 1)
        going = wanted & (sums(last.row, last.served, len(masts))[AREA] > _ENDED * of_row[AREA])
        beyond = rings.beyond()
        going |= wanted & ~rings.hold(masts)
        groups = [g for g in groups if beyond and any(_goes_on(c, model, wanted, going, beyond) for c in g)]
        shapes = np.array([rings.next()] if groups else [])
        sign = np.ones(1)
        part = job.step(0.9, 1) if n_own else job.step(1, 1)
        n_own = 0
    return Measured(own, of_zone, inside, of_row, standing, len(twice) > 0)


def _goes_on(channel: Channel, model: Model, wanted: Bools, going: Bools, boxes: list[Bounds]) -> bool:
    """A cell may also cross a gap in the footprint, which on flat ground the channel can tell."""
    if going[channel.rows].any():
        return True
    if channel.pixel_m(model) or not wanted[channel.rows].any():
        return False
    return any(wanted[channel.rows[channel.reaching(model, "exact", box)]].any() for box in boxes)


def _standing_in(masts: Floats, zones: Geometries) -> Tally:
    """On a border, a mast counts in the first of the zones."""
    rows = np.flatnonzero(np.isfinite(masts[:, 0]))
    points = shapely.points(masts[rows])
    tree = shapely.STRtree(points)
    zone, mast = tree.query(zones, "intersects")
    kept = np.isin(zone * len(rows) + mast, [len(rows), 1] @ tree.query(zones, "contains"))
    kept[least_of_each(mast, np.where(kept, -1, zone))] = True
    return Tally(rows[mast[kept]], zone[kept], np.ones((2, kept.sum())))


def _served(
    zones: Zones,
    channels: Sequence[Channel],
    model: Model,
    masts: Floats,
    n_own: int,
    known: Floats,
    population: Population | None,
    job: Job,
) -> Tally:
    servers = Servers(channels, model)
    spread = None if isinstance(population, PointPopulation) else population
    part = job.step(0, 1 if spread is population else 0.7)
    if model.shadowing_db:
        tally = sampled(servers, masts, zones.pieces, n_own, known, spread, part)
    else:
        tally = overlaid(zones, channels, model, spread, part)
    if isinstance(population, PointPopulation):
        return Tally.joined([tally, at_points(servers, zones.pieces, population, job.step(0.7, 1))])
    return tally


def _repeated(zones: Geometries, thinnest_m: float) -> Geometries:
    """The parts of zones that earlier ones hold too. Without these, the zones count each place once."""
    later, earlier = shapely.STRtree(zones).query(zones)
    pairs = earlier < later
    shared, zone = parts_of(shapely.intersection(zones[later[pairs]], zones[earlier[pairs]]), later[pairs])
    wide = breadth(shared) > thinnest_m
    return united(shared[wide], zone[wide], len(zones))[np.unique(zone[wide])]


class _Rings:
    """The footprint outside the zones, in frames round their box, each twice as wide as the last."""

    def __init__(self, study: Study, model: Model, zones: Geometries, thinnest_m: float, job: Job) -> None:
        self._footprint = study.footprint(model, job).shape
        self._inner = shapely.union_all(zones)
        self._bounds = np.array(total_bounds(zones))
        self._margin_m = study.reach_m(model) / 2
        self._thinnest_m = thinnest_m

    def beyond(self) -> list[Bounds]:
        """The box of the footprint that is left on each side, if any is."""
        west, south, east, north = self._inner.bounds
        sides = np.tile(total_bounds(np.array([self._footprint, self._inner])), (4, 1))
        sides[range(4), [2, 3, 0, 1]] = west, south, east, north
        boxes = shapely.box(*sides.T)
        left = shapely.intersection(boxes[shapely.area(boxes) > 0], self._footprint)
        return [shape.bounds for shape in left if shape.area]

    def hold(self, xy: Floats) -> Bools:
        """Which points lie within the rings so far."""
        return np.asarray(shapely.intersects_xy(self._inner, *xy.T))

    def next(self) -> shapely.Geometry:
        """One more ring, which may be empty."""
        box = shapely.box(*(self._bounds + self._margin_m * np.array([-1, -1, 1, 1])))
        ring = shapely.difference(polygons_only(np.array([box & self._footprint])), self._inner)
        parts = parts_of(ring, np.zeros(1, int))[0]
        self._inner = box
        self._margin_m *= 2
        return shapely.MultiPolygon(list(parts[breadth(parts) > self._thinnest_m]))
