"""The check that every numeric setting goes through."""

from __future__ import annotations

import math
from numbers import Real

from .errors import QCellsError


def number_between(name: str, value: object, low: float, high: float, hint: str = "") -> float:
    """Return ``value`` as a float, or refuse it by name."""
    if isinstance(value, Real) and not isinstance(value, bool) and low <= as_float(value) <= high:
        return float(value)
    raise QCellsError(f"{name} is {shown(value)}. Give a number from {low:g} to {high:g}{hint}.")


def shown(value: object) -> str:
    """A refused value, short enough for a message."""
    if isinstance(value, Real) and not isinstance(value, bool):
        number = as_float(value)
        return f"{number:g}" if number == value or not math.isinf(number) else "a number of over 300 digits"
    return text if len(text := repr(value)) <= 200 else f"{text[:200]}…"


def as_float(value: Real) -> float:
    """The number as a float, which is infinite for a whole number that no float holds."""
    try:
        return float(value)
    except OverflowError:
        return -math.inf if value < 0 else math.inf
