"""Channels with sites added or switched off."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from ...arrays import Bools, Floats, Ints
from ...cells.channel import Channel
from ...radio import Model
from ...sites.transmitters import Transmitters


@dataclass(frozen=True)
class NewSites:
    """Places for masts, and the transmitters that each would have.

    Attributes:
        xy: (n, 2) in the plane.
        carriers: Under each channel's group and carrier, the transmitters of all places. Their ``mast`` is
            the place, and ascends.
    """

    xy: Floats
    carriers: Mapping[tuple[Any, Any], Transmitters]

    @property
    def used(self) -> Bools:
        """(n,): which places have a transmitter."""
        used = np.zeros(len(self.xy), bool)
        for new in self.carriers.values():
            used[new.mast] = True
        return used

    def on(self, channel: Channel) -> Transmitters | None:
        """Those that would join this channel."""
        return self.carriers.get((channel.group, channel.carrier))

    def range_m(self, channels: Sequence[Channel], model: Model) -> float:
        """The farthest that any of them would cover alone, in ground metres."""
        return max(float(c.range_m(model, new).max()) for c in channels if (new := self.on(c)))

    def built(self, channels: Sequence[Channel], places: Ints, first_row: int = 0) -> list[Channel]:
        """The channels with masts at these places, each of which has the row ``first_row`` + its place."""
        result = []
        for channel in channels:
            new = self.on(channel)
            rows = np.flatnonzero(np.isin(new.mast, places)) if new else np.zeros(0, int)
            result.append(
                _joined(channel, new.take(rows), first_row + new.mast[rows]) if new and len(rows) else channel
            )
        return result

    def vacant(self, channels: Sequence[Channel], distance_m: float) -> NewSites:
        """Less each group's transmitters where it has a mast already, which other groups may still join."""
        groups = dict.fromkeys(channel.group for channel in channels)
        taken = {g: self._occupied([c for c in channels if c.group == g], distance_m) for g in groups}
        carriers = {}
        for (group, carrier), new in self.carriers.items():
            if len(rows := np.flatnonzero(~taken[group][new.mast])):
                carriers[group, carrier] = dataclasses.replace(new.take(rows), mast=new.mast[rows])
        return NewSites(self.xy, carriers)

    def _occupied(self, channels: Sequence[Channel], distance_m: float) -> Bools:
        """(n,): which places lie this near an earlier one, or a mast, on one of their carriers."""
        occupied = np.zeros(len(self.xy), bool)
        distance_m = max(distance_m, 1e-6)
        for channel in channels:
            if new := self.on(channel):
                occupied[new.mast[KDTree(channel.transmitters.xy).query(new.xy)[0] <= distance_m]] = True
                places = np.unique(new.mast)
                pairs = KDTree(self.xy[places]).query_pairs(distance_m, output_type="ndarray")
                occupied[places[pairs[:, 1]]] = True
        return occupied


def without(channel: Channel, off: Bools) -> Channel:
    """The channel less the transmitters that are switched off."""
    if not off.any():
        return channel
    on = np.flatnonzero(~off)
    return dataclasses.replace(
        channel,
        transmitters=channel.transmitters.take(on),
        rows=channel.rows[on],
        n_merged=channel.n_merged[on],
    )


def _joined(channel: Channel, new: Transmitters, rows: Ints) -> Channel:
    return dataclasses.replace(
        channel,
        transmitters=channel.transmitters.joined(new),
        rows=np.append(channel.rows, rows),
        n_merged=np.append(channel.n_merged, np.ones(len(rows), int)),
    )
