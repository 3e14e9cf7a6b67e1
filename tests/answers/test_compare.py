import geopandas as gpd
import numpy as np
import pytest
import shapely

import qcells_core as qc
from tests.answers.scenes import AREA, grid, scattered
from tests.brute_force import Links

MODELS = [
    qc.Model(),
    qc.Model.from_rho(1),
    qc.Model(threshold_db=-6, load=0.5, noise_dbm=-85, loss_1km_db=128, max_range=900),
]
ORIGIN = np.array([700_000, 6_600_000])


def layer(xy, **columns):
    return gpd.GeoDataFrame(columns, geometry=shapely.points(xy + ORIGIN), crs=2154)


def assert_matches(comparison, before, after, km2):
    totals = comparison.totals.iloc[0]
    for change, mask in {"gained": after & ~before, "lost": before & ~after, "kept": before & after}.items():
        assert totals[f"{change}_km2"] == pytest.approx(mask.sum() * km2, abs=0.008, rel=1e-3)
        shapes = comparison.changes[comparison.changes.change == change]
        assert shapes.area.sum() / 1e6 == pytest.approx(totals[f"{change}_km2"])
    assert comparison.changes.is_valid.all()
    assert comparison.changes.union_all().area == pytest.approx(comparison.changes.area.sum(), rel=1e-5)
    assert totals.new_share == pytest.approx(after.mean(), abs=1e-3)


@pytest.mark.parametrize("model", MODELS)
def test_switching_off_and_adding_match_brute_force(model):
    sites, new, (points, km2) = scattered(), np.array([[2000.0, 1500]]), grid()
    comparison = qc.Network(sites).compare(model, switch_off=[3, "7"], add=new, area=AREA)
    after = np.vstack([np.delete(sites, [3, 7], axis=0), new])
    assert_matches(comparison, Links(sites, model, points).covered, Links(after, model, points).covered, km2)
    assert "new 1" in set(comparison.changes.query("change == 'gained'").site_id)


def test_two_models_and_their_difference_map(tmp_path):
    sites, (points, km2), (one, _, other) = scattered(), grid(), MODELS
    comparison = qc.Network(sites).compare(one, other_model=other, area=AREA)
    assert_matches(comparison, Links(sites, one, points).covered, Links(sites, other, points).covered, km2)
    values, place = comparison.difference_map(pixel_size=100)
    centres = np.stack(np.meshgrid(place.x, place.y), axis=-1).reshape(-1, 2)
    expected = Links(sites, other, centres).reliability - Links(sites, one, centres).reliability
    assert values.ravel() == pytest.approx(expected, abs=2e-4)
    comparison.difference_map(tmp_path / "change.tif", pixel_size=100)
    assert qc.read_model(tmp_path / "change.tif") == one


def test_a_place_is_lost_only_when_no_carrier_covers_it():
    sites, model, (points, km2) = scattered(24), qc.Model(), grid()
    band = np.arange(24) % 2
    comparison = qc.Network(sites, carrier=band).compare(model, switch_off="0,1,5", area=AREA)
    on = ~np.isin(np.arange(24), [0, 1, 5])
    before, after = (
        Links(sites[kept & (band == 0)], model, points).covered
        | Links(sites[kept & (band == 1)], model, points).covered
        for kept in (True, on)
    )
    assert_matches(comparison, before, after, km2)


def test_operators_compare_alike_in_one_layer_in_two_and_in_degrees():
    sites, model = layer(scattered(30), operator=["A", "B"] * 15), qc.Model()
    area = gpd.GeoSeries([shapely.box(*ORIGIN, *(ORIGIN + 4000))], crs=2154)
    both = qc.Network(sites, group="operator")
    within = both.compare(model, before_group="A", after_group="B", area=area).totals
    assert within[["group", "to_group"]].values.tolist() == [["A", "B"]]
    a, b = sites[sites.operator == "A"], sites[sites.operator == "B"]
    for one, other in [
        (both.groups["A"], both.groups["B"]),
        (qc.Network(a), qc.Network(b.to_crs(4326))),
        (qc.Network(a.to_crs(4326)), qc.Network(b.to_crs(3857))),
    ]:
        comparison = one.compare(model, other, area=area)
        assert comparison.changes.crs == one.crs
        for field in ("gained_km2", "lost_km2", "kept_km2", "area_km2"):
            assert comparison.totals[field][0] == pytest.approx(within[field][0], rel=1e-3)


def test_rows_of_the_sites_switch_off_only_their_own_operator():
    sites = layer(np.tile(scattered(), (2, 1)), operator=["A"] * 20 + ["B"] * 20)
    network = qc.Network(sites, group="operator")
    by_rows = network.compare(qc.Model(), switch_off=sites.iloc[[4]].to_crs(4326)).totals.set_index("group")
    assert by_rows.lost_km2["A"] > 0.01 and by_rows.lost_km2["B"] == by_rows.gained_km2["B"] == 0
    by_shape = network.compare(qc.Model(), switch_off=sites.geometry[4].buffer(10)).totals
    assert by_shape.lost_km2.tolist() == pytest.approx([by_rows.lost_km2["A"]] * 2)


def test_people_are_counted_and_the_words_name_the_area():
    sites, model = scattered(), qc.Model()
    homes = np.random.default_rng(3).uniform(0, 4000, (300, 2))
    people = gpd.GeoDataFrame({"n": np.full(300, 10)}, geometry=shapely.points(homes))
    comparison = qc.Network(sites).compare(model, switch_off=[3, 7], population=people, population_field="n")
    before, after = (
        Links(sites, model, homes).covered,
        Links(np.delete(sites, [3, 7], axis=0), model, homes).covered,
    )
    assert comparison.totals.lost_pop[0] == 10 * (before & ~after).sum() > 0
    assert comparison.totals.after_pop[0] == 10 * after.sum()
    assert "of the 3,000 people in the footprint" in repr(comparison)
    assert all(len(name) <= 10 for name in [*comparison.totals, *comparison.changes])


@pytest.mark.parametrize(("left", "share"), [(0, 0), (1, 1)])
def test_all_or_all_but_one_switched_off(left, share):
    comparison = qc.Network(scattered(5)).compare(qc.Model(), switch_off=range(left, 5), area=AREA)
    assert comparison.totals.new_share[0] == pytest.approx(share)


def test_the_footprint_widens_to_hold_the_other_network():
    sites, model = scattered(), qc.Model(max_range=500)
    comparison = qc.Network(sites).compare(model, qc.Network(np.vstack([sites, [90_000, 0]])))
    assert comparison.totals.area[0] == "the two footprints together"
    assert comparison.totals.net_km2[0] == pytest.approx(np.pi / 4, rel=5e-3)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({}, "nothing to compare"),
        ({"other": qc.Model()}, "Give it as other_model"),
        ({"other": qc.Network(scattered())}, "plain plane"),
        ({"switch_off": "99"}, "names the site '99'"),
        ({"switch_off": shapely.Point(0, 0)}, "No site stands"),
        ({"after_group": "B"}, "Give before_group too"),
        ({"before_group": "A", "after_group": "C"}, "The groups are A, B"),
        ({"add": [ORIGIN.tolist()]}, "whose they are"),
        ({"add": layer(np.zeros((1, 2)), group=["C"])}, "The groups are A, B"),
    ],
)
def test_refusals(settings, message):
    network = qc.Network(layer(scattered(), operator=["A", "B"] * 10), group="operator")
    with pytest.raises(qc.QCellsError, match=message):
        network.compare(qc.Model(), **settings)


def test_sites_that_are_not_added_are_named():
    sites = layer(scattered(), operator=["A", "B"] * 10)
    network = qc.Network(sites, group="operator")
    totals = network.compare(qc.Model(), add=sites.iloc[:2], before_group="A").totals
    assert totals.gained_km2[0] == totals.lost_km2[0] == 0
    assert any("where one already stands (row 1)" in note for note in network.notes)
    assert any("not compared (row 2)" in note for note in network.notes)
