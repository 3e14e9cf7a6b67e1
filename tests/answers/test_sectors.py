"""Sectored networks through the public face, where cells are no longer made of disks."""

import numpy as np
import pytest
import shapely
from matplotlib.figure import Figure

import qcells_core as qc
from tests.brute_force import Links

MODEL = qc.Model()


def sectored(masts=6, beamwidth=65, seed=1, sectors=3):
    """A network of masts turned at random, with its (n, 2) positions and (n,) azimuths."""
    rng = np.random.default_rng(seed)
    xy = rng.uniform(0, 2500, (masts, 2)).repeat(sectors, axis=0)
    azimuth = (rng.uniform(0, 360, (masts, 1)) + np.arange(sectors) * 360 / sectors).ravel() % 360
    return qc.Network(xy, azimuth=azimuth, beamwidth=beamwidth), xy, azimuth


@pytest.mark.parametrize("nu", ["measured", "per_site"])
def test_beams_that_never_end_do_not_inflate_nu(nu):
    network = sectored(beamwidth=20, sectors=1)[0]
    assert (network.reliability_at(MODEL, 1e6 * np.c_[np.sin(range(360)), np.cos(range(360))]) > 0.8).any()
    scaled = network.cells(MODEL, kind="scaled", nu=nu)
    assert 1 < scaled.nu.max() < 100
    assert scaled.union_all().area == pytest.approx(scaled.area.sum(), rel=1e-9)


@pytest.mark.parametrize("nu", ["measured", "per_site"])
def test_an_area_finds_scaled_cells_that_outgrew_their_refined_cell(nu):
    network, model = sectored(beamwidth=20, sectors=1)[0], qc.Model(threshold_db=10)
    scaled = network.cells(model, kind="scaled", nu=nu)
    row = scaled.nu.idxmax()
    beyond = scaled.geometry[row] - network.cells(model, kind="q").geometry[row].envelope
    area = beyond.representative_point().buffer(1)
    assert network.cells(model, kind="scaled", nu=nu, area=area).index.tolist() == [row]


def test_whole_service_cells_leave_no_gaps():
    network = sectored()[0]
    with pytest.warns(qc.QCellsWarning, match="unbounded"):
        cells = network.cells(MODEL, kind="service", clip=False)
    footprint = network.footprint()[0]
    assert cells.is_valid.all()
    assert cells.intersection(footprint).area.sum() == pytest.approx(footprint.area, rel=1e-9)
    assert max(abs(cells.total_bounds)) < 60 * 10_000


def test_narrow_beams_keep_their_islands():
    network, xy, azimuth = sectored(beamwidth=15)
    points = np.mgrid[440:520:4.0, 1560:1650:4.0].reshape(2, -1).T
    links = Links(xy, MODEL, points, azimuth_deg=azimuth, beamwidth_deg=15)
    island = points[(links.reliability > 0.8005) & (links.server == 5)]
    assert len(island) > 10
    assert shapely.contains_xy(network.cells(MODEL, kind="exact").geometry[5], *island.T).all()


def test_dominant_interferers_follow_the_patterns():
    network, xy, azimuth = sectored()
    points = np.random.default_rng(2).uniform(-500, 3000, (1500, 2))
    expected = Links(xy, MODEL, points, azimuth_deg=azimuth).n_dominant
    assert network.coverage_at(MODEL, points).n_dominant.tolist() == expected.tolist()


def test_one_note_names_every_sector_without_a_cell():
    xy = [[0, 0], [0, 0], [900, 0]] * 2
    network = qc.Network(xy, azimuth=[0, 1, 90] * 2, carrier=[1, 1, 1, 2, 2, 2])
    with pytest.warns(qc.QCellsWarning, match=r"4 transmitters \(rows 0, 1, 3, 4\).*carrier"):
        assert network.cells(MODEL, kind="exact").index.tolist() == [2, 5]


def test_unbounded_cells_have_no_u_edge():
    network = qc.Network(np.mgrid[:3, :3].reshape(2, -1).T * 1000)
    with pytest.warns(qc.QCellsWarning, match="u_edge is empty"):
        cells = network.cells(MODEL, kind="service", u_edge=True)
    assert cells.u_edge.notna().tolist() == [row == 4 for row in range(9)]


def test_a_carrier_that_covers_everything_for_want_of_interferers_gets_a_note():
    xy = np.vstack([np.mgrid[:30, :3].reshape(2, -1).T * 1000, [[0, 0], [0, 0], [-100, 0]]])
    network = qc.Network(xy, azimuth=[np.nan] * 90 + [90, 270, 270], carrier=["dense"] * 90 + ["rare"] * 3)
    with pytest.warns(qc.QCellsWarning, match="Cells of carrier rare reach up to 3.*max_range"):
        network.cells(MODEL, kind="exact")


def test_a_map_of_sectors_outlines_only_their_lobes():
    ax = sectored(masts=2)[0].plot(MODEL, ax=Figure().add_subplot())
    assert [text.get_text() for text in ax.get_legend().get_texts()] == ["Exact cell", "Site"]


def test_the_trough_under_a_tilted_antenna_is_a_hole():
    network, model = qc.Network([[0, 0], [1000, 0]], height=30, tilt=4), qc.Model(reliability=0.95)
    points = np.mgrid[-150:150:3.0, -150:150:3.0].reshape(2, -1).T + 0.1
    own, other = Links([[0, 0], [1000, 0]], model, points, height_m=30, tilt_deg=4).received_mw.T
    trough = points[own / (own + other) < 0.948]
    assert len(trough) > 50
    # Only the crescent's tips, which are under a metre wide, may be lost.
    assert shapely.contains_xy(network.cells(model, kind="exact").geometry[0], *trough.T).mean() < 0.05


def test_sectors_that_are_moved_onto_one_mast_get_a_note():
    xy, azimuth = [[0, 0], [20, 0], [900, 0]], [270, 90, 0]
    assert not qc.Network(xy, azimuth=azimuth).notes
    assert "mean position" in qc.Network(xy, azimuth=azimuth, merge_distance=30).notes[0]


def test_a_rare_carrier_does_not_set_nu_for_the_rest():
    xy = np.vstack([np.mgrid[:12, :3].reshape(2, -1).T * 1000, [[0, 0], [0, 0], [-100, 0]]])
    network = qc.Network(xy, azimuth=[np.nan] * 36 + [90, 270, 270], carrier=[1] * 36 + [2] * 3)
    alone = qc.Network(xy[:36]).cells(MODEL, kind="scaled").nu[0]
    assert network.cells(MODEL, kind="scaled").nu[0] == pytest.approx(alone, rel=0.02)
