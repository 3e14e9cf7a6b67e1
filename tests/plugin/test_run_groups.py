"""A run's layers arrive in one group under the sites, with its totals and the operators' own colours."""

import json

import pytest

from qgis_qcells.outputs.run_group import RECORD_KEY, SCENARIO_KEY, TOTALS_KEY, run_groups

BOX = "POLYGON((699000 6599000, 703400 6599000, 703400 6603400, 699000 6603400, 699000 6599000))"
BOTH = {"OUTPUT_EXACT": "TEMPORARY_OUTPUT", "OUTPUT_MAP": "TEMPORARY_OUTPUT", "PIXEL_SIZE": 100}


def ticked(group):
    return [(node.name(), node.itemVisibilityChecked()) for node in group.children()]


def test_a_run_is_one_group_between_the_sites_and_the_base_map(run, make_layer, nine, project, tmp_path):
    make_layer([BOX], kind="Polygon").setName("base")
    make_layer(["LINESTRING(700000 6600000, 702200 6602100)"], kind="LineString").setName("roads")
    sites = make_layer(nine)
    root = project.layerTreeRoot()
    for name in ("made", "roads", "base"):
        [node] = [each for each in root.children() if each.name() == name]
        root.addChildNode(node.clone())
        root.removeChildNode(node)
    run("coverage", load=True, INPUT=sites, SCENARIO="Today", **BOTH)
    result = run("coverage", load=True, INPUT=sites.id(), SCENARIO="Today", RELIABILITY=0.9, **BOTH)
    km2 = sum(result.column("area_km2", "OUTPUT_EXACT"))
    project.write(str(tmp_path / "saved.qgs"))
    project.clear()
    project.read(str(tmp_path / "saved.qgs"))
    root = project.layerTreeRoot()
    names = ["made", "roads", "Today: Coverage (2)", "Today: Coverage", "base"]
    assert ticked(root) == [(name, name != "Today: Coverage") for name in names]
    group = run_groups(root)[0]
    assert ticked(group) == [("Exact cells", True), ("Reliability", False)]
    assert group.customProperty(SCENARIO_KEY) == "Today"
    assert json.loads(group.customProperty(RECORD_KEY))["model"]["reliability"] == 0.9
    assert float(json.loads(group.customProperty(TOTALS_KEY))[0].split()[0]) == pytest.approx(km2, rel=0.01)


def test_a_second_run_onto_a_loaded_file_renews_its_group(run, make_layer, nine, project, tmp_path):
    sites = make_layer(nine)
    totals = []
    for name, target in (("Today", 0.8), ("Strict", 0.95)):
        run("gaps", load=True, INPUT=sites, SCENARIO=name, RELIABILITY=target, OUTPUT=tmp_path / "gaps.gpkg")
        [group] = run_groups(project.layerTreeRoot())
        assert group.name() == f"{name}: Coverage gaps"
        totals.append(group.customProperty(TOTALS_KEY))
    assert totals[0] != totals[1]


def test_districts_above_the_sites_do_not_hide_the_result(run, make_layer, nine, project):
    sites = make_layer(nine)
    districts = make_layer([BOX], kind="Polygon")
    districts.setName("districts")
    root = project.layerTreeRoot()
    node = root.findLayer(districts.id())
    root.insertChildNode(0, node.clone())
    root.removeChildNode(node)
    run("coverage", load=True, INPUT=sites, **BOTH)
    assert [node.name() for node in root.children()] == ["made", "made: Coverage", "districts"]
