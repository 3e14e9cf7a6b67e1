"""Runs inside the real desktop, at a laptop's size: every algorithm's dialog, as a first run finds it."""

from qgis.core import QgsApplication
from qgis.PyQt.QtCore import QObject, Qt, QUrl, pyqtSlot
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QDialogButtonBox, QGroupBox, QLabel, QScrollArea


class Browser(QObject):
    """It stands in for the user's, and keeps the file that it is sent to."""

    file = None

    @pyqtSlot(QUrl)
    def show(self, url):
        self.file = url.toLocalFile()


def main(iface, folder):
    import processing

    browser, seen = Browser(), {}
    QDesktopServices.setUrlHandler("file", browser.show)
    for algorithm in QgsApplication.processingRegistry().providerById("qcells").algorithms():
        dialog = processing.createAlgorithmDialog(algorithm.id())
        dialog.show()
        QTest.qWait(30)
        panel = dialog.mainWidget()
        scrolled = panel.findChild(QScrollArea)
        dialog.findChild(QDialogButtonBox).button(QDialogButtonBox.StandardButton.Help).click()
        seen[algorithm.name()] = {
            "size": [dialog.width(), dialog.height()],
            "beyond": [scrolled.horizontalScrollBar().maximum(), scrolled.verticalScrollBar().maximum()],
            "in_view": [name for name, each in panel.wrappers.items() if each.wrappedWidget().isVisible()],
            "help": browser.file,
        }
        dialog.screen().grabWindow(0).save(str(folder / f"{algorithm.name()}.png"))
        if algorithm.name() == "coverage":
            advanced = panel.findChild(QGroupBox)
            advanced.setProperty("collapsed", False)
            for name, keys in (("RELIABILITY", "90%"), ("LOAD", "1%"), ("LOCATION_PROBABILITY", "95")):
                box = panel.wrappers[name].wrappedWidget()
                box.lineEdit().selectAll()
                QTest.keyClicks(box, keys)
                QTest.keyClick(box, Qt.Key.Key_Tab)
                seen[algorithm.name()][name] = panel.wrappers[name].parameterValue()
            QTest.qWait(30)
            seen["coverage"]["advanced"] = [w.text() for w in advanced.findChildren(QLabel) if w.isVisible()]
            dialog.screen().grabWindow(0).save(str(folder / "advanced.png"))
            scrolled.verticalScrollBar().setValue(scrolled.verticalScrollBar().maximum())
            QTest.qWait(30)
            dialog.screen().grabWindow(0).save(str(folder / "advanced-end.png"))
            advanced.setProperty("collapsed", True)
        dialog.close()
    return seen
