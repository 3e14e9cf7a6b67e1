"""Catch a wrong grid, and the countries whose surveyors call the northing X."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats
from ..errors import QCellsError
from .crs import BARE_DEGREES, Crs

_MARGIN_DEG = 3.0


def area_of_use_notes(name: str, xy: Floats, crs: Crs, *, may_refuse: bool) -> list[str]:
    """A note if most of the sites in the file ``name`` lie where ``crs`` is not meant to be used."""
    if crs.area_of_use is None or crs.is_geographic:
        return []
    west, south, east, north = crs.area_of_use
    sample = xy[:: 1 + len(xy) // 500]
    degrees = crs.parse(BARE_DEGREES)

    def inside(points: Floats) -> float:
        lon, lat = np.nan_to_num(crs.transform(points, degrees), posinf=999, neginf=999).T
        across = (lon - west + _MARGIN_DEG) % 360 <= ((east - west) % 360 or 360) + 2 * _MARGIN_DEG
        return float((across & (lat >= south - _MARGIN_DEG) & (lat <= north + _MARGIN_DEG)).mean())

    if inside(sample) >= 0.5:
        return []
    outside = f"Most sites in {name} lie outside the area for which {crs.name} is meant"
    if inside(sample[:, ::-1]) < 0.9:
        return [f"{outside}. Check crs (--crs)."]
    swapped = f"{outside}, but inside it with their coordinates swapped."
    if may_refuse:
        raise QCellsError(
            f"{swapped} Give x (--x) as the column of eastings and y (--y) as that of northings, "
            "or another crs (--crs)."
        )
    return [f"{swapped} Check their order, and crs (--crs)."]
