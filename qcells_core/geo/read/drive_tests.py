"""Measurements from a file, a layer or a plain data frame."""

from __future__ import annotations

import os
from collections.abc import Mapping
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from ...answers.calibrate import LAYOUT
from ...answers.calibrate.reading import DriveTest, in_own_words, positions_in
from ...errors import QCellsError
from ...sites.crs import Crs
from ...tables.files import ReadOptions, local_path
from ..crs import PLAIN, ProjCrs, is_plain
from ..frames import FrameColumns, attributes_of, points_of
from .site_files import points_like_sites
from .source import source_of


def drive_test(
    given: Any, reading: Mapping[str, Any], like_sites: Mapping[str, Any], notes: list[str]
) -> tuple[DriveTest, pd.DataFrame, list[str]]:
    """The drive test, its attributes, and its file. Both mappings hold keywords of ``read_sites``.

    Those of ``like_sites`` are used only where the measurements cannot be read without them.
    """
    if unknown := [name for name in reading if name not in LAYOUT]:
        raise TypeError(f"calibrate() got an unexpected keyword argument {unknown[0]!r}")
    reading = {name: value for name, value in reading.items() if value is not None}
    if is_plain(like_sites.get("crs")):
        reading.setdefault("crs", PLAIN)
    is_file = isinstance(given, str | os.PathLike)
    if is_file:
        try:
            given = points_like_sites(local_path(given), reading, like_sites, notes)
        except QCellsError as error:
            raise QCellsError(in_own_words(str(error))) from error
    elif not isinstance(given, pd.DataFrame):
        raise QCellsError(
            f"measurements is a {type(given).__name__}. Give a file, a GeoDataFrame or a DataFrame."
        )
    source = source_of(given)
    numbers = np.asarray(source.row_numbers(given.index))
    crs: Crs | None = None if is_plain(reading.get("crs", PLAIN)) else ProjCrs(reading["crs"])
    if isinstance(given, gpd.GeoDataFrame) and (is_file or not {"x", "y"} & set(reading)):
        xy, own = points_of(given, "measurements")
        attributes = attributes_of(given, len(xy))
        crs = own if is_file or "crs" not in reading else crs
    else:
        attributes = attributes_of(given, len(given)) if isinstance(given, gpd.GeoDataFrame) else given
        options = ReadOptions(**{name: value for name, value in reading.items() if name != "crs"})
        sites = None if is_plain(like_sites["crs"]) else ProjCrs(like_sites["crs"])
        xy, crs = positions_in(FrameColumns(attributes), options, crs, sites, ProjCrs(4326))
    if crs is None and not is_plain(reading.get("crs")):
        notes.append("The measurements have no CRS, so they are read in that of the sites.")
    if is_file and len(lost := np.setdiff1d(source.skipped["row"], numbers)):
        # The reader keeps only their text. They get their place in the file back, with empty attributes.
        order = np.argsort(np.append(numbers, lost), kind="stable")
        whole = {name: "Int64" for name, kind in attributes.dtypes.items() if kind.kind == "i"}
        attributes = attributes.astype(whole).reindex(order).reset_index(drop=True)
        xy = np.vstack([xy, np.full((len(lost), 2), np.nan)])[order]
        numbers = np.append(numbers, lost)[order]
    test = DriveTest(xy, crs, FrameColumns(attributes), numbers, source.units)
    return test, attributes, [source.path] if source.path else []
