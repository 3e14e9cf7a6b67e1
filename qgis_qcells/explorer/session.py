"""The explorer's state, kept in step with the project and the canvas. It knows no widget of the panel."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from qgis.core import QgsApplication, QgsProject, QgsVectorLayer
from qgis.gui import QgsMapCanvas
from qgis.PyQt.QtCore import QObject, Qt, QTimer, pyqtSignal
from qgis.PyQt.QtWidgets import QApplication

from qcells_core.errors import QCellsError
from qcells_core.job import available_cores
from qcells_core.radio import Model
from qcells_core.study.network import Study
from qcells_core.views.explorer import Explorer, Frame, Scene, Sector, Trial

from ..crs import QgisCrs
from ..panel import scenarios
from ..translation import tr
from .layers import Sites, id_column, site_layer, site_maker
from .network import Network, network_reader
from .overlay import Overlay, window_of
from .settings import COLUMNS, RASTERS, SLIDERS, Settings, read_settings
from .task_queue import TaskQueue

# How long things must be still before the exact cells are begun. A hand on a slider often pauses.
_EXACT_DELAY_MS = 60
_EXACT_DELAY_WHILE_DRAGGING_MS = 300
_AFTER_EDITS_MS = 250
_NETWORK = ("layer", "scenario", *COLUMNS, *RASTERS)
_LAYER_CHANGES = ("dataChanged", "layerModified", "afterRollBack", "subsetStringChanged", "updatedFields")


class Session(QObject):
    """Works only while it is active. ``changed`` is emitted whenever an attribute may have.

    Attributes:
        network: That of all operators, once the layer has been read; ``explorer`` is that of one.
        scenario: The project's active one, if it has sites. The settings say whether it is followed.
        shown: Whether it draws. While it does not, it keeps all that it has read and worked out.
        frame: What the canvas shows. While a slider moves it may be a step behind.
        problem: Why nothing is shown.
    """

    changed = pyqtSignal()

    def __init__(self, canvas: QgsMapCanvas) -> None:
        super().__init__()
        self._canvas = canvas
        self._project = QgsProject.instance()
        self.settings = Settings()
        self.overlay = Overlay(canvas)
        self.problem = ""
        self.network: Network | None = None
        self.scenario: scenarios.Scenario | None = None
        self.shown = True
        self._unread = False
        self._sector: Sector | None = None
        self.explorer: Explorer | None = None
        self.frame: Frame | None = None
        self._scene: Scene | None = None
        self._selected: tuple[float, float] | None = None
        self._map_crs: QgisCrs | None = None
        self.active = False
        cores = QgsApplication.maxThreads() if QgsApplication.maxThreads() > 0 else available_cores()
        callbacks = (self._fail, self.changed.emit)
        self._reading = TaskQueue(
            tr("Q Cells: reading the sites"), self._take_network, self._refuse, self.changed.emit
        )
        self._quick = TaskQueue(tr("Q Cells: drawing Q cells"), self._take_frame, *callbacks)
        # One core is left for the next move of the slider.
        self._exact = TaskQueue(
            tr("Q Cells: drawing exact cells"), self._take_frame, *callbacks, max(cores - 1, 1)
        )
        self._saving = TaskQueue(tr("Q Cells: saving trial sites"), self._take_sites, *callbacks)
        self._queues = (self._reading, self._quick, self._exact, self._saving)
        self._exact_timer = self._timer(self._draw_exact)
        self._reread_timer = self._timer(self._read)
        self._store_timer = self._timer(lambda: self.settings.write(self._project))
        self._follow_timer = self._timer(self._follow)
        self._layer_connections: list[tuple[Any, Callable[..., None]]] = []
        self._project_connections = _connect(
            (self._project.cleared, self.restore),
            (self._project.readProject, self.restore),
            (self._project.dirtySet, self._project_changed),
            (self._project.layersWillBeRemoved, self._removing),
            (self._project.transformContextChanged, self._start_over),
            (canvas.extentsChanged, self._draw),
            (canvas.rotationChanged, self._draw),
            (canvas.destinationCrsChanged, self._reproject),
        )
        self.restore()

    @property
    def layer(self) -> QgsVectorLayer | None:
        """The site layer."""
        layer = self._project.mapLayer(self.settings.layer or "")
        return layer if isinstance(layer, QgsVectorLayer) else None

    @property
    def study(self) -> Study | None:
        """That of the network."""
        return self.network.study if self.network else None

    @property
    def parameters(self) -> dict[str, Any]:
        """What is explored, less the sliders and the trials, by Processing's parameter IDs."""
        if self.settings.scenario and self.scenario:
            return self.scenario.parameters
        return self.settings.parameters() | {"ID": self.layer and id_column(self.layer)}

    @property
    def model(self) -> Model:
        """That of the preset or the scenario, as the sliders change it."""
        if not self.settings.scenario:
            return self.settings.model()[0]
        return replace(self.network.model, **self.settings.values(*SLIDERS)) if self.network else Model()

    @property
    def trials(self) -> tuple[Trial, ...]:
        """Those of the operator that is shown."""
        return self.settings.trials.get(self._operator, ()) if self.explorer else ()

    @property
    def busy(self) -> bool:
        """Whether more is to come."""
        return (
            any(queue.busy for queue in self._queues)
            or self._exact_timer.isActive()
            or self._reread_timer.isActive()
        )

    def set_active(self, active: bool) -> None:
        """Start, or stop and clear the canvas."""
        if active != self.active:
            self.active = active
            if active:
                self._follow()
            problem = "" if self.layer else self.problem
            self._start_over()
            if problem:
                self._fail(problem)

    def set_shown(self, shown: bool) -> None:
        """Take all off the canvas and pause, or go on from there."""
        if shown == self.shown:
            return
        self.shown = shown
        self._stop_drawing()
        self.overlay.show(None)
        self.overlay.show_trials((), None)
        if shown and self._unread:
            self._read()
        self._draw()
        self.changed.emit()

    def set_alone(self, alone: bool) -> None:
        """Follow the active scenario, or use the explorer's own settings."""
        self.change(self._following(replace(self.settings, alone=alone)))

    def change(self, settings: Settings) -> None:
        """Use these settings, and store them in the project."""
        old = self.settings
        self.settings = settings
        if settings == old:
            return
        settings.write(self._project)
        if settings.values(*_NETWORK) != old.values(*_NETWORK):
            self._start_over()
        elif settings.operator != old.operator and self.network:
            self._selected = None
            self._take_network(self.network)
        else:
            self._draw()
        self.changed.emit()

    def set_trials(self, trials: tuple[Trial, ...]) -> None:
        """Replace those of the operator that is shown."""
        every = {**self.settings.trials, self._operator: trials}
        self.change(replace(self.settings, trials={key: value for key, value in every.items() if value}))

    def select(self, point: tuple[float, float] | None) -> None:
        """Examine a point of the layer's CRS, or none."""
        self._selected = point
        self._sector = None
        self._draw()

    def choose(self, sector: Sector) -> None:
        """Show the path from this transmitter to the point that is examined."""
        self._sector = sector
        self._draw()

    def save_trials(self, *, whole: bool) -> None:
        """Add a scratch layer of the trial sites, or of the whole network after them."""
        if self.explorer and self.trials:
            self._saving.submit(site_maker(self.explorer, self.model, self.trials, whole=whole))
            self.changed.emit()

    def restore(self, *_: object) -> None:
        """Take up what the project stores."""
        self._store_timer.stop()
        self.scenario = self._active_scenario()
        try:
            self.settings = self._following(read_settings(self._project))
            problem = ""
        except QCellsError as error:
            self.settings = Settings()
            problem = str(error)
        self._start_over()
        if problem:
            self._fail(problem)

    def close(self) -> None:
        """Stop for good, and leave nothing in the project's signals or on the canvas."""
        self.set_active(False)
        self._store_timer.stop()
        self._follow_timer.stop()
        _disconnect(self._project_connections)
        for queue in self._queues:
            queue.close()
        self.overlay.remove()

    @property
    def _operator(self) -> str:
        return str(self.explorer.group) if self.explorer and self.explorer.study.group_field else ""

    def _timer(self, slot: Callable[[], None]) -> QTimer:
        timer = QTimer(self)
        timer.setSingleShot(True)
        timer.timeout.connect(slot)
        return timer

    def _active_scenario(self) -> scenarios.Scenario | None:
        scenario = scenarios.active(self._project)
        return (
            scenario if scenario and self._project.mapLayer(str(scenario.parameters.get("INPUT"))) else None
        )

    def _following(self, settings: Settings) -> Settings:
        """These settings, on the active scenario's layer if that is to be followed."""
        scenario = None if settings.alone else self.scenario
        if scenario and scenario.parameters["INPUT"] != settings.layer:
            settings = settings.on_layer(scenario.parameters["INPUT"])
        name = scenario.name if scenario else None
        return settings if name == settings.scenario else replace(settings.at_rest(), scenario=name)

    def _project_changed(self) -> None:
        if self.active:
            self._follow_timer.start(0)

    def _follow(self) -> None:
        old, self.scenario = self.scenario, self._active_scenario()
        if old == self.scenario:
            return
        edited = bool(self.settings.scenario) and old != self.scenario
        settings = self._following(self.settings.at_rest() if edited else self.settings)
        same_network = settings.values(*_NETWORK) == self.settings.values(*_NETWORK)
        self.change(settings)
        if edited and same_network:
            self._edited()
        self.changed.emit()

    def _removing(self, layers: list[Any]) -> None:
        gone: dict[str, Any] = {name: None for name in RASTERS if getattr(self.settings, name) in layers}
        if gone or self.settings.layer in layers:
            settings = replace(self.settings, **gone)
            self.settings = settings.on_layer(None) if settings.layer in layers else settings
            # If the project is being closed, writing now would leave these settings in the next one.
            self._store_timer.start(0)
            self._start_over()
        elif self.active and self.layer and any(each in str(self.parameters) for each in layers):
            self._edited()

    def _start_over(self) -> None:
        _disconnect(self._layer_connections)
        self._reread_timer.stop()
        for queue in self._queues:
            queue.stop()
        self.network = self.explorer = self._selected = None
        self._unread = False
        self.problem = ""
        self._clear()
        if self.active and (layer := self.layer):
            edits = [(getattr(layer, name), self._edited) for name in _LAYER_CHANGES]
            anew = [(layer.crsChanged, self._start_over), (layer.dataSourceChanged, self._start_over)]
            self._layer_connections = _connect(*edits, *anew)
            self._read()
        self.changed.emit()

    def _edited(self) -> None:
        self._reread_timer.start(_AFTER_EDITS_MS)

    def _read(self) -> None:
        self._reading.stop()
        self._unread = not self.shown
        if self._unread:
            return
        try:
            self._reading.submit(network_reader(self.layer, self.parameters))
        except QCellsError as error:
            self._refuse(str(error))

    def _refuse(self, problem: str) -> None:
        self.network = self.explorer = None
        self._clear()
        self._fail(problem)

    def _take_network(self, network: Network) -> None:
        groups = network.study.groups
        chosen = [group for group in groups if str(group) == self.settings.operator]
        self.network = network
        self.explorer = Explorer(network.study, (chosen or groups)[0], network.population)
        self._stop_drawing()
        self._draw()

    def _reproject(self) -> None:
        self._clear()
        self._draw()

    def _stop_drawing(self) -> None:
        self._scene = None
        self._quick.stop()
        self._exact.stop()
        self._exact_timer.stop()

    def _clear(self) -> None:
        self._stop_drawing()
        self.frame = self._map_crs = None
        self.overlay.show(None)
        self.overlay.show_trials((), None)

    def _draw(self) -> None:
        explorer = self.explorer
        map_settings = self._canvas.mapSettings()
        if not (explorer and self.shown and map_settings.hasValidSettings()):
            return
        self.overlay.follow()
        self.overlay.show_trials(self.trials, self.layer)
        try:
            # The canvas announces its new extent before its new CRS.
            if (crs := map_settings.destinationCrs()).isValid() and not (
                self._map_crs and self._map_crs.crs == crs
            ):
                self._map_crs = QgisCrs(crs, self._project.transformContext())
        except QCellsError:
            self._fail(tr("The project's CRS is no map of the Earth. Choose another."))
            return
        window = window_of(self._canvas, self._map_crs if crs.isValid() else None)
        scene = Scene(window, self.model, self.trials, self._selected, self._sector)
        if scene == self._scene:
            return
        # A frame that is a step behind the slider is worth showing. One of another view is not.
        if self._scene and self._scene.window != window:
            self._quick.stop()
        self._exact.stop()
        self._exact_timer.stop()
        self._scene = scene
        self._quick.submit(lambda job: explorer.frame(scene, exact=False, job=job))
        self.changed.emit()

    def _draw_exact(self) -> None:
        explorer = self.explorer
        scene = self._scene
        if explorer and scene:
            self._exact.submit(lambda job: explorer.frame(scene, exact=True, job=job))

    def _take_frame(self, frame: Frame) -> None:
        self.frame = frame
        self.problem = ""
        self.overlay.show(frame)
        if frame.scene == self._scene and not frame.exact:
            held = QApplication.mouseButtons() & Qt.MouseButton.LeftButton
            self._exact_timer.start(_EXACT_DELAY_WHILE_DRAGGING_MS if held else _EXACT_DELAY_MS)
        self.changed.emit()

    def _take_sites(self, sites: Sites) -> None:
        if self.layer:
            self._project.addMapLayer(site_layer(sites, self.layer.crs()))

    def _fail(self, problem: str) -> None:
        self.problem = problem
        self.frame = None
        self.overlay.show(None)
        self.changed.emit()


def _connect(*pairs: tuple[Any, Callable[..., None]]) -> list[tuple[Any, Callable[..., None]]]:
    for signal, slot in pairs:
        signal.connect(slot)
    return list(pairs)


def _disconnect(pairs: list[tuple[Any, Callable[..., None]]]) -> None:
    while pairs:
        signal, slot = pairs.pop()
        signal.disconnect(slot)
