"""Layers of the project whose files a run writes again.

Windows replaces no file that is open, and elsewhere the layer would go on showing the old one. So the layers
let go of their files for the swap. That takes one turn of the main thread, in which the user can do nothing.
"""

from __future__ import annotations

import contextlib
import os
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path

import qgis.utils
from qgis.core import QgsApplication, QgsDataProvider, QgsMapLayer, QgsProject, QgsProviderRegistry, QgsTask
from qgis.PyQt.QtCore import QCoreApplication, QEvent, QEventLoop, QThreadPool, QTimer

from qcells_core.errors import QCellsError
from qcells_core.files.formats import extension_of
from qcells_core.files.staging import is_part_of, split_source

from ..inputs.sources import file_of
from ..main_thread import on_main_thread
from ..run import Run
from ..translation import tr
from .appearance import Appearance, style_of
from .destinations import Destination

_PAUSE_MS = 50
_QUIET_PAUSES = 3
_MOST_PAUSES = 100

DestinationLayers = list[tuple[Destination, QgsMapLayer]]


def loaded_among(run: Run, destinations: list[Destination]) -> set[Destination]:
    """Those that the project has open. One that is being edited is refused."""
    if not (existing := _existing(destinations)):
        return set()
    return on_main_thread(lambda: {each for each, _ in _replaced_layers(run, existing)}, set, run.feedback)


def swap_and_reload(
    run: Run,
    appearances: Mapping[Destination, Appearance],
    swap: Callable[[], None],
    then: Callable[[list[QgsMapLayer], QgsProject], None],
) -> set[Destination]:
    """Call ``swap``, which replaces the destinations' files. Returns those that a layer shows afresh.

    ``then`` is told of those layers, on the main thread.
    """
    existing = _existing(list(appearances))

    def with_layers() -> set[Destination]:
        with _drawing_stopped() if _replaced_layers(run, existing) else contextlib.nullcontext():
            replaced = _replaced_layers(run, existing)
            with contextlib.ExitStack() as stack:
                for destination, layer in replaced:
                    stack.enter_context(_closed(layer, destination))
                # QGIS closes a layer's pooled connections only with its next deferred deletions.
                QCoreApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
                swap()
                # A GeoPackage's other layers share a connection, which knows only the tables that were there.
                for _, layer in _layers_reading(run, existing):
                    layer.reload()
            shown = [(each, layer) for each, layer in replaced if _shows(layer, each)]
            project = run.context.project() or QgsProject.instance()
            for destination, layer in shown:
                run.say(appearances[destination].in_colours_of(project).renew(layer, str(destination.path)))
            then([layer for _, layer in shown], project)
            return {destination for destination, _ in shown}

    def alone() -> set[Destination]:
        swap()
        if existing:
            run.say([tr("QGIS was busy, so layers of the replaced files were not reloaded. Add them again.")])
        return set()

    return on_main_thread(with_layers, alone, run.feedback) if existing else alone()


def _existing(destinations: list[Destination]) -> list[Destination]:
    return [each for each in destinations if each.path and not each.sink and os.path.isfile(each.path)]


def _layers_reading(run: Run, destinations: list[Destination]) -> DestinationLayers:
    """The layers that read any part of these files."""
    project = run.context.project() or QgsProject.instance()
    return [
        (destination, layer)
        for layer in project.mapLayers().values()
        for destination in destinations
        if (file := _uri_parts(layer).get("path")) and is_part_of(Path(file), Path(str(destination.path)))
    ]


def _replaced_layers(run: Run, destinations: list[Destination]) -> DestinationLayers:
    """The layers whose data would be replaced."""
    replaced = [
        (each, layer) for each, layer in _layers_reading(run, destinations) if _is_replaced(layer, each)
    ]
    for _, layer in replaced:
        if layer.isEditable():
            message = tr(
                "The layer {layer!r} is being edited, and the output would replace its data. Stop editing "
                "it, or give the output another name. Nothing was replaced."
            )
            raise QCellsError(message.format(layer=layer.name()))
    return replaced


def _uri_parts(layer: QgsMapLayer) -> dict[str, str]:
    parts: dict[str, str] = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())
    return parts


def _is_replaced(layer: QgsMapLayer, destination: Destination) -> bool:
    name = split_source(file_of(layer))[1] or ""
    return destination.extension != ".gpkg" or name.lower() == str(destination.layer).lower()


def _shows(layer: QgsMapLayer, destination: Destination) -> bool:
    """Whether it is the output itself, rather than a file that goes with it such as a lookup table."""
    return layer.isValid() and extension_of(_uri_parts(layer)["path"]) == destination.extension


@contextlib.contextmanager
def _closed(layer: QgsMapLayer, destination: Destination) -> Iterator[None]:
    """Leave the layer without data for a while. It keeps its ID, so layouts and joins stay as they are."""
    provider = layer.providerType()
    source = layer.source()
    parts = _uri_parts(layer)
    encode = QgsProviderRegistry.instance().encodeUri
    if destination.extension == ".gpkg":
        # A layer that is written again comes last in its file, so its number would name another.
        parts |= {"layerName": str(destination.layer)}
        parts.pop("layerId", None)
        source = encode(provider, parts)
    style = style_of(layer)
    crs = layer.crs()
    own_crs = layer.isValid() and crs != layer.dataProvider().crs()
    shape = _geometry_type(layer)

    def open_at(address: str) -> None:
        layer.setDataSource(address, layer.name(), provider, QgsDataProvider.ProviderOptions())

    open_at("")
    try:
        yield
    finally:
        open_at(source)
        if not layer.isValid() and parts.pop("subset", ""):
            open_at(encode(provider, parts))  # The filter names a field that has gone.
        if layer.isValid() and _geometry_type(layer) == shape:
            layer.importNamedStyle(style)
        if own_crs:
            layer.setCrs(crs)
        layer.triggerRepaint()


def _geometry_type(layer: QgsMapLayer) -> object:
    return layer.geometryType() if hasattr(layer, "geometryType") else None


@contextlib.contextmanager
def _drawing_stopped() -> Iterator[None]:
    """A map that is being drawn has files open of its own, until the event loop has cleared its job away."""
    canvases = qgis.utils.iface.mapCanvases() if qgis.utils.iface else []
    canvases = [canvas for canvas in canvases if not canvas.isFrozen()]
    for canvas in canvases:
        canvas.freeze(True)
    try:
        # A refresh that was already due starts on a frozen canvas too, and a stopped job lingers.
        quiet = 0
        for _ in range(_MOST_PAUSES if canvases else 0):
            busy = any(canvas.isDrawing() for canvas in canvases) or _drawing_threads() > 0
            quiet = 0 if busy else quiet + 1
            if quiet > _QUIET_PAUSES:
                break
            for canvas in canvases:
                canvas.stopRendering()
            loop = QEventLoop()
            QTimer.singleShot(_PAUSE_MS, loop.quit)
            loop.exec(QEventLoop.ProcessEventsFlag.ExcludeUserInputEvents)
        yield
    finally:
        for canvas in canvases:
            canvas.freeze(False)
            canvas.refresh()


def _drawing_threads() -> int:
    """Maps are drawn in Qt's shared pool of threads. Older versions of QGIS run their tasks there too."""
    manager = QgsApplication.taskManager()
    tasks = [] if hasattr(manager, "threadPool") else manager.activeTasks()
    running = sum(task.status() == QgsTask.TaskStatus.Running for task in tasks)
    return int(QThreadPool.globalInstance().activeThreadCount() - running)
