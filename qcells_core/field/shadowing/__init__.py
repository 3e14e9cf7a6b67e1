"""The chance of coverage under log-normal shadowing. ``kernel`` takes levels, and knows no geometry."""

from .location import FEWER_POINTS, Shadowing

__all__ = ["FEWER_POINTS", "Shadowing"]
