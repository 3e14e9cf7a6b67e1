"""Reading measurements, and keeping and using a fit. The fit's numbers are tested apart."""

import json
from collections import Counter
from dataclasses import replace

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest

import qcells_core as qc
from qcells_core.answers.calibrate.levels import at_floor
from qcells_core.answers.calibrate.reading import DriveTest, Sifting
from qcells_core.cli.main import main
from qcells_core.geo.frames import FrameColumns

ORIGIN = np.array([700_000, 6_600_000])
MODEL = qc.Model.from_preset("4g-outdoor")
PLACES = ORIGIN + np.array([(0, 0), (3000, 0), (0, 3000), (3000, 3000)])


def sites(ids=("007", "8", "A9", "10"), places=PLACES, **columns):
    return gpd.GeoDataFrame({"site_id": ids, **columns}, geometry=gpd.points_from_xy(*places.T), crs=2154)


def sifted(network, xy=None, **columns):
    options = {name: columns.pop(name) for name in list(columns) if name.startswith(("measured_", "signal"))}
    table = pd.DataFrame(columns)
    xy = np.tile(ORIGIN + 200.0, (len(table), 1)) if xy is None else np.array(xy, float)
    notes = []
    test = DriveTest(xy, None, FrameColumns(table))
    site_id = "cell" if "cell" in table else None
    return Sifting(network._study, MODEL, test, notes, site_id=site_id, **options), " ".join(notes)


@pytest.fixture(scope="module")
def drive():
    random = np.random.default_rng(1)
    xy = ORIGIN + random.uniform(-500, 3500, (300, 2)).round()
    distance = np.hypot(*(xy[:, None] - PLACES).T).T
    server = distance.argmin(axis=1)
    level = -85 - 30 * np.log10(distance.min(axis=1) / 1000) + np.array([6, -6, 3, -3])[server]
    columns = {"x": xy[:, 0], "y": xy[:, 1], "cell": sites().site_id.to_numpy()[server]}
    frame = pd.DataFrame(columns | {"rsrp": (level + random.normal(0, 2, 300)).round(1)})
    frame.loc[3, "rsrp"] = -999
    frame.loc[5, "x"] = np.nan
    return frame.set_axis([f"r{n}" for n in range(300)])


@pytest.fixture(scope="module")
def fit(drive):
    return qc.Network(sites()).calibrate(MODEL, drive, site_id="cell")


def test_each_slip_gets_its_status_and_its_note():
    rows = [
        (-90, "8", "used"),
        ("-91,5 dBm", "8", "used"),
        (-92, None, "used"),
        *((level, "8", "placeholder") for level in (0, -999, 2147483647, -32768)),
        *((level, "8", "no level") for level in (None, "no service")),
        (97, "8", "impossible level"),
        *[(-140, "8", "at the floor")] * 5,
        (-93, "11", "unknown ID"),
        (-94, "007", "no position"),
        (-95, "007", "too far"),
        (-96, "007", "at the site"),
    ]
    levels, ids, expected = zip(*rows, strict=True)
    xy = ORIGIN + np.array([*[(200, 200)] * (len(rows) - 3), (np.nan, 0), (50_000, 0), (0, 0)])
    found, notes = sifted(qc.Network(sites()), xy, rsrp=levels, cell=ids)
    assert tuple(found.status) == expected
    assert found.measurements.dbm.tolist() == [-90, -91.5, -92]
    assert found.measurements.site.tolist() == [1, 1, -1]
    assert all(f"status {status!r}" in notes for status in set(expected) - {"used"})
    assert "4 rows have a placeholder for a level, such as 0 (rows 4, 5, 6, 7)" in notes


@pytest.mark.parametrize("step", [0.01, 1, 2])
def test_a_floor_is_a_pile_and_not_a_tail(step):
    levels = (np.random.default_rng(0).normal(-100, 10, 5000) / step).round() * step
    assert not at_floor(levels).any()
    assert not at_floor(levels[levels >= -110]).any()
    assert (at_floor(np.maximum(levels, -110)) == (levels <= -110)).all()


def test_ids_match_across_spellings_and_merging_unless_that_is_ambiguous():
    network = qc.Network(sites(["007", "8", "A9", "01", "001", "twin"], PLACES[[0, 1, 2, 3, 3, 1]]))
    found, _ = sifted(network, rsrp=-90, cell=[7, 7.0, "7.0", "08", "a9", "twin", "001", 1])
    assert found.site.tolist() == [0, 0, 0, 1, 2, 1, 3, -1]
    assert found.status[-1] == "unknown ID"


@pytest.mark.parametrize(
    ("unit", "value", "dbm"),
    [("unsigned", 95, -95), ("lte-code", 46, -94.5), ("nr-code", 62, -94.5), ("rxlev", 16, -94.5)],
)
def test_positive_levels_are_refused_until_their_unit_is_given(unit, value, dbm):
    network = qc.Network(sites())
    with pytest.raises(qc.QCellsError, match="signal_unit"):
        sifted(network, rsrp=[value])
    assert sifted(network, rsrp=[value], signal_unit=unit)[0].dbm.tolist() == [dbm]


def test_a_loss_is_taken_off_its_own_transmitters_power():
    network = qc.Network(sites(), power=[40, 50, 60, 55])
    found, _ = sifted(network, loss=[120, 120], cell=["8", "A9"], signal="loss", signal_unit="loss")
    assert found.dbm - MODEL.signal_offset_db == pytest.approx([-70, -60])


def test_the_level_column_is_guessed_only_where_it_is_plain():
    network = qc.Network(sites())
    assert sifted(network, RSSI=[-60], RSRQ=[-9], LTE_RSRP=[-90])[0].dbm.tolist() == [-90]
    with pytest.raises(qc.QCellsError, match="any of rsrp_a, rsrp_b"):
        sifted(network, rsrp_a=[-60], rsrp_b=[-90])
    with pytest.raises(qc.QCellsError, match="The columns are value"):
        sifted(network, value=[-60])


def test_operators_and_bands_are_told_apart():
    table = sites(["1"] * 3 + ["2"], PLACES[[0, 0, 0, 1]], op=list("AABB"), mhz=[1800, 800, 800, 800])
    network = qc.Network(table, group="op", frequency="mhz")
    assert sifted(network, rsrp=-90, cell=["1", "2"])[0].status.tolist() == ["ambiguous ID", "used"]
    found, notes = sifted(network, rsrp=[-90], cell="1", measured_group="a")
    assert found.site.tolist() == [1] and "several carriers" in notes
    found, _ = sifted(network, rsrp=-90, cell="1", b=["B3", 806, 2600], measured_group="A", measured_band="b")
    assert found.site.tolist() == [0, 1, -1] and found.status[2] == "other network"
    with pytest.raises(qc.QCellsError, match="which operator"):
        sifted(network, rsrp=[-90])
    with pytest.raises(qc.QCellsError, match='one of "A", "B"'):
        sifted(network, rsrp=[-90], measured_group="C")
    assert sifted(network, rsrp=-90, cell=["2", None])[0].measurements.allowed[1].tolist() == [0, 0, 1]
    for band in (800, 1800):
        levels = -70 - np.arange(4)
        places = gpd.GeoDataFrame({"rsrp": levels}, geometry=table.translate(300, 100).geometry)
        points = network.calibrate(MODEL, places, measured_group="A", measured_band=band).points
        assert set(zip(points.tx_group, points.tx_carrier, strict=True)) == {("A", str(band))}


def test_points_keep_the_index_and_the_columns(fit, drive):
    pd.testing.assert_frame_equal(pd.DataFrame(fit.points[drive.columns]), drive)
    assert Counter(fit.points.status) == {"used": 298, "placeholder": 1, "no position": 1}
    used = fit.points[fit.points.status == "used"]
    assert used.geometry.x.to_numpy() == pytest.approx(used["x"].to_numpy(), abs=0.01)
    assert np.sqrt((used.error_db**2).mean()) == pytest.approx(fit.rmse_db)
    assert (used.meas_dbm - used.before_dbm).mean() == pytest.approx(fit.bias_before_db)
    assert fit.network.signal_at(fit.model, used, "cell") == pytest.approx(
        used.fitted_dbm.to_numpy(), abs=0.01
    )
    assert f"{fit.rmse_db:.1f} dB" in repr(fit)


def test_a_file_and_a_layer_give_the_same_fit(fit, drive, tmp_path):
    drive.rename(columns={"x": "a", "y": "b"}).to_csv(tmp_path / "d.csv", sep=";", decimal=",", index=False)
    network = qc.Network(sites())
    from_file = network.calibrate(MODEL, tmp_path / "d.csv", site_id="cell", x="a", y="b")
    in_degrees = network.calibrate(MODEL, fit.points[["rsrp", "geometry"]].to_crs(4326), site_id=drive.cell)
    for other in (from_file, in_degrees):
        assert other.points.status.tolist() == fit.points.status.tolist()
        assert other.rmse_db == pytest.approx(fit.rmse_db, abs=0.01)


@pytest.mark.parametrize("name", ["fit.gpkg", "fit.json"])
def test_a_saved_fit_gives_the_same_numbers_and_is_recorded(fit, tmp_path, name):
    path = tmp_path / name
    fit.save(path)
    network = qc.Network(sites(), calibration=path)
    places = PLACES + 400
    assert qc.read_model(path) == fit.model
    expected = fit.network.signal_at(fit.model, places)
    assert network.signal_at(qc.read_model(path), places).tolist() == expected.tolist()
    assert np.abs(qc.Network(sites()).signal_at(fit.model, places) - expected).max() > 2
    frames = [each.coverage_at(fit.model, places) for each in (network, qc.Network(sites(), calibration=fit))]
    record, unsaved = (json.loads(frame.attrs["qcells"]) for frame in frames)
    assert record["format"] == 2 and record["calibration"] == unsaved["calibration"] | {"name": name}
    assert record["calibration"]["rmse_db"] == fit.rmse_db
    with pytest.raises(qc.QCellsError, match="overwrite"):
        fit.save(path)


def test_what_is_no_fit_is_refused(fit, tmp_path):
    MODEL.save(tmp_path / "model.json")
    fit.save(tmp_path / "fit.json")
    record = json.loads((tmp_path / "fit.json").read_text())
    del record["fit"]["transmitters"]
    (tmp_path / "fit.json").write_text(json.dumps(record))
    for name, cause in (("model.json", "holds no fit"), ("fit.json", "damaged"), ("x.gpkg", "no file")):
        with pytest.raises(qc.QCellsError, match=cause):
            qc.Network(sites(), calibration=tmp_path / name)


def test_a_fit_refuses_other_inputs_and_notes_other_sites(fit, drive, tmp_path):
    with pytest.raises(qc.QCellsError, match="fitted without power, unlike"):
        qc.Network(sites(), power=40, calibration=fit)
    qc.Network(sites(), power=40).calibrate(MODEL, drive[:20]).save(tmp_path / "fit.json")
    with pytest.raises(qc.QCellsError, match="fitted with power and without height"):
        qc.Network(sites(), height=30, calibration=tmp_path / "fit.json")
    with pytest.warns(qc.QCellsWarning, match="other sites: 0 of its 4"):
        qc.Network(sites(places=PLACES + 50_000), calibration=fit)


def test_another_preset_takes_the_fitted_loss_and_keeps_its_walls(fit):
    indoor = qc.Model.from_preset("4g-indoor")
    outside = fit.network.signal_at(fit.model, PLACES + 400)
    with pytest.warns(qc.QCellsWarning, match="fitted settings replace"):
        inside = fit.network.signal_at(model=indoor, points=PLACES + 400)
    assert outside - inside == pytest.approx(indoor.extra_loss_db)
    plain = replace(fit.model, shadowing_db=0)
    assert fit.network._suited(MODEL) == fit.model and fit.network._suited(plain) is plain


def test_the_command_saves_a_fit_that_brings_its_model(fit, drive, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    sites().to_file("sites.gpkg")
    drive.to_csv("drive.csv", index=False)
    flags = "--measurements drive.csv --site-id cell --preset 4g-outdoor --report fit.html --residuals r.csv"
    assert main(f"calibrate sites.gpkg {flags} -o fit.gpkg".split()) == 0
    assert f"left out: {fit.rmse_db:.1f} dB" in capsys.readouterr().out
    assert len(pd.read_csv("r.csv")) == 300 and "drive.csv" in (tmp_path / "fit.html").read_text("utf-8")
    sites(places=PLACES + 400).to_file("places.gpkg")
    expected = fit.network.signal_at(fit.model, PLACES + 400)
    points = ["points", "sites.gpkg", "--points", "places.gpkg", "-o", "p.csv", "--overwrite"]
    for more, walls in (([], 0), (["--extra-loss-db", "9"], 9), (["--bit-rate-mbps", "5"], 0)):
        assert main([*points, "--calibration", "fit.gpkg", *more]) == 0
        assert pd.read_csv("p.csv").signal_dbm.to_numpy() == pytest.approx(expected - walls, abs=0.01)
    assert main([*points, "--model", "fit.gpkg"]) == 0
    assert "goes with a calibration" in capsys.readouterr().err
    assert main([*points, "--calibration", "fit.gpkg", "-o", "fit.gpkg"]) == 2
