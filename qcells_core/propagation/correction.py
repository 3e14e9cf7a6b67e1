"""The part of a calibration that changes from place to place, laid over a study's plane."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from ..arrays import Floats, Ints
from ..runs import members_of
from ..sites.plane import Plane
from ..sites.transmitters import Transmitters
from .calibration import Calibration, in_frame
from .lattice import Roses
from .links import NODES, quadratics

MOVED_M = 250.0
"""A transmitter this far from where it was measured is another one."""
# Over a square this wide, a quadratic follows any map projection to a few centimetres.
_PATCH_M = 30_000.0


@dataclass(frozen=True, eq=False)
class Correction:
    """Gains in dB."""

    calibration: Calibration
    plane: Plane
    _nodes: dict[tuple[int, int], Floats] = field(default_factory=dict, repr=False)

    def common_db(self, x: Floats, y: Floats) -> Floats:
        """(m,): what every link to these points gains."""
        gain_db = np.zeros(len(x), np.float32)
        for near, place, share in self._near(x, y):
            sheets = [each for each in self.calibration.sheets if each.lattice.scope == "all"]
            gain_db[near] = share * sum(each.at(0, place) for each in sheets if not each.lattice.bearings)
        return gain_db

    def own(self, transmitters: Transmitters, x: Floats, y: Floats) -> Callable[[Floats, Ints], None]:
        """What adds the rest to the (k, m) levels of (k,) rows at these points, run after run."""
        fit = self.calibration
        near, place, share = next(self._near(x, y), (None, x, x))
        squares: dict[str, Any] = {}
        for sheet in fit.sheets if near is not None else ():
            if (scope := sheet.lattice.scope) != "all" and not sheet.lattice.bearings:
                squares[scope] = squares.get(scope, 0) + sheet.by_owner(place, self._n_owners)

        def add(dbm: Floats, rows: Ints) -> None:
            xy = transmitters.xy[rows]
            if fit.slope_db:
                distance_m = np.hypot(x - xy[:, :1], y - xy[:, 1:]) / transmitters.scale[rows, None]
                dbm += fit.slope_db * np.log10(distance_m.clip(*fit.span_m) / 1000)
            if near is None:
                return
            sites = self._in_frame(*xy.T)
            owners = list(map(self._owners, transmitters.measured[rows].tolist(), sites.tolist()))
            gain_db = self._roses.at(owners, sites, place)
            for scope, table in squares.items():
                for own_db, owner in zip(gain_db, owners, strict=True):
                    if scope in owner:
                        held = slice(*table.indptr[owner[scope] : owner[scope] + 2])
                        own_db[table.indices[held]] += table.data[held]
            dbm[:, near if len(near) < len(x) else slice(None)] += gain_db * share.astype(np.float32)

        return add

    @cached_property
    def _n_owners(self) -> int:
        known = self.calibration.transmitters
        return max([len(known), *(each.mast + 1 for each in known)])

    @cached_property
    def _roses(self) -> Roses:
        return Roses([sheet for sheet in self.calibration.sheets if sheet.lattice.bearings])

    def _owners(self, number: float, site: complex) -> dict[str, int]:
        if not math.isnan(number):
            known = self.calibration.transmitters[int(number)]
            if abs(complex(known.east_m, known.north_m) - site) <= MOVED_M:
                return {"all": 0, "mast": known.mast, "transmitter": int(number)}
        return {"all": 0}

    def _near(self, x: Floats, y: Floats) -> Iterator[tuple[Ints, Floats, Floats]]:
        """If some points lie near measurements: which, their places in the frame, and their nearness."""
        if self.calibration.nearness and len(x):
            place = self._in_frame(x, y)
            share = self.calibration.nearness.at(0, place) + np.zeros(len(x))
            if len(near := np.flatnonzero(share)):
                yield near, place[near], share[near]

    def _in_frame(self, x: Floats, y: Floats) -> Floats:
        if self.plane.crs is None:
            return x + 1j * y
        place = np.empty(len(x), complex)
        for patch, own in members_of(x // _PATCH_M, y // _PATCH_M):
            if patch not in self._nodes:
                nodes = (np.stack(np.meshgrid(NODES, NODES), axis=-1).reshape(-1, 2) + patch) * _PATCH_M
                self._nodes[patch] = in_frame(self.plane, self.calibration.origin, nodes).reshape(3, 3)
            across = quadratics(x[own] / _PATCH_M - patch[0])
            up = quadratics(y[own] / _PATCH_M - patch[1])
            place[own] = (up * np.einsum("ij,jm->im", self._nodes[patch], across)).sum(axis=0)
        return place
