"""How outputs look: colours, and the QGIS styles built from them."""

from .document import qml, renderer_for, store_description, symbology, write_style

__all__ = ["qml", "renderer_for", "store_description", "symbology", "write_style"]
