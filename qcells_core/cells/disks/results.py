"""What drawing and tracing cells gives."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays import Bools, Floats, Geometries, Ints
from ...runs import opens_run
from .circles import Boundary, along
from .index import as_xy


@dataclass(frozen=True)
class Drawn:
    """Cells in the order in which they were asked for. Every array is (k,).

    Attributes:
        polygons: Valid polygons or multipolygons in the plane; empty where nothing is within the horizon.
        n_strong: The distinct interferers with an arc on the Q cell, or on the cloned cell for that kind.
        cut: Whether the horizon cut the polygon. Below ρ = 1 every cell without a range also has an unbounded
            piece far from all sites, which does not count unless it reaches into the frame or the horizon.
    """

    polygons: Geometries
    n_strong: Ints
    cut: Bools

    @classmethod
    def blank(cls, size: int) -> Drawn:
        """Room for this many cells."""
        return cls(np.empty(size, object), np.zeros(size, int), np.zeros(size, bool))


@dataclass(frozen=True)
class Arcs:
    """Boundary arcs, cell after cell and ring after ring, with the cell on their left.

    Shells thus run anticlockwise and holes clockwise. Where a cell is cut off, its ring has a gap.
    Arrays are (a,), or (a, 2) for points.

    Attributes:
        site: The transmitter whose cell it is.
        interferer: The transmitter that makes the arc, or −1 for the range limit.
        ring: Numbers the closed curves of each cell from 0.
        centre: Of the circle; NaN for a straight edge, where the pair's ratio is 1.
        radius: Of the circle; infinite for a straight edge.
        start_angle: Radians anticlockwise from +x at the centre, in (−π, π]; NaN for a straight edge.
        end_angle: Above ``start_angle`` if the cell is inside the circle, and below it if outside.
        length: Along the arc.
        start: The first point.
        end: The last point.
    """

    site: Ints
    interferer: Ints
    ring: Ints
    centre: Floats
    radius: Floats
    start_angle: Floats
    end_angle: Floats
    length: Floats
    start: Floats
    end: Floats

    @classmethod
    def of(cls, boundary: Boundary, site: Ints, origin: Floats) -> Arcs:
        """The arcs of a boundary whose cells belong to these (k,) sites at these positions."""
        cell = boundary.cell
        curvature = boundary.curvature
        straight = curvature == 0
        start = boundary.start + origin[cell]
        radius = 1 / np.where(straight, np.nan, curvature)
        angle = np.angle(boundary.normal * radius)
        ring = np.cumsum(opens_run(cell) | opens_run(boundary.ring))
        return cls(
            site=site[cell],
            interferer=boundary.source,
            ring=ring - ring[np.searchsorted(cell, cell)],
            centre=as_xy(start - boundary.normal * radius),
            radius=np.where(straight, np.inf, np.abs(radius)),
            start_angle=angle,
            end_angle=angle + curvature * boundary.length,
            length=boundary.length,
            start=as_xy(start),
            end=as_xy(along(start, boundary.normal, curvature, boundary.length)),
        )
