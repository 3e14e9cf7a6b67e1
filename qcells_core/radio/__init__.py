"""What a link is: the service target, fading, antenna patterns and path loss."""

from .fading import Fading
from .model import Model

__all__ = ["Fading", "Model"]
