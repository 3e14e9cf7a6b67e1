"""What QGIS loads: the provider, and in the desktop a menu."""

from __future__ import annotations

from collections.abc import Callable
from html import escape
from typing import Any

from qgis.core import Qgis, QgsApplication, QgsProject
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QCoreApplication
from qgis.PyQt.QtGui import QIcon

from .manual import open_manual
from .panel import scenarios
from .requirements import missing_message
from .translation import install_translator, tr


class Plugin:
    """The plugin's life in QGIS. The rest is imported late, since its texts are translated as it loads."""

    def __init__(self, iface: Any) -> None:
        self.iface = iface
        self.provider: Any = None
        self.menu: Any = None
        self.explorer: Any = None
        self.panel: Any = None
        self._buttons: list[Any] = []
        self._translator = install_translator()

    def initProcessing(self) -> None:
        """Add the algorithms. ``qgis_process`` calls only this."""
        from .provider import Provider

        if self.provider is None:
            self.provider = Provider()
            QgsApplication.processingRegistry().addProvider(self.provider)

    def initGui(self) -> None:
        """Add the algorithms and the menu, and say if a library is missing."""
        from . import examples
        from .algorithm import ICON

        self.initProcessing()
        self.menu = self.iface.pluginMenu().addMenu(QIcon(ICON), "Q Cells")
        panel = self._add("qcellsPanel", tr("Panel"), self._open_panel)
        self._add("qcellsCoverage", tr("Coverage…"), lambda: examples.open_dialog("qcells:coverage", {}))
        explorer = self._add("qcellsExplorer", tr("Live Explorer"), self._explore)
        for button, icon, tip in (
            (panel, QIcon(ICON), tr("Q Cells Panel")),
            (
                explorer,
                QgsApplication.getThemeIcon("mActionMoveFeaturePoint.svg"),
                tr("Q Cells Live Explorer"),
            ),
        ):
            button.setIcon(icon)
            button.setToolTip(tip)
            self.iface.addToolBarIcon(button)
            self._buttons.append(button)
        self.menu.addSeparator()
        self._add("qcellsSample", tr("Open the Sample Project"), lambda: examples.open_sample(self.iface))
        self._add("qcellsModel", tr("Open the Example Model"), examples.open_model)
        self.menu.addAction(tr("Manual")).triggered.connect(lambda: open_manual())
        QgsProject.instance().readProject.connect(self._project_read)
        QgsProject.instance().writeProject.connect(self._project_written)
        if message := missing_message():
            self._warn(message)

    def unload(self) -> None:
        """Take away all that was added."""
        if self.explorer is not None:
            self.explorer.remove()
        if self.panel is not None:
            self.panel.remove()
        if self.menu is not None:
            QgsProject.instance().readProject.disconnect(self._project_read)
            QgsProject.instance().writeProject.disconnect(self._project_written)
            while self._buttons:
                self.iface.removeToolBarIcon(self._buttons.pop())
            self.iface.pluginMenu().removeAction(self.menu.menuAction())
            self.menu.deleteLater()
        if self.provider is not None and not sip.isdeleted(self.provider):
            QgsApplication.processingRegistry().removeProvider(self.provider)
        if self._translator is not None:
            QCoreApplication.removeTranslator(self._translator)
        self.menu = self.provider = self.explorer = self.panel = self._translator = None

    def _open_panel(self) -> None:
        from .panel.dock import PanelDock

        self.panel = self.panel or PanelDock(self.iface, self._explore)
        self.panel.open()

    def _project_read(self, *_: object) -> None:
        """A project that has scenarios brings the panel with it."""
        if scenarios.stored(QgsProject.instance()) and not missing_message() and _has_processing():
            self._open_panel()

    def _project_written(self, *_: object) -> None:
        scenarios.note_home(QgsProject.instance())

    def _explore(self) -> None:
        from .explorer.dock import ExplorerDock

        self.explorer = self.explorer or ExplorerDock(self.iface)
        self.explorer.open()

    def _add(self, name: str, text: str, slot: Callable[[], object]) -> Any:
        def triggered() -> None:
            if message := missing_message():
                self._warn(message)
            elif not _has_processing():
                self._warn(tr("Q Cells needs the Processing plugin. Switch it on in the Plugin Manager."))
            else:
                slot()

        action = self.menu.addAction(text)
        action.setObjectName(name)
        action.triggered.connect(triggered)
        return action

    def _warn(self, message: str) -> None:
        self.iface.messageBar().pushMessage("Q Cells", escape(message), Qgis.MessageLevel.Warning, 0)


def _has_processing() -> bool:
    return QgsApplication.processingRegistry().providerById("model") is not None
