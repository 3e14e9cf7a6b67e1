"""The powers of transmitters that have just become far, summed on the nodes of their boxes."""

from __future__ import annotations

from functools import lru_cache

import numpy as np

from ...arithmetic import raise_in_place, summed_powers
from ...arrays import Bools, Floats, Ints
from ...propagation.power_law import PowerLaw
from ...runs import ragged, starts
from ..fading.interference import cumulant_shares
from .boxes import batches, nodes
from .pairs import Pairs

_VALUES_AT_ONCE = 800_000
# Patterns hold several arrays of them at a time, which should all stay in the cache.
_VALUES_WITH_PATTERNS = 250_000
_PIECE = 128
# BLAS rounds the odd rows at a matrix's end in its own way, and starts threads for a large matrix.
_ROWS_PER_PRODUCT = 384


def add_far(links: PowerLaw, pairs: Pairs, chosen: Ints, count: Ints, unit: Floats, far: Floats) -> None:
    """Add the chosen pairs, ``count`` (b,) to each box, to the power sums ``far`` in the boxes' units."""
    from scipy.sparse import csr_matrix

    if not len(chosen):
        return
    _, sums, order, _ = far.shape
    # Cutting each box's own list into pieces bounds the memory, and keeps the order of its additions fixed.
    pieces = -(-count // _PIECE)
    owner, rank = ragged(pieces)
    total, parts = count[owner], pieces[owner]
    done = rank * total // parts
    first = starts(count)[owner] + done
    size = (rank + 1) * total // parts - done
    scale = (unit ** (2 / links.model.alpha)).astype(far.dtype)
    half = pairs.half.astype(far.dtype)
    powers = _through_patterns if links.has_patterns else _by_expansion
    most = _VALUES_WITH_PATTERNS if links.has_patterns else _VALUES_AT_ONCE
    totals = np.empty((len(owner), sums, order, order), far.dtype)
    by_size = np.argsort(size.astype(np.min_scalar_type(_PIECE)), kind="stable")
    for part in batches(size[by_size] + 2, most // order**2):
        piece = by_size[part]
        place = np.arange(size[piece[-1]])[:, None]
        box = owner[piece]
        pair = chosen.take(first[piece] + place, mode="clip")
        power = powers(links, pairs, pair, place >= size[piece], half[box], scale[box], order)
        shares = None
        if links.load is not None:
            loads = links.load.take(pairs.rows.take(pair)).astype(far.dtype)[..., None, None]
            shares = cumulant_shares(loads, links.model.fading.q)
        for k in range(sums):
            totals[piece, k] = summed_powers(power, k + 1, None if shares is None else shares[k])
    # Many times as quick as ``reduceat`` down columns.
    gather = csr_matrix((np.ones(len(owner), far.dtype), np.arange(len(owner)), np.r_[0, pieces.cumsum()]))
    far += (gather @ totals.reshape(len(owner), -1)).reshape(far.shape)


def _through_patterns(
    links: PowerLaw, pairs: Pairs, pair: Ints, spare: Bools, half: Floats, scale: Floats, order: int
) -> Floats:
    """(k, p, order, order): the powers of the pairs (k, p) on their nodes.

    Each column has its ``half`` side and its ``scale`` (p,) of squared distances. A ``spare`` pair gives 0.
    """
    steps = nodes(order).astype(half.dtype)[:, None] * half
    pair = pair[:, None, None]
    power, loss = links.distance2_and_loss(
        pairs.rows.take(pair), pairs.dx.take(pair) + steps, pairs.dy.take(pair) + steps[:, None], 1.0
    )
    power *= np.where(spare, np.inf, scale)[:, None, None]
    np.log(power, out=power)
    power *= -links.model.alpha / 2
    power -= loss
    np.exp(power, out=power)
    return power.transpose(0, 3, 1, 2)


def _by_expansion(
    links: PowerLaw, pairs: Pairs, pair: Ints, spare: Bools, half: Floats, scale: Floats, order: int
) -> Floats:
    """The same without patterns, as the product of four terms of the pair and four of the node.

    A far transmitter lies well outside the box, so the terms do not cancel.
    """
    dx, dy = pairs.dx.take(pair), pairs.dy.take(pair)
    centre2 = dx * dx + dy * dy
    if not links.is_plain:
        rows = pairs.rows.take(pair)
        centre2 += links.lift(rows, dx.dtype)
        scale = scale * links.stretch(rows, dx.dtype)
    terms = np.empty((4, -(-pair.size // _ROWS_PER_PRODUCT) * _ROWS_PER_PRODUCT), dx.dtype)
    terms[:, pair.size :] = 1
    constant, across, along, square = terms[:, : pair.size].reshape(4, *pair.shape)
    np.multiply(centre2, scale, out=constant)
    np.copyto(constant, np.inf, where=spare)
    np.multiply(dx, half * scale, out=across)
    np.multiply(dy, half * scale, out=along)
    square[:] = half * half * scale
    blocks = terms.reshape(4, -1, _ROWS_PER_PRODUCT).transpose(1, 2, 0)
    distance2 = np.empty((*blocks.shape[:2], order**2), dx.dtype)
    # BLAS may multiply an infinite term by the zeros that it pads with.
    with np.errstate(invalid="ignore"):
        np.matmul(blocks, _node_terms(order, dx.dtype), out=distance2)
    distance2 = distance2.reshape(-1, order, order)[: pair.size].reshape(*pair.shape, order, order)
    return raise_in_place(distance2, -links.model.alpha / 2)


@lru_cache
def _node_terms(order: int, dtype: np.dtype) -> Floats:
    x, y = (spots.ravel() for spots in np.meshgrid(nodes(order), nodes(order)))
    return np.array([np.ones_like(x), 2 * x, 2 * y, x * x + y * y], dtype)
