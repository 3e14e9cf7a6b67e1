"""The box that says what was understood. It reads the sites again, in the background, when they change."""

from __future__ import annotations

from collections.abc import Iterable
from html import escape
from typing import Any

from qgis.core import QgsProject
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QTimer
from qgis.PyQt.QtWidgets import QTextBrowser

from qcells_core.errors import QCellsError

from ..translation import tr
from .launch import Launch
from .scenarios import Scenario
from .settings import NETWORK_KEYS, SETTINGS, check_layers, in_words, parameters_for
from .understanding import Understand

_PAUSE_MS = 300


class Summary(QTextBrowser):
    """``shown`` are the settings that the user sees elsewhere. It lists the others, so none acts unseen."""

    def __init__(self, project: QgsProject, shown: set[str]) -> None:
        super().__init__(objectName="understood")
        self.setMinimumHeight(60)
        self._project = project
        self._shown = shown
        self._algorithm = Understand().create()
        self._scenario = Scenario("")
        self._state: Any = None
        self._layer: Any = None
        self._launch: Launch | None = None
        self._headline = ""
        self._notes: list[str] = []
        self._timer = QTimer(self, singleShot=True, interval=_PAUSE_MS)
        self._timer.timeout.connect(self._read)

    @property
    def is_reading(self) -> bool:
        """Whether what it shows is still to come."""
        return self._timer.isActive() or self._launch is not None

    def show_scenario(self, scenario: Scenario) -> None:
        """Read its network, unless that is the one shown."""
        layer = self._project.mapLayer(scenario.parameters.get("INPUT", ""))
        state = ([scenario.parameters.get(key) for key in NETWORK_KEYS], layer is None)
        self._scenario = scenario
        if state != self._state:
            self._state = state
            self._watch(layer)
            self._restart()

    def show_run(self, title: str, notes: Iterable[str]) -> None:
        """Add the notes of a run that the reading did not give."""
        new = [note for note in notes if note not in self._notes]
        self._write(f"<p><i>{escape(title)}</i></p>{_paragraphs(new)}<hr>" if new else "")

    def stop(self) -> None:
        """Read no more."""
        self._watch(None)
        self._drop()

    def _watch(self, layer: Any) -> None:
        for each, connect in ((self._layer, False), (layer, True)):
            if each is not None and not sip.isdeleted(each):
                for signal in (
                    each.dataChanged,
                    each.layerModified,
                    each.subsetStringChanged,
                    each.crsChanged,
                ):
                    (signal.connect if connect else signal.disconnect)(self._restart)
        self._layer = layer

    def _drop(self) -> None:
        self._timer.stop()
        launch, self._launch = self._launch, None
        if launch:
            launch.cancel()

    def _restart(self) -> None:
        self._drop()
        if "INPUT" in self._scenario.parameters:
            self._say(escape(tr("Reading the sites…")))
            self._timer.start()
        else:
            self._say(escape(tr("Choose a site layer, or open a table such as a CSV file.")))

    def _read(self) -> None:
        parameters = parameters_for(self._algorithm, self._scenario)
        try:
            check_layers(self._project, parameters)
            self._launch = Launch(self._algorithm, parameters, self._finish, in_history=False)
        except QCellsError as error:
            self._refuse(str(error))

    def _finish(self, launch: Launch) -> None:
        if launch is not self._launch:
            return
        self._launch = None
        if launch.results:
            self._say(f"<b>{escape(launch.results['SENTENCE'])}</b>", launch.notes)
        else:
            self._refuse(tr("The reading was cancelled.") if launch.cancelled else launch.error)

    def _refuse(self, why: str) -> None:
        self._say(f'<b style="color: #d55e00">{escape(tr("Not ready."))}</b> {escape(why)}')

    def _say(self, headline: str, notes: Iterable[str] = ()) -> None:
        self._headline, self._notes = headline, list(notes)
        self._write()

    def _write(self, more: str = "") -> None:
        others = [
            in_words(self._project, key, value)
            for key, value in self._scenario.parameters.items()
            if key in SETTINGS and (key not in self._shown or (isinstance(value, list) and value[1:]))
        ]
        also = [tr("Also set: {settings}.").format(settings="; ".join(others))] if others else []
        notes = _paragraphs(also + self._notes)
        self.setHtml(f"<style>p {{margin: 0 0 4px}}</style><p>{self._headline}</p>{more}{notes}")


def _paragraphs(texts: Iterable[str]) -> str:
    return "".join(f"<p>{escape(text)}</p>" for text in texts)
