"""Where the screen is covered, to a fraction of a pixel."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property
from itertools import product

import numpy as np

from ...arrays import Floats, Ints
from ...cells.channel import Channel
from ...field import Field, Reading
from ...job import Job
from ...radio import Model
from ...sites.grid import Grid
from ...sites.transmitters import Transmitters
from .screen import Screen
from .strongest import Blocks

_TILE = 512
# Of a lattice. Shadowing takes many draws at each.
_MOST_POINTS = 200_000
_MOST_SHADOWED_POINTS = 30_000
_FAR_FROM_AN_EDGE = np.float32(4)


class Cover:
    """A quantity that covers a pixel where it is above a level. Arrays are (rows, columns).

    Nothing here depends on the level, so trying another costs one subtraction.

    Attributes:
        server: The row of ``transmitters`` that serves each pixel.
    """

    def __init__(self, screen: Screen, transmitters: Transmitters, server: Ints, values: Floats) -> None:
        self.screen = screen
        self.transmitters = transmitters
        self.server = server
        self.values = values

    def depth(self, level: float, range_m: Floats | None) -> Floats:
        """How many pixels each centre is inside the covered area; negative outside. It holds near the edge.

        ``range_m`` (n,) is how far each transmitter serves.
        """
        depth = self._above(np.float32(level))
        if range_m is not None:
            spare = (range_m * self.transmitters.scale).astype(np.float32).take(self.server)
            spare -= self.distance
            spare /= self.screen.pixel_m
            np.minimum(depth, spare, out=depth)
        return depth

    def _above(self, level: np.float32) -> Floats:
        depth = self.values - level
        depth *= self._pixels_per_unit
        return depth

    @cached_property
    def _pixels_per_unit(self) -> Floats:
        slope = sum(np.square(_around(np.abs(np.diff(self.values, axis=axis)), axis)) for axis in (0, 1))
        return 2 / np.sqrt(slope + np.float32(1e-20))

    @cached_property
    def distance(self) -> Floats:
        """From each pixel to its server, in the plane."""
        x, y = (self.transmitters.xy - self.screen.origin).T.astype(np.float32)
        return np.sqrt(
            (self.screen.x - x.take(self.server)) ** 2 + (self.screen.y - y.take(self.server)) ** 2
        )


class _LatticeCover(Cover):
    """Its values are those of squares, each of which is covered whole or not at all."""

    def _above(self, level: np.float32) -> Floats:
        return np.where(self.values > level, _FAR_FROM_AN_EDGE, -_FAR_FROM_AN_EDGE)


def borders_of(covers: Sequence[Cover]) -> Ints:
    """How many of each pixel's four neighbours have another server, on the best carrier of each."""
    server = covers[0].server if len(covers) == 1 else _best_antenna(covers)
    down = server[1:] != server[:-1]
    across = server[:, 1:] != server[:, :-1]
    return _around(down.view(np.uint8), 0) + _around(across.view(np.uint8), 1)


def _best_antenna(covers: Sequence[Cover]) -> Ints:
    """A number for each pixel's server. Carriers on one mast and azimuth share it."""
    places = [np.column_stack([c.transmitters.xy, np.nan_to_num(c.transmitters.azimuth_deg)]) for c in covers]
    numbers = np.unique(np.concatenate(places).round(), axis=0, return_inverse=True)[1].ravel()
    server = np.zeros(covers[0].screen.shape, int)
    best = np.full(server.shape, -np.inf, np.float32)
    for cover, own in zip(covers, np.split(numbers, np.cumsum([len(p) for p in places[:-1]])), strict=True):
        np.copyto(server, own.take(cover.server), where=cover.values > best)
        np.maximum(best, cover.values, out=best)
    return server


def q_cover(masts: Transmitters, model: Model, screen: Screen, blocks: Blocks, job: Job) -> Cover:
    """A pixel lies in the Q cell of its strongest mast above the level −1 / ρ."""
    stretch = 10 ** ((masts.strength_dbm.max() - masts.strength_dbm) / (5 * model.alpha))
    server, ratio = blocks.strongest(masts.xy, stretch, job)
    return Cover(screen, masts, server, -ratio)


def exact_cover(channel: Channel, model: Model, screen: Screen, job: Job) -> Cover:
    """The score of each pixel."""
    field = channel.field(model)
    if pixel_m := channel.pixel_m(model):
        # Links are worked out tile by tile, which is not worth doing far from every site.
        xy, reach_m = channel.transmitters.xy, getattr(field.propagation, "reach_m", 0)
        ends = [*np.reshape(channel.frame, (2, 2)), xy.min(axis=0) - reach_m, xy.max(axis=0) + reach_m]
        return _lattice_cover(channel, model, pixel_m, np.array(ends), screen, job)
    if model.shadowing_db and not channel.keeps_disks and screen.x.size > _MOST_SHADOWED_POINTS:
        return _lattice_cover(
            channel, model, screen.typical_pixel_m, np.reshape(screen.bounds, (2, 2)), screen, job
        )
    server, values = np.empty(screen.shape, np.int32), np.empty(screen.shape, np.float32)
    if screen.grid is None:
        reading = field.at(screen.points(), want=(field.model.score, "server"), job=job)
        server.ravel()[:] = reading.server
        values.ravel()[:] = reading.score
    else:
        corners = list(product(*(range(0, size, _TILE) for size in screen.shape)))
        tiles = [screen.grid.window(row, column, _TILE, _TILE) for row, column in corners]
        for reading, (row, column) in zip(job.map(_read_tile, field, tiles), corners, strict=True):
            tile = np.s_[row : row + _TILE, column : column + _TILE]
            server[tile] = reading.server
            values[tile] = reading.score
    return Cover(screen, channel.transmitters, server, values)


def _lattice_cover(
    channel: Channel, model: Model, pixel_m: float, ends: Floats, screen: Screen, job: Job
) -> Cover:
    """From square pixels, in the box round the points ``ends``. In a wide view only some are read."""
    low = np.maximum(screen.bounds[:2], ends.min(axis=0))
    high = np.maximum(np.minimum(screen.bounds[2:], ends.max(axis=0)), low)
    most = _MOST_SHADOWED_POINTS if model.shadowing_db else _MOST_POINTS
    stride = max(math.ceil(math.sqrt((high - low).prod() / most) / pixel_m), 1)
    side = stride * pixel_m
    first = low // side
    width, height = (high // side - first + 1).astype(int).tolist()
    east, north = screen.origin - first * side
    column, row = (np.floor(each / side).astype(int) for each in (screen.x + east, screen.y + north))
    inside = (column >= 0) & (column < width) & (row >= 0) & (row < height)
    square = np.where(inside, row * width + column, width * height)
    seen = np.flatnonzero(np.bincount(square.ravel(), minlength=width * height)[: width * height])
    centres = (np.column_stack([seen % width, seen // width]) + first) * side + (stride // 2 + 0.5) * pixel_m
    reading = channel.field(model).at(centres, want=(model.score, "server"), job=job)
    server, values = np.full(width * height + 1, -1, np.int32), np.zeros(width * height + 1, np.float32)
    server[seen], values[seen] = reading.server, reading.score
    return _LatticeCover(screen, channel.transmitters, server[square], values[square])


def _read_tile(field: Field, tile: Grid) -> Reading:
    return field.on_grid(tile, want=(field.model.score, "server"))


def _around(steps: Floats, axis: int) -> Floats:
    """The sum of the steps before and after each pixel. Unlike one wide step, it is not fooled by a ridge."""
    padded = np.pad(steps, [(1, 1) if each == axis else (0, 0) for each in (0, 1)], "edge")
    return padded[:, 1:] + padded[:, :-1] if axis else padded[1:] + padded[:-1]
