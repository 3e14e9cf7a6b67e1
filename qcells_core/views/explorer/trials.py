"""Sites that are added, moved or switched off for a trial, and the network that this gives."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...answers.shared.new_sites import new_sites
from ...arrays import Floats, Ints
from ...cells.channel import Channel
from ...errors import QCellsError
from ...sites.merging import merge
from ...sites.transmitters import Transmitters
from ...study.columns import Columns
from ...study.network import Study
from .screen import Point

# Coordinates that have been out of the plane and back still name their mast.
_SAME_PLACE_M = 0.5


@dataclass(frozen=True)
class Trial:
    """A mast that stood at ``was`` and stands at ``now``, in the sites' CRS. None is nowhere."""

    was: Point | None
    now: Point | None

    @property
    def change(self) -> str:
        """``added``, ``moved`` or ``off``."""
        return "added" if self.was is None else "off" if self.now is None else "moved"

    def clicked(self) -> Trial | None:
        """What a click makes of it: a mast that is as in the layer goes off, and any change is undone."""
        return Trial(self.was, None) if self.was == self.now else None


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
    if trial.was is not None:
        return [
            (dataclasses.replace(channel.transmitters.take(rows), xy=xy.repeat(len(rows), axis=0)), rows)
            for channel, rows in zip(channels, rows_at(study, channels, trial.was), strict=True)
        ]
    sites = new_sites(study, channels, xy, Columns({}, np.arange(1), np.arange(1), []), {})
    new = [sites.on(channel) or channel.transmitters.take(np.arange(0)) for channel in channels]
    return [(transmitters, np.full(len(transmitters), -1)) for transmitters in new]


def with_trials(
    study: Study, channels: Sequence[Channel], trials: Sequence[Trial]
) -> tuple[list[Channel], list[str]]:
    """The carriers that are left after the trials, in which a new site has the input row -1, and notes."""
    places = [placed(study, channels, trial) for trial in trials]
    notes = []
    if any(not any(len(rows) for _, rows in carriers) for carriers in places):
        notes.append("A site that was moved or switched off is no longer in the layer, and is ignored.")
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
