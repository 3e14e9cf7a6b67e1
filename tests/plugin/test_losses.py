"""Losses out and in, in the toolbox."""

import numpy as np
import pytest
from osgeo import gdal
from qgis.core import QgsRasterLayer

from tests.plugin.small_jobs import small_jobs

EXTENT = "700000,702200,6600000,6602200 [EPSG:2154]"


def test_the_files_are_the_commands_and_give_the_same_map_back(run, refusal, command, tmp_path):
    sites = small_jobs(tmp_path)["cells"]["INPUT"]
    common = {"INPUT": sites, "LOSS_1KM_DB": 125, "PIXEL_SIZE": 100}
    folder = tmp_path / "losses"
    for _ in range(2):
        assert run("losses", RADIUS=4000, OUTPUT=folder, **common)["OUTPUT"] == str(folder)
    command(
        "losses", sites, "--loss-1km-db=125", "--radius=4000", "--pixel-size=100", "-o", tmp_path / "same"
    )
    ours, theirs = (gdal.Open(str(each / "4.tif")) for each in (folder, tmp_path / "same"))
    assert ours.GetGeoTransform() == theirs.GetGeoTransform()
    assert np.frombuffer(ours.ReadRaster(), "f4") == pytest.approx(
        np.frombuffer(theirs.ReadRaster(), "f4"), abs=0.005
    )
    layer = QgsRasterLayer(str(folder / "4.tif"))
    assert (layer.crs().authid(), layer.renderer().type()) == ("EPSG:2154", "singlebandpseudocolor")
    # The refusal below keeps this frame alive, and a layer that outlives QGIS crashes it.
    del layer

    maps = []
    for name, more in {"own": {}, "read": {"LOSSES": str(folder)}}.items():
        run("reliabilitymap", EXTENT=EXTENT, OUTPUT=tmp_path / f"{name}.tif", **common, **more)
        maps.append(np.frombuffer(gdal.Open(str(tmp_path / f"{name}.tif")).ReadRaster(), "f4"))
    assert 0 < np.abs(maps[0] - maps[1]).max() < 0.002
    (folder / "4.tif").rename(folder / "4a.tif")
    assert "near: 4a.tif" in refusal("reliabilitymap", LOSSES=str(folder), **common)
