"""The panel itself: its widgets, and what each does to the project's scenarios."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from html import escape
from typing import Any

from qgis.core import Qgis, QgsProject, QgsVectorLayer
from qgis.gui import QgsDockWidget
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import (
    QApplication,
    QComboBox,
    QGridLayout,
    QHBoxLayout,
    QInputDialog,
    QLabel,
    QMenu,
    QMessageBox,
    QPushButton,
    QSplitter,
    QVBoxLayout,
    QWidget,
)

from qcells_core.errors import QCellsError

from ..examples import open_dialog
from ..manual import open_manual
from ..translation import tr
from . import handover, scenarios
from .dialogs import settings_dialog
from .form import Form
from .launch import stop_all
from .questions import QUESTIONS, Question
from .runner import Runner
from .scenarios import Scenario
from .settings import COLUMN_KEYS, first_scenario, guessed_columns
from .summary import Summary


class PanelDock(QgsDockWidget):
    """Holds no setting itself: each is written to the project as it is made, and read back from there."""

    def __init__(self, iface: Any, explore: Callable[[], object]) -> None:
        super().__init__("Q Cells", iface.mainWindow())
        self.setObjectName("qcellsPanelDock")
        self._iface = iface
        self._project = project = QgsProject.instance()
        self.form = Form(project, iface.mapCanvas())
        self.summary = Summary(project, self.form.keys)
        self.runner = Runner(iface, self._change_in, self._warn)
        self._names = QComboBox(objectName="scenario", minimumContentsLength=6)
        self._before = QComboBox(objectName="before", minimumContentsLength=2)
        for box in (self._names, self._before):
            box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self._lay_out(explore)
        self._names.activated.connect(self._switch)
        self.form.edited.connect(lambda values: self._guarded(partial(self.change, values)))
        self.runner.noted.connect(self.summary.show_run)
        for name, act in (
            ("open_table", lambda: self.runner.choose_table(self.scenario)),
            ("draw_sectors", lambda: handover.draw_sectors(self._sites(), self.scenario)),
            ("guess", lambda: self.change(guessed_columns(self._sites()))),
            ("all_settings", lambda: settings_dialog(self.scenario, self.change, self).show()),
        ):
            self.form.buttons[name].clicked.connect(lambda _=False, act=act: self._guarded(act))
        root = project.layerTreeRoot()
        self._links = [
            (project.readProject, self.refresh),
            (project.cleared, self._forget),
            *(
                (signal, self.refresh)
                for signal in (root.addedChildren, root.removedChildren, root.nameChanged)
            ),
            (project.layersRemoved, self.refresh),
        ]
        for signal, slot in self._links:
            signal.connect(slot)
        self.opened.connect(self.refresh)
        iface.addTabifiedDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, self, [], True)

    @property
    def scenario(self) -> Scenario:
        """The active one. A project that has none gets it with the first change."""
        return scenarios.active(self._project) or first_scenario()

    def open(self) -> None:
        """Bring it to the front."""
        self.setUserVisible(True)
        self.refresh()

    def remove(self) -> None:
        """Take it out of QGIS."""
        for signal, slot in self._links:
            signal.disconnect(slot)
        self.summary.stop()
        self.runner.cancel()
        stop_all()
        self._iface.removeDockWidget(self)
        self.deleteLater()

    def refresh(self, *_: object) -> None:
        """Show what the project holds."""
        if self.isHidden():
            return
        scenario = self.scenario
        names = [each.name for each in scenarios.stored(self._project)] or [scenario.name]
        others = [name for name in names if name != scenario.name]
        for box, listed, chosen in (
            (self._names, names, scenario.name),
            (self._before, others, self._before.currentText()),
        ):
            box.clear()
            box.addItems(listed)
            box.setCurrentIndex(max(box.findText(chosen), 0))
        self._before.setEnabled(bool(others))
        self.form.show_values(scenario.parameters)
        self.summary.show_scenario(scenario)

    def change(self, values: dict[str, Any]) -> None:
        """Set these parameters of the active scenario."""
        self._change_in(self.scenario.name, values)

    def ask(self, question: Question) -> None:
        """Run it; or with Shift held, show its dialog."""
        before = self._named(self._before.currentText())
        parameters = question.inputs(self._project, self.scenario, before)
        if QApplication.keyboardModifiers() & Qt.KeyboardModifier.ShiftModifier:
            open_dialog(question.algorithm.id(), parameters)
        else:
            self.runner.ask(question, self.scenario, parameters)

    def copy(self, name: str) -> None:
        """Start a scenario from the active one, which becomes the one to compare with."""
        original = self.scenario
        name = self._unused(name)
        scenarios.save(self._project, original)
        scenarios.save(self._project, Scenario(name, original.parameters))
        self.refresh()
        self._before.setCurrentIndex(self._before.findText(original.name))

    def rename(self, name: str) -> None:
        """Give the active scenario another name."""
        old = self.scenario
        if name.strip() != old.name:
            scenarios.save(self._project, Scenario(self._unused(name), old.parameters), replacing=old.name)
            self.refresh()

    def _lay_out(self, explore: Callable[[], object]) -> None:
        manage, menu = QPushButton(tr("Manage")), QMenu(self)
        for name, label, act in (
            ("copy", tr("Copy as New Scenario…"), lambda: self._ask_name(self.copy, "")),
            ("rename", tr("Rename…"), lambda: self._ask_name(self.rename, self.scenario.name)),
            ("delete", tr("Delete"), self._delete),
            (
                "export",
                tr("Export for the Command Line…"),
                lambda: handover.export(self._iface, self.scenario),
            ),
        ):
            action = menu.addAction(label)
            action.setObjectName(name)
            action.triggered.connect(lambda _=False, act=act: self._guarded(act))
        manage.setMenu(menu)
        top = QHBoxLayout()
        top.addWidget(QLabel(tr("Scenario")))
        top.addWidget(self._names, 1)
        top.addWidget(manage)

        middle = QSplitter(Qt.Orientation.Vertical, childrenCollapsible=False)
        middle.addWidget(self.form)
        middle.addWidget(self.summary)
        middle.setSizes([360, 110])

        grid = QGridLayout()
        grid.setSpacing(3)
        for at, question in enumerate(QUESTIONS):
            button = self._button(f"ask_{question.name}", question.label, partial(self.ask, question))
            tip = question.algorithm.shortDescription()
            button.setToolTip(f"<p>{tip}</p><p>{tr('Shift-click to see its dialog first.')}</p>")
            self.runner.busy.connect(button.setDisabled)
            grid.addWidget(button, *divmod(at, 3))
            grid.setColumnStretch(at % 3, 1)
        against = QHBoxLayout()
        against.addWidget(QLabel(tr("with")))
        against.addWidget(self._before, 1)
        self._before.setToolTip(tr("The scenario that counts as before the change."))
        grid.addLayout(against, *divmod(len(QUESTIONS), 3))

        last = QHBoxLayout()
        last.setSpacing(3)
        for name, label, slot in (
            (
                "print_layout",
                tr("Print layout"),
                lambda: handover.print_map(self._iface, self.scenario, False),
            ),
            ("atlas", tr("Atlas"), lambda: handover.print_map(self._iface, self.scenario, True)),
            ("explorer", tr("Explorer"), explore),
            ("help", tr("Help"), lambda: open_manual("panel")),
        ):
            button = self._button(name, label, slot)
            button.setMinimumWidth(button.fontMetrics().horizontalAdvance(label) + 14)
            last.addWidget(button)

        page = QWidget()
        column = QVBoxLayout(page)
        column.setContentsMargins(4, 4, 4, 4)
        column.setSpacing(5)
        column.addLayout(top)
        column.addWidget(middle, 1)
        column.addLayout(grid)
        column.addWidget(self.runner)
        column.addLayout(last)
        self.setWidget(page)

    def _button(self, name: str, label: str, act: Callable[[], object]) -> QPushButton:
        button = QPushButton(label, objectName=name)
        # On macOS a click leaves the focus in a field, whose last typing would not count.
        button.pressed.connect(button.setFocus)
        button.clicked.connect(lambda: self._guarded(act))
        return button

    def _guarded(self, act: Callable[[], object]) -> None:
        try:
            act()
        except QCellsError as error:
            self._warn(str(error))
            self.refresh()

    def _warn(self, text: str) -> None:
        self._iface.messageBar().pushMessage(
            "Q Cells", escape(text, quote=False), Qgis.MessageLevel.Warning, 15
        )

    def _change_in(self, name: str, values: dict[str, Any]) -> None:
        """The scenario need not be the active one any more, if a run brings the values."""
        shown = self.scenario
        if (scenario := shown if name == shown.name else self._named(name)) is None:
            return
        old, new = (self._project.mapLayer(each.get("INPUT") or "") for each in (scenario.parameters, values))
        if new is not None and not new.isSpatial():
            self.runner.import_layer(scenario, new)
            self.refresh()
            return
        # A layer with the same columns, such as an edited copy, keeps what the user has checked.
        is_other = new is not None and (old is None or old.fields().names() != new.fields().names())
        if is_other and not any(values.get(key) for key in COLUMN_KEYS):
            values = {"WHERE": None, "CRS": None} | values | guessed_columns(new)
        scenarios.save(self._project, scenario.changed(values))
        scenarios.activate(self._project, shown.name)
        if values.keys() & {*COLUMN_KEYS, "WHERE"}:
            self._redraw()
        self.refresh()

    def _named(self, name: str) -> Scenario | None:
        return next((each for each in scenarios.stored(self._project) if each.name == name), None)

    def _sites(self) -> QgsVectorLayer:
        if (layer := self._project.mapLayer(self.scenario.parameters.get("INPUT", ""))) is None:
            raise QCellsError(tr("Choose a site layer, or open a table."))
        return layer

    def _switch(self) -> None:
        scenarios.activate(self._project, self._names.currentText())
        self._redraw()
        self.refresh()

    def _redraw(self) -> None:
        scenario = self.scenario
        # The box of what was understood says what is wrong with a column.
        with suppress(QCellsError):
            handover.redraw_sectors(self._project.mapLayer(scenario.parameters.get("INPUT", "")), scenario)

    def _ask_name(self, then: Callable[[str], None], name: str) -> None:
        name, given = QInputDialog.getText(self, "Q Cells", tr("Name of the scenario"), text=name)
        if given:
            then(name)

    def _unused(self, name: str) -> str:
        name = name.strip()
        if not name or name == self.scenario.name or self._named(name):
            raise QCellsError(tr("Give the scenario a name that no other has."))
        return name

    def _delete(self) -> None:
        name = self.scenario.name
        question = tr("Delete the scenario “{name}”? Its layers and results stay.").format(name=escape(name))
        if QMessageBox.question(self, "Q Cells", f"<p>{question}</p>") == QMessageBox.StandardButton.Yes:
            scenarios.remove(self._project, name)
            self.refresh()

    def _forget(self) -> None:
        self.runner.cancel()
        self.refresh()
