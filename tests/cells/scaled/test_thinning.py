"""The rough areas of a sample add up to those of its exact cells."""

import numpy as np
import pytest
import shapely

import qcells_core as qc
from qcells_core.cells.scaled.thinning import can_thin, rough_areas
from qcells_core.job import Job

RNG = np.random.default_rng(5)
TOWNS = np.vstack(
    [RNG.uniform(0, 40_000, (900, 2)), *RNG.normal(RNG.uniform(5000, 35_000, (6, 1, 2)), 800, (6, 150, 2))]
)
LATTICE = 1000.0 * np.indices((30, 30)).reshape(2, -1).T
NOISY = qc.Model(threshold_db=5, fading=qc.Fading(3, 2), load=0.5, noise_dbm=-85, loss_1km_db=128)


def channel_of(xy, model, **columns):
    return qc.Network(xy, **columns)._study.channels(model, [])[0]


@pytest.mark.parametrize(
    ("xy", "model"), [(TOWNS, qc.Model()), (TOWNS, qc.Model(alpha=3)), (TOWNS, NOISY), (LATTICE, qc.Model())]
)
def test_the_sum_is_that_of_the_exact_cells(xy, model):
    channel = channel_of(xy, model)
    masts = np.flatnonzero(np.ptp(np.c_[xy, np.full(len(xy), 17_000)], axis=1) < 12_000)
    exact = shapely.area(channel.draw(model, "exact", masts, horizon=channel.frame).polygons)
    rough = rough_areas(channel, model, masts)
    assert can_thin(channel, model)
    assert rough.sum() == pytest.approx(exact.sum(), rel=0.003)
    assert np.median(np.abs(rough / exact - 1)) < 0.02
    assert (rough_areas(channel, model, masts, Job(workers=2)) == rough).all()


def test_unlike_sites_and_lax_targets_are_not_thinned():
    model, lax, shallow = qc.Model(), qc.Model(threshold_db=-15), qc.Model(alpha=2.5)
    for columns in ({"power": RNG.uniform(40, 46, len(LATTICE))}, {"height": 30}):
        assert not can_thin(channel_of(LATTICE, model, **columns), model)
    assert not can_thin(channel_of(LATTICE, lax), lax)
    assert not can_thin(channel_of(LATTICE, shallow), shallow)


def test_classes_of_cell_are_not_thinned():
    model = qc.Model(max_range=20_000)
    assert not can_thin(channel_of(TOWNS, model), model)
