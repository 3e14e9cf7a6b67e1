"""The sites' frequencies: the slips that registers make in them, and the bands that they fall in."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arrays import Bools, Column, Floats, Ints
from ..errors import QCellsError
from ..tables import spectrum
from ..tables.measures import measures
from ..tables.units import FREQUENCY, Unit, folded
from .columns import NO_LABEL, Columns, as_label
from .quantities import PLACEHOLDERS, Quantity

OTHER_BAND = "another band"
_MHZ = FREQUENCY.all[0]
_LOWEST_BAND_MHZ = 30
_MOST_CARRIERS = 200
_ANDROID_UNKNOWN = 2**31 - 1


@dataclass(frozen=True)
class Source:
    """The column of frequencies, if they have one, its cells, and the unit of a bare number in it."""

    name: str
    cells: Column
    unit: Unit

    def bands(self, mhz: Floats) -> Floats:
        """The nominal band of each of the frequencies that the cells gave."""
        bands = spectrum.nominal_band(mhz)
        if self.unit.name != "earfcn":
            return bands
        earfcn = np.broadcast_to(measures(np.atleast_1d(self.cells)).values, mhz.shape)
        return np.where(spectrum.from_earfcn(earfcn) == mhz, spectrum.band_of_earfcn(earfcn), bands)

    def carrier(self, text: str) -> str:
        """The label of the carrier that a cell such as these means."""
        return str(as_label(round(_mhz_in(text, self.unit), 3)))


@dataclass(frozen=True)
class Frequency(Quantity):
    """It also reads names such as L800 and n78, and says which unit a column seems to be in."""

    def source(self, columns: Columns, given: Any, unit: str | None) -> Source:
        """Where the frequencies come from."""
        [(_, name, raw)] = self._terms(columns, given)
        return Source(name, raw, self._unit_named(unit) if unit else self.units.in_name(name) or _MHZ)

    def _is_value(self, text: str) -> bool:
        return super()._is_value(text) or spectrum.named_mhz(text) is not None

    def _converted(
        self, columns: Columns, name: str, raw: Column, factor: float, chosen: Unit | None, named: Unit | None
    ) -> tuple[Floats, Unit]:
        if raw.dtype.kind in "OU":
            raw = _without_names(columns, raw)
        found = measures(np.atleast_1d(raw))
        bare = found.values[(found.suffix == 0) & ~no_frequency(found.values) & ~np.isnan(found.values)]
        if not chosen and named in (None, _MHZ) and len(bare):
            self._check_mhz(columns, name, bare, may_refuse=bool(raw.ndim) and not named)
        return super()._converted(columns, name, raw, factor, chosen, named)

    def _check_mhz(self, columns: Columns, name: str, values: Floats, *, may_refuse: bool) -> None:
        """Bare numbers are MHz, unless they lie in no band so and do in another unit."""
        if may_refuse and "arfcn" in folded(name):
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
        found = measures(np.array([value], object))
        number = found.values
        stated = FREQUENCY.spelt(suffix) if (suffix := found.suffixes[-1]) else unit
        if np.isnan(number[0]) or stated is None:
            return (
                "which is neither a frequency nor a band such as L800, B20 or n78. For lists such as "
                "800/1800, give split_lists (--split-lists)."
            )
        if stated.name == "earfcn" and spectrum.is_uplink_earfcn(number)[0]:
            return "which is an uplink EARFCN. Give the downlink's, which in most bands is 18000 less."
        fault = {
            "earfcn": "which is no EARFCN of any LTE band.",
            "nrarfcn": "which is no NR-ARFCN of any downlink, though it may be an uplink's.",
            "band": "which is the number of no LTE or NR band.",
        }.get(stated.name) or super()._fault(value, stated)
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


def _mhz_in(cell: Any, unit: Unit = _MHZ) -> float:
    """The frequency that one cell gives, or NaN. ``unit`` is that of a bare number."""
    found = measures(np.array([cell], object))
    suffix = found.suffixes[found.suffix[0]]
    used = FREQUENCY.spelt(suffix) if suffix else unit
    return spectrum.named_mhz(str(cell)) or (float(used.convert(found.values)[0]) if used else np.nan)


def band_in(cell: Any) -> Any:
    """The nominal band of a frequency or a name."""
    return as_label(float(spectrum.nominal_band(np.array([_mhz_in(cell)]))[0]))


def bands_named(given: Any) -> list[Any]:
    """The nominal bands in a number, a name, a list or a text with commas: 800, 3.5 GHz, B20 or n78."""
    is_text = isinstance(given, str)
    items = re.split(r"[;/]|,(?!\d\d? ?[Gg])", given) if is_text else np.array(given, object).ravel().tolist()
    if not items or not all(_LOWEST_BAND_MHZ <= _mhz_in(str(item)) < np.inf for item in items):
        raise QCellsError(f"band is {given!r:.60}. Give MHz such as 800, or a name such as B20 or n78.")
    return list(dict.fromkeys(band_in(str(item)) for item in items))


def in_bands(bands: Floats, wanted: list[Any]) -> Bools:
    """Which rows lie in the wanted bands, each of which must have some."""
    present = [as_label(band) for band in np.unique(bands).tolist()]
    if absent := [band for band in wanted if band not in present]:
        raise QCellsError(
            f"No site is in the {absent[0]} MHz band. Give one of theirs as band (--band): "
            f"{', '.join(map(str, present))}."
        )
    return np.isin(bands, wanted)


def note_differences(columns: Columns, radio: Mapping[str, Floats], first_row: Ints) -> None:
    """Say which of the kept rows lost a value to the ``first_row`` of the transmitter that they joined."""
    for field in ("frequency_mhz", "bandwidth_mhz", "load", "antenna"):
        if field in radio:
            what = field.removesuffix("_mhz")
            columns.note(
                np.abs(radio[field] - radio[field][np.searchsorted(columns.kept, first_row)]) > 1e-3,
                f"another {what} than the row that they were merged with",
                f"That row's {what} was used. If they are transmitters of their own, tell them apart by "
                "azimuth or carrier.",
            )


def carrier_doubts(name: str, labels: list[Any]) -> Iterator[str]:
    """A note if carriers that are given no frequency seem to lie in different bands."""
    labels = [label for label in labels if label != NO_LABEL][:_MOST_CARRIERS]
    named = FREQUENCY.in_name(name)
    # Carriers that are numbered 1, 2, 3, as Wi-Fi's are, are no bands unless the column says so.
    counted = all(str(label).isdigit() and len(str(label)) < 4 for label in labels)
    units = [_MHZ, *FREQUENCY.all[-1:] * ("band" in folded(name))] if counted else FREQUENCY.all
    for unit in [named] if named else units:
        mhz = np.array([_mhz_in(label, unit) for label in labels])
        mobile = spectrum.is_mobile(mhz)
        if mobile.sum() < max(0.75 * len(labels), 2):
            continue
        if len(bands := np.unique(spectrum.nominal_band(mhz[mobile]))) > 1:
            how = "" if named or unit is _MHZ else f' and frequency_unit="{unit.name}"'
            yield (
                f"The carriers in {name!r} look like the bands {', '.join(f'{b:g}' for b in bands)} MHz, but "
                "all are propagated at the model's one frequency. To give each its own, add "
                f'frequency="{name}" (--frequency){how}.'
            )
        return
