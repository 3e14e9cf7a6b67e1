"""The user's columns as the numbers and labels that the engine needs, with a note on every gap."""

from __future__ import annotations

import difflib
import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from ..arrays import Bools, Column, Floats, Ints
from ..errors import QCellsError
from ..options import POWER_UNITS, choose
from ..sites.transmitters import DEFAULT_BEAMWIDTH_DEG, DEFAULT_VERTICAL_BEAMWIDTH_DEG
from ..tables.names import spelling_key

NO_LABEL = "(none)"
_BLANK = {"", "-", "nan", "na", "n/a", "#n/a", "nd", "null", "none", "omni"}
_WATTS_NAME = re.compile(r"(^|[\W_])(k?w|watts?|dbw)($|[\W_])", re.I)


@dataclass(frozen=True)
class Columns:
    """Reads the rows ``kept`` of a layer's columns. ``row_numbers`` are what the user calls each row."""

    table: Mapping[str, Column]
    kept: Ints
    row_numbers: Column
    notes: list[str]

    def labels(self, option: str, name: str | None) -> tuple[list[Any], Ints]:
        """The column's distinct values in order, and each row's position among them."""
        if name is None:
            return [None], np.zeros(len(self.kept), int)
        values = self.table[name][self.kept].tolist()
        label_of = {value: as_label(value) for value in set(values)}
        labels = sorted(set(label_of.values()), key=lambda v: (isinstance(v, str), v))
        position = {label: code for code, label in enumerate(labels)}
        codes = np.array([position[label_of[value]] for value in values])
        if NO_LABEL in position:
            self.note(codes == position[NO_LABEL], f"no {option}", f"They form the {option} {NO_LABEL}.")
        first_spelt: dict[str, Any] = {}
        for label in labels:
            if (other := first_spelt.setdefault(spelling_key(label), label)) != label:
                self.notes.append(
                    f"{other!r} and {label!r} are two {option}s, whose sites do not interfere. "
                    f"If they are one, spell them alike in the column {name!r}."
                )
        return labels, codes

    def numbers(self, option: str, given: Any, low: float, high: float, cure: str) -> Floats:
        """A column, an array or one number as floats, NaN where empty. A value out of range is refused."""
        if isinstance(given, str):
            number = None if given in self.table else _as_number(given)
            given = (
                self.table[find_column(option, given, self.table)]
                if number is None or math.isnan(number)
                else number
            )
        raw = np.asarray(given)
        if raw.shape not in ((), self.row_numbers.shape):
            raise QCellsError(
                f"{option} has {raw.size} values for {len(self.row_numbers)} rows. Give one per row."
            )
        raw = np.broadcast_to(raw, self.row_numbers.shape)[self.kept]
        if raw.dtype.kind in "iuf":
            values = raw.astype(float)
        else:
            values = np.array([math.inf if (n := _as_number(v)) is None else n for v in raw.tolist()])
        wrong = np.flatnonzero((values < low) | (values > high))
        if len(wrong):
            where = f" in row {self.row_numbers[self.kept[wrong[0]]]}" if np.ndim(given) else ""
            raise QCellsError(
                f"{option} is {raw[wrong[:1]].tolist()[0]!r}{where}, which is not a number from {low:g} "
                f"to {high:g}. {cure}"
            )
        return values

    def note(self, rows: Bools, problem: str, rule: str) -> None:
        """Say that the rows in this mask have a problem, if any has, and what was done."""
        numbers = self.row_numbers[self.kept[rows]]
        if len(numbers):
            shown = ", ".join(map(str, numbers[:5])) + (", …" if len(numbers) > 5 else "")
            count = "1 row has" if len(numbers) == 1 else f"{len(numbers):,} rows have"
            self.notes.append(f"{count} {problem} ({'row' if len(numbers) == 1 else 'rows'} {shown}). {rule}")


def find_column(option: str, name: object, table: Iterable[str]) -> str:
    """The column that ``name`` means, in any letter case."""
    names = list(table)
    matches = [name] if name in names else [n for n in names if n.lower() == str(name).lower()]
    if len(matches) == 1:
        return str(matches[0])
    close = difflib.get_close_matches(str(name), names, 1)
    hint = f"Did you mean {close[0]!r}? " if close else ""
    listing = f"The columns are {', '.join(names[:30])}." if names else "There are no columns: give an array."
    raise QCellsError(f"{option} names the column {name!r}, which the layer does not have. {hint}{listing}")


def blanked(values: Column, missing: Bools) -> Column:
    """The values as objects, with None where they are missing."""
    values = values.astype(object)
    values[missing] = None
    return values


def as_label(value: Any) -> Any:
    """A group or carrier as plain text or a number; 20801.0, from a column with gaps, is 20801."""
    if isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value):
        return int(value) if float(value).is_integer() else float(value)  # type: ignore[call-overload]
    text = "" if value is None or value != value else str(value).strip()
    return text or NO_LABEL


def radio_values(columns: Columns, given: Mapping[str, Any], group: Ints) -> dict[str, Floats]:
    """The keyword arguments of ``Transmitters.at``, from the options that are given. Azimuths are true."""
    for option, needed in (("beamwidth", "azimuth"), ("tilt", "height"), ("vertical_beamwidth", "tilt")):
        if given.get(option) is not None and given.get(needed) is None:
            raise QCellsError(
                f"{option} has no effect without {needed}. Give {needed} too, or leave {option} out."
            )
    values: dict[str, Floats] = {}
    in_degrees = "Give degrees, or leave the value empty."
    if given.get("power") is not None:
        power_dbm = _power_dbm(columns, given["power"], given.get("power_unit"))
        values["power_dbm"] = _filled_with_median(columns, "power", power_dbm, group)
    if given.get("height") is not None:
        height_m = columns.numbers("height", given["height"], 0, 2000, "Give metres above the receiver.")
        values["height_m"] = _filled_with_median(columns, "height", height_m, group)
    if given.get("azimuth") is not None:
        values["azimuth_deg"] = columns.numbers("azimuth", given["azimuth"], -360, 360, in_degrees) % 360
        columns.note(np.isnan(values["azimuth_deg"]), "no azimuth", "They are omnidirectional.")
    if given.get("tilt") is not None:
        values["tilt_deg"] = columns.numbers("tilt", given["tilt"], -90, 90, in_degrees)
        columns.note(np.isnan(values["tilt_deg"]), "no tilt", "They have no vertical pattern.")
    for option, aim, default in (
        ("beamwidth", "azimuth_deg", DEFAULT_BEAMWIDTH_DEG),
        ("vertical_beamwidth", "tilt_deg", DEFAULT_VERTICAL_BEAMWIDTH_DEG),
    ):
        if given.get(option) is not None:
            width = columns.numbers(option, given[option], 1, 360, in_degrees)
            columns.note(np.isnan(width) & ~np.isnan(values[aim]), f"no {option}", f"They get {default:g}°.")
            columns.note(
                (width == 360) & ~np.isnan(values[aim]),
                f"a {option} of 360°",
                "They have no pattern in that plane.",
            )
            values[aim][width == 360] = np.nan
            values[f"{option}_deg"] = np.nan_to_num(width, nan=default)
    return values


def _power_dbm(columns: Columns, power: Any, unit: str | None) -> Floats:
    cure = "Give the radiated power, and its unit as power_unit (--power-unit): dBm, W or dBW."
    if unit is None and isinstance(power, str) and _WATTS_NAME.search(power):
        raise QCellsError(f"The name {power!r} suggests that the power is not in dBm. {cure}")
    unit = choose(
        "power_unit", {u.lower(): u for u in POWER_UNITS}.get(str(unit or "dBm").lower(), unit), POWER_UNITS
    )
    low, high = {"dBm": (-30, 90), "dBW": (-60, 60), "W": (1e-6, 1e6)}[unit]
    values = columns.numbers("power", power, low, high, f"It cannot be in {unit}. {cure}")
    return 30 + 10 * np.log10(values) if unit == "W" else values + (30 if unit == "dBW" else 0)


def _filled_with_median(columns: Columns, option: str, values: Floats, group: Ints) -> Floats:
    missing = np.isnan(values)
    if missing.all():
        raise QCellsError(f"{option} is empty in every row. Name another column, or leave {option} out.")
    columns.note(missing, f"no {option}", f"They get the median {option} of their group.")
    filled = values.copy()
    for code in np.unique(group[missing]):
        known = values[(group == code) & ~missing]
        filled[(group == code) & missing] = np.median(known if len(known) else values[~missing])
    return filled


def _as_number(value: Any) -> float | None:
    """NaN for an empty value, and None for one that is not a number."""
    text = "" if value is None else str(value).strip().lower()
    if text in _BLANK:
        return math.nan
    # 1,000 may be one or a thousand.
    if re.fullmatch(r"[1-9]\d{0,2},\d{3}", text):
        return None
    try:
        return float(text.rstrip("°").replace("−", "-").replace(",", "."))
    except ValueError:
        return None
