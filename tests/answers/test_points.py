import geopandas as gpd
import numpy as np
import pytest
import shapely

import qcells_core as qc
from qcells_core.cli import main
from tests.answers.scenes import GEOD, xy_of
from tests.brute_force import Links

MODEL = qc.Model()


def test_coverage_at_points(town):
    xy = np.random.default_rng(1).uniform((650e3, 6860e3), (659e3, 6869e3), (30, 2))
    homes = gpd.GeoDataFrame({"door": range(31)}, geometry=[*shapely.points(xy), None], crs=2154).to_crs(4326)
    with pytest.warns(qc.QCellsWarning, match="1 of the points"):
        table = qc.Network(town, group="operator", id="name").coverage_at(MODEL, homes)
    assert table.door.tolist() == np.repeat(range(31), 2).tolist()
    south, sites = table[table.group == "South"], town[town.operator == "South"]
    expected = Links(xy_of(sites), MODEL, xy)
    assert south.u[:30].to_numpy() == pytest.approx(expected.reliability, abs=1e-4)
    assert south.sir_db[:30].to_numpy() == pytest.approx(expected.sinr_db, abs=0.01)
    assert south.site_id[:30].tolist() == sites["name"].iloc[expected.server].tolist()
    assert south.n_dominant[:30].tolist() == expected.n_dominant.tolist()
    assert south.covered.tolist() == [*expected.covered, False]
    assert south.iloc[30][["site_id", "u", "n_dominant"]].isna().all()
    assert not {"signal_dbm", "rate_mbps"} & set(table)


LEVELS = qc.Model(
    alpha=3.5,
    loss_1km_db=120,
    noise_dbm=-95,
    frequency_mhz=800,
    bandwidth_mhz=10,
    signal_offset_db=-20,
    extra_loss_db=7,
    min_signal_dbm=-90,
    receiver_height_m=1.5,
)


@pytest.mark.parametrize("crs", [4326, 3857, 32633])
def test_levels_with_bands_heights_and_sectors_follow_the_geodesics(crs):
    random = np.random.default_rng(2)
    lonlat = random.uniform((17.4, 62), (17.9, 62.2), (8, 2)).repeat(3, axis=0)
    places = random.uniform((17.3, 61.9), (18, 62.3), (200, 2))
    radio = {
        "power": random.uniform(55, 62, 24),
        "azimuth": random.uniform(0, 360, 24),
        "height": random.uniform(20, 60, 24),
        "tilt": random.uniform(0, 6, 24),
        "frequency": np.resize([800, 2600], 24),
    }
    network = qc.Network(gpd.GeoSeries(shapely.points(lonlat), crs=4326).to_crs(crs), **radio)
    points = gpd.GeoSeries(shapely.points(places), crs=4326)

    def heard(site):
        bearing, _, metres = GEOD.inv(*np.tile(lonlat[site], (200, 1)).T, *places.T)
        xy = metres[:, None] * np.column_stack([np.sin(np.radians(bearing)), np.cos(np.radians(bearing))])
        own = {name: values[site] for name, values in radio.items()}
        antenna = {"azimuth_deg": own["azimuth"], "height_m": own["height"], "tilt_deg": own["tilt"]}
        band_loss_db = 20 * np.log10(own["frequency"] / 800)
        return Links([0, 0], LEVELS, xy, power_dbm=own["power"], band_loss_db=band_loss_db, **antenna)

    truth = np.array([heard(site).signal_dbm for site in range(24)])
    named = random.integers(0, 24, 200)
    assert network.signal_at(LEVELS, points) == pytest.approx(truth.max(axis=0), abs=0.05)
    assert network.signal_at(LEVELS, points, named) == pytest.approx(truth[named, range(200)], abs=0.05)
    table = network.coverage_at(LEVELS, points, site_id=5)
    assert table.signal_dbm.to_numpy() == pytest.approx(truth.max(axis=0), abs=0.05)
    assert table.named_dbm.to_numpy() == pytest.approx(truth[5], abs=0.05)


def test_the_rate_is_that_of_the_fastest_carrier():
    random = np.random.default_rng(3)
    xy, points = random.uniform(0, 8000, (12, 2)), random.uniform(0, 8000, (300, 2))
    mhz = np.repeat([5, 20], 6)
    table = qc.Network(xy, carrier=mhz, bandwidth=mhz, power=58).coverage_at(LEVELS, points)
    rates = [Links(xy[mhz == b], LEVELS, points, power_dbm=58, bandwidth_mhz=b).rate_mbps(b) for b in (5, 20)]
    assert 0.05 < np.mean(rates[0] > rates[1]) < 0.95
    assert table.rate_mbps.to_numpy() == pytest.approx(np.max(rates, axis=0), abs=0.05)


def test_ids_may_repeat_be_merged_or_be_unknown():
    rows = [("a", 0, 1, "X"), ("a", 0, 2, "X"), ("b", 3000, 1, "X"), ("7", 3000, 1, "X"), ("b", 9000, 1, "Y")]
    name, x, band, operator = zip(*rows, strict=True)
    sites = gpd.GeoDataFrame({"name": name, "band": band, "op": operator}, geometry=shapely.points(x, 0))
    network = qc.Network(
        sites, id="name", carrier="band", group="op", power=[50, 56, 40, 45, 60], crs="plane"
    )
    model = qc.Model(loss_1km_db=120)
    points = [(1000, 0)] * 5
    with pytest.warns(qc.QCellsWarning) as notes:
        signal = network.signal_at(model, points, ["a", 7.0, "b", "c", None])
    at_2km = 45 - 120 - 40 * np.log10(2)
    assert signal == pytest.approx([56 - 120, at_2km, at_2km, np.nan, np.nan], nan_ok=True)
    said = " ".join(str(note.message) for note in notes)
    assert all(words in said for words in ("such as 'c' (row 4)", "no site_id (row 5)", "several groups"))
    assert network.groups["Y"].signal_at(model, points[0], "b") == pytest.approx(-60 - 40 * np.log10(8))
    with pytest.raises(qc.QCellsError, match=r"No transmitter has the site_id 'z'.*such as 'a'"):
        network.signal_at(model, points, "z")
    with pytest.raises(qc.QCellsError, match="2 values for 5 rows"):
        network.signal_at(model, points, ["a", "b"])
    for ids in (None, "a"):
        with pytest.raises(qc.QCellsError, match="loss_1km_db"):
            network.signal_at(qc.Model(), points, ids)


def test_the_command_writes_levels_to_a_shapefile(town, tmp_path):
    town.to_file(sites := tmp_path / "sites.gpkg")
    drive = gpd.GeoDataFrame({"cell": town["name"][:4]}, geometry=town.geometry[:4].translate(300, 400))
    drive.to_file(points := tmp_path / "drive.gpkg")
    words = f"points {sites} --id name --preset lte-1800-urban --points {points} --site-id cell -q -o"
    assert main([*words.split(), str(tmp_path / "levels.shp")]) == 0
    table = gpd.read_file(tmp_path / "levels.shp")
    model = qc.Model.from_preset("lte-1800-urban")
    expected = Links(xy_of(town), model, xy_of(drive))
    assert table.signal_dbm.to_numpy() == pytest.approx(expected.signal_dbm, abs=0.05)
    assert table.named_dbm.to_numpy() == pytest.approx(
        expected.received_dbm.diagonal() - 10 * np.log10(1200), abs=0.05
    )
    assert table.rate_mbps.to_numpy() == pytest.approx(expected.rate_mbps(20), abs=0.1)


def test_a_series_of_ids_follows_the_labels_of_the_points():
    network = qc.Network([(0, 0), (3000, 0)])
    drive = gpd.GeoDataFrame({"cell": [0, 1]}, geometry=shapely.points([(1000, 0)] * 2))
    signal = network.signal_at(qc.Model(loss_1km_db=120), drive, drive.cell[::-1])
    assert signal == pytest.approx([46 - 120, 46 - 120 - 40 * np.log10(2)])
