"""One path as a table, and what stands in its way."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from ...arrays import Floats
from ...errors import QCellsError
from ...files.records import Record
from ...job import SERIAL, Job
from ...propagation.modelled import ModelledLinks
from ...propagation.terrain.p1812 import EARTH_RADIUS_M
from ...radio import Model
from ...study.columns import as_label
from ...study.network import Shapes, Study
from ..shared.features import coordinates_of
from ..shared.results import Layer, make_record

_LONGEST_M = 300_000.0
# The work grows with the square.
_MOST_STEPS = 2000
_LIGHT_M_MHZ = 299.8


class Sight(NamedTuple):
    """A path drawn so that rays are straight. Each is in metres, for each row of a profile.

    Attributes:
        bulge: How far the earth's curve lifts the ground.
        line: The height of the ray between the two antennas.
        fresnel: The radius of the first Fresnel zone round it.
    """

    bulge: Floats
    line: Floats
    fresnel: Floats


def profile_layer(study: Study, model: Model, *, site_id: Any, point: Shapes, job: Job = SERIAL) -> Layer:
    """A row for the site, and one for each of the equal steps that end on the point."""
    notes: list[str] = []
    links, row = _transmitter(study, model, str(as_label(site_id)), notes)
    study.check_crs(point.crs, "The point")
    ends = study.plane.points_in(coordinates_of(point.geometry, "ends of paths"), point.crs)
    if len(ends) != 1:
        raise QCellsError(f"A path ends at one point, and {len(ends):,} were given. Choose one.")
    own = links.transmitters
    length_m = float(np.hypot(*(ends[0] - own.xy[row])) / own.scale[row])
    if not length_m <= _LONGEST_M:
        raise QCellsError(
            f"The point is not within {_LONGEST_M / 1000:g} km of the site. Give x or longitude first, in "
            "the CRS of the sites."
        )
    if length_m < 1:
        raise QCellsError("The point lies on the site. Choose one at least 1 m away.")
    steps = max(round(length_m / links.pixel_m), 1)
    if steps > _MOST_STEPS:
        steps = _MOST_STEPS
        notes.append(
            f"The path is so long that its steps are {length_m / steps:.0f} m, not {links.pixel_m:g}."
        )
    if length_m > links.reach_m:
        notes.append(
            f"Maps follow the ground only within {links.reach_m / 1000:g} km of a site, so beyond that their "
            "loss differs from this one."
        )
    notes += study.ground.beyond_notes(np.linspace(own.xy[row], ends[0], steps + 1), "the path")
    job.advance(0.0)
    distance_m = np.linspace(0, length_m, steps + 1)
    ground_m, clutter_m, loss_db = links.profile(row, ends[0], distance_m)
    if np.isnan(loss_db[-1]):
        notes.append("The model has no path loss, so loss_db is empty. Start from a preset.")
    path = {
        "site_id": str(as_label(site_id)),
        "site_m": float(links.site_m[row]),
        "receiver_m": links.receiver_m,
        "frequency_mhz": float(links.mhz[row]),
    }
    columns = {"distance_m": distance_m, "ground_m": ground_m, "clutter_m": clutter_m, "loss_db": loss_db}
    return Layer(columns, None, make_record("profile", model, study, path=path), notes=notes)


def sight_of(columns: Mapping[str, Any], record: Record) -> Sight:
    """The geometry of a profile."""
    path = record["path"]
    x, ground = columns["distance_m"], columns["ground_m"]
    line = np.interp(x, x[[0, -1]], [ground[0] + path["site_m"], ground[-1] + path["receiver_m"]])
    product = x * (x[-1] - x)
    fresnel = np.sqrt(_LIGHT_M_MHZ / path["frequency_mhz"] * product / x[-1])
    return Sight(product / (2 * EARTH_RADIUS_M), line, fresnel)


def profile_lines(columns: Mapping[str, Any], record: Record) -> list[str]:
    """The path in two sentences."""
    path = record["path"]
    x, loss_db = columns["distance_m"], columns["loss_db"][-1]
    loss = "" if np.isnan(loss_db) else f", a path loss of {loss_db:.1f} dB"
    first = f"From site {path['site_id']}: {x[-1] / 1000:.3g} km at {path['frequency_mhz']:g} MHz{loss}."
    sight = sight_of(columns, record)
    over_ground = (sight.line - sight.bulge - columns["ground_m"])[1:-1]
    over_clutter = over_ground - columns["clutter_m"][1:-1]
    for what, clearance in (("ground", over_ground), ("clutter", over_clutter)):
        if (clearance < 0).any():
            place = f"{x[1 + clearance.argmin()] / 1000:.3g} km"
            return [first, f"The {what} blocks the line of sight, by {-clearance.min():.0f} m at {place}."]
    share = (over_clutter / sight.fresnel[1:-1]).min(initial=1)
    zone = "so is the first Fresnel zone" if share >= 1 else f"so is {share:.0%} of the first Fresnel radius"
    return [first, f"The line of sight is clear, and {zone}."]


def _transmitter(study: Study, model: Model, name: str, notes: list[str]) -> tuple[ModelledLinks, int]:
    """The first that bears this ID, or that a row with it was merged into."""
    named = np.array([str(as_label(each)) == name for each in study.site_ids.tolist()])
    # A lone site has a path, even where nothing would bound its cell.
    bounded = model if model.has_range else dataclasses.replace(model, max_range=_LONGEST_M)
    found = [
        (channel, row)
        for channel in study.channels(bounded, [])
        for row in np.flatnonzero(np.isin(channel.rows, study.transmitter_row[named])).tolist()
    ]
    if not found:
        raise QCellsError(
            f"No transmitter has the site_id {name!r}. The sites' IDs are such as "
            f"{str(as_label(study.site_ids[study.parts[0].rows[0]]))!r}, and id (--id) says which column "
            "they come from."
        )
    channel, row = min(found, key=lambda each: each[0].rows[each[1]])
    links = channel.propagation(model)
    if not isinstance(links, ModelledLinks) or links.landscape.terrain is None:
        raise QCellsError(
            "A path profile needs the heights of the ground. Give terrain (--terrain), and no losses."
        )
    paths = {
        str((own.xy[k], own.height_m[k], own.frequency_mhz[k]))
        for own, k in ((each.transmitters, k) for each, k in found)
    }
    if len(paths) > 1:
        notes.append(
            f"Transmitters of several places, heights or frequencies have the site_id {name!r}. The path is "
            f"that of the first, in row {study.row_numbers[channel.rows[row]]}. Choose another with where or "
            "band, or name a column of sector IDs as id."
        )
    if not channel.transmitters.height_m.any():
        notes.append(
            f"The sites have no height, so the path starts {links.site_m[row]:g} m above the ground."
        )
    if np.isnan(channel.transmitters.frequency_mhz[row]) and model.frequency_mhz is None:
        notes.append(f"Neither the sites nor the model have a frequency, so it is {links.mhz[row]:g} MHz.")
    return links, row
