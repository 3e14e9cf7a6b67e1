"""One Q cell with its strong interferers and their circles."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import shapely

from ...arrays import Floats, Ints
from ...cells.best import best_of
from ...cells.channel import Channel
from ...cells.disks import Arcs
from ...job import Job
from ...radio import Model
from ...sites.plane import Plane
from .screen import Point, Screen
from .trials import distances

_STEPS = np.linspace(-1, 1, 257)


@dataclass(frozen=True)
class Selection:
    """A mast's Q cell as far as the screen shows it. Shapes are in the map's CRS.

    Attributes:
        row: The mast's input row, or -1 for a new site.
        interferers: (k,) the input rows of its strong interferers (Definition 4).
        site: Where it stands.
        others: Where they stand.
        links: Lines from it to them.
        circles: Those on which one of them alone would spoil the link (Lemma 2), and that of the range.
    """

    row: int
    interferers: Ints
    cell: shapely.Geometry
    site: shapely.Point
    others: shapely.MultiPoint
    links: shapely.MultiLineString
    circles: shapely.MultiLineString


def select(
    channels: list[Channel], model: Model, point: Point, plane: Plane, screen: Screen, job: Job
) -> Selection:
    """The cell of the mast that is strongest at a point of the sites' CRS, on the best carrier there."""
    place = plane.points_in(np.array([point]))
    channel = channels[0]
    if len(channels) > 1:
        readings = (each.field(model).at(place, want=(model.score, "server"), job=job) for each in channels)
        channel = channels[best_of(readings).channel[0]]
    masts = channel.transmitters.masts
    rows = channel.rows[channel.transmitters.first_of_mast]
    distance = distances(masts.xy, place[0])
    mast = int((distance * 10 ** (-masts.strength_dbm / (10 * model.alpha))).argmin())
    cell = channel.disks.draw(model, "q", [mast], horizon=screen.bounds, job=job).polygons[0]
    arcs = channel.disks.arcs(model, [mast], horizon=screen.bounds, job=job)
    sources, first = np.unique(arcs.interferer, return_index=True)
    strong = sources[sources >= 0]
    site = masts.xy[mast]
    lines = shapely.linestrings(
        np.reshape([_circle(arcs, arc, screen) for arc in first], (-1, len(_STEPS), 2))
    )
    lines = shapely.get_parts(shapely.clip_by_rect(lines, *screen.bounds))
    shapes = [
        cell,
        shapely.Point(site),
        shapely.MultiPoint(masts.xy[strong].tolist()),
        shapely.MultiLineString([(site, other) for other in masts.xy[strong]]),
        shapely.MultiLineString(list(lines)),
    ]
    on_map = shapely.transform(shapes, lambda xy: plane.points_out(xy, screen.window.crs))
    return Selection(int(rows[mast]), rows[strong], *on_map)


def _circle(arcs: Arcs, arc: int, screen: Screen) -> Floats:
    """Points on an arc's whole circle, all spent on the part that can be seen, since it may be vast."""
    middle = complex(*screen.origin)
    reach = float(np.hypot(*(screen.bounds[2:] - screen.origin)))
    if np.isinf(arcs.radius[arc]):
        start = complex(*arcs.start[arc])
        heading = complex(*(arcs.end[arc] - arcs.start[arc]))
        points = start + np.exp(1j * np.angle(heading)) * (abs(start - middle) + reach) * _STEPS
    else:
        centre = complex(*arcs.centre[arc])
        half = np.arcsin(reach / abs(middle - centre)) if abs(middle - centre) > reach else np.pi
        points = centre + arcs.radius[arc] * np.exp(1j * (np.angle(middle - centre) + half * _STEPS))
    return np.stack([points.real, points.imag], axis=1)
