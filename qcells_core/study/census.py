"""What was understood of a register, to be checked before any run."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from .columns import as_label
from .register import Register

_MOST_NAMED = 8
_GENERATION = re.compile(r"(?i)(?:site_)?[2-5]g")
_TECHNOLOGY = re.compile(r"(?i)radio|rat|techno|technolog(?:y|ie)|generation")


@dataclass(frozen=True)
class Census:
    """The counts of a network.

    Attributes:
        masts: One that two operators share counts for each.
        sectors: Directions on a mast, however many bands each has; 0 without azimuths.
        bands: In nominal MHz; none without a frequency.
        operators: Their names; none without an operator column.
    """

    masts: int
    sectors: int
    transmitters: int
    bands: list[Any]
    operators: list[Any]
    notes: list[str]

    @property
    def sentence(self) -> str:
        """Such as ``2 masts, 6 sectors, 1 band (800 MHz) and 2 operators (North, South).``"""
        parts = [_counted(self.masts, "mast")]
        if self.sectors:
            parts.append(_counted(self.sectors, "sector"))
        if self.transmitters != (self.sectors or self.masts):
            parts.append(_counted(self.transmitters, "transmitter"))
        for noun, names, unit in (("band", self.bands, " MHz"), ("operator", self.operators, "")):
            if names:
                shown = f" ({', '.join(map(str, names))}{unit})" if len(names) <= _MOST_NAMED else ""
                parts.append(_counted(len(names), noun) + shown)
        return " and ".join(filter(None, [", ".join(parts[:-1]), parts[-1]])) + "."


def census(study: Register) -> Census:
    """Count the transmitters that a study has made of its rows."""
    masts = np.concatenate([study.mast_row[part.merged.first_row] for part in study.parts])
    azimuths = np.concatenate([part.merged.transmitters.azimuth_deg for part in study.parts])
    sectors = np.column_stack([masts, azimuths.round(1) % 360])[~np.isnan(azimuths)]
    return Census(
        len(np.unique(masts)),
        len(np.unique(sectors, axis=0)),
        len(masts),
        study.bands,
        study.groups if study.group_field else [],
        [*study.notes, *_mixed_technologies(study)],
    )


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def _mixed_technologies(study: Register) -> Iterator[str]:
    """A note if rows of several generations are taken for one network."""
    if study.carrier_field or study.filters:
        return
    table = study.inputs[2]
    rows = np.concatenate([part.rows for part in study.parts])
    for name in sorted(table, key=lambda name: "4" not in name):
        if _GENERATION.fullmatch(name) or _TECHNOLOGY.fullmatch(name):
            values, counts = np.unique(
                [str(as_label(v)) for v in table[name][rows].tolist()], return_counts=True
            )
            if len(values) > 1:
                example = "1" if _GENERATION.fullmatch(name) and "1" in values else values[counts.argmax()]
                yield (
                    f"The column {name!r} shows a mix of technologies, whose sites all serve and interfere "
                    f"alike. To study one, use only the rows with {name}={example}."
                )
                return
