"""What the live explorer shows. Cells are found pixel by pixel, so their cost follows the screen's size."""

from .explorer import Explorer, Frame, Gain, Scene
from .screen import Window
from .trials import Trial

__all__ = ["Explorer", "Frame", "Gain", "Scene", "Trial", "Window"]
