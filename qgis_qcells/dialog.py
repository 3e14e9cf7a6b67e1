"""Processing's own dialog, arranged so that a first run fits a laptop's screen."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingAlgorithm, QgsProcessingParameterDefinition
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import (
    QComboBox,
    QDoubleSpinBox,
    QHBoxLayout,
    QLabel,
    QScrollArea,
    QSizePolicy,
    QSplitter,
    QWidget,
)

from .parameters import TOPICS, topic_of
from .translation import tr
from .typed_values import PERCENTAGES, percent_in
from .wording import CHOICES

_LABEL_LETTERS = 50
_SIZE_IN_LINES = (72, 45)


def short_dialog(algorithm: QgsProcessingAlgorithm, parent: QWidget | None) -> Any:
    """The dialog; or None, for Processing's plain one, in a QGIS that builds its dialogs otherwise."""
    try:
        from processing.gui.AlgorithmDialog import AlgorithmDialog
    except ImportError:
        return None
    dialog = AlgorithmDialog(algorithm.create(), parent=parent)
    panel, heading = dialog.mainWidget(), ""
    for parameter in dialog.algorithm().parameterDefinitions():
        if (wrapper := panel.wrappers.get(parameter.name())) is None:
            continue
        label, control = wrapper.wrappedLabel(), wrapper.wrappedWidget()
        if parameter.flags() & QgsProcessingParameterDefinition.Flag.FlagAdvanced:
            topic = TOPICS[topic_of(parameter.name().lower())][0]
            if parameter.isDestination():
                # Processing heeds the flag only on inputs.
                panel.addParameterLabel(parameter, label)
                panel.addParameterWidget(parameter, control)
                topic = tr("Further outputs")
            if topic != heading and "PRESET" in panel.wrappers:  # The other dialogs are short throughout.
                heading = topic
                _put_heading(heading, label or control)
        if label is not None:
            _side_by_side(label, control)
        if isinstance(control, QComboBox) and parameter.type() == "enum":
            for place in range(control.count()):
                control.setItemText(place, CHOICES.get(control.itemText(place), control.itemText(place)))
        if isinstance(control, QDoubleSpinBox) and parameter.name().lower() in PERCENTAGES:
            take_percent_sign(control)
    _make_room(dialog)
    return dialog


def take_percent_sign(box: QDoubleSpinBox) -> None:
    """Turn ``90%`` into 0.9 as the sign is typed. The box would drop such a text."""

    def edited(text: str) -> None:
        if (share := percent_in(text)) is not None:
            box.setValue(share)

    box.lineEdit().textEdited.connect(edited)


def _put_heading(text: str, above: Any) -> None:
    heading = QLabel(text, above.parentWidget())
    heading.setStyleSheet("font-weight: bold; margin-top: 0.6em")
    column = above.parentWidget().layout()
    column.insertWidget(column.indexOf(above), heading)


def _side_by_side(label: Any, control: QWidget) -> None:
    column = label.parentWidget().layout()
    place = column.indexOf(label)
    if place < 0:
        return
    column.removeWidget(label)
    column.removeWidget(control)
    label.setWordWrap(True)
    label.setFixedWidth(_LABEL_LETTERS * label.fontMetrics().horizontalAdvance("x"))
    label.setMinimumHeight(label.fontMetrics().height() + 8)
    row = QHBoxLayout()
    row.addWidget(label, 0, Qt.AlignmentFlag.AlignTop)
    row.addWidget(control, 1, Qt.AlignmentFlag.AlignTop)
    column.insertLayout(place, row)


def _make_room(dialog: Any) -> None:
    """QGIS keeps one size for the dialogs of all algorithms, which at first is too small for these."""
    line = dialog.fontMetrics().height()
    screen = dialog.screen().availableGeometry()
    width, height = (lines * line for lines in _SIZE_IN_LINES)
    dialog.resize(
        min(max(dialog.width(), width), screen.width()),
        min(max(dialog.height(), height), screen.height() * 8 // 9),
    )
    column = dialog.mainWidget().findChild(QScrollArea).widget().layout()
    column.setSpacing(line // 5)
    for place in range(column.count()):
        if spacer := column.itemAt(place).spacerItem():
            spacer.changeSize(0, 0, vPolicy=QSizePolicy.Policy.Expanding)
    if (splitter := dialog.findChild(QSplitter)) and all(splitter.sizes()[1:]):
        splitter.setSizes([3 * width // 4, width // 4])
