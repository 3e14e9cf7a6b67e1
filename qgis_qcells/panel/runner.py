"""The panel's one run at a time, with its progress bar: a question, or the import of a table."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from html import escape
from pathlib import Path
from typing import Any

from qgis.core import (
    Qgis,
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsProcessingAlgorithm,
    QgsProject,
    QgsVectorFileWriter,
    QgsVectorLayer,
)
from qgis.gui import QgsProjectionSelectionDialog
from qgis.PyQt.QtCore import QUrl, pyqtSignal
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtWidgets import QDockWidget, QFileDialog, QHBoxLayout, QProgressBar, QPushButton, QWidget

from qcells_core.errors import QCellsError

from ..inputs.sources import file_of
from ..translation import tr
from . import handover, scenarios
from .launch import Launch, new_folder
from .questions import CALIBRATE, Question
from .scenarios import Scenario

_NO_CRS = "in which coordinate system"


class Runner(QWidget):
    """``change`` sets parameters of the scenario of a name, and ``warn`` tells the user of a failure."""

    busy = pyqtSignal(bool)
    noted = pyqtSignal(str, list)

    def __init__(
        self, iface: Any, change: Callable[[str, dict[str, Any]], None], warn: Callable[[str], None]
    ) -> None:
        super().__init__()
        self.launch: Launch | None = None
        self._iface = iface
        self._project = QgsProject.instance()
        self._change = change
        self._warn = warn
        self._bar = QProgressBar()
        cancel = QPushButton(tr("Cancel"), objectName="cancel")
        cancel.clicked.connect(self.cancel)
        row = QHBoxLayout(self)
        row.setContentsMargins(0, 0, 0, 0)
        row.addWidget(self._bar, 1)
        row.addWidget(cancel)
        self.hide()
        self.busy.connect(self.setVisible)

    def cancel(self) -> None:
        """Stop the run, if there is one."""
        if self.launch:
            self.launch.cancel()

    def ask(self, question: Question, scenario: Scenario, parameters: dict[str, Any]) -> None:
        """Answer it in the background."""

        def done(launch: Launch) -> None:
            if launch.results is None:
                return self._warn(launch.error)
            self.noted.emit(tr("Notes of {question}").format(question=question.label), launch.notes)
            handover.bring_into_view(self._iface.mapCanvas(), folder)
            if question is CALIBRATE:
                self._change(scenario.name, {"CALIBRATION": launch.results["OUTPUT_FIT"]})
                # Its points would hide the residuals, which lie on the same places.
                node = self._project.layerTreeRoot().findLayer(parameters["MEASUREMENTS"])
                if node is not None:
                    node.setItemVisibilityChecked(False)
            for name in question.files.values():
                if name.endswith(".html"):
                    self._offer(folder / name, beside_totals=len(question.files) > 1)
                    # It has opened by itself, and would take half of the panel's room.
                    for viewer in closed:
                        viewer.hide()

        docks = self._iface.mainWindow().findChildren(QDockWidget)
        closed = [each for each in docks if type(each).__name__ == "ResultsDock" and each.isHidden()]
        folder = new_folder(self._project, f"{scenario.name} {question.label}")
        outputs = question.outputs(self._project, folder)
        self._start(question.label, question.algorithm, parameters | outputs, folder, done)

    def choose_table(self, scenario: Scenario) -> None:
        """Ask for a file, and import it."""
        kinds = tr("Tables (*.csv *.tsv *.txt *.xlsx *.json *.osm *.zip *.gz);;All files (*)")
        if path := QFileDialog.getOpenFileName(
            self, tr("Open a table of sites"), self._project.homePath(), kinds
        )[0]:
            self.import_table(scenario, {"INPUT": path})

    def import_layer(self, scenario: Scenario, table: QgsVectorLayer) -> None:
        """Import a layer that has no geometry: from its file, unless the layer shows something else."""
        path = file_of(table)
        as_saved = not (table.subsetString() or table.isModified() or table.vectorJoins())
        if not (as_saved and path.lower().endswith((".csv", ".tsv", ".txt"))):
            folder = new_folder(self._project, table.name())
            path = str(folder / f"{folder.name}.csv")
            how = QgsVectorFileWriter.SaveVectorOptions()
            how.driverName, how.fileEncoding = "CSV", "UTF-8"
            failed, why, *_ = QgsVectorFileWriter.writeAsVectorFormatV3(
                table, path, self._project.transformContext(), how
            )
            if failed:
                raise QCellsError(why)
        self.import_table(scenario, {"INPUT": path})

    def import_table(self, scenario: Scenario, reading: dict[str, Any]) -> None:
        """Make the scenario's site layer with these parameters of *Import a site table*."""
        name = Path(reading["INPUT"]).stem

        def done(launch: Launch) -> None:
            if launch.results is None:
                if _NO_CRS not in launch.error or "CRS" in reading:
                    self._warn(
                        f"{launch.error} {tr('Import a site table, in the toolbox, has more settings.')}"
                    )
                elif crs := self._ask_crs(name):
                    self.import_table(scenario, reading | {"CRS": crs})
                return
            layer = self._project.addMapLayer(QgsVectorLayer(launch.results["OUTPUT"], name, "ogr"), False)
            self._project.layerTreeRoot().insertLayer(0, layer)
            self._change(scenario.name, {"INPUT": layer.id()})
            for each in scenarios.stored(self._project):
                if each.name == scenario.name:
                    handover.draw_sectors(layer, each)
            said = [tr("{count:,} rows were read.").format(count=layer.featureCount()), *launch.notes]
            self._iface.messageBar().pushMessage(
                "Q Cells", escape(" ".join(said), quote=False), Qgis.MessageLevel.Info, 20
            )

        folder = new_folder(self._project, name)
        algorithm = QgsApplication.processingRegistry().algorithmById("qcells:importsites")
        self._start(tr("Reading"), algorithm, reading | {"OUTPUT": str(folder / "sites.gpkg")}, folder, done)

    def _start(
        self,
        label: str,
        algorithm: QgsProcessingAlgorithm,
        parameters: dict[str, Any],
        folder: Path,
        done: Callable[[Launch], None],
    ) -> None:
        def tidy() -> None:
            with suppress(OSError):  # It goes only if it is empty.
                folder.rmdir()

        def finish(launch: Launch) -> None:
            self.launch = None
            tidy()
            with suppress(RuntimeError):  # The panel is gone with the plugin.
                self.busy.emit(False)
            try:
                if not launch.cancelled:
                    done(launch)
            except QCellsError as error:
                self._warn(str(error))

        try:
            if self.launch:
                raise QCellsError(tr("A run is under way. Wait for it, or cancel it."))
            self.launch = Launch(algorithm, parameters, finish)
        except QCellsError:
            tidy()
            raise
        self._bar.setFormat(f"{label} %p%")
        self._bar.setValue(0)
        self.launch.task.progressChanged.connect(self._advance)
        self.busy.emit(True)

    def _advance(self, percent: float) -> None:
        self._bar.setValue(int(percent))

    def _ask_crs(self, name: str) -> QgsCoordinateReferenceSystem | None:
        dialog = QgsProjectionSelectionDialog(self)
        dialog.setWindowTitle(tr("In which CRS are the coordinates of {name}?").format(name=name))
        if self._project.crs().isValid() and not self._project.crs().isGeographic():
            dialog.setCrs(self._project.crs())
        return dialog.crs() if dialog.exec() and dialog.crs().isValid() else None

    def _offer(self, page: Path, *, beside_totals: bool) -> None:
        bar = self._iface.messageBar()
        if not (beside_totals and bar.currentItem()):
            bar.pushMessage("Q Cells", tr("The report is ready."), Qgis.MessageLevel.Success, 0)
        button = QPushButton(tr("Open the Report"))
        button.clicked.connect(lambda: QDesktopServices.openUrl(QUrl.fromLocalFile(str(page))))
        bar.currentItem().layout().addWidget(button)
