"""Scaled cells: simple shapes with the area of the exact cells."""

from .scaling import Fit, Scaling

__all__ = ["Fit", "Scaling"]
