"""Antenna files and path profiles in the toolbox."""

import csv

import pytest


def rows_of(path):
    with path.open(encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def test_the_profile_is_that_of_the_command(run, command, sample_data, tmp_path):
    sites, terrain = sample_data / "sites.gpkg", sample_data / "terrain.tif"
    flags = [
        "--id=site",
        "--height=height_m",
        "--preset=lte-800-rural",
        "--site-id=E001",
        "--terrain",
        terrain,
    ]
    command("profile", sites, *flags, "--point=612000,6794000", "-o", tmp_path / "t.csv")
    expected = rows_of(tmp_path / "t.csv")
    settings = {"INPUT": sites, "ID": "site", "HEIGHT": "height_m", "PRESET": 0, "TERRAIN": terrain}
    outcome = run(
        "pathprofile", SITE_ID="E001", POINT="612000,6794000 [EPSG:2154]", PLOT=tmp_path / "p.png", **settings
    )
    for field in ("distance_m", "ground_m", "loss_db"):
        assert outcome.column(field)[1:] == pytest.approx(
            [float(row[field]) for row in expected[1:]], abs=0.02
        )
    assert (tmp_path / "p.png").read_bytes().startswith(b"\x89PNG")
    assert any("line of sight" in line for line in outcome.log)
    # The same place, picked on a map in another CRS.
    from qgis.core import QgsCoordinateReferenceSystem, QgsCoordinateTransform, QgsProject

    crss = map(QgsCoordinateReferenceSystem, ("EPSG:2154", "EPSG:3857"))
    place = QgsCoordinateTransform(*crss, QgsProject.instance()).transform(612000, 6794000)
    picked = run("pathprofile", SITE_ID="E001", POINT=f"{place.x()},{place.y()} [EPSG:3857]", **settings)
    assert picked.column("distance_m") == pytest.approx(outcome.column("distance_m"), abs=0.05)


def test_a_column_of_names_gives_the_signal_of_the_command(run, refusal, command, sample_data, tmp_path):
    rows = ["lon,lat,azimuth,type", "2,48,30,ANTENNA", "2.02,48,250,antenna.msi", "2,48.02,100,"]
    sites, places = tmp_path / "sites.csv", tmp_path / "places.csv"
    sites.write_text("\n".join(rows))
    places.write_text("lon,lat\n2.003,48.004\n2.015,47.999\n1.995,47.998\n2.004,48.02\n")
    flags = ["--azimuth=azimuth", "--height=30", "--tilt=5", "--preset=lte-800-rural", "--antenna=type"]
    command(
        "points", sites, "--points", places, *flags, "--antenna-folder", sample_data, "-o", tmp_path / "t.csv"
    )
    layers = {
        name: run("importsites", INPUT=path).layer() for name, path in (("INPUT", sites), ("POINTS", places))
    }
    settings = layers | {"AZIMUTH": "azimuth", "HEIGHT": "30", "TILT": "5", "PRESET": 0, "ANTENNA": "type"}
    outcome = run("points", ANTENNA_FOLDER=sample_data, **settings)
    expected = [float(row["signal_dbm"]) for row in rows_of(tmp_path / "t.csv")]
    assert outcome.column("signal_dbm") == pytest.approx(expected, abs=0.02)
    assert any("no antenna name" in note for note in outcome.notes)
    assert "no antenna file for 'ANTENNA'" in refusal("points", ANTENNA_FOLDER=tmp_path, **settings)


def test_a_pattern_is_plotted(run, refusal, sample_data, tmp_path):
    outcome = run("plotantenna", INPUT=sample_data / "antenna.msi", OUTPUT=tmp_path / "a.pdf")
    assert (tmp_path / "a.pdf").read_bytes().startswith(b"%PDF")
    assert any("66° wide" in line for line in outcome.log)
    assert "HORIZONTAL" in refusal("plotantenna", INPUT=sample_data / "README.md", OUTPUT=tmp_path / "b.png")
