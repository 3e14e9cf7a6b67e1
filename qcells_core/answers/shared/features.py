"""The user's zones, routes and points: their checks, and the tables that go back with them."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import shapely

from ...arrays import Bools, Column, Floats, Geometries
from ...errors import QCellsError
from ...radio import Model
from ...sites.shapes import total_bounds
from ...study.columns import NO_LABEL, Columns, as_label, find_column
from ...study.network import Shapes, Study
from ...symbols.groups import SPELLINGS_KEY


def side_by_side(study: Study, groups: Any, tables: list[dict[str, Column]]) -> dict[str, Column]:
    """The groups' tables as one, in which each feature's rows follow one another."""
    columns = {name: np.stack([table[name] for table in tables], axis=1).ravel() for name in tables[0]}
    if not study.group_field:
        return columns
    names = np.array([str(group) for group in groups], object)
    return {"group": np.tile(names, len(next(iter(tables[0].values())))), **columns}


def group_details(study: Study, groups: list[Any]) -> dict[str, Any]:
    """What a record says of the groups, which a style needs."""
    return {"group_field": "group", "groups": [str(group) for group in groups]} if study.group_field else {}


def group_spellings(study: Study) -> dict[str, Any]:
    """For a result that keeps the sites' own column of groups: the cells that differ from their label."""
    others: dict[str, set[str]] = {}
    for value in set(study.inputs[2][str(study.group_field)].tolist()):
        label = str(as_label(value))
        text = value if isinstance(value, str) else "" if label == NO_LABEL else label.lower()
        if text != label:
            others.setdefault(label, set()).add(text)
    return {SPELLINGS_KEY: {label: sorted(others[label]) for label in sorted(others)}} if others else {}


def in_sites_crs(study: Study, shapes: Shapes, in_plane: Geometries) -> Geometries:
    """The user's shapes in the sites' CRS: untouched if they came in it, and are of the right kind."""
    source = study.plane.source
    blank = shapely.is_empty(in_plane)
    nothing = np.array(None)
    if shapes.crs is not None and source is not None and shapes.crs.wkt != source.wkt:
        return np.where(blank, nothing, study.plane.shapes_out(in_plane))
    geometry = np.where(blank, nothing, shapes.geometry)
    mixed = shapely.get_type_id(geometry) == shapely.GeometryType.GEOMETRYCOLLECTION
    geometry[mixed] = study.plane.shapes_out(in_plane[mixed])
    return geometry


def names_of(table: Mapping[str, Column], field: str | None, option: str) -> Column | None:
    """The column ``field``, which ``option`` names, or else the first that holds text, if any does."""
    if field is not None:
        values = table[find_column(option, field, table)]
        return np.array([as_label(value) for value in values.tolist()], object)
    return next((values for values in table.values() if any(isinstance(v, str) for v in values[:100])), None)


def note_rows(
    which: Bools, problem: str, notes: list[str], rule: str = "Such rows are kept, with empty shares."
) -> None:
    """Name the features of a layer that have a problem, and say what was done."""
    rows = np.arange(len(which))
    Columns({}, rows, rows + 1, notes).note(which, problem, rule)


def note_if_far(study: Study, model: Model, shapes: Geometries, what: str, notes: list[str]) -> None:
    """Suspect the CRS of shapes that miss the network altogether."""
    if not shapely.box(*total_bounds(shapes)).intersects(shapely.box(*study.frame(model))):
        notes.append(f"The {what} lie far from every site. Check their CRS.")


def ratio(part: Floats, whole: Floats) -> Floats:
    """``part`` over ``whole``, or NaN where that is 0."""
    return np.divide(part, whole, out=np.full(len(whole), np.nan), where=whole > 0)


def coordinates_of(geometry: Column, what: str) -> Floats:
    """(n, 2) of points, NaN for a missing or empty one. Anything else is refused."""
    kinds, counts = shapely.get_type_id(geometry), shapely.get_num_coordinates(geometry)
    wrong = (counts > 0) & ~np.isin(kinds, (shapely.GeometryType.POINT, shapely.GeometryType.MULTIPOINT))
    if wrong.any():
        raise QCellsError(
            f"The {what} must be points, and the layer holds a {geometry[wrong][0].geom_type}. "
            "Choose a point layer, or take the centroids first."
        )
    coordinates, owner = shapely.get_coordinates(geometry, return_index=True)
    xy = np.full((len(geometry), 2), np.nan)
    xy[owner] = coordinates
    if (np.abs(xy[owner] - coordinates) > 0).any():
        raise QCellsError(
            f"Some of the {what} are MultiPoints of several places. Split them into one row each first: "
            "explode() in geopandas, or Multipart to Singleparts in QGIS."
        )
    return xy
