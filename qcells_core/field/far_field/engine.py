"""The reliability, the server and the mean SIR anywhere in the plane."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...arithmetic import corners_of, difference
from ...arrays import Floats, Ints
from ...errors import QCellsError
from ...job import SERIAL, Job
from ...propagation.power_law import PowerLaw
from ...radio import Model
from ...radio.limits import has_limits, without_limits
from ...runs import chunks, even_chunks
from ...sites.grid import Grid
from ...sites.transmitters import Transmitters
from ..fading import relative_cost
from ..reading import Reading, checked_quantities
from ..shadowing.heard import Heard, by_mast, least_first, loads_of, sectors_of
from ..shadowing.location import with_location
from .boxes import Boxes
from .descent import Accuracy, narrow, whole_plane
from .leaves import LINKS_AT_ONCE, read
from .on_grid import read_grid, squares_of
from .scattered import Quadtree, z_order

_POINTS_SORTED_AT_ONCE = 2**21
_POINTS_PER_ITEM = 2**17
_CACHE_BYTES = 2**27
_CACHED_SURROUNDINGS = 1024
# Points outside the network's square fall into squares that are each this much wider than the last.
_RING_GROWTH = 8
# From the root, which is off centre, so that the widest network allowed keeps its cells whole.
_FARTHEST_M = 2e12
_ROUGH_TOLERANCE = 0.02
# Summing so few transmitters at each point costs about as much as finding its box and reading that.
_FEW = 32
_FEW_WITH_PATTERNS = 96


class PowerLawField:
    """The ``Field`` of these transmitters on flat ground.

    It is cheap to make, can be pickled and shared by threads, and keeps what it learns about the far
    field. What it has kept never changes a result. A ``rough`` one may err by about 1e-3 and is built
    more quickly, for averages over a sample.

    >>> field = PowerLawField(Transmitters.at([(0, 0), (300, 0)]), Model())
    >>> field.at([(100, 0)]).reliability.round(4).tolist()
    [0.9412]
    """

    is_smooth = True

    def __init__(
        self, transmitters: Transmitters, model: Model, rough: bool = False, beside: tuple[Any, ...] = ()
    ) -> None:
        if not len(transmitters):
            raise QCellsError("There are no transmitters. Give at least one site.")
        self.transmitters = transmitters
        self.rough = rough
        self.beside = beside
        self.propagation = PowerLaw(transmitters, model)
        self.model = self.propagation.model
        low, high = corners_of(transmitters.xy)
        self._half = max(float((high - low).max()) * 0.9, 1.0)
        # The middle of a network is asked about most. A third of the way along, it is on no box's edge.
        self._x, self._y = ((low + high) / 2 + self._half / 3).tolist()
        self._trees: dict[tuple[Accuracy, int], Quadtree] = {}
        self._roots: dict[Accuracy, Boxes] = {}
        self._surroundings: dict[tuple[Accuracy, float, float, int, int], Boxes] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return PowerLawField, (self.transmitters, self.model, self.rough, self.beside)

    @property
    def unlimited(self) -> PowerLawField:
        """The same field without the model's limits."""
        return self._without_limits if has_limits(self.model) else self

    def at(self, points: ArrayLike, *, want: Iterable[str] = ("reliability",), job: Job = SERIAL) -> Reading:
        """The values at scattered points, through a quadtree that is kept unless the transmitters are few."""
        names = checked_quantities(want, self.propagation.budget.bandwidth_mhz)
        if "p_location" in names:
            return with_location(self, names, lambda field, some: field.at(points, want=some, job=job))
        xy = np.asarray(points, dtype=float).reshape(-1, 2)
        result = {name: np.full(len(xy), -1 if name == "server" else np.nan) for name in names}
        slabs = range(0, len(xy), _POINTS_SORTED_AT_ONCE)
        for begin, part in zip(slabs, job.split([1] * len(slabs)), strict=True):
            slab = xy[begin : begin + _POINTS_SORTED_AT_ONCE]
            members, readings = self._read(slab, names, part, job is SERIAL)
            for rows, values in zip(members, readings, strict=True):
                for name in names:
                    result[name][begin + rows] = values[name]
        return Reading(**result)

    def on_grid(self, grid: Grid, *, want: Iterable[str] = ("reliability",)) -> Reading:
        """The values at pixel centres, through boxes of whole pixels."""
        names = checked_quantities(want, self.propagation.budget.bandwidth_mhz)
        if "p_location" in names:
            return with_location(self, names, lambda field, some: field.on_grid(grid, want=some))
        accuracy = self._accuracy(names)
        side, rows, columns = squares_of(grid)
        half = side * grid.pixel_size / 2
        # Rounding lets squares of about one size share their surroundings.
        margin = 2.0 ** (math.ceil(4 * math.log2(half)) / 4)
        across = (grid.left + (2 * columns + 1) * half - self._x) // (4 * margin)
        up = (grid.top - (2 * rows + 1) * half - self._y) // (4 * margin)
        around = [
            self._surrounding(accuracy, margin, 4 * margin, int(column), int(row))
            for column, row in zip(across, up, strict=True)
        ]
        return Reading(**read_grid(self.propagation, accuracy, Boxes.joined(around), grid, names))

    def hear(self, points: Floats, count: int) -> Heard:
        """The ``count`` masts that are strongest at (m, 2) points but for their patterns, and the rest."""
        links = self.propagation
        masts, sectors = self._masts
        chosen = np.empty((min(count, masts.count), len(points)), int)
        for places, rows in masts.patches(points, count):
            dx, dy = (
                difference(points[places, k], each[rows, None], np.float32)
                for k, each in enumerate((masts.x, masts.y))
            )
            chosen[:, places] = rows[least_first(masts.equivalent_distance2(rows[:, None], dx, dy))[:count]]
        rows = sectors[: (sectors < links.count).sum(axis=0)[chosen].max()].take(chosen, axis=1)
        dx, dy = (
            difference(points[:, k], each[chosen], np.float32) for k, each in enumerate((masts.x, masts.y))
        )
        distance2 = links.equivalent_distance2(rows, *np.broadcast_arrays(dx, dy, rows)[:2])
        power = np.exp(np.log(distance2) * (-self.model.alpha / 2), dtype=float)
        heard = by_mast(self.transmitters, self.model, rows, power, 0.0, count)
        if masts.count <= count:
            return heard
        reading = self.unlimited.at(points, want=("server", "sir_db"))
        signal = links.power(reading.server, *points.T)
        total = signal * 10 ** (-reading.sir_db / 10) - links.noise(reading.server)
        served = heard.peak[:1] * loads_of(self.transmitters, self.model, heard.row[:1])
        return heard._replace(rest=(total - (heard.mean.sum(axis=0) - served)).clip(0))

    @cached_property
    def _masts(self) -> tuple[PowerLaw, Ints]:
        return PowerLaw(self.transmitters.masts, self.model), sectors_of(self.transmitters.mast)

    @cached_property
    def _without_limits(self) -> PowerLawField:
        return PowerLawField(self.transmitters, without_limits(self.model), self.rough)

    def _accuracy(self, want: tuple[str, ...]) -> Accuracy:
        if {"server", "signal_dbm"}.issuperset(want):
            return Accuracy.for_servers()
        accuracy = Accuracy.for_reliability(self.model) if "reliability" in want else Accuracy.for_means()
        if self.rough and accuracy.order == 6:
            return replace(accuracy, order=4, tolerance=_ROUGH_TOLERANCE)
        return accuracy

    def _read(
        self, points: Floats, want: tuple[str, ...], job: Job, is_serial: bool
    ) -> tuple[list[Ints], Iterable[dict[str, Floats]]]:
        """Batches of points: the rows of each, and the values there."""
        links = self.propagation
        reach = np.maximum(np.abs(points[:, 0] - self._x), np.abs(points[:, 1] - self._y))
        cost = relative_cost(self.model) if "reliability" in want else 1
        if links.count * cost <= (_FEW_WITH_PATTERNS if links.has_patterns else _FEW):
            size = LINKS_AT_ONCE // (2 * (links.count + 4))
            members = chunks(np.flatnonzero(reach < _FARTHEST_M), size)
            return members, job.map(_sum_all, (self, want), [points.take(rows, axis=0) for rows in members])
        size = int(_POINTS_PER_ITEM / cost)
        # A reading inside another item is not shared out, and each cut of it costs many short calls.
        cut = partial(chunks, most=4 * size) if is_serial else partial(even_chunks, most=size)
        members, items = self._sorted_items(points, reach, cut)
        return members, job.map(_read_points, (self, want), items)

    def _sorted_items(
        self, points: Floats, reach: Floats, cut: Callable[[Ints], list[Ints]]
    ) -> tuple[list[Ints], list[tuple[int, Floats, Ints]]]:
        """Compact batches of points: their rows, and (ring, points, codes) for each."""
        members = []
        items = []
        left = np.flatnonzero(reach < _FARTHEST_M)
        ring = 0
        while len(left):
            half = self._half * _RING_GROWTH**ring
            inside = reach[left] <= half
            rows = left[inside]
            left = left[~inside]
            codes = z_order(points.take(rows, axis=0), self._x, self._y, half)
            for batch in cut(np.argsort(codes)):
                members.append(rows[batch])
                items.append((ring, points.take(members[-1], axis=0), codes[batch]))
            ring += 1
        return members, items

    def _root(self, accuracy: Accuracy) -> Boxes:
        if accuracy not in self._roots:
            self._roots[accuracy] = whole_plane(self.propagation, accuracy, self._x, self._y, self._half)
        return self._roots[accuracy]

    def _tree(self, accuracy: Accuracy, ring: int) -> Quadtree:
        tree = self._trees.get((accuracy, ring))
        if tree is None or tree.far_bytes > _CACHE_BYTES:
            tree = Quadtree(self.propagation, accuracy, self._x, self._y, self._half * _RING_GROWTH**ring)
            self._trees[accuracy, ring] = tree
        return tree

    def _surrounding(self, accuracy: Accuracy, margin: float, side: float, column: int, row: int) -> Boxes:
        """A cell of a square lattice, widened by ``margin`` to hold any square that is centred in it."""
        key = (accuracy, margin, side, column, row)
        box = self._surroundings.get(key)
        if box is None:
            dx = (column + 0.5) * side
            dy = (row + 0.5) * side
            half = side / 2 + margin
            x, y = self._x + dx, self._y + dy
            # Transmitters stay near for some four half sides, so a box this large would drop next to none.
            if 5 * half > max(abs(dx), abs(dy)) + self._half:
                box = whole_plane(self.propagation, accuracy, x, y, half)
            else:
                parent = self._surrounding(accuracy, margin, 2 * side, column // 2, row // 2)
                box = narrow(self.propagation, accuracy, parent, *np.array([[x], [y], [half]]))
            if len(self._surroundings) > _CACHED_SURROUNDINGS:
                self._surroundings = {}
            self._surroundings[key] = box
        return box


def _sum_all(shared: tuple[PowerLawField, tuple[str, ...]], points: Floats) -> dict[str, Floats]:
    (field, want) = shared
    accuracy = field._accuracy(want)
    x, y = np.ascontiguousarray(points.T)[..., None]
    far: Floats = np.zeros((accuracy.sums, len(points), 1), accuracy.dtype)
    values = read(field.propagation, field._root(accuracy), np.zeros(1, np.intp), x, y, far, want)
    return {name: column[:, 0] for name, column in values.items()}


def _read_points(
    shared: tuple[PowerLawField, tuple[str, ...]], item: tuple[int, Floats, Ints]
) -> dict[str, Floats]:
    (field, want) = shared
    (ring, points, codes) = item
    return field._tree(field._accuracy(want), ring).read(points, codes, want)
