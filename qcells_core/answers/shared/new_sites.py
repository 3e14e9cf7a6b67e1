"""The radio of a site that is not built yet: its group's typical one, but for what the user gives."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...arrays import Bools, Column, Floats, Ints
from ...cells.channel import Channel
from ...errors import QCellsError
from ...sites.transmitters import DEFAULT_BEAMWIDTH_DEG, DEFAULT_VERTICAL_BEAMWIDTH_DEG, Transmitters
from ...study.columns import Columns, as_label
from ...study.frequencies import band_in
from ...study.network import Shapes, Study
from .edits import NewSites
from .features import coordinates_of, note_rows

RADIO_FIELDS = {
    "new_power": "power_dbm",
    "new_height": "height_m",
    "new_tilt": "tilt_deg",
    "new_azimuths": "azimuths",
    "new_carriers": "carriers",
}
"""The options that override the typical site, and the fields that hold them in a layer of new sites."""
_NUMBERS = {
    "new_power": (-30, 90, "Give the radiated power in dBm."),
    "new_height": (0, 2000, "Give metres above the receiver."),
    "new_tilt": (-90, 90, "Give degrees below the horizon."),
}
_OF_THE_CARRIER = ("frequency_mhz", "bandwidth_mhz", "band_loss_db", "carrier_gain_db")
_OMNI = "omni"


@dataclass(frozen=True)
class Places:
    """The user's shapes, with their attributes."""

    shapes: Shapes
    table: Mapping[str, Column] = field(default_factory=dict)


def points_in(study: Study, places: Places, what: str, notes: list[str]) -> tuple[Floats, Ints]:
    """The (m, 2) points that have a place in the plane, and their rows."""
    study.check_crs(places.shapes.crs, f"The layer of {what}")
    xy = study.plane.points_in(coordinates_of(places.shapes.geometry, what), places.shapes.crs)
    placed = study.plane.holds(xy)
    note_rows(~placed, f"no usable point among the {what}", notes, "They are left out.")
    return xy[placed], np.flatnonzero(placed)


def listed(given: Any, known: Collection[str] = ()) -> list[str]:
    """The items of text with commas, or of a list, spelt as labels.

    One of the ``known`` names may hold commas itself. The longest counts, unless double quotes say otherwise.
    """
    if not isinstance(given, str):
        return [
            str(as_label(item)) for item in np.ravel(np.array(given, object)).tolist() if str(item).strip()
        ]
    most = 1 + max((name.count(",") for name in known), default=0)
    pieces = given.split(",")
    items = []
    start = 0
    while start < len(pieces):
        runs = [",".join(pieces[start : start + count]).strip() for count in range(most, 0, -1)]
        item = next((run for run in runs if run in known or _unquoted(run) in known), runs[-1])
        start += 1 + item.count(",")
        items.append(item if item in known else _unquoted(item))
    return [item for item in items if item]


def _unquoted(text: str) -> str:
    return text[1:-1] if len(text) > 1 and text[0] == text[-1] == '"' else text


def _list_text(names: list[str], known: Collection[str]) -> str:
    """Text that ``listed`` reads back as these names."""
    plain = ",".join(names)
    return plain if listed(plain, known) == names else ",".join(f'"{name}"' for name in names)


def group_named(option: str, name: Any, groups: Sequence[Any]) -> Any:
    """The group that ``name`` means, which may be a number spelt as text."""
    if list(groups) == [None]:
        raise QCellsError(f"{option} is {name!r}, but the sites have no groups. Name their column as group.")
    for group in groups:
        if str(group) == str(as_label(name)):
            return group
    raise QCellsError(f"{option} is {name!r}. The groups are {', '.join(map(str, groups))}.")


def new_sites(
    study: Study, channels: Sequence[Channel], xy: Floats, columns: Columns, given: Mapping[str, Any]
) -> NewSites:
    """Masts for the groups of these channels at ``xy`` (n, 2), which are the rows that ``columns`` keeps.

    ``given`` holds any of ``RADIO_FIELDS``: one value, a column's name, or for numbers an array.
    Whatever is left out or empty is as at the typical site, which a note describes.
    """
    numbers = {
        RADIO_FIELDS[option]: columns.numbers(option, given[option], *limits)
        for option, limits in _NUMBERS.items()
        if given.get(option) is not None
    }
    azimuth_lists, list_of_place = _lists(columns, given.get("new_azimuths"))
    has_carriers = _has_carriers(study, channels, columns, given.get("new_carriers"))
    carriers = {}
    for channel, has_carrier in zip(channels, has_carriers, strict=True):
        old = channel.transmitters
        azimuths = [_azimuths(items) if items else _usual_azimuths(old) for items in azimuth_lists]
        sectors = np.array([len(each) for each in azimuths])[list_of_place] * has_carrier
        if sectors.any():
            place = np.repeat(np.arange(len(xy)), sectors)
            azimuth_deg = np.concatenate([azimuths[each] for each in list_of_place[has_carrier]])
            new = carriers[channel.group, channel.carrier] = Transmitters.at(
                xy[place],
                mast=place,
                azimuth_deg=study.plane.grid_azimuth_deg(xy[place], azimuth_deg),
                scale=study.plane.scale(xy)[place],
                **_radio(old, {name: values[place] for name, values in numbers.items()}),
            )
            columns.notes.append(_description(study, channel, new))
    return NewSites(xy, carriers)


def _has_carriers(study: Study, channels: Sequence[Channel], columns: Columns, given: Any) -> Bools:
    """(channels, n): which carriers each place has."""
    known = [str(channel.carrier) for channel in channels]
    lists, list_of_place = _lists(columns, given, known)
    lists = [[each for name in names for each in _carriers_named(study, channels, name)] for names in lists]
    if unknown := sorted({name for names in lists for name in names} - set(known)):
        cure = (
            f"The carriers are {', '.join(dict.fromkeys(known))}."
            if study.carrier_field
            else "Name their column as carrier."
        )
        raise QCellsError(f"A new site is to have the carrier {unknown[0]!r}, which its group lacks. {cure}")
    groups = dict.fromkeys(channel.group for channel in channels)
    usual = {group: _usual_carriers(study, [c for c in channels if c.group == group]) for group in groups}
    has = [[str(c.carrier) in (names or usual[c.group]) for names in lists] for c in channels]
    return np.array(has)[:, list_of_place]


def _carriers_named(study: Study, channels: Sequence[Channel], name: str) -> list[str]:
    """A carrier by its label or as the sites spell it; or for a band, each group's largest carrier in it."""
    known = {str(channel.carrier) for channel in channels}
    spelt = study.carrier_source.carrier(name) if study.carrier_source else name
    if labels := [label for label in (name, spelt) if label in known]:
        return labels[:1]
    by_size = sorted(channels, key=lambda channel: len(channel.rows))
    return list({c.group: str(c.carrier) for c in by_size if c.band == band_in(name)}.values()) or [name]


def _radio(old: Transmitters, given: Mapping[str, Floats]) -> dict[str, Any]:
    """The columns of new transmitters: as ``given`` where that is not NaN, and else typical of ``old``."""
    usual = np.lexsort((old.bandwidth_mhz, old.frequency_mhz))[len(old) // 2]
    antennas, counts = np.unique(old.antenna, return_counts=True)
    radio: dict[str, Any] = {
        "antenna": antennas[counts.argmax()],
        "power_dbm": _median(old.power_dbm),
        "height_m": _median(old.height_m),
        "tilt_deg": _median(old.tilt_deg),
        "load": _median(old.load),
        **{name: getattr(old, name)[usual] for name in _OF_THE_CARRIER},
        "beamwidth_deg": _median(old.beamwidth_deg[~np.isnan(old.azimuth_deg)], DEFAULT_BEAMWIDTH_DEG),
        "vertical_beamwidth_deg": _median(
            old.vertical_beamwidth_deg[~np.isnan(old.tilt_deg)], DEFAULT_VERTICAL_BEAMWIDTH_DEG
        ),
    }
    radio |= {name: np.where(np.isnan(values), radio[name], values) for name, values in given.items()}
    if (~np.isnan(given.get("tilt_deg", np.nan)) & (radio["height_m"] == 0)).any():
        raise QCellsError("new_tilt has no effect without a height. Give new_height too, or leave it out.")
    return radio


def radio_columns(
    study: Study, channels: Sequence[Channel], sites: NewSites, places: Ints
) -> dict[str, Column]:
    """The ``RADIO_FIELDS`` of these places. One that differs between a site's carriers or groups is empty."""
    carriers = list(sites.carriers.values())
    columns: dict[str, Column] = {}
    for name in ("power_dbm", "height_m", "tilt_deg"):
        values = [
            np.concatenate([getattr(new, name)[new.mast == place] for new in carriers]) for place in places
        ]
        columns[name] = np.array([v[0] if (v == v[0]).all() else np.nan for v in values], float)
    north = study.plane.grid_azimuth_deg(sites.xy[places], np.zeros(len(places)))
    known = {str(part.carrier) for part in study.parts}
    texts: dict[str, list[str | None]] = {"azimuths": [], "carriers": []}
    for place, turn in zip(places, north, strict=True):
        own = {name: new.azimuth_deg[new.mast == place] for name, new in sites.carriers.items()}
        aims = {_azimuths_text((azimuth - turn).round(1) % 360) for azimuth in own.values() if len(azimuth)}
        texts["azimuths"].append(aims.pop() if len(aims) == 1 else None)
        built = [key for key, aim in own.items() if len(aim)]
        names = list(dict.fromkeys(str(carrier) for _, carrier in built))
        alike = sum(str(channel.carrier) in names for channel in channels) == len(built)
        texts["carriers"].append(_list_text(names, known) if alike else None)
    columns["azimuths"] = np.array(texts["azimuths"], object)
    return columns | ({"carriers": np.array(texts["carriers"], object)} if study.carrier_field else {})


def _lists(columns: Columns, given: Any, known: Collection[str] = ()) -> tuple[list[list[str]], Ints]:
    """The distinct lists that are given, of which an empty one means the usual, and each row's."""
    if not (isinstance(given, str) and given in columns.table):
        return [[] if given is None else listed(given, known)], np.zeros(len(columns.kept), int)
    texts = [
        "" if v is None or v != v else str(as_label(v) if v != "" else v)
        for v in columns.table[given][columns.kept].tolist()
    ]
    distinct, position = np.unique(np.array(texts, str), return_inverse=True)
    return [listed(str(text), known) for text in distinct], position


def _azimuths(items: list[str]) -> Floats:
    if [item.lower() for item in items] == [_OMNI]:
        return np.array([np.nan])
    try:
        degrees = np.array(items, float)
    except ValueError:
        degrees = np.array([np.nan])
    if not (np.abs(degrees) <= 360).all():
        raise QCellsError(
            f"A new site is to have the azimuths {','.join(items)!r}. Give degrees from north, such as "
            f"60,180,300, or {_OMNI}."
        )
    return np.unique(degrees % 360)


def _usual_azimuths(old: Transmitters) -> Floats:
    sectors = np.bincount(old.mast, ~np.isnan(old.azimuth_deg)).astype(int)
    count = int(np.bincount(sectors).argmax())
    return np.arange(count) * 360 / count if count else np.array([np.nan])


def _usual_carriers(study: Study, channels: Sequence[Channel]) -> list[str]:
    masts = [np.unique(study.mast_row[c.rows]) for c in channels]
    enough = min(len(np.unique(np.concatenate(masts))) / 2, max(map(len, masts)))
    return [str(channel.carrier) for channel, own in zip(channels, masts, strict=True) if len(own) >= enough]


def _median(values: Floats, default: float = np.nan) -> float:
    """That of the values that are there, if at least half are."""
    known = values[~np.isnan(values)]
    return float(np.median(known)) if len(known) and 2 * len(known) >= len(values) else default


def _azimuths_text(azimuths: Floats) -> str:
    return _OMNI if np.isnan(azimuths).all() else ",".join(f"{azimuth:g}" for azimuth in azimuths)


def _description(study: Study, channel: Channel, new: Transmitters) -> str:
    def span(values: Floats) -> str:
        low, high = np.nanmin(values), np.nanmax(values)
        return f"{low:g}" if low == high else f"{low:g} to {high:g}"

    sectors = np.bincount(new.mast, ~np.isnan(new.azimuth_deg))[np.unique(new.mast)]
    facts = [
        f"{span(sectors)} sectors" if sectors.any() else "an omnidirectional antenna",
        f"{span(new.power_dbm)} dBm",
    ]
    if new.height_m.any():
        facts.append(f"a height of {span(new.height_m)} m")
    if not np.isnan(new.tilt_deg).all():
        facts.append(f"a downtilt of {span(new.tilt_deg)}°")
    name = study.name_of(channel)
    return f"A new site{f' ({name})' if name else ''} has {', '.join(facts[:-1])} and {facts[-1]}."
