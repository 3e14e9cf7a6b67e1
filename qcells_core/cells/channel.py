"""One set of transmitters that interfere with each other, and every kind of cell that they have."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
import shapely

from ..arrays import Bools, Bounds, Floats, Geometries, Ints
from ..errors import QCellsError
from ..field import Field
from ..field.far_field import PowerLawField
from ..job import SERIAL, Job
from ..memory import keep_freed_memory
from ..propagation import Propagation
from ..propagation.budget import Budget, least_loaded
from ..propagation.power_law import PowerLaw
from ..radio import Model
from ..radio.settings import all_settings
from ..sites.spacing import Frame
from ..sites.transmitters import Transmitters
from .disks import DiskCells, Drawn
from .exact import ExactCells

PER_TRANSMITTER = ("exact", "service")
"""The kinds with one cell per sector. The others have one per mast."""
_NEAREST_MASTS = 16


@dataclass(eq=False)
class Channel:
    """The transmitters of one group and carrier, with where each came from.

    It alone chooses their propagation and their field, and knows whether Q cells are still bounds.

    Attributes:
        framing: That of the whole network.
        rows: (n,) the first input row of each transmitter.
        n_merged: (n,) how many input rows each one stands for.
        band: The nominal band of most of them in MHz, such as 800; None if the sites have no frequency.
        rough: See ``PowerLawField``.
        beside: Other carriers, whose service counts towards its ``p_location``. See ``with_joint``.
    """

    UNLIKE_THE_PAPER: ClassVar[str] = "sectors, tilts or heights"
    """What a note may blame where ``keeps_disks`` is false."""

    transmitters: Transmitters
    framing: Frame
    rows: Ints
    n_merged: Ints
    group: Any = None
    carrier: Any = None
    band: Any = None
    rough: bool = False
    beside: tuple[Channel, ...] = ()
    _latest: tuple[Model, PowerLawField] | None = field(default=None, init=False, repr=False)
    _exact: ExactCells | None = field(default=None, init=False, repr=False)

    @property
    def frame(self) -> Bounds:
        """The box round the whole network's footprint."""
        return self.framing.bounds

    @property
    def keeps_disks(self) -> bool:
        """Whether one interferer leaves a site a disk, so that Q cells are bounds."""
        return self.transmitters.is_flat_omni

    @property
    def has_disks(self) -> bool:
        """Whether its Q cells are made of arcs, be they bounds or not."""
        return True

    def check_disks(self, what: str, cure: str) -> None:
        """Refuse a question about the arcs of Q cells if there are none."""
        if not self.has_disks:
            raise QCellsError(
                f"{what} come from the circles that bound Q cells. With {self.UNLIKE_THE_PAPER}, cells are "
                f"made of pixels and have none. {cure}"
            )

    def unlike_the_paper(self, model: Model) -> str:
        """What keeps its Q cells from being bounds, if anything does."""
        return "shadowing" if model.shadowing_db else self.UNLIKE_THE_PAPER

    def pixel_m(self, model: Model) -> float | None:
        """The side of the pixels that its cells are made of, whose edges lie on its multiples; if any."""
        return None

    def quality(self, model: Model, kind: str, *, safe_cut: bool = True) -> str:
        """What cells of this kind promise. ``safe_cut`` says that refined ones lose no covered ground."""
        bounds = kind in ("q", "second_order") or (kind == "refined" and safe_cut)
        proven = bounds and self.keeps_disks and not model.shadowing_db
        return "exact" if kind == "exact" else "bound" if proven else "estimate"

    @cached_property
    def frequency_mhz(self) -> float:
        """That of most of its transmitters; NaN if they have the model's."""
        return float(np.sort(self.transmitters.frequency_mhz)[len(self.transmitters) // 2])

    @cached_property
    def disks(self) -> DiskCells:
        """The masts' disk geometry, which serves every model."""
        return DiskCells(self.transmitters.masts, self.frame)

    def exact(self, model: Model) -> ExactCells:
        """The exact cells under this model. The latest are kept."""
        exact, latest = self._exact, self._flat_field(model)
        if exact is None or exact.field is not latest:
            exact = self._exact = ExactCells(latest, self.disks)
        return exact

    def field(self, model: Model) -> Field:
        """The reliability field under this model."""
        return self._flat_field(model)

    def _flat_field(self, model: Model) -> PowerLawField:
        """The latest is kept, with what it has learnt."""
        latest = self._latest
        if latest is None or all_settings(latest[0]) != all_settings(model):
            keep_freed_memory()
            made = PowerLawField(self.transmitters, model, self.rough, self._fields_beside(model))
            latest = self._latest = (model, made)
            self._exact = None
        return latest[1]

    def propagation(self, model: Model, others: Transmitters | None = None) -> Propagation:
        """The mean powers of its transmitters, or of ``others`` that would join them."""
        return PowerLaw(self.transmitters if others is None else others, model)

    def bounding(self, model: Model) -> Model:
        """The model that its disks are drawn for: that at its lowest load."""
        return least_loaded(self.transmitters, model)

    def range_m(self, model: Model, others: Transmitters | None = None) -> Floats:
        """How far each of its transmitters, or of ``others``, would cover alone, in ground metres."""
        return Budget(self.transmitters if others is None else others, model).range_m()

    def as_masts(self) -> Channel:
        """Each mast as one flat, omnidirectional transmitter, as Q cells see it."""
        return self if self.keeps_disks else self._masts

    @cached_property
    def _masts(self) -> Channel:
        first = self.transmitters.first_of_mast
        n_merged = np.bincount(self.transmitters.mast, self.n_merged).astype(int)
        return replace(self, transmitters=self.transmitters.masts, rows=self.rows[first], n_merged=n_merged)

    def roughened(self) -> Channel:
        """The same transmitters with a rough field."""
        return replace(self, rough=True)

    def owners(self, kind: str, which: Ints) -> tuple[Ints, Ints]:
        """For these cells of this kind: the transmitter that names each, and the input rows it stands for."""
        if kind in PER_TRANSMITTER:
            return which, self.n_merged[which]
        return self.transmitters.first_of_mast[which], self.as_masts().n_merged[which]

    def reaching(self, model: Model, kind: str, bounds: Bounds) -> Ints:
        """The transmitters or masts, as ``kind`` has it, whose cell may meet the box."""
        if all(
            bounds[k] <= places.min() and places.max() <= bounds[k + 2]
            for k, places in enumerate(self.transmitters.xy.T)
        ):
            return np.arange(len(self.transmitters if kind in PER_TRANSMITTER else self.transmitters.masts))
        if self._follows_field(kind):
            return self._tracer(model, kind).reaching(kind, bounds)
        return self.disks.reaching(model, "service" if kind == "scaled" else kind, bounds)

    def draw(
        self,
        model: Model,
        kind: str,
        which: Ints,
        *,
        horizon: Bounds,
        corner_cut: str = "tangent",
        within: shapely.Geometry | None = None,
        area: shapely.Geometry | Geometries | None = None,
        whole: bool = False,
        job: Job = SERIAL,
    ) -> Drawn:
        """The cells of any kind but ``scaled``, right inside the box ``horizon``.

        Unless they are wanted ``whole``, a channel may leave out what lies outside the polygons ``area``.
        """
        if self._follows_field(kind):
            tracer = self._tracer(model, kind)
            return tracer.draw(kind, which, horizon=horizon, area=None if whole else area, job=job)
        return self.disks.draw(
            model, kind, which, horizon=horizon, corner_cut=corner_cut, within=within, job=job
        )

    def count_strong(
        self,
        model: Model,
        masts: Ints,
        *,
        horizon: Bounds,
        within: shapely.Geometry | None = None,
        area: shapely.Geometry | None = None,
        whole: bool = False,
        job: Job = SERIAL,
    ) -> Ints:
        """(k,): the ``n_strong`` that ``draw`` gives for Q cells, without their polygons."""
        return self.disks.count_strong(model, masts, horizon=horizon, within=within, job=job)

    def edge_reliability(self, model: Model, polygons: Geometries, job: Job = SERIAL) -> Floats:
        """(k,): the mean reliability along each polygon's boundary; NaN for an empty one."""
        return self.exact(model).edge_reliability(polygons, job=job)

    def is_contoured(self, model: Model, kind: str) -> bool:
        """Whether cells of this kind are read off a mesh, which cannot reach as far as arcs and rays do."""
        has_rays = self.keeps_disks and self.transmitters.equal_power and not model.shadowing_db
        return self._follows_field(kind) and not has_rays

    def dominant(self, model: Model, points: Floats) -> Ints:
        """(m,): how many transmitters would each alone keep the strongest from covering (m, 2) points."""
        if self.keeps_disks and not self.transmitters.loads_differ:
            return self.disks.dominant(model, points)
        return self.exact(model).dominant(points)

    def interferer(self, model: Model, points: Floats, server: Ints) -> Ints:
        """(m,): the strongest transmitter at (m, 2) points but for their server."""
        own = self.transmitters
        count = min(round(_NEAREST_MASTS * len(own) / len(own.first_of_mast)), len(own))
        near = own.tree.query(points, list(range(1, count + 1)))[1]
        power = self.field(model).propagation.power(near, points[:, :1], points[:, 1:])
        return near[np.arange(len(near)), np.where(near == server[:, None], -1, power).argmax(axis=1)]

    def shadowed(self, model: Model, points: Floats) -> Bools:
        """(m,): where level ground would be covered, from a site of which the terrain takes over 3 dB."""
        return np.zeros(len(points), bool)

    def _fields_beside(self, model: Model) -> tuple[Field, ...]:
        return tuple(other.field(model) for other in self.beside)

    def _tracer(self, model: Model, kind: str) -> ExactCells:
        return (self.as_masts() if kind == "second_order" else self).exact(model)

    def _follows_field(self, kind: str) -> bool:
        return kind in ("exact", "second_order") or (kind == "service" and not self.keeps_disks)


def with_joint(channels: Sequence[Channel], model: Model) -> list[Channel]:
    """These carriers and, with shadowing, one more for each group that has several.

    A place is then likelier to be served by some carrier than by any given one. The added channel has the
    transmitters of the largest and the ``p_location`` of all, so the best of the list is the group's.
    """
    joint = []
    for group in dict.fromkeys(channel.group for channel in channels) if model.shadowing_db else ():
        own = [channel for channel in channels if channel.group == group]
        largest = max(own, key=lambda channel: len(channel.transmitters.first_of_mast))
        if len(own) > 1:
            joint.append(replace(largest, beside=tuple(other for other in own if other is not largest)))
    return [*channels, *joint]
