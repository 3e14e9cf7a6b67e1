"""The two map tools. Both speak to the session in the coordinates of the site layer."""

from __future__ import annotations

from dataclasses import replace

from qgis.gui import QgsMapCanvas, QgsMapMouseEvent, QgsMapTool
from qgis.PyQt.QtCore import QPoint, Qt
from qgis.PyQt.QtGui import QKeyEvent
from qgis.PyQt.QtWidgets import QApplication

from qcells_core.views.explorer import Trial

from .session import Session

_GRAB_PIXELS = 7


class _Tool(QgsMapTool):
    def __init__(self, canvas: QgsMapCanvas, session: Session) -> None:
        super().__init__(canvas)
        self._session = session
        self.setCursor(Qt.CursorShape.CrossCursor)

    def _point(self, pixel: QPoint) -> tuple[float, float]:
        point = self.toLayerCoordinates(self._session.layer, pixel)
        return point.x(), point.y()


class InspectTool(_Tool):
    """A click chooses a place. A right click or Escape lets it go."""

    def canvasReleaseEvent(self, event: QgsMapMouseEvent) -> None:
        if self._session.explorer:
            is_left = event.button() == Qt.MouseButton.LeftButton
            self._session.select(self._point(event.pixelPoint()) if is_left else None)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Escape:
            self._session.select(None)


class TrialTool(_Tool):
    """A click adds a site, switches one off or undoes a change. A drag moves one, and Escape puts it back."""

    def __init__(self, canvas: QgsMapCanvas, session: Session) -> None:
        super().__init__(canvas, session)
        self._pressed: QPoint | None = None
        self._held: Trial | None = None
        self._before: tuple[Trial, ...] = ()
        self._dragging = False
        # While a button is down, the canvas gives keys to no tool.
        canvas.keyPressed.connect(self._key_pressed)

    def canvasPressEvent(self, event: QgsMapMouseEvent) -> None:
        if self._session.explorer and event.button() == Qt.MouseButton.LeftButton:
            self._pressed = event.pixelPoint()
            self._before = self._session.trials
            self._dragging = False
            self._held = self._grab(event.pixelPoint())

    def canvasMoveEvent(self, event: QgsMapMouseEvent) -> None:
        pixel = event.pixelPoint()
        if not self._session.explorer:
            self._pressed = None
        elif self._pressed is None:
            self.setCursor(Qt.CursorShape.OpenHandCursor if self._grab(pixel) else Qt.CursorShape.CrossCursor)
        elif self._dragging or (pixel - self._pressed).manhattanLength() >= QApplication.startDragDistance():
            self._dragging = True
            self._put(self._held_at(pixel))

    def canvasReleaseEvent(self, event: QgsMapMouseEvent) -> None:
        if (
            self._pressed is not None
            and self._session.explorer
            and event.button() == Qt.MouseButton.LeftButton
        ):
            self._put(
                self._held.clicked()
                if self._held and not self._dragging
                else self._held_at(event.pixelPoint())
            )
            self._pressed = None

    def _key_pressed(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Escape and self._pressed is not None:
            self._pressed = None
            self._session.set_trials(self._before)

    def deactivate(self) -> None:
        self._pressed = None
        super().deactivate()

    def _grab(self, pixel: QPoint) -> Trial | None:
        explorer = self._session.explorer
        edge = pixel + QPoint(_GRAB_PIXELS, 0)
        return (
            explorer.grab(self._session.trials, self._point(pixel), self._point(edge)) if explorer else None
        )

    def _held_at(self, pixel: QPoint) -> Trial:
        return replace(self._held or Trial(None, None), now=self._point(pixel))

    def _put(self, trial: Trial | None) -> None:
        """Put this in the place of the trial that is held."""
        trials = self._before if self._held in self._before else (*self._before, self._held)
        changed = (trial if each == self._held else each for each in trials)
        self._session.set_trials(tuple(each for each in changed if each))
