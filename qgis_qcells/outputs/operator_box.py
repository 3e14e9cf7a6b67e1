"""One control that shows one operator in every layer of a run, or the count of them all."""

from __future__ import annotations

from collections.abc import Callable

from qgis.core import QgsLayerTreeGroup, QgsLayerTreeLayer, QgsRasterLayer, QgsVectorLayer
from qgis.PyQt.QtGui import QColor, QIcon, QPixmap
from qgis.PyQt.QtWidgets import QComboBox, QWidget

from qcells_core.symbols.groups import COLOURS_KEY, operators_of

from ..translation import tr
from .appearance import record_of

COUNTS = "n_groups"
"""The content of a map of how many operators cover."""


class OperatorBox(QComboBox):
    """Lists the operators of the run whose group ``find`` gives, which may change or go at any time."""

    def __init__(self, find: Callable[[], QgsLayerTreeGroup | None], parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self._find = find
        self.setToolTip(tr("The operator that this run's layers show"))
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        self.activated.connect(self._show)
        self.refresh()

    def refresh(self) -> None:
        """List them again, as after a run."""
        self.clear()
        nodes = _loaded(self._find())
        colours: dict[str, str | None] = {}
        for node in nodes:
            record = record_of(node.layer())
            names = _bands(node.layer()) or (operators_of(record) if record.get("group_field") else [])
            colours |= {name: colours.get(name) or record.get(COLOURS_KEY, {}).get(name) for name in names}
        if any(map(_is_count, nodes)):
            self.addItem(tr("Number of operators"))
        elif nodes and all(_bands(node.layer()) for node in nodes):
            self.addItem(tr("Best operator"))
        for name, colour in colours.items():
            swatch = QPixmap(12, 12)
            swatch.fill(QColor(colour or "transparent"))
            self.addItem(QIcon(swatch), name, name)
        self.setEnabled(self.count() > 1)

    def _show(self, position: int) -> None:
        if (group := self._find()) is not None:
            show_operator(group, self.itemData(position))


def show_operator(group: QgsLayerTreeGroup, name: str | None) -> None:
    """Tick this operator alone in each legend, and take its band of each raster. None shows the count."""
    nodes = _loaded(group)
    for node in nodes:
        layer = node.layer()
        renderer = layer.renderer()
        if bands := _bands(layer):
            choose = getattr(renderer, "setInputBand", None) or getattr(renderer, "setBand", None)
            if choose:
                choose(bands.index(name) + 2 if name in bands else 1)
                layer.rendererChanged.emit()
        elif isinstance(layer, QgsVectorLayer) and name in (names := operators_of(record_of(layer))):
            for item in renderer.legendSymbolItems():
                if item.level() == 0 and item.label() in names:
                    renderer.checkLegendSymbolItem(item.ruleKey(), item.label() == name)
            layer.legend().itemsChanged.emit()
        layer.triggerRepaint()
    counts = [node for node in nodes if _is_count(node)]
    others = [node for node in nodes if not _is_count(node)]
    if counts and others and counts[0].itemVisibilityChecked() != (name is None):
        for node in nodes:
            shown = node is (counts if name is None else others)[0]
            node.setItemVisibilityChecked(shown)
            node.setExpanded(shown)


def _loaded(group: QgsLayerTreeGroup | None) -> list[QgsLayerTreeLayer]:
    nodes = [] if group is None else group.findLayers()
    return [node for node in nodes if node.layer() is not None and node.layer().isSpatial()]


def _is_count(node: QgsLayerTreeLayer) -> bool:
    return record_of(node.layer()).get("content") == COUNTS


def _bands(layer: object) -> list[str]:
    """The operators of a map's bands from the second on, which are named as in ``reliability, North``."""
    if not isinstance(layer, QgsRasterLayer) or not record_of(layer):
        return []
    return [layer.bandName(band).partition(", ")[2] for band in range(2, layer.bandCount() + 1)]
