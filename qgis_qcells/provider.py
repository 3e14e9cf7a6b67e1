"""The Q Cells branch of the Processing toolbox."""

from __future__ import annotations

from typing import Any

import qgis.core
from qgis.core import QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from qcells_core.version import __version__

from .algorithm import ICON
from .algorithms import ALGORITHMS
from .panel.dialogs import starting_from_scenario
from .requirements import missing_message

_RASTER_EXTENSIONS = ("tif", "tiff")


class Provider(QgsProcessingProvider):
    """The provider ``qcells``."""

    def id(self) -> str:
        return "qcells"

    def name(self) -> str:
        return "Q Cells"

    def versionInfo(self) -> str:
        return __version__

    def icon(self) -> QIcon:
        return QIcon(ICON)

    def svgIconPath(self) -> str:
        return ICON

    def warningMessage(self) -> str:
        return missing_message()

    def supportedOutputRasterLayerExtensions(self) -> list[str]:
        return list(_RASTER_EXTENSIONS)

    def supportedOutputRasterLayerFormatAndExtensions(self) -> list[Any]:
        """What QGIS 4 asks in place of the method above. It takes tuples, or this class where it has it."""
        pair = getattr(qgis.core, "QgsProcessingFormatExtensionPair", lambda *both: both)
        return [pair("GTiff", extension) for extension in _RASTER_EXTENSIONS]

    def loadAlgorithms(self) -> None:
        for algorithm in ALGORITHMS:
            self.addAlgorithm(starting_from_scenario(algorithm)())
