"""One place: the transmitters that are strongest there, why it is covered or not, and one path to it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import shapely

from ...answers.gaps.causes import CAUSES, Carrier
from ...answers.profile.profile_layer import Sight, profile_lines, sight_of
from ...answers.shared.coverages import Coverage, fields_of, score_at
from ...arrays import Floats
from ...cells.channel import Channel
from ...propagation.modelled import ModelledLinks
from ...radio import Model
from ...study.network import Study
from .screen import Point, Screen
from .trials import Sector, Sectors, true_azimuths

_LISTED = 6
_LISTED_PER_CARRIER = 3
_LEVEL_STEPS = 200
_MOST_GROUND_STEPS = 600
_ARROW_PIXELS = 45


class Heard(NamedTuple):
    """A transmitter as the place receives it.

    Attributes:
        row: Its input row, or -1 for a new site.
        level: The signal in dBm, or where the model has no path loss in dB against the strongest.
        azimuth_deg: From true north; NaN if it has none, and likewise ``tilt_deg``.
    """

    sector: Sector
    row: int
    level: float
    distance_m: float
    azimuth_deg: float
    tilt_deg: float


class Ground(NamedTuple):
    """The terrain at equal steps from a site to the place, in metres, and a sentence on the line of sight."""

    height_m: Floats
    clutter_m: Floats
    sight: Sight
    clearance: str


@dataclass(frozen=True, eq=False)
class Place:
    """What a click on the map finds. Where cells are made of pixels, it is the centre of one.

    Attributes:
        heard: The strongest of each carrier and the ``chosen`` one, strongest first.
        score: The model's, over all carriers.
        cause: Why it is not covered, one of the gaps' ``CAUSES``; None if it is.
        server: The strongest on the best carrier, which gives ``sir_db``; None if nothing reaches the place.
        rival: The second strongest on that carrier.
        levels: Those of ``chosen`` at equal steps, from the first after its site to the place.
        shapes: In the map's CRS: the ``place``, the ``path`` to it, and the chosen sector's ``beam``.
    """

    heard: list[Heard]
    has_levels: bool
    score: float
    cause: str | None
    sir_db: float
    server: Heard | None
    rival: Heard | None
    chosen: Heard | None
    levels: Floats
    ground: Ground | None
    shapes: dict[str, shapely.Geometry]


def examine(sectors: Sectors, model: Model, point: Point, wanted: Sector | None, screen: Screen) -> Place:
    """The place at a point of the sites' CRS. The chosen sector is the ``wanted`` one, or else the server."""
    study, channels = sectors.study, sectors.after
    xy = study.plane.points_in(np.array([point]))
    if pixel_m := channels[0].pixel_m(model):
        xy = (xy // pixel_m + 0.5) * pixel_m
    count = max(_LISTED // len(channels), _LISTED_PER_CARRIER)
    ranked = [c.field(model).propagation.contenders(xy, np.inf, count).rows[:, 0] for c in channels]
    links = [(c, row) for c, rows in zip(channels, ranked, strict=True) for row in rows[rows >= 0].tolist()]
    if not links:
        return Place(
            [], False, 0, "range", np.nan, None, None, None, xy[:0], None, _on_map(study, screen, xy)
        )
    best, sir_db, cause = _best_carrier(list(dict.fromkeys(c for c, _ in links)), model, xy)
    server, *rivals = (link for link in links if link[0] is best)
    chosen = (wanted and sectors.find(wanted)) or server
    level = _level_reader(study, model, links, xy)
    heard = {}
    for channel, row in dict.fromkeys([*links, chosen]):
        own = channel.transmitters.take(np.array([row]))
        heard[channel, row] = Heard(
            sectors.name(channel, row),
            int(channel.rows[row]),
            float(level(channel, row, xy)[0]),
            float(np.hypot(*(own.xy - xy)[0]) / own.scale[0]),
            float(true_azimuths(study, own)[0]),
            # An antenna file can be tilted, though the sites have no tilts.
            float(own.tilt_deg[0] if np.isnan(own.antenna[0]) else np.nan_to_num(own.tilt_deg[0])),
        )
    channel, row = chosen
    site = channel.transmitters.xy[row]
    score = float(score_at(fields_of(Coverage([channels]), model), xy)[0])
    return Place(
        sorted(heard.values(), key=lambda each: np.nan_to_num(-each.level, nan=np.inf)),
        study.has_levels(model),
        score,
        None if score > model.target else cause,
        sir_db,
        heard[server],
        heard[rivals[0]] if rivals else None,
        heard[chosen],
        level(channel, row, np.linspace(site, xy[0], _LEVEL_STEPS + 1)[1:]),
        _ground(channel, row, model, xy[0], heard[chosen].distance_m),
        _on_map(study, screen, np.array([xy[0], site]), channel.transmitters.azimuth_deg[row]),
    )


def _best_carrier(channels: list[Channel], model: Model, xy: Floats) -> tuple[Channel, float, str]:
    """The one that comes nearest to covering the place, its mean SINR, and what holds it back."""
    carriers = [Carrier(channel, model) for channel in channels]
    readings = [carrier.read(xy, by_strength=True) for carrier in carriers]
    best = int(np.argmax([reading.reliability[0] for reading in readings]))
    cause = CAUSES[carriers[best].diagnose(xy, readings[best])[0, 0]]
    return channels[best], float(readings[best].sir_db[0]), cause


def _level_reader(
    study: Study, model: Model, links: list[tuple[Channel, int]], place: Floats
) -> Callable[[Channel, int, Floats], Floats]:
    def read(channel: Channel, row: int, xy: Floats) -> Floats:
        propagation = channel.field(model).propagation
        where = (np.full(len(xy), row), *xy.T)
        if study.has_levels(model):
            return propagation.signal_dbm(*where)
        return 10 * np.log10(propagation.power(*where) * propagation.unit)

    zero = 0 if study.has_levels(model) else max(read(*link, place)[0] for link in links)
    return lambda channel, row, xy: read(channel, row, xy) - zero


def _ground(channel: Channel, row: int, model: Model, end: Floats, length_m: float) -> Ground | None:
    links = channel.field(model).propagation
    if not isinstance(links, ModelledLinks) or links.landscape.terrain is None or length_m < 1:
        return None
    distance_m = np.linspace(0, length_m, np.clip(round(length_m / links.pixel_m), 1, _MOST_GROUND_STEPS) + 1)
    ground_m, clutter_m, loss_db = links.profile(row, end, distance_m)
    columns = {"distance_m": distance_m, "ground_m": ground_m, "clutter_m": clutter_m, "loss_db": loss_db}
    ends = {"site_m": links.site_m[row], "receiver_m": links.receiver_m}
    record = {"path": {"site_id": "", "frequency_mhz": links.mhz[row], **ends}}
    return Ground(ground_m, clutter_m, sight_of(columns, record), profile_lines(columns, record)[1])


def _on_map(
    study: Study, screen: Screen, ends: Floats, azimuth_deg: float = np.nan
) -> dict[str, shapely.Geometry]:
    """``ends`` are the place, and the site if there is one."""
    shapes = {"place": shapely.Point(ends[0])}
    if len(ends) > 1:
        shapes["path"] = shapely.LineString(ends)
    if not np.isnan(azimuth_deg):
        ahead = _ARROW_PIXELS * screen.typical_pixel_m * 1j * np.exp(-1j * np.radians(azimuth_deg))
        arrow = complex(*ends[1]) + ahead * np.array([0, 1, 0.75 + 0.15j, 1, 0.75 - 0.15j])
        shapes["beam"] = shapely.LineString(np.column_stack([arrow.real, arrow.imag]))
    moved = shapely.transform(list(shapes.values()), lambda xy: study.plane.points_out(xy, screen.window.crs))
    return dict(zip(shapes, moved, strict=True))
