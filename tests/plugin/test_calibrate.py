"""Calibration in the toolbox, and fits that pass between the faces."""

import csv

import pytest

from tests.plugin.small_jobs import small_jobs


def test_fits_pass_between_qgis_and_the_command(run, command, tmp_path):
    jobs = small_jobs(tmp_path)
    job = jobs["calibrate"]
    files = {"OUTPUT": "qgis.gpkg", "OUTPUT_FIT": "qgis.json", "OUTPUT_REPORT": "fit.html"}
    outcome = run("calibrate", load=True, **job, **{key: tmp_path / name for key, name in files.items()})
    assert outcome["RMSE_DB"] < outcome["RMSE_BEFORE_DB"]
    assert set(outcome.column("status")) == {"used"} and "rsrp" in outcome.layer().fields().names()
    assert outcome.layer().renderer().classAttribute() == "error_db"
    assert "drive.csv" in (tmp_path / "fit.html").read_text("utf-8")

    places = jobs["points"]["POINTS"]
    flags = ["--measurements", job["MEASUREMENTS"], "--preset=lte-800-rural", "--threshold-db=1"]
    command("calibrate", job["INPUT"], *flags, "-o", tmp_path / "python.gpkg")
    flags = ["--points", places, "--calibration", tmp_path / "qgis.gpkg"]
    command("points", job["INPUT"], *flags, "-o", tmp_path / "p.csv")
    with (tmp_path / "p.csv").open(encoding="utf-8-sig") as file:
        expected = [float(row["signal_dbm"]) for row in csv.DictReader(file)]
    for name in ("qgis.gpkg", "qgis.json", "python.gpkg"):
        points = run("points", INPUT=job["INPUT"], POINTS=places, CALIBRATION=tmp_path / name)
        assert points.column("signal_dbm") == pytest.approx(expected, abs=0.01)
    points = run("points", INPUT=job["INPUT"], POINTS=places, CALIBRATION=tmp_path / name, PRESET=1)
    assert points.column("signal_dbm") == pytest.approx(expected, abs=0.01)
    assert any("fitted settings replace" in note for note in points.notes)
