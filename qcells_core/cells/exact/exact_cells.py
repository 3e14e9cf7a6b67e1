"""The cells of one field."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import shapely
from numpy.typing import ArrayLike
from scipy.spatial import cKDTree

from ...arrays import Bounds, Floats, Geometries, Ints
from ...errors import QCellsError
from ...field.far_field import PowerLawField
from ...job import SERIAL, Job, checkpoint
from ..disks import DiskCells, Drawn
from .edges import edge_reliability
from .layout import Layout
from .probes import Covered, Probe, SecondOrder, Served, Shadowed
from .reach import Reach
from .tracers import Drawing, along_rays, over_tiles

KINDS = ("exact", "second_order", "service")

_POINTS_AT_ONCE = 1024


class ExactCells:
    """Cells that follow the field. Threads may share one.

    ``"exact"`` is where a transmitter serves and the reliability is above its target, and ``"service"`` is
    where it serves. ``"second_order"`` counts only the two strongest interferers at each place
    (Definition 5); it needs flat, omnidirectional antennas, and is drawn outside its true curve.

    Args:
        field: The transmitters and the model.
        disks: The disk geometry of the same transmitters' masts.
    """

    def __init__(self, field: PowerLawField, disks: DiskCells) -> None:
        self.field = field
        self.disks = disks

    def __reduce__(self) -> tuple[Any, ...]:
        return ExactCells, (self.field, self.disks)

    def draw(
        self,
        kind: str,
        which: ArrayLike,
        *,
        horizon: Bounds,
        area: shapely.Geometry | Geometries | None = None,
        job: Job = SERIAL,
    ) -> Drawn:
        """The cells of the (k,) transmitters ``which``, cut off at the horizon.

        What lies outside the polygons ``area`` may be left out, but a cell that leaves them is seen to.
        """
        model = self.field.model
        transmitters = self.field.transmitters
        ranks, place = np.unique(self._rank[np.asarray(which, int)], return_inverse=True)
        if not len(ranks):
            return Drawn(np.empty(0, object), np.zeros(0, int), np.zeros(0, bool))
        rows = self._tree.indices[ranks]
        is_bound = kind == "second_order" and not model.shadowing_db
        drawing = Drawing(self._probe(kind), model, self.disks, self._tree, rows, horizon, is_bound)
        if (
            kind != "service"
            and transmitters.is_flat_omni
            and transmitters.equal_power
            and not model.shadowing_db
        ):
            blocks = along_rays(drawing, job)
        else:
            blocks = over_tiles(drawing, self._layout, area, job)
        polygons, cut = map(np.concatenate, zip(*blocks, strict=True))
        return Drawn(polygons[place], np.zeros(len(place), int), cut[place])

    def reaching(self, kind: str, bounds: Bounds) -> Ints:
        """Sorted transmitters, among them all whose cell meets the bounds."""
        model = self.field.model
        transmitters = self.field.transmitters
        if transmitters.is_flat_omni and not model.shadowing_db:
            within = "q" if kind != "service" and model.rho > 1 else "service"
            return self.disks.reaching(model, within, bounds)
        away = np.hypot(
            *np.maximum(np.maximum(bounds[:2] - transmitters.xy, transmitters.xy - bounds[2:]), 0).T
        )
        outside = np.flatnonzero((away > 0) & (away <= (model.max_range or np.inf) * transmitters.scale))
        found = Reach(self.field.propagation, self._tree, outside).into(bounds)
        return np.unique(np.concatenate([np.flatnonzero(away == 0), *found]))

    def edge_reliability(self, polygons: Geometries, *, job: Job = SERIAL) -> Floats:
        """(k,): the mean reliability along each polygon's boundary, by length (U); NaN for an empty one."""
        return edge_reliability(self.field, self.field.transmitters.xy, polygons, job)

    def dominant(self, points: Floats) -> Ints:
        """(m,): the dominant interferers (Definition 4) at finite points (m, 2), whatever the patterns."""
        links = self.field.unlimited.propagation
        rho = self._own_rho.max()
        counts = np.zeros(len(points), int)

        def distance2(rows: Ints, places: Floats) -> Floats:
            return links.equivalent_distance2(rows, *(places - self._tree.data[rows]).T)

        for first in range(0, len(points) if rho >= 1 else 0, _POINTS_AT_ONCE):
            checkpoint()
            block = points[first : first + _POINTS_AT_ONCE]
            server = self.field.unlimited.at(block, want=("server",)).server
            served2 = distance2(server, block)
            # No transmitter is nearer in effect than it is on the ground.
            near = self._tree.query_ball_point(block, rho * np.sqrt(served2) * (1 + 1e-9))
            place = np.repeat(np.arange(len(block)), list(map(len, near)))
            rows = np.concatenate(near)
            limit2 = self._own_rho[rows] ** 2 * served2[place]
            spoils = (distance2(rows, block[place]) <= limit2) & (rows != server[place])
            counts[first : first + len(block)] = np.bincount(place[spoils], minlength=len(block))
        return counts

    def _probe(self, kind: str) -> Probe:
        if kind not in KINDS:
            raise QCellsError(f"kind is {kind!r}. Cells that follow the field are {', '.join(KINDS)}.")
        if kind != "service" and self.field.model.shadowing_db:
            return Shadowed(self.field, 3 if kind == "second_order" else None)
        if kind == "second_order":
            return SecondOrder(self.field, self._tree)
        return Covered(self.field) if kind == "exact" else Served(self.field)

    @cached_property
    def _own_rho(self) -> Floats:
        """(n,): ρ against each transmitter, at its own load."""
        model = self.field.model
        loads, which = np.unique(np.fmax(self.field.transmitters.load, model.load), return_inverse=True)
        return np.array([replace(model, load=load).rho for load in loads.tolist()])[which]

    @cached_property
    def _layout(self) -> Layout:
        return Layout(self.field.transmitters, self.field.model)

    @property
    def _tree(self) -> cKDTree:
        return self.field.transmitters.tree

    @cached_property
    def _rank(self) -> Ints:
        """(n,): each transmitter's place in the tree's order, in which neighbours are close."""
        return np.argsort(self._tree.indices)
