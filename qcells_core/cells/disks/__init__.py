"""Cells made of circles and lines: Q, cloned, refined and service cells."""

from .disk_cells import DiskCells
from .results import Arcs, Drawn

__all__ = ["Arcs", "DiskCells", "Drawn"]
