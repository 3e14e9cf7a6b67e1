"""Sites that are added, moved or switched off for a trial, and the network that this gives."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...arrays import Floats, Ints
from ...cells.channel import Channel
from ...errors import QCellsError
from ...sites.merging import merge
from ...sites.transmitters import Transmitters, number_in_order
from ..columns import Columns
from ..network import Study
from ..new_sites import new_sites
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


def rows_at(study: Study, channel: Channel, point: Point) -> Ints:
    """The transmitters of the mast at this point of the sites' CRS; none if it has gone."""
    transmitters = channel.transmitters
    distance = distances(transmitters.xy, study.plane.points_in(np.array([point]))[0])
    nearest = distance.argmin()
    return np.flatnonzero((transmitters.mast == transmitters.mast[nearest]) & (distance < _SAME_PLACE_M))


def distances(xy: Floats, point: Floats) -> Floats:
    """(n,): from (n, 2) points to one."""
    return np.sqrt((xy[:, 0] - point[0]) ** 2 + (xy[:, 1] - point[1]) ** 2)


def placed(study: Study, channel: Channel, trial: Trial) -> tuple[Transmitters, Ints]:
    """A trial's transmitters, and the channel's rows that they were, or -1. One that is off stays in place.

    A moved mast keeps its antennas. A new one is its group's typical site.
    """
    plane, old = study.plane, channel.transmitters
    xy = plane.points_in(np.array([trial.now or trial.was]))
    if trial.was is not None:
        rows = rows_at(study, channel, trial.was)
        return dataclasses.replace(old.take(rows), xy=xy.repeat(len(rows), axis=0)), rows
    [new] = new_sites(study, [channel], xy, Columns({}, np.arange(1), np.arange(1), []), {}).carriers.values()
    return new, np.full(len(new), -1)


def with_trials(study: Study, channel: Channel, trials: Sequence[Trial]) -> tuple[Channel, list[str]]:
    """The channel after the trials, in which a new site has the input row -1, and notes."""
    old, notes = channel.transmitters, []
    kept, parts, sources = np.ones(len(old), bool), list[Transmitters](), []
    for trial in trials:
        transmitters, rows = placed(study, channel, trial)
        kept[rows[rows >= 0]] = False
        if not len(rows):
            notes.append("A site that was moved or switched off is no longer in the layer, and is ignored.")
        elif trial.now is not None:
            parts.append(dataclasses.replace(transmitters, mast=np.full(len(rows), len(old) + len(parts))))
            sources.append(rows)
    source = np.concatenate([np.flatnonzero(kept), *sources])
    if not len(source):
        raise QCellsError("Every site is switched off. Switch one on, or add one.")
    columns = {
        name: np.concatenate([getattr(old, name)[kept], *(getattr(part, name) for part in parts)])
        for name in (column.name for column in dataclasses.fields(old))
    }
    new = Transmitters(**columns | {"mast": number_in_order(columns["mast"])})
    limit = study.merge_distance * new.scale
    if any((distances(new.xy, part.xy[0]) <= limit).sum() > len(part) for part in parts):
        merged = merge(new, study.merge_distance)
        new, source = merged.transmitters, source[merged.first_row]
        notes.append("A trial site stands on another site, and is merged with it.")
    rows, n_merged = np.append(channel.rows, -1)[source], np.append(channel.n_merged, 1)[source]
    return Channel(new, channel.frame, rows, n_merged, channel.group), notes
