"""The chance of coverage under log-normal shadowing. ``kernel`` takes levels, and knows no geometry."""

from .location import Shadowing

__all__ = ["Shadowing"]
