"""The one translation context of the plugin. ``python -m qgis_qcells.strings`` lists its texts."""

from __future__ import annotations

from pathlib import Path

from qgis.core import QgsApplication
from qgis.PyQt.QtCore import QCoreApplication, QLocale, QTranslator

from .strings import CONTEXT


def tr(text: str) -> str:
    """The text in the user's language. Fill in ``{fields}`` afterwards, with ``format``."""
    # Given text rather than bytes, PyQt 5 refuses anything but ASCII.
    return QCoreApplication.translate(CONTEXT, text.encode())


def install_translator() -> QTranslator | None:
    """Load ``i18n/qcells_LANGUAGE.qm``, if there is one for QGIS's language."""
    translator = QTranslator()
    if not translator.load(
        QLocale(QgsApplication.locale()), "qcells", "_", str(Path(__file__).parent / "i18n")
    ):
        return None
    QCoreApplication.installTranslator(translator)
    return translator
