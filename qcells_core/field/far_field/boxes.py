"""Square boxes that each know their near transmitters by row, and all others as smooth sums."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields
from functools import lru_cache

import numpy as np

from ...arrays import Floats, Ints
from ...runs import ranges, starts


@dataclass(frozen=True)
class Boxes:
    """A batch of b boxes. Arrays are (b,) unless stated.

    Attributes:
        x: The centres' x.
        y: The centres' y.
        half: Half the side.
        unit: A power so low that, anywhere in the box, interference well below it hardly matters.
        far: (b, sums, n, n): Σ (power / unit)^k over far transmitters, k from 1, on nodes in y and x.
        slack: How many of the near transmitters could be far from a smaller box.
        count: How many are near.
        first: Where they start in ``rows``.
        rows: The near transmitters of all boxes, ascending within each.
    """

    x: Floats
    y: Floats
    half: Floats
    unit: Floats
    far: Floats
    slack: Ints
    count: Ints
    first: Ints
    rows: Ints

    def __len__(self) -> int:
        return len(self.x)

    @classmethod
    def joined(cls, parts: Sequence[Boxes]) -> Boxes:
        """One batch of several whose ``rows`` have no gaps."""
        if len(parts) == 1:
            return parts[0]
        columns = {f.name: np.concatenate([getattr(part, f.name) for part in parts]) for f in fields(cls)}
        return cls(**{**columns, "first": starts(columns["count"])})

    def near(self, index: Ints) -> Ints:
        """The near rows of these boxes, one box after another."""
        return self.rows.take(ranges(self.first[index], self.count[index]))

    def near_table(self, index: Ints, padding: int) -> Ints:
        """(k, len(index)): the near rows of these boxes as columns."""
        count = self.count[index]
        place = np.arange(count.max())[:, None]
        table = self.rows.take(self.first[index] + place, mode="clip")
        np.copyto(table, padding, where=place >= count)
        return table


def batches(sizes: Ints, limit: int) -> Iterator[slice]:
    """Cut a sequence into stretches whose sizes add up to about ``limit``."""
    cuts = np.flatnonzero(np.diff(starts(sizes) // limit)) + 1
    edges = [0, *cuts.tolist(), len(sizes)]
    return map(slice, edges, edges[1:])


@lru_cache
def nodes(order: int) -> Floats:
    """(order,): Chebyshev nodes in (−1, 1)."""
    return -np.cos((np.arange(order) + 0.5) * np.pi / order)


@lru_cache
def _node_weights(order: int) -> Floats:
    return 1 / (nodes(order)[:, None] - nodes(order) + np.eye(order)).prod(axis=1)


def basis(order: int, at: Floats) -> Floats:
    """(order, *at.shape): what the value on each node counts for at these places in [−1, 1]."""
    shape = (order,) + (1,) * at.ndim
    gaps = at - nodes(order).astype(at.dtype).reshape(shape)
    # On a node itself the product and its divisor would both be 0.
    gaps[gaps == 0] = 1e-20
    return gaps.prod(axis=0) / gaps * _node_weights(order).astype(at.dtype).reshape(shape)


def on_lattice(far: Floats, x: Floats, y: Floats) -> Floats:
    """(b, sums, h, w): the far sums on lattices with ``x`` (b, w) and ``y`` (b, h) in [−1, 1]."""
    count, sums, order, _ = far.shape
    across = np.ascontiguousarray(basis(order, x.astype(far.dtype)).transpose(1, 0, 2))
    down = np.ascontiguousarray(basis(order, y.astype(far.dtype)).transpose(1, 2, 0))
    return down[:, None] @ (far.reshape(count, -1, order) @ across).reshape(count, sums, order, -1)


@lru_cache
def _quarter_weights(order: int, share: float, dtype: np.dtype) -> Floats:
    low, high = (basis(order, share * nodes(order) + sign * (1 - share)) for sign in (-1, 1))
    return np.array([np.kron(up, across) for up in (low, high) for across in (low, high)], dtype)


def on_quarters(far: Floats, index: Ints, quarter: Ints, share: float) -> Floats:
    """(b, sums, n, n): ``far[index]`` on the nodes of a box in one corner, with this share of the side."""
    _, sums, order, _ = far.shape
    moved = np.empty((len(index), sums, order**2), far.dtype)
    for corner, weights in enumerate(_quarter_weights(order, share, far.dtype)):
        some = np.flatnonzero(quarter == corner)
        # A product for each box, because BLAS rounds a row by its place in a tall matrix.
        moved[some] = far.take(index[some], axis=0).reshape(-1, sums, order**2) @ weights
    return moved.reshape(-1, sums, order, order)


@lru_cache
def _pixel_basis(order: int, side: int) -> Floats:
    return np.ascontiguousarray(basis(order, np.linspace(-1, 1, side)).T)


def on_pixels(far: Floats, side: int) -> Floats:
    """(sums, side, side, b): the far sums on pixels whose outer centres lie on the box's edges, top first."""
    count, sums, order, _ = far.shape
    across = _pixel_basis(order, side).astype(far.dtype)
    lines = across[::-1].copy() @ np.ascontiguousarray(far.transpose(1, 2, 3, 0)).reshape(sums, order, -1)
    return across @ lines.reshape(sums, side, order, count)


def at_points(far: Floats, x: Floats, y: Floats) -> Floats:
    """(sums, m, b): the far sums at m points of each box, with ``x`` and ``y`` (m, b) in [−1, 1]."""
    count, sums, order, _ = far.shape
    across = np.ascontiguousarray(basis(order, x.astype(far.dtype)).transpose(2, 0, 1))
    lines = (far.reshape(count, -1, order) @ across).transpose(1, 2, 0).reshape(sums, order, *x.shape)
    return (np.ascontiguousarray(lines) * basis(order, y.astype(far.dtype))).sum(axis=1)
