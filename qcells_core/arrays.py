"""Names for the kinds of array that the signatures speak of. Docstrings give the shapes."""

from typing import Any, TypeAlias

from numpy.typing import NDArray

Floats: TypeAlias = NDArray[Any]
Ints: TypeAlias = NDArray[Any]
Bools: TypeAlias = NDArray[Any]
Geometries: TypeAlias = NDArray[Any]
Column: TypeAlias = NDArray[Any]
"""One attribute for every row: numbers, or objects (text, and None where a value is missing)."""
Bounds: TypeAlias = tuple[float, float, float, float]
"""xmin, ymin, xmax, ymax."""
