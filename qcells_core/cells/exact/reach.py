"""Which transmitters may serve somewhere in a box, whatever their powers, heights and patterns."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from scipy.spatial import cKDTree

from ...arrays import Bounds, Floats, Ints
from ...propagation.power_law import PowerLaw

_RIVALS = 12
# A piece of the box is judged once its radius is below this share of the distance to those rivals.
_FINE_ENOUGH = 0.2
_PIECES_AT_ONCE = 64


class Reach:
    """The question for the transmitters ``rows``, among all those in ``everyone``."""

    def __init__(self, links: PowerLaw, everyone: cKDTree, rows: Ints) -> None:
        self._links = links
        self._everyone = everyone
        self._rows = rows

    def into(self, bounds: Bounds) -> Iterator[Ints]:
        """Batches of rows, with repeats, that hold every one that serves a place in the box."""
        low, high = np.array(bounds[:2], float), np.array(bounds[2:], float)
        centres = ((low + high) / 2)[None]
        half = (high - low) / 2
        rivals = list(range(1, min(_RIVALS, self._everyone.n) + 1))
        near = None
        while len(centres) and len(self._rows):
            radius = float(np.hypot(*half))
            distance, nearest = self._everyone.query(centres, rivals)
            # Someone is at least this strong all over the piece, so its servers are no farther than that.
            to_beat = self._distance(nearest, centres[:, None], radius, worst=True).min(axis=1) * (1 + 1e-6)
            if near is None:
                away = np.abs(self._everyone.data.take(self._rows, axis=0) - centres)
                near = self._rows[np.maximum(away[:, 0], away[:, 1]) <= to_beat + radius]
                tree = cKDTree(self._everyone.data[near], balanced_tree=False)
            in_doubt = tree.query(centres)[0] <= to_beat + radius
            fine = (radius <= _FINE_ENOUGH * distance[:, -1]) | (
                radius < 1e-3 * (high - low).max() / self._everyone.n
            )
            judged = np.flatnonzero(in_doubt & fine)
            for begin in range(0, len(judged), _PIECES_AT_ONCE):
                pieces = judged[begin : begin + _PIECES_AT_ONCE]
                lists = tree.query_ball_point(centres[pieces], to_beat[pieces] + radius)
                rows = near[np.concatenate(lists).astype(int)]
                piece = np.repeat(pieces, [len(found) for found in lists])
                yield rows[self._distance(rows, centres[piece], radius, worst=False) <= to_beat[piece]]
            centres = centres[in_doubt & ~fine]
            for _ in range(2):
                shift = np.where(np.arange(2) == half.argmax(), half / 2, 0)
                centres, half = np.concatenate([centres - shift, centres + shift]), half - shift

    def _distance(self, rows: Ints, centres: Floats, radius: float, *, worst: bool) -> Floats:
        """A bound over a disk on the distance at which a plain site of the highest power is as strong."""
        links = self._links
        dx, dy = centres[..., 0] - links.x[rows], centres[..., 1] - links.y[rows]
        ground = np.maximum(np.hypot(dx, dy) + (radius if worst else -radius), 0)
        distance = np.sqrt((ground**2 + links.lift(rows, float)) * links.stretch(rows, float))
        if links.has_patterns:
            pattern = links.pattern_range(rows, dx, dy, np.full(dx.shape, radius + 1e-9))
            loss = np.minimum(pattern.most if worst else pattern.least, links.floor_nepers)
            distance *= np.exp(loss / links.model.alpha)
        return distance
