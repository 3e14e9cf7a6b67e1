"""Links that are read from a raster for each transmitter. A place has the value of its pixel."""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..arrays import Floats, Ints
from ..cluster import SentOnce
from ..errors import QCellsError
from ..radio import Model
from ..runs import runs
from ..sites.plane import Plane
from ..sites.rasters import RasterFile
from ..sites.transmitters import Transmitters
from .links import LINKS_AT_ONCE, NODES, SILENT_DBM, Links, quadratics
from .modelled import Landscape, ModelledLinks
from .terrain.store import STORE, Table

NO_NEW_SITES = (
    "A new or moved site has no file of losses, and cannot be predicted from the others'. Leave losses out "
    "and give terrain; or predict it in your own tool, and add its row to the sites and its file to the "
    "folder."
)
_BLOCK = 256
_PER_DB = 100
_NONE = np.iinfo(np.int16).min
_CODES_FROM = 999
# At the foot of a mast, a formula may give a little more than was sent.
_GAIN_DB = 20
_HIGHEST_DBM = 60
# A raster this wide may fold over in the plane.
_WIDE_M = 2e6


@dataclass(frozen=True, eq=False)
class LossFile:
    """One raster, and what it holds.

    Attributes:
        values: ``loss``, ``level`` or ``signal``, as in the option ``losses_values``.
        stamp: It changes with the file.
    """

    raster: RasterFile
    values: str
    has_pattern: bool
    stamp: Hashable

    def at(self, column: Floats, row: Floats) -> Floats:
        """(m,): its float32 values at these places, counted from its corner. NaN is no link."""
        raster = self.raster
        found = np.full(len(row), _NONE, np.int16)
        on = np.flatnonzero((column >= 0) & (column < raster.width) & (row >= 0) & (row < raster.height))
        column, row = column[on].astype(np.int32), row[on].astype(np.int32)
        across = -(-raster.width // _BLOCK)
        blocks = row // _BLOCK * across + column // _BLOCK
        while len(on):
            own = blocks == blocks[0]
            table = self._block(*divmod(int(blocks[0]), across))
            found[on[own]] = table[row[own] % _BLOCK, column[own] % _BLOCK]
            on, row, column, blocks = (each[~own] for each in (on, row, column, blocks))
        return np.where(found == _NONE, np.float32("nan"), found * np.float32(1 / _PER_DB))

    def _block(self, down: int, across: int) -> Table:
        key = (self.stamp, self.values, down, across)
        return STORE.get(key, lambda: {key: self._read(down * _BLOCK, across * _BLOCK)})

    def _read(self, row: int, column: int) -> Table:
        raster = self.raster
        values = raster.read(
            row, column, min(_BLOCK, raster.height - row), min(_BLOCK, raster.width - column)
        )
        real = (np.abs(values) < _CODES_FROM) & (values != raster.unmarked)
        # Files that declare no nodata use 0 for it, which would be the strongest link of all.
        real &= (values != 0) | (self.values != "loss" and raster.nodata is not None)
        self._check(values[real])
        hundredths = np.rint(np.where(real, values, 0) * _PER_DB).clip(_NONE + 1, -_NONE - 1)
        return np.where(real, hundredths, _NONE).astype(np.int16)

    def _check(self, values: Floats) -> None:
        name = self.raster.name
        if self.values == "loss" and values.min(initial=0) < -_GAIN_DB:
            raise QCellsError(
                f"{name} holds negative losses, down to {values.min():.0f} dB. If they are received levels, "
                "give losses_values (--losses-values) as level or signal. If they are gains, change their "
                "sign or set the raster's scale to -1. If that value marks no data, declare it as nodata."
            )
        if self.values != "loss" and values.max(initial=0) > _HIGHEST_DBM:
            raise QCellsError(
                f"{name} holds values up to {values.max():.0f}, which are no received levels in dBm. If they "
                "are losses, leave losses_values out. Field strength must be converted to dBm first."
            )


@dataclass(frozen=True, eq=False)
class ImportedLosses(SentOnce):
    """A study's files, in the order that ``Transmitters.loss_file`` counts.

    Attributes:
        xy: (n, 2) where the transmitter of each stands.
        landscape: It aims the antennas for files that hold no pattern, and its step is that of cells.
    """

    files: tuple[LossFile, ...]
    xy: Floats
    plane: Plane
    landscape: Landscape

    def links(self, transmitters: Transmitters, model: Model) -> Links:
        """Those of these transmitters under this model."""
        return ImportedLinks(transmitters, model, self)

    @cached_property
    def boxes(self) -> Floats:
        """(n, 2, 2): the least and the greatest coordinates of each file in the plane."""
        shares = np.stack(np.meshgrid(*2 * [np.linspace(-0.01, 1.01, 5)]), axis=-1).reshape(-1, 2)
        boxes = np.empty((len(self.files), 2, 2))
        for box, file in zip(boxes, self.files, strict=True):
            raster = file.raster
            xy = self.plane.points_in(raster.to_map(shares * [raster.width, raster.height]), raster.crs)
            box[:] = [xy.min(axis=0), xy.max(axis=0)]
            if not (np.isfinite(xy).all() and np.ptp(xy, axis=0).max() < _WIDE_M):
                box[:] = [[-np.inf], [np.inf]]
        return boxes


def in_pixels(raster: RasterFile, xy: Floats) -> Floats:
    """(m, 2): the column and the row of points of its CRS, whose longitudes may run from 0 to 360."""
    xy = np.where(np.isfinite(xy), xy, np.nan)
    if raster.crs and raster.crs.is_geographic:
        middle = raster.to_map(np.array([raster.width, raster.height]) / 2)[0]
        xy[:, 0] -= 360 * np.round((xy[0, 0] - middle) / 360) + 360 * np.round((xy[:, 0] - xy[0, 0]) / 360)
    return raster.to_pixels(xy)


class ImportedLinks(Links):
    """Outside its file, and on its nodata, a transmitter neither serves nor interferes."""

    def __init__(self, transmitters: Transmitters, model: Model, source: ImportedLosses) -> None:
        which = np.nan_to_num(transmitters.loss_file, nan=-1).astype(int)
        if (which < 0).any() or (source.xy[which] != transmitters.xy).any():
            raise QCellsError(NO_NEW_SITES)
        self._boxes = source.boxes[which]
        reach_m = min(float(np.abs(self._boxes - transmitters.xy[:, None]).max(initial=0)), _WIDE_M)
        super().__init__(transmitters, model, source.landscape.step_m, reach_m)
        self.source = source
        self._files = [source.files[k] for k in which.tolist()]
        self._lacks_pattern = np.array([not file.has_pattern for file in self._files], bool)
        # The files hold the land cover's loss already. With no environment, only a calibration's counts.
        self._modelled = ModelledLinks(transmitters, replace(model, environment=None), source.landscape)
        self._nodes: dict[Hashable, Floats] = {}

    def __reduce__(self) -> tuple[type, tuple[Transmitters, Model, ImportedLosses]]:
        return type(self), (self.transmitters, self.model, self.source)

    def near(self, column: int, row: int) -> Ints:
        """Those whose file meets the tile."""
        low = np.array([column, row]) * self.tile_m
        return np.flatnonzero(
            ((self._boxes[:, 0] < low + self.tile_m) & (self._boxes[:, 1] > low)).all(axis=1)
        )

    def levels(self, rows: Ints, x: Floats, y: Floats) -> Iterator[tuple[slice, Floats]]:
        """See ``Links``."""
        tile = (int(x[0] // self.tile_m), int(y[0] // self.tile_m))
        across, up = (
            quadratics(each / self.tile_m - corner) for each, corner in zip((x, y), tile, strict=True)
        )
        weights = (up[:, None] * across).reshape(9, -1)
        local_db = self._modelled.local_loss_db(x, y)
        latest: tuple[LossFile | None, Floats] = (None, x)
        for run in runs(len(rows), max(LINKS_AT_ONCE // len(x), 1)):
            own = rows[run]
            dbm = np.empty((len(own), len(x)), np.float32)
            for k, row in enumerate(own.tolist()):
                file = self._files[row]
                if file is not latest[0]:
                    # A point on the edge between two pixels falls the same way whatever the rounding.
                    places = np.einsum("nc,nm->cm", self._nodes_in(file.raster, tile) + 1e-7, weights)
                    latest = (file, file.at(*places))
                if file.values == "loss":
                    dbm[k] = self.transmitters.power_dbm[row] - np.maximum(latest[1], 0)
                else:
                    dbm[k] = latest[1] - (self.budget.offset_db[row] if file.values == "signal" else 0)
            if (bare := self._lacks_pattern[own]).any():
                dbm[bare] -= self._modelled.pattern_loss_db(own[bare], x, y)
            dbm -= self.model.extra_loss_db + local_db - self.transmitters.gain_db[own, None]
            self._modelled.correct(dbm, own, x, y)
            yield run, np.fmax(dbm, SILENT_DBM, out=dbm)

    def far_levels(self, rows: Ints, x: Floats, y: Floats) -> Floats:
        """See ``Links``."""
        return np.full((len(rows), len(x)), SILENT_DBM)

    def check_absolute(self) -> None:
        """The files give the levels, whatever the model."""

    def _nodes_in(self, raster: RasterFile, tile: tuple[int, int]) -> Floats:
        """(9, 2): the tile's nodes in the raster's pixels. Between them a quadratic follows any CRS."""
        key = (tile, raster.crs and raster.crs.wkt)
        if key not in self._nodes:
            nodes = np.stack(np.meshgrid(NODES, NODES), axis=-1).reshape(-1, 2)
            self._nodes[key] = self.source.plane.points_out((nodes + tile) * self.tile_m, raster.crs)
        return in_pixels(raster, self._nodes[key])
