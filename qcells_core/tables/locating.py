"""Which columns hold the sites' positions: their names, checked against their values."""

from __future__ import annotations

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..errors import QCellsError
from . import names as vocabulary
from .angles import HEMISPHERES, angle
from .choices import AxisColumns, Choice, by_name, find_column
from .coordinates import Positions, in_degree_range, is_placed, read_positions
from .files import listing
from .header import holds_position
from .layout import TextTable
from .names import words
from .numbers import MISSING, number
from .points import OTHER_WKT, parse_geometry, split_pair

ASK_CRS = "Give crs (--crs), such as 2154 or 27700, 4326 for degrees, or plane for a floor plan."
SAME_PLACE = 0.002
"""Two spellings of one position differ by less than this many degrees, even in different datums."""


class Reading(NamedTuple):
    """Some columns, the positions in them, and whether those are degrees."""

    choice: Choice
    found: Positions
    degrees: bool


def locate(table: TextTable, *, x: str | None, y: str | None, degrees: bool | None, plain: bool) -> Reading:
    """The best reading of the sites' positions. ``degrees`` is what the user's CRS says, if any."""
    for flag, name in (("x", x), ("y", y)):
        if name is not None and find_column(table.names, name) is None:
            raise QCellsError(
                f'{table.name} has no column "{name}". Give {flag} (--{flag}) as one of '
                f"{listing(table.names)}."
            )
    named = [_with_unnamed_parts(table, choice) for choice in by_name(table.names, x, y)]
    usable = [choice for choice in named if _holds_positions(table, choice)]
    if not usable and x is None and y is None:
        usable = _by_value(table)
    if not usable:  # The sample may have missed them.
        usable = [choice for choice in named if len(choice.parts) == 2][:1]
    readings = []
    refusals = []
    for choice in sorted(usable, key=lambda choice: choice.rank)[:8]:
        try:
            found = read_positions(table, choice, degrees=degrees, plain=plain)
            if np.isfinite(found.xy).all(axis=1).any():
                in_degrees = _are_degrees(table, choice, found, degrees, plain)
                readings.append(Reading(choice, found, in_degrees))
        except QCellsError as refusal:
            refusals.append((choice, refusal))
    if not readings:
        raise refusals[0][1] if refusals else _no_coordinates(table, named)
    best, found, degrees = _best_reading(table, readings, plain)
    for choice, reason in refusals:
        if choice.rank < best.rank and (choice.kind == "degrees") == degrees:
            found.notes.append(f"Positions were read from {_title(table, best)}, because of this: {reason}")
    if not degrees and not plain:
        _read_zones(table, found)
    return Reading(best, found, degrees)


def _read_zones(table: TextTable, found: Positions) -> None:
    """Eastings of several UTM zones, read in one CRS, would put whole regions on top of each other."""
    for at, name in enumerate(table.names):
        certain = not vocabulary.GRID_ZONES.isdisjoint(words(name))
        if not certain and words(name) not in (("zone",), ("zona",), ("sone",)):
            continue
        cells = {cell for cell in table.column(at) if cell.casefold() not in MISSING}
        codes = [re.fullmatch(r"(?i)(?:EPSG:)?([0-9]{4,5})|([1-6]?[0-9]) ?[C-X]?", cell) for cell in cells]
        zones = sorted({int(code[1] or code[2]) for code in codes if code})
        is_utm = certain and max(zones, default=0) <= 60
        if is_utm and len(zones) == 1 and all(codes):
            found.zone = zones[0]
        if len(zones) < 2 or not all(codes) or (len(zones) > 12 and not is_utm):
            continue
        message = f'{table.name} has several zones in "{name}" ({listing(zones)})'
        if certain:
            raise QCellsError(
                f"{message}, and one crs cannot fit them all. Split it by zone, or give it in degrees."
            )
        found.notes.append(f"{message}. If these are zones of the grid, split the file by zone.")
        return


def _title(table: TextTable, choice: Choice) -> str:
    return " and ".join(f'"{table.names[at]}"' for at in choice.columns)


def _holds_positions(table: TextTable, choice: Choice) -> bool:
    rows = list(zip(*(table.sample(at) for at in choice.columns), strict=True))
    packed = replace(choice, parts=tuple(map(AxisColumns, range(len(choice.parts)))))
    return any(holds_position(list(row), packed) for row in rows)


def _filled(table: TextTable, at: int) -> list[str]:
    return [cell for cell in table.sample(at) if cell.casefold() not in MISSING]


def _mostly(flags: list[bool]) -> bool:
    return 2 * sum(flags) > len(flags)


def _with_unnamed_parts(table: TextTable, choice: Choice) -> Choice:
    """With the columns of minutes, seconds and hemispheres that their values, not their names, give away."""
    if len(choice.parts) == 1 or choice.kind == "grid":
        return choice

    def is_part(at: int, titles: frozenset[str]) -> bool:
        title = words(table.names[at]) if at < len(table.names) else ("x",)
        return at not in choice.columns and (title[:1] in ((), ("column",)) or title[0] in titles)

    completed = []
    for parts in choice.parts:
        values = [number(cell.rstrip("°º"), None) for cell in _filled(table, parts.value)]
        if not _mostly([value.is_integer() and abs(value) <= 180 for value in values]):
            parts = AxisColumns(parts.value, hemisphere=parts.hemisphere)
        elif parts.minutes is None and is_part(parts.value + 1, vocabulary.MINUTES):
            seconds = parts.value + 2 if is_part(parts.value + 2, vocabulary.SECONDS) else None
            parts = replace(parts, minutes=parts.value + 1, seconds=seconds)
        completed.append(parts)
    if [parts.minutes is None for parts in completed] in ([True, False], [False, True]):
        # One unnamed column beside whole degrees may hold anything; minutes come in twos.
        completed = [
            new if old.minutes is not None else AxisColumns(new.value, hemisphere=new.hemisphere)
            for old, new in zip(choice.parts, completed, strict=True)
        ]
    return replace(choice, parts=_with_hemispheres(table, completed))


def _with_hemispheres(table: TextTable, completed: list[AxisColumns]) -> tuple[AxisColumns, ...]:
    def holds(at: int, letters: str) -> bool:
        cells = _filled(table, at)[::3]
        sides = [HEMISPHERES.get(cell.casefold().rstrip("."), "?") in letters for cell in cells]
        return sum(sides) >= 0.7 * len(sides) > 0

    found = [[at for at in range(len(table.names)) if holds(at, letters)] for letters in ("EWO", "NS")]
    ends = [(parts.seconds or parts.minutes or parts.value) + 1 for parts in completed]
    # One column of N and S may as well be a sector's name, or "no" and "sí". Two are no accident.
    paired = all(
        {parts.value - 1, end, max(ends), max(ends) + 1} & set(columns)
        for parts, end, columns in zip(completed, ends, found, strict=True)
    )
    result = []
    for parts, after, columns in zip(completed, ends, found, strict=True):
        if parts.hemisphere is None or not holds(parts.hemisphere, "NSEWO"):
            likely = [
                at for at in columns if paired or _names_a_hemisphere(table.names[at], beside=at == after)
            ]
            parts = replace(parts, hemisphere=after if after in likely else next(iter(likely), None))
        result.append(parts)
    return tuple(result)


def _names_a_hemisphere(name: str, *, beside: bool) -> bool:
    title = words(name)
    if beside and (title[:1] == ("column",) or not vocabulary.HEMISPHERE_WORDS.isdisjoint(title)):
        return True
    letters = "".join(HEMISPHERES.get(word, word.upper()) for word in title if not word.isdigit())
    return letters in ("NS", "SN", "EW", "WE", "EO", "OE", "OW", "WO", "LO") or any(
        word.startswith(("hemis", "emisfer")) or word in ("hem", "hemi", "ns", "ew") for word in title
    )


def _by_value(table: TextTable) -> list[Choice]:
    """Columns whose spelling leaves no doubt, whatever their names."""
    choices = []
    lettered: tuple[list[int], list[int]] = ([], [])
    for at in range(len(table.names)):
        cells = _filled(table, at)[:40]
        if _mostly([bool(parse_geometry(cell)[0]) for cell in cells]):
            choices.append(Choice((AxisColumns(at),), "degrees", 3))
        elif _mostly(
            [all(len(half) > 5 and not half.isdigit() for half in split_pair(cell)) for cell in cells]
        ):
            choices.append(Choice((AxisColumns(at),), "degrees", 4))
        else:
            sides = [angle(cell)[1] if len(cell) > 5 else "" for cell in cells]
            for axis, letters in enumerate((("E", "W", "O"), ("N", "S"))):
                if _mostly([side in letters for side in sides]):
                    lettered[axis].append(at)
    return choices + [
        Choice((AxisColumns(x), AxisColumns(y)), "degrees", 2) for x, y in zip(*lettered, strict=False)
    ]


def _are_degrees(
    table: TextTable, choice: Choice, found: Positions, degrees: bool | None, plain: bool
) -> bool:
    """Whether the positions are degrees; a refusal if their names, their values and the CRS disagree."""
    title = _title(table, choice)
    fit_degrees = in_degree_range(found.xy)
    known = found.xy[np.isfinite(found.xy).all(axis=1)]
    x, y = known[np.argsort(known[:, 0])[len(known) // 2]]
    holds = f"{table.name} has values such as {x:.10g}, {y:.10g} in {title}"
    if plain and not found.angular:
        return False
    if plain or degrees is False:
        if found.angular or (fit_degrees and (choice.kind == "degrees" or (known % 1 != 0).any())):
            raise QCellsError(
                f"{holds}, which look like degrees, but the given CRS is not in degrees. Give crs "
                "(--crs) as 4326" + ("." if found.angular else ", or as plane if they are metres.")
            )
        return False
    if degrees is None and found.epsg is not None and not fit_degrees:
        return False
    unknown = QCellsError(f"{holds}, and does not say in which coordinate system. {ASK_CRS}")
    if not fit_degrees and (degrees or choice.kind == "degrees"):
        raise QCellsError(
            f"{holds}, which are not degrees. If they are grid coordinates, give that grid as crs (--crs), "
            "such as 2154. If a spreadsheet dropped their decimal marks, export them again."
        )
    if not fit_degrees:
        raise unknown
    if degrees is None and choice.kind != "degrees" and not (found.angular or found.is_geometry):
        unnamed = all(words(table.names[at])[:1] == ("column",) for at in choice.columns)
        # A floor plan starts near its origin; a region's degrees lie far from theirs.
        far_out = unnamed and abs(known).min(axis=0).max() > 2 * np.ptp(known, axis=0).max()
        if not (far_out and (known % 1).any()):
            raise unknown
        found.notes.append(f"{title} were read as degrees of WGS 84. If they are not, give crs (--crs).")
    _check_degrees(table, choice, found, known, holds)
    if degrees is None:
        _check_datum(table, title, found)
    if len(known) > 3 and not (known % 1).any():
        found.notes.append(f"{title} hold whole degrees only, which places a site to within about 100 km.")
    elif len(known) > 3 and (known == known.round(1)).all():
        found.notes.append(
            f"{title} hold tenths of a degree only, which places a site to within about 10 km. If they are "
            "not the coordinates, give x and y (--x, --y)."
        )
    return True


def _check_degrees(table: TextTable, choice: Choice, found: Positions, known: Floats, holds: str) -> None:
    """Refuse angles that are not decimal degrees, or that stand in each other's column."""
    if not found.angular and not choice.given:
        if not vocabulary.OTHER_ANGLES.isdisjoint(words(_title(table, choice))):
            raise QCellsError(
                f"{holds}, whose names say that they are not decimal degrees. Convert them; or, if they are, "
                "give them as x and y (--x, --y)."
            )
        if not found.is_geometry and _are_sexagesimal(known):
            raise QCellsError(
                f"{holds}, whose decimals look like minutes and seconds (DD.MMSS): no pair of digits passes "
                "60. Convert them; or, if they are decimal degrees, give them as x and y (--x, --y)."
            )
    beyond = (abs(known) > 90).sum(axis=0)
    if beyond[1] > max(beyond[0], 0.2 * len(known), 1):
        first, last = table.names[choice.columns[0]], table.names[choice.columns[-1]]
        cure = f'Give x="{last}" and y="{first}" (--x, --y).' if first != last else "Turn their order round."
        raise QCellsError(f"{holds}. Latitudes end at 90, so the two seem to be the wrong way round. {cure}")


def _check_datum(table: TextTable, title: str, found: Positions) -> None:
    """Without a CRS, degrees are those of WGS 84, unless their names say otherwise."""
    if found.is_geometry and found.epsg is None:
        found.notes.append(
            f"{title} names no coordinate system and was read as degrees of WGS 84. If not, give crs (--crs)."
        )
    # NAD83 is within two metres of WGS 84.
    if not vocabulary.OLD_DATUMS.isdisjoint(words(title)) and "83" not in words(title):
        raise QCellsError(
            f"{table.name}: {title} seem to be in another datum than WGS 84. Give it as crs (--crs), "
            "such as 4230."
        )


def _are_sexagesimal(xy: Floats) -> bool:
    """Whether 52.1347 stands for 52°13′47″. Decimal degrees pass by chance less than once in a million."""
    sample = abs(xy[:: 1 + len(xy) // 2000])
    minutes, seconds = np.divmod(np.floor(sample[sample <= 360] % 1 * 1e4 + 1e-6), 100)
    # A fit_degrees lattice counts its last digits up evenly, but stays within one minute on each axis.
    varied = len(np.unique(seconds)) >= 25 and len(np.unique(minutes)) > 4
    return bool(varied and minutes.max() < 60 and seconds.max() <= 60)


def _best_reading(table: TextTable, readings: list[Reading], plain: bool) -> Reading:
    def filled(reading: Reading) -> int:
        return int(is_placed(reading.found.xy).sum())

    def order(reading: Reading) -> tuple[bool, bool, bool, int]:
        named_degrees = reading.choice.kind == "degrees" and not reading.found.is_geometry
        return 2 * filled(reading) < most, named_degrees and plain, not reading.degrees, reading.choice.rank

    most = max(map(filled, readings))
    best, *others = sorted(readings, key=lambda one: (*order(one), -filled(one), one.found.angular))
    title = _title(table, best.choice)
    tolerance = SAME_PLACE if best.degrees else 2.0
    for other in others:
        if other.degrees != best.degrees or _agree(best.found, other.found, tolerance):
            continue
        rival = _title(table, other.choice)
        if order(other) == order(best):
            raise QCellsError(
                f"{table.name} has one position in {title} and another in {rival}. "
                "Give x and y (--x, --y) to choose."
            )
        best.found.notes.append(
            f"Positions were read from {title}. For those in {rival}, give x and y (--x, --y)."
        )
    return best


def _agree(one: Positions, other: Positions, tolerance: float) -> bool:
    if one.xy.shape != other.xy.shape:
        return False
    both = np.isfinite(one.xy).all(axis=1) & np.isfinite(other.xy).all(axis=1)
    close = (abs(one.xy[both] / 2 - other.xy[both] / 2) <= tolerance / 2).all(axis=1)
    return bool(both.any() and close.mean() > 0.9)


def _no_coordinates(table: TextTable, named: list[Choice]) -> QCellsError:
    if any(OTHER_WKT.match(cell) for at in range(len(table.names)) for cell in table.sample(at)[:5]):
        return QCellsError(
            f"{table.name} holds lines or polygons, not points. Give a table of the sites themselves; or, if "
            "these are an area, zones or routes, save them as a GeoPackage."
        )
    for choice in named:
        if len(choice.parts) == 2 or choice.given:
            cells = listing(table.sample(at)[0] for at in choice.columns)
            return QCellsError(
                f"{table.name} has no sites: no row holds a position in {_title(table, choice)} (row "
                f"{table.row_numbers[0]} has {cells}). Give x and y (--x, --y) as the columns of the "
                "two coordinates."
            )
    return QCellsError(
        f"{table.name} has no columns that are known to hold coordinates. Give x and y (--x, --y) as two of "
        f"{listing(table.names)}"
        + (", or separator (--separator) if these are not its columns." if len(table.names) < 3 else ".")
    )
