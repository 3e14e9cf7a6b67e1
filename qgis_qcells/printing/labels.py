"""Text on the page, stacked and fitted to its room."""

from __future__ import annotations

import re
from collections.abc import Sequence

from qgis.core import (
    QgsLayoutItem,
    QgsLayoutItemLabel,
    QgsLayoutPoint,
    QgsLayoutSize,
    QgsPrintLayout,
    QgsTextFormat,
)
from qgis.PyQt.QtCore import QRectF, Qt
from qgis.PyQt.QtGui import QFont, QFontMetricsF

SMALLEST_PT = 5.5
_MM_PER_PT = 25.4 / 72
# Fonts are measured this large, so that whole pixels do not matter.
_MEASURED_PX = 200
_EVALUATED = re.compile(r"\[(?=%)|\$(?=CURRENT_DATE)")


def literal(text: str) -> str:
    """What a label or a legend must hold to show this text, and evaluate none of it."""
    return _EVALUATED.sub(lambda found: f"[% '{found[0]}' %]", text)


def font(size_pt: float, *, bold: bool = False) -> QFont:
    """The page's typeface. Where it is missing, the system's own without serifs stands in."""
    chosen = QFont("Arial")
    chosen.setStyleHint(QFont.StyleHint.SansSerif)
    chosen.setPointSizeF(size_pt)
    chosen.setBold(bold)
    return chosen


def text_format(size_pt: float, *, bold: bool = False) -> QgsTextFormat:
    """``font``, as most items take it."""
    made = QgsTextFormat()
    made.setFont(font(size_pt, bold=bold))
    made.setSize(size_pt)
    return made


def place(layout: QgsPrintLayout, item: QgsLayoutItem, name: str, box: QRectF) -> None:
    """Add an item, with ``name`` as its ID."""
    item.setId(name)
    layout.addLayoutItem(item)
    item.attemptResize(QgsLayoutSize(box.width(), box.height()))
    item.attemptMove(QgsLayoutPoint(box.x(), box.y()))


class Column:
    """Labels, one under another. ``rest`` is the room that is left."""

    def __init__(self, layout: QgsPrintLayout, box: QRectF) -> None:
        self._layout = layout
        self.rest = QRectF(box)

    def add(
        self,
        name: str,
        text: str,
        size_pt: float,
        *,
        bold: bool = False,
        most: float | None = None,
        room_for: Sequence[str] = (),
        gap: float = 0.5,
    ) -> None:
        """The type shrinks to fit ``most`` millimetres. ``room_for`` is what an expression can come to."""
        if not text:
            return
        most = most or self.rest.height()
        while (height := self._height(room_for or [text], size_pt, bold)) > most and size_pt > SMALLEST_PT:
            size_pt -= 0.5
        label = QgsLayoutItemLabel(self._layout)
        label.setText(text)
        label.setHAlign(Qt.AlignmentFlag.AlignLeft)
        if hasattr(label, "setTextFormat"):
            label.setTextFormat(text_format(size_pt, bold=bold))
        else:
            label.setFont(font(size_pt, bold=bold))
        place(self._layout, label, name, QRectF(self.rest.x(), self.rest.y(), self.rest.width(), height))
        self.rest.setTop(self.rest.top() + height + gap)

    def _height(self, texts: Sequence[str], size_pt: float, bold: bool) -> float:
        large = font(size_pt, bold=bold)
        large.setPixelSize(_MEASURED_PX)
        mm_per_px = size_pt * _MM_PER_PT / _MEASURED_PX
        # A little narrower, since QGIS may break a line a word sooner.
        room = QRectF(0, 0, 0.97 * self.rest.width() / mm_per_px, 1e7)
        metrics = QFontMetricsF(large)
        wrap = int(Qt.TextFlag.TextWordWrap)
        return max(metrics.boundingRect(room, wrap, text).height() for text in texts) * mm_per_px + 0.5
