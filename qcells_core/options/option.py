"""How an option is described."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Literal

from ..errors import QCellsError


@dataclass(frozen=True)
class Option:
    """One setting. A ``default`` of None leaves it to the core, and then the help says what that does."""

    name: str
    type: Literal["number", "integer", "text", "choice", "switch", "column", "column_or_number", "file"]
    label: str
    help: str
    default: Any = None
    choices: tuple[str, ...] = ()
    advanced: bool = True


def choose(name: str, value: object, choices: tuple[str, ...]) -> str:
    """Return ``value`` if it is one of the choices, or refuse it by name."""
    if not isinstance(value, str) or value not in choices:
        raise QCellsError(f"{name} is {value!r}. Choose one of {', '.join(choices)}.")
    return value
