"""How bad each gap is, and why."""

from __future__ import annotations

import dataclasses
from functools import partial
from typing import NamedTuple

import numpy as np
import shapely
from scipy.spatial import KDTree

from ...arrays import Floats, Geometries, Ints
from ...cells.channel import Channel
from ...field import Field, Reading
from ...field.fading import relative_cost
from ...job import SERIAL, Job
from ...radio import Model
from ...radio.limits import LIMITS
from ...runs import least_of_each, runs
from ...sites.region import prepared
from ..shared.coverages import Coverage, reliability_at
from ..shared.pieces import spread_over

CAUSES = ("interference", "noise", *LIMITS, "terrain")
_SAMPLES = 64
_ON_OUTLINE = 32
_GAPS_AT_ONCE = 256
_MOST_ON_GRID = 512
_STARTS = 2
_ROUNDS = 14
_DIRECTIONS = 7
_SHRINK = 0.62


class Findings(NamedTuple):
    """(n,) for each gap. The cause, the carrier and the two transmitters are those of most of its area.

    Attributes:
        worst: (n, 2) where the reliability is ``u_min``.
        cause: A position in ``CAUSES``.
        channel: The position among the coverage's members of the best carrier of its worst set.
        server: The input row of the strongest transmitter.
        interferer: That of the second strongest; -1 unless the cause is interference.
    """

    u_min: Floats
    u_mean: Floats
    worst: Floats
    cause: Ints
    channel: Ints
    server: Ints
    interferer: Ints


class Carrier:
    """A channel as the search for causes reads it."""

    def __init__(self, channel: Channel, model: Model) -> None:
        self.rows = np.append(channel.rows, -1)
        self.group = channel.group
        self.field = channel.field(model)
        self.limits = (
            channel.propagation(model.with_margins) if model.shadowing_db else self.field.propagation
        )
        self.pixel_m = channel.pixel_m(model)
        self.interferer = partial(channel.interferer, model)
        self.shadowed = partial(channel.shadowed, model)

    def read(self, xy: Floats, by_strength: bool) -> Reading:
        """With no limits, but for the reliability. Where one fails that is 0, or ``by_strength`` below 0.

        The weaker the server, the further below, so that those which fail can still be ranked.
        """
        reading = self.field.unlimited.at(xy, want=("reliability", "server", "sir_db"))
        links = self.field.propagation
        passes = links.failed_limit(reading.server, *xy.T) < 0
        failing = -1 / (links.power(reading.server, *xy.T) * links.unit) if by_strength else 0
        return dataclasses.replace(reading, reliability=np.where(passes, reading.reliability, failing))

    def diagnose(self, xy: Floats, reading: Reading) -> Ints:
        """(3, m): the cause, the server and the strongest interferer, from a reading with no limits."""
        links = self.field.propagation
        x, y = xy.T
        server = reading.server
        noise_share = links.noise(server) / links.power(server, x, y) * 10 ** (reading.sir_db / 10)
        limit = self.limits.failed_limit(server, x, y)
        cause = np.where(limit >= 0, 2 + limit, (noise_share > 0.5).astype(int))
        cause[self.shadowed(xy)] = CAUSES.index("terrain")
        interferer = np.full(len(xy), -1)
        interferer[cause == 0] = self.interferer(xy[cause == 0], server[cause == 0])
        return np.array([cause, self.rows[server], self.rows[interferer]])


def examine(gaps: Geometries, coverage: Coverage[Channel], model: Model, job: Job = SERIAL) -> Findings:
    """Sample the field of a coverage over each gap."""
    if not len(gaps):
        return Findings(np.zeros(0), np.zeros(0), np.zeros((0, 2)), *np.zeros((4, 0), int))
    order = KDTree(shapely.bounds(gaps)[:, :2]).indices
    # On a grid most gaps are a few pixels, and every reading of a tile has a cost of its own.
    size = _GAPS_AT_ONCE * (8 if coverage.members[0].pixel_m(model) else 1)
    items = [gaps[order[rows]] for rows in runs(len(gaps), int(size / relative_cost(model)))]
    found = job.map(_examine, coverage.map(lambda channel: Carrier(channel, model)), items)
    return Findings(*(np.concatenate(parts)[np.argsort(order)] for parts in zip(*found, strict=True)))


def _examine(coverage: Coverage[Carrier], gaps: Geometries) -> Findings:
    carriers = coverage.members
    pixel_m = carriers[0].pixel_m
    xy, gap = _pixels_of(gaps, pixel_m) if pixel_m else spread_over(gaps, np.full(len(gaps), _SAMPLES))
    model = carriers[0].field.model
    # Beyond max_range alone, a group's first carrier is the one that is named.
    by_strength = len({c.group for c in carriers}) > 1 or (model.min_signal_dbm, model.max_loss_db) != (
        None,
        None,
    )
    readings = [carrier.read(xy, by_strength) for carrier in carriers]
    bests = coverage.bests(readings)
    worst_set = np.argmin([best.reading.reliability for best in bests], axis=0)
    deciding = np.array([best.channel for best in bests])[worst_set, np.arange(len(xy))]
    diagnoses = np.zeros((3, len(xy)), int)
    for position, carrier in enumerate(carriers):
        here = deciding == position
        reading = Reading(server=readings[position].server[here], sir_db=readings[position].sir_db[here])
        diagnoses[:, here] = carrier.diagnose(xy[here], reading)
    # Each vote is among the points that won those before it, so that the four answers belong together.
    voters = np.arange(len(xy))
    answers = []
    for values in (diagnoses[0], deciding, diagnoses[2], diagnoses[1]):
        answers.append(_mode(gap[voters], values[voters]))
        voters = voters[values[voters] == answers[-1][gap[voters]]]
    cause, channel, interferer, server = answers
    u = np.maximum(coverage.combined(reading.reliability for reading in readings), 0)
    if pixel_m:
        u_min, worst = (values[least_of_each(gap, u)] for values in (u, xy))
    else:
        u_min, worst = _lowest(coverage.map(lambda carrier: carrier.field), gaps, xy, gap, u)
    return Findings(u_min, np.bincount(gap, u) / np.bincount(gap), worst, cause, channel, server, interferer)


def _pixels_of(gaps: Geometries, pixel_m: float) -> tuple[Floats, Ints]:
    """The centres of a sample of each gap's pixels, at which they were judged, and their gap."""
    xy, gap = spread_over(gaps, np.minimum(3 * shapely.area(gaps) / pixel_m**2, _MOST_ON_GRID))
    pixels = np.unique(np.column_stack([gap, xy // pixel_m]), axis=0)
    return (pixels[:, 1:] + 0.5) * pixel_m, pixels[:, 0].astype(int)


def _mode(gap: Ints, values: Ints) -> Ints:
    span = int(values.max()) + 2
    keys, counts = np.unique(gap.astype(np.int64) * span + values + 1, return_counts=True)
    return keys[least_of_each(keys // span, -counts)] % span - 1


def _lowest(
    fields: Coverage[Field], gaps: Geometries, xy: Floats, gap: Ints, u: Floats
) -> tuple[Floats, Floats]:
    """Descend from the worst sample inside each gap, and from the worst on its outline."""
    shares = np.arange(_ON_OUTLINE) / _ON_OUTLINE
    along = shapely.line_interpolate_point(shapely.boundary(gaps)[:, None], shares, normalized=True)
    rim = shapely.get_coordinates(along)
    rim_gap = np.arange(len(gaps)).repeat(_ON_OUTLINE)
    rim_u = reliability_at(fields, rim)
    inner, outer = least_of_each(gap, u), least_of_each(rim_gap, rim_u)
    at = np.vstack([xy[inner], rim[outer]])
    low = np.append(u[inner], rim_u[outer])
    owner = np.tile(np.arange(len(gaps)), _STARTS)
    step = np.sqrt(shapely.area(gaps) / _SAMPLES)[owner]
    own = prepared(gaps)
    for turn in range(_ROUNDS):
        # The minimum lies in a crease of the field, along which fixed directions would stall.
        angles = 2 * np.pi * (np.arange(_DIRECTIONS) + 0.382 * turn) / _DIRECTIONS
        trials = at[:, None] + step[:, None, None] * np.column_stack([np.cos(angles), np.sin(angles)])
        values = np.full(trials.shape[:2], np.inf)
        inside = shapely.contains_xy(own[owner, None], trials[..., 0], trials[..., 1])
        values[inside] = reliability_at(fields, trials[inside])
        better = np.flatnonzero(values.min(axis=1) < low)
        at[better] = trials[better, values[better].argmin(axis=1)]
        low[better] = values[better].min(axis=1)
        step *= _SHRINK
        step[better] /= _SHRINK
    least = least_of_each(owner, low)
    return low[least], at[least]
