"""Cells through the public face: fields, areas, groups and scaling."""

import numpy as np
import pytest
import shapely

import qcells_core as qc
from qcells_core.answers.coverage.main_job import main_job
from qcells_core.cells.exact.roots import find_roots
from qcells_core.cells.scaled import sample
from tests.answers.scenes import xy_of
from tests.brute_force import Links

MODEL = qc.Model()
KINDS = ["q", "cloned", "refined", "scaled", "exact", "second_order", "service"]
DISTRICT = (652_000, 6_862_000, 655_000, 6_866_000)


@pytest.mark.parametrize("row", [0, 1])
@pytest.mark.parametrize("name", ["q", "cloned", "refined", "refined_paper", "second_order", "exact"])
def test_reference_areas(reference, row, name):
    case = reference["cell_areas_m2"][row]
    model = qc.Model(**{key: case[key] for key in ("threshold_db", "reliability", "alpha")})
    kind, cut = ("refined", "paper") if name == "refined_paper" else (name, "tangent")
    cells = qc.Network(reference["sites_m"]).cells(model, kind=kind, corner_cut=cut, clip=False)
    assert cells.area_km2.to_numpy() * 1e6 == pytest.approx(case[name], rel=1e-3)
    assert set(cells.quality) == {
        {"cloned": "estimate", "refined_paper": "estimate", "exact": "exact"}.get(name, "bound")
    }
    if kind != "cloned":
        assert cells.n_strong.tolist() == case["n_strong"]


def test_reference_reliabilities(reference):
    for case in reference["reliability_at_points"]:
        settings = {k: v for k, v in case.items() if k not in ("p", "q", "use_power", "values")}
        model = qc.Model(fading=qc.Fading(float(case["p"]), float(case["q"])), **settings)
        network = qc.Network(
            reference["sites_m"], power=reference["power_dbm"] if case["use_power"] else None
        )
        assert network.reliability_at(model, reference["points_m"]) == pytest.approx(case["values"], abs=1e-4)


def test_rows_keep_index_attributes_and_crs(town):
    town["KIND"] = "macro"
    with pytest.warns(qc.QCellsWarning, match="'KIND' as 'KIND_1'"):
        cells = qc.Network(town, id="name").cells(MODEL, kind="scaled")
    ours = ["site_id", "n_merged", "kind", "quality", "clipped", "area_km2", "rho", "nu", "n_strong"]
    assert list(cells) == ["name", "operator", "KIND_1", *ours, "geometry"]
    assert cells.index.equals(town.index)
    assert cells.site_id.tolist() == town["name"].tolist()
    assert cells.crs == town.crs
    assert cells.contains(town.geometry).all()


@pytest.mark.parametrize("kind", KINDS)
def test_an_area_only_clips(town, kind):
    network, box = qc.Network(town), shapely.box(*DISTRICT)
    expected = network.cells(MODEL, kind=kind).intersection(box)
    expected = expected[expected.area > 0]
    cells = qc.Network(town).cells(MODEL, kind=kind, area=DISTRICT)
    assert cells.index.equals(expected.index)
    assert cells.symmetric_difference(expected).area.max() < 1e-3
    whole = network.cells(MODEL, kind=kind, area=DISTRICT, clip=False)
    assert whole.index.equals(cells.index)
    assert (cells.clipped == (whole.area > cells.area + 1e-3))[~whole.clipped].all()


def test_unbounded_cells_are_cut_with_a_note(town):
    with pytest.warns(qc.QCellsWarning, match="unbounded"):
        cells = qc.Network(town).cells(MODEL, kind="service", clip=False)
    on_hull = town.intersects(town.union_all().convex_hull.exterior)
    assert cells.clipped.equals(on_hull)


def test_groups_do_not_interfere_and_the_best_counts(town):
    network = qc.Network(town, group="operator")
    north = qc.Network(town[town.operator == "North"])
    cells = network.cells(MODEL, kind="exact", clip=False)
    expected = north.cells(MODEL, kind="exact", clip=False).area_km2.to_numpy()
    assert cells[cells.operator == "North"].area_km2.to_numpy() == pytest.approx(expected, rel=1e-3)
    points = np.random.default_rng(0).uniform(DISTRICT[:2], DISTRICT[2:], (50, 2))
    each = [Links(xy_of(own), MODEL, points).reliability for _, own in town.groupby("operator")]
    found = [group.reliability_at(MODEL, points) for group in network.groups.values()]
    assert np.array(found) == pytest.approx(np.array(each), abs=1e-4)
    assert network.reliability_at(MODEL, points) == pytest.approx(np.max(found, axis=0))
    assert network.groups["North"].footprint().equals(network.footprint())
    by_carrier = qc.Network(town, carrier="operator").reliability_at(MODEL, points)
    assert by_carrier == pytest.approx(np.max(found, axis=0))


def test_a_lone_site(town):
    with pytest.raises(qc.QCellsError, match="only one site"):
        qc.Network(town[:1]).cells(MODEL, kind="q")
    town.loc[100, "operator"] = "Solo"
    with pytest.warns(qc.QCellsWarning, match="operator Solo"):
        assert len(qc.Network(town, group="operator").cells(MODEL, kind="q")) == 59
    noisy = qc.Model(noise_dbm=-95, loss_1km_db=128)
    # With Rayleigh fading P = exp(-θN/S), and S falls from -82 dBm at 1 km.
    radius_km = (-np.log(0.8) * 10 ** (13 / 10)) ** 0.25
    for kind in ("q", "scaled", "exact"):
        cells = qc.Network([[0, 0]]).cells(noisy, kind=kind)
        assert cells.area_km2[0] == pytest.approx(np.pi * radius_km**2, rel=1e-3)


def test_measured_nu_matches_the_unclipped_exact_area(town):
    network = qc.Network(town)
    refined, scaled, exact = (network.cells(MODEL, kind=kind) for kind in ("refined", "scaled", "exact"))
    whole = ~refined.clipped
    assert scaled.area[whole].sum() == pytest.approx(exact.area[whole].sum(), rel=1e-4)
    assert scaled.area[whole].to_numpy() == pytest.approx((refined.area * scaled.nu)[whole].to_numpy())
    assert (network.cells(MODEL, kind="scaled", nu="0.5").nu == 0.5).all()


@pytest.mark.parametrize("small_cells", [False, True])
def test_nu_per_site_matches_each_exact_area(town, small_cells):
    network = qc.Network(town, power=np.where(np.arange(60) % 3 == 0, 24, 49) if small_cells else None)
    scaled = network.cells(MODEL, kind="scaled", nu="per_site", clip=False)
    assert scaled.area.to_numpy() == pytest.approx(
        network.cells(MODEL, kind="exact", clip=False).area.to_numpy(), rel=1e-3
    )
    assert scaled.difference(network.cells(MODEL, kind="refined", clip=False)).area.max() < 1e-3


def test_every_nu_is_near_the_papers_on_a_poisson_network(monkeypatch):
    xy = qc.theory.poisson_sites((0, 0, 70_000, 70_000), spacing=1000, seed=3)
    middle = (30_000, 30_000, 33_000, 33_000)

    def nu(method, sites=xy):
        return qc.Network(sites).cells(MODEL, kind="scaled", nu=method, area=middle).nu.iloc[0]

    full = nu("measured")
    assert [full, nu("poisson"), nu("heuristic")] == pytest.approx([0.68] * 3, abs=0.02)
    monkeypatch.setattr(sample, "SAMPLE_SIZE", 2500)
    assert nu("measured") != full
    assert nu("measured") == pytest.approx(full, rel=0.005)
    assert nu("measured", xy[::-1]) == pytest.approx(nu("measured"), rel=1e-5)


def test_u_edge_is_the_target_on_exact_cells_and_less_on_bounds(town):
    network = qc.Network(town)
    assert network.cells(MODEL, kind="exact", u_edge=True).u_edge.to_numpy() == pytest.approx(0.8, abs=1e-3)
    assert (network.cells(MODEL, kind="refined", u_edge=True).u_edge < 0.8).all()


@pytest.mark.parametrize("rho", [0.8, 1.0, 1.5])
def test_arcs_keep_the_distance_ratio(reference, rho):
    xy = np.array(reference["sites_m"])
    arcs = qc.Network(xy).arcs(qc.Model.from_rho(rho))
    points, arc = shapely.get_coordinates(arcs.geometry, return_index=True)
    own, other = (np.hypot(*(points - xy[arcs[key].to_numpy(int)[arc]]).T) for key in ("site_id", "other_id"))
    assert other / own == pytest.approx(rho)
    assert arcs.length.to_numpy() == pytest.approx(arcs.length_m.to_numpy(), rel=1e-3)
    if rho != 1:
        assert np.hypot(*(points - arcs[["centre_x", "centre_y"]].to_numpy()[arc]).T) == pytest.approx(
            arcs.radius.to_numpy()[arc]
        )


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"kind": "voronoi"}, "Choose one of"),
        ({"kind": "scaled", "nu": 7}, "nu is 7"),
        ({"kind": "scaled", "nu": "best"}, "measured"),
        ({"kind": "scaled", "regularity": 0.5}, "heuristic"),
        ({"kind": "q", "area": (5, 5, 1, 1)}, "xmin"),
        ({"kind": "q", "area": shapely.Point(0, 0)}, "no polygon"),
        ({"kind": "q", "workers": 0}, "workers"),
        ({"kind": "q", "client": "cluster"}, "Client"),
    ],
)
def test_bad_settings_name_the_cause(town, settings, cause):
    with pytest.raises(qc.QCellsError, match=cause):
        qc.Network(town).cells(MODEL, **settings)


@pytest.mark.parametrize("kind", KINDS)
def test_an_area_that_no_cell_meets_gives_no_rows(town, kind):
    with pytest.warns(qc.QCellsWarning, match="far from every site"):
        cells = qc.Network(town).cells(qc.Model(max_range=2000), kind=kind, area=(0, 0, 10, 10), u_edge=True)
    assert cells.empty
    assert "area_km2" in cells


def test_a_first_guess_right_on_the_boundary_is_a_root():
    roots = find_roots(lambda _, x: 1 - x, np.ones(1), np.ones(1), low=-np.inf, high=9.0, tolerance=1e-3)
    assert roots.x == pytest.approx([1], abs=1e-3)
    # Beside a close neighbour the guess is exact, and a target of one half is a float32 number too.
    model = qc.Model(threshold_db=20, reliability=0.5)
    cells = qc.Network([[0, 0], [0.02, 0], [50, 30]]).cells(model, kind="exact", clip=False)
    assert cells.area[0] == pytest.approx(np.pi * (0.02 * model.rho / (model.rho**2 - 1)) ** 2, rel=1e-3)


@pytest.mark.parametrize("nu", ["poisson", "heuristic"])
def test_the_papers_nu_says_that_it_ignores_noise(town, nu):
    with pytest.warns(qc.QCellsWarning, match="no account of noise,.*measured"):
        qc.Network(town).cells(qc.Model(noise_dbm=-95, loss_1km_db=140), kind="scaled", nu=nu)


def test_a_series_is_matched_to_the_sites_by_its_index(town):
    town["power"] = np.linspace(30, 50, len(town))
    named = qc.Network(town, power="power", group="operator").cells(MODEL, kind="q")
    given = qc.Network(town, power=town.power[::-1], group=town.operator[::-1]).cells(MODEL, kind="q")
    assert given.area_km2.tolist() == named.area_km2.tolist()
    assert given.group.tolist() == town.operator.tolist()


def test_no_share_exceeds_the_whole():
    study = qc.Network([[0, 0], [1000, 0]])._study
    covered = main_job(study, qc.Model(threshold_db=-10, max_range=300)).summary["groups"][0]["covered"]
    assert 0.999 < covered["exact"]["share"] <= covered["q"]["share"] <= 1


@pytest.mark.parametrize(("threshold_db", "power"), [(0, 46), (0, np.linspace(30, 46, 60)), (-9, 46)])
def test_exact_cells_count_the_strong_interferers_of_their_q_cells(town, threshold_db, power):
    network, model = qc.Network(town, power=power), qc.Model(threshold_db=threshold_db)
    exact, q = (network.cells(model, kind=kind).n_strong for kind in ("exact", "q"))
    assert q.nunique() > 2
    assert exact.equals(q)
