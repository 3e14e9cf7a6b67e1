"""Cells made of pixels, for links that no disk describes."""

from .grid_cells import GridCells

__all__ = ["GridCells"]
