"""Smooth corrections, as values on the nodes of a lattice with straight lines between them."""

from __future__ import annotations

import base64
import math
import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..arrays import Floats, Ints

SCOPES = ("all", "mast", "transmitter")
PER_DB = 100
"""Values are whole hundredths of a dB."""
# A node's key holds its owner, and 21 bits for each axis.
_AXIS = 2**21
_OWNER = _AXIS * _AXIS
_CORNERS = np.array([0, 1, _AXIS, _AXIS + 1])
_NEAREST_M = 1.0
_OCTAVES = 20


@dataclass(frozen=True)
class Lattice:
    """Where the nodes are. Places are complex numbers, metres east and north in the calibration's frame.

    Attributes:
        scope: One of ``SCOPES``: the links that share the values.
        step: Metres between nodes; or with ``bearings``, octaves of the distance from the transmitter.
        bearings: The number of nodes in a turn round the transmitter; 0 for a square lattice.
    """

    scope: str
    step: float
    bearings: int = 0

    def corners(self, owner: Ints | int, place: Floats, site: Floats | complex) -> tuple[Ints, Floats]:
        """(4, m) each: the keys of the nodes round each link's end, and their weights."""
        cell, up, across = self.cells(owner, place, site)
        weights = [(1 - up) * (1 - across), (1 - up) * across, up * (1 - across), up * across]
        return self.nodes_of(cell), np.array(weights)

    def cells(self, owner: Ints | int, place: Floats, site: Floats | complex) -> tuple[Ints, Floats, Floats]:
        """The key of the first node of each link's cell, and how far up and across the cell it ends."""
        if self.bearings:
            way = place - site
            up = np.log2(np.maximum(np.abs(way), _NEAREST_M)) / self.step
            across = np.angle(way) * (self.bearings / (2 * np.pi))
        else:
            up = place.imag / self.step
            across = place.real / self.step
        row = np.floor(up)
        column = np.floor(across)
        turned = column.astype(np.int64) % (self.bearings or _AXIS - 1)
        cell = owner * np.int64(_OWNER) + (row.astype(np.int64) + _AXIS // 2) % _AXIS * _AXIS + turned
        return cell, up - row, across - column

    def nodes_of(self, cell: Ints) -> Ints:
        """(4, m): the keys of these cells' corners. Columns go round, those of squares after 2²¹ steps."""
        keys = cell + _CORNERS[:, None]
        period = self.bearings or _AXIS - 1
        keys[1::2] -= period * (cell % _AXIS == period - 1)
        return keys


@dataclass(frozen=True, eq=False)
class Sheet:
    """A lattice's values at the ascending ``keys``. All other nodes hold 0."""

    lattice: Lattice
    keys: Ints
    values: Floats

    def at(self, owner: int, place: Floats, site: complex = 0j) -> Floats | float:
        """(m,): the values of one owner's links."""
        first, last = np.searchsorted(self.keys, [owner * _OWNER, (owner + 1) * _OWNER])
        if first == last:
            return 0.0
        cell, up, across = self.lattice.cells(owner, place, site)
        # Along the rows of a map, many points in turn share a cell.
        opens = np.flatnonzero(np.r_[True, cell[1:] != cell[:-1]])
        wanted = self.lattice.nodes_of(cell[opens])
        found = first + np.searchsorted(self.keys[first : last - 1], wanted)
        corners = np.where(self.keys[found] == wanted, self._values32[found], np.float32(0))
        a, b, c, d = np.repeat(corners, np.diff(opens, append=len(cell)), axis=1)
        lower = a + (b - a) * across
        return lower + (c + (d - c) * across - lower) * up

    def by_owner(self, place: Floats, count: int) -> Any:
        """(count, m) compressed rows: each owner's values on a square lattice, most of which are 0."""
        from scipy.sparse import csr_matrix

        nodes, starts, owners, values = self._by_node
        keys, weights = self.lattice.corners(0, place, 0j)
        found = np.searchsorted(nodes[:-1], keys)
        weights *= nodes[found] == keys
        corners = csr_matrix(
            (weights.T.ravel(), found.T.ravel(), np.arange(0, keys.size + 1, 4)), (len(place), len(nodes))
        )
        corners.eliminate_zeros()
        table = csr_matrix((values, owners, starts), (len(nodes), max(count, owners.max(initial=0) + 1)))
        return (corners @ table)[:, :count].T.tocsr()

    @cached_property
    def _by_node(self) -> tuple[Ints, Ints, Ints, Floats]:
        """The distinct nodes and one past all, where each one's entries start, their owners and values."""
        owners, node = np.divmod(self.keys, _OWNER)
        order = np.argsort(node, kind="stable")
        nodes, starts = np.unique(node[order], return_index=True)
        return np.r_[nodes, _OWNER], np.r_[starts, len(node), len(node)], owners[order], self.values[order]

    @cached_property
    def _values32(self) -> Floats:
        return self.values.astype(np.float32)

    def to_dict(self) -> dict[str, Any]:
        """Strict JSON. ``nodes`` is base64 of zlib of 64-bit integers: steps between keys, then values."""
        numbers = np.r_[np.diff(self.keys, prepend=0), np.rint(self.values * PER_DB).astype(np.int64)]
        packed = base64.b64encode(zlib.compress(numbers.astype("<i8").tobytes()))
        return {**vars(self.lattice), "nodes": packed.decode()}

    @classmethod
    def from_dict(cls, stored: dict[str, Any]) -> Sheet:
        """The inverse of ``to_dict``."""
        lattice = Lattice(stored["scope"], float(stored["step"]), int(stored["bearings"]))
        try:
            numbers = np.frombuffer(zlib.decompress(base64.b64decode(stored["nodes"])), "<i8")
        except zlib.error as error:
            raise ValueError("damaged nodes") from error
        steps, values = numbers.reshape(2, -1)
        if lattice.scope not in SCOPES or not lattice.step > 0 or lattice.bearings < 0 or (steps < 0).any():
            raise ValueError("no such lattice")
        return cls(lattice, np.cumsum(steps), values / PER_DB)


class Roses:
    """Sheets with bearings, summed into one full table for each transmitter.

    The sum is exact if their steps are whole multiples of the least.
    """

    def __init__(self, sheets: Sequence[Sheet]) -> None:
        self._sheets = sheets
        self._step = min((sheet.lattice.step for sheet in sheets), default=1.0)
        self._bearings = math.lcm(*(sheet.lattice.bearings for sheet in sheets))
        self._rings = math.ceil(_OCTAVES / self._step)
        # A row runs from west round to west, and one node further.
        turns = np.arange(self._bearings + 2) / self._bearings - self._bearings // 2 / self._bearings
        self._nodes = np.outer(2 ** (np.arange(self._rings + 2) * self._step), np.exp(2j * np.pi * turns))
        self._tables: dict[tuple[int, ...], Floats] = {}

    def at(self, owners: Sequence[dict[str, int]], sites: Floats, place: Floats) -> Floats:
        """(k, m): the values of the links from (k,) sites, each with its owner in some scopes."""
        masts, mast = np.unique(sites, return_inverse=True)
        east, north = (
            (part(place - place[0]).astype(np.float32) - part(masts - place[0]).astype(np.float32)[:, None])
            for part in (np.real, np.imag)
        )
        up = np.log2(np.maximum(east * east + north * north, _NEAREST_M**2)) * (0.5 / self._step)
        np.minimum(up, self._rings, out=up)
        across = np.arctan2(north, east) * (self._bearings / (2 * math.pi)) + self._bearings // 2
        across += np.float32(self._bearings) * (across < 0)
        row, column = np.floor(up), np.floor(across)
        cell = (row * self._nodes.shape[1] + column).astype(np.intp)[mast]
        cell += np.arange(len(sites))[:, None] * self._nodes.size
        table = np.concatenate([self._table(each) for each in owners])
        a, b, c, d = (table[first:].take(cell) for first in (0, 1, self._bearings + 2, self._bearings + 3))
        across = (across - column)[mast]
        lower = a + (b - a) * across
        return lower + (c + (d - c) * across - lower) * (up - row)[mast]

    def _table(self, owners: dict[str, int]) -> Floats:
        key = tuple(owners.values())
        if key not in self._tables:
            table = np.zeros(self._nodes.size, np.float32)
            for sheet in self._sheets:
                if sheet.lattice.scope in owners:
                    table += sheet.at(owners[sheet.lattice.scope], self._nodes.ravel())
            self._tables[key] = table
        return self._tables[key]
