"""Areas against values computed straight from the definitions, and against closed forms."""

import numpy as np
import pytest
import shapely

from qcells_core.radio import Model
from qcells_core.sites.transmitters import Transmitters


@pytest.mark.parametrize("row", [0, 1])
@pytest.mark.parametrize("kind", ["exact", "second_order"])
@pytest.mark.parametrize("spread_db", [0, 1e-6], ids=["rays", "contours"])
def test_reference_areas(case, reference, row, kind, spread_db):
    expected = reference["cell_areas_m2"][row]
    model = Model(**{name: expected[name] for name in ("threshold_db", "reliability", "alpha")})
    sites = Transmitters.at(reference["sites_m"], power_dbm=46 + spread_db * np.arange(9))
    np.testing.assert_allclose(shapely.area(case(sites, model, 30_000).draw(kind)), expected[kind], rtol=1e-3)


@pytest.mark.parametrize("rho", [1.02, 1.1, 1.2, 2**0.5, 4])
def test_two_sites_have_the_disk_of_equal_ratio(case, rho):
    for angle in np.linspace(0, 0.8, 9):
        sites = Transmitters.at([(0, 0), (1000 * np.cos(angle), 1000 * np.sin(angle))])
        areas = shapely.area(case(sites, Model.from_rho(rho), 1e5).draw())
        np.testing.assert_allclose(areas, np.pi * (1000 * rho / (rho**2 - 1)) ** 2, rtol=1e-3)


@pytest.mark.parametrize("threshold_db", [0, -10])
@pytest.mark.parametrize("limit", [{"max_range": 900}, {"noise_dbm": -95, "loss_1km_db": 128}])
def test_a_lone_site_covers_the_disk_of_its_range(case, limit, threshold_db):
    model = Model(threshold_db=threshold_db, **limit)
    (disk,) = case(Transmitters.at([(5, 7)], scale=1.01), model).draw()
    assert disk.area == pytest.approx(np.pi * (1.01 * model.range_m(46.0)) ** 2, rel=1e-3)


def test_a_small_cell_makes_a_hole_in_its_macro(case):
    model = Model(max_range=3000)
    macro, small = case(Transmitters.at([(0, 0), (400, 0)], power_dbm=[49, 24]), model).draw()

    def disk(ratio):
        return np.pi * (400 * ratio / (ratio**2 - 1)) ** 2

    (hole,) = macro.interiors
    assert small.area == pytest.approx(disk(10 ** (25 / 40) * model.rho), rel=1e-3)
    assert shapely.Polygon(hole).area == pytest.approx(disk(10 ** (25 / 40) / model.rho), rel=5e-3)
    assert macro.area == pytest.approx(np.pi * 3000**2 - disk(10 ** (25 / 40) / model.rho), rel=1e-3)


def test_sectors_of_a_lone_mast_split_its_range_at_their_bisectors(case):
    sites = Transmitters.at([(0, 0)] * 5, mast=[0] * 5, azimuth_deg=[0, 1, 2, 2, 180])
    wedges = case(sites, Model(max_range=1000)).draw("service")
    degrees = np.array([90.5, 1, 89.5, 0, 179])
    np.testing.assert_allclose(shapely.area(wedges), np.radians(degrees) / 2 * 1000**2, rtol=1e-3)
