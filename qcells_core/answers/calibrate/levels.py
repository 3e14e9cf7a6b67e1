"""The measured level of each row, from a column as loggers export it."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from ...arrays import Bools, Column, Floats
from ...errors import QCellsError
from ...options import choose
from ...study.columns import find_column
from ...tables.measures import measures
from ...tables.names import spelling_key
from . import SIGNAL_UNIT

EMPTY = "no level"
PLACEHOLDER = "placeholder"
IMPOSSIBLE = "impossible level"

# The first that some column's name holds decides: a log with RSRP has RSSI too.
_NAMES = ("rsrp", "rscp", "rxlev", "signal", "level", "dbm", "rssi")
_OTHER_THINGS = ("rsrq", "snr", "sinr", "qual", "neighbo", "batt", "nrsrp", "nrxlev", "asu")
_PLACEHOLDERS = (0, -1, *(sign * size for sign in (-1, 1) for size in (200, 255, 999)))
_LEAST_DBM = -200
_LIKE_A_RATIO_DBM = -25
# The middle of the step that code 0 would be, and the last code: TS 36.133, TS 38.133 and TS 45.008.
_CODES = {"lte-code": (-140.5, 97), "nr-code": (-156.5, 126), "rxlev": (-110.5, 63)}
_LEAST_PILE = 5
_ABOVE_PILE_DB = 4


def signal_column(given: object, table: Mapping[str, Column], notes: list[str]) -> str:
    """The column that ``given`` names, or the only one whose name says that it holds levels."""
    if given is not None:
        return find_column("signal", given, table)
    keys = {name: spelling_key(name) for name in table}
    names = [name for name, key in keys.items() if not any(word in key for word in _OTHER_THINGS)]
    alike = next(filter(None, ([name for name in names if word in keys[name]] for word in _NAMES)), [])
    if len(alike) == 1:
        notes.append(f"The levels are read from the column {alike[0]!r}. Give signal to choose another.")
        return alike[0]
    listed = ", ".join(alike or list(table)[:30])
    raise QCellsError(
        "Give signal (--signal): the column of the measurements that holds the level. "
        + (f"It could be any of {listed}." if alike else f"The columns are {listed or 'missing'}.")
    )


def read_levels(
    cells: Column, name: str, unit: str | None, stated: str, notes: list[str]
) -> tuple[Floats, dict[str, Bools]]:
    """dBm, or for the unit ``loss`` its negative, with NaN for none; and the rows that have none, by cause.

    ``stated`` is a unit that the reader of the table took off the cells.
    """
    unit = choose("signal_unit", unit or "dBm", SIGNAL_UNIT.choices)
    found = measures(cells)
    if odd := [text for text in (*found.texts, stated) if text.lower() not in ("", "dbm", "db")]:
        raise QCellsError(
            f"The levels in {name!r} are marked {odd[0]!r}. Convert them to dBm, written as -91.5."
        )
    if found.doubt:
        notes.append(f"The levels have values such as {found.doubt}")
    values = found.values
    placeholder = np.isin(values, _PLACEHOLDERS) | (np.abs(values) >= 9999)
    if unit in _CODES:
        start, last = _CODES[unit]
        placeholder &= values != 0  # Code 0 is all that is weaker, which makes it the floor.
        dbm = np.where((values >= 0) & (values <= last), start + values, np.inf)
    else:
        dbm = values if unit == "dBm" else -values
    numbers = ~np.isnan(values) & ~placeholder
    real = numbers & (dbm < 0) & (dbm > _LEAST_DBM)
    if 2 * real.sum() < numbers.sum():
        low, high = np.percentile(values[numbers], [5, 95])
        raise QCellsError(
            f"Most values of {name!r} lie from {low:g} to {high:g}, which does not fit the unit {unit}. "
            "Levels in dBm are negative, as in -95. Give signal (--signal) another column, or signal_unit "
            f"(--signal-unit) as one of {', '.join(SIGNAL_UNIT.choices)}: unsigned for a missing minus sign, "
            "loss for path loss, and the last three for report codes."
        )
    if real.any() and np.median(dbm[real]) > _LIKE_A_RATIO_DBM:
        notes.append(
            f"Half of the levels in {name!r} are above {_LIKE_A_RATIO_DBM} dBm, as those of RSRQ or SINR "
            "would be. Check that signal names the column of levels."
        )
    causes = {EMPTY: np.isnan(values), PLACEHOLDER: placeholder, IMPOSSIBLE: numbers & ~real}
    return np.where(real, dbm, np.nan), causes


def at_floor(dbm: Floats) -> Bools:
    """Which of these levels are piled up at the lowest, where a receiver reports all that is weaker."""
    levels, counts = np.unique(dbm[~np.isnan(dbm)], return_counts=True)
    if len(levels) < 2:
        return np.zeros(len(dbm), bool)
    step_db = np.clip(np.median(np.diff(levels)), 1, _ABOVE_PILE_DB)
    above = counts[1:][levels[1:] <= levels[0] + _ABOVE_PILE_DB].sum()
    piled = counts[0] >= max(_LEAST_PILE, 2 * above * step_db / _ABOVE_PILE_DB)
    return piled & (dbm == levels[0])
