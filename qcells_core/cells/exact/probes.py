"""What each kind of cell asks of a place: who serves it, and by what margin it is covered."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from functools import cached_property
from typing import Any

import numpy as np
from scipy import special
from scipy.spatial import cKDTree

from ...arithmetic import NEPERS_PER_DB, first_equal
from ...arrays import Floats, Ints
from ...field.fading import relative_cost, reliability_from
from ...field.far_field import PowerLawField
from ...field.far_field.descent import Accuracy
from ...field.shadowing import Shadowing
from ...job import checkpoint
from ...radio.model import Model
from ...runs import runs

# A rough field serves averages over many cells, in which the errors of fewer rays cancel too.
_ROUGH_MISFITS = 4
# With patterns, it is quicker to sum every link than to ask the field's boxes if either are so few.
_FEW_TRANSMITTERS = 200
_FEW_LINKS = 80_000
# A larger network is not worth preparing for it.
_MOST_TRANSMITTERS = 2500
_LINKS_AT_ONCE = 200_000
# For so few links, float64 is the quicker: its angles take fewer calls.
_FEW_ANGLES = 1500


def batch_size(usual: int, model: Model) -> int:
    """How many cells to take at once: a fading without a closed form makes each reading many times dearer."""
    return usual if model.fading.p in (1, 2, 3, 4) else usual // 16


def _differ(powers: Floats) -> bool:
    """By more than a map's scale explains."""
    return bool(powers.max() > 1.1 * powers.min())


class Probe(ABC):
    """A view of a field without its limits. Those that are circles are better drawn as such.

    Attributes:
        gap: How far a segment may stray from the curve, as a share of 2 area / perimeter.
        misfit: How far a root may lie from where its neighbours put it before more are sought.
        sagitta: How far the curve may bend within one piece of a contour, in the measure of ``gap``.
        finest: The shortest edge that a mesh splits, in the same measure.
        fall: About how much the margin falls when the distance grows by a factor of e.
        jumps: Whether the margin jumps where the server changes, as between unequal loads or uplinks.
        rounding: How much of the margin may be rounding, which no finer sampling would smooth.
    """

    gap = 4e-4
    misfit = 1.5e-3
    sagitta = 0.025
    finest = 0.02
    jumps = False
    _limits: tuple[str, ...] = ("signal", "uplink")

    def __init__(self, field: PowerLawField) -> None:
        self._limited = field
        self.field = field.unlimited
        self.model = self.field.model
        self.fall = 1.3 * field.model.alpha
        if field.rough:
            self.misfit *= _ROUGH_MISFITS
        self.rounding = 5e-7 / (1 - self.model.reliability)
        # Without any fading the reliability is a step, but at full load it steps where the mean SIR says.
        self._unfaded = math.isinf(self.model.fading.p) and math.isinf(self.model.fading.q)

    @cached_property
    def range_m(self) -> Floats:
        """(n,): the radius of each transmitter's circle in the plane; infinite without one."""
        links = self._limited.propagation
        scale = self._limited.transmitters.scale
        if links.has_patterns:
            return (links.model.max_range or math.inf) * scale
        return links.budget.range_m(*self._limits) * scale

    @abstractmethod
    def at(self, points: Floats) -> tuple[Ints, Floats]:
        """The server and the margin (m,) at ``points`` (m, 2).

        The margin is positive where the place is covered, and infinite where only its sign is known.
        """

    def lead(self, one: Ints, other: Ints, points: Floats) -> Floats:
        """(m,): positive where transmitter ``one`` would serve rather than ``other``."""
        links = self.field.propagation
        rows = np.array([one, other])
        distance2 = links.equivalent_distance2(
            rows, points[:, 0] - links.x[rows], points[:, 1] - links.y[rows]
        )
        lead = np.log(distance2[1] / distance2[0])
        # Sectors of one mast tie over whole areas, where all are at the floor of their pattern.
        return lead if lead.all() else np.where(lead == 0, np.where(one < other, np.inf, -np.inf), lead)

    def _within_limits(self, server: Ints, points: Floats, margin: Floats) -> Floats:
        """The margin, less where a pattern bends a limit on the level out of its circle."""
        links = self._limited.propagation
        if not links.has_patterns:
            return margin
        return np.minimum(margin, links.level_margin(server, points, self._limits))

    def _limits_differ(self) -> bool:
        """Whether ``_within_limits`` asks more of some servers than of others."""
        links = self._limited.propagation
        return links.has_patterns and _differ(links.least_power(self._limits))

    def _margin_among(self, server: Ints, own2: Floats, leads: Floats, loads: Floats | None = None) -> Floats:
        """The margin, from the server's equivalent squared distance (m,) and its ``lead`` on k others (k, m).

        The leads are overwritten.
        """
        model = self.model
        leads *= -model.alpha / 2
        weights = np.exp(leads, out=leads)
        weights *= model.threshold
        noise = model.threshold * self.field.propagation.noise(server) * own2 ** (model.alpha / 2)
        if self._unfaded and model.load == 1:
            with np.errstate(divide="ignore"):
                return -np.log(weights.sum(axis=0) + noise)
        return self._margin(reliability_from(model, weights, None, noise, loads))

    def _margin(self, reliability: Floats) -> Floats:
        """A measure that is close to linear in the log of the distance."""
        target = self.model.reliability
        if self._unfaded:
            return np.where(reliability > target, np.inf, -np.inf)
        with np.errstate(divide="ignore"):
            return math.log(-math.log(target)) - np.log(np.abs(np.log(reliability)))


class Covered(Probe):
    """Every interferer counts."""

    def __init__(self, field: PowerLawField) -> None:
        super().__init__(field)
        links = field.propagation
        noise = links.noise(np.arange(links.count))
        self.jumps = field.transmitters.loads_differ or _differ(noise) or self._limits_differ()
        # Without patterns boxes are quick, and keep a cell along rays the same whichever others are drawn.
        share = links.has_patterns / relative_cost(self.model)
        self._few_transmitters, self._few_links = share * _FEW_TRANSMITTERS, share * _FEW_LINKS
        self._dtype = Accuracy.for_reliability(self.model).dtype

    def at(self, points: Floats) -> tuple[Ints, Floats]:
        count = self.field.propagation.count
        if count <= self._few_transmitters or (
            count <= _MOST_TRANSMITTERS and count * len(points) < self._few_links
        ):
            batches = runs(max(len(points), 1), _LINKS_AT_ONCE // count)
            parts = [self._link_by_link(points[rows]) for rows in batches]
            server, margin = map(np.concatenate, zip(*parts, strict=True))
        elif self._unfaded and self.model.load == 1:
            reading = self.field.at(points, want=("reliability", "server", "sir_db"))
            server, margin = reading.server, (reading.sir_db - self.model.threshold_db) * NEPERS_PER_DB
        else:
            reading = self.field.at(points, want=("reliability", "server"))
            server, margin = reading.server, self._margin(reading.reliability)
        return server, self._within_limits(server, points, margin)

    def _link_by_link(self, points: Floats) -> tuple[Ints, Floats]:
        links = self.field.propagation
        checkpoint()
        logs, unit = links.from_all(points, self._dtype if links.count * len(points) > _FEW_ANGLES else float)
        own = logs.min(axis=0)
        server = first_equal(logs, own)
        logs -= own
        logs[server, np.arange(len(points))] = np.inf
        loads = None if links.load is None else links.load[:-1, None].repeat(len(points), axis=1)
        return server, self._margin_among(server, unit * np.exp(own, dtype=float), logs, loads)


class Shadowed(Probe):
    """The chance of service decides, over all masts or ``only`` the strongest."""

    # Coarser, because the chance is itself known to about a hundredth.
    gap = 2e-3
    sagitta = 0.04
    finest = 0.04

    def __init__(self, field: PowerLawField, only: int | None = None) -> None:
        super().__init__(field)
        self._shadowing = Shadowing([field, *field.beside], only)

    @cached_property
    def range_m(self) -> Floats:
        """See ``Probe``. Other carriers may reach where this one does not."""
        limit = None if self._limited.beside else self._limited.model.max_range
        return (limit or math.inf) * self._limited.transmitters.scale

    def at(self, points: Floats) -> tuple[Ints, Floats]:
        chance = self._shadowing.at(points).p_location.clip(1e-6, 1 - 1e-6)
        margin = special.ndtri(chance) - special.ndtri(self.model.target)
        return self.field.at(points, want=("server",)).server, margin


class Served(Probe):
    """Every place belongs to its server, as far as the uplink reaches."""

    _limits = ("uplink",)

    def __init__(self, field: PowerLawField) -> None:
        super().__init__(field)
        self.jumps = self._limits_differ()

    def at(self, points: Floats) -> tuple[Ints, Floats]:
        reading: Any = self.field.at(points, want=("server",))
        return reading.server, self._within_limits(reading.server, points, np.full(len(points), np.inf))


class SecondOrder(Probe):
    """Only the two strongest interferers at each place count (Definition 5). ``tree`` holds the sites."""

    # Finer, because the polygon is then widened by the error, and the curve has corners.
    gap = 1e-4
    misfit = 4e-5
    sagitta = 2e-4
    finest = 5e-4

    def __init__(self, field: PowerLawField, tree: cKDTree) -> None:
        super().__init__(field)
        self._tree = tree

    def at(self, points: Floats) -> tuple[Ints, Floats]:
        server, distance2 = self._strongest(points)
        return server, self._margin_among(server, distance2[0], np.log(distance2[1:] / distance2[0]))

    def _strongest(self, points: Floats) -> tuple[Ints, Floats]:
        """The server (m,), and the equivalent squared distances (3, m) of it and its two strongest rivals."""
        links = self.field.propagation
        if self.field.transmitters.equal_power:
            # A neighbour that does not exist is infinitely far, and has the row of the silent transmitter.
            distance, rows = self._tree.query(points, 3)
            return rows[:, 0], (distance**2 + links.lift(rows, float)).T
        server, distance2 = np.empty(len(points), int), np.empty((3, len(points)))
        for places, rows in links.patches(points, 3):
            dx, dy = points[places, :1] - links.x[rows], points[places, 1:] - links.y[rows]
            left, each = links.equivalent_distance2(rows, dx, dy), np.arange(len(places))
            for rank in range(3):
                best = left.argmin(axis=1)
                distance2[rank, places], left[each, best] = left[each, best], np.inf
                if not rank:
                    server[places] = rows[best]
        return server, distance2
