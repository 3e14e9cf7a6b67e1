"""What the engine needs to know of a coordinate reference system. Each face supplies its own."""

from __future__ import annotations

from abc import ABC, abstractmethod

from ..arrays import Bounds, Floats

BARE_DEGREES = "+proj=longlat +ellps=WGS84 +no_defs"
"""With no datum named there is no datum shift, whose jumps at borders would spoil derivatives."""


class Crs(ABC):
    """A geographic or projected CRS. Coordinates are always easting or longitude first."""

    name: str
    wkt: str
    is_geographic: bool
    metres_per_unit: float
    """Of a projected CRS."""
    area_of_use: Bounds | None
    """West, south, east and north, in degrees."""

    @abstractmethod
    def parse(self, definition: str) -> Crs:
        """Another CRS of this face, from ``EPSG:…`` or a PROJ string."""

    @abstractmethod
    def transform(self, xy: Floats, target: Crs) -> Floats:
        """(n, 2) coordinates of this CRS in ``target``; not finite where there are none."""
