"""The field at the user's own points."""

from __future__ import annotations

from dataclasses import replace
from functools import reduce

import numpy as np
import shapely

from ...arrays import Column, Floats, Ints
from ...cells.best import Best, best_of
from ...cells.channel import Channel
from ...job import SERIAL, Job
from ...memory import without_collecting
from ...radio import Model
from ...runs import even_chunks
from ...sites.crs import Crs
from ...sites.plane import PLAIN_LIMIT_M
from ...study.columns import blanked
from ...study.network import Shapes, Study
from ..shared.coverages import Coverage, fields_of, score_at
from ..shared.features import coordinates_of, note_rows
from ..shared.results import Layer, make_record
from .named import Named

_ANY_RANGE_M = 10_000
_DOMINANT_AT_ONCE = 2**16


def reliability_at(
    study: Study, model: Model, xy: Floats, crs: Crs | None, notes: list[str], job: Job = SERIAL
) -> Floats:
    """(m,): the best group's reliability at ``xy`` (m, 2); NaN where a point has no coordinates."""
    channels = study.channels(model, notes)
    points, rows = _located(study, model, xy, crs, notes)
    values = np.full(len(xy), np.nan)
    values[rows] = _read(channels, model, points, ("reliability",), job).reading.reliability
    return values


def signal_at(
    study: Study,
    model: Model,
    xy: Floats,
    crs: Crs | None,
    site_id: Column | None,
    notes: list[str],
    job: Job = SERIAL,
) -> Floats:
    """(m,): the signal at ``xy`` (m, 2), of the strongest transmitter or of the one that each point names."""
    lone = any(len(part.merged.transmitters.masts) < 2 for part in study.parts)
    if lone and isinstance(model, Model) and not model.has_range:
        # A lone site would be left out for having no cell. It has a signal, which no range changes.
        model = replace(model, max_range=_ANY_RANGE_M)
    channels = study.channels(model, notes)
    points, rows = _located(study, model, xy, crs, notes)
    if site_id is None:
        parts = zip(channels, job.split([1] * len(channels)), strict=True)
        levels = (c.field(model).at(points, want=("signal_dbm",), job=part).signal_dbm for c, part in parts)
        return _padded(reduce(np.fmax, levels), rows, len(xy), np.nan)
    named = Named(study, channels, site_id, notes)
    cure = "The strongest counts. To choose, ask one of the network's groups."
    note_rows(named.shared, "a site_id that several groups use", notes, cure)
    return _padded(named.signal_dbm(channels, model, points, rows, job), rows, len(xy), np.nan)


def point_layer(
    study: Study, model: Model, *, points: Shapes, site_id: Column | None = None, job: Job = SERIAL
) -> Layer:
    """For each point and group: the server and its link, and the levels that the model defines."""
    return layer_at(study, model, coordinates_of(points.geometry, "points"), points.crs, site_id, job)


def layer_at(
    study: Study, model: Model, xy: Floats, crs: Crs | None, site_id: Column | None, job: Job
) -> Layer:
    """``point_layer`` for the coordinates ``xy`` (m, 2)."""
    notes: list[str] = []
    groups = study.by_group(model, notes)
    located, rows = _located(study, model, xy, crs, notes)
    total = len(xy)
    every = [channel for channels in groups.values() for channel in channels]
    levels = _levels(study, every, model)
    named = None if site_id is None else Named(study, every, site_id, notes)
    tables = []
    for channels, part in zip(
        groups.values(), job.step(0, 1, "Reading the field").split([1] * len(groups)), strict=True
    ):
        best = _read(channels, model, located, ("reliability", "server", "sir_db", *levels), part)
        server_row = np.full(len(rows), -1)
        dominant = np.zeros(len(rows), int)
        for position, channel in enumerate(channels):
            here = best.channel == position
            server_row[here] = np.append(channel.rows, -1)[best.reading.server[here]]
            batches = even_chunks(np.flatnonzero(here), _DOMINANT_AT_ONCE)
            counts = part.step(1, 1).here().map(_dominant, (channel, model, located), batches)
            for batch, count in zip(batches, counts, strict=True):
                dominant[batch] = count
        table = study.identify(
            _padded(server_row, rows, total, -1), channels, _padded(best.channel, rows, total, 0)
        )
        if "group" in table:
            table["group"] = np.full(total, str(channels[0].group), object)
        table["u"] = _padded(best.reading.reliability.astype(float), rows, total, np.nan)
        table["covered"] = table["u"] > model.reliability
        table["sir_db"] = _padded(best.reading.sir_db.astype(float), rows, total, np.nan)
        table["n_dominant"] = _padded(dominant, rows, total, None)
        for name in levels:
            table[name] = _padded(getattr(best.reading, name).astype(float), rows, total, np.nan)
        if named:
            signal_dbm = named.signal_dbm(channels, model, located, rows, part.step(1, 1))
            table["named_dbm"] = _padded(signal_dbm, rows, total, np.nan)
        if model.shadowing_db:
            chance = score_at(fields_of(Coverage([channels]), model), located, part.step(1, 1))
            table["p_location"] = _padded(chance, rows, total, np.nan)
            table["covered"] = table["p_location"] > model.target
        tables.append(table)
    columns = {name: np.stack([table[name] for table in tables], axis=1).ravel() for name in tables[0]}
    geometry = study.plane.points_out(_padded(located, rows, total, np.nan))
    with without_collecting():
        shapes = blanked(shapely.points(geometry), ~np.isfinite(geometry[:, 0] + geometry[:, 1]))
    record = make_record("points", model, study)
    return Layer(
        columns, shapes.repeat(len(tables)), record, "Point", np.arange(total).repeat(len(tables)), notes
    )


def _dominant(shared: tuple[Channel, Model, Floats], rows: Ints) -> Ints:
    channel, model, points = shared
    return channel.dominant(model, points[rows])


def _levels(study: Study, channels: list[Channel], model: Model) -> list[str]:
    """Which of the signal and the bit rate the model defines."""
    has_widths = not any(np.isnan(channel.transmitters.bandwidth_mhz).any() for channel in channels)
    defined = {"signal_dbm": study.has_levels(model), "rate_mbps": model.bandwidth_mhz or has_widths}
    return [name for name, is_defined in defined.items() if is_defined]


def _located(
    study: Study, model: Model, xy: Floats, crs: Crs | None, notes: list[str]
) -> tuple[Floats, Ints]:
    """The points that have a place in the plane, and their rows."""
    study.check_crs(crs, "The point layer")
    points = study.plane.points_in(xy, crs)
    rows = np.flatnonzero(np.maximum(*np.abs(points.T)) < PLAIN_LIMIT_M)
    if len(rows) < len(xy):
        points = points[rows]
        notes.append(f"{len(xy) - len(rows):,} of the points have no usable coordinates, and so no values.")
    if len(rows):
        x, y = points.T
        extent = shapely.box(x.min(), y.min(), x.max(), y.max())
        frame = shapely.box(*study.frame(model))
        if shapely.distance(extent.centroid, frame) > 10 * frame.length:
            notes.append(
                "The points lie far from every site. Check their CRS: an array is read in that of the sites."
            )
    notes += study.ground.beyond_notes(points, "the points")
    return points, rows


def _read(channels: list[Channel], model: Model, points: Floats, want: tuple[str, ...], job: Job) -> Best:
    parts = zip(channels, job.split([1] * len(channels)), strict=True)
    return best_of(channel.field(model).at(points, want=want, job=part) for channel, part in parts)


def _padded(values: Column, rows: Ints, total: int, blank: float | None) -> Column:
    """``values`` at ``rows`` of an array of ``total`` rows, the rest being ``blank``."""
    if len(rows) == total:
        return values
    spread = np.full((total, *values.shape[1:]), blank, object if blank is None else values.dtype)
    spread[rows] = values
    return spread
