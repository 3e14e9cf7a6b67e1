"""The page and the table of a fit show its own numbers, and later reports state its error."""

import html
import re
from dataclasses import replace

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest

import qcells_core as qc
from qcells_core.views.report import pictures, wording

pytestmark = pytest.mark.filterwarnings("ignore::qcells_core.QCellsWarning")

MARKUP = '<script>alert("é")</script> & $\\bad{'
MODEL = qc.Model.from_preset("4g-outdoor")
# Far from the central meridian, so that grid north is 3.9° off true north.
CRS, ORIGIN = 32631, np.array([760_000, 6_600_000])
XY = ORIGIN + np.repeat([(0, 0), (1300, 200), (500, 1300), (-900, 900)], 3, axis=0)
IDS = np.array([f"{n}{MARKUP}" for n in range(12)])
LISTED = np.tile([10.0, 130.0, 250.0], 4)
TRUE = np.array([130, 10, 250, 10, 130, 340, *LISTED[6:]])


def network(azimuth=LISTED, **keywords):
    sites = gpd.GeoDataFrame({"site_id": IDS}, geometry=gpd.points_from_xy(*XY.T), crs=CRS)
    return qc.Network(sites, azimuth=azimuth, **keywords)


def text_of(path):
    page = path.read_text("utf-8")
    assert "<script" not in page and not re.search(r'(src|href)="(?!data:|#)', page)
    return html.unescape(" ".join(re.sub("<[^>]*>", " ", page).split()))


@pytest.fixture(scope="module")
def drive():
    rng = np.random.default_rng(0)
    places = ORIGIN + rng.uniform(-1200, 1600, (700, 2))
    east, north = (places[:, None] - XY).T
    off_deg = (np.degrees(np.arctan2(east, north)) + 3.9 - TRUE[:, None] + 180) % 360 - 180
    level = 15 - 33 * np.log10(np.hypot(east, north)) - 0.7 * np.minimum(12 * (off_deg / 65) ** 2, 30)
    level += rng.normal(0, 3, level.shape)
    columns = {"cell": IDS[level.argmax(axis=0)], "rsrp": level.max(axis=0)}
    return pd.DataFrame({"x": places[:, 0], "y": places[:, 1], **columns})


@pytest.fixture(scope="module")
def fit(drive):
    return network().calibrate(MODEL, drive, site_id="cell")


def test_the_table_sums_up_the_points_and_names_the_planted_faults(fit):
    table = fit.transmitters.set_index("site_id").loc[IDS]
    errors = fit.points.groupby("cell").error_db
    np.testing.assert_array_equal(table["count"], errors.size()[IDS])
    np.testing.assert_allclose(table.bias_db, errors.mean()[IDS])
    np.testing.assert_allclose(table.rmse_db, errors.agg(lambda db: np.sqrt(np.mean(db**2)))[IDS])
    np.testing.assert_allclose(table.azimuth, LISTED)
    assert table.suspicion.dropna().to_dict() == {IDS[0]: "swapped", IDS[1]: "swapped", IDS[5]: "azimuth"}
    assert table.other_id.dropna().tolist() == [IDS[1], IDS[0]]
    assert table.suggested.dropna().tolist() == [130, 10, pytest.approx(340, abs=20)]
    assert fit.transmitters.site_id[0] in IDS[[0, 1, 5]]
    (note,) = [note for note in fit.notes if "seem" in note]
    assert note.count("seem swapped") == note.count("seems to point") == 1


def test_the_page_stands_alone_and_text_stays_text(fit, tmp_path):
    path = tmp_path / "fit.html"
    fit.report(path, title=MARKUP)
    text = text_of(path)
    assert text.startswith(MARKUP) and f"Sector {IDS[5]} seems to point" in text
    assert f"Before the fit {fit.rmse_before_db:.1f} {fit.bias_before_db:+.1f}" in text
    assert f"After, on places left out {fit.rmse_db:.1f}" in text
    assert path.read_text("utf-8").count("<img") == 3 * pictures.can_draw()


def test_a_page_of_one_unnamed_measurement_claims_no_check(drive, tmp_path):
    network().calibrate(MODEL, drive.head(1).drop(columns="cell")).report(tmp_path / "few.html")
    text = text_of(tmp_path / "few.html")
    assert "Azimuths were not checked" in text and "left alone" in text and " nan" not in text


def test_a_report_states_the_error_of_a_saved_fit_and_the_chance(drive, tmp_path, monkeypatch):
    monkeypatch.setattr(pictures, "can_draw", lambda: False)
    lone = gpd.GeoDataFrame(geometry=gpd.points_from_xy(*XY[:1].T), crs=CRS)
    fit = qc.Network(lone).calibrate(MODEL, drive.head(12).drop(columns="cell"))
    fit.save(tmp_path / "fit.json")
    network = qc.Network(lone, calibration=tmp_path / "fit.json")
    network.report(fit.model.median, tmp_path / "a.html", area=(*ORIGIN + 300, *ORIGIN + 400))
    text = text_of(tmp_path / "a.html")
    assert f"12 measurements. Its error is {fit.rmse_db:.1f} dB on places left out" in text
    assert "With shadowing" not in text and "No calibration" not in text
    opening = wording.opening(replace(MODEL, shadowing_db=6, location_probability=0.95), "the area", 1, None)
    assert "With shadowing of 6 dB" in opening and "must be over 95%" in opening
