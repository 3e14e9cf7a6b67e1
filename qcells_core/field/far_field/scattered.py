"""The field at scattered points, through a quadtree that grows where it is asked and is kept."""

from __future__ import annotations

import dataclasses
import threading
from functools import cache

import numpy as np

from ...arithmetic import within
from ...arrays import Floats, Ints
from ...propagation.power_law import PowerLaw
from ...runs import opens_run, ragged
from .boxes import Boxes, at_points
from .descent import Accuracy, descend, whole_plane
from .leaves import like_sized, read

DEPTH = 31
_LEAF_SLACK = 24
# Patterns make a box dearer to split.
_LEAF_SLACK_WITH_PATTERNS = 40
_QUARTERS = np.arange(5)


def z_order(points: Floats, x: float, y: float, half: float) -> Ints:
    """(m,): codes that, sorted, put the points of every box of this square's quadtree next to each other."""
    cells = (points.T - [[x - half], [y - half]]) * (2 ** (DEPTH - 1) / half)
    bits = within(cells, 0, 2**DEPTH - 1).astype(np.int64, order="C")
    spread = _spread_bits()
    bits = spread.take(bits >> 16) << 32 | spread.take(bits & 0xFFFF)
    return bits[0] | bits[1] << 1


@cache
def _spread_bits() -> Ints:
    """Each number of 16 bits, with a 0 put before every bit."""
    byte = sum((np.arange(256, dtype=np.int64) >> bit & 1) << 2 * bit for bit in range(8))
    return np.add.outer(byte << 16, byte).ravel()


class Quadtree:
    """The boxes of one square. Which leaf holds a point depends on the transmitters alone.

    Threads read it freely: boxes are only ever added, and are complete before a parent points to them.
    """

    def __init__(self, links: PowerLaw, accuracy: Accuracy, x: float, y: float, half: float) -> None:
        self._links = links
        self._accuracy = accuracy
        self._boxes = whole_plane(links, accuracy, x, y, half)
        self._children = np.zeros((1, 4), np.int32)
        self._slack = _LEAF_SLACK_WITH_PATTERNS if links.has_patterns else _LEAF_SLACK
        self._used = 1
        self._used_rows = links.count
        # By their codes, the leaves found so far: the first code, the one past the last, and the box.
        self._known = np.array([[-1], [0], [0]], np.int64)
        self._lock = threading.Lock()

    @property
    def far_bytes(self) -> int:
        """The memory that the far sums take, which is most of what the tree takes."""
        return self._used * self._boxes.far[0].nbytes

    def read(self, points: Floats, codes: Ints, want: tuple[str, ...]) -> dict[str, Floats]:
        """The wanted quantities (m,) at points (m, 2) that are sorted by their ``z_order`` codes."""
        leaves, begin, end = self._leaves(codes)
        boxes = self._boxes
        # Points go in blocks that share a leaf, so that its transmitters are looked up once for several.
        size = min(max(len(points) // (2 * len(leaves)), 1), 32)
        blocks = -((begin - end) // size)
        owner, rank = ragged(blocks)
        first = begin[owner] + rank * size
        leaves = leaves[owner]
        last = end[owner] - 1
        all_x, all_y = np.ascontiguousarray(points.T)
        result = {name: np.empty(len(points), int if name == "server" else float) for name in want}
        for batch in like_sized(boxes, leaves, size):
            index = leaves[batch]
            members = np.minimum(first[batch] + np.arange(size)[:, None], last[batch])
            x = all_x[members]
            y = all_y[members]
            half = boxes.half[index]
            far = at_points(boxes.far[index], (x - boxes.x[index]) / half, (y - boxes.y[index]) / half)
            for name, values in read(self._links, boxes, index, x, y, far, want).items():
                result[name][members] = values
        return result

    def _leaves(self, codes: Ints) -> tuple[Ints, Ints, Ints]:
        """The leaves that hold points, and where the points of each begin and end."""
        first, past, box = self._known
        place = np.searchsorted(first, codes, side="right") - 1
        unknown = codes >= past[place]
        if unknown.any():
            found = self._walk(codes[unknown])
            with self._lock:
                known = self._known
                place = np.searchsorted(known[0], found[0])
                new = known[0].take(place, mode="clip") != found[0]
                first, past, box = self._known = np.insert(known, place[new], found[:, new], axis=1)
            place = np.searchsorted(first, codes, side="right") - 1
        begin = np.flatnonzero(opens_run(place))
        return box[place[begin]], begin, np.append(begin[1:], len(codes))

    def _walk(self, codes: Ints) -> Ints:
        """(3, leaves), like ``_known``: those of these codes, built from the root down."""
        index = np.zeros(1, np.intp)
        prefix = np.zeros(1, np.int64)
        found = []
        for level in range(DEPTH, -1, -1):
            boxes = self._boxes
            split = (boxes.slack[index] > np.maximum(self._slack, boxes.count[index] // 2)) & (level > 0)
            found.append(np.array([prefix << 2 * level, (prefix + 1) << 2 * level, index])[:, ~split])
            if not split.any():
                break
            prefixes = prefix[split, None] * 4 + _QUARTERS
            edges = np.searchsorted(codes, prefixes << 2 * (level - 1))
            parent, quarter = np.nonzero(edges[:, 1:] > edges[:, :-1])
            prefix = prefixes[parent, quarter]
            index = self._child(index[split][parent], quarter)
        leaves = np.hstack(found)
        return leaves[:, np.argsort(leaves[0])]

    def _child(self, parent: Ints, quarter: Ints) -> Ints:
        index = self._children[parent, quarter]
        missing = np.flatnonzero(index == 0)
        if len(missing):
            parent, quarter = parent[missing], quarter[missing]
            new = descend(self._links, self._accuracy, self._boxes, parent, quarter, 0.5)
            with self._lock:
                index[missing] = self._append(new)
                self._children[parent, quarter] = index[missing]
        return index

    def _append(self, new: Boxes) -> Ints:
        new = dataclasses.replace(new, first=new.first + self._used_rows)
        columns = {}
        for column in dataclasses.fields(Boxes):
            used = self._used_rows if column.name == "rows" else self._used
            columns[column.name] = _extended(
                getattr(self._boxes, column.name), used, getattr(new, column.name)
            )
        self._boxes = Boxes(**columns)
        self._children = _extended(self._children, self._used, np.zeros((len(new), 4), np.int32))
        self._used += len(new)
        self._used_rows += len(new.rows)
        return np.arange(self._used - len(new), self._used)


def _extended(store: Floats, used: int, values: Floats) -> Floats:
    """Write after the used part of ``store``, or of a larger copy if it is full."""
    if used + len(values) > len(store):
        larger = np.zeros((2 * (used + len(values)), *store.shape[1:]), store.dtype)
        larger[:used] = store[:used]
        store = larger
    store[used : used + len(values)] = values
    return store
