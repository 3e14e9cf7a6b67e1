"""The two strongest masts at every pixel, which is all that Q cells depend on.

A quadtree of blocks of pixels hands down, from all masts, those that may be first or second in each block.
Unlike a k-d tree it is exact under unequal power, and shares its work between neighbouring pixels.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...arrays import Floats, Ints
from ...job import Job
from ...runs import opens_run
from .screen import Screen

_SIDE = 8
_VALUES_AT_ONCE = 1 << 17
_FAR_AWAY_M = 1e12


class Blocks:
    """A screen cut into squares of pixels, with the circles round those and round ever larger ones."""

    def __init__(self, screen: Screen) -> None:
        self._screen = screen
        self._shape = tuple(-(-size // _SIDE) for size in screen.shape)
        self._x, self._y = self._cut(screen.x), self._cut(screen.y)
        corners = np.stack([self._x, self._y])[..., [0, _SIDE - 1, -_SIDE, -1]].astype(float)
        # West, south, and the negatives of east and north, so that one minimum joins boxes.
        box = np.concatenate([corners, -corners]).min(axis=2).reshape(4, *self._shape)
        self._levels = []
        while True:
            x, y = (box[:2] - box[2:]) / 2
            width, height = box[:2] + box[2:]
            self._levels.append((x, y, np.hypot(width, height) / 2))
            if x.size == 1:
                break
            box = np.pad(box, [(0, 0), (0, x.shape[0] % 2), (0, x.shape[1] % 2)], "edge")
            box = box.reshape(4, box.shape[1] // 2, 2, -1, 2).min(axis=(2, 4))

    def strongest(self, xy: Floats, stretch: Floats, job: Job) -> tuple[Ints, Floats]:
        """Each pixel's strongest mast, and its weighted distance over that of the second, from 0 to 1.

        A mast at ``xy`` (n, 2) is as remote as the root of its ``stretch`` (n,) times its squared distance.
        """
        if len(xy) == 1:
            xy = np.append(xy, xy + _FAR_AWAY_M, axis=0)
            stretch = np.ones(2)
        masts = np.stack([*(xy - self._screen.origin).T, stretch])
        server = np.empty(self._x.shape, np.int32)
        ratio = np.empty(self._x.shape, np.float32)
        for blocks, rivals in self._batches(masts, job):
            job.advance(0)
            x, y, factor = masts[:, rivals, None].astype(np.float32)
            squared, along = self._x[blocks] - x, self._y[blocks] - y
            squared *= squared
            along *= along
            squared += along
            squared *= factor
            # Positive floats sort as their bits do, so the last few can say whose value won a minimum.
            bits = squared.view(np.uint32)
            tag = np.uint32(2 ** (len(rivals) - 1).bit_length() - 1)
            bits |= tag
            bits -= tag - np.arange(len(rivals), dtype=np.uint32)[:, None, None]
            first = bits.min(axis=0)
            bits -= first + np.uint32(1)
            second = bits.min(axis=0) + first + np.uint32(1)
            server[blocks] = rivals.take((first & tag) * len(blocks) + np.arange(len(blocks))[:, None])
            ratio[blocks] = np.sqrt(first.view(np.float32) / second.view(np.float32))
        return self._joined(server), self._joined(ratio)

    def _batches(self, masts: Floats, job: Job) -> Iterator[tuple[Ints, Ints]]:
        """(b,) blocks that have equally many rivals, and those (k, b)."""
        row, column = np.zeros((2, 1), int)
        counts = np.array([masts.shape[1]])
        rivals = np.arange(masts.shape[1])
        for depth, (x, y, radius) in enumerate(reversed(self._levels)):
            job.advance(0)
            if depth:
                row = (2 * row + np.array([[0], [0], [1], [1]])).ravel()
                column = (2 * column + np.array([[0], [1], [0], [1]])).ravel()
                real = (row < x.shape[0]) & (column < x.shape[1])
                counts = np.tile(counts, 4)
                rivals = np.tile(rivals, 4)[real.repeat(counts)]
                row, column, counts = row[real], column[real], counts[real]
            circles = (values[row, column].repeat(counts) for values in (x, y, radius))
            stays = _may_be_top_two(masts.take(rivals, axis=1), counts, *circles)
            rivals = rivals[stays]
            counts = np.add.reduceat(stays, np.cumsum(counts) - counts, dtype=int)
        starts = np.cumsum(counts) - counts
        for count in np.unique(counts):
            alike = np.flatnonzero(counts == count)
            size = max(_VALUES_AT_ONCE // (count * _SIDE**2), 1)
            for batch in np.split(alike, np.arange(size, len(alike), size)):
                blocks = row[batch] * self._shape[1] + column[batch]
                yield blocks, rivals[starts[batch] + np.arange(count)[:, None]]

    def _cut(self, image: Floats) -> Floats:
        padded = np.pad(image, [(0, -size % _SIDE) for size in image.shape], "edge")
        return padded.reshape(self._shape[0], _SIDE, -1, _SIDE).swapaxes(1, 2).reshape(-1, _SIDE**2)

    def _joined(self, blocks: Floats) -> Floats:
        image = blocks.reshape(*self._shape, _SIDE, _SIDE).swapaxes(1, 2).reshape(self._shape[0] * _SIDE, -1)
        return np.ascontiguousarray(image[: self._screen.shape[0], : self._screen.shape[1]])


def _may_be_top_two(masts: Floats, counts: Ints, x: Floats, y: Floats, radius: Floats) -> Floats:
    """For runs of masts, each with its circle: is a mast somewhere in it ahead of one of the centre's two?"""
    stretch = masts[2]
    run = np.arange(len(counts)).repeat(counts)
    dx, dy = x - masts[0], y - masts[1]
    slope_x, slope_y = stretch * dx, stretch * dy
    squared = slope_x * dx + slope_y * dy
    left = squared.copy()
    stays = np.zeros(len(run), bool)
    for _ in range(2):
        best = np.flatnonzero(left == np.minimum.reduceat(left, np.cumsum(counts) - counts)[run])
        best = best[opens_run(run[best])]
        left[best] = np.inf
        best = best[run]
        # The difference of two squared remotenesses is a quadratic, which can fall only so far in the circle.
        fall = 2 * np.sqrt((slope_x - slope_x[best]) ** 2 + (slope_y - slope_y[best]) ** 2)
        fall += np.maximum(stretch[best] - stretch, 0) * radius
        stays |= squared - squared[best] <= fall * radius
    return stays
