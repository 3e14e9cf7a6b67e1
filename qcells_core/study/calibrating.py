"""A calibration, applied to a register's transmitters and to its source of links."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from ..arrays import Floats, Ints
from ..errors import QCellsError
from ..propagation.calibration import Calibration, Measured, in_frame
from ..propagation.correction import MOVED_M, Correction
from ..propagation.imported import ImportedLosses
from ..propagation.links import LinkSource
from ..propagation.modelled import Landscape
from .columns import NO_LABEL, id_texts
from .loss_names import text_of
from .register import Part, Register

_SAME_PLACE_M = 5.0
_SAME_AIM_DEG = 1.0
_LEVEL_OPTIONS = (
    "power",
    "frequency",
    "height",
    "azimuth",
    "beamwidth",
    "tilt",
    "vertical_beamwidth",
    "antenna",
    "terrain",
    "clutter",
    "losses",
)


def level_options(register: Register) -> tuple[str, ...]:
    """The names of the options that it was given and that its levels depend on."""
    return tuple(name for name in _LEVEL_OPTIONS if register.inputs[3].get(name) is not None)


def _check_options(register: Register, calibration: Calibration) -> None:
    """The gains make up for all that the fit was not told, so with other inputs they are wrong."""
    own = level_options(register)
    ways = {
        "with": [name for name in calibration.options if name not in own],
        "without": [name for name in own if name not in calibration.options],
    }
    if said := [f"{way} {', '.join(names)}" for way, names in ways.items() if names]:
        raise QCellsError(
            f"The calibration was fitted {' and '.join(said)}, unlike this network, so its corrections would "
            "give wrong levels. Give the network the options that it had then, or calibrate anew. To take "
            "only the fitted settings, give the fit as the model (read_model, --model)."
        )


def described(register: Register, origin: tuple[float, float] | None, rows: Ints) -> list[Measured]:
    """How a calibration knows the transmitters with these first rows, in the same order."""
    found = {}
    for part in register.parts:
        own = np.flatnonzero(np.isin(part.merged.first_row, rows))
        first = part.merged.first_row[own]
        places, azimuths = _standing(register, origin, part, own)
        members = part.rows[np.isin(register.transmitter_row[part.rows], first)]
        # Of merged rows' IDs, the least does not depend on their order.
        pairs = zip(register.transmitter_row[members].tolist(), _ids(register, members), strict=True)
        ids = dict(sorted(pairs, reverse=True))
        labels = (text_of(part.group), text_of(part.carrier))
        for row, place, azimuth in zip(first.tolist(), places.round(2).tolist(), azimuths, strict=True):
            aim = None if np.isnan(azimuth) else round(float(azimuth), 2) % 360
            found[row] = Measured(ids[row], *labels, place.real, place.imag, aim, mast=0)
    return [found[row] for row in rows.tolist()]


def calibrated_parts(register: Register, calibration: Calibration | None, notes: list[str]) -> list[Part]:
    """The parts with these gains, in place of any that they have."""
    if calibration and (calibration.origin is None) != (register.plane.crs is None):
        raise QCellsError(
            "Of the calibration and the sites, only one has a CRS. Give the sites that it was fitted to, "
            "with the CRS that they had."
        )
    if calibration:
        _check_options(register, calibration)
    known = calibration.transmitters if calibration else ()
    numbers = _numbers(register, calibration) if calibration and known else {}
    gains_db = np.array([*(each.gain_db for each in known), 0.0])
    parts = []
    for k, part in enumerate(register.parts):
        number = numbers.get(k, np.full(len(part.merged.first_row), -1))
        common_db = 0.0
        if calibration:
            common_db = calibration.gain_db + calibration.groups.get(text_of(part.group), 0.0)
            common_db += calibration.bands.get(text_of(part.band), 0.0)
        transmitters = replace(
            part.merged.transmitters,
            carrier_gain_db=np.full(len(number), common_db),
            own_gain_db=gains_db[number],
            measured=np.where(number < 0, np.nan, number),
        )
        parts.append(replace(part, merged=replace(part.merged, transmitters=transmitters)))
    n_found = sum(int((number >= 0).sum()) for number in numbers.values())
    n_others = register.n_transmitters - n_found
    if (
        calibration
        and n_others
        and (n_found < len(known) or register.n_transmitters > calibration.n_transmitters)
    ):
        notes.append(
            f"The calibration was fitted to other sites: {n_found:,} of its {len(known):,} measured "
            f"transmitters are among these. The other {n_others:,} here take only the terms that all share, "
            "and its error does not hold for them. Check id, or calibrate anew."
        )
    return parts


def corrected_source(
    register: Register, source: LinkSource | None, calibration: Calibration | None
) -> LinkSource | None:
    """The source with what the calibration changes from place to place."""
    if calibration is None or calibration.is_uniform:
        return source
    landscape = source.landscape if isinstance(source, ImportedLosses) else source
    if not isinstance(landscape, Landscape):
        landscape = Landscape(register.ground.step_m([part.merged.transmitters for part in register.parts]))
    landscape = replace(landscape, correction=Correction(calibration, register.plane))
    return replace(source, landscape=landscape) if isinstance(source, ImportedLosses) else landscape


def _standing(
    register: Register, origin: tuple[float, float] | None, part: Part, own: Ints
) -> tuple[Floats, Floats]:
    """The places in the frame and the true azimuths of some of a part's transmitters."""
    xy = part.merged.transmitters.xy[own]
    north_deg = register.plane.grid_azimuth_deg(xy, np.zeros(len(own))) if len(own) else 0
    return in_frame(register.plane, origin, xy), (part.merged.transmitters.azimuth_deg[own] - north_deg) % 360


def _ids(register: Register, rows: Ints) -> Sequence[str]:
    texts = id_texts(register.site_ids[rows]).tolist()
    return [text if register.has_ids and text != NO_LABEL else "" for text in texts]


def _numbers(register: Register, calibration: Calibration) -> dict[int, Ints]:
    """For each part, its transmitters' positions among the calibration's, or -1.

    A measured one is found nearby under its ID, or else by its place and azimuth.
    """
    known = calibration.transmitters
    spots = KDTree([(each.east_m, each.north_m) for each in known])
    offers = []
    for k, part in enumerate(register.parts):
        first = part.merged.first_row
        places, azimuths = _standing(register, calibration.origin, part, np.arange(len(first)))
        borne = set(zip(register.transmitter_row[part.rows].tolist(), _ids(register, part.rows), strict=True))
        labels = (text_of(part.group), text_of(part.carrier))
        for own, nearby in enumerate(spots.query_ball_point(np.c_[places.real, places.imag], MOVED_M)):
            for number in nearby:
                each = known[number]
                if any(a and b and a != b for a, b in zip(labels, (each.group, each.carrier), strict=True)):
                    continue
                away_m = abs(places[own] - complex(each.east_m, each.north_m))
                aims = np.array([azimuths[own], each.azimuth_deg], float)
                turn = 180.0 * np.isnan(aims).sum() % 360 + np.nan_to_num(
                    abs((aims[0] - aims[1] + 180) % 360 - 180)
                )
                is_named = bool(each.site_id) and (first[own], each.site_id) in borne
                if is_named or (away_m <= _SAME_PLACE_M and turn <= _SAME_AIM_DEG):
                    offers.append((not is_named, away_m + turn, number, k, own))
    numbers = {k: np.full(len(part.merged.first_row), -1) for k, part in enumerate(register.parts)}
    taken = set()
    for *_, number, k, own in sorted(offers):
        if number not in taken and numbers[k][own] < 0:
            taken.add(number)
            numbers[k][own] = number
    return numbers
