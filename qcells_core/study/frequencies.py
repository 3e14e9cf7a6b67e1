"""The sites' frequencies: the slips that registers make in them, and the bands that they fall in."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arrays import Bools, Column, Floats
from ..errors import QCellsError
from ..tables import spectrum
from ..tables.measures import measures
from ..tables.units import FREQUENCY, Unit, folded
from .columns import Columns, as_label
from .quantities import PLACEHOLDERS, Quantity

OTHER_BAND = "another band"
_MHZ = FREQUENCY.all[0]
_ANDROID_UNKNOWN = 2**31 - 1


@dataclass(frozen=True)
class Frequency(Quantity):
    """It also reads names such as L800 and n78, and says which unit a column seems to be in."""

    def bands(self, columns: Columns, given: Any, unit: str | None, mhz: Floats) -> Floats:
        """The nominal band of each of the frequencies that were read from ``given``."""
        bands = spectrum.nominal_band(mhz)
        [(_, name, raw)] = self._terms(columns, given)
        if (self._unit_named(unit) if unit else self.units.in_name(name)) is FREQUENCY.spelt("earfcn"):
            earfcn = np.broadcast_to(measures(np.atleast_1d(raw)).values, mhz.shape)
            return np.where(spectrum.from_earfcn(earfcn) == mhz, spectrum.band_of_earfcn(earfcn), bands)
        return bands

    def _is_value(self, text: str) -> bool:
        return super()._is_value(text) or spectrum.named_mhz(text) is not None

    def _converted(
        self, columns: Columns, name: str, raw: Column, factor: float, chosen: Unit | None, named: Unit | None
    ) -> tuple[Floats, Unit]:
        if raw.dtype.kind in "OU":
            raw = _without_names(columns, raw)
        found = measures(np.atleast_1d(raw))
        bare = found.values[(found.suffix == 0) & ~no_frequency(found.values) & ~np.isnan(found.values)]
        if not (chosen or named) and len(bare):
            self._check_mhz(columns, name, bare, may_refuse=bool(raw.ndim))
        return super()._converted(columns, name, raw, factor, chosen, named)

    def _check_mhz(self, columns: Columns, name: str, values: Floats, *, may_refuse: bool) -> None:
        """Numbers with no unit are MHz, unless they lie in no band so and do in another unit."""
        if "arfcn" in folded(name):
            raise QCellsError(
                f"{name!r} holds channel numbers, but does not say of which kind. Give frequency_unit "
                "(--frequency-unit) as earfcn for LTE or nrarfcn for 5G. Those of GSM and UMTS are not read: "
                "give a column in MHz."
            )
        odd = ~spectrum.is_mobile(values)
        if odd.any() and (others := _other_units(values, float(values[odd][0]))):
            text = (
                f"frequency has values such as {values[odd][0]:.12g}, which in MHz lie in no mobile band. "
                f"They look like {others}. Give their unit as frequency_unit (--frequency-unit), even if it "
                "is MHz."
            )
            if odd.mean() > 0.5 and (may_refuse or not self.column.low <= values[0] <= self.column.high):
                raise QCellsError(text)
            columns.notes.append(f"{text} They were read as MHz.")

    def _fault(self, value: Any, unit: Unit) -> str:
        number = measures(np.array([value], object)).values
        if np.isnan(number[0]):
            return (
                "which is neither a frequency nor a band such as L800, B20 or n78. For lists such as "
                "800/1800, give split_lists (--split-lists)."
            )
        if unit.name == "earfcn" and spectrum.is_uplink_earfcn(number)[0]:
            return "which is an uplink EARFCN. Give the downlink's, which in most bands is 18000 less."
        fault = {
            "earfcn": "which is no EARFCN of any LTE band.",
            "nrarfcn": "which is no NR-ARFCN of any downlink, though it may be an uplink's.",
            "band": "which is the number of no LTE or NR band.",
        }.get(unit.name) or super()._fault(value, unit)
        others = _other_units(number, float(number[0]))
        return f"{fault} It looks like {others}." if others else fault


def no_frequency(written: Floats, name: str = "", unit: Unit = _MHZ) -> Bools:
    """Phones write 0, or the largest integer, for a channel that they do not know."""
    unknown = (0, _ANDROID_UNKNOWN, *(n for n in PLACEHOLDERS if unit is _MHZ or n < 0 or n == 65535))
    return np.isin(written, unknown)


def _other_units(values: Floats, example: float) -> str:
    """The units in which nearly all the values lie in a mobile band, each with the example in it."""
    fitting = [
        f"{unit.name} ({mhz:g} MHz)"
        for unit in FREQUENCY.all
        if spectrum.is_mobile(unit.convert(values)).mean() > 0.9
        and spectrum.is_mobile(mhz := unit.convert(np.array([example]))[0])
    ]
    return " or ".join(fitting)


def _without_names(columns: Columns, raw: Column) -> Column:
    """The cells, with the frequency in place of each name of a band."""
    cells = raw.ravel().tolist()
    texts = sorted({cell for cell in cells if isinstance(cell, str)})
    named = {text: mhz for text in texts if (mhz := spectrum.named_mhz(text))}
    if named:
        pairs = ", ".join([f"{text.strip():.20} as {mhz:g}" for text, mhz in named.items()][:12])
        shared = " Names that share one are one carrier, unless carrier tells them apart."
        columns.notes.append(
            f"Names of bands were read as MHz: {pairs}.{shared * (len(set(named.values())) < len(named))}"
        )
    # The unit of an EARFCN may also stand before it.
    turned = {text: re.sub(r"(?i)^\s*([a-z -]*arfcn)[ :=]*(\d+)\s*$", r"\2 \1", text) for text in texts}
    turned |= {text: f"{mhz:g} MHz" for text, mhz in named.items()}
    return np.array([turned.get(cell, cell) for cell in cells], object).reshape(raw.shape)


def bands_named(given: Any) -> list[Any]:
    """The nominal bands in a number, a name, a list or a text with commas: 800, 3.5 GHz, B20 or n78."""
    items = (
        re.split(r"[,;/]", given) if isinstance(given, str) else np.ravel(np.array(given, object)).tolist()
    )
    bands = []
    for item in items or [given]:
        found = measures(np.array([item], object))
        unit = FREQUENCY.spelt(found.suffixes[found.suffix[0]] or "MHz")
        mhz = spectrum.named_mhz(str(item)) or (unit.convert(found.values)[0] if unit else np.nan)
        if not 0 < mhz < np.inf:
            raise QCellsError(f"band is {given!r:.60}. Give MHz such as 800, or a name such as B20 or n78.")
        bands.append(as_label(float(spectrum.nominal_band(np.array([mhz]))[0])))
    return list(dict.fromkeys(bands))


def in_bands(bands: Floats, wanted: list[Any]) -> Bools:
    """Which rows lie in the wanted bands, each of which must have some."""
    present = [as_label(band) for band in np.unique(bands).tolist()]
    if absent := [band for band in wanted if band not in present]:
        raise QCellsError(
            f"No site is in the {absent[0]} MHz band. Give one of theirs as band (--band): "
            f"{', '.join(map(str, present))}."
        )
    return np.isin(bands, wanted)


def carrier_doubts(name: str, labels: list[Any]) -> Iterator[str]:
    """A note if carriers that are given no frequency seem to lie in different bands."""
    texts = [str(label) for label in labels]
    found = measures(np.array(texts, object))
    named = FREQUENCY.in_name(name)
    # Carriers that are numbered 1, 2, 3 are no bands, unless the column says so.
    small = (found.values < 100) & (found.values % 1 == 0)
    counted = small[~np.isnan(found.values)].all() and not (named or "band" in folded(name))
    for unit in [named] if named else FREQUENCY.all:
        mhz = np.array([spectrum.named_mhz(text) or np.nan for text in texts])
        for code, suffix in enumerate(found.suffixes):
            if (used := FREQUENCY.spelt(suffix) if suffix else unit) and (suffix or not counted):
                rows = (found.suffix == code) & ~np.isnan(found.values)
                mhz[rows] = used.convert(found.values[rows])
        mobile = spectrum.is_mobile(mhz)
        if mobile.mean() < 0.75:
            continue
        if len(bands := np.unique(spectrum.nominal_band(mhz[mobile]))) > 1:
            how = "" if named or unit is _MHZ else f' and frequency_unit="{unit.name}"'
            yield (
                f"The carriers in {name!r} look like the bands {', '.join(f'{b:g}' for b in bands)} MHz, but "
                "all are propagated at the model's one frequency. To give each its own, add "
                f'frequency="{name}" (--frequency){how}.'
            )
        return
