"""The cells of one set of transmitters, for any model."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
import shapely
from numpy.typing import ArrayLike

from ...arrays import Bounds, Floats, Ints
from ...errors import QCellsError
from ...job import SERIAL, Job
from ...memory import keep_freed_memory
from ...options import CORNER_CUTS
from ...propagation.budget import Budget, least_loaded
from ...radio.model import Model
from ...runs import chunks, even_chunks
from ...sites.transmitters import Transmitters
from .blocks import Drawing, count_block, draw_block, trace_block
from .circles import Boundary, Request
from .gains import Gains, gains_of_block
from .index import SiteIndex
from .results import Arcs, Drawn
from .rivals import possible_owners, reach_within

KINDS = ("q", "cloned", "refined", "service")

_CONVEX_BLOCK = 16384
_HOLED_BLOCK = 2048
_POINT_BLOCK = 16384
# Convex cells are built out to this many frames away and cut afterwards, so that the horizon moves no vertex.
_FRAMES_AWAY = 64


class DiskCells:
    """Q, cloned, refined and service cells of flat, omnidirectional transmitters at distinct positions.

    Threads may share one: what it caches is never changed once made.

    Args:
        transmitters: All that interfere with each other.
        frame: The region that is normally looked at. No horizon within it moves a vertex of any cell.
    """

    def __init__(self, transmitters: Transmitters, frame: Bounds) -> None:
        self.transmitters = transmitters
        self.frame = frame
        self._last_index: tuple[float, SiteIndex] | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        return DiskCells, (self.transmitters, self.frame)

    def draw(
        self,
        model: Model,
        kind: str,
        which: ArrayLike,
        *,
        horizon: Bounds,
        corner_cut: str = "tangent",
        rho: float | None = None,
        scale: float = 1.0,
        within: shapely.Geometry | None = None,
        job: Job = SERIAL,
    ) -> Drawn:
        """The cells of the (k,) transmitters ``which``, cut off at the horizon.

        ``"q"`` and ``"refined"`` are drawn outside their arcs, so that they stay bounds. For ρ ≤ 1 no
        corner is cut. ``rho`` draws Q cells at another ratio than the model's. With ``within``, endless
        cells (ρ < 1 and no range) are right only in that shape, which saves much work if it is thin.
        ``scale`` shrinks convex cells about their sites; ``cut`` is still that of the whole cell.
        """
        if corner_cut not in CORNER_CUTS:
            raise QCellsError(f"corner_cut is {corner_cut!r}. Give {' or '.join(CORNER_CUTS)}.")
        model = least_loaded(self.transmitters, model)
        if kind == "refined" and model.regime != "stringent":
            kind = "q"
        request = self._request(model, kind, which, horizon, rho=rho, within=within)
        drawing = Drawing(request, kind, model, corner_cut, horizon, scale)
        drawn = Drawn.blank(len(request))
        blocks = self._blocks(request)
        for result, rows in zip(job.map(draw_block, drawing, blocks), blocks, strict=True):
            drawn.polygons[rows], drawn.n_strong[rows], drawn.cut[rows] = result
        return drawn

    def count_strong(
        self,
        model: Model,
        which: ArrayLike,
        *,
        horizon: Bounds,
        within: shapely.Geometry | None = None,
        job: Job = SERIAL,
    ) -> Ints:
        """(k,): the ``n_strong`` that ``draw`` gives for Q cells, without their polygons."""
        request = self._request(model, "q", which, horizon, within=within)
        counts = np.zeros(len(request), int)
        blocks = self._blocks(request)
        for result, rows in zip(job.map(count_block, request, blocks), blocks, strict=True):
            counts[rows] = result
        return counts

    def reaching(self, model: Model, kind: str, bounds: Bounds) -> Ints:
        """Sorted transmitters, among them all whose cell meets the bounds."""
        return possible_owners(self._request(model, kind, np.arange(len(self.transmitters)), bounds), bounds)

    def arcs(
        self,
        model: Model,
        which: ArrayLike,
        *,
        horizon: Bounds,
        cloned: bool = False,
        within: shapely.Geometry | None = None,
        job: Job = SERIAL,
    ) -> Arcs:
        """The exact boundaries of the Q cells or cloned cells, within the box round frame and horizon."""
        request = self._request(
            model, "cloned" if cloned else "q", which, horizon, frames_away=0, within=within
        )
        parts = list(job.map(trace_block, request, self._blocks(request)))
        return Arcs.of(Boundary.join(parts) if parts else Boundary.empty(), request.site, request.origin)

    def gains(self, model: Model, which: ArrayLike, *, horizon: Bounds, job: Job = SERIAL) -> Iterator[Gains]:
        """Block by block, what each Q cell would gain within the horizon if one interferer were removed."""
        request = self._request(model, "q", which, horizon, frames_away=0)
        return job.map(gains_of_block, request, self._blocks(request, holed=True))

    def dominant(self, model: Model, points: ArrayLike) -> Ints:
        """(m,): how many interferers would each alone keep the strongest site from covering (m, 2) points.

        That is Definition 4. The count is 0 where a point is not finite.
        """
        places = np.ascontiguousarray(points, float).reshape(-1, 2).view(complex)[:, 0]
        counts = np.zeros(len(places), int)
        index = self._index(model)
        for rows in chunks(np.flatnonzero(np.isfinite(places)), _POINT_BLOCK):
            counts[rows] = index.count_dominant(places[rows], least_loaded(self.transmitters, model).rho)
        return counts

    @cached_property
    def _rank(self) -> Ints:
        """(n,): each site's place in the tree's order, in which neighbours are close."""
        rank = np.empty(len(self.transmitters), int)
        rank[self.transmitters.tree.indices] = np.arange(len(rank))
        return rank

    @cached_property
    def _extent(self) -> Floats:
        """(2, 2): the lower and the upper corner of the box round the frame and the sites."""
        return np.array(
            [
                np.minimum(self.frame[:2], self.transmitters.tree.mins),
                np.maximum(self.frame[2:], self.transmitters.tree.maxes),
            ]
        )

    def _index(self, model: Model) -> SiteIndex:
        exponent = 0.0 if self.transmitters.equal_power else 1 / model.alpha
        last = self._last_index
        if last is None or last[0] != exponent:
            last = self._last_index = exponent, SiteIndex(self.transmitters, exponent)
        return last[1]

    def _request(
        self,
        model: Model,
        kind: str,
        which: ArrayLike,
        horizon: Bounds,
        *,
        frames_away: float = _FRAMES_AWAY,
        rho: float | None = None,
        within: shapely.Geometry | None = None,
    ) -> Request:
        if kind not in KINDS:
            raise QCellsError(f"kind is {kind!r}. Cells made of disks are {', '.join(KINDS)}.")
        keep_freed_memory()
        site = np.asarray(which, int)
        index = self._index(model)
        model = least_loaded(self.transmitters, model)
        if rho is None:
            rho = {"service": 1.0, "cloned": model.rho_cloned}.get(kind, model.rho)
        budget = Budget(self.transmitters, model)
        reach = (budget.range_m("uplink") if kind == "service" else budget.range_m())[site]
        low, high = self._extent
        # Straight edges have no vertices to move, and the far pieces of cells with holes cost too much.
        away = (high - low).max() * (frames_away if rho > 1 and index.equal_power else 0)
        low, high = np.minimum(low - away, horizon[:2]), np.maximum(high + away, horizon[2:])
        # An odd margin keeps the box off the sites and off the bisectors of a lattice.
        margin = 1.2345e-6 * max((high - low).max(), 1e-3 * np.abs(high).max()) or 1.0
        (west, south), (east, north) = (low - margin).tolist(), (high + margin).tolist()
        request = Request(index, site, reach * self.transmitters.scale[site], rho, (west, south, east, north))
        if within is None or model.has_range or not 0 < rho < 1:
            return request
        # A cell that does not meet the shape still needs a disk.
        reach = np.maximum(reach_within(request, within), margin)
        return dataclasses.replace(request, reach=reach, cut_at_reach=True)

    def _blocks(self, request: Request, *, holed: bool = False) -> list[Ints]:
        """The rows of the request, as sets of neighbours."""
        most = (
            _CONVEX_BLOCK
            if request.is_convex and not holed
            else max(int(_HOLED_BLOCK * min(request.rho, 1) ** 2), 32)
        )
        return even_chunks(np.argsort(self._rank[request.site]), most)
