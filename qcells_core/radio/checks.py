"""The check that every numeric setting goes through."""

from __future__ import annotations

from numbers import Real

from ..errors import QCellsError


def number_between(name: str, value: object, low: float, high: float, hint: str = "") -> float:
    """Return ``value`` as a float, or refuse it by name."""
    if isinstance(value, Real) and not isinstance(value, bool) and low <= float(value) <= high:
        return float(value)
    shown = f"{float(value):g}" if isinstance(value, Real) else repr(value)
    raise QCellsError(f"{name} is {shown}. Give a number from {low:g} to {high:g}{hint}.")
