"""Between pandas' frames and the engine's arrays."""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ..answers.shared.features import coordinates_of
from ..answers.shared.results import Layer
from ..arrays import Column, Floats
from ..errors import QCellsError
from ..files.column_names import keep_apart
from ..files.records import RECORD_KEY, record_to_text
from ..sites.crs import Crs
from ..study.columns import columns_named
from ..study.network import Shapes
from .crs import ProjCrs


class FrameColumns(Mapping[str, Column]):
    """A frame's columns as arrays, converted only when they are read."""

    def __init__(self, frame: pd.DataFrame) -> None:
        self._frame = frame
        self._positions = {str(name): position for position, name in reversed(list(enumerate(frame.columns)))}

    def __getitem__(self, name: str) -> Column:
        return as_column(self._frame.iloc[:, self._positions[name]])

    def __contains__(self, name: object) -> bool:
        return name in self._positions

    def __iter__(self) -> Iterator[str]:
        return reversed(self._positions)

    def __len__(self) -> int:
        return len(self._positions)


def as_column(series: pd.Series) -> Column:
    """Plain numbers stay so; anything else becomes objects, with None for what is missing."""
    if isinstance(series.dtype, np.dtype) and series.dtype.kind in "iufb":
        return series.to_numpy()
    return series.astype(object).where(series.notna(), None).to_numpy()


def attributes_of(layer: Any, length: int) -> pd.DataFrame:
    """The columns other than the geometry, with the index. An array has none."""
    if isinstance(layer, gpd.GeoDataFrame):
        return pd.DataFrame(layer).drop(columns=layer.geometry.name)
    return pd.DataFrame(
        index=layer.index if isinstance(layer, gpd.GeoSeries | pd.DataFrame) else pd.RangeIndex(length)
    )


def values_for(option: str, given: Any, layer: Any, length: int) -> Column | None:
    """One value for each row of a layer: from a column's name, a Series, a sequence, or one value for all."""
    if given is None:
        return None
    attributes = attributes_of(layer, length)
    table = FrameColumns(attributes)
    if isinstance(given, str) and (names := columns_named(given, table)):
        return table[names[0]]
    index = attributes.index
    if np.ndim(given) == 0:
        return np.full(length, given, object)
    series = given if isinstance(given, pd.Series) else pd.Series(np.array(given, object).ravel())
    if len(series) != length:
        raise QCellsError(f"{option} has {len(series):,} values for {length:,} rows. Give one for each.")
    labelled = series is given and series.index.is_unique and index.isin(series.index).all()
    return as_column(
        series.loc[index] if labelled and isinstance(layer, pd.DataFrame | pd.Series) else series
    )


def shapes_of(given: Any, what: str) -> Shapes:
    """A frame or a series with its CRS, or Shapely geometry in the sites' own."""
    if isinstance(given, gpd.GeoDataFrame | gpd.GeoSeries):
        try:
            series = given.geometry
        except AttributeError as error:
            raise QCellsError(f"The {what} frame has no geometry column. Call set_geometry first.") from error
        return Shapes(np.asarray(series.array), None if series.crs is None else ProjCrs(series.crs))
    geometry = np.atleast_1d(np.array(given, object))
    if geometry.ndim != 1 or not shapely.is_valid_input(geometry).all():
        raise QCellsError(f"{what} is a {type(given).__name__}. Give a GeoDataFrame, or Shapely geometry.")
    return Shapes(geometry)


def area_of(area: Any) -> Shapes | None:
    """Polygons, or bounds in the sites' CRS."""
    if area is None:
        return None
    if isinstance(area, tuple | list | np.ndarray) and not shapely.is_geometry(np.array(area, object)).any():
        bounds = _floats(area)
        if (
            bounds is None
            or bounds.shape != (4,)
            or not (np.isfinite(bounds).all() and (bounds[:2] < bounds[2:]).all())
        ):
            raise QCellsError(f"area is {area!r}. Bounds are four numbers: xmin, ymin, xmax, ymax.")
        area = shapely.box(*bounds)
    return shapes_of(area, "area")


def points_of(points: Any, what: str) -> tuple[Floats, Crs | None]:
    """(n, 2) coordinates and their CRS, from a point layer, Shapely points or an array."""
    xy = None if isinstance(points, gpd.GeoDataFrame | gpd.GeoSeries | pd.DataFrame) else _floats(points)
    if xy is None:
        shapes = shapes_of(points, what)
        return coordinates_of(shapes.geometry, what), shapes.crs
    if xy.size and (xy.ndim not in (1, 2) or xy.shape[-1] != 2):
        raise QCellsError(f"The {what} array has the shape {xy.shape}. Give (n, 2): x and y for each.")
    return xy.reshape(-1, 2), None


def frame_of(layer: Layer, crs: Any, attributes: pd.DataFrame | None, inputs: list[str]) -> pd.DataFrame:
    """The layer as a frame, after the ``attributes`` of the rows it keeps. Renamings join its notes."""
    frame = pd.DataFrame(layer.columns)
    record = layer.record
    if layer.rows is not None and attributes is not None:
        kept = attributes.take(layer.rows)
        old = [str(name) for name in attributes.columns]
        names, notes = keep_apart(old, [*layer.columns, "geometry"])
        layer.notes.extend(notes)
        if record.get("group_field") in old and record["content"] == "cells":
            record = {**record, "group_field": names[old.index(record["group_field"])]}
        frame = pd.concat([kept.set_axis(names, axis=1).reset_index(drop=True), frame], axis=1).set_axis(
            kept.index
        )
    if layer.geometry is not None:
        frame = gpd.GeoDataFrame(frame, geometry=gpd.array.GeometryArray(layer.geometry, crs=crs))
    frame.attrs = {RECORD_KEY: record_to_text(record), "qcells_inputs": json.dumps(inputs)}
    return frame


def _floats(values: Any) -> Floats | None:
    try:
        return np.array(values, float)
    except (TypeError, ValueError, OverflowError):
        return None
