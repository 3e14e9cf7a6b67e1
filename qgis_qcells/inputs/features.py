"""QGIS features as the arrays that the core takes."""

from __future__ import annotations

import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import shapely
from qgis.core import QgsExpression, QgsExpressionContext, QgsFeature, QgsFields, QgsGeometry, QgsWkbTypes
from qgis.PyQt.QtCore import QByteArray, QDate, QDateTime, Qt, QTime, QVariant

from qcells_core.answers.shared.features import coordinates_of
from qcells_core.arrays import Column, Geometries, Ints
from qcells_core.errors import QCellsError
from qcells_core.job import SERIAL, Job
from qcells_core.sites.crs import Crs
from qcells_core.study.lists import arranged
from qcells_core.study.network import Study

from ..translation import tr

FEATURES_PER_POLL = 500


@dataclass(frozen=True, eq=False)
class Features(Mapping[str, Column]):
    """A layer in memory. As a mapping it gives its columns, each converted when it is read.

    Attributes:
        attributes: For each field, every row's value as QGIS gave it, so that a result can keep it unchanged.
        geometry: Shapely geometries, or None.
        row_key: See ``Source``.
    """

    fields: QgsFields
    attributes: Sequence[Sequence[Any]]
    geometry: Geometries
    row_key: int | None = None

    def __getitem__(self, name: str) -> Column:
        return as_column(self.attributes[self.fields.names().index(name)])

    def __contains__(self, name: object) -> bool:
        return name in self.fields.names()

    def __iter__(self) -> Iterator[str]:
        return iter(self.fields.names())

    def __len__(self) -> int:
        return self.fields.count()

    def single_points(self) -> tuple[Features, Ints]:
        """One row for each point of a multipoint, and the row that each came from."""
        multiple = shapely.get_type_id(self.geometry) == shapely.GeometryType.MULTIPOINT
        counts = np.where(multiple, shapely.get_num_geometries(self.geometry), 1).clip(1)
        rows = np.repeat(np.arange(len(counts)), counts)
        if len(rows) == len(counts):
            return self, rows
        geometry = self.geometry[rows]
        geometry[counts[rows] > 1] = shapely.get_parts(self.geometry[counts > 1])
        return replace(self.take(rows, {}), geometry=geometry), rows

    def take(self, rows: Ints, changed: Mapping[str, Column]) -> Features:
        """These rows, with other values in the ``changed`` columns."""
        attributes = [
            changed[name].tolist() if name in changed else [column[row] for row in rows.tolist()]
            for name, column in zip(self.fields.names(), self.attributes, strict=True)
        ]
        return replace(self, attributes=attributes, geometry=self.geometry[rows])

    def study(self, crs: Crs | None, options: Mapping[str, Any], rows: Ints) -> tuple[Study, Features]:
        """The network of these single points, and its rows: those chosen, one for each item of a list."""
        sites = self
        notes = list[str]()
        if spread := arranged(self, options, rows + 1, notes):
            sites = self.take(spread.rows, spread.columns)
            rows = rows[spread.rows]
            options = spread.options
        study = Study(coordinates_of(sites.geometry, "sites"), crs, sites, options, row_numbers=rows + 1)
        study.notes[:0] = notes
        return study, sites

    def evaluate(self, expression: QgsExpression, context: QgsExpressionContext, job: Job = SERIAL) -> Column:
        """The value of an expression over the attributes of each row."""
        context.setFields(self.fields)
        expression.prepare(context)
        feature = QgsFeature(self.fields)
        results = []
        for row in range(len(self.geometry)):
            if row % FEATURES_PER_POLL == 0:
                job.advance(0)
            feature.setAttributes([column[row] for column in self.attributes])
            context.setFeature(feature)
            results.append(expression.evaluate(context))
            if expression.hasEvalError():
                raise QCellsError(
                    tr(
                        "The expression {text} fails in row {row}: {reason}. Correct it, or name a column."
                    ).format(text=expression.expression(), row=row + 1, reason=expression.evalErrorString())
                )
        return as_column(results)


def read_features(
    features: Iterable[QgsFeature],
    fields: QgsFields,
    count: int,
    job: Job = SERIAL,
    row_key: int | None = None,
) -> Features:
    """Read about ``count`` features, with curves made straight and without measures."""
    rows: list[list[Any]] = []
    shapes = []
    for feature in features:
        if len(rows) % FEATURES_PER_POLL == 0:
            job.advance(min(len(rows) / max(count, 1), 1))
        rows.append(feature.attributes())
        shapes.append(_wkb(feature.geometry()))
    attributes = list(zip(*rows, strict=True)) if rows else [()] * fields.count()
    with np.errstate(invalid="ignore"):
        geometry = shapely.from_wkb(np.array(shapes, object), on_invalid="ignore")
    return Features(fields, attributes, geometry, row_key)


def as_column(values: Sequence[Any]) -> Column:
    """Plain numbers stay so; anything else becomes objects, with None for what is missing."""
    kinds = set(map(type, values))
    if kinds in ({int}, {float}, {bool}, {int, float}):
        return np.array(values)
    return np.array(values if kinds <= {str} else [plain_value(value) for value in values], object)


def plain_value(value: Any) -> Any:
    """None, a number or text, for any value of QGIS."""
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, QVariant):
        return None if value.isNull() else plain_value(value.value())
    if isinstance(value, QDate | QTime | QDateTime):
        return value.toString(Qt.DateFormat.ISODate) or None
    if isinstance(value, QByteArray):
        return value.data().hex()
    return (
        json.dumps(value, default=plain_value, ensure_ascii=False)
        if isinstance(value, list | dict)
        else str(value)
    )


def _wkb(geometry: QgsGeometry) -> bytes | None:
    kind = geometry.wkbType()
    if kind != QgsWkbTypes.Type.Point:
        if geometry.isEmpty():
            return None
        geometry.convertToStraightSegment()
        if QgsWkbTypes.hasM(kind) or QgsWkbTypes.hasZ(kind):
            geometry.get().dropMValue()
            geometry.get().dropZValue()
    return geometry.asWkb().data()
