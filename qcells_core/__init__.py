"""Coverage polygons and reliability maps from base-station layers."""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .errors import QCellsError, QCellsWarning
from .version import __version__

if TYPE_CHECKING:
    from . import theory
    from .geo.links import plot_antenna
    from .geo.network import Network
    from .geo.read.models import read_model
    from .geo.read.site_files import read_sites
    from .geo.scenarios import read_scenario
    from .geo.write.layer_files import write_layer
    from .radio import Fading, Model

__all__ = [
    "Fading",
    "Model",
    "Network",
    "QCellsError",
    "QCellsWarning",
    "__version__",
    "plot_antenna",
    "read_model",
    "read_scenario",
    "read_sites",
    "theory",
    "write_layer",
]

# Loaded on first use: the command starts at once, and QGIS never meets pyproj.
_HOMES = {
    "Fading": ".radio",
    "Model": ".radio",
    "Network": ".geo.network",
    "plot_antenna": ".geo.links",
    "read_model": ".geo.read.models",
    "read_scenario": ".geo.scenarios",
    "read_sites": ".geo.read.site_files",
    "write_layer": ".geo.write.layer_files",
}


def __getattr__(name: str) -> Any:
    if name == "theory":
        return import_module(".theory", __name__)
    if name in _HOMES:
        return getattr(import_module(_HOMES[name], __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted(__all__)
