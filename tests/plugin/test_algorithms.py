"""Each algorithm, against reference values and closed forms."""

import itertools
import json
import math

import numpy as np
import pytest
from osgeo import gdal
from qgis.core import QgsApplication, QgsDistanceArea, QgsPointXY, QgsRasterLayer

KINDS = ("q", "cloned", "refined", "scaled", "exact", "second_order", "service")
FOUR = ("OUTPUT_EXACT", "OUTPUT_SCALED", "OUTPUT_REFINED", "OUTPUT_Q")
ALL = dict.fromkeys([*FOUR, "OUTPUT_MAP"], "TEMPORARY_OUTPUT")


def brute_reliability(sites, points, threshold=1.0, alpha=4):
    distances = np.sort(np.linalg.norm(np.array(points, float)[:, None] - np.array(sites), axis=2), axis=1)
    return np.prod(1 / (1 + threshold * (distances[:, :1] / distances[:, 1:]) ** alpha), axis=1)


def test_two_sites_give_the_circle_of_apollonius(run, make_layer):
    sites = make_layer([(0, 0), (1000, 0)], crs="")
    cells = run("cells", INPUT=sites, PLANE=True, KIND=KINDS.index("q"), CLIP=False)
    rho = math.sqrt(2)
    assert cells.column("area_km2") == pytest.approx([math.pi * (rho / (rho**2 - 1)) ** 2] * 2, rel=1e-3)
    assert not cells.layer().crs().isValid()


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_has_a_valid_cell_round_each_site(run, make_layer, nine, kind):
    cells = run("cells", INPUT=make_layer(nine), KIND=KINDS.index(kind), U_EDGE=True)
    assert cells.column("kind") == [kind] * 9
    for feature, site in zip(cells.layer().getFeatures(), nine, strict=True):
        assert feature.geometry().isGeosValid() and feature.geometry().contains(QgsPointXY(*site))
        assert (kind == "scaled") == bool(feature["nu"])


def test_map_matches_brute_force(run, make_layer, nine):
    result = run(
        "reliabilitymap",
        INPUT=make_layer(nine),
        PIXEL_SIZE=100,
        EXTENT="700000,702000,6600000,6601000 [EPSG:2154]",
    )
    dataset = gdal.Open(result["OUTPUT"])
    assert dataset.GetGeoTransform() == (700_000, 100, 0, 6_601_000, 0, -100)
    centres = [(700_050 + 100 * i, 6_600_950 - 100 * j) for j in range(10) for i in range(20)]
    assert dataset.ReadAsArray().ravel() == pytest.approx(brute_reliability(nine, centres), abs=1e-4)
    assert QgsRasterLayer(result["OUTPUT"]).crs().authid() == "EPSG:2154"


def test_server_map_in_another_crs_has_its_lookup(run, make_layer, nine, tmp_path):
    sites = make_layer(nine, {"name": list("abcdefghi")})
    run(
        "reliabilitymap",
        INPUT=sites,
        ID="name",
        QUANTITY=2,
        PIXEL_SIZE=100,
        RASTER_CRS="EPSG:32631",
        COG=True,
        OUTPUT=tmp_path / "s.tif",
    )
    layer = QgsRasterLayer(str(tmp_path / "s.tif"))
    assert (layer.crs().authid(), layer.renderer().type()) == ("EPSG:32631", "paletted")
    assert set(np.unique(gdal.Open(layer.source()).ReadAsArray())) == set(range(10))
    assert "9,i" in (tmp_path / "s.lookup.csv").read_text("utf-8-sig")


def test_points_keep_their_own_attributes(run, make_layer, nine):
    places = [(700_100, 6_600_100), None, (700_550, 6_600_600)]
    result = run("points", INPUT=make_layer(nine), POINTS=make_layer(places, {"U": ["a", "b", "c"]}))
    assert result.column("U_1") == ["a", "b", "c"]
    assert result.column("u")[::2] == pytest.approx(brute_reliability(nine, places[::2]), abs=1e-4)
    assert (result.column("u")[1], result.column("covered")) == (None, [True, False, False])


def test_arcs_lie_on_their_circles(run, make_layer, nine):
    arcs = list(run("arcs", INPUT=make_layer(nine)).layer().getFeatures())
    assert len(arcs) > 18
    for arc in arcs:
        radii = [v.distance(arc["centre_x"], arc["centre_y"]) for v in arc.geometry().vertices()]
        assert radii == pytest.approx([arc["radius"]] * len(radii), rel=1e-6)


def test_coverage_loads_named_ordered_styled_and_described(run, make_layer, nine, project, tmp_path):
    outputs = ALL | {"OUTPUT_SUMMARY": tmp_path / "summary.json"}
    result = run("coverage", load=True, INPUT=make_layer(nine), PIXEL_SIZE=50, **outputs)
    layers = [node.layer() for node in project.layerTreeRoot().findLayers() if node.name() != "made"]
    names = ["Exact cells", "Scaled Q cells", "Refined Q cells", "Q cells", "Reliability"]
    assert [layer.name() for layer in layers] == names
    assert [layer.metadata().title() for layer in layers] == names
    assert all("reliability = 0.8" in layer.metadata().abstract() for layer in layers)
    assert layers[0].renderer().symbol().symbolLayer(0).strokeColor().name() != "#232323"
    assert layers[0].fields().field("area_km2").alias() == "Area (km²)"
    stops = layers[-1].renderer().shader().rasterShaderFunction().colorRampItemList()
    assert 0.8 in [stop.value for stop in stops]
    covered = json.loads((tmp_path / "summary.json").read_text("utf-8"))["groups"][0]["covered"]
    assert covered["exact"]["km2"] == pytest.approx(sum(result.column("area_km2", "OUTPUT_EXACT")))
    assert any("Regime:" in line for line in result.log)


def test_a_lax_target_gives_every_kind(run, make_layer, nine):
    result = run("coverage", INPUT=make_layer(nine), THRESHOLD_DB=-10, PIXEL_SIZE=100, **ALL)
    assert set(result) == {"OUTPUT_EXACT", "OUTPUT_SCALED", "OUTPUT_REFINED", "OUTPUT_Q", "OUTPUT_MAP"}
    areas = [sum(result.column("area_km2", f"OUTPUT_{kind}")) for kind in ("SCALED", "EXACT")]
    assert areas[0] == pytest.approx(areas[1], rel=0.03)
    assert result.shares == sorted(result.shares) and len(result.shares) > 8 and result.shares[-1] == 100


def test_zero_overrides_a_preset_and_blank_does_not(run):
    blank, zero = (run("model", PRESET=1, THRESHOLD_DB=value) for value in (None, 0))
    assert (blank["REGIME"], zero["REGIME"]) == ("lax", "stringent")


@pytest.mark.parametrize("name", ["model.json", "cells.gpkg", "cells.shp", "cells.kml", "map.tif"])
def test_any_output_serves_as_a_saved_model(run, make_layer, nine, tmp_path, name):
    algorithm = {"model": "model", "cells": "cells", "map": "reliabilitymap"}[name.split(".")[0]]
    settings = {"INPUT": make_layer(nine), "KIND": 0, "PIXEL_SIZE": 200}
    run(algorithm, THRESHOLD_DB=10, ALPHA=3, OUTPUT=tmp_path / name, **settings)
    assert run("model", MODEL=tmp_path / name)["RHO"] == pytest.approx(40 ** (1 / 3))


@pytest.mark.parametrize(
    "extent",
    [
        "700000,710000,6600000,6610000 [EPSG:2154]",
        "3,3.13,60,60.09 [EPSG:4326]",
        "0,20000,8400000,8420000 [EPSG:3857]",
    ],
)
def test_a_lattice_has_its_spacing_on_the_ground(run, project, extent):
    sites = run("generatesites", EXTENT=extent, PATTERN=1, SPACING=500).layer()
    measure = QgsDistanceArea()
    measure.setSourceCrs(sites.crs(), project.transformContext())
    measure.setEllipsoid("WGS84")
    points = [feature.geometry().asPoint() for feature in sites.getFeatures()]
    steps = [measure.measureLine(a, b) for a, b in itertools.pairwise(points)]
    assert np.median(steps) == pytest.approx(500, rel=2e-3) and sites.crs().authid() in extent


@pytest.mark.parametrize("pattern", [0, 3])
def test_random_sites_follow_their_seed(run, pattern):
    def sites(seed):
        made = run("generatesites", EXTENT="0,20000,0,20000", PATTERN=pattern, SEED=seed)
        return [feature.geometry().asWkt() for feature in made.layer().getFeatures()]

    assert sites(1) == sites(1) != sites(2) and 320 < len(sites(1)) < 480


def test_everything_is_explained(application):
    for algorithm in QgsApplication.processingRegistry().providerById("qcells").algorithms():
        assert algorithm.group() and len(algorithm.tags()) > 8 and len(algorithm.shortHelpString()) > 80
        assert [p.name() for p in algorithm.parameterDefinitions() if not p.help()] == []
        assert len(algorithm.parameterDefinitions()) == len([*algorithm.INPUTS, "SCENARIO"]) + sum(
            not o.is_value for o in algorithm.OUTPUTS
        )


def test_coverage_counts_the_operators_where_there_are_several(run, make_layer, nine):
    from osgeo import gdal

    sites = make_layer([(x + 400 * k, y) for k in range(2) for x, y in nine], {"op": sorted("AB" * 9)})
    settings = {
        "INPUT": sites,
        "PIXEL_SIZE": 100,
        "OUTPUT_MAP": "TEMPORARY_OUTPUT",
        "OUTPUT_COUNT": "TEMPORARY_OUTPUT",
    }
    result = run("coverage", GROUP="op", **settings)
    reliability, count = (gdal.Open(result[name]).ReadAsArray() for name in ("OUTPUT_MAP", "OUTPUT_COUNT"))
    inside = count >= 0
    assert set(count[inside]) == {0, 1, 2}
    assert (count == (reliability[1:] > 0.8).sum(axis=0))[inside].all()
    assert not run("coverage", **settings).get("OUTPUT_COUNT")
