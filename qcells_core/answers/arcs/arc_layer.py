"""The true arcs of Q cells as a layer, for those who want geometry rather than polygons."""

from __future__ import annotations

import numpy as np
import shapely

from ...arrays import Column, Geometries
from ...cells.channel import Channel
from ...cells.disks import Arcs
from ...job import SERIAL, Job
from ...options import choose
from ...radio import Model
from ...study.network import Shapes, Study
from ..cells.cell_maker import CellMaker
from ..cells.cell_options import CellOptions
from ..shared.results import Layer, make_record, stacked
from . import ARC_KIND

_STEP_RAD = np.radians(2)


def arc_layer(
    study: Study, model: Model, *, kind: str = "q", area: Shapes | None = None, job: Job = SERIAL
) -> Layer:
    """Every arc of the cells that meet the area. Unbounded cells end at the box round the footprint."""
    choose("kind", kind, ARC_KIND.choices)
    maker = CellMaker(study, model, area, CellOptions())
    study.channels(model, [])[0].check_disks(
        "Arcs",
        "Take cells for their outlines, or sector_neighbours (sector-neighbours) for who borders whom.",
    )
    made = maker.make(kind, job.step(0, 0.5))
    horizon = study.horizon(model) if maker.regimes == {"stringent"} else maker.horizon(whole=False)
    tables = []
    lines = []
    rows = []
    for cells, part in zip(made, job.step(0.5, 1, "Tracing arcs").split([1] * len(made)), strict=True):
        channel = cells.channel
        mast_rows = channel.rows[channel.transmitters.first_of_mast]
        which = np.flatnonzero(np.isin(mast_rows, cells.rows))
        arcs = channel.disks.arcs(model, which, horizon=horizon, cloned=kind == "cloned", job=part)
        tables.append(_columns(study, channel, arcs))
        lines.append(_lines(arcs))
        rows.append(mast_rows[arcs.site])
    order = np.argsort(np.concatenate(rows), kind="stable")
    columns = stacked(tables, order)
    plane = study.plane
    notes = maker.notes
    if plane.crs is not plane.source:
        notes.append(
            "Arcs are circles only in the conformal plane, so their centres, radii and angles "
            "are given in it."
        )
    record = make_record("arcs", model, study, kind=kind, plane=plane.crs.wkt if plane.crs else None)
    return Layer(columns, plane.shapes_out(np.concatenate(lines)[order]), record, "LineString", notes=notes)


def _columns(study: Study, channel: Channel, arcs: Arcs) -> dict[str, Column]:
    rows = np.append(channel.rows[channel.transmitters.first_of_mast], -1)
    owner = np.zeros(len(arcs.site), int)
    unit_m = study.plane.unit_m
    return {
        **study.identify(rows[arcs.site], [channel], owner),
        "other_id": study.identify(rows[arcs.interferer], [channel], owner)["site_id"],
        "ring": arcs.ring.astype(int),
        "centre_x": arcs.centre[:, 0] / unit_m,
        "centre_y": arcs.centre[:, 1] / unit_m,
        "radius": np.where(np.isfinite(arcs.radius), arcs.radius / unit_m, np.nan),
        "start_deg": np.degrees(arcs.start_angle),
        "end_deg": np.degrees(arcs.end_angle),
        "length_m": arcs.length / study.plane.scale((arcs.start + arcs.end) / 2),
    }


def _lines(arcs: Arcs) -> Geometries:
    sweep = np.nan_to_num(arcs.end_angle - arcs.start_angle)
    counts = np.ceil(np.abs(sweep) / _STEP_RAD).astype(int).clip(1) + 1
    ends = np.cumsum(counts)
    arc = np.repeat(np.arange(len(counts)), counts)
    turned = sweep[arc] * (np.arange(len(arc)) - (ends - counts)[arc]) / (counts - 1)[arc]
    # Chords from the start stay accurate where the centre is all but infinitely far.
    chord = 2 * np.where(sweep == 0, 0, arcs.radius)[arc] * np.sin(turned / 2)
    heading = np.nan_to_num(arcs.start_angle)[arc] + turned / 2
    points = arcs.start[arc] + chord[:, None] * np.stack([-np.sin(heading), np.cos(heading)], axis=1)
    points[ends - 1] = arcs.end
    return shapely.linestrings(points, indices=arc) if len(arc) else np.empty(0, object)
