"""Scaled and refined cells beyond the paper: lax targets, and a range."""

import geopandas as gpd
import numpy as np
import pytest
import shapely

import qcells_core as qc
from tests.brute_force import remoteness

SITES = qc.theory.poisson_sites((0, 0, 20_000, 20_000), spacing=1000, seed=1)
MIDDLE = (7000, 7000, 13_000, 13_000)
LAX = {
    "rural": qc.Model.from_preset("lte-800-rural"),
    "urban": qc.Model.from_preset("lte-1800-urban"),
    "no range": qc.Model(threshold_db=-10),
    "balanced": qc.Model.from_rho(1),
    "no disk": qc.Model(load=0.1),
}


def overlap(cells, exact):
    both = cells.index.intersection(exact.index)
    shared = cells.geometry[both].intersection(exact.geometry[both]).area.sum()
    return shared / (cells.area.sum() + exact.area.sum() - shared)


@pytest.mark.parametrize("name", LAX)
def test_lax_scaled_cells_have_the_exact_area_in_all_and_in_the_middle(name):
    network = qc.Network(SITES)
    for area in (None, MIDDLE):
        scaled, exact = (network.cells(LAX[name], kind=kind, area=area) for kind in ("scaled", "exact"))
        assert scaled.area.sum() == pytest.approx(exact.area.sum(), rel=0.03)
        assert scaled.union_all().area == pytest.approx(scaled.area.sum(), rel=1e-6)
    assert overlap(scaled, exact) > 0.8
    assert set(scaled.quality) == {"estimate"}


@pytest.mark.parametrize("power", [None, np.where(np.arange(len(SITES)) % 3, 60, 48)])
def test_a_lax_scaled_cell_is_the_q_cell_at_its_ratio_within_its_range(power):
    model = LAX["urban"]
    cells = qc.Network(SITES, power=power).cells(model, kind="scaled", area=MIDDLE)
    dbm = np.full(len(SITES), 60) if power is None else power
    points = np.random.default_rng(0).uniform(7000, 13_000, (4000, 2))
    distance = np.linalg.norm(points[:, None] - SITES, axis=2)
    remote = remoteness(SITES, points, dbm, model.alpha)
    best, (first, second) = remote.argmin(axis=1), np.sort(remote)[:, :2].T
    own = cells.reindex(best)
    margin = np.minimum(second / first / own.rho, model.range_m(dbm[best]) / distance[np.arange(4000), best])
    clear = np.abs(margin - 1) > 0.003
    assert cells.rho.min() > 1
    assert (shapely.contains_xy(own.geometry.array, *points.T) == (margin > 1))[clear].all()


def test_town_and_country_each_get_their_own_area():
    town = qc.theory.poisson_sites((0, 0, 5000, 5000), spacing=300, seed=2)
    country = qc.theory.poisson_sites((-30_000, -30_000, 35_000, 35_000), spacing=3500, seed=3)
    network = qc.Network(np.vstack([town, country]))
    for area in ((700, 700, 4300, 4300), (-28_000, -28_000, -3000, 30_000)):
        scaled, exact = (network.cells(LAX["urban"], kind=kind, area=area) for kind in ("scaled", "exact"))
        assert scaled.area.sum() == pytest.approx(exact.area.sum(), rel=0.03)


def test_a_districts_scaled_cells_are_the_countrys():
    whole = qc.Network(SITES).cells(LAX["rural"], kind="scaled")
    part = qc.Network(SITES).cells(LAX["rural"], kind="scaled", area=MIDDLE, clip=False)
    assert part.area.to_numpy() == pytest.approx(whole.area[part.index].to_numpy(), rel=1e-9)


def test_lax_refined_cells_are_q_cells_and_bounds():
    network = qc.Network(SITES)
    q = network.cells(LAX["urban"], kind="q", area=MIDDLE)
    refined = network.cells(LAX["urban"], kind="refined", area=MIDDLE, corner_cut="paper")
    assert refined.geometry.geom_equals(q.geometry).all()
    assert (set(refined.kind), set(refined.quality)) == ({"refined"}, {"bound"})


def test_the_other_ways_to_nu_for_a_lax_target():
    network, model = qc.Network(SITES), LAX["no range"]

    def whole(kind, **options):
        return network.cells(model, kind=kind, area=MIDDLE, clip=False, **options).area

    exact = whole("exact")
    assert whole("scaled", nu="per_site").reindex(exact.index).dropna().to_numpy() == pytest.approx(
        exact[exact.index.isin(whole("scaled", nu="per_site").index)].to_numpy(), rel=0.015
    )
    share = network.cells(model, kind="scaled", nu=0.5).area.sum() / network.footprint(model).area.sum()
    assert share == pytest.approx(0.5, rel=0.002)
    poisson = network.cells(model, kind="scaled", nu="poisson", area=(3000, 3000, 17_000, 17_000))
    assert poisson.area.sum() / 14_000**2 == pytest.approx(
        qc.theory.poisson_meta_distribution(model), abs=0.02
    )
    with pytest.raises(qc.QCellsError, match="nu='measured'"):
        whole("scaled", nu="heuristic")


@pytest.mark.parametrize("nu", ["measured", "poisson"])
def test_a_range_does_not_corrupt_nu(nu):
    network, model = qc.Network(SITES), qc.Model.from_preset("lte-800-rural", bit_rate_mbps=5)
    scaled = network.cells(model, kind="scaled", nu=nu, area=MIDDLE)
    assert scaled.area.sum() / 6000**2 == pytest.approx(0.376, rel=0.03)
    assert scaled.difference(network.cells(model, kind="refined", area=MIDDLE), align=True).area.max() < 1e-3


def test_a_lone_site_keeps_its_range():
    cells = qc.Network([[0, 0]]).cells(qc.Model(threshold_db=-10, max_range=500), kind="scaled")
    assert cells.area.sum() == pytest.approx(np.pi * 500**2, rel=0.003)


@pytest.mark.parametrize("preset", ["lte-800-rural", "lte-1800-urban"])
def test_a_real_operators_scaled_cells_follow_the_exact_ones(registers, preset):
    sites = qc.read_sites(registers / "arcep-2018" / "sites.csv", crs=2154).cx[:450_000, 6_700_000:]
    network = qc.Network(sites[sites["Operateur"].astype(int) == 20801])
    scaled, exact = (network.cells(qc.Model.from_preset(preset), kind=kind) for kind in ("scaled", "exact"))
    assert scaled.area.sum() == pytest.approx(exact.area.sum(), rel=0.03)
    assert overlap(scaled, exact) > 0.8


def test_each_carrier_gets_its_own_area():
    """Sectors that all point one way cover far less of their Q cells than a carrier without any."""
    xy = SITES[:60]
    sites = gpd.GeoDataFrame({"band": ["a"] * 60 + ["b"] * 60}, geometry=shapely.points(np.vstack([xy, xy])))
    network = qc.Network(sites, crs="plane", carrier="band", azimuth=[np.nan] * 60 + [90] * 60, beamwidth=20)
    model = qc.Model.from_preset("lte-1800-urban")
    scaled, exact = (network.cells(model, kind=k).groupby("band").area_km2.sum() for k in ("scaled", "exact"))
    assert exact["b"] < 0.7 * exact["a"]
    assert scaled.tolist() == pytest.approx(exact.tolist(), rel=0.03)
    assert any("carrier by carrier" in note for note in network.notes)
