"""How an option, an input layer and an output are described."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Literal

from ..errors import QCellsError

PICTURE_FILES = "PNG files (*.png);;SVG files (*.svg);;PDF files (*.pdf)"
_VECTORS = ("points", "lines", "polygons", "shapes", "table")


@dataclass(frozen=True)
class Option:
    """One setting. A ``default`` of None leaves it to the core, and then the help says what that does."""

    name: str
    type: Literal[
        "number",
        "integer",
        "text",
        "choice",
        "switch",
        "column",
        "column_or_number",
        "file",
        "folder",
        "rasters",
    ]
    label: str
    help: str
    default: Any = None
    choices: tuple[str, ...] = ()
    advanced: bool = True
    required: bool = False

    @property
    def keyword(self) -> str:
        """Its name in Python, where the sites' ``load`` and the model's need no telling apart."""
        return self.name.removesuffix("_column")


@dataclass(frozen=True, kw_only=True)
class SiteColumn(Option):
    """A number that each transmitter has, given as a column, an array or one value.

    The option ``<name>_unit``, where there is one, gives its unit.

    Attributes:
        field: Its name in ``Transmitters``, in the first of its units, as ``low`` and ``high`` are.
        measures: Its kind of unit: a key of ``tables.units.KINDS``.
        cure: What to do about a value out of range.
        empty: What becomes of a row without a value: a number, NaN, or None for the median of its group.
        empty_means: The same in words.
        needs: The option without which it has no effect.
        adds: If columns may be summed, as in ``e_tilt + m_tilt``, the range of each term.
    """

    field: str
    measures: str
    low: float
    high: float
    cure: str = "Give degrees, or leave the value empty."
    empty: float | None = None
    empty_means: str = ""
    needs: str | None = None
    adds: tuple[float, ...] = ()


@dataclass(frozen=True)
class Input:
    """A layer, a place or a file. A ``column`` is one of the layer that ``parent`` names."""

    name: str
    type: Literal[
        "points", "lines", "polygons", "shapes", "table", "raster", "column", "extent", "point", "crs", "file"
    ]
    label: str
    help: str
    optional: bool = False
    advanced: bool = False
    parent: str = ""

    @property
    def is_vector(self) -> bool:
        """Whether it is read as features."""
        return self.type in _VECTORS


@dataclass(frozen=True)
class Output:
    """A result. Loaded layers lie in the order of their outputs, the first on top.

    Attributes:
        optional: Whether the user may skip it; then ``by_default`` says if the dialog offers to make it.
        file_filter: For a ``file``, such as ``JSON (*.json)``.
    """

    name: str
    type: Literal[
        "points", "lines", "polygons", "shapes", "table", "raster", "file", "folder", "number", "text"
    ]
    label: str
    help: str = ""
    optional: bool = False
    by_default: bool = True
    file_filter: str = ""

    @property
    def is_vector(self) -> bool:
        """Whether it is written as features."""
        return self.type in _VECTORS

    @property
    def is_web_page(self) -> bool:
        """Whether it is an HTML file."""
        return "*.html" in self.file_filter

    @property
    def is_picture(self) -> bool:
        """Whether it is a figure, saved as a file."""
        return self.file_filter == PICTURE_FILES

    @property
    def is_value(self) -> bool:
        """Whether it is handed back as it is, with no destination."""
        return self.type in ("number", "text")


def choose(name: str, value: object, choices: tuple[str, ...]) -> str:
    """Return ``value`` if it is one of the choices, or refuse it by name."""
    if not isinstance(value, str) or value not in choices:
        raise QCellsError(f"{name} is {value!r}. Choose one of {', '.join(choices)}.")
    return value
