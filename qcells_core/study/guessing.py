"""Which columns of a register hold what. A guess needs both the name and the values, and no rival."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arrays import Column, Floats
from ..options import SITE_COLUMNS
from ..tables import spectrum
from ..tables.measures import measures
from ..tables.names import words
from ..tables.units import ANGLE, BANDWIDTH, FREQUENCY, LENGTH, POWER, SHARE, Unit, Units
from .columns import NO_LABEL, as_label, id_column
from .quantities import PLACEHOLDERS

Table = Mapping[str, Sequence[Any] | Column]
Check = Callable[[str, list[Any]], dict[str, Any] | None]
"""Given a column's name and cells: the further options that it needs, or None if it does not fit."""

_SAMPLE_ROWS = 5000
_NEARLY_ALL = 0.95
_MOST_OPERATORS = 100
_LIST = re.compile(r"\s*[/;|+]\s*|,\s+|,(?=\d{3}|[^\d\s]|\d+,)")
_SYSTEM = re.compile(r"(?i)(?:(?:lte|nr|umts|gsm|[2-5]g)[ _-]*)+\d{3,5}")
_FILLERS = "antenna|antennen?|ant|sector|secteur|sektor|cell|site|de|du|la|l|d|of|in|en|der|aer|nb"


@dataclass(frozen=True)
class _Rule:
    """``names`` are patterns for a name's words run together, the surest first.

    ``beside`` are the other words that it may have. Any word beyond those could change the meaning.
    """

    names: tuple[str, ...]
    check: Check
    beside: str = "(?!)"

    def rank(self, name: str) -> int | None:
        text = "".join(words(name))
        other = f"(?:{_FILLERS}|{self.beside})*"
        fits = (re.fullmatch(f"{other}(?:{pattern}){other}", text) for pattern in self.names)
        return next((rank for rank, fit in enumerate(fits) if fit), None)


def guess_columns(columns: Table) -> dict[str, Any]:
    """The options of a network that these columns surely fill, with units that only their values show.

    What could be read two ways is left out, such as a power that may be watts, or either of two heights.

    >>> guess_columns({"Betreiber": ["A", "B"], "Höhe": [30, 25], "Band": [20, 3], "Leistung": [20, 40]})
    {'group': 'Betreiber', 'height': 'Höhe', 'frequency': 'Band', 'frequency_unit': 'band'}
    """
    guess = _identifier(columns)
    for option, rule in _RULES.items():
        guess |= _best(option, rule, columns)
    if "group" not in guess:
        guess |= _network_code(columns)
    if "frequency" not in guess:
        systems = [name for name in columns if _names_systems(_cells(columns[name]))]
        guess |= {"frequency": systems[0]} if len(systems) == 1 else {}
    if "tilt" not in guess:
        parts = [_best("tilt", rule, columns).get("tilt") for rule in _TILT_PARTS]
        terms = [name if name.isidentifier() else f'"{name}"' for name in parts if name]
        guess |= {"tilt": " + ".join(terms)} if len(terms) == 2 else {}
    for column in SITE_COLUMNS:
        if column.needs and column.needs not in guess:
            guess.pop(column.name, None)
    return guess


def _best(option: str, rule: _Rule, columns: Table) -> dict[str, Any]:
    fitting = []
    for name in columns:
        if (rank := rule.rank(name)) is not None and (cells := _cells(columns[name])):
            more = rule.check(name, cells)
            fitting += [] if more is None else [(rank, {option: name, **more})]
    surest = [guess for rank, guess in fitting if rank == min(rank for rank, _ in fitting)]
    return surest[0] if len(surest) == 1 else {}


def _cells(column: Sequence[Any] | Column) -> list[Any]:
    """The filled cells of a sample. A regular step could always meet the same sector of each mast."""
    values = column.tolist() if hasattr(column, "tolist") else list(column)
    rows = np.random.default_rng(0).permutation(len(values))[:_SAMPLE_ROWS].tolist()
    return [label for row in rows if (label := as_label(values[row])) != NO_LABEL]


def _items(cells: list[Any]) -> list[Any]:
    return [item for cell in cells for item in (_LIST.split(cell) if isinstance(cell, str) else [cell])]


def _numbers(name: str, cells: list[Any], units: Units) -> tuple[Floats, Unit | None]:
    """The values in the first of the units, NaN for words, and the unit that the name or the cells state."""
    found = measures(np.array(cells, object))
    stated = [units.spelt(suffix) if suffix else units.in_name(name) for suffix in found.suffixes]
    unit = next(filter(None, stated), None)
    values = np.full(len(cells), np.nan)
    for code, suffix in enumerate(found.suffixes):
        if used := stated[code] or (None if suffix else unit or units.all[0]):
            values[found.suffix == code] = used.convert(found.values[found.suffix == code])
    return values[found.words | ~(np.isnan(found.values) | np.isin(found.values, PLACEHOLDERS))], unit


def _mostly(fits: Iterable[Any]) -> bool:
    marks = list(map(bool, fits))
    return bool(marks) and bool(np.mean(marks) >= _NEARLY_ALL)


def _between(units: Units, low: float, high: float, median: tuple[float, float]) -> Check:
    def check(name: str, cells: list[Any]) -> dict[str, Any] | None:
        values, _ = _numbers(name, cells, units)
        fits = _mostly((values >= low) & (values <= high)) and median[0] <= np.nanmedian(values) <= median[1]
        return {} if fits else None

    return check


def _azimuth(name: str, cells: list[Any]) -> dict[str, Any] | None:
    values, _ = _numbers(name, _items(cells), ANGLE)
    # Small numbers alone are radians, the numbers of sectors, or a column that nobody filled.
    return {} if _mostly(np.abs(values) <= 360) and np.nanmax(np.abs(values)) > 12 else None


def _power(name: str, cells: list[Any]) -> dict[str, Any] | None:
    values, unit = _numbers(name, cells, POWER)
    if unit:
        return {} if _mostly(np.isneginf(values) | (values >= -30) & (values <= 90)) else None
    # Watts come in round numbers, and lower levels could be dBW.
    is_dbm = _mostly((values >= 40) & (values <= 80)) and np.nanmedian(values) > 45 and (values % 5).any()
    return {} if is_dbm else None


def _frequency(name: str, cells: list[Any]) -> dict[str, Any] | None:
    items = _items(cells)
    more: dict[str, Any] = {"split_lists": True} if len(items) > len(cells) else {}
    named = {item for item in set(items) if isinstance(item, str) and spectrum.named_mhz(item)}
    values, unit = _numbers(name, [item for item in items if item not in named and item != 0], FREQUENCY)
    known = [True] * sum(item in named for item in items)
    if _mostly([*known, *((values >= 30) & (values <= 100_000) if unit else spectrum.is_mobile(values))]):
        return more
    is_band = re.search("band", name, re.I) and (values % 1 == 0).all()
    other = FREQUENCY.spelt("band number" if is_band else "GHz")
    # Carriers that are merely numbered 1, 2, 3 would pass for bands.
    if unit or named or not other or not (values > 3 if is_band else values % 1 > 0).any():
        return None
    return (
        more | {"frequency_unit": other.name} if _mostly(spectrum.is_mobile(other.convert(values))) else None
    )


def _load(name: str, cells: list[Any]) -> dict[str, Any] | None:
    values, unit = _numbers(name, cells, SHARE)
    return {} if _mostly((values >= 0) & (values <= 1)) and (unit or (values % 1 > 0).any()) else None


def _operator(name: str, cells: list[Any]) -> dict[str, Any] | None:
    labels = set(cells)
    # A carrier is an operator in America, and elsewhere a channel.
    if "carrier" in name.lower() and any(re.search(r"\d|^.$", str(label)) for label in labels):
        return None
    return {} if len(labels) <= min(_MOST_OPERATORS, max(6, len(cells) // 2)) else None


def _names_systems(cells: list[Any]) -> bool:
    """Whether they are such as LTE 800, under whatever name."""
    return _mostly(_SYSTEM.fullmatch(str(cell)) and spectrum.named_mhz(str(cell)) for cell in cells)


def _network_code(columns: Table) -> dict[str, Any]:
    """A network's code names an operator only within one country."""
    named = {"".join(words(name)): name for name in columns}
    code = named.get("mnc") or ("mcc" in named and named.get("net"))
    countries = set(_cells(columns[named["mcc"]])) if "mcc" in named else set()
    return {"group": code} if code and len(countries) <= 1 and _cells(columns[code]) else {}


def _identifier(columns: Table) -> dict[str, Any]:
    """The column of IDs that tells most rows apart, unless one is named site_id."""
    if name := id_column(columns):
        return {"id": name}
    counts = {}
    for name in columns:
        if _ID.fullmatch("".join(words(name))):
            distinct = len(set(_cells(columns[name])))
            # A mast has a few sectors on a few bands.
            if distinct >= max(min(len(columns[name]), _SAMPLE_ROWS) / 20, min(len(columns[name]), 2), 1):
                counts[name] = distinct
        elif _SECTOR.fullmatch("".join(words(name))):
            cells = _cells(columns[name])
            # Many registers only number or letter the sectors of each mast.
            if len(set(cells)) >= _NEARLY_ALL * len(cells) and any(len(str(cell)) > 1 for cell in cells):
                counts[name] = len(set(cells))
    return {"id": max(counts, key=counts.__getitem__)} if counts else {}


_THING = "(?:site|station|standort|mast|e?cell|cellule|zellen?|sector|secteur|sektor|bts|enb|enodeb)s?"
_LABEL = "(?:id|identifiant|code|no|nr|num|numero|number|nummer|kennung|ref)"
_ID = re.compile(f"id|{_THING}{_LABEL}|{_LABEL}(?:d[eu])?{_THING}(?:anfr)?|site|station|cell|eci|stanmanfr")
_SECTOR = re.compile("(?:sector|secteur|sektor|cellule|zelle)(?:name)?")
_DEGREES = "deg|degrees?|degres?|grad"
_TILT = "(?:down)?tilt|inclinaison|neigung|absenkung"
_BEAM = "beamwidth|hpbw|ouverture|halbwertsbreite|oe?ffnungswinkel"
_TILT_FITS = _between(ANGLE, -15, 30, median=(0, 15))
_TILT_PARTS = (
    _Rule(
        (f"(?:e|el|elec|electrical|elektrische)(?:{_TILT})", f"(?:{_TILT})(?:e|elec|electrique)|ret"),
        _TILT_FITS,
        _DEGREES,
    ),
    _Rule(
        (f"(?:m|mech|mechanical|mechanische)(?:{_TILT})|(?:{_TILT})(?:m|mech?|mecanique)",),
        _TILT_FITS,
        _DEGREES,
    ),
)
_RULES = {
    "group": _Rule(
        (
            "(?:nom|name)?(?:operator|operateur|(?:netz)?betreiber|exploitant|mno)(?:name)?|nomop|admlbnom",
            "(?:code|id)?(?:operator|operateur|betreiber)(?:code|id)?|codeop|plmn(?:id)?|mccmnc",
            "provider|anbieter|licensee|carrier",
        ),
        _operator,
        "network|mobile|mobilfunk",
    ),
    # A transmitter's or a reference signal's power is not what the antenna radiates.
    "power": _Rule(
        ("eirp|pire|erp|(?:radiatedpower|puissancerayonnee|strahlungsleistung)", "power|puissance|leistung"),
        _power,
        "dbm|dbw|[km]?w|watts?|max|total|power",
    ),
    "azimuth": _Rule(
        ("azimuth?s?|azi?|hauptstrahlrichtung|hsr", "bearing|direction|orientation|(?:aus)?richtung"),
        _azimuth,
        _DEGREES,
    ),
    "beamwidth": _Rule(
        (f"{_BEAM}|hbw",), _between(ANGLE, 10, 360, median=(25, 360)), f"{_DEGREES}|h|hor|horizontal[er]*"
    ),
    "height": _Rule(
        ("height|hauteur|(?:montage)?hoe?he|agl|hba",),
        _between(LENGTH, 0, 400, median=(2, 120)),
        "m|met(?:er|re)s?|ft|feet|agl|aboveground|sol|ue?bergrund",
    ),
    "tilt": _Rule((_TILT,), _TILT_FITS, f"{_DEGREES}|total|gesamt"),
    "vertical_beamwidth": _Rule(
        (f"(?:v|vert|verti[ck]al[er]*)(?:{_BEAM}|bw)|(?:{_BEAM})(?:v|verticale?)",),
        _between(ANGLE, 1, 90, median=(2, 40)),
        _DEGREES,
    ),
    "frequency": _Rule(
        (
            "(?:e|nr)arfcn",
            "freq|frequency|frequence|frequenz",
            "(?:freq|frequency|frequenz)?bande?s?(?:defrequences?)?",
            "carrier|porteuse|trae?ger",
        ),
        _frequency,
        "[mgk]hz|dl|downlink|cent(?:er|re)|carrier|lte",
    ),
    "bandwidth": _Rule(
        ("bandwidth|bandbreite|largeur(?:de)?bande|bw(?=.*hz)",),
        _between(BANDWIDTH, 0.1, 400, median=(0.1, 100)),
        "[mk]hz|dl|channel|kanal",
    ),
    "load_column": _Rule(("load|charge|auslastung",), _load, "dl|pct|percent"),
}
