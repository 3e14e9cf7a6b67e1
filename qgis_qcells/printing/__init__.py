"""Print layouts of a run: one page, or an atlas with a page for each district."""

from .layouts import make_layout

__all__ = ["make_layout"]
