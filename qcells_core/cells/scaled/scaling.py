"""The area factor ν, and the scaled cells that it gives.

A scaled cell keeps ν of the area of its *base*. For ρ > 1 the base is the refined cell, and it shrinks about
its site, as in the paper. For ρ ≤ 1 the base is the Q cell at ratio 1, and the ratio is raised.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import shapely

from ... import theory
from ...arrays import Bools, Bounds, Floats, Geometries, Ints
from ...job import SERIAL, Job
from ...radio import Model
from ...radio.limits import has_limits, without_limits
from ...sites.region import Region
from ..channel import Channel
from ..disks import Drawn
from ..disks.outlines import STAYS_IN_VORONOI_FROM_RHO
from .classes import N_CLASSES, classes_of, for_every_class
from .ratios import at_ratios, fitted_ratios
from .sample import sample_of
from .shrinking import kept_apart, scale_cells
from .thinning import can_thin, rough_areas

_GROUP_AREA_ERROR = 5e-4
_SITE_AREA_ERROR = 5e-3


@dataclass(frozen=True)
class Fit:
    """The ν of some carriers and the ratio of their cells. Each has a value for every class of cell."""

    nu: Floats
    rho: Floats
    commonest: int = 0


@dataclass(frozen=True)
class _Sample:
    """Masts of one channel, how many each stands for, and their base cells with their classes."""

    channel: Channel
    masts: Ints
    weights: Floats
    base: Geometries
    classes: Ints

    def true_area(self, area: Floats) -> Floats:
        """The ground area that these areas of the plane stand for."""
        return area * (self.weights / self.channel.transmitters.masts.scale[self.masts] ** 2)

    def by_class(self, area: Floats) -> Floats:
        """The ground area that these areas of the plane stand for in each class."""
        return np.bincount(self.classes, self.true_area(area), N_CLASSES)


@dataclass(frozen=True)
class Scaling:
    """The scaled cells of one model.

    Attributes:
        method: One of ``options.NU_METHODS``, or ν itself.
        horizon: The box in which cells count as whole.
        footprint: Gives the network's footprint under a model.
    """

    model: Model
    method: str | float
    corner_cut: str
    regularity: float | None
    horizon: Bounds
    footprint: Callable[..., Region]

    def base(self, channel: Channel, masts: Ints, horizon: Bounds, job: Job = SERIAL) -> Drawn:
        """The cells of which ν is a share."""
        if self._shrinks:
            return channel.draw(
                self.model, "refined", masts, horizon=horizon, corner_cut=self.corner_cut, job=job
            )
        return at_ratios(channel, self.model, masts, np.ones(len(masts)), channel.frame, job)

    def starts_from_refined(self, channel: Channel, fit: Fit | None, *, everywhere: bool) -> bool:
        """Whether the refined cells that meet an area, or all of them, are the only bases that it needs."""
        may_grow = not channel.keeps_disks if fit is None else fit.nu.max() > 1
        return self._shrinks and (everywhere or not may_grow)

    def fitted_in(self) -> object:
        """What the fit depends on, besides the model and the sites."""
        return None

    def fitted_together(self, channel: Channel, group: list[Channel]) -> list[Channel]:
        """The carriers that share this one's factors. Only in the paper's case are all of a group alike."""
        return [channel] if self._has_classes or channel.transmitters.has_load else group

    def fit(self, channels: list[Channel], job: Job = SERIAL) -> Fit:
        """The factors of these carriers, by any method but ``per_site``."""
        if self.method == "poisson":
            nu = np.full(N_CLASSES, self._poisson(channels, job))
            # The Q cells of a Poisson network cover ρ⁻² of it (Corollary 1).
            return Fit(nu, np.full(N_CLASSES, self.model.rho) if self._shrinks else nu**-0.5)
        samples = []
        if self.method == "measured" or not self._shrinks:
            with job.step(0, 0.2).meanwhile(partial(self.footprint, self.model)):
                samples = self._samples(channels, job.step(0, 0.2))
        if self.method == "measured":
            nu = self._measured(samples, job.step(0.2, 1 if self._shrinks else 0.7))
        else:
            nu = np.full(N_CLASSES, self._heuristic(channels) if self.method == "heuristic" else self.method)
        counts = sum((np.bincount(s.classes, s.weights, N_CLASSES) for s in samples), np.zeros(N_CLASSES))
        if self._shrinks:
            return Fit(nu, np.full(N_CLASSES, self.model.rho), int(counts.argmax()))
        return Fit(nu, self._ratios(samples, nu, job.step(0.7, 1)), int(counts.argmax()))

    def scaled(
        self, channel: Channel, masts: Ints, base: Drawn, fit: Fit | None, horizon: Bounds, job: Job = SERIAL
    ) -> tuple[Drawn, Floats, Floats]:
        """The scaled cells of (k,) masts, their ν and their ratio. With no ``fit`` each has its own."""
        if fit is None:
            nu, rho = self._per_site(channel, masts, base.polygons, job.step(0, 0.9))
            job = job.step(0.9, 1)
        else:
            classes = self._classes(channel, masts, base.polygons)
            nu, rho = fit.nu[classes], fit.rho[classes]
        if not self._shrinks:
            drawn = at_ratios(channel, self.model, masts, rho, horizon, job)
            drawn.polygons[nu == 0] = shapely.Polygon()
            return drawn, nu, rho
        sites = channel.transmitters.masts
        polygons = scale_cells(base.polygons, sites.xy[masts], nu, convex=sites.equal_power, job=job)
        return replace(base, polygons=kept_apart(channel, self.model, masts, polygons, nu)), nu, rho

    def draws_at_once(self, channel: Channel, fit: Fit | None) -> bool:
        """Whether all cells are convex and shrink alike, so that their bases need no polygons."""
        alike = fit is not None and not self._has_classes and 0 < fit.nu[0] <= 1
        return (
            alike and channel.transmitters.masts.equal_power and self.model.rho >= STAYS_IN_VORONOI_FROM_RHO
        )

    def at_once(
        self, channel: Channel, masts: Ints, fit: Fit, horizon: Bounds, job: Job = SERIAL
    ) -> tuple[Drawn, Floats, Floats]:
        """What ``scaled`` gives."""
        nu, rho = fit.nu[0], fit.rho[0]
        drawn = channel.disks.draw(
            self.model, "refined", masts, horizon=horizon, corner_cut=self.corner_cut, scale=nu**0.5, job=job
        )
        return drawn, np.full(len(masts), nu), np.full(len(masts), rho)

    @property
    def _shrinks(self) -> bool:
        return self.model.regime == "stringent"

    @property
    def _has_classes(self) -> bool:
        """All but the paper's case, in which the footprint clips the rim, and the rest have one ν."""
        return has_limits(self.model) or not self._shrinks

    def _classes(self, channel: Channel, masts: Ints, base: Geometries) -> Ints:
        if not self._has_classes:
            return np.zeros(len(masts), int)
        return classes_of(channel.transmitters.masts, self.model, masts, base)

    def _samples(self, channels: list[Channel], job: Job) -> list[_Sample]:
        samples = []
        for channel, part in zip(channels, job.split([len(c.rows) for c in channels]), strict=True):
            masts, weights = sample_of(
                channel.transmitters.masts, towns_too=self._has_classes, job=part.step(0, 0)
            )
            base = self.base(channel, masts, self.horizon, part).polygons
            samples.append(_Sample(channel, masts, weights, base, self._classes(channel, masts, base)))
        return samples

    def _measured(self, samples: list[_Sample], job: Job) -> Floats:
        """Step 3a with the network's own covered area: the exact area over the base area."""
        columns = []
        for sample, part in zip(samples, job.split([len(s.masts) for s in samples]), strict=True):
            channel = sample.channel
            # Errors of a rough field cancel over a sample, and are far below that of sampling.
            judged = channel.roughened() if len(sample.masts) < len(channel.transmitters.masts) else channel
            clipped, exact, base = self._compared(judged, sample.masts, sample.base, part)
            columns.append(
                [sample.weights, sample.classes, clipped, *sample.true_area(np.array([exact, base]))]
            )
        weights, classes, clipped, exact, base = np.concatenate(columns, axis=1)
        if not self._has_classes:
            return np.full(N_CLASSES, _ratio_of_unclipped(weights, clipped > 0, exact, base))
        exact, base = (np.bincount(classes.astype(int), area, N_CLASSES) for area in (exact, base))
        if not self._shrinks and (excess := (exact - base).clip(0).sum()) > 0:
            # No ratio draws more than the base, so the other classes make up what beams cover beyond it.
            spare = (base - exact).clip(0)
            exact = base - spare * max(1 - excess / max(spare.sum(), 1e-300), 0)
        return for_every_class(exact / base.clip(1e-300), base > 0)

    def _poisson(self, channels: list[Channel], job: Job) -> float:
        """Step 3a with the Poisson meta distribution as the covered share. That knows of no range."""
        paper = replace(self, model=replace(without_limits(self.model), noise_dbm=None))
        share = float(theory.poisson_meta_distribution(paper.model))
        channels = [channel for channel in channels if len(channel.transmitters.masts) > 1]
        if not self._shrinks or not channels:
            return share
        footprint = self.footprint(paper.model)
        columns = []
        for sample in paper._samples(channels, job):
            service = sample.channel.disks.draw(paper.model, "service", sample.masts, horizon=self.horizon)
            inside, clipped = footprint.clip(service.polygons)
            areas = shapely.area([footprint.clip(sample.base)[0], inside])
            columns.append([sample.weights, clipped, *sample.true_area(areas)])
        weights, clipped, refined, service_area = np.concatenate(columns, axis=1)
        return min(share / _ratio_of_unclipped(weights, clipped > 0, refined, service_area), 1.0)

    def _heuristic(self, channels: list[Channel]) -> float:
        """Step 3b. Without a regularity, that of the largest carrier's masts is estimated."""
        regularity = self.regularity
        if regularity is None:
            regularity = theory.estimate_regularity(max((c.transmitters.masts.xy for c in channels), key=len))
        return float(theory.nu_heuristic(self.model.alpha, regularity))

    def _per_site(self, channel: Channel, masts: Ints, base: Geometries, job: Job) -> tuple[Floats, Floats]:
        """(k,) each: the ν and the ratio that give each mast its own exact area."""
        _, exact, whole = self._compared(channel, masts, base, job.step(0, 0.6))
        nu = exact / whole.clip(1e-300)
        if self._shrinks:
            return nu, np.full(len(masts), self.model.rho)

        def area_at(rho: Floats, rows: Ints) -> Floats:
            return self._area_at(channel, masts[rows], rho, job.step(1, 1))

        return nu, fitted_ratios(area_at, whole, exact, within=_SITE_AREA_ERROR)

    def _ratios(self, samples: list[_Sample], nu: Floats, job: Job) -> Floats:
        """The ratio at which each class keeps ν of its base area."""

        def area_at(rho: Floats, classes: Ints) -> Floats:
            total = np.zeros(N_CLASSES)
            for sample in samples:
                chosen = np.isin(sample.classes, classes)
                ratios = rho[np.searchsorted(classes, sample.classes[chosen])]
                area = np.zeros(len(chosen))
                area[chosen] = self._area_at(sample.channel, sample.masts[chosen], ratios, job.step(0, 0))
                total += sample.by_class(area)
            return total[classes]

        whole = np.sum([sample.by_class(self._inside(sample.base)) for sample in samples], axis=0)
        return for_every_class(fitted_ratios(area_at, whole, nu * whole, within=_GROUP_AREA_ERROR), whole > 0)

    def _area_at(self, channel: Channel, masts: Ints, rho: Floats, job: Job) -> Floats:
        return self._inside(at_ratios(channel, self.model, masts, rho, channel.frame, job.here()).polygons)

    def _inside(self, cells: Geometries) -> Floats:
        """The cells' areas within the footprint, which holds all of them if ``max_range`` sets it."""
        return shapely.area(cells if self.model.max_range else self.footprint(self.model).clip(cells)[0])

    def _compared(
        self, channel: Channel, masts: Ints, base: Geometries, job: Job
    ) -> tuple[Bools, Floats, Floats]:
        """For each mast: whether the footprint clips a cell of it, its exact area, and its base area.

        A beam that points out of the network may never end, nor may a cell at ρ ≤ 1. There both areas are
        those inside the footprint.
        """
        mast = channel.transmitters.mast
        footprint = self.footprint(self.model)
        if channel.rough and can_thin(channel, self.model):
            clipped = footprint.clip(base, job.step(0, 0))[1]
            return clipped, rough_areas(channel, self.model, masts, job), shapely.area(base)
        whole = channel.keeps_disks and self._shrinks
        sectors = np.flatnonzero(np.isin(mast, masts))
        horizon = self.horizon if whole else channel.frame
        exact = channel.draw(self.model, "exact", sectors, horizon=horizon, job=job).polygons
        inside, clipped = footprint.clip(base)
        if not whole:
            exact, overshoots = footprint.clip(exact)
            base = inside
            clipped |= np.isin(masts, mast[sectors[overshoots]])
        exact_area = np.bincount(mast[sectors], shapely.area(exact), minlength=mast.max() + 1)[masts]
        return clipped, exact_area, shapely.area(base)


def _ratio_of_unclipped(weights: Floats, clipped: Bools, part: Floats, whole: Floats) -> float:
    """One total area over another, without the clipped cells unless they are most."""
    kept = ~clipped if weights[~clipped].sum() >= weights.sum() / 2 else slice(None)
    return float(part[kept].sum() / whole[kept].sum())
