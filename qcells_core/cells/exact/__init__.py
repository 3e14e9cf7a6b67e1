"""Cells that follow the reliability field: exact, second-order and per-sector service cells."""

from .exact_cells import ExactCells

__all__ = ["ExactCells"]
