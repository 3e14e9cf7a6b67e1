"""The columns that, by their names, may hold the coordinates."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, replace

from . import names as vocabulary
from .angles import HEMISPHERES
from .names import DEGREES, HEMISPHERE_WORDS, MINUTES, NEUTRAL, SECONDS, AxisName, words

PARTS = DEGREES | MINUTES | SECONDS | HEMISPHERE_WORDS


@dataclass(frozen=True)
class AxisColumns:
    """The columns of one coordinate."""

    value: int
    minutes: int | None = None
    seconds: int | None = None
    hemisphere: int | None = None


@dataclass(frozen=True)
class Choice:
    """One way to read positions: from the columns of two coordinates, or from one column that holds both."""

    parts: tuple[AxisColumns, ...]
    kind: str
    """What the names promise: degrees, grid or either."""
    rank: int = 0
    """Lower is likelier: "lat" is the site's, whereas "lat_target" may be anything."""
    first: int | None = None
    """In one column: the axis that comes first, if that is known."""
    given: bool = False

    @property
    def columns(self) -> list[int]:
        return [part.value for part in self.parts]


def find_column(names: list[str], wanted: str) -> int | None:
    """Where a name is, even if its case, accents or spacing differ."""
    if wanted in names:
        return names.index(wanted)
    return next((at for at, name in enumerate(names) if words(name) == words(wanted) != ()), None)


def by_name(names: list[str], x: str | None, y: str | None) -> list[Choice]:
    """The choices that a header offers, or the one that the user made."""
    axes = [axis for at, name in enumerate(names) if name and (axis := vocabulary.axis_of(at, name))]
    groups = _grouped(axes)
    if x is None and y is None:
        return _pairs(groups) + [
            Choice((AxisColumns(at),), _kind_of_cell(name), 3, vocabulary.pair_order(name))
            for at, name in enumerate(names)
            if name and vocabulary.may_hold_pairs(name)
        ]
    columns = [find_column(names, name) for name in dict.fromkeys((x, y)) if name is not None]
    found = [at for at in columns if at is not None]
    if len(found) < len(columns):
        return []
    if len(found) == 1:
        first = vocabulary.pair_order(names[found[0]]) if x == y else int(x is None)
        return [Choice((AxisColumns(found[0]),), _kind_of_cell(names[found[0]]), 0, first, given=True)]
    known = {parts.value: (axis.kind, parts) for axis, parts in groups}
    kinds, parts = zip(*(known.get(at, ("either", AxisColumns(at))) for at in found), strict=True)
    return [Choice(parts, "degrees" if set(kinds) == {"degrees"} else "either", given=True)]


def _kind_of_cell(name: str) -> str:
    kinds = {vocabulary.AXES[word][1] for word in words(name) if word in vocabulary.AXES}
    only_grid = kinds and "degrees" not in kinds and vocabulary.WGS84_WORDS.isdisjoint(words(name))
    return "either" if only_grid else "degrees"


def _grouped(axes: list[AxisName]) -> list[tuple[AxisName, AxisColumns]]:
    """Each coordinate with the columns of its minutes, seconds and hemisphere."""
    families: dict[tuple[int, frozenset[str]], list[AxisName]] = defaultdict(list)
    for axis in axes:
        families[axis.axis, axis.rest - PARTS - {"nb", "cd", "n", "e", "w", "o"}].append(axis)
    groups = []
    for family in families.values():
        sides = [axis for axis in family if axis.rest & HEMISPHERE_WORDS]
        others = [axis for axis in family if axis not in sides]
        minutes = next((axis for axis in others if axis.rest & MINUTES), None)
        seconds = next((axis for axis in others if axis.rest & SECONDS), None)
        wholes = [axis for axis in others if axis not in (minutes, seconds)]
        # Beside both "lat" and "lat_deg", the minutes belong to the second.
        owner = max(wholes, key=lambda axis: bool(axis.rest & DEGREES), default=None)
        if owner is None or minutes is None or owner.kind != "degrees":
            owner = None
            wholes = others or sides
        for axis in wholes:
            parts = AxisColumns(axis.index, hemisphere=sides[0].index if sides and others else None)
            if axis is owner and minutes is not None:
                parts = replace(parts, minutes=minutes.index, seconds=seconds.index if seconds else None)
            groups.append((axis, parts))
    return groups


def _pairs(groups: list[tuple[AxisName, AxisColumns]]) -> list[Choice]:
    def qualifiers(axis: AxisName) -> frozenset[str]:
        return axis.rest - NEUTRAL - HEMISPHERE_WORDS - set(HEMISPHERES)

    choices: list[Choice] = []
    ys = [group for group in groups if group[0].axis == 1][:20]
    for x, x_parts in [group for group in groups if group[0].axis == 0][:20]:
        alike = [(y, parts) for y, parts in ys if y.kind == x.kind and qualifiers(y) == qualifiers(x)]
        rank = 2 if x.kind == "letter" else 1 if qualifiers(x) else 0
        if not alike and x.kind == "degrees":
            alike = [(y, parts) for y, parts in ys if y.kind == x.kind]
            rank = 2
        if alike:
            taken = [choice.parts[1] for choice in choices if choice.rank <= rank]
            y_parts = min(alike, key=lambda group: (len(group[0].rest ^ x.rest), group[1] in taken))[1]
            choices.append(Choice((x_parts, y_parts), "either" if x.kind == "letter" else x.kind, rank))
    return choices
