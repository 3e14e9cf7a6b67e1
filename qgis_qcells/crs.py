"""Coordinate reference systems, by way of QGIS. pyproj would crash the desktop from a worker thread."""

from __future__ import annotations

import struct
from collections.abc import Callable

import numpy as np
from osgeo import osr
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCoordinateTransformContext,
    QgsCsException,
    QgsGeometry,
)

from qcells_core.arrays import Floats
from qcells_core.errors import QCellsError
from qcells_core.sites.crs import Crs

from .lasting_crs import lasting_crs
from .translation import tr

_LINE_HEADER = struct.Struct("<BII")
_POINTS_AT_ONCE = 1 << 18


class QgisCrs(Crs):
    """A geographic or projected CRS.

    Args:
        context: The datum shifts that the project has chosen.
        poll: Called between the parts of a long transform, from any thread. It cancels by raising.
    """

    def __init__(
        self,
        crs: QgsCoordinateReferenceSystem,
        context: QgsCoordinateTransformContext,
        poll: Callable[[], None] = lambda: None,
    ) -> None:
        self.crs = crs
        self._context = context
        self._poll = poll
        self.name = crs.description() if crs.description() not in ("", "unknown") else "The layer's CRS"
        self.wkt = crs.toWkt(QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED)
        # QGIS 3.22 knows only one kind of foot.
        reference = osr.SpatialReference(self.wkt)
        if not (reference.IsGeographic() or reference.IsProjected()):
            raise QCellsError(
                tr(
                    "The CRS {name!r} is no map of the Earth. Give the true CRS, or switch on "
                    "“Coordinates are plain metres” for a floor plan or a simulation in metres."
                ).format(name=self.name)
            )
        self.is_geographic = bool(reference.IsGeographic())
        self.metres_per_unit = reference.GetLinearUnits()
        area = reference.GetAreaOfUse()
        self.area_of_use = area and (
            area.west_lon_degree,
            area.south_lat_degree,
            area.east_lon_degree,
            area.north_lat_degree,
        )

    def parse(self, definition: str) -> QgisCrs:
        prefix = "PROJ:" if definition.startswith("+") else ""
        return QgisCrs(lasting_crs(prefix + definition), self._context, self._poll)

    def transform(self, xy: Floats, target: Crs) -> Floats:
        crs = target.crs if isinstance(target, QgisCrs) else lasting_crs(target.wkt)
        transform = QgsCoordinateTransform(self.crs, crs, self._context)
        # A shift of a few metres moves all sites alike, and the desktop would warn of it on every call.
        transform.setBallparkTransformsAreAppropriate(True)
        transform.disableFallbackOperationHandler(True)
        if not transform.isValid():
            raise QCellsError(
                tr("The coordinates cannot be converted from {name}. Give each layer its true CRS.").format(
                    name=self.name
                )
            )
        result = np.empty((len(xy), 2))
        for start in range(0, len(xy), _POINTS_AT_ONCE):
            self._poll()
            result[start : start + _POINTS_AT_ONCE] = _transformed(
                xy[start : start + _POINTS_AT_ONCE], transform
            )
        return result


def _transformed(xy: Floats, transform: QgsCoordinateTransform) -> Floats:
    """The points travel as the vertices of one line, which QGIS hands to PROJ in a single call."""
    line = QgsGeometry()
    line.fromWkb(_LINE_HEADER.pack(1, 2, len(xy)) + np.asarray(xy, "<f8").tobytes())
    try:
        line.transform(transform)
    except QgsCsException:
        # In a longer line QGIS marks a point that has no place as infinite. Alone, it is an error.
        half = len(xy) // 2
        if not half:
            return np.full((1, 2), np.inf)
        return np.concatenate([_transformed(xy[:half], transform), _transformed(xy[half:], transform)])
    return np.frombuffer(line.asWkb().data(), "=f8", offset=_LINE_HEADER.size).reshape(-1, 2)
