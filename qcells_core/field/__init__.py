"""Reliability at any point: the links, the fading kernel and the far field."""

from .field import Field
from .kernel import reliability_from
from .links import Links
from .reading import Reading

__all__ = ["Field", "Links", "Reading", "reliability_from"]
