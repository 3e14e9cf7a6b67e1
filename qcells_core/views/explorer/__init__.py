"""What the live explorer shows. Cells are found pixel by pixel, so their cost follows the screen's size."""

from .explorer import Explorer, Frame, Gain, Scene
from .place import Heard, Place
from .screen import Window
from .trials import Aim, Sector, Trial, aimed

__all__ = [
    "Aim",
    "Explorer",
    "Frame",
    "Gain",
    "Heard",
    "Place",
    "Scene",
    "Sector",
    "Trial",
    "Window",
    "aimed",
]
