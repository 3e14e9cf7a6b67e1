"""New sites on terrain, against an exhaustive search with one profile for each site and place."""

from dataclasses import replace
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely
from scipy import ndimage

import qcells_core as qc
from qcells_core.answers.suggest import screening, search
from qcells_core.answers.suggest.high_ground import high_ground
from qcells_core.cli.main import main
from qcells_core.sites.region import Region
from qcells_core.sites.transmitters import Transmitters
from tests import profiles
from tests.brute_force import Links

pytestmark = pytest.mark.filterwarnings("ignore::qcells_core.QCellsWarning")
UTM = "EPSG:32631"
STEP = 125
# On the central meridian, and at the corner of a tile.
ORIGIN = np.array([496_000.0, 4_752_000.0])
SITES = np.array([[1200, 1500], [1500, 6500], [7400, 1200], [7600, 6900.0]])
CANDIDATES = np.random.default_rng(5).uniform([300, 300], [11_700, 7700], (40, 2))
BOX = (0, 0, 12_000, 8000)
MODEL = qc.Model.from_preset(
    "lte-800-rural", propagation="p1812", min_signal_dbm=-80, threshold_db=-5, max_range=None
)
AXIS = np.arange(-8000, 20_001, STEP)
HOLLOW = np.array([2500, 4000])
PEAK = np.array([9060, 4310])


def relief(x, y):
    """A ridge with one peak, which hides a valley in the east from every mast; and a hollow in the west."""
    ridge = 330 + 90 * np.exp(-(((y - PEAK[1]) / 700) ** 2))
    hollow = 170 * np.exp(-((np.hypot(x - HOLLOW[0], y - HOLLOW[1]) / 800) ** 4))
    return (
        200 - hollow + ridge * np.exp(-(((x - PEAK[0]) / 600) ** 2)) + 25 * np.sin(x / 700) * np.cos(y / 900)
    )


HEIGHTS = relief(*np.meshgrid(AXIS, AXIS)).astype(np.float32)


def ground(x, y):
    return ndimage.map_coordinates(HEIGHTS, (np.array([y, x]) - AXIS[0]) / STEP, order=1, output=float)


def placed(xy, **columns):
    return gpd.GeoDataFrame(columns, geometry=shapely.points(ORIGIN + xy), crs=UTM)


def area_of(box):
    return gpd.GeoDataFrame(geometry=[shapely.box(*(np.tile(ORIGIN, 2) + box))], crs=UTM)


AREA = area_of(BOX)


@pytest.fixture(scope="module")
def dem(tmp_path_factory):
    path = tmp_path_factory.mktemp("ridge") / "dem.tif"
    west, north = ORIGIN + np.array([AXIS[0] - STEP / 2, AXIS[-1] + STEP / 2])
    grid = {"transform": rasterio.Affine(STEP, 0, west, 0, -STEP, north), "crs": UTM}
    with rasterio.open(path, "w", count=1, width=len(AXIS), height=len(AXIS), dtype="float32", **grid) as tif:
        tif.write(HEIGHTS[::-1], 1)
    return path


def on_ridge(dem, sites=None, reach=16_000, **options):
    sites = placed(SITES) if sites is None else sites
    return qc.Network(sites, terrain=dem, terrain_step=STEP, terrain_reach=reach, **options)


@pytest.fixture(scope="module")
def oracle():
    """Points of the area, and which of them are covered with some candidates built."""
    column, row = np.mgrid[:48, :32].reshape(2, -1)
    # Staggered, or an edge along the ridge would take or miss a whole column of them.
    points = (np.column_stack([2 * column + row % 2, 2 * row + column % 2]) + 0.5) * STEP
    everyone = np.vstack([SITES, CANDIDATES])
    loss = profiles.between(ground, everyone, points, STEP, 35, 1.5, 800)[2]
    excess = loss - (60 - Links(everyone, MODEL, points).received_dbm)

    def covered(*built):
        rows = [*range(len(SITES)), *(len(SITES) + place for place in built)]
        return Links(everyone[rows], MODEL, points, band_loss_db=excess[:, rows]).covered

    return points, covered


@pytest.fixture
def few_leaders(monkeypatch):
    """So that it falls to coarse profiles and a draw of the points to find the best of the candidates."""
    monkeypatch.setattr(search, "_RECOUNTED", 4)
    monkeypatch.setattr(screening, "_COARSE_STEPS", 24)
    monkeypatch.setattr(screening, "_COARSE_POINTS", 1000)


@pytest.mark.usefixtures("few_leaders")
def test_each_pick_is_that_of_exhaustive_search_and_not_that_of_flat_ground(dem, oracle):
    _, covered = oracle
    given = {"candidates": placed(CANDIDATES), "area": AREA}
    picks = on_ridge(dem).suggest_sites(MODEL, 2, **given)
    flat = qc.Network(placed(SITES)).suggest_sites(replace(MODEL, propagation="power-law"), 1, **given)
    assert len(picks) == 2
    for number, (place, pick) in enumerate(picks.iterrows()):
        built = picks.index[:number]
        gains = np.array([covered(*built, each).sum() - covered(*built).sum() for each in range(40)]) / 16
        assert gains[place] >= 0.97 * gains.max()
        assert pick.gain_km2 == pytest.approx(gains[place], abs=0.6)
        assert number or gains[flat.index[0]] < 0.9 * gains.max()
    assert picks.ground_m.to_numpy() == pytest.approx(ground(*CANDIDATES[picks.index].T), abs=0.1)


@pytest.mark.usefixtures("few_leaders")
def test_people_draw_the_pick_to_them(dem, oracle):
    points, covered = oracle
    people = np.where(np.hypot(*(points - HOLLOW).T) < 1000, 100.0, 1.0)
    gains = np.array([people @ covered(each) - people @ covered() for each in range(40)])
    given = {"population": placed(points, people=people), "population_field": "people"}
    pick = on_ridge(dem).suggest_sites(MODEL, 1, candidates=placed(CANDIDATES), area=AREA, **given)
    assert gains[pick.index[0]] >= 0.97 * gains.max()
    assert pick.index[0] != np.argmax([covered(each).sum() for each in range(40)])
    assert pick.gain_pop.iloc[0] == pytest.approx(gains[pick.index[0]], rel=0.05)


def test_the_default_candidates_take_in_the_peak(dem):
    network = on_ridge(dem)
    valley = area_of((6000, 2000, 12_000, 6000))
    with pytest.warns(qc.QCellsWarning, match="6 points 2,000 m apart and the highest ground round"):
        pick = network.suggest_sites(MODEL, 1, spacing=2000, area=valley)
    centres = (np.mgrid[3:6, 1:3].reshape(2, -1).T + 0.5) * 2000
    plain = network.suggest_sites(MODEL, 1, candidates=placed(centres), area=valley)
    assert pick.gain_km2.iloc[0] > plain.gain_km2.iloc[0]


def test_the_highest_ground_of_each_square_lies_in_the_area(dem):
    study = on_ridge(dem)._study
    shift = study.plane.points_in(ORIGIN[None], study.plane.crs)[0]
    region = Region(shapely.box(*shift, *(shift + np.array([8900, 8000]))))
    centres = np.array([[8500, 4000], [5000, 5000.0]])
    found = high_ground(study.ground.terrain, region, shift + centres, np.full(2, 2000)) - shift
    for centre, xy in zip(centres, found, strict=True):
        x, y = centre[:, None] + np.mgrid[-1000:1001:10, -1000:1001:10].reshape(2, -1)
        assert xy[0] < 8900
        assert np.abs(xy - centre).max() < 1000
        assert ground(*xy[:, None])[0] == pytest.approx(ground(x, y)[x <= 8900].max(), abs=3)


def sectored():
    """Two operators with three sectors on a mast, of which the first has two bands and unequal loads."""
    masts = pd.DataFrame({"mast": [0, 2, 0, 2, 1, 3], "mhz": [800, 800, 2600, 2600, 800, 800]})
    masts["operator"] = [*"AAAABB"]
    rows = masts.merge(pd.DataFrame({"azimuth": [20, 140, 260], "load": [0.2, 0.4, 0.7]}), how="cross")
    return placed(SITES[rows.pop("mast")], **rows)


@pytest.mark.parametrize("combine", ["any", "all"])
def test_shared_masts_with_sectors_and_bands_are_the_best_that_compare_finds(dem, combine, monkeypatch):
    monkeypatch.setattr(search, "_FINALISTS", 1)
    columns = {"group": "operator", "frequency": "mhz", "azimuth": "azimuth", "load": "load"}
    network = on_ridge(dem, sectored(), **columns)
    candidates = placed(CANDIDATES[:4])
    given = {"area": AREA, "combine": combine}
    gains = [network.compare(MODEL, add=candidates[k : k + 1], **given).totals.net_km2[0] for k in range(4)]
    picks = network.suggest_sites(MODEL, 2, candidates=candidates, **given)
    assert picks.index[0] == np.argmax(gains)
    net = network.compare(MODEL, add=picks, **given).totals.net_km2[0]
    assert picks.total_km2.to_numpy() == pytest.approx([max(gains), net], abs=1e-3)


def test_links_that_join_what_is_heard_give_the_field_of_all(dem):
    channel = on_ridge(dem, sectored(), azimuth="azimuth", load="load", frequency="mhz")._study
    channel = channel.by_group(MODEL, [])[None][0]
    old = channel.transmitters
    new = Transmitters.at(old.xy[:3] + 2000, azimuth_deg=[0, 120, 240], load=[0.9, 0.3, 0.5], power_dbm=60)
    whole = replace(channel, transmitters=old.joined(new)).field(MODEL)
    tile, points = next(whole.propagation.tiles(*(old.xy[0] + CANDIDATES).T))
    x, y = (old.xy[0] + CANDIDATES)[points].T
    rows = len(old) + np.arange(3)
    levels = next(whole.propagation.levels(rows, x, y))[1]
    found = whole.joined(channel.field(MODEL).strongest(tile, x, y), rows, levels)
    expected = whole.strongest(tile, x, y)
    assert (found.rows == expected.rows).all()
    assert found.dbm == pytest.approx(expected.dbm, abs=1e-3)
    assert found.rest == pytest.approx(expected.rest, rel=1e-3, abs=0)


def test_in_a_wide_area_only_the_reach_of_each_pick_is_redrawn(dem, monkeypatch):
    areas = []
    covered = search.Search.covered
    monkeypatch.setattr(
        search.Search,
        "covered",
        lambda own, *rest: areas.append(own.region.shape.area) or covered(own, *rest),
    )
    network = on_ridge(dem, reach=4500)
    area = area_of((0, 0, 15_000, 15_000))
    picks = network.suggest_sites(MODEL, 3, candidates=placed(CANDIDATES), area=area)
    assert len(picks) == 3
    assert sum(size > np.pi * 4500**2 for size in areas) == 2
    net = network.compare(MODEL, add=picks, area=area).totals.net_km2[0]
    assert picks.total_km2.iloc[-1] == pytest.approx(net, abs=1e-3)


def test_a_new_height_leaves_the_masts_that_have_none_as_they_were(dem):
    given = {"candidates": placed(CANDIDATES[:3]), "area": AREA}
    usual, told, tall = (on_ridge(dem).suggest_sites(MODEL, 1, new_height=m, **given) for m in (None, 35, 90))
    assert usual.height_m.isna().all()
    assert told.gain_km2.iloc[0] == pytest.approx(usual.gain_km2.iloc[0])
    assert tall.gain_km2.iloc[0] != pytest.approx(usual.gain_km2.iloc[0])


def test_the_command_searches_on_terrain(dem, tmp_path):
    placed(SITES).to_file(sites := tmp_path / "sites.gpkg")
    AREA.to_file(area := tmp_path / "area.gpkg")
    flags = ["--terrain", dem, "--terrain-step", 250, "--preset", "4g-outdoor", "--area", area]
    flags += ["--spacing", 4000, "--count", 1, "--quiet", "-o", tmp_path / "picks.gpkg"]
    assert not main(["suggest", *map(str, [sites, *flags])])
    assert gpd.read_file(tmp_path / "picks.gpkg", layer="picks").ground_m[0] > 0


def test_with_nobody_in_the_area_nothing_is_picked(dem):
    given = {"population": placed(SITES[:1], people=[5]), "population_field": "people"}
    with pytest.warns(qc.QCellsWarning, match="stopped at 0 of 3"):
        picks = on_ridge(dem).suggest_sites(MODEL, area=area_of((4000, 0, 6000, 2000)), spacing=1000, **given)
    assert picks.empty
    assert "ground_m" in picks


def test_an_antenna_file_alone_needs_no_ground():
    antenna = Path(__file__).parents[2] / "sample_data" / "antenna.msi"
    network = qc.Network(placed(SITES), antenna=antenna, terrain_step=STEP)
    model = qc.Model.from_preset("4g-outdoor", min_signal_dbm=-90)
    candidates = placed(CANDIDATES[:3])
    gains = [network.compare(model, add=candidates[k : k + 1], area=AREA).totals.net_km2[0] for k in range(3)]
    pick = network.suggest_sites(model, 1, candidates=candidates, area=AREA)
    assert pick.gain_km2.tolist() == pytest.approx([max(gains)], abs=1e-3)
    assert "ground_m" not in pick
