"""The types of field, which QGIS 3.38 began to spell in Qt 6's way."""

from qgis.core import Qgis
from qgis.PyQt import QtCore

_USES_QVARIANT = Qgis.QGIS_VERSION_INT < 33800
_NAMES = QtCore.QVariant if _USES_QVARIANT else QtCore.QMetaType.Type

BOOL = _NAMES.Bool
INT = _NAMES.Int
LONG = _NAMES.LongLong
DOUBLE = _NAMES.Double
TEXT = _NAMES.String if _USES_QVARIANT else _NAMES.QString
DATE = _NAMES.Date if _USES_QVARIANT else _NAMES.QDate
DATE_TIME = _NAMES.DateTime if _USES_QVARIANT else _NAMES.QDateTime
