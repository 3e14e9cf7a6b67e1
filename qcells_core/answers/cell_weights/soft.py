"""With shadowing: chances summed over patches, each a small part of its zone and of every cell there."""

from __future__ import annotations

from itertools import chain

import numpy as np
import shapely
from scipy.spatial import KDTree

from ...arrays import Floats, Geometries, Ints
from ...job import Job
from ...runs import runs
from ...sites.region import polygons_only
from ..shared.pieces import Pieces, halved, parts_of, spread_over
from ..shared.population.counting import Population
from .tallies import AREA, Servers, Tally, sums

_POINTS_PER_PATCH = 8
_LEAST_PATCHES = 24
"""Of each zone and each cell, by area and by people."""
_FINER_ON_EDGES = 16
_HIDING = 4
_MOST_ROUNDS = 14
_PATCHES_AT_ONCE = 1024


def sampled(
    servers: Servers,
    masts: Floats,
    pieces: Pieces,
    n_own: int,
    known: Floats,
    population: Population | None,
    job: Job,
) -> Tally:
    """What a group's transmitters serve of each zone. Each covered place is shared by their chances.

    Args:
        masts: (n, 2) the place of each input row.
        n_own: How many zones are the user's. The others are there to measure whole the cells that meet those.
        known: (2, n) what such cells were found to hold elsewhere.
    """
    rows = servers.rows
    tree = KDTree(masts[rows])
    wanted = known[AREA] > 0
    patches = pieces.polygons
    piece = np.arange(len(patches))
    km2_per_area = pieces.area_km2 / shapely.area(patches)
    done = []
    for turn in range(_MOST_ROUNDS):
        items = [(patches[run], km2_per_area[piece[run]]) for run in runs(len(piece), _PATCHES_AT_ONCE)]
        part = job.step(1 - 9 / (turn**2 + 9), 1 - 9 / ((turn + 1) ** 2 + 9))
        results = list(part.map(_sampled, (servers, population), items))
        held = np.concatenate([each for each, _ in results], axis=1)
        found = Tally.joined(
            tally._replace(place=tally.place + k * _PATCHES_AT_ONCE) for k, (_, tally) in enumerate(results)
        )
        zone = pieces.zone[piece]
        own = zone < n_own
        if not turn:
            of_zone = sums(zone, held, zone.max() + 1)
        wanted[found.row[own[found.place]]] = True
        most = (known + sums(found.row, found.served, len(wanted))) / _LEAST_PATCHES
        covered = np.bincount(found.place, found.served[AREA], len(zone)) / held[AREA]
        least = _LEAST_PATCHES * np.where(np.abs(covered - 0.5) < 0.499, _FINER_ON_EDGES, 1)
        coarse = own & (held > of_zone[:, zone] / least).any(axis=0)
        coarse[found.place[wanted[found.row] & (found.served > most[:, found.row]).any(axis=0)]] = True
        # Beside a mast, a patch may hold a whole small cell that its points have missed.
        patch, near = _beside(patches, tree)
        missed = (own[patch] | wanted[rows[near]]) & (held[AREA, patch] > _HIDING * most[AREA, rows[near]])
        coarse[patch[missed]] = True
        coarse &= turn < _MOST_ROUNDS - 1
        done.append(found.only(~coarse[found.place]).summed(zone))
        known = known + sums(done[-1].row, done[-1].served, len(wanted))
        if not coarse.any():
            break
        patches = patches[coarse]
        batches = [patches[run] for run in runs(len(patches), _PATCHES_AT_ONCE)]
        quarters = np.concatenate(list(part.step(1, 1).map(_quartered, None, batches)))
        patches, piece = parts_of(quarters, piece[coarse].repeat(4))
    return Tally.joined(done)


def _sampled(
    shared: tuple[Servers, Population | None], item: tuple[Geometries, Floats]
) -> tuple[Floats, Tally]:
    """The (2, n) km² and people that each patch holds, and what is served of them."""
    servers, population = shared
    patches, km2_per_area = item
    people = population.inside(patches) if population else np.zeros(len(patches))
    held = np.array([shapely.area(patches) * km2_per_area, people])
    xy, patch = spread_over(patches, np.full(len(patches), _POINTS_PER_PATCH))
    shapely.destroy_prepared(patches)
    row, point, chance = servers.chances(xy)
    return held, Tally(row, point, (held / np.bincount(patch))[:, patch[point]] * chance).summed(patch)


def _beside(patches: Geometries, masts: KDTree) -> tuple[Ints, Ints]:
    """Each pair of a patch and a mast within half its length of it."""
    low, high = np.hsplit(shapely.bounds(patches), 2)
    near = masts.query_ball_point((low + high) / 2, (high - low).max(axis=1), p=np.inf)
    return np.repeat(np.arange(len(near)), list(map(len, near))), np.fromiter(chain(*near), int)


def _quartered(_: None, patches: Geometries) -> Geometries:
    halves = halved(None, patches)
    quarters = np.full((len(halves), 2), shapely.Polygon())
    filled = shapely.area(halves) > 0
    quarters[filled] = halved(None, polygons_only(halves[filled])).reshape(-1, 2)
    return quarters.ravel()
