"""The QGIS face of Q Cells. This module loads nothing, so that the ZIP can be built without QGIS."""

from __future__ import annotations

from typing import Any


def classFactory(iface: Any) -> Any:
    """QGIS's entry point. ``iface`` is None in ``qgis_process``."""
    from .plugin import Plugin

    return Plugin(iface)
