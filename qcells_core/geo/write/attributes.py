"""Any frame's columns, as the names and types that a file format can hold."""

from __future__ import annotations

import json
from typing import Any

import numpy as np
import pandas as pd
import shapely

from ...files.column_names import fit_names, fit_text
from ...files.column_numbers import integers_need_text, reals_to_empty
from ...files.formats import SHAPEFILES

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
        if inferred in _INFERRED and not (
            inferred == "integer" and max(map(abs, _extremes(column))) >= 2**63
        ):
            column = column.astype(_INFERRED[inferred])
    kind = column.dtype.kind
    if kind == "b" and extension in SHAPEFILES:
        # QGIS 3.22 reads a .dbf's own yes/no type as the text T or F.
        return column.astype("Int32" if column.hasnans else "int32"), []
    if kind == "b" or (kind == "M" and extension in _NATIVE_TIMES and column.dt.tz is None):
        return column, []
    if kind == "f":
        column = column.astype("float64")
        empty, notes = reals_to_empty(column.to_numpy(), name, extension)
        return column.mask(empty), notes
    notes = integers_need_text(_extremes(column), name, extension) if kind in "iu" else []
    if kind in "iu" and not notes:
        return column.astype("Int64" if column.hasnans else "int64"), []
    texts = [None if gap else _text(value) for value, gap in zip(column.tolist(), column.isna(), strict=True)]
    texts, more = fit_text(texts, name, extension)
    return pd.Series(texts, dtype=object), notes + more


def _extremes(column: pd.Series) -> list[int]:
    known = column.dropna()
    return [0] if known.empty else [int(known.min()), int(known.max())]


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
