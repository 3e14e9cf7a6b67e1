"""Grids that do not keep angles, the far side of the globe, and whole masts, in the toolbox."""

import numpy as np
import pytest
from osgeo import gdal
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsDistanceArea,
    QgsPointXY,
    QgsProject,
)


@pytest.mark.parametrize(
    ("crs", "lon", "lat", "kept"),
    [("EPSG:3035", -8, 39, False), ("EPSG:5070", -98, 38, False), ("EPSG:2154", 9, 42, True)],
)
def test_reliability_is_that_of_geodesics(run, make_layer, crs, lon, lat, kept):
    places = np.random.default_rng(1).uniform(-0.03, 0.03, (110, 2)) + np.array([lon, lat])
    places = [QgsPointXY(*place) for place in places]
    systems = map(QgsCoordinateReferenceSystem, ("EPSG:4326", crs))
    to_grid = QgsCoordinateTransform(*systems, QgsProject.instance()).transform
    xy = [(point.x(), point.y()) for point in map(to_grid, places)]
    outcome = run("points", INPUT=make_layer(xy[:10], crs=crs), POINTS=make_layer(xy[10:], crs=crs))
    ruler = QgsDistanceArea()
    ruler.setEllipsoid("EPSG:7030")
    metres = np.sort([[ruler.measureLine(point, site) for site in places[:10]] for point in places[10:]])
    expected = np.prod(1 / (1 + (metres[:, :1] / metres[:, 1:]) ** 4), axis=1)
    assert outcome.column("u") == pytest.approx(expected, abs=1e-3)
    assert any("conformal plane" in note for note in outcome.notes) != kept


@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:32646"])
def test_a_zone_that_holds_the_antipode_is_refused(refusal, make_layer, crs):
    xy = [(93, 20), (93.01, 20)] if crs == "EPSG:4326" else [(500_000, 2_211_000), (501_000, 2_211_000)]
    ring = "POLYGON((-170 -75, -10 -75, -10 75, -170 75, -170 -75))"
    zone = make_layer([ring], crs="EPSG:4326", kind="Polygon")
    assert "far side of the globe" in refusal("suggestsites", INPUT=make_layer(xy, crs=crs), AREA=zone)


@pytest.mark.parametrize("size", [1e200, 1e-200])
def test_a_plain_plane_has_limits(refusal, make_layer, size):
    sites = make_layer([(size, size), (2 * size, size), (size, 3 * size)], crs="")
    assert "Give metres" in refusal("cells", INPUT=sites, PLANE=True)


def test_a_whole_mast_goes_off(run, make_layer, nine, tmp_path):
    columns = {"site_id": [f"s{row}" for row in range(18)], "band": ["800"] * 9 + ["3,5 GHz"] * 9}
    common = {"INPUT": make_layer(nine * 2, columns), "CARRIER": "band", "OUTPUT_TOTALS": "TEMPORARY_OUTPUT"}
    raster = {"OUTPUT_DIFFERENCE": tmp_path / "d.tif", "RASTER_CRS": "EPSG:3035", "PIXEL_SIZE": 100}
    mast = run("compare", SWITCH_OFF_MASTS="s4", **common, **raster)
    both, one = (run("compare", SWITCH_OFF=ids, **common) for ids in ("s4,s13", "s4"))
    lost = [outcome.column("lost_km2", "OUTPUT_TOTALS")[0] for outcome in (mast, both, one)]
    assert lost[0] > 0.2 and lost == pytest.approx([lost[0], lost[0], 0], abs=1e-3)
    assert any("1 transmitter stays on: s13." in note for note in one.notes)
    assert gdal.Open(str(tmp_path / "d.tif")).GetSpatialRef().GetAuthorityCode(None) == "3035"

    picks = run("suggestsites", INPUT=common["INPUT"], CARRIER="band", COUNT=1, SPACING=1500)
    added = run("compare", ADD=picks.layer(), **common)
    assert added.column("net_km2", "OUTPUT_TOTALS") == pytest.approx(picks.column("total_km2"), rel=1e-3)
