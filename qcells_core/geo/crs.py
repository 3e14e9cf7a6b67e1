"""Coordinate reference systems, by way of pyproj."""

from __future__ import annotations

from functools import lru_cache
from typing import Any

import numpy as np
import pyproj

from ..arrays import Floats
from ..errors import QCellsError
from ..sites.crs import Crs

PLAIN = "plane"


class ProjCrs(Crs):
    """A geographic or projected ``pyproj.CRS``, or anything that makes one."""

    def __init__(self, definition: Any) -> None:
        try:
            self.crs = pyproj.CRS.from_user_input(definition)
        except pyproj.exceptions.CRSError as error:
            raise QCellsError(
                f"The CRS {definition!r} is unknown. Give an EPSG code such as 2154, or WKT."
            ) from error
        if not (self.crs.is_geographic or self.crs.is_projected):
            raise QCellsError(
                f"The CRS {self.crs.name!r} is no map of the Earth. Give crs (--crs): the true EPSG code, "
                f"or {PLAIN!r} for a floor plan or a simulation in metres."
            )
        self.name = self.crs.name if self.crs.name != "unknown" else "The layer's CRS"
        self.wkt = self.crs.to_wkt()
        self.is_geographic = self.crs.is_geographic
        self.metres_per_unit = self.crs.axis_info[0].unit_conversion_factor
        self.area_of_use = self.crs.area_of_use.bounds if self.crs.area_of_use else None

    def parse(self, definition: str) -> ProjCrs:
        return ProjCrs(definition)

    def transform(self, xy: Floats, target: Crs) -> Floats:
        # pyproj would take a one-element array for a scalar, which NumPy deprecates.
        x, y = xy.T.tolist() if len(xy) == 1 else xy.T
        return np.column_stack(_transformer(self.wkt, target.wkt).transform(x, y))


def is_plain(crs: object) -> bool:
    """Whether ``crs`` asks for a plain plane in metres."""
    return isinstance(crs, str) and crs.strip().lower() == PLAIN


@lru_cache(maxsize=32)
def _transformer(source: str, target: str) -> pyproj.Transformer:
    try:
        return pyproj.Transformer.from_crs(source, target, always_xy=True)
    except pyproj.exceptions.ProjError as error:
        raise QCellsError(
            f"The coordinates cannot be converted ({error}). Give each layer its true CRS."
        ) from error
