"""The field of links that are known only one by one: on terrain, with antenna files, or imported."""

from __future__ import annotations

import copy
from collections.abc import Iterable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..arithmetic import NEPERS_PER_DB
from ..arrays import Floats, Ints
from ..job import SERIAL, Job
from ..propagation.links import SILENT_DBM, Links, Strongest
from ..radio.bands import rate_mbps
from ..radio.limits import has_limits, without_limits
from ..runs import runs
from ..sites.grid import Grid
from .fading import reliability_from
from .fading.interference import cumulant_shares
from .reading import SIR_CAP_DB, Reading, apply_limits, checked_quantities
from .shadowing.heard import Heard, by_mast, sectors_of
from .shadowing.location import Shadowing, with_location

_FARTHEST_M = 1e9
_POINTS_AT_ONCE = 2**14
_LINKS_AT_ONCE = 2_000_000
_ROUGH_DRAWS = 31


class GriddedField:
    """The ``Field`` of these links. The strongest few at a place count one by one, the rest as sums."""

    def __init__(self, propagation: Links, beside: tuple[Any, ...] = ()) -> None:
        self.beside = beside
        self.is_smooth = propagation.is_smooth
        self.propagation = propagation
        self.model = propagation.model
        self.transmitters = propagation.transmitters

    def __reduce__(self) -> tuple[Any, ...]:
        return GriddedField, (self.propagation, self.beside)

    @cached_property
    def unlimited(self) -> GriddedField:
        """The same field without the model's limits."""
        if not has_limits(self.model):
            return self
        links = copy.copy(self.propagation)
        links.model = without_limits(self.model)
        return GriddedField(links)

    def at(self, points: ArrayLike, *, want: Iterable[str] = ("reliability",), job: Job = SERIAL) -> Reading:
        """The values at scattered points."""
        names = checked_quantities(want, self.propagation.budget.bandwidth_mhz)
        if "p_location" in names:
            return with_location(self, names, lambda field, some: field.at(points, want=some, job=job))
        xy = np.asarray(points, dtype=float).reshape(-1, 2)
        result = {name: np.full(len(xy), -1 if name == "server" else np.nan) for name in names}
        placed = np.flatnonzero((np.abs(xy) < _FARTHEST_M).all(axis=1))
        batches = [
            (tile, placed[members[run]])
            for tile, members in self.propagation.tiles(*xy[placed].T)
            for run in runs(len(members), _POINTS_AT_ONCE)
        ]
        found = job.map(_read_points, (self, names), [(tile, xy[rows]) for tile, rows in batches])
        for (_, rows), values in zip(batches, found, strict=True):
            for name in names:
                result[name][rows] = values[name]
        return Reading(**result)

    def on_grid(self, grid: Grid, *, want: Iterable[str] = ("reliability",)) -> Reading:
        """The values at pixel centres."""
        reading = vars(self.at(grid.centres(), want=want))
        return Reading(
            **{
                name: values.astype(np.int32 if name == "server" else np.float32).reshape(grid.height, -1)
                for name, values in reading.items()
                if values is not None
            }
        )

    def strongest(self, tile: tuple[int, int], x: Floats, y: Floats) -> Strongest:
        """What (m,) points of one tile receive."""
        return self.propagation.strongest(tile, x, y, self._shares)

    def hear(self, points: Floats, count: int) -> Heard:
        """The ``count`` strongest masts at (m, 2) points, and the rest."""
        links = self.propagation
        peak, mean, variance = np.zeros((3, count, len(points)))
        heard = Heard(
            np.zeros((count, len(points)), int),
            peak,
            mean,
            variance,
            np.zeros((1, len(points))),
        )
        for tile, members in links.tiles(*points.T):
            near = links.near(*tile)
            sectors = sectors_of(self.transmitters.mast[near])
            for run in runs(len(members), _LINKS_AT_ONCE // sectors.size + 1) if len(near) else ():
                x, y = np.ascontiguousarray(points[members[run]].T)
                power = np.zeros((len(near) + 1, len(x)))
                for some, dbm in links.levels(near, x, y):
                    power[:-1][some] = np.exp(dbm * NEPERS_PER_DB) * (dbm > SILENT_DBM)
                far = (
                    links.far_mw(tile, near, x, y, self._shares)
                    if len(near) < len(self.transmitters)
                    else 0.0
                )
                rows = near.take(sectors, mode="clip")[..., None]
                found = by_mast(
                    self.transmitters, self.model, rows, power[sectors], far * self._far_load, count
                )
                for held, values in zip(heard, found, strict=True):
                    held[:, members[run]] = values
        return heard

    def rough_score(self, heard: Strongest, x: Floats, y: Floats) -> Floats:
        """The model's score from the strongest few alone, which with shadowing is an estimate."""
        if not self.model.shadowing_db:
            return self.read(heard, x, y, ("reliability",))["reliability"]
        mast = self.transmitters.mast[heard.rows]
        leads = (mast[:, None] == mast).argmax(axis=1)[:, None] == np.arange(len(mast))[:, None]
        power = (np.exp(heard.dbm * NEPERS_PER_DB, dtype=float) * (heard.rows >= 0))[:, None] * leads
        rest = heard.rest[0] * self._far_load
        masts = by_mast(self.transmitters, self.model, heard.rows[:, None], power, rest, len(mast))
        return Shadowing([self]).of([masts], np.column_stack([x, y]), _ROUGH_DRAWS)

    def joined(self, heard: Strongest, rows: Ints, dbm: Floats) -> Strongest:
        """What m points receive if these (k,) transmitters, which ``heard`` lacks, add the (k, m) levels."""
        kept_rows, kept_dbm, rest = (values.copy() for values in heard)
        for row, new in zip(rows.tolist(), dbm, strict=True):
            own = np.full(len(new), row)
            level = new
            for held_row, held in zip(kept_rows, kept_dbm, strict=True):
                stronger = new > held
                held_row[:], own = np.where(stronger, own, held_row), np.where(stronger, held_row, own)
                held[:], level = np.maximum(held, level), np.minimum(held, level)
            power = np.exp(level * NEPERS_PER_DB, dtype=float)
            terms = np.array([power, power * power, power * power * power])
            rest += terms if self._shares is None else terms * self._shares[:, own]
        return Strongest(kept_rows, kept_dbm, rest)

    def read(self, heard: Strongest, x: Floats, y: Floats, want: tuple[str, ...]) -> dict[str, Floats]:
        """The wanted quantities at the points that receive this."""
        links, model = self.propagation, self.model
        server, dbm = heard.rows[0], heard.dbm[0]
        result = {"server": server.copy()}
        if "signal_dbm" in want:
            result["signal_dbm"] = links.signal_from(server, dbm)
        per_mw = model.threshold * np.exp(dbm * -NEPERS_PER_DB, dtype=float)
        weights = model.threshold * np.exp((heard.dbm[1:] - dbm) * NEPERS_PER_DB) * (heard.rows[1:] >= 0)
        rest = heard.rest * np.array([per_mw, per_mw**2, per_mw**3])
        noise = links.noise(server) * per_mw
        loads = None if links.load is None else links.load[heard.rows[1:]]
        if "reliability" in want:
            result["reliability"] = reliability_from(model, weights, rest, noise, loads)
        if "sir_db" in want or "rate_mbps" in want:
            mean = (
                (weights.sum(axis=0) + rest[0]) * model.load
                if loads is None
                else (weights * loads).sum(axis=0) + rest[0]
            )
            result["sir_db"] = np.minimum(
                model.threshold_db - 10 * np.log10(mean + noise + 1e-300), SIR_CAP_DB
            )
        if "rate_mbps" in want:
            result["rate_mbps"] = rate_mbps(result["sir_db"], links.budget.bandwidth_mhz[server])
        apply_limits(result, links.failures(server, x, y, dbm))
        return {name: result[name] for name in want}

    @property
    def _far_load(self) -> float:
        """What turns a sum of powers, each times its ``_shares``, into mean interference."""
        return self.model.load if self._shares is None else 1.0

    @cached_property
    def _shares(self) -> Floats | None:
        load = self.propagation.load
        return None if load is None else np.array(cumulant_shares(load, self.model.fading.q))


def _read_points(
    shared: tuple[GriddedField, tuple[str, ...]], item: tuple[tuple[int, int], Floats]
) -> dict[str, Floats]:
    field, want = shared
    tile, points = item
    x, y = np.ascontiguousarray(points.T)
    return field.read(field.strongest(tile, x, y), x, y, want)
