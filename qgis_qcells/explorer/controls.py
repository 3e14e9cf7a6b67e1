"""The upper half of the panel: the scenario or else the layer and its columns, the preset and the sliders."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import Any

from qgis.core import QgsFieldProxyModel, QgsMapLayerProxyModel, QgsProject
from qgis.gui import QgsFieldComboBox, QgsMapLayerComboBox
from qgis.PyQt.QtCore import QSignalBlocker, Qt, pyqtSignal
from qgis.PyQt.QtWidgets import QCheckBox, QComboBox, QDoubleSpinBox, QGridLayout, QLabel, QSlider, QWidget

from qcells_core import options
from qcells_core.radio.presets import PRESETS

from ..translation import tr
from .session import Session
from .settings import COLUMNS, NO_LEVEL_DBM, RASTERS

_HELP = {option.name: option.help for option in (*options.NETWORK, *options.MODEL)}
_SPIN_WIDTH_EM = 8
_GAP = 3


class Slider(QWidget):
    """A slider over the usual ``span`` of a number, and a box that takes any within ``limits``.

    What is shown is ``shown_as`` times the value. Only the user makes it emit ``moved``.
    """

    moved = pyqtSignal(float)

    def __init__(
        self,
        label: str,
        span: tuple[float, float],
        limits: tuple[float, float],
        step: float,
        suffix: str = "",
        shown_as: float = 1,
    ) -> None:
        super().__init__()
        self._step = step
        self._shown_as = shown_as
        self.slider = QSlider(Qt.Orientation.Horizontal)
        self.box = QDoubleSpinBox()
        self.slider.setRange(*(round(end / step) for end in span))
        self.box.setDecimals(1 if step >= 0.1 else 2)
        self.box.setRange(*limits)
        self.box.setSingleStep(step)
        self.box.setSuffix(suffix)
        self.box.setKeyboardTracking(False)
        self.box.setAlignment(Qt.AlignmentFlag.AlignRight)
        self.box.setFixedWidth(_SPIN_WIDTH_EM * self.fontMetrics().horizontalAdvance("m"))
        self.slider.valueChanged.connect(lambda steps: self.moved.emit(round(steps * step / shown_as, 6)))
        self.box.valueChanged.connect(lambda value: self.moved.emit(round(value / shown_as, 6)))
        # With the slider on a line of its own, a pixel is a small step.
        grid = QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setVerticalSpacing(0)
        grid.addWidget(QLabel(label), 0, 0)
        grid.addWidget(self.box, 0, 1)
        grid.addWidget(self.slider, 1, 0, 1, 2)
        for widget in (self.slider, self.box):
            widget.setAccessibleName(label)

    def set_value(self, value: float) -> None:
        """Show a value."""
        with QSignalBlocker(self.slider), QSignalBlocker(self.box):
            self.slider.setValue(round(value * self._shown_as / self._step))
            # Setting the same value again would wipe out what the user is typing.
            if round(value * self._shown_as, self.box.decimals()) != self.box.value():
                self.box.setValue(value * self._shown_as)


class Controls(QWidget):
    """Each widget is named after its setting."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._form = QGridLayout(self)
        self._form.setContentsMargins(0, 0, 0, 0)
        self._form.setVerticalSpacing(_GAP)
        self._form.setColumnStretch(1, 1)
        self._labels: dict[QWidget, QLabel] = {}
        self._layer = QgsMapLayerComboBox()
        self._follow = QCheckBox(tr("Follow the scenario"))
        self._scenario = QLabel()
        self._scenario.setTextFormat(Qt.TextFormat.PlainText)
        self._scenario.setWordWrap(True)
        self._scenario.setObjectName("scenario")
        self._follow.setObjectName("follow")
        self._form.addWidget(self._follow, 0, 0)
        self._form.addWidget(self._scenario, 0, 1)
        self._rasters = {name: QgsMapLayerComboBox() for name in RASTERS}
        self._operator = QComboBox()
        self._preset = QComboBox()
        self._layer.setFilters(QgsMapLayerProxyModel.Filter.PointLayer)
        self._layer.setAllowEmptyLayer(True)
        self._columns = {name: QgsFieldComboBox() for name in COLUMNS}
        self._preset.addItem(tr("The paper's model"))
        for name in PRESETS:
            self._preset.addItem(name, name)
        self._sliders = {
            "threshold_db": Slider(tr("Threshold"), (-20, 20), (-60, 60), 0.1, " dB"),
            "reliability": Slider(tr("Reliability target"), (50, 99.5), (0.1, 99.9), 0.5, " %", shown_as=100),
            "location_probability": Slider(
                tr("Location probability"), (50, 99), (1, 99.9), 0.5, " %", shown_as=100
            ),
            "alpha": Slider(tr("Path-loss exponent α"), (2, 6), (1.5, 8), 0.02),
            "min_signal_dbm": Slider(
                tr("Lowest signal"), (NO_LEVEL_DBM, -60), (NO_LEVEL_DBM, -40), 1, " dBm"
            ),
        }
        self._sliders["min_signal_dbm"].box.setSpecialValueText(tr("none"))
        self._add("layer", tr("Sites"), self._layer)
        self._add("group", tr("Operator column"), self._columns["group"])
        self._add("operator", tr("Operator"), self._operator)
        self._add("carrier", tr("Carrier column"), self._columns["carrier"])
        self._add("frequency", tr("Frequency column"), self._columns["frequency"])
        self._add("power", tr("Power (dBm)"), self._columns["power"])
        self._add("azimuth", tr("Azimuth"), self._columns["azimuth"])
        self._add("height", tr("Height (m)"), self._columns["height"])
        self._add("tilt", tr("Tilt"), self._columns["tilt"])
        self._add("terrain", tr("Terrain"), self._rasters["terrain"])
        self._add("population_raster", tr("Population"), self._rasters["population_raster"])
        self._add("preset", tr("Preset"), self._preset)
        for name, slider in self._sliders.items():
            self._add(name, "", slider)
            slider.moved.connect(partial(self._set, name))
        # Unlike the boxes' other signals, "activated" comes only from the user, never from the project.
        self._layer.activated.connect(self._choose_layer)
        self._operator.activated.connect(lambda: self._set("operator", self._operator.currentText()))
        self._preset.activated.connect(self._choose_preset)
        for name, box in self._columns.items():
            box.setAllowEmptyFieldName(True)
            box.setFilters(QgsFieldProxyModel.Filter.Numeric | QgsFieldProxyModel.Filter.String)
            box.activated.connect(partial(self._choose_column, name))
        for name, box in self._rasters.items():
            box.setFilters(QgsMapLayerProxyModel.Filter.RasterLayer)
            box.setAllowEmptyLayer(True)
            box.activated.connect(partial(self._choose_raster, name))
            box.layerChanged.connect(self.refresh, Qt.ConnectionType.QueuedConnection)
        self._follow.clicked.connect(lambda on: session.set_alone(not on))
        self._layer.layerChanged.connect(self.refresh, Qt.ConnectionType.QueuedConnection)

    def refresh(self, *_: object) -> None:
        """Show the session's settings."""
        session = self._session
        settings = self._session.settings
        layer = self._session.layer
        if self._layer.currentLayer() is not layer:
            self._layer.setLayer(layer)
        for name, box in self._columns.items():
            if box.layer() is not layer:
                box.setLayer(layer)
            if box.currentField() != (getattr(settings, name) or ""):
                box.setField(getattr(settings, name) or "")
            box.setEnabled(layer is not None)
        for name, box in self._rasters.items():
            raster = QgsProject.instance().mapLayer(getattr(settings, name) or "")
            if box.currentLayer() is not raster:
                box.setLayer(raster)
        for widget in (self._follow, self._scenario):
            widget.setVisible(session.scenario is not None)
        self._follow.setChecked(bool(settings.scenario))
        self._scenario.setText(session.scenario.name if session.scenario else "")
        for box in (self._layer, self._preset, *self._columns.values(), *self._rasters.values()):
            self._show_row(box, not settings.scenario)
        study = session.study
        groups = [str(group) for group in study.groups] if study and study.group_field else []
        if groups != [self._operator.itemText(row) for row in range(self._operator.count())]:
            self._operator.clear()
            self._operator.addItems(groups)
        if session.explorer:
            self._operator.setCurrentText(str(session.explorer.group))
        self._show_row(self._operator, bool(session.parameters.get("GROUP")))
        self._preset.setCurrentIndex(max(self._preset.findData(settings.preset), 0))
        model = session.model
        for name, slider in self._sliders.items():
            slider.set_value(NO_LEVEL_DBM if (value := getattr(model, name)) is None else value)
            slider.setEnabled(study is not None or not settings.scenario)
        self._sliders["location_probability"].setVisible(bool(model.shadowing_db))
        # A level needs a path loss, which only a preset gives.
        self._sliders["min_signal_dbm"].setEnabled(model.loss_1km_db is not None)

    def _show_row(self, box: QWidget, visible: bool) -> None:
        for widget in (box, self._labels[box]):
            widget.setVisible(visible)

    def _add(self, name: str, label: str, widget: QWidget) -> None:
        widget.setObjectName(name)
        if name in _HELP:
            widget.setToolTip(f"<p>{tr(_HELP[name])}</p>")
        if isinstance(widget, QComboBox):
            # A long name must not widen the panel.
            widget.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
            widget.setMinimumContentsLength(10)
        row = self._form.rowCount()
        if label:
            self._labels[widget] = QLabel(label)
            self._labels[widget].setBuddy(widget)
            self._form.addWidget(self._labels[widget], row, 0)
        self._form.addWidget(widget, row, 1 if label else 0, 1, 1 if label else 2)

    def _set(self, name: str, value: Any) -> None:
        self._session.change(replace(self._session.settings, **{name: value}))

    def _choose_layer(self) -> None:
        if (layer := self._layer.currentLayer()) is not self._session.layer:
            self._session.change(self._session.settings.on_layer(layer.id() if layer else None))

    def _choose_column(self, name: str, _: int) -> None:
        self._set(name, self._columns[name].currentField() or None)

    def _choose_raster(self, name: str, _: int) -> None:
        layer = self._rasters[name].currentLayer()
        self._set(name, layer.id() if layer else None)

    def _choose_preset(self) -> None:
        self._session.change(replace(self._session.settings.at_rest(), preset=self._preset.currentData()))
