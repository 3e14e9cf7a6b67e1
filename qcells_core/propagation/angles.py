"""Bearings and dips. In float32 they are several times as quick as ``arctan2``, and as exact."""

from __future__ import annotations

import math

import numpy as np

from ..arrays import Floats

# atan t = t Σ weight / (t² + shift) for |t| ≤ 1, within 2e-8 of itself.
_FRACTIONS = (
    (0.263174294767875, 1.204414829527038),
    (1.0420947953535258, 2.7774675579709953),
    (9.812514356459758, 24.151150649972905),
)
_TINY = 1e-30


def bearing_turns(dx: Floats, dy: Floats, ground: Floats) -> Floats:
    """The direction of (``dx``, ``dy``), whose length is ``ground``, in turns clockwise from +y.

    >>> bearing_turns(*np.float32([[0, 1, 0, -1], [1, 0, -1, 0], [1, 1, 1, 1]])).round(6).tolist()
    [0.0, 0.25, 0.5, -0.25]
    """
    if ground.dtype != np.float32:
        return np.arctan2(dx, dy) * (0.5 / math.pi)
    # Half the angle from the y axis has this tangent.
    tangent = ground + (np.abs(dy) + _TINY)
    turns = _arctan(np.divide(dx, tangent, out=tangent), 1 / math.pi)
    southward = (dy < 0).astype(np.float32)
    turns *= 1 - 2 * southward
    turns += 0.5 * southward
    return turns


def dip_radians(height: Floats, ground: Floats, slant2: Floats) -> Floats:
    """The angle below the horizon from this height. ``slant2``, the squared distance, is above 0."""
    if ground.dtype != np.float32:
        return np.arctan2(height, ground)
    tangent = np.sqrt(slant2)
    tangent += ground
    return _arctan(np.divide(height, tangent, out=tangent), 2.0)


def _arctan(tangent: Floats, factor: float) -> Floats:
    """``factor`` times the arc tangent of values from −1 to 1, which are overwritten."""
    square = tangent * tangent
    total, term = np.empty_like(square), np.empty_like(square)
    for (weight, shift), out in zip(_FRACTIONS, (total, term, square), strict=True):
        np.divide(weight * factor, np.add(square, shift, out=out), out=out)
    total += term
    total += square
    tangent *= total
    return tangent
