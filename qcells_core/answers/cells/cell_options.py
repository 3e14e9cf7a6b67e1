"""Which kinds of cell are drawn, and how."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any

from ...checks import number_between
from ...errors import QCellsError
from ...options import CORNER_CUTS, choose
from ...radio import Model
from . import NU_METHODS

MAIN_KINDS = ("q", "refined", "scaled", "exact")
"""From the outermost in, which is also their order on a map from the bottom up."""


@dataclass(frozen=True)
class CellOptions:
    """Those of ``options.CELLS``, checked. A ``nu`` in text may be a number."""

    corner_cut: str = "tangent"
    nu: str | float = "measured"
    regularity: float | None = None
    clip: bool = True
    u_edge: bool = False

    def __post_init__(self) -> None:
        choose("corner_cut", self.corner_cut, CORNER_CUTS)
        if isinstance(self.nu, Real) or self.nu not in NU_METHODS:
            try:
                nu: Any = float(self.nu)
            except (TypeError, ValueError, OverflowError):
                nu = self.nu
            object.__setattr__(
                self, "nu", number_between("nu", nu, 0.001, 1, f", or one of {', '.join(NU_METHODS)}")
            )
        if self.regularity is not None:
            number_between("regularity", self.regularity, 0, 1, ": 0.3 for random sites, 1 for a lattice")
            if self.nu != "heuristic":
                raise QCellsError(
                    "regularity is used only by nu='heuristic'. Choose that, or leave regularity out."
                )


def kinds_for(model: Model, kinds: Sequence[str] | None = None) -> list[str]:
    """These kinds, or else the main ones that differ: for ρ ≤ 1 the refined cell is the Q cell."""
    if kinds is not None:
        return [kinds] if isinstance(kinds, str) else list(kinds)
    return [kind for kind in MAIN_KINDS if model.regime == "stringent" or kind != "refined"]
