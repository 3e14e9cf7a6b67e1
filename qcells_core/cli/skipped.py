"""The list that ``--skipped`` saves: every row that a run left out, at whichever step."""

from __future__ import annotations

from pathlib import Path

import geopandas as gpd
import pandas as pd
import shapely

from ..geo.network import Network
from ..geo.read.source import source_of
from ..radio import Model
from ..study.frequencies import OTHER_BAND
from ..tables.files import legible

ALONE = "the only site of its group or carrier"
COLUMNS = ["file", "row", "reason", "text"]


def skipped_by_reader(frame: pd.DataFrame) -> pd.DataFrame:
    """The rows of a file that did not reach its frame."""
    return source_of(frame).skipped.assign(file=_file_of(frame))[COLUMNS]


def skipped_by_network(sites: gpd.GeoDataFrame, network: Network, model: Model) -> pd.DataFrame:
    """Of the rows that ``--where`` kept: outliers, those off the air, and sites with no interferer."""
    study = network._study
    reasons = study.skip_reasons.copy()
    used = {(channel.group, channel.carrier) for channel in study.channels(model, [])}
    for part in study.parts:
        if (part.group, part.carrier) not in used:
            reasons[part.rows] = ALONE
    lost = (reasons != "") & (reasons != OTHER_BAND)
    cells = network._attributes[lost].astype(object)
    cells.insert(cells.shape[1], "position", shapely.points(study.inputs[0][lost]), allow_duplicates=True)
    return pd.DataFrame(
        {
            "file": _file_of(sites),
            "row": study.row_numbers[lost],
            "reason": reasons[lost],
            "text": [", ".join(map(str, row)) for row in cells.where(cells.notna(), "").to_numpy()],
        }
    )


def _file_of(frame: pd.DataFrame) -> str:
    return legible(Path(source_of(frame).path or "").name)


def in_order(parts: list[pd.DataFrame]) -> pd.DataFrame:
    """The lists as one, by file and row."""
    filled = [part for part in parts if len(part)] or [pd.DataFrame(columns=COLUMNS)]
    return pd.concat(filled).drop_duplicates().sort_values(["file", "row"], kind="stable", ignore_index=True)
