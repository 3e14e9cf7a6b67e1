"""People are conserved, whatever form they come in."""

import tracemalloc

import geopandas as gpd
import numpy as np
import pyproj
import pytest
import rasterio
import shapely
from rasterio import Affine

import qcells_core as qc
from qcells_core.answers.shared.population.sources import population_in
from qcells_core.geo.read.people import people_of

pytestmark = pytest.mark.filterwarnings("ignore::qcells_core.QCellsWarning")

VALUES = np.random.default_rng(0).integers(0, 90, (30, 40)).astype(float)


def write(path, values, crs, transform, **settings):
    height, width = values.shape[-2:]
    bands = values.reshape(-1, height, width)
    place = {"crs": crs, "transform": transform, "dtype": values.dtype}
    with rasterio.open(path, "w", "GTiff", width, height, len(bands), **place, **settings) as raster:
        raster.write(bands)
    return path


def population(given, field=None, lon=3.0, lat=46.5):
    """In the plane of two sites in degrees, whose origin is this place."""
    study = qc.Network([[lon, lat - 0.01], [lon, lat + 0.01]], crs=4326)._study
    return population_in(study, people_of(given, field)), study.plane


def tiling(half):
    seeds = shapely.multipoints(np.random.default_rng(1).normal(0, half / 8, (40, 2)))
    box = shapely.box(-half, -half, half, half)
    return shapely.intersection(shapely.get_parts(shapely.voronoi_polygons(seeds, extend_to=box)), box)


def centred(crs, pixel, lon=3.0, lat=46.5):
    x, y = pyproj.Transformer.from_crs(4326, crs, always_xy=True).transform(lon, lat)
    return Affine(
        pixel.a, pixel.b, x - 20 * pixel.a - 15 * pixel.b, pixel.d, pixel.e, y - 20 * pixel.d - 15 * pixel.e
    )


@pytest.mark.parametrize(
    ("crs", "pixel", "nodata"),
    [
        ("EPSG:2154", Affine.scale(100, -100), -1),
        ("EPSG:4326", Affine.scale(1 / 600, -1 / 1200), np.nan),
        ("EPSG:3857", Affine.scale(7, 7), 9999),
        ("ESRI:54009", Affine.scale(250, -250), -200),
        ("EPSG:3035", Affine(180, 50, 0, 85, -110, 0), -3.4e38),
    ],
)
def test_a_raster_is_shared_out_as_its_pixels_are(tmp_path, crs, pixel, nodata):
    transform, counts = centred(crs, pixel), np.where(VALUES > 80, 0, VALUES)
    path = write(tmp_path / "p.tif", np.where(VALUES > 80, nodata, VALUES), crs, transform, nodata=nodata)
    (people, plane), zones = population(path), tiling(9000)
    row, column = np.indices(VALUES.shape).reshape(2, -1)
    to_plane = pyproj.Transformer.from_crs(crs, plane.crs.wkt, always_xy=True).transform
    pixels = shapely.transform(
        shapely.box(column, row, column + 1, row + 1),
        lambda xy: np.column_stack(to_plane(*np.reshape(transform, (3, 3))[:2] @ [*xy.T, np.ones(len(xy))])),
    )
    expected = shapely.area(shapely.intersection(zones[:, None], pixels)) @ (
        counts.ravel() / shapely.area(pixels)
    )
    found = people.inside(zones)
    np.testing.assert_allclose(found, expected, rtol=1e-3, atol=0.5)
    assert found.sum() == pytest.approx(counts.sum(), rel=1e-9)
    assert people.inside(np.array([shapely.box(-9e3, -9e3, 9e3, 9e3).difference(zones[0])]))[
        0
    ] == pytest.approx(counts.sum() - found[0])
    assert not people.notes


@pytest.mark.parametrize("spacing_m", [37, 700])
@pytest.mark.parametrize("form", ["raster", "zones", "points"])
def test_boxes_share_out_the_samples(tmp_path, form, spacing_m):
    if form == "raster":
        path = write(tmp_path / "p.tif", VALUES, "EPSG:3035", centred(3035, Affine.scale(100, -100)))
        people, total = population(path)[0], VALUES.sum()
    else:
        shapes = tiling(2000) if form == "zones" else shapely.centroid(tiling(2000))
        layer = gpd.GeoDataFrame({"n": np.arange(40)}, geometry=shapes, crs=population_crs())
        people, total = population(layer, "n")[0], 780
    quarters = [(-5e3, -5e3, 11, 23), (11, -5e3, 5e3, 23), (-5e3, 23, 11, 5e3), (11, 23, 5e3, 5e3)]
    assert sum(people.samples(box, spacing_m)[1].sum() for box in quarters) == pytest.approx(total)
    assert people.inside(shapely.box(*np.transpose(quarters))).sum() == pytest.approx(total)


def test_pooled_samples_keep_the_spread_of_a_village(tmp_path):
    squared = (np.arange(400) % 20 - 9.5) ** 2
    villages = np.exp(-(squared + squared[:, None]) / 8)
    path = write(tmp_path / "p.tif", villages, population_crs(), Affine(1, 0, 0, 0, -1, 400))
    xy, people = population(path)[0].samples((0, 0, 400, 400), 20.5)
    assert len(xy) == 400
    assert np.average(((xy % 20 - 10) ** 2).sum(axis=1), weights=people) == pytest.approx(8, rel=0.15)


def population_crs():
    return "+proj=stere +lat_0=46.5 +lon_0=3 +datum=WGS84"


@pytest.mark.parametrize("left", [179.98, -180.02])
def test_a_raster_may_cross_the_180th_meridian(tmp_path, left):
    path = write(tmp_path / "p.tif", VALUES, "EPSG:4326", Affine(0.001, 0, left, 0, -0.001, -16.98))
    people = population(path, lon=179.99, lat=-17)[0]
    assert people.inside(tiling(9000)).sum() == pytest.approx(VALUES.sum())
    for spacing_m in (50, 800):
        assert people.samples((-9e3, -9e3, 9e3, 9e3), spacing_m)[1].sum() == pytest.approx(VALUES.sum())


def test_a_large_raster_is_read_in_strips(tmp_path):
    ones = np.ones((6000, 6000), "uint8")
    path = write(
        tmp_path / "p.tif", ones, "EPSG:2154", Affine(10, 0, 67e4, 0, -10, 663e4), compress="deflate"
    )
    people = population(path)[0]
    tracemalloc.start()
    total = people.inside(tiling(50_000)).sum()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert total == pytest.approx(ones.size)
    assert peak < ones.size * 8 / 3


def test_undeclared_nodata_counts_as_nobody_with_a_note(tmp_path):
    values = np.where(VALUES > 80, -99999, VALUES)
    people = population(write(tmp_path / "p.tif", values, "EPSG:2154", centred(2154, Affine.scale(50, -50))))[
        0
    ]
    assert people.inside(tiling(9000)).sum() == pytest.approx(values.clip(0).sum())
    assert "not marked as nodata" in people.notes[0]


@pytest.mark.parametrize("shapes", [shapely.points([[5, 5], [9, 9]]), [shapely.box(-900, -900, 900, 900)]])
def test_many_points_are_tested_only_against_prepared_copies(monkeypatch, shapes):
    """Shapely 2.0 would index the polygon anew for each point; later ones would prepare the caller's."""
    real, seen = shapely.contains_xy, []

    def spy(shape, x, y):
        seen.append(shapely.is_prepared(shape).all())
        return real(shape, x, y)

    monkeypatch.setattr(shapely, "contains_xy", spy)
    layer = gpd.GeoDataFrame({"n": [10] * len(shapes)}, geometry=shapes)
    network, zone = qc.Network([[0, 0], [500, 0], [0, 700]]), shapely.box(-400, -400, 400, 400)
    network.coverage_curve(qc.Model(), area=zone, targets=[0.8], population=layer, population_field="n")
    assert seen and all(seen)


def test_what_is_no_population_is_refused(tmp_path):
    transform = centred(2154, Affine.scale(50, -50))
    whole = write(tmp_path / "whole.tif", VALUES, "EPSG:2154", transform)
    (tmp_path / "cut.tif").write_bytes(whole.read_bytes()[:3000])
    (tmp_path / "text.tif").write_text("people")
    zones = gpd.GeoDataFrame({"n": [-1]}, geometry=[shapely.box(0, 0, 9, 9)], crs=population_crs())
    for given, field, message in [
        (write(tmp_path / "rgb.tif", np.array([VALUES] * 3), "EPSG:2154", transform), None, "3 bands"),
        (tmp_path / "cut.tif", None, "damaged"),
        (tmp_path / "text.tif", None, "no raster"),
        (tmp_path / "none.tif", None, "does not exist"),
        (whole, "n", "no columns"),
        (zones, None, "population_field"),
        (zones, "n", "is -1 in row 1"),
        (zones.boundary, None, "lines"),
        (12, None, "is a int"),
    ]:
        with pytest.raises(qc.QCellsError, match=message):
            population(given, field)[0].inside(tiling(9000))
