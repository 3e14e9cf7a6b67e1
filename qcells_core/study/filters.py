"""The rows that ``where`` keeps, and the same in words."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from ..arrays import Bools, Column
from ..errors import QCellsError
from ..tables.files import legible, listing
from ..tables.names import clean, spelling_key
from .columns import NO_LABEL, as_label, find_column

_NEXT_CONDITION = re.compile(r";(?=[^;=]*=)")


def wanted_values(where: Any, table: Mapping[str, Column], option: str = "where") -> dict[str, list[str]]:
    """The values to keep under each column.

    ``where`` maps columns to one value or several, or is a list of ``COLUMN=VALUE``, or one text of them
    with semicolons between.
    """
    if isinstance(where, str):
        where = _NEXT_CONDITION.split(where.strip("; "))
    pairs = []
    if isinstance(where, Mapping):
        for name, given in where.items():
            values = list(given) if np.iterable(given) and not isinstance(given, str) else [given]
            if not values:
                raise QCellsError(f"{option} gives no value for {name!r}. Give those to keep.")
            pairs += [(name, str(as_label(value))) for value in values]
    elif where is not None:
        for condition in where if isinstance(where, list | tuple) else [where]:
            text = legible(condition) if isinstance(condition, str) else ""
            name, equals, value = clean(list(text.partition("=")))
            if not equals:
                raise QCellsError(f"{option} is {condition!r:.60}. Write it as COLUMN=VALUE.")
            pairs.append((name, value or NO_LABEL))
    wanted: dict[str, list[str]] = {}
    for name, value in dict.fromkeys(pairs):
        wanted.setdefault(find_column(option, name, table), []).append(value)
    return wanted


def in_words(wanted: Mapping[str, list[str]]) -> list[str]:
    """Such as ``technology is LTE or NR``, for each column."""
    return [f"{name} is {' or '.join(values)}" for name, values in wanted.items()]


def lost_group_notes(groups: Iterable[Any], kept: Iterable[Any], words: list[str]) -> list[str]:
    """A note if a filter, given in ``words``, keeps no row of some of the groups."""
    lost = sorted({str(as_label(group)) for group in set(groups)} - {str(as_label(g)) for g in set(kept)})
    if not lost:
        return []
    return [
        f"Left out, for having no site where {' and '.join(words)}: {listing(lost)}. What all groups cover, "
        "and how many do, then counts only the others."
    ]


def kept_rows(
    where: Any,
    table: Mapping[str, Column],
    count: int,
    notes: list[str],
    option: str = "where",
    *,
    sites: Mapping[str, Any] | None = None,
) -> Bools:
    """Which of ``count`` rows have one of the wanted values in each named column.

    ``sites`` are the network's options, if the rows are sites.
    """
    kept = np.ones(count, bool)
    wanted = wanted_values(where, table, option)
    for name, values in wanted.items():
        cells = table[name][kept].tolist()
        label_of = {cell: str(as_label(cell)) for cell in set(cells)}
        labels = [label_of[cell] for cell in cells]
        counts = Counter(labels)
        if absent := sorted(set(values) - set(counts)):
            known = listing([label for label, _ in counts.most_common(12)])
            raise QCellsError(f"No row has {name}={absent[0]} ({option}). Its commonest values are {known}.")
        keys = set(map(spelling_key, values))
        others = sorted(set(counts) - set(values))
        if alike := [label for label in others if spelling_key(label) in keys]:
            notes.append(
                f"{option} left out the rows whose {name} is spelt {listing(alike)}. Repeat it for each "
                "spelling to keep them."
            )
        if lists := [label for label in others if set(re.split(r"\s*[/;,|+]\s*", label)) & set(values)]:
            notes.append(
                f"{option} left out the rows whose {name} is a list, such as {lists[0]}. Repeat it for each "
                "list to keep them; for a band, give frequency, split_lists and band instead."
            )
        kept[kept] = [label in values for label in labels]
    if wanted and sites and sites.get("group") is not None and not sites.get("split_lists"):
        group = find_column("group", sites["group"], table)
        if group not in wanted:
            notes += lost_group_notes(table[group].tolist(), table[group][kept].tolist(), in_words(wanted))
    return kept
