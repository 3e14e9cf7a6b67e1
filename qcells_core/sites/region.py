"""The part of the plane that results are cut to."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import shapely

from ..arrays import Bools, Bounds, Floats, Geometries, Ints
from ..job import SERIAL, Job, checkpoint
from .grid import Grid
from .shapes import is_valid, on_threads

_FEW_SHAPES = 24
_FEW_VERTICES = 300
# The polygons are halved so often for the threads, unless they are few.
_HALVINGS = 3


@dataclass(frozen=True, eq=False)
class Region:
    """A valid polygon of the plane, and what to call it after "a share of"."""

    shape: shapely.Geometry
    name: str = "the study area"

    @property
    def bounds(self) -> Bounds:
        """xmin, ymin, xmax, ymax."""
        return self.shape.bounds

    @cached_property
    def _wkb(self) -> bytes:
        """Each thread makes its own shape: before 3.12, GEOS stores the box of a ring on first use."""
        return self.shape.wkb

    def clip(self, polygons: Geometries, job: Job = SERIAL) -> tuple[Geometries, Bools]:
        """Each polygon's part inside the region, and whether that is less than the whole."""
        inside = polygons.copy()
        clipped = np.zeros(len(polygons), bool)
        boxes = np.ascontiguousarray(on_threads(shapely.bounds, polygons, job.step(0, 0)).T)
        shares = [np.flatnonzero(np.isfinite(boxes[0]))]
        for turn in range(_HALVINGS):
            if len(shares[0]) > 8 * _FEW_SHAPES:
                shares = [half for rows in shares for half in _halves(rows, boxes[turn % 2].take(rows))]
        for batches in job.here().map(_clip_share, (polygons, boxes, self._wkb), shares):
            for rows, parts, crossing in batches:
                inside[rows], clipped[rows] = parts, crossing
        return inside, clipped

    def mask(self, grid: Grid) -> Bools:
        """(height, width): which pixel centres lie inside, by counting crossings along each row."""
        start, end = self._edges
        first, last = (
            np.ceil((grid.top - y) / grid.pixel_size - 0.5).clip(0, grid.height).astype(int)
            for y in (start[:, 1], end[:, 1])
        )
        counts = last - first
        edge = np.repeat(np.arange(len(counts)), counts)
        row = first[edge] + np.arange(len(edge)) - (np.cumsum(counts) - counts)[edge]
        (x0, y0) = start[edge].T
        (x1, y1) = end[edge].T
        x = x0 + (grid.y[row] - y0) / (y1 - y0) * (x1 - x0)
        column = np.ceil((x - grid.left) / grid.pixel_size - 0.5).clip(0, grid.width).astype(int)
        flips = np.zeros((grid.height, grid.width + 1), np.uint8)
        np.bitwise_xor.at(flips, (row, column), 1)
        if not flips[:, 1:-1].any():
            return np.repeat(flips[:, :1].view(bool), grid.width, axis=1)
        return np.bitwise_xor.accumulate(flips[:, :-1], axis=1).view(bool)

    @cached_property
    def _edges(self) -> tuple[Floats, Floats]:
        """The upper and the lower end of every edge."""
        rings = shapely.get_rings(shapely.get_parts(self.shape))
        points, ring = shapely.get_coordinates(rings, return_index=True)
        joined = ring[1:] == ring[:-1]
        a, b = points[:-1][joined], points[1:][joined]
        falls = (a[:, 1] > b[:, 1])[:, None]
        return np.where(falls, a, b), np.where(falls, b, a)


def _halves(rows: Ints, places: Floats) -> list[Ints]:
    """The rows below the median of their places, and the others."""
    return np.split(rows[np.argpartition(places, len(rows) // 2)], [len(rows) // 2])


def _batches(shape: shapely.Geometry, boxes: Floats, rows: Ints) -> Iterator[tuple[Ints, shapely.Geometry]]:
    """Nearby ``rows`` of (4, n) boxes that may cross the border, with only the piece of the shape round them.

    An intersection costs as much as the border has vertices, so it is cut down by halving, until a batch has
    few rows.
    """
    stack = [(rows, shape)] if len(rows) else []
    while stack:
        checkpoint()
        rows, piece = stack.pop()
        own = boxes.take(rows, axis=1)
        low, high = own[:2].min(axis=1), own[2:].max(axis=1)
        margin = 0.01 * (high - low).max()
        window = shapely.box(*(low - margin), *(high + margin))
        piece = shapely.intersection(piece, window)
        if not isinstance(piece, shapely.Polygon | shapely.MultiPolygon):
            piece = polygons_only(np.array([piece]))[0]
        vertices = shapely.get_num_coordinates(piece)
        if vertices == 5 and piece.equals(window):
            continue
        if len(rows) <= _FEW_SHAPES * (8 if vertices <= _FEW_VERTICES else 1) or not vertices:
            yield rows, piece
        else:
            axis = int(np.argmax(high - low))
            stack += [(half, piece) for half in _halves(rows, own[axis] + own[axis + 2])]


def _clip_share(
    shared: tuple[Geometries, Floats, bytes], share: Ints
) -> list[tuple[Ints, Geometries, Bools]]:
    """For each batch of a share: its rows, their parts inside, and which cross the border."""
    polygons, boxes, wkb = shared
    found = []
    for rows, piece in _batches(shapely.from_wkb(wkb), boxes, share):
        parts = polygons[rows]
        shapely.prepare(piece)
        crossing = ~shapely.covers(piece, parts)
        parts[crossing] = polygons_only(shapely.intersection(parts[crossing], piece))
        found.append((rows, parts, crossing))
    return found


def prepared(shapes: Any) -> Any:
    """A copy of a shape, or of an array of them, that is quick to test many points against.

    Shapely 2.0 does not prepare by itself. GEOS builds the index on first use, so threads must not share it.
    """
    own = shapely.from_wkb(shapely.to_wkb(shapes))
    shapely.prepare(own)
    return own


def polygons_only(shapes: Geometries) -> Geometries:
    """Shapes without the stray points and lines that an intersection leaves where they only touch."""
    shapes = shapes.copy()
    kinds = shapely.get_type_id(shapes)
    for row in np.flatnonzero(
        (kinds != shapely.GeometryType.POLYGON) & (kinds != shapely.GeometryType.MULTIPOLYGON)
    ):
        parts = shapely.get_parts(shapely.get_parts(shapes[row]))
        parts = parts[shapely.get_dimensions(parts) == 2]
        shapes[row] = (
            shapely.multipolygons(parts) if len(parts) > 1 else parts[0] if len(parts) else shapely.Polygon()
        )
    return shapes


def mended(shapes: Geometries) -> Geometries:
    """The shapes, with each polygon whose boundary touches or crosses itself made valid."""
    rows = np.flatnonzero(shapely.get_dimensions(shapes) == 2)
    rows = rows[~is_valid(shapes[rows])]
    shapes = shapes.copy()
    shapes[rows] = polygons_only(shapely.make_valid(shapes[rows]))
    return shapes
