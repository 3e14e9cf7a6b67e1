import gc
import warnings

import numpy as np
import pytest
import shapely

import qcells_core as qc
from qcells_core.sites.region import mended
from qcells_core.sites.shapes import is_valid, total_bounds

BOW_TIE = shapely.Polygon([(0, 0), (2, 2), (2, 0), (0, 2)])
SHAPES = np.array([shapely.box(-3, 1, 0, 5), BOW_TIE, None, shapely.Polygon()], object)


@pytest.mark.filterwarnings("error")
def test_the_stand_ins_give_what_shapely_gives():
    assert is_valid(SHAPES).tolist() == [True, False, False, True]
    assert is_valid(SHAPES[:0]).dtype == bool
    assert total_bounds(SHAPES) == (-3, 0, 2, 5)
    assert np.isnan([total_bounds(SHAPES[2:]), total_bounds(SHAPES[:0])]).all()


def test_a_crossed_outline_with_a_spike_keeps_its_area():
    spiked = shapely.Polygon([(0, 0), (2, 2), (2, 0), (0, 2), (0, 0), (-1, -1), (0, 0)])
    [whole] = mended(np.array([spiked]))
    assert (whole.geom_type, whole.is_valid, whole.area) == ("MultiPolygon", True, 2)


@pytest.mark.parametrize(("kind", "count"), [("q", 300), ("service", 600), ("exact", 12)])
def test_threads_leave_the_warning_filters_as_they_were(kind, count):
    """There are enough sites for several blocks, or no thread would start."""
    xy = np.random.default_rng(0).uniform(0, 1000 * count**0.5, (count, 2))
    network, before = qc.Network(xy, power=np.linspace(30, 46, count)), list(warnings.filters)
    assert len(network.cells(qc.Model(threshold_db=-8), kind=kind, clip=False, workers=4))
    assert warnings.filters == before


def test_making_polygons_on_threads_leaves_the_garbage_collector_as_it_was():
    xy = np.random.default_rng(0).uniform(0, 50_000, (2500, 2))
    try:
        for switch in (gc.disable, gc.enable):
            switch()
            qc.Network(xy).cells(qc.Model(), kind="q", workers=4)
            assert gc.isenabled() == (switch is gc.enable)
    finally:
        gc.enable()
