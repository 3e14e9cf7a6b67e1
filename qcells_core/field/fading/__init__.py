"""From mean levels to reliability. It knows nothing of geometry, so every field can use it."""

from .kernel import relative_cost, reliability_from

__all__ = ["relative_cost", "reliability_from"]
