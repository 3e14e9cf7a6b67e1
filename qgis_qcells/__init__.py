"""The QGIS face of Q Cells. This module loads nothing, so that the ZIP can be built without QGIS."""

from __future__ import annotations

import sys
from typing import Any


def classFactory(iface: Any) -> Any:
    """QGIS's entry point. ``iface`` is None in ``qgis_process``."""
    if sys.version_info < (3, 10):  # noqa: UP036 (older QGIS installers bring Python 3.9)
        raise ImportError("Q Cells needs Python 3.10 or later. Install the current QGIS from qgis.org.")
    from .plugin import Plugin

    return Plugin(iface)
