"""Scaled cells: simple shapes with the area of the exact cells."""

from .margins import GridScaling
from .scaling import Fit, Scaling

__all__ = ["Fit", "GridScaling", "Scaling"]
