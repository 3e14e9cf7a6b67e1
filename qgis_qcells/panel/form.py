"""The panel's three tabs of settings."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from html import escape
from typing import Any

from qgis.core import QgsMapLayer, QgsProject, QgsRasterLayer, QgsVectorLayer, QgsWkbTypes
from qgis.gui import QgsDoubleSpinBox, QgsFileWidget, QgsMapCanvas, QgsScrollArea
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import (
    QCheckBox,
    QComboBox,
    QFormLayout,
    QFrame,
    QHBoxLayout,
    QLineEdit,
    QPushButton,
    QTabWidget,
    QWidget,
)

from ..outputs.run_group import RECORD_KEY
from ..translation import tr
from ..wording import CHOICES
from .settings import DRIVE_TEST_COLUMNS, SETTINGS

Values = dict[str, Any]
Items = Sequence[tuple[str, Any]]
_POINT, _POLYGON, _TABLE = (
    QgsWkbTypes.GeometryType.PointGeometry,
    QgsWkbTypes.GeometryType.PolygonGeometry,
    QgsWkbTypes.GeometryType.NullGeometry,
)
_RASTER = "raster"

_OUTDATES = {"AREA": ("EXTENT",), "ZONES": ("ZONE_NAME",), "MEASUREMENTS": tuple(DRIVE_TEST_COLUMNS)}
"""The settings that a new choice of layer clears."""


class Form(QTabWidget):
    """Each control is named by its parameter's ID. Only what the user does is reported as ``edited``.

    Attributes:
        buttons: By name, for the panel to connect.
        keys: The settings that have a control here.
    """

    edited = pyqtSignal(object)

    def __init__(self, project: QgsProject, canvas: QgsMapCanvas) -> None:
        super().__init__()
        self.buttons: dict[str, QPushButton] = {}
        self.keys = {"POPULATION_RASTER"}
        self._project = project
        self._canvas = canvas
        self._values: Values = {}
        self._showing = False
        self._shows: list[Callable[[], object]] = []
        self._sites_tab()
        self._area_tab()
        self._model_tab()

    def show_values(self, values: Values) -> None:
        """Show a scenario's parameters, among the layers that the project has now."""
        self._values, self._showing = values, True
        try:
            for show in self._shows:
                show()
        finally:
            self._showing = False

    def _sites_tab(self) -> None:
        self._tab(tr("Sites"))
        self._layer("INPUT", tr("Site layer"), (_POINT, _TABLE), tr("none"))
        self._buttons(open_table=tr("Open a table…"), draw_sectors=tr("Draw sectors"))
        where = QLineEdit(placeholderText=tr("all rows; or such as 4G=1"))
        where.editingFinished.connect(lambda: self._edit({"WHERE": where.text().strip()}))
        self._row("WHERE", tr("Use only rows with"), where, lambda value: where.setText(value or ""))
        self._column("GROUP", tr("Operator"), tr("one network"))
        self._column("ID", tr("Site ID"), tr("automatic"))
        self._column("FREQUENCY", tr("Frequency"), tr("the preset's"))
        self._column("CARRIER", tr("Carrier"), tr("by frequency"))
        self._column("POWER", tr("Power"), tr("the preset's"))
        self._column("AZIMUTH", tr("Azimuth"), tr("no sectors"))
        self._column("HEIGHT", tr("Height"), tr("the preset's"))
        self._column("TILT", tr("Downtilt"), tr("none"))
        self._buttons(guess=tr("Guess again"))

    def _area_tab(self) -> None:
        self._tab(tr("Area"))
        self._layer("TERRAIN", tr("Terrain"), (_RASTER,), tr("flat ground"))
        self._layer("CLUTTER", tr("Land cover"), (_RASTER,), tr("all alike"))
        self._layer("POPULATION", tr("Population"), (_RASTER, _POINT, _POLYGON), tr("none"))
        self._column("POPULATION_FIELD", tr("People column"), tr("none"), "POPULATION")
        self._layer("AREA", tr("Study area"), (_POLYGON,), tr("no polygons"))
        view = QCheckBox(tr("Only the present map view"))
        view.clicked.connect(
            lambda on: self._edit({"EXTENT": self._view(), "AREA": None} if on else {"EXTENT": None})
        )
        self._row("EXTENT", "", view, lambda value: view.setChecked(bool(value)))
        view.setToolTip(
            tr("Keeps the rectangle that the map shows as you tick. Sites outside still interfere.")
        )
        self._layer("ZONES", tr("Zones"), (_POLYGON,), tr("none"))
        self._column("ZONE_NAME", tr("Zone names"), tr("automatic"), "ZONES")

    def _model_tab(self) -> None:
        self._tab(tr("Model"))
        presets = [
            (CHOICES.get(name, name), at)
            for at, name in enumerate(getattr(SETTINGS["PRESET"], "choices", ()))
        ]
        self._list("PRESET", tr("Preset"), lambda: [(tr("none"), None), *presets])
        self._number("MIN_SIGNAL_DBM", tr("Lowest signal"), " dBm", (-160, -20), -105, 1)
        self._number("RELIABILITY", tr("Reliability"), " %", (1, 99.9), 90, 100)
        together = [(tr("each apart"), None), (tr("covered by any"), 0), (tr("covered by all"), 1)]
        self._list("COMBINE", tr("Operators"), lambda: together)
        self._layer("MEASUREMENTS", tr("Drive test"), (_POINT, _TABLE), tr("none"))
        self._column("MEASURED_SIGNAL", tr("Level column"), tr("automatic"), "MEASUREMENTS")
        self._column("MEASURED_ID", tr("Transmitter column"), tr("the best server"), "MEASUREMENTS")
        fit = QgsFileWidget()
        fit.fileChanged.connect(lambda path: self._edit({"CALIBRATION": path}))
        self._row("CALIBRATION", tr("Calibration"), fit, lambda value: fit.setFilePath(value or ""))
        self._buttons(all_settings=tr("All settings…"))

    def _tab(self, title: str) -> None:
        page, scroll = QWidget(), QgsScrollArea()
        self._rows = QFormLayout(page)
        self._rows.setContentsMargins(6, 6, 6, 6)
        self._rows.setVerticalSpacing(3)
        self._rows.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        scroll.setFrameShape(QFrame.Shape.NoFrame)
        scroll.setWidgetResizable(True)
        scroll.setWidget(page)
        self.addTab(scroll, title)

    def _row(self, key: str, label: str, control: QWidget, show: Callable[[Any], object]) -> None:
        control.setObjectName(key)
        control.setToolTip(f"<p>{escape(tr(SETTINGS[key].help))}</p>")
        self._rows.addRow(*([label] if label else []), control)
        self._shows.append(lambda: show(self._value(key)))
        self.keys.add(key)

    def _buttons(self, **labels: str) -> None:
        row = QHBoxLayout()
        for name, label in labels.items():
            self.buttons[name] = QPushButton(label, objectName=name)
            row.addWidget(self.buttons[name])
        self._rows.addRow(row)

    def _list(
        self, key: str, label: str, items: Callable[[], Items], edit: Callable[[Any], Values] | None = None
    ) -> QComboBox:
        box = QComboBox(minimumContentsLength=8)
        box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        listed: list[Any] = []

        def show(value: Any) -> None:
            shown = list(items())
            if value not in [each for _, each in shown]:
                shown.append((str(value) if box.isEditable() else tr("(missing)"), value))
            listed[:] = [each for _, each in shown]
            box.clear()
            box.addItems([text for text, _ in shown])
            box.setCurrentIndex(listed.index(value))

        box.activated.connect(lambda at: self._edit(edit(listed[at]) if edit else {key: listed[at]}))
        self._row(key, label, box, show)
        return box

    def _layer(self, key: str, label: str, kinds: tuple[Any, ...], blank: str) -> None:
        def items() -> Items:
            # Results would soon crowd out the inputs.
            nodes = self._project.layerTreeRoot().findLayers()
            inputs = [each for each in nodes if RECORD_KEY not in each.parent().customProperties()]
            layers = {each.layerId(): each.layer() for each in inputs}
            layers.setdefault(self._value(key), self._project.mapLayer(self._value(key) or ""))
            return [
                (blank, None),
                *((each.name(), at) for at, each in layers.items() if _kind(each) in kinds),
            ]

        def edit(chosen: str | None) -> Values:
            if chosen == self._value(key):
                return {}
            if key == "POPULATION":
                raster = _kind(self._project.mapLayer(chosen or "")) == _RASTER
                cleared = dict.fromkeys(("POPULATION", "POPULATION_RASTER", "POPULATION_FIELD"))
                return cleared | {"POPULATION_RASTER" if raster else key: chosen}
            value = [chosen] if chosen and SETTINGS[key].type == "rasters" else chosen
            return dict.fromkeys(_OUTDATES.get(key, ())) | {key: value}

        self._list(key, label, items, edit)

    def _column(self, key: str, label: str, blank: str, of: str = "INPUT") -> None:
        typed = SETTINGS[key].type == "column_or_number"

        def items() -> Items:
            layer = self._project.mapLayer(self._values.get(of, ""))
            names = layer.fields().names() if isinstance(layer, QgsVectorLayer) else []
            box.setEnabled(bool(names))
            return [("" if typed else blank, None), *zip(names, names, strict=True)]

        box = self._list(key, label, items)
        if typed:
            box.setEditable(True)
            box.setInsertPolicy(QComboBox.InsertPolicy.NoInsert)
            box.setCompleter(None)
            box.lineEdit().setPlaceholderText(blank)
            box.lineEdit().editingFinished.connect(lambda: self._edit({key: box.currentText().strip()}))

    def _number(
        self, key: str, label: str, unit: str, span: tuple[float, float], usual: float, scale: int
    ) -> None:
        """``usual`` is where the arrows start from a blank, and ``scale`` what the stored 1 is shown as."""
        box = QgsDoubleSpinBox()
        blank = span[0] - 1
        box.setDecimals(1)
        box.setRange(blank, span[1])
        box.setSuffix(unit)
        box.setKeyboardTracking(False)
        box.setClearValueMode(QgsDoubleSpinBox.ClearValueMode.MinimumValue, tr("the preset's"))

        def edit(value: float) -> None:
            value = usual if value == span[0] and key not in self._values else value
            self._edit({key: None if value == blank else round(value / scale, 6)})

        box.valueChanged.connect(edit)
        self._row(key, label, box, lambda value: box.setValue(blank if value is None else value * scale))

    def _value(self, key: str) -> Any:
        value = self._values.get(key)
        if key == "POPULATION":
            return value or self._values.get("POPULATION_RASTER")
        return value[0] if isinstance(value, list) else value

    def _edit(self, values: Values) -> None:
        differs = any(self._values.get(key) != (None if v == "" else v) for key, v in values.items())
        if differs and not self._showing:
            self.edited.emit(values)

    def _view(self) -> str:
        box, crs = self._canvas.extent(), self._canvas.mapSettings().destinationCrs()
        corners = f"{box.xMinimum()},{box.xMaximum()},{box.yMinimum()},{box.yMaximum()}"
        return f"{corners} [{crs.authid() or 'WKT:' + crs.toWkt()}]" if crs.isValid() else corners


def _kind(layer: QgsMapLayer | None) -> Any:
    if isinstance(layer, QgsVectorLayer):
        return layer.geometryType()
    return _RASTER if isinstance(layer, QgsRasterLayer) and layer.providerType() == "gdal" else None
