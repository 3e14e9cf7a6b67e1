import csv
import dataclasses
import sys
import tracemalloc
import warnings

import numpy as np
import pyproj
import pytest
import rasterio

from qcells_core.errors import Cancelled, QCellsError
from qcells_core.files import tiff
from qcells_core.geo.read.models import read_model
from qcells_core.geo.write.rasters import write_raster
from qcells_core.job import Job
from qcells_core.sites.grid import Grid


def noise(*shape):
    return np.random.default_rng(1).random(shape, dtype="float32")


@pytest.mark.parametrize("cog", [False, True])
@pytest.mark.parametrize("shape", [(1, 1, 1), (1, 3, 700), (3, 1030, 515)])
def test_gdal_reads_back_every_pixel_and_name(tmp_path, raster_of, model, shape, cog):
    values = noise(*shape)
    values[:, 512:1024, :512] = -9999
    raster = raster_of(values)
    write_raster(raster, tmp_path / "map.tif", cog=cog, job=Job(workers=2))
    with rasterio.open(tmp_path / "map.tif") as file:
        np.testing.assert_array_equal(file.read(), values)
        assert (file.crs.to_epsg(), file.nodata, tuple(file.bounds)) == (2154, -9999, raster.grid.bounds)
        assert list(file.descriptions) == raster.band_names
        assert (file.block_shapes[0], file.compression.name) == ((512, 512), "deflate")
        assert file.overviews(1)
        assert (file.tags(ns="IMAGE_STRUCTURE").get("LAYOUT") == "COG") == cog
    assert read_model(tmp_path / "map.tif") == model
    assert sorted(file.name for file in tmp_path.iterdir()) == ["map.qmd", "map.qml", "map.tif"]


@pytest.mark.parametrize("nodata", [-9999, np.nan])
def test_overviews_are_means_of_the_data(tmp_path, raster_of, nodata):
    expected = noise(1, 2064, 1552)
    expected[:, :1024, 512:1024] = expected[:, 1536:, :512] = expected[:, 5:900:3, 7:100] = np.nan
    write_raster(raster_of(np.nan_to_num(expected, nan=nodata), nodata=nodata), tmp_path / "map.tif")
    for level in range(4):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            expected = np.nanmean(expected.reshape(expected.shape[-2] // 2, 2, -1, 2), axis=(1, 3))
        with rasterio.open(tmp_path / "map.tif", overview_level=level) as file:
            np.testing.assert_allclose(file.read(1, masked=True).filled(np.nan), expected, rtol=1e-6)


def test_cloud_optimised_tiles_run_from_coarse_to_fine(tmp_path, raster_of):
    write_raster(raster_of(noise(1, 600, 1100)), tmp_path / "map.tif", cog=True)
    with rasterio.open(tmp_path / "map.tif") as file:
        tiles = [(2, 0, 0), (1, 0, 0), (0, 0, 0), (0, 1, 0)] + [
            (None, x, y) for y in (0, 1) for x in (0, 1, 2)
        ]
        offsets = [int(file.get_tag_item(f"BLOCK_OFFSET_{x}_{y}", "TIFF", 1, level)) for level, x, y in tiles]
        assert int(file.get_tag_item("IFD_OFFSET", "TIFF", 1, 2)) < offsets[0]
    assert offsets == sorted(set(offsets))


def test_a_file_too_large_for_classic_tiff_is_bigtiff(tmp_path, raster_of, monkeypatch):
    monkeypatch.setattr(tiff, "CLASSIC_LIMIT_BYTES", 1000)
    values = noise(2, 20, 600)
    write_raster(raster_of(values), tmp_path / "map.tif", cog=True)
    assert (tmp_path / "map.tif").read_bytes()[:3] == b"II+"
    with rasterio.open(tmp_path / "map.tif") as file:
        np.testing.assert_array_equal(file.read(), values)
        assert file.crs.to_epsg() == 2154


def test_integer_raster_has_its_lookup_and_no_invented_values(tmp_path, raster_of):
    values = np.random.default_rng(2).choice([0, 1, 70_000], (1, 40, 600)).astype("int32")
    lookup = {"value": np.array([1, 70_000]), "site_id": np.array(["007", "=1+1"], object)}
    write_raster(raster_of(values, nodata=0, content="server", count=2, lookup=lookup), tmp_path / "s.tif")
    with rasterio.open(tmp_path / "s.tif") as file:
        np.testing.assert_array_equal(file.read(), values)
    with rasterio.open(tmp_path / "s.tif", overview_level=0) as file:
        assert set(np.unique(file.read())) == {0, 1, 70_000}
    rows = list(csv.reader((tmp_path / "s.lookup.csv").read_text("utf-8-sig").splitlines()))
    assert rows == [["value", "site_id"], ["1", "007"], ["70000", "'=1+1"]]


@pytest.mark.parametrize(
    "crs",
    [
        "+proj=sterea +lat_0=52.1 +lon_0=179.9 +datum=WGS84",
        "+proj=stere +lat_0=45 +lon_0=-110 +k=0.99 +datum=WGS84",
        "+proj=eqearth +lon_0=11 +datum=WGS84",
        "EPSG:2263",
    ],
)
def test_unusual_crs_survives(tmp_path, raster_of, crs):
    write_raster(raster_of(noise(1, 4, 4), crs=pyproj.CRS(crs).to_wkt()), tmp_path / "map.tif")
    with rasterio.open(tmp_path / "map.tif") as file:
        moved = pyproj.Transformer.from_crs(crs, file.crs.to_wkt(), always_xy=True).transform(2e5, 3e5)
    assert moved == pytest.approx((2e5, 3e5), abs=1e-3)


def test_plain_plane_keeps_its_coordinates(tmp_path, raster_of):
    raster = dataclasses.replace(raster_of(noise(1, 4, 4), crs=None), grid=Grid(0, 0, 1, 4, 4))
    write_raster(raster, tmp_path / "map.tif")
    with rasterio.open(tmp_path / "map.tif") as file:
        assert (file.crs, tuple(file.bounds)) == (None, (0, -4, 4, 0))


def test_threads_do_not_change_the_file(tmp_path, raster_of):
    for workers in (1, 3):
        write_raster(raster_of(noise(2, 600, 600)), tmp_path / f"{workers}.tif", job=Job(workers=workers))
    assert (tmp_path / "1.tif").read_bytes() == (tmp_path / "3.tif").read_bytes()


def test_memory_does_not_grow_with_the_rows(tmp_path, raster_of):
    raster = raster_of(np.broadcast_to(np.float32(0.5), (1, 40 * 512, 1024)))
    tracemalloc.start()
    write_raster(raster, tmp_path / "map.tif")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 40 * 512 * 1024 * 4 / 3


def test_replacing_needs_overwrite_and_drops_stale_companions(tmp_path, raster_of):
    raster, path = raster_of(noise(1, 4, 4)), tmp_path / "map.tif"
    write_raster(raster, path)
    for name in ("map.tif.ovr", "map.tif.aux.xml", "map.lookup.csv", "map.csv"):
        (tmp_path / name).write_text("old")
    with pytest.raises(QCellsError, match="overwrite"):
        write_raster(raster, path)
    with pytest.raises(QCellsError, match="own input"):
        write_raster(raster, path, overwrite=True, inputs=[path])
    with pytest.raises(QCellsError, match=r"End it in \.tif"):
        write_raster(raster, tmp_path / "map.png")
    write_raster(raster, path, overwrite=True)
    assert sorted(file.name for file in tmp_path.iterdir()) == ["map.csv", "map.qmd", "map.qml", "map.tif"]


def test_the_cloud_optimised_copy_can_be_cancelled(tmp_path, raster_of):
    def progress(share, label):
        if share > 0.97:
            raise Cancelled

    with pytest.raises(Cancelled):
        write_raster(raster_of(noise(1, 600, 600)), tmp_path / "map.tif", cog=True, job=Job(progress))
    assert not list(tmp_path.iterdir())


def test_a_path_with_url_syntax_in_it(tmp_path, raster_of, model):
    path = tmp_path / ("a!b;c#e.tif" if sys.platform == "win32" else "a!b;c?d#e.tif")
    write_raster(raster_of(noise(1, 4, 4)), path)
    assert read_model(path) == model
