"""The built ZIP in a clean profile: through qgis_process, and in the real desktop."""

import json
from pathlib import Path

import pytest
from qgis.core import QgsVectorLayer

RESULTS = ["Exact cells", "Scaled Q cells", "Refined Q cells", "Q cells", "Reliability"]


def test_qgis_process(installed, sample_data, tmp_path):
    done = installed.process(
        "run",
        "qcells:coverage",
        "--",
        f"INPUT={sample_data / 'sites.gpkg'}|subset=fid % 8 = 0",
        "GROUP=operator",
        "POWER=power_dbm",
        "THRESHOLD_DB=3",
        "PIXEL_SIZE=500",
        f"OUTPUT_EXACT={tmp_path / 'exact.shp'}",
        f"OUTPUT_MAP={tmp_path / 'map.tif'}",
        f"OUTPUT_SUMMARY={tmp_path / 'summary.json'}",
    )
    assert "Target:" in done.stdout, done.stderr
    summary = json.loads((tmp_path / "summary.json").read_text("utf-8"))
    assert summary["model"]["threshold_db"] == 3 and len(summary["groups"]) == 2
    assert (
        QgsVectorLayer(str(tmp_path / "exact.shp")).featureCount() == 37 and (tmp_path / "map.tif").exists()
    )


def test_without_its_libraries_it_loads_and_says_what_to_install(installed, sample_data, tmp_path):
    (tmp_path / "scipy.py").write_text("raise ImportError")
    (tmp_path / "shapely.py").write_text("__version__ = '1.8.5'")
    arguments = (f"INPUT={sample_data / 'sites.gpkg'}", f"OUTPUT={tmp_path / 'cells.gpkg'}")
    done = installed.process("run", "qcells:cells", "--", *arguments, first_on_path=tmp_path)
    said = done.stdout + done.stderr
    assert done.returncode and "needs SciPy 1.10" in said and "this QGIS has 1.8.5" in said
    assert " install " in said and "&gt;" not in said and "Traceback" not in said


@pytest.fixture(scope="module")
def seen(desktop):
    return desktop(Path(__file__).with_name("desktop_session.py"))


def test_the_sample_is_ready_to_run(seen):
    operators = ["Sites of Example Mobile", "Sites of Sample Telecom"]
    assert seen["sample"] == [*operators, "Roads", "Districts", "Population"]
    assert {"INPUT", "AREA", "OUTPUT_MAP"} < set(seen["values"])
    assert not {"POWER", "AZIMUTH", "GROUP", "PRESET", "RELIABILITY", "CRS", "EXTENT"} & set(seen["values"])


def test_run_three_times_in_a_row(seen):
    assert seen["logs"][-1].count("Regime:") == 3 and "Traceback" not in seen["logs"][-1]
    for runs, names in enumerate(seen["layers"], 1):
        assert [name for name in names if name in RESULTS] == RESULTS * runs
    assert seen["aliases"] == ["Distance ratio ρ"] * 3 and seen["modules"] == []


def test_a_refusal_shows_no_traceback(seen):
    assert "such as 80, 80% or 0.8" in seen["refusal"] and "Traceback" not in seen["refusal"]


def test_batch_mode(seen):
    assert seen["batch"]["rho"] == pytest.approx([4**0.25, (4 * 10**0.6) ** 0.25]), seen["batch"]["log"]


def test_the_example_model_opens_and_unloading_leaves_nothing(seen):
    assert any("Uncovered part" in title for title in seen["windows"]) and seen["left"] == []
