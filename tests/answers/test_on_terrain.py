"""Every answer on terrain, against the field at the centres of the pixels."""

import json
from dataclasses import replace

import geopandas as gpd
import numpy as np
import pytest
import rasterio
import shapely

from qcells_core import Model, Network, QCellsError
from qcells_core.answers.cells import KINDS
from qcells_core.answers.maps import QUANTITIES
from qcells_core.geo.coverage import write_coverage
from qcells_core.sites.grid import Grid
from qcells_core.sites.region import prepared
from tests import profiles
from tests.answers.scenes import ORIGIN
from tests.answers.serving import matrix, simulated_shares
from tests.brute_force import Links
from tests.hills import Hills

pytestmark = pytest.mark.filterwarnings("ignore::qcells_core.QCellsWarning")

PIXEL = 250
SCALE = 0.99905  # Of Lambert-93 here.
KM2 = (PIXEL / SCALE) ** 2 / 1e6
HILLS = Hills(150, PIXEL)
CENTRE = ORIGIN + np.array([-12_000, 8000])
GRID = Grid(*(CENTRE + np.array([-8000, 8000])), PIXEL, 64, 64)
AREA = GRID.bounds
CENTRES = GRID.centres()
XY = CENTRE + np.random.default_rng(5).uniform(-8000, 8000, (10, 2))
LAX = Model.from_preset("lte-800-rural", min_signal_dbm=-92, threshold_db=-6.5)
STRICT = replace(LAX, threshold_db=1)


def frame_of(*shapes):
    return gpd.GeoDataFrame(geometry=list(shapes), crs=2154)


@pytest.fixture(scope="module")
def options(tmp_path_factory):
    path = tmp_path_factory.mktemp("terrain") / "hills.tif"
    left, top = CENTRE + np.array([-40_000, 40_000])
    place = rasterio.Affine(PIXEL, 0, left - PIXEL / 2, 0, -PIXEL, top + PIXEL / 2)
    with rasterio.open(path, "w", "GTiff", 320, 320, 1, "EPSG:2154", place, "float32") as raster:
        raster.write(HILLS.read(-int(top // PIXEL), int(left // PIXEL), 320, 320), 1)
    return {"terrain": path}


@pytest.fixture(scope="module")
def masts():
    return frame_of(*shapely.points(XY)).assign(operator=["A", "B"] * 5)


@pytest.fixture(scope="module")
def network(masts, options):
    return Network(masts, **options)


@pytest.fixture(scope="module")
def pixels(network):
    return network.coverage_at(LAX, CENTRES)


@pytest.fixture(scope="module")
def truth():
    """From one profile for each site and pixel."""
    diffraction, level, _ = profiles.between(HILLS.at, XY, CENTRES, PIXEL, LAX.site_height_m, 1.5, 800)
    return Links(XY, LAX, CENTRES, scale=SCALE, band_loss_db=0.5 * (diffraction - level).clip(0))


def holds(frame):
    return shapely.contains_xy(prepared(shapely.union_all(frame.geometry)), *CENTRES.T)


def test_points_follow_the_profiles_and_count_dominant_interferers(network, pixels, truth):
    assert 0.4 < truth.covered.mean() < 0.9
    assert (pixels.covered == truth.covered).mean() > 0.95
    dominant = (truth.ratios * STRICT.stringency >= 1).sum(axis=1)
    assert dominant.mean() > 0.2
    assert (network.coverage_at(STRICT, CENTRES).n_dominant == dominant).mean() > 0.9


@pytest.mark.parametrize("model", [LAX, STRICT], ids=["lax", "stringent"])
def test_every_kind_is_labelled_grid_and_scaled_cells_have_the_exact_area(network, model):
    cells = {kind: network.cells(model, kind=kind, area=AREA) for kind in KINDS}
    km2 = {kind: frame.area_km2.sum() for kind, frame in cells.items()}
    for frame in cells.values():
        assert set(frame.quality) == {"grid"}
        assert frame.is_valid.all()
    assert km2["exact"] == pytest.approx((network.coverage_at(model, CENTRES).covered).sum() * KM2, 1e-4)
    assert km2["exact"] <= km2["second_order"] <= km2["refined"] <= km2["q"] > km2["exact"]
    assert km2["scaled"] == pytest.approx(km2["exact"], 3e-3)
    assert (cells["scaled"].rho > max(model.rho, 1)).all()
    assert cells["exact"].n_strong.tolist() == cells["q"].n_strong.tolist()
    each = network.cells(model, kind="scaled", area=AREA, nu="per_site")
    assert each.area_km2.values == pytest.approx(cells["exact"].area_km2.values, abs=3 * KM2)
    half = network.cells(model, kind="scaled", area=AREA, nu=0.5).area_km2.sum()
    assert half == pytest.approx(0.5 * km2["scaled"] / cells["scaled"].nu.iloc[0], 5e-3)


def test_cells_in_degrees_are_valid_and_keep_apart(masts, options):
    cells = Network(masts.to_crs(4326), **options).cells(
        LAX, kind="service", area=frame_of(shapely.box(*AREA))
    )
    assert cells.is_valid.all()
    assert shapely.area(cells.geometry).sum() == pytest.approx(shapely.union_all(cells.geometry).area, 1e-4)


def test_whole_cells_leave_the_area_and_their_edges_are_near_the_target(network):
    model = replace(STRICT, min_signal_dbm=None, max_range=9000)
    cut = network.cells(model, kind="exact", area=AREA)
    whole = network.cells(model, kind="exact", area=AREA, clip=False, u_edge=True)
    assert (whole.area_km2 > cut.area_km2 + KM2 / 2).tolist() == cut.clipped.tolist()
    assert whole.u_edge.values == pytest.approx(0.9, abs=0.06)


@pytest.mark.parametrize("quantity", [name for name in QUANTITIES if name != "location_probability"])
def test_maps_have_the_pixels_of_the_cells(network, pixels, truth, quantity, tmp_path):
    network.reliability_map(LAX, tmp_path / "map.tif", quantity=quantity, area=AREA)
    with rasterio.open(tmp_path / "map.tif") as raster:
        assert (raster.res[0], *raster.bounds) == (PIXEL, *AREA)
        values = raster.read(1).ravel()
    if quantity == "n_servers":
        near = (truth.ratios > 10**-0.6).sum(axis=1) + 1
        assert (values == near * (pixels.u > 0)).mean() > 0.85
    else:
        own = {"reliability": pixels.u, "server": pixels.site_id + 1, "n_groups": pixels.covered}
        assert values == pytest.approx(own.get(quantity, pixels.get(quantity)).values.astype(float), abs=0.01)


def test_zones_curves_and_the_covered_area_count_pixels(network, pixels):
    small = shapely.box(*(CENTRES[pixels.covered][9] - 120), *(CENTRES[pixels.covered][9] + 120))
    zones = network.zone_statistics(LAX, frame_of(shapely.box(*AREA), small))
    assert zones.share.tolist() == pytest.approx([pixels.covered.mean(), 1], 1e-4)
    assert zones.proven_out.isna().all()
    assert (holds(network.covered_area(LAX, area=AREA)) == pixels.covered).all()
    curve = network.coverage_curve(LAX, area=AREA, targets=[0.5, 0.9])
    assert curve.share.tolist() == pytest.approx([(pixels.u > 0.5).mean(), pixels.covered.mean()], abs=0.01)
    assert curve.bound.isna().all()


@pytest.mark.parametrize("shadowing_db", [0, 8])
def test_cell_weights_follow_the_profiles(network, pixels, truth, shadowing_db):
    model = replace(LAX, shadowing_db=shadowing_db, location_probability=0.5)
    zones = shapely.box(AREA[0], [AREA[1], CENTRE[1]], AREA[2], [CENTRE[1], AREA[3]])
    inside = shapely.contains_xy(zones[:, None], *CENTRES.T).T / (len(CENTRES) / 2)
    p_cell = matrix(network.cell_weights(model, frame_of(*zones)), "p_cell", (10, 2))
    sites = np.arange(10)
    if shadowing_db:
        shares = simulated_shares(truth, model, sites, 0 * sites, 100)
    else:
        shares = (truth.server == sites[:, None]) * truth.covered
        counted = (pixels.site_id.values == sites[:, None]) * pixels.covered.values
        assert p_cell == pytest.approx(counted @ inside, abs=1e-4)
    assert p_cell == pytest.approx(shares @ inside, abs=0.01)


def test_a_route_finds_every_shadow(network):
    line = shapely.LineString([AREA[:2], AREA[2:]])
    along = shapely.get_coordinates(line.segmentize(5))
    covered = network.reliability_at(LAX, along) > 0.9
    route = network.coverage_along(LAX, frame_of(line)).iloc[0]
    assert route.share == pytest.approx(covered.mean(), abs=0.005)
    assert route.n_outages == pytest.approx((np.diff(covered.astype(int), prepend=1) < 0).sum(), abs=1)


@pytest.mark.parametrize("propagation", ["power-law", "p1812"])
def test_gaps_are_the_uncovered_pixels_and_blame_the_terrain_only_for_shadows(network, propagation):
    model = replace(LAX, propagation=propagation)
    gaps = network.gaps(model, area=AREA)
    u = network.reliability_at(model, CENTRES)
    assert gaps.area_km2.sum() == pytest.approx((u <= 0.9).sum() * KM2, 1e-3)
    assert gaps.u_min.values == pytest.approx(
        network.reliability_at(model, gaps[["worst_x", "worst_y"]].values)
    )
    assert (gaps.u_mean <= 0.9).all()
    assert {"terrain", "interference"} <= set(gaps.cause)
    assert (gaps.other_id.notna() == (gaps.cause == "interference")).all()


def test_a_gap_has_the_cause_and_the_interferer_of_most_of_its_pixels(network, truth):
    model = replace(LAX, min_signal_dbm=-98, threshold_db=-4)
    gaps = network.gaps(model, area=AREA, min_area_km2=1.5 * KM2)
    flat = Links(XY, model, CENTRES, scale=SCALE)
    lost = (flat.received_dbm - truth.received_dbm)[range(len(CENTRES)), flat.server]
    shadowed = flat.covered & (lost > 3)
    strongest = np.argsort(truth.received_dbm)[:, -2:]
    right = []
    for gap in gaps.itertuples():
        own = shapely.contains_xy(prepared(gap.geometry), *CENTRES.T)
        right.append((gap.cause == "terrain") == (shadowed[own].mean() > 0.5))
        assert gap.cause != "interference" or gap.site_id != gap.other_id in strongest[own]
    assert min((gaps.cause == "terrain").sum(), (gaps.cause == "interference").sum()) > 2
    assert np.mean(right) > 0.85


def test_a_comparison_with_flat_ground_or_with_a_site_off(network, masts, options, pixels):
    flat = Network(masts).reliability_at(LAX, CENTRES) > 0.9
    totals = network.compare(LAX, flat_before=True, area=AREA).totals.iloc[0]
    assert totals.after_km2 == pytest.approx(pixels.covered.sum() * KM2, 1e-3)
    assert totals.lost_km2 == pytest.approx((flat & ~pixels.covered).sum() * KM2, 0.03)
    assert Network(masts).compare(LAX, network, area=AREA).totals.lost_km2[0] == pytest.approx(
        totals.lost_km2
    )
    after = Network(masts.drop(3), **options).reliability_at(LAX, CENTRES) > 0.9
    changes = network.compare(LAX, switch_off=[3], area=AREA).changes
    assert (holds(changes[changes.change == "lost"]) == (pixels.covered & ~after)).all()
    with pytest.raises(QCellsError, match="Give terrain"):
        Network(masts).compare(LAX, flat_before=True)


def test_groups_combine_pixel_by_pixel(masts, options):
    both = Network(masts, group="operator", **options)
    count = both.coverage_at(LAX, CENTRES).covered.values.reshape(-1, 2).sum(axis=1)
    overlap = both.group_overlap(LAX, area=AREA)
    assert np.bincount(overlap.n_groups, overlap.area_km2) == pytest.approx(np.bincount(count) * KM2, 1e-3)
    assert both.gaps(LAX, area=AREA, combine="any").area_km2.sum() == pytest.approx(
        (count == 0).sum() * KM2, 1e-3
    )
    zones = both.zone_statistics(LAX, frame_of(shapely.box(*AREA)), combine="all")
    assert zones.share.iloc[0] == pytest.approx((count == 2).mean(), 1e-4)


def test_sector_neighbours_stand_in_for_those_of_disks(network, truth):
    for ask in (network.arcs, network.neighbours):
        with pytest.raises(QCellsError, match="sector_neighbours"):
            ask(LAX)
    with pytest.raises(QCellsError, match="nu='measured'"):
        network.cells(LAX, kind="scaled", nu="poisson")
    top = network.sector_neighbours(LAX, area=AREA, margin_db=6).sort_values("area_km2").iloc[-1]
    second, first = np.argsort(truth.received_dbm.T, axis=0)[-2:]
    weaker, stronger = np.sort(truth.received_dbm.T, axis=0)[-2:]
    usable = weaker + LAX.signal_offset_db >= LAX.min_signal_dbm
    shared = (first == top.site_id) & (second == top.to_id) & (stronger - weaker <= 6) & usable
    assert top.area_km2 == pytest.approx(shared.sum() * KM2, 0.15)


def test_the_main_job_and_the_report_claim_no_bound(network, pixels, tmp_path):
    write_coverage(network, LAX, tmp_path / "job", area=AREA)
    covered = json.loads((tmp_path / "job" / "summary.json").read_text("utf-8"))["groups"][0]["covered"]
    assert {kind["quality"] for kind in covered.values()} == {"grid"}
    assert covered["exact"]["share"] == pytest.approx(pixels.covered.mean(), 1e-4)
    network.report(LAX, tmp_path / "report.html", area=AREA)
    page = (tmp_path / "report.html").read_text("utf-8")
    assert f"{pixels.covered.mean():.1%}" in page
    assert "Losses follow the terrain" in page
    assert not any(words in page for words in ("Proven uncovered", "Universal bound", "There is no terrain"))
