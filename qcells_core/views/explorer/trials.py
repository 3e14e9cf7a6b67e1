"""Sites that are added, moved, aimed anew or switched off for a trial, and the network that this gives."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...answers.shared.new_sites import new_sites
from ...arrays import Bools, Floats, Ints
from ...cells.channel import Channel
from ...errors import QCellsError
from ...propagation.correction import MOVED_M
from ...sites.merging import merge
from ...sites.transmitters import Transmitters
from ...study.columns import Columns
from ...study.network import Study
from .screen import Point

# Coordinates that have been out of the plane and back still name their mast.
_SAME_PLACE_M = 0.5
_SAME_AZIMUTH_DEG = 0.2


class Sector(NamedTuple):
    """A transmitter, by what no trial changes: its ``Trial.site``, its first azimuth if any, its carrier."""

    site: Point
    azimuth_deg: float | None
    carrier: str


class Aim(NamedTuple):
    """For the sector built with this azimuth: a new one on all carriers, or the tilt of one ``carrier``."""

    sector: float | None
    carrier: str | None
    degrees: float


@dataclass(frozen=True)
class Trial:
    """A mast that stood at ``was`` and stands at ``now``, in the sites' CRS. None is nowhere."""

    was: Point | None
    now: Point | None
    aims: tuple[Aim, ...] = ()

    @property
    def site(self) -> Point | None:
        """The place that names it."""
        return self.was or self.now

    @property
    def change(self) -> str:
        """``added``, ``moved``, ``aimed`` or ``off``."""
        if self.was is None or self.now is None:
            return "added" if self.was is None else "off"
        return "aimed" if self.was == self.now else "moved"

    def clicked(self) -> Trial | None:
        """What a click makes of it: a mast that is as in the layer goes off, and any change is undone."""
        return Trial(self.was, None) if self.was == self.now and not self.aims else None


def aimed(trials: Sequence[Trial], site: Point, aim: Aim) -> tuple[Trial, ...]:
    """The trials with this aim too, in place of any earlier one of its kind for that sector."""
    old = _trial_of(trials, site)
    new = dataclasses.replace(old, aims=(*(each for each in old.aims if each[:2] != aim[:2]), aim))
    return tuple(new if trial == old else trial for trial in trials) if old in trials else (*trials, new)


def _trial_of(trials: Sequence[Trial], site: Point) -> Trial:
    return next((trial for trial in trials if trial.site == site), Trial(site, site))


@dataclass(frozen=True)
class Sectors:
    """Tells which ``Sector`` each transmitter is, of the channels ``after`` the trials."""

    study: Study
    before: list[Channel]
    trials: Sequence[Trial]
    after: list[Channel]

    def name(self, channel: Channel, row: int) -> Sector:
        """That of a transmitter."""
        own = channel.transmitters
        x, y = self.study.plane.points_out(own.xy[[row]])[0].tolist()
        site, first = (x, y), own.take(np.array([row]))
        for trial in self.trials:
            if trial.site and trial.now and row in (rows := self._rows_at(channel, trial.now)):
                unaimed = placed(self.study, self.before, dataclasses.replace(trial, now=trial.site, aims=()))
                built = unaimed[[each.carrier for each in self.before].index(channel.carrier)][0]
                # A mast's sectors keep their order, unless it was merged with another.
                if len(built) == len(rows):
                    site, first = trial.site, built.take(np.flatnonzero(rows == row))
        azimuth_deg = float(true_azimuths(self.study, first)[0])
        return Sector(site, None if np.isnan(azimuth_deg) else azimuth_deg, str(channel.carrier))

    def find(self, sector: Sector) -> tuple[Channel, int] | None:
        """Its channel and its row there, unless it is gone."""
        now = _trial_of(self.trials, sector.site).now
        on_mast = [(each, row) for each in self.after if now for row in self._rows_at(each, now).tolist()]
        alike = (link for link in on_mast if str(link[0].carrier) == sector.carrier)
        return next((link for link in alike if self.name(*link) == sector), None)

    def _rows_at(self, channel: Channel, point: Point) -> Ints:
        place = self.study.plane.points_in(np.array([point]))[0]
        return np.flatnonzero(distances(channel.transmitters.xy, place) < _SAME_PLACE_M)


def true_azimuths(study: Study, transmitters: Transmitters) -> Floats:
    """(n,): from true north, to a tenth of a degree."""
    north_deg = study.plane.grid_azimuth_deg(transmitters.xy, np.zeros(len(transmitters)))
    return (np.round((transmitters.azimuth_deg - north_deg) % 360, 1)) % 360


def rows_at(study: Study, channels: Sequence[Channel], point: Point) -> list[Ints]:
    """Each carrier's transmitters on the mast at this point of the sites' CRS; none if it has gone."""
    place = study.plane.points_in(np.array([point]))[0]
    distance = np.concatenate([distances(channel.transmitters.xy, place) for channel in channels])
    masts = [study.mast_row[channel.rows] for channel in channels]
    mast = np.concatenate(masts)[distance.argmin()] if distance.min() < _SAME_PLACE_M else -1
    return [np.flatnonzero(own == mast) for own in masts]


def distances(xy: Floats, point: Floats) -> Floats:
    """(n,): from (n, 2) points to one."""
    return np.sqrt((xy[:, 0] - point[0]) ** 2 + (xy[:, 1] - point[1]) ** 2)


def placed(study: Study, channels: Sequence[Channel], trial: Trial) -> list[tuple[Transmitters, Ints]]:
    """For each carrier, a trial's transmitters and the channel's rows that they were, or -1.

    One that is off stays in place. A moved mast keeps its antennas. A new one is its group's typical site.
    """
    xy = study.plane.points_in(np.array([trial.now or trial.was]))
    if trial.was is None:
        sites = new_sites(study, channels, xy, Columns({}, np.arange(1), np.arange(1), []), {})
        built = [sites.on(channel) or channel.transmitters.take(np.arange(0)) for channel in channels]
        rows = [np.full(len(own), -1) for own in built]
    else:
        rows = rows_at(study, channels, trial.was)
        built = [channel.transmitters.take(own) for channel, own in zip(channels, rows, strict=True)]
    changed = [_aimed(study, own, str(c.carrier), trial.aims) for c, own in zip(channels, built, strict=True)]
    if trial.change == "moved":
        changed = [_moved(own, xy) for own in changed]
    return list(zip(changed, rows, strict=True))


def _moved(mast: Transmitters, xy: Floats) -> Transmitters:
    """What a calibration found for one transmitter holds only near where it stood."""
    there = Transmitters.at(xy.repeat(len(mast), axis=0))
    if (distances(mast.xy, xy[0]) <= MOVED_M).all():
        return dataclasses.replace(mast, xy=there.xy)
    return dataclasses.replace(mast, xy=there.xy, own_gain_db=there.own_gain_db, measured=there.measured)


def _aimed(study: Study, mast: Transmitters, carrier: str, aims: Sequence[Aim]) -> Transmitters:
    if not (aims and len(mast)):
        return mast
    first = true_azimuths(study, mast)
    azimuth_deg, tilt_deg = mast.azimuth_deg.copy(), mast.tilt_deg.copy()
    for aim in aims:
        own = _facing(first, aim.sector)
        if aim.carrier is None:
            azimuth_deg[own] = study.plane.grid_azimuth_deg(mast.xy[:1], np.array([aim.degrees]))[0]
        elif aim.carrier == carrier:
            tilt_deg[own] = aim.degrees
    return dataclasses.replace(mast, azimuth_deg=azimuth_deg, tilt_deg=tilt_deg)


def _facing(azimuths_deg: Floats, sector: float | None) -> Bools:
    if sector is None:
        return np.isnan(azimuths_deg)
    return np.abs((azimuths_deg - sector + 180) % 360 - 180) < _SAME_AZIMUTH_DEG


def with_trials(
    study: Study, channels: Sequence[Channel], trials: Sequence[Trial]
) -> tuple[list[Channel], list[str]]:
    """The carriers that are left after the trials, in which a new site has the input row -1, and notes."""
    places = [placed(study, channels, trial) for trial in trials]
    notes = []
    if any(not any(len(rows) for _, rows in carriers) for carriers in places):
        notes.append("A site that a trial changed is no longer in the layer, and is ignored.")
    after = []
    for channel, own in zip(channels, zip(*places, strict=True), strict=True):
        changes = [(trial, new, rows) for trial, (new, rows) in zip(trials, own, strict=True) if len(rows)]
        if changed := _changed(study, channel, changes, notes) if changes else channel:
            after.append(changed)
    if not after:
        raise QCellsError("Every site is switched off. Switch one on, or add one.")
    return after, list(dict.fromkeys(notes))


def _changed(
    study: Study, channel: Channel, changes: list[tuple[Trial, Transmitters, Ints]], notes: list[str]
) -> Channel | None:
    old = channel.transmitters
    kept = np.ones(len(old), bool)
    parts = list[Transmitters]()
    sources = []
    for trial, transmitters, rows in changes:
        kept[rows[rows >= 0]] = False
        if trial.now is not None:
            parts.append(dataclasses.replace(transmitters, mast=np.zeros(len(rows), int)))
            sources.append(rows)
    source = np.concatenate([np.flatnonzero(kept), *sources])
    if not len(source):
        return None
    new = old.take(np.flatnonzero(kept)).joined(*parts)
    limit = study.merge_distance * new.scale
    if any((distances(new.xy, part.xy[0]) <= limit).sum() > len(part) for part in parts):
        merged = merge(new, study.merge_distance)
        new = merged.transmitters
        source = source[merged.first_row]
        notes.append("A trial site stands on another site, and is merged with it.")
    rows = np.append(channel.rows, -1)[source]
    n_merged = np.append(channel.n_merged, 1)[source]
    return dataclasses.replace(channel, transmitters=new, rows=rows, n_merged=n_merged)
