"""The numbers that a format cannot hold. ``column_names`` does the same for names and text."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from ..arrays import Bools, Floats
from .formats import SHAPEFILES

_INTEGER_LIMITS = {**dict.fromkeys(SHAPEFILES, 10**17), ".xlsx": 10**15}
# A .dbf number has 24 characters and 15 decimals. Outside this range it loses most digits, or overflows.
_DBF_REAL_RANGE = (1e-10, 1e22)


def integers_need_text(values: Iterable[int], name: str, extension: str) -> list[str]:
    """A note if column ``name`` must be written as text to keep its digits, else nothing."""
    if max(map(abs, values), default=0) < _INTEGER_LIMITS.get(extension, 2**63):
        return []
    return [f"{name} was written as text: its numbers have more digits than a {extension} file keeps."]


def reals_to_empty(values: Floats, name: str, extension: str) -> tuple[Bools, list[str]]:
    """Which values of column ``name`` must be left empty, and notes. NaN stands for a missing one."""
    notes = []
    size = np.abs(values)
    if extension in SHAPEFILES:
        if tiny := int(((size > 0) & (size < _DBF_REAL_RANGE[0])).sum()):
            notes.append(f"In {name}, {tiny:,} tiny values were rounded to a shapefile's 15 decimals.")
        beyond = size >= _DBF_REAL_RANGE[1]
    else:
        beyond = np.isinf(size) & (extension in (".geojson", ".xlsx"))
    if beyond.any():
        notes.append(
            f"In {name}, {int(beyond.sum()):,} infinite or huge values were left empty: a {extension} file "
            "cannot hold them. Write a GeoPackage (.gpkg) to keep them."
        )
    return beyond, notes
