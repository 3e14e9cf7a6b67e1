"""An algorithm run in the background, as its dialog would run it."""

from __future__ import annotations

import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

from qgis.core import (
    Qgis,
    QgsApplication,
    QgsProcessingAlgorithm,
    QgsProcessingAlgRunnerTask,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProject,
    QgsTask,
)
from qgis.gui import QgsGui
from qgis.PyQt import sip

from qcells_core.errors import QCellsError

from ..translation import tr

_RUNNING: list[Launch] = []
"""A task borrows its context and feedback, which must outlive it."""


class _Feedback(QgsProcessingFeedback):
    def __init__(self) -> None:
        super().__init__()
        self.notes: list[str] = []
        self.errors: list[str] = []

    def pushWarning(self, warning: str) -> None:
        self.notes.append(warning)
        super().pushWarning(warning)

    def reportError(self, error: str, fatalError: bool = False) -> None:
        self.errors.append(error)
        super().reportError(error, fatalError)


class Launch:
    """One run. ``done`` is called with it on the main thread, once its layers are loaded.

    Attributes:
        results: The algorithm's, or None if it failed or was cancelled.
    """

    def __init__(
        self,
        algorithm: QgsProcessingAlgorithm,
        parameters: dict[str, Any],
        done: Callable[[Launch], None],
        *,
        in_history: bool = True,
    ) -> None:
        from processing.tools.dataobjects import createContext

        self.algorithm = algorithm
        self.parameters = parameters
        self.results: dict[str, Any] | None = None
        self.cancelled = False
        self._done = done
        self._feedback = _Feedback()
        self._context = createContext(self._feedback)
        usable, why = algorithm.checkParameterValues(parameters, self._context)
        if not usable:
            raise QCellsError(why)
        self._entry = _add_to_history(algorithm, parameters, self._context) if in_history else None
        # QGIS's own "Task complete" would cover the totals in the message bar. It can be left out from 3.26.
        quiet = [QgsTask.Flag.CanCancel | QgsTask.Flag.Silent] if Qgis.QGIS_VERSION_INT >= 32600 else []
        self.task = QgsProcessingAlgRunnerTask(algorithm, parameters, self._context, self._feedback, *quiet)
        if self.task.isCanceled():
            raise QCellsError(self.error)
        self.task.executed.connect(self._finish)
        _RUNNING[:] = [self, *(each for each in _RUNNING if not sip.isdeleted(each.task))]
        QgsApplication.taskManager().addTask(self.task)

    @property
    def notes(self) -> list[str]:
        """Its warnings, each once."""
        return list(dict.fromkeys(self._feedback.notes))

    @property
    def error(self) -> str:
        """Why it failed."""
        return " ".join(dict.fromkeys(self._feedback.errors)) or tr("The run failed.")

    def cancel(self) -> None:
        """Ask it to stop. Nothing of it is loaded after this."""
        self.cancelled = True
        if not sip.isdeleted(self.task):
            self.task.cancel()

    def _finish(self, succeeded: bool, results: dict[str, Any]) -> None:
        from processing.gui.Postprocessing import handleAlgorithmResults

        self.cancelled = self.cancelled or self._feedback.isCanceled()
        if succeeded and not self.cancelled:
            self.results = results
            for address in self._context.layersToLoadOnCompletion():
                # Or QGIS would name each layer after its file.
                self._context.layerToLoadOnCompletionDetails(address).forceName = True
            if self._context.layersToLoadOnCompletion():
                handleAlgorithmResults(self.algorithm, self._context, self._feedback)
        if self._entry is not None:
            number, details = self._entry
            details = details | {"results": results, "log": self._feedback.htmlLog()}
            QgsGui.historyProviderRegistry().updateEntry(number, details)
        self._done(self)


def stop_all() -> None:
    """Cancel every run and wait for it, since none may outlive the plugin."""
    for launch in _RUNNING:
        launch.cancel()
        if not sip.isdeleted(launch.task) and launch.task.isActive():
            launch.task.waitForFinished()


def new_folder(project: QgsProject, name: str) -> Path:
    """A lasting place for one run's files: beside the project, or in the profile if that is unsaved."""
    home = Path(project.absolutePath() or QgsApplication.qgisSettingsDirPath(), "qcells")
    stem = re.sub(r"\W+", "_", name).strip("_")[:60]
    number = 1
    while (folder := home / f"{stem}_{number}").exists():
        number += 1
    try:
        folder.mkdir(parents=True)
    except OSError as error:
        message = tr("Results cannot be written to {folder}: {reason}. Save the project somewhere else.")
        raise QCellsError(message.format(folder=home, reason=error.strerror)) from None
    return folder


def _add_to_history(
    algorithm: QgsProcessingAlgorithm, parameters: dict[str, Any], context: QgsProcessingContext
) -> tuple[int, dict[str, Any]] | None:
    """The entry, where QGIS can add the log to it later. That is from 3.24 on."""
    command = algorithm.asPythonCommand(parameters, context)
    if not hasattr(QgsGui, "historyProviderRegistry"):
        from processing.core.ProcessingLog import ProcessingLog

        ProcessingLog.addToLog(command)
        return None
    details = {
        "python_command": command,
        "algorithm_id": algorithm.id(),
        "parameters": algorithm.asMap(parameters, context),
    }
    line, possible = algorithm.asQgisProcessCommand(parameters, context)
    if possible:
        details["process_command"] = line
    return QgsGui.historyProviderRegistry().addEntry("processing", details)[0], details
