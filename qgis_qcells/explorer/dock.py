"""The explorer's panel."""

from __future__ import annotations

from functools import partial
from typing import Any

from qgis.core import (
    QgsApplication,
    QgsReferencedRectangle,
    QgsVectorLayer,
    QgsWkbTypes,
)
from qgis.gui import QgsDockWidget, QgsMapTool
from qgis.PyQt.QtCore import Qt, QTimer
from qgis.PyQt.QtWidgets import (
    QApplication,
    QFrame,
    QHBoxLayout,
    QMenu,
    QPushButton,
    QScrollArea,
    QVBoxLayout,
    QWidget,
)

from ..examples import open_dialog
from ..translation import tr
from ..wording import in_dialog_words
from .controls import Controls
from .place import PlaceView
from .readings import Coverage, Gains, selection_text, text_label
from .session import Session
from .settings import SLIDERS
from .tools import InspectTool, TrialTool

_OTHER_THRESHOLDS = ("RHO", "SIGNAL_FRACTION", "BIT_RATE_MBPS")


class ExplorerDock(QgsDockWidget):
    """The cells are on the canvas for as long as the panel can be seen. Only closing it forgets them."""

    def __init__(self, iface: Any) -> None:
        super().__init__(tr("Q Cells Explorer"), iface.mainWindow())
        self.setObjectName("qcellsExplorerDock")
        self._iface = iface
        self._canvas = iface.mapCanvas()
        self.session = session = Session(self._canvas)
        self._controls = Controls(session)
        self._coverage = Coverage(session)
        self._gains = Gains(session)
        self._place = PlaceView(session)
        self._scroll = QScrollArea()
        self._in_sight: object = None
        self._scroll_timer = QTimer(self)
        self._scroll_timer.setSingleShot(True)
        self._scroll_timer.timeout.connect(self._scroll_to_news)
        self._problem, self._hint, self._selection, self._notes = (
            text_label(name, wrap=True) for name in ("problem", "hint", "selection", "notes")
        )
        self._problem.setStyleSheet("color: #1b1b1b; background: #f3d3a3; padding: 6px; border-radius: 3px")
        for label in (self._hint, self._notes):
            font = label.font()
            font.setPointSizeF(0.9 * font.pointSizeF())
            label.setFont(font)
        self._inspect = _button("inspect", tr("Inspect a Place"), "mActionIdentify")
        self._trial = _button("trial", tr("Trial Sites"), "mActionCapturePoint")
        self._tools: dict[QPushButton, QgsMapTool] = {
            self._inspect: InspectTool(self._canvas, session),
            self._trial: TrialTool(self._canvas, session),
        }
        for button, tool in self._tools.items():
            button.setCheckable(True)
            button.clicked.connect(partial(self._switch_tool, tool))
        self._open = _button("processing", tr("Make Layers of This View…"), "processingAlgorithm")
        self._open.setToolTip(tr("Open the Coverage dialog with these settings and this extent."))
        self._open.clicked.connect(self._open_dialog)
        self._hide = _button("hide", tr("Hide"), "mActionHideAllLayers")
        self._hide.setToolTip(tr("Take the cells off the map, and keep everything for later."))
        self._hide.setCheckable(True)
        self._hide.toggled.connect(lambda: self._visibility_changed(self.isVisible()))
        self._trials = self._trial_box()
        self._lay_out()
        session.changed.connect(self._refresh)
        self.visibilityChanged.connect(self._visibility_changed)
        self._canvas.xyCoordinates.connect(self._coverage.hover)
        self._canvas.mapToolSet.connect(self._refresh)
        iface.addDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, self)
        self._refresh()

    def open(self) -> None:
        """Come to the front, with the active layer if none is chosen and it holds points."""
        self._hide.setChecked(False)
        self.setUserVisible(True)
        session = self.session
        layer = self._iface.activeLayer()
        points = (
            isinstance(layer, QgsVectorLayer)
            and layer.geometryType() == QgsWkbTypes.GeometryType.PointGeometry
        )
        if points and not (session.layer or session.problem):
            session.change(session.settings.on_layer(layer.id()))

    def remove(self) -> None:
        """Leave QGIS as it was."""
        self.visibilityChanged.disconnect(self._visibility_changed)
        self._canvas.xyCoordinates.disconnect(self._coverage.hover)
        self._canvas.mapToolSet.disconnect(self._refresh)
        self.session.set_active(False)
        self._refresh()
        self.session.changed.disconnect(self._refresh)
        self.session.close()
        self._iface.removeDockWidget(self)
        for each in (*self._tools.values(), self.session, self):
            each.deleteLater()

    def _trial_box(self) -> QWidget:
        save = _button("save", tr("Save as Layer"), "mActionCreateMemory")
        clear = _button("clear", tr("Clear"))
        menu = QMenu(save)
        for text, whole in ((tr("Only the Trial Sites"), False), (tr("The Whole Network with Them"), True)):
            menu.addAction(text, partial(self.session.save_trials, whole=whole))
        save.setMenu(menu)
        clear.clicked.connect(lambda: self.session.set_trials(()))
        box = QWidget()
        column = QVBoxLayout(box)
        column.setContentsMargins(0, 0, 0, 0)
        for widget in (_rule(), self._gains, _side_by_side(save, clear)):
            column.addWidget(widget)
        return box

    def _lay_out(self) -> None:
        body = QWidget()
        scroll = self._scroll
        column = QVBoxLayout(body)
        tools = _side_by_side(self._inspect, self._trial)
        for widget in (self._controls, self._problem, _rule(), self._coverage, _rule(), tools):
            column.addWidget(widget)
        for widget in (self._hint, self._place, self._trials, self._selection, self._notes):
            column.addWidget(widget)
        column.addStretch()
        scroll.setWidget(body)
        scroll.setWidgetResizable(True)
        scroll.setFrameShape(QFrame.Shape.NoFrame)
        scroll.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        scroll.setMinimumWidth(body.minimumSizeHint().width() + 4 * self.fontMetrics().height())
        whole = QWidget()
        footer = _side_by_side(self._hide, self._open)
        footer.layout().setStretch(0, 0)
        footer.layout().setContentsMargins(column.contentsMargins())
        outer = QVBoxLayout(whole)
        outer.setContentsMargins(0, 0, 0, 0)
        outer.setSpacing(0)
        outer.addWidget(scroll)
        outer.addWidget(footer)
        self.setWidget(whole)

    def _visibility_changed(self, visible: bool) -> None:
        # Minimising QGIS is no reason to forget a layer that took long to read.
        if visible or not self._iface.mainWindow().isMinimized():
            # Behind another panel's tab it is out of sight, but not closed.
            self.session.set_active(not self.isHidden())
            self.session.set_shown(visible and not self._hide.isChecked())

    def _switch_tool(self, tool: QgsMapTool, on: bool) -> None:
        if on:
            self._canvas.setMapTool(tool)
        else:
            self._iface.actionPan().trigger()
            self.session.select(None)

    def _refresh(self, *_: object) -> None:
        session = self.session
        frame = self.session.frame
        if (
            not (session.layer and session.shown and session.active)
            and self._canvas.mapTool() in self._tools.values()
        ):
            self._iface.actionPan().trigger()
        for part in (self._controls, self._coverage, self._gains, self._place):
            part.refresh()
        for button, tool in self._tools.items():
            button.setChecked(self._canvas.mapTool() is tool)
            button.setEnabled(session.explorer is not None and session.shown)
        self._open.setEnabled(session.layer is not None)
        self._trials.setVisible(bool(session.trials))
        notes = [] if session.settings.scenario else session.settings.model()[1]
        notes += [*(session.network.notes if session.network else ()), *(frame.notes if frame else ())]
        for label, text in (
            (self._problem, in_dialog_words(session.problem)),
            (self._hint, self._hint_text()),
            (self._selection, selection_text(session)),
            (self._notes, "\n\n".join(map(in_dialog_words, dict.fromkeys(notes)))),
        ):
            label.setText(text)
            label.setVisible(bool(text))
        news = (frame.scene.selected, bool(session.trials)) if frame else self._in_sight
        if news != self._in_sight:
            self._in_sight = news
            # Parts that have just appeared are laid out a moment later.
            self._scroll_timer.start(50)

    def _scroll_to_news(self) -> None:
        for part in (self._place, self._trials):
            if part.isVisible() and not QApplication.mouseButtons() & Qt.MouseButton.LeftButton:
                self._scroll.ensureWidgetVisible(part, 0, 0)

    def _hint_text(self) -> str:
        if self._inspect.isChecked():
            return tr("Click the map to see what is received there. Right-click to clear.")
        if self._trial.isChecked():
            return tr(
                "Click the map to add a site. Drag a site to move it, or click it to switch it off and on."
            )
        return "" if self.session.layer else tr("Choose a point layer of sites.")

    def _open_dialog(self) -> None:
        if QgsApplication.processingRegistry().providerById("model") is None:
            message = tr("Q Cells needs the Processing plugin. Switch it on in the Plugin Manager.")
            self._iface.messageBar().pushWarning("Q Cells", message)
            return
        moved = {name.upper(): value for name, value in self.session.settings.values(*SLIDERS).items()}
        replaced = ("AREA", *(_OTHER_THRESHOLDS if "THRESHOLD_DB" in moved else ()))
        # The dialog starts from the scenario, even where the explorer does not follow it.
        values = dict.fromkeys(self.session.scenario.parameters if self.session.scenario else ())
        values |= self.session.parameters | dict.fromkeys(replaced) | moved
        view = QgsReferencedRectangle(self._canvas.extent(), self._canvas.mapSettings().destinationCrs())
        open_dialog("qcells:coverage", values | {"EXTENT": view})


def _button(name: str, text: str, icon: str = "") -> QPushButton:
    button = QPushButton(text)
    button.setObjectName(name)
    if icon:
        button.setIcon(QgsApplication.getThemeIcon(f"/{icon}.svg"))
    return button


def _side_by_side(*widgets: QWidget) -> QWidget:
    box = QWidget()
    row = QHBoxLayout(box)
    row.setContentsMargins(0, 0, 0, 0)
    for widget in widgets:
        row.addWidget(widget, 1)
    return box


def _rule() -> QFrame:
    rule = QFrame()
    rule.setFixedHeight(1)
    rule.setStyleSheet("background: palette(mid)")
    return rule
