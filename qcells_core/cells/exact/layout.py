"""Where contouring looks: tiles over the place in question, and the points that seed each one's mesh."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...arrays import Bounds, Floats, Ints
from ...propagation.antenna import CURVATURE_DB, FLOOR_DB
from ...propagation.budget import Budget
from ...radio.model import Model
from ...runs import ragged
from ...sites.transmitters import Transmitters
from .probes import batch_size

# Smaller tiles keep threads waiting for the interpreter.
_MOST_PER_TILE = 6000
# Transmitters. From here on a window is cut in two at least, for a second thread.
_WORTH_SHARING = 1200
# The same under shadowing, whose readings are dear.
_WORTH_SHARING_SHADOWED = 400
# Qhull squares coordinates, so a tile can be only so many times the size of its finest detail.
_WIDEST_RANGE = 1e5
# Nor can it be many times the size of the network, unless it is that far from it.
_MOST_EXTENTS = 64
RING_RATIO = 1.5
_RING_CLEARANCE = 1.15
_SPOKES = 15
# Qhull is slow on points that share a circle, but a ring must keep to the trough of a tilted antenna.
_JITTER = 0.004
_BORDER_STEP = 0.35
# Below this beamwidth the field bends faster across a beam than it does along one.
_BROAD_BEAM_DEG = 45.0
_MOST_SHARPNESS = 6.0
_FLOOR_BEAMWIDTHS = (FLOOR_DB / CURVATURE_DB) ** 0.5


class Seeds(NamedTuple):
    """What a tile's mesh starts from.

    Attributes:
        points: (m, 2) the tile's masts first, then points along its border and on rings round each mast.
        inner_rings: (masts,) how many more rings belong within the first of each. They need no Qhull.
        sharpness: How many times finer than the local scale the beams in and round the tile make the field.
    """

    points: Floats
    inner_rings: Ints
    sharpness: float


class Layout:
    """The masts, with a rough radius for each one's cell.

    Attributes:
        xy: (masts, 2).
        radius: (masts,) about how near the cell's boundary comes to the mast.
    """

    def __init__(self, transmitters: Transmitters, model: Model) -> None:
        masts = transmitters.masts
        mast = transmitters.mast
        self.xy = masts.xy
        self.tree = masts.tree
        self._count = np.bincount(mast)
        self._worth_sharing = _WORTH_SHARING_SHADOWED if model.shadowing_db else _WORTH_SHARING
        self._most = batch_size(_MOST_PER_TILE, model)
        self.radius = Budget(masts, model).range_m() * masts.scale
        self._apart = np.full(len(masts), np.inf)
        if len(masts) > 1:
            most = min(len(masts), 2 if masts.equal_power else 7)
            distance, other = self.tree.query(self.xy, list(range(2, most + 1)))
            self._apart = distance[:, 0]
            ratio = 10 ** ((masts.strength_dbm[other] - masts.strength_dbm[:, None]) / (10 * model.alpha))
            self.radius = np.minimum(self.radius, (distance / (1 + max(model.rho, 1) * ratio)).min(axis=1))
        # The sectors of a lone mast without noise or range have no size of their own.
        self.radius[np.isinf(self.radius)] = 1000.0

        # The first ring lies under the main lobe of a tilted antenna, and the spokes resolve the beam.
        self._first_ring = 0.4 * self.radius
        height_m = Budget(transmitters, model).height_m
        tilted = np.flatnonzero(~np.isnan(transmitters.tilt_deg) & (height_m > 0))
        np.minimum.at(self._first_ring, mast[tilted], 1.5 * height_m[tilted])
        self._first_ring = np.maximum(self._first_ring, 0.004 * self.radius)
        # The signal has a sharp trough where that lobe rises from the floor, so one ring runs along it.
        steep_deg = transmitters.tilt_deg + _FLOOR_BEAMWIDTHS * transmitters.vertical_beamwidth_deg
        tilted = tilted[(steep_deg[tilted] > 0) & (steep_deg[tilted] < 90)]
        trough = (height_m * transmitters.scale)[tilted] / np.tan(np.radians(steep_deg[tilted]))
        rings = np.ceil(np.log(trough / self._first_ring[mast[tilted]]) / np.log(RING_RATIO))
        # Within the trough the pattern is flat, so only close neighbours call for rings there.
        rings = np.minimum(
            rings, np.ceil(np.log(trough / (0.4 * self.radius[mast[tilted]])).clip(0) / np.log(RING_RATIO))
        )
        inner = np.full(len(masts), np.inf)
        np.minimum.at(inner, mast[tilted], trough / RING_RATIO**rings)
        self._first_ring[mast[tilted]] = inner[mast[tilted]]
        aimed = np.flatnonzero(~np.isnan(transmitters.azimuth_deg))
        self._spokes = np.full(len(masts), _SPOKES)
        self._bearing = np.zeros(len(masts))
        self._has_sectors = np.bincount(mast[aimed], minlength=len(masts)) > 0
        needed = np.ceil(720 / transmitters.beamwidth_deg[aimed]).clip(max=180).astype(int)
        np.maximum.at(self._spokes, mast[aimed], needed)
        np.maximum.at(self._bearing, mast[aimed], transmitters.azimuth_deg[aimed] % 360)
        self._sharpness = np.ones(len(masts))
        np.maximum.at(self._sharpness, mast[aimed], _BROAD_BEAM_DEG / transmitters.beamwidth_deg[aimed])

    def scale_at(self, points: Floats) -> Floats:
        """(m,): the length over which the field changes much, at ``points`` (m, 2)."""
        distance, nearest = self.tree.query(points)
        return distance + self.radius[nearest]

    def tiles(
        self, window: Bounds, n_cells: int, matters: Callable[[Bounds, Ints], bool]
    ) -> list[tuple[Bounds, Ints]]:
        """Tiles over the window and a little more, each with the masts in it, for drawing so many cells.

        A box is left out unless it ``matters``.
        """
        start, stop = np.array(window[:2]), np.array(window[2:])
        if (start > stop).any():
            return []
        # Past the window, to tell a cell that crosses it from one that ends on it. Uneven, or borders would
        # run along the rows of a lattice.
        margin = 0.01 * min((stop - start).max(), self.scale_at((start + stop)[None] / 2)[0]) + 1e-3
        start, stop = start - margin * np.array([1.372, 1.618]), stop + margin
        low, high = self.tree.mins, self.tree.maxes
        extent = max((high - low).max(), 8 * self.radius.max())
        found = []
        masts = np.flatnonzero(((self.xy > start) & (self.xy < stop)).all(axis=1))
        most = min(self._most, max(self._worth_sharing, 0.8 * min(self._count[masts].sum(), n_cells)))
        pending = [(start, stop, masts)]
        while pending:
            start, stop, masts = pending.pop()
            tile = (start[0], start[1], stop[0], stop[1])
            if not matters(tile, masts):
                continue
            axis = int(np.argmax(stop - start))
            width = (stop - start)[axis]
            apart = np.maximum(start - high, low - stop).max()
            crowded = len(masts) > 1 and self._count[masts].sum() > most
            if (
                not crowded
                and width <= _MOST_EXTENTS * max(extent, apart)
                and width <= _WIDEST_RANGE * self._first_ring[masts].min(initial=np.inf)
            ):
                found.append((tile, masts))
                continue
            middle_start = start.copy()
            middle_stop = stop.copy()
            places = self.xy[masts, axis]
            share = np.clip((np.median(places) - start[axis]) / width, 0.2, 0.8) if crowded else 0.5
            middle_start[axis] = middle_stop[axis] = _cut(start[axis] + share * width, 0.02 * width, places)
            before = places < middle_start[axis]
            pending.append((middle_start, stop, masts[~before]))
            pending.append((start, middle_stop, masts[before]))
        return found

    def seeds(self, tile: Bounds, masts: Ints) -> Seeds:
        """Those of a tile with these masts in it."""
        border, nearby = self._border(tile)
        around = np.union1d(masts, nearby)
        low, high = np.array(tile[:2]), np.array(tile[2:])
        xy = self.xy[around]
        room = np.minimum(self._apart[around] / 2, np.minimum(xy - low, high - xy).min(axis=1))
        # The last ring that nothing else comes near is sure to make a fan of triangles round its mast.
        last = (room / (_RING_CLEARANCE * self._first_ring[around])).clip(1)
        inner_rings = (np.log(last) / np.log(RING_RATIO)).astype(int)
        member, place = ragged(self._spokes[around])
        mast = around[member]
        # A degree off the boresight, because two sectors may tie along it.
        bearing = np.radians(self._bearing[mast] + 1.03 + 360 * place / self._spokes[mast])
        first = (
            self._first_ring[mast] * RING_RATIO ** inner_rings[member] * (1 + _JITTER * np.sin(2.4 * place))
        )
        offset = first[:, None] * np.stack([np.sin(bearing), np.cos(bearing)], axis=1)
        farthest = np.hypot(*np.maximum(self.xy[mast] - low, high - self.xy[mast]).T)
        finest = 0.3 * (high - low).max() / _WIDEST_RANGE
        found = [self.xy[masts], border]
        while len(mast):
            points = self.xy[mast] + offset
            radius = np.hypot(*offset.T)
            own = (radius < farthest) & (self.tree.query(points)[1] == mast)
            clearance = np.minimum(points - low, high - points).min(axis=1)
            found.append(points[own & (clearance > 0.1 * radius) & (radius > finest)])
            mast = mast[own]
            offset = offset[own] * RING_RATIO
            farthest = farthest[own]
            offset += 0.01 * np.sin(radius[own] * 1e3 / self._first_ring[mast])[:, None] * offset[:, ::-1]
        sharpness = min(float(self._sharpness[around].max()), _MOST_SHARPNESS)
        return Seeds(np.concatenate(found), inner_rings[np.searchsorted(around, masts)], sharpness)

    def _border(self, tile: Bounds) -> tuple[Floats, Ints]:
        """Points along the border, closer together near masts, and the masts nearest to them."""
        left, bottom, right, top = tile
        start = np.array([[left, bottom], [right, bottom], [right, top], [left, top]])
        stop = np.roll(start, -1, axis=0)
        finest = max(right - left, top - bottom) / _WIDEST_RANGE
        points = [start]
        nearby = []
        while len(start):
            middle = (start + stop) / 2
            distance, nearest = self.tree.query(middle)
            nearby.append(nearest)
            ring = self._first_ring[nearest]
            # Where the border cuts off a mast's first ring it stands in for it, and needs as many spokes.
            step = np.where(
                self._has_sectors[nearest] & (distance < ring),
                2 * np.pi * distance / self._spokes[nearest],
                _BORDER_STEP * (distance + ring),
            )
            long = np.hypot(*(stop - start).T) > np.maximum(step, finest)
            points.append(middle[long])
            start, stop = np.vstack([start[long], middle[long]]), np.vstack([middle[long], stop[long]])
        return np.concatenate(points), np.concatenate(nearby)


def _cut(near: float, within: float, masts: Floats) -> float:
    """A place on a side, this near another, that keeps clear of the masts' coordinates along it."""
    low, high = near - within, near + within
    marks = np.sort(np.append([low, high], masts[(masts > low) & (masts < high)]))
    widest = np.diff(marks).argmax()
    return float(marks[widest] + 0.47 * (marks[widest + 1] - marks[widest]))
