"""Runs inside the real desktop, on the installed ZIP: each step uses the explorer and checks it."""

import faulthandler
import json
import runpy
import shutil
import sys
import traceback
from pathlib import Path

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsGeometry,
    QgsProject,
    QgsRectangle,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QPoint, Qt, QTimer
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QLabel

HERE = Path(__file__).parent
FIXTURE = HERE.parent / "data" / "released" / "explorer-format-1"
HELPERS = runpy.run_path(str(HERE / "explorer_user.py"))
pause, wait_until = HELPERS["pause"], HELPERS["wait_until"]
VIEW = QgsRectangle(699_000, 6_599_000, 703_400, 6_603_400)


project = QgsProject.instance


def sites_layer():
    return project().mapLayersByName("sites")[0]


def places(operator="North"):
    features = (f for f in sites_layer().getFeatures() if f["operator"] == operator)
    return {f["site"]: np.array([f.geometry().asPoint().x(), f.geometry().asPoint().y()]) for f in features}


def reliability(points, sites, model):
    """By all pairs, at equal power under Rayleigh fading."""
    received = np.linalg.norm(points[:, None] - np.array(list(sites)), axis=2) ** -model.alpha
    return (1 + model.threshold) / (1 + model.threshold * received / received.max(axis=1)[:, None]).prod(
        axis=1
    )


def covered(user, sites):
    """The covered share of the view, and its area in km²."""
    view, model = user.canvas.extent(), user.session.settings.model()[0]
    steps = (np.arange(400) + 0.5) / 400
    grid = np.meshgrid(view.xMinimum() + steps * view.width(), view.yMinimum() + steps * view.height())
    share = (reliability(np.stack(grid, axis=-1).reshape(-1, 2), sites, model) > model.reliability).mean()
    return share, share * view.area() / 1e6


def check_share(user, sites):
    assert abs(user.number("exact_share") - 100 * covered(user, sites)[0]) < 0.25


def is_painted(user, point):
    """Whether the canvas is blue a little way from this point."""
    pixel = (user.pixel(sites_layer(), point) + QPoint(12, 0)) * user.canvas.devicePixelRatioF()
    colour = user.canvas.viewport().grab().toImage().pixelColor(pixel)
    return colour.blue() - colour.red() > 30


def reopen(user, path):
    project().setDirty(False)
    assert user.iface.addProject(path)
    pause(0.1)
    user.iface.messageBar().clearWidgets()
    pause(0.1)


def choosing_a_layer_and_an_operator(user, folder):
    user.open()
    shutil.copytree(FIXTURE, folder / "project")
    layer = QgsVectorLayer(str(folder / "project" / "sites.geojson"), "sites", "ogr")
    project().addMapLayer(layer)
    project().setCrs(layer.crs())
    pause(0.1)
    user.look_at(VIEW)
    assert user.text("hint") == "Choose a point layer of sites." and user.marks() == 0
    user.choose("layer", "sites")
    check_share(user, [*places().values(), *places("South").values()])
    user.choose("group", "operator")
    user.choose("operator", "South")
    check_share(user, places("South").values())
    user.choose("operator", "North")
    check_share(user, places().values())
    assert user.session.frame.exact[0].screen.grid, "The quick way to exact cells was missed."
    assert user.text("rho") == "ρ = 1.41, stringent"
    assert user.number("q_share") > user.number("exact_share")
    assert is_painted(user, places()["N5"]) and not is_painted(user, (700_520, 6_600_580))


def sliders(user, folder):
    # The cells must change while the button is still down.
    slider, start = user.handle("threshold_db")
    user.press(slider, start)
    for step in (10, 20, 30):
        before = user.number("q_share")
        user.move(slider, start + QPoint(step, 0))
        wait_until(lambda before=before: user.number("q_share") != before)
        assert user.number("q_share") < before
    user.release(slider, start + QPoint(30, 0))
    user.slide("reliability", -20)
    user.slide("alpha", -20)
    threshold_db, percent, alpha = (
        user.widget(n).box.value() for n in ("threshold_db", "reliability", "alpha")
    )
    assert threshold_db > 2 and percent < 80 and alpha < 4
    rho = (10 ** (threshold_db / 10) * percent / (100 - percent)) ** (1 / alpha)
    assert user.text("rho") == f"ρ = {rho:.2f}, stringent"
    assert user.session.frame.scene.model == user.session.settings.model()[0]
    check_share(user, places().values())
    user.choose("preset", "lte-1800-urban")
    assert user.text("rho") == "ρ = 0.82, lax" and user.widget("reliability").box.value() == 90
    user.choose("preset", "The paper")
    assert user.text("rho") == "ρ = 1.41, stringent"


def hovering(user, folder):
    point = places()["N5"] + (330, 120)
    user.move(user.canvas.viewport(), user.pixel(sites_layer(), point))
    expected = reliability(point[None], places().values(), user.session.settings.model()[0])[0]
    assert abs(user.number("pointer") - 100 * expected) < 1 and 0.5 < expected < 0.95
    assert user.text("pointer").endswith("from N5")


def clicking_a_cell(user, folder):
    user.click(user.widget("inspect"))
    user.click_map(user.pixel(sites_layer(), places()["N5"] + (100, 50)))
    edge = user.session.overlay.chosen["cell"].asGeometry().densifyByDistance(5).asPolygon()[0]
    others = {name: place for name, place in places().items() if name != "N5"}
    strong = sorted(
        {min(others, key=lambda name, v=v: np.hypot(*(others[name] - (v.x(), v.y())))) for v in edge}
    )
    assert user.text("selection") == f"Strong interferers of N5 ({len(strong)}): {', '.join(strong)}"
    circles = user.session.overlay.chosen["circles"].asGeometry().asMultiPolyline()
    own, other = places()["N5"], places()["N2"]
    ratios = [[np.hypot(*(other - [*p])) / np.hypot(*(own - [*p])) for p in line[1:-1]] for line in circles]
    assert any(np.allclose(each, 2**0.5) for each in ratios) and user.marks() == 8
    user.click_map(QPoint(50, 50), HELPERS["RIGHT"])
    assert user.text("selection") == "" and user.marks() == 1


def trial_sites(user, folder):
    layer, canvas, sites = sites_layer(), user.canvas.viewport(), places()
    before = covered(user, sites.values())[1]

    def check(*changes):
        user.settle()
        assert [trial.change for trial in user.session.trials] == list(changes)
        assert abs(user.number("net_gain") - (covered(user, sites.values())[1] - before)) < 0.03
        check_share(user, sites.values())

    user.click(user.widget("trial"))
    assert not user.widget("inspect").isChecked()
    sites["new"] = (702_900, 6_600_500)
    user.click_map(user.pixel(layer, sites["new"]))
    check("added")
    user.drag(canvas, user.pixel(layer, sites["new"]), user.pixel(layer, (702_900, 6_602_900)))
    sites["new"] = (702_900, 6_602_900)
    check("added")
    user.drag(canvas, user.pixel(layer, sites["N1"]), user.pixel(layer, (699_400, 6_599_500)))
    sites["N1"] = (699_400, 6_599_500)
    check("added", "moved")
    for name in ("N5", "N9"):
        user.click_map(user.pixel(layer, sites.pop(name)) + QPoint(2, 2))
    check("added", "moved", "off", "off")
    assert not is_painted(user, places()["N5"])
    sites["N9"] = places()["N9"]
    user.click_map(user.pixel(layer, sites["N9"]))
    check("added", "moved", "off")
    user.press(canvas, user.pixel(layer, sites["N2"]))
    user.move(canvas, QPoint(40, 40))
    QTest.keyClick(user.canvas, Qt.Key.Key_Escape)
    user.release(canvas, QPoint(40, 40))
    check("added", "moved", "off")
    assert not layer.isEditable()
    assert Path(layer.source()).read_bytes() == (FIXTURE / "sites.geojson").read_bytes()


def saving_trial_sites(user, folder):
    def saved(position, name):
        button = user.widget("save")
        menu = button.menu()
        # The menu runs an event loop of its own inside the press.
        click = lambda: user.click(menu, menu.actionGeometry(menu.actions()[position]).center())  # noqa: E731
        QTimer.singleShot(500, click)
        user.click(button)
        wait_until(lambda: project().mapLayersByName(name))
        # The window system's news of the closed menu would shut the next list that opens.
        pause(0.5)
        [layer] = project().mapLayersByName(name)
        assert layer.crs() == sites_layer().crs()
        rows = [(f["site_id"], f["change"] or None, [*f.geometry().asPoint()]) for f in layer.getFeatures()]
        project().removeMapLayer(layer)
        return rows

    rows = saved(0, "Trial sites")
    assert [row[:2] for row in rows] == [("trial 1", "added"), ("N1", "moved"), ("N5", "off")]
    assert np.allclose(
        [row[2] for row in rows], [(702_900, 6_602_900), (699_400, 6_599_500), places()["N5"]], 0, 8
    )
    assert {row[0] for row in saved(1, "Network with trial sites")} == {*places(), "trial 1"} - {"N5"}
    assert user.session.layer is sites_layer()


def the_processing_button(user, folder):
    user.choose("power", "power_dbm")
    user.choose("preset", "5g-3500")
    user.slide("threshold_db", 25)
    values = user.dialog_values()
    columns = [values[name].strip('"') for name in ("GROUP", "POWER", "ID")]
    assert columns == ["operator", "power_dbm", "site"], columns
    assert values["THRESHOLD_DB"] == user.widget("threshold_db").box.value()
    cells = sys.modules["processing"].run("qcells:cells", values | {"KIND": 4, "OUTPUT": "memory:"})["OUTPUT"]
    assert set(cells.uniqueValues(cells.fields().indexOf("kind"))) == {"exact"}
    area = sum(f.geometry().area() for f in cells.getFeatures() if f["operator"] == "North")
    gain = user.session.frame.gain
    assert abs(area / user.canvas.extent().area() - (user.session.frame.exact_share - gain.share)) < 0.003


def settings_are_saved_with_the_project(user, folder):
    before, settings = user.session.frame, user.session.settings
    assert project().isDirty() and project().write(str(folder / "project" / "saved.qgs"))
    assert json.loads(project().readEntry("qcells", "explorer")[0])["format"] == 1
    user.iface.newProject(False)
    user.settle()
    assert user.text("rho") == "ρ = 1.41, stringent" and user.marks() == 0
    reopen(user, str(folder / "project" / "saved.qgs"))
    user.settle()
    assert user.session.settings == settings and not project().isDirty()
    user.look_at(VIEW)
    after = user.session.frame
    assert (after.scene.model, after.scene.trials) == (before.scene.model, before.scene.trials)
    assert user.text("net_gain") and user.widget("power").currentText() == "power_dbm"
    # QGIS need not restore the canvas to the pixel, so the network is compared in the earlier view.
    again = user.session.explorer.frame(before.scene, exact=True)
    assert (again.exact_share, again.gain) == (before.exact_share, before.gain)
    user.click(user.widget("clear"))
    user.settle()
    assert user.text("net_gain") == "" and user.marks() == 1


def a_project_of_format_1_opens(user, folder):
    reopen(user, str(folder / "project" / "project.qgs"))
    user.settle()
    shown = [user.widget(name).currentText() for name in ("group", "operator", "power", "azimuth", "preset")]
    assert shown == ["operator", "South", "power_dbm", "azimuth", "lte-800-rural"]
    assert [user.widget(name).box.value() for name in ("threshold_db", "reliability", "alpha")] == [
        3,
        85,
        3.5,
    ]
    assert [trial.change for trial in user.session.trials] == ["added", "moved", "off"]
    assert user.text("net_gain") and user.text("q_share").endswith("an estimate")
    assert "no longer" not in user.text("notes")


def later_and_damaged_settings_are_left_alone(user, folder):
    for stored, words in (('{"format": 2}', "later Q Cells"), ('{"format": 1, "alpha": "steep"}', "damaged")):
        project().writeEntry("qcells", "explorer", stored)
        project().write(str(folder / "project" / "other.qgs"))
        reopen(user, str(folder / "project" / "other.qgs"))
        user.open()
        user.settle()
        assert words in user.text("problem") and project().readEntry("qcells", "explorer")[0] == stored


def edits_filters_and_bad_columns(user, folder):
    user.choose("layer", "sites")
    layer = sites_layer()
    layer.setSubsetString("operator = 'North'")
    user.look_at(VIEW)
    check_share(user, places().values())
    layer.startEditing()
    layer.changeGeometry(next(layer.getFeatures()).id(), QgsGeometry.fromWkt("POINT(699300 6602800)"))
    user.settle()
    check_share(user, places().values())
    layer.rollBack()
    user.choose("power", "site")
    assert "is 'N1' in row 1" in user.text("problem") and user.marks() == 0
    user.choose("power", "power_dbm")
    assert user.text("problem") == "" and user.marks() == 1


def the_cells_keep_to_their_ground(user, folder):
    user.canvas.setRotation(30)
    project().setCrs(QgsCoordinateReferenceSystem("EPSG:3857"))
    for _ in range(2):
        user.settle()
        assert is_painted(user, places()["N5"]) and not is_painted(user, (700_520, 6_600_580))
        user.canvas.zoomByFactor(0.8)
    user.canvas.setRotation(0)
    user.window.resize(1100, 880)
    wait_until(lambda: user.window.height() == 880)
    pause(0.2)
    user.settle()
    size = user.canvas.viewport().size() * user.canvas.devicePixelRatioF()
    assert user.session.frame.picture.shape == (size.height(), size.width())
    user.dock.close()
    assert user.marks() == 0
    user.open()
    user.settle()
    assert user.marks() == 1


def bands_and_the_lowest_signal(user, folder):
    xy = np.random.default_rng(2).uniform(0, 12_000, (14, 2)) + np.array([700_000, 6_600_000])
    layer = HELPERS["point_layer"]("two bands", xy, earfcn=[6300] * 5 + [3350] * 9)
    project().setCrs(layer.crs())
    pause(0.1)
    user.look_at(layer.extent())
    user.choose("layer", "two bands")
    user.choose("preset", "The paper")
    assert not user.widget("min_signal_dbm").isEnabled()
    user.choose("preset", "lte-800-rural")
    user.choose("frequency", "earfcn")
    assert user.widget("min_signal_dbm").box.text() == "none"
    unlimited = user.session.frame.exact_share
    user.widget("min_signal_dbm").box.setValue(-75)
    user.settle()
    values = user.dialog_values()
    cells = sys.modules["processing"].run("qcells:cells", values | {"KIND": 4, "OUTPUT": "memory:"})["OUTPUT"]
    assert cells.uniqueValues(cells.fields().indexOf("band_mhz")) == {800, 2600}
    share = (
        QgsGeometry.unaryUnion([f.geometry() for f in cells.getFeatures()]).area()
        / user.canvas.extent().area()
    )
    assert abs(share - user.session.frame.exact_share) < 0.003 and share < unlimited - 0.1


STEPS = (
    choosing_a_layer_and_an_operator,
    sliders,
    hovering,
    clicking_a_cell,
    trial_sites,
    saving_trial_sites,
    the_processing_button,
    settings_are_saved_with_the_project,
    a_project_of_format_1_opens,
    later_and_damaged_settings_are_left_alone,
    edits_filters_and_bad_columns,
    the_cells_keep_to_their_ground,
    bands_and_the_lowest_signal,
    *runpy.run_path(str(HERE / "explorer_terrain.py"))["STEPS"],
    *runpy.run_path(str(HERE / "explorer_interruptions.py"))["STEPS"],
)


def main(iface, folder):
    """What went wrong in each step, with any error that reached QGIS's own handler."""
    user, problems = HELPERS["User"](iface, (1200, 900)), {}
    for step in STEPS:
        # A dialog that waits for an answer would otherwise hang without saying where.
        faulthandler.dump_traceback_later(150, exit=True, file=sys.__stderr__)
        try:
            step(user, folder)
        except Exception:
            shown = {
                label.objectName(): label.text() for label in (user.dock or user.canvas).findChildren(QLabel)
            }
            user.errors.append(
                f"{traceback.format_exc()}The panel showed {shown}, with {user.marks()} marks.\n"
            )
            user.window.grab().save(str(folder / f"{step.__name__}.png"))
        problems[step.__name__] = "".join(user.errors)
        user.errors.clear()
    return problems
