"""A frame made ready for one format: what every format's writer is handed."""

from __future__ import annotations

from dataclasses import dataclass

import geopandas as gpd
import pandas as pd

from ...errors import QCellsError
from ...files.formats import TABLES
from ...files.records import RECORD_KEY, Record, record_from_text, record_to_text
from ...outputs.positions import holds_points, position_columns
from ..crs import ProjCrs
from .attributes import fitted_attributes

_NEED_SHAPES = (".shp", ".zip", ".kml", ".kmz", ".fgb")


@dataclass
class Export:
    """Attributes that fit the format, with their shapes and record. A writer adds to ``notes``."""

    name: str
    extension: str
    table: pd.DataFrame
    shapes: gpd.GeoSeries | None
    record: Record | None
    notes: list[str]

    @property
    def metadata(self) -> dict[str, str]:
        """What the file says about itself."""
        return {RECORD_KEY: record_to_text(self.record)} if self.record else {}

    def frame(self) -> pd.DataFrame:
        """The attributes and the shapes together."""
        return (
            self.table if self.shapes is None else gpd.GeoDataFrame(self.table.copy(), geometry=self.shapes)
        )


def prepare(frame: pd.DataFrame, name: str, extension: str) -> Export:
    """Fit a frame to a format, leaving the frame as it is."""
    if isinstance(frame, gpd.GeoSeries):
        frame = gpd.GeoDataFrame(geometry=frame)
    if not isinstance(frame, pd.DataFrame):
        raise QCellsError(f"A {type(frame).__name__} is not a layer. Give a GeoDataFrame or a DataFrame.")
    geometry = frame.active_geometry_name if isinstance(frame, gpd.GeoDataFrame) else None
    if geometry not in frame.columns:
        geometry = None
    if geometry is None and extension in _NEED_SHAPES:
        raise QCellsError(
            f"This table has no shapes, which a {extension} file needs. Write it as .csv, .xlsx or .gpkg."
        )
    table, renamed, notes = fitted_attributes(frame, extension, geometry=geometry)
    shapes = None if geometry is None or extension in TABLES else gpd.GeoSeries(frame.geometry.array)
    text = frame.attrs.get(RECORD_KEY)
    record = record_from_text(text) if text else None
    if geometry is not None and extension in TABLES and holds_points(frame.geometry.to_numpy(), record):
        on_earth = frame.crs is not None and (frame.crs.is_geographic or frame.crs.is_projected)
        crs = ProjCrs(frame.crs) if on_earth else None
        positions = position_columns(dict(table.items()), frame.geometry.to_numpy(), crs)
        table = table.rename(columns=positions.renamed).assign(**positions.added)
        notes += positions.notes
    if shapes is None and table.columns.empty:
        raise QCellsError(f"This layer has no attributes to put in a {extension} table. Write it as .gpkg.")
    if record and record.get("group_field"):
        record["group_field"] = renamed.get(record["group_field"])
    return Export(name, extension, table, shapes, record, notes)
