"""Propagation that is known only link by link, with no formula to bound it: on terrain, or imported.

The plane is cut into fixed square tiles. In each, the near transmitters are taken at every point and the far
ones at nine, so a value never depends on which other points were asked for.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import Any, NamedTuple, Protocol

import numpy as np

from ..arithmetic import NEPERS_PER_DB, summed_powers, within
from ..arrays import Bounds, Floats, Ints
from ..errors import QCellsError
from ..job import checkpoint
from ..radio import Model
from ..radio.limits import NO_PATH_LOSS
from ..runs import members_of, runs
from ..sites.transmitters import Transmitters
from .budget import Budget, first_failed, least_loaded
from .contenders import Contenders

TILE_PIXELS = 128
KEPT = 8
"""So many of the strongest count one by one at each place."""
SILENT_DBM = -350.0
"""The level of a link that does not exist. Every real one is above it, and within 512 dB."""
LINKS_AT_ONCE = 600_000
NODES = np.array([0.0, 0.5, 1.0])


class Strongest(NamedTuple):
    """What m places receive.

    Attributes:
        rows: (``KEPT``, m) the strongest transmitters in order, the first of equals first; −1 for none.
        dbm: Their mean received powers; ``SILENT_DBM`` for none.
        rest: (3, m) the sums over all others of the power in mW, its square and its cube, each term times
            its ``shares``.
    """

    rows: Ints
    dbm: Floats
    rest: Floats


class LinkSource(Protocol):
    """What a study gives its channels to make links from. It can be pickled."""

    def links(self, transmitters: Transmitters, model: Model) -> Links:
        """Those of these transmitters under this model."""


class Links(ABC):
    """A ``Propagation`` in mW. A subclass says how strong each link is.

    Attributes:
        pixel_m: The side of the pixels that cells are made of. Their edges lie on whole multiples of it.
        reach_m: Transmitters within this distance of a tile are near it.
        untiled_m: Within this distance of their transmitters, points for ``levels`` may lie in any tiles.
        is_smooth: Whether levels change gradually from pixel to pixel.
        has_patterns: Whether a level may depend on the bearing.
    """

    unit = 1.0
    untiled_m = 0.0
    is_smooth = False
    has_patterns = True

    def __init__(self, transmitters: Transmitters, model: Model, pixel_m: float, reach_m: float) -> None:
        self.transmitters = transmitters
        self.model = least_loaded(transmitters, model)
        self.budget = Budget(transmitters, self.model)
        self.pixel_m = pixel_m
        self.reach_m = reach_m
        self.tile_m = TILE_PIXELS * pixel_m
        self.load = transmitters.load.clip(self.model.load) if transmitters.loads_differ else None
        """Each transmitter's, if they differ. Else it is the model's."""
        self._far: dict[tuple[int, int], Floats] = {}

    @abstractmethod
    def levels(self, rows: Ints, x: Floats, y: Floats) -> Iterator[tuple[slice, Floats]]:
        """Run by run of the (k,) rows, in order, the float32 dBm (run, m) at (m,) points of one tile.

        The caller may overwrite them.
        """

    @abstractmethod
    def far_levels(self, rows: Ints, x: Floats, y: Floats) -> Floats:
        """(k, m): the same, less ``local_loss_db``, for transmitters that are not near these points' tile."""

    def paired_levels(self, rows: Ints, x: Floats, y: Floats) -> Floats:
        """(m,): the dBm from each of (m,) transmitters at its own point of one tile."""
        dbm = np.empty(len(rows))
        for (row,), own in members_of(rows):
            dbm[own] = next(self.levels(np.array([row]), x[own], y[own]))[1][0]
        return dbm

    def local_loss_db(self, x: Floats, y: Floats) -> Floats | float:
        """What every link to each of these points loses there. ``levels`` has taken it off."""
        return 0.0

    def on_level_ground(self) -> Links | None:
        """The same links without the terrain; None if they have none, or its share is not known."""
        return None

    def towards(self, box: Bounds) -> Links:
        """The same links for points inside this box alone, which may spare work."""
        return self

    def near(self, column: int, row: int) -> Ints:
        """The ascending rows of the transmitters that may serve in this tile."""
        tree = self.transmitters.tree
        centre = (np.array([column, row]) + 0.5) * self.tile_m
        diagonal = self.tile_m * math.sqrt(2)
        reach = max(self.reach_m * self.transmitters.scale.max(), 1.5 * tree.query(centre)[0] + diagonal / 2)
        rows = np.sort(tree.query_ball_point(centre, reach + diagonal / 2))
        outside = (np.abs(self.transmitters.xy[rows] - centre) - self.tile_m / 2).clip(0)
        return rows[np.hypot(*outside.T) <= reach]

    def tiles(self, x: Floats, y: Floats) -> Iterator[tuple[tuple[int, int], Ints]]:
        """The column and the row of each tile that holds some of these finite points, and those points."""
        return members_of(x // self.tile_m, y // self.tile_m)

    def strongest(
        self, tile: tuple[int, int], x: Floats, y: Floats, shares: Floats | None = None
    ) -> Strongest:
        """At (m,) points of one tile. ``shares`` is (3, n), or else 1."""
        near = self.near(*tile)
        # A level and its place among the near rows share one integer, so that plain maxima sort both.
        bits = max(len(near), 1).bit_length()
        kind: Any = np.int32 if bits <= 12 else np.int64
        per_db = 2.0 ** (min(22 - bits, 14) if bits <= 12 else 14)
        best = np.zeros((KEPT, len(x)), kind)
        rest = np.zeros((3, len(x)))
        near_shares = None if shares is None else np.c_[np.zeros(3), shares[:, near[::-1]]]
        # From the middle outward, so that few of the later ones are among the strongest anywhere.
        away = self.transmitters.xy[near] - (np.array(tile) + 0.5) * self.tile_m
        order = np.argsort(np.abs(away).max(axis=1), kind="stable")
        for run, dbm in self.levels(near[order], x, y):
            checkpoint()
            dbm -= SILENT_DBM
            within(dbm, high=511)
            dbm *= per_db
            dbm += 0.5
            keys = dbm.astype(kind)
            keys <<= bits
            keys |= (len(near) - order[run, None]).astype(kind)
            dropped = _merge(best, keys)
            nepers = np.right_shift(dropped, bits, out=dbm, casting="unsafe")
            nepers *= NEPERS_PER_DB / per_db
            nepers += SILENT_DBM * NEPERS_PER_DB
            power = np.exp(nepers, out=nepers).astype(float)
            for k in range(3):
                weights = None if near_shares is None else near_shares[k].take(dropped & (2**bits - 1))
                rest[k] += summed_powers(power, k + 1, weights)
        if len(near) < len(self.transmitters):
            rest[0] += self.far_mw(tile, near, x, y, shares)
        rows = np.append(-1, near[::-1]).take(np.where(best >> bits, best & (2**bits - 1), 0))
        return Strongest(rows, (best >> bits) / per_db + SILENT_DBM, rest)

    def received_dbm(self, rows: Ints, x: Floats, y: Floats) -> Floats:
        """The mean power that these transmitters give at these points, which broadcast."""
        rows, x, y = np.broadcast_arrays(rows, x, y)
        dbm = np.full(rows.size, SILENT_DBM)
        real = np.flatnonzero((rows.ravel() >= 0) & (rows.ravel() < len(self.transmitters)))
        own, x, y = (values.ravel()[real] for values in (rows, x, y))
        for _, members in self.tiles(x, y):
            dbm[real[members]] = self.paired_levels(own[members], x[members], y[members])
        return dbm.reshape(rows.shape)

    def power(self, rows: Ints, x: Floats, y: Floats) -> Floats:
        """``received_dbm`` in mW."""
        return 10 ** (self.received_dbm(rows, x, y) / 10)

    def noise(self, servers: Ints) -> Floats:
        """The noise in mW where these transmitters serve; 0 without noise."""
        return np.append(10 ** (self.budget.noise_dbm / 10), 0)[servers]

    def least_power(self) -> Floats:
        """(n,): the mW below which each transmitter fails a limit on the level."""
        model = self.model
        for_signal = (model.min_signal_dbm or -np.inf) - self.budget.offset_db
        return 10 ** (
            np.maximum(for_signal, self.transmitters.power_dbm - (model.max_loss_db or np.inf)) / 10
        )

    def signal_dbm(self, rows: Ints, x: Floats, y: Floats) -> Floats:
        """The mean signal that these transmitters give at these points."""
        return self.signal_from(rows, self.received_dbm(rows, x, y))

    def signal_from(self, rows: Ints, dbm: Floats) -> Floats:
        """The signal of these received powers; NaN where there is no link."""
        self.check_absolute()
        return np.where(dbm > SILENT_DBM, dbm + self.budget.offset_db.take(rows, mode="clip"), np.nan)

    def check_absolute(self) -> None:
        """Refuse a question about levels if only their ratios are known."""
        if self.model.loss_1km_db is None:
            raise QCellsError(NO_PATH_LOSS)

    def failed_limit(self, rows: Ints, x: Floats, y: Floats) -> Ints:
        """The position in ``LIMITS`` of the first limit that these links fail, or -1."""
        dbm = self.received_dbm(rows, x, y)
        return first_failed(self.failures(rows, x, y, dbm), dbm.shape)

    def failures(self, rows: Ints, x: Floats, y: Floats, dbm: Floats) -> dict[str, Floats]:
        """Where each of the ``LIMITS`` fails, given the received powers. No link at all is out of range."""
        model, own = self.model, self.transmitters
        rows = np.minimum(rows, len(own) - 1)
        failed = {}
        if model.min_signal_dbm is not None:
            failed["signal"] = dbm + self.budget.offset_db[rows] < model.min_signal_dbm
        if model.max_loss_db is not None:
            failed["uplink"] = own.power_dbm[rows] - dbm > model.max_loss_db
        failed["range"] = dbm <= SILENT_DBM
        if model.max_range is not None:
            distance2 = (x - own.xy[rows, 0]) ** 2 + (y - own.xy[rows, 1]) ** 2
            failed["range"] |= distance2 > (model.max_range * own.scale[rows]) ** 2
        return failed

    def contenders(self, points: Floats, margin_db: float, kept: int = 0) -> Contenders:
        """How many come within the margin of the strongest at (m, 2) points, and the first ``kept``."""
        count = np.zeros(len(points), int)
        first = np.full((kept, len(points)), -1)
        for tile, members in self.tiles(*points.T):
            x, y = points[members].T
            near = self.near(*tile)
            for block in runs(len(members), max(6 * LINKS_AT_ONCE // len(near), 1)) if len(near) else ():
                dbm = np.concatenate([part for _, part in self.levels(near, x[block], y[block])])
                close = (dbm >= dbm.max(axis=0) - margin_db) & (dbm > SILENT_DBM)
                count[members[block]] = close.sum(axis=0)
                if kept:
                    order = np.argsort(-dbm, axis=0, kind="stable")[:kept]
                    first[: len(order), members[block]] = np.where(
                        np.take_along_axis(close, order, 0), near[order], -1
                    )
        return Contenders(count, first)

    def far_mw(
        self, tile: tuple[int, int], near: Ints, x: Floats, y: Floats, shares: Floats | None
    ) -> Floats:
        """The far transmitters' total, whose logarithm is a quadratic along each side of the tile."""
        if tile not in self._far:
            rows = np.setdiff1d(np.arange(len(self.transmitters)), near, assume_unique=True)
            across, up = (
                (corner + nodes.ravel()) * self.tile_m
                for corner, nodes in zip(tile, np.meshgrid(NODES, NODES), strict=True)
            )
            # The nodes belong to this tile, not to the next.
            across, up = (np.minimum(values, values.max() - 1e-3) for values in (across, up))
            total = np.full(len(across), 1e-40)
            for run in runs(len(rows), LINKS_AT_ONCE):
                power = np.exp(self.far_levels(rows[run], across, up) * NEPERS_PER_DB)
                total += (power if shares is None else power * shares[0, rows[run], None]).sum(axis=0)
            self._far[tile] = np.log(total).reshape(3, 3)
        across, up = (
            quadratics(values / self.tile_m - corner) for values, corner in zip((x, y), tile, strict=True)
        )
        return np.exp(
            (up * np.einsum("ij,jm->im", self._far[tile], across)).sum(axis=0)
            - self.local_loss_db(x, y) * NEPERS_PER_DB
        )


def _merge(best: Ints, keys: Ints) -> Ints:
    """Put (k, m) keys into ``best``, whose columns descend, and give back the k of each that drop out."""
    if len(keys) > max(2 * KEPT, keys.shape[1] // 4):
        merged = np.sort(np.concatenate([best, keys]), axis=0)
        best[:] = merged[: -KEPT - 1 : -1]
        return merged[:-KEPT]
    # Most rows rank nowhere.
    rising = np.flatnonzero((keys > best[-1]).any(axis=1))
    count = len(rising)
    # Each key sinks through the places a turn behind the one before, so one call serves several.
    # It moves to the other of two copies at every turn.
    copies = keys[np.array([rising, rising])]
    for turn in range(count + KEPT - 1 if count else 0):
        top, bottom = max(turn + 1 - count, 0), min(turn + 1, KEPT)
        held, sinking = best[top:bottom], copies[:, count - 1 - turn + top :][:, : bottom - top]
        np.minimum(held, sinking[turn % 2], out=sinking[1 - turn % 2])
        np.maximum(held, sinking[turn % 2], out=held)
    keys[rising] = copies[(count - 1 - np.arange(count) + KEPT) % 2, np.arange(count)]
    return keys


def quadratics(t: Floats) -> Floats:
    """(3, m): the weights of ``NODES`` at these places between the first and the last."""
    return np.array([(2 * t - 1) * (t - 1), 4 * t * (1 - t), t * (2 * t - 1)])
