"""The links that measurements stand for, and what each term of a fit would do to their levels."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields, replace

import numpy as np

from ...arrays import Floats, Ints
from ...cells.channel import Channel
from ...job import Job
from ...propagation.calibration import in_frame
from ...propagation.imported import ImportedLosses
from ...propagation.modelled import Landscape
from ...radio import Model
from ...runs import least_of_each, runs
from ...study.network import Study
from .measurements import Measurements

_CANDIDATES = 4
_CANDIDATES_WITHIN_DB = 15.0
_AT_ONCE = 20_000


@dataclass(frozen=True)
class Paths:
    """One row for each link. A measurement that names no transmitter has one for each likely server.

    Attributes:
        point: The measurement.
        site: The transmitter's first input row. ``part`` is the position of its channel.
        count: How many measurements it stands for.
        named: 1 if the measurement named it, and else 0.
        place, source: The two ends, in the calibration's frame.
        level_dbm, excess_db: The starting model's signal, and how far above it the measured one is.
        slope, pattern, terrain: What the level gains if ``alpha`` or that weight rises by 1.
        clutter: The class of land cover, or -1.
    """

    point: Ints
    site: Ints
    part: Ints
    count: Ints
    named: Floats
    place: Floats
    source: Floats
    level_dbm: Floats
    excess_db: Floats
    slope: Floats
    pattern: Floats
    terrain: Floats
    clutter: Ints

    def __len__(self) -> int:
        return len(self.point)

    def __getitem__(self, rows: Ints) -> Paths:
        return Paths(*(getattr(self, each.name)[rows] for each in fields(self)))

    @property
    def distance_m(self) -> Floats:
        """Along the ground."""
        return np.abs(self.place - self.source)


def has_law(study: Study, model: Model) -> bool:
    """Whether ``alpha`` and ``loss_1km_db`` decide the path loss."""
    return model.propagation != "p1812" and not isinstance(study.link_source, ImportedLosses)


def paths_of(
    study: Study, model: Model, measurements: Measurements, origin: tuple[float, float] | None, job: Job
) -> Paths:
    """Those that exist: imported losses may have none to a place."""
    channels = study.every_channel(model, [])
    point, site = _links(channels, model, measurements, np.arange(len(measurements.dbm)), _CANDIDATES, job)
    return paths_along(study, model, measurements, point, site, origin, job)


def paths_along(
    study: Study,
    model: Model,
    measurements: Measurements,
    point: Ints,
    site: Ints,
    origin: tuple[float, float] | None,
    job: Job,
) -> Paths:
    """Those that exist among these pairs of a measurement and a transmitter."""
    channels = study.every_channel(model, [])
    xy = measurements.xy[point]
    part = np.zeros(len(site), int)
    source = np.zeros((len(site), 2))
    for k, (channel, own, rows) in enumerate(_by_channel(channels, site)):
        part[own] = k
        source[own] = channel.transmitters.xy[rows]
    level = _signal_dbm(channels, model, site, xy, job)

    def gain(name: str, value: float) -> Floats:
        """Levels are linear in each of these settings."""
        other = _signal_dbm(channels, replace(model, **{name: value}), site, xy, job)  # type: ignore[arg-type]
        return np.nan_to_num(other - level) / (value - getattr(model, name))

    def weight_gain(name: str) -> Floats:
        return gain(name, 0.0 if getattr(model, name) > 0.25 else 1.0)

    place = in_frame(study.plane, origin, xy)
    source = in_frame(study.plane, origin, source)
    links = study.link_source
    landscape = links.landscape if isinstance(links, ImportedLosses) else links
    if not isinstance(landscape, Landscape):
        landscape = Landscape(1.0)
    by_law = has_law(study, model)
    paths = Paths(
        point,
        site,
        part,
        np.ones(len(site), int),
        (measurements.site[point] >= 0) * 1.0,
        place,
        source,
        level,
        measurements.dbm[point] - level,
        gain("alpha", model.alpha + (0.5 if model.alpha < 7 else -0.5))
        if by_law
        else -10 * np.log10(np.abs(place - source).clip(1) / 1000),
        weight_gain("pattern_weight"),
        weight_gain("terrain_weight") if by_law and landscape.terrain else np.zeros(len(site)),
        landscape.clutter.at(*xy.T).astype(int) if landscape.clutter else np.full(len(site), -1),
    )
    return paths[np.flatnonzero(np.isfinite(level))]


def predicted(
    study: Study, model: Model, measurements: Measurements, which: Ints, job: Job
) -> tuple[Floats, Ints]:
    """For these measurements: the signal of the named or else the best transmitter, and its first row."""
    channels = study.every_channel(model, [])
    point, site = _links(channels, model, measurements, which, 1, job)
    signal = _signal_dbm(channels, model, site, measurements.xy[point], job)
    best = least_of_each(point, -signal)
    dbm = np.full(len(measurements.dbm), np.nan)
    sites = measurements.site.copy()
    dbm[point[best]] = signal[best]
    sites[point[best]] = site[best]
    return dbm[which], sites[which]


def _links(
    channels: Sequence[Channel], model: Model, measurements: Measurements, which: Ints, kept: int, job: Job
) -> tuple[Ints, Ints]:
    """Pairs of a measurement and the transmitter that it names, or else each of the ``kept`` strongest."""
    is_named = measurements.site[which] >= 0
    unnamed = which[~is_named]
    points = [which[is_named]]
    sites = [measurements.site[points[0]]]
    for run in runs(len(unnamed), _AT_ONCE):
        found = []
        for k, channel in enumerate(channels):
            job.advance(0)
            own = unnamed[run]
            own = own if measurements.allowed is None else own[measurements.allowed[own, k]]
            margin_db = _CANDIDATES_WITHIN_DB * (kept > 1)
            rows = channel.propagation(model).contenders(measurements.xy[own], margin_db, kept).rows
            found.append([np.broadcast_to(own, rows.shape)[rows >= 0], channel.rows[rows[rows >= 0]]])
        point, site = np.concatenate(found, axis=1)
        if len(channels) > 1:
            order = np.lexsort((-_signal_dbm(channels, model, site, measurements.xy[point], job), point))
            order = order[np.arange(len(order)) - np.searchsorted(point[order], point[order]) < 2 * kept]
            point, site = point[order], site[order]
        points.append(point)
        sites.append(site)
    return np.concatenate(points), np.concatenate(sites)


def _by_channel(channels: Sequence[Channel], site: Ints) -> Iterator[tuple[Channel, Ints, Ints]]:
    """Each channel, which of these first rows are its own, and their positions in it."""
    for channel in channels:
        own = np.flatnonzero(np.isin(site, channel.rows))
        order = np.argsort(channel.rows)
        yield channel, own, order[np.searchsorted(channel.rows, site[own], sorter=order)]


def _signal_dbm(channels: Sequence[Channel], model: Model, site: Ints, xy: Floats, job: Job) -> Floats:
    signal = np.full(len(site), np.nan)
    for channel, own, rows in _by_channel(channels, site):
        if len(own):
            propagation = channel.propagation(model)
            order = np.argsort(rows, kind="stable")
            for run in runs(len(own), _AT_ONCE):
                job.advance(0)
                some = own[order[run]]
                signal[some] = propagation.signal_dbm(rows[order[run]], *xy[some].T)
    return signal
