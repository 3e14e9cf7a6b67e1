"""Where many falling functions cross zero, with as few evaluations as can be trusted."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...arrays import Bools, Floats, Ints
from ...job import checkpoint

_MOST_STEPS = 80
# From here on every other step bisects, so that a kink or a plateau cannot stall the secant.
_PATIENCE = 6
# A bracket is done once it is this share of the tolerance, which is about what a last secant step leaves.
_BRACKET_SHARE = 0.1


class Roots(NamedTuple):
    """Each is (m,): the root, how steeply the function falls there (or NaN), and whether it gave up there."""

    x: Floats
    fall: Floats
    stray: Bools


def find_roots(
    function: Callable[[Ints, Floats], Floats],
    guess: Floats,
    fall: Floats,
    *,
    low: Floats | float,
    high: Floats | float,
    tolerance: Floats | float,
    doubt: float = 1.0,
    ends: Floats | None = None,
) -> Roots:
    """Safeguarded secant steps on m functions at once.

    Args:
        function: Takes the numbers of some of the functions and one place for each. It is positive before
            the root, infinite where only its sign is known, and NaN to give up on that function.
        guess: (m,) where to start.
        fall: (m,) minus the expected slope; anything but a positive number if it is not known.
        low: A place known to be before the root. It may be minus infinity.
        high: The last place to look, and the result if the function is still positive there.
        tolerance: The size of a last step that need not be checked.
        doubt: How far away ``fall`` was measured; 0 lets a good guess pass on one evaluation, and 1 means
            that it is only assumed.
        ends: (2, m) the values at 0 and at 1, if known. A parabola through them aims the first step.
    """
    count = len(guess)
    result = Roots(np.empty(count), np.empty(count), np.zeros(count, bool))
    if not count:
        return result
    which = np.arange(count)
    before, after, within, moved, last = np.empty((5, count))
    before[:], after[:], within[:], moved[:] = low, high, tolerance, doubt
    x = _between(guess, before, after)
    fall = np.where((fall > 0) & (fall < np.inf), fall, np.nan)
    bracketed = np.zeros(count, bool)
    for turn in range(_MOST_STEPS):
        checkpoint()
        value = function(which, x)
        ahead = value > 0
        before, after = np.where(ahead, x, before), np.where(ahead, after, x)
        span = np.abs(moved)
        with np.errstate(all="ignore"):
            if turn:
                secant = (last - value) / moved
                # Over a very short move the secant measures only rounding.
                measured = np.isfinite(secant) & (span > 0.02 * within)
                fall = np.where(measured, np.where(secant > 0, secant, np.nan), fall)
            elif ends is not None:
                fall = _fall_to_root(ends, x, value, fall)
            step = value / fall
        if turn == 0 and doubt >= 1:
            # An assumed slope only aims a first step, which is long enough to measure the real one.
            step = np.where(ahead, 1, -1) * np.maximum(np.abs(step), 5 * within)
            fall = fall * np.nan
        result.fall[which] = fall
        close = np.abs(step) < within / (1 + 20 * span)
        if close.all():
            result.x[which] = _between(x + step, before, after)
            break
        onward = x + _between(step, -2.0, 2.0)
        blind = np.flatnonzero(~np.isfinite(step))
        if len(blind):
            leap = (0.02 + 0.3 * doubt) * 2.0 ** min(turn, 6)
            onward[blind] = x[blind] + np.where(ahead[blind], leap, -leap)
        bracketed |= ~ahead
        halve = (onward <= before) | (bracketed & (onward >= after))
        if turn >= _PATIENCE and turn % 2:
            halve |= bracketed & np.isfinite(before)
        narrow = np.where(bracketed, after - before < _BRACKET_SHARE * within, before >= after)
        onward = _between(np.where((halve | narrow) & ~close, (before + after) / 2, onward), before, after)
        stray = result.stray[which] = np.isnan(value)
        result.x[which] = np.where(stray, x, onward)
        go = np.flatnonzero(~(close | narrow | stray))
        if not len(go):
            break
        which, before, after, within, bracketed = which[go], before[go], after[go], within[go], bracketed[go]
        x, moved, fall, last = onward[go], (onward - x)[go], fall[go], value[go]
    return result


def _between(values: Floats, low: Floats | float, high: Floats | float) -> Floats:
    """``np.clip``, which takes twice as long over a few values."""
    return np.minimum(np.maximum(values, low), high)


def _fall_to_root(ends: Floats, x: Floats, value: Floats, otherwise: Floats) -> Floats:
    """The mean fall from ``x`` to the root of the parabola through ``value`` there and the two ends."""
    before, after = (ends[0] - value) / x, (value - ends[1]) / (1 - x)
    here = before + (after - before) * x
    fall = (here + np.sqrt(here * here + 4 * (after - before) * value)) / 2
    return np.where(np.isfinite(fall) & (fall > 0), fall, otherwise)
