"""A result of the core as QGIS fields and features, fitted to the format that it goes to."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
import shapely
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsField,
    QgsFieldConstraints,
    QgsFields,
    QgsGeometry,
    QgsWkbTypes,
)

from qcells_core.arrays import Column, Geometries
from qcells_core.files.column_names import fit_names, fit_text, keep_apart
from qcells_core.files.column_numbers import integers_need_text, reals_to_empty
from qcells_core.files.formats import TABLES
from qcells_core.outputs.positions import position_columns

from ..crs import QgisCrs
from ..field_types import BOOL, DATE, DATE_TIME, DOUBLE, INT, LONG, TEXT
from ..inputs.features import FEATURES_PER_POLL, plain_value
from ..run import JoinedLayer

_SHAPE_TYPES = {
    "Point": QgsWkbTypes.Type.Point,
    "LineString": QgsWkbTypes.Type.MultiLineString,
    "Polygon": QgsWkbTypes.Type.MultiPolygon,
}
_IN_ANY_FORMAT = (BOOL, INT, LONG, DOUBLE, TEXT, DATE)
# GDAL reads a wider whole number in a shapefile back as a real one.
_SHAPEFILE_DIGITS = {BOOL: 1, INT: 11, LONG: 18}


class FeatureTable:
    """The fields and rows of a result, for a file with this ``extension`` or, with none, for memory.

    Attributes:
        names: What each of the result's own columns is called here.
        record: The result's, with its group column under the name that it has here.
        notes: What had to be renamed or cut.
    """

    def __init__(self, joined: JoinedLayer, extension: str = "") -> None:
        layer = joined.layer
        self._geometry = None if extension in TABLES else layer.geometry
        self.has_shapes = self._geometry is not None
        self.shape_type = (
            _SHAPE_TYPES[layer.geometry_type] if self.has_shapes else QgsWkbTypes.Type.NoGeometry
        )
        self.crs = joined.crs.crs if joined.crs and self.has_shapes else QgsCoordinateReferenceSystem()
        kept = _kept_columns(joined)
        old = [field.name() for field, _ in kept]
        names, self.notes = keep_apart(old, layer.columns)
        names += layer.columns
        if extension:
            names, notes = fit_names(names, extension, ours=layer.columns if kept else ())
            self.notes += notes
        self.names = dict(zip(layer.columns, names[len(kept) :], strict=True))
        self.record = dict(layer.record)
        if "fields" in self.record:
            self.record["fields"] = list(self.names.values())
        if group := self.record.get("group_field"):
            theirs = dict(zip(old, names, strict=False))
            both = self.names | theirs if self.record["content"] == "attributes" else theirs | self.names
            self.record["group_field"] = both.get(group)
        self.fields = QgsFields()
        self._columns = []
        for name, (field, values) in zip(
            names, [*kept, *map(_own_column, layer.columns.values())], strict=True
        ):
            field.setName(name)
            self._columns.append(self._fitted(field, values, extension) if extension else values)
            self.fields.append(field)
        if extension in TABLES and layer.geometry is not None and layer.geometry_type == "Point":
            self._add_positions(layer.geometry, joined.crs)
        self.count = len(self._columns[0]) if self._columns else 0

    def batches(self) -> Iterator[list[QgsFeature]]:
        """The features, a few hundred at a time."""
        multiple = QgsWkbTypes.isMultiType(self.shape_type)
        for start in range(0, self.count, FEATURES_PER_POLL):
            part = slice(start, start + FEATURES_PER_POLL)
            features = []
            for row in zip(*(column[part] for column in self._columns), strict=True):
                features.append(QgsFeature(self.fields))
                features[-1].setAttributes(list(row))
            shapes = [] if self._geometry is None else shapely.to_wkb(self._geometry[part]).tolist()
            for feature, wkb in zip(features, shapes, strict=False):
                if wkb is not None:
                    geometry = QgsGeometry()
                    geometry.fromWkb(wkb)
                    if multiple:
                        geometry.convertToMultiType()
                    feature.setGeometry(geometry)
            yield features

    def _add_positions(self, points: Geometries, crs: QgisCrs | None) -> None:
        table = {
            name: np.array([plain_value(value) for value in values], object)
            for name, values in zip(self.fields.names(), self._columns, strict=True)
        }
        positions = position_columns(table, points, crs)
        self.notes += positions.notes
        added = [_own_column(column) for column in positions.added.values()]
        fields = [*map(QgsField, self.fields), *(field for field, _ in added)]
        names = [*(positions.renamed.get(name, name) for name in table), *positions.added]
        self._columns += [values for _, values in added]
        self.fields = QgsFields()
        for field, name in zip(fields, names, strict=True):
            field.setName(name)
            self.fields.append(field)

    def _fitted(self, field: QgsField, values: list[Any], extension: str) -> list[Any]:
        """The values as the format can hold them. ``field`` is changed to match."""
        notes: list[str] = []
        if field.type() == DOUBLE:
            reals = np.array([value if isinstance(value, int | float) else np.nan for value in values], float)
            empty, notes = reals_to_empty(reals, field.name(), extension)
            values = [None if drop else value for value, drop in zip(values, empty.tolist(), strict=True)]
        elif field.type() == LONG:
            integers = (value for value in values if isinstance(value, int))
            notes = integers_need_text(integers, field.name(), extension)
        self.notes += notes
        is_native = field.type() in _IN_ANY_FORMAT or (field.type() == DATE_TIME and extension != ".shp")
        if not is_native or (field.type() == LONG and notes):
            field.setType(TEXT)
            field.setTypeName("")
            values = [None if value is None else str(value) for value in map(plain_value, values)]
        # An input's widths would round or cut values that an edit or another format has made longer.
        field.setLength(_SHAPEFILE_DIGITS.get(field.type(), 0) if extension == ".shp" else 0)
        field.setPrecision(0)
        if field.type() == TEXT:
            values, notes = fit_text(values, field.name(), extension)
            self.notes += notes
            if extension == ".shp":
                field.setLength(max([1, *(len(text.encode()) for text in values if isinstance(text, str))]))
        return values


def _kept_columns(joined: JoinedLayer) -> list[tuple[QgsField, list[Any]]]:
    source = joined.source
    rows = joined.layer.rows
    if source is None or rows is None:
        return []
    kept = []
    picks = rows.tolist()
    for position, (field, attributes) in enumerate(zip(source.fields, source.attributes, strict=True)):
        if position != source.row_key:
            # A unique constraint need not hold for rows that repeat.
            copy = QgsField(field)
            copy.setConstraints(QgsFieldConstraints())
            kept.append((copy, [attributes[row] for row in picks]))
    return kept


def _own_column(column: Column) -> tuple[QgsField, list[Any]]:
    """A field, and plain Python values: a sink takes no NumPy scalars, and should get NULL for NaN."""
    values = column.tolist()
    if column.dtype.kind == "O":
        values = [value.item() if isinstance(value, np.generic) else value for value in values]
    if column.dtype.kind in "fO":
        values = [None if value != value else value for value in values]
    kinds = set(map(type, values)) - {type(None)} or {
        {"b": bool, "i": int, "f": float}.get(column.dtype.kind, str)
    }
    if kinds <= {int, float}:
        return QgsField("", DOUBLE if float in kinds else LONG), values
    if kinds == {bool}:
        return QgsField("", BOOL), values
    return QgsField("", TEXT), [value if value is None else str(value) for value in values]
