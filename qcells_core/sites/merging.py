"""Rows that stand together become one mast, and a mast's rows become its transmitters."""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components
from scipy.spatial import cKDTree

from ..arrays import Floats, Ints
from ..errors import QCellsError
from .transmitters import Transmitters, number_in_order

_MAX_PAIRS = 50_000_000
# Points that differ by less than this share of their coordinates, or of a metre, are one: no cell fits.
_ROUNDING = 1e-13


@dataclass(frozen=True, eq=False)
class Merged:
    """Transmitters, and for each the first of its rows and their number. ``of_row`` is each row's."""

    transmitters: Transmitters
    first_row: Ints
    n_merged: Ints
    of_row: Ints


def chain(xy: Floats, distance_m: float, scale: Floats) -> Ints:
    """(n,): a label, in order of first appearance, shared by points that steps of ``distance_m`` link."""
    _, first, point = np.unique(xy[:, 0] + 1j * xy[:, 1], return_index=True, return_inverse=True)
    size = np.abs(xy[first]).max(axis=1)
    limit = np.maximum(distance_m * scale[first], _ROUNDING * size.clip(max(np.median(size), 1)))
    if (np.diff(xy[first, 0]) > limit.max()).all():
        return np.arange(len(xy)) if len(first) == len(xy) else number_in_order(point)
    xy = xy[first]
    tree = cKDTree(xy, balanced_tree=False, compact_nodes=False)
    if len(xy) ** 2 > _MAX_PAIRS:
        stride = len(xy) // 200
        if tree.query_ball_point(xy[::stride], limit.max(), return_length=True).sum() * stride > _MAX_PAIRS:
            raise QCellsError(
                f"A merge_distance of {distance_m:g} m would join whole districts into single masts. "
                "Give a few tens of metres at most, and check the sites' CRS."
            )
    a, b = tree.query_pairs(limit.max(), output_type="ndarray").T
    near = np.hypot(*(xy[a] - xy[b]).T) <= (limit[a] + limit[b]) / 2
    links = coo_matrix((np.ones(near.sum(), bool), (a[near], b[near])), shape=(len(xy), len(xy)))
    return number_in_order(connected_components(links, directed=False)[1][point])


def merge(rows: Transmitters, distance_m: float) -> Merged:
    """Put rows on masts at their mean position. Those of a mast that share an azimuth are one transmitter.

    It has their highest power, and the first row's other values.
    """
    mast = chain(rows.xy, distance_m, rows.scale)
    if mast.max() + 1 == len(rows):
        return Merged(rows, mast, np.ones(len(rows), int), mast)
    # Offsets from the first row keep the mean of equal coordinates exact.
    anchor = rows.xy[np.unique(mast, return_index=True)[1]]
    offsets = np.stack([np.bincount(mast, axis) for axis in (rows.xy - anchor[mast]).T], axis=1)
    position = anchor + offsets / np.bincount(mast)[:, None]

    heading = np.nan_to_num(np.round(rows.azimuth_deg % 360, 6) % 360, nan=-1.0)
    transmitter = number_in_order(np.unique(mast + 1j * heading, return_inverse=True)[1])
    _, first, counts = np.unique(transmitter, return_index=True, return_counts=True)
    power_dbm = np.full(len(first), -np.inf)
    np.maximum.at(power_dbm, transmitter, rows.power_dbm)
    merged = dataclasses.replace(
        rows.take(first), xy=position[mast[first]], mast=mast[first], power_dbm=power_dbm
    )
    return Merged(merged, first, counts, transmitter)
