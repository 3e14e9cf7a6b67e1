"""Noticing sites that stand so close together that they are probably not rivals."""

from __future__ import annotations

import re
from collections.abc import Mapping

import numpy as np

from ..arrays import Column, Ints
from .spacing import neighbours_of_sample
from .transmitters import Transmitters

CROWDED_M = 50.0
_CROWDED_SHARE = 0.15
_MOST_GROUPS = 30
_OPERATOR_NAME = re.compile(
    r"op[eé]rat|operad|betreiber|provider|owner|licen[sc]ee|^(mnc|net|network|mno|plmn)$", re.I
)
_SECTOR_NAME = re.compile(r"a[zc]imut|bearing|se[ck]t|cell|pci|tilt|^(x|y|lon|lat)", re.I)


def crowding_note(
    networks: list[tuple[Transmitters, Ints]], columns: Mapping[str, Column], *, grouped: bool
) -> list[str]:
    """A note if many masts have a neighbour within a few tens of metres, with the likely cure.

    ``networks`` holds each set of masts that interfere, with their input rows.
    """
    pairs = []
    gaps = []
    sampled = 0
    for masts, rows in networks:
        if len(masts) > 2:
            sample, distances, neighbours = neighbours_of_sample(masts, [1, 20])
            # A network that is dense throughout, such as one indoors, is not crowded.
            close = distances[:, 0] < np.minimum(CROWDED_M, distances[:, 1] / 20)
            pairs.append(np.stack([rows[sample[close]], rows[neighbours[close, 0]]], axis=1))
            gaps.append(distances[close, 0])
            sampled += len(sample)
    share = sum(map(len, gaps)) / max(sampled, 1)
    if share < _CROWDED_SHARE:
        return []
    distance_m = min(CROWDED_M, 10 * np.ceil(np.percentile(np.concatenate(gaps), 95) / 10))
    column = _likely_group(np.concatenate(pairs)[:2000], columns)
    group = f"group={column!r}" if column else "their column as group"
    operators = (
        "" if grouped and not column else f"If they belong to different operators, give {group} (--group). "
    )
    return [
        f"{share:.0%} of the sites have another within {CROWDED_M:g} m, so their cells are tiny and the map "
        f"misleads. {operators}If they are sectors or "
        f"bands of one mast, give merge_distance={distance_m:g} (--merge-distance)."
    ]


def _likely_group(pairs: Ints, columns: Mapping[str, Column]) -> str | None:
    """The column with few values that best tells the two sites of a close pair apart."""
    best = None
    best_score = 0.7
    for name in columns:
        if _SECTOR_NAME.search(name):
            continue
        values = columns[name][pairs].astype(str)
        if len(np.unique(values)) <= min(_MOST_GROUPS, len(pairs) // 2):
            score = np.mean(values[:, 0] != values[:, 1]) + (0.3 if _OPERATOR_NAME.search(name) else 0)
            if score > best_score:
                best = name
                best_score = score
    return best
