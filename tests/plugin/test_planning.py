"""Gaps, neighbours, comparisons and suggested sites in the toolbox."""

import csv

import pytest

EXTENT = "700000,702200,6600000,6602200 [EPSG:2154]"


@pytest.fixture
def sites(make_layer, nine):
    return make_layer(nine, {"site_id": list("abcdefghi"), "operator": list("ABABABABA")})


def test_gaps_and_neighbours_arrive_styled_and_named(run, sites):
    for name, field in (("gaps", "priority"), ("neighbours", "edge_share")):
        layer = run(name, INPUT=sites, EXTENT=EXTENT, load=True).layer()
        assert layer.featureCount() >= 4 and layer.renderer().classAttribute() == field
        assert all(each.alias() for each in layer.fields() if each.name() != "fid")


def test_sector_neighbours_show_one_relation_at_a_time(run, make_layer, nine):
    columns = {"site_id": [f"c{n}" for n in range(18)], "band": [800] * 9 + [1800] * 9}
    sites = make_layer(nine * 2, columns)
    outcome = run("sectorneighbours", INPUT=sites, CARRIER="band", EXTENT=EXTENT, MAX_NEIGHBOURS=2, load=True)
    layer = outcome.layer()
    assert [(rule.label(), rule.active()) for rule in layer.renderer().rootRule().children()] == [
        ("intra-frequency", True),
        ("inter-frequency", False),
    ]
    assert all(each.alias() for each in layer.fields() if each.name() != "fid")
    across = {(f["site_id"], f["to_id"]) for f in layer.getFeatures() if f["relation"] == "inter-frequency"}
    assert across == {(f"c{n}", f"c{(n + 9) % 18}") for n in range(18)}
    assert max(outcome.column("rank")) == 2


def test_the_margin_reaches_the_map_of_servers(run, sites, tmp_path):
    from osgeo import gdal

    from qcells_core.answers.maps import QUANTITIES

    settings = {"INPUT": sites, "EXTENT": EXTENT, "PIXEL_SIZE": 100, "OUTPUT": tmp_path / "n.tif"}
    path = run("reliabilitymap", QUANTITY=list(QUANTITIES).index("n_servers"), MARGIN_DB=60, **settings)
    assert gdal.Open(path["OUTPUT"]).ReadAsArray().max() == 9


def test_an_empty_result_is_an_empty_layer(run, sites):
    for name, settings in (("gaps", {"THRESHOLD_DB": -30}), ("neighbours", {"LOAD": 0.1})):
        outcome = run(name, INPUT=sites, EXTENT=EXTENT, **settings)
        assert outcome.layer().featureCount() == 0 and outcome.notes


def test_three_ways_to_switch_off_agree(run, sites, make_layer, nine):
    from qgis.core import QgsProcessingFeatureSourceDefinition

    sites.selectByExpression("site_id = 'e'")
    ways = [
        {"SWITCH_OFF": "e"},
        {"SWITCH_OFF_AT": QgsProcessingFeatureSourceDefinition(sites.id(), True)},
        {"OTHER": make_layer(nine[:4] + nine[5:])},
    ]
    outcomes = [
        run("compare", INPUT=sites, EXTENT=EXTENT, OUTPUT_TOTALS="TEMPORARY_OUTPUT", **way) for way in ways
    ]
    lost = [outcome.column("lost_km2", "OUTPUT_TOTALS")[0] for outcome in outcomes]
    assert lost[0] > 0.2 and lost == pytest.approx([lost[0]] * 3, rel=1e-3)
    assert any("km² in the study area" in line for line in outcomes[0].log)
    assert all(each.alias() for each in outcomes[0].layer("OUTPUT_TOTALS").fields())


def test_operators_and_models_compare_as_in_the_command(run, command, sample_data, tmp_path):
    path, people = sample_data / "sites.gpkg", sample_data / "population.tif"
    settings = {"GROUP": "operator", "BEFORE_GROUP": "Example Mobile", "AFTER_GROUP": "Sample Telecom"}
    settings |= {"OTHER_SETTINGS": "load=0.5", "PIXEL_SIZE": 500}
    outputs = {"OUTPUT_TOTALS": "TEMPORARY_OUTPUT", "OUTPUT_DIFFERENCE": tmp_path / "d.tif"}
    outcome = run("compare", INPUT=path, POPULATION_RASTER=people, **settings, **outputs)
    flags = [f"--{name.lower().replace('_', '-')}={value}" for name, value in settings.items()]
    files = ["-o", tmp_path / "c.gpkg", "--totals", tmp_path / "t.csv", "--difference", tmp_path / "e.tif"]
    command("compare", path, "--population", people, *flags, *files)
    with (tmp_path / "t.csv").open(encoding="utf-8-sig") as file:
        expected = next(csv.DictReader(file))
    for name in ("gained_km2", "lost_pop", "kept_pop"):
        assert outcome.column(name, "OUTPUT_TOTALS") == pytest.approx([float(expected[name])], rel=1e-6)
    assert (tmp_path / "d.tif").exists()


def test_suggestions_keep_their_candidates_and_feed_a_comparison(run, sites, make_layer):
    places = [(700_500, 6_600_550), (701_100, 6_600_150), (701_600, 6_601_700)]
    candidates = make_layer(places, {"name": ["mill", "next door", "school"]})
    common = {"INPUT": sites, "EXTENT": EXTENT, "MAX_RANGE": 250}
    picks = run("suggestsites", CANDIDATES=candidates, COUNT=3, NEW_POWER="43", load=True, **common)
    assert sorted(picks.column("name")) == ["mill", "school"] and picks.column("power_dbm") == [43, 43]
    assert any("2 sites add" in line for line in picks.log)
    assert picks.shares == sorted(picks.shares)
    compared = run("compare", ADD=picks.layer(), OUTPUT_TOTALS="TEMPORARY_OUTPUT", **common)
    assert compared.column("net_km2", "OUTPUT_TOTALS") == pytest.approx(
        picks.column("total_km2")[-1:], rel=0.01
    )


def test_white_zones_shrink_by_what_a_shared_mast_gains(run, sites, make_layer):
    common = {"INPUT": sites, "GROUP": "operator", "EXTENT": EXTENT, "MAX_RANGE": 250, "COMBINE": 0}
    white = run("gaps", load=True, **common)
    assert white.layer().name() == "White zones (no operator covers)"
    assert set(white.column("site_group")) == {"A", "B"}
    picks = run("suggestsites", CANDIDATES=make_layer([(700_500, 6_600_550)]), COUNT=1, **common)
    assert picks.column("group") == ["any"]
    compared = run("compare", ADD=picks.layer(), OUTPUT_TOTALS="TEMPORARY_OUTPUT", **common)
    area, before, net = (
        compared.column(name, "OUTPUT_TOTALS")[0] for name in ("area_km2", "before_km2", "net_km2")
    )
    assert [net] == pytest.approx(picks.column("gain_km2"), rel=0.01)
    assert sum(white.column("area_km2")) == pytest.approx(area - before, rel=1e-3)


def test_a_comparison_needs_one_clear_change(refusal, sites):
    assert "nothing to compare" in refusal("compare", INPUT=sites)
    assert "Give one of them" in refusal("compare", INPUT=sites, SWITCH_OFF="a", SWITCH_OFF_AT=sites)


def test_suggestions_stand_on_the_terrain_and_feed_a_comparison(run, sample_data):
    common = {
        "INPUT": sample_data / "sites.gpkg",
        "GROUP": "operator",
        "COMBINE": 1,
        "EXTENT": "594000,600000,6780000,6786000 [EPSG:2154]",
        "TERRAIN": str(sample_data / "terrain.tif"),
        "TERRAIN_STEP": 250,
        "TERRAIN_REACH": 5000,
    }
    picks = run("suggestsites", COUNT=1, SPACING=2000, **common)
    assert any("highest ground" in note for note in picks.notes)
    assert picks.column("ground_m")[0] > 0
    compared = run("compare", ADD=picks.layer(), OUTPUT_TOTALS="TEMPORARY_OUTPUT", **common)
    assert compared.column("net_km2", "OUTPUT_TOTALS") == pytest.approx(picks.column("total_km2"), rel=0.01)


def test_a_map_of_the_location_probability_is_styled(run, sites, tmp_path):
    from qgis.core import QgsRasterLayer

    from qcells_core.answers.maps import QUANTITIES

    settings = {"INPUT": sites, "EXTENT": EXTENT, "PIXEL_SIZE": 100, "OUTPUT": tmp_path / "p.tif"}
    quantity = list(QUANTITIES).index("location_probability")
    path = run("reliabilitymap", QUANTITY=quantity, SHADOWING_DB=8, LOCATION_PROBABILITY=0.75, **settings)
    layer = QgsRasterLayer(path["OUTPUT"])
    assert "above 75% (target)" in [label for label, _ in layer.renderer().legendSymbologyItems()]
