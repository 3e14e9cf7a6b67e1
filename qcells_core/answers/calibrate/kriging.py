"""What the law leaves, as a sum of random fields on lattices: common ones, each mast's and each antenna's.

The likelihood of small samples gives each field's variance. One sparse ridge regression then fits them all.
"""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ...arrays import Floats, Ints
from ...job import Job
from ...propagation.lattice import PER_DB, Lattice, Sheet
from .law import Law
from .paths import Paths
from .spots import FOLDS, folds, grain_m, helps, squares

_SQUARE_GRAINS = {"all": (2, 6, 18, 54), "mast": (2, 6, 18)}
_BY_DISTANCE = Lattice("all", 1.0, 1)
_ROUND = (
    Lattice("mast", 2.0, 48),
    Lattice("mast", 2.0, 16),
    Lattice("transmitter", 1.0, 24),
    Lattice("transmitter", 4.0, 8),
    Lattice("transmitter", 2.0, 1),
)
_NEAR_GRAINS = 40
_SAMPLE = 256
_TILE = 16
_SAMPLES = 10
_ROUNDS = 12
_LEAST_SHARE = 0.01
_STEPS = 200
_TOLERANCE = 1e-3


def kriged(
    spots: Paths, owners: dict[str, Ints], law: Law, block_m: float, job: Job
) -> tuple[tuple[Sheet, ...], Sheet | None]:
    """The sheets and their nearness; none if they do not help on places left out.

    ``owners`` has each spot's under each scope.
    """
    left = law.left
    grain = grain_m(spots)
    lattices = [Lattice(scope, grain * n) for scope, steps in _SQUARE_GRAINS.items() for n in steps]
    # A common field of distance would bend a corrected slope back to that of the log.
    lattices += _ROUND if law.is_corrected else (_BY_DISTANCE, *_ROUND)
    # A best server's own correction would only hand its places to the next best.
    lattices = [each for each in lattices if each.scope == "all" or spots.named.any()]
    nodes, designs = zip(*(_design(each, spots, owners[each.scope]) for each in lattices), strict=True)
    *variances, noise = _variances(designs, spots.place, left[:, FOLDS], job)
    used = np.flatnonzero(np.array(variances) > _LEAST_SHARE * (sum(variances) + noise))
    if not len(used):
        return (), None
    noise += sum(variances) / 2 - sum(variances[k] for k in used) / 2
    scales = np.sqrt(np.array(variances) / noise)
    design = sparse.hstack([designs[k] * scales[k] for k in used], format="csr", dtype=np.float32)
    fold = folds(spots.place, block_m)
    solution = _ridge(design, left, fold[:, None] != np.arange(FOLDS + 1), job)
    own = (np.arange(len(fold)), fold)
    if not helps((left - design @ solution)[own], left[own], squares(spots.place, block_m)):
        return (), None
    sheets = []
    ends = np.cumsum([len(nodes[k]) for k in used])
    for k, values in zip(used, np.split(solution[:, FOLDS].astype(float), ends[:-1]), strict=True):
        values = np.rint(values * scales[k] * PER_DB) / PER_DB
        sheets.append(Sheet(lattices[k], nodes[k][values != 0], values[values != 0]))
    near = Lattice("all", grain * _NEAR_GRAINS)
    keys = np.unique(near.corners(0, spots.place, 0j)[0])
    return tuple(sheets), Sheet(near, keys, np.ones(len(keys)))


def _design(lattice: Lattice, spots: Paths, owner: Ints) -> tuple[Ints, sparse.csr_matrix]:
    """The keys of the nodes that the spots touch, and the weight of each at each spot."""
    keys, weights = lattice.corners(owner, spots.place, spots.source)
    nodes, column = np.unique(keys.T.ravel(), return_inverse=True)
    weights = weights * (1 if lattice.scope == "all" else spots.named)
    starts = np.arange(0, len(column) + 1, 4)
    return nodes, sparse.csr_matrix((weights.T.ravel(), column, starts), (len(spots), len(nodes)))


def _samples(place: Floats) -> list[Ints]:
    """Spots round random centres, from the very nearest to all, so that every scale shows."""
    draws = np.random.RandomState(0)
    count = min(-(-len(place) // _SAMPLE), _SAMPLES)
    samples = []
    for size in np.geomspace(len(place), min(_SAMPLE, len(place)), count).round().astype(int):
        nearest = np.argsort(np.abs(place - place[draws.randint(len(place))]), kind="stable")[:size]
        samples.append(draws.permutation(np.sort(nearest))[: min(_SAMPLE, len(place) // _TILE * _TILE)])
    return samples


def _variances(designs: tuple[sparse.csr_matrix, ...], place: Floats, left: Floats, job: Job) -> list[float]:
    """That of each lattice's nodes and then of the noise, by fixed-point steps up the likelihood."""
    samples = np.array(_samples(place))
    kernels = np.empty((len(designs) + 1, *samples.shape, samples.shape[1]), np.float32)
    kernels[-1] = np.eye(samples.shape[1])
    for k, design in enumerate(designs):
        kernels[k] = [(design[rows] @ design[rows].T).toarray() for rows in samples]
    values = left[samples].astype(np.float32)
    total = float(np.mean(left**2)) + 1e-6
    variances = np.r_[np.full(len(designs), total / len(designs)), total / 2]
    for _ in range(_ROUNDS):
        job.advance(0)
        inverse = _inverses(np.einsum("k,ksij->sij", variances.astype(np.float32), kernels), _TILE)
        weights = np.einsum("sij,sj->si", inverse, values)
        seen = np.einsum("ksij,sij->ks", kernels, weights[:, :, None] * weights[:, None]).sum(axis=1) + 1e-12
        expected = np.einsum("ksij,sij->ks", kernels, inverse).sum(axis=1) + 1e-12
        variances *= (seen / expected).clip(0.1, 10)
        variances[-1] = max(variances[-1], _LEAST_SHARE * max(total, variances.sum()))
    return variances.tolist()


def _inverses(matrices: Floats, tile: int) -> Floats:
    """Of (s, n, n) covariances, in place, by Gauss-Jordan steps of ``tile`` rows.

    Products this small stay on one thread. On a busy machine, the threads of LAPACK stall for minutes.
    """
    count, size, _ = matrices.shape
    for start in range(0, size, tile):
        own = slice(start, start + tile)
        columns = matrices[:, :, own].copy()
        pivot = 1 / columns[:, own] if tile == 1 else _inverses(columns[:, own].copy(), 1)
        matrices[:, :, own] = np.eye(size, tile, -start)
        rows = pivot @ matrices[:, own]
        matrices -= (columns.reshape(count, -1, _TILE, tile) @ rows[:, None]).reshape(matrices.shape)
        matrices[:, own] = rows
    return matrices


def _ridge(design: sparse.csr_matrix, values: Floats, counted: Floats, job: Job) -> Floats:
    """For each column of ``values``, the z with the least |z|² + counted errors², by conjugate gradients."""
    counted = counted.astype(np.float32)
    back = design.T.tocsr()
    diagonal = 1 + back.power(2) @ counted
    residual = back @ (counted * values.astype(np.float32))
    solution = np.zeros_like(residual)
    direction = residual / diagonal

    def dots(a: Floats, b: Floats) -> Floats:
        return np.einsum("ij,ij->j", a, b) + np.float32(1e-20)

    size = first = dots(residual, direction)
    for _ in range(_STEPS):
        if (size <= _TOLERANCE**2 * first).all():
            break
        job.advance(0)
        moved = direction + back @ (counted * (design @ direction))
        step = size / dots(direction, moved)
        solution += step * direction
        residual -= step * moved
        scaled = residual / diagonal
        size, before = dots(residual, scaled), size
        direction = scaled + size / before * direction
    return solution
