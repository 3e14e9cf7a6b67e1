"""A calibration's sheets on a study's links, and the cells and maps that are interpolated from them."""

import numpy as np
import pytest

from qcells_core import Model
from qcells_core.cells.grid.labels import labels_of
from qcells_core.field.gridded import GriddedField
from qcells_core.field.shadowing import Shadowing
from qcells_core.propagation.calibration import Calibration, Measured
from qcells_core.propagation.correction import Correction
from qcells_core.propagation.lattice import Lattice, Sheet
from qcells_core.propagation.modelled import Landscape
from qcells_core.sites.grid import Grid
from qcells_core.sites.plane import Plane
from qcells_core.sites.transmitters import Transmitters

MAST = np.arange(3).repeat(2)
XY = np.array([[400.0, 500], [2100, 900], [1100, 2200]])[MAST]
SITES = Transmitters.at(XY, mast=MAST, azimuth_deg=np.tile([40, 220], 3), measured=[0, 1, 2, 3, 4, np.nan])
MODEL = Model.from_preset("4g-outdoor-90", location_probability=0.7)
LATTICES = [
    Lattice("all", 150.0),
    Lattice("mast", 150.0),
    Lattice("mast", 450.0),
    Lattice("all", 1.0, 1),
    Lattice("mast", 2.0, 16),
    Lattice("transmitter", 1.0, 24),
    Lattice("transmitter", 4.0, 5),
]


def owner(lattice, row):
    return {"all": 0, "mast": MAST[row], "transmitter": row}[lattice.scope]


def links(sheets):
    near = Lattice("all", 10_000.0)
    keys = np.unique(near.corners(0, np.array([1 + 1j, -1 - 1j, 1 - 1j, -1 + 1j]), 0j)[0])
    known = tuple(Measured("", "", "", *XY[row], None, MAST[row]) for row in range(5))
    fit = Calibration(MODEL, transmitters=known, sheets=sheets, nearness=Sheet(near, keys, keys * 0 + 1.0))
    return Landscape(20.0, correction=Correction(fit, Plane())).links(SITES, MODEL)


@pytest.fixture(scope="module")
def sheets():
    random = np.random.default_rng(0)
    places = random.uniform(0, 2560, (60, 2)) @ [1, 1j]
    made = []
    for lattice in LATTICES:
        nodes = [lattice.corners(owner(lattice, row), places, complex(*XY[row]))[0] for row in range(5)]
        keys = np.unique(nodes)
        made.append(Sheet(lattice, keys, random.normal(0, 1, len(keys))))
    return tuple(made)


def test_a_link_gains_the_sum_of_its_sheets(sheets):
    x, y = np.random.default_rng(1).uniform(0, 2560, (2, 500))
    [(_, plain)], [(_, corrected)] = (links(each).levels(np.arange(6), x, y) for each in ((), sheets))
    for row, gain_db in enumerate(corrected - plain):
        own = [sheet for sheet in sheets if row < 5 or sheet.lattice.scope == "all"]
        expected = sum(sheet.at(owner(sheet.lattice, row), x + 1j * y, complex(*XY[row])) for sheet in own)
        assert gain_db == pytest.approx(expected, abs=0.002)


def test_cells_and_maps_follow_the_chance_at_each_pixel(sheets):
    field = GriddedField(links(sheets))
    grid = Grid(0, 2560, 20, 128, 128)
    chance = Shadowing([field]).at(grid.centres()).p_location.reshape(128, -1)
    assert 0.1 < (chance > 0.7).mean() < 0.9
    assert Shadowing([field]).on_grid(grid).p_location == pytest.approx(chance, abs=0.015)
    exact = labels_of(field, (0, 0), 0.0).has("exact").reshape(128, -1)[::-1]
    assert (exact != (chance > 0.7)).mean() < 0.004
