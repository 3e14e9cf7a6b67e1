"""Rough areas of the exact cells of a sample, without the field of the whole network.

Each cell hears its nearest sites one by one. Farther out it hears every fourth site four times over, then
every sixteenth, and so on. A single area may be a few percent off, but the errors cancel in a sum.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from ...arithmetic import corners_of, raise_in_place, within
from ...arrays import Floats, Ints
from ...field.fading import reliability_from
from ...field.far_field.scattered import z_order
from ...job import SERIAL, Job
from ...radio import Model
from ...radio.limits import has_limits
from ...runs import even_chunks
from ..channel import Channel
from ..exact.roots import find_roots

_NEAREST = 24
_PER_SHELL = 12
_THINNING = 4
_RAYS = 8
_BRACKETING = 7
_CELLS_AT_ONCE = 640
_TOLERANCE = 0.01
# Below this, so much comes from far away that the few sites heard there would bias the sum.
_LEAST_ALPHA = 3


@dataclass(frozen=True)
class _Thinned:
    """All the sites, the trees of ever fewer of them, and each site's noise and range."""

    model: Model
    trees: list[cKDTree]
    noise: Floats
    range_m: Floats


def can_thin(channel: Channel, model: Model) -> bool:
    """Whether all sites are alike, and each cell is a star that stays clear of the others.

    Under a limit each class of cell has its own ν. The few large cells between towns all hear the same
    thinned towns, so their errors would not cancel.
    """
    is_star = model.regime == "stringent" and not channel.is_contoured(model, "exact")
    alike = not (channel.transmitters.loads_differ or has_limits(model))
    return is_star and alike and model.alpha >= _LEAST_ALPHA


def rough_areas(channel: Channel, model: Model, masts: Ints, job: Job = SERIAL) -> Floats:
    """(k,): the areas in the plane."""
    sites = channel.transmitters
    low, high = corners_of(sites.xy)
    x, y = (low + high) / 2
    # Even steps through this order are spread evenly, whatever the order of the rows.
    kept = np.argsort(z_order(sites.xy, x, y, (high - low).max() / 2))
    trees = [sites.tree]
    while len(kept) > _PER_SHELL:
        kept = kept[_THINNING // 2 :: _THINNING]
        trees.append(cKDTree(sites.xy[kept], balanced_tree=False))
    noise = channel.propagation(model).noise(np.arange(len(sites)))
    thinned = _Thinned(channel.bounding(model), trees, noise, channel.range_m(model) * sites.scale)
    return np.concatenate(list(job.here().map(_areas, thinned, even_chunks(masts, _CELLS_AT_ONCE))))


def _heard(trees: list[cKDTree], xy: Floats) -> tuple[Floats, Floats]:
    """(n, k) each: the complex offsets of the interferers of k sites, and how many each stands for.

    Row 0 is the site itself, which like any padding stands for none.
    """
    offsets, counts = [], []
    inner = np.full(len(xy), 1e-300)
    for level, tree in enumerate(trees):
        distance, rows = (each.T for each in tree.query(xy, (_PER_SHELL if level else _NEAREST) + 1))
        counted = (inner <= distance[:-1]) & (distance[:-1] < distance[-1])
        inner = distance[-1]
        offsets.append((tree.data.take(rows[:-1], axis=0, mode="clip") - xy).view(complex)[..., 0])
        counts.append(counted * _THINNING**level)
    return np.vstack(offsets), np.vstack(counts)


def _areas(thinned: _Thinned, masts: Ints) -> Floats:
    model = thinned.model
    xy = thinned.trees[0].data[masts]
    offset, count = _heard(thinned.trees, xy)
    # Each cell has its own unit of length, and its own turn of the rays, which a lattice would else bias.
    unit = np.abs(offset[1])
    offset /= unit
    turn = (xy @ [0.618, 0.755] / unit) % 1
    angle = (2 * np.pi / _RAYS * (np.arange(_RAYS)[:, None] + turn)).astype(np.float32)
    x, y = (part.astype(np.float32)[:, None] for part in (offset.real, offset.imag))
    ahead = (x * np.cos(angle) + y * np.sin(angle)).reshape(len(x), -1)
    aside = np.square(y * np.cos(angle) - x * np.sin(angle)).reshape(len(x), -1)
    count = np.tile(count.astype(np.float32), _RAYS)
    np.copyto(aside, np.inf, where=count == 0)
    noise = np.tile(thinned.noise[masts] * unit**model.alpha * model.threshold, _RAYS)

    def margin(rays: Ints, log_radius: Floats) -> Floats:
        radius = np.exp(log_radius, dtype=np.float32)
        weights = np.square(ahead.take(rays, axis=1) - radius)
        weights += aside.take(rays, axis=1)
        with np.errstate(divide="ignore", over="ignore", under="ignore"):
            np.divide(radius**2 * model.threshold ** (2 / model.alpha), weights, out=weights)
            within(raise_in_place(weights, model.alpha / 2), high=1e6)
            terms = count[_NEAREST:].take(rays, axis=1)
            far = np.array([np.multiply(terms, weights[_NEAREST:], out=terms).sum(axis=0) for _ in range(3)])
            reliability = reliability_from(model, weights[:_NEAREST], far, noise[rays] * radius**model.alpha)
            return np.log(np.log(model.reliability) / -np.abs(np.log(reliability)))

    # The Q cell of the nearest few, and the range, bracket each root.
    few = ahead[1:_BRACKETING]
    squared = np.tile(np.abs(offset[1:_BRACKETING]) ** 2, _RAYS)
    limit = (squared / (few + np.sqrt(few**2 + (model.rho**2 - 1) * squared))).min(axis=0)
    high = np.log(np.minimum(limit, np.tile(thinned.range_m[masts] / unit, _RAYS)))
    fall = np.full(len(high), 1.3 * model.alpha)
    found = find_roots(margin, high - 0.2, fall, low=-np.inf, high=high, tolerance=_TOLERANCE).x
    return np.pi * unit**2 * np.exp(2 * found).reshape(_RAYS, -1).mean(axis=0)
