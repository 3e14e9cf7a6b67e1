"""The circles that bound a cell, and boundaries made of their arcs.

Points are complex numbers relative to the cell's site. Every constraint has the one form

    bend × |y|² + pull · y < 1,

which is a disk for bend > 0, a half-plane for bend = 0 and the outside of a disk for bend < 0. Unlike a
centre and a radius, it stays accurate as ρ passes through 1.
"""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...arrays import Bools, Bounds, Floats, Ints
from ...runs import distinct_pairs, following
from .index import SiteIndex

# What a circle comes from, where that is not an interferer's row.
RANGE = -1
EDGE = -2
NOBODY = -3

# Where three circles meet in one corner, rounding leaves an arc this short beside its distance from the site.
_NEGLIGIBLE = 1e-9


@dataclass(frozen=True)
class Request:
    """The Q cells that are wanted. Every array is (k,).

    Attributes:
        index: All the sites.
        site: The site of each cell.
        reach: The radius of the range disk, which may be infinite.
        rho: The distance ratio between equally strong sites.
        box: Where cells are cut off. It holds every site.
        cut_at_reach: Whether the disk is no range, and only cuts cells off as the box does.
    """

    index: SiteIndex
    site: Ints
    reach: Floats
    rho: float
    box: Bounds
    cut_at_reach: bool = False

    def __len__(self) -> int:
        return len(self.site)

    def take(self, rows: Ints) -> Request:
        """These cells alone."""
        return dataclasses.replace(self, site=self.site[rows], reach=self.reach[rows])

    def at_ratio(self, rho: float) -> Request:
        """The same cells at another ρ, and with no range."""
        return dataclasses.replace(self, rho=rho, reach=np.full(len(self), np.inf))

    @property
    def is_convex(self) -> bool:
        """Whether no interferer makes a hole."""
        return self.rho == 0 or (self.rho >= 1 and self.index.equal_power)

    @property
    def origin(self) -> Floats:
        """(k,): the position of each cell's site."""
        return self.index.position[self.site]

    def interferers(self, source: Ints) -> Circles:
        """The equal-distance-ratio circles (Lemma 2) of (m, k) interferers. ``NOBODY`` excludes nothing."""
        index = self.index
        present = source >= 0
        rows = np.where(present, source, self.site)
        x, y = index.x[rows] - index.x[self.site], index.y[rows] - index.y[self.site]
        inverse = present / (x * x + y * y + ~present)
        ratio = self.rho if index.equal_power else self.rho * (index.weight[rows] / index.weight[self.site])
        return Circles(source, (ratio - 1) * (ratio + 1) * inverse, 2 * x * inverse, 2 * y * inverse)

    def limits(self) -> Circles:
        """(5, k): the range disk and the sides of the box."""
        origin = self.origin
        (west, south, east, north) = self.box
        bend, pull_x, pull_y = np.zeros((3, 5, len(self)))
        bend[0] = self.reach**-2.0
        pull_x[1], pull_x[2] = 1 / (west - origin.real), 1 / (east - origin.real)
        pull_y[3], pull_y[4] = 1 / (south - origin.imag), 1 / (north - origin.imag)
        source = np.full(bend.shape, EDGE)
        source[0] = np.where(np.isfinite(self.reach), EDGE if self.cut_at_reach else RANGE, NOBODY)
        return Circles(source, bend, pull_x, pull_y)


@dataclass(frozen=True)
class Circles:
    """Constraints, as arrays of one shape: usually (m, k), with a column for each cell."""

    source: Ints
    bend: Floats
    pull_x: Floats
    pull_y: Floats

    def __getitem__(self, key: Ints | tuple[Ints | slice, ...]) -> Circles:
        return Circles(self.source[key], self.bend[key], self.pull_x[key], self.pull_y[key])

    def __add__(self, other: Circles) -> Circles:
        return Circles(*map(np.concatenate, zip(vars(self).values(), vars(other).values(), strict=True)))

    @property
    def slope(self) -> Floats:
        """The length of the constraint's gradient, which is the same all round the circle."""
        return np.sqrt(self.pull_x**2 + self.pull_y**2 + 4 * self.bend)

    def apex(self) -> tuple[Floats, Floats]:
        """The distance and the direction from the site to the nearest point of the circle."""
        pull = self.pull_x + 1j * self.pull_y
        size = np.abs(pull)
        return 2 / (size + self.slope), (pull + (size == 0)) / (size + (size == 0))


def along(start: Floats, normal: Floats, curvature: Floats, length: Floats) -> Floats:
    """Where an arc of this length ends, with the cell on its left."""
    half = curvature * length / 2
    return start + 1j * normal * np.exp(1j * half) * length * np.sinc(half / np.pi)


@dataclass(frozen=True)
class Boundary:
    """Arcs in boundary order, with the cell on their left. Every array is (a,).

    Attributes:
        cell: The row of the request, in ascending order.
        ring: Shared by the consecutive arcs of one closed curve.
        source: The interferer, ``RANGE`` or ``EDGE``.
        start: The first point.
        normal: The unit normal there, pointing out of the cell.
        curvature: Positive where the cell is convex.
        length: Along the arc.
        near: The distance from the site to the arc's whole circle; negative if the site is on its right.
    """

    cell: Ints
    ring: Ints
    source: Ints
    start: Floats
    normal: Floats
    curvature: Floats
    length: Floats
    near: Floats

    def __getitem__(self, rows: Ints | Bools) -> Boundary:
        places = np.flatnonzero(rows) if rows.dtype == bool else rows
        return Boundary(*(column.take(places) for column in vars(self).values()))

    @classmethod
    def empty(cls) -> Boundary:
        """No arcs."""
        return cls(*(np.empty(0, kind) for kind in (int, int, int, complex, complex, float, float, float)))

    @classmethod
    def join(cls, parts: Sequence[Boundary]) -> Boundary:
        """All the arcs, ordered by cell and otherwise as they come."""
        whole = cls(*map(np.concatenate, zip(*(vars(part).values() for part in parts), strict=True)))
        return whole[np.argsort(whole.cell, kind="stable")]

    def renumbered(self, cells: Ints) -> Boundary:
        """A boundary with one ring per cell, as part of the request that its ``cells`` were taken from."""
        return dataclasses.replace(self, cell=cells[self.cell], ring=cells[self.cell])

    def reversed(self) -> Boundary:
        """Each arc from its end to its start, so that the other side is on its left."""
        return dataclasses.replace(
            self,
            start=along(self.start, self.normal, self.curvature, self.length),
            normal=-self.normal * np.exp(1j * self.curvature * self.length),
            curvature=-self.curvature,
            near=-self.near,
        )

    def without_slivers(self) -> Boundary:
        """Without the arcs that only rounding made."""
        keep = (self.length > _NEGLIGIBLE * np.abs(self.near)) | (self.source == EDGE)
        return self if keep.all() else self[keep]

    def areas(self, size: int) -> Floats:
        """(size,): the area of each cell."""
        turn = self.curvature * self.length
        flat = np.abs(turn) < 1e-3
        bulge = np.where(flat, turn / 12, (turn - np.sin(turn)) / (2 * turn**2 + flat)) * self.length**2
        triangle = (self.start.conj() * self.start[following(self.ring)]).imag / 2
        return np.bincount(self.cell, triangle + bulge, size)

    def interferers(self) -> tuple[Ints, Ints]:
        """Each cell with each of its strong interferers (Definition 4), once."""
        real = self.source >= 0
        return distinct_pairs(self.cell[real], self.source[real])
