"""The steps of the explorer's desktop session that follow a scenario with sectors, a ridge and people."""

import runpy
import sys
from pathlib import Path

import numpy as np
from qgis.core import QgsProject, QgsRasterLayer, QgsRectangle
from qgis.PyQt.QtCore import QPoint
from qgis.PyQt.QtWidgets import QDockWidget

HELPERS = runpy.run_path(str(Path(__file__).with_name("explorer_user.py")))
pause, point_layer = HELPERS["pause"], HELPERS["point_layer"]
CORNER = np.array([700_000, 6_600_000])
MASTS = CORNER + np.array([(2000, 2500), (2500, 7000), (5000, 4500)])
VIEW = QgsRectangle(*CORNER, *(CORNER + 10_000))
BEHIND_THE_RIDGE = CORNER + np.array([7700, 3100])
NEAR = MASTS[2] + (700, -300)
project = QgsProject.instance


def scenarios():
    return sys.modules["qgis_qcells.panel.scenarios"]


def named(name):
    return project().mapLayersByName(name)[0]


def raster(folder, name, values):
    """Pixels of 200 m, from 5 km south-west of the corner."""
    header = "ncols 100\nnrows 100\nxllcorner {}\nyllcorner {}\ncellsize 200".format(*(CORNER - 5000))
    np.savetxt(folder / f"{name}.asc", values, "%.1f", header=header, comments="")
    layer = QgsRasterLayer(str(folder / f"{name}.asc"), name)
    layer.setCrs(named("sectors").crs())
    return project().addMapLayer(layer, False)


def sectors(name, masts=MASTS, azimuth=120, tilt=4):
    """The arguments change the last mast's second sector."""
    columns = {"azimuth": [0, 120, 240] * 2 + [0, azimuth, 240], "tilt": [4] * 7 + [tilt, 4]}
    return point_layer(name, masts.repeat(3, axis=0), site_id=range(9), height=[30] * 9, **columns)


def check_against_compare(user, **changes):
    user.settle()
    other = sectors("other", **changes)
    values = user.session.parameters | {
        "OTHER": other,
        "EXTENT": user.canvas.extent(),
        "OUTPUT_TOTALS": "memory:",
    }
    totals = sys.modules["processing"].run("qcells:compare", values | {"OUTPUT": "memory:"})["OUTPUT_TOTALS"]
    [row] = totals.getFeatures()
    project().removeMapLayer(other)
    changed = row["gained_pop"] + row["lost_pop"]
    assert changed > 500
    for name, field in (("net_people", "net_pop"), ("gained", "gained_pop"), ("lost", "lost_pop")):
        assert abs(user.number(name) - row[field]) < 0.03 * changed, (name, row[field])
    assert abs(user.number("people") / row["after_pop"] - 1) < 0.01
    assert abs(user.number("net_gain") - row["net_km2"]) < 0.03 * (row["gained_km2"] + row["lost_km2"])


def following_a_scenario(user, folder):
    user.iface.newProject(False)
    sites = sectors("sectors")
    project().setCrs(sites.crs())
    pause(0.1)
    user.look_at(VIEW)
    x, y = np.meshgrid(np.arange(100) * 200 - 4900, 14_900 - np.arange(100) * 200)
    parameters = {
        "INPUT": sites.id(),
        **{name.upper(): name for name in ("azimuth", "height", "tilt")},
        "ID": "site_id",
        "TERRAIN": [raster(folder, "ridge", 300 + 400 * np.exp(-(((x - 7000) / 400) ** 2))).id()],
        "TERRAIN_REACH": 12_000,
        "POPULATION_RASTER": raster(folder, "people", 10 + y.clip(0) / 500).id(),
        "PRESET": sys.modules["qgis_qcells.explorer.settings"].PRESETS.index("4g-outdoor"),
    }
    scenario = scenarios().Scenario("Ridge", parameters)
    scenarios().save(project(), scenario)
    user.settle()
    assert user.text("scenario") == "Ridge" and not user.widget("layer").isVisible()
    assert user.text("q_share") == "" and user.widget("min_signal_dbm").box.value() == -105
    plain = user.number("people")
    scenarios().save(project(), scenario.changed({"SHADOWING_DB": 8}))
    user.settle()
    assert user.widget("location_probability").isVisible() and user.number("people") < 0.9 * plain
    scenarios().save(project(), scenario)
    user.settle()
    assert user.number("people") == plain
    values = user.dialog_values()
    assert values["TERRAIN"] and values["TERRAIN_REACH"] == 12_000 and values["EXTENT"]


def clicking_behind_a_ridge(user, folder):
    user.click(user.widget("inspect"))
    user.click_map(user.pixel(named("sectors"), BEHIND_THE_RIDGE))
    assert user.text("verdict").startswith("Not covered: the terrain")
    assert "The ground blocks the line of sight" in user.text("path") and user.widget("profile").isVisible()
    assert 660 < user.widget("profile").place.ground.height_m.max() <= 700
    table = user.widget("heard")
    levels = [float(table.topLevelItem(row).text(4).replace("−", "-")) for row in range(6)]
    assert levels == sorted(levels, reverse=True)
    user.click(table.viewport(), table.visualItemRect(table.topLevelItem(1)).center())
    user.settle()
    assert user.text("path").startswith(f"From {table.topLevelItem(1).text(0)} ")
    user.click_map(user.pixel(named("sectors"), NEAR))
    assert user.text("verdict").startswith("Covered by 7") and "is clear" in user.text("path")


def a_calibration_in_the_scenario(user, folder):
    xy = CORNER + np.random.default_rng(4).uniform(500, 6000, (150, 2))
    places = point_layer("places", xy)
    run = sys.modules["processing"].run
    predicted = run("qcells:points", user.session.parameters | {"POINTS": places, "OUTPUT": "memory:"})[
        "OUTPUT"
    ]
    drive = point_layer("drive", xy, rsrp=[point["signal_dbm"] - 4 for point in predicted.getFeatures()])
    fit, before = str(folder / "fit.json"), user.number("people")
    values = {"MEASUREMENTS": drive, "OUTPUT": "memory:", "OUTPUT_FIT": fit}
    run("qcells:calibrate", user.session.parameters | values)
    project().removeMapLayers([places.id(), drive.id()])
    scenarios().save(project(), scenarios().active(project()).changed({"CALIBRATION": fit}))
    user.settle()
    assert user.session.study.calibration and user.number("people") < 0.9 * before


def turning_tilting_and_dragging(user, folder):
    user.slide("turn", 40)
    azimuth = user.widget("turn").box.value()
    assert azimuth > 150
    check_against_compare(user, azimuth=azimuth)
    user.widget("retilt").box.setValue(12)
    check_against_compare(user, azimuth=azimuth, tilt=12)
    user.click(user.widget("trial"))
    start = user.pixel(named("sectors"), MASTS[2])
    user.drag(user.canvas.viewport(), start, start + QPoint(100, 30), steps=2)
    [trial] = user.session.trials
    check_against_compare(user, masts=np.array([*MASTS[:2], trial.now]), azimuth=azimuth, tilt=12)
    assert sys.modules["qgis_qcells.explorer.settings"].read_settings(project()) == user.session.settings


def hiding_keeps_everything(user, folder):
    def state():
        user.settle()
        return user.session.explorer, user.marks(), user.text("verdict"), user.text("net_people")

    before = state()
    user.click(user.widget("hide"))
    user.canvas.refresh()
    assert state()[:2] == (before[0], 0)
    user.click(user.widget("hide"))
    assert state() == before
    other = QDockWidget("Other", user.window)
    user.window.addDockWidget(user.window.dockWidgetArea(user.dock), other)
    user.window.tabifyDockWidget(user.dock, other)
    pause(0.1)
    other.raise_()
    assert state()[:2] == (before[0], 0)
    user.window.removeDockWidget(other)
    pause(0.1)
    assert state()[:3] == before[:3]


def terrain_without_a_scenario(user, folder):
    user.click(user.widget("follow"))
    user.settle()
    user.choose("preset", "4g-outdoor")
    flat = user.number("exact_share")
    values = user.dialog_values()
    assert not (values["TERRAIN"] or values["CALIBRATION"] or values["AZIMUTH"])
    user.choose("terrain", "ridge")
    assert user.number("exact_share") < flat - 5 and user.text("net_people") == ""
    project().removeMapLayer(named("ridge"))
    user.settle()
    assert user.number("exact_share") == flat


STEPS = (
    following_a_scenario,
    clicking_behind_a_ridge,
    a_calibration_in_the_scenario,
    turning_tilting_and_dragging,
    hiding_keeps_everything,
    terrain_without_a_scenario,
)
