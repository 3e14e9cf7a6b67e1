"""The panel in the real desktop, from Install from ZIP to the reopened project; and its parts alone."""

import json
from pathlib import Path

import pytest

from qgis_qcells.panel import scenarios
from qgis_qcells.panel.scenarios import Scenario


@pytest.fixture(scope="module")
def seen(desktop):
    return desktop(Path(__file__).with_name("panel_session.py"))


def test_a_table_is_read_and_its_columns_are_shown(seen):
    assert seen["untouched"] and "Choose a site layer" in seen["no sites"]
    assert list(seen["columns"].values()) == ["operator", "azimuth", "power_dbm", "height_m", "tilt"]
    masts, sectors = len({site for site, _ in seen["rows"]}), len(set(map(tuple, seen["rows"])))
    assert seen["understood"].startswith(f"{masts} masts, {sectors} sectors")
    assert "Not ready" in seen["refused"] and "colour" in seen["refused"]


def test_it_fits_a_laptop(seen):
    assert seen["size"][0] <= 340 and seen["size"][1] <= 450


def test_a_question_runs_in_the_background_and_can_be_cancelled(seen):
    assert seen["in background"] == [True, False] and seen["cancelled"] == []


def test_a_result_is_brought_into_view(seen):
    assert 0.02 < seen["view"] < 0.2


def test_the_history_holds_every_value(seen):
    [compared] = [line for line in seen["history"] if "qcells:comparescenarios" in line][-1:]
    assert "+ 8" in compared and "'AZIMUTH':'azimuth'" in compared
    assert any("qcells:gaps" in line for line in seen["history"])
    assert not any("understand" in line for line in seen["history"])


def test_scenarios_are_compared(seen):
    [(gained, lost)] = seen["changes"]
    assert "same sites and model" in seen["same"] and lost > gained


def test_dialogs_start_from_the_scenario_and_nothing_else_does(seen):
    assert seen["dialog"] == '"tilt" + 8' and seen["defaults"] == [None, None]


def test_a_setting_that_has_no_control_is_listed(seen):
    assert seen["kept"] == {"EXTRA_LOSS_DB": 12} and "Extra loss (dB): 12" in seen["also"]


def test_the_project_is_saved_closed_moved_and_reopened(seen):
    reopened = seen["reopened"]
    assert seen["closed"] == [1, "none"]
    assert reopened["visible"] and reopened["same"] and reopened["names"] == ["Tilted", "Base"]
    assert reopened["understood"] == seen["also"] and seen["layouts"] == 1
    assert sorted(reopened["results"]) == [["Base", [True]], ["Tilted against Base", [True] * 3]]


def test_a_removed_layer_is_refused(seen):
    assert "is gone" in seen["removed"]


def test_a_run_takes_nothing_from_the_scenario(project, run, make_layer, nine):
    sites = make_layer(nine)
    alone = run("cells", INPUT=sites, KIND=0).column("area_km2")
    scenarios.save(project, Scenario("Strict", {"INPUT": sites.id(), "THRESHOLD_DB": 10}))
    assert run("cells", INPUT=sites, KIND=0).column("area_km2") == alone


def test_the_drive_tests_columns_reach_only_the_calibration(application):
    from qgis_qcells.panel.settings import parameters_for

    scenario = Scenario("Base", {"MEASURED_ID": "cell", "MEASURED_SIGNAL": "rsrp"})
    fit, profile = (
        parameters_for(application.processingRegistry().algorithmById(f"qcells:{name}"), scenario)
        for name in ("calibrate", "pathprofile")
    )
    assert (fit["SITE_ID"], fit["SIGNAL"]) == ("cell", "rsrp")
    assert not {"SITE_ID", "MEASURED_ID"} & set(profile)


def test_a_calibration_moves_with_the_project(project, tmp_path):
    for name in ("old", "new"):
        (tmp_path / name).mkdir()
    (tmp_path / "new" / "fit.json").touch()
    project.setFileName(str(tmp_path / "old" / "study.qgs"))
    scenarios.save(project, Scenario("Base", {"CALIBRATION": str(tmp_path / "old" / "fit.json")}))
    scenarios.note_home(project)
    project.setFileName(str(tmp_path / "new" / "study.qgs"))
    assert Path(scenarios.active(project).parameters["CALIBRATION"]) == tmp_path / "new" / "fit.json"


def test_two_scenarios_compare_as_two_models_do(run, refusal, make_layer, nine):
    common = {"INPUT": make_layer(nine), "OUTPUT_TOTALS": "TEMPORARY_OUTPUT", "PIXEL_SIZE": 200}
    ours = run("comparescenarios", AFTER=json.dumps({"THRESHOLD_DB": 3}), **common)
    theirs = run("compare", OTHER_SETTINGS="threshold_db=3", **common)
    lost = ours.column("lost_km2", "OUTPUT_TOTALS")
    assert lost[0] > 0 and lost == pytest.approx(theirs.column("lost_km2", "OUTPUT_TOTALS"))
    assert "TLIT is no setting" in refusal("comparescenarios", AFTER='{"TLIT": 2}', **common)
    assert "Write the settings" in refusal("comparescenarios", AFTER="tilt=2", **common)
