"""The field under a power law, in which far transmitters count through smooth sums."""

from .engine import PowerLawField

__all__ = ["PowerLawField"]
