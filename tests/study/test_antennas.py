"""Antenna files: reading them, finding them by name, and the links that they give."""

import warnings

import geopandas as gpd
import numpy as np
import pytest

import qcells_core as qc
from qcells_core.cli.main import main
from qcells_core.tables.msi import beam, read_pattern
from tests.brute_force import Links

pytestmark = pytest.mark.filterwarnings("ignore::qcells_core.QCellsWarning")

RNG = np.random.default_rng(5)
XY = np.repeat(RNG.uniform(0, 3500, (5, 2)), 3, axis=0)
AZIMUTH = np.tile([0.0, 120, 240], 5) + np.repeat(RNG.uniform(0, 120, 5), 3)
POINTS = RNG.uniform(0, 3500, (300, 2))
MODEL = qc.Model.from_preset("lte-800-rural", signal_offset_db=0)
DEGREES = np.arange(360)
SIGNED = (DEGREES + 180) % 360 - 180


def lopsided(aside, down):
    """Two cuts with side lobes, which no mirror leaves alike."""
    return [
        (depth * (1 - np.exp(-np.abs(off) / width)) * (1 + 0.2 * np.sin(off / 5))).round(2)
        for off, width, depth in (((SIGNED - aside + 180) % 360 - 180, 70, 28), (SIGNED - down, 12, 22))
    ]


CUTS = {"Left.1": lopsided(-25, 3), "742215": lopsided(15, 6)}


def text_of(cuts, degrees=DEGREES, row="{} {}"):
    lines = ["NAME Synthetic", "FREQUENCY 800", "GAIN 15", "COMMENT", "COMMENT Vertical polarisation"]
    for plane, cut in zip(("HORIZONTAL", "VERTICAL"), cuts, strict=True):
        lines += [f"{plane} {len(degrees)}", *map(row.format, degrees, cut)]
    return "\n".join(lines) + "\n"


TEXT = text_of(CUTS["Left.1"])


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "maker").mkdir()
    (tmp_path / "Left.1.MSI").write_text(TEXT)
    (tmp_path / "maker" / "742215.pln").write_text(text_of(CUTS["742215"]))
    return tmp_path


def network(names=None, **options):
    sites = gpd.GeoDataFrame({"type": names or [""] * len(XY)}, geometry=gpd.points_from_xy(*XY.T))
    return qc.Network(sites, **{"crs": "plane", "azimuth": AZIMUTH, "height": 35, "power": 58} | options)


@pytest.mark.parametrize(
    "data",
    [
        TEXT.replace("\n", "\r\n").encode("utf-16"),
        TEXT.replace("Synthetic", "65°").replace("\n", "\r").lower().encode("cp1252"),
        TEXT.replace(" ", "\t").replace(".", ",").encode("utf-8-sig"),
        TEXT.replace(" ", ";").replace(".", ",").replace("\n", ";;\n\n").encode(),
        TEXT.replace(" ", ",").encode(),
        TEXT.replace("VERTICAL 360", "360 9\nVERTICAL").encode() + b"COMMENT the end\x1a",
        text_of(CUTS["Left.1"], SIGNED).encode(),
        text_of([-cut for cut in CUTS["Left.1"]]).encode(),
        text_of([cut + 2 for cut in CUTS["Left.1"]]).encode(),
    ],
    ids=range(9),
)
def test_spellings_of_one_file(tmp_path, data):
    (tmp_path / "a.txt").write_bytes(data)
    pattern = read_pattern(tmp_path / "a.txt")
    np.testing.assert_allclose(
        [pattern.horizontal.loss_db, pattern.vertical.loss_db], CUTS["Left.1"], atol=1e-9
    )
    assert (pattern.frequency_mhz, pattern.gain_dbi, pattern.tilt_deg) == (800, 17.15, 3)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no HORIZONTAL table"),
        ("\1\2" * 500, "not an antenna pattern"),
        (TEXT[: TEXT.index("VERTICAL")], "no VERTICAL table"),
        (TEXT[: TEXT.rindex("350 ")], "between 349° and 360°"),
        (TEXT.replace("\n12 ", "\n12 n/a ", 1), "Line 19 .* '12 n/a"),
        (TEXT.replace("\n12 ", "\n13 ", 1), "13° two values"),
        (TEXT + TEXT, "second HORIZONTAL"),
    ],
    ids=range(7),
)
def test_broken_files_are_refused(tmp_path, text, message):
    (tmp_path / "a.msi").write_text(text)
    with pytest.raises(qc.QCellsError, match=message):
        read_pattern(tmp_path / "a.msi")


@pytest.mark.parametrize(
    ("name", "gain_dbi", "aside", "tilt"),
    [
        ("AMB4520R8v06_1845_M45_04T_y1.msi", 19.02, 32, 4),
        ("B800A065-18-4E.pln", 15.75, 3.5, 4),
        ("LTE-L_1960MHz_P1.txt", 3.43, -49, 20),
        ("merged_04T.msi", 19.08, -33, 4),
    ],
)
def test_real_files(registers, name, gain_dbi, aside, tilt):
    pattern = read_pattern(registers / "antennas" / name)
    assert pattern.gain_dbi == pytest.approx(gain_dbi)
    assert (beam(pattern.horizontal)[0], pattern.tilt_deg) == pytest.approx((aside, tilt), abs=0.5)


@pytest.mark.parametrize("mirror", [False, True])
def test_links_are_those_of_brute_force(folder, mirror):
    names = ["left.1", 742215.0, None, " LEFT.1.msi", "Maker\\742215.msi"] * 3
    files = [CUTS["Left.1"], CUTS["742215"], None, CUTS["Left.1"], CUTS["742215"]] * 3
    if mirror:
        files = [cuts and (cuts[0][-DEGREES], cuts[1]) for cuts in files]
    tilt = np.array([np.nan, 8, 4, -2, 5] * 3)
    azimuth = np.r_[AZIMUTH[:-1], np.nan]
    made = network(
        names, antenna="Type", antenna_folder=folder, antenna_mirror=mirror, tilt=tilt, azimuth=azimuth
    )
    radio = {"azimuth_deg": azimuth, "height_m": 35, "tilt_deg": tilt, "power_dbm": 58}
    truth = Links(XY, MODEL, POINTS, files=files, **radio)
    for row in range(len(XY)):
        signal = made.signal_at(MODEL, POINTS, site_id=np.full(len(POINTS), row))
        np.testing.assert_allclose(signal, truth.received_dbm[:, row], atol=0.01)
    np.testing.assert_allclose(made.reliability_at(MODEL, POINTS), truth.reliability, atol=2e-3)
    notes = " ".join(made.notes)
    assert "3 rows have no antenna name (rows 2, 7, 12)" in notes
    assert "directional antenna file but no azimuth (row 14)" in notes
    assert "9 rows have a tilt, and an antenna file that is tilted already" in notes
    assert "no vertical pattern" not in notes


def test_the_parabola_as_a_file_gives_the_flat_results(tmp_path):
    degrees = np.arange(-180, 180, 0.25)
    cuts = np.minimum([12 * (degrees / 65) ** 2, 12 * ((degrees - 4) / 10) ** 2], 30)
    (tmp_path / "a.msi").write_text(text_of(cuts, degrees))
    flat, filed = network(tilt=4), network(antenna=tmp_path / "a.msi")
    expected, found = (each.coverage_at(MODEL, POINTS) for each in (flat, filed))
    np.testing.assert_allclose(found.signal_dbm, expected.signal_dbm, atol=0.02)
    np.testing.assert_allclose(found.u, expected.u, atol=2e-3)
    expected, found = (each.cells(MODEL, kind="exact", area=(0, 0, 3500, 3500)) for each in (flat, filed))
    assert set(found.quality) == {"grid"}
    assert "a.msi" in str(found.attrs)
    assert found.area.sum() == pytest.approx(expected.area.sum(), rel=0.01)
    assert found.union_all().symmetric_difference(expected.union_all()).area < 0.05 * expected.area.sum()


def test_without_heights_a_file_is_aimed_from_a_usual_mast(folder):
    low, high = (network(antenna=folder / "Left.1.MSI", height=height) for height in (None, 28.5))
    model = qc.Model(loss_1km_db=120)
    far = POINTS + 5000
    np.testing.assert_allclose(low.signal_at(model, far), high.signal_at(model, far), atol=0.02)
    assert any("aimed from" in note for note in low.notes)


def test_a_new_site_takes_the_commonest_file(folder):
    made = network(["left.1", "742215", "742215"] * 5, antenna="type", antenna_folder=folder)
    area = (0, 0, 3500, 3500)
    added = made.compare(MODEL, add=np.array([[1500, 1500.0]]), area=area)
    xy = np.r_[XY, [[1500, 1500]] * 3]
    sites = gpd.GeoDataFrame(geometry=gpd.points_from_xy(*xy.T))
    options = {"crs": "plane", "azimuth": np.r_[AZIMUTH, 0, 120, 240], "height": 35, "power": 58}
    names = ["left.1", "742215", "742215"] * 5 + ["742215"] * 3
    built = made.compare(
        MODEL,
        other=qc.Network(sites, antenna=names, antenna_folder=folder, **options),
        area=area,
    )
    assert added.changes.area.sum() == pytest.approx(built.changes.area.sum(), rel=1e-3)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (
            {"antenna": ["left.1", "742251", "x"] * 5},
            r"'742251' \(row 1\).*Near matches: \"maker/742215.pln\".*\"x\"",
        ),
        ({"antenna": "typo"}, "Did you mean 'type'"),
        ({"antenna": "type", "antenna_folder": None}, "Give their folder"),
        ({"antenna": "type", "antenna_folder": "nowhere"}, "no folder"),
        ({"antenna": "lost.msi", "antenna_folder": None}, "lost.msi does not exist"),
        ({"antenna": "left.2.msi"}, 'Near matches: "Left.1.MSI"'),
        ({}, "no effect without antenna"),
    ],
)
def test_bad_options_are_refused(folder, options, message):
    with pytest.raises(qc.QCellsError, match=message):
        network(**{"antenna_folder": folder} | options)


def test_a_name_that_fits_two_files_needs_its_extension(folder):
    (folder / "left.1.txt").write_text(TEXT)
    with pytest.raises(qc.QCellsError, match="may be"):
        network(["left.1"] * 15, antenna="type", antenna_folder=folder)
    notes = network(["left.1.txt"] * 15, antenna="type", antenna_folder=folder, frequency=2600).notes
    assert any("measured in another band" in note for note in notes)


def test_the_plot_shows_the_beam_where_the_links_have_it(folder, capsys):
    from matplotlib import pyplot

    with warnings.catch_warnings():
        warnings.simplefilter("error")
        figure = qc.plot_antenna(folder / "Left.1.MSI", mirror=True)
    curves = [ax.lines[0].get_data() for ax in figure.axes]
    pyplot.close(figure)
    assert [np.degrees(angle[gain.argmax()]) for angle, gain in curves] == pytest.approx([25, 3])
    assert main(["antenna", str(folder / "Left.1.MSI"), "-o", str(folder / "a.svg")]) == 0
    assert "25° to the left" in capsys.readouterr().out
    assert "<svg" in (folder / "a.svg").read_text("utf-8")
    assert main(["antenna", str(folder / "Left.1.MSI"), "-o", str(folder / "a.svg")]) == 2
