"""Any frame's columns, as the names and types that a file format can hold."""

from __future__ import annotations

import json
from typing import Any

import numpy as np
import pandas as pd
import shapely

from ...files.column_names import fit_names, fit_text
from ...files.formats import SHAPEFILES

_DBF_INTEGER_LIMIT = 10**17
_EXCEL_INTEGER_LIMIT = 10**15
# A .dbf number has 24 characters and 15 decimals. Outside this range it loses most digits, or overflows.
_DBF_REAL_RANGE = (1e-10, 1e22)
_NATIVE_TIMES = (".gpkg", ".fgb", ".parquet", ".xlsx")
_INFERRED = {
    "boolean": "boolean",
    "integer": "Int64",
    "floating": "float64",
    "mixed-integer-float": "float64",
}


def fitted_attributes(
    frame: pd.DataFrame, extension: str, *, geometry: Any = None
) -> tuple[pd.DataFrame, dict[str, str], list[str]]:
    """The attributes for a file, the new name of each old one, and notes.

    ``geometry`` names the column to leave out. An index that is more than row numbers becomes columns.
    """
    columns = [(name, frame.iloc[:, i]) for i, name in enumerate(frame.columns) if name != geometry]
    index = frame.index
    if any(index.names) or not (pd.api.types.is_integer_dtype(index.dtype) or index.empty):
        levels = [
            (name or "index", pd.Series(index.get_level_values(i))) for i, name in enumerate(index.names)
        ]
        columns = [level for level in levels if not _is_column(frame, *level)] + columns
    old = [str(name) for name, _ in columns]
    # The shapes go by this name while they are written.
    reserved = [] if geometry is None else ["geometry"]
    names, notes = fit_names(reserved + old, extension, ours=reserved)
    names = names[len(reserved) :]
    table = {}
    for name, (_, column) in zip(names, columns, strict=True):
        table[name], more = _fitted(column.reset_index(drop=True), name, extension)
        notes += more
    return pd.DataFrame(table, index=range(len(frame))), dict(zip(old[::-1], names[::-1], strict=True)), notes


def plain_rows(table: pd.DataFrame) -> list[tuple[Any, ...]]:
    """Each row as Python values, with None for the missing ones."""
    columns = [column.astype(object).where(column.notna(), None).tolist() for _, column in table.items()]
    return list(zip(*columns, strict=True)) if columns else [()] * len(table)


def _is_column(frame: pd.DataFrame, name: Any, values: pd.Series) -> bool:
    return name in frame.columns and frame[name].reset_index(drop=True).equals(values)


def _fitted(column: pd.Series, name: str, extension: str) -> tuple[pd.Series, list[str]]:
    if isinstance(column.dtype, pd.CategoricalDtype):
        column = column.astype(object)
    if column.dtype == object:
        inferred = pd.api.types.infer_dtype(column)
        if inferred in _INFERRED and not (inferred == "integer" and _exceeds(column, 2**63)):
            column = column.astype(_INFERRED[inferred])
    kind = column.dtype.kind
    if kind == "b" and extension in SHAPEFILES:
        # QGIS 3.22 reads a .dbf's own yes/no type as the text T or F.
        return column.astype("Int32" if column.hasnans else "int32"), []
    if kind == "b" or (kind == "M" and extension in _NATIVE_TIMES and column.dt.tz is None):
        return column, []
    if kind == "f":
        return _fitted_reals(column.astype("float64"), name, extension)
    notes = []
    if kind in "iu":
        limit = _DBF_INTEGER_LIMIT if extension in SHAPEFILES else 2**63
        if not _exceeds(column, _EXCEL_INTEGER_LIMIT if extension == ".xlsx" else limit):
            return column.astype("Int64" if column.hasnans else "int64"), []
        notes.append(
            f"{name} was written as text: its numbers have more digits than a {extension} file keeps."
        )
    texts = [None if gap else _text(value) for value, gap in zip(column.tolist(), column.isna(), strict=True)]
    texts, more = fit_text(texts, name, extension)
    return pd.Series(texts, dtype=object), notes + more


def _exceeds(column: pd.Series, limit: int) -> bool:
    known = column.dropna()
    return not known.empty and max(int(known.max()), -int(known.min())) >= limit


def _fitted_reals(column: pd.Series, name: str, extension: str) -> tuple[pd.Series, list[str]]:
    notes = []
    size = column.abs()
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
    return column.mask(beyond), notes


def _text(value: Any) -> str:
    if isinstance(value, str):
        return str(value)
    if isinstance(value, bytes):
        return value.hex()
    if isinstance(value, shapely.Geometry):
        return str(value.wkt)
    if isinstance(value, list | tuple | dict | np.ndarray):
        return json.dumps(value, ensure_ascii=False, skipkeys=True, default=_plain)
    return str(value.isoformat() if hasattr(value, "isoformat") else value)


def _plain(value: Any) -> Any:
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else _text(value)
