"""The Q Cells branch of the Processing toolbox."""

from __future__ import annotations

from qgis.core import QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from qcells_core.version import __version__

from .algorithm import ICON
from .algorithms import ALGORITHMS
from .requirements import missing_message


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
        return ["tif", "tiff"]

    def loadAlgorithms(self) -> None:
        for algorithm in ALGORITHMS:
            self.addAlgorithm(algorithm())
