"""Every kind of cell of one gridded field."""

from __future__ import annotations

import uuid
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, TypeVar

import numpy as np
import shapely

from ...arrays import Bounds, Floats, Ints
from ...field.gridded import GriddedField
from ...job import Job
from ...propagation.links import TILE_PIXELS
from ...propagation.terrain.store import Store
from ...runs import distinct_pairs
from ..disks import Drawn
from .labels import N_PIXELS, Labels, Tile, labels_of
from .tiles import Extent, tiles_in
from .tracing import corners_of, traced

Result = TypeVar("Result")

LABELS = Store(memory_bytes=128 * 2**20, file_bytes=2 * 2**30)
_CORNERS_AT_ONCE = 200_000
# Claims that trail by more than this are so many that only the kinds that need them wait for them.
_SHARED_LEAD_DB = -12.0
_SIDES = ((1, 0), (-1, 0), (0, 1), (0, -1))


class GridCells:
    """Cells in given tiles. A pixel belongs to a cell if its centre does. Threads may share one.

    A *margin* is the lead in dB that a mast needs over each single rival: one number, or one for each mast.
    """

    def __init__(self, field: GriddedField) -> None:
        self.field = field
        self.links = field.propagation
        self._identity = uuid.uuid4()

    def margin_db(self, rho: Any) -> Any:
        """What a ratio of distances is worth under the model's exponent."""
        with np.errstate(divide="ignore"):
            return 10 * self.field.model.alpha * np.log10(rho)

    def ratio(self, margin_db: Floats) -> Floats:
        """The reverse of ``margin_db``."""
        return 10 ** (margin_db / (10 * self.field.model.alpha))

    def near(self, bounds: Bounds) -> Ints:
        """The ascending transmitters that may serve in the box."""
        found = np.zeros(len(self.links.transmitters), bool)
        for tile in tiles_in(self.links, bounds):
            found[self.links.near(*tile)] = True
        return np.flatnonzero(found)

    def served(self, flag: str, which: Ints, extent: Extent, job: Job) -> Drawn:
        """Where (k,) transmitters serve with one of the ``FLAGS``; masts, for ``second_order``."""
        mast = self.links.transmitters.mast
        owner_of = mast if flag == "second_order" else np.arange(len(mast))

        def pixels_of(labels: Labels) -> tuple[Ints, Ints]:
            pixel = np.flatnonzero(labels.has(flag))
            return np.divmod(np.sort(owner_of[labels.server[pixel]] * N_PIXELS + pixel), N_PIXELS)

        return self._drawn(pixels_of, 0.0, which, extent, job)

    def leading(self, margin_db: Floats | float, masts: Ints, extent: Extent, job: Job) -> Drawn:
        """Where (k,) masts lead by the margin."""
        margins = np.broadcast_to(margin_db, len(self.links.transmitters.first_of_mast))
        return self._drawn(partial(_leading, margins), margins.min(), masts, extent, job)

    def count_strong(self, margin_db: Floats | float, masts: Ints, extent: Extent, job: Job) -> Ints:
        """(k,): how many other masts keep each from leading by the margin at a pixel beside its cell."""
        mast_of = self.links.transmitters.mast
        margins = np.broadcast_to(margin_db, mast_of.max() + 1)

        def pairs(_: Tile, labels: Labels) -> Ints:
            mast, pixel = _leading(margins, labels)
            # Masts are numbered afresh, so that their cells fit in one small stack of masks.
            present, layer = np.unique(mast, return_inverse=True)
            held = np.zeros((len(present), TILE_PIXELS, TILE_PIXELS), bool)
            held.ravel()[layer * N_PIXELS + pixel] = True
            beside = np.zeros_like(held)
            for grown, cell in ((beside, held), (beside.swapaxes(1, 2), held.swapaxes(1, 2))):
                grown[:, 1:] |= cell[:, :-1]
                grown[:, :-1] |= cell[:, 1:]
            beside &= ~held & labels.has("in_range").reshape(TILE_PIXELS, -1)
            layer, pixel = np.divmod(np.flatnonzero(beside), N_PIXELS)
            strongest = mast_of[labels.server[pixel]]
            other = np.where(strongest == present[layer], labels.rival[pixel], strongest)
            return np.array(distinct_pairs(present[layer][other >= 0], other[other >= 0]))

        found = np.hstack([np.zeros((2, 0), int), *self.over(pairs, extent, job, margins.min())])
        return np.bincount(distinct_pairs(*found)[0], minlength=len(margins))[masts]

    def over(
        self,
        function: Callable[[Tile, Labels], Result],
        extent: Extent,
        job: Job,
        least_lead_db: float = 0.0,
    ) -> Iterator[Result]:
        """The function of each tile and its labels, which hold at least the claims that lead by this."""
        usual_db = self.margin_db(self.field.model.rho)
        depth_db = min(0.0, least_lead_db, usual_db if usual_db > _SHARED_LEAD_DB else 0.0)
        shared = (self.field, depth_db, extent.window)
        # Neighbours follow each other, since they need the same profiles.
        keys = {
            tile: (self._identity, depth_db, extent.window, tile)
            for tile in sorted(extent.tiles, key=_in_strips)
        }
        missing = [tile for tile, key in keys.items() if key not in LABELS]
        share = 0.9 * len(missing) / max(len(keys), 1)
        for table, tile in zip(job.step(0, share).map(_packed, shared, missing), missing, strict=True):
            LABELS.get(keys[tile], partial(dict, {keys[tile]: table}))

        def apply(_: None, tile: Tile) -> Result:
            table = LABELS.get(keys[tile], lambda: {keys[tile]: _packed(shared, tile)})
            return function(tile, Labels.unpacked(table))

        return job.step(share, 1).here().map(apply, None, list(keys))

    def _drawn(
        self,
        pixels_of: Callable[[Labels], tuple[Ints, Ints]],
        least_lead_db: float,
        which: Ints,
        extent: Extent,
        job: Job,
    ) -> Drawn:
        """``pixels_of`` gives owners and their pixels, sorted. A cell is cut if it meets the tiles' rim."""
        size = len(self.links.transmitters)
        wanted = np.zeros(size, bool)
        wanted[which] = True
        cut = np.zeros(size, bool)

        def corners_in(tile: Tile, labels: Labels) -> Ints:
            owner, pixel = pixels_of(labels)
            row, column = np.divmod(pixel[wanted[owner]], TILE_PIXELS)
            owner = owner[wanted[owner]]
            for east, north in _SIDES:
                if (tile[0] + east, tile[1] + north) not in extent.tiles:
                    cut[owner[(column if east else row) == (TILE_PIXELS - 1) * (east + north > 0)]] = True
            return corners_of(owner, column + tile[0] * TILE_PIXELS, row + tile[1] * TILE_PIXELS)

        found = self.over(corners_in, extent, job.step(0, 0.85), least_lead_db)
        corners = np.hstack([np.zeros((4, 0), np.int32), *found])
        corners = corners[:, np.argsort(corners[0], kind="stable")]
        starts = np.unique(np.searchsorted(corners[0], corners[0, ::_CORNERS_AT_ONCE]))
        batches = np.split(corners, starts, axis=1)[1:]
        polygons = np.full(size, shapely.Polygon())
        for owners, cells in job.step(0.85, 1).here().map(traced, self.links.pixel_m, batches):
            polygons[owners] = cells
        return Drawn(polygons[which], np.zeros(len(which), int), cut[which])


def _leading(margins_db: Floats, labels: Labels) -> tuple[Ints, Ints]:
    leads = labels.lead_db > margins_db[labels.mast]
    return labels.mast[leads], labels.pixel[leads]


def _in_strips(tile: Tile) -> tuple[int, int, int]:
    return tile[1] // 4, *tile


def _packed(shared: tuple[GriddedField, float, Bounds | None], tile: Tile) -> Ints:
    field, least_lead_db, window = shared
    return labels_of(field, tile, least_lead_db, window).packed()
