"""Coverage along lines, as stretches that are covered or not."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import shapely
from scipy.spatial import KDTree

from ...arrays import Bools, Floats, Geometries, Ints
from ...cells.channel import Channel
from ...field import Field
from ...job import SERIAL, Job
from ...radio import Model
from ...runs import ragged
from ...sites import globe
from ...sites.plane import Plane
from ..shared.coverages import Coverage, fields_of

_STEPS_PER_DISTANCE = 48
_STEPS_PER_LINE = 16
# Changes of server or of coverage are placed to this, or to a share of a short line.
_PRECISION_M = 0.05
_PRECISION_SHARE = 1e-4
_LONGEST_EDGE_M = 5000.0
_SAMPLES_AT_ONCE = 20_000
_LONLAT = "+proj=longlat +ellps=WGS84 +no_defs"


@dataclass(frozen=True)
class Stretches:
    """(s,) arrays, line after line and in order along each. Lengths are true on the ground."""

    line: Ints
    covered: Bools
    start_m: Floats
    length_m: Floats
    u_mean: Floats
    u_min: Floats


class Lines:
    """The connected lines of routes in the plane, each walked from its first vertex.

    Attributes:
        route, closed, length_m: (lines,) the route of each, whether it is a loop, and its true length.
    """

    def __init__(self, routes: Geometries, plane: Plane) -> None:
        routes = routes.copy()
        several = np.flatnonzero(shapely.get_num_geometries(routes) > 1)
        # An outage runs on where parts meet. Parts keep their direction unless that holds them apart.
        ahead, any_way = (shapely.line_merge(routes[several], directed=d) for d in (True, False))
        fewer = shapely.get_num_geometries(any_way) < shapely.get_num_geometries(ahead)
        routes[several] = np.where(fewer, any_way, ahead)
        lines, route = shapely.get_parts(routes, return_index=True)
        kept = shapely.length(lines) > 0
        lines, self.route = lines[kept], route[kept]
        self.closed = shapely.is_closed(lines)
        lines = lines if plane.crs is None else shapely.segmentize(lines, _LONGEST_EDGE_M)
        self._xy, line = shapely.get_coordinates(lines, return_index=True)
        ground = self._xy
        if plane.crs is not None and len(ground):
            ground = globe.geocentric(plane.points_out(ground, plane.crs.parse(_LONLAT)))
        # All lines lie end to end on one axis, a metre apart.
        steps = np.where(np.diff(line) == 0, np.linalg.norm(np.diff(ground, axis=0), axis=1), 1.0)
        self._walked = np.append(0, np.cumsum(steps))
        self._first = np.searchsorted(line, np.arange(len(lines) + 1))
        self._origin = self._walked[self._first[:-1]]
        self.length_m = self._walked[self._first[1:] - 1] - self._origin

    def stretches(self, coverage: Coverage[Channel], model: Model, job: Job = SERIAL) -> Stretches:
        """Where the lines are covered, and where not."""
        channels = coverage.members
        masts = [KDTree(channel.transmitters.masts.xy) for channel in channels]
        reach_m = min(float(c.range_m(model).min()) for c in channels)
        # On a grid a shadow may be one pixel wide.
        widest_m = _STEPS_PER_DISTANCE * (channels[0].pixel_m(model) or np.inf) / 2
        line = np.arange(len(self.route))
        start, end = self._origin, self._origin + self.length_m
        # Halve the lines into spans of a few dozen samples, which are closer where the masts are.
        spans = []
        while len(line):
            job.advance(0)
            middle = (start + end) / 2
            near = np.array([tree.query(self._at(middle), k=2, workers=job.workers)[0] for tree in masts])
            scale_m = np.maximum(near[..., 0], np.minimum(near[..., 1], reach_m) / 8).min(axis=0)
            if model.has_range:
                scale_m = np.minimum(scale_m, np.maximum(reach_m, near[..., 0].min(axis=0) / 8))
            scale_m = scale_m.clip(max=widest_m)
            long = end - start > np.maximum(scale_m, 1.0)
            counts = np.maximum(
                _STEPS_PER_DISTANCE / scale_m.clip(1.0), _STEPS_PER_LINE / self.length_m[line]
            )
            spans.append(np.array([line, start, end, np.ceil(counts * (end - start))])[:, ~long])
            line = np.tile(line[long], 2)
            start, end = np.append(start[long], middle[long]), np.append(middle[long], end[long])
        table = np.concatenate(spans, axis=1)
        table = table[:, np.argsort(table[1])]
        cuts = np.flatnonzero(np.diff(np.cumsum(table[3]) // _SAMPLES_AT_ONCE)) + 1
        shared = (self, fields_of(coverage, model))
        joined = _joined(np.concatenate(list(job.map(_walk, shared, np.split(table, cuts, axis=1))), axis=1))
        line = joined[0].astype(int)
        covered, start, length, integral, least = joined[1:]
        return Stretches(line, covered > 0, start - self._origin[line], length, integral / length, least)

    def shapes(self, stretches: Stretches) -> Geometries:
        """(s,): each stretch as a line of the plane."""
        start = self._origin[stretches.line] + stretches.start_m
        end = start + stretches.length_m
        first = np.searchsorted(self._walked, start, side="right")
        counts = np.maximum(np.searchsorted(self._walked, end) - first, 0) + 2
        stretch, place = ragged(counts)
        walked = self._walked.take(first[stretch] + place - 1, mode="clip")
        walked[place == 0] = start
        walked[place == counts[stretch] - 1] = end
        return shapely.linestrings(self._at(walked), indices=stretch)

    def _at(self, walked: Floats) -> Floats:
        first, last = np.searchsorted(self._walked, [walked.min(), walked.max()], side="right")
        near = slice(max(first - 1, 0), last + 1)
        return np.column_stack([np.interp(walked, self._walked[near], axis) for axis in self._xy[near].T])


def _walk(shared: tuple[Lines, Coverage[Field]], spans: Floats) -> Floats:
    """Spans (4, n) of line, start, end and steps, as stretches in the form that ``_joined`` takes."""
    lines, coverage = shared
    fields = coverage.members
    model = fields[0].model

    def read(walked: Floats) -> Floats:
        """(3, m): the place, the reliability, and a number that changes with the server or the coverage."""
        xy = lines._at(walked)
        bests = coverage.bests(field.at(xy, want={"reliability", "server", model.score}) for field in fields)
        covered = np.min([best.reading.score for best in bests], axis=0) > model.target
        u = np.min([best.reading.reliability for best in bests], axis=0)
        # Groups that share masts change server together, and unlike weights keep that from cancelling out.
        server = sum(
            (b.reading.server * len(fields) + b.channel) * (1 + 1009 * i) for i, b in enumerate(bests)
        )
        return np.array([walked, u, 2 * server + covered])

    span, place = ragged(spans[3].astype(int) + 1)
    line, start, end, steps = spans[:, span]
    samples = read(start + (end - start) * place / steps)
    within = place[1:] > 0
    line = line[1:][within]
    low = samples[:, :-1][:, within]
    high = samples[:, 1:][:, within]
    settled = []
    while True:
        # A change of server is looked into as well: short outages, and the lowest reliability, lie there.
        precision = np.clip(_PRECISION_SHARE * lines.length_m[line.astype(int)], 1e-5, _PRECISION_M)
        halve = (low[2] != high[2]) & (high[0] - low[0] > precision)
        (a, u_a, state), (b, u_b, other) = low[:, ~halve], high[:, ~halve]
        for begin, u, code in ((a, u_a, state), ((a + b) / 2, u_b, other)):
            settled.append(np.array([line[~halve], code % 2, begin, (b - a) / 2, u * (b - a) / 2, u]))
        if not halve.any():
            break
        middle = read((low[0, halve] + high[0, halve]) / 2)
        line = np.tile(line[halve], 2)
        low, high = np.hstack([low[:, halve], middle]), np.hstack([middle, high[:, halve]])
    steps = np.concatenate(settled, axis=1)
    return _joined(steps[:, np.argsort(steps[2], kind="stable")])


def _joined(steps: Floats) -> Floats:
    """Join like neighbours among (6, n): line, covered, start, length, integral and least reliability."""
    first = np.flatnonzero(np.diff(steps[:2], axis=1, prepend=-1).any(axis=0))
    sums = np.add.reduceat(steps[3:5], first, axis=1)
    return np.vstack([steps[:3, first], sums, np.minimum.reduceat(steps[5], first)])
