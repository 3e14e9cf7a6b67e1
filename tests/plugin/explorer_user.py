"""A user of the explorer in the real desktop, for its tests, its benchmark and its screenshots.

Events are given to the window, as the window system gives them, so Qt itself finds the widget under them.
"""

import re
import sys
import time
import traceback

from qgis.core import QgsApplication, QgsFeature, QgsGeometry, QgsPointXY, QgsProject, QgsVectorLayer
from qgis.gui import QgsProcessingAlgorithmDialogBase
from qgis.PyQt.QtCore import QEvent, QEventLoop, QPoint, Qt, QTimer
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import (
    QAction,
    QApplication,
    QDockWidget,
    QScrollArea,
    QStyle,
    QStyleOptionSlider,
    QToolBar,
    QWidget,
)

LEFT, RIGHT = Qt.MouseButton.LeftButton, Qt.MouseButton.RightButton


def pause(seconds):
    loop = QEventLoop()
    QTimer.singleShot(round(1000 * seconds), Qt.TimerType.PreciseTimer, loop.quit)
    loop.exec()


def wait_until(condition, seconds=120):
    end = time.monotonic() + seconds
    while not condition():
        if time.monotonic() > end:
            raise TimeoutError
        pause(0.01)


def point_layer(name, xy, crs="EPSG:2154", **columns):
    """A memory layer with columns of numbers."""
    layer = QgsVectorLayer(
        f"Point?crs={crs}" + "".join(f"&field={c}:double" for c in columns), name, "memory"
    )
    features = [QgsFeature(layer.fields()) for _ in xy]
    for feature, point, *values in zip(features, xy, *columns.values(), strict=True):
        feature.setGeometry(QgsGeometry.fromPointXY(QgsPointXY(*map(float, point))))
        feature.setAttributes([float(value) for value in values])
    layer.dataProvider().addFeatures(features)
    layer.updateExtents()
    return QgsProject.instance().addMapLayer(layer)


class User:
    def __init__(self, iface, size=(1400, 860), docks=()):
        self.iface, self.canvas, self.window = iface, iface.mapCanvas(), iface.mainWindow()
        self.errors = []
        sys.excepthook = lambda *error: self.errors.append("".join(traceback.format_exception(*error)))
        iface.newProject(False)
        self.window.setGeometry(0, 0, *size)
        for dock in self.window.findChildren(QDockWidget):
            dock.setVisible(dock.objectName() in docks)
        for bar in self.window.findChildren(QToolBar):
            if bar.parent() is self.window:
                bar.setVisible(bar.objectName() in ("mFileToolBar", "mMapNavToolBar", "mPluginToolBar"))
        pause(0.2)
        self.items_at_first, self._marks_at_first = len(self.canvas.scene().items()), self._shown()

    @property
    def dock(self):
        return self.window.findChild(QDockWidget, "qcellsExplorerDock")

    @property
    def session(self):
        return self.dock.session

    def open(self, seconds=0.1):
        """Click the explorer's button in the toolbar."""
        action = self.window.findChild(QAction, "qcellsExplorer")
        self.click(self.iface.pluginToolBar().widgetForAction(action))
        self.iface.messageBar().clearWidgets()
        if seconds:
            pause(seconds)

    def settle(self):
        """Wait until there is nothing more to come."""
        pause(0.02)
        wait_until(lambda: not (self.dock and self.session.busy))
        wait_until(lambda: not QgsApplication.taskManager().countActiveTasks())
        QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)

    def look_at(self, extent):
        self.canvas.setExtent(extent)
        self.canvas.refresh()
        self.settle()

    def widget(self, name):
        widget = self.dock.findChild(QWidget, name)
        if (scroll := self.dock.findChild(QScrollArea)).isAncestorOf(widget):
            scroll.ensureWidgetVisible(widget, 0, 0)
        return widget

    def text(self, name):
        label = self.dock.findChild(QWidget, name)
        return label.text() if label.isVisible() else ""

    def number(self, name):
        """The first number in a label."""
        return float(re.search(r"[-+]?[\d.]+", self.text(name).replace("−", "-").replace(",", ""))[0])

    def marks(self):
        """How many more items show something over the map than did at first."""
        return self._shown() - self._marks_at_first

    def move(self, widget, at=None):
        QTest.mouseMove(*self._in_window(widget, at))

    def press(self, widget, at=None, button=LEFT):
        self.move(widget, at)
        window, position = self._in_window(widget, at)
        QTest.mousePress(window, button, pos=position)

    def release(self, widget, at=None, button=LEFT):
        window, position = self._in_window(widget, at)
        QTest.mouseRelease(window, button, pos=position)

    def click(self, widget, at=None, button=LEFT):
        self.press(widget, at, button)
        self.release(widget, at, button)

    def drag(self, widget, start, end, steps=6):
        self.press(widget, start)
        for step in range(1, steps + 1):
            self.move(widget, start + (end - start) * step / steps)
            pause(0.02)
        self.release(widget, end)

    def choose(self, name, text):
        """Press on a list, and let go on one of its entries."""
        box = self.widget(name)
        # With no window manager, late news of the last list that closed can shut this one at once.
        for _ in range(5):
            self.press(box)
            pause(0.1)
            if box.view().isVisible():
                break
            self.release(box)
            pause(0.3)
        assert box.view().isVisible()
        index = box.model().index(box.findText(text, Qt.MatchFlag.MatchStartsWith), 0)
        box.view().scrollTo(index)
        entries, entry = box.view().viewport(), box.view().visualRect(index).center()
        # A list ignores the release until the pointer has moved.
        self.move(entries, entry - QPoint(30, 0))
        self.move(entries, entry)
        self.release(entries, entry)
        self.settle()

    def dialog_values(self):
        """The inputs with which the explorer's button opens the Coverage dialog."""
        self.click(self.widget("processing"))
        widgets = QApplication.allWidgets()
        [dialog] = [w for w in widgets if isinstance(w, QgsProcessingAlgorithmDialogBase) and w.isVisible()]
        assert dialog.algorithm().id() == "qcells:coverage"
        values = dialog.createProcessingParameters()
        dialog.close()
        self.settle()
        return {name: value for name, value in values.items() if not name.startswith("OUTPUT")}

    def handle(self, name):
        """A slider, and where its handle is."""
        slider, option = self.widget(name).slider, QStyleOptionSlider()
        slider.initStyleOption(option)
        parts = QStyle.ComplexControl.CC_Slider, option, QStyle.SubControl.SC_SliderHandle, slider
        return slider, slider.style().subControlRect(*parts).center()

    def slide(self, name, pixels):
        slider, start = self.handle(name)
        self.drag(slider, start, start + QPoint(pixels, 0))
        self.settle()

    def pixel(self, layer, point):
        """Where a point of the layer's CRS is on the canvas."""
        settings = self.canvas.mapSettings()
        pixel = settings.mapToPixel().transform(settings.layerToMapCoordinates(layer, QgsPointXY(*point)))
        return QPoint(round(pixel.x()), round(pixel.y()))

    def click_map(self, at, button=LEFT):
        self.click(self.canvas.viewport(), at, button)
        self.settle()

    def _shown(self):
        items = [item for item in self.canvas.scene().items() if item.isVisible() and item.zValue() > -10]
        return sum(not item.boundingRect().isEmpty() for item in items)

    def _in_window(self, widget, at):
        top = widget.window()
        return top.windowHandle(), widget.mapTo(top, widget.rect().center() if at is None else at)
