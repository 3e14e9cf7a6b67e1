"""Without shadowing: the zones laid over the exact cells."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import shapely

from ...arrays import Floats, Geometries, Ints
from ...cells.channel import Channel
from ...job import Job, checkpoint
from ...radio import Model
from ...runs import runs
from ...sites.region import polygons_only
from ..shared.cover import breadth
from ..shared.population.counting import Population
from ..zones.overlay import Zones
from .tallies import Tally

_PIECES_AT_ONCE = 48


def overlaid(
    zones: Zones, channels: Sequence[Channel], model: Model, population: Population | None, job: Job
) -> Tally:
    """What a group's transmitters cover of each zone. Those that cover one place share it equally."""
    grain_m = population.grain_m if population else np.inf
    parts = zip(channels, job.step(0, 0.6).split([len(c.rows) for c in channels]), strict=True)
    drawn = [zones.cells_of(channel, model, "exact", grain_m, part) for channel, part in parts]
    rows = np.concatenate([c.rows[which] for c, (which, _) in zip(channels, drawn, strict=True)])
    tree = shapely.STRtree(np.concatenate([cells for _, cells in drawn]))
    pieces = zones.pieces
    items = []
    for run in runs(len(pieces.zone), _PIECES_AT_ONCE):
        piece, cell = tree.query(pieces.polygons[run])
        own = pieces.polygons[run], pieces.area_km2[run], pieces.zone[run]
        items.append((*own, piece, tree.geometries[cell], rows[cell]))
    return Tally.joined(job.step(0.6, 1).map(_covered, (population, len(channels) > 1), items))


def _covered(
    shared: tuple[Population | None, bool], item: tuple[Geometries, Floats, Ints, Ints, Geometries, Ints]
) -> Tally:
    population, overlapping = shared
    pieces, area_km2, zone, piece, cells, row = item
    parts = shapely.intersection(pieces[piece], cells)
    kept = shapely.area(parts) > 0
    parts = polygons_only(parts[kept])
    piece = piece[kept]
    faces, part, face = _faces(parts, piece) if overlapping else (parts, *[np.arange(len(parts))] * 2)
    people = population.inside(faces) if population else np.zeros(len(faces))
    km2 = shapely.area(faces)[face] * (area_km2 / shapely.area(pieces))[piece[part]]
    served = np.array([km2, people[face]]) / np.bincount(face)[face]
    return Tally(row[kept][part], piece[part], served).summed(zone)


def _faces(parts: Geometries, piece: Ints) -> tuple[Geometries, Ints, Ints]:
    """The polygons into which each piece's parts cut each other, and each pair of a part and a face in it."""
    found = [(parts[:0], piece[:0], piece[:0])]
    count = 0
    for each in np.unique(piece):
        checkpoint()
        own = np.flatnonzero(piece == each)
        edges = shapely.union_all(shapely.boundary(parts[own]))
        faces = shapely.get_parts(shapely.polygonize([edges]))
        part, face = shapely.STRtree(_well_inside(faces)).query(parts[own], "contains")
        found.append((faces, own[part], count + face))
        count += len(faces)
    faces, part, face = map(np.concatenate, zip(*found, strict=True))
    return faces, part, face


def _well_inside(faces: Geometries) -> Geometries:
    """A point of each. Where two carriers share an edge, a face has a spike too thin to tell its side."""
    points = shapely.point_on_surface(faces)
    depth = breadth(faces) / 8
    shallow = np.flatnonzero(shapely.distance(points, shapely.boundary(faces)) < depth / 100)
    cores = shapely.buffer(faces[shallow], -depth[shallow], quad_segs=1)
    found = shapely.area(cores) > 0
    points[shallow[found]] = shapely.point_on_surface(cores[found])
    return points
