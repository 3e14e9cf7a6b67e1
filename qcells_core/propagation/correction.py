"""The part of a calibration that changes from place to place, laid over a study's plane."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from ..arrays import Floats, Ints
from ..runs import members_of
from ..sites.plane import Plane
from ..sites.transmitters import Transmitters
from .calibration import Calibration, in_frame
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

    def add_own(self, dbm: Floats, transmitters: Transmitters, rows: Ints, x: Floats, y: Floats) -> None:
        """Add the rest to the (k, m) levels of these rows."""
        fit = self.calibration
        xy = transmitters.xy[rows]
        if fit.slope_db:
            distance_m = np.hypot(x - xy[:, :1], y - xy[:, 1:]) / transmitters.scale[rows, None]
            dbm += fit.slope_db * np.log10(distance_m.clip(*fit.span_m) / 1000)
        for near, place, share in self._near(x, y):
            sites = self._in_frame(*xy.T).tolist()
            # The sectors of a mast follow each other, and share all but their own sheets.
            shared: dict[tuple[int, int, complex], Floats | float] = {}
            for k, number in enumerate(transmitters.measured[rows].tolist()):
                owners = {"all": 0} | self._owners(number, sites[k])
                wanted = [
                    (n, owners[sheet.lattice.scope], sites[k])
                    for n, sheet in enumerate(fit.sheets)
                    if sheet.lattice.scope in owners
                    and (sheet.lattice.bearings or sheet.lattice.scope != "all")
                ]
                shared = {
                    key: shared[key] if key in shared else fit.sheets[key[0]].at(key[1], place, key[2])
                    for key in wanted
                }
                if shared:
                    dbm[k, near] += share * sum(shared.values())

    def _owners(self, number: float, site: complex) -> dict[str, int]:
        if np.isnan(number):
            return {}
        known = self.calibration.transmitters[int(number)]
        stays = abs(complex(known.east_m, known.north_m) - site) <= MOVED_M
        return {"mast": known.mast, "transmitter": int(number)} if stays else {}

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
