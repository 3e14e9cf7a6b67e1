"""What a Q cell would gain without one interferer: the points that this one alone excludes.

They are bounded by its own arcs on the cell, and by the arcs of other circles that only it excludes.
So one pass over a cell's circles serves all of its interferers.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import shapely

from ...arrays import Floats, Geometries, Ints
from .circles import Request
from .holed import Links, loose_arcs, spoilers
from .outlines import flatten, holed_polygons


@dataclass(frozen=True)
class Gains:
    """Every array is (j,), for the pairs of a site and an interferer that alone excludes some point.

    Attributes:
        polygons: Those points, with chords for arcs.
        correction: The true area over that of the polygon.
    """

    site: Ints
    interferer: Ints
    polygons: Geometries
    correction: Floats


def gains_of_block(request: Request, rows: Ints) -> Gains:
    """The gains of these cells."""
    request = request.take(rows)
    links = loose_arcs(request, 1)[0]
    count, spoiler = spoilers(request, links.arcs)
    own, other = links[(count == 0) & (links.arcs.source >= 0)], links[count == 1]
    size = len(request.index)
    keys = own.arcs.cell * size + own.arcs.source, other.arcs.cell * size + spoiler[count == 1]
    pairs = np.unique(np.concatenate(keys))
    own = Links(own.arcs.reversed(), own.slot, own.goes_to, own.came_from)
    parts = [
        replace(part, arcs=replace(part.arcs, cell=np.searchsorted(pairs, key)))
        for part, key in zip((own, other), keys, strict=True)
    ]
    cell, interferer = np.divmod(pairs, size)
    if not len(pairs):
        return Gains(cell, interferer, np.empty(0, object), np.empty(0))
    boundary = Links.join(parts).closed()
    polygons = holed_polygons(flatten(boundary, outside=False, rough=True), request.origin[cell])
    drawn = shapely.area(polygons)
    correction = boundary.areas(len(pairs)).clip(0) / np.where(drawn > 0, drawn, np.inf)
    return Gains(request.site[cell], interferer, polygons, correction)
