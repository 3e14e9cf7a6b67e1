"""Coverage along the user's roads, railways or other lines."""

from __future__ import annotations

import numpy as np
import shapely

from ...arrays import Column, Geometries
from ...errors import QCellsError
from ...job import SERIAL, Job
from ...radio import Model
from ...study.network import Shapes, Study
from ..shared.coverages import combine_details, coverages_of
from ..shared.features import group_details, in_sites_crs, note_if_far, note_rows, ratio, side_by_side
from ..shared.results import Layer, make_record, stacked
from .stretches import Lines, Stretches


def route_layers(
    study: Study, model: Model, *, routes: Shapes, combine: str | None = None, job: Job = SERIAL
) -> tuple[Layer, Layer]:
    """One row for each route and group; and one for each of their covered and uncovered stretches."""
    notes: list[str] = []
    groups = coverages_of(study.by_group(model, notes), combine)
    in_plane = _lines_only(study.shapes_in(routes, "The route layer"))
    lines = Lines(in_plane, study.plane)
    if not len(lines.route):
        raise QCellsError(
            "The route layer holds no line. Give roads, railways or other lines; for the outline of "
            "polygons, take their boundaries first."
        )
    note_rows(shapely.length(in_plane) == 0, "no line among the routes", notes)
    note_if_far(study, model, in_plane, "routes", notes)
    parts = job.step(0, 1, "Following the routes").split([1] * len(groups))
    found = [
        lines.stretches(coverage, model, part) for coverage, part in zip(groups.values(), parts, strict=True)
    ]

    details = group_details(study, list(groups)) | combine_details(study, combine)
    rows = np.arange(len(in_plane)).repeat(len(groups))
    columns = side_by_side(study, groups, [_totals(lines, each, len(in_plane)) for each in found])
    geometry = in_sites_crs(study, routes, in_plane)[rows]
    totals = Layer(
        columns, geometry, make_record("routes", model, study, **details), "LineString", rows, notes
    )

    tables = [_stretch_table(lines, each) for each in found]
    if study.group_field:
        named = zip(groups, found, tables, strict=True)
        tables = [{"group": np.full(len(each.line), str(group), object), **t} for group, each, t in named]
    rows = np.concatenate([lines.route[each.line] for each in found])
    order = np.argsort(rows, kind="stable")
    columns = stacked(tables, order)
    geometry = study.plane.shapes_out(np.concatenate([lines.shapes(each) for each in found])[order])
    record = make_record("stretches", model, study, **details)
    return totals, Layer(columns, geometry, record, "LineString", rows[order], list(notes))


def _totals(lines: Lines, stretches: Stretches, count: int) -> dict[str, Column]:
    route = lines.route[stretches.line]
    length_km = stretches.length_m / 1000
    outage_km = np.where(stretches.covered, 0, length_km)
    total, out = np.bincount(route, length_km, count), np.bincount(route, outage_km, count)
    # On a loop, an outage over the starting point is one outage.
    first = np.searchsorted(stretches.line, np.flatnonzero(lines.closed))
    last = np.searchsorted(stretches.line, np.flatnonzero(lines.closed), side="right") - 1
    wraps = (first < last) & ~stretches.covered[first] & ~stretches.covered[last]
    outage_km[first[wraps]] += outage_km[last[wraps]]
    outage_km[last[wraps]] = 0
    longest = np.zeros(count)
    least = np.full(count, np.nan)
    np.maximum.at(longest, route, outage_km)
    np.fmin.at(least, route, stretches.u_min)
    return {
        "length_km": total,
        "cov_km": total - out,
        "share": ratio(total - out, total),
        "outage_km": longest,
        "n_outages": np.bincount(route[outage_km > 0], minlength=count),
        "u_mean": ratio(np.bincount(route, stretches.u_mean * length_km, count), total),
        "u_min": least,
    }


def _stretch_table(lines: Lines, stretches: Stretches) -> dict[str, Column]:
    before = np.cumsum(lines.length_m) - lines.length_m
    before -= before[np.searchsorted(lines.route, lines.route)]
    return {
        "covered": stretches.covered,
        "from_km": (before[stretches.line] + stretches.start_m) / 1000,
        "length_km": stretches.length_m / 1000,
        "u_mean": stretches.u_mean,
        "u_min": stretches.u_min,
    }


def _lines_only(shapes: Geometries) -> Geometries:
    """The lines among each feature's parts."""
    kinds = shapely.GeometryType
    shapes = shapes.copy()
    for row in np.flatnonzero(
        ~np.isin(shapely.get_type_id(shapes), (kinds.LINESTRING, kinds.MULTILINESTRING))
    ):
        parts = shapely.get_parts(shapely.get_parts(shapes[row]))
        lines = [part.coords for part in parts if part.length and shapely.get_dimensions(part) == 1]
        shapes[row] = shapely.MultiLineString(lines)
    return shapes
