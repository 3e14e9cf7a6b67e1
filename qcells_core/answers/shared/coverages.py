"""Whose coverage is meant: one group's, one band's, that of any group or that of all."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import islice
from typing import Any, Generic, TypeVar

import numpy as np

from ...arrays import Floats
from ...cells.best import Best, best_of
from ...cells.channel import Channel, with_joint
from ...errors import QCellsError
from ...field import Field, Reading
from ...job import SERIAL, Job
from ...options import COMBINE, choose
from ...radio import Model
from ...study.network import Study

Member = TypeVar("Member")
Other = TypeVar("Other")


@dataclass(frozen=True)
class Coverage(Generic[Member]):
    """What all of several sets cover, where a set covers what any of its members does.

    The members are channels, or something of each, such as its field. An empty set covers nothing.
    """

    sets: Sequence[Sequence[Member]]

    @property
    def members(self) -> list[Member]:
        """Set after set. Methods that take one value for each member take them in this order."""
        return [member for members in self.sets for member in members]

    def map(self, function: Callable[[Member], Other]) -> Coverage[Other]:
        """The same sets, of what the function gives for each member."""
        return Coverage([[function(member) for member in members] for members in self.sets])

    def in_sets(self, values: Iterable[Other]) -> Iterator[list[Other]]:
        """One value for each member, as a list for each set."""
        each = iter(values)
        return (list(islice(each, len(members))) for members in self.sets)

    def combined(self, values: Iterable[Any], nothing: Any = 0) -> Any:
        """The least over the sets of the highest within each. An empty set has ``nothing``."""
        return reduce(np.minimum, (reduce(np.maximum, some or [nothing]) for some in self.in_sets(values)))

    def bests(self, readings: Iterable[Reading]) -> list[Best]:
        """The best reading of each set, none of which may be empty. Channels are positions in ``members``."""
        firsts = np.cumsum([0, *map(len, self.sets)])
        bests = map(best_of, self.in_sets(readings))
        return [Best(best.reading, best.channel + first) for best, first in zip(bests, firsts, strict=False)]


def jointly(coverage: Coverage[Channel], model: Model) -> Coverage[Channel]:
    """Each set ``with_joint``."""
    return Coverage([with_joint(channels, model) for channels in coverage.sets])


def fields_of(coverage: Coverage[Channel], model: Model) -> Coverage[Field]:
    """The field of each channel, taken ``jointly``."""
    return jointly(coverage, model).map(lambda channel: channel.field(model))


def reliability_at(fields: Coverage[Field], xy: Floats, job: Job = SERIAL) -> Floats:
    """(m,): the reliability of a coverage at the points (m, 2)."""
    parts = zip(fields.members, job.split([1] * len(fields.members)), strict=True)
    return fields.combined((field.at(xy, job=part).reliability for field, part in parts), np.zeros(len(xy)))


def score_at(fields: Coverage[Field], xy: Floats, job: Job = SERIAL) -> Floats:
    """(m,): the same for the quantity that decides coverage."""
    fields = Coverage([_not_joined(members) for members in fields.sets])
    parts = zip(fields.members, job.split([1] * len(fields.members)), strict=True)
    scores = (field.at(xy, want=(field.model.score,), job=part).score for field, part in parts)
    return fields.combined(scores, np.zeros(len(xy)))


def _not_joined(fields: Sequence[Any]) -> list[Field]:
    """Without the carriers that a joint field speaks for."""
    joined = {id(own.transmitters) for each in fields if each.beside for own in (each, *each.beside)}
    return [each for each in fields if each.beside or id(each.transmitters) not in joined]


def coverages_of(
    groups: Mapping[Any, Sequence[Channel]], combine: str | None
) -> dict[Any, Coverage[Channel]]:
    """Each group's coverage under its value, or else one under ``any`` or ``all``."""
    if combine is None:
        return {group: Coverage([channels]) for group, channels in groups.items()}
    choose("combine", combine, COMBINE.choices)
    if None in groups:
        raise QCellsError(
            f"combine is {combine!r}, but the sites have no groups to combine. Name the operator column as "
            "group (--group)."
        )
    every = Coverage(list(groups.values()))
    return {combine: every if combine == "all" else Coverage([every.members])}


def bands_of(coverage: Coverage[Channel]) -> dict[Any, Coverage[Channel]]:
    """The same coverage on each of its bands alone, from the lowest up."""
    bands = {channel.band for channel in coverage.members}
    if None in bands:
        raise QCellsError("by_band needs the band of each site. Name its column as frequency (--frequency).")
    return {
        band: Coverage([[channel for channel in some if channel.band == band] for some in coverage.sets])
        for band in sorted(bands)
    }


def combine_details(study: Study, combine: str | None) -> dict[str, Any]:
    """What a record says of groups that were combined."""
    return {"combine": combine, "combined": [str(group) for group in study.groups]} if combine else {}
