"""The steps of the explorer's desktop session that pull the ground from under a computation."""

import gc
import json
import runpy
import sys
import threading
import weakref
from pathlib import Path
from unittest import mock

import numpy as np
import qgis.utils
from qgis.core import QgsApplication, QgsCoordinateReferenceSystem, QgsProject
from qgis.PyQt.QtWidgets import QAction

HERE = Path(__file__).parent
HELPERS = runpy.run_path(str(HERE / "explorer_user.py"))
pause, wait_until, point_layer = (HELPERS[name] for name in ("pause", "wait_until", "point_layer"))


project = QgsProject.instance


def interrupted(user, title, action):
    """Do this while a task with this title runs on a large layer. Returns a weak reference to its study."""
    user.iface.newProject(False)
    xy = np.random.default_rng(1).uniform(-1e5, 1e5, (6000, 2)) + np.array([700_000, 6_600_000])
    layer = point_layer("many", xy)
    project().layerTreeRoot().findLayer(layer).setItemVisibilityChecked(False)
    project().setCrs(layer.crs())
    user.iface.setActiveLayer(layer)
    # QGIS zooms to a project's first layer a moment later.
    pause(0.1)
    user.look_at(layer.extent().scaled(0.4))
    # The task is held at one of its checks for cancelling, so that the action surely finds it under way.
    task_class = sys.modules["qgis_qcells.explorer.task_queue"]._Task
    poll, reached, go_on = task_class._poll, threading.Event(), threading.Event()

    def held(task, *arguments):
        task.polls = getattr(task, "polls", 0) + 1
        if title in task.description() and task.polls == 2 and not reached.is_set():
            reached.set()
            go_on.wait(0.5)
        poll(task, *arguments)

    with mock.patch.object(task_class, "_poll", held):
        user.open(seconds=0)
        wait_until(reached.is_set, 30)
        if user.widget("trial").isEnabled() and not user.widget("trial").isChecked():
            user.click(user.widget("trial"))
        study = user.session.study and weakref.ref(user.session.study)
        action(layer)
        go_on.set()
    user.settle()
    pause(0.1)
    gc.collect()
    return study


def check_nothing_is_left(user, study):
    assert user.marks() == 0 and not (study and study())
    assert type(user.canvas.mapTool()).__name__ not in ("TrialTool", "InspectTool")
    assert not [thread for thread in threading.enumerate() if thread.name.startswith("qcells_")]


TASK_TITLES = ("reading", "drawing Q", "drawing exact")


def removing_the_layer_during_a_computation(user, folder):
    for title in TASK_TITLES:
        check_nothing_is_left(user, interrupted(user, title, project().removeMapLayer))
        assert json.loads(project().readEntry("qcells", "explorer")[0])["layer"] is None
        assert user.widget("layer").currentLayer() is None and user.text("exact_share") == ""


def changing_the_crs_during_a_computation(user, folder):
    frames = []

    def change(_):
        project().setCrs(QgsCoordinateReferenceSystem("EPSG:4326"))
        assert user.marks() == 0
        frames.clear()

    record = lambda: frames.append(user.session.frame)  # noqa: E731
    user.session.changed.connect(record)
    for title in TASK_TITLES:
        interrupted(user, title, change)
        assert {frame.scene.window.crs.is_geographic for frame in frames if frame} == {True}
        assert 25 < user.number("exact_share") < 36 and user.marks() == 1
    user.session.changed.disconnect(record)


def closing_the_project_during_a_computation(user, folder):
    for title in TASK_TITLES:
        check_nothing_is_left(user, interrupted(user, title, lambda _: user.iface.newProject(False)))
        assert not project().isDirty() and project().readEntry("qcells", "explorer")[0] == ""


def unloading_the_plugin_during_a_computation(user, folder):
    for title in TASK_TITLES:
        check_nothing_is_left(
            user, interrupted(user, title, lambda _: qgis.utils.unloadPlugin("qgis_qcells"))
        )
        assert user.dock is None and user.window.findChild(QAction, "qcellsExplorer") is None
        assert len(user.canvas.scene().items()) == user.items_at_first
        user.canvas.zoomByFactor(2)
        user.move(user.canvas.viewport())
        project().clear()
        assert not QgsApplication.taskManager().countActiveTasks()
        assert qgis.utils.loadPlugin("qgis_qcells") and qgis.utils.startPlugin("qgis_qcells")
        pause(0.1)
        user.open()


STEPS = (
    removing_the_layer_during_a_computation,
    changing_the_crs_during_a_computation,
    closing_the_project_during_a_computation,
    unloading_the_plugin_during_a_computation,
)
