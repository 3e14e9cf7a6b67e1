"""Background work of which only the newest matters."""

from __future__ import annotations

import threading
import traceback
from collections.abc import Callable
from typing import Any

from qgis.core import Qgis, QgsApplication, QgsMessageLog, QgsTask

from qcells_core.errors import Cancelled, QCellsError
from qcells_core.job import Job

from ..translation import tr

Work = Callable[[Job], Any]
"""Runs on a worker thread, and so touches neither the project nor the canvas."""

_LONGEST_WAIT_S = 10


class TaskQueue:
    """Runs one task at a time. Work that is still waiting gives way to newer work.

    ``done`` gets each result, ``failed`` a message, and ``idle`` a call when nothing is left to do,
    all on the main thread, and none for work that was stopped.
    """

    def __init__(
        self,
        title: str,
        done: Callable[[Any], None],
        failed: Callable[[str], None],
        idle: Callable[[], None],
        workers: int = 1,
    ) -> None:
        self._title = title
        self._workers = workers
        self._done = done
        self._failed = failed
        self._idle = idle
        self._running: _Task | None = None
        self._waiting: Work | None = None

    @property
    def busy(self) -> bool:
        """Whether a result is still to come."""
        return bool(self._waiting or (self._running and not self._running.stopped.is_set()))

    def submit(self, work: Work) -> None:
        """Do this next. Work that is under way still delivers, unless ``stop`` was called."""
        self._waiting = work
        self._start()

    def stop(self) -> None:
        """Drop all work, without waiting for it."""
        self._waiting = None
        if self._running:
            self._running.stopped.set()

    def close(self) -> None:
        """Stop, and wait until none of the plugin's code is running."""
        self.stop()
        if self._running and self._running.working.acquire(timeout=_LONGEST_WAIT_S):
            self._running.working.release()

    def _start(self) -> None:
        if self._waiting and not self._running:
            self._running = _Task(self._title, self._waiting, self._workers, self._ended)
            self._waiting = None
            QgsApplication.taskManager().addTask(self._running)

    def _ended(self, result: Any, problem: str, stopped: bool) -> None:
        self._running = None
        self._start()
        if stopped:
            return
        if problem:
            self._failed(problem)
        elif result is not None:
            self._done(result)
        if not self.busy:
            self._idle()


class _Task(QgsTask):
    """It is stopped by a flag of its own, so that it always ends by way of ``run`` and ``finished``."""

    def __init__(self, title: str, work: Work, workers: int, ended: Callable[[Any, str, bool], None]) -> None:
        flags = QgsTask.Flag.CanCancel | QgsTask.Flag.CancelWithoutPrompt
        if Qgis.QGIS_VERSION_INT >= 32600:
            flags |= QgsTask.Flag.Hidden | QgsTask.Flag.Silent
        super().__init__(title, flags)
        self.stopped = threading.Event()
        self.working = threading.Lock()
        self._work: Work | None = work
        self._workers = workers
        self._ended = ended
        self._result: Any = None
        self._problem = ""

    def run(self) -> bool:
        with self.working:
            try:
                self._poll(0, "")
                self._result = self._work and self._work(Job(self._poll, workers=self._workers))
            except Cancelled:
                pass
            except QCellsError as error:
                self._problem = str(error)
            except Exception as error:  # Left to itself it would open a dialog for each move of a slider.
                QgsMessageLog.logMessage(traceback.format_exc(), "Q Cells", Qgis.MessageLevel.Critical)
                self._problem = tr("This failed: {error!r}. The Log Messages panel has the details.").format(
                    error=error
                )
        return True

    def finished(self, _: bool) -> None:
        # The work may hold a layer's file open.
        result = self._result
        self._result = None
        self._work = None
        self._ended(result, self._problem, self.stopped.is_set())

    def _poll(self, _share: float, _step: str) -> None:
        if self.stopped.is_set() or self.isCanceled():
            raise Cancelled
