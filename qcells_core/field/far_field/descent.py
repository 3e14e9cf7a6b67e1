"""The step from a box to smaller ones inside it, in which near transmitters become far ones.

A transmitter becomes far when three things hold throughout the smaller box: it never serves, it is weak
enough to count through power sums alone, and its power is smooth enough to interpolate.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ...arithmetic import raise_in_place, within
from ...arrays import Bools, Floats, Ints
from ...job import checkpoint
from ...propagation.power_law import PowerLaw
from ...radio import Model
from ...runs import starts
from .boxes import Boxes, batches, nodes, on_lattice, on_quarters
from .far_sums import add_far
from .pairs import Pairs

_PAIRS_AT_ONCE = 300_000
# Once this many interferers as strong as the unit are on, a link that feels the unit has failed anyway.
_SWAMPED_BY = 4.0
_ALL_OFF_NEPERS = 11.0
_FACINGS = 24
# Errors that come from only a few groups may well have one sign.
_FEW_GROUPS = 2.0


@dataclass(frozen=True)
class Accuracy:
    """How finely the far field is drawn.

    Attributes:
        order: Chebyshev nodes along each side of a box.
        sums: How many power sums are kept.
        weak: The most that one far transmitter may give, in a box's units.
        tolerance: The interpolation error that one step may add, as a share of the interference.
        signal_share: The part of the server's power that interference must reach before it matters.
        load: The chance that an interferer is on.
        dtype: The precision of sums and weights.
        noise_masks: Whether interference well below the noise hardly matters.
    """

    order: int
    sums: int
    weak: float
    tolerance: float
    signal_share: float
    load: float
    dtype: type = np.float32
    noise_masks: bool = True

    @classmethod
    def for_reliability(cls, model: Model) -> Accuracy:
        """The less the serving link fades, the more sharply the reliability follows the interference."""
        p = model.fading.p
        if math.isinf(p) and math.isinf(model.fading.q) and model.load == 1:
            return cls(10, 3, math.inf, 1e-6, 1.0, 1.0, np.float64)
        if math.isinf(p):
            return cls(10, 3, 0.02 * min(model.fading.q, 1.0), 2e-6, 0.0, model.load, np.float64, False)
        sharpness = math.sqrt(max(p, 1.0))
        order = 6 if p <= 4 and model.alpha <= 4 else 8
        weak = 0.17 / sharpness * min(model.fading.q, 1.0) ** 0.75
        # With a fractional p the outage starts as I^p, which no three power sums follow down to 0.
        share = 1.0 if p.is_integer() else min(1e-3 ** (1 / p) / weak, 1.0)
        # float32 rounds each factor of the reliability by 1e-7, which shows in a small enough outage.
        dtype = np.float64 if model.reliability > 0.998 else np.float32
        return cls(order, 3, weak, 2e-4 / sharpness, share / max(model.threshold, 0.1), model.load, dtype)

    @classmethod
    def for_means(cls) -> Accuracy:
        """The mean SIR needs only the sum of the powers, however strong they are."""
        return cls(6, 1, math.inf, 1e-3, 1.0, 1.0)

    @classmethod
    def for_servers(cls) -> Accuracy:
        """The server and its signal need no sums: a box just drops the transmitters that never serve."""
        return cls(2, 1, math.inf, math.inf, 1.0, 1.0)


def whole_plane(links: PowerLaw, accuracy: Accuracy, x: float, y: float, half: float) -> Boxes:
    """One box to which every transmitter is near."""
    rows = np.arange(links.count, dtype=np.int32)
    reach2 = (np.abs(links.x[:-1] - x) + half) ** 2 + (np.abs(links.y[:-1] - y) + half) ** 2
    distance2 = (reach2 + links.lift(rows, float)) * links.stretch(rows, float)
    weakest = distance2.max() ** (-links.model.alpha / 2)
    unit = weakest * math.exp(-links.floor_nepers * links.has_patterns)
    far: Floats = np.zeros((1, accuracy.sums, accuracy.order, accuracy.order), accuracy.dtype)
    count = np.array([links.count])
    return Boxes(
        np.array([x]), np.array([y]), np.array([half]), np.array([unit]), far, count, count, 0 * count, rows
    )


def descend(
    links: PowerLaw, accuracy: Accuracy, parents: Boxes, index: Ints, quarter: Ints, share: float
) -> Boxes:
    """Boxes in corners of ``parents[index]``, each with this share of its parent's side.

    ``index`` and ``quarter`` are (b,). Quarters 0 and 1 are the lower ones, and 0 and 2 those on the left.
    A box comes out the same whichever others are made with it.
    """
    half = parents.half[index] * share
    shift = parents.half[index] * (1 - share)
    x, y = parents.x[index] + (quarter % 2 * 2 - 1) * shift, parents.y[index] + (quarter // 2 * 2 - 1) * shift
    return _in_batches(
        links, accuracy, parents, index, x, y, half, on_quarters(parents.far, index, quarter, share)
    )


def narrow(links: PowerLaw, accuracy: Accuracy, parents: Boxes, x: Floats, y: Floats, half: Floats) -> Boxes:
    """One box anywhere inside each of the b parents, with these centres and half sides (b,)."""
    spots = half[:, None] * nodes(accuracy.order)
    size = parents.half[:, None]
    far = on_lattice(
        parents.far, ((x - parents.x)[:, None] + spots) / size, ((y - parents.y)[:, None] + spots) / size
    )
    return _in_batches(links, accuracy, parents, np.arange(len(x)), x, y, half, far)


def _in_batches(links: PowerLaw, accuracy: Accuracy, parents: Boxes, index: Ints, *columns: Floats) -> Boxes:
    with np.errstate(over="ignore", under="ignore", divide="ignore"):
        return Boxes.joined(
            [
                _descend(links, accuracy, parents, index[part], *(column[part] for column in columns))
                for part in batches(parents.count[index], _PAIRS_AT_ONCE)
            ]
        )


def _descend(
    links: PowerLaw,
    accuracy: Accuracy,
    parents: Boxes,
    index: Ints,
    x: Floats,
    y: Floats,
    half: Floats,
    far: Floats,
) -> Boxes:
    """``far`` has the parents' sums on the new boxes' nodes, and becomes the new boxes' own."""
    checkpoint()
    pairs = Pairs(links, parents.near(index), parents.count[index], x, y, half, accuracy.dtype)
    least, most, error, apart, unit = _bounds(links, accuracy.order, pairs)
    signal = np.maximum.reduceat(least, pairs.first)
    assured = np.maximum(signal, _from_masts(links, pairs, unit)) if links.has_patterns else signal
    outdone = most < pairs.each(assured * 0.9999)
    if math.isinf(accuracy.tolerance):
        near = ~_not_serving(links, pairs, apart | outdone, outdone, least, signal)
        count = pairs.number(near)
        return Boxes(x, y, half, unit, far, count, count, starts(count), pairs.rows[near].astype(np.int32))

    # From here on powers are in units of the strongest that is sure to be there, which is about 1.
    inherited = parents.unit[index] / unit
    background = np.maximum(np.ascontiguousarray(far[:, 0].reshape(len(x), -1).T).min(axis=0), 0) * inherited
    if accuracy.noise_masks:
        background += np.minimum(links.least_noise / unit, 1e15)
    lowest = np.maximum(inherited, assured * accuracy.signal_share)
    lowest = np.maximum(lowest, np.minimum.reduceat(least, pairs.first) * min(accuracy.weak, 1))
    level, capped_sum = _swamping_level(pairs, least, background, lowest, _SWAMPED_BY / accuracy.load)
    if accuracy.load < 1:
        # However strong the near interferers are, the far ones decide while all those are off.
        seldom_all_off = _ALL_OFF_NEPERS / -math.log1p(-accuracy.load)
        limit, _ = _swamping_level(pairs, least, background, lowest * accuracy.weak, seldom_all_off)
        level = np.minimum(level, limit / accuracy.weak)
        capped_sum = background + pairs.capped_total(least, level)
    level = np.maximum(level, 1e-30)

    weak = pairs.each(level * accuracy.weak)
    leaves = apart & (most <= weak)
    error *= leaves
    budget = accuracy.tolerance * np.maximum(capped_sum - np.minimum(signal, level), 0)
    if links.has_patterns:
        budget *= _cancelling(links, pairs, np.minimum(error, pairs.each(budget)))
    leaves &= error < pairs.each(_fair_share(links, pairs, error, budget))
    leaves = _not_serving(links, pairs, leaves, outdone, least, signal)

    unit = unit * level
    far *= ((inherited / level)[:, None] ** np.arange(1, accuracy.sums + 1))[..., None, None].astype(
        far.dtype
    )
    gone = pairs.number(leaves)
    add_far(links, pairs, np.flatnonzero(leaves), gone, unit, far)
    count = pairs.count - gone
    slack = pairs.number(least < weak) - gone
    return Boxes(
        x, y, half, unit, far, slack, count, starts(count), pairs.rows.compress(~leaves).astype(np.int32)
    )


def _swamping_level(
    pairs: Pairs, least: Floats, background: Floats, level: Floats, count: float
) -> tuple[Floats, Floats]:
    """Raise ``level`` toward the power of which the interferers, each capped at it, make up ``count``.

    Also gives that capped sum, server included. Both come from below, so stopping early is safe.
    """
    for _ in range(2):
        capped_sum = background + pairs.capped_total(least, level)
        level = np.maximum(level, capped_sum / (count + 1))
    return level, capped_sum


def _bounds(links: PowerLaw, order: int, pairs: Pairs) -> tuple[Floats, Floats, Floats, Bools, Floats]:
    """Each pair's least power, most power, interpolation error and whether that estimate holds.

    Last comes each box's unit for the first three.
    """
    alpha = links.model.alpha
    dx, dy = pairs.dx.astype(np.float32, copy=False), pairs.dy.astype(np.float32, copy=False)
    across = np.abs(dx)
    along = np.abs(dy)
    half = pairs.each(pairs.half)
    farthest = (across + half) ** 2 + (along + half) ** 2
    nearest = within(across - half) ** 2 + within(along - half) ** 2
    if not links.is_plain:
        lift, stretch = links.lift(pairs.rows, np.float32), links.stretch(pairs.rows, np.float32)
        farthest, nearest = (farthest + lift) * stretch, (nearest + lift) * stretch
    closest = np.minimum.reduceat(farthest, pairs.first)
    scale = pairs.each(closest)
    least = raise_in_place(scale / farthest, alpha / 2)
    most = within(raise_in_place(scale / nearest, alpha / 2), high=1e15)

    # The first Chebyshev coefficient of r^−α that the nodes miss.
    clearance2 = (dx * dx + dy * dy) / (half * half) - 2
    apart = clearance2 > 2
    nearness2 = 1 / within(clearance2, 2)
    coefficient = 2 ** (1 - order) * math.gamma(alpha + order) / math.gamma(alpha) / math.factorial(order)
    error = np.sqrt(least * most) * coefficient
    if links.has_patterns:
        pattern = links.pattern_range(pairs.rows, dx, dy, half * math.sqrt(2))
        best, worst = (
            np.exp(-np.minimum(loss, links.floor_nepers)) for loss in (pattern.least, pattern.most)
        )
        shaped = pattern.least < links.floor_nepers
        slope = (pattern.most - pattern.least) * 0.35
        steepness = (slope + pattern.sweep * math.sqrt(order)) * shaped
        kinks = ((pattern.most > links.floor_nepers) + 2 * pattern.behind.astype(np.float32)) * shaped
        rough = np.sqrt(least * most) * worst * kinks * slope * (0.5 / order)
        # The pattern's slope adds to that of the path loss.
        nearness2 = (np.sqrt(nearness2) + steepness * (0.5 / (alpha + order / 2))) ** 2
        error *= np.sqrt(best * worst)
        least *= worst
        most *= best
    for _ in range(order // 2):
        error *= nearness2
    if links.has_patterns:
        error += rough
    return least, most, within(error, high=1e15), apart, closest.astype(float) ** (-alpha / 2)


def _from_masts(links: PowerLaw, pairs: Pairs, unit: Floats) -> Floats:
    """(b,): a power that the server is sure to give. Unlike a sector, a mast may face all of its box."""
    factor, term = (column.take(pairs.rows) for column in links.all_round)
    half = pairs.each(pairs.half)
    distance2 = ((np.abs(pairs.dx) + half) ** 2 + (np.abs(pairs.dy) + half) ** 2) * factor + term
    return np.minimum.reduceat(distance2, pairs.first).astype(float) ** (-links.model.alpha / 2) / unit


def _cancelling(links: PowerLaw, pairs: Pairs, error: Floats) -> Floats:
    """(b,): by what factor each box's errors fall short of their sum.

    Those of antennas that lie in one direction and face one way add up. Such groups are independent.
    """
    octant = (pairs.dx > 0) + 2 * (pairs.dy > 0) + 4 * (np.abs(pairs.dx) > np.abs(pairs.dy))
    size = 8 * _FACINGS
    facing = (links.azimuth_turns.take(pairs.rows) * _FACINGS + 0.5).astype(np.intp) % _FACINGS
    group = np.repeat(np.arange(len(pairs.x)) * size, pairs.count) + octant * _FACINGS + facing
    totals = np.bincount(group, error, len(pairs.x) * size).reshape(-1, size)
    return np.maximum(totals.sum(axis=1) / (np.sqrt((totals * totals).sum(axis=1)) + 1e-100) - _FEW_GROUPS, 1)


def _fair_share(links: PowerLaw, pairs: Pairs, error: Floats, budget: Floats) -> Floats:
    """(b,): a limit on single errors such that those below it add up to no more than the budget."""
    limit = budget / pairs.count
    for _ in range(2):
        limit = np.minimum(limit * budget / (pairs.capped_total(error, limit) + 1e-37), budget)
    if links.has_patterns:
        return limit
    # That also charges for those above the limit, a margin which only the rougher estimate of patterns needs.
    total = np.add.reduceat(error * (error < pairs.each(3 * limit)), pairs.first)
    return np.where(total <= budget, 3 * limit, limit)


def _not_serving(
    links: PowerLaw, pairs: Pairs, chosen: Bools, outdone: Bools, least: Floats, signal: Floats
) -> Bools:
    """Those of the chosen pairs whose transmitters are weaker than their box's surest one all over it.

    Bounds on each power show that for the ``outdone``. But from afar a whole town is nearly equally strong.
    """
    result = chosen & outdone
    rivals = np.flatnonzero(chosen & ~outdone)
    if not len(rivals):
        return result
    box = np.searchsorted(pairs.first, rivals, side="right") - 1
    surest = np.flatnonzero(least == pairs.each(signal))
    strongest = surest[np.searchsorted(surest, pairs.first[box])]
    smooth = np.hypot(pairs.dx[strongest], pairs.dy[strongest]) > 4 * pairs.half[box]
    rivals, box, strongest = rivals[smooth], box[smooth], strongest[smooth]
    half = pairs.half[box]
    steps = np.array([-1.0, 0.0, 1.0])[:, None] * half

    def distance2(pair: Ints) -> Floats:
        rows = pairs.rows[pair]
        dx, dy = pairs.x[box] - links.x[rows], pairs.y[box] - links.y[rows]
        return links.equivalent_distance2(rows, dx + steps, (dy + steps)[:, None])

    lead = np.log(distance2(rivals) / distance2(strongest))
    bend = np.abs(np.diff(lead, 2, axis=0)).max(axis=(0, 1)) + np.abs(np.diff(lead, 2, axis=1)).max(
        axis=(0, 1)
    )
    margin = lead.min(axis=(0, 1)) - bend
    result[rivals] = (margin > 0) | ((margin == 0) & (rivals > strongest))
    return result
