"""How much of each zone, and how many of its people, a coverage holds."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import shapely

from ...arrays import Bools, Bounds, Floats, Geometries, Ints
from ...cells.channel import Channel
from ...field import Field
from ...field.shadowing import FEWER_POINTS
from ...job import SERIAL, Job
from ...radio import Model
from ...runs import runs
from ...sites.plane import Plane
from ...sites.region import polygons_only
from ...sites.shapes import total_bounds
from ..shared.cover import horizon_for, united
from ..shared.coverages import Coverage, fields_of, jointly, reliability_at, score_at
from ..shared.pieces import Pieces, spread_over
from ..shared.population.counting import PointPopulation, Population
from ..shared.sharpening import TOLERANCE, Belongs, in_exact_cell, sharpened

_SAMPLES_PER_ZONE = 2048
_SAMPLES_PER_PIECE = 16
_SAMPLES_IN_ALL = 2**19
_PIECES_AT_ONCE = 96
_CIRCLE_SEGMENTS = 64


@dataclass(frozen=True)
class ZoneCoverage:
    """(n,) arrays for one coverage. Shares are NaN for a zone with no area.

    Attributes:
        proven_out: The share outside every Q cell; None where Q cells are no bound.
        people: Those covered; None without a population.
    """

    share: Floats
    proven_out: Floats | None
    u_mean: Floats
    people: Floats | None


class Zones:
    """Valid polygons of the plane, which may overlap or be empty, made ready for any of these channels."""

    def __init__(
        self, zones: Geometries, channels: Sequence[Channel], plane: Plane, job: Job = SERIAL
    ) -> None:
        self.zones = zones
        self.pieces = Pieces.of(zones, channels, plane, job)
        self.area_km2 = self._summed(self.pieces.area_km2)
        self._tree = shapely.STRtree(self.pieces.polygons)
        self.width_m = 4 * shapely.area(zones) / shapely.length(zones).clip(1e-300)
        """(n,): cells are drawn more finely for a narrower zone."""

    def people(self, population: Population, job: Job = SERIAL) -> Floats:
        """(n,): the people of each zone."""
        items = [self.pieces.polygons[rows] for rows in runs(len(self.pieces.zone), 4 * _PIECES_AT_ONCE)]
        return self._summed(np.concatenate(list(job.map(_people_in, population, items))))

    def coverage(
        self, coverage: Coverage[Channel], model: Model, population: Population | None, job: Job = SERIAL
    ) -> ZoneCoverage:
        """How much of each zone it covers."""
        channels = coverage.members
        fields = fields_of(coverage, model)
        coverage = jointly(coverage, model)
        spread = None if isinstance(population, PointPopulation) else population
        cells = self._cells(coverage, model, "exact", np.inf, job.step(0, 0.2))
        share, people = self._overlay(cells, None, job.step(0.2, 0.3))
        if spread:
            # Only people are counted on finer cells, so that an area has one figure with or without them.
            cells = self._cells(coverage, model, "exact", spread.grain_m, job.step(0.3, 0.45))
            people = self._overlay(cells, spread, job.step(0.45, 0.6))[1]
        if isinstance(population, PointPopulation):
            # One point may hold a village, so it is judged by the field and not by a drawn edge.
            covered = score_at(fields, population.xy, job.step(0.6, 0.62)) > model.target
            people = self.people(population.only(covered), job.step(0.62, 0.65))
        proven_out = None
        if all(channel.keeps_disks for channel in channels) and not model.shadowing_db:
            proven_out = share * 0
            if model.has_range or all(each.bounding(model).regime == "stringent" for each in channels):
                cells = self._cells(coverage, model, "q", np.inf, job.step(0.65, 0.7))
                possible = self._overlay(cells, None, job.step(0.7, 0.8))[0]
                proven_out = 1 - np.maximum(possible, share)
        u_mean = self._mean_reliability(fields, job.step(0.8, 1))
        return ZoneCoverage(share, proven_out, u_mean, people if population else None)

    def _cells(
        self, coverage: Coverage[Channel], model: Model, kind: str, grain_m: float, job: Job
    ) -> Coverage[Geometries]:
        """Each channel's exact cells, or their bounds, that meet a zone."""
        channels = coverage.members
        parts = zip(channels, job.split([len(channel.rows) for channel in channels]), strict=True)
        found = (self.cells_of(channel, model, kind, grain_m, part)[1] for channel, part in parts)
        return Coverage(list(coverage.in_sets(found)))

    def cells_of(
        self, channel: Channel, model: Model, kind: str, grain_m: float, job: Job
    ) -> tuple[Ints, Geometries]:
        """The transmitters whose cell may meet a zone, and those cells, fit for people of this grain."""
        which, cells = _draw(channel, model, kind, self.pieces.polygons, job.step(0, 0.4))
        if channel.pixel_m(model) or model.shadowing_db:
            met = shapely.area(cells) > 0
            return which[met], cells[met]
        cell, piece = self._tree.query(cells)
        width_m = np.full(len(cells), np.inf)
        np.minimum.at(width_m, cell, self.width_m[self.pieces.zone[piece]])
        met = np.isfinite(width_m)
        belongs: Belongs = (
            partial(in_exact_cell, channel.field(model))
            if kind == "exact"
            else partial(_in_q_cell, channel, model)
        )
        tolerance_m = TOLERANCE * np.minimum(width_m[met], grain_m)
        return which[met], sharpened(cells[met], which[met], tolerance_m, belongs, job.step(0.4, 1))

    def _overlay(
        self, cells: Coverage[Geometries], population: Population | None, job: Job
    ) -> tuple[Floats, Floats]:
        """The share of each zone that lies in the cells, and the people there."""
        polygons = self.pieces.polygons
        overlapping = len(cells.members) > 1 or len(cells.sets) > 1
        trees = [shapely.STRtree(np.concatenate([polygons[:0], *some])) for some in cells.sets]
        items = []
        for rows in runs(len(polygons), _PIECES_AT_ONCE // (4 if overlapping else 1)):
            pairs = ((tree, *tree.query(polygons[rows])) for tree in trees)
            items.append((polygons[rows], [(piece, tree.geometries[cell]) for tree, piece, cell in pairs]))
        share, people = np.concatenate(list(job.map(_covered, (population, overlapping), items)), axis=1)
        return self._averaged(share), self._summed(people)

    def _mean_reliability(self, fields: Coverage[Field], job: Job) -> Floats:
        pieces = self.pieces
        of_zone = pieces.area_km2 / self.area_km2[pieces.zone]
        # A zone of many pieces holds many cells, and needs more points.
        per_zone = _SAMPLES_PER_ZONE * np.sqrt(np.bincount(pieces.zone)[pieces.zone])
        # Under shadowing the mean reliability decides nothing, and the cells have cost enough.
        fewer = FEWER_POINTS if any(field.model.shadowing_db for field in fields.members) else 1
        counts = _SAMPLES_PER_PIECE + of_zone * np.maximum(
            per_zone, _SAMPLES_IN_ALL / fewer / max(len(self.zones), 8)
        )
        items = [(pieces.polygons[rows], counts[rows]) for rows in runs(len(counts), _PIECES_AT_ONCE)]
        return self._averaged(np.concatenate(list(job.map(_means, fields, items))))

    def _summed(self, values: Floats) -> Floats:
        return np.bincount(self.pieces.zone, values, len(self.zones))

    def _averaged(self, values: Floats) -> Floats:
        with np.errstate(invalid="ignore"):
            # Rounding makes a zone that is covered throughout exactly 1.
            return np.round(self._summed(values * self.pieces.area_km2) / self.area_km2, 10).clip(0, 1)


def _draw(channel: Channel, model: Model, kind: str, area: Geometries, job: Job) -> tuple[Ints, Geometries]:
    """The transmitters whose cell may meet the polygons, and those cells, which do not overlap."""
    bounds: Bounds = total_bounds(area)
    # Lax Q cells overlap. Their union is that of the service areas, each within its site's range.
    drawn = "service" if kind == "q" and channel.bounding(model).regime != "stringent" else kind
    which = channel.reaching(model, drawn, bounds)
    cells = channel.draw(
        model, drawn, which, horizon=horizon_for(bounds, channel), area=area, job=job
    ).polygons
    if drawn == "service":
        radius = _range_m(channel, model, which) / np.cos(np.pi / (4 * _CIRCLE_SEGMENTS))
        disks = shapely.buffer(
            shapely.points(channel.transmitters.xy[which]), radius, quad_segs=_CIRCLE_SEGMENTS
        )
        cells = polygons_only(shapely.intersection(cells, disks))
    return which, cells


def _range_m(channel: Channel, model: Model, rows: Ints) -> Floats:
    return channel.range_m(model)[rows] * channel.transmitters.scale[rows]


def _in_q_cell(channel: Channel, model: Model, xy: Floats, owner: Ints) -> Bools:
    in_range = np.hypot(*(xy - channel.transmitters.xy[owner]).T) <= _range_m(channel, model, owner)
    serves = channel.field(model).at(xy, want=("server",)).server == owner
    return in_range & serves & (channel.disks.dominant(model, xy) == 0)


def _covered(
    shared: tuple[Population | None, bool], item: tuple[Geometries, list[tuple[Ints, Geometries]]]
) -> Floats:
    """(2, n): the share of each piece that the cells of every set cover, and the people there."""
    population, overlapping = shared
    (pieces, sets) = item
    parts = pieces
    for piece, cells in sets:
        parts = shapely.intersection(parts[piece], cells)
        kept = shapely.area(parts) > 0
        parts = polygons_only(parts[kept])
        piece = piece[kept]
        if overlapping:
            parts = united(parts, piece, len(pieces))
            piece = np.arange(len(pieces))
    kept = shapely.area(parts) > 0
    parts = parts[kept]
    piece = piece[kept]
    people = population.inside(parts) if population else np.zeros(len(parts))
    share = shapely.area(parts) / shapely.area(pieces)[piece]
    return np.array([np.bincount(piece, values, len(pieces)) for values in (share, people)], float)


def _people_in(population: Population, pieces: Geometries) -> Floats:
    return population.inside(pieces)


def _means(fields: Coverage[Field], item: tuple[Geometries, Floats]) -> Floats:
    xy, piece = spread_over(*item)
    return np.bincount(piece, reliability_at(fields, xy)) / np.bincount(piece)
