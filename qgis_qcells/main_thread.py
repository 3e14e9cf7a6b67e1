"""A way for an algorithm's thread to have something done on the thread that owns the project."""

from __future__ import annotations

import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import Any, TypeVar

from qgis.core import QgsFeedback
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QCoreApplication, QObject, Qt, QThread, pyqtSignal, pyqtSlot

from qcells_core.errors import Cancelled

Value = TypeVar("Value")

# A script may keep the main thread waiting for this very run, and would then never answer.
_TIMEOUT_S = 15.0
_POLL_S = 0.05


class _Call(QObject):
    asked = pyqtSignal()

    def __init__(self, work: Callable[[], Any], main: QThread) -> None:
        super().__init__()
        self._work = work
        self.future: Future[Any] = Future()
        self.moveToThread(main)
        # Python would delete it with its last reference, which may go while Qt is still delivering the call.
        sip.transferto(self, None)
        self.asked.connect(self._answer, Qt.ConnectionType.QueuedConnection)

    @pyqtSlot()
    def _answer(self) -> None:
        if self.future.set_running_or_notify_cancel():
            try:
                self.future.set_result(self._work())
            except BaseException as error:
                self.future.set_exception(error)
        self.deleteLater()


def on_main_thread(work: Callable[[], Value], otherwise: Callable[[], Value], feedback: QgsFeedback) -> Value:
    """What ``work`` returns or raises there. If that thread stays busy, ``otherwise`` is called here."""
    main = QCoreApplication.instance().thread()
    if QThread.currentThread() == main:
        return work()
    call = _Call(work, main)
    call.asked.emit()
    end = time.monotonic() + _TIMEOUT_S
    while not wait([call.future], _POLL_S).done:
        # Work that has begun cannot be withdrawn, and is waited for.
        if feedback.isCanceled() and call.future.cancel():
            raise Cancelled
        if time.monotonic() > end and call.future.cancel():
            return otherwise()
    result: Value = call.future.result()
    return result
