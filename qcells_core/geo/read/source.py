"""What the reader knows about a frame: its file, its notes, and the rows that it left out."""

from __future__ import annotations

import json
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from ...arrays import Column
from ...study.importing import SiteTable

KEY = "qcells_source"


@dataclass(frozen=True)
class Source:
    """Where a frame came from."""

    path: str | None = None
    notes: list[str] = field(default_factory=list)
    plain: bool = False
    """Whether its coordinates are metres in a plain plane."""
    units: dict[str, str] = field(default_factory=dict)
    """The unit that was taken off the cells of a column, by its name."""
    _count: int = 0
    _starts: list[int] = field(default_factory=list, repr=False)
    _offsets: list[int] = field(default_factory=list, repr=False)
    _skipped: dict[str, list[Any]] = field(default_factory=dict, repr=False)

    def row_numbers(self, labels: Iterable[Any]) -> Column:
        """The file's row for each index label; the labels themselves if they are not the reader's."""
        found = np.asarray(labels if isinstance(labels, (pd.Index, np.ndarray)) else list(labels))
        if found.dtype.kind not in "iu" or not found.size or found.min() < 0 or found.max() >= self._count:
            return found
        found = found.astype(np.int64)
        return found + np.asarray(self._offsets)[np.searchsorted(self._starts, found, side="right") - 1]

    def share_in_words(self, count: int) -> str:
        """Such as ``, 20 of its 30 usable rows``, for a frame that has lost rows since it was read."""
        return f", {count:,} of its {self._count:,} usable rows" if count < self._count else ""

    @property
    def skipped(self) -> pd.DataFrame:
        """Every row that was left out, in the columns row, reason and text."""
        return pd.DataFrame(self._skipped, columns=["row", "reason", "text"])


def source_of(frame: Any) -> Source:
    """What ``read_sites`` recorded on a frame, or a blank record for any other."""
    try:
        return Source(**json.loads(frame.attrs[KEY]))
    except (AttributeError, KeyError, TypeError, ValueError):
        return Source()


def record(frame: pd.DataFrame, table: SiteTable, *, path: str, notes: list[str], plain: bool) -> None:
    """Attach the record as one string, since pandas copies ``attrs`` deeply at every operation."""
    offsets = table.row_numbers - np.arange(len(frame))
    starts = np.flatnonzero(np.diff(offsets, prepend=offsets[0] - 1))
    skipped = {name: column.tolist() for name, column in table.skipped.items()}
    source = Source(
        path, notes, plain, table.units, len(frame), starts.tolist(), offsets[starts].tolist(), skipped
    )
    frame.attrs[KEY] = json.dumps(vars(source))
