"""Which interferers can shape which cells, for any ρ and any powers, without trying all of many pairs.

A quadtree carries two lists for each square: the *owners*, whose cells may meet it, and the *rivals*, which
may be an owner's strongest interferer somewhere in it. Both are thinned by comparing with the strongest
sites at the square's centre.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import shapely

from ...arrays import Bools, Bounds, Floats, Ints
from ...runs import matches, opens_run
from ...sites.region import prepared
from .circles import Request
from .index import SiteIndex, as_xy

_QUARTERS = np.array([-1 - 1j, 1 - 1j, -1 + 1j, 1 + 1j])
# Rivals are listed once a square is small beside the distance to this many sites.
_SITES_AROUND = 96
_RIVALS_PER_RANK = 4
# Far from all sites, their regions are long strips that smaller squares would not tell apart.
_FAR = 128
_MAX_LEVEL = 48
_PAIRS = 1 << 18
# Among so few, trying all pairs is quicker than the quadtree. No cell of theirs counts as crowded.
_FEW_SITES = 48


@dataclass(frozen=True)
class _Lists:
    """Pairs of a square and one of its members, ordered by square."""

    square: Ints
    member: Ints

    def __getitem__(self, rows: Bools | Ints) -> _Lists:
        return _Lists(self.square[rows], self.member[rows])

    def counts(self, size: int) -> Ints:
        return np.bincount(self.square, minlength=size)

    def among(self, chosen: Bools) -> _Lists:
        """The lists of the chosen squares, which are numbered anew."""
        kept = self[chosen[self.square]]
        return _Lists((np.cumsum(chosen) - 1)[kept.square], kept.member)

    def quartered(self, size: int) -> _Lists:
        return _Lists((self.square + size * np.arange(4)[:, None]).ravel(), np.tile(self.member, 4))

    def beside(self, other: _Lists, size: int) -> _Lists:
        """These lists for ``size`` squares, and then the other's."""
        return _Lists(np.append(self.square, other.square + size), np.append(self.member, other.member))


def possible_interferers(request: Request, depth: int) -> tuple[Ints, Ints, Ints]:
    """Triples of a cell, a site and a place, among them each interferer with an arc on the cell in the box.

    A place is a square as one cell sees it. Places ascend, and two arcs can meet only if they share one.
    The cell is taken to hold the points that up to ``depth`` interferers exclude.
    """
    index = request.index
    if len(index) <= _FEW_SITES:
        cell, source = np.nonzero(request.site[:, None] != np.arange(len(index)))
        return cell, source, cell
    n_places = 0
    found = [np.zeros((3, 0), int)]
    for centre, half, owners, rivals in _leaves(request, depth):
        work = np.cumsum(rivals.counts(len(centre))[owners.square])
        for rows in np.split(np.arange(len(work)), np.flatnonzero(opens_run(work // _PAIRS))[1:]):
            owner, rival = matches(owners.square[rows], rivals.square, len(centre))
            cell = owners.member[rows][owner]
            source = rivals.member[rival]
            site = request.site[cell]
            middle = centre[rivals.square[rival]]
            crosses = np.flatnonzero(_may_win(index, middle, half, site, source, request.rho))
            site, source, cell, middle = site[crosses], source[crosses], cell[crosses], middle[crosses]
            stays = source != site
            stays &= _may_win(index, middle, half, source, site, 1 / request.rho)
            found.append(np.stack([cell, source, n_places + owner[crosses]])[:, stays])
            n_places += len(rows)
    cell, source, place = np.concatenate(found, axis=1)
    return cell, source, place


def reach_within(request: Request, shape: shapely.Geometry) -> Floats:
    """(k,): for each cell, a distance from its site beyond which it does not meet the shape."""
    index = request.index
    origin = request.origin
    shape = prepared(shape)
    reach = np.zeros(len(request))
    centre, half = _root(shape.bounds)
    owners = _Lists(np.zeros(len(request), int), np.arange(len(request)))
    while len(owners.member):
        strongest = index.strong(centre, 2)
        owners = _thin_owners(request, centre, half, owners, strongest)
        spacing = np.abs(index.position[strongest] - centre[:, None]).max(axis=1)
        away = np.abs(origin[owners.member] - centre[owners.square])
        settled = half <= np.maximum(spacing[owners.square] / 2, away * request.rho / 8)
        np.maximum.at(reach, owners.member[settled], away[settled] + 1.5 * half)
        owners = owners[~settled & (away + 1.5 * half > reach[owners.member])]
        busy = owners.counts(len(centre)) > 0
        owners = owners.among(busy).quartered(int(busy.sum()))
        half /= 2
        centre = _quartered(centre[busy], half)
        x, y = centre.real, centre.imag
        meets = shapely.intersects(shape, shapely.box(x - half, y - half, x + half, y + half))
        centre = centre[meets]
        owners = owners.among(meets)
    return reach


def possible_owners(request: Request, bounds: Bounds) -> Ints:
    """The sorted rows of the request whose cells may meet the bounds."""
    index = request.index
    origin = request.origin
    west, south, east, north = bounds
    x, y = origin.real, origin.imag
    distance = np.hypot(np.clip(x, west, east) - x, np.clip(y, south, north) - y)
    found = distance == 0
    rows = np.flatnonzero(~found & (distance <= request.reach))
    if request.rho == 0:
        return np.flatnonzero(distance <= request.reach)
    centre, half = _root(bounds)
    owners = _Lists(np.zeros(len(rows), int), rows)
    while len(owners.member):
        strongest = index.strong(centre, 2)
        owners = _thin_owners(request, centre, half, owners, strongest)
        spacing = np.abs(index.position[strongest] - centre[:, None]).max(axis=1)
        # An owner is accepted once its square is small beside the gaps between sites or its own distance.
        away = np.abs(origin[owners.member] - centre[owners.square])
        found[owners.member[half <= np.maximum(spacing[owners.square] / 4, 4 * away / _FAR)]] = True
        owners = owners[~found[owners.member]]
        busy = owners.counts(len(centre)) > 0
        owners = owners.among(busy).quartered(int(busy.sum()))
        half = half / 2
        centre = _quartered(centre[busy], half)
        meets = np.abs(centre.real - (west + east) / 2) <= half + (east - west) / 2
        meets &= np.abs(centre.imag - (south + north) / 2) <= half + (north - south) / 2
        centre = centre[meets]
        owners = owners.among(meets)
    return np.flatnonzero(found)


def _root(bounds: Bounds) -> tuple[Floats, float]:
    west, south, east, north = bounds
    return np.array([complex(west + east, south + north) / 2]), max(east - west, north - south) / 2


def _quartered(centre: Floats, half: float) -> Floats:
    return (centre + half * _QUARTERS[:, None]).ravel()


def _leaves(request: Request, depth: int) -> Iterator[tuple[Floats, float, _Lists, _Lists]]:
    """Level by level: the squares' centres and half side, and the owners and rivals of finished ones."""
    index = request.index
    west, south, east, north = request.box
    # On a boundary the interferer is the strongest site if ρ ≤ 1, else the second, and ``depth`` lower.
    rank = min(1 + (request.rho > 1) + depth, len(index))
    coarse, half = _root(request.box)
    coarse_owners = _Lists(np.zeros(len(request), int), np.arange(len(request)))
    centre = coarse[:0]
    owners = rivals = coarse_owners[np.arange(0)]
    for level in range(_MAX_LEVEL + 1):
        if len(coarse):
            strongest = index.strong(coarse, rank)
            coarse_owners = _thin_owners(request, coarse, half, coarse_owners, strongest, depth)
            busy = coarse_owners.counts(len(coarse)) > 0
            busy &= (coarse.real + half >= west) & (coarse.real - half <= east)
            busy &= (coarse.imag + half >= south) & (coarse.imag - half <= north)
            ready = busy.copy()
            ready[busy] = index.tree.query(as_xy(coarse[busy]), [_SITES_AROUND])[0][:, 0] > 3 * half
            middle = coarse[ready]
            best = strongest[ready]
            corner = half * np.sqrt(2)
            worst = (index.weighted_distance(middle[:, None], best) + corner / index.weight[best]).max(axis=1)
            rivals = rivals.beside(_Lists(*index.within(middle, worst, corner)), len(centre))
            owners = owners.beside(coarse_owners.among(ready), len(centre))
            centre = np.append(centre, middle)
            busy = busy & ~ready
            coarse_owners = coarse_owners.among(busy).quartered(int(busy.sum()))
            coarse = _quartered(coarse[busy], half / 2)
        if len(centre):
            strongest = _strongest(index, centre, rivals, rank)
            owners = _thin_owners(request, centre, half, owners, strongest, depth)
            busy = owners.counts(len(centre)) > 0
            rivals = rivals[busy[rivals.square]]
            middle = centre[rivals.square]
            stays = np.zeros(len(rivals.square), bool)
            for strong in strongest.T:
                stays |= _may_win(index, middle, half, rivals.member, strong[rivals.square], 1.0)
            rivals = rivals[stays]
            split = (rivals.counts(len(centre)) > _RIVALS_PER_RANK * rank) & (level < _MAX_LEVEL)
            split &= half * _FAR > np.abs(index.position[strongest[:, 0]] - centre)
            yield centre, half, owners[~split[owners.square]], rivals
            owners, rivals = (each.among(split).quartered(int(split.sum())) for each in (owners, rivals))
            centre = _quartered(centre[split], half / 2)
        half /= 2


def _strongest(index: SiteIndex, centre: Floats, rivals: _Lists, count: int) -> Ints:
    """(squares, count): the strongest rivals at each centre. Every square has that many."""
    distance = index.weighted_distance(centre[rivals.square], rivals.member)
    first = np.flatnonzero(opens_run(rivals.square))
    strongest = []
    for _ in range(count):
        best = np.flatnonzero(distance == np.minimum.reduceat(distance, first)[rivals.square])
        best = best[opens_run(rivals.square[best])]
        strongest.append(rivals.member[best])
        distance[best] = np.inf
    return np.stack(strongest, axis=1)


def _thin_owners(
    request: Request, centre: Floats, half: float, owners: _Lists, strongest: Ints, depth: int = 0
) -> _Lists:
    """Drop the owners out of range, and those that over ``depth`` sites shut out of the whole square."""
    site = request.site[owners.member]
    middle = centre[owners.square]
    shut_out = np.zeros(len(site), int)
    for strong in strongest.T:
        other = strong[owners.square]
        shut_out += (other != site) & ~_may_win(request.index, middle, half, site, other, request.rho)
    stays = shut_out <= depth
    if np.isfinite(request.reach[:1]).all():
        stays &= np.abs(middle - request.index.position[site]) <= request.reach[owners.member] + half * 1.4143
    return owners[stays]


def _may_win(index: SiteIndex, centre: Floats, half: float, site: Ints, other: Ints, ratio: float) -> Bools:
    """Whether ``other`` reaches ``ratio`` times the weighted distance of ``site`` in each square."""
    factor = ratio**2 if index.equal_power else (ratio * index.weight[other] / index.weight[site]) ** 2
    # The slack keeps ties, whatever the rounding.
    factor = factor * (1 - 1e-12)
    curve = np.maximum(factor - 1, 1e-100)
    lead = np.zeros(len(site))
    # The difference of the squared distances is a sum of one parabola in x and one in y.
    for axis, middle in ((index.x, centre.real), (index.y, centre.imag)):
        own, theirs = axis[site] - middle, axis[other] - middle
        best = np.clip((factor * own - theirs) / curve, -half, half)
        lead += (best - theirs) ** 2 - factor * (best - own) ** 2
    return lead >= 0
