"""Frequencies in every spelling, the choice of bands and rows, and totals for each band."""

import json
from math import log10

import geopandas as gpd
import numpy as np
import pytest

import qcells_core as qc
from qcells_core.answers.coverage.main_job import main_job, summary_lines
from qcells_core.cli.main import main
from qcells_core.geo.frames import area_of
from tests.brute_force import Links

XY = np.random.default_rng(3).uniform(0, 8000, (6, 2))
LOW = np.arange(10) < 6
BOX = (0, 0, 8000, 8000)
POINTS = np.stack(np.meshgrid(*[np.arange(20, 8000, 40)] * 2), axis=-1).reshape(-1, 2)
MODEL = qc.Model(threshold_db=-3, alpha=3.5, loss_1km_db=120, frequency_mhz=800, min_signal_dbm=-85)


def sites(low=806, high=1815, name="f", **columns):
    """Six masts on a low band, of which four have a high one too."""
    columns = {name: [low] * 6 + [high] * 4, "tech": ["LTE"] * 7 + ["NR"] * 3, **columns}
    return gpd.GeoDataFrame(columns, geometry=gpd.points_from_xy(*np.concatenate([XY, XY[:4]]).T))


def network(frame=None, **options):
    frame = sites() if frame is None else frame
    return qc.Network(frame, crs="plane", **{"frequency": frame.columns[0], **options})


def links(xy, mhz):
    return Links(xy, MODEL, POINTS, band_loss_db=20 * log10(mhz / 800))


def said(net):
    return " ".join(net.notes)


@pytest.mark.parametrize(
    ("low", "high", "name", "unit", "mhz"),
    [
        (0.806, 1.815, "f", "GHz", (806, 1815)),
        (806_000, 1_815_000, "freq_khz", None, (806, 1815)),
        (6300, 1300, "f", "earfcn", (806, 1815)),
        (6300, 1300, "dlEarfcn", None, (806, 1815)),
        (6300, 1300, "EARFCNDL", None, (806, 1815)),
        (161_200, 363_000, "NR-ARFCN", None, (806, 1815)),
        ("EARFCN 6300", "1,81 GHz", "f", None, (806, 1810)),
        ("L800", "B3", "f", None, (800, 1800)),
        (20, 3, "f", "band", (800, 1800)),
    ],
)
def test_each_spelling_is_propagated_at_its_frequency(low, high, name, unit, mhz):
    net = network(sites(low, high, name), frequency_unit=unit)
    assert list(net.bands) == [800, 1800]
    for band, xy, own in zip(net.bands.values(), (XY, XY[:4]), mhz, strict=True):
        assert band.signal_at(MODEL, POINTS[::997]) == pytest.approx(
            links(xy, own).signal_dbm[::997], abs=0.01
        )


def test_an_earfcn_tells_overlapping_bands_apart():
    assert {band: len(net) for band, net in network(sites(6200, 9610, "earfcn")).bands.items()} == {
        700: 4,
        800: 6,
    }


@pytest.mark.parametrize(
    ("frame", "options", "message"),
    [
        (sites(0.8, 3.5), {}, r"look like GHz \(800 MHz\)"),
        (sites(806_000, 1_815_000), {}, r"kHz \(806 MHz\)"),
        (sites(806e6, 1815e6), {}, r"like Hz \(806 MHz\)"),
        (sites(6300, 1300), {}, r"look like earfcn \(806 MHz\).*frequency_unit"),
        (sites(632_628, 643_334), {}, r"nrarfcn \(3489.42 MHz\)"),
        (sites(20, 3), {}, r"band \(800 MHz\)"),
        (sites(62, 700, "ARFCN"), {}, "GSM and UMTS are not read"),
        (sites(24300, 1300, "earfcn"), {}, "24300 in row 0, which is an uplink EARFCN"),
        (sites(6300, 12345, "earfcn"), {}, "12345 in row 6, which is no EARFCN"),
        (sites(6300, 632_628, "earfcn"), {}, "no EARFCN.*like .*nrarfcn"),
        (sites(169_400, 632_628, "nrarfcn"), {}, "no NR-ARFCN of any downlink"),
        (sites("L08", "L18"), {}, "neither a frequency nor a band"),
        (sites("800/1800", "800"), {}, "split_lists"),
        (sites(w=10_000), {"bandwidth": "w"}, "bandwidth_unit"),
        (sites(busy=35), {"load": "busy"}, "not a share.*load_unit"),
        (sites(), {"band": 3500}, "No site is in the 3500 MHz band.*800, 1800"),
        (sites(), {"band": []}, "Give MHz such as 800"),
        (sites(), {"band": 20}, "Give MHz such as 800, or a name such as B20"),
        (sites(), {"band": 800, "frequency": None}, "band needs the sites' frequencies"),
        (sites(), {"where": {"tech": "GSM"}}, 'No row has tech=GSM.*"LTE", "NR"'),
        (sites(), {"where": "LTE"}, "COLUMN=VALUE"),
    ],
)
def test_bad_input_is_refused_with_a_cure(frame, options, message):
    with pytest.raises(qc.QCellsError, match=message):
        network(frame, **options)


def test_doubtful_rows_are_noted():
    assert "look like earfcn" in said(network(sites(1850, 6300)))
    assert "look like earfcn" in said(network(sites(6300, 1300, "freq_mhz")))
    assert "look like" not in said(network(sites(6300, 1300), frequency_unit="MHz"))
    stray = network(sites(name="earfcn").assign(earfcn=[6300] * 5 + [24300] + [1300] * 4))
    assert "uplink EARFCN" in said(stray) and "commonest frequency" in said(stray)
    assert len(stray.bands[800]) == 6
    blocks = network(bandwidth=50)
    blocks.reliability_at(MODEL, XY)
    assert "looks like resource blocks" in said(blocks)


def test_units_of_bandwidth_and_load():
    model = qc.Model.from_preset("lte-800-rural", default_power_dbm=20)
    frame = sites(nPRB=25, w=5000, busy=35, load_pct=35)
    plain = network(bandwidth=5, load=0.35).reliability_at(model, POINTS[::997])
    for options in (
        {"bandwidth": "nPRB", "load": "load_pct"},
        {"bandwidth": "w", "bandwidth_unit": "kHz", "load": "busy", "load_unit": "percent"},
    ):
        assert network(frame, **options).reliability_at(model, POINTS[::997]) == pytest.approx(plain)


def test_merged_rows_that_differ_are_noted():
    frame = sites(w=np.where(LOW, 10, 20), busy=np.where(LOW, 0.5, 0.2), one="a")
    notes = said(network(frame, carrier="one", bandwidth="w", load="busy"))
    for what in ("frequency", "bandwidth", "load"):
        assert (
            f"4 rows have another {what} than the row that they were merged with (rows 6, 7, 8, 9)" in notes
        )
    assert "4 rows have another band than most" in notes
    assert "another" not in said(network(frame, bandwidth="w", load="busy"))


@pytest.mark.parametrize(
    ("low", "high", "name", "noted"),
    [
        (800, 1800, "c", True),
        (6300, 1300, "c", True),
        ("L800", "n78", "c", True),
        ("800 MHz", "3.5 GHz", "c", True),
        (20, 3, "band", True),
        (1617, 1761, "EARFCN", False),
        (1, 6, "c", False),
        (36, 149, "c", False),
        ("F1", "F2", "c", False),
    ],
)
def test_carriers_that_look_like_bands(low, high, name, noted):
    assert (
        "look like the bands" in said(network(sites(low, high, name), carrier=name, frequency=None))
    ) == noted


@pytest.mark.parametrize("carrier", [None, "f"])
def test_lists_of_bands_cross_with_sectors_and_pair_with_bandwidths(carrier):
    frame = sites("L800/L1800/L2600", w="10/20/15", aim="0/120/240")[:6]
    net = network(frame, carrier=carrier, azimuth="aim", bandwidth="w", split_lists=True)
    found = {p.band: p.merged.transmitters.bandwidth_mhz.tolist() for p in net._study.parts}
    assert found == {800: [10] * 18, 1800: [20] * 18, 2600: [15] * 18}


@pytest.mark.parametrize(
    ("options", "rows", "words"),
    [
        ({"band": 800}, LOW, ["the band is 800 MHz"]),
        ({"band": "1,8 GHz"}, ~LOW, ["the band is 1800 MHz"]),
        ({"band": "B3"}, ~LOW, ["the band is 1800 MHz"]),
        ({"where": {"TECH": "NR"}}, np.arange(10) >= 7, ["tech is NR"]),
        ({"where": "tech=LTE; tech=NR; f=1815"}, ~LOW, ["tech is LTE or NR", "f is 1815"]),
    ],
)
def test_a_filter_gives_what_a_filtered_file_does(options, rows, words):
    power = np.arange(40, 50)
    net = network(power=power, **options)
    by_hand = network(sites()[rows], power=power[rows])
    found, expected = (each.cells(MODEL, kind="q") for each in (net, by_hand))
    assert found.index.tolist() == expected.index.tolist()
    assert found.area_km2.tolist() == expected.area_km2.tolist()
    assert found.band_mhz.tolist() == np.where(LOW, 800, 1800)[rows].tolist()
    assert net._study.filters == words


def test_totals_for_each_band():
    summary = main_job(network()._study, MODEL, area=area_of(BOX), pixel_size=500).summary
    [group] = summary["groups"]
    low, high = links(XY, 806).covered, links(XY[:4], 1815).covered
    assert [(band["band_mhz"], band["sites"]) for band in group["bands"]] == [(800, 6), (1800, 4)]
    shares = [each["covered"]["exact"]["share"] for each in (*group["bands"], group)]
    assert shares == pytest.approx([low.mean(), high.mean(), (low | high).mean()], abs=0.003)
    text = "\n".join(summary_lines(summary))
    assert f"{shares[1]:.1%}  4 sites, 1 carrier" in text and "signal of at least -85 dBm" in text


def test_one_band_can_be_compared_with_another():
    net = network()
    totals = net.bands["B20"].compare(MODEL, other=net.bands[1800], area=BOX).totals.iloc[0]
    expected = [64 * links(xy, mhz).covered.mean() for xy, mhz in ((XY, 806), (XY[:4], 1815))]
    assert [totals.before_km2, totals.after_km2] == pytest.approx(expected, abs=0.2)


def test_sites_are_added_and_switched_off_on_the_carrier_that_they_name():
    frame = sites(6300, 1300, "earfcn")
    net = network(frame)
    new = gpd.GeoDataFrame({"earfcn": [1300]}, geometry=gpd.points_from_xy([7500], [7500]))
    low, high = links(XY, 806).covered, links(XY[:4], 1815).covered
    added = low | links(np.append(XY[:4], [[7500, 7500]], axis=0), 1815).covered
    for change, covered in (
        ({"add": new}, added),
        ({"add": new.drop(columns="earfcn").assign(carriers="1800")}, added),
        ({"switch_off": frame[:1]}, links(XY[1:], 806).covered | high),
    ):
        after_km2 = net.compare(MODEL, area=BOX, **change).totals.after_km2[0]
        assert after_km2 == pytest.approx(64 * covered.mean(), abs=0.2)


def test_a_suggested_site_gains_what_brute_force_finds():
    [site] = network().suggest_sites(MODEL, 1, area=BOX, new_carriers="800").itertuples()
    high = links(XY[:4], 1815).covered
    after = links(np.append(XY, site.geometry.coords, axis=0), 806).covered | high
    assert site.carriers == "806"
    assert site.gain_km2 == pytest.approx(
        64 * (after.mean() - (links(XY, 806).covered | high).mean()), abs=0.2
    )


def test_the_command_remembers_its_filters(tmp_path, capsys):
    frame = sites(6300, 1300, "EARFCN")
    frame.assign(x=frame.geometry.x, y=frame.geometry.y).drop(columns="geometry").to_csv(tmp_path / "s.csv")
    flags = [
        "--crs",
        "plane",
        "--frequency",
        "EARFCN",
        "--where",
        "tech=LTE",
        "--band",
        "800",
        "--pixel-size",
        "500",
    ]
    files = ["-o", tmp_path / "out", "--skipped", tmp_path / "skipped.csv"]
    assert main(["run", *map(str, [tmp_path / "s.csv", *files, *flags])]) == 0
    summary = json.loads((tmp_path / "out" / "summary.json").read_text("utf-8"))
    assert (summary["filters"], summary["transmitters"]) == (["tech is LTE", "the band is 800 MHz"], 6)
    assert "Wrote 0 skipped rows" in capsys.readouterr().out


def test_a_real_register_of_earfcns(registers):
    net = qc.Network(qc.read_sites(registers / "uk-sectors/cells.csv"), frequency="EARFCN", azimuth="Azimuth")
    assert len(net._study.parts) == 10 and list(net.bands) == [800, 1800, 2100, 2600]


@pytest.mark.filterwarnings("ignore::qcells_core.QCellsWarning")
def test_an_operator_that_a_filter_removes_is_named(tmp_path, capsys):
    columns = {"operator": list("AABB"), "mhz": [806, 3500, 796, 796], "tech": ["LTE", "NR", "LTE", "LTE"]}
    sites = gpd.GeoDataFrame(columns, geometry=gpd.points_from_xy([0, 900, 0, 900], [0, 0, 900, 900]))

    def lost(choose=lambda network: network, **options):
        network = choose(qc.Network(sites, crs="plane", group="operator", frequency="mhz", **options))
        network.group_overlap(qc.Model(max_range=100))
        return [note.split(".")[0] for note in network.notes if note.startswith("Left out")]

    by_band = ['Left out, for having no site where the band is 3500 MHz: "B"']
    assert lost(band=3500) == lost(lambda network: network.bands[3500]) == by_band
    assert lost(where={"tech": "NR"}) == ['Left out, for having no site where tech is NR: "B"']
    assert lost(band=800) == lost(where={"tech": "LTE"}) == lost(where={"operator": "A"}) == []
    sites.drop(columns="geometry").assign(x=sites.geometry.x, y=sites.geometry.y).to_csv(tmp_path / "s.csv")
    flags = ["--crs=plane", "--group=operator", "--where=tech=NR", "--max-range=100"]
    assert main(["group-overlap", str(tmp_path / "s.csv"), *flags, "-o", str(tmp_path / "o.csv")]) == 0
    assert capsys.readouterr().err.count('no site where tech is NR: "B"') == 1
