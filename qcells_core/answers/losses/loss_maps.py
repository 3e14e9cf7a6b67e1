"""The loss of each transmitter within a radius, mast by mast."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from ...arrays import Floats, Ints
from ...checks import number_between
from ...errors import QCellsError
from ...job import checkpoint
from ...propagation import Propagation
from ...propagation.links import SILENT_DBM, Links
from ...radio import Model
from ...radio.limits import without_limits
from ...runs import members_of, runs
from ...sites.grid import Grid
from ...study.loss_names import file_names
from ...study.network import Study
from ..shared.results import make_record
from . import INCLUDES, PIXEL_SIZE, RADIUS

NODATA = -9999.0
# A loss of exactly 0 would be read as no link.
_LEAST_DB = 0.01
_MOST_PIXELS = 4000
_POINTS_AT_ONCE = 2**15
Mast = list[tuple[int, Ints]]
"""The position of each channel that has transmitters at one place, and their rows in it."""


class LossMaps:
    """The rasters of a study, on pixels whose edges lie on whole multiples of their size in the plane.

    Attributes:
        names: For each channel, the file name of each transmitter, without its extension.
        record: What all the rasters say about themselves.
    """

    def __init__(
        self,
        study: Study,
        model: Model,
        radius: float = RADIUS.default,
        pixel_size: float = PIXEL_SIZE.default,
    ) -> None:
        self.radius_m = number_between("radius", radius, 1, 1e6, ", in metres")
        self.pixel_m = number_between("pixel_size", pixel_size, 0.01, 1e5, ", in metres")
        if not 2 <= (side := 2 * self.radius_m / self.pixel_m) <= _MOST_PIXELS:
            raise QCellsError(
                f"With a radius of {radius:g} m and a pixel_size of {pixel_size:g} m, each raster would be "
                f"{side:,.0f} pixels wide. Give both in metres, for a width of 2 to {_MOST_PIXELS:,}."
            )
        bare = model
        if isinstance(model, Model):
            # With a range, a carrier of one mast is kept.
            bare = replace(
                without_limits(model), extra_loss_db=0, signal_offset_db=0, max_range=self.radius_m
            )
        self.notes: list[str] = []
        self.plane = study.plane
        self._site_ids = study.site_ids
        self._channels = study.channels(bare, self.notes)
        if not study.has_levels(model):
            raise QCellsError(
                "Losses need the path loss, which this model lacks. Start from a preset, or give loss_1km_db."
            )
        self._propagations = [channel.propagation(bare) for channel in self._channels]
        named = file_names(study.loss_labels(), self.notes)
        self.names = [[named[row] for row in channel.rows.tolist()] for channel in self._channels]
        self.record = make_record("loss_db", model, study, includes=INCLUDES, radius=self.radius_m)
        places: dict[tuple[float, ...], Mast] = {}
        for k, channel in enumerate(self._channels):
            for _, rows in members_of(channel.transmitters.mast):
                places.setdefault(tuple(channel.transmitters.xy[rows[0]]), []).append((k, rows))
        self.masts = list(places.values())

    def of(self, mast: Mast) -> Iterator[tuple[str, dict[str, Any], Grid, Floats]]:
        """For each of its transmitters: the name, some facts, the grid in the plane, and the losses."""
        own, first = self._channels[mast[0][0]].transmitters, mast[0][1][0]
        # Single precision must not carry a pixel past the radius, and into the next ring of profiles.
        grid, inside = self._disk(own.xy[first], self.radius_m * own.scale[first] * (1 - 1e-5))
        x, y = np.broadcast_to(grid.x, inside.shape)[inside], np.repeat(grid.y, inside.sum(axis=1))
        for k, rows in mast:
            channel = self._channels[k]
            levels = _levels(self._propagations[k], rows, x, y, self.radius_m)
            for row, dbm in zip(rows.tolist(), levels, strict=True):
                power_dbm = float(channel.transmitters.power_dbm[row])
                loss = np.full(inside.shape, NODATA, np.float32)
                loss[inside] = np.where(dbm > SILENT_DBM, np.maximum(power_dbm - dbm, _LEAST_DB), NODATA)
                facts = {"site_id": self._site_ids[channel.rows[row]], "eirp_dbm": round(power_dbm, 3)}
                facts |= {"group": channel.group, "carrier": channel.carrier}
                yield self.names[k][row], {key: v for key, v in facts.items() if v is not None}, grid, loss

    def _disk(self, centre: Floats, radius: float) -> tuple[Grid, Floats]:
        x, y = centre
        size = self.pixel_m
        left, right = math.floor((x - radius) / size), math.ceil((x + radius) / size)
        bottom, top = math.floor((y - radius) / size), math.ceil((y + radius) / size)
        grid = Grid(left * size, top * size, size, right - left, top - bottom)
        return grid, (grid.x - x) ** 2 <= radius**2 - (grid.y[:, None] - y) ** 2


def _levels(propagation: Propagation, rows: Ints, x: Floats, y: Floats, radius_m: float) -> Floats:
    """(k, m): the dBm of one mast's rows."""
    dbm = np.empty((len(rows), len(x)), np.float32)
    parts: list[Any] = runs(len(x), _POINTS_AT_ONCE)
    if isinstance(propagation, Links) and not radius_m <= propagation.untiled_m:
        parts = [members for _, members in propagation.tiles(x, y)]
    for part in parts:
        checkpoint()
        if isinstance(propagation, Links):
            for run, values in propagation.levels(rows, x[part], y[part]):
                dbm[run, part] = values
        else:
            dbm[:, part] = propagation.signal_dbm(rows[:, None], x[part], y[part])
    return dbm
