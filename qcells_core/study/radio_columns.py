"""What each radio column of the sites holds, and the slips that registers make in it."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..errors import QCellsError
from ..options import SITE_COLUMNS
from ..tables import units
from ..tables.measures import Measures
from ..tables.names import words
from ..tables.units import Unit
from .columns import Columns, columns_named
from .frequencies import Frequency, no_frequency
from .quantities import Quantity, Reading

OFF_AIR = "a power of 0 W"
DIPOLE_GAIN_DB = 2.15
_TALLEST_USUAL_M = 250
_STEEPEST_USUAL_DEG = 20
_ABOVE_SEA = re.compile(
    r"a?msl|asl|m?asl|sea|nh?n|ngf|nap|npm|m?snm|slm|moh|altitude?|altitudine|elevation|seehohe|海拔.*"
    r"|(height|ht|alt)(a?msl|asl)"
)
_ABOVE_GROUND = re.compile(r"agl|ground|sol|grund|suelo|npt|(height|ht|alt)agl")
_TILT = re.compile(r"tilt|inclin|neigung|pochyl|наклон|倾角")
_TILT_KINDS = (
    re.compile(r"(?<![a-z])(e|el|ret|edt|et)(?![a-z])|ele[ck]|^e(down)?tilt|электр|电"),
    re.compile(r"(?<![a-z])(m|mdt|mt)(?![a-z])|mec|^m(down)?tilt|механ|机械"),
)


def _erp_to_eirp(columns: Columns, name: str, found: Measures) -> Floats:
    erp = np.array([units.over_dipole(f"{name} {text}") for text in found.texts])[found.suffix]
    if erp.any():
        columns.notes.append(
            f"{repr(name) if name else 'power'} says ERP, so {DIPOLE_GAIN_DB} dB was added to make it EIRP. "
            "If it is EIRP already, call it so."
        )
    return DIPOLE_GAIN_DB * erp


def _power_doubts(reading: Reading) -> Iterator[str]:
    """Where another program took 1.200 for a decimal, a few watts with a fraction stand among hundreds."""
    if reading.unit.name != "W" or not reading.names:
        return
    watts = (10 ** (reading.values[np.isfinite(reading.values)] / 10 - 3)).round(6)
    whole = watts[watts % 1 == 0]
    parts = watts[watts % 1 != 0]
    if (
        len(parts)
        and len(whole)
        and (parts == parts.round(3)).all()
        and 1 < parts.min() <= parts.max() < np.median(whole) / 20
        and whole.max() < 1000
    ):
        yield (
            f"{reading.names[0]!r} has {parts[0]:g} W among hundreds of watts. If that is "
            f'{1000 * parts[0]:.0f}, read the table with decimal (--decimal) as ","; in QGIS, import it so.'
        )


def _says_above_sea(name: str) -> bool:
    parts = words(name)
    return any(map(_ABOVE_SEA.fullmatch, parts)) and not any(map(_ABOVE_GROUND.fullmatch, parts))


def _height_doubts(reading: Reading) -> Iterator[str]:
    usual = float(np.nanmedian(reading.values))
    if len(reading.names) != 1:
        return
    name = reading.names[0]
    cure = (
        "They were used as heights above the receiver. Name a column of heights above the ground, or take "
        f'the ground off, as in height="{name} - ground". With terrain, give height_above as sea.'
    )
    if _says_above_sea(name):
        yield f"The name {name!r} says that the heights are above the sea. {cure}"
    elif usual > _TALLEST_USUAL_M:
        yield f"Heights of about {usual:.0f} m in {name!r} look like heights above the sea. {cure}"


def _tilt_kind(name: str) -> int | None:
    """0 for an electrical tilt and 1 for a mechanical one."""
    text = " ".join(words(name))
    if not (_TILT.search(text) or text in ("ret", "edt", "mdt")):
        return None
    kinds = [kind for kind, pattern in enumerate(_TILT_KINDS) if pattern.search(text)]
    return kinds[0] if len(kinds) == 1 else None


def _tilt_doubts(reading: Reading, *, whole: bool = True) -> Iterator[str]:
    if not reading.names:
        return
    name = reading.names[0]
    tilts = reading.values[~np.isnan(reading.values)]
    sloped = tilts[tilts != 0]
    if len(sloped) and (sloped < 0).mean() > 0.5:
        share = "Every tilted antenna points" if (sloped < 0).all() else "Most tilted antennas point"
        yield (
            f"{share} at the sky, since tilt counts degrees below the horizon. If {name!r} counts upward, "
            f'give tilt="-{name}" (--tilt=-{name}).'
        )
    if len(sloped) and np.median(abs(sloped)) >= _STEEPEST_USUAL_DEG:
        yield (
            f"Tilts of about {np.median(abs(sloped)):g}° look like tenths of a degree. If they are, divide "
            f'that column, as in tilt="{name}/10".'
        )
    if whole and len(reading.names) == 1 and (kind := _tilt_kind(name)) is not None:
        for other in [other for other in reading.columns.table if _tilt_kind(other) == 1 - kind][:1]:
            yield (
                f"{name!r} is only the {('electrical', 'mechanical')[kind]} tilt, and {other!r} was not "
                f'used. To add them, give tilt="{name} + {other}".'
            )


def _no_power(written: Floats, name: str, unit: Unit) -> Bools:
    return np.isin(written, (9999, 32767, 65535, 99999))


def _no_height(written: Floats, name: str, unit: Unit) -> Bools:
    return (written == 999) & (unit.name == "m" and not _says_above_sea(name))


def _no_azimuth(written: Floats, name: str, unit: Unit) -> Bools:
    """Among azimuths from −180 to 180, −1 is a direction."""
    is_signed = ((written < 0) & (written >= -360) & (written != -1)).any()
    return (written == -1) & ~is_signed


def _no_width(written: Floats, name: str, unit: Unit) -> Bools:
    return written == 0


def _no_bandwidth(written: Floats, name: str, unit: Unit) -> Bools:
    return np.isin(written, (0, 99, 255, 999))


_SLIPS: dict[str, dict[str, Any]] = {
    "power": {"placeholders": _no_power, "correction": _erp_to_eirp, "doubts": _power_doubts},
    "height": {"placeholders": _no_height, "doubts": _height_doubts},
    "azimuth": {"placeholders": _no_azimuth},
    "tilt": {"doubts": _tilt_doubts},
    "beamwidth": {"placeholders": _no_width},
    "vertical_beamwidth": {"placeholders": _no_width},
    "bandwidth": {"placeholders": _no_bandwidth, "discrete": True},
}
[FREQUENCY] = [Frequency(c, no_frequency, discrete=True) for c in SITE_COLUMNS if c.name == "frequency"]
QUANTITIES = tuple(
    FREQUENCY if column is FREQUENCY.column else Quantity(column, **_SLIPS.get(column.name, {}))
    for column in SITE_COLUMNS
)
BY_OPTION = {quantity.option: quantity for quantity in QUANTITIES}


def overruled_units(taken_off: Mapping[str, str], given: Mapping[str, Any]) -> Iterator[str]:
    """Notes on options that contradict the unit which the reader took off a column's cells."""
    for quantity in QUANTITIES:
        option = f"{quantity.option}_unit"
        column = given.get(quantity.option)
        if given.get(option) is not None and isinstance(column, str):
            for name in columns_named(column, taken_off):
                if quantity.units.spelt(taken_off[name]) is not quantity.units.spelt(str(given[option])):
                    yield (
                        f"The cells of {name!r} said {taken_off[name]}, but {option} says {given[option]}, "
                        f"which was used. If the cells are right, leave {option} out."
                    )


def is_above_sea(given: Mapping[str, Any], table: Iterable[str]) -> bool:
    """Whether the option ``height_above``, or else the name of the column of heights, says so."""
    if given.get("height_above") is not None:
        return str(given["height_above"]) == "sea"
    height = given.get("height")
    return isinstance(height, str) and any(map(_says_above_sea, columns_named(height, table)))


def _height_on(given: Mapping[str, Any], table: Iterable[str]) -> Quantity:
    """How heights are read, which depends on what they are above."""
    height = BY_OPTION["height"]
    above_sea = is_above_sea(given, table)
    if given.get("terrain") is not None and above_sea:
        cure = "Give the height above the sea, in metres or in height_unit (--height-unit)."
        return Quantity(replace(height.column, low=-450, high=9000, cure=cure))
    if given.get("height_above") is None:
        return height
    if above_sea:
        raise QCellsError("Heights above the sea need the ground's. Give terrain, or leave height_above out.")
    return replace(height, doubts=None)


def read_radio(columns: Columns, given: Mapping[str, Any]) -> tuple[dict[str, Floats], Bools]:
    """The values of each option that is given, in the rows that are on the air; and which rows those are."""
    asked = [quantity for quantity in QUANTITIES if given.get(quantity.option) is not None]
    if given.get("antenna") is not None:
        # The files hold the electrical tilt.
        mechanical = partial(_tilt_doubts, whole=False)
        asked = [replace(each, doubts=mechanical) if each.option == "tilt" else each for each in asked]
    for quantity in asked:
        needs = quantity.column.needs
        if needs and given.get(needs) is None:
            raise QCellsError(
                f"{quantity.option} has no effect without {needs}. Give {needs} too, or "
                f"leave {quantity.option} out."
            )
    if given.get("band") is not None and given.get("frequency") is None:
        raise QCellsError(
            "band needs the sites' frequencies. Name their column as frequency (--frequency), or choose rows "
            "by any column with where (--where)."
        )
    asked = [_height_on(given, columns.table) if q.option == "height" else q for q in asked]
    read = {q.option: q.read(columns, given[q.option], given.get(f"{q.option}_unit")) for q in asked}
    on_air = ~np.isneginf(read.get("power", np.zeros(len(columns.kept))))
    if not on_air.any():
        raise QCellsError("power is 0 W in every row. Name another column, or leave power out.")
    columns.note(~on_air, OFF_AIR, "They are off the air, and left out. If 0 means unknown, empty the cell.")
    return {option: values[on_air] for option, values in read.items()}, on_air


def radio_values(
    columns: Columns, read: Mapping[str, Floats], group: Ints, part: Ints, antenna: Floats
) -> dict[str, Floats]:
    """The keyword arguments of ``Transmitters.at``, from what ``read_radio`` gave. Azimuths are true.

    ``group`` numbers each row's group, and ``part`` its group and carrier. A row with an ``antenna`` file
    needs no tilt and no beamwidth.
    """
    values: dict[str, Floats] = {"antenna": antenna}
    has_file = ~np.isnan(antenna)
    for option, found in read.items():
        quantity = BY_OPTION[option]
        needs = quantity.column.needs
        aim = values[BY_OPTION[needs].column.field] if needs else np.zeros(len(found))
        among, whose = (part, "carrier") if quantity.discrete else (group, "group")
        needed = ~np.isnan(aim) & ~(has_file & option.endswith(("tilt", "beamwidth")))
        values[quantity.column.field] = quantity.filled(columns, found, among, needed, whose)
        if option.endswith("beamwidth"):
            whole = (found == 360) & needed
            columns.note(whole, f"a {option} of 360°", "They have no pattern in that plane.")
            aim[whole] = np.nan
    if "azimuth_deg" in values:
        values["azimuth_deg"] %= 360
    return values
