"""The units that a column's name or a cell states, in the common languages and spellings."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Floats
from . import spectrum
from .numbers import tidy

_LETTER = "a-zα-ωа-яіїєґ"
_MEASURED = re.compile(r"([+-]?[.,]?\d(?:[\d.,' ]*\d)?(?:[eE][+-]?\d+)?)\.? ?(\D*)", re.ASCII)


def folded(text: str) -> str:
    """In lower case and without accents. Unlike a split into words, it keeps mW and dBm whole."""
    text = unicodedata.normalize("NFKD", text[:200].replace("º", "°").replace("˚", "°"))
    return "".join(c for c in text if not unicodedata.combining(c)).casefold().replace("ł", "l")


def split_unit(cell: str) -> tuple[str, str]:
    """The number that a cell starts with and the words after it; the whole cell if there is no number."""
    found = _MEASURED.fullmatch(tidy(cell))
    return (found[1], found[2]) if found else (cell, "")


@dataclass(frozen=True)
class Unit:
    """``spellings`` is a pattern for ``folded`` text. ``convert`` gives values in the first of its kind."""

    name: str
    spellings: str
    convert: Callable[[Floats], Floats] = lambda values: values
    in_full: str = ""

    @property
    def word(self) -> str:
        """What a note calls it."""
        return f"{self.in_full} ({self.name})" if self.in_full else self.name


@dataclass(frozen=True)
class Units:
    """The units of one kind. ``stems`` is a pattern of the words that a name may run together with them."""

    all: tuple[Unit, ...]
    stems: str

    def spelt(self, text: str) -> Unit | None:
        """The unit that this text is, if any."""
        text = folded(text).strip(" .()[]")
        return next((unit for unit in self.all if re.fullmatch(unit.spellings, text)), None)

    def in_name(self, name: str) -> Unit | None:
        """The unit in a column's name. Of several the longest counts, as the w of "Moc w dBm" is "in"."""
        apart = re.sub(r"(?<=[a-jln-z])(?<!\bd)(?=[A-Z](?!m))", " ", name)
        for text in (folded(name), folded(apart)):
            if found := [match[1] for match in self._within.finditer(text)]:
                return self.spelt(max(found, key=len))
        return None

    @cached_property
    def _within(self) -> re.Pattern[str]:
        spellings = "|".join(unit.spellings for unit in self.all)
        edge = f"(?![{_LETTER}])"
        return re.compile(rf"(?:(?<![{_LETTER}])|{self.stems})({spellings})(?={edge}|{self.stems})")


def _from_watts(per_unit: float) -> Callable[[Floats], Floats]:
    def convert(values: Floats) -> Floats:
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            return 30 + 10 * np.log10(values * per_unit)

    return convert


_WATT = "(?:watt(?:s|i|ia|eja)?|wat(?:y|ow|ach)?|vatios?|ватт(?:ы|ах)?|вт|w|瓦特?|ワット)"
POWER = Units(
    (
        Unit("dBm", r"db[ _(]?mw?|дбм(?:вт)?"),
        Unit("dBW", r"db[ _(]?w|дбвт", lambda values: values + 30),
        Unit("kW", f"(?:kilo|k|кило|к|千){_WATT}", _from_watts(1e3), "kilowatts"),
        Unit("mW", f"(?:mill?i|m|милли|м|毫){_WATT}", _from_watts(1e-3), "milliwatts"),
        Unit("W", _WATT, _from_watts(1), "watts"),
    ),
    "power|pwr|pow|pot|potencia|potenza|puissance|leistung|vermogen|moc|vykon|teho|effekt|guc|мощность"
    "|e[i]?rp|pire|tx|max|peak|total|out|output|in(?=[dkw])|en(?=[dkw])",
)
LENGTH = Units(
    (
        Unit("m", "met(?:er|re|ro|r)[sniy]?|mtrs?|m|метр(?:ы|ов|ах)?|м|米"),
        Unit(
            "ft",
            "feet|foot|ft|pieds?|pies|pes|piedi|fuss|фут(?:ы|ов|ах)?|英尺|(?<![\\w ])['′]",
            lambda values: values * 0.3048,
            "feet",
        ),
        Unit("cm", "cm|см", lambda values: values / 100),
    ),
    "height|hgt|ht|agl|amsl|altura|altezza|hauteur|hoe?he|hoogte|высота|antenna|ant|tower|in(?=f)",
)
ANGLE = Units(
    (
        Unit("degrees", "°[tv]?|deg(?:ree|re)?s?|grad(?:os|i|en)?|graus|stopni[e]?|град(?:ус(?:ы|ов)?)?|度"),
        Unit(
            "tenths of a degree",
            r"(?:0[.,_]1|1/10) ?(?:°|deg(?:ree)?s?|度)|tenths?|deci ?deg(?:ree)?s?"
            "|zehntel(?:grad)?|dixiemes?",
            lambda values: values / 10,
        ),
        Unit("radians", "radians?|radianes|radianti|rad", np.degrees),
    ),
    "azimuth?|tilt|bearing|beamwidth",
)
_HERTZ = (
    Unit("MHz", "mhz|мгц"),
    Unit("GHz", "ghz|ггц", lambda values: values * 1000),
    Unit("kHz", "khz|кгц", lambda values: values / 1000),
    Unit("Hz", "hz|гц", lambda values: values / 1e6),
)
FREQUENCY = Units(
    (
        *_HERTZ,
        Unit("earfcn", "e[ _-]?arfcn|lte[ _-]?arfcn", spectrum.from_earfcn, "LTE channel numbers"),
        Unit("nrarfcn", "nr[ _-]?arfcn|arfcn[ _-]?nr", spectrum.from_nrarfcn, "NR channel numbers"),
        Unit("band", "band[ _]?(?:number|no|indicator)", spectrum.from_band_number, "band numbers"),
    ),
    "frequency|freq|band|dl|ul|downlink|ssb|lte",
)
BANDWIDTH = Units(
    (
        *_HERTZ,
        # LTE has five blocks to the MHz, but for 6 in 1.4 MHz.
        Unit(
            "rb",
            "[np]?rbs?|resource[ _]?blocks?",
            lambda values: np.where(values == 6, 1.4, np.where(values <= 100, values / 5, np.nan)),
            "LTE resource blocks",
        ),
    ),
    "bandwidth|bw|dl",
)
SHARE = Units(
    (Unit("share", "shares?|fraction"), Unit("percent", "%|pct|per ?cent", lambda values: values / 100)),
    "load",
)
KINDS = {
    "frequency": FREQUENCY,
    "bandwidth": BANDWIDTH,
    "share": SHARE,
    "power": POWER,
    "length": LENGTH,
    "angle": ANGLE,
}

_ERP = re.compile(
    rf"(?:(?<![{_LETTER}])|power|max|tx|total|w|dbm)(?:e\.?r\.?p|p\.a\.r|эим)"
    rf"(?=$|[^{_LETTER}]|[km]?w|db|power|pwr|max|total)"
    r"|^(?:par|pra)(?: ?[(\[_]|$)|effective.?radiated|apparente.?rayonnee|radiada.?aparente"
)
_ISOTROPIC = re.compile(r"e\.?i\.?r\.?p\.?|p\.?i\.?r\.?e\.?|эиим")


def over_dipole(text: str) -> bool:
    """Whether a name or a cell says ERP, the power relative to a dipole."""
    return bool(_ERP.search(folded(text))) and not _ISOTROPIC.search(folded(text))


def without_reference(text: str) -> str:
    """What follows a number, less the words that say what it is measured against."""
    return re.sub(rf"{_ISOTROPIC.pattern}|e\.?r\.?p\.?|\bagl\b", "", folded(text)).strip(" ()[]")
