"""Which rows cannot be sites: no position, a placeholder for one, or two coordinates in the wrong order."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..arrays import Bools, Column, Floats

NO_COORDINATES = "no coordinates"
ORIGIN = "coordinates 0/0"
OUT_OF_RANGE = "coordinates out of range"
SWAPPED = "a far outlier that looks swapped"
PLACEHOLDER = "a far outlier with a placeholder for a coordinate"
WRONG_SIGN = "a far outlier that looks to have lost or gained a minus sign"
DEGREES_IN_GRID = "a far outlier that looks like degrees among grid coordinates"

LARGEST_GRID_VALUE = 1e8  # Grids that put the zone number in front of the easting reach 6.1e7.
EARTH_RADIUS_M = 6_371_000.0
LEAST_OUTLIER_M = 20_000.0
LEAST_WRONG_SIGN_M = 1_000_000.0  # Near Greenwich or the equator, real sites have both signs.
PLACEHOLDERS = (0, 1, 99, 999, 9999, 99999, 999999, 9999999, 99999999)
ROWS_NAMED = 5


def screen(xy: Floats, *, degrees: bool, plain: bool) -> Column:
    """(n,) objects: "" for each usable row of ``xy`` (n, 2), else the reason to leave it out."""
    xy = np.asarray(xy, dtype=float).reshape(-1, 2)
    reasons = np.full(len(xy), "", dtype=object)
    usable = np.isfinite(xy).all(axis=1)
    reasons[~usable] = NO_COORDINATES
    if plain:
        return reasons
    origin = (xy == 0).all(axis=1)
    reasons[origin] = ORIGIN
    rows = np.flatnonzero(usable & ~origin)
    beyond = _beyond_globe(xy[rows]) if degrees else (abs(xy[rows]) > LARGEST_GRID_VALUE).any(axis=1)
    reasons[rows[beyond]] = OUT_OF_RANGE
    rows = rows[~beyond]
    if len(rows) > 3:
        reasons[rows] = _outliers(xy[rows], degrees)
    return reasons


def skipped_notes(
    reasons: Column, row_numbers: Sequence[Any] | Column, names: Sequence[Any] | Column | None = None
) -> list[str]:
    """One note for each reason among ``reasons`` (n,), with the count and the first rows."""
    reasons = np.asarray(reasons, dtype=object)
    skipped = np.flatnonzero(reasons != "")
    numbers = np.asarray(row_numbers)
    labels = None if names is None else np.asarray(names, dtype=object)
    notes = []
    for reason in dict.fromkeys(reasons[skipped]):
        rows = skipped[reasons[skipped] == reason]
        listed = ", ".join(
            f"{numbers[row]}{'' if labels is None else _label(labels[row])}" for row in rows[:ROWS_NAMED]
        )
        more = f" and {len(rows) - ROWS_NAMED:,} more" if len(rows) > ROWS_NAMED else ""
        noun = "row" if len(rows) == 1 else "rows"
        notes.append(f"Skipped {len(rows):,} {noun} ({reason}): {noun} {listed}{more}.")
    return notes


def _label(name: object) -> str:
    text = " ".join(str(name).split())
    return "" if text in ("", "None", "nan", "<NA>", "NULL") else f' ("{text[:40]}")'


def _beyond_globe(xy: Floats) -> Bools:
    x, y = xy.T
    beyond = (abs(y) > 90) | (x < -180) | (x > 360)
    # Longitudes may run from 0 to 360, but a lone 235 is more likely 2.35 without its point.
    high = ~beyond & (x > 180)
    if high.any() and high.sum() < 0.25 * (~beyond).sum():
        beyond |= high & (x > x[~beyond & ~high].max() + 30) & (x < 330)
    return beyond


def _in_metres(xy: Floats, degrees: bool) -> Floats:
    """Points between which distances mean the same everywhere, across the 180th meridian too."""
    if not degrees:
        return xy
    lon, lat = np.radians(xy).T
    return EARTH_RADIUS_M * np.column_stack(
        [np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)]
    )


def _with_other_sign(xy: Floats, centre: Floats) -> Floats:
    """(n, 3): each position with one sign changed, whichever brings it nearer to ``centre``."""
    across, over = (_in_metres(xy * np.array(signs), True) for signs in ((-1, 1), (1, -1)))
    return np.where((across @ centre > over @ centre)[:, None], across, over)


def _outliers(xy: Floats, degrees: bool) -> Column:
    """Distance alone never condemns a row: it must also show the mark of a known slip."""
    reasons = np.full(len(xy), "", dtype=object)
    points = _in_metres(xy, degrees)
    centre = np.median(points, axis=0)
    distance = np.linalg.norm(points - centre, axis=1)
    rows = np.flatnonzero(distance > max(3 * float(np.median(distance)), LEAST_OUTLIER_M))
    size = abs(xy[rows])
    mirrored = _in_metres(xy[rows, ::-1], degrees)
    swapped = np.linalg.norm(mirrored - centre, axis=1) < distance[rows] / 2
    if degrees:
        swapped &= size[:, 0] <= 90
        placeholder = (size == 0).any(axis=1) | (size == 1).all(axis=1)
        angular: Any = np.zeros(len(rows), dtype=bool)
    else:
        placeholder = np.isin(size, PLACEHOLDERS).any(axis=1)
        angular = (size <= 180).all(axis=1)
    signed = _with_other_sign(xy[rows], centre) if degrees else mirrored
    flipped = degrees & (np.linalg.norm(signed - centre, axis=1) < distance[rows] / 2)
    flipped &= distance[rows] > LEAST_WRONG_SIGN_M
    suspect = swapped | placeholder | angular | flipped
    if not suspect.any():
        return reasons

    from scipy.spatial import KDTree  # Loaded late: most registers never get here.

    rows, mirrored = rows[suspect], mirrored[suspect]
    trusted = np.ones(len(xy), dtype=bool)
    trusted[rows] = False
    network = points[trusted]
    radius = float(np.quantile(np.linalg.norm(network - np.median(network, axis=0), axis=1), 0.9))
    # Repeated points slow a k-d tree down, and sectors repeat their mast.
    tree = KDTree(np.unique(network[:: 1 + len(network) // 100_000], axis=0))
    gap = tree.query(points[rows], eps=0.1)[0]
    far = gap > max(2 * radius, LEAST_OUTLIER_M)
    swapped = swapped[suspect] & far
    swapped[swapped] = tree.query(mirrored[swapped], eps=0.1)[0] < np.maximum(
        np.minimum(radius, 0.1 * gap[swapped]), 0.02 * gap[swapped]
    )
    if swapped.sum() > max(2, 0.01 * len(xy)):
        # Where x and y have like values, a whole town can be the mirror image of another by chance.
        swapped &= gap > 15 * radius
    flipped = flipped[suspect] & far & (gap > LEAST_WRONG_SIGN_M)
    flipped[flipped] = tree.query(signed[suspect][flipped], eps=0.1)[0] < np.minimum(
        max(radius, LEAST_OUTLIER_M), 0.02 * gap[flipped]
    )
    if flipped.sum() <= max(2, 0.01 * len(xy)):  # More than a few are a region of their own.
        reasons[rows[flipped]] = WRONG_SIGN
    reasons[rows[far & angular[suspect]]] = DEGREES_IN_GRID
    reasons[rows[far & placeholder[suspect]]] = PLACEHOLDER
    reasons[rows[swapped]] = SWAPPED
    return reasons
