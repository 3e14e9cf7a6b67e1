import math

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

import qcells_core as qc
from tests.answers.scenes import AREA, grid, scattered, xy_of
from tests.brute_force import Links

CANDIDATES = np.random.default_rng(7).uniform(0, 4000, (30, 2))
NOISY = qc.Model(threshold_db=-4, load=0.5, noise_dbm=-80, loss_1km_db=128, alpha=3.5)


def net_km2(sites, new, model):
    after = qc.Network(np.vstack([sites, new]))
    return qc.Network(sites).compare(model, after, area=AREA).totals.net_km2[0]


def true_gains(sites, choices, model, count):
    """The net km² that each choice of new sites would add, counted at so many points."""
    points, km2 = grid(count)
    after = [Links(np.vstack([sites, new]), model, points).covered.sum() for new in choices]
    return km2 * (np.array(after) - Links(sites, model, points).covered.sum())


def spiral(centre, radius, count):
    """Points of a disk that crowd towards its centre, and the km² of each."""
    steps = np.arange(count) + 0.5
    metres = radius * (steps / count) ** 2
    angle = np.pi * (5**0.5 - 1) * steps
    points = centre + metres[:, None] * np.column_stack([np.cos(angle), np.sin(angle)])
    return points, 4 * np.pi * metres**2 / steps / 1e6


@pytest.mark.parametrize(
    "model",
    [
        qc.Model(),
        qc.Model.from_rho(1),
        NOISY,
        qc.Model(max_range=450),
        qc.Model(fading=qc.Fading(3, 2), threshold_db=3),
        qc.Model(fading=qc.Fading(math.inf, math.inf), threshold_db=3),
    ],
    ids=["stringent", "balanced", "noisy", "range", "nakagami", "no fading"],
)
def test_the_first_pick_is_that_of_exhaustive_search(model):
    sites = scattered(14)
    gains = true_gains(sites, CANDIDATES, model, 60_000)
    pick = qc.Network(sites).suggest_sites(model, 1, candidates=CANDIDATES, area=AREA)
    assert pick.index[0] == np.argmax(gains)
    assert pick.gain_km2.iloc[0] == pytest.approx(max(gains), abs=0.01)


def test_a_large_network_picks_as_exhaustive_search_does():
    rng, model, area = np.random.default_rng(4), qc.Model(), (0, 0, 24_000, 24_000)
    sites, candidates = rng.uniform(0, 24_000, (520, 2)), rng.uniform(0, 24_000, (8, 2))

    def gain(xy):
        """A narrow ramp stands for the step at the target, so that far fewer points settle the sum."""
        points, km2 = spiral(xy, 8000, 20_000)
        km2 *= shapely.contains_xy(shapely.box(*area), *points.T)
        near = sites[np.hypot(*(sites - xy).T) < 10_000]
        before, after = (
            np.interp(Links(own, model, points).reliability, [0.76, 0.84], [0, 1])
            for own in (near, np.vstack([near, xy]))
        )
        return km2 @ (after - before)

    gains = np.array([gain(xy) for xy in candidates])
    picks = qc.Network(sites).suggest_sites(model, 2, candidates=candidates, area=area)
    assert picks.index.tolist() == np.argsort(-gains)[:2].tolist()
    assert picks.gain_km2.iloc[0] == pytest.approx(gains.max(), rel=0.01)


def test_gains_agree_with_compare_and_beat_the_obvious_choices():
    sites, model = scattered(), qc.Model()
    network = qc.Network(sites)
    picks = network.suggest_sites(model, 3, spacing=200, area=AREA)
    xy = xy_of(picks)
    for done in range(3):
        alone = net_km2(np.vstack([sites, xy[:done]]), xy[[done]], model)
        assert picks.gain_km2[done] == pytest.approx(alone, rel=0.01)
    total = picks.total_km2.iloc[-1]
    assert total == pytest.approx(net_km2(sites, xy, model), rel=0.01)
    largest = network.gaps(model, area=AREA).head(3)
    rivals = [xy_of(largest.centroid), largest[["worst_x", "worst_y"]].to_numpy()]
    rivals += list(np.random.default_rng(0).uniform(0, 4000, (10, 3, 2)))
    assert total > true_gains(sites, rivals, model, 20_000).max()


def test_people_lead_the_search_and_it_stops_when_nobody_is_left():
    sites, model = scattered(), qc.Model()
    network = qc.Network(sites)
    homes = network.gaps(model, area=AREA).representative_point()[[5, 8]]
    people = gpd.GeoDataFrame({"n": [100, 900]}, geometry=homes.to_numpy())
    picks = network.suggest_sites(model, 5, area=AREA, population=people, population_field="n")
    assert (
        picks.gain_pop.iloc[0] >= 900 and picks.total_pop.iloc[-1] == 1000 and picks.pop_share.iloc[-1] == 1
    )
    assert Links(np.vstack([sites, xy_of(picks)]), model, xy_of(people)).covered.all()
    assert f"stopped at {len(picks)} of 5" in network.notes[-1]


def test_a_site_that_takes_more_than_it_gives_is_not_suggested():
    sites, model, near = scattered(), qc.Model(), scattered()[[4]] + 30
    assert true_gains(sites, [near], model, 20_000)[0] < -0.01
    network = qc.Network(sites)
    assert network.suggest_sites(model, candidates=np.vstack([near, sites[:1]]), area=AREA).empty
    assert any("where a site or another candidate stands (row 2)" in note for note in network.notes)


def sectored(xy, carrier, power, operator="A", azimuths=(0, 120, 240)):
    points = shapely.points(np.repeat(xy, len(azimuths), axis=0) + np.array([300_000, 6_600_000]))
    columns = {"operator": operator, "band": carrier, "dbm": power, "aim": np.tile(azimuths, len(xy))}
    return gpd.GeoDataFrame(columns, geometry=points, crs=2154).to_crs(4326)


def test_a_new_site_is_its_groups_typical_one_unless_told_otherwise():
    masts = scattered(6)
    rows = [sectored(masts, 800, 50), sectored(masts[:3], 1800, 44), sectored(masts[:2], 2600, 40)]
    rows.append(sectored(masts + 100, 800, 30, "B"))
    settings = {"group": "operator", "carrier": "band", "power": "dbm", "azimuth": "aim"}
    network, model = qc.Network(pd.concat(rows), **settings), qc.Model(threshold_db=-3, max_range=700)
    candidates = sectored(CANDIDATES[:6], 0, 47, azimuths=[0])[["dbm", "geometry"]]
    area = gpd.GeoSeries([shapely.box(300_000, 6_600_000, 304_000, 6_604_000)], crs=2154)

    def net_with(*new):
        after = qc.Network(pd.concat([*rows, *new]), **settings)
        return network.compare(model, after, before_group="A", area=area).totals.net_km2[0]

    pick = network.suggest_sites(model, 1, candidates=candidates, area=area, new_group="A")
    assert pick[["group", "azimuths", "carriers"]].values.tolist() == [["A", "0,120,240", "800,1800"]]
    place = CANDIDATES[pick.index]
    expected = net_with(sectored(place, 800, 50), sectored(place, 1800, 44))
    assert pick.gain_km2.iloc[0] == pytest.approx(expected, rel=0.01)

    own = {"new_carriers": [2600], "new_power": "dbm", "new_azimuths": "90,270"}
    pick = network.suggest_sites(model, 1, candidates=candidates, area=area, new_group="A", **own)
    expected = net_with(sectored(CANDIDATES[pick.index], 2600, 47, azimuths=[90, 270]))
    assert pick.gain_km2.iloc[0] == pytest.approx(expected, rel=0.01)
    assert pick.power_dbm.iloc[0] == 47 and pick.crs == 4326
    added = network.compare(model, add=pick, before_group="A", area=area)
    assert added.totals.net_km2[0] == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"count": 0}, "whole number"),
        ({"count": 1.5}, "whole number"),
        ({"spacing": 0.01}, "too many"),
        ({"spacing": 1e5}, "No point of the grid"),
        ({"spacing": 100, "candidates": CANDIDATES}, "not both"),
        ({"candidates": np.zeros((0, 2))}, "no points"),
        ({"new_power": 4000}, "in dBm"),
        ({"new_tilt": 4}, "new_height"),
        ({"new_azimuths": "north"}, "degrees from north"),
        ({"new_carriers": "800"}, "Name their column as carrier"),
        ({"new_group": "A"}, "no groups"),
    ],
)
def test_refusals(settings, message):
    with pytest.raises(qc.QCellsError, match=message):
        qc.Network(scattered()).suggest_sites(qc.Model(), area=AREA, **settings)


def test_among_sectors_and_very_many_candidates_the_pick_gains_as_much_as_any_rival():
    """So many are first judged at a thin sample of the points."""
    model = qc.Model.from_preset("lte-1800-urban")
    sites = scattered(8).repeat(3, axis=0)
    azimuths = np.arange(24) // 3 * 17 + np.arange(24) % 3 * 120.0
    network = qc.Network(sites, azimuth=azimuths, height=30, tilt=4)
    pick = network.suggest_sites(model, 1, spacing=80, area=AREA)

    def covered(*new, count=400_000):
        points, km2 = grid(count)
        xy = np.vstack([sites, *(np.tile(place, (3, 1)) for place in new)])
        aims = np.r_[azimuths, [0, 120, 240] * len(new)]
        return km2 * Links(xy, model, points, azimuth_deg=aims, height_m=30, tilt_deg=4).covered.sum()

    place = xy_of(pick)[0]
    rivals = [*CANDIDATES, *(place + 160 * np.array([(1, 0), (0, 1), (-1, 0), (0, -1)])).clip(40, 3960)]
    rival = max(rivals, key=lambda xy: covered(xy, count=5000))
    before = covered()
    assert pick.gain_km2.iloc[0] == pytest.approx(covered(place) - before, rel=0.02)
    assert pick.gain_km2.iloc[0] > 0.98 * (covered(rival) - before)
