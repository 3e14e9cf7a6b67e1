"""The columns in which a table, which has no shapes, carries the position of each point."""

from __future__ import annotations

import contextlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import shapely

from ..arrays import Floats, Geometries
from ..files.column_names import keep_apart
from ..files.records import Record
from ..sites.crs import Crs
from ..tables.choices import by_name
from .styles import renderer_for

_DECIMALS = 9
_SAME = 1e-7
"""In degrees about a centimetre."""


@dataclass(frozen=True)
class PositionColumns:
    """The columns to add at the end of a table, and new names for those of its own that are in the way."""

    added: dict[str, Floats] = field(default_factory=dict)
    renamed: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


def holds_points(shapes: Geometries, record: Record | None) -> bool:
    """Whether this is a layer of points. With no shape to tell by, its style does."""
    drawn = shapes[shapely.get_num_coordinates(shapes) > 0]
    if len(drawn):
        return bool((shapely.get_dimensions(drawn) == 0).all())
    renderer = renderer_for(record) if record else None
    return renderer is not None and renderer.classes[0][2].type == "marker"


def position_columns(table: Mapping[str, Any], points: Geometries, crs: Crs | None) -> PositionColumns:
    """``longitude`` and ``latitude`` in WGS 84 for a layer of points, or with no CRS ``x`` and ``y``.

    Nothing is added where the table holds them already, under any names. Columns that a reader would take
    for the position, but that hold another, are renamed.
    """
    counts = shapely.get_num_coordinates(points)
    xy = np.full((len(points), 2), np.nan)
    xy[counts == 1] = shapely.get_coordinates(points[counts == 1])
    if crs is not None and len(xy):
        xy = crs.transform(xy, crs.parse("EPSG:4326")).round(_DECIMALS)
    xy[~np.isfinite(xy).all(axis=1)] = np.nan
    ours = ("x", "y") if crs is None else ("longitude", "latitude")
    notes = []
    if len(lost := np.flatnonzero(np.isnan(xy[:, 0]) & (counts > 0))):
        notes.append(
            f"{ours[0]} and {ours[1]} are empty where a row has several points or lies off the Earth "
            f"({len(lost):,} in all, first in row {lost[0] + 1}). Write a GeoPackage (.gpkg) to keep those."
        )
    pairs = _numeric_pairs(table, "either" if crs is None else "degrees")
    misleading = [
        pair for pair, values in pairs.items() if not np.allclose(values, xy, 0, _SAME, equal_nan=True)
    ]
    added = {} if len(misleading) < len(pairs) else dict(zip(ours, xy.T, strict=True))
    names, _ = keep_apart(list(table), [*added, *(name for pair in misleading for name in pair)])
    renamed = {old: new for old, new in zip(table, names, strict=True) if old != new}
    if renamed:
        changes = ", ".join(f"{old!r} as {new!r}" for old, new in renamed.items())
        notes.append(f"So that the table reads back with each point in its place, it has {changes}.")
    return PositionColumns(added, renamed, notes)


def _numeric_pairs(table: Mapping[str, Any], kind: str) -> dict[tuple[str, ...], Floats]:
    """The (n, 2) values of each two columns of numbers whose names a reader would choose first."""
    names = list(table)
    pairs = {}
    for choice in by_name(names, None, None):
        if choice.kind == kind and choice.rank == 0 and all(part.minutes is None for part in choice.parts):
            pair = tuple(names[at] for at in choice.columns)
            with contextlib.suppress(TypeError, ValueError):
                pairs[pair] = np.column_stack([np.asarray(table[name], float) for name in pair])
    return pairs
