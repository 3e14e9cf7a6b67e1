"""Losses out and in."""

import os
import pickle
import shutil
from dataclasses import replace
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pyproj
import pytest
import rasterio
from rasterio.transform import Affine
from scipy.spatial import KDTree

import qcells_core as qc
from qcells_core.cli.main import main
from qcells_core.propagation.terrain.store import STORE
from tests import splat
from tests.hills import Hills

pytestmark = pytest.mark.filterwarnings("ignore::qcells_core.QCellsWarning")
ORIGIN = np.array([700_000, 6_600_000])
XY = ORIGIN + np.array([[130, 40], [2410, 370], [1020, 2230]])
LAW = qc.Model(alpha=3.5, loss_1km_db=125, noise_dbm=-95, extra_loss_db=7, signal_offset_db=-20)
SECTORS = {"azimuth": "azimuth", "power": "power", "height": 30, "tilt": 4}


def sites_at(xy=XY, crs=2154, **columns):
    columns = {"site_id": list("ABCDEF"[: len(xy)]), **columns}
    return gpd.GeoDataFrame(columns, geometry=gpd.points_from_xy(*xy.T), crs=crs)


def sectors():
    ids = list("AABBCC")
    return sites_at(XY.repeat(2, axis=0), site_id=ids, azimuth=[30, 200] * 3, power=[55, 58, 60] * 2)


def centres(size=100):
    """Those of pixels among the sites."""
    return ORIGIN + (np.random.default_rng(0).integers(-500 // size, 2800 // size, (400, 2)) + 0.5) * size


def from_origin(left, top, size):
    return Affine(size, 0, left, 0, -size, top)


def save(path, values, transform, crs=2154, **profile):
    path.parent.mkdir(exist_ok=True)
    shape = {"height": values.shape[0], "width": values.shape[1], "count": 1, "dtype": values.dtype}
    with rasterio.open(path, "w", "GTiff", crs=crs, transform=transform, **shape, **profile) as raster:
        raster.write(values, 1)
    return path


def level_files(folder, value, names="ABC", **profile):
    for name in names:
        save(
            folder / f"{name}.tif",
            np.full((50, 50), value),
            from_origin(699_000, 6_604_000, 100),
            **profile,
        )
    return folder


def reliability_of(dbm, model):
    """Rayleigh fading, from (sites, places) levels in which −inf is no link."""
    power = np.sort(10 ** (dbm / 10), axis=0)
    with np.errstate(divide="ignore", invalid="ignore"):
        noise = np.exp(-model.threshold * 10 ** (model.noise_dbm / 10) / power[-1])
        return np.nan_to_num(noise / (1 + model.threshold * power[:-1] / power[-1]).prod(axis=0))


@pytest.fixture(scope="module")
def hills(tmp_path_factory):
    path = tmp_path_factory.mktemp("hills") / "hills.tif"
    return save(path, Hills(pixel_m=250).read(0, 0, 280, 280), from_origin(665_000, 6_635_000, 250))


@pytest.mark.parametrize(("crs", "unit_m", "xy"), [(2154, 1, XY), (2263, 1200 / 3937, XY - [4e5, 654e4])])
def test_flat_files_hold_the_power_law_without_the_extra_loss(tmp_path, crs, unit_m, xy):
    shares = []
    paths = qc.Network(sites_at(xy / unit_m, crs), power=50).write_losses(
        LAW, tmp_path / "new", radius=3000, pixel_size=40, progress=lambda share, _: shares.append(share)
    )
    assert [path.name for path in paths] == ["A.tif", "B.tif", "C.tif"]
    assert shares[-1] == 1
    with rasterio.open(paths[1]) as raster:
        loss = raster.read(1, masked=True)
        x, y = (np.indices(loss.shape)[::-1] + 0.5) * raster.res[0]
        x, y = raster.bounds.left + x, raster.bounds.top - y
        assert (raster.crs.to_epsg(), raster.units, raster.tags()["SITE_ID"]) == (crs, ("dB",), "B")
        assert "leaves out extra_loss_db" in raster.tags()["VALUES"]
    scale = pyproj.Proj(crs).get_factors(*pyproj.Proj(crs)(*xy[1] / unit_m, inverse=True)).parallel_scale
    distance = np.hypot(x * unit_m - xy[1, 0], y * unit_m - xy[1, 1]) / scale
    assert (loss.mask == (distance > 3000))[np.abs(distance - 3000) > 0.1].all()
    assert np.abs(loss - (125 + 35 * np.log10(distance / 1000))).max() < 0.005
    assert qc.read_model(paths[1]) == LAW


@pytest.mark.parametrize("ground", ["flat", "power-law", "p1812"])
def test_a_round_trip_gives_the_networks_own_answers(tmp_path, hills, ground):
    options = SECTORS | {"frequency": 800}
    model = replace(LAW, propagation="p1812" if ground == "p1812" else "power-law", min_signal_dbm=-105)
    own = qc.Network(sectors(), terrain=None if ground == "flat" else hills, **options)
    own.write_losses(model, tmp_path, radius=5000, pixel_size=100)
    read = qc.Network(sectors(), losses=tmp_path, **options)
    expected, found = (network.coverage_at(model, centres()) for network in (own, read))
    assert 0.1 < expected.covered.mean() < 0.9
    assert np.abs(found.signal_dbm - expected.signal_dbm).max() < 0.02
    clear = np.abs(expected.signal_dbm + 105) > 0.02
    assert np.abs(found.u - expected.u)[clear].max() < 0.002
    assert (found.covered == expected.covered).mean() > 0.99
    assert not read.notes
    field = read._study.channels(model, [])[0].field(model)
    assert np.array_equal(pickle.loads(pickle.dumps(field)).at(centres()).reliability, found.u)


def test_a_mast_needs_one_ring_for_all_its_sectors_and_bands(tmp_path, hills):
    sites = sites_at(XY[:1] + 1, azimuth=["0/120/240"], mhz=["800/1800"])
    network = qc.Network(sites, azimuth="azimuth", frequency="mhz", split_lists=True, terrain=hills)
    before = STORE.n_computed
    paths = network.write_losses(replace(LAW, frequency_mhz=800), tmp_path, pixel_size=250)
    assert STORE.n_computed - before == 1
    assert {path.stem for path in paths} == {f"A@{f}@az{a}" for f in (800, 1800) for a in (0, 120, 240)}


def test_awkward_ids_get_files_of_their_own_and_a_subset_finds_them(tmp_path):
    ids = ["../a/b", "x1", "X1", "NUL", "é 7", "é 7"]
    xy = ORIGIN + np.c_[np.arange(6) * 400 + 7, np.full(6, 7)]
    sites = sites_at(xy, site_id=ids, mhz=[800] * 5 + [1800])
    model = replace(LAW, frequency_mhz=800)
    own = qc.Network(sites, frequency="mhz")
    paths = own.write_losses(model, tmp_path, radius=5000, pixel_size=100)
    assert [path.stem for path in paths] == ["%2E.%2Fa%2Fb", "x1", "%581", "%4EUL", "é 7@800", "é 7@1800"]
    for row, name in enumerate(ids):
        alone = sites.iloc[[row]]
        found = qc.Network(alone, frequency="mhz", losses=tmp_path).signal_at(model, centres(), name)
        assert np.abs(found - qc.Network(alone, frequency="mhz").signal_at(model, centres())).max() < 0.02
    with pytest.raises(qc.QCellsError, match="tells them apart"):
        qc.Network(sites).write_losses(LAW, tmp_path / "same")


def test_writing_is_refused_or_cancelled_without_a_trace(tmp_path):
    network = qc.Network(sites_at())
    for model, radius, cure in ((qc.Model(), 900, "loss_1km_db"), (LAW, 15, "in metres")):
        with pytest.raises(qc.QCellsError, match=cure):
            network.write_losses(model, tmp_path / "out", radius=radius)
    assert not list(tmp_path.iterdir())
    network.write_losses(LAW, tmp_path, radius=900)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    with pytest.raises(qc.QCellsError, match="overwrite"):
        network.write_losses(LAW, tmp_path)

    def cancel(share, _):
        if share > 0.5:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        network.write_losses(LAW, tmp_path, radius=2000, overwrite=True, progress=cancel, workers=1)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_rasters_of_any_crs_type_and_extent_against_brute_force(tmp_path):
    rng = np.random.default_rng(1)
    points = ORIGIN + rng.uniform(-3000, 6000, (2000, 2))
    dbm = []
    kinds = zip("ABC", XY, (4326, 32631, 2154), (4e-4, 7, 300), (-9999.0, 0, 255), strict=True)
    for name, site, crs, size, none in kinds:
        side = {"A": 150, "B": 700, "C": 12}[name]
        loss = rng.uniform(100, 140, (side, side)).round(2).astype(float if none < 0 else np.uint8)
        loss[rng.random(loss.shape) < 0.2] = none
        to_crs = pyproj.Transformer.from_crs(2154, crs, always_xy=True).transform
        x, y = to_crs(*site)
        transform = from_origin(x - size * side / 2, y + size * side / 2, size)
        save(tmp_path / f"{name}.tif", loss, transform, crs)
        column, row = np.floor((np.c_[to_crs(*points.T)] - [x, y]) / [size, -size] + side / 2).astype(int).T
        value = loss[row.clip(0, side - 1), column.clip(0, side - 1)]
        real = (np.minimum(row, column) >= 0) & (np.maximum(row, column) < side) & (value != none)
        dbm.append(np.where(real, 50.0 - value - 7, -np.inf))
    network = qc.Network(sites_at(), power=50, losses=tmp_path)
    found = network.coverage_at(LAW, points)
    best = np.max(dbm, axis=0)
    assert 0.2 < np.isinf(best).mean() < 0.8
    assert np.allclose(
        found.signal_dbm, np.where(best > -np.inf, best - 20, np.nan), atol=0.002, equal_nan=True
    )
    assert np.abs(found.u - reliability_of(np.array(dbm), LAW)).max() < 5e-4
    assert found.site_id[np.isinf(best)].isna().all()
    assert np.allclose(
        network.coverage_at(qc.Model(), points).signal_dbm, found.signal_dbm + 27, equal_nan=True
    )


@pytest.mark.parametrize(("values", "signal"), [("level", -107), ("signal", -87)])
def test_files_of_levels(tmp_path, values, signal):
    network = qc.Network(sites_at(), losses=level_files(tmp_path, -80.0), losses_values=values)
    assert network.signal_at(LAW, XY) == pytest.approx(signal, abs=0.001)


def test_sectors_share_their_masts_file_and_add_the_pattern(tmp_path):
    qc.Network(sites_at(), height=30).write_losses(LAW, tmp_path / "ours", radius=5000, pixel_size=100)
    for path in (tmp_path / "ours").glob("*.tif"):
        with rasterio.open(path) as raster:
            save(tmp_path / path.name, raster.read(1), raster.transform)
    found = qc.Network(sectors(), losses=tmp_path, losses_pattern="add", **SECTORS).signal_at(LAW, centres())
    assert np.abs(found - qc.Network(sectors(), **SECTORS).signal_at(LAW, centres())).max() < 0.02
    with pytest.raises(qc.QCellsError, match=r"A@az30\.tif and A@az200\.tif; or.*as add"):
        qc.Network(sectors(), losses=tmp_path, **SECTORS)
    with pytest.raises(qc.QCellsError, match="holds the pattern already"):
        qc.Network(sectors(), losses=tmp_path / "ours", losses_pattern="add", **SECTORS)


@pytest.mark.parametrize(
    ("value", "names", "options", "cure"),
    [
        (-80.0, "ABC", {}, "negative losses.*losses_values"),
        (120.0, "ABC", {"losses_values": "level"}, "no received levels"),
        (120.0, "ABC", {"losses_values": "gain"}, "Choose one of"),
        (120.0, ["A", "B", "C_1"], {}, r"1 of 3 transmitters: C \(near: C_1\.tif\)"),
        (120.0, "", {}, "3 of 3 transmitters"),
    ],
)
def test_bad_folders_get_a_cure(tmp_path, value, names, options, cure):
    with pytest.raises(qc.QCellsError, match=cure):
        qc.Network(sites_at(), losses=level_files(tmp_path, value, names), **options)


def test_stray_and_misplaced_files_get_a_note_and_new_sites_a_refusal(tmp_path):
    level_files(tmp_path, 120.0, "ABZ")
    level_files(tmp_path, 120.0, "C", crs=32631)
    with pytest.raises(qc.QCellsError, match="no folder"):
        qc.Network(sites_at(), losses=tmp_path / "A.tif")
    network = qc.Network(sites_at(), losses=tmp_path)
    assert any("unused: Z.tif" in note for note in network.notes)
    assert any("their own site: C.tif" in note for note in network.notes)
    with pytest.raises(qc.QCellsError, match="new or moved site has no file"):
        network.suggest_sites(LAW, 1)


def test_the_command_writes_and_reads_them(tmp_path):
    sites_at().to_file(tmp_path / "sites.gpkg")
    common = [str(tmp_path / "sites.gpkg"), "--loss-1km-db", "125", "--quiet"]
    assert not main(["losses", *common, "--radius", "6000", "--pixel-size", "50", "-o", str(tmp_path / "l")])
    common += ["--kind", "exact", "--area", "699500,6599500,703000,6603000"]
    assert not main(["cells", *common, "--losses", str(tmp_path / "l"), "-o", str(tmp_path / "read.gpkg")])
    assert not main(["cells", *common, "-o", str(tmp_path / "own.gpkg")])
    read, own = (gpd.read_file(tmp_path / f"{name}.gpkg", layer=name) for name in ("read", "own"))
    assert read.area_km2.tolist() == pytest.approx(own.area_km2.tolist(), rel=0.01)
    assert set(read.quality) == {"grid"}


@pytest.mark.skipif(not shutil.which("splat"), reason="SPLAT! is not installed")
def test_real_output_of_splat_against_brute_force(tmp_path):
    """On the Ariège and Arcep's sites if they are there, and else on synthetic hills."""
    data = Path(os.environ.get("QCELLS_DATA", "nowhere"))
    lonlat = np.array([[1.58, 42.95], [1.63, 42.93], [1.6, 42.9]])
    heights = Hills().read(0, 0, 1201, 1201)
    if (data / "terrain/ariege.tif").exists():
        with rasterio.open(data / "terrain/ariege.tif") as raster:
            heights = raster.read(1)
        table = pd.read_csv(data / "arcep-2018/sites.csv", sep=";").dropna().query("Operateur == 20801")
        real = np.c_[pyproj.Proj(2154)(table.X, table.Y, inverse=True)]
        lonlat = real[KDTree(real).query([1.6, 42.85], 3)[1]]
    splat.convert(splat.write_tile(tmp_path, heights, 42, 1))
    (tmp_path / "losses").mkdir()
    rng = np.random.default_rng(2)
    # Anywhere in SPLAT!'s pixels.
    pixels = np.rint(lonlat.mean(axis=0) * 1200) + rng.integers(-100, 100, (3000, 2))
    away = KDTree(lonlat * 1200).query(pixels)[0] > 3
    dbm = []
    for name, site in zip("ABC", lonlat, strict=True):
        splat.predict(tmp_path, *site, 6, "-ano", f"losses/{name}.txt")
        lines = [line.split(",") for line in (tmp_path / f"losses/{name}.txt").read_text().splitlines()[2:]]
        loss = {(round((360 - float(w)) * 1200), round(float(n) * 1200)): v for n, w, *_, v in lines}
        dbm.append([50 - 7 - float(loss.get(tuple(pixel), "inf").strip("* ")) for pixel in pixels.tolist()])
        # It skips the pixels at the mast and an odd one elsewhere, which the product fills.
        away &= [
            (x, y) in loss
            or sum(each in loss for each in ((x - 1, y), (x + 1, y), (x, y - 1), (x, y + 1))) < 3
            for x, y in pixels.tolist()
        ]
    assert away.mean() > 0.99
    dbm = np.array(dbm)[:, away]
    points = gpd.GeoSeries.from_xy(
        *((pixels + rng.uniform(-0.49, 0.49, pixels.shape)) / 1200)[away].T, crs=4326
    )
    sites = sites_at(lonlat, 4326).to_crs(2154)
    network = qc.Network(sites, power=50, losses=tmp_path / "losses")
    found = network.coverage_at(LAW, points)
    expected = reliability_of(dbm, LAW)
    assert 0.03 < (expected > 0.8).mean() < 0.9
    assert np.allclose(found.signal_dbm.fillna(-np.inf), dbm.max(axis=0) - 20, atol=0.002)
    assert np.abs(found.u - expected).max() < 5e-4
    assert (network.signal_at(LAW, sites) > -80).all()

    splat.predict(tmp_path, *lonlat[0], 6, "-erp", 10**2 / 1.637, "-dbm", "-ano", "A.txt")
    with pytest.raises(qc.QCellsError, match="-erp 0"):
        qc.Network(sites[:1], losses=tmp_path)
    level = qc.Network(sites[:1], losses=tmp_path, losses_values="level").signal_at(LAW, sites[:1])
    assert level == pytest.approx(network.signal_at(LAW, sites[:1], "A"), abs=0.05)
